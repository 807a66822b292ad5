//! The questions asked of each call of a function-like macro.

mod assembly;
mod assertion;
mod body_warning;
mod call_site;
mod constant_required;
mod control_flow;
mod dropped_argument;
mod evaluation_order;
mod extern_inline;
mod folding;
mod hidden_call;
mod hidden_name;
mod hygiene;
mod literal_result;
mod location;
mod result_object;
mod result_warning;
mod scope;
mod shared_header;
mod statement_shape;
mod string_result;
mod surroundings;
mod temporary;
mod trial;
mod undeclared;
mod understood;
mod union_member;
mod without_types;

pub use without_types::{check_body_without_types, summary_without_types};

use demacro_transforms::reason::{Code, Reason};

use super::argument;
use crate::lex::spell;
use crate::observe::{ArgumentUse, Call, CallSite, Demand, Trial, Use, Uses, definition_dialect};
use crate::typer::Lookup;
use crate::typer::typed_tree::NodeId;

/// A finding does not end the questions: a replacement may still exist, for the user to review.
type Answer = Result<(), Reason>;

const OF_BODY: &[for<'s> fn(&CallSite<'_, 's>, &mut Lookup<'_, 's>) -> Answer] = &[
    dropped_argument::check_statement,
    statement_shape::check,
    control_flow::check,
    hidden_name::check,
    call_site::check,
    assertion::check,
    scope::check,
    undeclared::check,
    control_flow::check_returns,
    understood::check,
    trial::check,
    body_warning::check,
    dropped_argument::check_marker,
    hygiene::check,
    surroundings::check,
];

type CallCheck = for<'s> fn(&CallSite<'_, 's>, &[ArgumentUse<'s>], &mut Lookup<'_, 's>) -> Answer;

const OF_CALL: &[CallCheck] = &[
    hidden_call::check,
    evaluation_order::check,
    extern_inline::check,
    folding::check,
    shared_header::check,
    union_member::check,
];

const OF_RESULT: &[for<'s> fn(&CallResult<'_, 's>, &mut Lookup<'_, 's>) -> Answer] = &[
    constant_required::check,
    constant_required::check_skipped,
    result_object::check,
    temporary::check,
    result_object::check_borrowed,
    literal_result::check,
    folding::check_result,
    result_warning::check,
    dropped_argument::check_discarded,
    string_result::check,
];

/// A call that is an expression.
struct CallResult<'a, 's> {
    site: &'a CallSite<'a, 's>,
    call: &'a Call<'s>,
    root: NodeId,
}

pub fn check<'s>(used: Use<'_, 's>, edits_uses: bool, lookup: &mut Lookup<'_, 's>, uses: &mut Uses<'s>) {
    // It stood in an attribute, an assertion or assembly.
    if used.span().tokens.is_empty() {
        let is_assembly = used.typed.removed.assembly.contains(&used.span().tokens.start)
            && matches!(used.typed.text(used.span().tokens.start), b";" | b"}");
        let of_assembly = is_assembly.then(|| Reason::about(Code::CallSite, used.at, "assembly"));
        return uses.add_reason(of_assembly.unwrap_or_else(|| Reason::new(Code::ConstantRequired, used.at)));
    }
    let body = lookup.symbols.body(used.span().id);
    let mut positions = if edits_uses { used.captured_variables() } else { Vec::new() };
    positions.extend(location::positions(used, body.parameters, lookup));
    let captured = used.captures(body.parameters, positions).filter(|_| !body.variadic);
    let (mut site, mut finding) = (CallSite::new(used, body, captured.as_ref()), None);
    site.may_pass_addresses = edits_uses && definition_dialect(used.typed.project, used.span().id).c.is_some();
    match summary(&site, lookup, &mut finding) {
        Ok(call) => {
            uses.add_call(used.at, call);
            finding.into_iter().for_each(|finding| uses.add_reason(finding));
        }
        Err(reason) => {
            // No replacement is known, so a finding alone must not make the macro one to review.
            let blocks = reason.code.is_finding().then(|| Reason::new(Code::StatementShape, used.at));
            [reason].into_iter().chain(blocks).for_each(|reason| uses.add_reason(reason));
        }
    }
}

fn summary<'s>(
    site: &CallSite<'_, 's>,
    lookup: &mut Lookup<'_, 's>,
    finding: &mut Option<Reason>,
) -> Result<Call<'s>, Reason> {
    let mut heed = |answer: Answer| match answer {
        Err(reason) if reason.code.is_finding() && reason.code != Code::StraySemicolon => {
            *finding = Some(reason);
            Ok(())
        }
        answer => answer,
    };
    OF_BODY.iter().try_for_each(|check| heed(check(site, lookup)))?;
    let arguments = argument::check_all(site, lookup)?;
    // A probe passes an `int` for everything, only to learn what the body asks of its arguments.
    OF_CALL
        .iter()
        .filter(|_| site.trial() != Some(Trial::Probe))
        .try_for_each(|check| heed(check(site, &arguments, lookup)))?;
    let mut call = site.summary(lookup, arguments.into_iter().map(|it| it.argument).collect());
    // How far an argument may be converted was worked out from the default values.
    if super::knob::is_named(&call.needs, site.typed.project) {
        call.arguments.iter_mut().for_each(|argument| argument.demands.push(Demand::Exact));
    }
    if let Some(root) = site.root {
        OF_RESULT.iter().try_for_each(|check| check(&CallResult { site, call: &call, root }, lookup))?;
    }
    Ok(call)
}

/// Fails with a code unless all is well.
fn refuse_if(is_wrong: bool, code: Code, site: &CallSite) -> Answer {
    if is_wrong { Err(Reason::new(code, site.at)) } else { Ok(()) }
}

/// Fails with a code if there is a detail to give.
fn refuse_for(detail: Option<impl AsRef<[u8]>>, code: Code, site: &CallSite) -> Answer {
    detail.map_or(Ok(()), |detail| Err(Reason::about(code, site.at, detail)))
}

/// A reason that quotes the expansion.
pub fn finding(code: Code, site: &CallSite) -> Reason {
    const LONGEST: u32 = 60;
    let range = site.range();
    let tokens = &site.typed.expansion.tokens[range.start as usize..range.end.min(range.start + LONGEST) as usize];
    Reason::about(code, site.at, spell(tokens))
}
