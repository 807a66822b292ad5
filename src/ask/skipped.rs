//! Finds the code of a unit that the compiler skipped, by a warning at the start of each branch and the end of each
//! file.

use std::collections::BTreeMap;
use std::ops::Range;

use demacro_transforms::change::Edit;
use demacro_transforms::ids::FileId;
use rustc_hash::FxHashSet;

use crate::compiler::diagnostics::Diagnostic;
use crate::compiler::shadow::Compiled;
use crate::index::branches::{BranchId, Conditions, TOP};
use crate::project::Project;

const MARKER: &str = "demacro entered ";

/// The branches that have a marker, by its number. The top stands for the file.
pub struct Markers(Vec<(FileId, BranchId)>);

impl Markers {
    /// Adds the markers of some files to the sorted edits of each.
    pub fn insert(project: &Project, files: &[FileId], edits: &mut BTreeMap<FileId, Vec<Edit>>) -> Self {
        let mut all = Vec::new();
        for &file in files {
            let (branches, end) = (&project.index.branches(file).all, project.index.file(file).text.len() as u32);
            let own = edits.entry(file).or_default();
            for (id, branch) in (0..).zip(branches) {
                if !branch.conditions.intersects(Conditions::DEAD | Conditions::NOT_CXX | Conditions::ONLY_ASSEMBLY) {
                    // The lexer passes over whatever follows `#else`.
                    let mut lexer = project.index.lexer(file).at(branch.condition_end);
                    lexer.rest_of_line().for_each(drop);
                    let at = if id == TOP { end } else { lexer.offset() };
                    let text = format!("\n\n#pragma GCC warning \"{MARKER}{} \"\n", all.len()).into_bytes();
                    own.push(Edit { range: at..at, text });
                    all.push((file, id));
                }
            }
            own.sort_by_key(|edit| edit.range.start);
        }
        Self(all)
    }

    pub fn is_one(diagnostic: &Diagnostic) -> bool {
        diagnostic.message.starts_with(MARKER)
    }

    /// The code whose markers the compiler did not report.
    pub fn skipped(&self, project: &Project, compiled: &Compiled) -> Vec<(FileId, Range<u32>)> {
        let number = |it: &Diagnostic| it.message.strip_prefix(MARKER)?.split(' ').next()?.parse::<usize>().ok();
        let entered: FxHashSet<_> = compiled.diagnostics.iter().filter_map(number).collect();
        let mut all = Vec::<(FileId, Range<u32>)>::new();
        for (_, &(file, id)) in self.0.iter().enumerate().filter(|(number, _)| !entered.contains(number)) {
            let range = project.index.branches(file)[id].range.clone();
            if all.last().is_none_or(|(last, outer)| *last != file || !outer.contains(&range.start)) {
                all.push((file, range));
            }
        }
        all
    }
}
