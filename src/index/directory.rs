//! Finds the entries that have a name.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::groups::Groups;
use crate::lex::Name;

/// Each is filled by one thread, so that none needs a lock.
const SHARDS: usize = 5;

/// A name is numbered as its first entry. Names that are written together then lie together in any table by
/// number, and a pass over a file finds them in the processor's cache.
pub struct Directory<T> {
    numbers: [FxHashMap<Name, u32>; SHARDS],
    entries: Groups<T>,
}

/// The few macros in lower case have a table of their own, small enough to stay in the cache.
#[inline]
fn shard_of(name: Name) -> usize {
    if name.ends_in_lower_case() { SHARDS - 1 } else { (name.0 >> 32) as usize % (SHARDS - 1) }
}

impl<T: Copy> Directory<T> {
    /// Also gives the number of each entry's name.
    pub fn new(names: &[Name], entries: impl Iterator<Item = T> + Clone) -> (Self, Vec<u32>) {
        let mut numbers: [FxHashMap<Name, u32>; SHARDS] = Default::default();
        let fill = |(shard, numbers): (usize, &mut FxHashMap<Name, u32>)| {
            let own = || (0..).zip(names).filter(|(_, name)| shard_of(**name) == shard);
            let mut found = Vec::with_capacity(own().count());
            numbers.reserve(found.capacity() / 2);
            found.extend(own().map(|(at, name)| *numbers.entry(*name).or_insert(at)));
            found.into_iter()
        };
        let mut by_shard: Vec<_> = numbers.par_iter_mut().enumerate().map(fill).collect();
        let numbered: Vec<_> = names.iter().map(|&name| by_shard[shard_of(name)].next().unwrap_or_default()).collect();
        let entries = Groups::new(names.len(), numbered.iter().map(|&number| number as usize).zip(entries));
        (Self { numbers, entries }, numbered)
    }

    #[inline]
    pub fn number(&self, name: Name) -> Option<u32> {
        self.numbers[shard_of(name)].get(&name).copied()
    }

    /// In the order in which they were given.
    #[inline]
    pub fn entries(&self, number: u32) -> &[T] {
        self.entries.get(number as usize)
    }
}
