//! Types casts, and the operators that take a type: `sizeof` and its kin, `new` and `delete`.

use super::expressions::Typed;
use super::typed_tree::{Binding, Constancy, Effect, HiddenCallKind, Need, NodeId, NodeKind, Role};
use super::{Bound, Constness, Entity, Scalar, Shape, Special, Type, TypeKind, Typer, Value};
use crate::lex::Name;
use crate::parse::ast::{Expr, New, Operand, Words};

impl<'s> Typer<'_, '_, 's> {
    pub(super) fn cast(&mut self, target: Type<'s>, operand: &Expr) -> Typed<'s> {
        let shape = self.shape(&target);
        let is_reference = self.referent(&target).is_some();
        let role = match shape {
            _ if is_reference => Role::AddressTaken,
            Shape::Void => Role::Discarded,
            Shape::Unknown | Shape::Record(_) => Role::Unknown,
            Shape::Arithmetic(..) | Shape::Pointer(_) | Shape::Array(_) | Shape::Function(_) => Role::Cast,
        };
        let id = self.operand(operand, role.clone());
        let from = self.value(id).clone();
        let from_shape = self.shape(&from.ty);
        let mut value = self.typed(if is_reference { target } else { target.without(Words::QUALIFIERS) });
        match &shape {
            _ if is_reference => {}
            Shape::Arithmetic(scalars, _) if from.is_constant() => {
                let is_integer = scalars.all(self.lookup.models(), Scalar::is_integer);
                let from_literal = self.tree.nodes[id].range.len() == 1;
                let stays_integer = is_integer && (from.constness == Constness::Integer || from_literal);
                value.constness = if stays_integer { Constness::Integer } else { Constness::Arithmetic };
                value.number = from.number.and_then(|number| self.lookup.converted(number, &value.ty));
                value.non_zero =
                    from.non_zero || (value.number.is_none() && from.number.is_some_and(|number| number != 0));
                // Nothing here knows whether a floating value fits, or whether an enumeration has such a value.
                value.undefined = from.undefined || (self.cxx && value.enumerated && !from.enumerated);
            }
            Shape::Pointer(to)
                if from.is_constant() || matches!(from.constness, Constness::Null | Constness::Address) =>
            {
                let is_null =
                    (from.number == Some(0) || from.constness == Constness::Null) && to.kind == TypeKind::Void;
                value.constness = if is_null { Constness::Null } else { Constness::Address };
            }
            _ => {}
        }
        let is_pointer = |shape: &Shape| matches!(shape, Shape::Pointer(_) | Shape::Array(_));
        let may_reinterpret = is_pointer(&shape) || is_pointer(&from_shape) || is_reference;
        self.tree.nodes[id].run_time_only |= may_reinterpret;
        let at = operand.range.start.saturating_sub(1);
        match (&from_shape, &shape) {
            _ if is_reference => self.need_derivation(at, &from.ty, &value.ty),
            (Shape::Pointer(from) | Shape::Array(from), Shape::Pointer(to)) => self.need_derivation(at, from, to),
            _ => {}
        }
        if self.cxx {
            self.need_complete_target(at, &value.ty);
        }
        let is_class = self.cxx
            && role != Role::Discarded
            && (role == Role::Unknown || matches!(from_shape, Shape::Unknown | Shape::Record(_)));
        if is_class && !is_reference {
            self.note_temporary(at, &value.ty);
        }
        let constancy = if is_class || may_reinterpret { Constancy::Unknown } else { Constancy::Constant };
        Typed { constancy, ..(value, if is_class { Effect::Opaque } else { Effect::Nothing }).into() }
    }

    pub(super) fn unevaluated(&mut self, operand: &Operand, start: u32, role: Role<'s>) -> Type<'s> {
        // What stands in `sizeof` need not be constant, wherever the `sizeof` stands. An index in `offsetof` must be.
        let constant = self.is_offset_of(start).then_some(start);
        self.within(
            |context| {
                (context.unevaluated, context.constant, context.static_initializer) = (Some(start), constant, false)
            },
            |typer| match operand {
                Operand::Type(name) => typer.type_name(name),
                Operand::Value(value) => {
                    let id = typer.operand(value, role);
                    typer.value(id).ty.clone()
                }
            },
        )
    }

    pub(super) fn is_offset_of(&self, start: u32) -> bool {
        self.text(start) == b"sizeof" && self.removed.built_ins.contains(&start)
    }

    pub(super) fn size_of(&mut self, operand: &Operand, start: u32) -> Typed<'s> {
        let first = self.tree.nodes.len();
        let ty = self.unevaluated(operand, start, Role::Measured);
        self.need_complete(start, &ty);
        let mut value = Value { constness: Constness::Integer, non_zero: true, ..Value::of(Type::named("size_t")) };
        if self.is_offset_of(start) {
            self.tree
                .needs
                .extend(self.removed.offsetof_macros.contains(&start).then_some((start, Need::Ordinary(b"offsetof"))));
            let nodes = &self.tree.nodes[first..];
            let has_variable = nodes.iter().any(|node| node.role == Role::Integer && !node.value.is_constant());
            value.non_zero = false;
            if has_variable || ty.is_unknown() {
                value.constness = Constness::Variable;
            }
            return Typed {
                constancy: if has_variable { Constancy::Unknown } else { Constancy::Constant },
                ..(value, Effect::Nothing).into()
            };
        }
        if let (Operand::Value(_), Some(last)) = (operand, self.tree.nodes.len().checked_sub(1)) {
            self.need_bound(self.tree.innermost(last));
        }
        // The operand of `sizeof` is evaluated if its length is variable (C17 6.5.3.4).
        let mut arrays = std::iter::successors(self.lookup.exposed(&ty), |outer| match &outer.kind {
            TypeKind::Array(element, _) => self.lookup.exposed(element),
            _ => None,
        });
        if arrays.any(|array| matches!(array.kind, TypeKind::Array(_, Bound::Variable))) {
            return (Value { constness: Constness::Variable, non_zero: false, ..value }, Effect::Opaque).into();
        }
        value.non_zero = self.lookup.bound(&ty) != Some(Bound::Constant(Some(0)));
        value.constness = if ty.is_unknown() { Constness::Variable } else { Constness::Integer };
        (value, Effect::Nothing).into()
    }

    /// An array that is declared without its bound has no size until a declaration gives one.
    fn need_bound(&mut self, id: NodeId) {
        let node = &self.tree.nodes[id];
        let is_declared_outside = matches!(node.effect, Effect::Variable(Binding::Global | Binding::Member));
        if !is_declared_outside || !matches!(node.value.ty.kind, TypeKind::Array(..)) {
            return;
        }
        let at = node.range.end - 1;
        let is_unbounded =
            |entity: &Entity| matches!(entity, Entity::Object(Type { kind: TypeKind::Array(_, Bound::Absent), .. }));
        let all = self.lookup.all(Name::of(self.text(at)));
        if all.iter().any(|symbol| is_unbounded(&symbol.entity))
            || matches!(node.value.ty.kind, TypeKind::Array(_, Bound::Absent))
        {
            let places = all.iter().filter(|symbol| !is_unbounded(&symbol.entity)).filter_map(|symbol| symbol.place);
            self.need(at, self.one_of(self.text(at), places.collect()));
        }
    }

    /// Whether one size divided by another is the length of an array, which is not zero.
    pub(super) fn counts_elements(&mut self, left: NodeId, right: NodeId) -> bool {
        let measured = |id: NodeId| {
            let id = self.tree.innermost(id);
            let node = &self.tree.nodes[id];
            (node.kind == NodeKind::SizeOf && node.value.non_zero).then(|| {
                (node.first < id && self.tree.nodes[id - 1].role == Role::Measured)
                    .then(|| self.value(id - 1).ty.clone())
            })
        };
        let (Some(Some(array)), Some(divisor)) = (measured(left), measured(right)) else { return false };
        let Shape::Array(element) = self.shape(&array) else { return false };
        // The type in `sizeof(T)` has no node, so its tokens are compared with the spelling of the element's.
        let range = self.tree.nodes[self.tree.innermost(right)].range.clone();
        let written: Vec<_> = (range.start + 2..range.end - 1).flat_map(|at| self.text(at)).copied().collect();
        let spelled = element.unqualified().spelling(false).map(|text| text.replace(' ', ""));
        match divisor {
            Some(divisor) => divisor.unqualified() == element.unqualified(),
            None => spelled.is_some_and(|spelled| spelled.as_bytes() == written),
        }
    }

    pub(super) fn new_object(&mut self, new: &New) -> Typed<'s> {
        new.placement.iter().for_each(|place| _ = self.expression(place));
        let ty = (0..new.pointers).fold(self.type_name(&new.ty), |ty, _| ty.pointer());
        for (position, length) in new.lengths.iter().enumerate() {
            _ = if position == 0 { self.operand(length, Role::Integer) } else { self.constant(length, Role::Integer) };
        }
        let is_single = new.lengths.is_empty();
        new.initializer
            .iter()
            .for_each(|value| _ = self.initializer(value, &if is_single { ty.clone() } else { Type::default() }));
        let is_known = new.lengths.len() < 2 && !matches!(self.shape(&ty), Shape::Array(_));
        let value = Value::of(if is_known { ty.pointer() } else { Type::default() });
        (value, Effect::Opaque).into()
    }

