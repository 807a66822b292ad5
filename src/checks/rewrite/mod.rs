//! The questions asked before the uses of a macro are edited, or its definition is deleted.

mod branches;
mod condition;
mod conditional;
mod new_name;
mod one_meaning;
mod unused;
mod unused_family;
mod written_use;

pub use branches::check_branches;
pub use conditional::{Conditional, Directive, DirectiveKind, find_conditionals};
pub use new_name::{NameSearch, NewName};
pub use unused::{Unused, find_unused, lines_to_delete};
pub use written_use::{WrittenUses, is_editable};

use bstr::ByteSlice;
use demacro_transforms::layout::line_start;

/// Whether a directive's line can be replaced. A comment that ends on that line would lose its end.
fn starts_its_line(text: &[u8], hash: u32) -> bool {
    let before = &text[line_start(text, hash) as usize..hash as usize];
    before.trim_start_with(|c| c.is_whitespace() || c == '\u{FEFF}').is_empty()
}
