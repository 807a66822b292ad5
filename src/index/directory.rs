//! Finds a name in a sorted list in one step, by the leading bits of its hash.

use crate::lex::Name;

/// Entries sorted by name. Unlike a hash table, this is built in parallel without locks.
pub struct Directory<T> {
    pub sorted: Vec<(Name, T)>,
    /// By leading bits: the first entry with those or higher ones.
    starts: Vec<u32>,
    shift: u32,
}

impl<T: Ord + Send> Directory<T> {
    pub fn new(mut sorted: Vec<(Name, T)>) -> Self {
        rayon::slice::ParallelSliceMut::par_sort_unstable(&mut sorted[..]);
        let bits = sorted.len().max(2).ilog2() + 1;
        let (shift, mut starts) = (64 - bits, Vec::with_capacity((1 << bits) + 1));
        for (at, (name, _)) in sorted.iter().enumerate() {
            starts.resize((name.0 >> shift) as usize + 1, at as u32);
        }
        starts.resize((1 << bits) + 1, sorted.len() as u32);
        Self { sorted, starts, shift }
    }

    /// The position of the first entry with a name.
    #[inline]
    pub fn find(&self, name: Name) -> Option<usize> {
        let slot = (name.0 >> self.shift) as usize;
        let (from, to) = (self.starts[slot] as usize, self.starts[slot + 1] as usize);
        let bucket = &self.sorted[from..to];
        let at = if bucket.first()?.0 == name { 0 } else { bucket.partition_point(|entry| entry.0 < name) };
        (bucket.get(at)?.0 == name).then_some(from + at)
    }

    /// The entry at a position, and those after it that have its name.
    pub fn run(&self, first: usize) -> impl Iterator<Item = &T> + Clone {
        let rest = &self.sorted[first..];
        rest.iter().take_while(|entry| entry.0 == rest[0].0).map(|entry| &entry.1)
    }
}
