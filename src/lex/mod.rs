//! Makes preprocessing tokens from raw bytes.

mod extent;
mod keyword;
mod runs;
mod token;

pub use extent::{defines_type, statement_end};
pub use keyword::{Keyword, is_shouted, keyword};
pub use token::{Flags, Kind, Name, Token, addressed, after_group, closing, is_comparison, spell, split_arguments};

use std::rc::Rc;

use memchr::{memchr2, memmem};

use crate::arena::Arena;
use crate::source::SourceFile;

use runs::{WIDTH, Window, word_end};

/// The bytes that start something that can hide a line ending or a `#`.
const HIDING: &[u8; 6] = b"/\"'\\\n\r";

#[inline]
pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | matches!(byte, b'_' | b'$' | 0x80..)
}

#[derive(Clone)]
pub struct Lexer<'s> {
    text: &'s [u8],
    at: usize,
    flags: Flags,
    /// Whether a line splice lies within the token being read.
    spliced: bool,
    trail_backslashes: Option<Rc<[u32]>>,
    arena: &'s Arena,
}

impl<'s> Lexer<'s> {
    pub fn new(text: &'s [u8], arena: &'s Arena) -> Self {
        let at = if text.starts_with(b"\xEF\xBB\xBF") { 3 } else { 0 };
        Self { text, at, flags: Flags::LINE_START, spliced: false, trail_backslashes: None, arena }
    }

    pub fn of_file(file: &SourceFile<'s>, arena: &'s Arena) -> Self {
        let trail_backslashes = (!file.trail_backslashes.is_empty()).then(|| file.trail_backslashes[..].into());
        Self { trail_backslashes, ..Self::new(file.text, arena) }
    }

    /// Continues from an offset between tokens, as if in the middle of a line.
    pub fn seek(&mut self, offset: u32) {
        self.at = offset as usize;
        self.flags = Flags::empty();
    }

    pub fn at(mut self, offset: u32) -> Self {
        self.seek(offset);
        self
    }

    /// The end of the last token, or the line ending once `next_in_line` has found it.
    pub fn offset(&self) -> u32 {
        self.at as u32
    }

