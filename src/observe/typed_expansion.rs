//! One configuration of one item: its expansion, and what the typer noted in it.

use demacro_transforms::dialect::Dialect;

use super::Subjects;
use crate::expand::{Expansion, Span};
use crate::lex::{Token, closing};
use crate::parse::Removed;
use crate::parse::ast::{Range, Words};
use crate::platform::cxx_library;
use crate::project::{Project, Side};
use crate::typer::typed_tree::{BinaryOperator, Effect, Node, NodeId, NodeKind, Role};
use crate::typer::{Lookup, Shape, Type, TypeKind, TypedTree, Value};

pub struct TypedExpansion<'a, 's> {
    pub project: &'a Project<'s>,
    pub subjects: Subjects<'a, 's>,
    pub expansion: &'a Expansion<'s>,
    pub removed: &'a Removed,
    pub tree: &'a TypedTree<'s>,
    pub dialect: Dialect,
}

/// What to take an operand for if its type is unknown or an enumeration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnknownPartner {
    IsSigned,
    MayBeUnsigned,
}

impl<'s> TypedExpansion<'_, 's> {
    pub fn node(&self, id: NodeId) -> &Node<'s> {
        &self.tree.nodes[id]
    }

    pub fn text(&self, at: u32) -> &'s [u8] {
        self.expansion.tokens.get(at as usize).map_or(b"", |token| token.text)
    }

    /// The token before an expression and any parentheses around it.
    pub fn text_before(&self, id: NodeId) -> &'s [u8] {
        self.text(self.node(self.tree.outermost(id)).range.start.wrapping_sub(1))
    }

    /// The expression that uses a node, past parentheses.
    pub fn user(&self, id: NodeId) -> Option<NodeId> {
        self.node(self.tree.outermost(id)).parent
    }

    pub fn parent_value(&self, id: NodeId) -> Option<&Value<'s>> {
        self.user(id).map(|parent| &self.node(parent).value)
    }

    /// The expansions that are this node, give or take parentheses.
    pub fn spans_of(&self, id: NodeId) -> impl Iterator<Item = &Span<'s>> {
        let (outer, inner) = (&self.node(self.tree.outermost(id)).range, &self.node(self.tree.innermost(id)).range);
        let first = self.expansion.spans.partition_point(|span| span.tokens.start < outer.start);
        let starting = self.expansion.spans[first..].iter().take_while(|span| span.tokens.start <= inner.start);
        starting.filter(|span| (inner.end..=outer.end).contains(&span.tokens.end))
    }

    /// Whether a node is the expansion of a macro that may become an enumerator.
    pub fn is_constant_macro(&self, id: NodeId) -> bool {
        self.spans_of(id).any(|span| self.subjects.is_int(span.id))
    }

    /// Whether a node is a call of the standard `assert`.
    pub fn is_assertion(&self, id: NodeId) -> bool {
        let node = self.node(id);
        node.effect == Effect::CallSite && node.first < id && self.text(node.range.start) == b"assert"
    }

    /// The name that a call calls, without its namespace.
    pub fn callee(&self, call: NodeId) -> &'s [u8] {
        let words = self.node(call).range.clone().map(|at| self.text(at));
        words.take_while(|text| *text != b"(").last().unwrap_or_default()
    }

    /// Whether the object itself matters, not just its value. It does unless the context is known only to read it.
    pub fn is_used_as_object(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        let is_lvalue = self.node(id).value.lvalue;
        let is_changing = |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| match &ty.kind {
            TypeKind::Reference { to, .. } => !lookup.qualifiers(to).contains(Words::CONST),
            _ => self.dialect.c.is_none() && lookup.shape(ty) == Shape::Unknown,
        };
        let is_changing =
            |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| is_changing(lookup, ty) || self.may_be_wrapped(lookup, id, ty);
        match self.tree.role(id) {
            Role::Modified | Role::AddressTaken => true,
            // A reference that is no parameter lasts, and sees later changes.
            Role::Converted(ty) => {
                let lasts =
                    matches!(ty.kind, TypeKind::Reference { .. }) && !matches!(self.text_before(id), b"(" | b",");
                is_lvalue && (lasts || is_changing(lookup, ty))
            }
            Role::Overloaded(types) => is_lvalue && types.iter().any(|ty| is_changing(lookup, ty)),
            Role::Unknown => self.dialect.c.is_none() && is_lvalue && !self.is_read_by_operator(lookup, id),
            Role::MemberBase => self.user(id).is_some_and(|member| {
                self.is_used_as_object(lookup, member)
                    || matches!(lookup.shape(&self.node(member).value.ty), Shape::Array(_))
            }),
            Role::Branch(_) => self
                .user(id)
                .is_some_and(|whole| self.node(whole).value.lvalue && self.is_used_as_object(lookup, whole)),
            Role::Forwarded
            | Role::Discarded
            | Role::Condition(_)
            | Role::Operand(_)
            | Role::Compared(_)
            | Role::Promoted
            | Role::Integer
            | Role::Variadic
            | Role::Format(_)
            | Role::Cast
            | Role::Measured
            | Role::Inspected
            | Role::Deduced
            | Role::Pointer
            | Role::Callee => false,
        }
    }

    /// Whether a node is made into a class whose constructor may change it, or keep its address.
    fn may_be_wrapped(&self, lookup: &mut Lookup<'_, 's>, id: NodeId, target: &Type<'s>) -> bool {
        self.dialect.c.is_none()
            && self.project.reference_parameters().has_binding_constructor
            && matches!(lookup.shape(target), Shape::Record(_))
            && !matches!(lookup.shape(&self.node(id).value.ty), Shape::Record(_))
    }

    /// Whether a node is an operand of an overloaded operator or a cast that can only read it. Libraries read into the
    /// right operand of `>>` and `&`, and the tree's own operators and constructors are known.
    fn is_read_by_operator(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        let Some(user) = self.user(id).map(|user| self.node(user)) else { return false };
        let (outer, parameters) = (self.tree.outermost(id), self.project.reference_parameters());
        let (token, side) = match self.node(outer).parent == Some(outer + 1) {
            true => (self.text_before(id), Side::Right),
            false => (self.text(self.node(outer).range.end), Side::Left),
        };
        let is_printed = || {
            let mut stream = user.range.clone().map(|at| self.text(at)).skip_while(|it| matches!(*it, b"std" | b"::"));
            stream.next().is_some_and(cxx_library::is_standard_output) && stream.next() == Some(b"<<")
        };
        match user.kind {
            NodeKind::Cast(_) => {
                !parameters.has_binding_constructor && !matches!(lookup.shape(&user.value.ty), Shape::Record(_))
            }
            NodeKind::Binary(BinaryOperator::ShiftLeft) if is_printed() => true,
            _ if parameters.bound_operands.contains(&(token, side)) => false,
            NodeKind::Binary(BinaryOperator::ShiftRight | BinaryOperator::BitAnd) => side == Side::Left,
            NodeKind::Binary(_) => true,
            NodeKind::Assignment(None) => side == Side::Right && !parameters.has_binding_constructor,
            NodeKind::Assignment(Some(_)) | NodeKind::Subscript => side == Side::Right,
            _ => false,
        }
    }

    /// Whether C++ may bind a reference to a node, as far as its context is known.
    pub fn may_be_bound(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        let id = self.chosen(id);
        self.is_bound(id)
            || match self.tree.role(id) {
                Role::Converted(ty) => matches!(lookup.shape(ty), Shape::Unknown | Shape::Record(_)),
                role => *role == Role::Unknown,
            }
    }

    /// Where C++ looks at the form of an expression: the operand of `noexcept` or `typeid` (true), and the whole
    /// item if anything in it is declared `decltype(auto)` (false).
    pub fn inspecting_ranges(&self) -> Vec<(Range, bool)> {
        let tokens = if self.dialect.cxx.is_some() { &self.expansion.tokens[..] } else { &[] };
        let range = |(at, words): (usize, &[Token])| match (words[0].text, words[1].text, words[2].text) {
            (b"noexcept" | b"typeid", b"(", _) => Some((at as u32..closing(tokens, at + 1)? as u32, true)),
            (b"decltype", b"(", b"auto") => Some((at as u32..tokens.len() as u32, false)),
            _ => None,
        };
        tokens.windows(3).enumerate().filter_map(range).collect()
    }

    pub fn is_inspected_by_cxx(&self, span: &Span, ranges: &[(Range, bool)]) -> bool {
        let is_call = self.subjects.is_function(span.id);
        let is_result = || {
            let node = self.tree.node_at(&span.tokens);
            node.is_none_or(|id| matches!(self.text_before(id), b"=" | b"return" | b"{" | b"("))
        };
        let mut around = ranges.iter().filter(|(range, _)| range.contains(&span.tokens.start));
        around.any(|&(_, is_operand)| if is_operand { is_call } else { is_result() })
    }

    /// Whether a reference is bound to a node, or may be.
    pub fn is_bound(&self, id: NodeId) -> bool {
        let is_reference = |ty: &Type| matches!(ty.kind, TypeKind::Reference { .. });
        match self.tree.role(id) {
            Role::Converted(ty) => is_reference(ty),
            Role::Overloaded(types) => types.iter().any(is_reference),
            _ => false,
        }
    }

    /// As in `make_pair<int, int>(x, y)`, where a parameter may be an rvalue reference.
    pub fn is_argument_of_template(&self, id: NodeId) -> bool {
        self.user(id).is_some_and(|call| {
            let callee = (self.node(call).first..call).find(|&child| self.node(child).parent == Some(call));
            callee.is_some_and(|callee| {
                self.node(callee).role == Role::Callee && self.text(self.node(callee).range.end - 1) == b">"
            })
        })
    }

    /// Whether a node stands where a zero could be taken for a null pointer.
    pub fn meets_pointer(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        match self.tree.role(id) {
            Role::Converted(ty) | Role::Format(ty) => lookup.scalars(ty).is_none(),
            Role::Compared(other) | Role::Branch(other) => lookup.scalars(&self.node(*other).value.ty).is_none(),
            role => matches!(role, Role::Unknown | Role::Overloaded(_)),
        }
    }

    /// As in `x < 0` for an unsigned `x`, which compilers warn of unless `x` is a literal or comes from a macro.
    pub fn is_unsigned_against_zero(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        let Role::Compared(other) = *self.tree.role(id) else { return false };
        let settled = if id < other {
            [BinaryOperator::Less, BinaryOperator::GreaterOrEqual]
        } else {
            [BinaryOperator::Greater, BinaryOperator::LessOrEqual]
        };
        let is_ordering =
            self.user(id).is_some_and(|user| settled.map(NodeKind::Binary).contains(&self.node(user).kind));
        let common = lookup.common(&self.node(id).value.ty, &self.node(other).value.ty, false);
        let may_be_unsigned = |ty: &Type<'s>| {
            lookup.scalars(ty).is_none_or(|scalars| !scalars.all(lookup.models(), |scalar| !scalar.is_unsigned()))
        };
        is_ordering
            && self.node(other).value.number == Some(0)
            && [&common, &self.node(id).value.ty].into_iter().any(may_be_unsigned)
    }

    /// Whether a signed value, or arithmetic on it, is compared with an unsigned one or chosen beside it.
    /// Compilers let that pass only while they can see that it is not negative. Likewise for an unsigned value, while
    /// they can see that it is small.
    pub fn is_sign_compared(&self, lookup: &mut Lookup<'_, 's>, mut id: NodeId, unknown: UnknownPartner) -> bool {
        loop {
            match *self.tree.role(id) {
                Role::Compared(other) | Role::Branch(other) => {
                    // An ordering of a signed and an unsigned value has drawn the warning all along.
                    let is_equality = self.user(id).is_some_and(|user| {
                        matches!(
                            self.node(user).kind,
                            NodeKind::Binary(BinaryOperator::Equal | BinaryOperator::NotEqual)
                        )
                    });
                    let meets_variable = is_equality && !self.node(other).value.is_constant();
                    let (own, other) = (&self.node(id).value.ty, &self.node(other).value.ty);
                    let is_signed = may_be_negative(lookup, own);
                    if lookup.loses_sign(own, other)
                        || (meets_variable && lookup.loses_sign(other, own) && may_be_negative(lookup, other))
                        || (unknown == UnknownPartner::MayBeUnsigned
                            && is_signed
                            && matches!(lookup.shape(other), Shape::Unknown | Shape::Arithmetic(_, true)))
                    {
                        return true;
                    }
                    if matches!(self.tree.role(id), Role::Compared(_)) {
                        return false;
                    }
                }
                // An operand of unknown type hides its operator's meaning.
                Role::Unknown if unknown == UnknownPartner::MayBeUnsigned => {
                    return self.user(id).is_some_and(
                        |user| matches!(self.node(user).kind, NodeKind::Binary(operator) if operator.is_comparison()),
                    ) && may_be_negative(lookup, &self.node(id).value.ty);
                }
                Role::Operand(other)
                    if self.node(other).value.is_constant()
                        || self.user(id).is_some_and(|user| keeps_sign_known(self.node(user).kind)) => {}
                Role::Promoted => {}
                _ => return false,
            }
            let Some(user) = self.user(id) else { return false };
            id = user;
        }
    }
}

fn may_be_negative<'s>(lookup: &mut Lookup<'_, 's>, ty: &Type<'s>) -> bool {
    let models = lookup.models();
    lookup
        .scalars(ty)
        .is_some_and(|scalars| !scalars.all(models, |scalar| scalar.is_unsigned() || !scalar.is_integer()))
}

/// Whether compilers can tell the sign of the result from those of operands that are not constant.
fn keeps_sign_known(kind: NodeKind) -> bool {
    use BinaryOperator::*;
    matches!(kind, NodeKind::Binary(BitAnd | BitOr | BitXor | Remainder | Divide))
}
