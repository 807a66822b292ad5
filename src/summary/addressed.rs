//! Finds the names whose address unexpanded code may take, which matters even where that code is left unread.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{SyntaxShape, VisibleSummaries};
use crate::index::Body;
use crate::lex::{Keyword, Kind, Token, addressed, closing, keyword, split_arguments};

/// Stands for any name, where a macro or `##` makes the operand of a `&`.
pub const ANY_NAME: &[u8] = b"##";

/// Whether a name in a body is neither a parameter nor plainly declared where the body first has it.
pub(super) fn is_free(body: &Body, name: &[u8]) -> bool {
    let tokens = &body.tokens;
    let is_declarator = |at: usize| {
        let before = &tokens[at - 1];
        before.is_identifier()
            && !matches!(keyword(before.text), Some(Keyword::Statement | Keyword::Unevaluated))
            && tokens.get(at + 1).is_some_and(|next| matches!(next.text, b"=" | b";" | b"["))
    };
    let first = tokens.iter().position(|token| token.text == name);
    !body.parameters.contains(&name) && !first.is_some_and(|at| at > 0 && is_declarator(at))
}

/// Whether a body may take the address of whatever follows its use.
pub(super) fn ends_with_ampersand(body: &Body) -> bool {
    body.tokens.last().is_some_and(|last| last.is("&"))
}

impl<'s> VisibleSummaries<'_, 's> {
    /// Adds the names whose address some tokens may take, themselves or in the bodies of their macros.
    pub fn find_addressed(&self, tokens: &[Token<'s>], found: &mut Vec<&'s [u8]>) {
        self.find_addressed_here(tokens, found);
        for body in self.bodies_behind(tokens, |summary| summary.exposes_free_name) {
            let mut own = Vec::new();
            self.find_addressed_here(&body.tokens, &mut own);
            found.extend(own.into_iter().filter(|name| is_free(&body, name)));
            found.extend(ends_with_ampersand(&body).then_some(ANY_NAME));
        }
        if found.iter().any(|name| self.may_expand_to_name(name)) {
            found.push(ANY_NAME);
        }
    }

    /// Adds those that stand after a `&`, or among the arguments of a macro that takes an address.
    pub(super) fn find_addressed_here(&self, tokens: &[Token<'s>], found: &mut Vec<&'s [u8]>) {
        let is_followed = |at: usize| tokens.get(at + 1).is_some_and(|next| next.is("->"));
        let mut seen = FxHashSet::default();
        let mut add = |operands: Range<usize>| {
            let is_pasted = |at: usize| tokens.get(at + 1).is_some_and(|next| next.is("##"));
            found.extend(operands.clone().any(is_pasted).then_some(ANY_NAME));
            let names =
                operands.filter(|&name| (tokens[name].is_identifier() || tokens[name].is("]")) && !is_followed(name));
            found.extend(names.map(|name| tokens[name].text).filter(|name| seen.insert(*name)));
        };
        for (at, token) in tokens.iter().enumerate() {
            if token.is("&") && (at == 0 || tokens[at - 1].kind == Kind::Punctuator || tokens[at - 1].is("return")) {
                // A macro after it may hand the `&` any of its arguments.
                let end = |name: usize| {
                    let is_called = tokens.get(name + 1).is_some_and(|next| next.is("("));
                    is_called
                        .then(|| self.of(&tokens[name]).and(closing(tokens, name + 1)))
                        .flatten()
                        .unwrap_or(name + 1)
                };
                add(addressed(tokens, at).map_or(0..0, |name| name..end(name)));
            }
            let is_called = tokens.get(at + 1).is_some_and(|next| next.is("("));
            let bits = is_called.then(|| self.of(token)).flatten().map_or(0, |summary| summary.addressed);
            let Some(end) = (bits != 0).then(|| closing(tokens, at + 1)).flatten() else { continue };
            // A name can stand for several arguments, and so shift those that follow it.
            let (mut start, mut may_shift) = (at + 2, false);
            for (number, argument) in split_arguments(&tokens[at + 2..end]).enumerate() {
                may_shift |= argument.iter().any(|token| self.may_be_list(token));
                if may_shift || bits & argument_bit(number) != 0 {
                    add(start..start + argument.len());
                }
                start += argument.len() + 1;
            }
        }
    }

    fn may_be_list(&self, token: &Token) -> bool {
        token.is("__VA_ARGS__") || self.of(token).is_some_and(|summary| summary.shape != SyntaxShape::Value)
    }
}

pub(super) fn argument_bit(number: usize) -> u8 {
    1 << number.min(7)
}
