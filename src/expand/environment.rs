//! The macros and branches in effect in one file, in one configuration after another.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

use demacro_transforms::ids::{FileId, MacroId, Place};
use rustc_hash::{FxHashMap, FxHasher};

use super::choices::{Choices, MAX_RUNS};
use super::meanings::Meanings;
use super::{ActiveDefinition, Likeness, LimitExceeded, Macros, Marks, Meaning, Pending, Replacements};
use crate::index::NameId;
use crate::index::branches::{BranchId, Conditions, TOP};
use crate::index::condition::{Condition, Test};
use crate::index::outline::Item;
use crate::lex::Token;
use crate::project::{Project, Visible};

const FEW_DEFINITIONS: usize = 8;

/// What the caller wants from an expansion.
pub trait Interest<'s>: Sync {
    fn replacements(&self) -> &Replacements<'s>;
    /// Whether to expand a name at all. `whole` is as for [`Macros::find`].
    fn expands(&self, name: NameId, token: &Token, whole: bool) -> bool;
    /// Whether a name that the system defines is better left as it is.
    fn is_built_in(&self, token: &Token) -> bool;
    fn marks(&self, id: MacroId) -> Marks;
    /// Whether a definition must be tried even if another reads alike.
    fn tracks(&self, _id: MacroId) -> bool {
        false
    }
    /// When one of many definitions can stand in for another.
    fn likeness(&self) -> Likeness {
        Likeness::SameTypes
    }
    /// The parameters whose arguments must be expanded whole.
    fn whole_arguments(&self, _name: NameId) -> u32 {
        0
    }
}

/// Lets a caller leave some macros of one expansion unexpanded.
pub trait Filter {
    /// `rest` is the input after the name.
    fn treatment(&self, name: NameId, token: &Token, rest: Pending) -> Treatment;
    /// Whether only the expansions of tracked object-like macros need marks.
    fn only_constants(&self) -> bool;
}

pub enum Treatment {
    Expand,
    /// One of its definitions stands for all.
    ExpandOnce,
    /// Words to write in place of the name, and of so many pieces after it.
    Replace {
        words: &'static [&'static str],
        pieces: usize,
    },
}

pub struct Environment<'a, 's> {
    pub(super) project: &'a Project<'s>,
    pub(super) interest: &'a dyn Interest<'s>,
    pub(super) replacements: &'a Replacements<'s>,
    pub(super) file: FileId,
    meanings: FxHashMap<NameId, Meanings>,
    /// By name, offset and `any_order`: those of many definitions that can be in effect there.
    narrowings: FxHashMap<(NameId, u32, bool), Visible>,
    choices: Choices,
    /// Whether definitions later in the file count, as they do in the body of a macro.
    pub any_order: bool,
    pub filter: Option<Rc<dyn Filter + 'a>>,
    /// The innermost branch that holds all that is being expanded.
    around: BranchId,
    /// This run has read a branch inside it that only C++ compiles.
    has_taken_cxx: bool,
}

impl<'a, 's> Environment<'a, 's> {
    pub fn new(project: &'a Project<'s>, interest: &'a dyn Interest<'s>, file: FileId) -> Self {
        Self {
            project,
            interest,
            file,
            meanings: FxHashMap::default(),
            replacements: interest.replacements(),
            narrowings: FxHashMap::default(),
            choices: Choices::default(),
            any_order: false,
            filter: None,
            around: TOP,
            has_taken_cxx: false,
        }
    }

    /// Calls `run` once per configuration, until all that it asks about has been seen every way.
    pub fn each_configuration(
        &mut self,
        mut run: impl FnMut(&mut Self) -> Result<(), LimitExceeded>,
    ) -> Result<(), LimitExceeded> {
        self.restart(MAX_RUNS);
        while self.next_configuration()? {
            run(self)?;
        }
        Ok(())
    }

    pub fn restart(&mut self, max_runs: usize) {
        self.choices.restart(max_runs);
    }

    pub fn next_configuration(&mut self) -> Result<bool, LimitExceeded> {
        self.choices.next_run()
    }

    pub fn has_more_configurations(&self) -> bool {
        self.choices.has_more()
    }

