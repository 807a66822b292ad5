//! Is a statement in the body indented as if an `if` or a loop governed it, although none does?
//!
//! Clang keeps `-Wmisleading-indentation` and `-Wempty-body` quiet in a macro, and a function is laid out as its
//! macro was.

use demacro_transforms::catalogue::Class;
use demacro_transforms::layout::{column, line_start};
use demacro_transforms::reason::{Code, Reason};

use super::Defined;
use crate::lex::{Token, closing, statement_end};

pub(super) fn check(it: &Defined) -> Option<Reason> {
    let (index, why) = (it.project.index, "a statement is indented as if an `if` or a loop governed it");
    (it.definition.class == Class::Statement
        && is_misleading(index.file(it.definition.file).text, &index.body(it.id).tokens))
    .then(|| Reason::about(Code::NewWarning, it.definition.place(), why))
}

fn is_misleading(text: &[u8], tokens: &[Token]) -> bool {
    let line = |at: usize| line_start(text, tokens[at].offset);
    let indent = |at: usize| column(&text[line(at) as usize..tokens[at].offset as usize]);
    let misleads = |head: usize| {
        let governed = match tokens[head].text {
            b"if" | b"for" | b"while" => closing(tokens, head + 1)? + 1,
            b"else" => head + 1,
            _ => return None,
        };
        let next = statement_end(tokens, governed, 0);
        let is_plain = !matches!(tokens.get(governed)?.text, b"{" | b";" | b"if");
        let is_outside = !matches!(tokens.get(next)?.text, b"}" | b"else" | b"while" | b";");
        let is_empty = tokens[governed].is(";") && line(head) < line(next);
        let is_level = line(head) < line(governed) && indent(next) == indent(governed);
        Some(is_outside && indent(head) < indent(next) && (is_empty || (is_plain && is_level)))
    };
    (0..tokens.len()).any(|at| misleads(at) == Some(true))
}
