//! Finds the definitions of a name.

use rayon::prelude::*;

use super::Definition;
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

/// Definitions sorted by the hash of their name, with a directory of the leading bits.
/// Unlike a hash table, this is built in parallel without locks.
pub struct Names {
    sorted: Vec<(Name, MacroId)>,
    directory: Vec<u32>,
    shift: u32,
    of_definition: Vec<NameId>,
}

impl Names {
    pub fn new(definitions: &[Definition]) -> Self {
        let mut sorted: Vec<_> =
            definitions.par_iter().enumerate().map(|(id, definition)| (definition.name, MacroId(id as u32))).collect();
        sorted.par_sort_unstable();
        let bits = sorted.len().max(2).ilog2() + 1;
        let shift = 64 - bits;
        let mut directory = Vec::with_capacity((1 << bits) + 1);
        let mut of_definition = vec![NameId(0); sorted.len()];
        let mut first = 0;
        for (at, &(name, id)) in sorted.iter().enumerate() {
            directory.resize((name.0 >> shift) as usize + 1, at as u32);
            if sorted[first].0 != name {
                first = at;
            }
            of_definition[id.index()] = NameId(first as u32);
        }
        directory.resize((1 << bits) + 1, sorted.len() as u32);
        Self { sorted, directory, shift, of_definition }
    }

    #[inline]
    pub fn find(&self, name: Name) -> Option<NameId> {
        let slot = (name.0 >> self.shift) as usize;
        let (from, to) = (self.directory[slot] as usize, self.directory[slot + 1] as usize);
        let bucket = &self.sorted[from..to];
        let at = if bucket.first()?.0 == name { 0 } else { bucket.partition_point(|entry| entry.0 < name) };
        (bucket.get(at)?.0 == name).then_some(NameId((from + at) as u32))
    }

    pub fn of(&self, id: MacroId) -> NameId {
        self.of_definition[id.index()]
    }

    /// In the order of file and offset.
    pub fn definitions(&self, id: NameId) -> impl Iterator<Item = MacroId> + Clone {
        let rest = &self.sorted[id.index()..];
        rest.iter().take_while(|entry| entry.0 == rest[0].0).map(|entry| entry.1)
    }

    /// The size of a table that a `NameId` indexes.
    pub fn bound(&self) -> usize {
        self.sorted.len()
    }
}
