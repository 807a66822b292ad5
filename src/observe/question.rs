//! What the compiler is asked about one use, and which node each part of its answer is about.
//!
//! A probe is written from the expanded tokens of the use, so it can stand just before the use and name all that the
//! use names. It asks for the type of every subexpression, of the arguments and of the body alike.

use std::collections::BTreeSet;

use demacro_transforms::ids::{MacroId, Place};
use rustc_hash::FxHashMap;

use super::CallSite;
use crate::compiler::facts::{self, Fact};
use crate::parse::ast::Range;
use crate::platform::cxx_library;
use crate::typer::TypeKind;
use crate::typer::typed_tree::{Binding, Effect, NodeId, NodeKind, Role};

/// The text of a probe grows with the square of this.
const MAX_NODES: usize = 250;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Question {
    pub of: MacroId,
    /// The name in the file that leads to the use.
    pub at: Place,
    pub form: Form,
    /// Each instantiation may give another answer.
    pub in_template: bool,
    pub probe: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    /// It asks only whether the use is compiled.
    Mark,
    /// With the expansion. The probe is an expression of type `void`.
    Expression(Vec<u8>),
    /// The probe is statements too.
    Statements,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Piece {
    Text(Vec<u8>),
    /// A request for the facts of some expressions.
    Ask(Vec<Vec<u8>>),
}

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// For each request of the probe, the facts of each instantiation.
    pub facts: Vec<BTreeSet<Vec<Fact>>>,
    /// The compiler takes a zero for a pointer, or a string for a `char *`, at or near the use.
    pub may_need_literal: bool,
}

/// The facts of the nodes of one use, in one instantiation.
pub type NodeFacts = FxHashMap<NodeId, Fact>;

pub struct Probe {
    pub question: Question,
    /// For each request: the nodes that it describes, each with the position of its fact.
    requests: Vec<Vec<(NodeId, usize)>>,
    /// Every request starts with the facts of so many arguments, which tell the instantiations apart.
    key_length: usize,
}

impl CallSite<'_, '_> {
    pub fn mark(&self) -> Question {
        Question {
            of: self.span().id,
            at: self.at,
            form: Form::Mark,
            in_template: self.is_in_template(),
            probe: Vec::new(),
        }
    }

    fn is_in_template(&self) -> bool {
        self.nodes.first().is_some_and(|&id| self.typed.node(id).context.in_template)
    }

    fn spelled(&self, range: &Range) -> Vec<u8> {
        bstr::join(" ", range.clone().map(|at| self.typed.text(at)))
    }

