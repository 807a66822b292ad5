//! Chooses what has to be expanded and parsed: only where tokens alone cannot decide.
//!
//! Each open macro has a level of scrutiny, which spreads to the macros whose bodies name it. The occurrences in code
//! of all those names are then grouped by item.

use std::cell::LazyCell;

use demacro_transforms::ids::{FileId, MacroId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Subjects;
use super::schedule::Batch;
use crate::index::outline::Item;
use crate::index::{NameId, Usage};
use crate::lex::is_comparison;
use crate::project::Project;
use crate::source::FileKind;

/// A long function is looked at in several slices, so that the configurations of one do not multiply the work on all.
const USES_PER_SLICE: usize = 24;

const MAX_SLICES: usize = 16;

pub enum Work<'a> {
    Item(Wanted<'a>),
    /// An object-like macro, which has a value whether or not anything uses it.
    Definition(MacroId),
    /// A function-like macro that nothing calls.
    Uncalled(MacroId),
}

/// The uses to look at in one item.
pub struct Wanted<'a> {
    pub item: &'a Item,
    /// Sorted.
    pub offsets: Vec<u32>,
    /// They lead to nothing but plain integers, whose replacements mean the same anywhere.
    pub is_lenient: bool,
    /// They lead to nothing but constants.
    pub only_constants: bool,
}

/// Which uses of a definition can lead to a use that is in question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scrutiny {
    None,
    /// It is a plain integer: all but those that are plainly arithmetic.
    UnlessArithmetic,
    /// All, for the sake of a plain integer in its expansion.
    Lenient,
    /// All, for the sake of any other constant.
    Strict,
    /// All, for the sake of a function or a type.
    Whole,
}

impl Scrutiny {
    pub fn applies_to(self, usage: Usage) -> bool {
        !usage.intersects(Usage::IN_DIRECTIVE)
            && self > if usage.contains(Usage::ARITHMETIC) { Self::UnlessArithmetic } else { Self::None }
    }
}

/// How closely one round looks at each macro.
pub struct ScrutinyTable<'a, 's> {
    project: &'a Project<'s>,
    subjects: Subjects<'a, 's>,
    /// By definition.
    scrutiny: Vec<Scrutiny>,
    /// By name: the closest that any of its definitions needs.
    names: Vec<Scrutiny>,
}

impl<'a, 's> ScrutinyTable<'a, 's> {
    /// `open` are the subjects whose uses are still in question.
    pub fn new(project: &'a Project<'s>, subjects: Subjects<'a, 's>, open: &[MacroId]) -> Self {
        let (mut scrutiny, mut names) =
            (vec![Scrutiny::None; subjects.scrutiny.len()], vec![Scrutiny::None; project.index.names.bound()]);
        let mut raised: Vec<_> = open.iter().map(|&id| (id, subjects.scrutiny(id))).collect();
        while !raised.is_empty() {
            raised.retain(|&(id, level)| {
                let of_name = &mut names[project.index.names.of(id).index()];
                *of_name = level.max(*of_name);
                let known = scrutiny[id.index()];
                scrutiny[id.index()] = known.max(level);
                known < level
            });
            let users = |&(id, level): &(MacroId, Scrutiny)| {
                let all = project.occurrences.of(project.index.names.of(id)).iter();
                let in_bodies =
                    all.filter(move |other| other.usage.contains(Usage::IN_BODY) && level.applies_to(other.usage));
                let owners = in_bodies
                    .filter(move |other| project.reaches(id, other.at.file))
                    .filter_map(|other| project.index.definition_at(other.at));
                owners.map(move |owner| {
                    (owner, if subjects.is_int(owner) { level } else { level.max(Scrutiny::Lenient) })
                })
            };
            raised = raised.par_iter().flat_map_iter(users).collect();
        }
        Self { project, subjects, scrutiny, names }
    }

    pub fn of_name(&self, name: NameId) -> Scrutiny {
        self.names[name.index()]
    }

    /// Whether a use of a name can lead to a use that is in question, in any file.
    pub fn needs_scrutiny(&self, name: NameId) -> bool {
        self.names[name.index()] != Scrutiny::None
    }

    fn level(&self, name: NameId, file: FileId) -> Scrutiny {
        let mut most = Scrutiny::None;
        for &(id, home) in self.project.index.names.homes(name) {
            let own = self.scrutiny[id.index()];
            if own > most && self.project.reaches_from(name, home, file) {
                most = own;
            }
        }
        most
    }

    /// `expressions` are the file's live definitions of that class.
    pub fn work_in(&self, file: FileId, expressions: &[MacroId], batch: &Batch) -> Vec<Work<'a>> {
        let (index, outline) = (self.project.index, self.project.outline(file));
        let mut known = FxHashMap::default();
        let mut scrutiny_of = |name: NameId| *known.entry(name).or_insert_with(|| self.level(name, file));
        let due = batch.occurrences(file).iter().map(|other| (other, scrutiny_of(other.name)));
        let due = due.filter(|&(other, level)| level.applies_to(other.usage) && !index.is_dead(other.at));
        let mut due: Vec<_> = due
            .filter_map(|(other, level)| {
                Some((outline.item_index(other.at.offset)?, level < Scrutiny::Strict, other.at.offset, level))
            })
            .collect();
        due.sort_unstable();
        // Of two names at one place, the one that needs the closer look counts.
        due.dedup_by(|later, first| {
            let is_same = (later.0, later.1, later.2) == (first.0, first.1, first.2);
            first.3 = if is_same { later.3 } else { first.3 };
            is_same
        });
        let mut work = Vec::new();
        for alike in due.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (item, is_lenient) = (&outline.items[alike[0].0], alike[0].1);
            let share = if item.body.is_some() && !item.has_hidden_braces {
                USES_PER_SLICE.max(alike.len() / MAX_SLICES)
            } else {
                usize::MAX
            };
            let wanted = |some: &[(_, _, u32, Scrutiny)]| Wanted {
                item,
                offsets: some.iter().map(|due| due.2).collect(),
                is_lenient,
                only_constants: some.iter().all(|due| due.3 < Scrutiny::Whole),
            };
            work.extend(alike.chunks(share).map(wanted).map(Work::Item));
        }
        for &id in expressions {
            let is_only = || {
                self.project.visible(index.names.of(id), file).iter().all(|&other| index.definition(other).file == file)
                    && matches!(index.file(file).kind, FileKind::Header(_))
            };
            if batch.tries_uncalled
                && self.subjects.is_function(id)
                && index.definition(id).function_like
                && self
                    .project
                    .uses(id)
                    .all(|other| !(other.usage.in_code() && other.usage.intersects(Usage::CALLED | Usage::IMPLIED)))
                && is_only()
            {
                work.push(Work::Uncalled(id));
            }
            if !batch.reads_body(index.names.of(id)) || index.definition(id).function_like {
                continue;
            }
            let named = index.mentioned_by(id).map(|name| (name, false));
            let all = named.chain(self.project.formed_by(id).map(|name| (name, true)));
            let mut scrutiny = all
                .filter(|(name, _)| self.needs_scrutiny(*name))
                .map(|(name, is_formed)| (scrutiny_of(name), is_formed));
            // Plain integers can draw a warning where they are compared.
            let compares = LazyCell::new(|| index.body(id).tokens.iter().any(is_comparison));
            if scrutiny.any(|(level, is_formed)| {
                level >= Scrutiny::Lenient || (level != Scrutiny::None && (is_formed || *compares))
            }) {
                work.push(Work::Definition(id));
            }
        }
        work
    }
}
