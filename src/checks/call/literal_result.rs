//! Does the caller need the result to be a literal?
//!
//! `char *p = NONE(x);` needs a null pointer constant (C17 6.3.2.3p3), and `printf(FORMAT(x))` a string literal
//! (`-Wformat-security`).

use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_if};
use crate::typer::typed_tree::Role;
use crate::typer::{Constness, Lookup, Shape};

pub(super) fn check<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let (site, typed, root) = (it.site, it.site.typed, it.root);
    let value = &typed.node(root).value;
    let may_be_null = value.may_be_zero() && typed.meets_pointer(lookup, root);
    refuse_if(may_be_null || value.constness == Constness::Null, Code::NullPointer, site)?;
    let is_format = matches!(typed.tree.role(typed.chosen(root)), Role::Format(_))
        && !matches!(lookup.shape(&value.ty), Shape::Arithmetic(..))
        // Compilers see through a function such as `gettext` that is declared `format_arg`.
        && (site.yields_string(root) || site.nodes.iter().any(|&id| typed.node(id).value.constness == Constness::String));
    refuse_if(value.constness == Constness::String || is_format, Code::LiteralRequired, site)
}
