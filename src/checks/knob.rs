//! Can the build give a macro in the body another value, and so perhaps another type?
//!
//! With `#ifndef RATE` / `#define RATE 10` and `#define PERIOD (1000 / RATE)`, a build with `-DRATE=2.5` makes
//! `PERIOD` a `double`. An enumerator would no longer compile (C17 6.7.2.2p2), and a `constexpr int` would truncate.
//! `(1 << BITS)` is an `int` whatever `BITS` is.

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};

use crate::observe::Needs;
use crate::project::Project;
use crate::typer::is_known;

pub fn check(needs: &Needs, project: &Project) -> Result<(), Reason> {
    // Nothing shows that an argument compiles which the only definition drops.
    let is_obstacle =
        |&&id: &&MacroId| is_knob(id, project) && (needs.exposed.contains(&id) || only_drops_arguments(id, project));
    let knob = needs.macros.iter().find(is_obstacle).map(|&id| project.index.definition(id));
    knob.map_or(Ok(()), |knob| Err(Reason::about(Code::DependsOnKnob, knob.place(), knob.spelling)))
}

/// Whether a body has a number that the build can change, so that nothing may rest on its value.
pub fn is_named(needs: &Needs, project: &Project) -> bool {
    needs.macros.iter().any(|&id| !project.index.definition(id).function_like && is_knob(id, project))
}

fn is_knob(id: MacroId, project: &Project) -> bool {
    let (index, names, own) = (project.index, &project.index.names, project.index.definition(id));
    // A fallback for what other files of the tree define has been tried with each of their definitions.
    let is_fallback = || {
        names.definitions(names.of(id)).any(|other| index.definition(other).file != own.file)
            || project.declarations_anywhere(own.name).next().is_some()
    };
    matches!(own.class, Class::Constant | Class::Expression)
        && !project.is_system(own.file)
        && project.is_default(id)
        // A stand-in for a standard name gives way only to the real one.
        && !is_known(own.spelling)
        && !(own.function_like && is_fallback())
}

fn only_drops_arguments(id: MacroId, project: &Project) -> bool {
    let index = project.index;
    index.names.definitions(index.names.of(id)).all(|other| {
        let body = index.body(other);
        body.parameters.iter().any(|name| body.tokens.iter().all(|token| token.text != *name))
    })
}
