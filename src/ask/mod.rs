//! Asks the user's compiler about the C++ macros that the typer leaves open.
//!
//! 1. Their uses are read again, and each that the typer cannot type leaves a question.
//! 2. A few units are chosen that reach those uses, and compiled with a probe before each ([`probing`]).
//! 3. The uses are read a third time with the answers, and the verdicts are decided anew.
//! 4. The same units are compiled with the replacements in place. A macro that draws an error or a new warning stays,
//!    and the rest are decided and compiled again ([`confirming`]).
//!
//! A macro for which any of this fails goes back to the verdict that it had.

mod branches;
mod commands;
mod confirming;
mod instrument;
mod notes;
mod probing;
mod rewritten;
mod skipped;
mod units;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use anyhow::Result;
use demacro_transforms::candidate::Candidate;
use demacro_transforms::catalogue::{Class, Verdict};
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::Code;
use rayon::prelude::*;

pub use self::branches::Branches;
use self::probing::Probing;
use crate::analysis::{Finding, Macro};
use crate::checks::probed::{self, Answers, Gathered, Open, ProbedChecks};
use crate::checks::{Candidates, UseChecks};
use crate::observe::{AllUses, Inspector, Scrutiny, Uses, Viability, observe};
use crate::plan::decide::{Conversions, decide};
use crate::plan::hopeless;
use crate::progress::Progress;
use crate::project::Project;
use crate::settings::CompilerChoice;
use crate::source::FileSystem;
use crate::summary::MacroSummaries;
use crate::summary::interfaces::Interfaces;
use crate::typer::Symbols;

pub type Decided<'s> = (Vec<Macro<'s>>, Vec<Finding>, Conversions<'s>);

pub struct Stage<'a, 's> {
    pub symbols: &'a Symbols<'s>,
    pub summaries: &'a MacroSummaries<'a, 's>,
    pub file_system: &'a dyn FileSystem,
    pub progress: &'a dyn Progress,
}

/// What the verdicts are decided from. The evidence of an asked macro takes the place of what the typer gave.
struct Evidence<'a, 's> {
    candidates: Candidates<'s>,
    uses: &'a mut AllUses<'s>,
    of_typer: &'a Candidates<'s>,
    /// The uses as the typer saw them, for the macros whose evidence now comes from the compiler.
    replaced: BTreeMap<MacroId, Uses<'s>>,
}

impl<'s> Evidence<'_, 's> {
    fn replace(&mut self, open: Open<'s>, uses: Uses<'s>, gathered: &mut Gathered<'s>) {
        let (at, all) = (open.id.index(), &mut self.candidates);
        self.replaced.insert(open.id, std::mem::replace(self.uses.get_mut(open.id), uses));
        if open.is_guess {
            all.candidates[at] = Some(open.candidate);
            all.classes[at] = if open.candidate == Candidate::Type { Class::Type } else { Class::Constant };
            all.needs[at] = gathered.needs.remove(&open.id).filter(|it| !it.is_empty()).map(Box::new);
            all.reasons[at] = all.reasons[at].iter().filter(|it| it.code.allows_review()).cloned().collect();
        }
    }

    fn restore(&mut self, id: MacroId) {
        let Some(uses) = self.replaced.remove(&id) else { return };
        let (at, all, first) = (id.index(), &mut self.candidates, self.of_typer);
        *self.uses.get_mut(id) = uses;
        (all.candidates[at], all.classes[at]) = (first.candidates[at], first.classes[at]);
        (all.needs[at], all.reasons[at]) = (first.needs[at].clone(), first.reasons[at].clone());
    }
}

/// Whether the stage could have anything to do, so that its input is worth keeping.
pub fn is_possible(project: &Project) -> bool {
    let has_macros = |file| !project.is_system(file) && !project.index.definition_range(file).is_empty();
    project.index.file_ids().any(|file| project.around(file).dialect.cxx.is_some() && has_macros(file))
}

