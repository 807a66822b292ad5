//! Lays out a run of constants, as an `enum` or one declaration each.

use bstr::ByteSlice;

use super::comments::{reindented, shifted};
use super::style::TAB_WIDTH;
use super::{MacroText, Style, column, leading_blanks, without_outer_parentheses};

/// The commonest column is taken from so many lines.
const SAMPLE: usize = 64;
/// A comment may pass the margin by so many columns rather than step out of line with its neighbours.
const MAX_OVERHANG: usize = 4;
/// Paragraphs share the column of their `=` unless that would add more blanks than this to one of them.
const MAX_ADDED_PADDING: usize = 8;

/// One constant of a run.
#[derive(Clone, Debug)]
pub struct ConstantLine<'a> {
    /// The comments, blank lines and conditionals that lead to it, as whole lines.
    pub above: &'a [u8],
    /// The comment lines that follow it.
    pub below: &'a [u8],
    pub text: MacroText<'a>,
    /// All that comes before the name.
    pub prefix: &'a str,
    pub is_array: bool,
}

impl ConstantLine<'_> {
    /// The column at which the macro's comment stood.
    fn comment_column(&self) -> Option<usize> {
        let start = self.text.line.len() - self.text.tail.len() + self.text.tail.find_byte(b'/')?;
        Some(column(&self.text.line[..start]))
    }

    fn brackets(&self) -> &'static [u8] {
        if self.is_array { b"[]" } else { b"" }
    }

    fn head_width(&self) -> usize {
        column(self.prefix.as_bytes()) + column(self.text.name) + self.brackets().len()
    }

    fn has_padded_value(&self) -> bool {
        self.text.words.first().is_some_and(|first| first.gap != b" " && !first.gap.contains(&b'\n'))
    }

    fn value_column(&self) -> Option<usize> {
        self.text.words.first().map(|first| self.text.column_of(first))
    }
}

pub fn constants(lines: &[ConstantLine], indent: &[u8], style: &Style) -> Vec<u8> {
    Rows { lead: indent, margin: column(indent), deeper: b"", between: b";", last: b";", style }.write(lines)
}

pub fn enumeration(lines: &[ConstantLine], tag: Option<&[u8]>, indent: &[u8], style: &Style) -> Vec<u8> {
    let head = [indent, b"enum", &tag.map(|tag| [b" ", tag].concat()).unwrap_or_default()].concat();
    if let [only] = lines
        && !only.text.words.iter().any(|word| word.gap.contains(&b'\n'))
    {
        let lead = [&head[..], b" { "].concat();
        return Rows { lead: &lead, margin: column(indent), deeper: b"", between: b"", last: b" };", style }
            .write(lines);
    }
    let lead = [indent, &style.indent].concat();
    let last: &[u8] = if style.trailing_comma { b"," } else { b"" };
    let rows = Rows { lead: &lead, margin: column(&lead), deeper: &style.indent, between: b",", last, style };
    let gap = if style.enum_brace_on_own_line { [style.newline, indent].concat() } else { b" ".to_vec() };
    [&head[..], &gap, b"{", style.newline, &rows.write(lines), indent, b"};", style.newline].concat()
}

struct Rows<'a> {
    /// What starts each row.
    lead: &'a [u8],
    /// The column of the comments between the rows.
    margin: usize,
    /// The indentation that the later lines of a value gain.
    deeper: &'a [u8],
    /// What ends each row but the last, and the last.
    between: &'a [u8],
    last: &'a [u8],
    style: &'a Style,
}

