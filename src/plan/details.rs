//! Answers what reports and rewrites ask of a plan, one macro or file at a time.

use bstr::ByteSlice;
use demacro_transforms::catalogue::Verdict;
use demacro_transforms::change::Edit;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{FileId, MacroId, Place};
use demacro_transforms::layout::line_start;
use rustc_hash::FxHashSet;

use super::decide::{Conversions, siblings};
use super::declarations::FileWriter;
use super::edits::close_gaps;
use super::family::{Family, families, family_of};
use super::formatting::formatted;
use super::runs::{Member, Run, runs};
use super::style::Styles;
use super::undefinitions::with_deletions;
use super::uses::{UseEdits, edited_lines, merge};
use crate::analysis::{Details, EditedFiles, Inclusion, Macro, Renamed};
use crate::index::IncludeForm;
use crate::lazy_table::LazyTable;
use crate::project::Project;
use crate::source::{FileKind, FileSystem};

/// A report shows a longer `enum` in part, or its size would grow with the square of the number of members.
const MAX_MEMBERS_SHOWN: usize = 16;

pub struct Plan<'a, 's> {
    pub project: &'a Project<'s>,
    pub conversions: &'a Conversions<'s>,
    uses: UseEdits,
    /// By definition.
    verdicts: Vec<Verdict>,
    styles: Styles<'a, 's>,
    /// By file.
    families: LazyTable<Vec<Family>>,
    /// By file, first as a plain run converts it and then as `--unsafe` does.
    enums: LazyTable<Enums>,
}

/// The members of each `enum` of a file, in order.
type Enums = Vec<Box<[MacroId]>>;

impl<'a, 's> Plan<'a, 's> {
    pub fn new(
        project: &'a Project<'s>,
        conversions: &'a Conversions<'s>,
        uses: UseEdits,
        macros: &[Macro],
        file_system: &dyn FileSystem,
    ) -> Self {
        let files = project.index.files.len();
        let mut edited: Vec<_> = macros.iter().filter(|it| it.verdict != Verdict::Keep).map(|it| it.file).collect();
        edited.dedup();
        Self {
            project,
            conversions,
            uses,
            verdicts: macros.iter().map(|it| it.verdict).collect(),
            styles: Styles::new(project, &edited, file_system),
            families: LazyTable::new(files),
            enums: LazyTable::new(2 * files),
        }
    }

    fn families(&self, file: FileId) -> &[Family] {
        self.families.get(file.index(), || families(self.project.index, file))
    }

    fn runs(&self, file: FileId, macros: impl Iterator<Item = MacroId>) -> Vec<Run<'a, 's>> {
        let own = macros.filter(|&id| self.project.index.definition(id).file == file);
        let chosen: Vec<_> = own.filter_map(|id| Some((id, self.conversions[id.index()].as_deref()?))).collect();
        runs(self.project, file, self.families(file), &chosen)
    }

    fn writer<'w>(&'w self, first: MacroId, uses: &'w [Edit]) -> FileWriter<'w, 's> {
        let (project, definition) = (self.project, self.project.index.definition(first));
        let style = self.styles.at(definition.file, definition.end);
        FileWriter { project, file: definition.file, text: project.index.file(definition.file).text, style, uses }
    }

    /// The members of the `enum` that a macro joins when all that is as safe as it is converted.
    fn enum_of(&self, id: MacroId) -> Option<&[MacroId]> {
        self.conversions[id.index()].as_ref().filter(|it| it.replacement == Replacement::Enumerator)?;
        let (file, verdict) = (self.project.index.definition(id).file, self.verdicts[id.index()]);
        let enums = self.enums.get(2 * file.index() + usize::from(verdict == Verdict::Review), || {
            let chosen = self.project.index.defined_in(file).filter(|other| self.verdicts[other.index()] <= verdict);
            let runs = self.runs(file, chosen).into_iter();
            let enums = runs.filter(|run| run[0].conversion.replacement == Replacement::Enumerator);
            enums.map(|run| run.iter().map(|member| member.id).collect()).collect()
        });
        let last_before = enums.partition_point(|members| members[0] <= id).checked_sub(1)?;
        Some(&*enums[last_before]).filter(|members| members.binary_search(&id).is_ok())
    }

    /// The declaration of some macros that make one run, without their comment lines and the indentation of their place.
    fn declaration(&self, members: &[MacroId]) -> Option<Vec<u8>> {
        let member =
            |&id: &MacroId| Some(Member::new(self.project.index, (id, self.conversions[id.index()].as_deref()?)));
        let uses: Vec<_> =
            members.iter().flat_map(|&id| self.uses.in_definition(self.project.index.definition(id))).collect();
        let (run, writer) =
            (members.iter().map(member).collect::<Option<Vec<_>>>()?, self.writer(*members.first()?, &uses));
        let (text, indent) = ([writer.declarations(&run), writer.markers(&run)].concat(), writer.indentation(&run[0]));
        Some(bstr::join("\n", text.trim_end().lines().map(|line| line.strip_prefix(indent).unwrap_or(line))))
    }
}

