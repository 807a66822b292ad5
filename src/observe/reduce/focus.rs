//! Leaves out the costly macros that no use in question depends on.
//!
//! A macro with many definitions multiplies the configurations of every item that names it. If it holds no use and its
//! summary says that it is a plain value or the head of a loop, a name of unknown type stands in for it.

use std::ops::Range;

use super::Shortcut;
use crate::expand::{Filter, Pending, Treatment};
use crate::index::NameId;
use crate::lex::Token;
use crate::platform::changes_layout;
use crate::summary::{MacroSummary, SyntaxShape, VisibleSummaries};

/// No declaration has this name, so its type is unknown.
const OPAQUE: &str = "opaque$";

/// The uses that one expansion is made for.
pub struct Focus<'a, 's> {
    pub summaries: &'a VisibleSummaries<'a, 's>,
    /// Sorted and disjoint: the text of each use, with its arguments.
    pub watched: Vec<Range<u32>>,
    /// Before this offset stands the head of a declaration, where no name is a value.
    pub values_from: u32,
    /// Nothing but a warning is at stake, so one definition of a costly macro will do.
    pub is_lenient: bool,
    /// No call is in question, so only the expansions of constants need marks.
    pub only_constants: bool,
}

impl Filter for Focus<'_, '_> {
    fn treatment(&self, name: NameId, token: &Token, rest: Pending) -> Treatment {
        let summary = Shortcut::Focus.is_on().then(|| self.summaries.of_name(name, token)).flatten();
        let Some(summary) = summary else { return Treatment::Expand };
        let expansion = if self.is_lenient && summary.is_costly() { Treatment::ExpandOnce } else { Treatment::Expand };
        self.stand_in(token, summary, rest).unwrap_or(expansion)
    }

    fn only_constants(&self) -> bool {
        self.only_constants
    }
}

impl Focus<'_, '_> {
    pub fn watches(&self, offset: u32) -> bool {
        self.watched
            .get(self.watched.partition_point(|range| range.end <= offset))
            .is_some_and(|range| range.start <= offset)
    }

    /// What to write in place of a macro, if it need not be expanded.
    fn stand_in(&self, token: &Token, summary: MacroSummary, rest: Pending) -> Option<Treatment> {
        let words: &[&str] = match summary.shape {
            SyntaxShape::Nothing => &[],
            // An attribute can bear on a call or a variable, but not on a plain integer.
            SyntaxShape::Decoration if self.is_lenient => &[],
            SyntaxShape::Decoration if summary.is_past_limit() => &["__attribute__", "(", "(", OPAQUE, ")", ")"],
            SyntaxShape::Decoration => return None,
            _ if !(summary.is_costly() || (self.only_constants && summary.is_large()))
                || token.offset < self.values_from =>
            {
                return None;
            }
            SyntaxShape::Value => &[OPAQUE],
            SyntaxShape::Loop => &["while", "(", OPAQUE, ")"],
            SyntaxShape::List | SyntaxShape::Other | SyntaxShape::Unsettled => return None,
        };
        let call = if summary.takes_arguments { rest.call()? } else { Pending::default() };
        let is_needed = self.watches(token.offset)
            || call
                .tokens()
                .any(|inner| self.watches(inner.offset) || (words.is_empty() && changes_layout(inner.text)))
            || (summary.takes_arguments && call.is_empty() && summary.shape != SyntaxShape::Decoration);
        (!is_needed).then(|| Treatment::Replace { words, pieces: call.len() })
    }
}
