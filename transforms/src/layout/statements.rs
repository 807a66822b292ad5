//! Writes the statements of a function: on the author's lines where the macro had several, and else one to a line.

use bstr::ByteSlice;

use super::{BlockBrace, MacroText, Style, Word, column, comments, unspliced};

pub struct Writer<'a> {
    style: &'a Style,
    pub out: Vec<u8>,
    /// The column of the body's own statements.
    margin: usize,
    /// The column of the next word, if it starts a line.
    line_start: Option<usize>,
}

/// An open bracket.
enum Bracket {
    /// With the column of its braces, and that of the `do` before it if there is one.
    Block {
        braces: usize,
        after_do: Option<usize>,
        outer_ifs: Vec<usize>,
    },
    /// The parentheses after `if`, `for`, `while` or `switch`.
    Head,
    Other,
}

/// An open bracket, under whose first word the lines inside it may stand.
struct Anchor {
    /// The columns of the bracket and of that word in the macro.
    old: usize,
    old_inside: usize,
    /// The column of that word now. None if it starts a line, or if the bracket is a brace.
    inside: Option<usize>,
    is_call: bool,
}

/// The column at which a gap leaves off, if it holds a line break.
pub fn column_after_break(gap: &[u8]) -> Option<usize> {
    gap.rsplit_once_str("\n").map(|(_, line)| column(super::leading_blanks(line)))
}

impl<'a> Writer<'a> {
    pub fn new(margin: usize, style: &'a Style) -> Self {
        Self { style, out: Vec::new(), margin, line_start: Some(margin) }
    }

    /// Ends the line, if one is open. The next starts at a column.
    pub fn break_to(&mut self, column: usize) {
        if self.line_start.is_none() {
            self.out.extend_from_slice(self.style.newline);
        }
        self.line_start = Some(column);
    }

    pub fn write(&mut self, blanks: &[u8], text: &[u8]) {
        match self.line_start.take() {
            Some(column) => self.out.extend(self.style.blanks(column)),
            None if blanks.iter().all(|&byte| byte == b' ') => self.out.extend_from_slice(blanks),
            None => self.out.push(b' '),
        }
        self.out.extend_from_slice(text);
    }

    /// Keeps the author's lines and spacing. What started at the column `origin` now starts at the margin, and what
    /// stood inside a parenthesis stays under it, although words before that have gone.
    pub fn as_written(&mut self, text: &MacroText, words: &[Word], origin: usize, is_one_expression: bool) {
        let (margin, mut open) = (self.margin, Vec::<Anchor>::new());
        let returns = words.iter().find(|word| !word.text.is_empty()).is_some_and(|first| first.is("return"));
        let hanging = is_one_expression.then(|| margin + if returns { "return ".len() } else { self.style.step() });
        // Arguments that stood under a parenthesis further right would have no room.
        let last_anchor = self.style.line_width / 2;
        for (at, word) in words.iter().enumerate() {
            let new_column = |old: usize| {
                let is_near_call = |it: &Anchor| is_one_expression && it.is_call && it.inside <= Some(last_anchor);
                let is_under =
                    |it: &Anchor| it.old < old || (it.old == old && is_one_expression && word.nesting() >= 0);
                let column = match open.iter().rfind(|it| it.inside.is_none() || is_under(it) || is_near_call(it)) {
                    Some(it) => {
                        it.inside.map(|to| to + old.checked_sub(it.old_inside).filter(|&by| by > 1).unwrap_or(0))
                    }
                    None => hanging,
                };
                column.unwrap_or(margin + old.saturating_sub(origin))
            };
            let mut rest = word.gap;
            for comment in comments(word.gap) {
                let start = rest.find(comment).unwrap_or(0);
                let padding = self.padding_before(text, &rest[..start], (word.offset as usize).checked_sub(rest.len()));
                let blanks = padding.as_deref().unwrap_or(&rest[..start]);
                self.after_blanks(blanks, &unspliced(comment, self.style.newline), &new_column);
                rest = &rest[start + comment.len()..];
            }
            if !word.text.is_empty() {
                self.after_blanks(rest, word.text, &new_column);
            }
            match (word.nesting(), words.get(at + 1)) {
                (1, Some(next)) => open.push(Anchor {
                    old: text.column_of(word),
                    old_inside: text.column_of(next),
                    inside: (!word.is("{") && next.has_plain_gap()).then(|| column(&self.out) + next.gap.len()),
                    is_call: at > 0 && words[at - 1].is_name() && !words[at - 1].is("return"),
                }),
                (-1, _) => _ = open.pop(),
                _ => {}
            }
        }
    }

