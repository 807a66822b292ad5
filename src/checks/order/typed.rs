//! What a node does by the typer's account, and which variable an lvalue belongs to.

use smallvec::smallvec;

use super::{Action, Actions};
use crate::lex::Name;
use crate::observe::{CallSite, TypedExpansion};
use crate::parse::ast::Words;
use crate::platform::{self, Attributes, library};
use crate::typer::typed_tree::{BinaryOperator, Binding, Effect, NodeId, NodeKind, Role};
use crate::typer::{Lookup, Scalar, Shape, TypeKind};

/// The variable that an lvalue is, or is a member of.
#[derive(Clone, Copy)]
pub(super) struct Object<'s> {
    /// None if it may be another name for anything, as a reference or the target of a pointer may.
    pub variable: Option<&'s [u8]>,
    /// Whether a pointer or another function can reach it.
    pub is_shared: bool,
}

pub(super) fn object<'s>(typed: &TypedExpansion<'_, 's>, id: NodeId) -> Object<'s> {
    let mut root = typed.tree.innermost(id);
    while root > typed.node(root).first && typed.node(root - 1).role == Role::MemberBase {
        root = typed.tree.innermost(root - 1);
    }
    let (node, variable) = (typed.node(root), Some(typed.text(typed.node(root).range.end - 1)));
    let has_other_names =
        typed.dialect.cxx.is_some() || node.declared.attributes.intersects(Attributes::ALIAS | Attributes::WEAK);
    match node.effect {
        Effect::Variable(Binding::Local { shared: false, .. }) => Object { variable, is_shared: false },
        Effect::Variable(Binding::Global | Binding::Local { .. }) if !has_other_names => {
            Object { variable, is_shared: true }
        }
        _ => Object { variable: None, is_shared: true },
    }
}

/// Whether the typer lacks the type of a node or of one of its operands, or cannot tell what the node calls.
pub fn is_unknown<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let node = typed.node(id);
    let lacks_type = |id: NodeId| {
        let node = typed.node(id);
        node.role != Role::Callee && lookup.shape(&node.value.ty) == Shape::Unknown
    };
    matches!(node.effect, Effect::Opaque | Effect::Variable(Binding::Unresolved))
        || matches!(node.kind, NodeKind::CompoundLiteral | NodeKind::New | NodeKind::Throw)
        || typed.tree.operands(id).into_iter().chain([id]).any(lacks_type)
}

/// Whether the typer has to assume the worst of a node. It does not read the bodies of functions.
pub(super) fn is_open<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let node = typed.node(id);
    if node.effect == Effect::Call {
        return !is_plain_library_call(typed, lookup, id);
    }
    let is_member_function = node.role == Role::Callee && matches!(node.kind, NodeKind::Member { .. });
    is_member_function || is_unknown(typed, lookup, id)
}

