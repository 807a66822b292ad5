//! Finds the definitions of a name.

use rayon::prelude::*;

use super::{Definition, Directory};
use crate::analysis::MacroId;
use crate::lex::Name;

/// A name that has a definition. Smaller than the number of definitions, so it can index a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameId(pub u32);

impl NameId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Names {
    directory: Directory<MacroId>,
    of_definition: Vec<NameId>,
}

impl Names {
    pub fn new(definitions: &[Definition]) -> Self {
        let entries = definitions.par_iter().enumerate().map(|(id, definition)| (definition.name, MacroId(id as u32)));
        let directory = Directory::new(entries.collect());
        let first = |definition: &Definition| NameId(directory.find(definition.name).unwrap_or_default() as u32);
        Self { of_definition: definitions.par_iter().map(first).collect(), directory }
    }

    #[inline]
    pub fn find(&self, name: Name) -> Option<NameId> {
        self.directory.find(name).map(|at| NameId(at as u32))
    }

    pub fn of(&self, id: MacroId) -> NameId {
        self.of_definition[id.index()]
    }

    /// In the order of file and offset.
    pub fn definitions(&self, id: NameId) -> impl Iterator<Item = MacroId> + Clone {
        self.directory.run(id.index()).copied()
    }

    /// The size of a table that a `NameId` indexes.
    pub fn bound(&self) -> usize {
        self.of_definition.len()
    }
}
