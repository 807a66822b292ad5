//! The macros and branches in effect in one file, in one configuration after another.

use std::ops::Range;
use std::rc::Rc;

use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::{FileId, Place};
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::{Found, LimitExceeded, Macros};
use crate::analysis::MacroId;
use crate::index::branches::{Assumption, Assumptions, BranchId};
use crate::index::{Body, NameId, Usage};
use crate::lex::{Keyword, Kind, Token, keyword};
use crate::resolve::{Tree, Visible};
use bstr::ByteSlice;

/// What the caller wants from an expansion.
pub trait Interest: Sync {
    /// Whether to expand a name at all. `whole` is as for [`Macros::find`].
    fn expands(&self, name: NameId, token: &Token, whole: bool) -> bool;
    /// Whether a name that the system defines is better left as it is.
    fn is_built_in(&self, token: &Token) -> bool;
    /// Whether the result shows where a definition was expanded.
    fn marks(&self, id: MacroId) -> bool;
    /// Whether a definition must be tried even if another reads alike.
    fn tracks(&self, _id: MacroId) -> bool {
        false
    }
    /// Whether only types matter, and not the exact values of constants.
    fn ignores_values(&self) -> bool {
        true
    }
    /// The parameters whose arguments must be expanded whole.
    fn whole_arguments(&self, _name: NameId) -> u32 {
        0
    }
}

const MANY: usize = 4;

/// The suffix of an integer literal, and which of the integer types' limits it is past.
fn size_class<'s>(number: &Token<'s>) -> Option<(&'s [u8], usize)> {
    let digits = number.text.trim_end_with(|c| "uUlL".contains(c));
    let text = str::from_utf8(digits).ok()?;
    let value = text.strip_prefix("0x").map_or(text.parse(), |hex| u64::from_str_radix(hex, 16)).ok()?;
    Some((
        &number.text[digits.len()..],
        [0, 1, 7, 8, 15, 16, 31, 32, 63].iter().filter(|&&bits| value >> bits != 0).count(),
    ))
}

/// The definitions that can reach a file.
struct Meanings {
    definitions: Visible,
    /// A function of that name is declared too, so the macro may be absent.
    also_declared: bool,
    /// Whether the place in the file matters.
    positional: bool,
}

pub struct Environment<'a, 's> {
    tree: &'a Tree<'s>,
    interest: &'a dyn Interest,
    file: FileId,
    meanings: FxHashMap<NameId, Meanings>,
    bodies: FxHashMap<MacroId, Rc<Body<'s>>>,
    undefined: std::cell::OnceCell<Vec<(NameId, u32)>>,
    choices: Choices,
    /// Whether definitions later in the file count, as they do in the body of a macro.
    pub any_order: bool,
    /// The outcomes of the conditions in this run.
    assumed: Assumptions,
}

impl<'a, 's> Environment<'a, 's> {
    pub fn new(tree: &'a Tree<'s>, interest: &'a dyn Interest, file: FileId) -> Self {
        let (meanings, bodies, undefined) = Default::default();
        Self {
            tree,
            interest,
            file,
            meanings,
            bodies,
            undefined,
            choices: Choices::default(),
            any_order: false,
            assumed: Assumptions::new(),
        }
    }

    /// Calls `run` once per configuration, until all that it asks about has been seen every way.
    pub fn each_configuration(
        &mut self,
        mut run: impl FnMut(&mut Self) -> Result<(), LimitExceeded>,
    ) -> Result<(), LimitExceeded> {
        self.choices = Choices::default();
        while self.choices.next_run()? {
            run(self)?;
        }
        Ok(())
    }

