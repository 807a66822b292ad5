//! Follows a value outward, to the code that depends on it, and inward, to what a compiler can know of it.

use demacro_transforms::ids::FileId;

use super::TypedExpansion;
use crate::lex::Kind;
use crate::typer::typed_tree::{BinaryOperator, Effect, NodeId, NodeKind, Role, StatementKind, UnaryOperator};
use crate::typer::{Constness, Lookup, Scalar, Shape, Type, TypeKind};

/// The truth values that a compiler may find an expression to have.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Folded {
    to_false: bool,
    to_true: bool,
}

impl Folded {
    const NEVER: Self = Self { to_false: false, to_true: false };
    const EITHER: Self = Self { to_false: true, to_true: true };
}

impl<'s> TypedExpansion<'_, 's> {
    /// The kind of an expression, inside any parentheses.
    pub fn kind(&self, id: NodeId) -> NodeKind {
        self.node(self.tree.innermost(id)).kind
    }

    /// The outermost `?:` that can yield this node, or else the node itself.
    pub fn chosen(&self, id: NodeId) -> NodeId {
        let choice = |&id: &NodeId| self.user(id).filter(|_| matches!(self.tree.role(id), Role::Branch(_)));
        std::iter::successors(Some(id), choice).last().unwrap_or(id)
    }

    /// The node, and each expression that is worked out from it by arithmetic or chosen from it, innermost first.
    pub fn derived(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let passes_on = |id: NodeId| matches!(self.tree.role(id), Role::Operand(_) | Role::Promoted | Role::Branch(_));
        let is_arithmetic = |user: &NodeId| !matches!(self.node(*user).kind, NodeKind::Assignment(_));
        std::iter::successors(Some(id), move |&id| self.user(id).filter(|_| passes_on(id)).filter(is_arithmetic))
    }

    /// Whether an argument for `...` is the last of its call, where `-Wformat` may want to see a null pointer.
    pub fn may_be_sentinel(&self, id: NodeId) -> bool {
        *self.tree.role(id) == Role::Variadic && self.user(id) == Some(self.tree.outermost(id) + 1)
    }

    /// The value of a constant, unless it is written with a macro whose default the build can override.
    pub fn settled_number(&self, id: NodeId, file: FileId) -> Option<i128> {
        let (node, index) = (self.node(id), self.project.index);
        let may_change = |at: u32| {
            let token = &self.expansion.tokens[at as usize];
            let is_written =
                index.file(file).text.get(token.offset as usize..).is_some_and(|it| it.starts_with(token.text));
            let name = (!is_written && token.kind == Kind::Number).then(|| index.lexer(file).at(token.offset).next());
            name.flatten().is_some_and(|name| self.project.may_follow_default(name.name(), file))
        };
        node.value.number.filter(|_| !node.range.clone().any(may_change))
    }

    pub fn is_switched(&self, id: NodeId) -> bool {
        let start = self.node(self.tree.outermost(id)).range.start.wrapping_sub(2);
        self.user(id).is_none() && self.tree.statement_at(start).is_some_and(|it| it.kind == StatementKind::Switch)
    }

    /// Whether compilers may know the truth of an expression even without optimising, as for `0 && ready()`.
    pub fn is_folded(&self, id: NodeId) -> bool {
        self.folded_truth(id) != Folded::NEVER
    }

    fn folded_truth(&self, id: NodeId) -> Folded {
        let id = self.tree.innermost(id);
        let (node, operands) = (self.node(id), self.tree.operands(id));
        let mut each = operands.iter().map(|&operand| self.folded_truth(operand));
        match node.kind {
            _ if node.value.is_constant() => {
                let is_floating = node.value.constness == Constness::Arithmetic;
                Folded { to_false: node.value.may_be_zero() || is_floating, to_true: node.value.number != Some(0) }
            }
            _ if node.value.constness == Constness::String => Folded { to_false: false, to_true: true },
            NodeKind::Binary(BinaryOperator::LogicalAnd) => {
                Folded { to_false: each.any(|it| it.to_false), to_true: false }
            }
            NodeKind::Binary(BinaryOperator::LogicalOr) => {
                Folded { to_true: each.any(|it| it.to_true), to_false: false }
            }
            NodeKind::Binary(BinaryOperator::BitAnd | BinaryOperator::Multiply) => {
                Folded { to_false: operands.iter().any(|&id| self.node(id).value.number == Some(0)), to_true: false }
            }
            NodeKind::Binary(BinaryOperator::Comma) | NodeKind::Cast(_) => each.next_back().unwrap_or(Folded::NEVER),
            NodeKind::Unary(UnaryOperator::Not) => {
                each.next().map_or(Folded::NEVER, |it| Folded { to_false: it.to_true, to_true: it.to_false })
            }
            NodeKind::Binary(operator) if operator.is_comparison() && each.all(|it| it != Folded::NEVER) => {
                Folded::EITHER
            }
            NodeKind::Conditional
                if self.is_folded(operands[0]) && operands[1..].iter().any(|&id| self.is_folded(id)) =>
            {
                Folded::EITHER
            }
            NodeKind::Call if self.is_branch_hint(id) => self.folded_truth(operands[0]),
            _ => Folded::NEVER,
        }
    }

    fn is_branch_hint(&self, call: NodeId) -> bool {
        self.text(self.node(call).range.start) == b"__builtin_expect" && self.node(call).first < call
    }

    /// The condition of a statement or an operator whose outcome compilers know because they know this node's value.
    pub fn folded_condition(&self, id: NodeId) -> Option<NodeId> {
        let mut folded = std::iter::successors(Some(id), |&id| self.user(id)).take_while(|&id| self.is_folded(id));
        // What chooses between two constants drops no code, and neither does the `1` in `ready() && 1`.
        let drops_code = |id: NodeId| {
            self.user(id).is_none_or(|user| {
                !self.node(user).value.is_constant()
                    && (self.node(user).kind == NodeKind::Conditional
                        || (self.is_folded(user) && self.tree.outermost(id) + 1 < user))
            })
        };
        folded.find(|&id| (matches!(self.tree.role(id), Role::Condition(_)) || self.is_switched(id)) && drops_code(id))
    }

    /// Whether a constant, or constant arithmetic on it, is cast to a pointer from a type of another size.
    pub fn is_cast_to_wider_pointer(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        let last = self.derived(id).take_while(|&id| self.node(id).value.is_constant()).last();
        let Some(id) = last.filter(|&id| *self.tree.role(id) == Role::Cast) else { return false };
        let (ty, models) = (&self.node(id).value.ty, lookup.models());
        let pointer = lookup.scalars(&Type::named("uintptr_t"));
        // Code that casts a `long` to a pointer is not meant for a target on which their sizes differ.
        let is_as_wide = matches!(ty.kind, TypeKind::Scalar(Scalar::Long | Scalar::UnsignedLong))
            || lookup.scalars(ty).zip(pointer).is_some_and(|(own, pointer)| {
                own.pairs(pointer, models).all(|(model, own, pointer)| own.bits(model) == pointer.bits(model))
            });
        !is_as_wide && self.parent_value(id).is_some_and(|cast| matches!(lookup.shape(&cast.ty), Shape::Pointer(_)))
    }

    /// Whether a number, or arithmetic on it, is converted without a cast to a type that lacks some of the values of
    /// its own. `-Wconversion` and `-Wsign-conversion` let that pass only while the compiler can see the value.
    pub fn may_change_value(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        self.derived(id).any(|id| {
            let from = &self.node(id).value.ty;
            let to = match self.tree.role(id) {
                Role::Converted(to) => to.clone(),
                Role::Operand(other) if self.user(id).is_some_and(|it| self.node(it).effect != Effect::Nothing) => {
                    self.node(*other).value.ty.clone()
                }
                Role::Operand(other) | Role::Branch(other) => lookup.common(from, &self.node(*other).value.ty, false),
                _ => return false,
            };
            lookup.scalars(from).is_some()
                && !lookup.same(&to.unqualified(), &from.unqualified())
                && !lookup.holds(&to, from, None)
        })
    }

    /// Whether compilers may see that a number has fewer values than its type has.
    pub fn has_narrow_range(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
        use BinaryOperator::{Add, BitOr, BitXor, Comma, Multiply, ShiftLeft, Subtract};
        let id = self.tree.innermost(id);
        let (node, operands) = (self.node(id), self.tree.operands(id));
        let mut is_narrow = |&operand: &NodeId| {
            let own = &self.node(operand).value.ty;
            self.has_narrow_range(lookup, operand) || !lookup.holds(own, &node.value.ty, None)
        };
        match node.kind {
            _ if node.value.is_constant() => true,
            NodeKind::Name | NodeKind::Member { .. } => node.value.unaligned,
            NodeKind::Subscript | NodeKind::Call | NodeKind::Unary(UnaryOperator::Dereference) => false,
            NodeKind::Cast(_) | NodeKind::Binary(Comma) => operands.last().is_none_or(is_narrow),
            NodeKind::Binary(ShiftLeft) => is_narrow(&operands[0]),
            NodeKind::Binary(Add | Subtract | Multiply | BitOr | BitXor) => operands.iter().all(is_narrow),
            _ => true,
        }
    }

    /// Whether an expression can stand as a statement without `-Wunused-value` or `-Wunused-result`.
    pub fn acts(&self, id: NodeId) -> bool {
        let id = self.tree.innermost(id);
        let (node, operands) = (self.node(id), self.tree.operands(id));
        match (node.kind, node.effect) {
            _ if node.value.ty.kind == TypeKind::Void => true,
            (NodeKind::Call, Effect::Call | Effect::NoReturn) => {
                !node.declared.attributes.contains(crate::platform::Attributes::NODISCARD)
            }
            (_, Effect::Write(_)) => true,
            (NodeKind::Binary(BinaryOperator::Comma), _) => self.acts(id - 1),
            (NodeKind::Conditional, _) => operands[1..].iter().any(|&branch| self.acts(branch)),
            _ => false,
        }
    }
}
