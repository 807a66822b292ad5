//! Can a parameter point to `const`, so that the next caller may pass a buffer that is?
//!
//! In `#define READ16(p) (READ8(p) | READ8((p) + 1) << 8)` it can only if `READ8` stays a macro or takes a pointer to
//! `const` too. Otherwise the inner call would discard the qualifier (C17 6.5.16.1p1).

use demacro_transforms::candidate::Passing;
use demacro_transforms::ids::MacroId;

use super::SignatureInference;
use crate::observe::{Argument, Call, ResultUse};
use crate::parse::ast::Words;
use crate::typer::{Shape, Type, TypeKind};

/// A pointer is followed through so many inner macros.
const MAX_DEPTH: usize = 4;

impl<'s> SignatureInference<'_, '_, 's> {
    /// The type of a parameter as it is declared: by its usual name, and pointing to `const` if it is only read.
    pub(super) fn declared_type(&mut self, ty: &Type<'s>, arguments: &[&Argument<'s>], passing: Passing) -> Type<'s> {
        let ty = self.usual_name(ty);
        let Some(to) = self.object_behind(&ty).filter(|to| !self.lookup.qualifiers(to).contains(Words::CONST)) else {
            return ty;
        };
        let is_only_read = passing == Passing::Value
            && self.calls.iter().all(|(_, call)| call.result_use != ResultUse::Lvalue)
            && self.are_only_read(arguments, 0);
        if is_only_read { to.qualified(Words::CONST).pointer() } else { ty }
    }

    /// What a type that is written with a `*` points to, if `const` can be added to that.
    fn object_behind(&mut self, ty: &Type<'s>) -> Option<Type<'s>> {
        let TypeKind::Pointer(to) = &ty.kind else { return None };
        matches!(self.lookup.shape(to), Shape::Void | Shape::Arithmetic(..) | Shape::Record(_)).then(|| Type::clone(to))
    }

    fn are_only_read(&mut self, arguments: &[&Argument<'s>], depth: usize) -> bool {
        let mut inner: Vec<_> = arguments.iter().flat_map(|it| it.handed_to.iter().copied()).collect();
        inner.sort_unstable();
        inner.dedup();
        arguments.iter().all(|it| it.is_only_read && !it.is_unset)
            && inner.into_iter().all(|(id, number)| depth < MAX_DEPTH && self.takes_const(id, number.into(), depth + 1))
    }

    /// Whether an inner macro accepts an argument that is reached through `const`, whatever becomes of the macro.
    fn takes_const(&mut self, id: MacroId, number: usize, depth: usize) -> bool {
        let uses = self.all_uses.get(id);
        // The compiler may yet settle a macro of C++ that a use has ruled out.
        if self.candidates[id.index()].is_none()
            || (self.dialect.cxx.is_none() && uses.is_some_and(|it| it.is_blocked()))
        {
            return true;
        }
        let Some(calls) = uses.map(|uses| &uses.calls) else { return false };
        let argument = |(_, call): &(_, Call<'s>)| {
            call.fit.is_none()
                && call.result_use != ResultUse::Lvalue
                && call.arguments.get(number).is_some_and(|it| it.passing == Passing::Value)
        };
        if !calls.iter().all(argument) {
            return false;
        }
        let arguments: Vec<_> = calls.iter().map(|(_, call)| &call.arguments[number]).collect();
        arguments.iter().all(|it| self.lookup.scalars(&it.ty).is_some())
            || (arguments.iter().all(|it| self.object_behind(&it.ty).is_some())
                && self.are_only_read(&arguments, depth))
    }
}
