//! Whether the order of two actions can matter.

use super::typed::object;
use super::{Action, Evaluation};
use crate::typer::typed_tree::{Binding, Effect, NodeId};

impl Evaluation<'_, '_> {
    pub(super) fn conflict(&self, a: Action, b: Action) -> bool {
        self.disturbs(a, b) || self.disturbs(b, a)
    }

    /// Whether an action can come out otherwise, or not happen at all, for following `earlier`.
    pub(super) fn disturbs(&self, earlier: Action, action: Action) -> bool {
        use Action::*;
        match earlier {
            Read(_) | ReadStructure(_) | ReadAnything | Undefined | Trap | Round => false,
            Throw => match action {
                Read(_) | ReadStructure(_) | ReadAnything | Undefined | Round => false,
                Write(target) => self.outlives_exception(target),
                Trap | Throw | Assertion | Output | LibraryCall | Effect | Unknown => true,
            },
            Assertion => match action {
                Round => false,
                Read(other) | Write(other) => self.is_shared(other),
                ReadStructure(_) | ReadAnything | Undefined | Trap | Throw | Assertion => true,
                Output | LibraryCall | Effect | Unknown => true,
            },
            Write(target) => match action {
                Undefined | Trap | Round | Throw | Assertion => false,
                Read(other) | Write(other) => self.may_overlap(other, target),
                ReadStructure(container) => {
                    self.is_shared(target) && self.refinement.is_none_or(|it| !it.keeps_structure(container, target))
                }
                ReadAnything | Output | LibraryCall | Effect | Unknown => self.is_shared(target),
            },
            // Whatever reads the state of a stream or a generator is a call.
            Output => match action {
                ReadStructure(_) | ReadAnything | Undefined | Trap | Round | Throw => false,
                Read(other) => self.spelling(other).any(|word| word == b"errno"),
                Write(other) => self.is_shared(other),
                Assertion | Output | LibraryCall | Effect | Unknown => true,
            },
            LibraryCall => match action {
                Undefined | Trap | Round => false,
                Read(other) | Write(other) => self.is_shared(other),
                ReadStructure(_) | ReadAnything | Throw | Assertion | Output | LibraryCall | Effect | Unknown => true,
            },
            Effect | Unknown => match action {
                Undefined => false,
                Read(other) => self.is_shared(other),
                Write(other) => self.is_shared(other) || self.outlives_exception(other),
                ReadStructure(_) | ReadAnything | Trap | Round | Throw | Assertion => true,
                Output | LibraryCall | Effect | Unknown => true,
            },
        }
    }

    /// Whether code that does not name an lvalue can change it.
    fn is_shared(&self, id: NodeId) -> bool {
        object(self.site.typed, id).is_shared && self.refinement.is_none_or(|it| !it.is_constant(id))
    }

    fn may_overlap(&self, a: NodeId, b: NodeId) -> bool {
        let by_typer = match (object(self.site.typed, a).variable, object(self.site.typed, b).variable) {
            (Some(a), Some(b)) => a == b,
            _ => self.is_shared(a) && self.is_shared(b),
        };
        by_typer && self.refinement.is_none_or(|it| !it.are_apart(a, b))
    }

    /// Whether an lvalue is the caller's, which a handler could read once a call has thrown.
    fn outlives_exception(&self, target: NodeId) -> bool {
        let typed = self.site.typed;
        let variable = typed.node(typed.node(target).first).effect;
        match variable {
            Effect::Variable(Binding::Local { declared, shared: false }) if self.site.is_in_body(declared) => false,
            _ => typed.dialect.cxx.is_some(),
        }
    }
}
