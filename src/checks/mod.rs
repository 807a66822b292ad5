//! Judges what was observed. Each file asks one question, and each folder has one ordered list of them:
//!
//! | Folder | Asked of |
//! | --- | --- |
//! | `definition` | Every `#define`: its name, its file, and the tokens around its uses |
//! | `value` | The body of an object-like macro, on its own |
//! | `constant` | Each use of a constant |
//! | `alias` | Each use of a macro that names a type |
//! | `call`, `argument` | Each call of a function-like macro, and each of its arguments |
//! | `order` | The arguments of each call: whether they can be evaluated first |
//! | `signature` | All calls of one macro together |
//! | `probed` | Each use of a C++ macro that the typer left open, with what the compiler says of it |
//! | `rewrite` | A macro whose uses would be edited, or whose definition would be deleted |

mod alias;
mod ambiguity;
mod argument;
mod call;
mod candidates;
mod constant;
mod definition;
mod included_code;
mod knob;
mod order;
mod precedence;
pub mod probed;
mod rewrite;
mod scope;
mod shared_header;
mod signature;
mod spelling;
mod uses;
mod value;
mod warnings;

pub use candidates::{Candidates, find_candidates};
pub use definition::Readers;
pub use rewrite::{
    Conditional, Directive, DirectiveKind, NameSearch, NewName, Unused, WrittenUses, check_branches, find_unused,
    is_editable, lines_to_delete,
};
pub use signature::SignatureInference;
pub use uses::UseChecks;
