//! Finds the definitions of a name.

use std::num::NonZeroU32;

use demacro_transforms::reason::FileId;
use rayon::prelude::*;

use super::{Definition, Directory};
use crate::analysis::MacroId;
use crate::lex::Name;

/// A name that has a definition. Its index is that of the first, so it can index a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(NonZeroU32);

impl NameId {
    pub fn new(index: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index))
    }

    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub struct Names {
    directory: Directory<(MacroId, FileId)>,
    of_definition: Vec<u32>,
}

impl Names {
    pub fn new(definitions: &[Definition]) -> Self {
        let (names, files): (Vec<_>, Vec<_>) =
            definitions.par_iter().map(|definition| (definition.name, definition.file)).unzip();
        let (directory, of_definition) = Directory::new(&names, (0..).map(MacroId).zip(files.iter().copied()));
        Self { directory, of_definition }
    }

    #[inline]
    pub fn find(&self, name: Name) -> Option<NameId> {
        self.directory.number(name).map(NameId::new)
    }

    pub fn of(&self, id: MacroId) -> NameId {
        NameId::new(self.of_definition[id.index()])
    }

    /// In the order of file and offset.
    pub fn definitions(&self, id: NameId) -> impl Iterator<Item = MacroId> + Clone {
        self.homes(id).iter().map(|home| home.0)
    }

    /// The same, each with its file.
    pub fn homes(&self, id: NameId) -> &[(MacroId, FileId)] {
        self.directory.entries(id.index() as u32)
    }

    /// The size of a table that a `NameId` indexes.
    pub fn bound(&self) -> usize {
        self.of_definition.len()
    }
}
