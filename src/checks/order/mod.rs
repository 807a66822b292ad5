//! Does a call still do the same when each argument is evaluated once, before the body?
//!
//! `MAX(i++, n)` increments twice, `SWAP(i, v[i])` changes `i` between two reads of it, and
//! `#define LOG(x) std::cout << "> " << x` prints before it calls the argument of `LOG(next())`. A function evaluates
//! each argument once, first (C17 6.5.2.2p10, [expr.call]).
//!
//! The expansion becomes a list of steps, each an [`Action`] of one node. They are the typer's wherever it knows the
//! node. Of any other it assumes the worst, unless the compiler was asked and a [`Refinement`] knows better.

mod action;
mod conflict;
mod skipped;
mod typed;

use demacro_transforms::reason::Code;
use smallvec::SmallVec;

pub use self::action::{Action, Actions, Refinement};
pub use self::typed::{is_unknown, may_be_read, names_errno};
use crate::observe::CallSite;
use crate::typer::Lookup;
use crate::typer::typed_tree::{BinaryOperator, NodeId, NodeKind};

#[derive(Clone, Copy)]
struct Step {
    node: NodeId,
    action: Action,
    /// It is what the node's place does with it. The body still does that to an argument that it has by reference.
    is_use: bool,
}

pub struct Evaluation<'a, 's> {
    site: &'a CallSite<'a, 's>,
    refinement: Option<&'a dyn Refinement>,
    steps: Vec<Step>,
    /// The steps that the operands of `sizeof` and its like would take.
    unevaluated: Vec<Step>,
}

impl<'a, 's> Evaluation<'a, 's> {
    pub fn new(
        site: &'a CallSite<'a, 's>,
        lookup: &mut Lookup<'_, 's>,
        refinement: Option<&'a dyn Refinement>,
    ) -> Self {
        let (typed, mut all) = (site.typed, Self { site, refinement, steps: Vec::new(), unevaluated: Vec::new() });
        for &node in &site.nodes {
            let is_converted =
                || typed.tree.hidden_calls.iter().any(|call| call.operand == Some(typed.tree.outermost(node)));
            let (own, of_use) = match refinement {
                Some(it) if typed::is_open(typed, lookup, node) => (it.actions(node), it.actions_of_use(node)),
                Some(it) if is_converted() => (typed::actions(site, lookup, node), it.actions_of_use(node)),
                _ => (typed::actions(site, lookup, node), typed::actions_of_use(typed, lookup, node)),
            };
            let steps = if all.is_evaluated(node) { &mut all.steps } else { &mut all.unevaluated };
            steps.extend(own.into_iter().map(|action| Step { node, action, is_use: false }));
            steps.extend(of_use.into_iter().map(|action| Step { node, action, is_use: true }));
        }
        all
    }

    /// The same, if every call of unknown purity in an argument were pure. Also gives the first such call.
    pub fn assuming_purity(&self) -> Option<(Self, NodeId)> {
        let is_assumed =
            |step: &Step| step.action == Action::Unknown && !step.is_use && !self.site.own.contains(&step.node);
        let first = self.steps.iter().find(|step| is_assumed(step))?.node;
        let assumed =
            |step: &Step| if is_assumed(step) { Step { action: Action::ReadAnything, ..*step } } else { *step };
        let (steps, unevaluated) = (self.steps.iter().map(assumed).collect(), self.unevaluated.clone());
        Some((Self { steps, unevaluated, ..*self }, first))
    }

    fn is_own(&self, since: Option<u32>) -> bool {
        since.is_some_and(|start| start >= self.site.range().start)
    }

    fn is_evaluated(&self, id: NodeId) -> bool {
        !self.is_own(self.site.typed.node(id).context.unevaluated)
    }

    /// Whether the body may skip it. A condition that starts with the expansion may be the caller's.
    fn is_conditional(&self, id: NodeId) -> bool {
        self.is_own(self.site.typed.node(id).context.conditional)
    }

    fn is_repeated(&self, id: NodeId) -> bool {
        self.is_own(self.site.typed.node(id).context.repeated)
    }

    /// False if one node follows another, or both are operands of an operator that orders them in no standard.
    fn may_be_ordered_before(&self, a: NodeId, b: NodeId) -> bool {
        let is_unordered = |id: NodeId| {
            matches!(self.site.typed.node(id).kind, NodeKind::Binary(operator)
                if !(operator.is_logical() || operator.is_shift() || operator == BinaryOperator::Comma))
        };
        let common = self.site.typed.tree.common_ancestor(a, b);
        let is_assignment =
            common.is_some_and(|id| id != a && matches!(self.site.typed.node(id).kind, NodeKind::Assignment(_)));
        (self.is_repeated(a) && self.is_repeated(b)) || ((a < b || is_assignment) && !common.is_some_and(is_unordered))
    }

