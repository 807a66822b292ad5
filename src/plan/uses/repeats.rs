//! Deletes each definition that only repeats one which is converted, and would hide the declaration.

use std::sync::Arc;

use demacro_transforms::catalogue::Transform;
use demacro_transforms::change::Edit;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::MacroId;
use demacro_transforms::layout::{comment_above, line_start};
use demacro_transforms::reason::{Code, Reason};
use rayon::prelude::*;

use super::Settlement;
use crate::analysis::Macro;
use crate::checks::lines_to_delete;
use crate::plan::decide::Conversion;
use crate::plan::family::{are_related, section_of};

impl Settlement<'_, '_> {
    /// Each repetition of a definition that is to be converted, with that definition.
    pub(super) fn repeats(&self) -> Vec<(MacroId, MacroId)> {
        let (project, conversions) = (self.project, &*self.conversions);
        let of = |(at, own): (usize, &Macro)| {
            let id = own.reasons.iter().any(|it| it.code == Code::Redefined).then_some(MacroId(at as u32))?;
            Some((id, project.repeated_definition(id).filter(|first| conversions[first.index()].is_some())?))
        };
        self.macros.par_iter().enumerate().filter_map(of).collect()
    }

    pub(super) fn keep_what_stays_repeated(&mut self, repeats: &[(MacroId, MacroId)]) {
        for &(id, first) in repeats {
            // Its name seems taken only by the uses of the first.
            let is_free = self.macros[id.index()].reasons.iter().all(|it| {
                matches!(it.code, Code::Redefined | Code::NameTaken | Code::IncludedTwice) || it.code.allows_review()
            });
            if !is_free || lines_to_delete(self.project, id).is_none() || self.leaves_remnant(id, repeats) {
                self.keep(first, Reason::new(Code::Redefined, self.project.index.definition(id).place()));
            }
        }
    }

    /// Whether deleting a repetition would leave part of a list behind, or a comment over nothing.
    fn leaves_remnant(&self, id: MacroId, repeats: &[(MacroId, MacroId)]) -> bool {
        let (index, own) = (self.project.index, self.project.index.definition(id));
        let text = index.file(own.file).text;
        let is_relative = |other: &MacroId| are_related(index.definition(*other).spelling, own.spelling);
        let stays = |other: MacroId| repeats.binary_search_by_key(&other, |repeat| repeat.0).is_err();
        let section = section_of(index, id);
        let top = line_start(text, index.definition(section.members().next().unwrap_or(id)).start);
        !self.project.options[own.file.index()].partial_families
            && (section.members().filter(is_relative).any(stays)
                || (comment_above(text, top) != top && !section.members().any(stays)))
    }

    pub(super) fn delete_repeats(&mut self, repeats: &[(MacroId, MacroId)]) {
        for &(id, first) in repeats {
            let (Some(model), Some(range)) = (&self.conversions[first.index()], lines_to_delete(self.project, id))
            else {
                continue;
            };
            let deletion = Conversion {
                transform: Transform::Removal,
                replacement: Replacement::Edits(vec![Edit { range, text: Vec::new() }]),
                placement: crate::plan::placement::Placement::Here,
                enclosure: None,
                moves_with: Box::default(),
                written_out: Box::default(),
                ..Conversion::clone(model)
            };
            self.conversions[id.index()] = Some(Arc::new(deletion));
            let (verdict, reasons) = (self.macros[first.index()].verdict, self.macros[first.index()].reasons.clone());
            let own = &mut self.macros[id.index()];
            (own.verdict, own.transform, own.reasons) = (verdict, Some(Transform::Removal), reasons);
            self.rewrites.entry(first).or_default().requires.push(id);
        }
    }
}
