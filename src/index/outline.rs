//! The top-level structure of a file, as its brackets show it.

use std::ops::Range;

use super::Occurrence;
use crate::lex::Name;

/// A declaration or function at file or namespace scope.
#[derive(Clone, Debug, Default)]
pub struct Item {
    pub range: Range<u32>,
    /// The `{` of a function's body.
    pub body: Option<u32>,
    /// The `{` of the initialiser list that ends it.
    pub list: Option<u32>,
    /// It has a label, `goto` or lambda, which a local constant could be in the way of.
    pub has_jumps: bool,
    /// A macro in it opens or closes a block, so that its statements do not show before expansion.
    pub has_hidden_braces: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    /// Identified by the names of it and the namespaces around it.
    Namespace(Name),
    /// `extern "C"`.
    Linkage,
    /// Between two macros from outside the tree, which may open and close a namespace.
    Opaque,
}

#[derive(Clone, Debug)]
pub struct Scope {
    pub range: Range<u32>,
    pub kind: ScopeKind,
}

/// A `#define` between the statements of a block.
#[derive(Clone, Debug)]
pub struct LocalSpot {
    /// From the `#` to the end of the block.
    pub range: Range<u32>,
    pub after_statement: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declares {
    Value,
    Typedef,
    Tag,
}

#[derive(Debug, Default)]
pub struct Outline {
    /// Sorted and disjoint.
    pub items: Vec<Item>,
    /// Sorted by their start.
    pub scopes: Vec<Scope>,
    pub local_spots: Vec<LocalSpot>,
    /// Names that an item may declare at file scope, with their offsets and what they would be.
    pub declared: Vec<(Name, u32, Declares)>,
    /// Sorted by offset.
    pub occurrences: Vec<Occurrence>,
    /// Calls of what looks like a macro and is defined nowhere.
    pub unknown_calls: Vec<u32>,
    /// The first bracket that has no partner, which leaves the structure in doubt.
    pub unbalanced: Option<u32>,
}

impl Outline {
    pub fn item_index(&self, offset: u32) -> Option<usize> {
        let at = self.items.partition_point(|item| item.range.end <= offset);
        self.items.get(at).filter(|item| item.range.start <= offset).map(|_| at)
    }

    pub fn item_at(&self, offset: u32) -> Option<&Item> {
        self.item_index(offset).map(|at| &self.items[at])
    }

    /// The scopes around an offset, outermost first.
    pub fn scopes_at(&self, offset: u32) -> impl DoubleEndedIterator<Item = &Scope> {
        self.scopes.iter().filter(move |scope| scope.range.contains(&offset))
    }

    /// The innermost scope around an offset that hides its names from the outside.
    pub fn namespace_at(&self, offset: u32) -> Option<&Scope> {
        self.scopes_at(offset).rfind(|scope| scope.kind != ScopeKind::Linkage)
    }

    pub fn has_c_linkage(&self, offset: u32) -> bool {
        self.scopes_at(offset).any(|scope| matches!(scope.kind, ScopeKind::Linkage | ScopeKind::Opaque))
    }

    /// The name written at an offset, and those that its expansion implies.
    pub fn occurrences_at(&self, offset: u32) -> &[Occurrence] {
        self.occurrences_in(&(offset..offset + 1))
    }

    pub fn occurrences_in(&self, range: &Range<u32>) -> &[Occurrence] {
        let bound = |offset| self.occurrences.partition_point(|occurrence| occurrence.at.offset < offset);
        &self.occurrences[bound(range.start)..bound(range.end)]
    }
}
