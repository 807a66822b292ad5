//! Every place where the name of a macro is written.

use demacro_transforms::reason::Place;
use rayon::prelude::*;

use super::{NameId, Usage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub name: NameId,
    pub at: Place,
    pub usage: Usage,
}

/// Occurrences grouped by name, each group in the order of file and offset.
pub struct Occurrences {
    sorted: Vec<Occurrence>,
    starts: Vec<u32>,
}

impl Occurrences {
    pub fn new(mut sorted: Vec<Occurrence>, name_bound: usize) -> Self {
        sorted.par_sort_unstable();
        Self::of_sorted(sorted, name_bound)
    }

    pub fn extend(&mut self, mut more: Vec<Occurrence>) {
        more.par_sort_unstable();
        let mut sorted = std::mem::take(&mut self.sorted);
        sorted.append(&mut more);
        // This sort merges runs that are in order already.
        sorted.sort();
        *self = Self::of_sorted(sorted, self.starts.len() - 1);
    }

    fn of_sorted(sorted: Vec<Occurrence>, name_bound: usize) -> Self {
        let mut starts = Vec::with_capacity(name_bound + 1);
        for (at, occurrence) in sorted.iter().enumerate() {
            starts.resize(occurrence.name.index() + 1, at as u32);
        }
        starts.resize(name_bound + 1, sorted.len() as u32);
        Self { sorted, starts }
    }

    pub fn of(&self, name: NameId) -> &[Occurrence] {
        &self.sorted[self.starts[name.index()] as usize..self.starts[name.index() + 1] as usize]
    }

    pub fn all(&self) -> &[Occurrence] {
        &self.sorted
    }
}
