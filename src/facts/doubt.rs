//! Chooses what has to be expanded and parsed: only where tokens alone cannot decide.

use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::FileId;
use rayon::prelude::*;

use super::Subject;
use super::uses::Work;
use crate::analysis::MacroId;
use crate::discover::FileKind;
use crate::index::{Occurrence, Usage};
use crate::resolve::Tree;

/// A long function is looked at in parts, so that the configurations of one do not multiply the work on all.
const USES_PER_SLICE: usize = 24;

/// Which uses of a definition can lead to a use in doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    None,
    /// All but those that are plainly integer arithmetic.
    UnlessArithmetic,
    All,
}

pub struct Doubts<'a, 's> {
    tree: &'a Tree<'s>,
    subjects: &'a [Subject],
    /// By definition.
    doubts: Vec<Doubt>,
}

fn is_in_doubt(doubt: Doubt, usage: Usage) -> bool {
    !usage.intersects(Usage::IN_DIRECTIVE)
        && doubt > if usage.contains(Usage::ARITHMETIC) { Doubt::UnlessArithmetic } else { Doubt::None }
}

impl<'a, 's> Doubts<'a, 's> {
    pub fn new(tree: &'a Tree<'s>, subjects: &'a [Subject]) -> Self {
        let of_subject = |subject: &Subject| match *subject {
            Subject::None => Doubt::None,
            Subject::Constant { lenient: true, .. } => Doubt::UnlessArithmetic,
            _ => Doubt::All,
        };
        let mut doubts: Vec<_> = subjects.par_iter().map(of_subject).collect();
        let mut pending: Vec<_> = (0..doubts.len() as u32)
            .into_par_iter()
            .map(MacroId)
            .filter(|id| doubts[id.index()] != Doubt::None)
            .collect();
        while !pending.is_empty() {
            let users = |&id: &MacroId| {
                let doubt = doubts[id.index()];
                let in_bodies = tree
                    .occurrences
                    .of(tree.index.names.of(id))
                    .iter()
                    .filter(move |other| other.usage.contains(Usage::IN_BODY) && is_in_doubt(doubt, other.usage));
                let owners = in_bodies
                    .filter(move |other| tree.reaches(id, other.at.file))
                    .filter_map(|other| tree.index.definition_at(other.at));
                owners.map(move |owner| (owner, if subjects[owner.index()].is_int() { doubt } else { Doubt::All }))
            };
            let raised: Vec<_> = pending.par_iter().flat_map_iter(users).collect();
            pending.clear();
            for (owner, doubt) in raised {
                if doubts[owner.index()] < doubt {
                    doubts[owner.index()] = doubt;
                    pending.push(owner);
                }
            }
        }
        Self { tree, subjects, doubts }
    }

    /// `ranks` chooses among the occurrences of each name.
    pub fn work_in(&self, file: FileId, ranks: &std::ops::Range<usize>) -> Vec<Work<'a>> {
        let (tree, index) = (self.tree, self.tree.index);
        let outline = tree.outline(file);
        let mut known = rustc_hash::FxHashMap::default();
        let mut doubt_of = |name| {
            *known.entry(name).or_insert_with(|| {
                let doubtful = index
                    .names
                    .definitions(name)
                    .filter(|id| self.doubts[id.index()] != Doubt::None && tree.reaches(*id, file));
                doubtful.map(|id| self.doubts[id.index()]).max().unwrap_or(Doubt::None)
            })
        };
        let rank = |own: &Occurrence| {
            let in_code = tree.occurrences.of(own.name).iter().filter(|other| other.usage.in_code());
            in_code
                .take(if ranks.end == usize::MAX { ranks.start } else { ranks.end })
                .take_while(|other| other.at < own.at)
                .count()
        };
        let mut work = Vec::new();
        for item in &outline.items {
            let written = outline.occurrences_in(&item.range).iter();
            let mut wanted: Vec<_> = written
                .filter(|other| {
                    is_in_doubt(doubt_of(other.name), other.usage)
                        && ranks.contains(&rank(other))
                        && !index.is_dead(other.at)
                })
                .map(|other| other.at.offset)
                .collect();
            wanted.dedup();
            let share = if item.body.is_some() { USES_PER_SLICE } else { usize::MAX };
            work.extend(wanted.chunks(share).map(|wanted| Work::Item(item, wanted.to_vec())));
        }
        for id in index.defined_in(file).filter(|_| ranks.start == 0) {
            let definition = index.definition(id);
            let has_value = !definition.function_like
                && definition.class == Class::Expression
                && !index.branches(file)[definition.branch].dead;
            let is_only = || {
                tree.visible(index.names.of(id), file).len() == 1
                    && matches!(index.file(file).kind, FileKind::Header(_))
            };
            if self.subjects[id.index()] == Subject::Function
                && definition.class == Class::Expression
                && tree.uses(id).next().is_none()
                && is_only()
            {
                work.push(Work::Uncalled(id));
            }
            if has_value && index.mentioned_by(id).any(|name| doubt_of(name) == Doubt::All) {
                work.push(Work::Definition(id));
            }
        }
        work
    }
}
