//! Reads the uses in one item, in each of its configurations.
//!
//! The item is sliced around the uses and expanded until every branch and definition has been taken. Configurations
//! whose expansions are equal are parsed and typed once.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use demacro_transforms::dialect::Language;
use demacro_transforms::ids::MacroId;
use rustc_hash::{FxHashMap, FxHasher};

use super::observer::Observer;
use super::reading::{Origin, SHORT_CALL};
use super::reduce::{Focus, Shortcut, slice};
use super::scrutiny::Wanted;
use crate::expand::{Expander, Expansion, LimitExceeded, MAX_RUNS};
use crate::index::outline::Item;
use crate::index::{Occurrence, Usage};
use crate::lex::{Lexer, Token, closing};
use crate::summary::SyntaxShape;

/// Where only a warning is at stake, code may grow by so many tokens, and so many more for each of its own.
const LENIENT_TOKENS: usize = 10_000;
const LENIENT_GROWTH: usize = 16;

/// So many long configurations are read as they are made. The rest wait until all are known to be within the limits.
const READ_AT_ONCE: usize = 8;

/// The subjects that a configuration expands at each offset, and whether they are evaluated there.
pub type Sites = Vec<(MacroId, u32, bool)>;

struct Configuration<'s> {
    /// What is left of the item as it is written.
    slice: Rc<Vec<Token<'s>>>,
    expansion: Expansion<'s>,
    cxx: bool,
    /// Equal for those that would show the same.
    fingerprint: u64,
}

/// The reading of one item.
struct Reading<'w, 's> {
    wanted: &'w Wanted<'w>,
    /// In all of its branches.
    tokens: &'w [Token<'s>],
    /// Those of the wanted uses that are within the limits.
    offsets: Vec<u32>,
    is_conditional: bool,
    configurations: Vec<Configuration<'s>>,
    /// By fingerprint.
    seen: FxHashMap<u64, Sites>,
    /// The names whose address the item takes, in C and in C++.
    addressed: [Option<Vec<&'s [u8]>>; 2],
}

