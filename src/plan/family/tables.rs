//! Finds the sets that only their layout shows, whatever their names and values are.
//!
//! An author who aligns some macros, or writes one comment over them, has made them a table. Like families, these sets
//! depend on their own members alone, so one that waits is found again by a second run.

use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::layout::{column, comment_above, leading_blanks, line_start};

use super::kinship::{Sort, sort};
use super::names::{leading_words, words};
use super::{Family, Gap, are_related, family_of, gap, share_start};
use crate::index::{Definition, Index};

/// A parameter that two macros have in common says something of their purpose if its name has so many letters.
const MIN_TELLING_LETTERS: usize = 4;
/// So many strings in a row are a list of messages, whatever their names are.
const MIN_MESSAGES: usize = 8;
/// Fewer macros than this that start alike may do so by chance.
pub const MIN_STRETCH: usize = 4;
/// So many constants on consecutive lines are a table, whatever their layout is.
const MIN_LONG_TABLE: usize = 12;

/// The longest runs of at least two definitions in which `are_linked` holds for each and the next.
fn chains(index: &Index, file: FileId, mut are_linked: impl FnMut(MacroId, MacroId) -> bool) -> Vec<Family> {
    let all = index.definition_range(file);
    let (mut start, end) = (all.start as u32, all.end as u32);
    let ends = (start + 1..=end).filter(|&at| at == end || !are_linked(MacroId(at - 1), MacroId(at)));
    ends.map(|end| Family(std::mem::replace(&mut start, end)..end)).filter(|it| it.members().len() > 1).collect()
}

/// Macros on consecutive lines that are aligned or have a heading, and aligned members of a family across its comments.
pub fn tables(index: &Index, file: FileId, families: &[Family]) -> Vec<Family> {
    let (text, mut is_headed, mut is_in_table) = (index.file(file).text, false, false);
    let mut all = chains(index, file, |a, b| {
        let (first, second) = (index.definition(a), index.definition(b));
        let is_alike = first.function_like == second.function_like
            && (first.function_like || (sort(index, a).is_some() && sort(index, b).is_some()));
        let line = line_start(text, first.start);
        is_headed = (is_headed && is_in_table) || comment_above(text, line) != line;
        let gap = gap(index, a);
        is_in_table = is_alike
            && match gap {
                Gap::Nothing => {
                    let builds_on_table = || is_in_table && index.mentioned_by(b).any(|it| it == index.names.of(a));
                    is_headed || are_aligned(text, first, second) || share_parameter(index, a, b) || builds_on_table()
                }
                Gap::Comments | Gap::Blank => {
                    family_of(families, a).is_some_and(|it| it.contains(b)) && are_aligned(text, first, second)
                }
                Gap::Conditionals | Gap::Code => false,
            };
        is_headed &= gap == Gap::Nothing;
        is_in_table
    });
    let is_constant = |id: MacroId| matches!(sort(index, id), Some(Sort::Number | Sort::Text));
    let lists = chains(index, file, |a, b| is_constant(a) && is_constant(b) && gap(index, a) == Gap::Nothing);
    all.extend(lists.into_iter().filter(|list| list.members().len() >= MIN_LONG_TABLE));
    all
}

/// Numbers whose names have something in common, with no blank line between them.
pub fn related_numbers(index: &Index, file: FileId) -> Vec<Family> {
    chains(index, file, |a, b| {
        [a, b].iter().all(|&id| sort(index, id) == Some(Sort::Number))
            && are_related(index.definition(a).spelling, index.definition(b).spelling)
            && gap(index, a) <= Gap::Comments
    })
}

/// Function-like macros and numbers that start alike, and long lists of strings, with no code between them.
pub fn stretches(index: &Index, file: FileId) -> Vec<Family> {
    let mut all = chains(index, file, |a, b| {
        let are_alike = match (sort(index, a), sort(index, b)) {
            (Some(Sort::Function), Some(Sort::Function)) => {
                let (first, second) = (index.definition(a).spelling, index.definition(b).spelling);
                // The first word of a long name is mostly the project's prefix, which says nothing of its purpose.
                let are_long = [first, second].iter().all(|name| words(name).count() > 2);
                if are_long { leading_words(first, second) > 1 } else { share_start(first, second) }
            }
            (Some(Sort::Text), Some(Sort::Text)) => true,
            _ => false,
        };
        are_alike && gap(index, a) <= Gap::Blank
    });
    all.retain(|it| index.definition(MacroId(it.0.start)).function_like || it.members().len() >= MIN_MESSAGES);
    let numbers = chains(index, file, |a, b| {
        let shared = leading_words(index.definition(a).spelling, index.definition(b).spelling);
        let widest = if shared > 1 { Gap::Blank } else { Gap::Comments };
        shared > 0 && gap(index, a) <= widest && [a, b].iter().all(|&id| sort(index, id) == Some(Sort::Number))
    });
    all.extend(numbers.into_iter().filter(|it| it.members().len() >= MIN_STRETCH));
    all
}

/// Whether two bodies start in one column, and not by chance.
fn are_aligned(text: &[u8], a: &Definition, b: &Definition) -> bool {
    let body = |it: &Definition| {
        let rest = &text[it.after_name as usize..it.end as usize];
        let list = if it.function_like { rest.iter().position(|&byte| byte == b')')? + 1 } else { 0 };
        let blanks = leading_blanks(&rest[list..]);
        let start = it.after_name as usize + list + blanks.len();
        let is_on_line = text.get(start).is_some_and(|&first| first != b'\\');
        is_on_line.then(|| (column(&text[line_start(text, it.start) as usize..start]), blanks != b" "))
    };
    body(a).zip(body(b)).is_some_and(|(a, b)| a.0 == b.0 && (a.1 || b.1))
}

fn share_parameter(index: &Index, a: MacroId, b: MacroId) -> bool {
    index.definition(a).function_like && {
        let (first, second) = (index.body(a).parameters, index.body(b).parameters);
        let letters = |name: &[u8]| name.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
        first.first().is_some_and(|name| letters(name) >= MIN_TELLING_LETTERS && second.first() == Some(name))
    }
}
