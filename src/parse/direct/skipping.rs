//! Passes over the parts of C that hold no use in question, and whose types bear on nothing around them.

use super::Parser;
use crate::lex::{Kind, Token};
use crate::parse::ast::{Element, Expr, ExprKind, Range, StmtKind};

/// Anything shorter is read, since it costs little and may matter as it is written, as the `0` of `while (0)` does.
const LEAST_SKIPPED: u32 = 2;

pub const WORD_CLASSES: usize = 256;

/// Equal for equal words, and seldom for others.
fn word_class(token: &Token) -> usize {
    let byte = |byte: Option<&u8>| byte.map_or(0, |&byte| usize::from(byte));
    (byte(token.text.first()) * 31 + byte(token.text.last()) * 7 + token.text.len() * 53) % WORD_CLASSES
}

impl Parser<'_, '_, '_> {
    /// The start of the first use that does not end before a position. None if nothing may be left out.
    fn next_use(&self, at: u32) -> Option<u32> {
        let uses = &self.source.wanted?.ranges;
        Some(uses.get(uses.partition_point(|own| own.end < at)).map_or(u32::MAX, |own| own.start))
    }

    /// Whether a range holds no part of a use, and touches none.
    pub(super) fn is_idle(&self, range: Range) -> bool {
        self.next_use(range.start).is_some_and(|start| start > range.end)
    }

    /// The next `,`, `;` or closing bracket outside any brackets, unless a use or the brace of a body comes first.
    fn idle_end(&self, stops_at_comma: bool) -> Option<u32> {
        let (mut at, next_use) = (self.at, self.next_use(self.at)?);
        while at < next_use {
            at = match self.tokens.get(at as usize)?.text {
                b"," if stops_at_comma => return Some(at),
                b";" | b")" | b"]" | b"}" => return Some(at),
                b"{" if at > self.at && self.text(at - 1) != b"=" => return None,
                b"(" | b"[" | b"{" => self.partner(at) + 1,
                _ => at + 1,
            };
        }
        None
    }

    fn skip_to(&mut self, end: u32) -> Expr {
        Expr { range: std::mem::replace(&mut self.at, end)..end, kind: ExprKind::Other(Vec::new()) }
    }

    /// Takes a statement whose last token is at a position.
    pub(super) fn pass_to(&mut self, last: u32) -> StmtKind {
        self.at = last + 1;
        StmtKind::Block(Vec::new())
    }

    /// The `;` of the declaration that starts here, if it holds no use and nothing later names what it declares.
    pub(super) fn unused_declaration_end(&self) -> Option<u32> {
        self.source.wanted.filter(|wanted| !wanted.has_calls)?;
        let end = self.idle_end(false).filter(|&end| self.text(end) == b";")?;
        let last_mentions = self.last_mentions.get_or_init(|| {
            let mut last = Box::new([0; WORD_CLASSES]);
            (0..).zip(self.tokens).for_each(|(at, token)| last[word_class(token)] = at);
            last
        });
        let is_needed = |at: u32| {
            let token = &self.tokens[at as usize];
            let may_be_declared = token.is_identifier()
                && matches!(self.text(at + 1), b";" | b"," | b"=" | b"[" | b"(" | b")" | b"}" | b"{");
            may_be_declared && last_mentions[word_class(token)] > end
        };
        (!(self.at..end).any(is_needed)).then_some(end)
    }

    /// An argument, unless it looks like none that a function takes, which would show the callee to be an unknown macro.
    pub(super) fn skipped_argument(&mut self) -> Option<Expr> {
        let end = self.idle_end(true).filter(|&end| end >= self.at + LEAST_SKIPPED)?;
        let starts_well = !self.starts_specifiers(self.at) && !matches!(self.text(self.at), b"{" | b".");
        let ends_well = self.kind(end - 1) != Kind::Punctuator || matches!(self.text(end - 1), b")" | b"]");
        let is_two_words = self.kind(self.at) == Kind::Identifier && self.is_name(self.at + 1);
        (starts_well && ends_well && !is_two_words).then(|| self.skip_to(end))
    }

    /// An initial value, as an expression of unknown type.
    pub(super) fn skipped_value(&mut self) -> Option<Expr> {
        self.idle_end(true).filter(|&end| end >= self.at + LEAST_SKIPPED).map(|end| self.skip_to(end))
    }

    /// A condition or an expression statement, unless that gives a statement expression its value.
    pub(super) fn skipped_expression(&mut self) -> Option<Expr> {
        let gives_value = |end: u32| self.text(end + 1) == b"}" && self.text(end + 2) == b")";
        self.idle_end(false)
            .filter(|&end| end >= self.at + LEAST_SKIPPED && !gives_value(end))
            .map(|end| self.skip_to(end))
    }

    /// The elements of a list whose brace has just been taken. One without a use has only to hold the place of a later one.
    pub(super) fn elements(&mut self) -> Option<Vec<Element>> {
        let (close, mut all) = (self.partner(self.at - 1), Vec::new());
        while self.at < close && !self.is_idle(self.at..close) {
            let is_placeless = |&end: &u32| self.text(end) == b"," && self.text(end + 1) == b".";
            match self.is(".").then(|| self.idle_end(true)).flatten().filter(is_placeless) {
                Some(end) => self.at = end,
                None => all.push(self.element()?),
            }
            if self.at != close {
                self.expect(",")?;
            }
        }
        self.at = (self.at <= close && self.text(close) == b"}").then_some(close + 1)?;
        Some(all)
    }
}
