//! Finds the macros of a header that code outside the tree plainly counts on as macros.

use demacro_transforms::ids::{FileId, MacroId, Place};
use demacro_transforms::reason::{Code, Reason};

use super::waiting::Verdicts;
use crate::index::branches::Conditions;
use crate::plan::placement::Placement;
use crate::plan::single_header::holds_implementation;
use crate::source::FileKind;

/// So many headers that answer to one `#include` are the boards or ports of an interface.
const MIN_PORTS: usize = 3;

impl<'a> Verdicts<'a, '_> {
    pub(super) fn keep_for_outsiders(&mut self) {
        let (project, index, file) = (self.project, self.project.index, self.file);
        if project.settings.whole_program || !matches!(index.file(file).kind, FileKind::Header(_)) {
            return;
        }
        let (assembler_test, ports) = (self.test_for_assembler(), self.ports());
        for id in index.defined_in(file) {
            if !self.is_declared(id) {
                continue;
            }
            let read_by_assembler = assembler_test
                .filter(|_| !index.definition(id).conditions.contains(Conditions::NOT_ASSEMBLY))
                .map(|at| Reason::about(Code::AssemblyHeader, at, "the header is written for assembly too"));
            let reason = read_by_assembler.or_else(|| self.in_other_ports(id, ports)).or_else(|| self.hidden(id));
            reason.into_iter().for_each(|reason| self.keep(id, reason));
        }
    }

    /// Where the header hides its declarations from an assembler.
    fn test_for_assembler(&self) -> Option<Place> {
        let (branches, items) = (self.project.index.branches(self.file), &self.project.outline(self.file).items);
        let conditions = |offset: u32| branches.conditions(branches.at(offset));
        let is_hidden = |offset: u32| {
            conditions(offset).contains(Conditions::NOT_ASSEMBLY) && !conditions(offset).contains(Conditions::ONLY_CXX)
        };
        let first = items.first().filter(|_| items.iter().all(|item| is_hidden(item.range.start)))?;
        Some(Place { file: self.file, offset: first.range.start })
    }

    /// The headers among which a build chooses one, if this is one of several.
    fn ports(&self) -> &'a [FileId] {
        let graph = &self.project.graph;
        let targets = graph.includers(self.file).first().and_then(|id| graph.includes(id.file).nth(id.number as usize));
        targets.map(|(_, targets)| targets).filter(|targets| targets.len() >= MIN_PORTS).unwrap_or_default()
    }

    /// Portable code asks with `#ifdef` whether a board has a constant, and would get the wrong answer in silence.
    fn in_other_ports(&self, id: MacroId, ports: &[FileId]) -> Option<Reason> {
        let index = self.project.index;
        if ports.is_empty() || !self.conversion(id)?.replacement.is_constant() {
            return None;
        }
        let homes = index.names.homes(index.names.of(id));
        let other = homes.iter().find(|home| home.1 != self.file && ports.contains(&home.1))?;
        let detail = "other boards or ports define it too, and portable code may ask for it with `#ifdef`";
        Some(Reason::about(Code::ReadsWorse, index.definition(other.0).place(), detail))
    }

    /// An `#undef` takes a private name away again, which nothing can do to a declaration.
    fn hidden(&self, id: MacroId) -> Option<Reason> {
        let (project, file) = (self.project, self.file);
        let start = project.index.definition(id).start;
        let offset = project.undefinitions_in(project.index.names.of(id), file).find(|&offset| offset > start)?;
        let placement = self.conversion(id)?.placement;
        let leaks =
            !placement.is_in_function() && placement != Placement::InClass && !holds_implementation(project, file);
        let detail = "this `#undef` hides the name from the files that include the header";
        leaks.then(|| Reason::about(Code::ReadsWorse, Place { file, offset }, detail))
    }
}
