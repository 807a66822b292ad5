//! Leaves out the costly macros that no use in question depends on.

use std::ops::Range;

use super::habits::{Habits, Part};
use super::{Meaning, Pending};
use crate::lex::Token;

/// No declaration has this name, so its type is unknown.
pub const OPAQUE: &str = "opaque$";

/// The uses that one expansion is made for.
#[derive(Clone, Debug, Default)]
pub struct Focus {
    /// Sorted and disjoint: the text of each use, with its arguments.
    pub watched: Vec<Range<u32>>,
    /// Before this offset stands the head of a declaration, where no name is a value.
    pub values_from: u32,
    /// Nothing but a warning is at stake, so one definition of a costly macro will do.
    pub is_lenient: bool,
    /// No call is in question, so only the expansions of constants need marks.
    pub only_constants: bool,
}

impl Focus {
    pub fn watches(&self, offset: u32) -> bool {
        self.watched
            .get(self.watched.partition_point(|range| range.end <= offset))
            .is_some_and(|range| range.start <= offset)
    }

    /// What to write in place of a macro, if it need not be expanded.
    pub fn stand_in<'s>(&self, token: &Token, habits: Habits, rest: Pending) -> Option<Meaning<'s>> {
        let words: &[&str] = match habits.part {
            Part::Decoration | Part::Nothing => &[],
            _ if !(habits.is_costly() || (self.only_constants && habits.is_large()))
                || token.offset < self.values_from =>
            {
                return None;
            }
            Part::Value => &[OPAQUE],
            Part::Loop => &["while", "(", OPAQUE, ")"],
            Part::List | Part::Other | Part::Unsettled => return None,
        };
        let call = if habits.takes_arguments { rest.call()? } else { Pending::default() };
        let is_needed = self.watches(token.offset)
            || call
                .tokens()
                .any(|inner| self.watches(inner.offset) || (words.is_empty() && crate::parse::changes_layout(&inner)))
            || (habits.takes_arguments && call.is_empty() && habits.part != Part::Decoration);
        (!is_needed).then(|| Meaning::StandIn { words, pieces: call.len() })
    }
}
