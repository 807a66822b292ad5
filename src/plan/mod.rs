//! Settles what is converted, where each replacement stands, and the edits that put it there.

mod choose;
mod comments;
pub mod decide;
mod declarations;
mod derived;
mod details;
mod edits;
mod enclosure;
mod family;
mod formatting;
mod gaps;
mod habits;
mod inner_scope;
mod macro_text;
mod placement;
mod pragmas;
mod prerequisites;
mod providers;
mod runs;
mod single_header;
mod style;
mod undefinitions;
pub mod uses;
mod variants;
mod witnesses;

pub use details::Plan;
pub use family::hopeless;
