//! Types expressions, and notes what each does and how it is used.

use super::typed_tree::{
    BinaryOperator, Binding, CastStyle, Constancy, Effect, HiddenCallKind, Node, NodeId, NodeKind, Role, UnaryOperator,
};
use super::{Properties, Type, Typer, Value, literal};
use crate::parse::ast::{Expr, ExprKind, Range, Words};

/// What typing an expression finds. The fields are those of a `Node`.
pub struct Typed<'s> {
    pub value: Value<'s>,
    pub effect: Effect,
    pub constancy: Constancy,
    pub declared: Properties,
    pub captured: bool,
}

impl<'s> From<(Value<'s>, Effect)> for Typed<'s> {
    fn from((value, effect): (Value<'s>, Effect)) -> Self {
        let constancy = match effect {
            Effect::Dereference if value.ty.qualifiers.contains(Words::VOLATILE) => Constancy::RunTime,
            Effect::Nothing | Effect::Dereference | Effect::Divide => Constancy::Constant,
            Effect::Write(_) => Constancy::Local,
            Effect::Variable(_) | Effect::PureCall | Effect::CallSite | Effect::Opaque => Constancy::Unknown,
            Effect::Call | Effect::NoReturn => Constancy::RunTime,
        };
        Self { value, effect, constancy, declared: Properties::default(), captured: false }
    }
}

impl<'s> Typer<'_, '_, 's> {
    /// Types the dropped arguments of the calls whose expansions start at a position.
    pub(super) fn probe_dropped(&mut self, start: u32) {
        while let Some((position, span)) = self.dropping.pop_if(|(_, span)| span.tokens.start <= start) {
            if span.tokens.start == start {
                span.dropped
                    .iter()
                    .flat_map(|all| all.iter())
                    .for_each(|(parameter, tokens)| self.probe(position, *parameter, tokens));
            }
        }
    }

    pub(super) fn expression(&mut self, expr: &Expr) -> NodeId {
        self.probe_dropped(expr.range.start);
        let (first, first_hidden) = (self.tree.nodes.len(), self.tree.hidden_calls.len());
        let (kind, mut typed) = match &expr.kind {
            ExprKind::Call(callee, arguments) => self.call(callee, arguments),
            _ => (self.kind_of(expr), self.evaluate(expr)),
        };
        // The operands of this expression are the only nodes in it that have no parent yet.
        let hides_call = self.tree.hidden_calls[first_hidden..].iter().any(|call| match call.operand {
            Some(operand) => self.tree.nodes[operand].parent.is_none(),
            None => kind == NodeKind::StatementExpression && call.kind != HiddenCallKind::Temporary,
        });
        if hides_call {
            typed.constancy = if typed.constancy == Constancy::Constant { Constancy::Unknown } else { typed.constancy };
            typed.effect = match typed.effect {
                Effect::Call | Effect::NoReturn | Effect::CallSite => typed.effect,
                Effect::PureCall => Effect::Call,
                Effect::Nothing
                | Effect::Variable(_)
                | Effect::Dereference
                | Effect::Divide
                | Effect::Write(_)
                | Effect::Opaque => Effect::Opaque,
            };
        }
        self.add_node(kind, expr.range.clone(), first, typed)
    }

    pub(super) fn kind_of(&self, expr: &Expr) -> NodeKind {
        let (start, first) = (expr.range.start, self.text(expr.range.start));
        let kind = match &expr.kind {
            ExprKind::Literal => Some(NodeKind::Literal),
            ExprKind::Name if self.cxx && first == b"this" => Some(NodeKind::This),
            ExprKind::Name => Some(NodeKind::Name),
            ExprKind::Qualified(..) => Some(NodeKind::QualifiedName),
            ExprKind::Parenthesised(_) => Some(NodeKind::Parenthesised),
            ExprKind::Unary(at, _) if *at == start => UnaryOperator::prefix(first).map(NodeKind::Unary),
            ExprKind::Unary(at, _) => UnaryOperator::postfix(self.text(*at)).map(NodeKind::Unary),
            ExprKind::Binary(at, ..) => BinaryOperator::of(self.text(*at)).map(NodeKind::Binary),
            ExprKind::Assignment(at, ..) => Some(NodeKind::Assignment(BinaryOperator::of_assignment(self.text(*at)))),
            ExprKind::Conditional(..) => Some(NodeKind::Conditional),
            ExprKind::Call(..) => Some(NodeKind::Call),
            ExprKind::Index(..) => Some(NodeKind::Subscript),
            ExprKind::Member { arrow, .. } => Some(NodeKind::Member { arrow: *arrow }),
            ExprKind::Cast(..) => Some(NodeKind::Cast(match first {
                b"(" => CastStyle::C,
                b"static_cast" => CastStyle::Static,
                b"const_cast" => CastStyle::Const,
                b"reinterpret_cast" => CastStyle::Reinterpret,
                b"dynamic_cast" => CastStyle::Dynamic,
                _ => CastStyle::Functional,
            })),
            ExprKind::SizeOf(_) if first != b"sizeof" => Some(NodeKind::AlignOf),
            ExprKind::SizeOf(_) if self.is_offset_of(start) => Some(NodeKind::OffsetOf),
            ExprKind::SizeOf(_) => Some(NodeKind::SizeOf),
            ExprKind::CompoundLiteral(..) => Some(NodeKind::CompoundLiteral),
            ExprKind::List(_) => Some(NodeKind::InitializerList),
            ExprKind::Statements(_) => Some(NodeKind::StatementExpression),
            ExprKind::Lambda(..) => Some(NodeKind::Lambda),
            ExprKind::New(..) => Some(NodeKind::New),
            ExprKind::Delete(_) => Some(NodeKind::Delete),
            ExprKind::Throw(_) => Some(NodeKind::Throw),
            ExprKind::Selection(_) | ExprKind::Other(_) => None,
        };
        kind.unwrap_or(NodeKind::Opaque)
    }

