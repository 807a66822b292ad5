//! The questions about a call that hold whatever its types are. `checks::probed` asks its own in place of the others.

use demacro_transforms::reason::Reason;

use super::{
    Answer, CallResult, assertion, body_warning, call_site, constant_required, control_flow, dropped_argument, folding,
    hidden_name, hygiene, literal_result, result_warning, statement_shape, surroundings, understood, union_member,
};
use crate::observe::{ArgumentUse, Call, CallSite};
use crate::typer::Lookup;

const OF_BODY: &[for<'s> fn(&CallSite<'_, 's>, &mut Lookup<'_, 's>) -> Answer] = &[
    dropped_argument::check_statement,
    statement_shape::check,
    control_flow::check,
    hidden_name::check,
    call_site::check_tokens,
    assertion::check,
    control_flow::check_returns,
    understood::check_statements_without_types,
    body_warning::check,
    dropped_argument::check_marker,
    hygiene::check,
    surroundings::check,
];

const OF_RESULT: &[for<'s> fn(&CallResult<'_, 's>, &mut Lookup<'_, 's>) -> Answer] =
    &[constant_required::check_skipped, literal_result::check, folding::check_result, result_warning::check];

pub fn check_body_without_types<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    OF_BODY.iter().try_for_each(|check| check(site, lookup))
}

pub fn summary_without_types<'s>(
    site: &CallSite<'_, 's>,
    arguments: &[ArgumentUse<'s>],
    lookup: &mut Lookup<'_, 's>,
) -> Result<Call<'s>, Reason> {
    folding::check(site, arguments, lookup)?;
    union_member::check(site, arguments, lookup)?;
    let call = site.summary(lookup, arguments.iter().map(|it| it.argument.clone()).collect());
    if let Some(root) = site.root {
        OF_RESULT.iter().try_for_each(|check| check(&CallResult { site, call: &call, root }, lookup))?;
    }
    Ok(call)
}