impl<'s> Observer<'_, 's> {
    pub(super) fn item(&mut self, wanted: &Wanted) {
        let (tokens, is_conditional) = self.all_tokens(wanted);
        if wanted.is_lenient && self.project.around(self.file).dialect.cxx.is_none() {
            self.written_comparisons(&tokens, &wanted.offsets);
        }
        let offsets = self.focus(wanted, &tokens);
        if offsets.is_empty() {
            return;
        }
        let (configurations, seen, addressed) = Default::default();
        let mut reading = Reading { wanted, tokens: &tokens, offsets, is_conditional, configurations, seen, addressed };
        match self.read_configurations(&mut reading) {
            Ok(true) => self.add_sites(&reading),
            Ok(false) => self.postponed.extend(&reading.offsets),
            Err(LimitExceeded) => self.give_up(&tokens, &reading.offsets, wanted),
        }
    }

    /// False if the item is better left to a later round.
    fn read_configurations(&mut self, reading: &mut Reading<'_, 's>) -> Result<bool, LimitExceeded> {
        let too_deep = self.project.index.directives[self.file.index()].too_deep;
        if too_deep.is_some_and(|offset| offset < reading.wanted.item.range.end) {
            return Err(LimitExceeded);
        }
        self.environment.any_order = false;
        self.environment.restart(MAX_RUNS);
        let may_postpone = self.may_postpone && !reading.wanted.is_lenient && Shortcut::Postpone.is_on();
        while self.environment.next_configuration()? {
            let configuration = self.expand(reading)?;
            let (at, is_long) = (reading.configurations.len(), configuration.expansion.tokens.len() > SHORT_CALL);
            reading.configurations.push(configuration);
            let is_early = at < READ_AT_ONCE && self.environment.has_more_configurations();
            if may_postpone && is_early && is_long && self.read_configuration(reading, at) {
                return Ok(false);
            }
        }
        let count = reading.configurations.len();
        Ok(!(0..count).any(|at| self.read_configuration(reading, at) && may_postpone && at + 1 < count))
    }

    fn expand(&mut self, reading: &Reading<'_, 's>) -> Result<Configuration<'s>, LimitExceeded> {
        let (item, environment) = (reading.wanted.item, &mut self.environment);
        let live = reading.is_conditional.then(|| environment.tokens(item.range.clone()));
        if live.is_none() {
            environment.enter(&item.range);
        }
        let slice = match reading.configurations.first().filter(|_| live.is_none()) {
            Some(first) => first.slice.clone(),
            None => {
                let tokens = live.as_deref().unwrap_or(reading.tokens);
                let is_c = self.project.around(self.file).dialect.cxx.is_none() && !environment.is_cxx(tokens);
                let language = if is_c { Language::C } else { Language::Cxx };
                Rc::new(slice(self.summaries, tokens, item, &reading.offsets, language))
            }
        };
        let most = if reading.wanted.is_lenient { LENIENT_TOKENS + LENIENT_GROWTH * slice.len() } else { usize::MAX };
        let expansion = Expander::new(environment, self.project.index.arena).within(most).expand(&slice)?;
        let is_only = reading.configurations.is_empty() && !environment.has_more_configurations();
        let fingerprint = if is_only { 0 } else { fingerprint(&expansion) };
        Ok(Configuration { cxx: environment.is_cxx(&slice), slice, expansion, fingerprint })
    }

    /// Says whether most of its cost is for the sake of macros that have turned out to stay.
    fn read_configuration(&mut self, reading: &mut Reading<'_, 's>, at: usize) -> bool {
        let Configuration { expansion, cxx, fingerprint, .. } = &mut reading.configurations[at];
        if reading.seen.contains_key(fingerprint) {
            return false;
        }
        let mut spans = expansion.spans.iter();
        let has_call = spans.any(|span| self.subjects.is_function(span.id) && self.watches(span.site));
        let find_addressed = || {
            let mut found = Vec::new();
            self.summaries.find_addressed(reading.tokens, &mut found);
            if *cxx {
                self.lookup.find_referenced(reading.tokens, &mut found);
                for body in self.summaries.bodies_behind(reading.tokens, |_| true) {
                    self.lookup.find_referenced(&body.tokens, &mut found);
                }
            }
            found
        };
        let addressed = has_call.then(|| &reading.addressed[usize::from(*cxx)].get_or_insert_with(find_addressed)[..]);
        self.run(expansion, *cxx, Origin::Item { addressed: addressed.unwrap_or_default() });
        let mut sites = std::mem::take(&mut self.sites);
        sites.sort_unstable_by_key(|&(id, site, counts)| (id, site, !counts));
        sites.dedup_by_key(|&mut (id, site, _)| (id, site));
        reading.seen.insert(*fingerprint, sites);
        !reading.wanted.is_lenient && expansion.tokens.len() > SHORT_CALL && self.is_wasted(expansion)
    }

    fn is_wasted(&self, expansion: &Expansion) -> bool {
        let (mut lost_tokens, mut has_open) = (0, false);
        for span in expansion.spans.iter().filter(|span| self.is_in_question(span.id, span.site)) {
            match self.is_lost(span.id) {
                true => lost_tokens += span.tokens.len(),
                false => has_open = true,
            }
        }
        lost_tokens > if has_open { SHORT_CALL } else { 0 }
    }

    fn add_sites(&mut self, reading: &Reading) {
        let (all, names) = (&reading.configurations, &self.project.index.names);
        let each = all.iter().filter_map(|each| reading.seen.get(&each.fingerprint)).flatten();
        let mut sites: Vec<_> = each.map(|&(id, site, counts)| (site, names.of(id), id, counts)).collect();
        sites.sort_unstable();
        // A name is evaluated at a site if one of its definitions is, in every configuration that compiles the site.
        for alike in sites.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (site, evaluated) = (alike[0].0, alike.iter().filter(|(.., counts)| *counts).count());
            let compiles = |each: &&Configuration| each.slice.binary_search_by_key(&site, |token| token.offset).is_ok();
            let site = (self.place(site), evaluated == all.iter().filter(compiles).count());
            alike.chunk_by(|a, b| a.2 == b.2).for_each(|same| self.uses(same[0].2).sites.push(site));
        }
    }

    /// The tokens of an item in all of its branches, and whether it has any.
    fn all_tokens(&mut self, wanted: &Wanted) -> (Rc<Vec<Token<'s>>>, bool) {
        let (item, branches) = (wanted.item, self.project.index.branches(self.file));
        let next = branches.all.get(branches.all.partition_point(|branch| branch.range.start <= item.range.start));
        let is_conditional = next.is_some_and(|next| next.range.start < item.range.end)
            || branches[branches.at(item.range.start)].range.end < item.range.end;
        let lex = || tokens_of(self.project.index.lexer(self.file), item).into();
        let tokens =
            self.latest.take().filter(|latest| latest.0 == item.range.start).map_or_else(lex, |latest| latest.1);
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
        let before = self.project.outline(self.file).occurrences_in(&(item.range.start..last)).iter();
        let may_cover = |other: &&Occurrence| {
            let is_wanted = wanted.offsets.binary_search(&other.at.offset).is_ok();
            !other.usage.intersects(Usage::IMPLIED)
                && (is_wanted || (other.usage.contains(Usage::CALLED) && !wanted.is_lenient))
        };
        for occurrence in before.filter(may_cover) {
            let token = tokens.get(position(occurrence.at.offset));
            let Some(summary) = token.and_then(|token| self.summaries.of_name(occurrence.name, token)) else {
                continue;
            };

            if summary.is_past_limit() && summary.shape != SyntaxShape::Decoration {
                // Through a call, a plain integer is still looked at in one configuration.
                let covered = if wanted.is_lenient {
                    occurrence.at.offset..occurrence.at.offset + 1
                } else {
                    extent(occurrence.at.offset)
                };
                let bound = |offset: u32| offsets.partition_point(|&other| other < offset);
                let lost: Vec<_> = offsets.drain(bound(covered.start)..bound(covered.end)).collect();
                self.give_up(tokens, &lost, wanted);
            }
        }
        let mut watched: Vec<_> = offsets.iter().map(|&offset| extent(offset)).collect();
        watched.dedup_by(|later, earlier| later.start < earlier.end);
        let value = || tokens.iter().find(|token| token.is("=")).map_or(u32::MAX, |token| token.offset);
        let Wanted { is_lenient, only_constants, .. } = *wanted;
        let values_from = item.body.unwrap_or_else(value);
        self.set_focus(Some(Focus { summaries: self.summaries, watched, values_from, is_lenient, only_constants }));
        offsets
    }
}

/// The tokens of an item without its directives.
fn tokens_of<'s>(lexer: Lexer<'s>, item: &Item) -> Vec<Token<'s>> {
    let (mut lexer, mut tokens) = (lexer.at(item.range.start), Vec::with_capacity(item.range.len() / 4));
    while let Some(token) = lexer.next().filter(|token| token.offset < item.range.end) {
        if token.starts_directive() { lexer.rest_of_line().for_each(drop) } else { tokens.push(token) }
    }
    tokens
}

fn fingerprint(expansion: &Expansion) -> u64 {
    let mut hasher = FxHasher::default();
    expansion.tokens.iter().for_each(|token| token.text.hash(&mut hasher));
    expansion.spans.iter().for_each(|span| (span.id, &span.tokens).hash(&mut hasher));
    hasher.finish()
}
