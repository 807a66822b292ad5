//! What observing hands on for each use, and the one thing that it asks in return.

use demacro_transforms::candidate::Candidate;
use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{MacroId, Place};

use super::{AllUses, Subjects, TypedExpansion, Uses};
use crate::expand::Span;
use crate::parse::ast::Range;
use crate::typer::Lookup;
use crate::typer::typed_tree::{Need, NodeId};

/// Judges the uses. A typed expansion is too large to keep, so each is judged as soon as it is made.
pub trait Inspector<'s>: Sync {
    /// Adds what an observation at a place shows to `uses`.
    fn inspect(
        &self,
        candidate: Candidate<'s>,
        at: Place,
        observation: Observation<'_, 's>,
        lookup: &mut Lookup<'_, 's>,
        uses: &mut Uses<'s>,
    );

    /// Settles what depends on the uses of two macros, once all have been read. Returns those that it added to.
    fn settle(&self, subjects: Subjects<'_, 's>, all: &mut AllUses<'s>) -> Vec<MacroId>;

    /// What the uses so far leave possible, which decides how many more are worth reading.
    fn viability(&self, id: MacroId, candidate: Candidate<'s>, uses: &Uses<'s>) -> Viability;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Viability {
    Open,
    /// The macro has to stay.
    Lost,
    /// It cannot be an enumerator of C. As a variable it is no constant, so even its arithmetic counts.
    NeedsEveryUse,
}

pub enum Observation<'a, 's> {
    /// The expansion and each argument are whole expressions, statements or types, or have no tokens left.
    Typed(Use<'a, 's>),
    /// They are so only with further parentheses. `meant` has been handed on as `Typed` already.
    Regrouped {
        written: Use<'a, 's>,
        meant: Use<'a, 's>,
    },
    /// They are not, even with further parentheses.
    NoExpression(Use<'a, 's>),
    Unread(Unread),
    /// Its expansion was stringified or pasted.
    Spelled,
    /// A macro in its body stringified or pasted its argument.
    ArgumentSpelled,
    /// It became part of the name or punctuation of another call, or had the wrong number of arguments.
    Irregular,
    /// The call expands to more tokens than the limit.
    TooLong,
    /// C++ looks at the form of the expression, as `noexcept` and `decltype(auto)` do.
    Inspected,
    /// Its neighbours show this, in code that is not typed in every configuration.
    ComparedWithEnumerator,
    ComparedWithConstant(MacroId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unread {
    Unparsed,
    /// The code around it passes a limit.
    Unexpanded,
}

/// One expansion of a macro, in one configuration.
#[derive(Clone, Copy)]
pub struct Use<'a, 's> {
    pub typed: &'a TypedExpansion<'a, 's>,
    /// Among the spans of the expansion.
    pub position: usize,
    /// The name in the file that led to it.
    pub at: Place,
    /// It is in the body of another macro, which was typed on its own.
    pub in_definition: bool,
}

impl<'a, 's> Use<'a, 's> {
    pub fn span(&self) -> &'a Span<'s> {
        &self.typed.expansion.spans[self.position]
    }

    /// The expression that it expands to.
    pub fn node(&self) -> Option<NodeId> {
        self.typed.tree.node_at(&self.span().tokens)
    }

    /// What its tokens need to be declared, each with its position.
    pub fn needs(&self) -> &'a [(u32, Need<'s>)] {
        let (all, range) = (&self.typed.tree.needs, &self.span().tokens);
        let bound = |at: u32| all.partition_point(|need| need.0 < at);
        &all[bound(range.start)..bound(range.end)]
    }

    /// Those of the expansion and its arguments that should be expressions of their own, and are not.
    pub fn ungrouped_ranges(&self) -> Vec<Range> {
        let span = self.span();
        let is_statement = self.typed.project.index.definition(span.id).class == Class::Statement;
        let whole = Some(&span.tokens).filter(|_| !is_statement);
        let ranges = whole.into_iter().chain(span.arguments.iter().map(|argument| &argument.1));
        ranges.filter(|range| self.typed.tree.node_at(range).is_none()).cloned().collect()
    }
}
