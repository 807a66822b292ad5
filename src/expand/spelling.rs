//! Finds the macros whose expansion is stringified or pasted, and the names that pasting makes.
//!
//! A summary of each name says which arguments can reach `#` or `##`. Only calls that pass
//! something there are expanded.

use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::{FileId, Place};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Environment, Event, Expander, Expansion, Interest, parameter_bit};
use crate::analysis::{MacroId, Progress};
use crate::index::{Body, NameId, Occurrence, Usage, is_comma_paste};
use crate::lex::{Kind, Token, closing};
use crate::resolve::Tree;

/// What a macro can do to its arguments under any of its definitions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Reach {
    /// As bits, the parameters that can reach `#` or `##`, or be called.
    parameters: u32,
    pastes: bool,
}

impl Reach {
    const EVERYTHING: Self = Self { parameters: u32::MAX, pastes: true };

    fn join(self, other: Self) -> Self {
        Self { parameters: self.parameters | other.parameters, pastes: self.pastes || other.pastes }
    }
}

struct Spelling<'a, 's> {
    tree: &'a Tree<'s>,
    reach: FxHashMap<NameId, Reach>,
}

impl Interest for Spelling<'_, '_> {
    fn expands(&self, name: NameId, _: &Token, whole: bool) -> bool {
        whole || self.reach.contains_key(&name)
    }

    /// The message of a failed assertion is not taken for behaviour.
    fn is_built_in(&self, token: &Token) -> bool {
        token.is("assert")
    }

    fn marks(&self, id: MacroId) -> bool {
        !self.tree.is_system(self.tree.index.definition(id).file)
    }

    fn ignores_values(&self) -> bool {
        false
    }

    fn whole_arguments(&self, name: NameId) -> u32 {
        self.reach.get(&name).map_or(0, |reach| reach.parameters)
    }
}

/// Occurrences to add to the written ones.
pub fn spelled_and_formed(tree: &Tree, progress: &dyn Progress) -> Vec<Occurrence> {
    progress.phase("expand", tree.index.files.len());
    let mut spelling = Spelling { tree, reach: FxHashMap::default() };
    spelling.summarise();
    let in_file = |file| {
        progress.step();
        let mut sites = Sites {
            spelling: &spelling,
            environment: Environment::new(tree, &spelling, file),
            file,
            found: Vec::new(),
        };
        if !tree.is_system(file) {
            sites.explore();
        }
        sites.found.sort_unstable();
        sites.found.dedup();
        sites.found
    };
    tree.index.file_ids().flat_map_iter(in_file).collect()
}

impl Spelling<'_, '_> {
    fn summarise(&mut self) {
        let index = self.tree.index;
        let can_spell =
            |id: &MacroId| index.definition(*id).function_like || index.definition(*id).class == Class::TokenBuilding;
        let mut pending: Vec<_> =
            (0..index.definitions.len() as u32).into_par_iter().map(MacroId).filter(can_spell).collect();
        while !pending.is_empty() {
            let summary = |&id: &MacroId| {
                Some((index.names.of(id), self.reach_of(id))).filter(|(_, reach)| *reach != Reach::default())
            };
            let summaries: Vec<_> = pending.par_iter().filter_map(summary).collect();
            let mut grown = Vec::new();
            for (name, reach) in summaries {
                let known = self.reach.entry(name).or_default();
                if known.join(reach) != *known {
                    *known = known.join(reach);
                    grown.push(name);
                }
            }
            grown.sort_unstable();
            grown.dedup();
            let users = grown
                .iter()
                .flat_map(|&name| self.tree.occurrences.of(name))
                .filter(|user| user.usage.contains(Usage::IN_BODY));
            pending = users.filter_map(|user| index.definition_at(user.at)).collect();
            pending.par_sort_unstable();
            pending.dedup();
        }
    }

    fn is_unknown_call(&self, callee: &Token, file: FileId) -> bool {
        self.tree.index.may_be_outside_macro(callee)
            && self.tree.around(file).beside_missing.is_some()
            && self.tree.declarations_anywhere(callee.name()).next().is_none()
    }

    /// What calling a name can do.
    fn reach_of_name(&self, token: &Token, file: FileId) -> Option<Reach> {
        match self.tree.index.names.find(token.name()) {
            _ if token.is("_Pragma") => Some(Reach { parameters: u32::MAX, pastes: false }),
            Some(name) => self.reach.get(&name).copied(),
            None => self.is_unknown_call(token, file).then_some(Reach { parameters: u32::MAX, pastes: false }),
        }
    }

