//! Would C++ read the code around a use as a declaration, once the use is a name?
//!
//! `Lock(BUS);` makes a temporary while `BUS` is `3`, and then declares a variable `BUS` ([stmt.ambig]).
//! `Timer t(Ms(PERIOD));` would declare a function with a parameter `PERIOD` ([dcl.ambig.res]).

use demacro_transforms::reason::{Code, Reason};

use crate::lex::{Keyword, Token, closing, keyword, split_arguments};
use crate::observe::Use;
use crate::platform::cxx_library;
use crate::project::angle_nesting;
use crate::typer::Lookup;

pub fn check(used: Use, lookup: &Lookup) -> Result<(), Reason> {
    let (typed, span) = (used.typed, used.span());
    let (tokens, start) = (&typed.expansion.tokens[..], span.tokens.start as usize);
    let is_enclosed = typed.text(span.tokens.start.wrapping_sub(1)) == b"(" && typed.text(span.tokens.end) == b")";
    if typed.dialect.cxx.is_none() || !span.arguments.is_empty() || !is_enclosed {
        return Ok(());
    }
    // The first token of the statement, or the bracket of the list, in which the cast stands.
    let mut depth = 0;
    let boundary = tokens[..start - 1].iter().rposition(|token| {
        let ends_statement = depth == 0 && matches!(token.text, b";" | b"}" | b"else" | b"do");
        depth += token.nesting();
        ends_statement || depth > 0
    });
    let is_ambiguous = match boundary {
        Some(open) if tokens[open].is("(") => {
            let is_word = |token: &Token| token.is_identifier() && keyword(token.text) != Some(Keyword::Statement);
            let declares = matches!(&tokens[..open], [.., ty, name] if is_word(name) && !ty.is("new") && (is_word(ty) || ty.is(">")));
            let list = closing(tokens, open).map(|close| &tokens[open + 1..close]);
            declares && list.is_some_and(|list| split_arguments(list).all(|argument| is_cast(argument, lookup)))
        }
        _ => {
            let first = boundary.map_or(0, |at| at + 1);
            // The statement that an `if`, a loop or a label governs may be a declaration too.
            let has_head =
                matches!(tokens[first].text, b"if" | b"for" | b"while" | b"case") || tokens[first + 1].is(":");
            let head = tokens[first..start].iter().rposition(|token| has_head && (token.is(")") || token.is(":")));
            let statement = &tokens[first + head.map_or(0, |end| end + 1)..=span.tokens.end as usize];
            typed.text(span.tokens.end + 1) == b";" && is_cast(statement, lookup)
        }
    };
    let why = "a name in its place would turn an expression into a declaration";
    if is_ambiguous { Err(Reason::about(Code::LiteralRequired, used.at, why)) } else { Ok(()) }
}

/// Whether some tokens are the name of a type and a pair of parentheses.
fn is_cast(tokens: &[Token], lookup: &Lookup) -> bool {
    let mut angles = 0;
    let mut outside = tokens.iter().enumerate().filter(|(_, token)| {
        angles += angle_nesting(token);
        angles == 0 && angle_nesting(token) == 0
    });
    let mut name = None;
    let open = outside.find(|(_, token)| {
        let continues = token.is("::") || (token.is_identifier() && name.is_none());
        name = if continues { Some(*token).filter(|it| it.is_identifier()) } else { name };
        !continues
    });
    let is_type = |name: &Token| {
        keyword(name.text) == Some(Keyword::Type)
            || lookup.is_type_name(name)
            || cxx_library::is_plain_type(name.text)
            || cxx_library::is_container(name.text)
    };
    open.is_some_and(|(at, token)| token.is("(") && closing(tokens, at) == Some(tokens.len() - 1))
        && name.is_some_and(is_type)
}
