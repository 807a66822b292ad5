//! Cuts a function down to the statements that hold a use, and the declarations that those may need.

use std::ops::Range;

use crate::expand::HabitsIn;
use crate::lex::{Token, closing};
use crate::parse::statement_end;

const MAX_DEPTH: usize = 64;

struct Cut<'c, 's> {
    habits: &'c HabitsIn<'c, 's>,
    tokens: &'c [Token<'s>],
    /// Sorted offsets.
    wanted: &'c [u32],
    dropped: Vec<Range<usize>>,
}

/// `body` is the offset of the function's `{`, and `wanted` are the sorted offsets of the uses.
pub fn slice<'s>(habits: &HabitsIn<'_, 's>, tokens: &[Token<'s>], body: Option<u32>, wanted: &[u32]) -> Vec<Token<'s>> {
    let open = body.and_then(|body| tokens.iter().position(|token| token.offset == body));
    let Some((open, close)) = open.and_then(|open| Some((open, closing(tokens, open)?))) else {
        return tokens.to_vec();
    };
    let mut cut = Cut { habits, tokens, wanted, dropped: Vec::new() };
    cut.block(open + 1..close, 0);
    let (mut kept, mut from) = (Vec::new(), 0);
    for range in cut.dropped {
        kept.extend(&tokens[from..range.start]);
        from = range.end;
    }
    kept.extend(&tokens[from..]);
    kept
}

impl Cut<'_, '_> {
    fn block(&mut self, inside: Range<usize>, depth: usize) {
        let tokens = &self.tokens[..inside.end];
        let last_wanted = self.wanted.last().copied().unwrap_or(0);
        let (mut at, mut after_label) = (inside.start, false);
        while at < inside.end {
            let end = statement_end(tokens, at, 0).min(inside.end);
            let first_wanted = self.wanted.get(self.wanted.partition_point(|&offset| offset < tokens[at].offset));
            let is_label = tokens[end - 1].is(":");
            if first_wanted.is_some_and(|&offset| offset <= tokens[end - 1].offset) {
                self.nested_blocks(at..end, depth);
                after_label = is_label;
            } else if std::mem::take(&mut after_label)
                || (tokens[at].offset < last_wanted && self.habits.may_declare(&tokens[at..end]))
            {
                // A label needs a statement after it, and the uses may need this declaration.
                after_label = is_label;
                self.nested_blocks(at..end, depth);
                self.initializer_list(at..end);
            } else {
                self.dropped.push(at..end);
            }
            at = end;
        }
    }

    /// Empties the list that ends a declaration. It has no bearing on the type, unless that is deduced.
    fn initializer_list(&mut self, statement: Range<usize>) {
        let own = &self.tokens[statement.clone()];
        let open =
            own.iter().position(|token| token.is("{") || token.is("auto")).filter(|&at| at > 0 && own[at - 1].is("="));
        if let Some(open) = open.filter(|&open| closing(own, open) == Some(own.len() - 2)) {
            self.dropped.push(statement.start + open + 1..statement.end - 2);
        }
    }

    fn nested_blocks(&mut self, statement: Range<usize>, depth: usize) {
        let tokens = self.tokens;
        let mut at = statement.start;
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
