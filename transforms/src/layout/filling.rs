//! Fits a statement that is one expression to the width of a line, now that no `#define` stands before it.

use super::sequence::outermost;
use super::{BlockBrace, Style, Word, closing, column};

/// The operators at which a long line is broken, the loosest first.
const BREAKS: [&str; 5] = [":", "||", "&&", "|", "+"];

/// Joins two lines that fit on one, and breaks one that is too long. More lines than two are the author's own layout.
pub fn refill(words: &mut [Word], margin: usize, style: &Style) {
    let breaks = words.iter().skip(1).filter(|word| word.gap.contains(&b'\n')).count();
    if breaks > 1 || words.iter().any(Word::has_comment) {
        return;
    }
    let mut joined: Vec<_> = words.iter().map(Word::on_same_line).collect();
    for at in 1..joined.len() {
        if (joined[at - 1].is("(") || joined[at].is(")")) && words[at].gap.contains(&b'\n') {
            joined[at].gap = b"";
        }
    }
    if margin + width(&joined) <= style.line_width {
        words.copy_from_slice(&joined);
    } else if breaks == 0 {
        wrap(words, margin, style);
    }
}

fn width(words: &[Word]) -> usize {
    words.iter().map(|word| column(word.text)).chain(words.iter().skip(1).map(|word| word.gap.len().min(1))).sum()
}

fn wrap(words: &mut [Word], margin: usize, style: &Style) {
    // The GNU Coding Standards put an operator at the start of a line.
    let after = usize::from(style.block_brace != BlockBrace::Indented);
    let at_operators = |operator| Vec::from_iter(outermost(words, operator).map(|at| at + after));
    let value = usize::from(words[0].is("return"));
    let (starts, hanging) = match BREAKS.into_iter().map(at_operators).find(|starts| !starts.is_empty()) {
        Some(starts) => (starts, (width(&words[..value]) + value).max(style.step())),
        // A statement that is one call is broken between its arguments.
        None if words.len() > value + 3 && closing(words, value + 1) == Some(words.len() - 2) => {
            let first = value + 2;
            let commas = outermost(&words[first..words.len() - 2], ",");
            (commas.map(|at| first + at + 1).collect(), width(&words[..first]))
        }
        None => return,
    };
    let (mut line, mut indent) = (0, margin);
    for (number, &start) in starts.iter().enumerate() {
        let end = starts.get(number + 1).copied().unwrap_or(words.len());
        if start > line && start < end && indent + width(&words[line..end]) > style.line_width {
            words[start].gap = b"\n";
            (line, indent) = (start, margin + hanging);
        }
    }
}
