//! Takes out of expanded text what the grammar cannot read and the typer has no use for.

use super::ast::Range;
use crate::expand::Expansion;
use crate::lex::{Keyword, Kind, Token, closing, is_shouted, keyword};
use crate::platform::Attributes;

/// What was taken out, by the position of the token that now follows it.
#[derive(Debug, Default)]
pub struct Removed {
    pub assembly: Vec<u32>,
    /// Sorted. Those that are harmless are left out.
    pub attributes: Vec<(u32, Attributes)>,
    /// Built-ins such as `offsetof`, which now read as plain expressions.
    pub built_ins: Vec<u32>,
    /// Those of them that were written `offsetof`, which a header must define.
    pub offsetof_macros: Vec<u32>,
    /// An attribute changes a type or calls a function, as a vector size and `cleanup` do.
    pub changes_type: bool,
}

impl Removed {
    /// The attributes that stood before a token of a range, or just after it.
    pub fn attributes_at(&self, range: Range) -> Attributes {
        let first = self.attributes.partition_point(|entry| entry.0 < range.start);
        self.attributes[first..].iter().take_while(|entry| entry.0 <= range.end).map(|entry| entry.1).collect()
    }
}

/// What an attribute, or a vendor's word, does.
fn attributes(tokens: &[Token]) -> Attributes {
    let names_at = match tokens[0].text {
        b"[" | b"__attribute__" | b"__attribute" => 2,
        b"__declspec" => 1,
        word => return Attributes::of(word),
    };
    let mut depth = 0;
    let names = tokens.windows(2).filter(|pair| {
        depth += pair[0].nesting();
        depth == names_at && pair[0].is_identifier() && !pair[1].is("::")
    });
    names.map(|pair| Attributes::of(pair[0].text)).collect()
}

/// An expansion or argument that lay wholly in a removed part is left with an empty range.
pub fn simplify(expansion: &mut Expansion, is_declared: &mut dyn FnMut(&Token) -> bool) -> Removed {
    let old = std::mem::take(&mut expansion.tokens);
    let mut new = Vec::with_capacity(old.len());
    let mut removed = Removed::default();
    // The new position of each old token.
    let mut moved = Vec::with_capacity(old.len() + 1);
    // Tokens to write in place of the one at a position, innermost last.
    let mut swaps: Vec<(usize, &[&'static str])> = Vec::new();
    let mut at = 0;
    // A function with no result type: old C, or a head made by a macro from a missing header.
    if let [name, open, ..] = &old[..]
        && name.is_identifier()
        && keyword(name.text).is_none()
        && open.is("(")
        && closing(&old, 1)
            .and_then(|close| old.get(close + 1))
            .is_some_and(|next| next.is("{") || keyword(next.text).is_some_and(|role| role != Keyword::Attribute))
    {
        new.push(Token::synthetic(Kind::Identifier, b"int", name.offset));
    }
    while at < old.len() {
        let token = old[at];
        let here = new.len() as u32;
        let next_swap = swaps.last().map_or(old.len(), |swap| swap.0);
        let plain = old[at..next_swap.max(at)].iter().take_while(|token| !may_go(token)).count();
        if plain > 0 {
            moved.extend(here..here + plain as u32);
            new.extend_from_slice(&old[at..at + plain]);
            at += plain;
            continue;
        }
        let is_assertion = matches!(token.text, b"_Static_assert" | b"static_assert");
        let mut skip_to = removable(&old, at, is_declared);
        // An assertion that no marked macro has a part in can tell nothing.
        let overlaps = |span: &crate::expand::Span| span.tokens.start < skip_to as u32 && (at as u32) < span.tokens.end;
        if is_assertion && expansion.spans.iter().any(overlaps) {
            swaps.extend(assertion_as_array(&old, at));
            skip_to = at;
        }
        if keyword(token.text) == Some(Keyword::Asm) && is_barrier(&old[at..skip_to]) {
            moved.resize(at + 1, here);
            new.extend(["__builtin_compiler_barrier", "(", ")"].map(|text| Token::written(text, token.offset)));
            moved.resize(skip_to, new.len() as u32);
            at = skip_to;
            continue;
        }
        if skip_to > at {
            let after_declarator = at > 0 && old[at - 1].is_identifier() && keyword(old[at - 1].text).is_none();
            if keyword(token.text) == Some(Keyword::Asm) {
                // After a declarator it names the symbol, which may be that of another variable.
                match after_declarator {
                    true => removed.attributes.push((here, Attributes::ALIAS)),
                    false => removed.assembly.push(here),
                }
            } else if !is_assertion && !token.is("switch") {
                let found = attributes(&old[at..skip_to]);
                removed.attributes.extend((!found.is_empty()).then_some((here, found)));
                removed.changes_type |= found.intersects(Attributes::CHANGES_TYPE | Attributes::CLEANUP);
            }
            moved.resize(skip_to, here);
            at = skip_to;
            continue;
        }
        moved.push(here);
        if let Some(words) = as_plain_expression(&old, at) {
            swaps.extend(words);
            removed.built_ins.push(here);
            removed.offsetof_macros.extend(token.is("offsetof").then_some(here));
        }
        let word = |text: &&'static str| Token::written(text, token.offset);
        match swaps.pop_if(|swap| swap.0 == at) {
            Some((_, words)) => new.extend(words.iter().map(word)),
            None => new.push(token),
        }
        if token.is("_Atomic") && old.get(at + 1).is_some_and(|next| next.is("(")) {
            new.push(Token::written("typeof", token.offset));
        }
        at += 1;
    }
    moved.push(new.len() as u32);
    for span in &mut expansion.spans {
        for range in span.arguments.iter_mut().map(|argument| &mut argument.1).chain([&mut span.tokens]) {
            *range = moved[range.start as usize]..moved[range.end as usize];
        }
    }
    expansion.tokens = new;
    removed
}

/// Whether some assembly has no instruction, and only keeps the compiler from moving accesses to memory across it. That
/// it does in any function, so it reads as a call that may do anything.
fn is_barrier(tokens: &[Token]) -> bool {
    let operands = tokens.iter().skip_while(|token| token.is_identifier());
    operands.flat_map(|token| token.text).eq(b"(\"\":::\"memory\")")
}

/// False for most tokens that are neither removed nor rewritten.
fn may_go(token: &Token) -> bool {
    match token.text.first() {
        Some(b'a'..=b'z') => {
            matches!(keyword(token.text), Some(Keyword::Decoration | Keyword::Attribute | Keyword::Asm))
                || matches!(token.text, b"static_assert" | b"offsetof" | b"va_arg" | b"switch")
        }
        Some(b'[') => true,
        _ => token.is_identifier(),
    }
}

/// Rewrites `static_assert(condition, "message")` as `int static_assert[condition]`, which both grammars read in every
/// scope. The swaps are given last first.
fn assertion_as_array(tokens: &[Token], at: usize) -> Vec<(usize, &'static [&'static str])> {
    let Some(close) = closing(tokens, at + 1).filter(|_| tokens[at + 1].is("(")) else { return Vec::new() };
    let strings = tokens[..close].iter().rev().take_while(|token| token.kind == Kind::String).count();
    let message = if tokens[close - strings - 1].is(",") { close - strings - 1 } else { close };
    let mut swaps: Vec<(usize, &[&str])> = vec![(close, &["]"])];
    swaps.extend((message..close).rev().map(|dropped| (dropped, &[][..])));
    swaps.extend([(at + 1, &["["][..]), (at, &["int", "static_assert"])]);
    swaps
}

/// Rewrites the built-ins that take a type as an argument into expressions of the same type.
fn as_plain_expression(tokens: &[Token], at: usize) -> Option<[(usize, &'static [&'static str]); 3]> {
    let words: [&[&str]; 3] = match tokens[at].text {
        b"offsetof" | b"__builtin_offsetof" => [&["sizeof", "(", "("], &["*", ")", "0", ")", "->"], &[")"]],
        b"va_arg" | b"__builtin_va_arg" => [&["(", "va_arg"], &[")", ",", "*", "("], &["*", ")", "0", ")"]],
        b"__builtin_types_compatible_p" => [&["(", "sizeof"], &[")", "==", "sizeof", "("], &[")", ")"]],
        _ => return None,
    };
    let close = closing(tokens, at + 1).filter(|_| tokens[at + 1].is("("))?;
    let mut depth = 0;
    let comma = (at + 1..close).find(|&comma| {
        depth += tokens[comma].nesting();
        depth == 1 && tokens[comma].is(",")
    })?;
    Some([(close, words[2]), (comma, words[1]), (at, words[0])])
}

