//! Is the name free to be declared?
//!
//! `#define index(r, c) ...` hides the library's `index`, and a function of that name would conflict with it
//! (C17 7.1.3).

use bstr::ByteSlice;
use demacro_transforms::dialect::Target;
use demacro_transforms::ids::FileId;
use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use super::Defined;
use crate::index::Usage;
use crate::lex::keyword;
use crate::platform;

pub(super) fn check(it: &Defined) -> Option<Reason> {
    let (id, definition) = (it.id, it.definition);
    let (project, name) = (it.project, definition.spelling);
    let around = project.around(definition.file);
    let is_written = |words: &[&[u8]]| {
        let mut files = (0..project.index.files.len() as u32).map(FileId);
        let has_them = |file: FileId| words.iter().any(|word| project.index.file(file).text.contains_str(word));
        files.any(|file| !project.is_system(file) && project.graph.meet(file, definition.file) && has_them(file))
    };
    // A function could be found beside that of `std` by its arguments alone, and anything else only after a `using`.
    let meets_std =
        || definition.function_like || is_written(&[b"namespace std", b"namespace ::std", &[b"::", name].concat()]);
    if (platform::reserved(name) && !is_own_name(it))
        || platform::configured_header(name).is_some_and(|header| is_written(&[header]))
        || platform::library_built_in(name)
        || keyword(name).is_some()
        || (around.dialect.cxx.is_some() && platform::std_name(name) && meets_std())
    {
        return Some(Reason::new(Code::ReservedName, definition.place()));
    }
    let branches = project.index.branches(definition.file);
    if platform::common_platform_name(name) {
        // Every AVR has the one C library, whose headers have been read unless some are missing.
        let has_platforms = project.settings.target != Target::Avr;
        let for_other_platform = (has_platforms && !is_always_defined(it)).then(|| definition.place());
        if let Some(at) = around.beside_missing.or(for_other_platform) {
            return Some(Reason::about(Code::OutsideHeader, at, "platform headers commonly have this name"));
        }
    }
    if project.occurrences.of(project.index.names.of(id)).is_empty() {
        return None;
    }
    let is_apart = |place: &Place| {
        place.file == definition.file
            && project.graph.exclusive(place.file, definition.branch, branches.at(place.offset))
    };
    let declared = project.plain_declarations(definition.name, definition.file).find(|place| !is_apart(place));
    declared.map(|at| Reason::new(if project.is_system(at.file) { Code::OutsideHeader } else { Code::NameTaken }, at))
}

/// Whether a name is reserved for its underscores alone, and the tree defines it in every build for its own use.
fn is_own_name(it: &Defined) -> bool {
    let is_used = |usage: Usage| usage.in_code() || usage.contains(Usage::IN_BODY);
    platform::is_private_name(it.definition.spelling, it.definition.function_like)
        && is_always_defined(it)
        && it.project.uses(it.id).any(|other| is_used(other.usage) && !it.project.is_system(other.at.file))
}

/// Whether every configuration that reads the file defines the name there, so that no definition makes up for what
/// some platform lacks.
fn is_always_defined(it: &Defined) -> bool {
    const MAX_BRANCHES: usize = 16;
    let (index, own) = (it.project.index, it.definition);
    if !own.is_conditional() {
        return true;
    }
    let homes = index.names.homes(index.names.of(it.id));
    let beside = homes[homes.partition_point(|home| home.1 < own.file)..].iter().take_while(|home| home.1 == own.file);
    let all: Vec<_> = beside.take(MAX_BRANCHES).map(|home| index.definition(home.0).branch).collect();
    let branches = index.branches(own.file);
    let whole = branches.outward(own.branch).find(|&id| branches[id].guard).unwrap_or_default();
    all.len() > 1 && it.project.graph.cover(own.file, &all, whole)
}
