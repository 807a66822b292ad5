//! Holds back a family that its conversion would leave in pieces.
//!
//! With `MODE_SLOW` and `MODE_TEST` tested by `#if`, converting the other three modes would leave a reader to look for
//! the five in two kinds of definition. A family or a table is converted only if few stay, and those can stand together.

use std::mem::take;
use std::sync::Arc;

use demacro_transforms::catalogue::Verdict;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};

use super::tables::{MIN_STRETCH, stretches, tables};
use super::{Family, families, gathering_point};
use crate::analysis::Macro;
use crate::plan::decide::{Conversion, siblings};
use crate::project::Project;

/// What makes some macros one set.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Bond {
    Family,
    Table,
    Stretch,
}

/// The verdicts and conversions of one file.
pub(super) struct Verdicts<'a, 's> {
    pub project: &'a Project<'s>,
    pub file: FileId,
    pub first: usize,
    macros: &'a mut [Macro<'s>],
    conversions: &'a mut [Option<Arc<Conversion<'s>>>],
}

pub fn hold_back<'s>(
    project: &Project<'s>,
    file: FileId,
    macros: &mut [Macro<'s>],
    conversions: &mut [Option<Arc<Conversion<'s>>>],
) {
    if conversions.iter().all(Option::is_none) || project.options[file.index()].partial_families {
        return;
    }
    let index = project.index;
    let mut verdicts = Verdicts { project, file, first: index.definition_range(file).start, macros, conversions };
    verdicts.keep_for_outsiders();
    verdicts.keep_the_more_readable();
    if verdicts.macros.windows(2).all(|pair| pair[0].verdict == pair[1].verdict) {
        return;
    }
    let families = families(index, file);
    let (tables, stretches) = (tables(index, file, &families), stretches(index, file));
    let kinds = [(Bond::Family, &families), (Bond::Table, &tables), (Bond::Stretch, &stretches)];
    let sets = || kinds.into_iter().flat_map(|(bond, sets)| sets.iter().map(move |set| (bond, set)));
    // A macro that waits holds back its definitions in other branches, and with them their families.
    loop {
        while verdicts.keep_dependants() {}
        if sets().filter(|&(bond, set)| verdicts.settle(bond, set)).count() == 0 && !verdicts.keep_strays() {
            return;
        }
    }
}

/// Of some macros of one file that stay but may yet go, those whose families would wait all the same, with the reasons.
/// `macros` and `conversions` are those of the file.
pub fn hopeless<'s>(
    project: &Project<'s>,
    hopeful: &[MacroId],
    macros: &mut [Macro<'s>],
    conversions: &mut [Option<Arc<Conversion<'s>>>],
) -> Vec<(MacroId, Reason)> {
    let file = project.index.definition(hopeful[0]).file;
    if project.options[file.index()].partial_families {
        return Vec::new();
    }
    let verdicts = Verdicts { project, file, first: project.index.definition_range(file).start, macros, conversions };
    let stays = |&id: &MacroId| {
        let own = verdicts.get(id);
        let may_go = hopeful.binary_search(&id).is_ok() || own.reasons.iter().all(|it| it.code == Code::FamilyKept);
        own.verdict == Verdict::Keep && verdicts.counts(id) && !may_go
    };
    let mut all = Vec::new();
    for family in families(project.index, file) {
        let weight: usize = family.members().filter(stays).map(|id| verdicts.weight(Bond::Family, id)).sum();
        if let Some(obstacle) = family.members().find(stays).filter(|_| weight > family.members().len()) {
            all.extend(hopeful.iter().filter(|&&id| family.contains(id)).map(|&id| (id, verdicts.reason(obstacle))));
        }
    }
    all
}

impl<'s> Verdicts<'_, 's> {
    pub(super) fn get(&self, id: MacroId) -> &Macro<'s> {
        &self.macros[id.index() - self.first]
    }

    pub(super) fn conversion(&self, id: MacroId) -> Option<&Conversion<'s>> {
        self.conversions[id.index() - self.first].as_deref()
    }

    /// Whether a declaration takes its place.
    pub(super) fn is_declared(&self, id: MacroId) -> bool {
        self.conversion(id).is_some_and(|it| !matches!(it.replacement, Replacement::Edits(_)))
    }

    /// Whether it changes a verdict. A family is judged as `--unsafe` would convert it, and then as a plain run would.
    fn settle(&mut self, bond: Bond, family: &Family) -> bool {
        let mut has_changed = false;
        for (weakest, otherwise) in [(Verdict::Review, Verdict::Keep), (Verdict::Convert, Verdict::Review)] {
            let Some(obstacle) = self.in_the_way(bond, family, weakest) else { continue };
            let is_broken_anyway =
                weakest == Verdict::Review && self.in_the_way(bond, family, Verdict::Convert).is_some();
            let reason = self.reason(obstacle);
            for id in family.members() {
                let verdict = self.get(id).verdict;
                if self.counts(id) && (verdict == weakest || (is_broken_anyway && verdict < weakest)) {
                    self.weaken(id, otherwise, reason.clone());
                    has_changed = true;
                }
            }
        }
        has_changed
    }

    /// What the user has left out is in nobody's way, and neither is what is replaced by no declaration.
    pub(super) fn counts(&self, id: MacroId) -> bool {
        let is_left_out =
            self.get(id).reasons.iter().any(|it| matches!(it.code, Code::NotSelected | Code::KeepComment));
        !is_left_out && !self.conversion(id).is_some_and(|it| matches!(it.replacement, Replacement::Edits(_)))
    }

    /// A member that stays, if converting those with the verdict `weakest` or a better one would break the family up.
    fn in_the_way(&self, bond: Bond, family: &Family, weakest: Verdict) -> Option<MacroId> {
        let goes = |id: MacroId| self.get(id).verdict <= weakest;
        let counted = || family.members().filter(|&id| self.counts(id));
        let staying = || counted().filter(|&id| !goes(id));
        let only_waits = |&id: &MacroId| self.get(id).reasons.first().is_some_and(|it| it.code == Code::FamilyKept);
        let obstacle = staying().min_by_key(only_waits)?;
        let needs_majority = bond == Bond::Stretch && counted().count() >= MIN_STRETCH;
        let needed = staying().map(|id| self.weight(bond, id)).sum::<usize>() + usize::from(needs_majority);
        let are_few = needed <= counted().count();
        let moves =
            |id: MacroId| goes(id) && self.conversion(id).is_some_and(|it| it.placement.destination().is_some());
        let in_place: Vec<bool> = counted().filter(|&id| !moves(id)).map(goes).collect();
        let stand_together = || {
            bond == Bond::Stretch
                || in_place.chunk_by(|a, b| a == b).count() <= 2
                || (!counted().any(moves) && gathering_point(self.project.index, family, goes).is_some())
        };
        (counted().any(goes) && !(are_few && stand_together())).then_some(obstacle)
    }

    /// How many members a set needs for each that stays like this one. A reader takes no offence at a macro that
    /// plainly has to be one, or that nothing calls, and does at one that looks just like those that went.
    fn weight(&self, bond: Bond, id: MacroId) -> usize {
        use Code::*;
        let own = self.get(id);
        let code = own.reasons.first().map(|reason| reason.code);
        let is_plainly_macro = matches!(
            code,
            Some(NotAValue | NotConstant | Renames | BuildsTokens | Variadic | ArgumentNotValue | StatementShape)
                | Some(ControlFlow | CallSite | CapturesLocal | SiblingKept)
        );
        match (bond, own.function_like) {
            (Bond::Family, _) if self.guards_its_branch(id) => self.macros.len(),
            (Bond::Stretch, _) => 2,
            (Bond::Family, false) => 3,
            (Bond::Family, true) if code == Some(NeverCalled) => 2,
            (Bond::Family, true) if is_plainly_macro => 3,
            (Bond::Table, true) if is_plainly_macro || matches!(code, Some(NeverCalled | EmptyBody)) => 0,
            (Bond::Table, false) if is_plainly_macro => 2,
            (Bond::Family, true) | (Bond::Table, _) => 5,
        }
    }

    /// As in `#ifndef S_IRUSR`, where the other members are fallbacks for macros too.
    fn guards_its_branch(&self, id: MacroId) -> bool {
        let (own, mut is_tested) = (self.project.index.definition(id), false);
        self.project.index.branches(self.file)[own.branch]
            .condition
            .each_name(&mut |name, _| is_tested |= name == own.name);
        is_tested
    }

    pub(super) fn wait_for(&mut self, id: MacroId, obstacle: MacroId) {
        self.weaken(id, self.get(obstacle).verdict, self.reason(obstacle));
    }

    pub(super) fn keep(&mut self, id: MacroId, reason: Reason) {
        self.weaken(id, Verdict::Keep, reason);
    }

    fn reason(&self, obstacle: MacroId) -> Reason {
        let definition = self.project.index.definition(obstacle);
        Reason::about(Code::FamilyKept, definition.place(), [b"`", definition.spelling, b"`"].concat())
    }

    /// Whether it finds a macro that can be converted only together with one that waits, and makes it wait too.
    fn keep_dependants(&mut self) -> bool {
        let mut has_changed = false;
        for id in self.project.index.defined_in(self.file) {
            let Some(conversion) = self.conversion(id) else { continue };
            let is_own = |other: &MacroId| self.project.index.definition(*other).file == self.file;
            let required = siblings(self.project, id).chain(conversion.moves_with.iter().copied()).filter(is_own);
            let waits = |other: &Macro| {
                other
                    .reasons
                    .iter()
                    .find(|it| matches!(it.code, Code::FamilyKept | Code::ReadsWorse | Code::AssemblyHeader))
                    .cloned()
            };
            let held = required.map(|other| self.get(other)).filter(|other| other.verdict > self.get(id).verdict);
            if let Some((verdict, reason)) = held.filter_map(|other| Some((other.verdict, waits(other)?))).max() {
                self.weaken(id, verdict, reason);
                has_changed = true;
            }
        }
        has_changed
    }

    fn weaken(&mut self, id: MacroId, verdict: Verdict, reason: Reason) {
        let own = &mut self.macros[id.index() - self.first];
        let others = take(&mut own.reasons).into_iter().filter(|other| other.code != reason.code);
        (own.verdict, own.reasons) = (verdict, [reason.clone()].into_iter().chain(others).collect());
        if verdict == Verdict::Keep {
            (own.transform, self.conversions[id.index() - self.first]) = (None, None);
        }
    }
}
