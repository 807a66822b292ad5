//! Can every call pass the same further arguments, and pass them in the same way?
//!
//! `#define SCALED(n) ((n) * scale)` needs a parameter for `scale` where that is a local variable, and has no use for
//! one where it is the global (C17 6.2.1p4).

use demacro_transforms::candidate::{Function, Passing, ResultType};
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::index::Body;
use crate::observe::{Call, Needs};
use crate::platform::spells_position;

impl<'s> SignatureInference<'_, '_, 's> {
    /// The function, whose first parameters stand for the variables that the body takes from its callers.
    pub fn function_with_captures(&mut self) -> Result<(Function, Needs<'s>), Reason> {
        let names = |call: &Call<'s>| Vec::from_iter(call.captures.iter().map(|capture| capture.name));
        let captured = self.calls.iter().map(|(_, call)| names(call)).max_by_key(Vec::len).unwrap_or_default();
        if let Some((at, call)) = self.calls.iter().find(|(_, call)| names(call) != captured) {
            let name = captured.iter().find(|name| !names(call).contains(name)).unwrap_or(&captured[0]);
            return Err(Reason::about(Code::CapturesLocal, *at, [b"only some calls have a `", *name, b"`"].concat()));
        }
        // The calls have them last, so that the written arguments keep their numbers.
        let parameters = [&self.body.parameters[..], &captured].concat();
        let body = &Body { parameters, tokens: self.body.tokens.clone(), ..*self.body };
        let (mut function, needs) = SignatureInference { body, lookup: self.lookup, ..*self }.function()?;
        self.check_addresses(&function)?;
        self.free_parameter_names(&mut function, &needs)?;

        // `__FILE__` and `__LINE__` come last of all, and one default argument stands for both.
        let count = captured.iter().filter(|name| !spells_position(name)).count();
        let positions = function.parameters.split_off(self.body.parameters.len() + count);
        if let Some(other) = positions.iter().find(|it| it.spelling.is_none() || it.passing != Passing::Value) {
            return Err(Reason::about(Code::CallSite, self.at, &other.name));
        }
        let all = function.parameters.len();
        function.parameters.rotate_right(count);
        // An inner macro may be what names it.
        function.parameters[..count].iter_mut().for_each(|parameter| parameter.is_unused = false);
        if let ResultType::Copied(terms) = &mut function.result {
            terms.retain(|&term| term < all);
            terms.iter_mut().for_each(|term| *term = (*term + count) % all);
        }
        Ok((Function { captured: count, takes_location: !positions.is_empty(), ..function }, needs))
    }

    /// Only an argument whose object the body needs has been shown to have an address.
    fn check_addresses(&self, function: &Function) -> Result<(), Reason> {
        let pointers = function.parameters.iter().enumerate().filter(|(_, it)| it.passing != Passing::Value);
        for (number, parameter) in pointers.filter(|_| self.dialect.c.is_some()) {
            if let Some((at, _)) = self.calls.iter().find(|(_, call)| call.arguments[number].passing == Passing::Value)
            {
                return Err(Reason::about(Code::MixedTypes, *at, &parameter.name));
            }
        }
        Ok(())
    }
}
