//! Does a function that the body calls have an address to pass?
//!
//! `APPLY(__builtin_popcount, x)` does not, and an `inline` function of C that is not `static` may have no external
//! definition (C17 6.7.4p7). In C++ a member function needs its object, and `sin` is several functions ([over.over]).

use demacro_transforms::reason::Code;

use super::{Answer, refuse_if};
use crate::observe::{ArgumentUse, CallSite};
use crate::parse::ast::Words;
use crate::platform::{Attributes, library};
use crate::typer::typed_tree::Role;
use crate::typer::{Lookup, Shape};

pub fn check<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let Some(&callee) = it.occurrences.iter().find(|&&id| *typed.tree.role(id) == Role::Callee) else { return Ok(()) };
    let node = typed.node(typed.tree.innermost(callee));
    let (name, declared) = (typed.text(node.range.start), node.declared);
    let has_no_address = library::is_built_in(name)
        || library::is_intrinsic(name)
        || declared.attributes.contains(Attributes::ALWAYS_INLINE)
        || declared.specifiers & (Words::MEMBER | Words::STATIC) == Words::MEMBER
        || (typed.dialect.cxx.is_some() && is_overloaded(typed.text(node.range.end - 1)))
        || (typed.dialect.c.is_some() && declared.specifiers & (Words::INLINE | Words::STATIC) == Words::INLINE);
    refuse_if(has_no_address && matches!(lookup.shape(&node.value.ty), Shape::Function(_)), Code::ArgumentNotValue)
}

fn is_overloaded(name: &[u8]) -> bool {
    library::declares_in_std(b"cmath", name)
        || library::is_overloaded_on_const(name)
        || library::is_overloaded_on_integers(name)
}
