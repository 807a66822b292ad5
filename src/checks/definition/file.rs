//! May declarations be written into this file at all?
//!
//! An edit to a generated file is lost at the next build, and in `int table[] = { #include "rows.h" };` a
//! declaration would land inside the initialiser (C17 6.10.2).

use demacro_transforms::ids::{FileId, Place};
use demacro_transforms::reason::{Code, Reason};

use super::{Defined, keep_comment, vendored};
use crate::project::Project;
use crate::source::FileKind;

pub(super) fn check(it: &Defined) -> Option<Reason> {
    it.file.of_file.clone()
}

pub fn reason(project: &Project, file: FileId, keep_comments: &[usize]) -> Option<Reason> {
    let (source, around) = (project.index.file(file), project.around(file));
    let at = |offset| Place { file, offset };
    let reason = |code| move |place| Reason::new(code, place);
    let is_other_language = matches!(source.kind, FileKind::Assembly | FileKind::Embedding(_));
    let is_excluded = project.options[file.index()].exclude.is_match(&source.path);
    let unbalanced = project.outline(file).unbalanced.map(at);
    let included_within = around.in_item.or(around.in_namespace);
    None.or(is_other_language.then(|| Reason::new(Code::OtherLanguage, at(0))))
        .or((!source.editable).then(|| Reason::new(Code::NotEditable, at(0))))
        .or(is_excluded.then(|| Reason::about(Code::NotSelected, at(0), "--exclude")))
        .or(keep_comment::for_whole_file(source.text, keep_comments).map(at).map(reason(Code::KeepComment)))
        .or_else(|| vendored::reason(project, file))
        .or(around.beside_unreadable.map(reason(Code::UnreadableFile)))
        .or(project.index.directives[file.index()].too_deep.map(at).map(reason(Code::LimitExceeded)))
        .or(unbalanced.map(|at| Reason::about(Code::NoPlace, at, "the file's brackets do not balance")))
        .or(included_within.map(|at| Reason::about(Code::NoPlace, at, "its file is included inside a declaration")))
}
