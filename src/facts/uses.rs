//! Expands and types the items that hold a use whose context is in doubt.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::facts::Hazard;
use demacro_transforms::reason::{Code, FileId, Place, Reason};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::slice::Slicer;
use crate::expand::Found;
use crate::index::outline::Item;

use super::argument::Demand;
use super::call::{Call, CallReader};
use super::doubt::Doubts;
use super::repair::{excerpt, is_harmless_leak, parenthesised};
use super::{Everything, Subject, View, constant_use, type_use};
use crate::analysis::{MacroId, Progress};
use crate::discover::FileKind;
use crate::expand::{Environment, Event, Expander, Expansion};
use crate::index::{NameId, Usage};
use crate::lex::Lexer;
use crate::lex::{Keyword, Kind, Token, keyword};
use crate::parse::ast::Range;
use crate::resolve::Tree;
use crate::typer::notes::{Act, Binding, Need, Role};
use crate::typer::{Lookup, Prepared, Symbols, Typer};
use crate::typer::{Scalar, Type};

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

/// The uses of a name that each round looks at, by their rank. Most macros that have to stay show it at once,
/// and their other uses then need no look.
const ROUNDS: [(&str, std::ops::Range<usize>); 2] = [("sample", 0..4), ("type", 4..usize::MAX)];

pub fn observe<'s>(symbols: &Symbols<'s>, mut subjects: Vec<Subject>, progress: &dyn Progress) -> AllUses<'s> {
    let tree = symbols.tree;
    let mut all = AllUses::default();
    for (phase, ranks) in ROUNDS {
        progress.phase(phase, tree.index.files.len());
        let (interest, doubts) = (Everything { symbols, subjects: &subjects }, Doubts::new(tree, &subjects));
        let in_file = |file: FileId| {
            let is_c = matches!(tree.index.file(file).kind, FileKind::Unit(_) | FileKind::Sketch | FileKind::Header(_));
let work = if is_c { doubts.work_in(file, &ranks) } else { Vec::new() };
            let share = |work: &[Work]| {
                let mut observer = Observer::new(&interest, file);
                work.iter().for_each(|work| observer.work(work));
                observer.found
            };
            let found: Vec<_> = work.par_chunks(48).map(share).collect();
            progress.step();
            found
        };
        for (id, uses) in tree.index.file_ids().flat_map_iter(in_file).collect::<Vec<_>>().into_iter().flatten() {
            match all.entry(id) {
                Entry::Occupied(known) => known.into_mut().absorb(uses),
                entry => _ = entry.or_insert(uses),
            }
        }
        for (id, _) in all.iter().filter(|(_, uses)| uses.reasons.iter().any(|reason| !reason.code.allows_review())) {
            subjects[id.index()] = Subject::None;
        }
    }
    all
}

pub enum Work<'a> {
    /// With the sorted offsets of the uses to look at.
    Item(&'a Item, Vec<u32>),
    /// An object-like macro, which has a value whether or not anything uses it.
    Definition(MacroId),
    /// A function-like macro that nothing calls.
    Uncalled(MacroId),
}

