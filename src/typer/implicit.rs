//! Notes what a conversion does where none is written: the calls that it hides, and the classes that it must know.

use super::members::Derivation;
use super::typed_tree::{Constancy, HiddenCall, HiddenCallKind, Need, NodeId, Role};
use super::{Constness, Shape, Special, Type, TypeKind, Typer};
use crate::platform::library;

impl<'s> Typer<'_, '_, 's> {
    pub(super) fn hide_call(&mut self, at: u32, kind: HiddenCallKind, operand: Option<NodeId>) {
        self.tree.hidden_calls.push(HiddenCall { at, kind, operand });
    }

    /// The token before an operand, which belongs to the construct that uses it.
    fn before(&self, id: NodeId) -> u32 {
        self.tree.nodes[id].range.start.saturating_sub(1)
    }

    pub(super) fn set_role(&mut self, id: NodeId, mut role: Role<'s>) {
        match &mut role {
            Role::Converted(to) | Role::Format(to) if self.cxx => {
                self.expose_reference(to);
                self.convert(id, to);
            }
            Role::Converted(to) | Role::Format(to) => self.tree.nodes[id].c_only = self.converts_only_in_c(id, to),
            Role::Overloaded(types) if self.cxx => {
                types.iter_mut().for_each(|to| self.expose_reference(to));
                let from = self.value(id).ty.clone();
                let exact = types.iter().position(|to| self.is_exact_match(&from, to));
                exact.map_or(&types[..], |at| &types[at..=at]).iter().for_each(|to| self.convert(id, to));
            }
            Role::Condition(_) | Role::Integer | Role::Promoted if self.cxx => {
                if matches!(self.lookup.shape(&self.tree.nodes[id].value.ty), Shape::Record(_) | Shape::Unknown) {
                    self.hide_call(self.before(id), HiddenCallKind::Conversion, Some(id));
                }
            }
            // The address of a static variable is a constant.
            Role::AddressTaken => {
                let inner = self.tree.innermost(id);
                if self.tree.nodes[inner].constancy == Constancy::RunTime && self.tree.nodes[inner].value.lvalue {
                    self.tree.nodes[inner].constancy = Constancy::Unknown;
                }
            }
            _ => {}
        }
        self.tree.nodes[id].role = role;
    }

    fn expose_reference(&mut self, ty: &mut Type<'s>) {
        if let Some((to, rvalue)) = self.referent(ty) {
            *ty = TypeKind::Reference { to: to.into(), rvalue }.into();
        }
    }

    fn converts_only_in_c(&mut self, id: NodeId, to: &Type<'s>) -> bool {
        let from = self.value(id).clone();
        match (self.shape(to), self.shape(&from.ty)) {
            (Shape::Pointer(to), Shape::Pointer(target)) => {
                from.constness != Constness::Null
                    && self.shape(&target) == Shape::Void
                    && self.shape(&to) != Shape::Void
            }
            (Shape::Arithmetic(_, true), _) => !from.enumerated,
            _ => false,
        }
    }

    /// Whether a value needs no conversion for a parameter, so that no other function can be a better match.
    pub(super) fn is_exact_match(&mut self, from: &Type<'s>, to: &Type<'s>) -> bool {
        let to = self.referent(to).map_or(to.clone(), |(to, _)| to);
        let (from, to) = (self.lookup.decayed(from), self.lookup.decayed(&to));
        self.lookup.same(&from, &to)
    }

    fn convert(&mut self, id: NodeId, target: &Type<'s>) {
        let (at, from) = (self.before(id), self.value(id).clone());
        let (to, is_reference) = self.referent(target).map_or((target.clone(), false), |(to, _)| (to, true));
        let kind = match (self.shape(&from.ty), self.shape(&to)) {
            (Shape::Pointer(from) | Shape::Array(from), Shape::Pointer(to)) => {
                return self.need_derivation(at, &from, &to);
            }
            (Shape::Record(_), Shape::Record(_)) if self.lookup.derivation(&from.ty, &to) <= Derivation::Restricted => {
                self.need_derivation(at, &from.ty, &to);
                let is_elided =
                    !from.lvalue && !from.xvalue && self.lookup.same(&from.ty.unqualified(), &to.unqualified());
                let special = self.lookup.special(&to);
                if is_reference || is_elided || !special.intersects(Special::NOT_TRIVIAL) {
                    return;
                }
                if special.contains(Special::PARTICULAR) {
                    HiddenCallKind::Conversion
                } else {
                    HiddenCallKind::Parameter
                }
            }
            (Shape::Unknown, Shape::Unknown)
                if is_reference && self.lookup.same(&from.ty.unqualified(), &to.unqualified()) =>
            {
                return;
            }
            (Shape::Record(_) | Shape::Unknown, _) => HiddenCallKind::Conversion,
            (_, Shape::Record(_)) if !self.lookup.special(&to).contains(Special::PARTICULAR) => {
                self.need_complete(at, &to);
                HiddenCallKind::Parameter
            }
            (_, Shape::Unknown) if matches!(to.kind, TypeKind::Named(name) if library::is_standard_string(name)) => {
                HiddenCallKind::Parameter
            }
            (_, Shape::Record(_) | Shape::Unknown) => HiddenCallKind::Conversion,
            (Shape::Void | Shape::Arithmetic(..) | Shape::Pointer(_) | Shape::Array(_) | Shape::Function(_), _) => {
                return;
            }
        };
        self.hide_call(at, kind, Some(id));
    }

    /// A conversion between a class and its base adjusts the address only where the derived class is complete, and is
    /// allowed only where the base is accessible ([conv.ptr], [expr.cast]).
    pub(super) fn need_derivation(&mut self, at: u32, a: &Type<'s>, b: &Type<'s>) {
        let are_classes = [a, b].iter().all(|ty| matches!(self.shape(ty), Shape::Record(_) | Shape::Unknown));
        if !self.cxx || self.offline || !are_classes || self.lookup.same(&a.unqualified(), &b.unqualified()) {
            return;
        }
        for (derived, base) in [(a, b), (b, a)] {
            if self.lookup.records(derived).iter().all(|record| record.bases.is_empty()) {
                continue;
            }
            match self.lookup.derivation(derived, base) {
                Derivation::None => continue,
                Derivation::Public => {}
                Derivation::Restricted => self.need(at, Need::PrivateMember),
                Derivation::Unknown => self.need(at, Need::UnmodelledType),
            }
            self.need_complete(at, derived);
        }
    }

    /// Notes that an expression makes an object of this type, which may have a destructor.
    pub(super) fn note_temporary(&mut self, at: u32, ty: &Type<'s>) {
        if self.cxx && self.referent(ty).is_none() && self.lookup.special(ty).contains(Special::DESTRUCTOR) {
            self.hide_call(at, HiddenCallKind::Temporary, None);
            if self.lookup.members(ty, b"~").symbols.iter().any(|destructor| !destructor.public) {
                self.need(at, Need::PrivateMember);
            }
        }
    }
}
