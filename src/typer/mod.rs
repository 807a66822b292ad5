//! Gives expressions their types, keeping the typedef names that the author wrote.
//! What cannot be typed is unknown, never guessed.

mod built_in;
mod calls;
mod casts;
mod conversions;
mod declarations;
mod entities;
mod enum_operators;
mod enums;
mod expressions;
mod functions;
mod identity;
mod implicit;
mod initializers;
mod kinds;
mod literal;
mod lookup;
mod members;
mod names;
mod namespaces;
mod operators;
mod overloads;
mod paths;
mod records;
mod references;
mod scalar;
mod scopes;
mod statements;
mod symbols;
#[cfg(test)]
mod tests;
pub mod typed_tree;
mod types;

pub use built_in::{is_known, is_known_type};
pub use entities::{BaseClass, BitField, Entity, Enumeration, Properties, Record, Special, Symbol};
pub use literal::literal;
pub use lookup::{Lookup, Shape};
pub use scalar::{Model, Scalar};
pub use symbols::Symbols;
pub use typed_tree::{Constness, TypedTree, Value};
pub use types::{Bound, Signature, Type, TypeKind};

use std::mem::{replace, take};

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{MacroId, Place};

use crate::expand::{Expansion, Span};
use crate::lex::Token;
use crate::parse::ast::{Range, Stmt};
use crate::parse::{Removed, parse_expression, parse_items, simplify};
use functions::Returning;
use namespaces::Namespace;
use scopes::{Frame, Local};
use symbols::Declared;
use typed_tree::{Binding, Context, Effect, NodeId, Role};

pub struct Typer<'t, 'a, 's> {
    lookup: &'t mut Lookup<'a, 's>,
    tokens: &'t [Token<'s>],
    removed: &'t Removed,
    /// Where macros that may name a type were expanded, outermost first.
    type_macros: Vec<(Range, MacroId)>,
    cxx: bool,
    /// Only declarations are wanted, so no name is looked up outside these tokens.
    offline: bool,
    tree: TypedTree<'s>,
    declared: Declared<'s>,
    locals: Vec<Local<'s>>,
    /// How many blocks and parameter lists are open.
    depth: usize,
    context: Context,
    returning: Returning<'s>,
    /// The classes and lambdas around the place, innermost last.
    frames: Vec<Frame<'s>>,
    /// None for the body of a macro, which may be used in any.
    namespace: Option<Namespace<'s>>,
    /// The spans that drop arguments and have not been reached, the first last.
    dropping: Vec<(usize, &'t Span<'s>)>,
    addressed_elsewhere: &'t [&'s [u8]],
    /// The words that follow a unary `&`.
    addressed: Option<Vec<&'s [u8]>>,
    /// The loop whose rest a `break` or `continue` may skip.
    skipping: Option<u32>,
    break_target: Option<u32>,
    continue_target: Option<u32>,
    switch: Option<u32>,
}

/// An expansion made ready for the grammar.
pub struct Prepared<'e, 's> {
    pub expansion: &'e Expansion<'s>,
    pub removed: Removed,
    pub cxx: bool,
    /// Names whose address is taken in code that was left out.
    pub addressed: &'e [&'s [u8]],
}

impl<'e, 's> Prepared<'e, 's> {
    pub fn new(lookup: &Lookup, expansion: &'e mut Expansion<'s>, cxx: bool) -> Self {
        let project = lookup.symbols.project;
        let removed =
            simplify(expansion, &mut |token| project.declarations(token.name(), lookup.file).next().is_some());
        Self { expansion, removed, cxx, addressed: &[] }
    }

    fn items(&self, lookup: &Lookup) -> Vec<Stmt> {
        parse_items(&self.expansion.tokens, self.cxx, &|token| lookup.is_type_name(token))
    }
}

