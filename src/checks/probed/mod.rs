//! Judges the uses of C++ macros with what the compiler says of them.
//!
//! The uses are read twice. The first time there are no answers: the checks that need no types are made, and each use
//! that passes them leaves a question. The second time the remaining checks are made with the answers.

mod aliasing;
mod call;
mod configurations;
mod constant;
mod conversion;
mod demand;
mod effects;
mod known;
mod lifetime;
mod names;
mod operation;
mod operators;
mod passing;
mod selection;
mod syntax;
mod targets;
mod types;
mod visible_body;

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use demacro_transforms::candidate::{Candidate, Constant};
use demacro_transforms::hazard::Hazard;
use demacro_transforms::ids::{MacroId, Place};
use demacro_transforms::reason::{Code, Reason};
use rustc_hash::FxHashMap;

use self::operation::Probed;
pub use self::selection::{Open, select};
use super::UseChecks;
use crate::observe::{
    AllUses, Answer, CallSite, Inspector, Needs, NodeFacts, Observation, Probe, Question, Subjects, Use, Uses,
    Viability,
};
use crate::summary::interfaces::{Interfaces, Mention};
use crate::typer::{Constness, Lookup};

pub type Answers = FxHashMap<Question, Answer>;

/// What a reading shows beyond the uses themselves.
#[derive(Default)]
pub struct Gathered<'s> {
    pub questions: BTreeSet<Question>,
    /// The macros whose replacements have to be compiled in every unit that includes them.
    pub unproved: BTreeSet<MacroId>,
    /// For the constants and types that were only guessed.
    pub needs: FxHashMap<MacroId, Needs<'s>>,
}

pub struct ProbedChecks<'a, 's> {
    pub plain: UseChecks<'a, 's>,
    pub interfaces: &'a Interfaces<'a, 's>,
    /// Sorted by definition.
    pub open: &'a [Open<'s>],
    /// None in the first reading.
    pub answers: Option<&'a Answers>,
    pub gathered: Mutex<Gathered<'s>>,
}

impl<'s> Inspector<'s> for ProbedChecks<'_, 's> {
    fn inspect(
        &self,
        candidate: Candidate<'s>,
        at: Place,
        observation: Observation<'_, 's>,
        lookup: &mut Lookup<'_, 's>,
        uses: &mut Uses<'s>,
    ) {
        let used = match observation {
            Observation::Typed(used) if !used.span().tokens.is_empty() => used,
            other => return self.plain.inspect(candidate, at, other, lookup, uses),
        };
        let site = &CallSite::new(used, lookup.symbols.body(used.span().id), None);
        let Ok(position) = self.open.binary_search_by_key(&used.span().id, |open| open.id) else { return };
        let Open { is_guess, probes_known_calls, .. } = self.open[position];
        let outcome = match candidate {
            _ if used.typed.dialect.cxx_only() < Some(2011) => Err(Reason::new(Code::UnknownType, at)),
            Candidate::Function => self.call(site, probes_known_calls, lookup, uses),
            Candidate::Constant(value) => self.constant(site, value, is_guess, lookup, uses),
            Candidate::Type => self.alias(site, lookup),
            Candidate::Guard(_) | Candidate::Unused { .. } => Ok(()),
        };
        if let Err(reason) = outcome {
            // No replacement is known, so a finding alone must not make the macro one to review.
            let blocks = reason.code.is_finding().then(|| Reason::new(Code::ArgumentEvaluation, at));
            [reason].into_iter().chain(blocks).for_each(|reason| uses.add_reason(reason));
        }
    }

    fn settle(&self, subjects: Subjects<'_, 's>, all: &mut AllUses<'s>) -> Vec<MacroId> {
        self.plain.settle(subjects, all)
    }

    fn viability(&self, id: MacroId, candidate: Candidate<'s>, uses: &Uses<'s>) -> Viability {
        self.plain.viability(id, candidate, uses)
    }
}

