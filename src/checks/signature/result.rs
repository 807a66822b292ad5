//! Is there one way to declare the result that gives every call the type that it had?
//!
//! `#define NEXT(p) ((p)->next)` has a type for each kind of list, which only a template can follow ([dcl.spec.auto]).

use demacro_transforms::candidate::ResultType;
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::observe::{Call, Needs, ResultUse};
use crate::typer::{Lookup, Scalar, Shape, Type, TypeKind};

impl<'s> SignatureInference<'_, '_, 's> {
    pub(super) fn result(&mut self, types: &[Option<Type<'s>>], needs: &mut Needs<'s>) -> Result<ResultType, Reason> {
        let calls = self.calls;
        let most = calls.iter().map(|(_, call)| call.result_use).max().unwrap_or(ResultUse::Discarded);
        let is_void = |lookup: &mut Lookup<'_, 's>, call: &Call<'s>| lookup.shape(&call.result) == Shape::Void;
        if calls.iter().all(|(_, call)| (most == ResultUse::Discarded && call.acts) || is_void(self.lookup, call)) {
            let Some((spelling, ty)) = self.forwarded_result().and_then(|ty| Some((self.spell(&ty)?, ty))) else {
                return Ok(ResultType::Nothing);
            };
            needs.add_type(&ty);
            return Ok(ResultType::Fixed(spelling));
        }
        if let Some((at, _)) =
            calls.iter().find(|(_, call)| matches!(self.lookup.shape(&call.result), Shape::Unknown | Shape::Void))
        {
            return Err(Reason::about(Code::UnknownType, *at, "its result"));
        }
        let is_lvalue = most == ResultUse::Lvalue;
        if let Some((at, _)) = calls.iter().find(|(_, call)| is_lvalue && !call.is_lvalue) {
            return Err(Reason::new(Code::UsedAsLvalue, *at));
        }
        // A shared header has `int` where C++ alone had `bool`, which a test or a conversion cannot tell.
        let shared = self.dialect.c.is_some();
        let result_of = |call: &Call<'s>| match call.result.kind {
            TypeKind::Scalar(Scalar::Bool) if shared && call.result_use <= ResultUse::Truth => Scalar::Int.into(),
            _ => call.result.clone(),
        };
        let first = result_of(&calls.iter().find(|(_, call)| call.result_use == most).unwrap_or(&calls[0]).1);
        let qualifiers = self.lookup.qualifiers(&first);
        let differing = calls.iter().find(|(_, call)| {
            !self.lookup.same(&result_of(call), &first) || (is_lvalue && call.qualifiers != qualifiers)
        });
        let is_generic = types.iter().any(Option::is_none);
        let can_deduce = match self.dialect.cxx_only() {
            Some(2014..) => true,
            Some(2011..) => calls.iter().all(|(_, call)| call.fits_signature),
            _ => false,
        };
        if differing.is_none() && self.can_return_bool() {
            return Ok(ResultType::Fixed("bool ".to_owned()));
        }
        let first = self.usual_name(&first);
        let fixed = self
            .spell(&first)
            .filter(|_| differing.is_none() && (!is_generic || calls[0].1.has_fixed_result || !can_deduce));
        if let Some(spelling) = fixed {
            needs.add_type(&first);
            return Ok(ResultType::Fixed(if is_lvalue { spelling + "&" } else { spelling }));
        }
        if !is_generic {
            let code = if self.spell(&first).is_some() { Code::MixedTypes } else { Code::TypeVaries };
            return Err(Reason::about(code, differing.unwrap_or(&calls[0]).0, "its result"));
        }
        if !can_deduce && self.dialect.cxx_only() >= Some(2011) {
            let why = "its body cannot stand in `decltype`; --cxx-std c++14 would unlock it";
            return Err(Reason::about(Code::NeedsNewerStandard, self.at, why));
        }
        if is_lvalue {
            return Ok(ResultType::Lvalue);
        }
        let may_be_lvalue = calls.iter().any(|(_, call)| call.is_lvalue)
            || self.body.tokens.iter().any(|token| token.is("?") || token.is("=") || token.is(","));
        if !may_be_lvalue {
            return Ok(ResultType::Deduced);
        }
        let is_sum = calls.iter().all(|(_, call)| {
            let mut terms = call.arguments.iter().map(|argument| argument.ty.clone());
            let first = terms.next().map(|ty| self.lookup.promoted(&ty)).unwrap_or_default();
            let sum = terms.fold(first, |sum, ty| self.lookup.common(&sum, &ty, true));
            self.lookup.same(&sum, &call.result)
        });
        let are_named =
            self.body.parameters.iter().all(|name| self.body.tokens.iter().any(|token| token.text == *name));
        Ok(ResultType::Copied(if is_sum && are_named && !self.body.variadic {
            (0..types.len()).collect()
        } else {
            Vec::new()
        }))
    }
}
