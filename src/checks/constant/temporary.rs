//! Is the use sure to treat a named constant as it treats a temporary?
//!
//! `push(LIMIT)` picks `push(int &&)` for a literal and `push(const int &)` for a variable ([over.ics.rank]), and
//! `decltype(LIMIT)` gains a `const`.

use demacro_transforms::hazard::Hazard;

use super::{ConstantUse, targets};
use crate::platform::{cxx_library, library};
use crate::project::ANY_OBJECT;
use crate::typer::typed_tree::{Effect, NodeId, NodeKind, Role};
use crate::typer::{Shape, TypeKind};

pub(super) fn check(it: &mut ConstantUse) {
    // In C++ a choice between two variables is a variable too.
    let id = if it.in_cxx() { it.typed.chosen(it.id) } else { it.id };
    let role = it.typed.tree.role(id);
    let is_indifferent = match role {
        // These read the value, or the size, at once.
        Role::Discarded
        | Role::Condition(_)
        | Role::Operand(_)
        | Role::Compared(_)
        | Role::Branch(_)
        | Role::Promoted
        | Role::Integer
        | Role::Variadic
        | Role::Cast
        | Role::Measured
        | Role::Deduced
        | Role::Pointer => true,
        Role::Converted(_) | Role::Format(_) | Role::Overloaded(_) | Role::Unknown if !it.in_cxx() => true,
        Role::Converted(_) | Role::Format(_) | Role::Overloaded(_) => targets(role).iter().all(|target| {
            !matches!(target.kind, TypeKind::Reference { rvalue: true, .. })
                && (!matches!(it.lookup.shape(target), Shape::Record(_) | Shape::Unknown)
                    || !may_reach_rvalue_parameter(it, id))
        }),
        Role::Unknown => {
            !it.typed.is_argument_of_template(id) && !is_handed_back(it, id) && !may_reach_rvalue_parameter(it, id)
        }
        // The argument of a template is a value.
        Role::Inspected => it.node.context.constant.is_some(),
        Role::AddressTaken | Role::Modified | Role::MemberBase | Role::Callee | Role::Forwarded => false,
    };
    it.add_if(Hazard::NeedsTemporary, !is_indifferent);
    let may_be_bound = it.in_cxx() && (id != it.id || it.typed.may_be_bound(it.lookup, id));
    it.add_if(Hazard::Bound, may_be_bound);
}

/// Whether a call that the typer did not resolve could end in such a parameter of the tree's own.
fn may_reach_rvalue_parameter(it: &ConstantUse, id: NodeId) -> bool {
    let (typed, parameters) = (it.typed, it.typed.project.reference_parameters());
    if !parameters.rvalue.is_empty() {
        return true;
    }
    if parameters.dependent.is_empty() {
        return false;
    }
    // What is called is named before the argument: as a function, an operator, or the type in a declaration.
    let start = typed.node(typed.tree.outermost(id)).range.start;
    let user = typed.user(id).map(|user| typed.node(user));
    let from = match user {
        Some(user) if !matches!(user.kind, NodeKind::InitializerList | NodeKind::Opaque) => user.range.start,
        _ => (0..start).rfind(|&at| matches!(typed.text(at), b";" | b"}")).unwrap_or(0),
    };
    let mut names = Vec::new();
    targets(typed.tree.role(id)).iter().for_each(|target| target.names(&mut names));
    let words = (from..=typed.node(typed.tree.outermost(id)).range.end).map(|at| typed.text(at));
    let calls_object = user.is_some_and(|call| {
        let callee = typed.node(call.first);
        call.kind == NodeKind::Call && callee.role == Role::Callee && matches!(callee.effect, Effect::Variable(_))
    });
    let calls_object = calls_object || words.clone().any(cxx_library::invokes_argument);
    let mut callees = words.chain(names.into_iter().map(|name| name.0)).chain(calls_object.then_some(ANY_OBJECT));
    callees.any(|name| parameters.dependent.contains(name))
}

/// As by `std::move(LIMIT)`, whose result would gain a `const`.
fn is_handed_back(it: &ConstantUse, id: NodeId) -> bool {
    let call = it.typed.user(id).filter(|&user| it.typed.node(user).kind == NodeKind::Call);
    call.is_some_and(|call| library::returns_argument(it.typed.callee(call)))
}
