//! Can nothing read a definition, so that it may be deleted?
//!
//! `#define _POSIX_C_SOURCE 200809L` has no use in the tree and is read by the C library's headers, and `LEVEL_2` has
//! none where `LEVEL_##n` makes it (C17 6.10.3.3). A macro that only unused macros name is unused too.

use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::ids::{FileId, MacroId, Place};
use demacro_transforms::layout::{comment_above, line_start, next_line};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{is_editable, unused_family};
use crate::checks::definition::{DefinitionChecks, Readers};
use crate::index::{IncludeForm, Usage};
use crate::platform;
use crate::project::Project;
use crate::source::FileKind;
use crate::summary::Fragments;

pub struct Unused {
    pub id: MacroId,
    /// Its lines, with the comment that is about nothing else and a blank line that would be left doubled.
    pub lines: Range<u32>,
    /// The others that must be deleted if it is.
    pub requires: Vec<MacroId>,
}

/// In the order of the definitions.
pub fn find_unused(project: &Project, readers: &Readers, fragments: &Fragments) -> Vec<Unused> {
    let missing = missing_includes(project);
    let in_file = |file: FileId| {
        let checks = DefinitionChecks::new(project, readers, file, false);
        let is_free = |&(id, _): &(MacroId, _)| {
            checks.may_be_deleted(id)
                && super::starts_its_line(project.index.file(file).text, project.index.definition(id).start)
                && !fragments.may_form(project.index.definition(id).spelling)
                && !may_be_read_outside(project, id, &missing, checks.has_own_prefix(id))
        };
        let unused = project.index.defined_in(file).filter_map(|id| Some((id, users(project, id)?)));
        unused.filter(is_free).collect::<Vec<_>>()
    };
    let files = project.index.file_ids().filter(|&file| is_editable(project, file));
    let mut unused: FxHashMap<MacroId, Vec<MacroId>> = files.flat_map_iter(in_file).collect();
    loop {
        drop_those_in_use(&mut unused);
        let members = unused_family::members_of_families_in_use(project, &FxHashSet::from_iter(unused.keys().copied()));
        if members.is_empty() {
            break;
        }
        members.iter().for_each(|id| _ = unused.remove(id));
    }
    let mut ids = Vec::from_iter(unused.keys().copied());
    ids.sort_unstable();
    let are_adjacent = |&first: &MacroId, &second: &MacroId| {
        let files = [first, second].map(|id| project.index.definition(id).file);
        files[0] == files[1] && lines(project, first).end == lines(project, second).start
    };
    let mut all: Vec<Unused> = ids.chunk_by(are_adjacent).flat_map(|run| deletions(project, run)).collect();
    all.iter_mut().for_each(|it| it.requires.extend(&unused[&it.id]));
    all
}

/// The macros whose bodies name a definition, and its namesakes in the same file. None if anything else names it.
fn users(project: &Project, id: MacroId) -> Option<Vec<MacroId>> {
    let (index, file) = (project.index, project.index.definition(id).file);
    let writers = project.uses(id).map(|it| index.definition_at(it.at).filter(|_| it.usage.contains(Usage::IN_BODY)));
    let namesakes = index.names.homes(index.names.of(id)).iter().filter(|home| home.1 == file);
    let namesakes = namesakes.map(|home| home.0).filter(|&other| !index.definition(other).is_dead());
    writers.chain(namesakes.map(Some)).filter(|&user| user != Some(id)).collect()
}

fn drop_those_in_use(unused: &mut FxHashMap<MacroId, Vec<MacroId>>) {
    let mut named_by = FxHashMap::<_, Vec<_>>::default();
    for (&id, users) in &*unused {
        users.iter().for_each(|&user| named_by.entry(user).or_default().push(id));
    }
    let mut staying: Vec<_> = named_by.keys().copied().filter(|user| !unused.contains_key(user)).collect();
    while let Some(user) = staying.pop() {
        let named = named_by.remove(&user).into_iter().flatten();
        staying.extend(named.filter(|id| unused.remove(id).is_some()));
    }
}

