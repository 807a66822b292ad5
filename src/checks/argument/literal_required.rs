//! Does the body need the argument to be a string literal?
//!
//! `#define SAY(s) printf(s)` would draw `-Wformat-security`, and `char copy[] = s;` would not compile
//! (C17 6.7.9p14).

use demacro_transforms::reason::Code;

use super::{Answer, refuse_if};
use crate::observe::{ArgumentUse, CallSite, Literal};
use crate::typer::typed_tree::{NodeId, Role};
use crate::typer::{Lookup, Scalar, Shape, TypeKind};

pub fn check<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let is_text = it.argument.literal == Literal::String
        || matches!(lookup.shape(&typed.node(it.occurrences[0]).value.ty),
            Shape::Pointer(to) | Shape::Array(to) if to.kind == TypeKind::Scalar(Scalar::Char));
    let is_in_braces = |id: NodeId| typed.user(id).is_some_and(|list| typed.text(typed.node(list).range.start) == b"{");
    let is_required = |id: NodeId| match typed.tree.role(id) {
        Role::Format(_) => is_text,
        Role::Converted(ty) if matches!(lookup.shape(ty), Shape::Pointer(_)) => false,
        // In braces it may fill an array.
        _ if it.argument.literal == Literal::String && is_in_braces(id) => true,
        Role::Converted(ty) => matches!(lookup.shape(ty), Shape::Array(_)),
        _ => false,
    };
    let mut inside = it.occurrences.iter().copied().filter(|&id| site.is_proper_part(id));
    refuse_if(inside.any(is_required), Code::LiteralRequired)
}
