//! Expands and types the items that hold a use whose context is in doubt.

use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::facts::Hazard;
use demacro_transforms::reason::{Code, FileId, Place, Reason};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::call::{Call, CallReader};
use super::doubt::Doubts;
use super::repair::{is_harmless_leak, parenthesised};
use super::{Everything, Subject, View, constant_use, type_use};
use crate::analysis::{MacroId, Progress};
use crate::discover::FileKind;
use crate::expand::{Environment, Event, Expander, Expansion};
use crate::index::{NameId, Usage};
use crate::lex::{Kind, Token, spell};
use crate::parse::ast::Range;
use crate::resolve::Tree;
use crate::typer::notes::{Act, Binding, Role};
use crate::typer::{Lookup, Prepared, Typer};

/// All that the uses of one macro show.
#[derive(Debug, Default)]
pub struct Uses<'s> {
    /// The first place of each.
    pub hazards: Vec<(Hazard, Place)>,
    /// The first of each code, and every finding.
    pub reasons: Vec<Reason>,
    /// The first of each distinct call.
    pub calls: Vec<(Place, Call<'s>)>,
    /// Where it is expanded, and whether every configuration that compiles the place evaluates it there.
    pub sites: Vec<(Place, bool)>,
}

impl<'s> Uses<'s> {
    fn add_hazard(&mut self, hazard: Hazard, at: Place) {
        if self.hazards.iter().all(|known| known.0 != hazard) {
            self.hazards.push((hazard, at));
        }
    }

    fn add_reason(&mut self, reason: Reason) {
        if self
            .reasons
            .iter()
            .all(|known| known.code != reason.code || (reason.code.is_finding() && known.at != reason.at))
        {
            self.reasons.push(reason);
        }
    }

    fn add_call(&mut self, at: Place, call: Call<'s>) {
        // Comparing with the latest few is enough to keep the list short.
        if self.calls.iter().rev().take(16).all(|known| known.1 != call) {
            self.calls.push((at, call));
        }
    }

    fn absorb(&mut self, other: Self) {
        other.hazards.into_iter().for_each(|(hazard, at)| self.add_hazard(hazard, at));
        other.reasons.into_iter().for_each(|reason| self.add_reason(reason));
        other.calls.into_iter().for_each(|(at, call)| self.add_call(at, call));
        self.sites.extend(other.sites);
    }
}

pub type AllUses<'s> = FxHashMap<MacroId, Uses<'s>>;

pub fn observe<'s>(interest: &Everything<'_, 's>, progress: &dyn Progress) -> AllUses<'s> {
    let tree = interest.symbols.tree;
    let doubts = Doubts::new(tree, interest.subjects);
    progress.phase("type", tree.index.files.len());
    let in_file = |file: FileId| {
        let is_c = matches!(tree.index.file(file).kind, FileKind::Unit(_) | FileKind::Sketch | FileKind::Header(_));
        let work = if is_c { doubts.work_in(file) } else { Vec::new() };
        let share = |work: &[Work]| {
            let mut observer = Observer::new(interest, file);
            work.iter().for_each(|work| observer.work(work));
            observer.found
        };
        let found: Vec<_> = work.par_chunks(48).map(share).collect();
        progress.step();
        found
    };
    let mut all = AllUses::default();
    for (id, uses) in tree.index.file_ids().flat_map_iter(in_file).collect::<Vec<_>>().into_iter().flatten() {
        match all.entry(id) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut().absorb(uses),
            entry => _ = entry.or_insert(uses),
        }
    }
    all
}

pub enum Work {
    Item(Range),
    /// An object-like macro, which has a value whether or not anything uses it.
    Definition(MacroId),
}

struct Observer<'a, 's> {
    tree: &'a Tree<'s>,
    subjects: &'a [Subject],
    file: FileId,
    environment: Environment<'a, 's>,
    lookup: Lookup<'a, 's>,
    found: AllUses<'s>,
    /// In this run: the subjects expanded at each offset, and whether they are evaluated there.
    sites: Vec<(MacroId, u32, bool)>,
}

impl<'a, 's> Observer<'a, 's> {
    fn new(interest: &'a Everything<'a, 's>, file: FileId) -> Self {
        let tree = interest.symbols.tree;
        let (environment, lookup) = (Environment::new(tree, interest, file), Lookup::new(interest.symbols, file));
        Self {
            tree,
            subjects: interest.subjects,
            file,
            environment,
            lookup,
            found: AllUses::default(),
            sites: Vec::new(),
        }
    }

