//! Lays out a run of constants, as an `enum` or one declaration each.

use bstr::ByteSlice;

use super::{MacroText, Style, column};

/// One constant of a run.
#[derive(Clone, Debug)]
pub struct ConstantLine<'a> {
    /// The comment lines between it and the one before, each with its line ending.
    pub above: &'a [u8],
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
}

pub fn constants(lines: &[ConstantLine], indent: &[u8], style: &Style) -> Vec<u8> {
    rows(lines, indent, b"", &|_| b";", style)
}

pub fn enumeration(lines: &[ConstantLine], tag: Option<&[u8]>, indent: &[u8], style: &Style) -> Vec<u8> {
    let open = [indent, b"enum ", &tag.map(|tag| [tag, b" "].concat()).unwrap_or_default(), b"{"].concat();
    if let [only] = lines {
        return rows(std::slice::from_ref(only), &[&open[..], b" "].concat(), b"", &|_| b" };", style);
    }
    // C89 and C++98 allow no comma after the last.
    let body = rows(
        lines,
        &[indent, &style.indent].concat(),
        &style.indent,
        &|at| if at + 1 < lines.len() { b"," } else { b"" },
        style,
    );
    [&open[..], style.newline, &body, indent, b"};", style.newline].concat()
}

/// `deeper` is the indentation that comment lines gain.
fn rows(
    lines: &[ConstantLine],
    lead: &[u8],
    deeper: &[u8],
    ending: &dyn Fn(usize) -> &'static [u8],
    style: &Style,
) -> Vec<u8> {
    let brackets = |line: &ConstantLine| if line.is_array { &b"[]"[..] } else { b"" };
    let lead_width = column(lead);
    let head_width = |line: &ConstantLine| {
        lead_width + column(line.prefix.as_bytes()) + column(line.text.name) + brackets(line).len()
    };
    let was_padded = |line: &ConstantLine| {
        line.text.words.first().is_some_and(|first| first.gap != b" " && !first.gap.contains(&b'\n'))
    };
    let aligned = lines.len() > 1 && lines.iter().any(was_padded);
    let width = aligned.then(|| lines.iter().map(head_width).max()).flatten().unwrap_or(0);
    let line_break = [style.newline, deeper].concat();
    let write_code = |at: usize, row: &mut Vec<u8>| {
        let line = &lines[at];
        [lead, line.prefix.as_bytes(), line.text.name, brackets(line)].iter().for_each(|part| row.extend(*part));
        row.resize(row.len() + width.saturating_sub(head_width(line)), b' ');
        row.extend_from_slice(b" =");
        match line
            .text
            .words
            .first()
            .filter(|_| line.text.words.len() > 3 || line.is_array)
            .and_then(|first| first.gap.rsplit_once_str("\n"))
        {
            Some((_, blanks)) if blanks.trim().is_empty() => row.extend([style.newline, deeper, blanks].concat()),
            _ => row.push(b' '),
        }
        line.text.write_value(&line_break, row);
        row.extend_from_slice(ending(at));
    };
    let old_columns: Vec<_> = lines.iter().filter_map(ConstantLine::comment_column).collect();
    let commonest =
        old_columns.iter().take(64).map(|a| old_columns.iter().take(64).filter(|&b| a == b).count()).max().unwrap_or(0);
    let mut out = Vec::with_capacity(lines.iter().map(|line| line.text.line.len() + line.prefix.len() + 16).sum());
    let after_code = |at: usize| {
        out.clear();
        write_code(at, &mut out);
        column(&out) + 1
    };
    let commented = (0..lines.len()).filter(|&at| commonest > 1 && lines[at].text.trailing_comment().is_some());
    let comment_column = commented.map(after_code).max().unwrap_or(0);
    out.clear();
    for (at, line) in lines.iter().enumerate() {
        line.above.lines_with_terminator().for_each(|above| out.extend([deeper, above].concat()));
        let start = out.len();
        write_code(at, &mut out);
        if let (Some((_, comment)), Some(old_column)) = (line.text.trailing_comment(), line.comment_column()) {
            out.resize(out.len() + comment_column.saturating_sub(column(&out[start..])).max(1), b' ');
            let shifted = shifted(comment, old_column, column(&out[start..]));
            out.extend(shifted);
        }
        out.extend_from_slice(style.newline);
    }
    out
}

/// Moves the later lines of a comment along with its first, if they stood under it.
fn shifted(comment: &[u8], old_column: usize, new_column: usize) -> Vec<u8> {
    let mut lines = comment.lines_with_terminator();
    let mut out = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        let text = line.trim_start_with(|c| c == ' ' || c == '\t');
        match column(&line[..line.len() - text.len()]).checked_sub(old_column) {
            Some(extra) if old_column != new_column => {
                out.extend([&b" ".repeat(new_column + extra)[..], text].concat())
            }
            _ => out.extend_from_slice(line),
        }
    }
    out
}
