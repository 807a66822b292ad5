//! Compiles the units once more with the replacements in place, and finds the macro behind each error and new warning.
//!
//! Before each probed call stands an assertion that its type is the same as that of its old expansion.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use bstr::ByteSlice;
use demacro_transforms::change::Edit;
use demacro_transforms::ids::{FileId, MacroId, Place};
use demacro_transforms::reason::Reason;
use rayon::prelude::*;

use super::instrument::{Insertion, Instrumented};
use super::probing::{Probing, Unit, warning_keys};
use super::rewritten::{Origin, Rewritten};
use super::{Decided, Stage};
use crate::analysis::Details;
use crate::checks::probed::objection;
use crate::compiler::diagnostics::Diagnostic;
use crate::compiler::facts;
use crate::lex::is_word;
use crate::observe::{AllUses, Form};
use crate::plan::Plan;
use crate::project::Project;

/// An error can hide others. After so many compilations, one that still fails takes every macro in it along.
const MAX_ROUNDS: usize = 5;

#[derive(Default)]
pub struct Outcome {
    /// The macros that need not be compiled again: no unit that has them had an error.
    pub accepted: BTreeSet<MacroId>,
    pub objections: BTreeMap<MacroId, Reason>,
}

pub fn run<'s>(
    stage: &Stage<'_, 's>,
    probing: &Probing,
    (macros, _, conversions): &Decided<'s>,
    converted: &BTreeSet<MacroId>,
    uses: &AllUses<'s>,
    round: usize,
) -> Result<Outcome> {
    let project = stage.symbols.project;
    let plan = Plan::new(project, conversions, Default::default(), macros, stage.file_system);
    let (mut applied, mut unvisited) = (converted.clone(), Vec::from_iter(converted.iter().copied()));
    while let Some(id) = unvisited.pop() {
        unvisited.extend(plan.requires(id).into_iter().filter(|&required| applied.insert(required)));
    }
    let home = |id: &MacroId| project.index.definition(*id).file;
    let by_file = Vec::from_iter(applied.iter().copied());
    let edits: BTreeMap<_, _> = by_file
        .chunk_by(|a, b| home(a) == home(b))
        .map(|own| (home(&own[0]), plan.edits(home(&own[0]), own)))
        .collect();

    stage.progress.phase("confirm", probing.units.len());
    let confirm = |unit: &Unit| {
        let here: Vec<_> = converted.iter().copied().filter(|id| unit.files.binary_search(&home(id)).is_ok()).collect();
        if here.is_empty() {
            return Ok((Vec::new(), Vec::new()));
        }
        let trial = Trial::new(project, probing, unit, (&here, &applied), &edits, uses);
        let compiled = trial.rewritten.shadow.compile(&unit.compiler, &unit.flags, &unit.stand_ins, stage.progress)?;
        stage.progress.step();
        let heeded = compiled.diagnostics.iter().filter(|it| it.is_error || trial.is_new(it, unit));
        let mut objections: Vec<_> =
            heeded.flat_map(|it| trial.blamed(it).into_iter().map(move |blamed| (blamed, it))).collect();
        let is_unexplained = !objections.iter().any(|it| it.1.is_error) || round + 1 >= MAX_ROUNDS;
        if let Some(error) = compiled.errors().next().filter(|_| is_unexplained) {
            objections.extend(here.iter().map(|&id| ((id, project.index.definition(id).place()), error)));
        }
        let reason = |((id, at), it): ((MacroId, Place), &Diagnostic)| (id, objection(at, it.is_error, &it.message));
        let objections = objections.into_iter().map(reason).collect();
        anyhow::Ok((objections, if compiled.succeeded { Vec::new() } else { here }))
    };
    let mut outcome = Outcome { accepted: converted.clone(), ..Outcome::default() };
    for (objections, unsettled) in probing.units.par_iter().with_max_len(1).map(confirm).collect::<Result<Vec<_>>>()? {
        for (id, reason) in objections {
            outcome.accepted.remove(&id);
            outcome.objections.entry(id).or_insert(reason);
        }
        unsettled.iter().for_each(|id| _ = outcome.accepted.remove(id));
    }
    Ok(outcome)
}

/// One compilation with replacements.
struct Trial<'a, 's> {
    project: &'a Project<'s>,
    /// The macros on trial.
    macros: &'a [MacroId],
    /// Their uses, and by its number the use that each assertion is about.
    uses: Vec<(Place, (MacroId, Place))>,
    asserted: Vec<(MacroId, Place)>,
    instrumented: Instrumented,
    rewritten: Rewritten<'a, 's>,
}

