//! Does the work of one round in one file, and keeps what the uses there show.

use std::rc::Rc;

use demacro_transforms::ids::{FileId, MacroId, Place};
use rustc_hash::FxHashSet;

use super::item::Sites;
use super::reading::Origin;
use super::reduce::Focus;
use super::scrutiny::{ScrutinyTable, Wanted, Work};
use super::uses::SomeUses;
use super::{Everything, Inspector, Observation, Scrutiny, Subjects, Unread, Uses, Viability};
use crate::expand::{ActiveDefinition, Environment, Expander, MAX_BODY_TOKENS, Marks};
use crate::index::NameId;
use crate::lex::{Kind, Token};
use crate::project::Project;
use crate::summary::{MacroSummary, VisibleSummaries};
use crate::typer::Lookup;

/// What the work on some items of a file has come to.
pub struct Observed<'s> {
    pub uses: SomeUses<'s>,
    /// The macros among them that have met with anything that could keep them.
    pub hindered: Vec<MacroId>,
    pub postponed: Vec<Place>,
}

pub struct Observer<'a, 's> {
    pub project: &'a Project<'s>,
    pub subjects: Subjects<'a, 's>,
    pub file: FileId,
    pub environment: Environment<'a, 's>,
    pub lookup: Lookup<'a, 's>,
    pub summaries: &'a VisibleSummaries<'a, 's>,
    inspector: &'a dyn Inspector<'s>,
    focus: Option<Rc<Focus<'a, 's>>>,
    scrutiny: &'a ScrutinyTable<'a, 's>,
    pub(super) found: SomeUses<'s>,
    /// Of the latest configuration.
    pub sites: Sites,
    /// The start of the latest item, and its tokens.
    pub latest: Option<(u32, Rc<Vec<Token<'s>>>)>,
    /// Whether a later round follows, in which the macros that have to stay no longer count.
    pub may_postpone: bool,
    /// The offsets of the uses that are left to it.
    pub postponed: Vec<u32>,
    /// The names that a use past a limit could lead to.
    given_up: FxHashSet<NameId>,
}

impl<'a, 's> Observer<'a, 's> {
    pub fn new(
        interest: &'a Everything<'a, 's>,
        scrutiny: &'a ScrutinyTable<'a, 's>,
        summaries: &'a VisibleSummaries<'a, 's>,
        inspector: &'a dyn Inspector<'s>,
        file: FileId,
        may_postpone: bool,
    ) -> Self {
        let project = interest.symbols.project;
        let (environment, lookup) = (Environment::new(project, interest, file), Lookup::new(interest.symbols, file));
        let (found, sites, latest, postponed, given_up) = Default::default();
        Self {
            project,
            subjects: interest.subjects,
            file,
            environment,
            lookup,
            summaries,
            inspector,
            focus: None,
            scrutiny,
            found,
            sites,
            latest,
            may_postpone,
            postponed,
            given_up,
        }
    }

    pub fn set_focus(&mut self, focus: Option<Focus<'a, 's>>) {
        self.focus = focus.map(Rc::new);
        self.environment.filter = self.focus.clone().map(|focus| focus as _);
    }

    pub fn uses(&mut self, id: MacroId) -> &mut Uses<'s> {
        self.found.entry(id).or_default()
    }

    pub fn place(&self, offset: u32) -> Place {
        Place { file: self.file, offset }
    }

    /// Whether the uses seen here show that a macro has to stay.
    pub fn is_lost(&self, id: MacroId) -> bool {
        let seen = self.subjects.get(id).zip(self.found.get(&id));
        seen.is_some_and(|(candidate, uses)| self.inspector.viability(id, candidate, uses) == Viability::Lost)
    }

    pub fn observe(mut self, work: &[Work], known: &super::AllUses<'s>) -> Observed<'s> {
        for work in work {
            self.set_focus(None);
            match work {
                Work::Item(wanted) => self.item(wanted),
                Work::Definition(id) | Work::Uncalled(id) if self.is_past_limit(*id) => {}
                Work::Definition(id) => self.definition(*id),
                Work::Uncalled(id) => self.uncalled(*id, known),
            }
        }
        let postponed = self.postponed.iter().map(|&offset| self.place(offset)).collect();
        let hindered = self.found.iter().filter(|(_, uses)| !(uses.hazards.is_empty() && uses.reasons.is_empty()));
        Observed { hindered: hindered.map(|(id, _)| *id).collect(), uses: self.found, postponed }
    }

    fn is_past_limit(&self, id: MacroId) -> bool {
        let body = self.project.index.body(id);
        body.free_identifiers().any(|(_, token)| self.summaries.of(token).is_some_and(MacroSummary::is_past_limit))
    }

    fn definition(&mut self, id: MacroId) {
        let index = self.project.index;
        let name = Token::synthetic(Kind::Identifier, index.definition(id).spelling, index.definition(id).after_name);
        let mut runs = Vec::new();
        self.environment.any_order = true;
        let outcome = self.environment.each_configuration(|environment| {
            let found = ActiveDefinition { marks: Marks::None, ..environment.found(id) };
            runs.push((
                Expander::new(environment, index.arena).within(MAX_BODY_TOKENS).expand_body(name, &found)?,
                environment.is_cxx(&[name]),
            ));
            Ok(())
        });
        // Past a limit it stays a macro itself, and is judged where it is used.
        runs.into_iter()
            .filter(|_| outcome.is_ok())
            .for_each(|(mut expansion, cxx)| self.run(&mut expansion, cxx, Origin::Definition));
    }

    /// Marks every subject that the uses could lead to.
    pub(super) fn give_up(&mut self, tokens: &[Token<'s>], offsets: &[u32], wanted: &Wanted) {
        let (project, file) = (self.project, self.file);
        // A plain integer means the same in code that cannot be read, unless it is a zero in C++.
        if wanted.is_lenient && project.around(file).dialect.cxx.is_none() {
            return offsets.iter().for_each(|&offset| self.passed_comparison(tokens, offset));
        }
        for occurrence in offsets.iter().flat_map(|&offset| project.outline(file).occurrences_at(offset)) {
            let mut pending = vec![occurrence.name];
            while let Some(name) = pending.pop() {
                for id in self.given_up.insert(name).then(|| project.visible(name, file)).into_iter().flatten() {
                    self.report(id, occurrence.at, Observation::Unread(Unread::Unexpanded));
                    let inner = project.index.mentioned_by(id).chain(project.formed_by(id));
                    pending.extend(inner.filter(|&inner| self.scrutiny.needs_scrutiny(inner)));
                }
            }
        }
    }

    /// Whether the uses at an offset are among those in question.
    pub fn watches(&self, offset: u32) -> bool {
        self.focus.as_deref().is_none_or(|focus| focus.watches(offset))
    }

    /// Whether an expansion of a macro is to be read.
    pub fn is_in_question(&self, id: MacroId, site: u32) -> bool {
        let level = self.subjects.scrutiny(id);
        let is_wanted = |focus: &Focus| match level {
            Scrutiny::Whole => !focus.only_constants,
            Scrutiny::Strict => !focus.is_lenient,
            Scrutiny::None | Scrutiny::UnlessArithmetic | Scrutiny::Lenient => true,
        };
        level != Scrutiny::None && self.focus.as_deref().is_none_or(|focus| is_wanted(focus) && focus.watches(site))
    }

    pub fn report(&mut self, id: MacroId, at: Place, observation: Observation<'_, 's>) {
        if let Some(candidate) = self.subjects.get(id) {
            self.inspector.inspect(candidate, at, observation, &mut self.lookup, self.found.entry(id).or_default());
        }
    }
}