    /// The type of the operand chooses the destructor, so it counts exactly.
    pub(super) fn delete(&mut self, operand: &Expr, start: u32) -> Typed<'s> {
        let id = self.operand(operand, Role::Deduced);
        let (pointer, void) = (self.value(id).ty.clone(), Value::of(TypeKind::Void.into()));
        let Shape::Pointer(target) = self.shape(&pointer) else { return (void, Effect::Opaque).into() };
        self.need_complete(start, &target);
        // A class may keep its own `operator delete` private.
        let operators = self.lookup.members(&target, b"operator").symbols;
        if self.lookup.special(&target).contains(Special::PARTICULAR) || operators.iter().any(|own| !own.public) {
            self.hide_call(start, HiddenCallKind::Deletion, None);
        }
        Typed { constancy: Constancy::RunTime, ..(void, Effect::Call).into() }
    }

    pub(super) fn throw(&mut self, operand: Option<&Expr>) -> Typed<'s> {
        let thrown = operand.map(|operand| self.operand(operand, Role::Deduced)).map(|id| self.value(id).ty.clone());
        let is_class = thrown.is_some_and(|ty| matches!(self.shape(&ty), Shape::Record(_) | Shape::Unknown));
        let effect = if is_class { Effect::Opaque } else { Effect::NoReturn };
        Typed { constancy: Constancy::RunTime, ..(Value::of(TypeKind::Void.into()), effect).into() }
    }
}
