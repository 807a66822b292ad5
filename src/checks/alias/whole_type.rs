//! Can a typedef stand where the macro does?
//!
//! `unsigned WORD n;` cannot take one (C17 6.7.2p2), and `STRING a, b;` would make two pointers of what was one.

use demacro_transforms::reason::{Code, Reason};

use crate::lex::{Keyword, Kind, Token, keyword};
use crate::observe::Use;
use crate::parse::ast::Range;

pub fn check(used: Use) -> Result<(), Reason> {
    let is_whole = is_whole_type(&used.typed.expansion.tokens, &used.span().tokens);
    if is_whole { Ok(()) } else { Err(Reason::new(Code::TypeModified, used.at)) }
}

/// `range` is the expansion of the macro among the tokens.
fn is_whole_type(tokens: &[Token], range: &Range) -> bool {
    let (before, rest) = tokens.split_at(range.start as usize);
    let (own, after) = rest.split_at(range.len());
    let role = |token: &Token| keyword(token.text);
    let is_modifier = |token: &&Token| matches!(role(token), Some(Keyword::Qualifier | Keyword::Storage));
    let (left, right) =
        (before.iter().rev().find(|token| !is_modifier(token)), after.iter().find(|token| !is_modifier(token)));
    let is_extended = left.is_some_and(|token| {
        matches!(role(token), Some(Keyword::Type | Keyword::Tag)) || matches!(token.text, b"::" | b"~" | b"operator")
    }) || right
        .is_some_and(|token| role(token) == Some(Keyword::Type) || matches!(token.text, b"{" | b"::" | b"<"))
        || (role(&own[0]) == Some(Keyword::Tag) && right.is_some_and(|token| token.is(";") || token.is(":")));
    // A constructor must be declared with the name of its class ([class.ctor]).
    let is_operand = left.is_some_and(|token| match token.text {
        b":" => before.iter().rev().nth(1).is_some_and(|word| word.is(")")),
        b"{" | b"}" | b";" | b">" | b"]" | b")" => false,
        word => {
            token.kind == Kind::Punctuator
                || role(token) == Some(Keyword::Statement)
                || matches!(word, b"new" | b"throw")
        }
    });
    let may_be_constructor = !is_operand
        && matches!(own, [name] if role(name).is_none())
        && matches!(after, [open, next, ..] if open.is("(") && !next.is("*"));
    let is_extended = is_extended || may_be_constructor;
    if is_extended || !own.iter().any(|token| token.is("*")) {
        return !is_extended;
    }
    // A `*` in the macro belongs to the first declarator alone, and comes after any qualifier before it.
    let is_qualified = before.iter().rev().take_while(is_modifier).any(|token| role(token) == Some(Keyword::Qualifier));
    let (mut depth, mut after_braces) = (0, false);
    let mut declaration = after.iter().take_while(|token| {
        // A word after braces shows that they were the body of a function, and no initialiser.
        let has_ended = depth == 0 && (token.is(";") || (after_braces && token.is_identifier()));
        (depth, after_braces) = (depth + token.nesting(), token.is("}"));
        depth >= 0 && !has_ended
    });
    let is_parameter = left.is_some_and(|token| {
        token.is(",")
            || token.is("<")
            || (token.is("(")
                && !before.iter().rev().nth(1).is_some_and(|word| matches!(word.text, b"for" | b"if" | b"switch")))
    });
    let mut inner = 0;
    let has_more = declaration.any(|token| {
        inner += token.nesting();
        inner == 0 && token.is(",")
    });
    !is_qualified && (is_parameter || !has_more)
}