impl<'s> ProbedChecks<'_, 's> {
    fn gather<T>(&self, change: impl FnOnce(&mut Gathered<'s>) -> T) -> T {
        change(&mut self.gathered.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn probed<'a>(&'a self, site: &'a CallSite<'a, 's>, facts: &'a NodeFacts) -> Probed<'a, 's> {
        Probed { site, facts, visible: self.interfaces.seen_from(site.at.file) }
    }

    fn names(&self, site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Result<names::Names<'s>, Reason> {
        let names = names::check(site, lookup, self.interfaces.seen_from(site.at.file))?;
        // No probe can stand in another macro's body, which may become a declaration that nothing uses.
        if names.is_unproved || is_in_definition(site) {
            self.gather(|all| all.unproved.insert(site.span().id));
        }
        Ok(names)
    }

    /// Notes a question, and gives its answer if there is one.
    fn ask(&self, question: &Question) -> Option<&Answer> {
        self.gather(|all| all.questions.insert(question.clone()));
        self.answers?.get(question)
    }

    /// None unless the answer is complete, and holds in every configuration.
    fn instantiations(
        &self,
        site: &CallSite<'_, 's>,
        probe: &Probe,
        answer: Option<&Answer>,
    ) -> Option<Vec<NodeFacts>> {
        let all = probe.instantiations(answer?)?;
        (!all.iter().any(|facts| configurations::may_differ(self.probed(site, facts)))).then_some(all)
    }

    fn may_need_literal(&self, site: &CallSite, answer: &Answer) -> bool {
        answer.may_need_literal || self.interfaces.seen_from(site.at.file).mentions(Mention::SilencedWarning)
    }

    fn call(
        &self,
        site: &CallSite<'_, 's>,
        probes_known_calls: bool,
        lookup: &mut Lookup<'_, 's>,
        uses: &mut Uses<'s>,
    ) -> Result<(), Reason> {
        let no_facts = NodeFacts::default();
        super::call::check_body_without_types(site, lookup)?;
        syntax::check(self.probed(site, &no_facts))?;
        let names = self.names(site, lookup)?;
        let mut arguments = super::argument::check_all_without_types(site, lookup)?;
        let mut summary = super::call::summary_without_types(site, &arguments, lookup)?;
        (summary.needs, summary.uses_globals) = (names.needs, names.has_own_names);

        let mut of_typer = Uses::default();
        super::call::check(**site, false, lookup, &mut of_typer);
        if let Some(reason) = of_typer.reasons.iter().find(|it| !selection::may_be_lifted(it, site, lookup)) {
            return Err(reason.clone());
        }
        let has_zero = site
            .argument_nodes()
            .any(|id| site.typed.node(id).value.may_be_zero() && site.typed.meets_pointer(lookup, id));
        // Only a call that is compiled can show the warnings that the build asks for.
        let needs_compiling =
            probes_known_calls || has_zero || self.plain.project.settings.build.warns_of_conversions();
        let instantiations = match known::facts(site, lookup)
            .filter(|_| of_typer.reasons.is_empty() && !needs_compiling)
        {
            Some(facts) => Some(vec![facts]),
            None if is_in_definition(site) => Some(Vec::new()),
            None => {
                let probe = site
                    .probe()
                    .ok_or_else(|| Reason::about(Code::UnknownType, site.at, "a lambda, a `va_arg` or a long call"))?;
                let answer = self.ask(&probe.question);
                let has_string =
                    site.argument_nodes().any(|id| site.typed.node(id).value.constness == Constness::String);
                if answer.is_some_and(|it| {
                    (has_zero && self.may_need_literal(site, it)) || (has_string && it.may_need_literal)
                }) {
                    return Err(Reason::new(if has_zero { Code::NullPointer } else { Code::StringNotConst }, site.at));
                }
                self.instantiations(site, &probe, answer)
            }
        };
        if self.answers.is_none() {
            return Ok(());
        }
        if instantiations.is_none() {
            uses.add_reason(Reason::new(Code::NotCompiled, site.at));
        }
        for facts in instantiations.iter().flatten() {
            let mut own = summary.clone();
            let doubt = call::check(self.probed(site, facts), &mut arguments, lookup, &mut own)?;
            doubt.into_iter().for_each(|doubt| uses.add_reason(doubt));
            uses.add_call(site.at, own);
        }
        if instantiations.is_none_or(|all| all.is_empty()) {
            uses.add_call(site.at, summary);
        }
        Ok(())
    }

    fn constant(
        &self,
        site: &CallSite<'_, 's>,
        value: Constant,
        is_guess: bool,
        lookup: &mut Lookup<'_, 's>,
        uses: &mut Uses<'s>,
    ) -> Result<(), Reason> {
        let (mut own, no_facts, used): (_, _, Use) = (Uses::default(), NodeFacts::default(), **site);
        super::constant::check(used, value, lookup, &mut own);
        if is_guess {
            own.reasons.clear();
            own.hazards.retain(|it| it.0 != Hazard::NeedsTemporary);
            syntax::check(self.probed(site, &no_facts))?;
            self.add_needs(site, lookup)?;
            let probe = site.probe().filter(|_| !is_in_definition(site));
            match probe.map(|probe| self.instantiations(site, &probe, self.ask(&probe.question))) {
                Some(Some(all)) => {
                    for facts in &all {
                        let mut needs = Needs::default();
                        constant::check_value(self.probed(site, facts))?;
                        operators::check(self.probed(site, facts), lookup, &mut needs)?;
                        self.gather(|all| all.needs.entry(site.span().id).or_default().extend(&needs));
                    }
                }
                Some(None) if self.answers.is_some() => own.add_reason(Reason::new(Code::NotCompiled, site.at)),
                Some(None) | None => {}
            }
        } else {
            let is_settled =
                |it: &(Hazard, Place)| constant::is_settled_by_compiling(self.probed(site, &no_facts), it.0);
            if own.hazards.iter().any(is_settled) {
                // A string has the same type in every instantiation.
                let mark = site.mark();
                let answer = self.ask(&Question { in_template: mark.in_template && value.may_be_zero, ..mark });
                let needs_literal =
                    |it: &Answer| it.may_need_literal || (value.may_be_zero && self.may_need_literal(site, it));
                if self.answers.is_none() || answer.is_some_and(|it| !needs_literal(it)) {
                    own.hazards.retain(|it| !is_settled(it));
                }
            }
        }
        uses.absorb(own);
        Ok(())
    }

    fn alias(&self, site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Result<(), Reason> {
        constant::check_alias(site)?;
        self.add_needs(site, lookup)?;
        self.ask(&Question { in_template: false, ..site.mark() });
        Ok(())
    }

    fn add_needs(&self, site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Result<(), Reason> {
        let needs = self.names(site, lookup)?.needs;
        super::knob::check(&needs, self.plain.project)?;
        self.gather(|all| all.needs.entry(site.span().id).or_default().extend(&needs));
        Ok(())
    }
}

fn is_in_definition(site: &CallSite) -> bool {
    site.in_definition || site.typed.project.index.definition_at(site.at).is_some()
}

/// The reason for a replacement about which the compiler had something new to say.
pub fn objection(at: Place, is_error: bool, message: &str) -> Reason {
    const LONGEST: usize = 160;
    let code = if is_error { Code::DoesNotCompile } else { Code::NewWarning };
    Reason::about(code, at, message.chars().take(LONGEST).collect::<String>())
}

/// The reason to review a replacement that could not be compiled in all the units that it had to be.
pub fn unconfirmed(at: Place) -> Reason {
    Reason::new(Code::NotCompiled, at)
}
