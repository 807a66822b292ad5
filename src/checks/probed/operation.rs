//! One use with the compiler's facts, and what each of its nodes does whatever the types are.

use smallvec::SmallVec;

use crate::compiler::facts::{Fact, Traits};
use crate::lex::{Keyword, keyword};
use crate::observe::{CallSite, NodeFacts};
use crate::parse::ast::Range;
use crate::platform::cxx_library;
use crate::summary::interfaces::Visible;
use crate::typer::TypeKind;
use crate::typer::typed_tree::{Binding, Effect, Need, Node, NodeId, NodeKind, Role};

pub type Nodes = SmallVec<[NodeId; 4]>;

/// A use in one instantiation. The nodes around it have no facts.
#[derive(Clone, Copy)]
pub struct Probed<'a, 's> {
    pub site: &'a CallSite<'a, 's>,
    pub facts: &'a NodeFacts,
    pub visible: Visible<'a, 's>,
}

pub enum Operation<'s> {
    /// A name, a literal or `this`.
    Leaf,
    /// By its first token, as `[` for a subscript.
    Operator(&'s [u8], Nodes),
    /// `?:`, with its condition and both results.
    Choice(Nodes),
    Member {
        base: NodeId,
        arrow: bool,
    },
    /// Also the construction of an object.
    Call(Callee<'s>, Nodes),
    Cast(NodeId),
    SizeOf,
    New,
    Delete,
    Throw,
    /// A list of values for something that has no name.
    List,
    Parentheses,
    Other,
}

#[derive(Clone, Copy, Default)]
pub struct Callee<'s> {
    /// It is `(` for an `operator()`, and empty if a pointer or an object of unknown type is called.
    pub name: &'s [u8],
    /// With whether `->` follows it.
    pub object: Option<(NodeId, bool)>,
    /// It is a member of the caller's class, named without an object.
    pub is_member: bool,
    /// It is written with `std::`.
    pub is_standard: bool,
    pub has_template_arguments: bool,
    /// One of them may be a reference.
    pub has_reference_argument: bool,
}

impl<'a, 's> Probed<'a, 's> {
    pub fn node(&self, id: NodeId) -> &'a Node<'s> {
        &self.site.typed.tree.nodes[id]
    }

    pub fn bare(&self, id: NodeId) -> NodeId {
        self.site.typed.tree.innermost(id)
    }

