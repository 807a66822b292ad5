//! The ways of leaving code unread.
//!
//! Each is there for speed alone, and must never hide a declaration, capture, label or attribute that bears on a use.
//! When one is unsure, it keeps the code. A test checks that verdicts are the same with all of them off.

mod focus;
mod slice;

use std::sync::LazyLock;

pub use focus::Focus;
pub use slice::slice;

/// For tests and measurements: the shortcuts to switch off, with commas between, or `all`.
const SWITCH: &str = "DEMACRO_TEST_WITHOUT";

#[derive(Clone, Copy)]
pub enum Shortcut {
    /// A function is cut down to the statements that hold a use, and the declarations before them.
    Slice,
    /// A costly macro that holds no use is not expanded.
    Focus,
    /// An item that is long because of macros that turn out to stay is read in the next round, without them.
    Postpone,
}

impl Shortcut {
    const NAMES: [&str; 3] = ["slice", "focus", "postpone"];

    pub fn is_on(self) -> bool {
        static IS_ON: LazyLock<[bool; Shortcut::NAMES.len()]> = LazyLock::new(|| {
            let switched_off = std::env::var(SWITCH).unwrap_or_default();
            Shortcut::NAMES.map(|name| !switched_off.split(',').any(|word| word == name || word == "all"))
        });
        IS_ON[self as usize]
    }
}