    fn reach_of(&self, id: MacroId) -> Reach {
        let definition = self.tree.index.definition(id);
        if definition.spelling == b"assert" && self.tree.is_system(definition.file) {
            return Reach::default();
        }
        let body = self.tree.index.body(id);
        let tokens = &body.tokens;
        let bits = |token: &Token| match body.parameter(token) {
            Some(at) if body.variadic && at + 1 == body.parameters.len() => !(parameter_bit(at) - 1),
            Some(at) => parameter_bit(at),
            None => 0,
        };
        let mut reach = Reach::default();
        // For each open parenthesis, what it calls and the argument that has been reached.
        let mut calls: Vec<(Option<Reach>, usize)> = Vec::new();
        // What the tokens so far would call if a parenthesis followed.
        let mut callee = None;
        for (at, token) in tokens.iter().enumerate() {
            let is_paste =
                |at: usize| tokens.get(at).is_some_and(|token| token.is("##")) && !is_comma_paste(tokens, at);
            let pasted = is_paste(at + 1) || (at > 0 && is_paste(at - 1));
            let own = bits(token);
            let called = tokens.get(at + 1).is_some_and(|next| next.is("("));
            if pasted || (own != 0 && (called || (at > 0 && tokens[at - 1].is("#")))) {
                reach = reach.join(Reach { parameters: own, pastes: pasted });
            }
            for &(outer, position) in calls.iter().filter(|_| own != 0) {
                let positions =
                    if own.count_ones() > 1 { !(parameter_bit(position) - 1) } else { parameter_bit(position) };
                if let Some(outer) = outer.filter(|outer| outer.parameters & positions != 0) {
                    reach = reach.join(Reach { parameters: own, pastes: outer.pastes });
                }
            }
            callee = match token.text {
                b"(" => {
                    calls.push((callee, 0));
                    None
                }
                // A call that pastes may yield the name of another macro.
                b")" => calls
                    .pop()
                    .and_then(|(callee, _)| callee)
                    .filter(|callee| callee.pastes && called)
                    .map(|_| Reach::EVERYTHING),
                b"," => {
                    calls.last_mut().into_iter().for_each(|call| call.1 += 1);
                    None
                }
                _ if pasted => called.then_some(Reach::EVERYTHING),
                _ if own != 0 => called.then_some(Reach { parameters: u32::MAX, pastes: false }),
                _ if token.is_identifier() => self.reach_of_name(token, definition.file),
                _ => None,
            };
        }
        // A body that ends in the name of a macro takes on its arguments.
        match callee.filter(|_| tokens.last().is_some_and(|last| self.tree.index.names.find(last.name()).is_some())) {
            Some(callee) if body.function_like => reach.join(Reach { pastes: true, ..callee }),
            Some(callee) => reach.join(callee),
            None => reach,
        }
    }
}

/// The calls in one file that can stringify or paste.
struct Sites<'a, 's> {
    spelling: &'a Spelling<'a, 's>,
    environment: Environment<'a, 's>,
    file: FileId,
    found: Vec<Occurrence>,
}