    pub fn found(&self, id: MacroId) -> ActiveDefinition<'s> {
        self.found_as(self.project.index.names.of(id), id)
    }

    fn found_as(&self, name: NameId, id: MacroId) -> ActiveDefinition<'s> {
        let body = self.replacements.get(id);
        let tracked = self.interest.tracks(id);
        ActiveDefinition {
            id,
            name,
            body,
            marks: match &self.filter {
                Some(filter) if filter.only_constants() && (body.function_like || !tracked) => Marks::None,
                _ => self.interest.marks(id),
            },
            tracked,
            whole: self.interest.whole_arguments(name),
        }
    }

    /// Takes the conditions around a range of the file for granted, and gives the innermost branch that holds it.
    pub fn enter(&mut self, range: &Range<u32>) -> BranchId {
        let branches = self.project.index.branches(self.file);
        let around = branches
            .outward(branches.at(range.start))
            .find(|&id| branches[id].range.end >= range.end)
            .unwrap_or_default();
        (self.around, self.has_taken_cxx) = (around, false);
        around
    }

    /// The tokens of a range of the file that this configuration compiles.
    pub fn tokens(&mut self, range: Range<u32>) -> Vec<Token<'s>> {
        let (branches, around) = (self.project.index.branches(self.file), self.enter(&range));
        let mut lexer = self.project.index.lexer(self.file).at(range.start);
        let mut tokens = Vec::new();
        let mut live = self.is_live(branches.at(range.start), around);
        while let Some(token) = lexer.next().filter(|token| token.offset < range.end) {
            if token.starts_directive() {
                lexer.rest_of_line().for_each(drop);
                live = self.is_live(branches.at(lexer.offset()), around);
            } else if live {
                tokens.push(token);
            }
        }
        tokens
    }

    /// Equal for two offsets between which no directive changes what a macro means.
    pub fn stretch(&self, offset: u32) -> impl Hash + use<> {
        let index = self.project.index;
        let own = &index.definitions[index.definition_range(self.file)];
        let directives = &index.directives[self.file.index()];
        (
            own.partition_point(|definition| definition.start < offset),
            directives.mentions.partition_point(|mention| mention.offset < offset),
            directives.includes.partition_point(|include| include.offset < offset),
            directives.branches.at(offset),
        )
    }

    /// Whether tokens of the file are C++.
    pub fn is_cxx(&self, tokens: &[Token]) -> bool {
        let branches = self.project.index.branches(self.file);
        let is_for_cxx = |branch| branches.conditions(branch).contains(Conditions::ONLY_CXX);
        self.project.around(self.file).dialect.c.is_none()
            || ((self.any_order || self.has_taken_cxx || is_for_cxx(self.around))
                && tokens.iter().any(|token| is_for_cxx(branches.at(token.offset))))
    }

    fn is_live(&mut self, id: BranchId, around: BranchId) -> bool {
        let branches = self.project.index.branches(self.file);
        if id == around || id == 0 {
            return true;
        }
        if branches[id].dead || !self.is_live(branches[id].parent, around) {
            return false;
        }
        let is_taken = branches.group(id).find(|&other| self.holds(other)) == Some(id);
        self.has_taken_cxx |= is_taken && branches.conditions(id).contains(Conditions::ONLY_CXX);
        is_taken
    }

    /// Whether a branch's own condition holds in this run. Equal conditions agree, unless a directive between them
    /// changes one of their names.
    fn holds(&mut self, id: BranchId) -> bool {
        if let Some(outcome) = self.project.settled_outcome(self.file, id) {
            return outcome;
        }
        let (index, branches) = (self.project.index, self.project.index.branches(self.file));
        let (condition, wanted) = match &branches[id].condition {
            Condition::Not(inner) => (&**inner, false),
            condition => (condition, true),
        };
        let at = Place { file: self.file, offset: branches[branches[id].first].range.start };
        let mut question = FxHasher::default();
        (condition, index.directives[at.file.index()].includes.partition_point(|it| it.offset < at.offset))
            .hash(&mut question);
        condition.each_name(&mut |name, _| {
            let definitions = index.names.find(name).map_or(&[][..], |name| index.names.homes(name));
            definitions.partition_point(|&(id, _)| index.definition(id).place() < at).hash(&mut question);
            index.undefinitions(name).partition_point(|&other| other < at).hash(&mut question);
        });
        // `#if X` is kept as "X is not zero", and the first run is the one in which such switches are on.
        let first_answer = !matches!(condition, Condition::Test(_, Test::Equals(0)));
        (self.choices.choose(question.finish(), 2, branches[id].range.start) == 0) == (wanted == first_answer)
    }

    /// Whether a function defines the macro in some configurations only, and may declare a variable in the others.
    fn may_be_local_instead(&self, definitions: &Visible, site: u32) -> bool {
        let index = self.project.index;
        let own = || definitions.iter().map(|&id| index.definition(id));
        let is_local = |item: &Item| own().all(|own| item.range.contains(&own.start));
        own().all(|own| own.file == self.file && own.is_conditional())
            && self.project.outline(self.file).item_at(site).is_some_and(is_local)
            && !self.project.graph.cover(
                self.file,
                &own().map(|own| own.branch).collect::<Vec<_>>(),
                self.project.index.branches(self.file).at(site),
            )
    }

    /// Whether the file itself has defined a name on every way to an offset, and nothing takes it away.
    fn is_surely_defined(&self, name: NameId, definitions: &Visible, site: u32) -> bool {
        let (index, branches) = (self.project.index, self.project.index.branches(self.file));
        let precedes = |&id: &MacroId| {
            let own = index.definition(id);
            own.file == self.file && own.start < site && branches.is_within(branches.at(site), own.branch)
        };
        definitions.iter().any(precedes) && index.undefinitions(index.name(name)).is_empty()
    }

    /// Those of some definitions that can be in effect at an offset of the file.
    fn narrowed(&self, name: NameId, definitions: &[MacroId], site: u32) -> Visible {
        let (index, file) = (self.project.index, self.file);
        let branches = index.branches(file);
        let here = branches.at(site);

        let is_certain = |offset| {
            let branch = branches.at(offset);
            branch == 0 || branches.outward(here).any(|id| id == branch)
        };
        let before = self.project.undefinitions_in(name, file).take_while(|&offset| offset < site && !self.any_order);
        let cleared = before.filter(|&offset| is_certain(offset)).last();
        let last_include = || {
            let includes = &index.directives[file.index()].includes;
            includes[..includes.partition_point(|include| include.offset < site)].last().map(|include| include.offset)
        };
        let included_since = |offset| last_include().is_some_and(|include| offset <= include);
        let is_in_effect = |id: &MacroId| {
            let definition = index.definition(*id);
            if definition.file != file {
                return cleared.is_none_or(&included_since);
            }
            let in_time = self.any_order
                || definition.start < site
                || self
                    .project
                    .around(file)
                    .repeated
                    .is_some_and(|_| branches.outward(here).all(|id| !branches[id].guard));
            in_time
                && cleared.is_none_or(|cleared| cleared < definition.start)
                && !self.project.graph.exclusive(file, definition.branch, here)
        };
        definitions.iter().copied().filter(is_in_effect).collect()
    }
}