    pub(super) fn add_node(&mut self, kind: NodeKind, range: Range, first: NodeId, typed: Typed<'s>) -> NodeId {
        let id = self.tree.nodes.len();
        let mut child = id;
        while child > first {
            self.tree.nodes[child - 1].parent = Some(id);
            child = self.tree.nodes[child - 1].first;
        }
        let Typed { value, effect, constancy, declared, captured } = typed;
        let (role, context) = (Role::Unknown, self.context);
        self.tree.nodes.push(Node {
            kind,
            range,
            first,
            parent: None,
            value,
            role,
            effect,
            constancy,
            declared,
            captured,
            context,
            run_time_only: false,
            c_only: false,
        });
        id
    }

    pub(super) fn operand(&mut self, expr: &Expr, role: Role<'s>) -> NodeId {
        let id = self.expression(expr);
        self.set_role(id, role);
        id
    }

    /// An expression that must be constant.
    pub(super) fn constant(&mut self, expr: &Expr, role: Role<'s>) -> NodeId {
        let start = expr.range.start.saturating_sub(1);
        self.within(
            |context| (context.constant, context.static_initializer) = (Some(start), false),
            |typer| typer.operand(expr, role),
        )
    }

    fn evaluate(&mut self, expr: &Expr) -> Typed<'s> {
        let start = expr.range.start;
        let opaque = || (Value::default(), Effect::Opaque).into();
        match &expr.kind {
            ExprKind::Literal => {
                let tokens = &self.tokens[start as usize..expr.range.end as usize];
                let value = literal(tokens, self.cxx, self.lookup.symbols);
                // A suffix that is not known may call a literal operator.
                let effect = if value.ty.is_unknown() && self.cxx { Effect::Opaque } else { Effect::Nothing };
                (value, effect).into()
            }
            ExprKind::Name => self.name(start),
            ExprKind::Qualified(path) => {
                let resolved = self.resolve_qualified(path);
                if resolved.binding == Binding::Unresolved { opaque() } else { self.value_named(&resolved) }
            }
            ExprKind::Parenthesised(inner) => {
                let inner = self.operand(inner, Role::Forwarded);
                (self.value(inner).clone(), Effect::Nothing).into()
            }
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand).into(),
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right).into(),
            ExprKind::Assignment(operator, left, right) => self.assignment(*operator, left, right).into(),
            ExprKind::Conditional(condition, then, otherwise) => {
                self.conditional(condition, then.as_deref(), otherwise).into()
            }
            ExprKind::Call(callee, arguments) => self.call(callee, arguments).1,
            ExprKind::Index(base, index) => {
                let (base, index) = (self.operand(base, Role::Pointer), self.operand(index, Role::Integer));
                if self.may_overload(b"[", &[base, index]) {
                    opaque()
                } else {
                    self.dereference(base, expr.range.end - 1).into()
                }
            }
            ExprKind::Member { base, arrow, name } => {
                let base = self.operand(base, if *arrow { Role::Pointer } else { Role::MemberBase });
                if *arrow && self.may_overload(b"->", &[base]) { opaque() } else { self.member(base, *arrow, *name) }
            }
            ExprKind::Cast(target, operand) => {
                let target = self.type_name(target);
                let typed = self.cast(target, operand);
                // It reads the object, and may throw.
                if self.cxx && self.text(start) == b"dynamic_cast" {
                    (typed.value, Effect::Opaque).into()
                } else {
                    typed
                }
            }
            ExprKind::SizeOf(operand) => self.size_of(operand, start),
            ExprKind::CompoundLiteral(target, list) => {
                let mut ty = self.type_name(target);
                if let super::TypeKind::Array(_, bound @ super::Bound::Absent) = &mut ty.kind {
                    *bound = super::Bound::Constant(None);
                }
                self.initializer(list, &ty);
                self.note_temporary(start, &ty);
                // Its object lives only as long as the block around it.
                (Value { lvalue: !self.cxx, ..Value::of(ty) }, Effect::CallSite).into()
            }
            ExprKind::List(elements) => {
                self.elements(elements, &Type::default());
                opaque()
            }
            ExprKind::Statements(block) => {
                Typed { constancy: Constancy::Local, ..(self.statements_with_value(block), Effect::Nothing).into() }
            }
            ExprKind::Lambda(lambda) => {
                self.lambda(lambda, start);
                opaque()
            }
            ExprKind::New(new) => self.new_object(new),
            ExprKind::Delete(operand) => self.delete(operand, start),
            ExprKind::Throw(operand) => self.throw(operand.as_deref()),
            ExprKind::Selection(operands) => {
                self.template_arguments(operands);
                opaque()
            }
            ExprKind::Other(operands) => {
                operands.iter().for_each(|operand| _ = self.expression(operand));
                opaque()
            }
        }
    }
}