impl<'a, 's> Trial<'a, 's> {
    /// `applied` are the macros that the `edits` replace, which include those that the others require.
    fn new(
        project: &'a Project<'s>,
        probing: &Probing,
        unit: &Unit,
        (macros, applied): (&'a [MacroId], &BTreeSet<MacroId>),
        edits: &BTreeMap<FileId, Vec<Edit>>,
        uses: &AllUses,
    ) -> Self {
        let is_here = |file: FileId| unit.files.binary_search(&file).is_ok();
        let (mut insertions, mut asserted) = (Vec::new(), Vec::new());
        for question in
            probing.questions.iter().filter(|it| macros.binary_search(&it.of).is_ok() && is_here(it.at.file))
        {
            let definition = project.index.definition(question.of);
            if let (Form::Expression(before), true) = (&question.form, definition.function_like) {
                let code = facts::assertion(before, &[definition.spelling, b"(__VA_ARGS__)"].concat());
                insertions.push(Insertion {
                    number: asserted.len(),
                    of: question.of,
                    at: question.at,
                    form: &question.form,
                    code,
                });
                asserted.push((question.of, question.at));
            }
        }
        let mut instrumented = Instrumented::new(project, insertions, &|id| applied.contains(&id));
        let mut all: BTreeMap<_, _> =
            edits.iter().filter(|it| is_here(*it.0)).map(|(file, it)| (*file, it.clone())).collect();
        for (file, mut renames) in std::mem::take(&mut instrumented.renames) {
            let own = all.entry(file).or_default();
            renames.retain(|rename| own.iter().all(|edit| !edit.range.contains(&rename.range.start)));
            own.extend(renames);
            own.sort_by_key(|edit| (edit.range.start, edit.range.end));
        }
        let sites =
            |&id: &MacroId| uses.get(id).into_iter().flat_map(|it| &it.sites).map(move |site| (site.0, (id, site.0)));
        let rewritten = Rewritten::new(project, (unit.id, &unit.files), all, std::mem::take(&mut instrumented.prelude));
        Self { project, macros, uses: macros.iter().flat_map(sites).collect(), asserted, instrumented, rewritten }
    }

    fn is_new(&self, warning: &Diagnostic, unit: &Unit) -> bool {
        let is_of_assertion = warning.locations.first().is_some_and(|it| self.instrumented.is_inserted(it));
        let is_in_replacement = || self.origins(warning).any(|origin| self.replacement_at(&origin).is_some());
        !is_of_assertion
            && (is_in_replacement()
                || !warning_keys(self.project, &self.rewritten, warning).any(|key| unit.warnings.contains(&key)))
    }

    fn origins<'d>(&'d self, diagnostic: &'d Diagnostic) -> impl Iterator<Item = Origin<'d>> {
        diagnostic.locations.iter().filter_map(|location| self.rewritten.origin(location))
    }

    /// The macros that a diagnostic may be about, each with a place to show.
    fn blamed(&self, diagnostic: &Diagnostic) -> Vec<(MacroId, Place)> {
        let (project, places) = (self.project, self.rewritten.places(&diagnostic.locations));
        let mut at_uses =
            places.clone().map(|at| self.rewritten.uses_at(at, &self.uses)).filter(|found| !found.is_empty());
        if let Some(id) = self.origins(diagnostic).find_map(|origin| self.replacement_at(&origin)) {
            let used = at_uses.flatten().find(|used| used.0 == id);
            return vec![used.unwrap_or((id, project.index.definition(id).place()))];
        }
        let asserted: Vec<_> =
            self.instrumented.blamed(&diagnostic.locations).iter().map(|&it| self.asserted[it]).collect();
        let found = Some(asserted).filter(|it| !it.is_empty()).or_else(|| at_uses.next());
        // A variable that a call no longer uses is reported where it is declared.
        let in_same_item = || {
            let item = |at: Place| Some((at.file, project.outline(at.file).item_index(at.offset)?));
            let own = places.clone().next().and_then(item);
            self.uses.iter().filter(|used| own.is_some() && item(used.0) == own).map(|used| used.1).collect()
        };
        found.unwrap_or_else(in_same_item)
    }

    /// The macro whose replacement a place lies in. One edit may write several, each of which starts with its name, or
    /// on the line before that.
    fn replacement_at(&self, origin: &Origin) -> Option<MacroId> {
        let (text, position) = origin.written?;
        let line_end = |from: usize| text[from..].find_byte(b'\n').map_or(text.len(), |length| from + length);
        let line = text[..line_end(position)].rsplit_str("\n").next().unwrap_or_default();
        let is_head = line.trim_start().starts_with(b"template");
        let end = if is_head { line_end((line_end(position) + 1).min(text.len())) } else { line_end(position) };
        let declared = |&id: &MacroId| {
            let definition = self.project.index.definition(id);
            let is_edge = |at: usize| text.get(at).is_none_or(|&byte| !is_word(byte));
            let mut all = text[..end].find_iter(definition.spelling);
            let first = all.find(|&at| is_edge(at.wrapping_sub(1)) && is_edge(at + definition.spelling.len()))?;
            (definition.file == origin.at.file).then_some((first, id))
        };
        self.macros.iter().filter_map(declared).max().map(|it| it.1)
    }
}
