//! Is each part of the body of a kind that means the same in a function, whatever its types are?
//!
//! `throw Error(x)` does, but never returns, so its caller would draw `-Wreturn-type`. `decltype(x)` sees how its
//! operand is declared ([dcl.type.decltype]).

use demacro_transforms::reason::{Code, Reason};

use super::operation::{Operation, Probed};
use crate::platform::{cxx_library, library};
use crate::summary::interfaces::{Mention, Prototype};
use crate::typer::Constness;
use crate::typer::typed_tree::{Binding, Effect, NodeId, NodeKind, Role};

pub fn check(it: Probed) -> Result<(), Reason> {
    let (site, typed) = (it.site, it.site.typed);
    let refuse = |code, detail: &str| Err(Reason::about(code, site.at, detail));
    if site.body.variadic {
        return Err(Reason::new(Code::Variadic, site.at));
    }
    let is_used = |number: usize| site.span().arguments.iter().any(|argument| usize::from(argument.0) == number);
    if !(0..site.body.parameters.len()).all(is_used) {
        return refuse(Code::ArgumentEvaluation, "it drops an argument");
    }
    if site.span().arguments.iter().any(|(_, range)| typed.text(range.start) == b"{") {
        return Err(Reason::new(Code::ArgumentNotValue, site.at));
    }
    if site.argument_nodes().any(|id| !site.has_type(it.bare(id))) {
        return Err(Reason::new(Code::TypeObserved, site.at));
    }
    // It may be one only in a configuration that is not compiled ([conv.prom]).
    if site.argument_nodes().chain(site.root).any(|id| may_be_bit_field(it, id)) {
        return refuse(Code::TypeObserved, "a bit-field is promoted by its width");
    }
    if site.body_positions().any(|at| typed.text(at) == b"decltype" && typed.text(at + 2) == b"auto") {
        return Err(Reason::new(Code::TypeObserved, site.at));
    }
    // `NULL` is an integer to a template ([support.types.nullptr]).
    if site.argument_nodes().any(|id| it.node(id).value.constness == Constness::Null && it.last_word(id) != b"nullptr")
    {
        return Err(Reason::new(Code::NullPointer, site.at));
    }
    // An error in a signature only rules out an overload, and in a function's body it stops the build ([temp.deduct]).
    let context = site.nodes.first().map(|&id| it.node(id).context).unwrap_or_default();
    let is_inspected = site.root.is_some_and(|root| {
        let is_aligned = typed.user(root).is_some_and(|user| it.node(user).kind == NodeKind::AlignOf);
        is_aligned || (*typed.tree.role(root) == Role::Inspected && context.constant.is_none())
    });
    if is_inspected || (context.in_template && context.unevaluated.is_some_and(|start| start < site.range().start)) {
        return Err(Reason::new(Code::TypeObserved, site.at));
    }
    let exits: Vec<_> = site.own.iter().filter(|&&id| never_returns(it, id)).collect();
    let is_certain = |&&id: &&NodeId| it.node(id).context.conditional.is_none_or(|start| start < site.range().start);
    // `REQUIRE(false)` ends its caller's function.
    let is_decided = |&id: &NodeId| {
        matches!(it.node(id).role, Role::Condition(_))
            && it.node(id).value.is_constant()
            && site.argument_nodes().any(|argument| typed.tree.contains(id, argument))
    };
    let may_always_exit =
        exits.len() > 1 || exits.iter().any(is_certain) || (exits.len() == 1 && site.nodes.iter().any(is_decided));
    if may_always_exit && site.certain_exit().is_none() {
        return refuse(Code::ControlFlow, "it may never return");
    }
    for &id in site.own.iter().filter(|&&id| site.has_type(id) || it.node(id).kind == NodeKind::InitializerList) {
        match it.operation(id) {
            Operation::Call(callee, arguments) => {
                let needs_constant = library::is_intrinsic(callee.name) || library::is_built_in(callee.name);
                let has_own_reason = it.node(id).effect == Effect::CallSite
                    && it.node(id).kind == NodeKind::Call
                    && it.targets(&callee, arguments.len()).of_tree.is_empty();
                if needs_constant || has_own_reason {
                    return Err(Reason::about(Code::CallSite, site.at, callee.name));
                }
            }
            Operation::Throw if typed.tree.operands(id).iter().any(|&thrown| !site.own.contains(&it.bare(thrown))) => {
                return refuse(Code::TypeObserved, "an object could be copied where it was moved");
            }
            Operation::Leaf if it.node(id).effect == Effect::CallSite => {
                return Err(Reason::about(Code::CallSite, site.at, it.last_word(id)));
            }
            Operation::Other if typed.is_assertion(id) => {}
            Operation::Other => {
                return Err(Reason::about(Code::NotUnderstood, site.at, site.quoted(&it.node(id).range)));
            }
            Operation::Leaf
            | Operation::Operator(..)
            | Operation::Choice(_)
            | Operation::Member { .. }
            | Operation::Cast(_)
            | Operation::SizeOf
            | Operation::New
            | Operation::Delete
            | Operation::Throw
            | Operation::List
            | Operation::Parentheses => {}
        }
    }
    Ok(())
}

