//! Is the body a constant that a declaration can hold?
//!
//! `#define NOW (ticks + 1)` is worked out at each use, and an initialiser at file scope only once (C17 6.7.9p4).

use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::Code;

use super::{Answer, TypedValue};
use crate::typer::typed_tree::{NodeKind, UnaryOperator};
use crate::typer::{Constness, Lookup};

pub(super) fn check<'s>(it: &TypedValue<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    // In `#define KB *(1 << 10)`, the `*` multiplies whatever stands before a use.
    let multiplies = it.root.kind == NodeKind::Unary(UnaryOperator::Dereference)
        && it.typed.tree.nodes.iter().rev().nth(1).is_some_and(|operand| operand.value.is_constant());
    match it.root.value.constness {
        _ if multiplies => Err(Code::NotAValue),
        Constness::Variable if it.class == Class::Alias => Err(Code::Renames),
        Constness::Variable if may_be_constant(it) => Err(Code::UnknownType),
        Constness::Variable => Err(Code::NotConstant),
        Constness::Address if it.typed.dialect.cxx.is_none() && !it.typed.project.c_may_be_cxx => Ok(()),
        Constness::Null | Constness::Address => Err(Code::AddressConstant),
        Constness::String if it.root.range.len() != it.typed.tree.nodes[0].range.len() => Err(Code::NotAValue),
        Constness::String | Constness::Arithmetic | Constness::Integer => Ok(()),
    }
}

/// Whether only the want of a type hides a constant, as where an overloaded operator joins two enumerators.
fn may_be_constant(it: &TypedValue) -> bool {
    let nodes = &it.typed.tree.nodes;
    let is_operator = |kind| matches!(kind, NodeKind::Unary(_) | NodeKind::Binary(_) | NodeKind::Parenthesised);
    nodes.iter().any(|node| node.value.ty.is_unknown())
        && (it.class == Class::Constant || nodes.iter().all(|node| node.value.is_constant() || is_operator(node.kind)))
}
