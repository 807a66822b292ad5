//! Can another definition of the name meet this one?
//!
//! A second `#define N 4` is allowed (C17 6.10.3p2), and would turn `enum { N = 4 };` into `enum { 4 = 4 };`.
//! One that is sure to come after the first, and only repeats it, is deleted when the first is converted.

use std::cell::RefCell;

use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};
use rustc_hash::FxHashMap;

use super::Defined;
use crate::index::NameId;
use crate::project::{Formula, Project, Prover};

/// A definition is compared with so many others one by one, and taken to meet the next.
const MAX_RIVALS: usize = 128;

/// For each name that a file defines several times: which of those definitions meet, each with one that it meets.
#[derive(Default)]
pub struct Clashes(RefCell<FxHashMap<NameId, FxHashMap<MacroId, MacroId>>>);

pub(super) fn check(it: &Defined) -> Option<Reason> {
    let (project, index, file) = (it.project, it.project.index, it.definition.file);
    let name = index.names.of(it.id);
    let homes = index.names.homes(name);
    if homes.len() == 1 || project.is_local(it.id) {
        return None;
    }
    if let Some(first) = project.repeated_definition(it.id) {
        return Some(Reason::about(Code::Redefined, index.definition(first).place(), "it repeats this one"));
    }
    let own = homes.partition_point(|home| home.1 < file)..homes.partition_point(|home| home.1 <= file);
    let in_files = |homes| {
        let meeting = project.graph.meeting(homes, |home: &(MacroId, FileId)| home.1, file);
        let mut live = meeting.map(|home| home.0).filter(|&other| !index.definition(other).is_dead()).enumerate();
        let is_rival = |other| !project.are_apart(it.id, other) && project.repeated_definition(other) != Some(it.id);
        live.find(|&(count, other)| count >= MAX_RIVALS || is_rival(other)).map(|(_, other)| other)
    };
    let in_own_file = || {
        let mut known = it.file.clashes.0.borrow_mut();
        known.entry(name).or_insert_with(|| clashes(project, &homes[own.clone()])).get(&it.id).copied()
    };
    let other = in_files(&homes[..own.start])
        .or_else(|| (own.len() > 1).then(in_own_file)?)
        .or_else(|| in_files(&homes[own.end..]));
    let other = index.definition(other?);
    Some(Reason::new(if project.is_system(other.file) { Code::OutsideHeader } else { Code::Redefined }, other.place()))
}

/// Takes time in proportion to the definitions, and not to their pairs, where none meet or all do.
fn clashes(project: &Project, homes: &[(MacroId, FileId)]) -> FxHashMap<MacroId, MacroId> {
    let (index, file) = (project.index, homes[0].1);
    let is_repeat = |id| project.repeated_definition(id).is_some_and(|first| index.definition(first).file == file);
    let all = homes.iter().map(|home| (home.0, index.definition(home.0)));
    let live: Vec<_> = all.filter(|it| !it.1.is_dead() && !is_repeat(it.0)).collect();
    let mut found = FxHashMap::default();
    // In a tree, the branches at which neighbours part are all the branches at which any two part.
    if live.windows(2).all(|pair| index.branches(file).are_alternatives(pair[0].1.branch, pair[1].1.branch)) {
        return found;
    }
    let mut prover = Prover::new(&project.graph);
    let presences: Vec<_> = live.iter().map(|(_, definition)| prover.presence(file, definition.branch)).collect();
    let forwards: Vec<_> = (0..live.len()).collect();
    for order in [forwards.clone(), forwards.into_iter().rev().collect()] {
        let mut passed = Formula::FALSE;
        for (count, &at) in order.iter().enumerate() {
            if !found.contains_key(&live[at].0) && !prover.exclude_each_other(&passed, &presences[at]) {
                let mut meets = |&&other: &&usize| {
                    !index.branches(file).are_alternatives(live[at].1.branch, live[other].1.branch)
                        && !prover.exclude_each_other(&presences[at], &presences[other])
                        && (live.len() > MAX_RIVALS || !project.are_apart(live[at].0, live[other].0))
                };
                found.extend(order[..count].iter().find(&mut meets).map(|&other| (live[at].0, live[other].0)));
            }
            passed = prover.or(&passed, &presences[at]);
        }
    }
    found
}
