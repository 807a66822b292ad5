//! What the tokens around a name say about its use.

use bitflags::bitflags;

use crate::lex::{Kind, Token};

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Usage: u16 {
        /// In the body of a macro.
        const IN_BODY = 1;
        /// The operand of `#ifdef` or `defined`.
        const TESTED = 1 << 1;
        /// Expanded by a directive.
        const EVALUATED = 1 << 2;
        /// The operand of `#undef`.
        const UNDEFINED = 1 << 3;
        /// Followed by `(`.
        const CALLED = 1 << 4;
        /// After `.`, `->` or `::`.
        const MEMBER = 1 << 5;
        /// Where a declaration names what it declares.
        const DECLARED = 1 << 6;
        /// An operand that is plainly an integer, whatever the types around it.
        const ARITHMETIC = 1 << 7;
        /// Next to a string literal.
        const JOINED = 1 << 8;
        /// Not written here, but made by `##` in the expansion of what is.
        const FORMED = 1 << 9;
        /// Its expansion reaches `#` or `##` in the expansion of what is written here.
        const SPELLED = 1 << 10;
        /// In the arguments of what looks like a macro and is defined nowhere.
        const IN_UNKNOWN_CALL = 1 << 11;
        /// In a call that was too large to expand.
        const UNEXPLORED = 1 << 12;

        /// Found by expansion, so that the token at its place may be another name.
        const IMPLIED = Self::FORMED.bits() | Self::SPELLED.bits() | Self::IN_UNKNOWN_CALL.bits() | Self::UNEXPLORED.bits();
        const IN_DIRECTIVE = Self::TESTED.bits() | Self::EVALUATED.bits() | Self::UNDEFINED.bits();
    }
}

impl Usage {
    pub fn between(before: Option<&Token>, after: Option<&Token>) -> Self {
        let (left, right) = (before.map_or(&b""[..], |token| token.text), after.map_or(&b""[..], |token| token.text));
        let is_string = |token: Option<&Token>| token.is_some_and(|token| token.kind == Kind::String);
        let is_operator =
            |text: &[u8]| matches!(text, b"+" | b"-" | b"*" | b"/" | b"%" | b"<<" | b">>" | b"&" | b"|" | b"^");
        let arithmetic = is_operator(left)
            || is_operator(right)
            || matches!(left, b"<<=" | b">>=" | b"~" | b"case")
            || (left, right) == (b"[", b"]")
            || (matches!(left, b"|=" | b"&=" | b"^=" | b"+=" | b"-=") && right == b";");
        let mut usage = Self::empty();
        usage.set(Self::CALLED, right == b"(");
        usage.set(Self::MEMBER, matches!(left, b"." | b"->" | b"::"));
        usage.set(Self::JOINED, is_string(before) || is_string(after));
        usage.set(Self::ARITHMETIC, arithmetic);
        usage
    }

    /// Whether it is in code, rather than in a directive of any kind.
    pub fn in_code(self) -> bool {
        !self.intersects(Self::IN_BODY | Self::IN_DIRECTIVE)
    }
}
