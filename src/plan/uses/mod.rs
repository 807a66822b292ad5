//! Settles the edits to the uses of macros, once each macro has a replacement.
//!
//! Each of these edits inserts, deletes or replaces one token where it is written, so those of different macros never
//! overlap and any selection of them can be made. One that falls in the body of a macro that is converted too is made
//! before that body is laid out.

mod calls;
mod conditionals;
mod confirm;
mod location;
mod merge;
mod rename;
mod repeats;

use demacro_transforms::catalogue::Verdict;
use demacro_transforms::change::Edit;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::confirm::{Confirm, Objection};
pub use self::merge::{definition_source, edited_lines, merge};
use super::decide::{Conversion, Conversions, siblings};
use super::family::hold_back;
use crate::analysis::{Macro, Renamed};
use crate::checks::{Readers, Unused, WrittenUses};
use crate::index::Definition;
use crate::observe::AllUses;
use crate::project::Project;
use crate::source::FileSystem;
use crate::summary::Verbatim;
use crate::typer::Symbols;

/// What converting one macro does beyond its definition.
#[derive(Default)]
struct Rewrite {
    edits: Vec<(FileId, Edit)>,
    requires: Vec<MacroId>,
}

#[derive(Default)]
pub struct UseEdits {
    /// Sorted by their ranges, each with the macro whose conversion makes it.
    by_file: FxHashMap<FileId, Vec<(Edit, MacroId)>>,
    /// The files that each macro edits, sorted, and the macros that it requires.
    by_macro: FxHashMap<MacroId, (Vec<FileId>, Vec<MacroId>)>,
    renamed: FxHashMap<MacroId, Renamed>,
}

/// What the edits are worked out from.
#[derive(Clone, Copy)]
pub struct Context<'a, 's> {
    pub symbols: &'a Symbols<'s>,
    pub readers: &'a Readers,
    pub verbatim: &'a Verbatim<'a, 's>,
    pub file_system: &'a dyn FileSystem,
    pub compiler: &'a dyn Confirm,
}

impl<'s> Context<'_, 's> {
    /// A macro whose uses cannot be edited as its replacement needs stays after all.
    pub fn settle(self, macros: &mut [Macro<'s>], conversions: &mut Conversions<'s>, uses: &AllUses<'s>) -> UseEdits {
        let (project, (rewrites, renamed)) = (self.symbols.project, Default::default());
        let written = WrittenUses { project, verbatim: self.verbatim };
        let mut it =
            Settlement { context: self, project, written, macros, conversions, rewrites, renamed, has_kept: false };
        for Unused { id, requires, .. } in &self.readers.unused {
            it.rewrites.entry(*id).or_default().requires.extend(requires);
        }
        let repeats = it.repeats();
        it.keep_what_stays_repeated(&repeats);
        it.edit_calls(uses);
        it.include_source_location();
        it.edit_conditionals();
        it.require_deletions();
        it.keep_dependants();
        it.confirm_conditionals();
        it.hold_families_back();
        it.rename();
        it.delete_repeats(&repeats);
        UseEdits { renamed: std::mem::take(&mut it.renamed), ..it.edits() }
    }
}

/// The verdicts and conversions while the edits are settled.
struct Settlement<'a, 's> {
    context: Context<'a, 's>,
    project: &'a Project<'s>,
    written: WrittenUses<'a, 's>,
    macros: &'a mut [Macro<'s>],
    conversions: &'a mut Conversions<'s>,
    rewrites: FxHashMap<MacroId, Rewrite>,
    renamed: FxHashMap<MacroId, Renamed>,
    /// A macro has been kept since the families were last looked at.
    has_kept: bool,
}

impl Settlement<'_, '_> {
    /// A call in a body that is to be deleted is not edited, and must not be left behind.
    fn require_deletions(&mut self) {
        let (project, index) = (self.project, self.project.index);
        for &Unused { id: deleted, .. } in &self.context.readers.unused {
            for id in index.mentioned_by(deleted).flat_map(|name| project.visible(name, index.definition(deleted).file))
            {
                if self.rewrites.contains_key(&id) || self.new_name(id).is_some() {
                    self.rewrites.entry(id).or_default().requires.extend((id != deleted).then_some(deleted));
                }
            }
        }
    }

    /// What has been kept here may leave too little of its family to convert.
    fn hold_families_back(&mut self) {
        while std::mem::take(&mut self.has_kept) {
            let (project, index) = (self.project, self.project.index);
            let files = index.file_ids().zip((index.by_file(self.macros), index.by_file(self.conversions)));
            files.for_each(|(file, (macros, conversions))| hold_back(project, file, macros, conversions));
            self.keep_dependants();
        }
    }

    fn converted(&self) -> Vec<MacroId> {
        (0..).map(MacroId).zip(&*self.conversions).filter(|(_, it)| it.is_some()).map(|(id, _)| id).collect()
    }

