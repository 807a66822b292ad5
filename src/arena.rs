//! Storage for bytes that live as long as one analysis.

use bumpalo::Bump;
use thread_local::ThreadLocal;

/// Holds file contents and the text of pasted tokens, so that tokens can borrow from either.
#[derive(Default)]
pub struct Arena(ThreadLocal<Bump>);

impl Arena {
    pub fn copy(&self, bytes: &[u8]) -> &[u8] {
        self.0.get_or_default().alloc_slice_copy(bytes)
    }
}
