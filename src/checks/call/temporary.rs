//! Does the body make a temporary that would be destroyed sooner?
//!
//! With `#define NAME(p) (p).name().c_str()`, `puts(NAME(p))` relies on the string living to the end of the caller's
//! full-expression ([class.temporary]). In a function it would die at the `return`.

use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_for};
use crate::observe::{CallSite, ResultUse};
use crate::typer::typed_tree::{NodeId, NodeKind, Role};
use crate::typer::{Lookup, Shape, Special};

pub(super) fn check<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = it.site.typed;
    let is_statement = it.call.result_use == ResultUse::Discarded && typed.user(it.root).is_none();
    let result = &typed.node(it.root).value;
    // A function that returns nothing would destroy the guard in `LOCKED(mutex), work();`.
    let drops_object = typed.dialect.cxx.is_some()
        && it.call.result_use == ResultUse::Discarded
        && !result.lvalue
        && lookup.special(&result.ty).contains(Special::DESTRUCTOR);
    let dies_sooner = !is_statement
        && (drops_object
            || exposes_returned_array(it.site, lookup)
            || (typed.dialect.cxx.is_some() && makes_temporary(it.site, lookup, it.root)));
    refuse_for(dies_sooner.then_some("a temporary in its body would be destroyed sooner"), Code::CallSite, it.site)
}

/// Whether the body makes an object that lasts to the end of the caller's expression, and that could be missed.
fn makes_temporary<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>, root: NodeId) -> bool {
    let (typed, inner) = (site.typed, site.typed.tree.innermost(root));
    let is_number = !typed.node(root).value.lvalue && lookup.scalars(&typed.node(root).value.ty).is_some();
    (typed.node(inner).first..inner).any(|id| {
        let node = typed.node(id);
        let is_in_body = node.parent.is_some_and(|user| !site.is_within_argument(&typed.node(user).range));
        let is_argument = site.is_within_argument(&typed.node(typed.tree.innermost(id)).range);
        let is_class = matches!(lookup.shape(&node.value.ty), Shape::Record(_));
        let is_made = !node.value.lvalue && !is_argument;
        let (becomes_class, is_converted) = match &node.role {
            Role::Converted(ty) => {
                let (to, from) = (lookup.shape(ty), lookup.shape(&node.value.ty));
                let is_destroyed = lookup.special(ty).contains(Special::DESTRUCTOR);
                (matches!(to, Shape::Record(_) | Shape::Unknown) && (to != from || is_destroyed), to != from)
            }
            _ => (false, false),
        };
        is_in_body
            && (becomes_class
                || (is_class && is_made)
                || (!is_number && typed.is_bound(id) && (is_made || is_converted)))
    })
}

/// In C too a returned struct lasts to the end of the full expression, and its array decays to a pointer (C17 6.2.4p8).
fn exposes_returned_array<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> bool {
    site.own_nodes().any(|node| {
        matches!(node.kind, NodeKind::Member { arrow: false })
            && !node.value.lvalue
            && matches!(lookup.shape(&node.value.ty), Shape::Array(_) | Shape::Unknown)
    })
}
