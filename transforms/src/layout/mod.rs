//! Lays declarations out as a person would, keeping the author's spelling, comments and alignment.

mod alias;
mod comments;
mod constants;
mod declarators;
mod filling;
mod function;
mod lines;
mod location;
mod parentheses;
mod pointers;
mod sequence;
mod statements;
mod style;

pub use alias::{alias_declaration, typedef};
pub use comments::reindented;
pub use constants::{ConstantLine, constants, enumeration};
pub use function::function;
pub use lines::{comment_above, comment_below, indentation, leading_blanks, line_ending, line_start, next_line};
pub use location::LOCATION_WORDS;
pub use style::{BlockBrace, Style};

use std::borrow::Cow;

use bstr::ByteSlice;

/// A token of a macro's body, as written.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub text: &'a [u8],
    /// The blanks, comments and line splices before it.
    pub gap: &'a [u8],
    /// Where it starts in the `line` of its macro.
    pub offset: u32,
    pub is_parameter: bool,
    /// It names a type, or is a keyword that can be part of one.
    pub is_type: bool,
    /// It names a macro.
    pub is_macro: bool,
    /// It names a macro that may use the parentheses around an argument, as `TRACE((id))` does.
    pub uses_parentheses: bool,
    /// It names a macro whose expansion may have an operator outside all parentheses.
    pub may_regroup: bool,
}

impl Word<'_> {
    /// One that the layout adds.
    const fn new(text: &'static [u8], gap: &'static [u8]) -> Self {
        let (is_parameter, is_type, is_macro) = (false, false, false);
        Self { text, gap, offset: 0, is_parameter, is_type, is_macro, uses_parentheses: false, may_regroup: false }
    }

    fn has_comment(&self) -> bool {
        self.gap.contains(&b'/')
    }

    /// Whether only blanks part it from the word before.
    fn has_plain_gap(&self) -> bool {
        !self.has_comment() && !self.gap.contains(&b'\n')
    }

    fn on_same_line(&self) -> Self {
        Self { gap: if self.gap.contains(&b'\n') { b" " } else { self.gap }, ..*self }
    }

    fn is(&self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    fn nesting(&self) -> i32 {
        i32::from(matches!(self.text, b"(" | b"[" | b"{")) - i32::from(matches!(self.text, b")" | b"]" | b"}"))
    }

    fn is_name(&self) -> bool {
        self.text.last().is_some_and(|&last| last.is_ascii_alphanumeric() || last == b'_' || last >= 0x80)
    }
}

/// A `#define` as written.
#[derive(Clone, Debug)]
pub struct MacroText<'a> {
    /// From the start of the line to the line ending.
    pub line: &'a [u8],
    pub name: &'a [u8],
    pub words: Vec<Word<'a>>,
    /// All that follows the last word.
    pub tail: &'a [u8],
}

impl<'a> MacroText<'a> {
    /// The body without its outer parentheses, with line splices as line breaks.
    pub fn value(&self, newline: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        self.write_value(newline, &|_| None, &mut text);
        text
    }

    /// The same without the cast that it starts with, if no comment stands in that.
    pub fn without_cast(mut self) -> Self {
        let words = without_outer_parentheses(&self.words);
        let operand = closing(words, 0).filter(|_| words[0].is("(")).map(|close| &words[close + 1..]);
        if let Some([first, rest @ ..]) = operand.map(without_outer_parentheses)
            && (rest.is_empty() || (first.is("-") && rest.len() == 1))
            && !self.words[1..].iter().any(Word::has_comment)
        {
            self.words = [&[Word { gap: self.words[0].gap, offset: self.words[0].offset, ..*first }], rest].concat();
        }
        self
    }

    /// `realigned` may give the blanks for a later line, from the column at which that line started.
    fn write_value(&self, newline: &[u8], realigned: &dyn Fn(usize) -> Option<Vec<u8>>, text: &mut Vec<u8>) {
        let words = without_outer_parentheses(&self.words);
        for (at, word) in self.words.iter().enumerate() {
            let kept = (self.words.len() - words.len()) / 2..(self.words.len() + words.len()) / 2;
            if at > kept.start && at < kept.end {
                let old = statements::column_after_break(word.gap).filter(|_| !word.has_comment());
                match old.and_then(realigned) {
                    Some(blanks) => text.extend([newline.trim_end_with(|c| c == ' ' || c == '\t'), &blanks].concat()),
                    None => text.extend_from_slice(&unspliced(word.gap, newline)),
                }
            } else if word.gap.contains(&b'/') {
                // Only comments survive from around the outer parentheses.
                for comment in comments(word.gap) {
                    let comment = unspliced(comment, newline);
                    text.extend(if at <= kept.start {
                        [&comment[..], b" "].concat()
                    } else {
                        [b" ", &*comment].concat()
                    });
                }
            }
            if kept.contains(&at) {
                text.extend_from_slice(word.text);
            }
        }
    }

    fn column_of(&self, word: &Word) -> usize {
        column(&self.line[..word.offset as usize])
    }

    /// The comment after the body, with the blanks before it.
    pub fn trailing_comment(&self) -> Option<(&'a [u8], &'a [u8])> {
        let start = self.tail.find_byte(b'/')?;
        let blanks = &self.tail[..start];
        Some((
            if blanks.contains(&b'\\') { b" " } else { blanks },
            self.tail[start..].trim_end_with(|c| " \t\r\n\\".contains(c)),
        ))
    }
}

fn closing(words: &[Word], open: usize) -> Option<usize> {
    let mut depth = 0;
    let distance = words.get(open..)?.iter().position(|word| {
        depth += word.nesting();
        depth <= 0
    });
    distance.map(|distance| open + distance)
}

fn without_outer_parentheses<'w, 'a>(mut words: &'w [Word<'a>]) -> &'w [Word<'a>] {
    while words.len() > 2 && words[0].is("(") && !words[1].is("{") && closing(words, 0) == Some(words.len() - 1) {
        words = &words[1..words.len() - 1];
    }
    words
}

/// The block comments in a gap. A line comment ends a macro, so it can only be in the tail.
fn comments(mut gap: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let start = gap.find("/*")?;
        let end = gap[start + 2..].find("*/").map_or(gap.len(), |length| start + length + 4);
        let comment = &gap[start..end];
        gap = &gap[end..];
        Some(comment)
    })
}

/// Turns each line splice into a line break.
fn unspliced<'a>(text: &'a [u8], newline: &[u8]) -> Cow<'a, [u8]> {
    if !text.contains(&b'\n') {
        return text.into();
    }
    let lines: Vec<_> = text.split_str("\n").collect();
    let trim = |(at, line): (usize, &&[u8])| match at + 1 < lines.len() {
        true => line.trim_end().strip_suffix(b"\\").unwrap_or(line).trim_end().to_vec(),
        false => line.to_vec(),
    };
    lines.iter().enumerate().map(trim).collect::<Vec<_>>().join(newline).into()
}

/// The column after some text, with tabs of eight.
pub fn column(text: &[u8]) -> usize {
    if text.iter().fold(true, |plain, byte| plain & (b' '..=b'~').contains(byte)) {
        return text.len();
    }
    let line = text.rsplit_str("\n").next().unwrap_or_default();
    line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}