    /// The macros that become functions.
    fn functions(&self) -> Vec<MacroId> {
        let is_function = |it: &Conversion| matches!(it.replacement, Replacement::Function(_));
        let all = (0..).map(MacroId).zip(&*self.conversions);
        all.filter(|(_, it)| it.as_deref().is_some_and(is_function)).map(|(id, _)| id).collect()
    }

    fn add_edits(&mut self, id: MacroId, edits: impl IntoIterator<Item = (FileId, Edit)>) {
        self.rewrites.entry(id).or_default().edits.extend(edits);
    }

    fn keep(&mut self, id: MacroId, reason: Reason) {
        self.has_kept = true;
        let kept = &mut self.macros[id.index()];
        (kept.verdict, kept.transform) = (Verdict::Keep, None);
        kept.reasons = [reason].into_iter().chain(std::mem::take(&mut kept.reasons)).collect();
        self.conversions[id.index()] = None;
    }

    /// Keeps each macro that cannot be converted without one that stays.
    fn keep_dependants(&mut self) {
        if !self.has_kept && self.rewrites.is_empty() {
            return;
        }
        let (project, mut open) = (self.project, self.converted());
        loop {
            let obstacle = |id: MacroId| {
                let required = self.rewrites.get(&id).into_iter().flat_map(|it| it.requires.iter().copied());
                let moving = self.conversions[id.index()].iter().flat_map(|it| it.moves_with.iter().copied());
                let mut all = siblings(project, id).chain(required).chain(moving);
                let kept = project.index.definition(all.find(|other| self.conversions[other.index()].is_none())?);
                Some(match kept.name == project.index.definition(id).name {
                    true => Reason::new(Code::SiblingKept, kept.place()),
                    false => Reason::about(Code::NeedsOther, kept.place(), kept.spelling),
                })
            };
            let stuck: Vec<_> = open.iter().filter_map(|&id| Some((id, obstacle(id)?))).collect();
            if stuck.is_empty() {
                return;
            }
            stuck.into_iter().for_each(|(id, reason)| self.keep(id, reason));
            open.retain(|id| self.conversions[id.index()].is_some());
        }
    }

    /// The edits so far, without the new names.
    fn edits(&self) -> UseEdits {
        let mut all = UseEdits::default();
        for (&id, Rewrite { edits, requires }) in &self.rewrites {
            if self.conversions[id.index()].is_none() {
                continue;
            }
            let mut requires = requires.clone();
            let mut files: Vec<_> = edits.iter().map(|(file, _)| *file).collect();
            files.sort_unstable();
            files.dedup();
            requires.sort_unstable();
            requires.dedup();
            all.by_macro.insert(id, (files, requires));
            edits.iter().cloned().for_each(|(file, edit)| all.by_file.entry(file).or_default().push((edit, id)));
        }
        all.by_file
            .values_mut()
            .for_each(|edits| edits.sort_by_key(|(edit, id)| (edit.range.start, edit.range.end, *id)));
        all
    }
}

/// The other definitions of a name that a use in one of some files may mean. One edit has to suit them all.
fn namesakes(project: &Project, id: MacroId, files: impl Iterator<Item = FileId>) -> Vec<MacroId> {
    let (name, mut files) = (project.index.names.of(id), Vec::from_iter(files));
    files.dedup();
    let mut all: Vec<_> =
        files.into_iter().flat_map(|file| project.visible(name, file)).filter(|&it| it != id).collect();
    all.retain(|&other| project.repeated_definition(other) != Some(id));
    all.sort_unstable();
    all.dedup();
    all
}

impl UseEdits {
    /// The sorted, disjoint edits that the chosen macros make to the uses in a file.
    pub fn edits(&self, file: FileId, chosen: &dyn Fn(MacroId) -> bool) -> Vec<Edit> {
        let all = self.by_file.get(&file).into_iter().flatten();
        let mut edits: Vec<Edit> = all.filter(|(_, id)| chosen(*id)).map(|(edit, _)| edit.clone()).collect();
        // Several macros can ask for the same edit, and a word in a comment can go with the comment.
        edits.dedup_by(|later, first| later == first || later.range.start < first.range.end);
        edits
    }

    /// Those that all conversions together make to one definition.
    pub fn in_definition(&self, definition: &Definition) -> Vec<Edit> {
        let all = self.by_file.get(&definition.file).map_or(&[][..], Vec::as_slice);
        let later = all[all.partition_point(|(edit, _)| edit.range.start <= definition.start)..].iter().map(|it| &it.0);
        let mut edits: Vec<Edit> = later.take_while(|edit| edit.range.end <= definition.end).cloned().collect();
        edits.dedup();
        edits
    }

    pub fn files(&self, id: MacroId) -> &[FileId] {
        self.by_macro.get(&id).map_or(&[], |(files, _)| files)
    }

    pub fn requires(&self, id: MacroId) -> &[MacroId] {
        self.by_macro.get(&id).map_or(&[], |(_, requires)| requires)
    }

    pub fn renamed(&self, id: MacroId) -> Option<&Renamed> {
        self.renamed.get(&id)
    }
}
