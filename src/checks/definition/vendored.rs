//! Is the file a copy of another project's?
//!
//! An edit to `vendor/json/json.h` is lost at the next update, or has to be carried from one to the next.

use std::path::Path;
use std::sync::LazyLock;

use demacro_transforms::ids::{FileId, Place};
use demacro_transforms::reason::{Code, Reason};
use regex::bytes::Regex;

use crate::platform::is_vendored_folder;
use crate::project::Project;
use crate::source::{FileKind, pattern};

/// A file says where it comes from within so many bytes.
const HEAD_BYTES: usize = 4096;
/// A library that more than one unit in so many holds may be the very one that the tree is about.
const UNITS_PER_USER: usize = 8;

/// None if the user names the file or its folder.
pub fn reason(project: &Project, file: FileId) -> Option<Reason> {
    let (path, named) = (&project.index.file(file).path, &project.settings.paths);
    let is_vendored = |folder: &&Path| folder.file_name().is_some_and(|it| is_vendored_folder(&it.to_string_lossy()));
    let (copy, detail) = match path.ancestors().skip(1).find(is_vendored) {
        Some(folder) => (folder, format!("it is in {}", folder.display())),
        None => (&**path, format!("it names {} as its home", own_repository(project, file)?)),
    };
    let is_asked_for = named.iter().any(|it| it.starts_with(copy));
    (!is_asked_for).then(|| Reason::about(Code::Vendored, Place { file, offset: 0 }, detail))
}

/// The repository that a file links to and is named after, if most of the tree has nothing to do with the file.
fn own_repository(project: &Project, file: FileId) -> Option<String> {
    static LINK: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?:github|gitlab)\.com/[\w.-]+/([\w-]+)"));
    let source = project.index.file(file);
    let stem = source.path.file_stem()?.as_encoded_bytes();
    let mut links = LINK.captures_iter(&source.text[..source.text.len().min(HEAD_BYTES)]);
    let link = links.find(|link| link[1].eq_ignore_ascii_case(stem))?;
    let is_unit = |kind: FileKind| matches!(kind, FileKind::Unit(_));
    let units = project.index.files.iter().filter(|other| is_unit(other.kind)).count();
    let users = project.graph.units(file).iter().filter(|&unit| is_unit(project.index.file(FileId(unit)).kind)).count();
    let is_header = matches!(source.kind, FileKind::Header(_));
    (is_header && users > 0 && users * UNITS_PER_USER <= units).then(|| String::from_utf8_lossy(&link[0]).into_owned())
}
