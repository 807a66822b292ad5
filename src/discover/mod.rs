//! Finds and reads the files of a tree.

mod file;

pub use file::{FileKind, SourceFile};

use crate::{arena::Arena, settings::Settings};

/// Every file below the root that can define, use or read a macro, sorted by path.
pub fn discover<'s>(_settings: &Settings, _arena: &'s Arena) -> anyhow::Result<Vec<SourceFile<'s>>> {
    anyhow::bail!("discovery is not built yet")
}
