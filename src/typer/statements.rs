//! Walks statements.

use super::scopes::FrameKind;
use super::typed_tree::{Binding, Effect, HiddenCallKind, Role, Statement, StatementKind};
use super::{Entity, Shape, Type, TypeKind, Typer, Value};
use crate::lex::{is_shouted, keyword};
use crate::parse::ast::{Base, Expr, ExprKind, Range, RangeFor, Stmt, StmtKind, Words};
use crate::parse::is_cxx_keyword;

impl<'s> Typer<'_, '_, 's> {
    fn statements(&mut self, statements: &[Stmt]) {
        statements.iter().for_each(|statement| self.statement(statement, false));
    }

    /// `governed` is whether it is the body of an `if`, `else` or loop.
    pub(super) fn statement(&mut self, statement: &Stmt, governed: bool) {
        let start = statement.range.start;
        self.probe_dropped(start);
        let has_else = matches!(statement.kind, StmtKind::If { otherwise: Some(_), .. });
        let kind = self.kind_of_statement(statement);
        self.tree.statements.push(Statement { kind, range: statement.range.clone(), governed, has_else });
        match &statement.kind {
            StmtKind::Expression(expr) => expr.iter().for_each(|expr| self.expression_statement(expr)),
            StmtKind::Declaration(declaration) => self.declaration(declaration),
            StmtKind::Function(function) => self.function(function),
            StmtKind::Block(inner) => self.scoped(|typer| typer.statements(inner)),
            StmtKind::Other(values, inner) => {
                self.tree.jumps.push((start, None));
                values.iter().for_each(|value| _ = self.expression(value));
                self.within(
                    |context| context.conditional = Some(start),
                    |typer| typer.scoped(|typer| typer.statements(inner)),
                );
            }
            StmtKind::Group(inner) => self.statements(inner),
            // Other parts of it may declare anything.
            StmtKind::Namespace(inner) => self.scoped(|typer| {
                typer.enter(FrameKind::Unknown);
                typer.statements(inner);
            }),
            StmtKind::Template(parameters, inner) => self.template(parameters, inner),
            StmtKind::Friend(inner) => self.statements(inner),
            StmtKind::Using(path) => {
                let at = path.segments[path.segments.len() - 1].at;
                let symbols = self.resolve_qualified(path).symbols;
                // `Lookup::home` knows of those at namespace scope. A function may have overloads that are not seen.
                match &symbols[..] {
                    _ if self.depth == 0 => {}
                    [only] if only.signature().is_none() => {
                        let mut symbol = only.clone();
                        symbol.properties.specifiers |= Words::EXTERN;
                        self.declare(at, symbol);
                    }
                    _ => self.declare_unknown(at),
                }
            }
            // `Lookup::home` knows of these too.
            StmtKind::UsingNamespace => {}
            StmtKind::UsingEnum => self.enter(FrameKind::Unknown),
            StmtKind::StaticAssert(condition) => _ = self.constant(condition, Role::Condition(false)),
            StmtKind::RangeFor(range_for) => self.scoped(|typer| typer.range_for(range_for, start)),
            StmtKind::Try(body, handlers) => self.within(
                |context| context.conditional = Some(start),
                |typer| {
                    typer.statement(body, false);
                    for (parameters, handler) in handlers {
                        typer.scoped(|typer| {
                            typer.signature(Type::default(), parameters);
                            typer.statement(handler, false);
                        });
                    }
                },
            ),
            StmtKind::If { setup, condition, then, otherwise } => self.scoped(|typer| {
                typer.statements(setup);
                let is_constant = typer.text(start + 1) == b"constexpr";
                condition.iter().for_each(|condition| {
                    _ = if is_constant {
                        typer.constant(condition, Role::Condition(false))
                    } else {
                        typer.operand(condition, Role::Condition(false))
                    }
                });
                let branches = otherwise.iter().rev().chain([then]).rev();
                typer.within(
                    |context| {
                        context.conditional = Some(start);
                        context.may_be_discarded |= is_constant;
                    },
                    |typer| branches.for_each(|branch| typer.statement(branch, true)),
                );
            }),
            StmtKind::Loop { setup, condition, step, body, body_first } => self.scoped(|typer| {
                typer.statements(setup);
                typer.repeat(start, condition.as_deref(), step.as_deref(), body, *body_first);
            }),
            StmtKind::Switch { setup, value, body } => self.scoped(|typer| {
                typer.statements(setup);
                value.iter().for_each(|value| _ = typer.operand(value, Role::Promoted));
                let outer = (typer.break_target.replace(start), typer.switch.replace(start));
                typer.within(|context| context.conditional = Some(start), |typer| typer.statement(body, true));
                (typer.break_target, typer.switch) = outer;
            }),
            StmtKind::Case(value, inner) => {
                self.tree.jumps.push((start, self.switch));
                value.iter().for_each(|value| _ = self.constant(value, Role::Integer));
                self.statements(inner);
            }
            StmtKind::Label(inner) => {
                self.tree.jumps.push((start, None));
                self.statements(inner);
            }
            StmtKind::Return(value) => {
                self.tree.jumps.push((start, self.returning.lambda));
                match (value, self.returning.result.clone()) {
                    (Some(value), Some(result)) => _ = self.initializer(value, &result),
                    (Some(value), None) => _ = self.operand(value, Role::Deduced),
                    (None, _) => {}
                }
            }
            StmtKind::Break | StmtKind::Continue => {
                let target =
                    if matches!(statement.kind, StmtKind::Break) { self.break_target } else { self.continue_target };
                self.tree.jumps.push((start, target));
                // What follows in that loop may be skipped.
                self.context.conditional = self.context.conditional.max(target);
                self.skipping = self.skipping.max(target);
            }
            StmtKind::Goto => self.tree.jumps.push((start, None)),
            StmtKind::Access(_) => {}
            StmtKind::Error => {
                self.tree.errors.push(statement.range.clone());
                for at in self.possibly_declared(&statement.range) {
                    self.declare_unknown(at);
                }
            }
        }
        self.context.conditional = self.context.conditional.max(self.skipping);
    }

