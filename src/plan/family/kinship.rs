//! Finds the families of a file.
//!
//! A comment or a blank line ends a section. Within one, a shared word or values in sequence make a family. Across
//! sections the numbering has to go on as well, since a project's prefix alone would join all of its macros.
//!
//! Only the members themselves count, and nothing of the rest of the file. So a family that waits is found again
//! once its neighbours are converted, and a second run changes nothing.

use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::layout::{line_start, next_line};

use super::Family;
use super::names::{are_numbered, are_variants, leading_words, share_end, share_start};
use crate::index::Index;
use crate::lex::Kind;

/// What stands between a definition and the next, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Nothing,
    Comments,
    /// A blank line, and perhaps comments.
    Blank,
    /// `#if`, `#else` or `#endif`, and no other directive.
    Conditionals,
    Code,
}

/// The gap that follows a definition.
pub fn gap(index: &Index, id: MacroId) -> Gap {
    let first = index.definition(id);
    let Some(second) = index.definitions.get(id.index() + 1).filter(|second| second.file == first.file) else {
        return Gap::Code;
    };
    if first.end + 1 == second.start {
        return Gap::Nothing;
    }
    let (mut lexer, mut has_conditionals) = (index.lexer(first.file).at(first.end), false);
    while let Some(token) = lexer.next().filter(|token| token.offset < second.start) {
        let word = token.starts_directive().then(|| lexer.next_in_line()).flatten().map_or(&b""[..], |word| word.text);
        if !matches!(word, b"if" | b"ifdef" | b"ifndef" | b"elif" | b"else" | b"endif") {
            return Gap::Code;
        }
        has_conditionals = true;
        lexer.rest_of_line().for_each(drop);
    }
    let text = index.file(first.file).text;
    let between = text.get(next_line(text, first.end) as usize..line_start(text, second.start) as usize);
    match between.unwrap_or_default() {
        _ if has_conditionals => Gap::Conditionals,
        [] => Gap::Nothing,
        lines if lines.lines().any(|line| line.trim().is_empty()) => Gap::Blank,
        _ => Gap::Comments,
    }
}

/// The definitions on consecutive lines that one is among, whether or not they are kin.
pub fn section_of(index: &Index, id: MacroId) -> Family {
    let is_joined = |at: &u32| gap(index, MacroId(*at)) == Gap::Nothing;
    let (before, after) = ((0..id.0).rev().take_while(is_joined).count(), (id.0..).take_while(is_joined).count());
    Family(id.0 - before as u32..id.0 + after as u32 + 1)
}

/// Only macros of one sort are kin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Number,
    Text,
    Function,
    Type,
}

pub(super) fn sort(index: &Index, id: MacroId) -> Option<Sort> {
    Relatives { index }.sort(id.0)
}

/// Whether a family counts up from its first member, as an enumeration does.
pub fn is_numbering(index: &Index, family: &Family) -> bool {
    Relatives { index }.are_successive(family.0.start, family.0.start + 1)
}

/// Whether the first and last members of a family start with the same word.
pub fn has_prefix(index: &Index, family: &Family) -> bool {
    let relatives = Relatives { index };
    leading_words(relatives.name(family.0.start), relatives.name(family.0.end - 1)) > 0
}

struct Relatives<'a, 's> {
    index: &'a Index<'s>,
}

/// The families of a file, in order.
pub fn families(index: &Index, file: FileId) -> Vec<Family> {
    let (relatives, all) = (Relatives { index }, index.definition_range(file));
    let (mut groups, mut start) = (Vec::<Range<u32>>::new(), all.start as u32);
    // The last group before it was joined to others, if only comments and blank lines have followed it.
    let mut previous: Option<Range<u32>> = None;
    for id in index.defined_in(file) {
        let gap = gap(index, id);
        if gap == Gap::Nothing {
            continue;
        }
        for group in relatives.groups(start..id.0 + 1) {
            let goes_on = previous.is_some_and(|before| group.start == start && relatives.goes_on(&before, &group));
            match groups.last_mut().filter(|_| goes_on) {
                Some(last) => last.end = group.end,
                None => groups.push(group.clone()),
            }
            previous = Some(group);
        }
        previous = previous.filter(|_| gap <= Gap::Blank);
        start = id.0 + 1;
    }
    groups.into_iter().filter(|group| group.len() > 1).map(Family).collect()
}

