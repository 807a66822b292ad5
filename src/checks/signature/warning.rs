//! Would a parameter draw one of the warnings that the tree's build turns on?
//!
//! `-Wconversion` warns of an `int` parameter that the body stores in a `char`, which was quiet for the constant that
//! each call gave.

use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::observe::{Demand, Literal};
use crate::parse::ast::Words;
use crate::typer::{Lookup, Shape, Type};

impl<'s> SignatureInference<'_, '_, 's> {
    /// `ty` is None for a template parameter.
    pub(super) fn check_warnings(&mut self, number: usize, ty: Option<&Type<'s>>) -> Result<(), Reason> {
        // GCC takes a pointer to `const` for a sign that the function reads through it (-Wmaybe-uninitialized).
        let points_to_const = |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| matches!(lookup.shape(ty), Shape::Pointer(to) if lookup.qualifiers(&to).contains(Words::CONST));
        if ty.is_some_and(|ty| points_to_const(self.lookup, ty))
            && let Some((at, _)) =
                self.calls.iter().find(|(_, call)| call.arguments.get(number).is_some_and(|it| it.is_unset))
        {
            return Err(Reason::about(Code::NewWarning, *at, "a buffer with no value yet would be passed as `const`"));
        }
        let warns_of_conversions = self.lookup.symbols.project.warns_of_conversions(self.at.file);
        for (at, call) in self.calls.iter().filter(|_| warns_of_conversions) {
            let Some(argument) = call.arguments.get(number).filter(|it| self.lookup.scalars(&it.ty).is_some()) else {
                continue;
            };
            let (own, number) = (
                ty.unwrap_or(&argument.ty),
                if let Literal::Number(number) = argument.literal { number } else { None },
            );
            let mut holds = |to: &Type<'s>, from: &Type<'s>, number| {
                self.lookup.same(to, from) || self.lookup.holds(to, from, number)
            };
            let is_as_before = !argument.has_narrow_range && *own == argument.ty;
            let is_quiet = holds(own, &argument.ty, number)
                && argument.demands.iter().all(|demand| match demand {
                    Demand::Converted(to, false) => holds(to, own, None),
                    Demand::With(other, _) => holds(other, own, None) || holds(own, other, None),
                    _ => true,
                })
                && !argument.may_change_value;
            if !is_quiet && !is_as_before {
                return Err(Reason::about(Code::NewWarning, *at, "the build has -Wconversion"));
            }
        }
        Ok(())
    }
}