    fn kind_of_statement(&self, statement: &Stmt) -> StatementKind {
        match &statement.kind {
            StmtKind::Expression(None) => StatementKind::Empty,
            StmtKind::Expression(Some(_)) => StatementKind::Expression,
            StmtKind::Declaration(_) => StatementKind::Declaration,
            StmtKind::Try(..) => StatementKind::Try,
            StmtKind::StaticAssert(_) => StatementKind::StaticAssert,
            StmtKind::Namespace(_)
            | StmtKind::Friend(_)
            | StmtKind::Using(_)
            | StmtKind::UsingNamespace
            | StmtKind::UsingEnum => StatementKind::Opaque,
            StmtKind::Function(_) => StatementKind::Function,
            StmtKind::Block(_) => StatementKind::Block,
            StmtKind::If { .. } => StatementKind::If,
            StmtKind::Loop { body_first: true, .. } => StatementKind::DoWhile,
            StmtKind::RangeFor(_) => StatementKind::RangeFor,
            StmtKind::Loop { .. } if self.text(statement.range.start) == b"while" => StatementKind::While,
            StmtKind::Loop { .. } => StatementKind::For,
            StmtKind::Switch { .. } => StatementKind::Switch,
            StmtKind::Case(..) => StatementKind::Case,
            StmtKind::Label(_) => StatementKind::Label,
            StmtKind::Return(_) => StatementKind::Return,
            StmtKind::Break => StatementKind::Break,
            StmtKind::Continue => StatementKind::Continue,
            StmtKind::Goto => StatementKind::Goto,
            StmtKind::Group(_)
            | StmtKind::Template(..)
            | StmtKind::Access(_)
            | StmtKind::Other(..)
            | StmtKind::Error => StatementKind::Opaque,
        }
    }

    /// A macro from a missing header, called as a statement, may declare the names that it is given.
    fn expression_statement(&mut self, expr: &Expr) {
        let id = self.operand(expr, Role::Discarded);
        let ExprKind::Call(callee, arguments) = &expr.kind else { return };
        let first = &self.tree.nodes[self.tree.nodes[id].first];
        if first.effect != Effect::Variable(Binding::Unresolved) || !is_shouted(self.text(callee.range.start)) {
            return;
        }
        for argument in arguments.iter().filter(|argument| matches!(argument.kind, ExprKind::Name)) {
            let (at, text) = (argument.range.start, self.text(argument.range.start));
            if self.depth > 0
                && !self.offline
                && !self.locals.iter().any(|local| local.text == text)
                && !is_shouted(text)
            {
                self.declare_unknown(at);
            }
        }
    }

