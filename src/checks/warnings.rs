//! What compilers let pass in the expansion of a macro, and warn of in plain code.
//!
//! Clang and GCC silence these when an operator or an operand comes from a macro, since a general macro often has a
//! pointless expansion. They are asked of the body of a replacement, and of the operators around a constant.

use crate::observe::TypedExpansion;
use crate::typer::typed_tree::BinaryOperator::*;
use crate::typer::typed_tree::{BinaryOperator, Effect, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Constness, Lookup, Scalar, Shape, TypeKind};

/// What the warning would be about. `is_written` says whether a node stays as it is written, and does not become a
/// parameter.
pub fn of_operator<'s>(
    typed: &TypedExpansion<'_, 's>,
    lookup: &mut Lookup<'_, 's>,
    id: NodeId,
    is_written: &dyn Fn(NodeId) -> bool,
) -> Option<&'static str> {
    let (node, operands) = (typed.node(id), typed.tree.operands(id));
    let bare = |operand: NodeId| is_written(operand).then(|| typed.node(operand).kind);
    Some(match (node.kind, &operands[..]) {
        (NodeKind::Binary(outer), &[left, right]) => {
            let is_mixed =
                |operand| matches!(bare(operand), Some(NodeKind::Binary(inner)) if needs_parentheses(inner, outer));
            let is_negated = bare(left) == Some(NodeKind::Unary(UnaryOperator::Not))
                && (outer.is_comparison() || matches!(outer, BitAnd | BitOr))
                && !(is_written(right) && is_truth_value(typed, right))
                && !is_truth_value(typed, left - 1);
            let calls = (typed.node(right).first..=right).any(|id| is_written(id) && has_effect(typed.node(id).effect));
            match outer {
                // -Wparentheses, -Wlogical-not-parentheses
                _ if is_mixed(left) || is_mixed(right) || is_negated => "it mixes operators without parentheses",
                // -Wbitwise-instead-of-logical
                BitAnd | BitOr if calls && is_truth_value(typed, left) && is_truth_value(typed, right) => {
                    "it joins truth values with a bitwise operator"
                }
                // -Wxor-used-as-pow
                BitXor if looks_like_power(typed, left, right) && is_written(left) && is_written(right) => {
                    "it has a `^` that looks like a power"
                }
                _ if outer.is_comparison() && read_alike(typed, left, right) => "it compares something with itself",
                _ if is_tautological_with(typed, id, is_written) => "it has a comparison whose outcome is fixed",
                _ => return None,
            }
        }
        (NodeKind::Assignment(None), &[left, right]) if read_alike(typed, left, right) => {
            "it assigns something to itself"
        }
        // -Wignored-qualifiers
        (NodeKind::Cast(_), &[operand]) if typed.dialect.cxx.is_some() || typed.project.c_may_be_cxx => {
            let words: Vec<_> = (node.range.start..typed.node(operand).range.start).map(|at| typed.text(at)).collect();
            let outermost = words.rsplit(|word| matches!(*word, b"*" | b"&")).next().unwrap_or_default();
            let is_qualified = outermost.iter().any(|word| matches!(*word, b"const" | b"volatile"));
            (is_qualified && lookup.shape(&node.value.ty) != Shape::Unknown)
                .then_some("it casts to a qualified type")?
        }
        _ => return None,
    })
}

/// The same for what an operand is used as.
pub fn of_operand<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Option<&'static str> {
    let (node, kind) = (typed.node(id), typed.node(id).kind);
    let mut is_never_null = || {
        kind == NodeKind::Unary(UnaryOperator::AddressOf)
            || matches!(lookup.shape(&node.value.ty), Shape::Array(_) | Shape::Function(_))
    };
    let is_null = |other: NodeId| {
        typed.node(other).value.constness == Constness::Null || typed.node(other).value.number == Some(0)
    };
    let is_cast_away = typed.parent_value(id).is_some_and(|user| user.ty.kind == TypeKind::Void)
        && typed.user(id).is_some_and(|user| matches!(typed.node(user).kind, NodeKind::Cast(_)));
    Some(match *typed.tree.role(id) {
        // -Wconstant-logical-operand
        Role::Condition(true) if is_number_as_truth(typed, id) => "a constant is used as a truth value",
        // -Wint-in-bool-context
        Role::Condition(_)
            if matches!(kind, NodeKind::Binary(Multiply | ShiftLeft) | NodeKind::Conditional)
                && !is_truth_value(typed, id) =>
        {
            "arithmetic is used as a truth value"
        }
        // -Waddress, -Wpointer-bool-conversion
        Role::Condition(_) if node.value.constness != Constness::String && is_never_null() => {
            "it tests an address that is never null"
        }
        Role::Compared(other) if is_null(other) && is_never_null() => "it tests an address that is never null",
        // -Wparentheses-equality
        Role::Condition(false)
            if kind == NodeKind::Binary(Equal)
                && node.role == Role::Forwarded
                && matches!(
                    typed.text(typed.node(typed.tree.outermost(id)).range.start.wrapping_sub(2)),
                    b"if" | b"while"
                ) =>
        {
            "a condition has two pairs of parentheses"
        }
        // -Wunused-value
        // An overloaded operator is a call.
        Role::Discarded if typed.node(typed.tree.innermost(id)).effect == Effect::Opaque => return None,
        Role::Discarded if node.role == Role::Discarded && !is_cast_away && !typed.acts(id) => {
            "it works out a value and drops it"
        }
        _ => return None,
    })
}

