//! Sorts definitions into those that stay whatever their uses are, and those that could go.

use demacro_transforms::candidate::{Candidate, ConstantKind};
use demacro_transforms::catalogue::{Class, Family};
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};
use rayon::prelude::*;

use super::definition::{DefinitionChecks, Readers, check_family, include_guard, uncalled};
use super::rewrite::Unused;
use super::value::Evaluator;
use crate::observe::{Everything, Needs, Scrutiny, Subjects, definition_dialect};
use crate::progress::Progress;
use crate::project::Project;
use crate::source::FileKind;
use crate::summary::MacroSummaries;
use crate::typer::Symbols;

/// Each table is by definition.
#[derive(Clone)]
pub struct Candidates<'s> {
    pub candidates: Vec<Option<Candidate<'s>>>,
    /// What must be declared before a constant or a type, if anything must.
    pub needs: Vec<Option<Box<Needs<'s>>>>,
    /// Typing a body can show it to be a constant or a type where its tokens did not.
    pub classes: Vec<Class>,
    /// Those that need no look at its uses. A candidate has only such as allow a review.
    pub reasons: Vec<Box<[Reason]>>,
}

pub fn find_candidates<'s>(
    symbols: &Symbols<'s>,
    summaries: &MacroSummaries<'_, 's>,
    readers: &Readers,
    edits_uses: bool,
    progress: &dyn Progress,
) -> Candidates<'s> {
    let (project, index) = (symbols.project, symbols.project.index);
    progress.phase("screen", index.files.len());
    let interest = Everything { symbols, subjects: Subjects::default() };
    let count = index.definitions.len();
    let mut all = Candidates {
        candidates: vec![None; count],
        needs: vec![None; count],
        classes: index.definitions.par_iter().map(|definition| definition.class).collect(),
        reasons: vec![Box::default(); count],
    };
    let Candidates { candidates, needs, classes, reasons } = &mut all;
    let tables = (index.by_file(candidates), index.by_file(needs), index.by_file(classes), index.by_file(reasons));
    index.file_ids().zip(tables).for_each(|(file, (candidates, needs, classes, all_reasons))| {
        progress.step();
        if candidates.is_empty() || project.is_system(file) {
            return;
        }
        let checks = DefinitionChecks::new(project, readers, file, edits_uses);
        let mut evaluator = Evaluator::new(&interest, summaries, file);
        for (at, id) in index.defined_in(file).enumerate() {
            let mut reasons = Vec::new();
            if let Some((candidate, own_needs)) = candidate(project, &checks, &mut evaluator, id, &mut reasons) {
                classes[at] = match candidate {
                    Candidate::Constant(_) => Class::Constant,
                    Candidate::Type => Class::Type,
                    Candidate::Function | Candidate::Guard(_) | Candidate::Unused { .. } => classes[at],
                };
                candidates[at] = is_open(&reasons).then_some(candidate);
                needs[at] = (!own_needs.is_empty()).then(|| Box::new(own_needs));
            }
            all_reasons[at] = reasons.into();
        }
    });
    all
}

fn is_open(reasons: &[Reason]) -> bool {
    reasons.iter().all(|reason| reason.code.allows_review())
}

