//! Does a name in the value mean something else at this use?
//!
//! With `#define LAST (COUNT - 1)`, a function that declares its own `COUNT` gives `LAST` another value, which a
//! declaration at file scope would not follow (C17 6.2.1p4).

use demacro_transforms::reason::{Code, Reason};

use crate::checks::scope::fault;
use crate::observe::Use;

pub fn check(used: Use) -> Result<(), Reason> {
    let (project, definition) = (used.typed.project, used.typed.project.index.definition(used.span().id));
    let is_local =
        || project.outline(definition.file).item_at(definition.start).is_some_and(|item| item.body.is_some());
    // GCC lets a default argument name no local variable, even a `static` one.
    if used.node().is_some_and(|id| used.typed.node(id).context.in_member_initializer) && is_local() {
        return Err(Reason::about(Code::NoPlace, used.at, "a default argument could not name a local constant"));
    }
    let first = used.needs().iter().find_map(|&(at, need)| Some((fault(need)?, at)));
    first.map_or(Ok(()), |(code, at)| Err(Reason::about(code, used.at, used.typed.text(at))))
}
