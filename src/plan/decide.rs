//! Settles the verdicts of all files, and the dependencies between them.

use std::sync::Arc;

use demacro_transforms::candidate::Candidate;
use demacro_transforms::catalogue::{Class, Transform, Verdict};
use demacro_transforms::declaration::{Replacement, Variable};
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::choose::{Chooser, Evidence};
use super::derived;
use super::family::hold_back;
use super::placement::Placement;
use super::prerequisites::SharedAnswers;
use crate::analysis::{Finding, Macro};
use crate::checks::Candidates;
use crate::index::Definition;
use crate::observe::{AllUses, Needs};
use crate::progress::Progress;
use crate::project::Project;
use crate::typer::Symbols;

#[derive(Clone, Debug, PartialEq)]
pub struct Conversion<'s> {
    pub transform: Transform,
    pub replacement: Replacement<'s>,
    pub placement: Placement,
    /// The `#if` that a function has to stand under, if it needs one that the macro did not.
    pub enclosure: Option<Box<[u8]>>,
    /// Of several that move to one line, the lower comes first.
    pub order: u32,
    /// Constants that it names, and that are there in time only because they move too.
    pub moves_with: Box<[MacroId]>,
    /// Constants that it names, and whose values are written in place of their names.
    pub written_out: Box<[MacroId]>,
}

impl<'s> Conversion<'s> {
    pub fn variable(&self) -> Option<Variable<'s>> {
        if let Replacement::Variable(variable) = self.replacement { Some(variable) } else { None }
    }
}

/// By definition. Constants that are alike share one, since a tree can have millions.
pub type Conversions<'s> = Vec<Option<Arc<Conversion<'s>>>>;

struct Decided<'s> {
    macros: Vec<Macro<'s>>,
    conversions: Conversions<'s>,
}

pub fn decide<'s>(
    symbols: &Symbols<'s>,
    candidates: Candidates<'s>,
    uses: &AllUses<'s>,
    progress: &dyn Progress,
) -> (Vec<Macro<'s>>, Vec<Finding>, Conversions<'s>) {
    let project = symbols.project;
    progress.phase("decide", project.index.files.len());
    let shared = SharedAnswers::default();
    let (index, count) = (project.index, candidates.candidates.len());
    let Candidates { candidates, needs, classes, reasons } = candidates;
    let kept = |(definition, class, reasons): (&Definition<'s>, Class, Box<[Reason]>)| Macro {
        name: definition.spelling,
        file: definition.file,
        span: definition.start..definition.end,
        line: definition.line,
        function_like: definition.function_like,
        class,
        verdict: Verdict::Keep,
        transform: None,
        reasons,
    };
    let macros = (&index.definitions, classes, reasons).into_par_iter().map(kept).collect();
    let in_constants = &small_operands(&candidates, &needs);
    let mut all = Decided { macros, conversions: vec![None; count] };
    let in_file = |(file, (macros, conversions))| {
        progress.step();
        Chooser::new(symbols, file, Evidence { candidates: &candidates, needs: &needs, uses, in_constants }, &shared)
            .decide(macros, conversions)
    };
    let files = index.file_ids().zip((index.by_file(&mut all.macros), index.by_file(&mut all.conversions)));
    let dependencies: Vec<_> = files.flat_map_iter(in_file).collect();
    for &(outer, inner) in &dependencies {
        if all.is_run_time_only(inner)
            && let Some(Conversion { replacement: Replacement::Function(function), .. }) =
                all.conversions[outer.index()].as_mut().and_then(Arc::get_mut)
            && function.specifiers.is_constexpr
            && !function.needs_constexpr
        {
            function.drop_constexpr();
        }
    }
    for (outer, inner) in dependencies {
        let is_content = matches!(all.conversions[outer.index()].as_deref(), Some(Conversion { replacement: Replacement::Function(function), .. }) if !function.specifiers.is_constexpr);
        let is_address = all.macros[outer.index()].transform == Some(Transform::AddressConstant);
        if all.is_run_time_only(inner) && is_address {
            // A table of addresses stays rather than the numbers that it is made from, which have other uses.
            let inner = project.index.definition(inner);
            let detail = [b"`", inner.spelling, b"` would be no constant expression"].concat();
            all.keep(outer, Reason::about(Code::AddressConstant, inner.place(), detail));
        } else if all.is_run_time_only(inner)
            && all.is_run_time_only(outer)
            && let Some(needs) = &needs[outer.index()]
            && derived::can_write_out(project, outer, inner, needs.macros.iter().copied())
            && let Some(conversion) = all.conversions[outer.index()].as_mut().map(Arc::make_mut)
        {
            conversion.written_out = conversion.written_out.iter().copied().chain([inner]).collect();
        } else if all.is_run_time_only(inner) && !is_content && all.conversions[outer.index()].is_some() {
            let outer = project.index.definition(outer);
            let detail = [b"in the value of `", outer.spelling, b"`"].concat();
            all.keep(inner, Reason::about(Code::ConstantRequired, outer.place(), detail));
        }
    }
    let lonely = |id: MacroId| {
        let kept = siblings(project, id).find(|other| all.conversions[other.index()].is_none())?;
        Some((id, Reason::new(Code::SiblingKept, project.index.definition(kept).place())))
    };
    let converted = (0..count as u32).into_par_iter().map(MacroId).filter(|id| all.conversions[id.index()].is_some());
    converted.filter_map(lonely).collect::<Vec<_>>().into_iter().for_each(|(id, reason)| all.keep(id, reason));
    let files = index.file_ids().zip((index.by_file(&mut all.macros), index.by_file(&mut all.conversions)));
    files.for_each(|(file, (macros, conversions))| hold_back(project, file, macros, conversions));
    let findings = uses.iter().flat_map(|(of, uses)| {
        uses.reasons
            .iter()
            .filter(|reason| reason.code.is_finding())
            .map(move |reason| Finding { of, reason: reason.clone() })
    });
    let mut findings: Vec<_> = findings.collect();
    findings.sort_by_key(|finding| (finding.reason.at, finding.of));
    (all.macros, findings, all.conversions)
}