    pub fn fact(&self, id: NodeId) -> Option<&'a Fact> {
        self.facts.get(&self.bare(id))
    }

    pub fn is(&self, id: NodeId, traits: Traits) -> bool {
        self.fact(id).is_some_and(|fact| fact.is(traits))
    }

    /// A node with all the parentheses around it.
    pub fn wrapped(&self, mut id: NodeId) -> NodeId {
        while let Some(parent) = self.node(id).parent.filter(|&it| self.node(it).kind == NodeKind::Parenthesised) {
            id = parent;
        }
        id
    }

    pub fn last_word(&self, id: NodeId) -> &'s [u8] {
        self.site.typed.text(self.node(self.bare(id)).range.end - 1)
    }

    /// If a node is the range of a `for`, the words that declare its variable, the last first.
    pub fn loop_variable(&self, id: NodeId) -> Option<impl Iterator<Item = &'s [u8]>> {
        let (typed, node) = (self.site.typed, self.node(id));
        let before = |at: u32| (0..at).rev().map(|at| typed.text(at));
        let is_range = node.parent.is_none()
            && typed.text(node.range.start.wrapping_sub(1)) == b":"
            && typed.text(node.range.end) == b")";
        is_range.then(|| before(node.range.start - 1).take_while(|word| *word != b"for"))
    }

    pub fn operation(&self, id: NodeId) -> Operation<'s> {
        let (typed, node) = (self.site.typed, self.node(id));
        // The arguments of a template are no operands.
        let mut operands: Nodes = typed.tree.operands(id);
        operands.retain(|operand| self.node(*operand).role != Role::Inspected);
        let after_first = || typed.text(self.node(operands[0]).range.end);
        match (node.kind, &operands[..]) {
            (NodeKind::Literal | NodeKind::Name | NodeKind::QualifiedName | NodeKind::This, _) => Operation::Leaf,
            (NodeKind::Parenthesised, _) => Operation::Parentheses,
            (NodeKind::Unary(_), &[only]) if self.node(only).range.start > node.range.start => {
                Operation::Operator(primary(typed.text(node.range.start)), operands)
            }
            (NodeKind::Unary(_), [_])
            | (NodeKind::Binary(_) | NodeKind::Assignment(_) | NodeKind::Subscript, [_, _]) => {
                Operation::Operator(primary(after_first()), operands)
            }
            (NodeKind::Conditional, [_, _, _]) => Operation::Choice(operands),
            (NodeKind::Member { arrow }, &[base]) => Operation::Member { base, arrow },
            (NodeKind::Call, &[callee, ref arguments @ ..]) if self.node(callee).role == Role::Callee => {
                self.callee(callee).map_or(Operation::Other, |callee| Operation::Call(callee, arguments.into()))
            }
            (NodeKind::Cast(_), &[.., operand]) => Operation::Cast(operand),
            (NodeKind::SizeOf, _) => Operation::SizeOf,
            (NodeKind::New, _) => Operation::New,
            (NodeKind::Delete, [_]) => Operation::Delete,
            (NodeKind::Throw, _) => Operation::Throw,
            (NodeKind::InitializerList, _) => self.initialisation(id, operands),
            (NodeKind::CompoundLiteral, &[list]) => match self.path(&(node.range.start..self.node(list).range.start)) {
                Some(callee) => Operation::Call(callee, typed.tree.operands(list)),
                None => Operation::Other,
            },
            (NodeKind::Opaque, _) => {
                let open = node.range.clone().find(|&at| matches!(typed.text(at), b"(" | b"{"));
                let is_whole = |&open: &u32| {
                    crate::lex::closing(&typed.expansion.tokens, open as usize) == Some(node.range.end as usize - 1)
                };
                match open.filter(is_whole).and_then(|open| self.path(&(node.range.start..open))) {
                    Some(callee) => Operation::Call(callee, operands),
                    None if operands.is_empty() && self.path(&node.range).is_some() => Operation::Leaf,
                    None => Operation::Other,
                }
            }
            // Whatever has another number of operands than its kind promises is not understood either.
            _ => Operation::Other,
        }
    }

    /// The list in `Lock guard(mutex)` or `Point{x, y}` is the arguments of a constructor.
    fn initialisation(&self, list: NodeId, elements: Nodes) -> Operation<'s> {
        let node = self.node(list);
        if let Some(whole) = node.parent.filter(|&it| self.node(it).kind == NodeKind::CompoundLiteral) {
            return self.operation(whole);
        }
        let mut names = Vec::new();
        node.value.ty.names(&mut names);
        match names[..] {
            [(path, _)] => {
                let name = path.rsplit(|&byte| byte == b':').next().unwrap_or(path);
                Operation::Call(Callee { name, is_standard: path.starts_with(b"std::"), ..Callee::default() }, elements)
            }
            // The typer keeps no name of a template, but `std::vector<int> sized(n)` has it before the variable.
            _ => {
                let typed = self.site.typed;
                let end = node.range.start.saturating_sub(1);
                let is_declared = node.parent.is_none() && typed.tree.locals.iter().any(|local| local.0 == end);
                let start = (0..end)
                    .rfind(|&at| matches!(typed.text(at), b";" | b"{" | b"}" | b"(" | b")"))
                    .map_or(0, |at| at + 1);
                let start = start + u32::from(typed.text(start) == b"const");
                let callee = (is_declared && start < end).then(|| self.path(&(start..end))).flatten();
                callee
                    .filter(|it| it.has_template_arguments)
                    .map_or(Operation::List, |callee| Operation::Call(callee, elements))
            }
        }
    }

    fn callee(&self, id: NodeId) -> Option<Callee<'s>> {
        let node = self.node(self.bare(id));
        let has_need = |need: Need| self.site.typed.tree.needs.binary_search(&(node.range.start, need)).is_ok();
        let is_variable = match node.effect {
            Effect::Variable(Binding::Local { .. }) => true,
            Effect::Variable(_) => {
                has_need(Need::UnknownScope) || !matches!(node.value.ty.kind, TypeKind::Unknown | TypeKind::Function(_))
            }
            _ => false,
        };
        match (node.kind, self.operation(self.bare(id))) {
            _ if self.is(id, Traits::CLASS) => {
                Some(Callee { name: b"(", object: Some((id, false)), ..Callee::default() })
            }
            _ if is_variable || self.fact(id).is_some() => Some(Callee::default()),
            (_, Operation::Member { base, arrow }) => {
                let name = self.path(&(self.node(base).range.end + 1..node.range.end))?;
                Some(Callee { object: Some((base, arrow)), is_standard: false, ..name })
            }
            (NodeKind::Name | NodeKind::QualifiedName | NodeKind::Opaque, _) => {
                Some(Callee { is_member: has_need(Need::OwnMember), ..self.path(&node.range)? })
            }
            _ => Some(Callee::default()),
        }
    }

    /// Reads tokens such as `std::get<1>`. None if they are anything else.
    fn path(&self, range: &Range) -> Option<Callee<'s>> {
        let (mut callee, mut angles) = (Callee::default(), 0);
        for token in &self.site.typed.expansion.tokens[range.start as usize..range.end as usize] {
            match token.text {
                b"<" => (angles, callee.has_template_arguments) = (angles + 1, true),
                b">" | b">>" => angles -= token.text.len() as i32,
                word if angles > 0 => {
                    let is_reference = |word: &[u8]| word.starts_with(b"&") || cxx_library::may_be_reference(word);
                    callee.has_reference_argument |=
                        is_reference(word) || self.visible.aliases(word).flatten().any(|it| is_reference(it));
                }
                b"::" | b"template" | b"typename" => {}
                name if token.is_identifier() && keyword(name).is_none_or(|it| it == Keyword::Type) => {
                    callee.is_standard |= name == b"std" && callee.name.is_empty();
                    (callee.name, callee.has_template_arguments) = (name, false);
                }
                _ => return None,
            }
        }
        (angles == 0 && !callee.name.is_empty()).then_some(callee)
    }
}

/// The usual spelling of an operator that is written as a word ([lex.digraph]).
fn primary(token: &[u8]) -> &[u8] {
    match token {
        b"and" => b"&&",
        b"or" => b"||",
        b"not" => b"!",
        b"not_eq" => b"!=",
        b"bitand" => b"&",
        b"bitor" => b"|",
        b"xor" => b"^",
        b"compl" => b"~",
        other => other,
    }
}
