//! Can each argument be evaluated once, before the body?
//!
//! `MAX(i++, n)` increments twice, and `SAFE(p, *p)` follows `p` only after testing it (C17 6.5.2.2p10). The model of
//! effects is in `checks::order`, which `checks::probed` asks too.

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::{Code, Reason};

use super::{Answer, finding};
use crate::checks::order::Evaluation;
use crate::observe::{ArgumentUse, CallSite};
use crate::typer::Lookup;

pub fn check<'s>(site: &CallSite<'_, 's>, arguments: &[ArgumentUse<'s>], lookup: &mut Lookup<'_, 's>) -> Answer {
    let evaluation = Evaluation::new(site, lookup, None);
    let faults =
        arguments.iter().filter_map(|it| evaluation.fault(&it.occurrences, it.argument.passing != Passing::Value));
    match faults.max_by_key(|code| code.is_finding()) {
        Some(Code::DoubleEvaluation) => Err(finding(Code::DoubleEvaluation, site)),
        Some(code) => Err(Reason::new(code, site.at)),
        None => Ok(()),
    }
}
