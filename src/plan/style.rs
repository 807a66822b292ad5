//! Settles the style in which a file's declarations are written: that of its `.clang-format`, or else its own habits.

use std::sync::{Arc, OnceLock};

use bstr::ByteSlice;
use demacro_transforms::ids::FileId;
use demacro_transforms::layout::{BlockBrace, Style, line_ending};
use rustc_hash::FxHashMap;

use super::habits::{Habits, majority};
use crate::build::{ClangFormat, ClangFormats};
use crate::compiler::Formatter;
use crate::lazy_table::LazyTable;
use crate::project::Project;
use crate::source::{FileKind, FileSystem};

/// clang-format takes a tenth of a second for a file, which for more than these would be minutes.
const MAX_FORMATTED_FILES: usize = 1_000;
/// A file that shows no habit of its own follows so many files of each kind of relative.
const RELATIVES: usize = 4;
/// How far to look among the files beside it, of which many may be no sources.
const NEARBY_FILES: u32 = 16;

pub struct Styles<'a, 's> {
    project: &'a Project<'s>,
    /// By file.
    habits: LazyTable<Habits<'s>>,
    styles: LazyTable<Style>,
    clang_formats: FxHashMap<FileId, Arc<ClangFormat>>,
    formatter: OnceLock<Option<Formatter>>,
}

impl<'a, 's> Styles<'a, 's> {
    /// `edited` are the files that can get declarations.
    pub fn new(project: &'a Project<'s>, edited: &[FileId], file_system: &dyn FileSystem) -> Self {
        let (files, mut all) = (project.index.files, ClangFormats::new(file_system));
        let governing = |&file: &FileId| {
            let found = all.governing(project.settings.root.join(&files[file.index()].path).parent()?)?;
            (!found.is_disabled()).then_some((file, found))
        };
        Self {
            project,
            habits: LazyTable::new(files.len()),
            styles: LazyTable::new(files.len()),
            clang_formats: edited.iter().filter_map(governing).collect(),
            formatter: OnceLock::new(),
        }
    }

    /// The program that has the last word on the new lines of a file.
    pub fn formatter(&self, file: FileId) -> Option<&Formatter> {
        let (settings, files) = (self.project.settings, self.project.index.files);
        let find = || {
            let asked_for = self.clang_formats.keys().filter(|file| settings.covers(&files[file.index()].path));
            (asked_for.count() <= MAX_FORMATTED_FILES).then(|| Formatter::find(&settings.root)).flatten()
        };
        self.clang_formats.get(&file).and_then(|_| self.formatter.get_or_init(find).as_ref())
    }

    /// With the line ending that the file has at an offset.
    pub fn at(&self, file: FileId, offset: u32) -> Style {
        let newline = line_ending(self.project.index.file(file).text, offset);
        Style { newline, ..self.styles.get(file.index(), || self.of(file)).clone() }
    }

    /// The file, those that include it, and those beside it in its folder.
    fn relatives(&self, file: FileId) -> Vec<FileId> {
        let (project, files) = (self.project, self.project.index.files);
        let includers = project.graph.includers(file).iter().take(RELATIVES).map(|include| include.file);
        let nearby = (1..=NEARBY_FILES).flat_map(|step| [file.0.wrapping_sub(step), file.0 + step]).map(FileId);
        let is_beside = |other: &FileId| {
            files.get(other.index()).is_some_and(|other| {
                matches!(other.kind, FileKind::Unit(_)) && other.path.parent() == files[file.index()].path.parent()
            })
        };
        [file].into_iter().chain(includers).chain(nearby.filter(is_beside).take(RELATIVES)).collect()
    }

    fn of(&self, file: FileId) -> Style {
        let mut style = self.by_habit(file);
        self.clang_formats.get(&file).into_iter().for_each(|options| options.impose(&mut style));
        // C89 and C++98 allow no comma after the last enumerator.
        style.trailing_comma &= self.project.around(file).dialect.at_least(1999, 2011);
        style
    }

    fn by_habit(&self, file: FileId) -> Style {
        let (relatives, usual) = (self.relatives(file), Style::default());
        let habits = || relatives.iter().map(|&it| self.habits.get(it.index(), || Habits::of(self.project, it)));
        let first =
            |habit: fn(&Habits) -> Option<bool>, usual: bool| own_or_commonest(habits().map(habit)).unwrap_or(usual);
        let text = self.project.index.file(file).text;
        let has_tabs = text[..text.len().min(1 << 14)].contains_str("\n\t");
        let indent = own_or_commonest(habits().map(|it| it.indent)).or(has_tabs.then_some(b"\t"));
        let block_brace = own_or_commonest(habits().map(|it| it.block_brace)).unwrap_or(usual.block_brace);
        Style {
            newline: usual.newline,
            indent: indent.map_or(usual.indent, <[u8]>::to_vec),
            fills_with_tabs: first(|it| it.fills_with_tabs, usual.fills_with_tabs),
            line_width: habits().next().map_or(usual.line_width, |it| it.line_width),
            function_brace_on_own_line: first(|it| it.function_brace_on_own_line, usual.function_brace_on_own_line),
            enum_brace_on_own_line: first(|it| it.enum_brace_on_own_line, block_brace != BlockBrace::SameLine),
            trailing_comma: first(|it| it.trailing_comma, usual.trailing_comma),
            block_brace,
            name_starts_line: first(|it| it.name_starts_line, usual.name_starts_line),
            space_before_parameters: first(|it| it.space_before_parameters, usual.space_before_parameters),
            pads_parentheses: first(|it| it.pads_parentheses, usual.pads_parentheses),
            short_functions: habits().next().is_some_and(|it| it.short_functions),
            pointer_joins_type: first(|it| it.pointer_joins_type, usual.pointer_joins_type),
            pointer_stands_apart: first(|it| it.pointer_stands_apart, usual.pointer_stands_apart),
            space_after_template: first(|it| it.space_after_template, usual.space_after_template),
            class_introduces_type: first(|it| it.class_introduces_type, usual.class_introduces_type),
            unsigned_takes_int: first(|it| it.unsigned_takes_int, usual.unsigned_takes_int),
        }
    }
}

/// The habit of a file, which comes first, or else that of most of its relatives.
fn own_or_commonest<T: PartialEq + Copy>(mut habits: impl Iterator<Item = Option<T>>) -> Option<T> {
    habits.next().flatten().or_else(|| majority(habits.flatten()))
}
