//! The questions asked of each argument of each call.

mod address;
mod callback;
mod constant_required;
mod copy;
mod literal_required;
mod null_pointer;
mod object;
mod port_bit;
mod unevaluated;
mod value;
mod variadic;
mod warning;

pub use address::is_in_union;

use demacro_transforms::reason::{Code, Reason};

use crate::observe::{ArgumentUse, CallSite};
use crate::parse::ast::Range;
use crate::typer::Lookup;

type Answer = Result<(), Code>;

type Check = for<'s> fn(&CallSite<'_, 's>, &ArgumentUse<'s>, &mut Lookup<'_, 's>) -> Answer;

const CHECKS: &[Check] = &[
    null_pointer::check_value,
    constant_required::check,
    null_pointer::check,
    warning::check,
    literal_required::check,
    object::check,
    port_bit::check,
    copy::check,
    callback::check,
    value::check,
    unevaluated::check,
];

/// Those that hold whatever the types are.
const WITHOUT_TYPES: &[Check] = &[constant_required::check, warning::check, literal_required::check];

/// The arguments of a call, with each of the variable ones apart.
pub fn check_all<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Result<Vec<ArgumentUse<'s>>, Reason> {
    check_each(site, lookup, CHECKS)
}

pub fn check_all_without_types<'s>(
    site: &CallSite<'_, 's>,
    lookup: &mut Lookup<'_, 's>,
) -> Result<Vec<ArgumentUse<'s>>, Reason> {
    check_each(site, lookup, WITHOUT_TYPES)
}

/// Whether an argument that the macro evaluated seldom or never can be passed at every call.
pub fn is_available<'s>(site: &CallSite<'_, 's>, argument: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> bool {
    unevaluated::check(site, argument, lookup).is_ok()
}

fn check_each<'s>(
    site: &CallSite<'_, 's>,
    lookup: &mut Lookup<'_, 's>,
    checks: &[Check],
) -> Result<Vec<ArgumentUse<'s>>, Reason> {
    let mut all = Vec::new();
    for (number, name) in site.body.parameters.iter().enumerate() {
        let own = site.span().arguments.iter().filter(|(parameter, _)| usize::from(*parameter) == number);
        let ranges: Vec<Range> = own.map(|(_, range)| range.clone()).collect();
        let each = match site.body.variadic && number + 1 == site.body.parameters.len() {
            true => variadic::forwarded(site, &ranges)?.into_iter().map(|range| vec![range]).collect(),
            false => vec![ranges],
        };
        for ranges in each {
            let argument = value::observe(site, lookup, number, &ranges)?;
            let checks = if argument.occurrences.is_empty() { &[] } else { checks };
            checks
                .iter()
                .try_for_each(|check| check(site, &argument, lookup))
                .map_err(|code| Reason::about(code, site.at, [b"the argument for `", *name, b"`"].concat()))?;
            all.push(argument);
        }
    }
    Ok(all)
}

fn refuse_if(is_wrong: bool, code: Code) -> Answer {
    if is_wrong { Err(code) } else { Ok(()) }
}