/// The includes in the tree that name no known file, each with whether it names it in angle brackets.
fn missing_includes(project: &Project) -> Vec<(Place, bool)> {
    let in_file = |file: FileId| {
        let missing = project.graph.includes(file).filter(|(_, targets)| targets.is_empty());
        let missing = missing.filter(|(include, _)| !platform::standard_header(include.header));
        missing.map(move |(include, _)| (Place { file, offset: include.offset }, include.form == IncludeForm::Angled))
    };
    project.index.file_ids().filter(|&file| !project.is_system(file)).flat_map_iter(in_file).collect()
}

/// Having no use in the tree is itself a sign that a macro is meant for other code. A missing header of the tree's own
/// may use any macro, and another library's those that are settings or hooks.
fn may_be_read_outside(project: &Project, id: MacroId, missing: &[(Place, bool)], has_own_prefix: bool) -> bool {
    let (definition, file) = (project.index.definition(id), project.index.file(project.index.definition(id).file));
    let (is_header, path) = (matches!(file.kind, FileKind::Header(_)), file.path.as_os_str().as_encoded_bytes());
    let is_for_the_tree = (has_own_prefix || definition.function_like)
        && !platform::configuration_header(path)
        && !platform::porting_header(path);
    let follows = |&(at, is_of_library): &(Place, bool)| {
        !(is_of_library && is_for_the_tree)
            && project.graph.meet(at.file, definition.file)
            && project.graph.comes_before(definition.place(), at)
    };
    definition.spelling.starts_with(b"_")
        || platform::common_platform_name(definition.spelling)
        || (is_header && project.graph.is_orphaned(definition.file))
        || (project.around(definition.file).beside_missing.is_some() && missing.iter().any(follows))
}

/// The lines of a definition, if they may be deleted.
pub fn lines_to_delete(project: &Project, id: MacroId) -> Option<Range<u32>> {
    let definition = project.index.definition(id);
    let is_alone = super::starts_its_line(project.index.file(definition.file).text, definition.start);
    (is_alone && is_editable(project, definition.file)).then(|| lines(project, id))
}

fn lines(project: &Project, id: MacroId) -> Range<u32> {
    let definition = project.index.definition(id);
    let text = project.index.file(definition.file).text;
    line_start(text, definition.start)..next_line(text, definition.end)
}

/// The deletions of some definitions on consecutive lines. The first takes what they share, and so requires the rest.
fn deletions(project: &Project, run: &[MacroId]) -> Vec<Unused> {
    let text = project.index.file(project.index.definition(run[0]).file).text;
    let mut all: Vec<_> =
        run.iter().map(|&id| Unused { id, lines: lines(project, id), requires: Vec::new() }).collect();
    let (start, end) = (all[0].lines.start, all[run.len() - 1].lines.end);
    let line = |start: u32| text[start as usize..next_line(text, start) as usize].trim();
    // A comment may also head the lines that follow, unless something sets them apart.
    let is_closed = matches!(line(end), [] | [b'/', b'/' | b'*', ..] | [b'#', b'e', ..] | [b'}', ..]);
    let start = if is_closed { comment_above(text, start) } else { start };
    let before = text[..start as usize].lines().next_back().unwrap_or_default().trim();
    let has_gap_before = before.is_empty() || before.ends_with(b"{");
    let (start, end) = match (has_gap_before, end as usize == text.len()) {
        (true, false) if line(end).is_empty() => (start, next_line(text, end)),
        (true, true) if before.is_empty() && start > 0 => {
            (next_line(text, text[..start as usize].trim_end().len() as u32), end)
        }
        _ => (start, end),
    };
    // The line after a backslash belongs to the directive above, even if it is blank or a comment.
    let follows_splice = text[..start as usize].lines().next_back().is_some_and(|it| it.trim_end().ends_with(b"\\"));
    let start = if follows_splice { all[0].lines.start } else { start };
    if start != all[0].lines.start {
        all[0].requires.extend(&run[1..]);
    }
    all[0].lines.start = start;
    all[run.len() - 1].lines.end = end;
    all
}