impl<'s> Relatives<'_, 's> {
    fn name(&self, id: u32) -> &'s [u8] {
        self.index.definition(MacroId(id)).spelling
    }

    fn sort(&self, id: u32) -> Option<Sort> {
        let definition = self.index.definition(MacroId(id));
        let text = &self.index.file(definition.file).text[definition.after_name as usize..definition.end as usize];
        match definition.class {
            Class::Expression | Class::Statement | Class::Flag if definition.function_like => Some(Sort::Function),
            _ if definition.function_like => None,
            Class::Constant | Class::Expression if text.trim_ascii_start().starts_with(b"\"") => Some(Sort::Text),
            Class::Constant | Class::Expression | Class::Alias => Some(Sort::Number),
            Class::Type => Some(Sort::Type),
            Class::Statement
            | Class::Guard
            | Class::Flag
            | Class::Attribute
            | Class::TokenBuilding
            | Class::SyntaxFragment => None,
        }
    }

    fn shared_sort(&self, a: u32, b: u32) -> Option<Sort> {
        self.sort(a).filter(|&sort| self.sort(b) == Some(sort))
    }

    /// The last integer in a body, without its sign: the part that counts up in `-3`, `1 << 3` and `BASE + 3`.
    fn ordinal(&self, id: u32) -> Option<u128> {
        let definition = self.index.definition(MacroId(id));
        let mut lexer = self.index.lexer(definition.file).at(definition.after_name);
        let last = lexer.rest_of_line().filter(|token| token.kind == Kind::Number).last()?;
        let digits = last.text.to_str().ok()?.trim_end_matches(['u', 'U', 'l', 'L']);
        let (digits, radix) = match digits.split_at_checked(2) {
            Some(("0x" | "0X", rest)) => (rest, 16),
            Some(("0b" | "0B", rest)) => (rest, 2),
            _ => (digits, if digits.starts_with('0') { 8 } else { 10 }),
        };
        u128::from_str_radix(digits, radix).ok()
    }

    fn ordinals(&self, a: u32, b: u32) -> Option<(u128, u128)> {
        self.ordinal(a).zip(self.ordinal(b))
    }

    fn ascend(&self, a: u32, b: u32) -> bool {
        self.ordinals(a, b).is_some_and(|(a, b)| a < b)
    }

    /// Whether the second is the next number, or the next bit.
    fn are_successive(&self, a: u32, b: u32) -> bool {
        self.ordinals(a, b).is_some_and(|(a, b)| a < b && (b - a == 1 || (a.is_power_of_two() && b - a == a)))
    }

    /// Whether two bodies differ only in their names and numbers.
    fn are_shaped_alike(&self, a: u32, b: u32) -> bool {
        let shape = |id| {
            let tokens = self.index.body(MacroId(id)).tokens.into_iter();
            tokens.map(|token| (token.kind == Kind::Punctuator).then_some(token.text))
        };
        shape(a).eq(shape(b))
    }

    /// Whether the second of two functions builds on the first, or is the same with other numbers.
    fn is_next_size(&self, a: u32, b: u32) -> bool {
        let [first, second] = [a, b].map(|id| self.index.body(MacroId(id)).tokens);
        let differing = || first.iter().zip(&second).filter(|(a, b)| a.text != b.text);
        second.iter().any(|token| token.text == self.name(a))
            || (first.len() == second.len()
                && differing().next().is_some()
                && differing().all(|(a, _)| a.kind == Kind::Number))
    }

    /// Divides a section where neighbours are not kin.
    fn groups(&self, section: Range<u32>) -> Vec<Range<u32>> {
        let is_step = |a: u32| section.contains(&a) && section.contains(&(a + 1)) && self.are_successive(a, a + 1);
        let are_kin = |a: u32, b: u32| {
            let (first, second) = (self.name(a), self.name(b));
            match self.shared_sort(a, b) {
                None | Some(Sort::Type) => false,
                Some(Sort::Function) if are_numbered(first, second) => self.is_next_size(a, b),
                Some(Sort::Function) => are_variants(first, second),
                Some(Sort::Text) => share_start(first, second) && !are_numbered(first, second),
                Some(Sort::Number) if are_numbered(first, second) => {
                    self.ordinals(a, b).is_none_or(|(first, second)| first < second) && self.are_shaped_alike(a, b)
                }
                Some(Sort::Number) => {
                    share_start(first, second)
                        || (share_end(first, second) && (self.ascend(a, b) || self.are_successive(b, a)))
                        // A second name for the last number of a sequence.
                        || (share_end(first, second) && is_step(a.wrapping_sub(1)) && self.ordinal(a) == self.ordinal(b))
                        // Two in sequence are often chance, and three are not.
                        || (is_step(a) && (is_step(a.wrapping_sub(1)) || is_step(b)))
                }
            }
        };
        let mut start = section.start;
        let ends = (section.start + 1..=section.end).filter(|&at| at == section.end || !are_kin(at - 1, at));
        ends.map(|end| std::mem::replace(&mut start, end)..end).collect()
    }

    /// Whether the first group of a section carries on the last of the one before.
    fn goes_on(&self, before: &Range<u32>, after: &Range<u32>) -> bool {
        let (a, b) = (before.end - 1, after.start);
        let (first, second) = (self.name(a), self.name(b));
        match self.shared_sort(a, b).filter(|_| share_start(first, second)) {
            Some(Sort::Number) => {}
            // Strings have no numbering, so their names must agree in more than the project's prefix.
            Some(Sort::Text) => {
                let is_documented_list = before.len() == 1 && after.len() == 1 && !are_numbered(first, second);
                return is_documented_list && (share_end(first, second) || leading_words(first, second) > 1);
            }
            Some(Sort::Function | Sort::Type) | None => return false,
        }
        let prefix = |group: &Range<u32>| {
            (group.start + 1..group.end).map(|id| leading_words(self.name(group.start), self.name(id))).min()
        };
        let shared = leading_words(first, second);
        match (prefix(before), prefix(after)) {
            _ if self.are_successive(a, b) => true,
            // One letter, as in `N_CYCLES` and `N_DECIMALS`, says what kind of thing each is and no more.
            (None, None) => self.ascend(a, b) && (shared > 1 || first.get(1) != Some(&b'_')),
            // Where a group has a longer prefix of its own, the shared one is only that of the project.
            (Some(first), Some(second)) => shared >= first.max(second) && self.ascend(a, b),
            (None, Some(_)) | (Some(_), None) => false,
        }
    }
}
