//! Does a call still do the same when each argument is evaluated once, before the body?
//!
//! `MAX(i++, n)` increments twice, and `SAFE(p, *p)` follows `p` only after testing it. A function evaluates each
//! argument once, first (C17 6.5.2.2p10).

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::{Code, Reason};
use smallvec::SmallVec;

use super::{Answer, finding};
use crate::lex::Name;
use crate::observe::{ArgumentUse, CallSite, TypedExpansion};
use crate::parse::ast::{Range, Words};
use crate::platform::{self, Attributes};
use crate::typer::typed_tree::{BinaryOperator, Binding, Effect, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Entity, Lookup, Scalar, Shape, Type, TypeKind};

pub fn check<'s>(site: &CallSite<'_, 's>, arguments: &[ArgumentUse<'s>], lookup: &mut Lookup<'_, 's>) -> Answer {
    let each = arguments.iter();
    let each =
        each.map(|it| Evaluated { occurrences: &it.occurrences, by_reference: it.argument.passing != Passing::Value });
    match Evaluation::new(site.typed, lookup, site.range().clone()).fault(&each.collect::<Vec<_>>()) {
        Some(code) if code.is_finding() => Err(finding(code, site)),
        Some(code) => Err(Reason::new(code, site.at)),
        None => Ok(()),
    }
}

/// An access to memory, or a call that may make any.
#[derive(Clone, Copy, Debug)]
struct Access<'s> {
    node: NodeId,
    /// The variable, unless it goes through a pointer.
    variable: Option<&'s [u8]>,
    /// Whether a pointer or another function can reach it.
    shared: bool,
    kind: AccessKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum AccessKind {
    Read,
    Write,
    /// A call, or a volatile read.
    Effect,
    /// A call of the C library that returns, and leaves the floating-point environment alone.
    LibraryCall,
    /// It touches no memory, but may trap or depends on the rounding mode, so a call before it can matter.
    Arithmetic,
    /// An `assert`, which changes nothing but may end the program ahead of a call or a trap.
    Assertion,
}

impl AccessKind {
    fn changes(self) -> bool {
        matches!(self, Self::Write | Self::Effect | Self::LibraryCall)
    }
}

impl Access<'_> {
    fn may_overlap(&self, other: &Self) -> bool {
        match (self.variable, other.variable) {
            _ if self.kind == AccessKind::Arithmetic => {
                matches!(other.kind, AccessKind::Effect | AccessKind::Assertion)
            }
            _ if other.kind == AccessKind::Arithmetic => self.kind == AccessKind::Effect,
            (Some(a), Some(b)) => a == b,
            _ => self.shared && other.shared,
        }
    }
}

/// One argument at one call.
pub struct Evaluated<'a> {
    /// Where it stands in the expansion.
    pub occurrences: &'a [NodeId],
    pub by_reference: bool,
}

pub struct Evaluation<'a, 'v, 's> {
    typed: &'a TypedExpansion<'v, 's>,
    range: Range,
    accesses: Vec<Access<'s>>,
}

impl<'a, 'v, 's> Evaluation<'a, 'v, 's> {
    /// `range` is the expansion of the call.
    pub fn new(typed: &'a TypedExpansion<'v, 's>, lookup: &mut Lookup<'_, 's>, range: Range) -> Self {
        let mut evaluation = Self { typed, range: range.clone(), accesses: Vec::new() };
        for id in typed.tree.nodes_in(&range) {
            if evaluation.is_evaluated(id) {
                let access = evaluation.access(lookup, id);
                evaluation.accesses.extend(access);
            }
        }
        evaluation
    }

    fn is_own(&self, since: Option<u32>) -> bool {
        since.is_some_and(|start| start >= self.range.start)
    }

    fn is_evaluated(&self, id: NodeId) -> bool {
        !self.is_own(self.typed.node(id).context.unevaluated)
    }

    /// Whether the body may skip it. A condition that starts with the expansion may be the caller's.
    fn is_conditional(&self, id: NodeId) -> bool {
        self.is_own(self.typed.node(id).context.conditional)
    }

