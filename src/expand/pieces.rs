//! What the expander reads and writes: tokens, with marks between them.

use super::replacement::{Replacement, Word};
use crate::lex::{Flags, Keyword, Token, keyword};

/// A call of a marked macro, or one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub call: u32,
    pub parameter: Option<u16>,
}

/// A word at one place of an expansion. It is small, since each nested call copies it several times.
#[derive(Clone, Copy, Debug)]
pub struct Placed<'w, 's> {
    pub word: &'w Word<'s>,
    pub offset: u32,
    pub flags: Flags,
    /// The text if that is one byte, or zero.
    pub byte: u8,
    /// A macro has its name, and it has not appeared in that macro's own expansion.
    pub is_live: bool,
}

impl<'s> Placed<'_, 's> {
    #[inline]
    pub fn token(&self) -> Token<'s> {
        Token { offset: self.offset, flags: self.flags, ..self.word.token }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Piece<'w, 's> {
    Token(Placed<'w, 's>),
    Open(Mark),
    Close(Mark),
    /// The innermost active macro ends here.
    End,
}

impl<'w, 's> Piece<'w, 's> {
    #[inline]
    pub fn at(word: &'w Word<'s>, offset: u32) -> Self {
        let byte = if let [byte] = word.token.text { *byte } else { 0 };
        Self::Token(Placed { word, offset, flags: word.token.flags, byte, is_live: word.name.is_some() })
    }

    /// Whether rescanning passes it by.
    #[inline]
    pub fn is_inert(&self) -> bool {
        !matches!(self, Self::End | Self::Token(Placed { is_live: true, .. }))
    }

    /// The byte of a one-byte token, or zero.
    #[inline]
    pub fn byte(&self) -> u8 {
        if let Self::Token(placed) = self { placed.byte } else { 0 }
    }

    #[inline]
    pub fn is_token(&self) -> bool {
        matches!(self, Self::Token(_))
    }

    #[inline]
    pub fn token(&self) -> Option<Token<'s>> {
        if let Self::Token(placed) = self { Some(placed.token()) } else { None }
    }
}

/// Some of the input that has yet to be read, with the first piece last.
#[derive(Clone, Copy, Default)]
pub struct Pending<'a, 's>(pub(super) &'a [Piece<'a, 's>]);

impl<'a, 's> Pending<'a, 's> {
    /// The parenthesised arguments that come next, which may be none. None if they never end.
    pub fn call(self) -> Option<Self> {
        let Some(open) = self.opening() else { return Some(Self::default()) };
        closing(&self.0[..open], b'(', b')').map(|close| Self(&self.0[close..]))
    }

    /// The position of the next token, if that is `(`.
    pub(super) fn opening(self) -> Option<usize> {
        self.0.iter().rposition(Piece::is_token).filter(|&at| self.0[at].byte() == b'(')
    }

    pub fn tokens(self) -> impl Iterator<Item = Token<'s>> + use<'a, 's> {
        self.0.iter().rev().filter_map(Piece::token)
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}

/// The position of the partner of a bracket that would stand after some pieces, looking backwards.
pub fn closing(pieces: &[Piece], bracket: u8, partner: u8) -> Option<usize> {
    let mut depth = 1;
    pieces.iter().rposition(|piece| {
        depth += i32::from(piece.byte() == bracket) - i32::from(piece.byte() == partner);
        depth == 0
    })
}

/// The position in the input stack of the `)` that ends a call with the right number of arguments.
pub fn find_call_end(after_open: &[Piece], body: &Replacement) -> Option<usize> {
    let (mut depth, mut commas) = (1, 0);
    let close = after_open.iter().rposition(|piece| {
        let byte = piece.byte();
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        commas += usize::from(depth == 1 && byte == b',');
        depth == 0
    })?;
    let (wanted, is_empty) = (body.parameters.len(), || !after_open[close + 1..].iter().any(Piece::is_token));
    (if body.variadic { commas + 2 >= wanted } else { commas + 1 == wanted || (wanted == 0 && is_empty()) })
        .then_some(close)
}

/// Whether a `{` after some output of C opens an initialiser or the body of a function.
pub fn leads_to_block(output: &[Piece]) -> bool {
    let Some(last) = output.iter().rposition(Piece::is_token) else { return false };
    let has_parameters = || {
        closing(&output[..last], b')', b'(').is_some_and(|open| {
            let mut roles = output[..open].iter().rev().filter_map(Piece::token).map(|token| keyword(token.text));
            roles.next() == Some(None) && roles.next().flatten() != Some(Keyword::Tag)
        })
    };
    output[last].byte() == b'=' || (output[last].byte() == b')' && has_parameters())
}

#[inline]
pub fn set_spacing(pieces: &mut [Piece], flags: Flags) {
    if let Some(Piece::Token(placed)) = pieces.iter_mut().find(|piece| piece.is_token()) {
        placed.flags = flags;
    }
}
