//! Expands the items that hold a use whose context is in doubt, in each of their configurations.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use demacro_transforms::facts::Hazard;
use demacro_transforms::reason::{Code, FileId, Place, Reason};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::argument::Demand;
use super::doubt::{Doubts, Wanted, Work};
use super::slice::slice;
use super::uses::SomeUses;
use super::{Everything, Subject, Uses};
use crate::analysis::MacroId;
use crate::expand::{Environment, Expander, Expansion, Focus, Found, Habits, HabitsIn, MAX_BODY_TOKENS, Part};
use crate::index::outline::Item;
use crate::index::{NameId, Occurrence, Usage};
use crate::lex::{Kind, Lexer, Token, closing};
use crate::resolve::Tree;
use crate::typer::{Lookup, Scalar, Type};

/// Where only a warning is at stake, code may grow by so many tokens, and so many more for each of its own.
const LENIENT_TOKENS: usize = 10_000;
const LENIENT_GROWTH: usize = 16;

pub struct Observer<'a, 's> {
    pub tree: &'a Tree<'s>,
    pub subjects: &'a [Subject],
    pub file: FileId,
    pub environment: Environment<'a, 's>,
    pub lookup: Lookup<'a, 's>,
    pub habits: &'a HabitsIn<'a, 's>,
    doubts: &'a Doubts<'a, 's>,
    found: SomeUses<'s>,
    /// In this run: the subjects expanded at each offset, and whether they are evaluated there.
    pub sites: Vec<(MacroId, u32, bool)>,
    /// The start of the latest item, and its tokens.
    latest: Option<(u32, Rc<Vec<Token<'s>>>)>,
    /// The names that a use past a limit could lead to.
    given_up: FxHashSet<NameId>,
}

impl<'a, 's> Observer<'a, 's> {
    pub fn new(
        interest: &'a Everything<'a, 's>,
        doubts: &'a Doubts<'a, 's>,
        habits: &'a HabitsIn<'a, 's>,
        file: FileId,
    ) -> Self {
        let tree = interest.symbols.tree;
        let (environment, lookup) = (Environment::new(tree, interest, file), Lookup::new(interest.symbols, file));
        let (found, sites, latest, given_up) = Default::default();
        Self {
            tree,
            subjects: interest.subjects,
            file,
            environment,
            lookup,
            habits,
            doubts,
            found,
            sites,
            latest,
            given_up,
        }
    }

    pub fn uses(&mut self, id: MacroId) -> &mut Uses<'s> {
        self.found.entry(id).or_default()
    }

    pub fn place(&self, offset: u32) -> Place {
        Place { file: self.file, offset }
    }

