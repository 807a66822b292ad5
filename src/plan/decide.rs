//! Asks the rules about each candidate, and settles the dependencies between them.

use std::ops::Range;

use demacro_transforms::catalogue::{Transform, Verdict};
use demacro_transforms::facts::{Constant, ConstantKind, Site};
use demacro_transforms::reason::{Code, FileId, Reason};
use demacro_transforms::rules::{self, ConstantForm, FunctionForm};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::candidates::{Candidate, Candidates, Prospect};
use super::guard::guard_lines;
use super::placement::{Placement, Request};
use super::prerequisites::Prerequisites;
use crate::analysis::{Finding, Macro, MacroId, Progress};
use crate::discover::FileKind;
use crate::facts::{AllUses, ConstantValue, Needs, Signer, Uses, definition_dialect};
use crate::resolve::Tree;
use crate::typer::{Lookup, Model, Symbols};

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

    fn is_usable_in_constants(&self) -> bool {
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
struct Decided<'s> {
    macros: Vec<Macro<'s>>,
    conversions: Conversions<'s>,
    /// A converted constant, and a macro that its value names.
    initialised_with: Vec<(MacroId, MacroId)>,
}

pub fn decide<'s>(
    symbols: &Symbols<'s>,
    candidates: Candidates<'s>,
    uses: &AllUses<'s>,
    progress: &dyn Progress,
) -> (Vec<Macro<'s>>, Vec<Finding>, Conversions<'s>) {
    let tree = symbols.tree;
    progress.phase("decide", tree.index.files.len());
    let in_file = |(file, candidates)| {
        progress.step();
        FileDecider::new(symbols, file, uses).decide(candidates)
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
    for (outer, inner) in std::mem::take(&mut all.initialised_with) {
        if all.conversions[inner.index()].as_ref().is_some_and(|conversion| !conversion.form.is_usable_in_constants()) {
            let outer = tree.index.definition(outer);
            all.keep(
                inner,
                Reason::about(
                    Code::ConstantRequired,
                    outer.place(),
                    [b"in the value of `", outer.spelling, b"`"].concat(),
                ),
            );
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
    let same_name =
        tree.index.names.definitions(tree.index.names.of(id)).take(if own.branch == 0 { 0 } else { usize::MAX });
    let range = tree.index.definition_range(own.file);
    same_name.filter(move |&other| {
        other != id
            && range.contains(&other.index())
            && !tree.index.branches(own.file)[tree.index.definition(other).branch].dead
    })
}

impl Decided<'_> {
    fn keep(&mut self, id: MacroId, reason: Reason) {
        let kept = &mut self.macros[id.index()];
        (kept.verdict, kept.transform) = (Verdict::Keep, None);
        kept.reasons = [reason].into_iter().chain(std::mem::take(&mut kept.reasons)).collect();
        self.conversions[id.index()] = None;
    }
}

struct FileDecider<'a, 's> {
    tree: &'a Tree<'s>,
    prerequisites: Prerequisites<'a, 's>,
    uses: &'a AllUses<'s>,
    /// Where the functions of this file went that had to move, and their order.
    moved: FxHashMap<MacroId, (u32, u32)>,
}

impl<'a, 's> FileDecider<'a, 's> {
    fn new(symbols: &'a Symbols<'s>, file: FileId, uses: &'a AllUses<'s>) -> Self {
        Self {
            tree: symbols.tree,
            prerequisites: Prerequisites::new(Lookup::new(symbols, file)),
            uses,
            moved: FxHashMap::default(),
        }
    }

    fn decide(mut self, candidates: Vec<Candidate<'s>>) -> Decided<'s> {
        let ids: Vec<_> = self.tree.index.defined_in(self.prerequisites.file).collect();
        let unused = Uses::default();
        let uses = |id: MacroId| self.uses.get(&id).unwrap_or(&unused);
        // Functions go first, inner before outer, since what names them must follow them if they move.
        let depth = |at: &usize| match candidates[*at].prospect {
            Prospect::Function => {
                uses(ids[*at]).calls.iter().map(|(_, call)| call.needs.macros.len()).max().unwrap_or(0)
            }
            _ => usize::MAX,
        };
        let mut order: Vec<_> = (0..ids.len()).collect();
        order.sort_by_cached_key(depth);
        let mut outcomes: Vec<Option<Result<Conversion, Reason>>> = ids.iter().map(|_| None).collect();
        for at in order {
            let (id, uses) = (ids[at], uses(ids[at]));
            if uses.reasons.iter().all(|reason| reason.code.allows_review()) {
                outcomes[at] = match &candidates[at].prospect {
                    Prospect::None => None,
                    Prospect::Guard => Some(guard_lines(self.tree, id).map(|lines| Conversion {
                        form: Form::PragmaOnce(lines),
                        placement: Placement::Here,
                        order: 0,
                    })),
                    Prospect::Constant(value) => Some(self.constant(id, value, uses)),
                    Prospect::Function => Some(self.function(id, uses)),
                    Prospect::Type(needs) => {
                        Some(self.place(id, Some(needs), uses, false, false).map(|(placement, order)| Conversion {
                            form: Form::Type,
                            placement,
                            order,
                        }))
                    }
                };
            }
        }
        let mut decided = Decided {
            macros: Vec::with_capacity(ids.len()),
            conversions: Vec::with_capacity(ids.len()),
            initialised_with: Vec::new(),
        };
        for ((id, candidate), outcome) in ids.into_iter().zip(candidates).zip(outcomes) {
            let (conversion, refusal) = outcome.map_or((None, None), |outcome| {
                outcome.map_or_else(|reason| (None, Some(reason)), |conversion| (Some(conversion), None))
            });
            if let (Some(_), Prospect::Constant(ConstantValue { needs: Some(needs), .. })) =
                (&conversion, &candidate.prospect)
            {
                decided.initialised_with.extend(needs.macros.iter().map(|&inner| (id, inner)));
            }
            let mut reasons: Vec<_> =
                candidate.reasons.into_iter().chain(uses(id).reasons.iter().cloned()).chain(refusal).collect();
            reasons.sort_by_key(|reason| reason.code.allows_review());
            reasons.dedup_by_key(|reason| reason.code);
            let verdict = if conversion.is_none() {
                Verdict::Keep
            } else if reasons.is_empty() {
                Verdict::Convert
            } else {
                Verdict::Review
            };
            let definition = self.tree.index.definition(id);
            decided.macros.push(Macro {
                name: definition.spelling,
                file: definition.file,
                span: definition.start..definition.end,
                line: definition.line,
                function_like: definition.function_like,
                class: candidate.class,
                verdict,
                transform: conversion.as_ref().map(|conversion| conversion.form.transform()),
                reasons: reasons.into(),
            });
            decided.conversions.push(conversion);
        }
        decided
    }

    fn place(
        &mut self,
        id: MacroId,
        needs: Option<&Needs<'s>>,
        uses: &Uses,
        may_be_local: bool,
        may_follow: bool,
    ) -> Result<(Placement, u32), Reason> {
        let inner = needs.into_iter().flat_map(|needs| &needs.macros).filter_map(|inner| self.moved.get(inner));
        let (after, order) =
            inner.fold((0, 0), |(after, order), &(offset, inner)| (after.max(offset), order.max(inner + 1)));
        let request = Request {
            id,
            dialect: definition_dialect(self.tree, id),
            needs,
            sites: &uses.sites,
            may_be_local,
            may_follow,
            after,
        };
        let placement = self.prerequisites.place(&request)?;
        if let Placement::At(offset) = placement {
            self.moved.insert(id, (offset, order));
        }
        Ok((placement, order))
    }

    /// `is_invariant` is whether its meaning depends on nothing that could differ between units.
    fn site(&self, id: MacroId, placement: Placement, uses: &Uses, is_invariant: bool) -> Site {
        let (tree, definition) = (self.tree, self.tree.index.definition(id));
        let (file, branches) = (definition.file, tree.index.branches(definition.file));
        let dialect = definition_dialect(tree, id);
        let in_unit = !matches!(tree.index.file(file).kind, FileKind::Header(_));
        let always_used = || {
            let own = uses.sites.iter().filter(|(at, is_certain)| *is_certain && at.file == file);
            branches.cover(
                &own.map(|(at, _)| branches.at(at.offset)).collect::<Vec<_>>(),
                &branches.assumptions(definition.branch),
            )
        };
        let is_alone = || {
            tree.index.names.definitions(tree.index.names.of(id)).count() == 1
                && tree.declarations_anywhere(definition.name).next().is_none()
        };
        let offset = if let Placement::At(offset) = placement { offset } else { definition.start };
        Site {
            at: definition.place(),
            dialect,
            in_unit,
            in_function: placement == Placement::InBlock,
            unique: dialect.c.is_none() && is_invariant && is_alone(),
            c_linkage: dialect.cxx.is_some()
                && (tree.around(file).in_c_linkage || tree.outline(file).has_c_linkage(offset)),
            always_used: !uses.sites.is_empty() && always_used(),
            small_ram: self.prerequisites.lookup.models().contains(&Model::Avr),
            prefer_enum: tree.options[file.index()].prefer_enum,
        }
    }

    fn is_invariant(&self, needs: Option<&Needs>) -> bool {
        let index = self.tree.index;
        needs
            .into_iter()
            .flat_map(|needs| &needs.macros)
            .all(|&inner| index.names.definitions(index.names.of(inner)).count() == 1 && !self.tree.is_default(inner))
    }

    fn constant(&mut self, id: MacroId, value: &ConstantValue<'s>, uses: &Uses) -> Result<Conversion<'s>, Reason> {
        let needs = value.needs.as_deref();
        let (placement, order) = self.place(id, needs, uses, value.kind != ConstantKind::String, false)?;
        let plain = value.kind == ConstantKind::Int && value.self_contained && placement != Placement::InBlock;
        let site = self.site(id, placement, uses, self.is_invariant(needs));
        let is_safe_as_zero = !value.may_be_zero || site.dialect.cxx.is_none();
        let form = rules::constant(
            &Constant {
                kind: value.kind,
                spelling: value.spelling,
                plain: plain && is_safe_as_zero,
                hazards: &uses.hazards,
            },
            &site,
        )?;
        Ok(Conversion { form: Form::Constant(form, value.spelling), placement, order })
    }

    fn function(&mut self, id: MacroId, uses: &Uses<'s>) -> Result<Conversion<'s>, Reason> {
        let (tree, definition) = (self.tree, self.tree.index.definition(id));
        let (body, dialect) = (tree.index.body(id), definition_dialect(tree, id));
        let (function, needs) = Signer {
            lookup: &mut self.prerequisites.lookup,
            dialect,
            body: &body,
            calls: &uses.calls,
            at: definition.place(),
        }
        .function()?;
        let (placement, order) = self.place(id, Some(&needs), uses, false, true)?;
        let is_invariant = self.is_invariant(Some(&needs)) && uses.calls.iter().all(|(_, call)| !call.uses_globals);
        let forced = tree.options[definition.file.index()].force_inline.as_deref();
        let form = rules::function(&function, &self.site(id, placement, uses, is_invariant), forced)
            .inspect_err(|_| _ = self.moved.remove(&id))?;
        Ok(Conversion { form: Form::Function(Box::new(form)), placement, order })
    }
}
