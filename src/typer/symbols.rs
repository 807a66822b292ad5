//! Parses file-scope declarations when a name is first asked for, each once for the whole run.

use std::sync::Arc;

use dashmap::DashMap;
use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::{FileId, Place};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::operators::EnumOperators;
use super::scalar::{Model, models};
use super::{Entity, Lookup, Typer, built_in};
use crate::analysis::MacroId;
use crate::discover::FileKind;
use crate::expand::{Environment, Expander, Expansion, Interest};
use crate::index::NameId;
use crate::lex::{Kind, Lexer, Name, Token};
use crate::platform;
use crate::resolve::Tree;

/// What one item declares, in any configuration.
pub type Declared<'s> = Vec<(Name, Entity<'s>)>;

pub struct Symbols<'s> {
    pub tree: &'s Tree<'s>,
    pub models: &'static [Model],
    items: DashMap<(FileId, usize), Arc<Declared<'s>>, FxBuildHasher>,
    /// The standard library, for when its headers are missing or too involved.
    pub prelude: FxHashMap<Name, Vec<Entity<'s>>>,
    pub(super) enum_operators: EnumOperators<'s>,
}

impl Interest for Symbols<'_> {
    fn expands(&self, _: NameId, _: &Token, _: bool) -> bool {
        true
    }

    fn is_built_in(&self, token: &Token) -> bool {
        built_in::is_known(token.text) || self.prelude.contains_key(&token.name())
    }

    fn marks(&self, id: MacroId) -> bool {
        matches!(self.tree.index.definition(id).class, Class::Type | Class::Alias)
    }
}

impl<'s> Symbols<'s> {
    pub fn new(tree: &'s Tree<'s>) -> Self {
        let has_sketches = tree.index.files.iter().any(|file| file.kind == FileKind::Sketch);
        let mut symbols = Self {
            tree,
            models: models(tree.settings.target, has_sketches),
            items: DashMap::default(),
            prelude: FxHashMap::default(),
            enum_operators: EnumOperators::default(),
        };
        let mut expansion =
            Expansion { tokens: Lexer::new(platform::PRELUDE, tree.index.arena).collect(), ..Expansion::default() };
        let declared = Typer::declarations(&mut Lookup::offline(&symbols, FileId(0)), &mut expansion, false);
        for (name, entity) in declared {
            symbols.prelude.entry(name).or_default().push(entity);
        }
        symbols.enum_operators = EnumOperators::new(&symbols);
        // What was parsed meanwhile knew nothing of them.
        symbols.items.clear();
        symbols
    }

    /// What the item at a place declares. An entity of unknown type stands for what could not be parsed.
    pub fn declared_at(&self, place: Place) -> Arc<Declared<'s>> {
        let Some(item) = self.tree.outline(place.file).item_index(place.offset) else { return Arc::default() };
        if let Some(known) = self.items.get(&(place.file, item)) {
            return known.clone();
        }
        let declared = Arc::new(self.parse(place.file, item));
        self.items.entry((place.file, item)).or_insert(declared).clone()
    }

    fn parse(&self, file: FileId, item: usize) -> Declared<'s> {
        let item = &self.tree.outline(file).items[item];
        let mut lookup = Lookup::offline(self, file);
        let mut all = Declared::new();
        let outcome = Environment::new(self.tree, self, file).each_configuration(|environment| {
            let mut tokens = environment.tokens(item.range.start..item.body.unwrap_or(item.range.end));
            tokens.extend(
                item.body
                    .into_iter()
                    .flat_map(|at| [b"{", b"}"].map(|brace| Token::synthetic(Kind::Punctuator, brace, at))),
            );
            let mut expansion = Expander::new(environment, self.tree.index.arena).expand(&tokens)?;
            let first = all.is_empty();
            for declared in Typer::declarations(&mut lookup, &mut expansion, environment.is_cxx(&tokens)) {
                if first || !all.contains(&declared) {
                    all.push(declared);
                }
            }
            Ok(())
        });
        if outcome.is_err() {
            all.iter_mut().for_each(|(_, entity)| *entity = Entity::Object(super::Type::default()));
        }
        all.sort_by_key(|(name, _)| *name);
        all
    }
}