    pub fn observe(mut self, work: &[Work]) -> SomeUses<'s> {
        for work in work {
            self.environment.focus = None;
            match work {
                Work::Item(wanted) => self.item(wanted),
                Work::Definition(id) | Work::Uncalled(id) if self.is_past_limit(*id) => {}
                Work::Definition(id) => self.definition(*id),
                Work::Uncalled(id) => self.uncalled(*id),
            }
        }
        self.found
    }

    fn is_past_limit(&self, id: MacroId) -> bool {
        let body = self.tree.index.body(id);
        body.free_identifiers().any(|(_, token)| self.habits.of(token).is_some_and(Habits::is_past_limit))
    }

    fn definition(&mut self, id: MacroId) {
        let index = self.tree.index;
        let name = Token::synthetic(Kind::Identifier, index.definition(id).spelling, index.definition(id).after_name);
        let mut runs = Vec::new();
        self.environment.any_order = true;
        let outcome = self.environment.each_configuration(|environment| {
            let found = Found { marked: false, ..environment.found(id) };
            runs.push((
                Expander::new(environment, index.arena).within(MAX_BODY_TOKENS).expand_body(name, &found)?,
                environment.is_cxx(&[name]),
            ));
            Ok(())
        });
        // Past a limit it stays a macro itself, and is judged where it is used.
        runs.into_iter()
            .filter(|_| outcome.is_ok())
            .for_each(|(mut expansion, cxx)| self.run(&mut expansion, cxx, None));
    }

    /// Stands in a call for a macro that has none, if its body settles the type of every parameter.
    fn uncalled(&mut self, id: MacroId) {
        let count = self.tree.index.body(id).parameters.len();
        let trial = self.trial_call(id, &vec![Scalar::Int.into(); count]).remove(&id).unwrap_or_default();
        let forced = |number: usize| {
            let demands = trial
                .calls
                .iter()
                .flat_map(|(_, call)| call.arguments.get(number))
                .flat_map(|argument| &argument.demands);
            let types: Vec<_> = demands.map(Demand::forced_type).collect::<Option<_>>()?;
            types.first().filter(|first| types.iter().all(|other| other == *first)).cloned()
        };
        if let Some(types) =
            (0..count).map(forced).collect::<Option<Vec<_>>>().filter(|_| trial.reasons.is_empty() && count > 0)
        {
            // Only a call that will be compiled is a use of the macros in the body.
            let all = self.trial_call(id, &types);
            if all.get(&id).is_some_and(|own| own.reasons.is_empty()) {
                all.into_iter().for_each(|(id, uses)| self.uses(id).absorb(*uses));
            }
        }
    }

    /// What a call with variables of these types shows.
    fn trial_call(&mut self, id: MacroId, types: &[Type<'s>]) -> SomeUses<'s> {
        let real = std::mem::take(&mut self.found);
        let index = self.tree.index;
        let definition = index.definition(id);
        let declare =
            |(at, ty): (usize, &Type)| format!("{}trial_argument_{at};", ty.spelling(false).unwrap_or_default());
        let names: Vec<_> = (0..types.len()).map(|at| format!("trial_argument_{at}")).collect();
        let head = format!(
            "void trial(void) {{ {} __auto_type trial_result = ",
            types.iter().enumerate().map(declare).collect::<String>()
        );
        let text = index
            .arena
            .copy(&[head.as_bytes(), definition.spelling, b"(", names.join(", ").as_bytes(), b"); }"].concat());
        let tokens: Vec<_> =
            Lexer::new(text, index.arena).map(|token| Token { offset: definition.after_name, ..token }).collect();
        let mut runs = Vec::new();
        self.environment.any_order = true;
        let outcome = self.environment.each_configuration(|environment| {
            runs.push((Expander::new(environment, index.arena).expand(&tokens)?, environment.is_cxx(&tokens)));
            Ok(())
        });
        runs.into_iter()
            .filter(|_| outcome.is_ok())
            .for_each(|(mut expansion, cxx)| self.run(&mut expansion, cxx, Some(&[])));
        std::mem::replace(&mut self.found, real)
    }

    /// The tokens of an item in all of its branches, and whether it has any.
    fn all_tokens(&mut self, item: &Item) -> (Rc<Vec<Token<'s>>>, bool) {
        let branches = &self.tree.index.branches(self.file).all;
        let next = branches.get(branches.partition_point(|branch| branch.range.start <= item.range.start));
        let around = &self.tree.index.branches(self.file)[self.tree.index.branches(self.file).at(item.range.start)];
        let is_conditional =
            next.is_some_and(|next| next.range.start < item.range.end) || around.range.end < item.range.end;
        let tokens = self.latest.take().filter(|latest| latest.0 == item.range.start).map_or_else(
            || {
                let mut lexer = self.tree.index.lexer(self.file).at(item.range.start);
                let mut tokens = Vec::with_capacity(item.range.len() / 4);
                while let Some(token) = lexer.next().filter(|token| token.offset < item.range.end) {
                    if token.starts_directive() { lexer.rest_of_line().for_each(drop) } else { tokens.push(token) }
                }
                tokens.into()
            },
            |latest| latest.1,
        );
        (self.latest.insert((item.range.start, tokens)).1.clone(), is_conditional)
    }

    /// Gives up on the uses that stand in a macro with too many configurations, and sets the focus on the others.
    fn focus(&mut self, wanted: &Wanted, tokens: &[Token<'s>]) -> Vec<u32> {
        let (item, mut offsets) = (wanted.item, wanted.offsets.clone());
        let position = |offset: u32| tokens.partition_point(|token| token.offset < offset);
        let extent = |offset: u32| {
            let mut last = position(offset);
            while let Some(close) = closing(tokens, last + 1).filter(|_| tokens[last + 1].is("(")) {
                last = close;
            }
            offset..tokens.get(last).map_or(offset, |token| token.offset).max(offset) + 1
        };

        let last = offsets.last().map_or(item.range.start, |last| last + 1);
        let before = self.tree.outline(self.file).occurrences_in(&(item.range.start..last)).iter();
        let may_cover = |other: &&Occurrence| {
            let is_wanted = wanted.offsets.binary_search(&other.at.offset).is_ok();
            !other.usage.intersects(Usage::IMPLIED)
                && (is_wanted || (other.usage.contains(Usage::CALLED) && !wanted.is_lenient))
        };
        for occurrence in before.filter(may_cover) {
            let token = tokens.get(position(occurrence.at.offset));
            let Some(habits) = token.and_then(|token| self.habits.of_name(occurrence.name, token)) else { continue };

            if habits.is_past_limit() && habits.part != Part::Decoration {
                // Through a call, a plain integer is still looked at in one configuration.
                let covered = if wanted.is_lenient {
                    occurrence.at.offset..occurrence.at.offset + 1
                } else {
                    extent(occurrence.at.offset)
                };
                let bound = |offset: u32| offsets.partition_point(|&other| other < offset);
                let lost: Vec<_> = offsets.drain(bound(covered.start)..bound(covered.end)).collect();
                self.give_up(tokens, &lost, wanted.is_lenient);
            }
        }
        let mut watched: Vec<_> = offsets.iter().map(|&offset| extent(offset)).collect();
        watched.dedup_by(|later, earlier| later.start < earlier.end);
        let value = || tokens.iter().find(|token| token.is("=")).map_or(u32::MAX, |token| token.offset);
        let Wanted { is_lenient, only_constants, .. } = *wanted;
        let focus = Focus { watched, values_from: item.body.unwrap_or_else(value), is_lenient, only_constants };
        self.environment.focus = Some((focus, self.habits));
        offsets
    }

    fn item(&mut self, wanted: &Wanted) {
        let (tree, item, habits) = (self.tree, wanted.item, self.habits);
        let (tokens, is_conditional) = self.all_tokens(item);
        let has_cxx = tree.around(self.file).dialect.cxx.is_some();
        if wanted.is_lenient && !has_cxx {
            self.written_comparisons(&tokens, &wanted.offsets);
        }
        let offsets = self.focus(wanted, &tokens);
        if offsets.is_empty() {
            return;
        }
        let cut = |environment: &Environment, tokens: &[Token<'s>]| {
            Rc::new(slice(habits, tokens, item, &offsets, !has_cxx && !environment.is_cxx(tokens)))
        };
        let (mut only, mut runs) = (None, Vec::new());
        self.environment.any_order = false;
        let outcome = self.environment.each_configuration(|environment| {
            let slice = if is_conditional {
                let live = environment.tokens(item.range.clone());
                cut(environment, &live)
            } else {
                environment.enter(&item.range);
                only.get_or_insert_with(|| cut(environment, &tokens)).clone()
            };
            let most = if wanted.is_lenient { LENIENT_TOKENS + LENIENT_GROWTH * slice.len() } else { usize::MAX };
            let expansion = Expander::new(environment, tree.index.arena).within(most).expand(&slice)?;
            let cxx = environment.is_cxx(&slice);
            runs.push((slice, expansion, cxx));
            Ok(())
        });
        let too_deep = tree.index.directives[self.file.index()].too_deep.is_some_and(|offset| offset < item.range.end);
        if outcome.is_err() || too_deep {
            return self.give_up(&tokens, &offsets, wanted.is_lenient);
        }
        let mut addressed = Vec::new();
        let spans = || runs.iter().flat_map(|(_, expansion, _)| &expansion.spans);
        if spans().any(|span| self.subjects[span.id.index()] == Subject::Function && self.watches(span.site)) {
            habits.find_addressed(&tokens, &mut addressed);
            if runs.iter().any(|(.., cxx)| *cxx) {
                self.lookup.find_referenced(&tokens, &mut addressed);
            }
        }
        // For each name at a site: its definitions, and in how many runs one of them is evaluated there.
        let mut evaluated: FxHashMap<(NameId, u32), (Vec<MacroId>, usize)> = FxHashMap::default();
        let mut seen: FxHashMap<u64, Vec<(MacroId, u32, bool)>> = FxHashMap::default();
        let has_several = runs.len() > 1;
        for (_, expansion, cxx) in &mut runs {
            let sites = seen.entry(if has_several { self.fingerprint(expansion) } else { 0 }).or_insert_with(|| {
                self.run(expansion, *cxx, Some(&addressed));
                let mut sites = std::mem::take(&mut self.sites);
                sites.sort_unstable_by_key(|&(id, site, counts)| (id, site, !counts));
                sites.dedup_by_key(|&mut (id, site, _)| (id, site));
                sites
            });
            for &(id, site, counts) in sites.iter() {
                let (ids, count) = evaluated.entry((tree.index.names.of(id), site)).or_default();
                ids.extend((!ids.contains(&id)).then_some(id));
                *count += usize::from(counts);
            }
        }
        for ((_, site), (ids, count)) in evaluated {
            let compiled = runs
                .iter()
                .filter(|(slice, ..)| slice.binary_search_by_key(&site, |token| token.offset).is_ok())
                .count();
            let at = self.place(site);
            ids.into_iter().for_each(|id| self.uses(id).sites.push((at, count == compiled)));
        }
    }

    /// Equal for runs that would show the same.
    fn fingerprint(&self, expansion: &Expansion) -> u64 {
        let mut hasher = FxHasher::default();
        expansion.tokens.iter().for_each(|token| token.text.hash(&mut hasher));
        expansion.spans.iter().for_each(|span| (span.id, &span.tokens).hash(&mut hasher));
        hasher.finish()
    }

    /// Marks every subject that the uses could lead to.
    fn give_up(&mut self, tokens: &[Token<'s>], offsets: &[u32], is_lenient: bool) {
        let (tree, file) = (self.tree, self.file);
        // A plain integer means the same in code that cannot be read, unless it is a zero in C++.
        if is_lenient && tree.around(file).dialect.cxx.is_none() {
            return offsets.iter().for_each(|&offset| self.passed_comparison(tokens, offset));
        }
        for occurrence in offsets.iter().flat_map(|&offset| tree.outline(file).occurrences_in(&(offset..offset + 1))) {
            let mut pending = vec![occurrence.name];
            while let Some(name) = pending.pop() {
                for id in self.given_up.insert(name).then(|| tree.visible(name, file)).into_iter().flatten() {
                    self.doubt(id, occurrence.at, Hazard::Unexpanded);
                    let inner = tree.index.mentioned_by(id).chain(tree.formed_by(id));
                    pending.extend(inner.filter(|&inner| self.doubts.is_doubtful(inner)));
                }
            }
        }
    }

    /// Whether the uses at an offset are among those in question.
    pub fn watches(&self, offset: u32) -> bool {
        self.environment.focus.as_ref().is_none_or(|(focus, _)| focus.watches(offset))
    }

    /// Whether an expansion of a macro is to be read.
    pub fn is_in_question(&self, id: MacroId, site: u32) -> bool {
        let subject = self.subjects[id.index()];
        let is_wanted = |focus: &Focus| match subject {
            Subject::Constant { lenient, .. } => lenient || !focus.is_lenient,
            _ => !focus.only_constants,
        };
        subject != Subject::None
            && self.environment.focus.as_ref().is_none_or(|(focus, _)| is_wanted(focus) && focus.watches(site))
    }

    pub fn doubt(&mut self, id: MacroId, at: Place, hazard: Hazard) {
        match self.subjects[id.index()] {
            Subject::None => return,
            Subject::Constant { .. } => {
                self.uses(id).add_hazard(hazard, at);
                if self.tree.around(self.file).dialect.cxx.is_some() {
                    self.uses(id).add_hazard(Hazard::UnreadCxx, at);
                }
            }
            _ => self.uses(id).add_reason(Reason::new(
                if hazard == Hazard::Unexpanded { Code::LimitExceeded } else { Code::NotUnderstood },
                at,
            )),
        }
        self.uses(id).sites.push((at, false));
    }
}
