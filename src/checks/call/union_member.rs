//! Is each array in a union still read and written where the union is named?
//!
//! With `#define LANE(v, i) ((v)[i])`, `LANE(r->halves, 0)` may read what was stored in `r->words` (C17 6.5.2.3p3). A
//! function would follow a plain pointer, which compilers take to alias nothing of another type (C17 6.5p7).

use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::checks::argument::is_in_union;
use crate::observe::{ArgumentUse, CallSite};
use crate::typer::typed_tree::{NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Lookup, Scalar, Shape};

pub fn check<'s>(site: &CallSite<'_, 's>, arguments: &[ArgumentUse<'s>], lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let mut crossing = arguments.iter().flat_map(|it| it.occurrences.iter().copied()).chain(site.root);
    let is_exposed = |id: NodeId| {
        let inner = typed.tree.innermost(id);
        let (member, target) = match (typed.node(inner).kind, lookup.shape(&typed.node(inner).value.ty)) {
            (_, Shape::Array(element)) => (inner, element),
            (NodeKind::Unary(UnaryOperator::AddressOf), Shape::Pointer(target)) => (inner - 1, target),
            _ => return false,
        };
        // A character may alias anything.
        let is_typed = lookup
            .scalars(&target)
            .is_some_and(|all| !all.all(lookup.models(), |it| it != Scalar::Bool && it <= Scalar::UnsignedChar))
            || matches!(lookup.shape(&target), Shape::Array(_) | Shape::Pointer(_));
        *typed.tree.role(id) == Role::Pointer && is_typed && is_in_union(typed, member, lookup)
    };
    refuse_for(crossing.any(is_exposed).then_some("it is a member of a union"), Code::UsedAsLvalue, site)
}
