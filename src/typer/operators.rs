//! Types the unary, binary, assignment and conditional operators.

use super::typed_tree::{Effect, NodeId, Role};
use super::{Constness, Scalar, Shape, Special, Type, TypeKind, Typer, Value};
use crate::parse::ast::{Expr, Words};

impl<'s> Typer<'_, '_, 's> {
    fn truth(&self) -> Type<'s> {
        if self.cxx { Scalar::Bool } else { Scalar::Int }.into()
    }

    /// In C++ an operand of class, enumeration or unknown type may call an overloaded operator.
    pub(super) fn may_overload(&mut self, operator: &'s [u8], operands: &[NodeId]) -> bool {
        let for_enums = &self.lookup.symbols.enum_operators;
        let overloads = self.cxx
            && operands.iter().any(|&id| {
                let ty = self.value(id).ty.clone();
                let is_comparison = matches!(operator, b"==" | b"!=" | b"<" | b">" | b"<=" | b">=" | b"not_eq");
                matches!(self.shape(&ty), Shape::Unknown | Shape::Record(_))
                    || (self.value(id).enumerated
                        && !is_comparison
                        && self.lookup.underlying(&ty).is_some_and(|own| own.scoped))
                    || for_enums.apply_to(self.lookup, operator, &ty)
            });
        if overloads {
            operands.iter().for_each(|&id| self.tree.nodes[id].role = Role::Unknown);
        }
        overloads
    }

    pub(super) fn dereference(&mut self, pointer: NodeId, at: u32) -> (Value<'s>, Effect) {
        let ty = self.value(pointer).ty.clone();
        let target = match self.shape(&ty) {
            Shape::Pointer(target) | Shape::Array(target) => target,
            Shape::Function(_) => ty.clone(),
            _ => Type::default(),
        };
        self.need_complete(at, &target);
        // An element of an array that is about to expire expires with it.
        let xvalue = self.value(pointer).xvalue && matches!(self.shape(&ty), Shape::Array(_)) && self.text(at) == b"]";
        (Value { lvalue: !xvalue, xvalue, ..self.typed(target) }, Effect::Dereference)
    }

    /// In C++ an enumeration promotes to the first type that holds its values, or as its fixed type does.
    pub(super) fn arithmetic_type(&mut self, id: NodeId) -> Type<'s> {
        let ty = self.value(id).ty.clone();
        let is_enum = self.cxx && matches!(self.shape(&ty), Shape::Arithmetic(_, true));
        match is_enum.then(|| self.lookup.underlying(&ty)) {
            Some(Some(underlying)) if !underlying.scoped => self.lookup.name_for(underlying.promoted),
            Some(_) => Type::default(),
            None => ty,
        }
    }

    fn has_special(&mut self, id: NodeId, special: Special) -> bool {
        let ty = self.value(id).ty.clone();
        self.cxx && !matches!(self.shape(&ty), Shape::Array(_)) && self.lookup.special(&ty).intersects(special)
    }

    pub(super) fn unary(&mut self, at: u32, operand: &Expr) -> (Value<'s>, Effect) {
        let operator = self.text(at);
        let role = match operator {
            b"*" => Role::Pointer,
            b"&" => Role::AddressTaken,
            b"++" | b"--" => Role::Modified,
            b"!" | b"not" => Role::Condition(false),
            _ => Role::Promoted,
        };
        let id = self.operand(operand, role.clone());
        let value = self.value(id).clone();
        if (operator != b"&" || self.has_special(id, Special::ADDRESS_OF)) && self.may_overload(operator, &[id]) {
            self.tree.nodes[id].role =
                if matches!(role, Role::Modified | Role::AddressTaken) { role } else { Role::Unknown };
            return (Value::default(), Effect::Opaque);
        }
        let constness = if value.is_constant() { value.constness } else { Constness::Variable };
        let result = match role {
            Role::Pointer => return self.dereference(id, at),
            Role::Modified => {
                self.need_complete_target(at, &value.ty);
                let result = match () {
                    // Only an overloaded operator can add to an enumeration.
                    _ if self.cxx && value.enumerated => return (Value::default(), Effect::Opaque),
                    _ if self.cxx && at < operand.range.start => {
                        Value { constness: Constness::Variable, number: None, ..value }
                    }
                    // Compilers disagree on whether the old value of a bit-field is promoted.
                    _ if value.unaligned && at > operand.range.start => Value::default(),
                    _ => Value::of(self.lookup.decayed(&value.ty)),
                };
                return (result, Effect::Write(id));
            }
            // No type says that a pointer may be misaligned.
            Role::AddressTaken if value.unaligned => Value::default(),
            Role::AddressTaken => Value::of(value.ty.pointer()),
            Role::Condition(_) => Value {
                constness,
                number: value.number.map(|number| i128::from(number == 0)),
                undefined: value.undefined,
                ..Value::of(self.truth())
            },
            _ => {
                let ty = self.arithmetic_type(id);
                let ty = self.lookup.promoted(&ty);
                let (operator, left) =
                    if operator == b"~" || operator == b"compl" { (&b"^"[..], -1) } else { (operator, 0) };
                let (number, undefined) =
                    self.lookup.fold(operator, &Value { number: Some(left), ..Value::default() }, &value, &ty);
                let non_zero = (value.non_zero && left == 0) || (number.is_none() && value.number.is_some());
                Value { constness, number, non_zero, undefined: undefined || value.undefined, ..Value::of(ty) }
            }
        };
        (result, Effect::Nothing)
    }

    pub(super) fn need_complete_target(&mut self, at: u32, pointer: &Type<'s>) {
        if let Shape::Pointer(target) | Shape::Array(target) = self.shape(pointer) {
            self.need_complete(at, &target);
        }
    }

    pub(super) fn binary(&mut self, at: u32, left: &Expr, right: &Expr) -> (Value<'s>, Effect) {
        let operator = self.text(at);
        let start = left.range.start;
        let is_one = left.range.clone().map(|at| self.text(at)).filter(|it| !matches!(*it, b"(" | b")")).eq([b"1"]);
        let left = self.expression(left);
        let is_logical = matches!(operator, b"&&" | b"||" | b"and" | b"or");
        // A test that some configurations define as `1` skips nothing there.
        let may_skip = is_logical && !(is_one && matches!(operator, b"&&" | b"and"));
        let right = self.within(
            |context| context.conditional = if may_skip { Some(start) } else { context.conditional },
            |typer| typer.expression(right),
        );
        let (a, b) = (self.value(left).clone(), self.value(right).clone());
        if operator == b"," {
            self.set_role(left, Role::Discarded);
            self.set_role(right, Role::Forwarded);
            if self.has_special(left, Special::COMMA) && self.may_overload(operator, &[left, right]) {
                return (Value::default(), Effect::Opaque);
            }
            let value = match self.cxx {
                true => Value { constness: Constness::Variable, number: None, non_zero: false, ..b },
                false => Value { enumerated: b.enumerated, ..Value::of(self.lookup.decayed(&b.ty)) },
            };
            return (value, Effect::Nothing);
        }
        if operator == b"<=>" || self.may_overload(operator, &[left, right]) {
            return (Value::default(), Effect::Opaque);
        }
        if let (Shape::Pointer(a), Shape::Pointer(b)) = (self.shape(&a.ty), self.shape(&b.ty)) {
            self.need_derivation(at, &a, &b);
        }
        let (first, second) = (self.arithmetic_type(left), self.arithmetic_type(right));
        let is_pointer = |typer: &mut Self, ty| matches!(typer.shape(ty), Shape::Pointer(_) | Shape::Array(_));
        let (roles, ty) = match (operator, is_pointer(self, &first), is_pointer(self, &second)) {
            _ if is_logical => ([Role::Condition(true), Role::Condition(true)], self.truth()),
            (b"==" | b"!=" | b"<" | b">" | b"<=" | b">=" | b"not_eq", ..) => {
                ([Role::Compared(right), Role::Compared(left)], self.truth())
            }
            (b"<<" | b">>", ..) => ([Role::Promoted, Role::Integer], self.lookup.promoted(&first)),
            (b"-", true, true) => ([Role::Pointer, Role::Pointer], Type::named("ptrdiff_t")),
            (b"+" | b"-", true, false) if !second.is_unknown() || operator == b"+" => {
                ([Role::Pointer, Role::Integer], self.lookup.decayed(&first))
            }
            (b"+", false, true) => ([Role::Integer, Role::Pointer], self.lookup.decayed(&second)),
            _ => ([Role::Operand(right), Role::Operand(left)], self.lookup.common(&first, &second, self.cxx)),
        };
        if roles.contains(&Role::Pointer) {
            self.need_complete_target(at, &first);
            self.need_complete_target(at, &second);
        }
        let is_arithmetic = matches!(roles[0], Role::Operand(_) | Role::Promoted);
        [left, right].into_iter().zip(roles).for_each(|(id, role)| self.set_role(id, role));
        let mut value = Value::of(ty);
        if a.is_constant() && b.is_constant() {
            let (number, undefined) =
                if is_arithmetic { self.lookup.fold(operator, &a, &b, &value.ty) } else { (None, false) };
            let is_non_zero = |value: &Value| !value.may_be_zero();
            value.non_zero = matches!(operator, b"*" | b"+" | b"<<" | b"|")
                && is_non_zero(&a)
                && is_non_zero(&b)
                && b.number.is_none_or(|number| number > 0)
                || (operator == b"/" && self.counts_elements(left, right));
            (value.constness, value.number, value.undefined) =
                (a.constness.min(b.constness), number, undefined || a.undefined || b.undefined);
        }
        let may_trap = matches!(operator, b"/" | b"%") && (!b.is_constant() || b.may_be_zero());
        (value, if may_trap { Effect::Divide } else { Effect::Nothing })
    }

    pub(super) fn assignment(&mut self, at: u32, left: &Expr, right: &Expr) -> (Value<'s>, Effect) {
        let target = self.operand(left, Role::Modified);
        let ty = self.value(target).ty.clone();
        let source = self.expression(right);
        let role = match (self.text(at), self.shape(&ty)) {
            (b"=", _) => Role::Converted(ty.clone()),
            (b"<<=" | b">>=", _) | (_, Shape::Pointer(_)) => Role::Integer,
            _ => Role::Operand(target),
        };
        if role == Role::Integer {
            self.need_complete_target(at, &ty);
        }
        self.set_role(source, role);
        // Only an overloaded operator can add to an enumeration.
        let is_enum = self.text(at) != b"=" && matches!(self.shape(&ty), Shape::Arithmetic(_, true));
        let from = self.value(source).ty.clone();
        let is_class = |typer: &mut Self, ty| matches!(typer.shape(ty), Shape::Unknown | Shape::Record(_));
        let is_plain_copy = self.cxx
            && self.text(at) == b"="
            && self.lookup.same(&ty.unqualified(), &from.unqualified())
            && !self.has_special(target, Special::NOT_TRIVIAL);
        if self.cxx && !is_plain_copy && (is_enum || is_class(self, &ty) || is_class(self, &from)) {
            self.tree.nodes[source].role = Role::Unknown;
            return (Value::default(), Effect::Opaque);
        }
        if self.cxx {
            return (
                Value { constness: Constness::Variable, number: None, ..self.value(target).clone() },
                Effect::Write(target),
            );
        }
        let ty = self.lookup.decayed(&ty);
        (self.typed(ty), Effect::Write(target))
    }

    pub(super) fn conditional(
        &mut self,
        condition: &Expr,
        then: Option<&Expr>,
        otherwise: &Expr,
    ) -> (Value<'s>, Effect) {
        let start = condition.range.start;
        let tested = self.operand(condition, if then.is_some() { Role::Condition(false) } else { Role::Unknown });
        let (first, second) = self.within(
            |context| context.conditional = Some(start),
            |typer| {
                let first = then.map_or(tested, |then| typer.expression(then));
                // Only one of the two runs, so neither comes before the other.
                (first, typer.expression(otherwise))
            },
        );
        if then.is_some() {
            self.set_role(first, Role::Branch(second));
        }
        self.set_role(second, Role::Branch(first));
        let (test, a, b) = (self.value(tested).clone(), self.value(first).clone(), self.value(second).clone());
        let (a_type, b_type) = (self.lookup.decayed(&a.ty), self.lookup.decayed(&b.ty));
        let is_null = |value: &Value| {
            value.constness == Constness::Null || (value.constness == Constness::Integer && value.number == Some(0))
        };
        let same = self.lookup.same(&a_type, &b_type);
        let ty = match (self.shape(&a_type), self.shape(&b_type)) {
            (Shape::Arithmetic(..), Shape::Arithmetic(..)) if !(self.cxx && same) => {
                let (first, second) = (self.arithmetic_type(first), self.arithmetic_type(second));
                self.lookup.common(&first, &second, self.cxx)
            }
            (Shape::Pointer(_), _) if is_null(&b) && a.constness != Constness::Null => a_type,
            (_, Shape::Pointer(_)) if is_null(&a) && b.constness != Constness::Null => b_type,
            (Shape::Void, _) | (_, Shape::Void) => TypeKind::Void.into(),
            _ if same => a_type,
            (Shape::Pointer(first), Shape::Pointer(second))
                if self.lookup.same(&first.unqualified(), &second.unqualified()) =>
            {
                first.qualified(second.qualifiers).pointer()
            }
            _ => Type::default(),
        };
        let mut value = Value { enumerated: a.enumerated && b.enumerated, ..Value::of(ty) };
        // In C++ a choice between two objects of one type is one of them ([expr.cond]).
        let is_array = |typer: &mut Self, ty| matches!(typer.shape(ty), Shape::Array(_));
        if self.cxx && (a.lvalue || a.xvalue) && (a.lvalue, a.xvalue) == (b.lvalue, b.xvalue) {
            let (first, second) = (self.lookup.qualifiers(&a.ty), self.lookup.qualifiers(&b.ty));
            let are_objects = !is_array(self, &a.ty) && !is_array(self, &b.ty);
            if are_objects && same && (first.contains(second) || second.contains(first)) {
                (value.lvalue, value.xvalue, value.unaligned) = (a.lvalue, a.xvalue, a.unaligned || b.unaligned);
                value.ty = value.ty.qualified((first | second) & Words::QUALIFIERS);
            }
        }
        if test.is_constant() && a.is_constant() && b.is_constant() {
            value.constness = test.constness.min(a.constness).min(b.constness);
            value.non_zero = !a.may_be_zero() && !b.may_be_zero();
            value.undefined = test.undefined || a.undefined || b.undefined;
        }
        let is_class = self.cxx && matches!(self.shape(&value.ty), Shape::Unknown | Shape::Record(_));
        (value, if is_class { Effect::Opaque } else { Effect::Nothing })
    }
}
