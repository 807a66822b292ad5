//! Does the call have to be a constant expression that a function cannot give?
//!
//! `case KEY('a'):` does, and in C no call is constant (C17 6.6p3). In C++ a reference parameter must also be bound
//! to something with a constant address ([expr.const]).

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_if};
use crate::observe::Literal;
use crate::typer::Lookup;
use crate::typer::typed_tree::{Constancy, Node};

pub(super) fn check<'s>(it: &CallResult<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let typed = it.site.typed;
    let binds_other = it.call.arguments.iter().any(|it| it.passing != Passing::Value && !it.is_variable);
    let is_required = typed.node(it.root).context.constant.is_some();
    // `const int n = BITS(v);` is a constant only while `sizeof` leaves `v` unread, and braces may narrow a constant.
    let root = typed.node(it.root);
    let reads_variable = it.call.arguments.iter().any(|it| it.passing == Passing::Value && it.literal == Literal::No);
    let stops_being_constant = typed.dialect.c.is_none()
        && (is_required || root.context.may_be_constant)
        && root.value.is_constant()
        && (binds_other || reads_variable);
    let is_wrong = stops_being_constant || (is_required && (typed.dialect.c.is_some() || binds_other));
    refuse_if(is_wrong, Code::ConstantRequired, it.site)
}

/// `constexpr int n = CHOOSE(true, 4, at_run_time);` is a constant only because the last argument is skipped.
pub(super) fn check_skipped<'s>(it: &CallResult<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let (site, typed) = (it.site, it.site.typed);
    let context = typed.node(it.root).context;
    let is_skipped = |node: &&Node| {
        site.is_within_argument(&node.range)
            && node.context.conditional != context.conditional
            && node.context.unevaluated == context.unevaluated
    };
    let is_variable = |node: &Node| match node.constancy {
        Constancy::Constant | Constancy::Immediate => false,
        Constancy::Local | Constancy::Unknown => !context.constant_function,
        Constancy::RunTime => true,
    };
    let may_be_constant = context.constant_function || typed.tree.may_be_constant(it.root);
    let skips_variable = site.nodes.iter().map(|&id| typed.node(id)).filter(is_skipped).any(is_variable);
    refuse_if(
        it.call.must_be_constant && may_be_constant && skips_variable && !evaluates_all(it),
        Code::ConstantRequired,
        site,
    )
}

/// Whether the macro evaluates each of its arguments somewhere without a condition of its own.
fn evaluates_all(it: &CallResult) -> bool {
    let (typed, arguments) = (it.site.typed, &it.site.span().arguments);
    let around = typed.node(it.root).context.conditional;
    let is_certain = |range| typed.tree.node_at(range).is_some_and(|id| typed.node(id).context.conditional == around);
    arguments.iter().all(|(own, _)| arguments.iter().any(|(other, range)| own == other && is_certain(range)))
}
