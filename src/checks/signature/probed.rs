//! Is there one way to pass each argument, and one to return, that serves every call which the compiler typed?
//!
//! The parameters are those of a template, since a type that the compiler names is this machine's: its `unsigned long`
//! may be another's `unsigned`. Only a `double` that the source itself shows is written out.

use demacro_transforms::candidate::{Indirection, Parameter, Passing, ResultType};
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::observe::{Fit, Passings, Returning};

impl SignatureInference<'_, '_, '_> {
    pub(super) fn of_probed_calls(&mut self) -> Result<(Vec<Parameter>, ResultType), Reason> {
        let fits: Vec<_> = self.calls.iter().filter_map(|(at, call)| Some((*at, call.fit.as_deref()?))).collect();
        let all = |test: fn(&Fit) -> bool| fits.iter().all(|it| test(it.1));
        let (count, year) = (self.body.parameters.len(), self.dialect.cxx_only().unwrap_or_default());
        let passings = |returning: Returning| {
            let of_parameter = |number: usize| {
                let mut each = fits.iter().map(|it| Some(it.1.passings[returning as usize].as_ref()?[number]));
                each.try_fold(Passings::ANY, |common, own| Some(common.and(own?)))?.best()
            };
            let serves = fits.iter().all(|it| it.1.passings[returning as usize].is_some());
            Some((returning, (0..count).map(of_parameter).collect::<Option<Vec<_>>>().filter(|_| serves)?))
        };
        let fixed = fits[0]
            .1
            .fixed_result
            .clone()
            .filter(|first| fits.iter().all(|it| it.1.fixed_result.as_ref() == Some(first)));
        // C++11 cannot name the type of a copy, but can that of a reference.
        let can_be_declared = |(returning, _): &(Returning, _)| {
            *returning != Returning::Copy
                || year >= 2014
                || fixed.is_some()
                || all(|it| it.is_prvalue)
                || all(|it| it.is_sum)
        };
        let mut serving = Returning::ALL.into_iter().filter_map(passings);
        let Some((returning, passings)) = serving.clone().find(can_be_declared).or_else(|| serving.next()) else {
            let other = fits.iter().find(|it| it.1.passings != fits[0].1.passings).unwrap_or(&fits[0]);
            return Err(Reason::new(Code::MixedTypes, other.0));
        };
        // A call that was not typed could pass anything.
        let is_of_doubles = returning == Returning::Copy
            && fits.len() == self.calls.len()
            && all(|it| it.is_of_doubles)
            && passings.iter().all(|&passing| passing == Passing::Value);
        let result = match (returning, fixed) {
            (Returning::Nothing, _) => ResultType::Nothing,
            _ if is_of_doubles => ResultType::Fixed("double ".to_owned()),
            (Returning::Copy, Some(spelling)) => ResultType::Fixed(spelling),
            _ if count == 0 && year < 2014 => {
                let why = "its result has to be deduced; --cxx-std c++14 would unlock it";
                return Err(Reason::about(Code::NeedsNewerStandard, self.at, why));
            }
            (Returning::Copy, _) if count == 0 => ResultType::Fixed("auto ".to_owned()),
            (Returning::Reference, _) if count == 0 => ResultType::Fixed("auto &".to_owned()),
            (Returning::Reference, _) => ResultType::Lvalue,
            (Returning::Copy, _) if all(|it| it.is_prvalue) => ResultType::Deduced,
            (Returning::Copy, _) => ResultType::Copied((0..count).filter(|_| all(|it| it.is_sum)).collect()),
        };
        let parameter = |(number, passing)| {
            let spelling = is_of_doubles.then(|| "double ".to_owned());
            Ok(Parameter {
                suffix: String::new(),
                name: self.parameter_name(number)?,
                spelling,
                passing,
                indirection: Indirection::None,
                is_pack: false,
                is_unused: false,
            })
        };
        Ok((passings.into_iter().enumerate().map(parameter).collect::<Result<_, _>>()?, result))
    }
}
