//! Does the expansion call a function where no call is written?
//!
//! In `do { Lock guard; copy = (v); } while (0)` the argument is read under the lock, and a function would read it
//! first. A converting constructor may be private, or take the length of a literal, or have a default argument that
//! names its caller ([class.conv]).

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::observe::{ArgumentUse, CallSite, Literal};
use crate::typer::Lookup;
use crate::typer::typed_tree::{HiddenCall, HiddenCallKind};

pub fn check<'s>(site: &CallSite<'_, 's>, arguments: &[ArgumentUse<'s>], _: &mut Lookup<'_, 's>) -> Answer {
    // Nothing is read to pass a constant, or to bind a reference to a variable.
    let reads_nothing = arguments.iter().map(|it| &it.argument).all(|argument| {
        argument.literal != Literal::No || (argument.passing != Passing::Value && argument.is_variable)
    });
    let fault = |call: &HiddenCall| match (call.kind, site.is_in_body(call.at)) {
        // It would outlive the statements that follow its use.
        (HiddenCallKind::Temporary, false) if site.root.is_none() => {
            Some("the destructor of a temporary in an argument")
        }
        (HiddenCallKind::Parameter | HiddenCallKind::Conversion | HiddenCallKind::DefaultArgument, false)
            if site.root.is_none() =>
        {
            Some("the destructor of a temporary that an argument may make")
        }
        // The argument is evaluated as a whole, and has the effect of a call.
        (_, false) => None,
        // These run with the call that is written, as they did.
        (HiddenCallKind::Parameter | HiddenCallKind::Temporary, true) => None,
        (HiddenCallKind::Variable, true) if reads_nothing => None,
        (HiddenCallKind::Variable, true) => Some("the constructor or destructor of a local variable"),
        (HiddenCallKind::Conversion, true) => Some("a constructor or a conversion function"),
        (HiddenCallKind::Deletion, true) => Some("a destructor that may not be public"),
        (HiddenCallKind::Iteration, true) => Some("the iterators of a range"),
        (HiddenCallKind::DefaultArgument, true) => Some("a default argument"),
    };
    let mut within = site.typed.tree.hidden_calls.iter().filter(|call| site.range().contains(&call.at));
    refuse_for(within.find_map(fault), Code::HiddenCall, site)
}
