//! Can an argument be evaluated at a call where the macro skipped it?
//!
//! `OR_ZERO(p, p->n)` follows `p` only after testing it (C17 6.5.15p4), and `SIZE(*p)` never does.

use super::{Action, Evaluation, Step};
use crate::parse::ast::Words;
use crate::typer::typed_tree::{BinaryOperator, Effect, NodeId, NodeKind, Role, UnaryOperator};

impl Evaluation<'_, '_> {
    /// For an argument that the body evaluates under a condition. `occurrences` are those that it evaluates.
    pub(super) fn may_be_undefined<'t>(
        &self,
        mut steps: impl Iterator<Item = &'t Step>,
        occurrences: &[NodeId],
    ) -> bool {
        let is_partial = |step: &Step| {
            matches!(step.action, Action::Undefined | Action::Trap | Action::Throw | Action::Assertion)
                && !self.is_other_bound(step.node, occurrences)
        };
        steps.any(is_partial) || self.may_overflow(occurrences)
    }

    /// For an argument that the body never evaluates. A reference to what a pointer leads to reads nothing there.
    pub(super) fn is_inert(&self, root: NodeId, by_reference: bool) -> bool {
        let (typed, bare) = (self.site.typed, self.site.typed.tree.innermost(root));
        let is_harmless = |step: &Step| {
            let is_bound = by_reference && step.node == bare;
            matches!(step.action, Action::Read(_) | Action::Round)
                || (is_bound && (step.is_use || typed.node(bare).effect == Effect::Dereference))
        };
        self.unevaluated.iter().filter(|step| typed.tree.contains(root, step.node)).all(is_harmless)
    }

    /// Whether an assertion can fail before the macro has evaluated an argument, as in `(assert(p), use(p->next))`.
    pub(super) fn is_guarded_by(&self, assertion: NodeId, occurrences: &[NodeId]) -> bool {
        let (typed, tree) = (self.site.typed, self.site.typed.tree);
        let comes_first = |&id: &NodeId| match tree.contains(assertion, id) {
            true => typed.node(id).context.conditional == Some(typed.node(assertion).range.start),
            false => !self.is_conditional(id) && !tree.is_sequenced_before(assertion, id),
        };
        !occurrences.iter().any(comes_first)
    }

    /// An overflow traps nowhere, but a compiler may conclude from it that a test against the limit holds, as in
    /// `IF(n < INT_MAX, n + 1, n)`.
    fn may_overflow(&self, occurrences: &[NodeId]) -> bool {
        use BinaryOperator::{Add, Multiply, Subtract};
        let (typed, tree) = (self.site.typed, self.site.typed.tree);
        let parts = |id: NodeId| typed.node(id).first..=id;
        let is_limit = |id: NodeId| {
            // A test that the caller wrote may guard against any overflow.
            (self.site.is_within_argument(&typed.node(typed.user(id).unwrap_or(id)).range)
                || typed.node(id).value.number.is_none_or(|number| number.abs() >= i16::MAX.into()))
                && (parts(id).any(|part| typed.node(part).value.is_constant())
                    || self.spelling(id).any(|word| matches!(word, b"max" | b"min" | b"lowest")))
        };
        let is_sum = |&id: &NodeId| {
            let node = typed.node(id);
            matches!(node.kind, NodeKind::Binary(Add | Subtract | Multiply) | NodeKind::Unary(UnaryOperator::Minus))
                && !node.value.is_constant()
        };
        let is_summed = |tested: NodeId| {
            let mut terms = parts(occurrences[0]).filter(is_sum).flat_map(parts);
            !typed.node(tested).value.is_constant()
                && terms.any(|term| self.spelling(term).eq(self.spelling(tree.innermost(tested))))
        };
        let is_bounded = |tested: NodeId, limit: NodeId| is_limit(limit) && is_summed(tested);
        let is_test = |&id: &NodeId| {
            matches!(typed.node(id).kind, NodeKind::Binary(operator) if operator.is_comparison())
                && !occurrences.iter().any(|&root| tree.contains(root, id))
                && matches!(tree.operands(id)[..], [a, b] if is_bounded(a, b) || is_bounded(b, a))
        };
        self.site.nodes.iter().any(is_test)
    }

    /// Whether `r->hi` is compared, as is an `r->lo` of the same type that every call reads. That read needs a whole
    /// object at `r` (C17 6.5.2.3p4), and nothing in the call changes `r`. A member that is only tested may instead
    /// say whether the others were allocated, and one of a union or a reference need not lie beside the others.
    fn is_other_bound(&self, id: NodeId, occurrences: &[NodeId]) -> bool {
        let (typed, own) = (self.site.typed, self.site.typed.node(id));
        let is_compared = |id: NodeId| match typed.tree.role(id) {
            Role::Compared(other) => !typed.node(*other).value.is_constant(),
            _ => false,
        };
        let is_stored = |id: NodeId| {
            let node = typed.node(id);
            node.kind == NodeKind::Member { arrow: true }
                && node.effect == Effect::Dereference
                && !node.value.ty.is_unknown()
                && !node.declared.specifiers.intersects(Words::VARIANT | Words::REFERENCE | Words::STATIC)
        };
        let proves_it = |step: &Step| {
            step.action == Action::Read(step.node)
                && !self.is_conditional(step.node)
                && is_stored(step.node)
                && is_compared(step.node)
                && typed.node(step.node).value.ty == own.value.ty
                && self.spelling(step.node - 1).eq(self.spelling(id - 1))
        };
        is_stored(id)
            && typed.tree.innermost(occurrences[0]) == id
            && occurrences.iter().copied().any(is_compared)
            && self.steps.iter().all(|step| !step.action.changes())
            && self.steps.iter().any(proves_it)
    }
}
