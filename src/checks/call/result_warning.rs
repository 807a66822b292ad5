//! Does the code around the call rely on the compiler seeing the range of the result?
//!
//! `LOW_BYTE(x) < size` is quiet while the compiler sees `x & 0xFF`, and draws `-Wsign-compare` for an `int` that a
//! function returns. `-Wformat-overflow`, `-Wint-to-pointer-cast` and `-Wconversion` go by the range too.

use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_for};
use crate::observe::UnknownPartner;
use crate::platform;
use crate::typer::typed_tree::{BinaryOperator, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Lookup, Scalar, Shape};

pub(super) fn check<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let (typed, root) = (it.site.typed, it.root);
    let (value, build) = (&typed.node(root).value, &typed.project.settings.build);
    let is_number = matches!(lookup.shape(&value.ty), Shape::Arithmetic(_, false));
    // Of a variable, a member or a call, the compiler knew no more than the type.
    let has_known_range = value.is_constant()
        || !matches!(
            typed.kind(root),
            NodeKind::Name
                | NodeKind::Member { .. }
                | NodeKind::Subscript
                | NodeKind::Call
                | NodeKind::Unary(UnaryOperator::Dereference)
        );
    let is_small = value.is_constant() || (typed.node(root).first..=root).any(|id| narrows(typed.node(id).kind));
    let partner = if is_number && is_small { UnknownPartner::MayBeUnsigned } else { UnknownPartner::IsSigned };
    let why = if typed.is_sign_compared(lookup, root, partner)
        || (is_number && typed.is_unsigned_against_zero(lookup, root))
    {
        "its result is compared with a value that may be unsigned"
    } else if is_beside_negation(it) {
        "its result would no longer show as a truth value"
    } else if is_joined_bitwise(it) {
        "its result is joined with another truth value by a bitwise operator"
    } else if typed.is_cast_to_wider_pointer(lookup, root) {
        "its result is cast to a pointer"
    } else if has_known_range && is_printed_into_buffer(it, lookup) {
        "the range of its result shows that a buffer is large enough"
    } else if has_known_range
        && typed.project.warns_of_conversions(it.site.at.file)
        && typed.has_narrow_range(lookup, root)
        && typed.may_change_value(lookup, root)
    {
        "the build has -Wconversion"
    } else if typed.dialect.c.is_some()
        && *typed.tree.role(root) == Role::Cast
        && build.warnings.contains("-Wbad-function-cast")
    {
        "the build has -Wbad-function-cast"
    } else {
        return Ok(());
    };
    refuse_for(Some(why), Code::NewWarning, it.site)
}

fn narrows(kind: NodeKind) -> bool {
    use BinaryOperator::*;
    matches!(kind, NodeKind::Binary(BitAnd | Remainder | ShiftRight | Divide) | NodeKind::Conditional)
}

/// As `b` is in `!a & b` or `!a == b`, which compilers let pass only if they can see that `b` is 0 or 1.
fn is_beside_negation(it: &CallResult) -> bool {
    let (typed, role) = (it.site.typed, it.site.typed.tree.role(it.root));
    let (Role::Operand(other) | Role::Compared(other)) = *role else { return false };
    let is_logical = matches!(role, Role::Compared(_)) || matches!(typed.text_before(it.root), b"&" | b"|");
    is_logical && other < it.root && typed.text(typed.node(other).range.start) == b"!"
}

/// As in `ODD(a) & ODD(b)`, which draws Clang's `-Wbitwise-instead-of-logical` once both operands are calls of a
/// function that returns `bool`.
fn is_joined_bitwise(it: &CallResult) -> bool {
    let typed = it.site.typed;
    let is_bitwise = |user: &NodeId| {
        matches!(typed.node(*user).kind, NodeKind::Binary(BinaryOperator::BitAnd | BinaryOperator::BitOr))
    };
    let may_call = |id: NodeId| {
        typed.spans_of(id).any(|span| typed.project.index.definition(span.id).function_like)
            || typed.node(id).kind == NodeKind::Call
    };
    let has_call = |operand: NodeId| (typed.node(operand).first..=operand).any(may_call);
    let is_bool = typed.node(it.root).value.ty.spelling(true).is_some_and(|text| text.ends_with("bool "));
    (is_bool || (it.call.is_test && typed.dialect.cxx.is_some()))
        && typed
            .user(it.root)
            .filter(is_bitwise)
            .is_some_and(|user| typed.tree.operands(user).into_iter().all(has_call))
}

/// GCC takes the whole range of a narrow type for possible, and assumes the best of an `int`.
fn is_printed_into_buffer<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> bool {
    let (typed, models) = (it.site.typed, lookup.models());
    let is_narrow = lookup.scalars(&it.call.result).is_some_and(|it| it.all(models, |scalar| scalar < Scalar::Int));
    is_narrow
        && *typed.tree.role(it.root) == Role::Variadic
        && typed.user(it.root).is_some_and(|call| platform::formats_string(typed.callee(call)))
}