impl Details for Plan<'_, '_> {
    fn replacement(&self, id: MacroId) -> Option<Vec<u8>> {
        match self.enum_of(id) {
            Some(members) if members.len() > MAX_MEMBERS_SHOWN => {
                let others = format!(" /* and {} more */ }};", members.len() - 1);
                Some(self.declaration(&[id])?.replacen(" };", others, 1))
            }
            members => self.declaration(members.unwrap_or(&[id])),
        }
    }

    fn enumeration(&self, id: MacroId) -> Option<(&[MacroId], Vec<u8>)> {
        let members = self.enum_of(id)?;
        Some((members, self.declaration(members)?))
    }

    fn formatted(&self, file: FileId, edits: Vec<Edit>) -> Vec<Edit> {
        let Some(formatter) = self.styles.formatter(file) else { return edits };
        let source = self.project.index.file(file);
        formatted(formatter, &self.project.settings.root.join(&source.path), source.text, edits)
    }

    fn edits(&self, file: FileId, macros: &[MacroId]) -> Vec<Edit> {
        let is_chosen = |id: MacroId| macros.binary_search(&id).is_ok();
        let (runs, uses) = (self.runs(file, macros.iter().copied()), self.uses.edits(file, &is_chosen));
        let own = runs.first().map(|run| self.writer(run[0].id, &uses).edits(&runs)).unwrap_or_default();
        let converted: Vec<_> = runs.iter().flatten().map(|member| member.id).collect();
        let edits = with_deletions(self.project, &converted, merge(self.project, file, own, &uses, &is_chosen));
        close_gaps(self.project.index.file(file).text, edits)
    }

    fn family(&self, id: MacroId) -> Vec<MacroId> {
        let family = family_of(self.families(self.project.index.definition(id).file), id);
        let members = family.into_iter().flat_map(Family::members).chain([id]);
        let all = members.chain(self.enum_of(id).unwrap_or_default().iter().copied());
        let mut all: Vec<_> = all.filter(|other| self.verdicts[other.index()] <= self.verdicts[id.index()]).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    fn edited_files(&self, id: MacroId) -> EditedFiles {
        let own = self.project.index.definition(id).file;
        [own].into_iter().chain(self.uses.files(id).iter().copied().filter(|&file| file != own)).collect()
    }

    fn edits_uses(&self, id: MacroId) -> bool {
        !self.uses.files(id).is_empty()
    }

    fn edited_lines(&self, id: MacroId) -> Vec<(Place, Vec<u8>)> {
        let in_file = |&file: &FileId| edited_lines(self.project, file, &self.uses.edits(file, &|other| other == id));
        let mut lines: Vec<_> = self.uses.files(id).iter().flat_map(in_file).collect();
        let own = self.project.index.definition(id);
        let start = line_start(self.project.index.file(own.file).text, own.start);
        lines.retain(|(at, _)| at.file != own.file || !(start..own.end).contains(&at.offset));
        lines
    }

    fn renamed(&self, id: MacroId) -> Option<&Renamed> {
        self.uses.renamed(id)
    }

    fn requires(&self, id: MacroId) -> Vec<MacroId> {
        let moving = self.conversions[id.index()].iter().flat_map(|conversion| conversion.moves_with.iter().copied());
        siblings(self.project, id).chain(moving).chain(self.uses.requires(id).iter().copied()).collect()
    }

    fn uses(&self, id: MacroId) -> Vec<Place> {
        let mut places: Vec<_> = self.project.uses(id).map(|occurrence| occurrence.at).collect();
        places.dedup();
        places
    }

    fn chain(&self, id: MacroId, from: Place) -> Vec<MacroId> {
        let (project, index) = (self.project, self.project.index);
        let written = index.lexer(from.file).at(from.offset).next().and_then(|token| index.names.find(token.name()));
        let mut paths: std::collections::VecDeque<_> =
            written.into_iter().flat_map(|name| project.visible(name, from.file)).map(|first| vec![first]).collect();
        let mut seen = FxHashSet::default();
        while let Some(mut path) = paths.pop_front() {
            let Some(last) = path.pop().filter(|&last| last != id) else { return path };
            let inner = index
                .mentioned_by(last)
                .flat_map(|name| project.visible(name, from.file))
                .filter(|&inner| seen.insert(inner));
            paths.extend(inner.map(|inner| [&path[..], &[last, inner]].concat()));
        }
        Vec::new()
    }

    fn includes(&self, file: FileId) -> Vec<Inclusion<'_>> {
        let includes = self.project.graph.includes(file);
        includes
            .map(|(it, targets)| Inclusion { header: it.header, is_quoted: it.form == IncludeForm::Quoted, targets })
            .collect()
    }

    fn units(&self, file: FileId) -> Vec<FileId> {
        let is_unit =
            |unit: &FileId| !matches!(self.project.index.file(*unit).kind, FileKind::Header(_) | FileKind::System);
        self.project.graph.units(file).iter().map(FileId).filter(is_unit).collect()
    }
}