impl<'s> Macros<'s> for Environment<'_, 's> {
    fn name_of(&self, token: &Token) -> Option<NameId> {
        self.project.index.names.find(token.name())
    }

    fn find(&mut self, name: NameId, token: &Token<'s>, whole: bool, rest: Pending<'_, 's>) -> Option<Meaning<'s>> {
        if !self.interest.expands(name, token, whole) {
            return None;
        }
        let takes_first = match self.filter.as_ref().map(|filter| filter.treatment(name, token, rest)) {
            Some(Treatment::Replace { words, pieces }) => return Some(Meaning::StandIn { words, pieces }),
            Some(Treatment::ExpandOnce) => true,
            Some(Treatment::Expand) | None => false,
        };
        let meanings = match self.meanings.get(&name) {
            Some(known) => known,
            None => {
                self.meanings.insert(name, self.meanings(name, token));
                &self.meanings[&name]
            }
        };
        // Where a function of this name is declared, the macro cannot be in effect.
        if meanings.declared_here.contains(&token.offset) {
            return None;
        }
        // Each run asks again, and a name can have a definition for each of hundreds of boards.
        let is_worth_keeping = meanings.definitions.len() > FEW_DEFINITIONS;
        let key = (name, token.offset, self.any_order);
        let known = is_worth_keeping.then(|| self.narrowings.get(&key).cloned()).flatten();
        let is_new = known.is_none();
        let narrowed =
            known.or_else(|| meanings.positional.then(|| self.narrowed(name, &meanings.definitions, token.offset)));
        self.narrowings.extend(narrowed.as_ref().filter(|_| is_new && is_worth_keeping).map(|it| (key, it.clone())));
        let is_sure = || narrowed.as_ref().is_some_and(|all| self.is_surely_defined(name, all, token.offset));
        let may_be_absent = (meanings.may_be_absent && !is_sure())
            || narrowed.as_ref().is_some_and(|narrowed| self.may_be_local_instead(narrowed, token.offset));
        let definitions = narrowed.as_ref().unwrap_or(&meanings.definitions);
        let count = if takes_first { 1 } else { definitions.len() + usize::from(may_be_absent) };
        if count > MAX_RUNS / 2 && definitions.iter().all(|&id| self.interest.tracks(id)) {
            self.choices.allow_for(count);
        }
        let id = *definitions.get(self.choices.choose(name.index() as u64, count, token.offset))?;
        Some(Meaning::Macro(self.found_as(name, id)))
    }
}