    /// The blanks that keep a comment in its column, if the `blanks` at an offset of the macro padded it to one.
    fn padding_before(&self, text: &MacroText, blanks: &[u8], offset: Option<usize>) -> Option<Vec<u8>> {
        let is_padding = blanks.len() > 1 && !blanks.contains(&b'\n');
        let end = offset.filter(|&at| is_padding && text.line[at..].starts_with(blanks))? + blanks.len();
        Some(b" ".repeat(column(&text.line[..end]).saturating_sub(column(&self.out)).max(1)))
    }

    fn after_blanks(&mut self, blanks: &[u8], text: &[u8], new_column: &dyn Fn(usize) -> usize) {
        if let Some(old) = column_after_break(blanks).filter(|_| self.line_start.is_none()) {
            self.break_to(new_column(old));
            if blanks.find_iter("\n").count() > 1 {
                self.out.extend_from_slice(self.style.newline);
            }
        }
        self.write(blanks, text);
    }

    /// Gives each statement a line, with the author's line breaks inside each.
    pub fn one_to_a_line(&mut self, words: &[Word]) {
        let (style, step) = (self.style, self.style.step());
        // `ifs` has the column of each `if` that an `else` could still follow.
        let (mut open, mut ifs) = (Vec::new(), Vec::new());
        let (mut statement, mut previous) = (self.margin, &b""[..]);
        let (mut has_ended, mut awaits_body, mut open_do) = (true, false, None);
        for word in words {
            let rest = self.write_comments(word.gap, if has_ended { statement } else { statement + step });
            if word.text.is_empty() {
                continue;
            }
            let in_block = match open.iter().rfind(|bracket| matches!(bracket, Bracket::Block { .. })) {
                Some(Bracket::Block { braces, .. }) => braces + step,
                _ => self.margin,
            };
            let opens_block = word.is("{") && (has_ended || awaits_body || matches!(previous, b"(" | b":"));
            let closes_block = word.is("}") && matches!(open.last(), Some(Bracket::Block { .. }));
            let hugs_brace = previous == b"}" && style.block_brace == BlockBrace::SameLine;
            let ends_do = word.is("while") && open_do.is_some();
            // The column of a new line for this word, if it starts one.
            let start = match word.text {
                b"{" if awaits_body => match style.block_brace {
                    BlockBrace::SameLine => None,
                    BlockBrace::OwnLine => Some(statement),
                    BlockBrace::Indented => Some(statement + step),
                },
                _ if closes_block => Some(in_block - step),
                b"else" | b"while" if word.is("else") || ends_do => {
                    statement = open_do.or_else(|| ifs.pop()).unwrap_or(in_block);
                    Some(statement).filter(|_| !hugs_brace)
                }
                b";" | b")" => None,
                b"if" if previous == b"else" => None,
                _ if awaits_body => Some(statement + step),
                _ if has_ended => {
                    ifs.clear();
                    Some(in_block)
                }
                _ => None,
            };
            match start {
                Some(column) => self.break_to(column),
                None if rest.contains(&b'\n') && !(opens_block || has_ended) => self.break_to(statement + step),
                None => {}
            }
            statement = start.unwrap_or(statement);
            let is_spaced =
                !word.gap.is_empty() || matches!(word.text, b"else" | b"while") || (opens_block && awaits_body);
            self.write(if is_spaced && !(word.is(";") && previous != b";") { b" " } else { b"" }, word.text);
            ifs.extend(word.is("if").then_some(statement));
            (awaits_body, open_do) = (word.is("else") || word.is("do"), None);
            match word.nesting() {
                1 if opens_block => {
                    let is_deeper = start.is_some() && style.block_brace == BlockBrace::Indented;
                    let after_do = (previous == b"do").then(|| statement - if is_deeper { step } else { 0 });
                    open.push(Bracket::Block { braces: statement, after_do, outer_ifs: std::mem::take(&mut ifs) });
                    statement += step;
                }
                1 if matches!(previous, b"if" | b"for" | b"while" | b"switch") => open.push(Bracket::Head),
                1 => open.push(Bracket::Other),
                -1 => match open.pop() {
                    Some(Bracket::Block { after_do, outer_ifs, .. }) => (open_do, ifs) = (after_do, outer_ifs),
                    Some(Bracket::Head) => awaits_body = true,
                    Some(Bracket::Other) | None => {}
                },
                _ => {}
            }
            let is_in_statement = matches!(open.last(), Some(Bracket::Head | Bracket::Other));
            has_ended = opens_block || closes_block || (word.is(";") && !is_in_statement);
            previous = word.text;
        }
    }

    /// Writes the comments of a gap, and returns what follows the last.
    fn write_comments<'g>(&mut self, gap: &'g [u8], column: usize) -> &'g [u8] {
        let mut rest = gap;
        for comment in comments(gap) {
            let start = rest.find(comment).unwrap_or(0);
            if rest[..start].contains(&b'\n') {
                self.break_to(column);
            }
            self.write(b" ", &unspliced(comment, self.style.newline));
            rest = &rest[start + comment.len()..];
        }
        rest
    }
}
