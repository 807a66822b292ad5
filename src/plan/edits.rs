//! Turns runs into byte edits: takes their lines out, puts their declarations in, and sees to the blank lines between.

use std::borrow::Cow;
use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::change::Edit;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{MacroId, Place};
use demacro_transforms::layout::{column, comment_above, comment_below, line_start, next_line, reindented};
use rustc_hash::FxHashSet;

use super::comments::{naming_member, reworded};
use super::declarations::FileWriter;
use super::family::section_of;
use super::runs::{Member, Run};

const BOM: &[u8] = b"\xEF\xBB\xBF";

/// That of the pieces at one offset, so that each follows what it may name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    /// It is gathered here from the lines just above.
    FromAbove,
    /// With the order of its conversion.
    Moved(u32),
    InPlace,
}

/// An edit that has yet to be joined with those that it touches.
struct Piece {
    edit: Edit,
    order: Order,
    /// Whether blank lines set it apart from its neighbours.
    is_apart: bool,
    /// It is an `enum` of several lines, which blank lines part from its neighbours.
    is_block: bool,
}

impl Piece {
    fn in_place(range: Range<u32>, text: Vec<u8>) -> Self {
        Self { edit: Edit { range, text }, order: Order::InPlace, is_apart: false, is_block: false }
    }
}