    fn spelling(&self, id: NodeId) -> impl Iterator<Item = &'s [u8]> {
        self.site.typed.node(id).range.clone().map(|at| self.site.typed.text(at))
    }

    /// Why an argument, which stands at these places of the expansion, cannot be evaluated first, if it cannot.
    pub fn fault(&self, occurrences: &[NodeId], by_reference: bool) -> Option<Code> {
        let (typed, tree) = (self.site.typed, self.site.typed.tree);
        let refuse_if = |is_wrong: bool| is_wrong.then_some(Code::ArgumentEvaluation);
        let evaluated: SmallVec<[_; 4]> = occurrences.iter().copied().filter(|&id| self.is_evaluated(id)).collect();
        let Some(&first) = evaluated.first() else {
            return refuse_if(!self.is_inert(*occurrences.first()?, by_reference));
        };
        let is_left = |step: &Step, root: NodeId| by_reference && step.is_use && step.node == tree.innermost(root);
        let within =
            |root: NodeId| self.steps.iter().filter(move |step| tree.contains(root, step.node) && !is_left(step, root));
        // Of what stays in the body, only a constructor or a conversion can change what the argument is made from.
        let outside = || {
            let is_inside = |step: &Step, root: NodeId| {
                tree.contains(root, step.node) && !(is_left(step, root) && step.action == Action::Unknown)
            };
            let evaluated = &evaluated;
            self.steps.iter().filter(move |step| !evaluated.iter().any(|&root| is_inside(step, root)))
        };
        let may_precede = |other: &Step, root: NodeId| match other.action {
            _ if self.is_repeated(root) && self.is_repeated(other.node) => true,
            _ if tree.contains(other.node, root) || is_left(other, root) => false,
            _ if !self.site.own.contains(&other.node) && !evaluated.iter().any(|&own| is_left(other, own)) => true,
            // In C a write that is not sequenced with a read of the same object was undefined already. C++17 orders the
            // operands of `=`, `<<` and `[]` too.
            Action::Write(_) if typed.dialect.cxx.is_none() && !within(root).any(|own| own.action.changes()) => {
                tree.is_sequenced_before(other.node, root)
            }
            _ => !tree.is_sequenced_before(root, other.node),
        };
        // Which of two operands fails first is not specified, and may stay so.
        let is_in_the_way = |other: &Step, own: &Step, root: NodeId| match (other.action, own.action) {
            (Action::Throw | Action::Trap, Action::Throw | Action::Trap) => {
                self.may_be_ordered_before(other.node, root)
            }
            (Action::Assertion, own) if !own.changes() => self.is_guarded_by(other.node, &evaluated),
            _ => may_precede(other, root),
        };
        let constructs = self.refinement.is_some_and(|it| it.constructs());
        if constructs && within(first).any(|own| self.conflict(Action::Effect, own.action)) {
            return Some(Code::ArgumentEvaluation);
        }
        let always_runs = evaluated.iter().any(|&id| !self.is_conditional(id));
        let is_overtaken = |own: &Step| {
            outside().any(|other| self.conflict(own.action, other.action) && is_in_the_way(other, own, first))
        };
        if within(first).any(|own| own.action.changes()) {
            let condition = |id: NodeId| typed.node(id).context.conditional;
            let runs_twice = evaluated[1..].iter().any(|&id| always_runs || condition(id) != condition(first));
            let assigns = |step: &Step| {
                let is_operator = matches!(typed.node(step.node).kind, NodeKind::Assignment(_) | NodeKind::Unary(_));
                is_operator && matches!(step.action, Action::Write(_))
            };
            if runs_twice && within(first).any(assigns) {
                return Some(Code::DoubleEvaluation);
            }
            let runs_once = evaluated.len() == 1 && always_runs && !self.is_repeated(first);
            return refuse_if(!runs_once || within(first).any(is_overtaken));
        }
        if !always_runs && self.may_be_undefined(within(first), &evaluated) {
            return Some(Code::ArgumentEvaluation);
        }
        // Only the first evaluation can throw, as long as nothing disturbs the later ones.
        let throws_sooner =
            |own: &Step| own.action == Action::Throw && (self.is_conditional(first) || is_overtaken(own));
        let is_disturbed = |&root: &NodeId| {
            // A trap that the first evaluation has passed is passed again.
            let counts = |own: &&Step| {
                root == first || self.is_conditional(first) || !matches!(own.action, Action::Trap | Action::Throw)
            };
            within(root).filter(counts).any(|own| {
                outside().any(|other| self.disturbs(other.action, own.action) && is_in_the_way(other, own, root))
            })
        };
        refuse_if(within(first).any(throws_sooner) || evaluated.iter().any(is_disturbed))
    }
}