/// The constants that could be enumerators although they are no `int`s, and that another constant's value names.
fn small_operands(candidates: &[Option<Candidate>], needs: &[Option<Box<Needs>>]) -> FxHashSet<MacroId> {
    let is_small = |id: &MacroId| matches!(candidates[id.index()], Some(Candidate::Constant(it)) if it.fits_int);
    let of_constants =
        candidates.par_iter().zip(needs).filter_map(|(candidate, needs)| candidate.and(needs.as_deref()));
    of_constants.flat_map_iter(|needs| needs.macros.iter().copied().filter(is_small)).collect()
}

/// The definitions of the same name in the other branches of its file.
pub fn siblings<'a>(project: &'a Project, id: MacroId) -> impl Iterator<Item = MacroId> + 'a {
    let own = project.index.definition(id);
    let homes = if own.branch == 0 { &[] } else { project.index.names.homes(project.index.names.of(id)) };
    let beside = homes.iter().filter(move |&&(other, home)| other != id && home == own.file);
    let live = beside.map(|home| home.0).filter(|&other| !project.index.definition(other).is_dead());
    live.filter(|&other| project.repeated_definition(other).is_none())
}

impl Decided<'_> {
    /// Whether a macro becomes something that a constant expression cannot use.
    fn is_run_time_only(&self, id: MacroId) -> bool {
        self.conversions[id.index()].as_ref().is_some_and(|conversion| !conversion.replacement.is_usable_in_constants())
    }

    fn keep(&mut self, id: MacroId, reason: Reason) {
        let kept = &mut self.macros[id.index()];
        (kept.verdict, kept.transform) = (Verdict::Keep, None);
        kept.reasons = [reason].into_iter().chain(std::mem::take(&mut kept.reasons)).collect();
        self.conversions[id.index()] = None;
    }
}
