//! Finds the names that several functions each define for themselves, and take away again with `#undef`.

use std::ops::Range;

use demacro_transforms::ids::{MacroId, Place};
use rustc_hash::FxHashMap;

use super::Project;
use crate::index::Usage;

/// Each such definition, with the offsets at which it is in effect and that of its `#undef`.
pub type LocalDefinitions = FxHashMap<MacroId, Range<u32>>;

impl Project<'_> {
    pub(super) fn find_local_definitions(&self) -> LocalDefinitions {
        const MAX_FUNCTIONS: usize = 32;
        let (index, mut found) = (self.index, LocalDefinitions::default());
        let extent = |id: MacroId| {
            let (own, end) = (index.definition(id), self.closing_undef(id)?.offset);
            let item =
                self.outline(own.file).item_at(own.start).filter(|it| it.body.is_some_and(|at| at < own.start))?;
            (self.is_temporary(id) && end < item.range.end).then_some((item.range.start, own.start..end + 1))
        };
        for &id in &self.temporary {
            let (name, file) = (index.names.of(id), index.definition(id).file);
            let homes = index.names.homes(name);
            if homes[0].0 != id || !(2..=MAX_FUNCTIONS).contains(&homes.len()) || homes.iter().any(|it| it.1 != file) {
                continue;
            }
            let Some(extents) = homes.iter().map(|home| extent(home.0)).collect::<Option<Vec<_>>>() else { continue };
            // The body of another macro could be expanded in any of them.
            if extents.windows(2).all(|pair| pair[0].0 != pair[1].0)
                && self.occurrences.of(name).iter().all(|it| !it.usage.contains(Usage::IN_BODY))
            {
                found.extend(homes.iter().zip(extents).map(|(home, (_, range))| (home.0, range)));
            }
        }
        found
    }

    /// Whether the other definitions of its name belong to other functions, so that a local declaration meets none.
    pub fn is_local(&self, id: MacroId) -> bool {
        self.local.contains_key(&id)
    }

    /// Whether the name of a local definition means one of the others at a place.
    pub(super) fn means_another(&self, id: MacroId, at: Place) -> bool {
        let mut homes = self.index.names.homes(self.index.names.of(id)).iter();
        homes.any(|&(other, file)| other != id && file == at.file && self.local[&other].contains(&at.offset))
    }
}
