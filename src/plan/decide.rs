//! Settles the verdicts of all files, and the dependencies between them.

use std::ops::Range;

use demacro_transforms::catalogue::{Transform, Verdict};
use demacro_transforms::reason::{Code, Reason};
use demacro_transforms::rules::{ConstantForm, FunctionForm};
use rayon::prelude::*;

use super::candidates::Candidates;
use super::choose::Chooser;
use super::placement::Placement;
use super::prerequisites::SharedAnswers;
use crate::analysis::{Finding, Macro, MacroId, Progress};
use crate::facts::AllUses;
use crate::resolve::Tree;
use crate::typer::Symbols;

#[derive(Debug)]
pub enum Form<'s> {
    Constant(ConstantForm, Option<&'s str>),
    Function(Box<FunctionForm>),
    /// The lines that open the guard, and those that close it.
    PragmaOnce([Range<u32>; 2]),
    Type,
}

#[derive(Debug)]
pub struct Conversion<'s> {
    pub form: Form<'s>,
    pub placement: Placement,
    /// Of several that move to one line, the lower comes first.
    pub order: u32,
    /// Constants that it names, and that are there in time only because they move too.
    pub moves_with: Box<[MacroId]>,
}

impl Form<'_> {
    pub fn transform(&self) -> Transform {
        match self {
            Self::Constant(form, _) => form.transform,
            Self::Function(form) => form.transform,
            Self::Type => Transform::TypeAlias,
            Self::PragmaOnce(_) => Transform::PragmaOnce,
        }
    }

    pub fn is_usable_in_constants(&self) -> bool {
        match self {
            Self::Constant(form, _) => form.usable_in_constants,
            Self::Function(form) => form.constexpr,
            Self::Type | Self::PragmaOnce(_) => true,
        }
    }
}

/// By definition.
pub type Conversions<'s> = Vec<Option<Conversion<'s>>>;

/// What is decided in one file.
pub struct Decided<'s> {
    pub macros: Vec<Macro<'s>>,
    pub conversions: Conversions<'s>,
    /// A constant or `constexpr` function, and a macro that its value names.
    pub initialised_with: Vec<(MacroId, MacroId)>,
}

pub fn decide<'s>(
    symbols: &Symbols<'s>,
    candidates: Candidates<'s>,
    uses: &AllUses<'s>,
    progress: &dyn Progress,
) -> (Vec<Macro<'s>>, Vec<Finding>, Conversions<'s>) {
    let tree = symbols.tree;
    progress.phase("decide", tree.index.files.len());
    let shared = SharedAnswers::default();
    let in_file = |(file, candidates)| {
        progress.step();
        Chooser::new(symbols, file, uses, &shared).decide(candidates)
    };
    let decided: Vec<_> = tree.index.file_ids().zip(candidates).map(in_file).collect();
    let count = tree.index.definitions.len();
    let mut all = Decided {
        macros: Vec::with_capacity(count),
        conversions: Vec::with_capacity(count),
        initialised_with: Vec::new(),
    };
    for file in decided {
        all.macros.extend(file.macros);
        all.conversions.extend(file.conversions);
        all.initialised_with.extend(file.initialised_with);
    }
    let dependencies = std::mem::take(&mut all.initialised_with);
    for &(outer, inner) in &dependencies {
        if all.is_run_time_only(inner)
            && let Some(Conversion { form: Form::Function(form), .. }) = &mut all.conversions[outer.index()]
            && form.constexpr
            && !form.needs_constexpr
        {
            form.drop_constexpr();
        }
    }
    for (outer, inner) in dependencies {
        let is_content = matches!(&all.conversions[outer.index()], Some(Conversion { form: Form::Function(form), .. }) if !form.constexpr);
        if all.is_run_time_only(inner) && !is_content {
            let outer = tree.index.definition(outer);
            let detail = [b"in the value of `", outer.spelling, b"`"].concat();
            all.keep(inner, Reason::about(Code::ConstantRequired, outer.place(), detail));
        }
    }
    let lonely = |id: MacroId| {
        let kept = siblings(tree, id).find(|other| all.conversions[other.index()].is_none())?;
        Some((id, Reason::new(Code::SiblingKept, tree.index.definition(kept).place())))
    };
    let converted = (0..count as u32).into_par_iter().map(MacroId).filter(|id| all.conversions[id.index()].is_some());
    converted.filter_map(lonely).collect::<Vec<_>>().into_iter().for_each(|(id, reason)| all.keep(id, reason));
    let findings = uses.iter().flat_map(|(&of, uses)| {
        uses.reasons
            .iter()
            .filter(|reason| reason.code.is_finding())
            .map(move |reason| Finding { of, reason: reason.clone() })
    });
    let mut findings: Vec<_> = findings.collect();
    findings.sort_by_key(|finding| (finding.reason.at, finding.of));
    (all.macros, findings, all.conversions)
}

/// The definitions of the same name in the other branches of its file.
pub fn siblings<'a>(tree: &'a Tree, id: MacroId) -> impl Iterator<Item = MacroId> + 'a {
    let own = tree.index.definition(id);
    let homes = if own.branch == 0 { &[] } else { tree.index.names.homes(tree.index.names.of(id)) };
    let beside = homes.iter().filter(move |&&(other, home)| other != id && home == own.file);
    beside.map(|home| home.0).filter(|&other| !tree.index.definition(other).is_dead())
}

impl Decided<'_> {
    /// Whether a macro becomes something that a constant expression cannot use.
    fn is_run_time_only(&self, id: MacroId) -> bool {
        self.conversions[id.index()].as_ref().is_some_and(|conversion| !conversion.form.is_usable_in_constants())
    }

    fn keep(&mut self, id: MacroId, reason: Reason) {
        let kept = &mut self.macros[id.index()];
        (kept.verdict, kept.transform) = (Verdict::Keep, None);
        kept.reasons = [reason].into_iter().chain(std::mem::take(&mut kept.reasons)).collect();
        self.conversions[id.index()] = None;
    }
}