    pub fn found(&mut self, id: MacroId) -> Found<'s> {
        let name = self.tree.index.names.of(id);
        let body = self.body(id);
        Found {
            id,
            body,
            marked: self.interest.marks(id),
            tracked: self.interest.tracks(id),
            whole: self.interest.whole_arguments(name),
        }
    }

    fn body(&mut self, id: MacroId) -> Rc<Body<'s>> {
        self.bodies.entry(id).or_insert_with(|| Rc::new(self.tree.index.body(id))).clone()
    }

    /// The tokens of a range of the file that this configuration compiles.
    pub fn tokens(&mut self, range: Range<u32>) -> Vec<Token<'s>> {
        let branches = self.tree.index.branches(self.file);
        let around = branches
            .outward(branches.at(range.start))
            .find(|&id| branches[id].range.end >= range.end)
            .unwrap_or_default();
        self.assumed = branches.assumptions(around);
        self.assumed.extend(
            self.tree.given(self.file).into_iter().filter(|given| given.key != Assumption::defined(b"__cplusplus").key),
        );
        let mut lexer = self.tree.index.lexer(self.file).at(range.start);
        let mut tokens = Vec::new();
        let mut live = self.is_live(branches.at(range.start), around);
        while let Some(token) = lexer.next().filter(|token| token.offset < range.end) {
            if token.starts_directive() {
                lexer.rest_of_line().for_each(drop);
                live = self.is_live(branches.at(lexer.offset()), around);
            } else if live {
                tokens.push(token);
            }
        }
        tokens
    }

    /// Whether tokens of the file are C++.
    pub fn is_cxx(&self, tokens: &[Token]) -> bool {
        let (branches, in_cxx) = (self.tree.index.branches(self.file), Assumption::defined(b"__cplusplus"));
        let is_guarded = |token: &Token| branches.assumptions(branches.at(token.offset)).contains(&in_cxx);
        self.tree.around(self.file).dialect.c.is_none()
            || ((self.any_order || self.assumed.contains(&in_cxx)) && tokens.iter().any(is_guarded))
    }

    fn is_live(&mut self, id: BranchId, around: BranchId) -> bool {
        let branches = self.tree.index.branches(self.file);
        if id == around || id == 0 {
            return true;
        }
        if branches[id].dead || !self.is_live(branches[id].parent, around) {
            return false;
        }
        let taken = branches.group(id).find(|&other| {
            let branch = &branches[other];
            !branch.dead
                && (branch.always
                    || branch.guard
                    || branch.condition.is_none_or(|condition| self.holds(condition, branch.range.start)))
        });
        taken == Some(id)
    }

    fn holds(&mut self, condition: Assumption, site: u32) -> bool {
        let holds = self.choices.choose(condition.key, 2, site) == 0;
        let known = self.assumed.iter().find(|known| known.key == condition.key).copied();
        self.assumed.extend(known.is_none().then_some(Assumption { holds, ..condition }));
        known.map_or(holds, |known| known.holds) == condition.holds
    }

    fn meanings(&mut self, name: NameId, token: &Token) -> Meanings {
        let (tree, file) = (self.tree, self.file);
        let mut definitions = tree.visible(name, file);
        // What a source file defines after its last include reaches no header.
        definitions.retain(|id| {
            let definition = tree.index.definition(*id);
            let last_include =
                || tree.graph.includes(definition.file).next_back().map_or(0, |(include, _)| include.offset);
            let is_unit = matches!(tree.index.file(definition.file).kind, crate::discover::FileKind::Unit(_));
            self.any_order
                || definition.file == file
                || !is_unit
                || !tree.graph.includers(definition.file).is_empty()
                || definition.start < last_include()
        });
        let given = tree.given(file);
        definitions.retain(|id| {
            let definition = tree.index.definition(*id);
            !tree
                .index
                .branches(definition.file)
                .assumptions(definition.branch)
                .iter()
                .any(|assumed| given.contains(&assumed.negated()))
        });
        let tracked = definitions.iter().any(|&id| self.interest.tracks(id));
        if self.interest.is_built_in(token) && !tracked {
            let is_own = |id: &MacroId| !tree.is_system(tree.index.definition(*id).file);
            definitions.retain(|id| is_own(id) && !token.is("NULL") && !token.is("offsetof"));
        }
        self.drop_decorations(&mut definitions);
        let also_declared =
            !tracked && !definitions.is_empty() && tree.declarations(token.name(), file).next().is_some();
        // A name that is only renamed means the same under its written name.
        let renames = |id: MacroId| {
            tree.index.definition(id).class == Class::Alias
                && tree.index.mentioned_by(id).all(|other| other == name || also_declared && self.only_renames(other))
        };
        let renamed = also_declared && definitions.iter().any(|&id| renames(id));
        definitions.retain(|id| !(also_declared && renames(*id)));
        let is_function = definitions.iter().all(|&id| tree.index.definition(id).function_like);
        let positional = definitions.iter().any(|&id| tree.index.definition(id).file == file)
            || self.undefinitions(name).next().is_some();
        if !positional {
            self.drop_twins(&mut definitions);
        }
        Meanings {
            definitions,
            also_declared: also_declared && (renamed || (is_function && self.is_plainly_declared(token))),
            positional,
        }
    }

    /// Where a macro may be empty, its attributes and unknown vendor words add nothing to learn.
    fn drop_decorations(&mut self, definitions: &mut Visible) {
        let tree = self.tree;
        let is_empty =
            |id: &MacroId| tree.index.definition(*id).class == Class::Flag && !tree.index.definition(*id).function_like;
        if definitions.len() > 1 && definitions.iter().any(is_empty) {
            definitions.retain(|id| {
                let body = self.body(*id);
                let matters = |token: &Token| match keyword(token.text) {
                    Some(role) => !matches!(role, Keyword::Attribute | Keyword::Decoration),
                    None => {
                        token.is_identifier()
                            && (tree
                                .index
                                .names
                                .find(token.name())
                                .is_some_and(|name| !tree.visible(name, self.file).is_empty())
                                || tree.is_type_name(token.name(), self.file))
                    }
                };
                let class = tree.index.definition(*id).class;
                let is_vendor_word =
                    class == Class::Alias && tree.declarations(body.tokens[0].name(), self.file).next().is_none();
                !(class == Class::Attribute || is_vendor_word) || body.tokens.iter().any(matters)
            });
        }
    }

    fn only_renames(&self, name: NameId) -> bool {
        let index = self.tree.index;
        index
            .names
            .definitions(name)
            .all(|id| index.definition(id).class == Class::Alias && index.mentioned_by(id).next().is_none())
    }

    /// Whether the name is declared as a function, rather than called as a macro within a declaration.
    fn is_plainly_declared(&self, token: &Token) -> bool {
        !crate::lex::is_shouted(token.text) && !token.text.starts_with(b"_")
    }

    /// Leaves one of each set of untracked definitions that read alike.
    fn drop_twins(&mut self, definitions: &mut Visible) {
        if definitions.len() < 2 {
            return;
        }
        // Among many, as with one header per chip, numbers of one type and size class will do for each other.
        let loosely = definitions.len() > MANY && self.interest.ignores_values();
        let matches = |a: &Token, b: &Token| {
            a.text == b.text
                || (loosely
                    && a.kind == Kind::Number
                    && b.kind == Kind::Number
                    && size_class(a).is_some_and(|class| Some(class) == size_class(b)))
        };
        let mut seen: Vec<Rc<Body>> = Vec::new();
        definitions.retain(|id| {
            let body = self.body(*id);
            let alike = |other: &Rc<Body>| {
                (other.function_like, &other.parameters) == (body.function_like, &body.parameters)
                    && other.tokens.len() == body.tokens.len()
                    && other.tokens.iter().zip(&body.tokens).all(|(a, b)| matches(a, b))
            };
            let wanted = self.interest.tracks(*id) || !seen.iter().any(alike);
            seen.extend(wanted.then_some(body));
            wanted
        });
    }

    /// The offsets of the file's own `#undef`s of a name.
    fn undefinitions(&self, name: NameId) -> impl Iterator<Item = u32> {
        let names = &self.tree.index.names;
        let all = self.undefined.get_or_init(|| {
            let mentions = self.tree.index.directives[self.file.index()]
                .mentions
                .iter()
                .filter(|mention| mention.usage == Usage::UNDEFINED);
            mentions.filter_map(|mention| Some((names.find(mention.name)?, mention.offset))).collect()
        });
        all.iter().filter(move |entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Narrows definitions to those that can be in effect at an offset of the file.
    fn narrow(&self, name: NameId, definitions: &mut Visible, site: u32) {
        let (index, file) = (self.tree.index, self.file);
        let branches = index.branches(file);
        let here = branches.at(site);

        let is_certain = |offset| {
            let branch = branches.at(offset);
            branch == 0 || branches.outward(here).any(|id| id == branch)
        };
        let before = self.undefinitions(name).take_while(|&offset| offset < site && !self.any_order);
        let cleared = before.filter(|&offset| is_certain(offset)).last();
        let included_since =
            |offset| self.tree.graph.includes(file).any(|(include, _)| (offset..site).contains(&include.offset));
        definitions.retain(|id| {
            let definition = index.definition(*id);
            if definition.file != file {
                return cleared.is_none_or(|cleared| included_since(cleared));
            }
            let in_time = self.any_order
                || definition.start < site
                || self
                    .tree
                    .around(file)
                    .repeated
                    .is_some_and(|_| branches.outward(here).all(|id| !branches[id].guard));
            in_time
                && cleared.is_none_or(|cleared| cleared < definition.start)
                && !branches.exclusive(definition.branch, here)
        });
    }
}

impl<'s> Macros<'s> for Environment<'_, 's> {
    fn find(&mut self, token: &Token<'s>, whole: bool) -> Option<Found<'s>> {
        let hash = token.name();
        let name = self.tree.index.names.find(hash).filter(|&name| self.interest.expands(name, token, whole))?;
        if !self.meanings.contains_key(&name) {
            let meanings = self.meanings(name, token);
            self.meanings.insert(name, meanings);
        }
        let meanings = &self.meanings[&name];
        let mut definitions = meanings.definitions.clone();
        if meanings.positional {
            self.narrow(name, &mut definitions, token.offset);
        }
        // Where a function of this name is declared, the macro cannot be in effect.
        let here = Place { file: self.file, offset: token.offset };
        if meanings.also_declared && self.tree.declarations_anywhere(hash).any(|place| place == here) {
            return None;
        }
        let count = definitions.len() + usize::from(meanings.also_declared);
        let id = *definitions.get(self.choices.choose(hash.0, count, token.offset))?;
        Some(self.found(id))
    }
}