fn candidate<'s>(
    project: &Project<'s>,
    checks: &DefinitionChecks,
    evaluator: &mut Evaluator<'_, 's>,
    id: MacroId,
    reasons: &mut Vec<Reason>,
) -> Option<(Candidate<'s>, Needs<'s>)> {
    let definition = project.index.definition(id);
    let is_function = definition.function_like && matches!(definition.class, Class::Expression | Class::Statement);
    let unselected = is_function.then(|| check_family(project, definition, Family::Function)).flatten();
    *reasons = unselected.map_or_else(|| checks.reasons(id), |reason| vec![reason]);
    if !is_open(reasons) {
        return None;
    }
    if definition.class == Class::Guard {
        let guard = include_guard::check(project, id).map_err(|reason| reasons.push(reason)).ok()?;
        return Some((Candidate::Guard(guard), Needs::default()));
    }
    if definition.function_like {
        reasons.extend(uncalled::check(project, id));
        return Some((Candidate::Function, Needs::default()));
    }
    let may_be_called = || checks.edits_uses && project.uses(id).next().is_some();
    let value = match definition.class {
        Class::Statement => Ok((Candidate::Function, Needs::default())),
        _ => evaluator.candidate(id).or_else(|reason| match reason.code {
            Code::NotConstant | Code::NotAValue if definition.class == Class::Expression && may_be_called() => {
                Ok((Candidate::Function, Needs::default()))
            }
            Code::Renames if may_be_called() && is_computed_elsewhere(project, id) => {
                Ok((Candidate::Function, Needs::default()))
            }
            _ => Err(reason),
        }),
    };
    let (candidate, needs) = value.map_err(|reason| reasons.insert(0, reason)).ok()?;
    let family = match candidate {
        Candidate::Type => Family::Type,
        Candidate::Function => Family::Function,
        Candidate::Constant(_) | Candidate::Guard(_) | Candidate::Unused { .. } => Family::Constant,
    };
    reasons.extend(check_family(project, definition, family));
    Some((candidate, needs))
}

/// Whether another branch defines a name for a variable as a longer expression, so that both can become one function.
fn is_computed_elsewhere(project: &Project, id: MacroId) -> bool {
    let (index, file) = (project.index, project.index.definition(id).file);
    let homes = index.names.homes(index.names.of(id));
    let mut beside = homes[homes.partition_point(|home| home.1 < file)..].iter().take_while(|home| home.1 == file);
    beside.any(|home| index.definition(home.0).class == Class::Expression && !index.definition(home.0).function_like)
}

impl Candidates<'_> {
    /// Marks definitions to be deleted, whatever else they could have become.
    pub fn delete(&mut self, unused: &[Unused]) {
        for Unused { id, lines, .. } in unused {
            self.candidates[id.index()] = Some(Candidate::Unused { start: lines.start, end: lines.end });
            (self.needs[id.index()], self.reasons[id.index()]) = Default::default();
        }
    }

    /// By definition: how closely its uses must be looked at.
    pub fn scrutiny(&self, project: &Project) -> Vec<Scrutiny> {
        let of = |(at, candidate): (usize, &Option<Candidate>)| match candidate {
            None | Some(Candidate::Guard(_) | Candidate::Unused { .. }) => Scrutiny::None,
            Some(Candidate::Function | Candidate::Type) => Scrutiny::Whole,
            Some(Candidate::Constant(constant)) => {
                let is_plain = constant.kind == ConstantKind::Int
                    && constant.is_primary
                    && !self.needs[at].as_deref().is_some_and(Needs::has_declarations);
                if is_plain && is_visible_everywhere(project, MacroId(at as u32)) {
                    Scrutiny::UnlessArithmetic
                } else {
                    Scrutiny::Strict
                }
            }
        };
        self.candidates.par_iter().enumerate().map(of).collect()
    }
}

/// Where a constant stands in a scope, or could draw a warning if unused, every use has to be found.
fn is_visible_everywhere(project: &Project, id: MacroId) -> bool {
    let definition = project.index.definition(id);
    let file = definition.file;
    let (dialect, outline) = (definition_dialect(project, id), project.outline(file));
    let is_header = matches!(project.index.file(file).kind, FileKind::Header(_));
    let has_one_form = dialect.cxx.is_none()
        || (dialect.c.is_none()
            && is_header
            && !project.reference_parameters().has_operator_for_temporaries()
            && !project.options[file.index()].prefer_enum);
    let is_in_class = dialect.c.is_none() && outline.item_at(definition.start).is_some();
    has_one_form && outline.local_spots.is_empty() && !is_in_class && outline.namespace_at(definition.start).is_none()
}