    /// The object that an lvalue is, or is a member of.
    fn object(&self, lookup: &mut Lookup<'_, 's>, id: NodeId, node: NodeId, kind: AccessKind) -> Access<'s> {
        let mut root = self.typed.tree.innermost(id);
        while root > self.typed.node(root).first && self.typed.node(root - 1).role == Role::MemberBase {
            root = self.typed.tree.innermost(root - 1);
        }
        let name = Some(self.typed.text(self.typed.node(root).range.end - 1));
        match self.typed.node(root).effect {
            // A reference or a member may be another name for anything.
            Effect::Variable(Binding::Local { shared: false, .. })
                if !holds_array(lookup, &self.typed.node(root).value.ty, 0) =>
            {
                Access { node, variable: name, shared: false, kind }
            }
            Effect::Variable(Binding::Global | Binding::Local { .. })
                if self.typed.dialect.cxx.is_none()
                    && !self.typed.node(root).declared.attributes.intersects(Attributes::ALIAS | Attributes::WEAK) =>
            {
                Access { node, variable: name, shared: true, kind }
            }
            _ => Access { node, variable: None, shared: true, kind },
        }
    }

    fn access(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Option<Access<'s>> {
        let node = self.typed.node(id);
        let anything = |kind| Some(Access { node: id, variable: None, shared: true, kind });
        match node.effect {
            Effect::Write(target) => return Some(self.object(lookup, target, id, AccessKind::Write)),
            Effect::Call if is_plain_library_call(self.typed, lookup, id) => return anything(AccessKind::LibraryCall),
            Effect::Call | Effect::NoReturn | Effect::Opaque | Effect::Variable(Binding::Unresolved) => {
                return anything(AccessKind::Effect);
            }
            Effect::CallSite if self.typed.is_assertion(id) => return anything(AccessKind::Assertion),
            Effect::CallSite if node.first < id => return anything(AccessKind::Effect),
            // A mathematical function sets `errno`, which matters only to a body that looks at it.
            Effect::PureCall if self.range.clone().any(|at| self.typed.text(at) == b"errno") => {
                return anything(AccessKind::LibraryCall);
            }
            Effect::PureCall => return anything(AccessKind::Read),
            Effect::Divide => return anything(AccessKind::Arithmetic),
            Effect::Nothing if is_rounded(self.typed, lookup, id) => return anything(AccessKind::Arithmetic),
            Effect::Nothing | Effect::Variable(_) | Effect::Dereference | Effect::CallSite => {}
        }
        let outer = self.typed.node(self.typed.tree.outermost(id));
        let is_assigned = outer.role == Role::Modified && self.typed.text(outer.range.end) == b"=";
        let is_read = node.value.lvalue
            && self.typed.tree.innermost(id) == id
            && !node.value.is_constant()
            && !is_assigned
            && !matches!(outer.role, Role::AddressTaken | Role::MemberBase)
            && !matches!(lookup.shape(&node.value.ty), Shape::Array(_) | Shape::Function(_));
        let is_volatile = is_read
            && (lookup.qualifiers(&node.value.ty).contains(Words::VOLATILE)
                || (node.value.ty.is_unknown() && node.effect != Effect::Nothing));
        if is_volatile {
            anything(AccessKind::Effect)
        } else {
            is_read.then(|| self.object(lookup, id, id, AccessKind::Read))
        }
    }

    /// Whether a write changes a variable of the caller's, which a handler could read once a call has thrown.
    fn outlives_exception(&self, access: &Access) -> bool {
        let (typed, node) = (self.typed, self.typed.node(access.node));
        let Effect::Write(target) = node.effect else { return false };
        let variable = typed.node(typed.node(target).first).effect;
        typed.dialect.cxx.is_some()
            && !matches!(variable, Effect::Variable(Binding::Local { declared, .. }) if self.range.contains(&declared))
    }

    fn may_conflict(&self, a: &Access, b: &Access) -> bool {
        let throws_past =
            |call: &Access, write: &Access| call.kind == AccessKind::Effect && self.outlives_exception(write);
        (a.may_overlap(b) && (a.kind.changes() || b.kind.changes())) || throws_past(a, b) || throws_past(b, a)
    }

    /// Whether a node of an argument could trap or be undefined in a call at which the macro skipped it.
    fn may_be_undefined(&self, id: NodeId, occurrences: &[NodeId]) -> bool {
        use BinaryOperator::{Add, Multiply, ShiftLeft, ShiftRight, Subtract};
        let (typed, node) = (self.typed, self.typed.node(id));
        match (node.effect, node.kind) {
            _ if node.value.is_constant() => node.value.undefined,
            (Effect::Dereference, NodeKind::Member { arrow: true }) if self.is_other_bound(id, occurrences) => false,
            // The address of a member of a virtual base is read from the object ([class.derived]).
            (Effect::Dereference, NodeKind::Member { .. }) if typed.dialect.c.is_none() => true,
            (Effect::Dereference, _) => {
                *typed.tree.role(id) != Role::AddressTaken && !matches!(node.value.ty.kind, TypeKind::Array(..))
            }
            // The first use of a `thread_local` variable runs its initialiser ([basic.start.dynamic]).
            (Effect::Variable(_), _) => {
                node.declared.attributes.contains(Attributes::WEAK)
                    || (typed.dialect.cxx.is_some() && node.declared.specifiers.contains(Words::THREAD_LOCAL))
            }
            (Effect::Nothing, NodeKind::Binary(ShiftLeft | ShiftRight)) => !typed.node(id - 1).value.is_constant(),
            // An overflow traps nowhere, but a compiler may conclude from it that a test of the same variable holds.
            (Effect::Nothing, NodeKind::Binary(Add | Subtract | Multiply) | NodeKind::Unary(UnaryOperator::Minus)) => {
                let is_inside = |access: &&Access| typed.tree.contains(id, access.node);
                let is_elsewhere =
                    |access: &&Access| !occurrences.iter().any(|&root| typed.tree.contains(root, access.node));
                let is_tested = |other: &Access| matches!(typed.tree.role(other.node), Role::Compared(limit) if typed.node(*limit).value.number.is_none_or(|number| number.abs() >= i16::MAX.into()) && (typed.node(*limit).first..=*limit).any(|id| typed.node(id).value.is_constant()));
                let mut own = self.accesses.iter().filter(is_inside).filter(|own| own.variable.is_some());
                own.any(|own| {
                    self.accesses
                        .iter()
                        .filter(is_elsewhere)
                        .any(|other| other.variable == own.variable && is_tested(other))
                })
            }
            (Effect::Nothing, _) => false,
            // A name such as `__LINE__`.
            (Effect::CallSite, NodeKind::Name) => false,
            (
                Effect::Divide
                | Effect::Write(_)
                | Effect::PureCall
                | Effect::Call
                | Effect::NoReturn
                | Effect::CallSite
                | Effect::Opaque,
                _,
            ) => true,
        }
    }

    /// Whether `r->hi` is compared, as is an `r->lo` of the same type that every call reads, which shows `r` to be valid.
    /// A member that is only tested may instead say whether the others were allocated.
    fn is_other_bound(&self, id: NodeId, occurrences: &[NodeId]) -> bool {
        let (typed, own) = (self.typed, self.typed.node(id));
        let is_compared = |id: NodeId| matches!(typed.tree.role(id), Role::Compared(other) if !typed.node(*other).value.is_constant());
        let base = |id: NodeId| typed.node(id - 1).range.clone().map(|at| typed.text(at));
        let is_alike = |access: &Access| {
            let other = typed.node(access.node);
            other.kind == own.kind && other.value.ty == own.value.ty && base(access.node).eq(base(id))
        };
        typed.tree.innermost(occurrences[0]) == id
            && occurrences.iter().copied().any(is_compared)
            && self.accesses.iter().all(|access| !access.kind.changes())
            && self.accesses.iter().any(|it| !self.is_conditional(it.node) && is_compared(it.node) && is_alike(it))
    }

    /// Whether an assertion can fail before the macro has evaluated an argument, as in `(assert(p), use(p->next))`.
    fn is_guarded_by(&self, assertion: NodeId, occurrences: &[NodeId]) -> bool {
        let (tree, own) = (self.typed.tree, self.typed.node(assertion));
        let comes_first = |&id: &NodeId| match tree.contains(assertion, id) {
            true => self.typed.node(id).context.conditional == Some(own.range.start),
            false => !self.is_conditional(id) && !tree.is_sequenced_before(assertion, id),
        };
        !occurrences.iter().any(comes_first)
    }

    /// Why the arguments cannot be evaluated first, if they cannot.
    pub fn fault(&self, arguments: &[Evaluated]) -> Option<Code> {
        let in_arguments = |id: NodeId| {
            arguments.iter().flat_map(|argument| argument.occurrences).any(|&root| self.typed.tree.contains(root, id))
        };
        let mut faults = arguments.iter().filter_map(|argument| self.argument_fault(argument, &in_arguments));
        let first = faults.next()?;
        Some(faults.chain([first]).find(|code| code.is_finding()).unwrap_or(first))
    }

    fn argument_fault(&self, argument: &Evaluated, in_arguments: &dyn Fn(NodeId) -> bool) -> Option<Code> {
        let tree = self.typed.tree;
        let evaluated: SmallVec<[_; 4]> =
            argument.occurrences.iter().copied().filter(|&id| self.is_evaluated(id)).collect();
        let Some(&first) = evaluated.first() else {
            let root = *argument.occurrences.first()?;
            let is_inert = |id: NodeId| {
                matches!(self.typed.node(id).effect, Effect::Nothing | Effect::Variable(_))
                    || (argument.by_reference
                        && self.typed.node(id).effect == Effect::Dereference
                        && id == tree.innermost(root))
            };
            return (!(self.typed.node(root).first..=root).all(is_inert)).then_some(Code::ArgumentEvaluation);
        };
        // What a reference refers to is read when the body reads it, as before.
        let within = |root: NodeId| {
            self.accesses.iter().filter(move |access| {
                tree.contains(root, access.node)
                    && !(argument.by_reference
                        && access.node == tree.innermost(root)
                        && self.typed.node(root).value.lvalue)
            })
        };
        let outside =
            || self.accesses.iter().filter(|access| !evaluated.iter().any(|&root| tree.contains(root, access.node)));
        let is_repeated = |id: NodeId| self.is_own(self.typed.node(id).context.repeated);
        let always_runs = evaluated.iter().any(|&id| !self.is_conditional(id));
        if within(first).any(|access| access.kind.changes()) {
            let runs_twice = evaluated[1..].iter().any(|&id| {
                always_runs || self.typed.node(id).context.conditional != self.typed.node(first).context.conditional
            });
            if runs_twice && within(first).any(|access| access.kind == AccessKind::Write) {
                return Some(Code::DoubleEvaluation);
            }
            let conflicts = |other: &Access| within(first).any(|own| self.may_conflict(own, other));
            let comes_after = |other: &Access| !in_arguments(other.node) && tree.is_sequenced_before(first, other.node);
            let is_safe = evaluated.len() == 1
                && always_runs
                && !is_repeated(first)
                && outside().all(|other| !conflicts(other) || comes_after(other));
            return (!is_safe).then_some(Code::ArgumentEvaluation);
        }
        if !always_runs && (self.typed.node(first).first..=first).any(|id| self.may_be_undefined(id, &evaluated)) {
            return Some(Code::ArgumentEvaluation);
        }
        let may_precede = |other: &Access, root: NodeId| match other.kind {
            AccessKind::Read | AccessKind::Arithmetic => false,
            AccessKind::Assertion => self.is_guarded_by(other.node, &evaluated),
            _ if is_repeated(root) && is_repeated(other.node) => true,
            _ if tree.contains(other.node, root) => false,
            _ if in_arguments(other.node) => true,
            // In C a write that is not sequenced with a read of the same object was undefined already. C++17 orders the
            // operands of `=`, `<<` and `[]` too.
            AccessKind::Write if self.typed.dialect.cxx.is_none() => tree.is_sequenced_before(other.node, root),
            AccessKind::Write | AccessKind::Effect | AccessKind::LibraryCall => {
                !tree.is_sequenced_before(root, other.node)
            }
        };
        let is_changed = |&root: &NodeId| {
            within(root).any(|own| outside().any(|other| own.may_overlap(other) && may_precede(other, root)))
        };
        evaluated.iter().any(is_changed).then_some(Code::ArgumentEvaluation)
    }
}

