//! Sends each observation of a use to the checks for its kind of candidate.

use demacro_transforms::candidate::{Candidate, ConstantKind, Facts};
use demacro_transforms::hazard::Hazard;
use demacro_transforms::ids::{MacroId, Place};
use demacro_transforms::reason::{Code, Reason};
use demacro_transforms::rules::{self, Transform};

use super::{alias, ambiguity, call, constant, included_code, precedence};
use crate::observe::{AllUses, Inspector, Observation, Subjects, Unread, Use, Uses, Viability, definition_dialect};
use crate::project::Project;
use crate::typer::Lookup;

pub struct UseChecks<'a, 's> {
    pub project: &'a Project<'s>,
    pub edits_uses: bool,
}

impl<'s> Inspector<'s> for UseChecks<'_, 's> {
    fn inspect(
        &self,
        candidate: Candidate<'s>,
        at: Place,
        observation: Observation<'_, 's>,
        lookup: &mut Lookup<'_, 's>,
        uses: &mut Uses<'s>,
    ) {
        let code = match observation {
            Observation::Typed(used) => return typed(candidate, used, self.edits_uses, lookup, uses),
            Observation::Unread(why) => return self.unread(candidate, at, why, uses),
            Observation::Regrouped { written, meant } => {
                return precedence::check(written, meant, lookup).into_iter().for_each(|it| uses.add_reason(it));
            }
            Observation::ComparedWithEnumerator => return uses.add_hazard(Hazard::MeetsEnum, at),
            Observation::ComparedWithConstant(other) => return uses.add_comparison(other, at),
            Observation::Spelled => Code::Stringified,
            Observation::ArgumentSpelled => Code::BuildsTokens,
            Observation::Irregular => Code::NotUnderstood,
            Observation::TooLong => Code::LimitExceeded,
            Observation::Inspected => Code::TypeObserved,
            Observation::NoExpression(used) => match candidate {
                Candidate::Constant(constant) if constant.kind == ConstantKind::String => Code::LiteralRequired,
                Candidate::Constant(constant) if constant.is_primary => {
                    return self.unread(candidate, at, Unread::Unparsed, uses);
                }
                Candidate::Constant(_) => Code::Precedence,
                _ if used.span().arguments.iter().any(|(_, range)| used.typed.tree.node_at(range).is_none()) => {
                    Code::ArgumentNotValue
                }
                _ => Code::NotAValue,
            },
        };
        uses.add_reason(Reason::new(code, at));
    }

    /// Two enumerators that are compared draw `-Wenum-compare`, so the later of two such constants gives way.
    fn settle(&self, subjects: Subjects<'_, 's>, all: &mut AllUses<'s>) -> Vec<MacroId> {
        let each = all.iter().flat_map(|(id, uses)| {
            uses.compared_with.iter().map(move |&(other, at)| (id.max(other), id.min(other), at))
        });
        let mut pairs: Vec<_> = each.filter(|(later, earlier, _)| later != earlier).collect();
        pairs.sort_unstable();
        let mut changed = Vec::new();
        for (later, earlier, at) in pairs {
            let possible = subjects.get(earlier).and_then(|it| self.first_possible(earlier, it, all.get_mut(earlier)));
            if possible == Some(Transform::Enumerator) {
                all.get_mut(later).add_hazard(Hazard::MeetsEnum, at);
                changed.push(later);
            }
        }
        changed.dedup();
        changed
    }

    fn viability(&self, id: MacroId, candidate: Candidate<'s>, uses: &Uses<'s>) -> Viability {
        let in_c = || definition_dialect(self.project, id).c.is_some();
        match candidate {
            _ if uses.is_blocked() => Viability::Lost,
            Candidate::Constant(_) => match self.first_possible(id, candidate, uses) {
                None => Viability::Lost,
                Some(transform) if transform != Transform::Enumerator && in_c() => Viability::NeedsEveryUse,
                Some(_) => Viability::Open,
            },
            Candidate::Function | Candidate::Type | Candidate::Guard(_) | Candidate::Unused { .. } => Viability::Open,
        }
    }
}

impl<'s> UseChecks<'_, 's> {
    fn first_possible(&self, id: MacroId, candidate: Candidate<'s>, uses: &Uses<'s>) -> Option<Transform> {
        let Candidate::Constant(constant) = candidate else { return None };
        let (definition, dialect) = (self.project.index.definition(id), definition_dialect(self.project, id));
        let facts = Facts {
            candidate,
            at: definition.place(),
            dialect,
            prefer_enum: self.project.options[definition.file.index()].prefer_enum,
            is_plain_int: constant.kind == ConstantKind::Int && constant.is_primary,
            prefer_small_enum: false,
            hazards: &uses.hazards,
            function: None,
        };
        rules::first_possible(&facts).filter(|_| !uses.is_blocked())
    }

    fn unread(&self, candidate: Candidate, at: Place, why: Unread, uses: &mut Uses<'s>) {
        let hazard = match why {
            Unread::Unparsed => Hazard::Unparsed,
            Unread::Unexpanded => Hazard::Unexpanded,
        };
        if matches!(candidate, Candidate::Constant(_)) {
            uses.add_hazard(hazard, at);
            if self.project.around(at.file).dialect.cxx.is_some() {
                uses.add_hazard(Hazard::UnreadCxx, at);
            }
        } else {
            uses.add_reason(hazard.reason(at));
        }
        uses.sites.push((at, false));
    }
}

fn typed<'s>(
    candidate: Candidate<'s>,
    used: Use<'_, 's>,
    edits_uses: bool,
    lookup: &mut Lookup<'_, 's>,
    uses: &mut Uses<'s>,
) {
    let stays_expression = || if candidate == Candidate::Type { Ok(()) } else { ambiguity::check(used, lookup) };
    if let Err(reason) = included_code::check(used).and_then(|()| stays_expression()) {
        return uses.add_reason(reason);
    }
    match candidate {
        Candidate::Constant(value) => constant::check(used, value, lookup, uses),
        Candidate::Function => call::check(used, edits_uses, lookup, uses),
        Candidate::Type => alias::check(used, uses),
        Candidate::Guard(_) | Candidate::Unused { .. } => {}
    }
}
