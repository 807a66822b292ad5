//! Cuts a function down to the statements that hold a use, and the declarations that those may need.
//!
//! It works on the tokens as they are written, so what is cut is never expanded, parsed or typed. The summaries say
//! which macros may declare something. Whose address the rest of the function takes is found apart.

use std::ops::Range;

use demacro_transforms::dialect::Language;

use super::Shortcut;
use crate::index::outline::Item;
use crate::lex::{Keyword, Token, closing, defines_type, keyword, statement_end};
use crate::summary::VisibleSummaries;

const MAX_DEPTH: usize = 64;

struct Cut<'c, 's> {
    summaries: &'c VisibleSummaries<'c, 's>,
    tokens: &'c [Token<'s>],
    /// Sorted offsets.
    wanted: &'c [u32],
    /// Whether the item may declare types of its own, which no summary knows.
    has_local_types: bool,
    kept: Vec<Token<'s>>,
    /// The tokens before this position have been kept or removed.
    done: usize,
}

/// `wanted` are the sorted offsets of the uses.
pub fn slice<'s>(
    summaries: &VisibleSummaries<'_, 's>,
    tokens: &[Token<'s>],
    item: &Item,
    wanted: &[u32],
    language: Language,
) -> Vec<Token<'s>> {
    if !Shortcut::Slice.is_on() {
        return tokens.to_vec();
    }
    let declares_type = |token: &Token| {
        token.is("typedef")
            || (language != Language::C
                && (matches!(token.text, b"using" | b"typename") || keyword(token.text) == Some(Keyword::Tag)))
    };
    let (has_local_types, kept) = (tokens.iter().any(declares_type), Vec::with_capacity(tokens.len().min(128)));
    let mut cut = Cut { summaries, tokens, wanted, has_local_types, kept, done: 0 };
    if let Some(body) = item.body.filter(|_| !item.has_hidden_braces)
        && let Some(open) = tokens.iter().position(|token| token.offset == body)
        && let Some(close) = closing(tokens, open)
    {
        cut.block(open + 1..close, 0);
    }
    cut.kept.extend(&tokens[cut.done..]);
    cut.kept
}

impl Cut<'_, '_> {
    /// Ranges must be given in order.
    fn remove(&mut self, range: Range<usize>) {
        if !range.is_empty() && range.start >= self.done {
            self.kept.extend(&self.tokens[self.done..range.start]);
            self.done = range.end;
        }
    }

    fn holds_use(&self, range: &Range<usize>) -> bool {
        let first = || self.wanted.get(self.wanted.partition_point(|&offset| offset < self.tokens[range.start].offset));
        !range.is_empty() && first().is_some_and(|&offset| offset <= self.tokens[range.end - 1].offset)
    }

    fn block(&mut self, inside: Range<usize>, depth: usize) {
        let tokens = &self.tokens[..inside.end];
        let last_wanted = self.wanted.last().copied().unwrap_or(0);
        let (mut at, mut after_label) = (inside.start, false);
        while at < inside.end {
            if tokens[at].offset > last_wanted && !after_label {
                return self.remove(at..inside.end);
            }
            let end = statement_end(tokens, at, 0).min(inside.end);
            let holds_use = self.holds_use(&(at..end));
            let may_declare = self.may_declare(at..end);
            // A label needs a statement after it, and the uses may need a declaration.
            let is_kept = holds_use || after_label || may_declare;
            after_label = is_kept && tokens[end - 1].is(":");
            if !is_kept {
                self.remove(at..end);
            } else if !may_declare {
                self.nested_blocks(at..end, depth);
            }
            at = end;
        }
    }

    /// Whether a statement may bring a name into the scope around it.
    fn may_declare(&self, statement: Range<usize>) -> bool {
        let own = &self.tokens[statement];
        let Some(first) = own.first().filter(|first| !first.is("{") && keyword(first.text) != Some(Keyword::Statement))
        else {
            return false;
        };
        // `T (a);` and `T (*a)[2];`.
        let is_grouped_declarator = || {
            let inside = own.iter().skip(2).skip_while(|token| matches!(token.text, b"*" | b"&"));
            own.get(1).is_some_and(|open| open.is("("))
                && inside.take(2).last().is_some_and(|next| matches!(next.text, b")" | b"["))
        };
        self.summaries.may_declare(own)
            || (self.has_local_types && first.is_identifier() && is_grouped_declarator())
            || defines_type(own)
    }

    /// Cuts the blocks in a statement.
    fn nested_blocks(&mut self, statement: Range<usize>, depth: usize) {
        let (tokens, mut at) = (self.tokens, statement.start);
        while at < statement.end && depth < MAX_DEPTH && !tokens[at].is("=") && !tokens[at].is("return") {
            let close = if tokens[at].nesting() > 0 { closing(tokens, at).unwrap_or(statement.end) } else { at };
            if tokens[at].is("{")
                && (at == statement.start || matches!(tokens[at - 1].text, b")" | b"else" | b"do" | b"try"))
                && close < statement.end
            {
                self.block(at + 1..close, depth + 1);
            }
            at = close + 1;
        }
    }
}
