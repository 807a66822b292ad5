//! Expressions.

use super::Parser;
use crate::lex::{Keyword, Kind};
use crate::parse::ast::{Designator, Element, Expr, ExprKind, Operand};

fn precedence(operator: &[u8]) -> Option<u8> {
    Some(match operator {
        b"||" => 1,
        b"&&" => 2,
        b"|" => 3,
        b"^" => 4,
        b"&" => 5,
        b"==" | b"!=" => 6,
        b"<" | b">" | b"<=" | b">=" => 7,
        b"<<" | b">>" => 8,
        b"+" | b"-" => 9,
        b"*" | b"/" | b"%" => 10,
        _ => return None,
    })
}

fn assigns(operator: &[u8]) -> bool {
    matches!(operator, b"=" | b"+=" | b"-=" | b"*=" | b"/=" | b"%=" | b"&=" | b"|=" | b"^=" | b"<<=" | b">>=")
}

impl Parser<'_, '_, '_> {
    fn made(&self, start: u32, kind: ExprKind) -> Expr {
        Expr { range: self.since(start), kind }
    }

    pub fn expression(&mut self) -> Option<Expr> {
        let left = self.assignment()?;
        if !self.is(",") {
            return Some(left);
        }
        let comma = self.advance();
        let right = self.nested(Self::expression)?;
        Some(self.made(left.range.start, ExprKind::Binary(comma, Box::new(left), Box::new(right))))
    }

    pub fn assignment(&mut self) -> Option<Expr> {
        let (start, left) = (self.at, self.binary(0)?);
        let kind = if self.eat("?") {
            let then = if self.is(":") { None } else { Some(Box::new(self.nested(Self::expression)?)) };
            self.expect(":")?;
            ExprKind::Conditional(Box::new(left), then, Box::new(self.nested(Self::assignment)?))
        } else if assigns(self.text(self.at)) && !matches!(left.kind, ExprKind::Binary(..)) {
            ExprKind::Assignment(self.advance(), Box::new(left), Box::new(self.nested(Self::assignment)?))
        } else {
            return Some(left);
        };
        Some(self.made(start, kind))
    }

    fn binary(&mut self, above: u8) -> Option<Expr> {
        self.nested(|parser| {
            let mut left = parser.unary()?;
            while let Some(level) = precedence(parser.text(parser.at)).filter(|&level| level > above) {
                if parser.cxx && parser.is("<") && !parser.source.renderer.is_less_than(parser.at as usize) {
                    return None;
                }
                parser.deepen()?;
                let (operator, right) = (parser.advance(), parser.binary(level)?);
                left = parser.made(left.range.start, ExprKind::Binary(operator, Box::new(left), Box::new(right)));
            }
            Some(left)
        })
    }

    fn unary(&mut self) -> Option<Expr> {
        let start = self.at;
        let kind = match self.text(start) {
            b"-" | b"+" | b"~" | b"!" | b"*" | b"&" | b"++" | b"--" => {
                ExprKind::Unary(self.advance(), Box::new(self.nested(Self::unary)?))
            }
            b"(" if self.holds_type(start, false) => {
                self.at += 1;
                let target = Box::new(self.type_name()?);
                self.expect(")")?;
                if self.is("{") {
                    let list = Box::new(self.initializer()?);
                    return self.postfix(self.made(start, ExprKind::CompoundLiteral(target, list)));
                }
                ExprKind::Cast(target, Box::new(self.nested(Self::unary)?))
            }
            b"sizeof" | b"_Alignof" | b"alignof" | b"__alignof__" | b"__alignof" => {
                self.at += 1;
                let is_grouped_type = self.is("(") && self.holds_type(self.at, true);
                let operand = if is_grouped_type { self.operand()? } else { Operand::Value(self.nested(Self::unary)?) };
                ExprKind::SizeOf(Box::new(operand))
            }
            b"delete" if self.cxx => {
                self.at += if self.text(start + 1) == b"[" { 3 } else { 1 };
                ExprKind::Other(vec![self.nested(Self::unary)?])
            }
            b"new" if self.cxx => self.new_object()?,
            _ => return self.primary().and_then(|primary| self.postfix(primary)),
        };
        Some(self.made(start, kind))
    }

    /// The parenthesised operand of `sizeof` or `typeof`.
    pub fn operand(&mut self) -> Option<Operand> {
        if !(self.is("(") && self.holds_type(self.at, true)) {
            return self.is("(").then(|| self.primary())?.map(Operand::Value);
        }
        self.at += 1;
        let name = self.type_name()?;
        self.expect(")").map(|()| Operand::Type(name))
    }

    /// Whether the parentheses that open at a position hold a type. A name is looked up only if it could be either.
    fn holds_type(&self, open: u32, is_measured: bool) -> bool {
        let (first, close) = (open + 1, self.partner(open));
        if !self.is_name(first) {
            return self.starts_specifiers(first) && !(self.cxx && self.is_functional_cast(first));
        }
        let is_abstract =
            matches!(self.text(close - 1), b"*" | b"&") || self.role(close - 1) == Some(Keyword::Qualifier);
        match self.text(first + 1) {
            _ if is_abstract => true,
            b")" if is_measured => self.is_type(first),
            b")" => match self.text(close + 1) {
                b"-" | b"+" | b"*" | b"&" | b"(" | b"++" | b"--" => self.is_type(first),
                b"~" | b"!" | b"{" => true,
                _ => !matches!(self.kind(close + 1), Kind::Punctuator | Kind::Other),
            },
            b"[" => self.is_type(first),
            b"(" => self.text(first + 2) == b"*" && self.text(first + 3) == b")",
            b"*" => matches!(self.text(first + 2), b"(" | b"[" | b"*") && self.is_type(first),
            _ => self.role(first + 1) == Some(Keyword::Qualifier),
        }
    }

    fn is_functional_cast(&self, at: u32) -> bool {
        self.role(at) == Some(Keyword::Type) && self.text(at + 1) == b"(" && self.text(at + 2) != b"*"
    }

    fn primary(&mut self) -> Option<Expr> {
        let start = self.at;
        let (is_global, owner) = (self.cxx && self.eat("::"), self.owner());
        if is_global || owner.is_some() {
            let name = self.name()?;
            return Some(self.made(start, ExprKind::Qualified(owner, name)));
        }
        self.at += 1;
        let kind = match self.kind(start) {
            Kind::Number | Kind::Character => ExprKind::Literal,
            Kind::String => self.strings(),
            Kind::Identifier if self.text(start) == b"_Generic" => self.selection()?,
            Kind::Identifier if self.is_name(start) => match self.kind(self.at) {
                Kind::String => self.strings(),

                _ => ExprKind::Name,
            },
            _ if self.text(start) == b"(" => {
                let kind = match self.is("{") {
                    true => ExprKind::Statements(Box::new(self.block()?)),
                    false => ExprKind::Parenthesised(Box::new(self.expression()?)),
                };
                self.expect(")").map(|()| kind)?
            }
            _ => return None,
        };
        Some(self.made(start, kind))
    }

    /// A name among strings is a macro from a missing header, as `PRIu64` may be.
    fn strings(&mut self) -> ExprKind {
        while self.kind(self.at) == Kind::String || self.is_name(self.at) {
            self.at += 1;
        }
        ExprKind::Literal
    }

    fn argument(&mut self) -> Option<Expr> {
        self.skipped_argument().or_else(|| self.assignment())
    }

    fn selection(&mut self) -> Option<ExprKind> {
        self.expect("(")?;
        let mut operands = vec![self.argument()?];
        while self.eat(",") {
            if !self.eat("default") {
                self.type_name()?;
            }
            self.expect(":")?;
            operands.push(self.argument()?);
        }
        self.expect(")").map(|()| ExprKind::Selection(operands))
    }

    fn postfix(&mut self, mut base: Expr) -> Option<Expr> {
        let start = base.range.start;
        while let operator @ (b"(" | b"[" | b"." | b"->" | b"++" | b"--") = self.text(self.at) {
            self.deepen()?;
            let (at, operand) = (self.advance(), Box::new(base));
            let kind = match operator {
                // What `UINT64_C` and its kin are given is part of their value.
                b"(" if self.text(at - 1).ends_with(b"_C") => {
                    ExprKind::Call(operand, self.list(")", Self::assignment)?)
                }
                b"(" => ExprKind::Call(operand, self.list(")", Self::argument)?),
                b"[" => {
                    let index = Box::new(self.expression()?);
                    self.expect("]").map(|()| ExprKind::Index(operand, index))?
                }
                b"." | b"->" => ExprKind::Member { base: operand, arrow: operator == b"->", name: self.name()? },
                _ => ExprKind::Unary(at, operand),
            };
            base = self.made(start, kind);
        }
        Some(base)
    }

    pub fn initializer(&mut self) -> Option<Expr> {
        let start = self.at;
        if !self.eat("{") {
            return self.assignment();
        }
        let elements = self.nested(Self::elements)?;
        Some(self.made(start, ExprKind::List(elements)))
    }

    pub(super) fn element(&mut self) -> Option<Element> {
        let mut designators = Vec::new();
        loop {
            designators.push(if self.eat(".") {
                Designator::Field(self.name()?)
            } else if self.eat("[") {
                let mut bounds = vec![self.assignment()?];
                if self.eat("...") {
                    bounds.push(self.assignment()?);
                }
                self.expect("]").map(|()| Designator::Index(bounds))?
            } else {
                break;
            });
        }
        if !designators.is_empty() {
            self.expect("=")?;
        }
        Some(Element { designators, value: self.initializer()? })
    }
}
