//! Does converting an argument to a parameter's type leave each use of it as it was?
//!
//! With `#define HIGH(x) ((x) >> 8)`, an `int` parameter serves a `char`, which was promoted anyway (C17 6.3.1.1), but an
//! `unsigned` one would change `HIGH(-1)`.

use demacro_transforms::candidate::Passing;

use super::SignatureInference;
use crate::observe::{Argument, Demand, Literal};
use crate::parse::ast::Words;
use crate::platform;
use crate::typer::{Lookup, Scalar, Shape, Type, TypeKind};

impl<'s> SignatureInference<'_, '_, 's> {
    pub(super) fn promote_alike(&mut self, a: &Type<'s>, b: &Type<'s>) -> bool {
        let (first, second) = (self.lookup.promoted(a), self.lookup.promoted(b));
        self.lookup.scalars(a).is_none() || self.lookup.same(&first, &second)
    }

    pub(super) fn binds(&mut self, ty: &Type<'s>, argument: &Argument<'s>, passing: Passing) -> bool {
        let given = if passing == Passing::ConstReference {
            Type { qualifiers: argument.ty.qualifiers - Words::CONST, ..argument.ty.clone() }
        } else {
            argument.ty.clone()
        };
        self.lookup.same(ty, &given) && (argument.passing == passing || passing == Passing::ConstReference)
    }