/// What a node does, apart from its operands.
pub(super) fn actions<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Actions {
    let (typed, node) = (site.typed, site.typed.node(id));
    let only_if = |holds: bool, action: Action| Actions::from_iter(holds.then_some(action));
    match node.effect {
        Effect::Write(target) => smallvec![Action::Write(target)],
        Effect::Call if is_plain_library_call(typed, lookup, id) => {
            let (project, name) = (typed.project, typed.callee(id));
            let is_own = || project.declarations(Name::of(name), site.at.file).any(|at| !project.is_system(at.file));
            smallvec![if library::has_only_own_state(name) && !is_own() { Action::Output } else { Action::LibraryCall }]
        }
        Effect::Call | Effect::NoReturn | Effect::Opaque | Effect::Variable(Binding::Unresolved) => {
            smallvec![Action::Effect]
        }
        Effect::CallSite if typed.is_assertion(id) => smallvec![Action::Assertion],
        // A name such as `__LINE__` does nothing.
        Effect::CallSite => only_if(node.kind != NodeKind::Name, Action::Effect),
        // A mathematical function sets `errno`, which matters only to a body that looks at it.
        Effect::PureCall if names_errno(site) => smallvec![Action::LibraryCall],
        Effect::PureCall => smallvec![Action::ReadAnything, Action::Trap],
        Effect::Divide => smallvec![Action::Trap],
        _ if node.value.is_constant() => only_if(node.value.undefined, Action::Undefined),
        // A reference must not be bound to what a null pointer leads to ([dcl.ref]), and the address of a member of a
        // virtual base is read from the object ([class.derived]).
        Effect::Dereference if typed.dialect.c.is_none() && matches!(node.kind, NodeKind::Member { .. }) => {
            smallvec![Action::Trap]
        }
        Effect::Dereference => {
            let is_address =
                *typed.tree.role(id) == Role::AddressTaken || matches!(node.value.ty.kind, TypeKind::Array(..));
            let is_followed = typed.dialect.c.is_none() && node.kind != NodeKind::Subscript;
            only_if(!is_address, if is_followed { Action::Trap } else { Action::Undefined })
        }
        // The first use of a `thread_local` variable runs its initialiser ([basic.start.dynamic]).
        Effect::Variable(_) => only_if(
            node.declared.attributes.contains(Attributes::WEAK)
                || (typed.dialect.cxx.is_some() && node.declared.specifiers.contains(Words::THREAD_LOCAL)),
            Action::Trap,
        ),
        Effect::Nothing => match node.kind {
            NodeKind::Binary(BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight) => {
                only_if(!typed.node(id - 1).value.is_constant(), Action::Undefined)
            }
            NodeKind::Cast(_) if is_truncated(typed, lookup, id) => smallvec![Action::Undefined],
            _ => only_if(is_rounded(typed, lookup, id), Action::Round),
        },
    }
}

/// The read of an lvalue, if the place where it stands makes one.
pub(super) fn actions_of_use<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Actions {
    let node = typed.node(id);
    let is_read = node.value.lvalue
        && !node.value.is_constant()
        && !matches!(node.effect, Effect::Write(_))
        && may_be_read(typed, id)
        && !matches!(lookup.shape(&node.value.ty), Shape::Array(_) | Shape::Function(_));
    if !is_read {
        return Actions::new();
    }
    let may_be_volatile = lookup.qualifiers(&node.value.ty).contains(Words::VOLATILE)
        || (node.value.ty.is_unknown() && node.effect != Effect::Nothing);
    smallvec![if may_be_volatile { Action::Effect } else { Action::Read(id) }]
}

/// False if an lvalue is only assigned to, or only its address or one of its members is taken.
pub fn may_be_read(typed: &TypedExpansion, id: NodeId) -> bool {
    let outer = typed.node(typed.tree.outermost(id));
    let is_assigned = outer.role == Role::Modified && typed.text(outer.range.end) == b"=";
    typed.tree.innermost(id) == id && !is_assigned && !matches!(outer.role, Role::AddressTaken | Role::MemberBase)
}

pub fn names_errno(site: &CallSite) -> bool {
    site.range().clone().any(|at| site.typed.text(at) == b"errno")
}

fn is_plain_library_call<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, call: NodeId) -> bool {
    let (name, callee) = (typed.callee(call), typed.tree.operands(call).first().map(|&id| typed.node(id).kind));
    typed.node(call).kind == NodeKind::Call
        && !matches!(callee, Some(NodeKind::Member { .. }))
        && lookup.symbols.prelude.contains_key(&Name::of(name))
        && !platform::uses_floating_environment(name)
        && !platform::library::transfers_control(name)
}

/// Whether a node is floating arithmetic or a conversion, whose result follows the rounding mode (C17 7.6).
fn is_rounded<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let (node, models) = (typed.node(id), lookup.models());
    matches!(node.kind, NodeKind::Binary(_) | NodeKind::Cast(_))
        && lookup.scalars(&node.value.ty).is_some_and(|scalars| !scalars.all(models, Scalar::is_integer))
}

/// Whether a cast makes an integer of a floating value, which is undefined unless it fits (C17 6.3.1.4p1).
fn is_truncated<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, cast: NodeId) -> bool {
    let models = lookup.models();
    let mut is_integer =
        |id: NodeId| lookup.scalars(&typed.node(id).value.ty).map(|all| all.all(models, Scalar::is_integer));
    typed.node(cast).first < cast && is_integer(cast) == Some(true) && is_integer(cast - 1) == Some(false)
}