/// An assignment, a prefix `++`, a comma and a choice all give the very bit-field that their operand is.
fn may_be_bit_field(it: Probed, id: NodeId) -> bool {
    let (id, node) = (it.bare(id), it.node(it.bare(id)));
    match it.operation(id) {
        Operation::Operator(b",", operands) => may_be_bit_field(it, operands[1]),
        Operation::Operator(b"++" | b"--", operands) => {
            may_be_bit_field(it, operands[0]) && *it.site.typed.tree.role(id) != Role::Discarded
        }
        Operation::Operator(_, operands) if matches!(node.kind, NodeKind::Assignment(_)) => {
            may_be_bit_field(it, operands[0]) && *it.site.typed.tree.role(id) != Role::Discarded
        }
        Operation::Choice(operands) => operands[1..].iter().any(|&branch| may_be_bit_field(it, branch)),
        _ => {
            (matches!(node.kind, NodeKind::Member { .. }) || node.effect == Effect::Variable(Binding::Member))
                && it.visible.variables(it.last_word(id)).any(|member| member.is_bit_field && !member.has("bool"))
        }
    }
}

fn never_returns(it: Probed, id: NodeId) -> bool {
    match it.operation(id) {
        Operation::Call(callee, arguments) => {
            it.node(id).effect == Effect::NoReturn
                || (callee.object.is_none()
                    && (cxx_library::never_returns(callee.name) || library::never_returns(callee.name)))
                || it.targets(&callee, arguments.len()).of_tree.iter().any(|function| function.never_returns())
                || (callee.object.is_none() && it.visible.functions(b"(").any(Prototype::never_returns))
        }
        Operation::Operator(token, _) => it.visible.functions(token).any(Prototype::never_returns),
        operation => matches!(operation, Operation::Throw),
    }
}

/// A default argument such as `std::source_location::current()` tells where its call is written ([support.srcloc]), and
/// the call may be that of a converting constructor.
pub fn check_default_arguments(it: Probed) -> Result<(), Reason> {
    use crate::compiler::facts::Traits;
    let is_own_class = |&id: &NodeId| it.fact(id).is_some_and(|fact| fact.is(Traits::CLASS) && !it.is_plain(fact));
    let may_run_other_code = |&id: &NodeId| match it.operation(id) {
        Operation::Call(callee, arguments) => {
            !((callee.is_standard || it.class_of_object(&callee).is_some_and(|class| class.is_standard_class()))
                && callee.object.iter().map(|it| &it.0).chain(&arguments).all(|id| !is_own_class(id)))
        }
        Operation::Operator(token, operands) => {
            it.may_be_overloaded(id, &operands)
                && (!it.operator_targets(token, &operands).of_tree.is_empty()
                    || (token != b"<<" && operands.iter().any(is_own_class)))
        }
        Operation::New | Operation::List => true,
        _ => it.fact(id).is_some_and(|fact| fact.is_prvalue()) && is_own_class(&id),
    };
    let has_variable =
        it.site.typed.tree.hidden_calls.iter().any(|call| call.operand.is_none() && it.site.is_in_body(call.at));
    if it.visible.mentions(Mention::CallerPosition) && (has_variable || it.site.own.iter().any(may_run_other_code)) {
        return Err(Reason::about(Code::CallSite, it.site.at, "a default argument may tell where it is called"));
    }
    Ok(())
}