    /// Whether passing an argument as this type leaves every use of it as it was.
    pub(super) fn serves(&mut self, ty: &Type<'s>, argument: &Argument<'s>, others_are_exact: bool) -> bool {
        let (to, from) = (self.lookup.shape(ty), self.lookup.shape(&argument.ty));
        let demands = &argument.demands;
        let is_null = matches!(argument.literal, Literal::Null | Literal::Number(Some(0)));
        let is_pointer_demand = |lookup: &mut Lookup<'_, 's>, demand: &Demand<'s>| {
            matches!(demand, Demand::Pointer)
                || matches!(demand, Demand::Converted(ty, false) if lookup.scalars(ty).is_none())
        };
        let stands_for_pointer = is_null && demands.iter().any(|demand| is_pointer_demand(self.lookup, demand));
        match (&to, &from) {
            (Shape::Pointer(_), _) if is_null => demands.iter().all(|demand| match demand {
                Demand::Converted(target, _) => self.lookup.scalars(target).is_none() && self.converts(ty, demand),
                demand => {
                    matches!(demand, Demand::Pointer | Demand::Value)
                        && (argument.literal == Literal::Null || stands_for_pointer)
                }
            }),
            (Shape::Pointer(to), Shape::Pointer(from)) => {
                let (have, given) = (self.lookup.qualifiers(to), self.lookup.qualifiers(from));
                let only_casts = demands
                    .iter()
                    .all(|demand| self.converts(ty, demand) && matches!(demand, Demand::Converted(..) | Demand::Value));
                let is_untyped = to.kind == TypeKind::Void
                    && (self.dialect.cxx.is_none() || self.is_cast_alike(from, demands))
                    && !matches!(self.lookup.shape(from), Shape::Function(_) | Shape::Unknown);
                let adds_const = have - Words::CONST == given - Words::CONST && have.contains(given);
                let tolerates_const =
                    demands.iter().all(|demand| *demand != Demand::Exact && self.converts(ty, demand));
                // An object that is not `volatile` may be read and written as if it were (C17 6.5p7).
                let adds_volatile = have == given | Words::VOLATILE
                    && self.dialect.cxx.is_none()
                    && demands.iter().all(|it| *it == Demand::Pointer);
                self.lookup.same(ty, &argument.ty)
                    || (adds_volatile && self.lookup.same(&to.unqualified(), &from.unqualified()) && self.is_proven(ty))
                    || (adds_const
                        && ((tolerates_const
                            && self.lookup.same(&to.unqualified(), &from.unqualified())
                            && (argument.literal == Literal::String || self.is_proven(ty)))
                            || (is_untyped && only_casts)))
            }
            (Shape::Arithmetic(..), Shape::Arithmetic(..)) if stands_for_pointer => false,
            // -Wenum-conversion
            (Shape::Arithmetic(_, true), _)
                if argument.enumeration.as_ref().is_some_and(|own| !self.lookup.same(own, ty)) =>
            {
                false
            }
            (Shape::Arithmetic(_, to_enum), Shape::Arithmetic(_, from_enum)) => {
                self.lookup.same(ty, &argument.ty)
                    || (!(*to_enum && (*from_enum || self.dialect.cxx.is_some()))
                        && self.serves_number(ty, argument, *from_enum, others_are_exact))
            }
            _ => self.lookup.same(ty, &argument.ty),
        }
    }

    /// Whether a cast in C++ gives the same through `void *`, as it does unless a class has bases.
    fn is_cast_alike(&mut self, from: &Type<'s>, demands: &[Demand<'s>]) -> bool {
        let mut types = vec![from.clone()];
        for demand in demands {
            match demand {
                Demand::Converted(target, true) => match self.lookup.shape(target) {
                    Shape::Pointer(to) => types.push(to),
                    Shape::Arithmetic(..) => {}
                    _ => return false,
                },
                Demand::Value => {}
                _ => return false,
            }
        }
        let only_takes_address = types.len() == 1 && !demands.contains(&Demand::Value);
        only_takes_address
            || self.dialect.c.is_some()
                && types.iter().all(|ty| self.lookup.records(ty).iter().all(|record| record.bases.is_empty()))
    }

    /// Whether some call passes this type, which shows that the body compiles with it.
    fn is_proven(&mut self, ty: &Type<'s>) -> bool {
        self.calls
            .iter()
            .flat_map(|(_, call)| &call.arguments)
            .any(|argument| argument.literal == Literal::No && argument.ty == *ty)
    }

    /// Whether a pointer of this type converts without a cast to what a demand asks.
    fn converts(&mut self, ty: &Type<'s>, demand: &Demand<'s>) -> bool {
        let Demand::Converted(target, false) = demand else { return true };
        match (self.lookup.shape(ty), self.lookup.shape(target)) {
            (Shape::Pointer(from), Shape::Pointer(to)) => {
                self.lookup.qualifiers(&to).contains(self.lookup.qualifiers(&from))
                    && (self.lookup.shape(&to) == Shape::Void
                        || self.lookup.same(&to.unqualified(), &from.unqualified()))
            }
            _ => self.lookup.same(ty, target),
        }
    }

    fn serves_number(
        &mut self,
        ty: &Type<'s>,
        argument: &Argument<'s>,
        from_enum: bool,
        others_are_exact: bool,
    ) -> bool {
        let number = if let Literal::Number(number) = argument.literal { number } else { None };
        let underlying = self.lookup.underlying(&argument.ty).filter(|_| from_enum);
        if from_enum && underlying.is_none_or(|underlying| underlying.scoped) {
            return false;
        }
        // In C an object of an enumeration may hold any value, and may be unsigned. That shows once it is widened.
        let widens = |demand: &Demand<'s>| matches!(demand, Demand::Converted(target, _) if !self.lookup.holds(&Scalar::Unsigned.into(), target, None) && !self.lookup.holds(&Scalar::Int.into(), target, None));
        let is_like_int = underlying.is_some_and(|underlying| underlying.is_like_int)
            && (self.dialect.c.is_none() || !argument.demands.iter().any(widens));
        let from = if is_like_int { Scalar::Int.into() } else { argument.ty.clone() };
        let keeps_value = self.lookup.holds(ty, &from, number);
        let models = self.lookup.models();
        let is_integer = |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| {
            lookup.scalars(ty).is_some_and(|scalars| scalars.all(models, Scalar::is_integer))
        };
        let both_integers = is_integer(self.lookup, ty) && is_integer(self.lookup, &from);
        let may_round_otherwise = self.body.tokens.iter().any(|token| platform::uses_floating_environment(token.text));
        argument.demands.iter().all(|demand| match demand {
            Demand::Converted(..) if may_round_otherwise && !both_integers => keeps_value,
            // The call converts as the body did. A constant that changes would draw a warning.
            Demand::Converted(target, cast) if self.lookup.same(target, ty) => {
                keeps_value || !cast || (both_integers && argument.literal == Literal::No)
            }
            Demand::Converted(target, cast) => {
                keeps_value
                    && both_integers
                    && self.lookup.scalars(target).is_some()
                    && (*cast || !from_enum || self.dialect.cxx.is_none())
            }
            Demand::Value => keeps_value && both_integers,
            Demand::ShiftCount => {
                both_integers && (keeps_value || self.lookup.holds(ty, &Scalar::Int.into(), Some(127)))
            }
            Demand::LowBits(bits) => {
                let is_wide = self.lookup.scalars(ty).is_some_and(|scalars| {
                    scalars.each(models).all(|(model, scalar)| scalar != Scalar::Bool && scalar.bits(model) >= *bits)
                });
                both_integers
                    && if is_wide {
                        keeps_value || argument.literal == Literal::No
                    } else {
                        keeps_value && self.promote_alike(ty, &from)
                    }
            }
            Demand::Promoted => keeps_value && !from_enum && self.promote_alike(ty, &from),
            Demand::With(other, is_argument) => {
                let exact = self.dialect.cxx.is_some();
                let (before, after) =
                    (self.lookup.common(&argument.ty, other, exact), self.lookup.common(ty, other, exact));
                let is_settled = !is_argument || others_are_exact || self.promote_alike(ty, &from);
                keeps_value
                    && is_settled
                    && self.lookup.same(&before, &after)
                    && !self.lookup.loses_sign(ty, other)
                    && !self.lookup.loses_sign(other, ty)
            }
            Demand::Exact | Demand::Pointer => false,
        })
    }
}
