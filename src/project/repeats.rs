//! Finds the definitions that only repeat an earlier one, as C allows (C17 6.10.3p2).

use demacro_transforms::ids::MacroId;

use super::Project;

/// A name with more definitions is not searched, since a tree of many machines would take too long.
const MAX_DEFINITIONS: usize = 24;

impl Project<'_> {
    /// The first definition, if wherever this one is read the same tokens have been defined already.
    pub fn repeated_definition(&self, id: MacroId) -> Option<MacroId> {
        let (index, later) = (self.index, self.index.definition(id));
        let homes = index.names.homes(index.names.of(id));
        if !(2..=MAX_DEFINITIONS).contains(&homes.len()) || later.is_dead() || self.is_system(later.file) {
            return None;
        }
        let branches = index.branches(later.file);
        let precedes = |&other: &MacroId| {
            let first = index.definition(other);
            if first.file == later.file {
                return other < id && branches.is_within(later.branch, first.branch);
            }
            let mut includes = self.graph.includes_in(later.file, 0..later.start);
            !first.is_conditional()
                && !self.is_system(first.file)
                && self.graph.meet(first.file, later.file)
                && !self.graph.in_one_cycle(first.file, later.file)
                && includes.any(|(it, targets)| *targets == [first.file] && branches.is_within(later.branch, it.branch))
        };
        let is_alike = |&other: &MacroId| {
            let (a, b) = (index.body(other), index.body(id));
            (a.function_like, a.variadic, &a.parameters) == (b.function_like, b.variadic, &b.parameters)
                && a.tokens.iter().map(|it| it.text).eq(b.tokens.iter().map(|it| it.text))
        };
        let mut earlier = homes.iter().map(|home| home.0).filter(precedes).filter(is_alike);
        let first = earlier.next().filter(|_| index.undefinitions(later.name).is_empty())?;
        Some(self.repeated_definition(first).unwrap_or(first))
    }
}