    /// The names that tokens which could not be parsed may declare: all but those that can only be uses.
    pub(super) fn possibly_declared(&self, range: &Range) -> Vec<u32> {
        let is_name = |at: u32| {
            let token =
                self.tokens.get(at as usize).filter(|token| token.is_identifier() && keyword(token.text).is_none());
            token.is_some_and(|token| !self.cxx || !is_cxx_keyword(token.text) || token.is("operator"))
        };
        let may_be_declared = |&at: &u32| {
            let (before, after) = (self.text(at - 1), self.text(at + 1));
            let follows_word = self.tokens[at as usize - 1].is_identifier()
                && !matches!(before, b"return" | b"goto" | b"else" | b"case" | b"sizeof" | b"new");
            let may_follow = follows_word
                || matches!(
                    before,
                    b"*" | b"&" | b"&&" | b">" | b">>" | b"}" | b"{" | b"," | b"[" | b"(" | b")" | b"..."
                );
            let is_callee = after == b"(" && matches!(before, b"(" | b"," | b"{" | b"[");
            let may_end = matches!(after, b"=" | b";" | b"," | b"[" | b"]" | b":" | b"(" | b")" | b"{" | b"}");
            let is_type = matches!(before, b"(" | b",") && self.lookup.is_type_name(&self.tokens[at as usize]);
            is_name(at) && may_follow && may_end && !is_callee && !is_type
        };
        (range.start + 1..range.end).filter(may_be_declared).collect()
    }

    fn range_for(&mut self, statement: &RangeFor, start: u32) {
        self.statements(&statement.setup);
        let range = self.expression(&statement.range);
        let ty = self.value(range).ty.clone();
        let element = match self.shape(&ty) {
            Shape::Array(element) => Value { lvalue: true, ..self.typed(element) },
            _ => {
                self.hide_call(start, HiddenCallKind::Iteration, None);
                Value::default()
            }
        };
        let (variable, declarator) = (&statement.variable, &statement.variable.declarators[0]);
        let (outer, hidden) = (self.locals.len(), self.tree.hidden_calls.len());
        let declared = self.declare_all(variable, Words::empty());
        if let (Base::Auto, Some(mut symbol)) = (&variable.base, declared) {
            self.locals.truncate(outer);
            symbol.entity = Entity::Object(self.deduced(&element, variable, declarator));
            // It was taken for a class while its type was not known.
            let is_plain = matches!(self.shape(&element.ty), Shape::Arithmetic(..) | Shape::Pointer(_));
            self.tree.hidden_calls.truncate(if is_plain { hidden } else { usize::MAX });
            match declarator.name {
                Some(at) => self.declare(at, symbol),
                None => self.declare_bindings(&symbol, &declarator.bindings),
            }
        }
        self.repeat(start, None, None, &statement.body, false);
    }

    fn repeat(&mut self, start: u32, condition: Option<&Expr>, step: Option<&Expr>, body: &Stmt, body_first: bool) {
        let runs_once = body_first
            && condition.is_some_and(|condition| {
                condition.range.len() == 1 && matches!(self.text(condition.range.start), b"0" | b"false")
            });
        let outer = (self.break_target.replace(start), self.continue_target.replace(start), self.skipping);
        let test = |typer: &mut Self| {
            condition.iter().for_each(|condition| _ = typer.operand(condition, Role::Condition(false)))
        };
        self.within(
            |context| context.repeated = if runs_once { context.repeated } else { Some(start) },
            |typer| {
                if !body_first {
                    test(typer);
                    typer.context.conditional = Some(start);
                }
                typer.statement(body, true);
                step.iter().for_each(|step| _ = typer.operand(step, Role::Discarded));
                if body_first {
                    test(typer);
                }
            },
        );
        (self.break_target, self.continue_target, self.skipping) = outer;
    }

    /// GNU's statement expression, which has the value of its last statement.
    pub(super) fn statements_with_value(&mut self, block: &Stmt) -> Value<'s> {
        self.statement(block, false);
        let is_last = |statement: &Stmt| matches!(statement.kind, StmtKind::Expression(Some(_)));
        let Some(last) = self
            .tree
            .nodes
            .len()
            .checked_sub(1)
            .filter(|_| matches!(&block.kind, StmtKind::Block(inner) if inner.last().is_some_and(is_last)))
        else {
            return Value::of(TypeKind::Void.into());
        };
        self.set_role(last, Role::Deduced);
        // Compilers disagree on whether a bit-field is promoted here.
        let ty = if self.value(last).unaligned { Type::default() } else { self.value(last).ty.clone() };
        let ty = self.lookup.decayed(&ty);
        self.typed(ty)
    }
}
