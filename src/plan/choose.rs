//! Asks the rules about each candidate of one file, and finds its replacement a place.

use std::cell::OnceCell;
use std::mem::take;
use std::sync::Arc;

use demacro_transforms::candidate::{Candidate, ConstantKind, Facts, Site};
use demacro_transforms::catalogue::Verdict;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::hazard::Hazard;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};
use demacro_transforms::rules::{self, Transform};
use rustc_hash::{FxHashMap, FxHashSet};

use super::decide::{Conversion, siblings};
use super::enclosure::Enclosure;
use super::family::{MEMBERS_PER_OTHER_FORM, families, section_of};
use super::placement::{Placement, Request};
use super::prerequisites::{Prerequisites, SharedAnswers};
use super::single_header::holds_implementation;
use crate::analysis::Macro;
use crate::checks::SignatureInference;
use crate::index::Usage;
use crate::lex::Token;
use crate::observe::{AllUses, Needs, Uses, definition_dialect};
use crate::project::Project;
use crate::source::FileKind;
use crate::typer::{Lookup, Model, Symbols};

/// A constant is compared with so many earlier ones, for a conversion to share.
const RECENT: usize = 4;

/// Fewer constants of C than this do not give up their types only because one of them may be unused.
const MIN_ENUM_OF_UNUSED: usize = 3;

/// A replacement that does not stand where its macro did.
struct Moved {
    offset: u32,
    order: u32,
    /// It is a constant that nothing can turn back into a macro, so others may count on it.
    is_certain: bool,
}

/// What is known of every definition.
#[derive(Clone, Copy)]
pub struct Evidence<'a, 's> {
    pub candidates: &'a [Option<Candidate<'s>>],
    pub needs: &'a [Option<Box<Needs<'s>>>],
    pub uses: &'a AllUses<'s>,
    /// The macros that are part of the value of a constant.
    pub in_constants: &'a FxHashSet<MacroId>,
}

/// Where else than at its definition a replacement may stand.
#[derive(Clone, Copy)]
struct Freedom {
    may_be_local: bool,
    may_follow: bool,
}

pub struct Chooser<'a, 's> {
    project: &'a Project<'s>,
    prerequisites: Prerequisites<'a, 's>,
    evidence: Evidence<'a, 's>,
    moved: FxHashMap<MacroId, Moved>,
    /// The distinct conversions of constants so far.
    constants: Vec<Arc<Conversion<'s>>>,
    /// The macros that the functions placed so far name.
    in_functions: FxHashSet<MacroId>,
    /// Whether constants are being tried again as the members of an `enum`.
    wants_enumerators: bool,
    /// Where a function is being tried again, beside its neighbours.
    not_before: u32,
    holds_implementation: OnceCell<bool>,
}

type Choice<'s> = Result<Conversion<'s>, Reason>;

impl<'a, 's> Chooser<'a, 's> {
    pub fn new(
        symbols: &'a Symbols<'s>,
        file: FileId,
        evidence: Evidence<'a, 's>,
        shared: &'a SharedAnswers<'s>,
    ) -> Self {
        Self {
            project: symbols.project,
            prerequisites: Prerequisites::new(Lookup::new(symbols, file), shared),
            evidence,
            moved: FxHashMap::default(),
            constants: Vec::new(),
            in_functions: FxHashSet::default(),
            wants_enumerators: false,
            not_before: 0,
            holds_implementation: OnceCell::new(),
        }
    }