    fn uses(&mut self, id: MacroId) -> &mut Uses<'s> {
        self.found.entry(id).or_default()
    }

    fn place(&self, offset: u32) -> Place {
        Place { file: self.file, offset }
    }

    fn work(&mut self, work: &Work) {
        let arena = self.tree.index.arena;
        self.environment.any_order = matches!(work, Work::Definition(_));
        let mut runs = Vec::new();
        let outcome = self.environment.each_configuration(|environment| {
            let (written, expansion) = match work {
                Work::Item(range) => {
                    let tokens = environment.tokens(range.clone());
                    let expansion = Expander::new(environment, arena).expand(&tokens)?;
                    (tokens, expansion)
                }
                Work::Definition(id) => {
                    let definition = self.tree.index.definition(*id);
                    let name = Token::synthetic(Kind::Identifier, definition.spelling, definition.after_name);
                    let found = crate::expand::Found { marked: false, ..environment.found(*id) };
                    (Vec::new(), Expander::new(environment, arena).expand_body(name, &found)?)
                }
            };
            runs.push((written, expansion, environment.is_cxx()));
            Ok(())
        });
        let range = match work {
            Work::Item(range) => range,
            Work::Definition(_) => {
                return runs.into_iter().for_each(|(_, mut expansion, cxx)| self.run(&mut expansion, cxx, true));
            }
        };
        let too_deep = self.tree.index.directives[self.file.index()].too_deep.is_some_and(|offset| offset < range.end);
        if outcome.is_err() || too_deep {
            return self.give_up(range);
        }
        // For each site: in how many runs a subject is evaluated there.
        let mut evaluated: FxHashMap<(MacroId, u32), usize> = FxHashMap::default();
        for (_, expansion, cxx) in &mut runs {
            self.sites.clear();
            self.run(expansion, *cxx, false);
            self.sites.sort_unstable_by_key(|&(id, site, counts)| (id, site, !counts));
            self.sites.dedup_by_key(|&mut (id, site, _)| (id, site));
            self.sites
                .iter()
                .for_each(|&(id, site, counts)| *evaluated.entry((id, site)).or_default() += usize::from(counts));
        }
        for ((id, site), count) in evaluated {
            let compiled = runs
                .iter()
                .filter(|(written, ..)| written.binary_search_by_key(&site, |token| token.offset).is_ok())
                .count();
            let at = self.place(site);
            self.uses(id).sites.push((at, count == compiled));
        }
    }

    /// Marks every subject that an item could lead to.
    fn give_up(&mut self, range: &Range) {
        let tree = self.tree;
        let mut seen = FxHashSet::default();
        for occurrence in tree.outline(self.file).occurrences_in(range) {
            let mut pending: Vec<NameId> = vec![occurrence.name];
            while let Some(name) = pending.pop() {
                for id in tree.visible(name, self.file).into_iter().filter(|&id| seen.insert(id)).collect::<Vec<_>>() {
                    self.doubt(id, occurrence.at, Hazard::Unexpanded);
                    pending.extend(tree.index.mentioned_by(id));
                }
            }
        }
    }

    fn doubt(&mut self, id: MacroId, at: Place, hazard: Hazard) {
        match self.subjects[id.index()] {
            Subject::None => return,
            Subject::Constant { .. } => self.uses(id).add_hazard(hazard, at),
            _ => self.uses(id).add_reason(Reason::new(
                if hazard == Hazard::Unexpanded { Code::LimitExceeded } else { Code::NotUnderstood },
                at,
            )),
        }
        self.uses(id).sites.push((at, false));
    }

    fn dialect(&self, cxx: bool) -> Dialect {
        let dialect = self.tree.around(self.file).dialect;
        if cxx {
            Dialect { c: None, cxx: dialect.cxx.or(Some(self.tree.options[self.file.index()].cxx_std)) }
        } else {
            dialect
        }
    }

    fn notes(&mut self, prepared: &Prepared<'_, 's>, alone: bool) -> Option<crate::typer::Notes<'s>> {
        if !alone {
            return Some(Typer::items(&mut self.lookup, prepared));
        }
        // A body that names what only its callers declare is judged at those calls.
        let mut notes = Typer::expression_alone(&mut self.lookup, prepared)?;
        notes.nodes.last_mut()?.role = Role::Deduced;
        Some(notes).filter(|notes| notes.nodes.iter().all(|node| node.act != Act::Variable(Binding::Unresolved)))
    }

    /// Reads the uses in one configuration of an item, or of a macro's body if `alone`.
    fn run(&mut self, expansion: &mut Expansion<'s>, cxx: bool, alone: bool) {
        self.events(expansion);
        let subjects: Vec<_> = (0..expansion.spans.len())
            .filter(|&at| self.subjects[expansion.spans[at].id.index()] != Subject::None)
            .collect();
        if subjects.is_empty() {
            return;
        }
        let prepared = Prepared::new(&self.lookup, expansion, cxx);
        let expansion = prepared.expansion;
        let Some(notes) = self.notes(&prepared, alone) else { return };
        let view = View {
            tree: self.tree,
            subjects: self.subjects,
            expansion,
            removed: &prepared.removed,
            notes: &notes,
            dialect: self.dialect(cxx),
        };
        let is_fragment = !alone && self.tree.around(self.file).in_item.is_some();
        let mut leaking = Vec::new();
        for position in subjects {
            let span = &expansion.spans[position];
            if self.subjects[span.id.index()] != Subject::Type && (is_fragment || notes.has_error_at(&span.tokens)) {
                self.doubt(span.id, self.place(span.site), Hazard::Unparsed);
            } else if !self.read(&view, position, alone) {
                leaking.push(position);
            }
        }
        if !leaking.is_empty() {
            self.repair(&view, &leaking, cxx, alone);
        }
    }

    fn events(&mut self, expansion: &Expansion) {
        for event in &expansion.events {
            let (id, site, code) = match *event {
                Event::Spelled(id, site) => (id, site, Code::Stringified),
                Event::ArgumentSpelled(id, site) => (id, site, Code::BuildsTokens),
                Event::Irregular(id, site) | Event::BadCall(id, site) => (id, site, Code::NotUnderstood),
                Event::Formed(_) => continue,
            };
            if self.subjects[id.index()] != Subject::None {
                let at = self.place(site);
                self.uses(id).add_reason(Reason::new(code, at));
            }
        }
    }

    /// False if the expansion or an argument is not an expression of its own, and might be with parentheses.
    fn read(&mut self, view: &View<'_, 's>, position: usize, alone: bool) -> bool {
        let span = &view.expansion.spans[position];
        let (id, at) = (span.id, self.place(span.site));
        let node = view.notes.node_at(&span.tokens);
        let is_evaluated = !span.tokens.is_empty()
            && view.notes.nodes_in(&span.tokens).first().is_none_or(|&first| {
                let zone = view.node(node.unwrap_or(first)).zone;
                zone.unevaluated.is_none_or(|start| start >= span.tokens.start) && !zone.asserted
            });
        self.sites.push((id, span.site, is_evaluated));
        match (self.subjects[id.index()], node) {
            (Subject::None, _) => {}
            // It stood in an attribute, an assertion or assembly.
            (Subject::Constant { kind, .. }, _) if span.tokens.is_empty() => {
                let hazards = [Hazard::ConstantInC, Hazard::ConstantInCxx, Hazard::NonConstPointer];
                let applies = [
                    view.dialect.c.is_some(),
                    view.dialect.cxx.is_some(),
                    kind == demacro_transforms::facts::ConstantKind::String,
                ];
                hazards
                    .into_iter()
                    .zip(applies)
                    .filter(|(_, applies)| *applies)
                    .for_each(|(hazard, _)| self.uses(id).add_hazard(hazard, at));
            }
            (Subject::Type, _) if span.tokens.is_empty() => {}
            (_, _) if span.tokens.is_empty() => self.uses(id).add_reason(Reason::new(Code::ConstantRequired, at)),
            (Subject::Type, _) if type_use::is_whole_type(&view.expansion.tokens, &span.tokens) => {}
            (Subject::Type, _) => self.uses(id).add_reason(Reason::new(Code::TypeModified, at)),
            (Subject::Constant { kind, .. }, Some(node)) => {
                let is_root = alone && view.notes.outermost(node) + 1 == view.notes.nodes.len();
                let hazards = if is_root {
                    Default::default()
                } else {
                    constant_use::hazards(view, &mut self.lookup, node, kind)
                };
                hazards.into_iter().for_each(|hazard| self.uses(id).add_hazard(hazard, at));
            }
            (Subject::Constant { .. }, None) => return false,
            (Subject::Function, _) => {
                let is_statement = self.tree.index.definition(id).class == Class::Statement
                    || view.notes.statements.iter().any(|statement| {
                        statement.range.start == span.tokens.start
                            && (span.tokens.start..span.tokens.end)
                                .any(|at| matches!(view.text(at), b";" | b"{" | b"if"))
                    });
                if (node.is_none() && !is_statement)
                    || span
                        .arguments
                        .iter()
                        .any(|(number, range)| view.notes.node_at(range).is_none() && !self.is_pack(id, *number))
                {
                    return false;
                }
                let body = self.environment.found(id).body;
                match (CallReader { view, position, body: &body, at }).read(&mut self.lookup) {
                    Ok((call, finding)) => {
                        self.uses(id).add_call(at, call);
                        finding.into_iter().for_each(|finding| self.uses(id).add_reason(finding));
                    }
                    Err(reason) => {
                        // No replacement is known, so the finding alone must not make it one to review.
                        let blocks = reason.code.is_finding().then(|| Reason::new(Code::StatementShape, at));
                        [reason].into_iter().chain(blocks).for_each(|reason| self.uses(id).add_reason(reason));
                    }
                }
            }
        }
        true
    }

    fn is_pack(&mut self, id: MacroId, parameter: u16) -> bool {
        let body = self.environment.found(id).body;
        body.variadic && usize::from(parameter) + 1 == body.parameters.len()
    }

    /// Reads the uses again with the missing parentheses. If that works, the code has a precedence bug.
    fn repair(&mut self, view: &View<'_, 's>, leaking: &[usize], cxx: bool, alone: bool) {
        let leaks = |position: usize| -> Vec<Range> {
            let span = &view.expansion.spans[position];
            let whole = Some(&span.tokens).filter(|_| self.tree.index.definition(span.id).class != Class::Statement);
            let ranges = whole.into_iter().chain(span.arguments.iter().map(|argument| &argument.1));
            ranges.filter(|range| view.notes.node_at(range).is_none()).cloned().collect()
        };
        let has_operator = |range: &Range| {
            view.expansion.tokens[range.start as usize..range.end as usize]
                .iter()
                .any(|token| token.kind == Kind::Punctuator)
                && !view.notes.nodes_in(range).is_empty()
        };
        let (fixable, hopeless): (Vec<_>, Vec<_>) = leaking
            .iter()
            .map(|&position| (position, leaks(position)))
            .partition(|(_, ranges)| ranges.iter().all(has_operator));
        for (position, _) in hopeless {
            self.not_a_value(view, position);
        }
        if fixable.is_empty() {
            return;
        }
        let mut repaired =
            parenthesised(view.expansion, &fixable.iter().flat_map(|(_, ranges)| ranges.clone()).collect::<Vec<_>>());
        let prepared = Prepared::new(&self.lookup, &mut repaired, cxx);
        let notes = self.notes(&prepared, alone).unwrap_or_default();
        let second = View { expansion: prepared.expansion, notes: &notes, ..*view };
        for (position, ranges) in fixable {
            let span = &view.expansion.spans[position];
            if notes.has_error_at(&second.expansion.spans[position].tokens) || !self.read(&second, position, alone) {
                self.not_a_value(view, position);
                continue;
            }
            let at = self.place(span.site);
            let shown = span.tokens.start.saturating_sub(2) as usize
                ..(span.tokens.end as usize + 2).min(view.expansion.tokens.len()).min(span.tokens.start as usize + 60);
            let is_bug = !ranges.iter().all(|range| is_harmless_leak(&view.expansion.tokens, range));
            let reason = if is_bug {
                Reason::about(Code::MissingParentheses, at, spell(&view.expansion.tokens[shown]))
            } else {
                Reason::new(Code::Precedence, at)
            };
            self.uses(span.id).add_reason(reason);
        }
    }

    fn not_a_value(&mut self, view: &View, position: usize) {
        let span = &view.expansion.spans[position];
        let (id, at) = (span.id, self.place(span.site));
        let code = match self.subjects[id.index()] {
            Subject::Constant { kind: demacro_transforms::facts::ConstantKind::String, .. } => Code::LiteralRequired,
            Subject::Constant { contained: true, .. } => return self.doubt(id, at, Hazard::Unparsed),
            Subject::Constant { .. } => Code::Precedence,
            _ if span.arguments.iter().any(|(_, range)| view.notes.node_at(range).is_none()) => Code::ArgumentNotValue,
            _ => Code::NotAValue,
        };
        self.uses(id).add_reason(Reason::new(code, at));
    }
}

/// The reason, if the name of a function-like macro is used without a call for something declared outside the tree.
pub fn uncalled_use(tree: &Tree, id: MacroId) -> Option<Reason> {
    let is_bare = |usage: Usage| {
        usage.in_code() && !usage.intersects(Usage::CALLED | Usage::MEMBER | Usage::DECLARED | Usage::FORMED)
    };
    let is_address = |at: Place| {
        tree.index.file(at.file).text[..at.offset as usize].ends_with(b"(")
            && tree.index.lexer(at.file).at(at.offset).skip(1).take(2).map(|token| token.text).eq([b")", b"("])
    };
    tree.uses(id)
        .find(|other| {
            is_bare(other.usage) && (is_address(other.at) || crate::lex::is_shouted(tree.index.definition(id).spelling))
        })
        .map(|other| Reason::new(Code::NotCalled, other.at))
}
