//! Looks at the uses of each name in rounds.
//!
//! Most macros that have to stay show it at their first few uses. So two rounds read a sample of each frequent name,
//! and after each the macros that are lost drop out. The next rounds read every use that is left, and then the items
//! that were postponed. A last one rereads the plain integers that turned out to need a closer look.

use demacro_transforms::candidate::Candidate;
use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{FileId, MacroId};
use rayon::prelude::*;

use super::observer::Observer;
use super::schedule::{Round, Schedule};
use super::scrutiny::ScrutinyTable;
use super::{AllUses, Everything, Inspector, Scrutiny, Subjects, Viability};
use crate::progress::Progress;
use crate::source::FileKind;
use crate::summary::MacroSummaries;
use crate::typer::Symbols;

const ROUNDS: [(&str, Round); 4] = [
    ("sample", Round::Sample { occurrences: 3, bodies: 3 }),
    ("sample", Round::Sample { occurrences: 24, bodies: 12 }),
    ("type", Round::Rest),
    ("type", Round::Postponed),
];
/// The work of one file is shared among threads in chunks of this size.
const SHARE: usize = 256;

/// `levels` says, by definition, how closely the uses of each candidate must be looked at.
pub fn observe<'s>(
    symbols: &Symbols<'s>,
    summaries: &MacroSummaries<'_, 's>,
    candidates: &[Option<Candidate<'s>>],
    mut levels: Vec<Scrutiny>,
    inspector: &dyn Inspector<'s>,
    progress: &dyn Progress,
) -> AllUses<'s> {
    let project = symbols.project;

    let is_used = |id: &MacroId| {
        levels[id.index()] != Scrutiny::None && !project.occurrences.of(project.index.names.of(*id)).is_empty()
    };
    let mut open: Vec<_> = (0..levels.len() as u32).into_par_iter().map(MacroId).filter(is_used).collect();
    let (mut all, mut stricter) = (AllUses::new(levels.len()), Vec::new());
    let mut schedule = Schedule::new(project);
    let is_expression = |id: &MacroId| {
        let definition = project.index.definition(*id);
        let is_call = definition.class == Class::Statement && definition.function_like;
        (definition.class == Class::Expression || is_call) && !definition.is_dead()
    };
    let expressions: Vec<Vec<_>> =
        project.index.file_ids().map(|file| project.index.defined_in(file).filter(is_expression).collect()).collect();
    for (number, (phase, round)) in ROUNDS.into_iter().chain([("type", Round::Rest)]).enumerate() {
        if number == ROUNDS.len() {
            let subjects = Subjects { candidates, scrutiny: &levels };
            let is_lenient = |id: &MacroId| subjects.scrutiny(*id) == Scrutiny::UnlessArithmetic;
            stricter.extend(inspector.settle(subjects, &mut all).into_iter().filter(is_lenient));
            (open, schedule) = (std::mem::take(&mut stricter), Schedule::new(project));
            open.sort_unstable();
            open.dedup();
            open.iter().for_each(|id| levels[id.index()] = Scrutiny::Strict);
        }
        // The macros that nothing calls are tried once the calls of their neighbours are known.
        let tries_uncalled = matches!(round, Round::Postponed);
        if open.is_empty() && !tries_uncalled {
            continue;
        }
        progress.phase(phase, project.index.files.len());
        let subjects = Subjects { candidates, scrutiny: &levels };
        let (interest, scrutiny) = (Everything { symbols, subjects }, ScrutinyTable::new(project, subjects, &open));
        let mut batch = schedule.next(project, &scrutiny, round);
        batch.tries_uncalled = tries_uncalled;
        let in_file = |file: FileId| {
            progress.step();
            let is_c =
                matches!(project.index.file(file).kind, FileKind::Unit(_) | FileKind::Sketch | FileKind::Header(_));
            let work = if is_c { scrutiny.work_in(file, &expressions[file.index()], &batch) } else { Vec::new() };
            let may_postpone = number + 1 < ROUNDS.len();
            let share = |work: &[_]| {
                progress.checkpoint();
                Observer::new(&interest, &scrutiny, &summaries.in_file(file), inspector, file, may_postpone)
                    .observe(work, &all)
            };
            work.par_chunks(SHARE).with_max_len(1).map(share).collect::<Vec<_>>()
        };
        let mut hindered = Vec::new();
        for found in project.index.file_ids().flat_map_iter(in_file).collect::<Vec<_>>() {
            hindered.extend(found.hindered);
            found.uses.into_iter().for_each(|(id, uses)| all.add(id, uses));
            schedule.postponed.extend(found.postponed);
        }
        hindered.sort_unstable();
        hindered.dedup();
        let is_open = |id: &MacroId| open.binary_search(id).is_ok();
        let viability = |id: MacroId| Some((id, inspector.viability(id, subjects.get(id)?, all.get(id)?)));
        let mut closed: Vec<_> = hindered.into_par_iter().filter(is_open).filter_map(viability).collect();
        closed.retain(|&(id, viability)| match viability {
            Viability::Open => false,
            Viability::Lost => true,
            Viability::NeedsEveryUse => subjects.scrutiny(id) < Scrutiny::Strict,
        });
        for (id, viability) in &closed {
            match viability {
                Viability::Lost => levels[id.index()] = Scrutiny::None,
                _ => stricter.push(*id),
            }
        }
        let mut closed = closed.iter().peekable();
        open.retain(|id| closed.next_if(|(other, _)| other == id).is_none());
    }
    all
}
