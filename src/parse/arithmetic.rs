//! Parses expressions of literals and operators directly. Most constants are such, and a tree can hold millions.

use super::ast::{Expr, ExprKind, Range};
use crate::lex::{Kind, Token};

const MAX_TOKENS: usize = 200;

/// None if the tokens are anything else.
pub fn arithmetic(tokens: &[Token], range: Range) -> Option<Expr> {
    let mut parser = Parser { tokens: &tokens[..range.end as usize], at: range.start };
    let expr = if range.len() <= MAX_TOKENS { parser.binary(0) } else { None };
    expr.filter(|_| parser.at == range.end)
}

struct Parser<'a, 's> {
    tokens: &'a [Token<'s>],
    at: u32,
}

fn precedence(operator: &[u8]) -> Option<u8> {
    Some(match operator {
        b"|" => 1,
        b"^" => 2,
        b"&" => 3,
        b"<<" | b">>" => 4,
        b"+" | b"-" => 5,
        b"*" | b"/" | b"%" => 6,
        _ => return None,
    })
}

impl Parser<'_, '_> {
    fn binary(&mut self, above: u8) -> Option<Expr> {
        let mut left = self.operand()?;
        while let Some(level) =
            self.tokens.get(self.at as usize).and_then(|token| precedence(token.text)).filter(|&level| level > above)
        {
            let operator = self.at;
            self.at += 1;
            let right = self.binary(level)?;
            left = Expr {
                range: left.range.start..self.at,
                kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)),
            };
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Expr> {
        let start = self.at;
        let token = self.tokens.get(start as usize)?;
        self.at += 1;
        let kind = match token.text {
            _ if matches!(token.kind, Kind::Number | Kind::Character | Kind::String) => ExprKind::Literal,
            b"-" | b"+" | b"~" => ExprKind::Unary(start, Box::new(self.operand()?)),
            b"(" => {
                let inner = self.binary(0)?;
                self.tokens.get(self.at as usize).filter(|token| token.is(")"))?;
                self.at += 1;
                ExprKind::Parenthesised(Box::new(inner))
            }
            _ => return None,
        };
        Some(Expr { range: start..self.at, kind })
    }
}