    /// The next token of the logical line.
    #[inline(always)]
    pub fn next_in_line(&mut self) -> Option<Token<'s>> {
        if self.skip_blanks(false) { Some(self.token()) } else { None }
    }

    pub fn rest_of_line(&mut self) -> impl Iterator<Item = Token<'s>> {
        std::iter::from_fn(|| self.next_in_line())
    }

    /// The `#` of the next directive. Faster than reading every token on the way.
    pub fn next_directive(&mut self) -> Option<Token<'s>> {
        while self.skip_blanks(true) {
            if self.flags.contains(Flags::LINE_START) && matches!(self.text[self.at], b'#' | b'%') {
                let token = self.token();
                if token.is("#") {
                    return Some(token);
                }
                continue;
            }
            let from = self.at;
            let rest = &self.text[from..];
            let plain = runs::find(rest, 0, HIDING);
            self.flags = Flags::empty();
            self.at += plain;
            if plain == 0 || matches!(rest.get(plain), Some(b'"' | b'\'' | b'\\')) {
                // The word before a quote may make it a raw string or a digit separator.
                let quote = self.at;
                self.at -= rest[..plain].iter().rev().take_while(|&&byte| is_word(byte) || byte == b'.').count();
                while self.at <= quote && self.skip_blanks(false) {
                    self.token();
                }
            }
        }
        None
    }

    /// The text between `<` and `>` or quotes after `#include`, and whether it was quoted.
    pub fn header_name(&mut self) -> Option<(&'s [u8], bool)> {
        if !self.skip_blanks(false) {
            return None;
        }
        let close = match self.text[self.at] {
            b'<' => b'>',
            b'"' => b'"',
            _ => return None,
        };
        let rest = &self.text[self.at + 1..];
        let length = memchr2(close, b'\n', rest).filter(|&length| rest[length] == close)?;
        self.at += length + 2;
        Some((&rest[..length], close == b'"'))
    }

    fn is_backslash(&self, at: usize) -> bool {
        self.text.get(at) == Some(&b'\\')
            && self.trail_backslashes.as_ref().is_none_or(|trail| trail.binary_search(&(at as u32)).is_err())
    }

    /// The offset after the line splice at `at`. Compilers allow blanks before the line ending.
    fn after_splice(&self, at: usize) -> Option<usize> {
        if !self.is_backslash(at) {
            return None;
        }
        let blanks = self.text[at + 1..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        match self.text[at + 1 + blanks..] {
            [b'\r', b'\n', ..] => Some(at + blanks + 3),
            [b'\n' | b'\r', ..] => Some(at + blanks + 2),
            _ => None,
        }
    }

    /// The byte at or after `at` once splices are skipped, and the offset after it. Zero at the end.
    #[inline]
    fn byte(&self, mut at: usize) -> (u8, usize) {
        while self.text.get(at) == Some(&b'\\')
            && let Some(after) = self.after_splice(at)
        {
            at = after;
        }
        self.text.get(at).map_or((0, at), |&byte| (byte, at + 1))
    }

    #[inline]
    fn eat(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let (byte, after) = self.byte(self.at);
        let found = byte != 0 && wanted(byte);
        if found {
            self.spliced |= after != self.at + 1;
            self.at = after;
        }
        found
    }

    /// Skips blanks and comments, and says whether a token follows.
    #[inline(always)]
    fn skip_blanks(&mut self, across_lines: bool) -> bool {
        let window = Window::at(self.text, self.at);
        let feeds = if across_lines { window.any_of(b"\n") } else { 0 };
        let length = (window.any_of(b" \t") | feeds).trailing_ones();
        self.at += length as usize;
        self.flags |= Flags::from_bits_retain(
            (u8::from(length > 0) * Flags::SPACE_BEFORE.bits())
                | (u8::from(feeds.trailing_zeros() < length) * Flags::LINE_START.bits()),
        );
        match self.text.get(self.at) {
            Some(&byte) if (byte > b' ') & (byte != b'/') & (byte != b'\\') => true,
            Some(b'\n') if !across_lines => false,
            _ => self.skip_any_blanks(across_lines),
        }
    }

    fn skip_any_blanks(&mut self, across_lines: bool) -> bool {
        while let Some(&byte) = self.text.get(self.at) {
            match byte {
                b' ' | b'\t' => self.at += Window::at(self.text, self.at).any_of(b" \t").trailing_ones() as usize,
                0x0B | 0x0C | 0 | 0x1A => self.at += 1,
                b'\n' | b'\r' if !across_lines => return false,
                b'\n' | b'\r' => {
                    self.at += 1;
                    self.flags |= Flags::LINE_START;
                }
                b'\\' => match self.after_splice(self.at) {
                    Some(after) => {
                        self.at = after;
                        continue;
                    }
                    None => return true,
                },
                b'/' => match self.byte(self.at + 1) {
                    (b'*', after) => self.skip_block_comment(after),
                    (b'/', after) => self.skip_line_comment(after),
                    _ => return true,
                },
                _ => return true,
            }
            self.flags |= Flags::SPACE_BEFORE;
        }
        false
    }

    fn skip_block_comment(&mut self, mut at: usize) {
        while at < self.text.len() {
            // Most lines of a comment start with a star, which cannot end it.
            let stars = Window::at(self.text, at).any_of(b"*") & Window::at(self.text, at + 1).any_of(b"/\\");
            if stars == 0 {
                at += WIDTH;
                continue;
            }
            at += stars.trailing_zeros() as usize + 1;
            if let (b'/', after) = self.byte(at) {
                self.at = after;
                return;
            }
        }
        self.at = self.text.len();
    }

    fn skip_line_comment(&mut self, mut at: usize) {
        while let Some(distance) = memchr::memchr3(b'\n', b'\r', b'\\', &self.text[at..]) {
            at += distance;
            if self.text[at] != b'\\' {
                self.at = at;
                return;
            }
            at = self.after_splice(at).unwrap_or(at + 1);
        }
        self.at = self.text.len();
    }

    #[inline(always)]
    fn token(&mut self) -> Token<'s> {
        let (start, first) = (self.at, self.text[self.at]);
        let (end, kind) = match first {
            b'(' | b')' | b',' | b';' | b'{' | b'}' | b'[' | b']' => (start + 1, Kind::Punctuator),
            _ => (word_end(self.text, start), if first.is_ascii_digit() { Kind::Number } else { Kind::Identifier }),
        };
        // Most words and numbers are followed by nothing that could make them longer.
        let is_whole = match (kind, self.text.get(end)) {
            (Kind::Punctuator, _) => true,
            (_, Some(b'\\' | b'"' | b'\'')) | (Kind::Number, Some(b'.' | b'+' | b'-')) => false,
            _ => end > start,
        };
        let (text, kind) = if is_whole {
            self.at = end;
            (&self.text[start..end], kind)
        } else {
            let mut kind = Kind::Other;
            (self.any_token(&mut kind), kind)
        };
        Token { text, offset: start as u32, kind, flags: std::mem::take(&mut self.flags) }
    }

    fn any_token(&mut self, kind: &mut Kind) -> &'s [u8] {
        let start = self.at;
        let first = self.text[start];
        self.at += 1;
        self.spliced = false;
        *kind = match first {
            b'0'..=b'9' => self.number(),
            _ if is_word(first) => self.word(start),
            b'.' if self.eat(|byte| byte.is_ascii_digit()) => self.number(),
            b'"' | b'\'' => self.quoted(first),
            _ => self.punctuator(first),
        };
        let mut text = if self.spliced { self.without_splices(start) } else { &self.text[start..self.at] };
        if matches!(first, b'<' | b':' | b'%') {
            text = match text {
                b"<:" => b"[",
                b":>" => b"]",
                b"<%" => b"{",
                b"%>" => b"}",
                b"%:" => b"#",
                b"%:%:" => b"##",
                _ => text,
            };
        }
        text
    }

    #[cold]
    fn without_splices(&self, mut at: usize) -> &'s [u8] {
        let mut joined = Vec::new();
        while at < self.at {
            let (byte, after) = self.byte(at);
            joined.push(byte);
            at = after;
        }
        self.arena.copy(&joined)
    }

    #[inline]
    fn word(&mut self, start: usize) -> Kind {
        loop {
            self.at = word_end(self.text, self.at);
            match self.text.get(self.at) {
                Some(b'\\') if self.eat(is_word) => {}
                Some(&quote @ (b'"' | b'\'')) => return self.prefixed(start, quote),
                _ => return Kind::Identifier,
            }
        }
    }

    fn prefixed(&mut self, start: usize, quote: u8) -> Kind {
        match &self.text[start..self.at] {
            b"L" | b"u" | b"U" | b"u8" => {
                self.at += 1;
                self.quoted(quote)
            }
            b"R" | b"LR" | b"uR" | b"UR" | b"u8R" if quote == b'"' => self.raw_string().unwrap_or(Kind::Identifier),
            _ => Kind::Identifier,
        }
    }

    fn raw_string(&mut self) -> Option<Kind> {
        let rest = &self.text[self.at + 1..];
        let open =
            rest.iter().take(17).position(|byte| b"( )\\\t\r\n\"".contains(byte)).filter(|&at| rest[at] == b'(')?;
        let terminator = [b")", &rest[..open], b"\""].concat();
        self.at += 1 + memmem::find(rest, &terminator)? + terminator.len();
        Some(Kind::String)
    }

    fn quoted(&mut self, quote: u8) -> Kind {
        let in_line = |byte| !matches!(byte, b'\n' | b'\r');
        loop {
            self.at = runs::find(self.text, self.at, &[quote, b'\\', b'\n', b'\r', 0]);
            if !self.eat(in_line) {
                return Kind::Other;
            }
            if self.text[self.at - 1] == quote {
                return if quote == b'"' { Kind::String } else { Kind::Character };
            }
            if self.is_backslash(self.at - 1) {
                self.eat(in_line);
            }
        }
    }

    fn number(&mut self) -> Kind {
        loop {
            let after_exponent = matches!(self.text[self.at - 1] | 0x20, b'e' | b'p');
            let (next, after) = self.byte(self.at);
            let continues = is_word(next)
                || next == b'.'
                || (after_exponent && matches!(next, b'+' | b'-'))
                || (next == b'\'' && is_word(self.byte(after).0));
            if !(continues && self.eat(|_| true)) {
                return Kind::Number;
            }
        }
    }

    fn punctuator(&mut self, first: u8) -> Kind {
        let (second, after) = self.byte(self.at);
        let length = match (first, second) {
            (b'<', b'<') | (b'>', b'>') => 2 + usize::from(self.byte(after).0 == b'='),
            (b'.', b'.') if self.byte(after).0 == b'.' => 3,
            (b'%', b':') if self.text[after..].starts_with(b"%:") => 4,
            (b'<', b':') if self.byte(after).0 == b':' => 1,
            (b'-', b'>' | b'-') | (b'+', b'+') | (b'&', b'&') | (b'|', b'|') | (b'#', b'#') | (b':', b':' | b'>') => 2,
            (b'<', b':' | b'%') | (b'%', b'>' | b':') => 2,
            (b'<' | b'>' | b'=' | b'!' | b'+' | b'-' | b'*' | b'/' | b'%' | b'&' | b'|' | b'^', b'=') => 2,
            (b'\\' | b'@' | b'`' | ..=b' ' | 0x7F, _) => return Kind::Other,
            _ => 1,
        };
        for _ in 1..length {
            self.eat(|_| true);
        }
        Kind::Punctuator
    }
}