impl<'s> Stage<'_, 's> {
    /// Improves on what was decided from `candidates` and `uses`, and gives what the user should hear about it.
    pub fn run(
        &self,
        candidates: &Candidates<'s>,
        uses: &mut AllUses<'s>,
        decided: &mut Decided<'s>,
    ) -> Result<Vec<String>> {
        let (project, macros) = (self.symbols.project, &decided.0);
        let is_kept = |id: &MacroId| macros[id.index()].verdict == Verdict::Keep;
        let kept = (0..macros.len() as u32).into_par_iter().map(MacroId).filter(is_kept);
        let mut open: Vec<_> = kept
            .filter_map(|id| probed::select(self.symbols, candidates, id, &macros[id.index()].reasons, uses.get(id)))
            .collect();
        let lacks_type = |id: MacroId| macros[id.index()].reasons.iter().any(|it| it.code == Code::UnknownType);
        if open.is_empty() || project.settings.compiler.choice == CompilerChoice::None {
            return Ok(Vec::from_iter(notes::not_asked(open.iter().filter(|it| lacks_type(it.id)).count())));
        }
        // No answer is worth a compilation if the macro's family would hold it back.
        let ids = Vec::from_iter(open.iter().map(|it| it.id));
        let mut waiting = BTreeMap::new();
        for own in ids.chunk_by(|a, b| project.index.definition(*a).file == project.index.definition(*b).file) {
            let range = project.index.definition_range(project.index.definition(own[0]).file);
            waiting.extend(hopeless(project, own, &mut decided.0[range.clone()], &mut decided.2[range]));
        }
        open.retain(|it| !waiting.contains_key(&it.id));
        let notes = if open.is_empty() { Vec::new() } else { self.ask(candidates, open, uses, decided)? };
        for (id, reason) in waiting {
            let reasons = &mut decided.0[id.index()].reasons;
            *reasons = [reason].into_iter().chain(std::mem::take(reasons)).collect();
        }
        Ok(notes)
    }

    fn ask(
        &self,
        candidates: &Candidates<'s>,
        mut open: Vec<Open<'s>>,
        uses: &mut AllUses<'s>,
        decided: &mut Decided<'s>,
    ) -> Result<Vec<String>> {
        let (project, macros) = (self.symbols.project, &decided.0);
        let lacks_type = |id: MacroId| macros[id.index()].reasons.iter().any(|it| it.code == Code::UnknownType);
        let interfaces = &Interfaces::new(project);
        let mut evidence =
            Evidence { candidates: candidates.clone(), uses, of_typer: candidates, replaced: BTreeMap::new() };

        // A reason that the types would not lift says more than that they are unknown.
        let is_vague = |id: MacroId| lacks_type(id) || macros[id.index()].reasons[0].code == Code::NotUnderstood;
        let mut sift = |open: &mut Vec<Open<'s>>, read: &mut AllUses<'s>| {
            open.retain(|&it| {
                let own = read.get_mut(it.id);
                let is_lost =
                    UseChecks { project, edits_uses: false }.viability(it.id, it.candidate, own) == Viability::Lost;
                if is_lost && it.candidate == Candidate::Function && is_vague(it.id) {
                    evidence.replace(it, std::mem::take(own), &mut Gathered::default());
                }
                !is_lost
            });
        };
        let (mut read, gathered) = self.read(interfaces, candidates, &open, None);
        sift(&mut open, &mut read);
        let probing = Probing::run(self, interfaces, &open, gathered)?;
        open.retain(|it| probing.answered.contains(&it.id));
        let (mut read, mut gathered) = self.read(interfaces, candidates, &open, Some(&probing.answers));
        sift(&mut open, &mut read);
        // Without the facts of one call at least, there is nothing to make a signature from.
        open.retain(|it| {
            it.candidate != Candidate::Function || read.get_mut(it.id).calls.iter().any(|it| it.1.fit.is_some())
        });
        for &it in &open {
            let mut own = std::mem::take(read.get_mut(it.id));
            probing.incomplete.get(&it.id).into_iter().for_each(|&at| own.add_reason(probed::unconfirmed(at)));
            evidence.replace(it, own, &mut gathered);
        }
        if !evidence.replaced.is_empty() {
            let asked = open.iter().map(|it| (it.id, is_vague(it.id))).collect();
            let mut better = self.confirm(&probing, &mut evidence, asked)?;
            // That a later overload leaves no place for the template only restates what the typer said.
            for id in open.iter().map(|it| it.id).filter(|&id| !is_vague(id)) {
                let (old, new) = (&macros[id.index()], &mut better.0[id.index()]);
                if new.reasons.first().is_some_and(|it| it.code == Code::DeclaredLater) {
                    new.reasons = old.reasons.clone();
                }
            }
            *decided = better;
        }
        Ok(notes::of_probing(project, &probing))
    }

    fn read(
        &self,
        interfaces: &Interfaces<'_, 's>,
        candidates: &Candidates<'s>,
        open: &[Open<'s>],
        answers: Option<&Answers>,
    ) -> (AllUses<'s>, Gathered<'s>) {
        let (mut all, mut levels) = (candidates.candidates.clone(), vec![Scrutiny::None; candidates.candidates.len()]);
        for it in open {
            all[it.id.index()] = Some(it.candidate);
            levels[it.id.index()] =
                if let Candidate::Constant(_) = it.candidate { Scrutiny::Strict } else { Scrutiny::Whole };
        }
        let plain = UseChecks { project: self.symbols.project, edits_uses: false };
        let checks = ProbedChecks { plain, interfaces, open, answers, gathered: Mutex::default() };
        let uses = observe(self.symbols, self.summaries, &all, levels, &checks, self.progress);
        (uses, checks.gathered.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    /// Decides and compiles until the compiler objects to none of the `asked` macros that convert. With each is whether
    /// the typer's reason said only that it could not tell.
    fn confirm(
        &self,
        probing: &Probing,
        evidence: &mut Evidence<'_, 's>,
        asked: BTreeMap<MacroId, bool>,
    ) -> Result<Decided<'s>> {
        let mut accepted = BTreeSet::new();
        for round in 0.. {
            let decided = decide(self.symbols, evidence.candidates.clone(), evidence.uses, self.progress);
            let converts = |id: &MacroId| decided.0[id.index()].verdict != Verdict::Keep;
            let converted: BTreeSet<_> = asked.keys().copied().filter(converts).collect();
            if converted.is_subset(&accepted) {
                return Ok(decided);
            }
            let outcome = confirming::run(self, probing, &decided, &converted, evidence.uses, round)?;
            accepted = outcome.accepted;
            for (id, reason) in outcome.objections {
                // Any other reason of the typer's is better than the error that follows from it.
                let is_function = evidence.candidates.candidates[id.index()] == Some(Candidate::Function);
                if reason.code == Code::NewWarning || (is_function && asked[&id]) {
                    evidence.uses.get_mut(id).add_reason(reason);
                } else {
                    evidence.restore(id);
                }
            }
        }
        unreachable!("each round that is not the last keeps a macro")
    }
}