/// The end of the attribute, assertion, assembly or vendor word at a position, or the position itself.
fn removable(tokens: &[Token], at: usize, is_declared: &mut dyn FnMut(&Token) -> bool) -> usize {
    let token = &tokens[at];
    let is = |at: usize, text: &str| tokens.get(at).is_some_and(|token| token.is(text));
    let after_group =
        |open: usize| closing(tokens, open).filter(|_| tokens[open].nesting() > 0).map_or(open, |close| close + 1);
    // Test libraries put this before an `if` to keep it from taking an `else`. It does nothing, and the grammar wants braces.
    const ELSE_BLOCKER: [&str; 9] = ["switch", "(", "0", ")", "case", "0", ":", "default", ":"];
    if (at..).zip(ELSE_BLOCKER).all(|(at, word)| is(at, word)) {
        return at + ELSE_BLOCKER.len();
    }
    if token.is("[") && is(at + 1, "[") {
        return after_group(at);
    }
    if !token.is_identifier() {
        return at;
    }
    let before = at.checked_sub(1).map_or(&b";"[..], |before| tokens[before].text);
    match keyword(token.text) {
        Some(Keyword::Decoration) => at + 1,
        Some(Keyword::Attribute) => after_group(at + 1),
        Some(Keyword::Asm) => {
            after_group(at + 1 + tokens[at + 1..].iter().take(3).take_while(|word| word.is_identifier()).count())
        }
        Some(_) => at,
        None if matches!(token.text, b"_Static_assert" | b"static_assert") && is(at + 1, "(") => {
            let end = after_group(at + 1);
            end + usize::from(is(end, ";") && matches!(before, b";" | b"{" | b"}" | b":"))
        }
        // A word from a missing header, where no name can stand.
        None if is_shouted(token.text) || token.text.starts_with(b"__") => {
            let next = tokens.get(at + 1).and_then(|next| keyword(next.text));
            let before_type = matches!(next, Some(Keyword::Type | Keyword::Tag | Keyword::Storage))
                && matches!(before, b";" | b"{" | b"}" | b"extern" | b"static");
            let after_parameters = before == b")" && is(at + 1, "{");
            at + usize::from((before_type || after_parameters) && !is_declared(token))
        }
        None => at,
    }
}
