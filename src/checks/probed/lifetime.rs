//! Would an object that the body makes die too soon?
//!
//! The string in `#define NAME(p) (p).name().c_str()` lasts to the end of the caller's full-expression, and in a
//! function only to the `return` ([class.temporary]). So does one that a call makes for a parameter, where none is
//! written.

use super::demand::{Access, Demand};
use super::operation::{Callee, Operation, Probed};
use super::targets::Targets;
use super::types::{is_handle, is_output_stream};
use crate::compiler::facts::{Fact, Traits};
use crate::summary::interfaces::{Parameter, Prototype, Taking};
use crate::typer::typed_tree::{Effect, NodeId, NodeKind};

impl Probed<'_, '_> {
    /// False if a result is sure neither to be, nor to lead to, a temporary of some type.
    pub fn may_refer_to(&self, result: &Fact, object: &Fact) -> bool {
        match () {
            _ if result.is_prvalue() => !self.is_self_contained(result),
            _ if is_output_stream(result) => is_output_stream(object),
            // A class of values cannot be a number, nor lead to one.
            _ => object.is(Traits::CLASS) || !result.is(Traits::CLASS) || !self.is_self_contained(result),
        }
    }

    /// `result` is what the function hands back.
    pub fn outlives_temporaries(&self, result: &Fact, of_result: Demand) -> bool {
        let root = self.site.root.map(|root| self.bare(root));
        let is_missed = |&id: &NodeId| {
            let made = self.facts.get(&id).filter(|fact| fact.is_prvalue() && Some(id) != root);
            let is_written = made.is_some_and(|fact| match fact.is(Traits::CLASS) {
                true if self.has_noticeable_destructor(fact) => true,
                true if is_handle(fact) && self.is_only_followed(id) => false,
                true => self.may_refer_to(result, fact),
                false => {
                    self.demand(id, fact, Some(of_result)).access >= Access::Bound && self.may_refer_to(result, fact)
                }
            });
            is_written || self.makes_unwritten_object(id, result)
        };
        self.site.own.iter().any(is_missed)
    }

    /// Whether the place of an iterator only moves or follows it.
    fn is_only_followed(&self, id: NodeId) -> bool {
        let user = self.node(self.wrapped(id)).parent.map(|user| self.operation(user));
        matches!(user, Some(Operation::Operator(b"*" | b"[" | b"+" | b"-", _) | Operation::Member { arrow: true, .. }))
    }

    /// Whether a call or an operator makes an object that would be missed, where none is written.
    pub fn makes_unwritten_object(&self, id: NodeId, result: &Fact) -> bool {
        let any_class = Fact { traits: Traits::CLASS, ty: String::new() };
        let (targets, operands, is_operator) = match self.operation(id) {
            // A list is an array, to which a `std::initializer_list` or a view may refer ([dcl.init.list]).
            _ if self.node(id).kind == NodeKind::InitializerList && self.may_refer_to(result, &any_class) => {
                return true;
            }
            // `std::max<long>(a, b)` returns a reference to a converted copy.
            Operation::Call(callee, arguments)
                if callee.has_template_arguments
                    && !arguments.is_empty()
                    && callee.name != b"get"
                    && !result.is_prvalue() =>
            {
                return true;
            }
            // A container makes an element or a key from whatever it is given.
            Operation::Call(callee, arguments) if self.converts_to_element(&callee, &arguments) => return true,
            Operation::Call(callee, arguments) => (self.targets(&callee, arguments.len()), arguments, false),
            Operation::Operator(token, operands) if self.may_be_overloaded(id, &operands) => {
                (self.operator_targets(token, &operands), operands, true)
            }
            // `operator->` may return an object that holds a lock while the member is used.
            Operation::Member { base, arrow: true } => {
                let returns_pointer = |it: &Prototype| it.before.last() == Some(&&b"*"[..]);
                let is_seen = |fact: &Fact| {
                    let mut arrows = self
                        .visible
                        .functions(b"->")
                        .filter(|it| it.owner.is_some_and(|owner| self.is_of_class(fact, owner)));
                    self.visible.lineage(fact.class_name().as_bytes()).is_some() && arrows.all(returns_pointer)
                };
                return self
                    .fact(base)
                    .is_none_or(|it| it.is(Traits::CLASS) && !it.is_standard_class() && !is_seen(it));
            }
            _ => return false,
        };
        let Targets { of_tree, may_be_unseen, .. } = targets;
        let converts = |function: &&Prototype| {
            let skipped = usize::from(is_operator && function.owner.is_some());
            let argument = |at: usize| operands.get(at + skipped).and_then(|&operand| self.fact(operand));
            let mut parameters = function.parameters.iter().enumerate();
            parameters.any(|(at, parameter)| self.makes_object(parameter, argument(at), result))
        };
        // Where the typer knows the function, it notes each conversion.
        let typed = self.site.typed;
        let is_converted = |operand: &NodeId| typed.tree.hidden_calls.iter().any(|call| call.operand == Some(*operand));
        let may_convert = may_be_unseen && (self.node(id).effect != Effect::Call || operands.iter().any(is_converted));
        of_tree.iter().any(converts) || (may_convert && !operands.is_empty() && self.may_refer_to(result, &any_class))
    }

    fn converts_to_element(&self, callee: &Callee, arguments: &[NodeId]) -> bool {
        let Some(container) = self.class_of_object(callee).filter(Fact::is_standard_class) else { return false };
        let mut elements =
            container.names().filter(|it| !it.is_pointed_to && self.visible.has_destructor(it.name.as_bytes()));
        let is_other = |name: &str| {
            arguments.iter().any(|&id| self.fact(id).is_none_or(|it| it.class_name() != name && !is_handle(it)))
        };
        !matches!(callee.name, b"at" | b"reserve") && elements.any(|element| is_other(element.name))
    }

    /// Whether passing an argument, or a default in its place, makes an object that would be missed.
    fn makes_object(&self, parameter: &Parameter, argument: Option<&Fact>, result: &Fact) -> bool {
        let word = parameter.main_word;
        let is_same = |fact: &Fact| {
            let is_named = |own: &str| own.trim_start_matches("basic_").as_bytes() == word;
            parameter.is_deduced
                || self.is_of_class(fact, word)
                || is_named(if fact.is(Traits::CLASS) { fact.class_name() } else { &fact.ty })
        };
        let has_destructor = parameter.type_words().iter().any(|word| self.visible.has_destructor(word))
            || (parameter.is_deduced && argument.is_some_and(|it| self.has_noticeable_destructor(it)));
        let traits = if self.names_number(word) { Traits::empty() } else { Traits::CLASS };
        match parameter.taking {
            Taking::Scalar | Taking::Reference => false,
            _ if argument.is_some_and(|it| !self.may_take(parameter, it, true)) => false,
            // The caller destroys a parameter, at the end of its full-expression.
            Taking::Copy => has_destructor,
            Taking::ConstReference | Taking::Rvalue if argument.is_some_and(is_same) => false,
            Taking::ConstReference | Taking::Rvalue => {
                has_destructor || self.may_refer_to(result, &Fact { traits, ty: String::new() })
            }
        }
    }
}
