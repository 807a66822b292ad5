//! Chooses what has to be expanded and parsed: only where tokens alone cannot decide.

use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::FileId;
use rayon::prelude::*;

use super::Subject;
use super::uses::Work;
use crate::analysis::MacroId;
use crate::index::Usage;
use crate::resolve::Tree;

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
    /// By definition.
    doubts: Vec<Doubt>,
}

fn is_in_doubt(doubt: Doubt, usage: Usage) -> bool {
    !usage.intersects(Usage::IN_DIRECTIVE)
        && doubt > if usage.contains(Usage::ARITHMETIC) { Doubt::UnlessArithmetic } else { Doubt::None }
}

impl<'a, 's> Doubts<'a, 's> {
    pub fn new(tree: &'a Tree<'s>, subjects: &[Subject]) -> Self {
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
        Self { tree, doubts }
    }

    pub fn work_in(&self, file: FileId) -> Vec<Work> {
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
        let mut work = Vec::new();
        for item in &outline.items {
            let mut written = outline.occurrences_in(&item.range).iter();
            if written.any(|other| is_in_doubt(doubt_of(other.name), other.usage) && !index.is_dead(other.at)) {
                work.push(Work::Item(item.range.clone()));
            }
        }
        for id in index.defined_in(file) {
            let definition = index.definition(id);
            let has_value = !definition.function_like
                && definition.class == Class::Expression
                && !index.branches(file)[definition.branch].dead;
            if has_value && index.mentioned_by(id).any(|name| doubt_of(name) == Doubt::All) {
                work.push(Work::Definition(id));
            }
        }
        work
    }
}
