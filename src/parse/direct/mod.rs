//! Parses C, and the C++ that looks like it, straight from tokens.
//!
//! This is many times faster than tree-sitter, which gets each statement, member or item that is not read here.
//! The two give the same syntax where both can read the tokens.

mod cxx;
mod declarations;
mod expressions;
mod skipping;
mod statements;

use std::cell::OnceCell;

use super::ast::{Expr, Range, Stmt, StmtKind};
use super::invalid::{cannot_be_c, is_hopeless_c};
use super::render::is_cxx_keyword;
use super::{MAX_DEPTH, Source};
use crate::lex::{Keyword, Kind, Token, keyword};

/// Where a declaration or statement stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    File,
    Record,
    Block,
}

struct Parser<'p, 'a, 's> {
    source: &'p mut Source<'a, 's>,
    tokens: &'a [Token<'s>],
    at: u32,
    cxx: bool,
    /// The names declared in these tokens that are in scope, and whether each is a type.
    names: Vec<(&'s [u8], bool)>,
    /// For each class of words, the position of the last.
    last_mentions: OnceCell<Box<[u32; skipping::WORD_CLASSES]>>,
}

pub fn items(source: &mut Source) -> Option<Vec<Stmt>> {
    let mut parser = Parser::new(source);
    let (mut items, cxx) = (Vec::new(), parser.cxx);
    while (parser.at as usize) < parser.tokens.len() {
        let start = parser.at;
        if cxx && parser.is("extern") && parser.kind(start + 1) == Kind::String {
            parser.at += 2;
            let kind = StmtKind::Group(vec![parser.declaration_statement(Context::File)?]);
            items.push(Stmt { range: parser.since(start), kind });
        } else if !parser.eat(";") {
            items.push(parser.declaration_statement(Context::File).or_else(|| parser.declined_item(start))?);
        }
    }
    Some(items)
}

pub fn expression(source: &mut Source) -> Option<Expr> {
    let mut parser = Parser::new(source);
    parser.expression().filter(|_| parser.at as usize == parser.tokens.len())
}

impl<'p, 'a, 's> Parser<'p, 'a, 's> {
    fn new(source: &'p mut Source<'a, 's>) -> Self {
        Self {
            tokens: source.tokens,
            cxx: source.cxx,
            source,
            at: 0,
            names: Vec::new(),
            last_mentions: OnceCell::new(),
        }
    }

    /// None if tree-sitter had better have all the items, and recover from what errors it can.
    fn declined_item(&mut self, start: u32) -> Option<Stmt> {
        let count = self.tokens.len() as u32;
        self.at = self.member_end(start, count).min(count);
        let tokens = &self.tokens[start as usize..self.at as usize];
        let has_wanted_body =
            self.text(self.at - 1) == b"}" && self.source.wanted.is_some() && !self.is_idle(self.since(start));
        let is_hopeless = !self.cxx && if has_wanted_body { cannot_be_c(tokens) } else { is_hopeless_c(tokens) };
        is_hopeless.then(|| Stmt { range: self.since(start), kind: StmtKind::Error })
    }

    fn text(&self, at: u32) -> &'s [u8] {
        self.tokens.get(at as usize).map_or(b"", |token| token.text)
    }

    fn kind(&self, at: u32) -> Kind {
        self.tokens.get(at as usize).map_or(Kind::Other, |token| token.kind)
    }

    fn role(&self, at: u32) -> Option<Keyword> {
        if self.kind(at) == Kind::Identifier { keyword(self.text(at)) } else { None }
    }

    /// Whether a token is an identifier that this language leaves to the user.
    fn is_name(&self, at: u32) -> bool {
        let text = self.text(at);
        self.kind(at) == Kind::Identifier
            && (keyword(text).is_none() || (text == b"class" && !self.cxx))
            && !(self.cxx && is_cxx_keyword(text))
    }

    #[inline]
    fn is(&self, text: &str) -> bool {
        self.text(self.at) == text.as_bytes()
    }

    #[inline]
    fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        self.at += u32::from(found);
        found
    }

    #[inline]
    fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    /// Takes a token, and gives its position.
    fn advance(&mut self) -> u32 {
        self.at += 1;
        self.at - 1
    }

    /// Takes a token, and gives its text.
    fn take(&mut self) -> &'s [u8] {
        self.at += 1;
        self.text(self.at - 1)
    }

    fn name(&mut self) -> Option<u32> {
        self.is_name(self.at).then(|| self.advance())
    }

    fn partner(&self, bracket: u32) -> u32 {
        self.source.partners[bracket as usize]
    }

    fn since(&self, start: u32) -> Range {
        start..self.at
    }

    fn is_type(&self, at: u32) -> bool {
        let token = &self.tokens[at as usize];
        let inner = self.names.iter().rfind(|(name, _)| *name == token.text);
        inner.map_or_else(|| (self.source.type_names)(token), |&(_, is_type)| is_type)
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.names.len();
        let result = inside(self);
        self.names.truncate(outer);
        result
    }

    /// Counts one more level of the syntax tree, until the nearest `nested` ends.
    fn deepen(&mut self) -> Option<()> {
        self.source.depth += 1;
        (self.source.depth <= MAX_DEPTH).then_some(())
    }

    #[inline]
    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let outer = self.source.depth;
        let result = self.deepen().and_then(|()| inside(self));
        self.source.depth = outer;
        result
    }

    /// Elements up to a closing bracket, with commas between and perhaps after.
    fn list<T>(&mut self, close: &str, mut element: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut all = Vec::new();
        while !self.eat(close) {
            all.push(element(self)?);
            if !self.is(close) {
                self.expect(",")?;
            }
        }
        Some(all)
    }
}
