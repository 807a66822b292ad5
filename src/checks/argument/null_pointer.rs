//! May the body take a zero for a null pointer, where no parameter type could say so?
//!
//! `#define SET(p, v) ((p) = (v))` takes `SET(ptr, 0)`, but an `int` parameter that is zero is no null pointer
//! constant (C17 6.3.2.3p3).

use demacro_transforms::reason::Code;

use super::{Answer, refuse_if};
use crate::observe::{ArgumentUse, CallSite, Literal};
use crate::typer::typed_tree::{NodeId, Role};
use crate::typer::{Lookup, Shape};

/// A constant whose value is not known may be zero.
pub fn check_value<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let value = &site.typed.node(it.occurrences[0]).value;
    let is_unsure = value.may_be_zero() && it.argument.literal == Literal::Number(None);
    refuse_if(is_unsure && it.occurrences.iter().any(|&id| site.typed.meets_pointer(lookup, id)), Code::NullPointer)
}

pub fn check<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let value = &typed.node(it.occurrences[0]).value;
    if it.argument.literal != Literal::Null && !value.may_be_zero() {
        return Ok(());
    }
    let is_unclear = |id: NodeId| match typed.tree.role(id) {
        Role::Unknown | Role::Overloaded(_) | Role::Inspected => true,
        Role::Variadic => it.argument.literal == Literal::Null && typed.may_be_sentinel(id),
        Role::Branch(other) => match lookup.shape(&typed.node(*other).value.ty) {
            Shape::Pointer(_) | Shape::Array(_) | Shape::Function(_) => false,
            Shape::Arithmetic(..) => lookup.scalars(&value.ty).is_none(),
            Shape::Unknown | Shape::Void | Shape::Record(_) => true,
        },
        _ => false,
    };
    refuse_if(it.occurrences.iter().copied().filter(|&id| site.is_proper_part(id)).any(is_unclear), Code::NullPointer)
}