impl<'s> FileWriter<'_, 's> {
    /// Sorted and disjoint.
    pub fn edits(&self, runs: &[Run<'_, 's>]) -> Vec<Edit> {
        let insertions: FxHashSet<_> =
            runs.iter().filter_map(|run| run[0].conversion.placement.destination()).collect();
        let mut pieces = Vec::new();
        let mut members: Vec<_> = runs.iter().flatten().collect();
        members.sort_by_key(|member| member.id);
        runs.iter().for_each(|run| self.add_pieces(run, &members, &insertions, &mut pieces));
        pieces.sort_by_key(|piece| (piece.edit.range.start, piece.edit.range.end, piece.order));
        // A comment that two neighbours both take along makes them overlap.
        let mut end = 0;
        let touching = pieces.chunk_by(|before, after| {
            end = end.max(before.edit.range.end);
            end >= after.edit.range.start
        });
        touching.map(|pieces| self.joined(pieces)).collect()
    }

    /// Whether a test holds for a macro's conversion and for those of all on the lines below it, which the comment
    /// above it heads too. `all` are sorted.
    fn heads_only(&self, id: MacroId, all: &[&Member], test: impl Fn(&Member) -> bool) -> bool {
        let find = |id: MacroId| all.binary_search_by_key(&id, |member| member.id).ok().map(|at| all[at]);
        section_of(self.project.index, id).members().filter(|&other| other >= id).all(|it| find(it).is_some_and(&test))
    }

    /// The comment above a run, which no longer calls it a macro if all that it heads become functions, or all constants.
    fn heading(&self, comment: Range<u32>, first: &Member, all: &[&Member]) -> Cow<'s, [u8]> {
        let (text, own) = (self.slice(comment.start, comment.end), &first.conversion.replacement);
        let is_function = |replacement: &Replacement| matches!(replacement, Replacement::Function(_));
        let is_alike = |it: &Member| {
            let other = &it.conversion.replacement;
            (is_function(own) && is_function(other)) || (own.is_constant() && other.is_constant())
        };
        let new = reworded(text, if is_function(own) { "function" } else { "constant" });
        new.filter(|_| self.heads_only(first.id, all, is_alike)).map_or(text.into(), Cow::Owned)
    }

    fn add_pieces(
        &self,
        run: &[Member<'_, 's>],
        all: &[&Member],
        insertions: &FxHashSet<u32>,
        pieces: &mut Vec<Piece>,
    ) {
        let (first, conversion) = (&run[0], run[0].conversion);
        if let Replacement::Edits(edits) = &conversion.replacement {
            return pieces.extend(edits.iter().map(|edit| Piece::in_place(edit.range.clone(), edit.text.clone())));
        }
        let is_function = matches!(conversion.replacement, Replacement::Function(_));
        let is_block = run.len() > 1 && conversion.replacement == Replacement::Enumerator;
        let mut range = first.extent.start..run[run.len() - 1].extent.end;
        let mut text = self.declarations(run);
        let destination = conversion.placement.destination();
        if let Some(at) = first.gathered_at {
            let markers = if destination.is_some() { Vec::new() } else { self.markers(run) };
            let (order, is_apart) = match destination {
                Some(_) => (Order::Moved(conversion.order), true),
                None if at > first.lines.start => (Order::FromAbove, is_function),
                None => (Order::InPlace, is_function),
            };
            pieces.push(Piece {
                edit: Edit { range: at..at, text: [text, markers].concat() },
                order,
                is_apart,
                is_block,
            });
            let left = |member: &Member| {
                if destination.is_some() { self.markers(std::slice::from_ref(member)) } else { Vec::new() }
            };
            return pieces.extend(run.iter().map(|member| Piece::in_place(member.extent.clone(), left(member))));
        }
        // A comment below a macro goes above a function, whose body would stand between it and the name.
        let below = comment_below(self.text, range.end);
        let has_own_comment =
            self.is_blank_before(range.start) && !(range.end..below).any(|at| insertions.contains(&at));
        if (is_function || destination.is_some()) && has_own_comment {
            text.splice(0..0, reindented(self.slice(range.end, below), column(self.indentation(first)), &self.style));
            range.end = below;
        }
        let comment = comment_above(self.text, range.start)..range.start;
        let Some(at) = destination else {
            if let Cow::Owned(heading) = self.heading(comment.clone(), first, all)
                && !(comment.start + 1..=comment.end).any(|at| insertions.contains(&at))
            {
                text.splice(0..0, heading);
                range.start = comment.start;
            }
            text.extend(self.markers(run));
            return pieces.push(Piece { is_apart: is_function, is_block, ..Piece::in_place(range, text) });
        };
        // Its comment goes with it, unless the comment heads lines that stay.
        let indent = self.indentation(first);
        if comment.is_empty() {
            let heading = naming_member(self.project, first.id);
            text.splice(0..0, heading.into_iter().flat_map(|line| [indent, &line, self.style.newline].concat()));
        } else if !comment.contains(&at)
            && self.heads_only(first.id, all, |it| it.conversion.placement == conversion.placement)
        {
            text.splice(0..0, reindented(&self.heading(comment.clone(), first, all), column(indent), &self.style));
            range.start = comment.start;
        }
        pieces.push(Piece {
            edit: Edit { range: at..at, text },
            order: Order::Moved(conversion.order),
            is_apart: true,
            is_block,
        });
        pieces.push(Piece::in_place(range, self.markers(run)));
    }

    /// One edit for pieces that touch.
    fn joined(&self, pieces: &[Piece]) -> Edit {
        let start = pieces[0].edit.range.start;
        let end = pieces.iter().map(|piece| piece.edit.range.end).max().unwrap_or(start);
        let (mut text, mut wants_blank, mut follows_block) = (Vec::new(), false, false);
        // Functions of one line each stay a list.
        let is_short_function = |text: &[u8]| text.lines().count() == 1 && text.trim_end().ends_with(b"}");
        let mut previous: &[u8] = b"";
        for piece in pieces.iter().filter(|piece| !piece.edit.text.is_empty()) {
            let wants_room = piece.is_apart || piece.is_block;
            let is_set_off = match text.is_empty() {
                true => wants_room && !self.is_introduced(start, piece.order == Order::InPlace),
                false => {
                    (wants_room || wants_blank) && ![previous, &piece.edit.text].into_iter().all(is_short_function)
                }
            };
            previous = &piece.edit.text;
            if is_set_off && !piece.edit.text.starts_with(self.style.newline) {
                text.extend_from_slice(self.style.newline);
            }
            text.extend_from_slice(&piece.edit.text);
            (wants_blank, follows_block) = (wants_room, piece.is_block);
        }
        let has_comment_below = follows_block && comment_below(self.text, end) != end;
        if wants_blank && !has_comment_below && !self.is_blank_at(end) {
            text.extend_from_slice(self.style.newline);
        }
        let mut edit = Edit { range: start..end, text };
        self.keep_file_edges(&mut edit);
        edit
    }

    /// Whether what starts at a line needs no blank line before it. `is_in_place` says that a comment there is its own.
    fn is_introduced(&self, line: u32, is_in_place: bool) -> bool {
        let follows_macro =
            || self.project.index.definition_at(Place { file: self.file, offset: line.saturating_sub(2) });
        let follows_comment = || {
            comment_above(self.text, line) != line
                || (self.slice(0, line).trim_end().ends_with(b"*/") && follows_macro().is_none())
        };
        self.is_blank_before(line) || (is_in_place && follows_comment())
    }

    fn is_blank_before(&self, line: u32) -> bool {
        let previous = |line: u32| line_start(self.text, line.saturating_sub(self.style.newline.len() as u32));
        let mut start = previous(line);
        // A directive may be continued over several lines.
        while start > 0 && self.slice(previous(start), start).trim_end().ends_with(b"\\") {
            start = previous(start);
        }
        let above = self.slice(start, line).trim();
        above.is_empty() || is_directive(above, &["if", "el"]) || above.ends_with(b"{")
    }

    fn is_blank_at(&self, line: u32) -> bool {
        let content = self.slice(line, next_line(self.text, line)).trim();
        content.is_empty() || is_directive(content, &["endif", "el"]) || content.starts_with(b"}")
    }

    /// Keeps a byte order mark, a missing final line ending, and the line endings of a file that mixes them.
    fn keep_file_edges(&self, edit: &mut Edit) {
        let old = self.slice(edit.range.start, edit.range.end);
        match (old.ends_with(b"\r\n"), self.style.newline) {
            (true, b"\n") => edit.text = edit.text.replace("\r\n", "\n").replace("\n", "\r\n"),
            (false, b"\r\n") if old.ends_with(b"\n") => edit.text = edit.text.replace("\r\n", "\n"),
            _ => {}
        }
        if edit.range.start == 0 && old.starts_with(BOM) {
            edit.text.splice(0..0, BOM.iter().copied());
        }
        if !old.is_empty() && !old.ends_with(b"\n") && !old.ends_with(b"\r") {
            edit.text.truncate(edit.text.trim_end().len());
        }
    }
}

