//! Does the body depend on where it is expanded?
//!
//! `__LINE__`, `__func__` and `alloca(n)` would refer to the new function (C17 6.10.8.1, 6.4.2.2), and all calls
//! would share a `static int count;` that each had for itself.

use demacro_transforms::reason::Code;

use super::{Answer, refuse_for, refuse_if};
use crate::observe::CallSite;
use crate::platform::spells_position;
use crate::typer::Lookup;
use crate::typer::typed_tree::{Effect, HiddenCallKind, NodeId};

pub fn check<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    check_tokens(site, lookup)?;
    let typed = site.typed;
    let bound = site.own.iter().find(|&&id| typed.node(id).effect == Effect::CallSite && !typed.is_assertion(id));
    let has_default = |id: NodeId| {
        let mut hidden = typed.tree.hidden_calls.iter();
        hidden.any(|call| call.kind == HiddenCallKind::DefaultArgument && typed.node(id).range.contains(&call.at))
    };
    let cause =
        |&id: &NodeId| if has_default(id) { b"a default argument" } else { typed.text(typed.node(id).range.start) };
    refuse_for(bound.map(cause), Code::CallSite, site)
}

pub fn check_tokens<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let (typed, range) = (site.typed, site.range());
    let position = site.body_positions().map(|at| typed.text(at)).find(|text| spells_position(text));
    refuse_for(position, Code::CallSite, site)?;
    super::assembly::check(site, lookup)?;
    let has_static = typed.tree.locals.iter().any(|&(at, is_static)| is_static && range.contains(&at));
    refuse_if(typed.removed.changes_type || has_static, Code::CallSite, site)
}
