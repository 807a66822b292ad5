//! Whether the body only reads what a pointer argument leads to, so that the parameter can point to `const`.

use demacro_transforms::ids::MacroId;

use super::CallSite;
use crate::parse::ast::Words;
use crate::platform::library;
use crate::typer::typed_tree::{CastStyle, Effect, NodeId, NodeKind, Role};
use crate::typer::{Lookup, Shape, Type, TypeKind};

impl<'s> CallSite<'_, 's> {
    /// `occurrences` are those of one argument.
    pub(super) fn only_reads_through(&self, lookup: &mut Lookup<'_, 's>, occurrences: &[NodeId]) -> bool {
        let is_followed = |&id: &NodeId| !matches!(self.typed.tree.role(id), Role::Condition(_) | Role::Compared(_));
        occurrences.iter().any(is_followed) && occurrences.iter().all(|&id| self.is_read_through(lookup, id))
    }

    /// The parameters of the tree's inner macros whose arguments hold an occurrence. Such a macro takes its types from
    /// the outer call, where there is no `const` yet. None if a parameter cannot be told.
    pub(super) fn inner_parameters(&self, occurrences: &[NodeId]) -> Option<Vec<(MacroId, u16)>> {
        let (typed, mut found) = (self.typed, Vec::new());
        for start in occurrences.iter().map(|&id| typed.node(id).range.start) {
            let inner = typed.expansion.written_by(self.position).filter(|span| span.tokens.contains(&start));
            for span in inner.filter(|span| !typed.project.is_system(typed.project.index.definition(span.id).file)) {
                found.push((span.id, span.arguments.iter().find(|(_, range)| range.contains(&start))?.0));
            }
        }
        found.sort_unstable();
        found.dedup();
        Some(found)
    }

    /// Whether the body may change what a pointer in the object leads to. The language would let the object be `const`
    /// then, but a reader would take the function for one that only looks.
    fn changes_through(&self, lookup: &mut Lookup<'_, 's>, member: NodeId) -> bool {
        let Shape::Pointer(to) = lookup.shape(&self.typed.node(member).value.ty) else { return false };
        matches!(self.typed.tree.role(member), Role::Pointer | Role::Converted(_))
            && !lookup.qualifiers(&to).contains(Words::CONST)
            && self.own_nodes().any(|node| matches!(node.effect, Effect::Write(_) | Effect::Call))
            && !self.is_read_through(lookup, member)
    }

    /// Whether a pointer, or an array that decays to one, could as well lead to `const`.
    pub(super) fn is_read_through(&self, lookup: &mut Lookup<'_, 's>, pointer: NodeId) -> bool {
        let typed = self.typed;
        if !self.is_proper_part(pointer) {
            return false;
        }
        let (role, user) = (typed.tree.role(pointer), typed.user(pointer));
        match (role, user) {
            (Role::Condition(_) | Role::Compared(_) | Role::Measured, _) => true,
            (Role::Converted(to) | Role::Format(to), Some(user)) => {
                let is_call = typed.node(user).kind == NodeKind::Call;
                points_to_const(lookup, to) && !(is_call && library::is_overloaded_on_const(typed.callee(user)))
            }
            (Role::Cast, Some(cast)) => {
                let to = &typed.node(cast).value.ty;
                typed.node(cast).kind == NodeKind::Cast(CastStyle::C)
                    && (points_to_const(lookup, to) || matches!(lookup.shape(to), Shape::Arithmetic(..)))
            }
            (Role::Pointer, Some(user)) => match lookup.shape(&typed.node(user).value.ty) {
                _ if typed.node(user).value.lvalue => self.is_only_read(lookup, user),
                Shape::Pointer(_) => self.is_read_through(lookup, user),
                // The difference of two pointers.
                shape => matches!(shape, Shape::Arithmetic(..)),
            },
            _ => false,
        }
    }

    /// Whether an object could as well be `const`.
    fn is_only_read(&self, lookup: &mut Lookup<'_, 's>, object: NodeId) -> bool {
        let (typed, is_part) = (self.typed, self.is_proper_part(object));
        let user = typed.user(object).filter(|_| is_part);
        match (lookup.shape(&typed.node(object).value.ty), typed.tree.role(object)) {
            (Shape::Unknown | Shape::Void | Shape::Function(_), _) => false,
            (Shape::Array(_), _) => self.is_read_through(lookup, object),
            (_, Role::AddressTaken) => user.is_some_and(|address| self.is_read_through(lookup, address)),
            (Shape::Record(_), Role::MemberBase) => user.is_some_and(|member| self.is_only_read(lookup, member)),
            (Shape::Record(_), role) => *role == Role::Measured,
            (Shape::Arithmetic(..) | Shape::Pointer(_), role) => {
                let role = if is_part { typed.tree.role(typed.chosen(object)) } else { role };
                let sees_qualifiers = matches!(role, Role::Inspected | Role::Overloaded(_) | Role::Unknown);
                !(typed.is_used_as_object(lookup, object)
                    || (is_part && (sees_qualifiers || self.changes_through(lookup, object))))
            }
        }
    }
}

fn points_to_const<'s>(lookup: &mut Lookup<'_, 's>, ty: &Type<'s>) -> bool {
    !matches!(ty.kind, TypeKind::Reference { .. })
        && matches!(lookup.shape(ty), Shape::Pointer(to) if lookup.qualifiers(&to).contains(Words::CONST))
}