/// Whether a line is a directive whose name starts with one of these.
fn is_directive(line: &[u8], starts: &[&str]) -> bool {
    line.strip_prefix(b"#").is_some_and(|rest| starts.iter().any(|start| rest.trim_start().starts_with_str(start)))
}

/// Makes the edits that only take lines out take the blank lines along that would otherwise be left doubled.
pub fn close_gaps(text: &[u8], edits: Vec<Edit>) -> Vec<Edit> {
    let is_blank = |from: u32, to: u32| text[from as usize..to as usize].trim().is_empty();
    let is_removal = |edit: &Edit| {
        let Range { start, end } = edit.range;
        edit.text.is_empty() && start < end && line_start(text, start) == start && line_start(text, end) == end
    };
    let mut closed: Vec<Edit> = Vec::with_capacity(edits.len());
    for edit in edits {
        match closed.last_mut() {
            Some(last) if is_removal(&edit) && is_removal(last) && is_blank(last.range.end, edit.range.start) => {
                last.range.end = edit.range.end;
            }
            _ => closed.push(edit),
        }
    }
    for at in (0..closed.len()).rev().filter(|&at| is_removal(&closed[at])).collect::<Vec<_>>() {
        let limit = closed.get(at + 1).map_or(text.len() as u32, |next| next.range.start);
        let range = &mut closed[at].range;
        let mut above = text[..range.start as usize].lines().rev().peekable();
        let opens_block = above.peek().is_some_and(|line| line.trim_end().ends_with(b"{"));
        for _ in 0..above.take_while(|line| line.trim().is_empty()).count().max(opens_block.into()) {
            let next = next_line(text, range.end);
            range.end = if next <= limit && is_blank(range.end, next) { next } else { range.end };
        }
    }
    closed
}