pub fn is_number_as_truth(typed: &TypedExpansion, id: NodeId) -> bool {
    let value = &typed.node(id).value;
    value.constness == Constness::Arithmetic || (value.is_constant() && !matches!(value.number, Some(0 | 1) | None))
}

fn has_effect(effect: Effect) -> bool {
    matches!(effect, Effect::Call | Effect::PureCall | Effect::Write(_))
}

fn is_truth_value(typed: &TypedExpansion, id: NodeId) -> bool {
    let id = typed.tree.innermost(id);
    match typed.node(id).kind {
        _ if typed.node(id).value.ty.kind == TypeKind::Scalar(Scalar::Bool) => true,
        _ if matches!(typed.node(id).value.number, Some(0 | 1)) && typed.node(id).kind == NodeKind::Literal => true,
        NodeKind::Binary(operator) => operator.is_comparison() || operator.is_logical(),
        NodeKind::Conditional => typed.tree.operands(id)[1..].iter().all(|&branch| is_truth_value(typed, branch)),
        kind => kind == NodeKind::Unary(UnaryOperator::Not),
    }
}

fn looks_like_power(typed: &TypedExpansion, base: NodeId, exponent: NodeId) -> bool {
    let is_decimal = |id: NodeId| {
        typed.node(id).kind == NodeKind::Literal && !typed.text(typed.node(id).range.start).starts_with(b"0")
    };
    is_decimal(base) && is_decimal(exponent) && matches!(typed.node(base).value.number, Some(2 | 10))
}

fn needs_parentheses(inner: BinaryOperator, outer: BinaryOperator) -> bool {
    match outer {
        LogicalOr => inner == LogicalAnd,
        BitOr => matches!(inner, BitAnd | BitXor | Add | Subtract) || inner.is_comparison(),
        BitXor => matches!(inner, BitAnd | Add | Subtract) || inner.is_comparison(),
        BitAnd => matches!(inner, Add | Subtract) || inner.is_comparison(),
        ShiftLeft | ShiftRight => matches!(inner, Add | Subtract),
        _ => outer.is_comparison() && inner.is_comparison(),
    }
}

fn read_alike(typed: &TypedExpansion, a: NodeId, b: NodeId) -> bool {
    let words =
        |id: NodeId| typed.node(id).range.clone().map(|at| typed.text(at)).filter(|text| !matches!(*text, b"(" | b")"));
    words(a).eq(words(b)) && !typed.node(a).value.is_constant()
}

/// Whether the constants under an operator fix its outcome (`-Wtautological-compare` and its kin).
pub fn is_tautological(typed: &TypedExpansion, id: NodeId) -> bool {
    is_tautological_with(typed, id, &|_| true)
}

fn is_tautological_with(typed: &TypedExpansion, id: NodeId, is_written: &dyn Fn(NodeId) -> bool) -> bool {
    // An operator between a variable and a number, with the variable on the left.
    let with_number = |id: NodeId| {
        let id = typed.tree.innermost(id);
        let (NodeKind::Binary(operator), &[left, right]) = (typed.node(id).kind, &typed.tree.operands(id)[..]) else {
            return None;
        };
        let number = |id: NodeId| typed.node(id).value.number.filter(|_| is_written(id));
        match (number(left), number(right)) {
            _ if typed.node(id).value.is_constant() => None,
            (_, Some(number)) => Some((left, operator, number)),
            (Some(number), _) => Some((right, mirrored(operator), number)),
            _ => None,
        }
    };
    match (typed.node(id).kind, with_number(id)) {
        (NodeKind::Binary(Equal | NotEqual), Some((bits, _, wanted))) => match with_number(bits) {
            Some((_, BitAnd, mask)) => mask & wanted != wanted,
            Some((_, BitOr, set)) => set | wanted != wanted,
            _ => false,
        },
        (NodeKind::Binary(BitOr), Some((.., set))) => set != 0 && matches!(typed.tree.role(id), Role::Condition(_)),
        (NodeKind::Binary(join @ (LogicalAnd | LogicalOr)), _) => {
            let operands = typed.tree.operands(id);
            let Some((a, b)) = with_number(operands[0]).zip(with_number(operands[1])) else { return false };
            let outcomes = [a.2, b.2].into_iter().flat_map(|number| [number - 1, number, number + 1]).map(|value| {
                let (first, second) = (compare(value, a.1, a.2)?, compare(value, b.1, b.2)?);
                Some(if join == LogicalAnd { first && second } else { first || second })
            });
            let outcomes: Option<Vec<_>> = outcomes.collect();
            read_alike(typed, a.0, b.0) && outcomes.is_some_and(|all| all.iter().all(|&outcome| outcome == all[0]))
        }
        _ => false,
    }
}

fn mirrored(operator: BinaryOperator) -> BinaryOperator {
    match operator {
        Less => Greater,
        Greater => Less,
        LessOrEqual => GreaterOrEqual,
        GreaterOrEqual => LessOrEqual,
        other => other,
    }
}

fn compare(a: i128, operator: BinaryOperator, b: i128) -> Option<bool> {
    Some(match operator {
        Less => a < b,
        Greater => a > b,
        LessOrEqual => a <= b,
        GreaterOrEqual => a >= b,
        Equal => a == b,
        NotEqual => a != b,
        _ => return None,
    })
}