impl<'s> Iterator for Lexer<'s> {
    type Item = Token<'s>;

    #[inline(always)]
    fn next(&mut self) -> Option<Token<'s>> {
        if self.skip_blanks(true) { Some(self.token()) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(source: &str) -> Vec<String> {
        let arena = Arena::default();
        Lexer::new(source.as_bytes(), &arena).map(|token| String::from_utf8_lossy(token.text).into()).collect()
    }

    #[test]
    fn splices_join_tokens_and_comments() {
        assert_eq!(texts("fo\\\no 1\\\r\n2 +\\\n= // x\\\ny\n/\\\n* z *\\\n/ w"), ["foo", "12", "+=", "w"]);
    }

    #[test]
    fn literals_are_whole() {
        let source = r#"1'000 0x1p-3 .5f L"a\"b" '\'' R"x(/*)")x" u8"//""#;
        assert_eq!(texts(source), source.split(' ').collect::<Vec<_>>());
    }

    #[test]
    fn skipping_finds_the_directives_that_reading_finds() {
        let source = b"\xEF\xBB\xBF#a\nx R\"(\n#no\n)\" 1'0 /*\n#no */ #no\n /**/ #b\n'\"' \\\n#no\r%:c\n\"/*\"\n#d";
        let arena = Arena::default();
        let read: Vec<_> = Lexer::new(source, &arena).filter(Token::starts_directive).map(|hash| hash.offset).collect();
        let mut lexer = Lexer::new(source, &arena);
        let skipped: Vec<_> = std::iter::from_fn(|| lexer.next_directive()).map(|hash| hash.offset).collect();
        assert_eq!((read.len(), &read), (4, &skipped));
    }
}
