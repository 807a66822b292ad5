//! Changes files on disk: all of them or none.

mod disk;
mod git;
mod groups;
pub mod interrupt;
mod journal;
mod selection;
mod transaction;

pub use git::Repository;
pub use groups::{Group, groups};
pub use journal::{Restored, recover};
pub use selection::Selection;
pub use transaction::Transaction;
