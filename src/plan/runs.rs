//! Divides the conversions of a file into runs. A run is written as one piece: an `enum`, a block of constants, or one
//! function or type.

use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::layout::{comment_above, comment_below, line_start, next_line};

use super::comments::last_comment_above;
use super::decide::Conversion;
use super::family::{
    Family, Gap, MEMBERS_PER_OTHER_FORM, are_related, family_of, gap, gathering_point, has_prefix, is_numbering,
    section_of, share_end, share_start,
};
use crate::index::Index;
use crate::lex::is_word;
use crate::project::Project;

/// Constants that longer comments set apart are separate topics, whatever their names are.
const MAX_LINES_BETWEEN: usize = 16;
/// Fewer constants than this before some flags may be flags themselves: 0, 1 and 2.
const MIN_NUMBERING: usize = 4;

pub type Chosen<'a, 's> = (MacroId, &'a Conversion<'s>);

#[derive(Clone)]
pub struct Member<'a, 's> {
    pub id: MacroId,
    pub conversion: &'a Conversion<'s>,
    /// The whole lines of its definition.
    pub lines: Range<u32>,
    /// The same with the comments, blank lines and conditionals that are written with it.
    pub extent: Range<u32>,
    /// Where it is written, if that is together with the rest of its family instead of in its own place.
    pub gathered_at: Option<u32>,
}

fn lines(index: &Index, id: MacroId) -> Range<u32> {
    let definition = index.definition(id);
    let text = index.file(definition.file).text;
    line_start(text, definition.start)..next_line(text, definition.end)
}

impl<'a, 's> Member<'a, 's> {
    /// By itself, and in its own place.
    pub fn new(index: &Index, (id, conversion): Chosen<'a, 's>) -> Self {
        let lines = lines(index, id);
        Self { id, conversion, extent: lines.clone(), lines, gathered_at: None }
    }

    fn is_enumerator(&self) -> bool {
        self.conversion.replacement == Replacement::Enumerator
    }
}

/// Not empty, and in the order of writing.
pub type Run<'a, 's> = Vec<Member<'a, 's>>;

struct Divider<'a, 's> {
    index: &'a Index<'s>,
    text: &'s [u8],
    families: &'a [Family],
    /// Sorted. The offsets to which replacements move.
    insertions: Vec<u32>,
    /// The markers that `--keep-defined` leaves follow a run, so a run must not hold a condition.
    may_hold_conditionals: bool,
}

/// `chosen` is in order.
pub fn runs<'a, 's>(
    project: &Project<'s>,
    file: FileId,
    families: &[Family],
    chosen: &[Chosen<'a, 's>],
) -> Vec<Run<'a, 's>> {
    let mut insertions: Vec<_> = chosen.iter().filter_map(|(_, it)| it.placement.destination()).collect();
    insertions.sort_unstable();
    let (index, may_hold_conditionals) = (project.index, !project.options[file.index()].keep_defined);
    let divider = Divider { index, text: index.file(file).text, families, insertions, may_hold_conditionals };
    let mut members: Vec<_> = chosen.iter().map(|&chosen| Member::new(index, chosen)).collect();
    for adjacent in members.chunk_by_mut(|a, b| (a.id.0..b.id.0).all(|at| gap(index, MacroId(at)) == Gap::Nothing)) {
        divider.gather_section(adjacent);
    }
    for relatives in members.chunk_by_mut(|a, b| divider.are_relatives(a.id, b.id)) {
        if let Some(family) = family_of(families, relatives[0].id).filter(|_| relatives[0].gathered_at.is_none()) {
            divider.gather(family, relatives, MEMBERS_PER_OTHER_FORM);
        }
    }
    let (mut runs, mut rest) = (Vec::new(), &members[..]);
    while !rest.is_empty() {
        let (run, after) = rest.split_at(divider.run_length(rest));
        runs.push(divider.with_comments(run.to_vec()));
        rest = after;
    }
    runs
}

