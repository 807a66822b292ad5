//! Does the macro exist to leave an argument uncompiled or unevaluated?
//!
//! With `#define TRACE(x) ((void)0)`, `TRACE(debug_count)` compiles even where `debug_count` is not declared. A
//! function evaluates every argument (C17 6.5.2.2p4).

use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_for};
use crate::observe::{CallSite, ResultUse};
use crate::parse::ast::Range;
use crate::typer::typed_tree::Effect;
use crate::typer::{Lookup, TypeKind};

fn refuse_if_dropping(is_stub: bool, site: &CallSite) -> Answer {
    // The only definition of a macro that does some work merely has a parameter to spare.
    let names = &site.typed.project.index.names;
    let has_work = || {
        names.homes(names.of(site.span().id)).len() == 1
            && site.own_nodes().any(|node| matches!(node.effect, Effect::Write(_) | Effect::Call))
    };
    let drops = is_stub && site.span().dropped.is_some() && !has_work();
    refuse_for(drops.then_some("it drops an argument"), Code::ArgumentEvaluation, site)
}

pub fn check_statement<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    refuse_if_dropping(site.root.is_none(), site)
}

pub(super) fn check_discarded<'s>(it: &CallResult<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    refuse_if_dropping(it.call.result_use == ResultUse::Discarded, it.site)
}

/// `((void)(x))` serves a variable of any type, which may not even have a value.
pub fn check_marker<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let Some(root) = site.root.map(|root| typed.tree.innermost(root)) else { return Ok(()) };
    let is_operand = |range: &Range| typed.tree.node_at(range).is_some_and(|id| typed.user(id) == Some(root));
    let only_marks = typed.node(root).value.ty.kind == TypeKind::Void
        && typed.node(root).effect == Effect::Nothing
        && matches!(&site.span().arguments[..], [(_, only)] if is_operand(only));
    refuse_for(only_marks.then_some("it only marks its argument as used"), Code::ArgumentEvaluation, site)
}
