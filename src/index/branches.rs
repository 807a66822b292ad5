//! The tree of `#if` branches in a file, and what being in one implies.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use bitflags::bitflags;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::lex::Name;

/// Conditionals nested deeper than this are not told apart, and what they touch is kept.
pub const MAX_DEPTH: usize = 200;

/// Defined when a header is read as assembly: by the compiler, and by convention.
pub const ASSEMBLY_FLAGS: [&[u8]; 2] = [b"__ASSEMBLER__", b"__ASSEMBLY__"];

pub type BranchId = u32;

/// The whole file.
pub const TOP: BranchId = 0;

/// A condition and its outcome. Equal keys mean equal text, with no `#define` of its names in between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    pub key: u64,
    pub holds: bool,
}

impl Assumption {
    /// That a name is defined, as first tested in a file.
    pub fn defined(name: &[u8]) -> Self {
        Self { key: Self::key(true, [(Name::of(name), 0)]), holds: true }
    }

    /// `words` are the tokens of a condition, each with how often it has been redefined.
    pub fn key(is_defined_test: bool, words: impl IntoIterator<Item = (Name, u32)>) -> u64 {
        let mut hasher = FxHasher::default();
        is_defined_test.hash(&mut hasher);
        words.into_iter().for_each(|word| word.hash(&mut hasher));
        hasher.finish()
    }

    pub fn negated(self) -> Self {
        Self { holds: !self.holds, ..self }
    }
}

pub type Assumptions = SmallVec<[Assumption; 4]>;

#[derive(Clone, Debug, Default)]
pub struct Branch {
    pub parent: BranchId,
    /// The `#if` that this branch belongs to.
    pub first: BranchId,
    /// The following `#elif` or `#else`.
    pub next: Option<BranchId>,
    /// From the `#` that opens it to the one that ends it.
    pub range: Range<u32>,
    /// The end of the directive that opens it.
    pub condition_end: u32,
    /// None for `#else`.
    pub condition: Option<Assumption>,
    /// The name of `#ifndef NAME`.
    pub unless_defined: Option<Name>,
    /// It defines that name, so it is read at most once.
    pub defines_own_name: bool,
    /// An include guard, which is no condition as far as its contents go.
    pub guard: bool,
    /// Never compiled, as under `#if 0`.
    pub dead: bool,
    /// `#if 1`.
    pub always: bool,
    pub has_error: bool,
}

bitflags! {
    /// What the branches around a place say of the builds that compile it.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Conditions: u8 {
        const CONDITIONAL = 1;
        const DEAD = 1 << 1;
        const ONLY_ASSEMBLY = 1 << 2;
        const NOT_ASSEMBLY = 1 << 3;
        const ONLY_CXX = 1 << 4;
        const NOT_CXX = 1 << 5;
    }
}

#[derive(Debug)]
pub struct Branches {
    /// In the order of their opening directives.
    pub all: Vec<Branch>,
    pub has_dead: bool,
}

impl std::ops::Index<BranchId> for Branches {
    type Output = Branch;

    fn index(&self, id: BranchId) -> &Branch {
        &self.all[id as usize]
    }
}

impl Branches {
    pub fn at(&self, offset: u32) -> BranchId {
        let last = self.all.partition_point(|branch| branch.range.start <= offset).saturating_sub(1);
        self.outward(last as BranchId).find(|&id| self[id].range.contains(&offset)).unwrap_or(TOP)
    }

    /// A branch and those around it, without the top.
    pub fn outward(&self, id: BranchId) -> impl Iterator<Item = BranchId> {
        std::iter::successors(Some(id), |&id| Some(self[id].parent)).take_while(|&id| id != TOP)
    }

    /// All branches of the conditional that a branch belongs to.
    pub fn group(&self, id: BranchId) -> impl Iterator<Item = BranchId> {
        std::iter::successors(Some(self[id].first), |&id| self[id].next)
    }

    /// The outcomes that hold wherever this branch is compiled.
    pub fn assumptions(&self, id: BranchId) -> Assumptions {
        let mut all = Assumptions::new();
        for id in self.outward(id).filter(|&id| !self[id].guard && !self[id].always) {
            all.extend(self[id].condition);
            let passed = self.group(id).take_while(|&earlier| earlier != id).filter(|&earlier| !self[earlier].dead);
            all.extend(passed.filter_map(|earlier| self[earlier].condition).map(Assumption::negated));
        }
        all
    }

    pub fn conditions(&self, id: BranchId) -> Conditions {
        let (assumptions, mut found) = (self.assumptions(id), Conditions::empty());
        found.set(Conditions::DEAD, self[id].dead);
        if assumptions.is_empty() {
            return found;
        }
        let assembly = ASSEMBLY_FLAGS.map(|flag| (flag, Conditions::ONLY_ASSEMBLY, Conditions::NOT_ASSEMBLY));
        let cxx = (&b"__cplusplus"[..], Conditions::ONLY_CXX, Conditions::NOT_CXX);
        for (flag, if_defined, unless_defined) in assembly.into_iter().chain([cxx]) {
            let key = Assumption::defined(flag).key;
            let tests = assumptions.iter().filter(|assumption| assumption.key == key);
            found.extend(tests.map(|test| if test.holds { if_defined } else { unless_defined }));
        }
        found | Conditions::CONDITIONAL
    }

    /// Whether no configuration compiles both.
    pub fn exclusive(&self, a: BranchId, b: BranchId) -> bool {
        if self[a].dead || self[b].dead {
            return true;
        }
        if a == b || a == TOP || b == TOP {
            return false;
        }
        let others = self.assumptions(b);
        self.assumptions(a).iter().any(|assumption| others.contains(&assumption.negated()))
    }

    /// Whether one of `places` is compiled in every configuration in which `known` holds.
    pub fn cover(&self, places: &[BranchId], known: &[Assumption]) -> bool {
        self.cover_within(TOP, places, known)
    }

    fn cover_within(&self, within: BranchId, places: &[BranchId], known: &[Assumption]) -> bool {
        if places.contains(&within) || self[within].has_error {
            return true;
        }
        let child = |place| self.outward(place).find(|&id| self[id].parent == within);
        let mut groups: SmallVec<[BranchId; 4]> =
            places.iter().filter_map(|&place| Some(self[child(place)?].first)).collect();
        groups.sort_unstable();
        groups.dedup();
        groups.into_iter().any(|first| {
            for id in self.group(first) {
                let branch = &self[id];
                if branch.dead || branch.condition.is_some_and(|condition| known.contains(&condition.negated())) {
                    continue;
                }
                if !self.cover_within(id, places, known) {
                    return false;
                }
                if branch.guard || branch.always || branch.condition.is_none_or(|condition| known.contains(&condition))
                {
                    return true;
                }
            }
            false
        })
    }
}
