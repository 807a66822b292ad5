//! What must be declared or defined before a replacement.

use demacro_transforms::ids::MacroId;

use super::TypedExpansion;
use crate::expand::{Expansion, Span};
use crate::index::NameId;
use crate::project::Project;
use crate::typer::Type;
use crate::typer::typed_tree::{Need, NodeKind, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Requirement<'s> {
    Macro(NameId),
    Declared(Need<'s>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Needs<'s> {
    /// Sorted. Each with the inner macro whose body has it, since that macro's conditions then hold.
    pub requirements: Vec<(Requirement<'s>, Option<MacroId>)>,
    /// Sorted. The macros that the body expands, at any depth.
    pub macros: Vec<MacroId>,
    /// Those of them that a constant only takes the size of, which needs no constant value.
    pub measured: Vec<MacroId>,
    /// Sorted. Those of them that stand under an `#if`, and whose type bears on that of the result.
    pub exposed: Vec<MacroId>,
}

fn insert<T: Ord>(sorted: &mut Vec<T>, item: T) {
    if let Err(at) = sorted.binary_search(&item) {
        sorted.insert(at, item);
    }
}

impl<'s> Needs<'s> {
    pub fn is_empty(&self) -> bool {
        self.requirements.is_empty()
    }

    /// Whether it names anything but macros, which a declaration near a use could hide.
    pub fn has_declarations(&self) -> bool {
        self.requirements.iter().any(|(requirement, _)| matches!(requirement, Requirement::Declared(_)))
    }

    pub fn add(&mut self, requirement: Requirement<'s>, within: Option<MacroId>) {
        insert(&mut self.requirements, (requirement, within));
    }

    pub fn add_type(&mut self, ty: &Type<'s>) {
        let mut names = Vec::new();
        ty.names(&mut names);
        names.into_iter().for_each(|(name, is_tag)| {
            self.add(Requirement::Declared(if is_tag { Need::Tag(name) } else { Need::Ordinary(name) }), None)
        });
    }

    pub fn extend(&mut self, other: &Self) {
        other.requirements.iter().for_each(|&(requirement, within)| self.add(requirement, within));
        other.macros.iter().for_each(|&id| insert(&mut self.macros, id));
        other.exposed.iter().for_each(|&id| insert(&mut self.exposed, id));
    }

    /// Adds the macros that the body of the span at `outer` expands.
    pub fn add_macros(&mut self, project: &Project, expansion: &Expansion, outer: usize) {
        for span in expansion.written_by(outer) {
            let writer = span
                .written_in
                .map(|writer| writer as usize)
                .filter(|&writer| writer != outer)
                .map(|writer| expansion.spans[writer].id);
            insert(&mut self.macros, span.id);
            // A system header looks after what its own macros need.
            if writer.is_none_or(|writer| !project.is_system(project.index.definition(writer).file)) {
                self.add(Requirement::Macro(project.index.names.of(span.id)), writer);
            }
        }
    }
}

impl<'s> TypedExpansion<'_, 's> {
    /// Adds the conditional macros whose types can show in the result of the span at `outer`.
    pub fn add_exposed(&self, outer: usize, needs: &mut Needs<'s>) {
        let is_conditional = |span: &&Span| self.project.index.definition(span.id).is_conditional();
        for span in self.expansion.written_by(outer).filter(is_conditional) {
            if !self.hides_type(span, &self.expansion.spans[outer]) {
                insert(&mut needs.exposed, span.id);
            }
        }
    }

    /// Whether an inner macro is a cast or a statement, or the body takes only its value, as in `1 << BITS`.
    fn hides_type(&self, inner: &Span, outer: &Span) -> bool {
        let Some(id) = self.tree.node_at(&inner.tokens) else { return false };
        let last = self.derived(id).last().unwrap_or(id);
        let range = &self.node(self.tree.outermost(last)).range;
        let is_part = outer.tokens.start <= range.start && range.end <= outer.tokens.end && *range != outer.tokens;
        let (project, names) = (self.project, &self.project.index.names);
        let is_function_like = project.index.definition(inner.id).function_like;
        // A hook such as an allocator may be set to `alloca`, unless the tree itself shows what it is set to.
        let is_hook = is_function_like && names.definitions(names.of(inner.id)).all(|id| project.is_default(id));
        (is_function_like && matches!(self.kind(id), NodeKind::Cast(_)))
            || (is_part
                && !is_hook
                && match self.tree.role(last) {
                    Role::Integer | Role::Cast | Role::Compared(_) | Role::Measured | Role::Discarded => true,
                    Role::Converted(_) => is_function_like,
                    // The typer takes `1 && x` to evaluate `x`.
                    Role::Condition(_) => !self.node(last).value.is_constant(),
                    _ => false,
                })
    }
}