struct Observer<'a, 's> {
    tree: &'a Tree<'s>,
    subjects: &'a [Subject],
    file: FileId,
    environment: Environment<'a, 's>,
    lookup: Lookup<'a, 's>,
    slicer: Slicer<'a, 's>,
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
            slicer: Slicer::new(tree, file),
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
        match work {
            Work::Item(item, wanted) => self.item(item, wanted),
            Work::Definition(id) => self.definition(*id),
            Work::Uncalled(id) => self.uncalled(*id),
        }
    }

    fn definition(&mut self, id: MacroId) {
        let index = self.tree.index;
        let name = Token::synthetic(Kind::Identifier, index.definition(id).spelling, index.definition(id).after_name);
        let mut runs = Vec::new();
        self.environment.any_order = true;
        let outcome = self.environment.each_configuration(|environment| {
            let found = Found { marked: false, ..environment.found(id) };
            runs.push((
                Expander::new(environment, index.arena).expand_body(name, &found)?,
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
        let trial = self.trial_call(id, &vec![Scalar::Int.into(); count]);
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
            let uses = self.trial_call(id, &types);
            if uses.reasons.is_empty() {
                self.found.insert(id, uses);
            }
        }
    }

    /// What a call with variables of these types shows. It counts as a use of the macros in the body.
    fn trial_call(&mut self, id: MacroId, types: &[Type<'s>]) -> Uses<'s> {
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
        self.found.remove(&id).unwrap_or_default()
    }

    fn item(&mut self, item: &Item, wanted: &[u32]) {
        let tree = self.tree;
let mut runs = Vec::new(); self.environment.any_order = false;
        let outcome = self.environment.each_configuration(|environment| {
            let slice = self.slicer.slice(environment.tokens(item.range.clone()), item.body, wanted);
            let expansion = Expander::new(environment, tree.index.arena).expand(&slice.tokens)?;
            let cxx = environment.is_cxx(&slice.tokens);
            runs.push((slice, expansion, cxx));
            Ok(())
        });
        let too_deep = tree.index.directives[self.file.index()].too_deep.is_some_and(|offset| offset < item.range.end);
        if outcome.is_err() || too_deep {
            return self.give_up(item, wanted);
        }
        // For each name at a site: its definitions, and in how many runs one of them is evaluated there.
        let mut evaluated: FxHashMap<(NameId, u32), (Vec<MacroId>, usize)> = FxHashMap::default();
        let mut seen: FxHashMap<u64, Vec<(MacroId, u32, bool)>> = FxHashMap::default();
        for (slice, expansion, cxx) in &mut runs {
            let sites = seen.entry(self.fingerprint(expansion)).or_insert_with(|| {
                self.run(expansion, *cxx, Some(&slice.addressed));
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
                .filter(|(slice, ..)| slice.tokens.binary_search_by_key(&site, |token| token.offset).is_ok())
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
    fn give_up(&mut self, item: &Item, wanted: &[u32]) {
        let tree = self.tree;
        let mut seen = FxHashSet::default();
        for occurrence in
            tree.outline(self.file).occurrences_in(&item.range).iter().filter(|other| wanted.contains(&other.at.offset))
        {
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

    /// Reads the uses in one configuration of an item. `addressed` is as for a slice, and None for a macro's body.
    fn run(&mut self, expansion: &mut Expansion<'s>, cxx: bool, addressed: Option<&[&'s [u8]]>) {
        let alone = addressed.is_none();
        self.sites.clear();
        self.events(expansion);
        let subjects: Vec<_> = (0..expansion.spans.len())
            .filter(|&at| self.subjects[expansion.spans[at].id.index()] != Subject::None)
            .collect();
        if subjects.is_empty() {
            return;
        }
        let prepared =
            Prepared { addressed: addressed.unwrap_or_default(), ..Prepared::new(&self.lookup, expansion, cxx) };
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
            self.repair(&view, &leaking, &prepared, alone);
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
                let first = view.notes.needs.partition_point(|need| need.0 < span.tokens.start);
                let mut own = view.notes.needs[first..].iter().take_while(|need| need.0 < span.tokens.end);
                if let Some(&(name, _)) = own.find(|need| matches!(need.1, Need::Local(_) | Need::Overloads(_))) {
                    self.uses(id).add_reason(Reason::about(Code::CapturesLocal, at, view.text(name)));
                }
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
    fn repair(&mut self, view: &View<'_, 's>, leaking: &[usize], first: &Prepared<'_, 's>, alone: bool) {
        let leaks = |position: usize| -> Vec<Range> {
            let span = &view.expansion.spans[position];
            let whole = Some(&span.tokens).filter(|_| self.tree.index.definition(span.id).class != Class::Statement);
            let ranges = whole.into_iter().chain(span.arguments.iter().map(|argument| &argument.1));
            ranges.filter(|range| view.notes.node_at(range).is_none()).cloned().collect()
        };
        let has_operator = |range: &Range| {
            (range.start..range.end)
                .all(|at| view.text(at) != b";" && keyword(view.text(at)) != Some(Keyword::Statement))
                && view.expansion.tokens[range.start as usize..range.end as usize]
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
        let prepared = Prepared { addressed: first.addressed, ..Prepared::new(&self.lookup, &mut repaired, first.cxx) };
        let notes = self.notes(&prepared, alone).unwrap_or_default();
        let second = View { expansion: prepared.expansion, notes: &notes, ..*view };
        for (position, ranges) in fixable {
            let span = &view.expansion.spans[position];
            if notes.has_error_at(&second.expansion.spans[position].tokens) || !self.read(&second, position, alone) {
                self.not_a_value(view, position);
                continue;
            }
            let at = self.place(span.site);
            // Statements as arguments, and streams that a call leaves open, are idioms rather than slips.
            let fixed = &second.expansion.spans[position];
            let is_typed =
                |range: &Range| notes.node_at(range).is_none_or(|node| !second.node(node).value.ty.is_unknown());
            let is_bug = fixed.arguments.iter().all(|argument| is_typed(&argument.1))
                && is_typed(&fixed.tokens)
                && !ranges.iter().all(|range| is_harmless_leak(&view.expansion.tokens, range));
            let reason = if is_bug {
                Reason::about(Code::MissingParentheses, at, excerpt(&view.expansion.tokens, &span.tokens))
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
