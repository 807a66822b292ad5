//! Would C++ treat an enumerator otherwise than an `int` here?
//!
//! `std::max(n, LIMIT)` deduces the enumeration's own type ([dcl.enum]), and no longer compiles.

use demacro_transforms::hazard::Hazard;

use super::ConstantUse;
use crate::typer::typed_tree::{BinaryOperator, NodeKind, Role};
use crate::typer::{Scalar, Shape};

pub(super) fn check(it: &mut ConstantUse) {
    let Some(standard) = it.typed.dialect.cxx else { return };
    let is_indifferent = match *it.role {
        _ if may_call_operator(it) => false,
        // A character of a header that C shares would no longer choose a constructor for `char`.
        Role::Cast if it.node.value.ty == Scalar::Char.into() => {
            it.typed.parent_value(it.id).is_some_and(|cast| it.lookup.scalars(&cast.ty).is_some())
        }
        Role::Integer | Role::Promoted | Role::Cast | Role::Discarded | Role::Variadic | Role::Condition(_) => true,
        Role::Converted(_) | Role::Compared(_) => {
            it.types_met().iter().all(|shape| matches!(shape, Shape::Arithmetic(_, false)))
        }
        // From C++20 on, arithmetic with another enumeration or with a floating type is deprecated.
        Role::Operand(other) => {
            let (partner, models) = (&it.typed.node(other).value, it.lookup.models());
            let is_integer = it.lookup.scalars(&partner.ty).is_some_and(|it| it.all(models, Scalar::is_integer));
            standard.year < 2020 || (is_integer && !partner.enumerated && !it.typed.is_constant_macro(other))
        }
        _ => false,
    };
    it.add_if(Hazard::NeedsInt, !is_indifferent);
}

/// Whether a bitwise operator would have only enumerators as operands, and the tree has a template that could take them.
fn may_call_operator(it: &ConstantUse) -> bool {
    let typed = it.typed;
    let operator: &[u8] = match typed.user(it.id).map(|user| typed.node(user).kind) {
        Some(NodeKind::Unary(_)) => typed.text_before(it.id),
        Some(NodeKind::Binary(BinaryOperator::BitAnd)) => b"&",
        Some(NodeKind::Binary(BinaryOperator::BitOr)) => b"|",
        Some(NodeKind::Binary(BinaryOperator::BitXor)) => b"^",
        _ => return false,
    };
    let has_plain_partner = matches!(*it.role, Role::Operand(other) if !typed.node(other).value.enumerated && !typed.is_constant_macro(other));
    !has_plain_partner && !matches!(operator, b"-" | b"+") && it.lookup.symbols.enum_operators.apply_to_any(operator)
}
