//! Does the caller get what it needs of the result: its value, or the very object that the expansion names?
//!
//! `TOP(s) = 0` and `sizeof NAME(p)` need the object. A function of C returns a value (C17 6.5.2.2p5), no function
//! returns an array, and `return TRACED(file);` would no longer move ([class.copy.elision]).

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_for, refuse_if};
use crate::observe::ResultUse;
use crate::parse::ast::Words;
use crate::typer::typed_tree::{NodeKind, Role};
use crate::typer::{Lookup, Shape};

pub(super) fn check<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let (site, typed) = (it.site, it.site.typed);
    let (node, in_c) = (typed.node(it.root), typed.dialect.c.is_some());
    let is_array = matches!(lookup.shape(&node.value.ty), Shape::Array(_) | Shape::Function(_))
        || (!in_c && chooses_array(it, lookup));
    let decays = match typed.tree.role(typed.chosen(it.root)) {
        Role::Discarded
        | Role::Condition(_)
        | Role::Operand(_)
        | Role::Compared(_)
        | Role::Branch(_)
        | Role::Promoted
        | Role::Integer
        | Role::Variadic
        | Role::Format(_)
        | Role::Cast
        | Role::Deduced
        | Role::Pointer
        | Role::Callee => true,
        Role::Converted(_) | Role::Overloaded(_) | Role::Unknown => in_c || !typed.may_be_bound(lookup, it.root),
        Role::Inspected if !in_c || node.context.constant.is_some() => {
            return refuse_if(true, Code::TypeObserved, site);
        }
        Role::Inspected | Role::Measured | Role::AddressTaken | Role::Modified | Role::MemberBase | Role::Forwarded => {
            false
        }
    };
    refuse_if(is_array && !decays, Code::UsedAsLvalue, site)?;
    // The alignment of a member can exceed that of its type.
    let is_aligned = typed.user(it.root).is_some_and(|user| typed.node(user).kind == NodeKind::AlignOf);
    // The `const` of a class that is returned by value chooses among its member functions.
    let is_constant_object = !in_c
        && !node.value.lvalue
        && matches!(lookup.shape(&node.value.ty), Shape::Record(_))
        && lookup.qualifiers(&node.value.ty).contains(Words::CONST);
    refuse_if(is_aligned || node.value.xvalue || is_constant_object, Code::TypeObserved, site)?;
    refuse_if(it.call.result_use == ResultUse::Lvalue && (in_c || node.value.unaligned), Code::UsedAsLvalue, site)
}

/// In C++ a choice between two arrays of one length is an array ([expr.cond]), as `on ? "yes" : "no "` is.
fn chooses_array<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> bool {
    let (typed, root) = (it.site.typed, it.site.typed.tree.innermost(it.root));
    let (NodeKind::Conditional, &[_, a, b]) = (typed.node(root).kind, &typed.tree.operands(root)[..]) else {
        return false;
    };
    let length = |id| {
        let node = typed.node(typed.tree.innermost(id));
        let text = typed.text(node.range.start);
        (node.kind == NodeKind::Literal && node.range.len() == 1 && !text.contains(&b'\\')).then_some(text.len())
    };
    [a, b].iter().all(|&id| matches!(lookup.shape(&typed.node(id).value.ty), Shape::Array(_)))
        && length(a).zip(length(b)).is_none_or(|(a, b)| a == b)
}

pub(super) fn check_borrowed<'s>(it: &CallResult<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let (site, typed) = (it.site, it.site.typed);
    // A reference to a temporary, or to what the function holds as `const`, cannot be handed back.
    let borrows = it.call.arguments.iter().any(|argument| argument.passing == Passing::ConstReference);
    let is_record = matches!(lookup.shape(&it.call.result), Shape::Record(_));
    refuse_if(borrows && (it.call.result_use == ResultUse::Lvalue || is_record), Code::UsedAsLvalue, site)?;
    // Rather than write `int &MAX(int &, int &)` for a use that may only read, let the compiler say what the use is.
    let picks_argument = typed.kind(it.root) == NodeKind::Conditional
        && it.call.result_use == ResultUse::Lvalue
        && *typed.tree.role(it.root) == Role::Unknown
        && it.call.arguments.iter().any(|it| it.passing == Passing::Reference && lookup.scalars(&it.ty).is_some());
    refuse_for(
        picks_argument.then_some("a reference may be bound to the argument that it picks"),
        Code::UsedAsLvalue,
        site,
    )?;
    // Only the plain name of a variable is moved from by `return` and `throw`.
    let is_name = typed.dialect.c.is_none() && is_record && typed.kind(it.root) == NodeKind::Name;
    refuse_for(is_name.then_some("an object could be copied where it was moved"), Code::TypeObserved, site)
}
