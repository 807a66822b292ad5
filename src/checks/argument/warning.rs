//! Does the body rely on the compiler seeing the argument's value?
//!
//! With `#define FITS(n) ((n) < sizeof buffer)`, `FITS(4)` is quiet, and an `int` parameter draws `-Wsign-compare`.

use demacro_transforms::reason::Code;

use super::{Answer, refuse_if};
use crate::observe::{ArgumentUse, CallSite, UnknownPartner};
use crate::platform;
use crate::typer::typed_tree::{NodeId, NodeKind, Role};
use crate::typer::{Lookup, Scalar, Shape, TypeKind};

pub fn check<'s>(site: &CallSite<'_, 's>, it: &ArgumentUse<'s>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let is_constant = typed.node(it.occurrences[0]).value.is_constant();
    if site.unsigned_partner(lookup, &it.occurrences).is_some() {
        return Ok(());
    }
    let ty = &typed.node(it.occurrences[0]).value.ty;
    let is_narrow =
        is_constant && lookup.scalars(ty).is_some_and(|all| all.all(lookup.models(), |it| it < Scalar::Int));
    // -Wtype-limits, -Wchar-subscripts, -Wformat-overflow
    let shows_range = |id: NodeId| match *typed.tree.role(id) {
        Role::Compared(other) => typed.node(other).value.number.is_some_and(|number| !(0..127).contains(&number)),
        Role::Variadic => typed.user(id).is_some_and(|call| platform::formats_string(typed.callee(call))),
        Role::Integer => {
            ty.kind == TypeKind::Scalar(Scalar::Char)
                && typed.user(id).is_some_and(|user| typed.node(user).kind == NodeKind::Subscript)
        }
        _ => false,
    };
    let warns = |id: NodeId| {
        // In C an enumeration may be unsigned, which goes unremarked only beside a constant.
        let meets_enum = matches!(typed.tree.role(id), Role::Compared(other)
            if matches!(lookup.shape(&typed.node(*other).value.ty), Shape::Arithmetic(_, true)));
        let is_doubtful = meets_enum && is_constant && typed.dialect.c.is_some();
        let partner = if is_doubtful { UnknownPartner::MayBeUnsigned } else { UnknownPartner::IsSigned };
        typed.is_sign_compared(lookup, id, partner)
            || (is_narrow && shows_range(id))
            || typed.is_cast_to_wider_pointer(lookup, id)
            || (is_constant && typed.is_unsigned_against_zero(lookup, id))
    };
    refuse_if(it.occurrences.iter().copied().filter(|&id| site.is_proper_part(id)).any(warns), Code::NewWarning)
}
