//! Does control leave the body in the ordinary way?
//!
//! In `#define CHECK(x) if (!(x)) return -1`, the `return` would leave the new function and not its caller
//! (C17 6.8.6.4). After a body that never returns, the caller would draw `-Wreturn-type` unless the function says so.

use demacro_transforms::ids::Place;
use demacro_transforms::reason::Code;

use super::{Answer, refuse_for, refuse_if};
use crate::index::branches::Conditions;
use crate::lex::{Name, closing};
use crate::observe::CallSite;
use crate::platform::library;
use crate::typer::typed_tree::{Effect, Node, Role, Statement, StatementKind};
use crate::typer::{Entity, Lookup, Type, TypeKind};

pub fn check<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let range = site.range();
    let leaves = |&(at, target): &(u32, Option<u32>)| range.contains(&at) && target.is_none_or(|to| to < range.start);
    refuse_if(site.typed.tree.jumps.iter().any(leaves), Code::ControlFlow, site)?;
    refuse_for(loops_for_ever(site).then_some("it never returns"), Code::ControlFlow, site)
}

pub fn check_returns<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    if let Some(exit) = site.certain_exit() {
        let is_void = site.root.is_none_or(|root| typed.node(root).value.ty.kind == TypeKind::Void);
        let can_say_so = is_void && !typed.project.c_may_be_cxx && exits_in_every_build(typed.callee(exit), lookup);
        return refuse_for((!can_say_so).then_some("it never returns"), Code::ControlFlow, site);
    }
    let exits = site.own_nodes().filter(|node| node.effect == Effect::NoReturn).count();
    let chooses = site.body_positions().any(|at| matches!(typed.text(at), b"else" | b"?" | b"switch"));
    refuse_for((exits > 1 && chooses).then_some("it may never return"), Code::ControlFlow, site)
}

/// A function that is declared not to return has undefined behaviour if it does (C17 6.7.4p8), so it is not enough that
/// one configuration says so of the callee.
fn exits_in_every_build(name: &[u8], lookup: &mut Lookup) -> bool {
    let (index, all) = (lookup.symbols.project.index, lookup.entities(Name::of(name)));
    let exits =
        |entity: &Entity| matches!(entity, Entity::Object(Type { kind: TypeKind::Function(it), .. }) if it.no_return);
    let is_certain = |at: Place| {
        let branches = index.branches(at.file);
        !branches.conditions(branches.at(at.offset)).contains(Conditions::CONDITIONAL)
            && all.iter().all(|(place, entity)| *place != Some(at) || exits(entity))
    };
    (library::never_returns(name) && all.iter().all(|(place, _)| place.is_none()))
        || all.iter().filter_map(|(place, _)| *place).any(is_certain)
}

/// Whether a loop has no `break`, and no condition that can be false.
fn loops_for_ever(site: &CallSite) -> bool {
    let (typed, range) = (site.typed, site.range());
    let is_endless = |it: &Statement| {
        let mut own = site.own_nodes().filter(|node| node.parent.is_none() && node.role == Role::Condition(false));
        let condition = own.find(|node| {
            let (before, after) = (typed.text(node.range.start - 1), node.range.end);
            match it.kind {
                StatementKind::DoWhile => after + 2 == it.range.end,
                StatementKind::While => node.range.start == it.range.start + 2,
                _ => before == b";" && it.range.contains(&after) && after < head_end(site, it),
            }
        });
        let is_true = |node: &Node| node.value.is_constant() && !node.value.may_be_zero();
        let is_omitted =
            || (it.range.start..head_end(site, it)).any(|at| [typed.text(at), typed.text(at + 1)] == [b";"; 2]);
        let leaves = |&(at, target): &(u32, Option<u32>)| target == Some(it.range.start) && typed.text(at) == b"break";
        condition.map_or_else(|| it.kind == StatementKind::For && is_omitted(), is_true)
            && !typed.tree.jumps.iter().any(leaves)
    };
    let mut own = range.clone().filter_map(|at| typed.tree.statement_at(at));
    own.any(|it| {
        matches!(it.kind, StatementKind::While | StatementKind::DoWhile | StatementKind::For) && is_endless(it)
    })
}

/// The position of the `)` after the head of a loop.
fn head_end(site: &CallSite, it: &Statement) -> u32 {
    closing(&site.typed.expansion.tokens, it.range.start as usize + 1).map_or(it.range.end, |close| close as u32)
}