/// An array member yields a pointer into its object although no `&` is written.
fn holds_array<'s>(lookup: &mut Lookup<'_, 's>, ty: &Type<'s>, depth: usize) -> bool {
    const MAX_DEPTH: usize = 4;
    match lookup.shape(ty) {
        Shape::Void | Shape::Arithmetic(..) | Shape::Pointer(_) | Shape::Function(_) => false,
        Shape::Array(_) | Shape::Unknown => true,
        Shape::Record(_) => {
            let records = lookup.records(ty);
            let mut members = records.iter().flat_map(|record| &record.members);
            depth >= MAX_DEPTH
                || members
                    .any(|member| matches!(&member.entity, Entity::Object(ty) if holds_array(lookup, ty, depth + 1)))
        }
    }
}

fn is_plain_library_call<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, call: NodeId) -> bool {
    let name = typed.callee(call);
    typed.node(call).kind == NodeKind::Call
        && lookup.symbols.prelude.contains_key(&Name::of(name))
        && !platform::uses_floating_environment(name)
}

/// Whether a node is floating arithmetic or a conversion, whose result follows the rounding mode (C17 7.6).
fn is_rounded<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let (node, models) = (typed.node(id), lookup.models());
    matches!(node.kind, NodeKind::Binary(_) | NodeKind::Cast(_))
        && !node.value.is_constant()
        && lookup.scalars(&node.value.ty).is_some_and(|scalars| !scalars.all(models, Scalar::is_integer))
}