impl<'s> Divider<'_, 's> {
    fn lines(&self, id: MacroId) -> Range<u32> {
        lines(self.index, id)
    }

    fn are_relatives(&self, a: MacroId, b: MacroId) -> bool {
        family_of(self.families, a).is_some_and(|family| family.contains(b))
    }

    fn has_insertion(&self, from: u32, to: u32) -> bool {
        self.insertions.get(self.insertions.partition_point(|&at| at < from)).is_some_and(|&at| at <= to)
    }

    /// Whether a body names no macro but some of these.
    fn names_only(&self, id: MacroId, members: &[Member]) -> bool {
        let is_member = |other: MacroId| members.binary_search_by_key(&other, |member| member.id).is_ok();
        self.index.mentioned_by(id).all(|name| self.index.names.definitions(name).all(is_member))
    }

    /// Definitions on consecutive lines read badly when their forms alternate, even if they are not kin.
    fn gather_section(&self, members: &mut [Member]) {
        let [first, _, ..] = &*members else { return };
        let section = section_of(self.index, first.id);
        let ends = section.members().take(1).chain(section.members().next_back());
        if ends.filter_map(|id| family_of(self.families, id)).all(|family| section.holds(family)) {
            self.gather(&section, members, 1);
        }
    }

    /// Brings the chosen members of a family together if others stand between them. The enumerators come first, if at
    /// most one in `per_other_form` is something else.
    fn gather(&self, family: &Family, members: &mut [Member], per_other_form: usize) {
        let [first, .., last] = &*members else { return };
        let is_scattered = (last.id.0 - first.id.0) as usize >= members.len();
        let sorts = self.can_put_enumerators_first(family, members, per_other_form);
        let placement = first.conversion.placement;
        let is_alike = |it: &Member| {
            it.conversion.placement == placement && !matches!(it.conversion.replacement, Replacement::Edits(_))
        };
        let (Some(head), Some(tail)) = (family.members().next(), family.members().next_back()) else { return };
        if !(is_scattered || sorts)
            || !members.iter().all(is_alike)
            || self.has_insertion(self.lines(head).end, self.lines(tail).start)
        {
            return;
        }
        let goes = |id: MacroId| members.binary_search_by_key(&id, |member| member.id).is_ok();
        let point = match placement.destination() {
            None if is_scattered => gathering_point(self.index, family, goes),
            destination => destination.or(Some(first.lines.start)),
        };
        let Some(point) = point else { return };
        for member in members.iter_mut() {
            member.gathered_at = Some(point);
            member.extent.end = comment_below(self.text, member.lines.end);
            if member.id != head {
                member.extent.start = comment_below(self.text, self.lines(MacroId(member.id.0 - 1)).end);
            }
        }
        if sorts {
            members.sort_by_key(|member| !member.is_enumerator());
        }
    }

    /// Whether the members of other forms, which would split an `enum`, can follow it instead.
    fn can_put_enumerators_first(&self, family: &Family, members: &[Member], per_other_form: usize) -> bool {
        let forms = members.chunk_by(|a, b| a.is_enumerator() == b.is_enumerator());
        if forms.filter(|alike| alike[0].is_enumerator()).count() < 2 {
            return false;
        }
        let enumerators: Vec<_> = members.iter().filter(|member| member.is_enumerator()).cloned().collect();
        let is_enumerator = |id: MacroId| enumerators.binary_search_by_key(&id, |member| member.id).is_ok();
        (members.len() - enumerators.len()) * per_other_form <= members.len()
            && enumerators.iter().all(|member| self.names_only(member.id, &enumerators))
            && gathering_point(self.index, family, is_enumerator).is_some()
    }

    /// How many of some members, at least the first, make one run.
    fn run_length(&self, members: &[Member]) -> usize {
        let branches = self.index.branches(self.index.definition(members[0].id).file);
        let branch = |at: usize| self.index.definition(members[at].id).branch;
        let mut length = 1;
        for at in 1..members.len() {
            if !branches.is_within(branch(at), branch(0)) || !self.continues(&members[..at], &members[at]) {
                break;
            }
            // An `enum` ends in the branch in which it starts.
            if branch(at) == branch(0) {
                length = at + 1;
            }
        }
        length
    }

    fn continues(&self, run: &[Member], next: &Member) -> bool {
        let (first, last) = (run[0].conversion, &run[run.len() - 1]);
        // What moves is ordered by what it names, and a run moves as its first member does.
        let is_in_order = next.conversion.order == first.order
            || (next.conversion.order > first.order && self.names_only(next.id, run));
        if !(last.conversion.replacement.is_constant() && next.conversion.replacement.is_constant())
            || last.is_enumerator() != next.is_enumerator()
            || (first.placement, last.gathered_at) != (next.conversion.placement, next.gathered_at)
            || !is_in_order
        {
            return false;
        }
        let (a, b) = (self.index.definition(last.id).spelling, self.index.definition(next.id).spelling);
        let are_named_alike = || share_start(a, b) || share_end(a, b);
        let are_two_sets = next.is_enumerator() && self.starts_other_set(run, next);
        if next.gathered_at.is_some() {
            return self.are_relatives(last.id, next.id) || !are_two_sets;
        }
        if last.id.0 + 1 != next.id.0 || self.has_insertion(last.lines.end, next.lines.start) {
            return false;
        }
        match gap(self.index, last.id) {
            Gap::Nothing if next.is_enumerator() && self.starts_flags(run, next) => false,
            _ if self.are_relatives(last.id, next.id) => true,
            Gap::Nothing | Gap::Comments => !are_two_sets,
            Gap::Blank => {
                let between = &self.text[last.lines.end as usize..next.lines.start as usize];
                next.is_enumerator()
                    && self.stands_alone(last.id)
                    && self.stands_alone(next.id)
                    && !self.introduces_code(next)
                    && between.lines().count() <= MAX_LINES_BETWEEN
                    && (are_named_alike() || (self.has_comment_below(last) && self.has_comment_below(next)))
            }
            Gap::Conditionals => {
                let between = &self.text[last.lines.end as usize..next.lines.start as usize];
                self.may_hold_conditionals
                    && next.is_enumerator()
                    && first.placement.destination().is_none()
                    && are_named_alike()
                    && !between.lines().any(|line| line.trim().is_empty())
            }
            Gap::Code => false,
        }
    }

    /// Whether one `enum` ends and another starts, although no blank line says so. What the author wrote together is
    /// parted only at the edge of a numbering or between two prefixes, and not so as to leave one constant by itself.
    fn starts_other_set(&self, run: &[Member], next: &Member) -> bool {
        let (index, last) = (self.index, run[run.len() - 1].id);
        let [before, after] = [last, next.id].map(|id| family_of(self.families, id));
        let is_followed = gap(index, next.id) <= Gap::Comments;
        let are_several = (run.len() > 1 && is_followed) || self.has_comment_above(next);
        are_several
            && (before.into_iter().chain(after).any(|family| is_numbering(index, family))
                || [before, after].iter().all(|family| family.is_some_and(|family| has_prefix(index, family))))
            && !are_related(index.definition(last).spelling, index.definition(next.id).spelling)
            && !index.definition(next.id).names_others
    }

    /// Whether a numbering gives way to flags, which the names of both may not show.
    fn starts_flags(&self, run: &[Member], next: &Member) -> bool {
        let is_shift = |id: MacroId| {
            let own = self.index.definition(id);
            self.text[own.after_name as usize..own.end as usize].contains_str("<<")
        };
        run.len() >= MIN_NUMBERING
            && !is_shift(run[run.len() - 1].id)
            && is_shift(next.id)
            && gap(self.index, next.id) == Gap::Nothing
            && is_shift(MacroId(next.id.0 + 1))
            && !self.index.definition(next.id).names_others
            && run.iter().all(|member| !is_shift(member.id) && !self.index.definition(member.id).names_others)
            && !self.text[run[0].lines.start as usize..next.lines.start as usize].contains_str("0x")
    }

    /// Whether no other definition touches it.
    fn stands_alone(&self, id: MacroId) -> bool {
        let is_apart = |before: u32| gap(self.index, MacroId(before)) != Gap::Nothing;
        id.0.checked_sub(1).is_none_or(is_apart) && is_apart(id.0)
    }

    /// Whether code starts on the line below it, which it then belongs with.
    fn introduces_code(&self, member: &Member) -> bool {
        self.text.get(member.lines.end as usize).is_some_and(|&first| is_word(first))
    }

    fn follows_blank_line(&self, line: u32) -> bool {
        self.text[..line as usize].lines().next_back().is_some_and(|above| above.trim().is_empty())
    }

    /// The start of the comment that stands over a member with a blank line between them.
    fn detached_comment(&self, member: &Member) -> Option<u32> {
        let above = self.text[..member.lines.start as usize].lines_with_terminator().next_back()?;
        let blank = Some(member.lines.start - above.len() as u32).filter(|_| above.trim().is_empty())?;
        Some(comment_above(self.text, blank)).filter(|&start| start != blank)
    }

    fn has_comment_below(&self, member: &Member) -> bool {
        comment_below(self.text, member.lines.end) != member.lines.end
    }

    fn has_comment_above(&self, member: &Member) -> bool {
        comment_above(self.text, member.lines.start) != member.lines.start
    }

    /// Gives each member the lines that lead to it. The comments at the ends come in if they belong to one member,
    /// which shows in that its neighbour has the like. Otherwise they describe the whole, and stay outside.
    fn with_comments<'a>(&self, mut run: Run<'a, 's>) -> Run<'a, 's> {
        let last = run.len() - 1;
        for at in 1..=last {
            if run[at].gathered_at.is_none() {
                run[at].extent.start = run[at - 1].lines.end;
            }
        }
        if last == 0 || !(run[0].is_enumerator() || run[0].gathered_at.is_some()) {
            return run;
        }
        let opens_section = |member: &Member| {
            let above = &self.text[member.extent.start as usize..member.lines.start as usize];
            above.lines().next().is_some_and(|line| line.trim().is_empty()) && self.has_comment_above(member)
        };
        let is_detached = |at: usize| self.detached_comment(&run[at]).filter(|_| !self.has_comment_below(&run[0]));
        let detached = is_detached(0).filter(|&start| {
            // It must not be the comment below the macro before, which goes with that one.
            self.stands_alone(run[0].id) && is_detached(1).is_some() && self.follows_blank_line(start)
        });
        let comment = detached.unwrap_or_else(|| last_comment_above(self.text, run[0].lines.start));
        let is_own = detached.is_some() || self.has_comment_above(&run[1]) || run[1..].iter().any(opens_section);
        if is_own && run[0].extent.start == run[0].lines.start && !self.has_insertion(comment + 1, run[0].lines.start) {
            run[0].extent.start = comment;
        }
        let below = comment_below(self.text, run[last].lines.end);
        if self.has_comment_below(&run[last - 1]) && !self.has_insertion(run[last].lines.end, below - 1) {
            run[last].extent.end = below;
        }
        run
    }
}
