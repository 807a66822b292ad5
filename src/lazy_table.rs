//! A table that threads fill on demand, and then read without a lock.

use std::sync::OnceLock;

/// Room is taken for so many entries at a time, since most are never asked for.
const CHUNK: usize = 16;

pub struct LazyTable<T>(Vec<OnceLock<Box<[OnceLock<T>; CHUNK]>>>);

impl<T> LazyTable<T> {
    pub fn new(bound: usize) -> Self {
        Self((0..bound.div_ceil(CHUNK)).map(|_| OnceLock::new()).collect())
    }

    /// `make` must not ask the table for anything: two threads could wait for each other.
    #[inline]
    pub fn get(&self, at: usize, make: impl FnOnce() -> T) -> &T {
        self.0[at / CHUNK].get_or_init(Box::default)[at % CHUNK].get_or_init(make)
    }
}
