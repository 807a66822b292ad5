//! Does the body define a type?
//!
//! `sizeof(struct { char tag; int value; })` is laid out afresh at each use, under the `#pragma pack` that holds there.

use demacro_transforms::reason::Code;

use super::{Answer, TypedValue};
use crate::lex::defines_type;
use crate::typer::Lookup;

pub(super) fn check<'s>(it: &TypedValue<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    if defines_type(&it.typed.expansion.tokens) { Err(Code::NotUnderstood) } else { Ok(()) }
}
