//! Preprocessing tokens.

use bitflags::bitflags;

/// An identifier's 63-bit hash, which stands in for it so that threads share no table.
/// A collision merges two names, which can only make the analysis more careful.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u64);

impl Name {
    #[inline]
    pub fn of(spelling: &[u8]) -> Self {
        let is_lower = spelling.last().is_some_and(u8::is_ascii_lowercase);
        Self(xxhash_rust::xxh3::xxh3_64(spelling) & !1 | u64::from(is_lower))
    }

    /// Most names in code do, and few macros.
    #[inline]
    pub fn ends_in_lower_case(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Identifier,
    Number,
    Character,
    String,
    Punctuator,
    /// A stray byte, or an unclosed quote with the rest of its line.
    Other,
}

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u8 {
        const LINE_START = 1;
        const SPACE_BEFORE = 2;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'s> {
    /// Without line splices; a digraph has its usual spelling.
    pub text: &'s [u8],
    pub offset: u32,
    pub kind: Kind,
    pub flags: Flags,
}

impl<'s> Token<'s> {
    pub fn synthetic(kind: Kind, text: &'s [u8], offset: u32) -> Self {
        Self { text, offset, kind, flags: Flags::SPACE_BEFORE }
    }

    /// A word, digit or punctuator that the analysis adds.
    pub fn written(text: &'static str, offset: u32) -> Self {
        let kind = match text.as_bytes()[0] {
            b'0' => Kind::Number,
            b'a'..=b'z' | b'_' => Kind::Identifier,
            _ => Kind::Punctuator,
        };
        Self::synthetic(kind, text.as_bytes(), offset)
    }

    #[inline]
    pub fn is(&self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    #[inline]
    pub fn is_identifier(&self) -> bool {
        self.kind == Kind::Identifier
    }

    #[inline]
    pub fn name(&self) -> Name {
        Name::of(self.text)
    }

    pub fn starts_directive(&self) -> bool {
        self.flags.contains(Flags::LINE_START) && self.is("#")
    }

    /// 1 for an opening bracket of any kind, -1 for a closing one.
    #[inline]
    pub fn nesting(&self) -> i32 {
        // A token that starts with a bracket is one. A branch here would often be mispredicted.
        let first = self.text.first().copied().unwrap_or(0);
        i32::from((first == b'(') | (first | 0x20 == b'{')) - i32::from((first == b')') | (first | 0x20 == b'}'))
    }
}

pub fn is_comparison(token: &Token) -> bool {
    matches!(token.text, b"==" | b"!=" | b"<" | b">" | b"<=" | b">=")
}

/// The position of the bracket that closes the one at `open`.
pub fn closing(tokens: &[Token], open: usize) -> Option<usize> {
    let mut depth = 0;
    let distance = tokens.get(open..)?.iter().position(|token| {
        depth += token.nesting();
        depth <= 0
    });
    distance.map(|distance| open + distance)
}

/// The position after the parenthesis that closes the one at `open`. Other brackets mean nothing to a macro.
pub fn after_group(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0
    };
    tokens[open..].iter().position(closes).map_or(tokens.len(), |distance| open + distance + 1)
}

/// The arguments of a macro, from the tokens between its parentheses.
pub fn split_arguments<'t, 's>(inside: &'t [Token<'s>]) -> impl Iterator<Item = &'t [Token<'s>]> {
    let mut depth = 0;
    inside.split(move |token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth == 0 && token.is(",")
    })
}

/// The position of the name whose own storage the `&` at a position may expose, as in `&(x)` but not `&(x)->y`.
pub fn addressed(tokens: &[Token], ampersand: usize) -> Option<usize> {
    let opened = tokens[ampersand + 1..].iter().take_while(|token| token.is("(")).count();
    let name = ampersand + 1 + opened;
    // The result of a call may be what is followed.
    let is_called = tokens.get(name + 1).is_some_and(|next| next.is("("));
    let end = if is_called { super::closing(tokens, name + 1).unwrap_or(name) } else { name } + 1;
    let closed = tokens.get(end..)?.iter().take(opened).take_while(|token| token.is(")")).count();
    Some(name).filter(|_| !tokens.get(end + closed).is_some_and(|next| next.is("->")))
}

/// Tokens as one line of text.
pub fn spell(tokens: &[Token]) -> Vec<u8> {
    let mut text = Vec::new();
    for token in tokens {
        if !text.is_empty() && !token.flags.is_empty() {
            text.push(b' ');
        }
        text.extend_from_slice(token.text);
    }
    text
}