impl<'s> Sites<'_, 's> {
    fn explore(&mut self) {
        let (tree, file) = (self.spelling.tree, self.file);
        let outline = tree.outline(file);
        let spelling = |name: NameId| self.spelling.reach.contains_key(&name);
        let mut in_code: Vec<_> =
            outline.occurrences.iter().filter(|other| spelling(other.name)).map(|other| other.at.offset).collect();
        in_code.extend(&outline.unknown_calls);
        in_code.sort_unstable();
        let mut done = 0;
        for start in in_code {
            if start >= done {
                done = self.call(start, Usage::empty());
            }
        }
        self.environment.any_order = true;
        for mention in
            tree.index.directives[file.index()].mentions.iter().filter(|mention| mention.usage == Usage::EVALUATED)
        {
            if tree.index.names.find(mention.name).is_some_and(spelling) {
                self.call(mention.offset, Usage::EVALUATED);
            }
        }
        for id in tree.index.defined_in(file) {
            let definition = tree.index.definition(id);
            if definition.class == Class::TokenBuilding || definition.names_others {
                self.definition(id);
            }
        }
    }

    /// Whether the call that starts these tokens can paste, or passes a macro to where it can be stringified.
    fn matters(&self, tokens: &[Token], body: &Body) -> bool {
        let Some(reach) = tokens.first().and_then(|callee| self.spelling.reach_of_name(callee, self.file)) else {
            return false;
        };
        let is_macro = |token: &Token| {
            token.is_identifier()
                && body.parameter(token).is_none()
                && self.spelling.tree.index.names.find(token.name()).is_some()
        };
        let (mut depth, mut position) = (0, 0);
        let mut arguments = tokens[1..].iter().map_while(|token| {
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            position += usize::from(depth == 1 && token.is(","));
            (depth > 0).then_some((position, token))
        });
        reach.pastes
            || arguments.any(|(position, token)| reach.parameters & parameter_bit(position) != 0 && is_macro(token))
    }

    /// Returns the offset up to which the file has been dealt with.
    fn call(&mut self, start: u32, usage: Usage) -> u32 {
        let tree = self.spelling.tree;
        let mut lexer = tree.index.lexer(self.file).at(start);
        let mut tokens: Vec<_> = lexer.next().into_iter().collect();
        let (mut depth, mut conditional) = (0, false);
        while let Some(token) = if usage.is_empty() { lexer.next() } else { lexer.next_in_line() } {
            if token.starts_directive() && depth > 0 {
                conditional = true;
                lexer.rest_of_line().for_each(drop);
                continue;
            }
            if depth == 0 && !token.is("(") {
                break;
            }
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            tokens.push(token);
        }
        let end = tokens.last().map_or(start, |last| last.offset + 1);
        if !conditional && !self.matters(&tokens, &Body::default()) {
            return start;
        }
        let mut expansions = Vec::new();
        let outcome = self.environment.each_configuration(|environment| {
            let live = if conditional { environment.tokens(start..end) } else { tokens.clone() };
            expansions.push(Expander::new(environment, tree.index.arena).expand(&live)?);
            Ok(())
        });
        self.record(&expansions, outcome.is_ok(), &tokens, usage);
        // Calls in the arguments were expanded with it, unless it dropped them.
        end
    }

    fn definition(&mut self, id: MacroId) {
        let index = self.spelling.tree.index;
        let definition = index.definition(id);
        let may_matter = self.spelling.tree.around(self.file).beside_missing.is_some()
            || index.mentioned_by(id).any(|name| self.spelling.reach.contains_key(&name));
        if definition.class != Class::TokenBuilding && !may_matter {
            return;
        }
        let found = self.environment.found(id);
        let tokens = &found.body.tokens;
        let matters = |at: usize| tokens[at].is_identifier() && self.matters(&tokens[at..], &found.body);
        if definition.class != Class::TokenBuilding && !(0..tokens.len()).any(matters) {
            return;
        }
        let name = Token::synthetic(Kind::Identifier, definition.spelling, definition.after_name);
        let mut expansions = Vec::new();
        let outcome = self.environment.each_configuration(|environment| {
            expansions.push(
                Expander::new(environment, index.arena)
                    .expand_body(name, &super::Found { marked: false, body: found.body.clone(), ..found })?,
            );
            Ok(())
        });
        self.record(&expansions, outcome.is_ok(), tokens, Usage::IN_BODY);
    }

    fn record(&mut self, expansions: &[Expansion], complete: bool, written: &[Token], usage: Usage) {
        let (names, file) = (&self.spelling.tree.index.names, self.file);
        let mut add =
            |name, offset, kind| self.found.push(Occurrence { name, at: Place { file, offset }, usage: usage | kind });
        for token in written.iter().filter(|token| !complete && token.is_identifier()) {
            names.find(token.name()).into_iter().for_each(|name| add(name, token.offset, Usage::UNEXPLORED));
        }
        for expansion in expansions {
            for event in &expansion.events {
                match *event {
                    Event::Spelled(id, site) => add(names.of(id), site, Usage::SPELLED),
                    Event::Formed(token) => {
                        names.find(token.name()).into_iter().for_each(|name| add(name, token.offset, Usage::FORMED))
                    }
                    _ => {}
                }
            }
            let tokens = &expansion.tokens;
            let callees = (1..tokens.len())
                .filter(|&at| tokens[at].is("(") && (at < 2 || !matches!(tokens[at - 2].text, b"." | b"->" | b"::")));
            for open in callees
                .filter(|&at| tokens[at - 1].is("_Pragma") || self.spelling.is_unknown_call(&tokens[at - 1], file))
            {
                let inside = open..closing(tokens, open).unwrap_or(tokens.len());
                let kind = if tokens[open - 1].is("_Pragma") { Usage::SPELLED } else { Usage::IN_UNKNOWN_CALL };
                for token in tokens[inside.clone()].iter().filter(|token| token.is_identifier()) {
                    names.find(token.name()).into_iter().for_each(|name| add(name, token.offset, kind));
                }
                for span in expansion
                    .spans
                    .iter()
                    .filter(|span| inside.start < span.tokens.start as usize && span.tokens.end as usize <= inside.end)
                {
                    add(names.of(span.id), span.site, kind);
                }
            }
        }
    }
}
