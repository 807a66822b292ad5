//! Storage for bytes that live as long as one analysis.

use bumpalo::Bump;
use thread_local::ThreadLocal;

/// Holds file contents and the text of pasted tokens, so that tokens can borrow from either.
#[derive(Default)]
pub struct Arena {
    copies: ThreadLocal<Bump>,
    buffers: ThreadLocal<typed_arena::Arena<Vec<u8>>>,
}

impl Arena {
    pub fn copy_str(&self, text: &str) -> &str {
        self.copies.get_or_default().alloc_str(text)
    }

    pub fn copy(&self, bytes: &[u8]) -> &[u8] {
        self.copies.get_or_default().alloc_slice_copy(bytes)
    }

    /// Takes over a buffer without copying it.
    pub fn adopt(&self, bytes: Vec<u8>) -> &[u8] {
        self.buffers.get_or_default().alloc(bytes)
    }
}