impl<'t, 'a, 's> Typer<'t, 'a, 's> {
    fn new(lookup: &'t mut Lookup<'a, 's>, prepared: &'t Prepared<'_, 's>, offline: bool) -> Self {
        let project = lookup.symbols.project;
        let named = prepared.expansion.spans.iter().map(|span| (span, project.index.definition(span.id)));
        let type_macros = named.filter(|(_, definition)| {
            matches!(definition.class, Class::Type | Class::Alias) && !project.is_system(definition.file)
        });
        let first = prepared.expansion.tokens.first().filter(|_| prepared.cxx);
        let namespace = first.map(|token| lookup.namespace_at(Place { file: lookup.file, offset: token.offset }));
        Self {
            type_macros: type_macros.map(|(span, _)| (span.tokens.clone(), span.id)).collect(),
            lookup,
            tokens: &prepared.expansion.tokens,
            removed: &prepared.removed,
            cxx: prepared.cxx,
            offline,
            tree: TypedTree::default(),
            declared: Declared::new(),
            locals: Vec::new(),
            depth: 0,
            context: Context::default(),
            returning: Returning { result: Some(Type::default()), lambda: None },
            frames: Vec::new(),
            namespace,
            dropping: prepared
                .expansion
                .spans
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, span)| span.dropped.is_some())
                .collect(),
            addressed_elsewhere: prepared.addressed,
            addressed: None,
            skipping: None,
            break_target: None,
            continue_target: None,
            switch: None,
        }
    }

    /// What the tokens declare at file scope.
    fn declarations(lookup: &mut Lookup<'a, 's>, expansion: &mut Expansion<'s>, cxx: bool) -> Declared<'s> {
        let prepared = Prepared::new(lookup, expansion, cxx);
        let items = prepared.items(lookup);
        let mut typer = Typer::new(lookup, &prepared, true);
        items.iter().for_each(|item| typer.statement(item, false));
        typer.declared
    }

    /// Notes on everything in some declarations and functions.
    pub fn items(lookup: &'t mut Lookup<'a, 's>, prepared: &'t Prepared<'_, 's>) -> TypedTree<'s> {
        let items = prepared.items(lookup);
        let mut typer = Self::new(lookup, prepared, false);
        typer.tree.nodes.reserve(typer.tokens.len() * 2 / 3);
        typer.tree.needs.reserve(typer.tokens.len() / 4);
        items.iter().for_each(|item| typer.statement(item, false));
        typer.finish()
    }

    /// Notes on tokens that are one expression, which is the last node.
    pub fn expression_alone(lookup: &'t mut Lookup<'a, 's>, prepared: &'t Prepared<'_, 's>) -> Option<TypedTree<'s>> {
        let expr = parse_expression(&prepared.expansion.tokens, prepared.cxx, &|token| lookup.is_type_name(token))?;
        let mut typer = Self::new(lookup, prepared, false);
        typer.namespace = None;
        typer.expression(&expr);
        Some(typer.finish())
    }

    /// Types a dropped argument where its call stands, if it is made of literals and the caller's own variables.
    fn probe(&mut self, position: usize, parameter: u16, tokens: &'t [Token<'s>]) {
        let names = &self.lookup.symbols.project.index.names;
        let is_plain = tokens
            .iter()
            .all(|token| !token.is_identifier() || is_known_type(token.text) || names.find(token.name()).is_none());
        let Some(expr) =
            parse_expression(tokens, self.cxx, &|token| self.lookup.is_type_name(token)).filter(|_| is_plain)
        else {
            return;
        };
        self.find_addressed();
        let outer = (
            replace(&mut self.tokens, tokens),
            take(&mut self.tree),
            take(&mut self.dropping),
            take(&mut self.type_macros),
        );
        let root = self.expression(&expr);
        let own = replace(&mut self.tree, outer.1);
        (self.tokens, self.dropping, self.type_macros) = (outer.0, outer.2, outer.3);
        let is_inert = |node: &typed_tree::Node| {
            matches!(node.effect, Effect::Nothing | Effect::Variable(Binding::Local { .. } | Binding::Member))
                && node.role != Role::MemberBase
        };
        if own.nodes.iter().all(is_inert) {
            self.tree.dropped.push((position, parameter, own.nodes[root].value.clone()));
        }
    }

    fn finish(mut self) -> TypedTree<'s> {
        self.tree.index_nodes();
        self.tree.needs.sort_unstable();
        self.tree.needs.dedup();
        self.tree.statements.retain(|statement| !statement.range.is_empty());
        self.tree.statements.sort_by_key(|statement| statement.range.start);
        self.tree
    }

    fn text(&self, at: u32) -> &'s [u8] {
        self.tokens.get(at as usize).map_or(b"", |token| token.text)
    }

    fn value(&self, id: NodeId) -> &Value<'s> {
        &self.tree.nodes[id].value
    }

    /// Runs `inside` in a changed context.
    fn within<T>(&mut self, change: impl FnOnce(&mut Context), inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context;
        change(&mut self.context);
        let result = inside(self);
        self.context = outer;
        result
    }

    fn shape(&mut self, ty: &Type<'s>) -> Shape<'s> {
        self.lookup.shape(ty)
    }
}