impl Rows<'_> {
    fn write(&self, lines: &[ConstantLine]) -> Vec<u8> {
        let mut out = Vec::with_capacity(lines.iter().map(|line| line.text.line.len() + line.prefix.len() + 16).sum());
        let mut left = lines.len();
        let paragraphs = || lines.chunk_by(|_, next| !next.above.lines().any(|line| line.trim().is_empty()));
        // Each paragraph has its own columns, unless the values of all stood in one.
        let is_table = lines.iter().all(|line| line.value_column() == lines[0].value_column());
        let suits_all = |&width: &usize| paragraphs().all(|it| aligned_width(it) + MAX_ADDED_PADDING >= width);
        let shared = is_table.then(|| aligned_width(lines)).filter(suits_all);
        for paragraph in paragraphs() {
            let width = shared.unwrap_or_else(|| aligned_width(paragraph));
            let comments = self.comment_column(paragraph, width, left == paragraph.len());
            for line in paragraph {
                left -= 1;
                self.write_comments(line.above, line, &mut out);
                let start = out.len();
                self.write_code(line, width, left == 0, &mut out);
                if lines.len() <= 2 {
                    self.break_long_string(line, start, &mut out);
                }
                self.write_trailing_comment(line, comments, start, &mut out);
                out.extend_from_slice(self.style.newline);
                self.write_comments(line.below, line, &mut out);
            }
        }
        out
    }

    fn write_comments(&self, comments: &[u8], beside: &ConstantLine, out: &mut Vec<u8>) {
        match column(leading_blanks(beside.text.line)) == self.margin && self.deeper.is_empty() {
            true => out.extend_from_slice(comments),
            false => out.extend(reindented(comments, self.margin, self.style)),
        }
    }

    fn write_code(&self, line: &ConstantLine, width: usize, is_last: bool, row: &mut Vec<u8>) {
        [self.lead, line.prefix.as_bytes(), line.text.name, line.brackets()].iter().for_each(|part| row.extend(*part));
        row.resize(row.len() + width.saturating_sub(line.head_width()), b' ');
        row.extend_from_slice(b" =");
        let long_value = line.text.words.first().filter(|_| line.text.words.len() > 3 || line.is_array);
        match long_value.and_then(|first| first.gap.rsplit_once_str("\n")) {
            Some((_, blanks)) if blanks.trim().is_empty() => {
                row.extend([self.style.newline, self.deeper, blanks].concat())
            }
            _ => row.push(b' '),
        }
        // A later line that stood under the value stays under it.
        let first = |words| <[_]>::first(words).map_or(0, |word| line.text.column_of(word));
        let start = column(row.rsplit_str("\n").next().unwrap_or_default());
        let realigned = |old: usize| {
            let new = start + old.saturating_sub(first(without_outer_parentheses(&line.text.words)));
            (old >= first(&line.text.words) && new != old).then(|| self.style.blanks(new))
        };
        line.text.write_value(&[self.style.newline, self.deeper].concat(), &realigned, row);
        row.extend_from_slice(if is_last { self.last } else { self.between });
    }

    /// Gives a string the next line if its row, which begins at `start`, has newly passed the margin.
    fn break_long_string(&self, line: &ConstantLine, start: usize, out: &mut Vec<u8>) {
        let ([only], None, true) = (&line.text.words[..], line.text.trailing_comment(), line.is_array) else { return };
        let Some(blank) = out.len().checked_sub(only.text.len() + " ;".len()) else { return };
        let (width, indent) = (self.style.line_width, self.margin + self.style.step());
        let was_short = column(line.text.line) <= width && !line.text.line.contains(&b'\n');
        if was_short && column(&out[start..]) > width && indent + column(only.text) < width && out[blank] == b' ' {
            out.splice(blank..=blank, [self.style.newline, &self.style.blanks(indent)].concat());
        }
    }

    /// The column for the comments that stood in one. They keep it, unless the code has grown into it.
    fn comment_column(&self, paragraph: &[ConstantLine], width: usize, ends_run: bool) -> Option<usize> {
        let (old, count) = commonest(paragraph.iter().filter_map(ConstantLine::comment_column))?;
        let mut row = Vec::new();
        let after_code = |(at, line): (usize, &ConstantLine)| {
            row.clear();
            self.write_code(line, width, ends_run && at + 1 == paragraph.len(), &mut row);
            column(&row) + 1
        };
        let in_column = paragraph.iter().enumerate().filter(|(_, line)| line.comment_column() == Some(old));
        let is_padded = |line: &ConstantLine| line.text.trailing_comment().is_some_and(|(blanks, _)| blanks != b" ");
        let least = in_column.map(after_code).max()?;
        if !paragraph.iter().any(is_padded) {
            // Comments that follow one blank are in a column only by chance, unless all of them are.
            let mut columns = paragraph.iter().filter_map(ConstantLine::comment_column);
            return Some(least).filter(|_| count > 1 && columns.all(|column| column == old));
        }
        Some(least.max(old))
    }

    /// `start` is that of the row. A comment that would newly pass the margin stands closer to the code.
    fn write_trailing_comment(&self, line: &ConstantLine, wanted: Option<usize>, start: usize, out: &mut Vec<u8>) {
        let (Some((blanks, comment)), Some(old)) = (line.text.trailing_comment(), line.comment_column()) else {
            return;
        };
        let (code, length) = (column(&out[start..]), comment.lines().next().map_or(0, column));
        let room = self.style.line_width.max(old + length) - length;
        let new = wanted.filter(|&wanted| wanted <= room + MAX_OVERHANG || code >= room).unwrap_or(0).max(code + 1);
        match blanks.ends_with(b"\t") && new.is_multiple_of(TAB_WIDTH) {
            true => out.resize(out.len() + new / TAB_WIDTH - code / TAB_WIDTH, b'\t'),
            false => out.resize(out.len() + new - code, b' '),
        }
        out.extend(shifted(comment, old, new, self.style));
    }
}

/// The width to which names are padded: zero, unless most of the values stood in a column.
fn aligned_width(paragraph: &[ConstantLine]) -> usize {
    let padded = paragraph.iter().filter(|line| line.has_padded_value());
    let Some((shared, _)) = commonest(padded.filter_map(ConstantLine::value_column)) else { return 0 };
    let aligned = || paragraph.iter().filter(|line| line.has_padded_value() || line.value_column() == Some(shared));
    let is_most = aligned().count() * 2 > paragraph.len();
    aligned().map(ConstantLine::head_width).max().filter(|_| is_most).unwrap_or(0)
}

/// The commonest of some columns, and how often it is among the first.
fn commonest(columns: impl Iterator<Item = usize>) -> Option<(usize, usize)> {
    let columns: Vec<_> = columns.take(SAMPLE).collect();
    columns.iter().map(|&own| (own, columns.iter().filter(|&&other| other == own).count())).max_by_key(|it| it.1)
}
