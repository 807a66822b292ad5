//! Finds the end of a statement, and the body of a type, without parsing them.

use crate::lex::{Keyword, Token, closing, keyword};

const MAX_DEPTH: usize = 256;

/// The position after the statement that starts at `at`. A label counts as a statement.
pub fn statement_end(tokens: &[Token], at: usize, depth: usize) -> usize {
    let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
    let after_group = |open: usize| closing(tokens, open).map_or(tokens.len(), |close| close + 1);
    let then = |at| if depth < MAX_DEPTH { statement_end(tokens, at, depth + 1) } else { tokens.len() };
    match text(at) {
        b"" => at,
        b"{" => after_group(at),
        b"if" => {
            let end = then(after_group(at + 1 + usize::from(text(at + 1) == b"constexpr")));
            if text(end) == b"else" { then(end + 1) } else { end }
        }
        b"for" | b"while" | b"switch" => then(after_group(at + 1)),
        b"do" => then(then(at + 1)),
        first => {
            let is_label = matches!(first, b"case" | b"default") || text(at + 1) == b":";
            let mut next = at;
            while next < tokens.len() && text(next) != b";" && !(is_label && text(next) == b":") {
                // A macro that stands for the head of a loop, or a `try` and its handlers.
                let is_body = text(next) == b"{"
                    && next > at
                    && (text(next - 1) == b"try"
                        || (text(next - 1) == b")" && (first == b"try" || after_group(at + 1) == next)));
                next = if tokens[next].nesting() > 0 { after_group(next) } else { next + 1 };
                if is_body && !matches!(text(next), b"catch" | b"else") {
                    return next;
                }
            }
            // What an unknown head governs may go on with an `else`.
            if text(next + 1) == b"else" && depth == 0 { then(next + 2) } else { next + 1 }
        }
    }
}

/// Whether a tag has its body among these tokens. In C even an expression can have one, as `sizeof(enum { A })` does.
pub fn defines_type(tokens: &[Token]) -> bool {
    let has_body = |tag: usize| tokens[tag + 1..].iter().take(2).any(|token| token.is("{"));
    (0..tokens.len()).any(|at| keyword(tokens[at].text) == Some(Keyword::Tag) && has_body(at))
}
