//! Would an `assert` in the body check the same in a function?
//!
//! `<assert.h>` defines it anew each time that it is included, by what `NDEBUG` then is (C17 7.2p1). With `NDEBUG` its
//! operand is not compiled, so `CHECK(debug_count)` may name what only the other builds declare. And `assert(0)` keeps
//! `-Wreturn-type` quiet, since compilers see that it does not return.

use demacro_transforms::ids::Place;
use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::lex::Name;
use crate::observe::CallSite;
use crate::project::Project;
use crate::typer::Lookup;
use crate::typer::typed_tree::NodeId;

pub fn check<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let assertions: Vec<NodeId> = site.own.iter().copied().filter(|&id| typed.is_assertion(id)).collect();
    if assertions.is_empty() {
        return Ok(());
    }
    let at = typed.project.index.definition(site.span().id).place();
    let may_differ = !is_settled_by(typed.project, at);
    refuse_for(may_differ.then_some("`NDEBUG` may change between it and a use of its `assert`"), Code::CallSite, site)?;
    let may_always_fail = |&id: &NodeId| {
        let is_certain = typed.node(id).context.conditional.is_none_or(|start| start < site.range().start);
        is_certain && typed.is_folded(id - 1)
    };
    let is_folded = assertions.iter().any(may_always_fail);
    refuse_for(is_folded.then_some("it asserts a constant"), Code::FoldedCondition, site)?;
    let arguments = &site.span().arguments;
    let is_asserted = |start: u32| assertions.iter().any(|&id| typed.node(id).range.contains(&start));
    let is_only_asserted =
        |number: u16| arguments.iter().filter(|it| it.0 == number).all(|(_, range)| is_asserted(range.start));
    let dropped = arguments.iter().find(|it| is_only_asserted(it.0)).map(|it| site.body.parameters[usize::from(it.0)]);
    let why = dropped.map(|name| [b"`", name, b"` is dropped under `NDEBUG`"].concat());
    refuse_for(why, Code::ArgumentEvaluation, site)
}

/// Whether `assert` has its last meaning at a place, in every unit that reads it.
fn is_settled_by(project: &Project, at: Place) -> bool {
    let (index, graph, name) = (project.index, &project.graph, Name::of(b"NDEBUG"));
    let defined = index.names.find(name).into_iter().flat_map(|name| index.names.definitions(name));
    let changes = defined.map(|id| index.definition(id).place()).chain(index.undefinitions(name).iter().copied());
    let mut changes = changes.filter(|it| graph.meet(it.file, at.file) && !project.is_system(it.file));
    changes.all(|change| {
        let next = graph.includes_in(change.file, change.offset..u32::MAX).next().map(|(include, _)| include);
        let follows = next.filter(|it| matches!(it.header, b"assert.h" | b"cassert"));
        let takes_effect = follows.is_some() || graph.includes_in(change.file, 0..change.offset).next().is_none();
        let last = Place { offset: follows.map_or(change.offset, |include| include.offset), ..change };
        index.is_dead(change) || (takes_effect && graph.comes_before(last, at))
    })
}
