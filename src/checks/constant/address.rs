//! Does a constant address settle a condition?
//!
//! `if (PORT == UART0) start_dma();` links without `start_dma` while the two are different numbers, and a `static`
//! pointer is not folded at `-O0`.

use demacro_transforms::hazard::Hazard;

use super::ConstantUse;
use crate::typer::Constness;
use crate::typer::typed_tree::{NodeKind, Role};

pub(super) fn check(it: &mut ConstantUse) {
    let typed = it.typed;
    // As a number it could take part in any condition, and in arithmetic that compilers take for a constant.
    let is_folded = match *it.role {
        Role::Condition(_) => true,
        Role::Compared(other) => typed.node(other).value.constness != Constness::Variable,
        Role::Cast => {
            let is_cast = |id: &usize| matches!(typed.node(*id).kind, NodeKind::Cast(_));
            let casts = std::iter::successors(typed.user(it.id), |&id| typed.user(id)).take_while(is_cast);
            let mut outward = casts.last().into_iter().flat_map(|id| typed.derived(id));
            outward.any(|id| matches!(typed.tree.role(id), Role::Condition(_) | Role::Compared(_)))
        }
        _ => false,
    };
    it.add_if(Hazard::Folded, is_folded);
    let first = &typed.node(it.node.first).value;
    let is_null = first.constness == Constness::Null || first.number == Some(0);
    it.add_if(Hazard::NullPointer, is_null && typed.may_be_sentinel(it.id));
}
