//! What the expander reads and writes: tokens, with marks between them.

use smallvec::SmallVec;

use crate::index::Body;
use crate::lex::{Flags, Token};

/// A call of a marked macro, or one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub call: u32,
    pub parameter: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
pub enum Piece<'s> {
    Token(Token<'s>),
    /// A name that is never expanded: no macro has it, or it appeared in its own expansion.
    Painted(Token<'s>),
    Open(Mark),
    Close(Mark),
    /// The innermost active macro ends here.
    End,
}

impl<'s> Piece<'s> {
    /// Whether rescanning passes it by.
    pub fn is_inert(&self) -> bool {
        match self {
            Self::Token(token) => !token.is_identifier(),
            piece => !matches!(piece, Self::End),
        }
    }

    /// The byte of a one-byte token, or zero.
    pub fn byte(&self) -> u8 {
        if let Self::Token(Token { text: [byte], .. }) = self { *byte } else { 0 }
    }

    pub fn token(&self) -> Option<&Token<'s>> {
        match self {
            Self::Token(token) | Self::Painted(token) => Some(token),
            _ => None,
        }
    }
}

pub type Pieces<'s> = Vec<Piece<'s>>;

/// The arguments of a call, as written.
#[derive(Default)]
pub struct Arguments<'s> {
    pub pieces: Pieces<'s>,
    pub ends: SmallVec<[usize; 8]>,
}

impl<'s> Arguments<'s> {
    /// Empty if it was left out.
    pub fn get(&self, number: usize) -> &[Piece<'s>] {
        let start = || number.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.ends.get(number).map_or(&[], |&end| &self.pieces[start()..end])
    }
}

/// Some of the input that has yet to be read, with the first piece last.
#[derive(Clone, Copy, Default)]
pub struct Pending<'a, 's>(pub(super) &'a [Piece<'s>]);

impl<'a, 's> Pending<'a, 's> {
    /// The parenthesised arguments that come next, which may be none. None if they never end.
    pub fn call(self) -> Option<Self> {
        if !self.tokens().next().is_some_and(|next| next.is("(")) {
            return Some(Self::default());
        }
        let mut depth = 0;
        let close = self.0.iter().rposition(|piece| {
            depth += piece.token().map_or(0, |token| i32::from(token.is("(")) - i32::from(token.is(")")));
            depth == 0 && piece.token().is_some()
        });
        close.map(|close| Self(&self.0[close..]))
    }

    pub fn tokens(self) -> impl Iterator<Item = &'a Token<'s>> {
        self.0.iter().rev().filter_map(Piece::token)
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}

/// The position in the input stack of the `)` that ends a call with the right number of arguments.
pub fn find_call_end(after_open: &[Piece], body: &Body) -> Option<usize> {
    let (mut depth, mut commas, mut empty) = (1, 0, true);
    let close = after_open.iter().rposition(|piece| {
        let byte = piece.byte();
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        commas += usize::from(depth == 1 && byte == b',');
        empty &= depth == 0 || piece.token().is_none();
        depth == 0
    })?;
    let wanted = body.parameters.len();
    (if body.variadic { commas + 2 >= wanted } else { commas + 1 == wanted || (wanted == 0 && empty) }).then_some(close)
}

pub fn set_spacing(pieces: &mut [Piece], flags: Flags) {
    if let Some(Piece::Token(token) | Piece::Painted(token)) = pieces.iter_mut().find(|piece| piece.token().is_some()) {
        token.flags = flags;
    }
}