    /// Gives the definitions of the file their verdicts and conversions. Returns each constant or `constexpr`
    /// function with each macro that its value names.
    pub fn decide(
        mut self,
        macros: &mut [Macro<'s>],
        conversions: &mut [Option<Arc<Conversion<'s>>>],
    ) -> Vec<(MacroId, MacroId)> {
        let (project, evidence, unused) = (self.project, self.evidence, Uses::default());
        let first = project.index.definition_range(self.prerequisites.file).start;
        let id = |at: usize| MacroId((first + at) as u32);
        let uses = |at: usize| evidence.uses.get(id(at)).unwrap_or(&unused);
        // What names something that moves has to follow it, so functions go first, and inner before outer.
        let turn = |at: usize| {
            let depth = |needs: &Needs| needs.macros.len() as u32;
            Some(match evidence.candidates[first + at]? {
                Candidate::Function => {
                    (0u8, uses(at).calls.iter().map(|(_, call)| depth(&call.needs)).max().unwrap_or(0), at)
                }
                Candidate::Constant(_) => (1, evidence.needs[first + at].as_deref().map_or(0, depth), at),
                Candidate::Type | Candidate::Guard(_) | Candidate::Unused { .. } => (1, 0, at),
            })
        };
        let mut turns: Vec<_> = (0..macros.len()).filter_map(turn).collect();
        turns.sort();
        let mut refusals = FxHashMap::default();
        for may_follow in [true, false] {
            for &(_, _, at) in turns.iter().take_while(|turn| may_follow || turn.0 == 0) {
                // A constant that has moved up may let a function that names it do the same.
                let is_later = |reason: &Reason| reason.code == Code::DeclaredLater && !self.moved.is_empty();
                if !may_follow && !refusals.get(&at).is_some_and(is_later) {
                    continue;
                }
                match self.choose(id(at), macros[at].reasons.is_empty(), uses(at), may_follow) {
                    Some(Ok(conversion)) => conversions[at] = Some(self.shared(conversion)),
                    Some(Err(reason)) => _ = refusals.insert(at, reason),
                    None => {}
                }
            }
        }
        self.bring_along(macros, conversions);
        self.make_enums(macros, conversions, &refusals);
        let mut initialised_with = Vec::new();
        for (_, _, at) in turns {
            let (own, conversion, uses) = (&mut macros[at], conversions[at].as_deref(), uses(at));
            let refusal = conversion.is_none().then(|| refusals.remove(&at)).flatten();
            if refusal.is_some() || !uses.reasons.is_empty() {
                own.reasons =
                    take(&mut own.reasons).into_iter().chain(uses.reasons.iter().cloned()).chain(refusal).collect();
            }
            let Some(conversion) = conversion else { continue };
            own.verdict = if own.reasons.is_empty() { Verdict::Convert } else { Verdict::Review };
            own.transform = Some(conversion.transform);
            let mut add = |needs: &Needs| {
                initialised_with.extend(
                    needs.macros.iter().filter(|inner| !needs.measured.contains(inner)).map(|&inner| (id(at), inner)),
                )
            };
            match (&conversion.replacement, evidence.needs[first + at].as_deref()) {
                (Replacement::Enumerator | Replacement::Variable(_), Some(needs)) => add(needs),
                (Replacement::Function(function), _) if function.specifiers.is_constexpr => {
                    uses.calls.iter().for_each(|(_, call)| add(&call.needs))
                }
                _ => {}
            }
        }
        for own in macros.iter_mut().filter(|own| own.reasons.len() > 1) {
            let mut reasons = take(&mut own.reasons).into_vec();
            reasons.sort_by_key(|reason| reason.code.allows_review());
            reasons.dedup_by_key(|reason| reason.code);
            own.reasons = reasons.into();
        }
        initialised_with.sort_by_key(|pair| pair.0);
        initialised_with
    }

    /// Moves a function that could stand higher down to those on the lines beside it, if most of those have to move.
    fn bring_along(&mut self, macros: &[Macro<'s>], conversions: &mut [Option<Arc<Conversion<'s>>>]) {
        let (project, file, evidence) = (self.project, self.prerequisites.file, self.evidence);
        let first = project.index.definition_range(file).start;
        let mut moved: Vec<_> =
            self.moved.keys().copied().filter(|id| macros[id.index() - first].function_like).collect();
        moved.sort();
        let mut rest = &moved[..];
        while let Some(&next) = rest.first() {
            let section = section_of(project.index, next);
            rest = &rest[rest.partition_point(|&id| section.contains(id))..];
            let is_function = |id: &MacroId| macros[id.index() - first].function_like;
            let position = |id: MacroId| {
                let destination = conversions[id.index() - first].as_ref()?.placement.destination();
                Some((id, destination.unwrap_or(project.index.definition(id).start)))
            };
            let members: Vec<_> = section.members().filter(is_function).filter_map(position).collect();
            let Some(lowest) = members.iter().map(|member| member.1).max() else { continue };
            let higher: Vec<_> = members.iter().filter(|member| member.1 < lowest).map(|member| member.0).collect();
            // What another macro names has been counted on where it is.
            let is_free = |&id: &MacroId| !project.uses(id).any(|other| other.usage.contains(Usage::IN_BODY));
            let has_moved = members.iter().any(|&(id, at)| at == lowest && project.index.definition(id).start < at);
            if !has_moved || higher.len() * 2 > members.len() || !higher.iter().all(is_free) {
                continue;
            }
            self.not_before = lowest;
            for id in higher {
                let again = evidence.uses.get(id).map(|uses| self.conversion(id, Candidate::Function, uses, true));
                if let Some(Ok(conversion)) =
                    again.filter(|it| it.as_ref().is_ok_and(|it| it.placement == Placement::At(lowest)))
                {
                    conversions[id.index() - first] = Some(Arc::new(conversion));
                }
            }
            self.not_before = 0;
        }
    }

    /// Makes a whole family one `enum` where some of its members can be nothing else: an unsigned flag that is a `case`
    /// label in C, or a member that would draw `-Wunused-const-variable` as a `constexpr`. Likewise where nearly all
    /// are enumerators already, and the others could be.
    fn make_enums(
        &mut self,
        macros: &[Macro<'s>],
        conversions: &mut [Option<Arc<Conversion<'s>>>],
        refusals: &FxHashMap<usize, Reason>,
    ) {
        let (index, file, evidence, unused) =
            (self.project.index, self.prerequisites.file, self.evidence, Uses::default());
        let first = index.definition_range(file).start;
        let asks = |at: usize, conversions: &[Option<Arc<Conversion>>]| match &conversions[at] {
            Some(conversion) => conversion.transform == Transform::SmallEnumerator,
            None => refusals.get(&at).is_some_and(|it| it.code == Code::Unused) && !macros[at].function_like,
        };
        let is_enumerator = |at: usize, conversions: &[Option<Arc<Conversion>>]| {
            conversions[at].as_ref().is_some_and(|it| it.replacement == Replacement::Enumerator)
        };
        let could_join = |at: usize, conversions: &[Option<Arc<Conversion>>]| {
            conversions[at].as_ref().is_some_and(|it| it.transform == Transform::TypedConstant)
                && matches!(evidence.candidates[first + at], Some(Candidate::Constant(it)) if it.fits_int)
        };
        let is_odd_one = |at: usize, conversions: &[Option<Arc<Conversion>>]| {
            let mut beside = at.checked_sub(1).into_iter().chain(Some(at + 1).filter(|&next| next < macros.len()));
            could_join(at, conversions) && beside.any(|other| is_enumerator(other, conversions))
        };
        if !(0..macros.len()).any(|at| asks(at, conversions) || is_odd_one(at, conversions)) {
            return;
        }
        self.wants_enumerators = true;
        for family in families(index, file) {
            let positions = family.members().map(|id| (id, id.index() - first));
            let members: Vec<_> =
                positions.filter(|&(_, at)| conversions[at].is_some() || asks(at, conversions)).collect();
            let others = members.iter().filter(|&&(_, at)| !is_enumerator(at, conversions)).count();
            let is_nearly_enum = others > 0 && others * MEMBERS_PER_OTHER_FORM <= members.len();
            let is_c = definition_dialect(self.project, MacroId(first as u32)).c.is_some();
            let is_heard = |at: usize| conversions[at].is_some() || !is_c || members.len() >= MIN_ENUM_OF_UNUSED;
            if !is_nearly_enum && !members.iter().any(|&(_, at)| asks(at, conversions) && is_heard(at)) {
                continue;
            }
            let enumerator = |&(id, at): &(MacroId, usize)| {
                // An enumerator of another `enum` would draw `-Wenum-compare`.
                let uses = Some(evidence.uses.get(id).unwrap_or(&unused))
                    .filter(|uses| uses.compared_with.iter().all(|other| family.contains(other.0)))?;
                let conversion = self.conversion(id, evidence.candidates[id.index()]?, uses, true).ok()?;
                let stays_put =
                    conversions[at].as_ref().map_or(Placement::Here, |old| old.placement) == conversion.placement;
                (conversion.replacement == Replacement::Enumerator && stays_put).then_some((at, conversion))
            };
            for (at, conversion) in members.iter().map(enumerator).collect::<Option<Vec<_>>>().into_iter().flatten() {
                conversions[at] = Some(self.shared(conversion));
            }
        }
    }

    fn shared(&mut self, conversion: Conversion<'s>) -> Arc<Conversion<'s>> {
        if let Some(known) = self.constants.iter().rev().take(RECENT).find(|known| ***known == conversion) {
            return known.clone();
        }
        let conversion = Arc::new(conversion);
        self.constants.extend(conversion.replacement.is_constant().then(|| conversion.clone()));
        conversion
    }

    /// None if it is known already why the macro stays.
    fn choose(&mut self, id: MacroId, passed_screen: bool, uses: &Uses<'s>, may_follow: bool) -> Option<Choice<'s>> {
        let candidate = self.evidence.candidates[id.index()].filter(|_| !uses.is_blocked())?;
        let choice = self.conversion(id, candidate, uses, may_follow);
        if choice.is_ok() {
            self.in_functions.extend(uses.calls.iter().flat_map(|(_, call)| &call.needs.macros));
        }
        if let Ok(Conversion { placement: Placement::At(offset), order, replacement, .. }) = &choice {
            let is_outright = passed_screen && uses.reasons.is_empty() && siblings(self.project, id).next().is_none();
            let is_certain = is_outright && replacement.is_constant() && replacement.is_usable_in_constants();
            self.moved.insert(id, Moved { offset: *offset, order: *order, is_certain });
        }
        Some(choice)
    }

    fn moved_within(&self, needs: Option<&Needs>) -> impl Iterator<Item = (MacroId, &Moved)> {
        needs.into_iter().flat_map(|needs| &needs.macros).filter_map(|inner| Some((*inner, self.moved.get(inner)?)))
    }

    fn place(
        &mut self,
        id: MacroId,
        needs: Option<&Needs<'s>>,
        uses: &Uses,
        Freedom { may_be_local, may_follow }: Freedom,
    ) -> Result<(Placement, Enclosure), Reason> {
        let after = self.moved_within(needs).map(|(_, moved)| moved.offset).fold(self.not_before, u32::max);
        let certain = self.moved_within(needs).filter(|(_, moved)| moved.is_certain);
        let hoisted: Vec<_> =
            certain.map(|(inner, moved)| (self.project.index.names.of(inner), moved.offset)).collect();
        let dialect = definition_dialect(self.project, id);
        self.prerequisites.place(&Request {
            id,
            is_function: self.evidence.candidates[id.index()] == Some(Candidate::Function),
            dialect,
            needs,
            sites: &uses.sites,
            may_be_local,
            may_be_member: self.may_be_member(id, uses),
            may_follow,
            after,
            hoisted: &hoisted,
        })
    }

    /// Before C++17 a static member to which a reference is bound needs a second definition, outside the class
    /// ([class.static.data]). Before C++11 only an integer can have its value in the class.
    fn may_be_member(&self, id: MacroId, uses: &Uses) -> bool {
        let Some(Candidate::Constant(constant)) = self.evidence.candidates[id.index()] else { return false };
        let may_be_bound = uses.hazards.iter().any(|it| matches!(it.0, Hazard::Bound | Hazard::UnreadCxx));
        let since = match constant.kind {
            ConstantKind::Int | ConstantKind::OtherInteger if !may_be_bound => 1998,
            ConstantKind::Floating if !may_be_bound => 2011,
            ConstantKind::Int | ConstantKind::OtherInteger | ConstantKind::Floating | ConstantKind::String => 2017,
            ConstantKind::Address => return false,
        };
        definition_dialect(self.project, id).cxx_only() >= Some(since)
    }

    fn site(
        &self,
        id: MacroId,
        (placement, enclosure): (Placement, &Enclosure),
        needs: Option<&Needs>,
        uses: &Uses,
    ) -> Site<'s> {
        let (project, definition) = (self.project, self.project.index.definition(id));
        let file = definition.file;
        let dialect = definition_dialect(project, id);
        let always_used = || {
            // A call that has another definition in another branch evaluates the constant wherever this one is compiled.
            let in_bodies =
                project.uses(id).filter(|other| other.usage.contains(Usage::IN_BODY) && other.at.file == file);
            let writers = in_bodies
                .take_while(|_| self.in_functions.contains(&id))
                .filter_map(|other| project.index.definition_at(other.at));
            let evaluates = |&writer: &MacroId| {
                let is_plain = |token: &Token| {
                    !matches!(token.text, b"sizeof" | b"assert")
                        && (token.name() == definition.name || project.index.names.find(token.name()).is_none())
                };
                project.index.definition(writer).branch == definition.branch
                    && project.index.body(writer).tokens.iter().all(is_plain)
            };
            let calls =
                writers.filter(evaluates).filter_map(|writer| self.evidence.uses.get(writer)).flat_map(|it| &it.sites);
            let own = uses.sites.iter().chain(calls).filter(|(at, is_certain)| *is_certain && at.file == file);
            enclosure.is_covered(project, definition.place(), own.map(|site| site.0))
        };
        let is_alone = || {
            project.index.names.definitions(project.index.names.of(id)).nth(1).is_none()
                && project.declarations_anywhere(definition.name).next().is_none()
                // A macro may declare something of this name in a unit that does not see the definition.
                && project.occurrences.of(project.index.names.of(id)).iter().all(|it| project.reaches(id, it.at.file))
        };
        let in_unit = !matches!(project.index.file(file).kind, FileKind::Header(_));
        let is_private = || !in_unit && *self.holds_implementation.get_or_init(|| holds_implementation(project, file));
        let offset = if let Placement::At(offset) = placement { offset } else { definition.start };
        Site {
            text: project.index.file(file).text,
            in_unit,
            in_function: placement.is_in_function(),
            in_class: placement == Placement::InClass,
            unique: dialect.c.is_none() && !is_private() && self.is_invariant(needs, uses) && is_alone(),
            c_linkage: dialect.cxx.is_some()
                && (project.around(file).in_c_linkage || project.outline(file).has_c_linkage(offset)),
            has_unnamed_namespace: project.outline(file).scopes.iter().any(|scope| {
                project.index.file(file).text[..scope.range.start as usize].trim_ascii_end().ends_with(b"namespace")
            }),
            always_used: !uses.sites.is_empty() && always_used(),
            small_ram: self.prerequisites.lookup.models().contains(&Model::Avr),
            warns_of_unused: project.settings.build.warns_of_unused_constants_in_headers(),
            function_attribute: project.options[file.index()].force_inline.as_deref(),
        }
    }

    /// Whether a constant can move down without passing anything that names it through another macro. The constants
    /// that name it get their places later, and the functions have theirs.
    fn may_follow(&self, id: MacroId, is_plain_int: bool) -> bool {
        let (project, file) = (self.project, self.prerequisites.file);
        let mut in_bodies = project.uses(id).filter(|other| other.usage.contains(Usage::IN_BODY));
        self.evidence.needs[id.index()].is_some()
            && match is_plain_int {
                true => in_bodies.next().is_none(),
                false => {
                    !self.in_functions.contains(&id)
                        && in_bodies
                            .all(|other| other.at.file == file || !project.graph.leads_to(&[file], other.at.file))
                }
            }
    }

    /// Whether it is a `size_t` of a header that names another or is named by one. C can chain only enumerators, and
    /// although no use today tells those from sizes, the next would expect a size.
    fn is_in_chain_of_sizes(&self, id: MacroId) -> bool {
        let (project, file) = (self.project, self.prerequisites.file);
        let is_size = |id: MacroId| {
            matches!(self.evidence.candidates[id.index()], Some(Candidate::Constant(it)) if it.spelling == Some("size_t "))
                && project.index.definition(id).file == file
        };
        let inner = self.evidence.needs[id.index()].iter().flat_map(|needs| needs.macros.iter().copied());
        let outer = || project.uses(id).filter_map(|other| project.index.definition_at(other.at));
        is_size(id)
            && matches!(project.index.file(file).kind, FileKind::Header(_))
            && !project.options[file.index()].partial_families
            && inner.chain(outer()).any(is_size)
    }

    /// Whether its meaning depends on nothing that could differ between units.
    fn is_invariant(&self, needs: Option<&Needs>, uses: &Uses) -> bool {
        let names = &self.project.index.names;
        uses.calls.iter().all(|(_, call)| !call.uses_globals)
            && needs
                .into_iter()
                .flat_map(|needs| &needs.macros)
                .all(|&inner| names.definitions(names.of(inner)).nth(1).is_none() && !self.project.is_default(inner))
    }

    fn conversion(&mut self, id: MacroId, candidate: Candidate<'s>, uses: &Uses<'s>, may_follow: bool) -> Choice<'s> {
        let (project, definition) = (self.project, self.project.index.definition(id));
        let (at, dialect) = (definition.place(), definition_dialect(project, id));
        let signature = (candidate == Candidate::Function).then(|| {
            let (lookup, body) = (&mut self.prerequisites.lookup, &project.index.body(id));
            let (calls, candidates, all_uses) = (&uses.calls[..], self.evidence.candidates, self.evidence.uses);
            SignatureInference { lookup, dialect, body, calls, at, candidates, all_uses }.function_with_captures()
        });
        let signature = signature.transpose()?;
        let needs = signature.as_ref().map(|(_, needs)| needs).or(self.evidence.needs[id.index()].as_deref());
        let (freedom, is_plain_int) = match candidate {
            Candidate::Constant(constant) => {
                let may_be_null = constant.may_be_zero && uses.hazards.iter().any(|it| it.0 == Hazard::UnreadCxx);
                let is_plain_int = constant.kind == ConstantKind::Int
                    && constant.is_primary
                    && !needs.is_some_and(Needs::has_declarations)
                    && !may_be_null;
                let may_follow = may_follow && self.may_follow(id, is_plain_int);
                (Freedom { may_be_local: constant.kind != ConstantKind::String, may_follow }, is_plain_int)
            }
            Candidate::Function => (Freedom { may_be_local: false, may_follow }, false),
            Candidate::Type | Candidate::Guard(_) | Candidate::Unused { .. } => {
                (Freedom { may_be_local: false, may_follow: false }, false)
            }
        };
        let (placement, enclosure) = if let Candidate::Guard(_) | Candidate::Unused { .. } = candidate {
            (Placement::Here, Enclosure::default())
        } else {
            self.place(id, needs, uses, freedom)?
        };
        let facts = Facts {
            candidate,
            at,
            dialect,
            prefer_enum: self.wants_enumerators || project.options[definition.file.index()].prefer_enum,
            is_plain_int: is_plain_int && !placement.is_in_function(),
            prefer_small_enum: self.wants_enumerators || self.evidence.in_constants.contains(&id),
            hazards: &uses.hazards,
            function: signature.as_ref().map(|(function, _)| function),
        };
        let site = self.site(id, (placement, &enclosure), needs, uses);
        let (transform, replacement) = rules::choose(&facts, &site)?;
        // An `int` in place of an unsigned value is worth having in a family, or where a constant is required.
        let typed = Transform::TypedConstant.rule();
        if transform == Transform::SmallEnumerator
            && !project.options[definition.file.index()].partial_families
            && (typed.applies)(&facts) == Ok(true)
        {
            (typed.replace)(&facts, &site)?;
        }
        if dialect.c.is_some_and(|std| std.year < 2023) && self.is_in_chain_of_sizes(id) {
            return Err(Reason::about(Code::ReadsWorse, at, "a size from which others are made would be an `int`"));
        }
        let beside = || self.moved_within(needs).filter(|(_, moved)| placement == Placement::At(moved.offset));
        Ok(Conversion {
            transform,
            replacement,
            placement,
            enclosure: enclosure.directive(project).map(Vec::into_boxed_slice),
            order: beside().map(|(_, moved)| moved.order + 1).max().unwrap_or(0),
            written_out: Box::default(),
            moves_with: beside().filter(|(_, moved)| moved.is_certain).map(|(id, _)| id).collect(),
        })
    }
}