    /// The nodes at the places where the body has an argument.
    pub fn argument_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.span().arguments.iter().filter_map(|(_, range)| self.typed.tree.node_at(range))
    }

    /// Whether `decltype` can be asked about a node. It cannot about the name of a function that may be overloaded.
    pub fn has_type(&self, id: NodeId) -> bool {
        let (typed, node) = (self.typed, self.typed.node(id));
        let is_name =
            matches!(node.kind, NodeKind::Name | NodeKind::QualifiedName | NodeKind::Member { .. } | NodeKind::Opaque);
        let is_object = node.value.lvalue
            && matches!(node.value.ty.kind, TypeKind::Named(_) | TypeKind::Tagged { .. } | TypeKind::Instance(_));
        let is_called = is_name && !is_object && *typed.tree.role(id) == Role::Callee;
        let mut around =
            std::iter::successors(Some(id), |&id| typed.node(id).parent.filter(|it| self.nodes.contains(it)));
        let is_manipulator = is_name
            && self.own.contains(&id)
            && node.value.ty.is_unknown()
            && cxx_library::is_manipulator(typed.text(node.range.end - 1));
        let is_left_out = is_manipulator || matches!(node.kind, NodeKind::Parenthesised | NodeKind::InitializerList);
        !is_left_out
            && (!is_called || self.argument_nodes().any(|argument| typed.tree.innermost(argument) == id))
            && !around.any(|id| typed.node(id).role == Role::Inspected && Some(id) != self.root)
    }

    /// None if the use is too long, has a `va_arg`, or has a lambda, whose type is a new one wherever it is written.
    pub fn probe(&self) -> Option<Probe> {
        let (typed, tree) = (self.typed, self.typed.tree);
        // The parser has taken the type out of `va_arg(list, int)`.
        let has_va_arg = self.range().clone().any(|at| typed.text(at).ends_with(b"va_arg"));
        if has_va_arg
            || self.nodes.len() > MAX_NODES
            || self.nodes.iter().any(|&id| typed.node(id).kind == NodeKind::Lambda)
        {
            return None;
        }
        let describe = |id: NodeId| {
            let node = typed.node(id);
            let is_name = matches!(node.kind, NodeKind::Name | NodeKind::QualifiedName | NodeKind::Member { .. });
            facts::describe(&self.spelled(&node.range), is_name)
        };
        let mut key: Vec<_> = self.argument_nodes().map(|id| describe(tree.innermost(id))).collect();
        key.sort_unstable();
        key.dedup();
        let request = |nodes: &mut dyn Iterator<Item = NodeId>| {
            let mut described = key.clone();
            let mut position = |id: NodeId| {
                let text = describe(id);
                described.iter().position(|known| *known == text).unwrap_or_else(|| {
                    described.push(text);
                    described.len() - 1
                })
            };
            let positions: Vec<_> = nodes.filter(|&id| self.has_type(id)).map(|id| (id, position(id))).collect();
            (positions, Piece::Ask(described))
        };
        let is_asked_first = |id: &NodeId| self.root.is_some() || !self.own.contains(id);
        let (positions, first) = request(&mut self.nodes.iter().copied().filter(is_asked_first));
        let (mut requests, mut probe) = (vec![positions], vec![first, Piece::Text(self.bit_field_tests())]);
        let form = if self.root.is_some() { Form::Expression(self.spelled(self.range())) } else { Form::Statements };
        if form == Form::Statements {
            // The body's own variables are in scope only within it, so a copy asks at each full expression.
            let (mut from, mut text) = (self.range().start, b"; if (false) { ".to_vec());
            for whole in self.full_expressions() {
                let range = &typed.node(whole).range;
                let (positions, ask) = request(&mut self.own.iter().copied().filter(|&id| tree.contains(whole, id)));
                text.extend([&self.spelled(&(from..range.start))[..], b" ("].concat());
                probe.extend([Piece::Text(text), ask]);
                requests.push(positions);
                (from, text) = (range.end, [b", ", &self.spelled(range)[..], b") "].concat());
            }
            probe.push(Piece::Text([&text, &self.spelled(&(from..self.range().end))[..], b"; }"].concat()));
        }
        Some(Probe { question: Question { form, probe, ..self.mark() }, requests, key_length: key.len() })
    }

    /// The outermost expressions of the body's statements, in order. Those of a list stand for the list.
    fn full_expressions(&self) -> Vec<NodeId> {
        let is_list = |id: NodeId| self.typed.node(id).kind == NodeKind::InitializerList;
        let is_whole = |&id: &NodeId| {
            let mut around = std::iter::successors(self.typed.node(id).parent, |&id| self.typed.node(id).parent);
            !is_list(id) && around.all(is_list)
        };
        let has_own_part = |&id: &NodeId| self.own.contains(&self.typed.tree.innermost(id));
        self.own.iter().copied().filter(is_whole).filter(has_own_part).collect()
    }

    /// A bit-field is promoted otherwise than a parameter of its type ([conv.prom]), and `decltype` does not show one.
    /// `sizeof` refuses it.
    fn bit_field_tests(&self) -> Vec<u8> {
        let (typed, mut tests) = (self.typed, BTreeSet::new());
        let result = self.root.filter(|&root| {
            matches!(typed.node(typed.tree.innermost(root)).kind, NodeKind::Member { .. })
                && typed.node(root).value.ty.is_unknown()
        });
        for node in self.argument_nodes().chain(result).map(|id| typed.node(typed.tree.innermost(id))) {
            if matches!(node.kind, NodeKind::Member { .. } | NodeKind::Conditional | NodeKind::Assignment(_))
                || matches!(typed.text(node.range.start), b"++" | b"--")
                || node.effect == Effect::Variable(Binding::Member)
            {
                tests.insert([b", static_cast<void>(sizeof(", &self.spelled(&node.range)[..], b"))"].concat());
            }
        }
        tests.into_iter().flatten().collect()
    }
}

impl Probe {
    /// None unless the compiler met every request, and gave one answer to each for the same arguments.
    pub fn instantiations(&self, answer: &Answer) -> Option<Vec<NodeFacts>> {
        let first = answer.facts.first().filter(|all| !all.is_empty() && answer.facts.len() == self.requests.len())?;
        let instantiation = |facts: &Vec<Fact>| {
            let (mut all, key) = (NodeFacts::default(), facts.get(..self.key_length)?);
            for (at, (request, answers)) in self.requests.iter().zip(&answer.facts).enumerate() {
                let mut matching = answers.iter().filter(|other| other.starts_with(key));
                let own = if at == 0 { facts } else { matching.next().filter(|_| matching.next().is_none())? };
                for &(id, position) in request {
                    all.insert(id, own.get(position)?.clone());
                }
            }
            Some(all)
        };
        first.iter().map(instantiation).collect()
    }
}
