//! What a macro does to the code around it, and what expanding it costs, under any of its definitions.
//!
//! A definition is summarised from its own tokens and the summaries of the names in it, until none changes. Each fact
//! can only grow towards "anything may happen", so that ends even where macros name each other.

use std::cell::RefCell;

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{FileId, MacroId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::addressed::ends_with_ampersand;
use super::addressed::{argument_bit, is_free};
use super::fixed_point::FixedPoint;
use crate::expand::{Interest, Likeness, MAX_RUNS};
use crate::index::{Body, NameId};
use crate::lex::{Keyword, Kind, Token, closing, keyword, statement_end};
use crate::platform::changes_layout;
use crate::project::Project;

/// With more configurations than this, a macro is expanded only where a use depends on it.
const FEW_RUNS: u8 = 8;
/// The same for more tokens than this, where only constants are in question.
const FEW_TOKENS: u8 = 100;
/// Definitions that name nothing mostly stand in for each other, so only so many count.
const LITERAL_RUNS: usize = 3;

/// What an expansion is, as syntax.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SyntaxShape {
    /// It waits for another macro, and does so for ever if they name each other.
    #[default]
    Unsettled,
    /// Empty, and so as good as any other.
    Nothing,
    /// Attributes that change no type.
    Decoration,
    /// An expression, or a statement that declares nothing.
    Value,
    /// The head of a loop that declares nothing.
    Loop,
    /// Wholly in one pair of braces.
    List,
    Other,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MacroSummary {
    pub shape: SyntaxShape,
    pub declares: bool,
    /// As bits: the arguments whose address it may take. The last bit stands for all further ones.
    pub(super) addressed: u8,
    /// It may take the address of a name that its body has and does not declare.
    pub(super) exposes_free_name: bool,
    /// Its expansion may name a variable that no argument does.
    pub(super) names_variable: bool,
    pub takes_arguments: bool,
    /// As bits: the arguments that it may compare, whole, with a name in capitals.
    pub(super) compared: u8,
    /// An estimate of the configurations that it takes to see every definition that it leads to.
    runs: u8,
    /// The tokens in its body and in those that it leads to, counted until they are many.
    size: u8,
}

impl SyntaxShape {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unsettled, shape) | (shape, Self::Unsettled) => shape,
            (Self::Nothing, shape) | (shape, Self::Nothing) => shape,
            _ if self == other => self,
            _ => Self::Other,
        }
    }
}

impl MacroSummary {
    fn join(self, other: Self) -> Self {
        Self {
            shape: self.shape.join(other.shape),
            declares: self.declares || other.declares,
            addressed: self.addressed | other.addressed,
            exposes_free_name: self.exposes_free_name || other.exposes_free_name,
            names_variable: self.names_variable || other.names_variable,
            takes_arguments: self.takes_arguments || other.takes_arguments,
            compared: self.compared | other.compared,
            runs: self.runs.max(other.runs),
            size: self.size.max(other.size),
        }
    }

    pub fn is_costly(self) -> bool {
        self.runs > FEW_RUNS
    }

    pub fn is_large(self) -> bool {
        self.size > FEW_TOKENS
    }

    pub fn is_past_limit(self) -> bool {
        usize::from(self.runs) > MAX_RUNS
    }
}

/// By definition.
pub struct MacroSummaries<'a, 's> {
    project: &'a Project<'s>,
    interest: &'a dyn Interest<'s>,
    each: Vec<MacroSummary>,
}

impl<'a, 's> MacroSummaries<'a, 's> {
    pub fn new(project: &'a Project<'s>, interest: &'a dyn Interest<'s>) -> Self {
        let mut all = Self { project, interest, each: vec![MacroSummary::default(); project.index.definitions.len()] };
        all.settle(project, |id| {
            project.index.definition(id).class != Class::Constant
                && !project.occurrences.of(project.index.names.of(id)).is_empty()
        });
        all
    }

    pub fn in_file(&'a self, file: FileId) -> VisibleSummaries<'a, 's> {
        VisibleSummaries { all: self, file, known: RefCell::default() }
    }
}

impl FixedPoint for MacroSummaries<'_, '_> {
    type Summary = MacroSummary;

    fn grown(&self, file: FileId, ids: &[MacroId]) -> Vec<(MacroId, MacroSummary)> {
        let seen = self.in_file(file);
        let joined = ids.iter().map(|&id| (id, self.each[id.index()].join(seen.summarise(id))));
        joined.filter(|&(id, summary)| summary != self.each[id.index()]).collect()
    }

    fn store(&mut self, id: MacroId, summary: MacroSummary) {
        self.each[id.index()] = summary;
    }
}

/// The summaries of names as one file sees them.
pub struct VisibleSummaries<'a, 's> {
    all: &'a MacroSummaries<'a, 's>,
    file: FileId,
    known: RefCell<FxHashMap<NameId, Option<MacroSummary>>>,
}

impl<'s> VisibleSummaries<'_, 's> {
    /// None unless it names a macro here.
    pub fn of(&self, token: &Token) -> Option<MacroSummary> {
        let name = token.is_identifier().then(|| self.all.project.index.names.find(token.name()))??;
        self.of_name(name, token)
    }

    pub fn of_name(&self, name: NameId, token: &Token) -> Option<MacroSummary> {
        *self.known.borrow_mut().entry(name).or_insert_with(|| self.joined(name, token))
    }

    /// The bodies of the macros that some tokens can lead to, by way of those whose summaries pass a test.
    pub fn bodies_behind(&self, tokens: &[Token], follows: impl Fn(MacroSummary) -> bool) -> Vec<Body<'s>> {
        let (project, mut seen) = (self.all.project, FxHashSet::default());
        let mut bodies_of = |tokens: &[Token]| -> Vec<_> {
            let named = tokens.iter().filter(|token| self.of(token).is_some_and(&follows));
            let names = named.filter_map(|token| project.index.names.find(token.name()));
            let ids = names.filter(|&name| seen.insert(name)).flat_map(|name| project.visible(name, self.file));
            ids.map(|id| project.index.body(id)).collect()
        };
        let (mut all, mut done) = (bodies_of(tokens), 0);
        while let Some(body) = all.get(done) {
            all.extend(bodies_of(&body.tokens));
            done += 1;
        }
        all
    }

    pub(super) fn may_expand_to_name(&self, text: &[u8]) -> bool {
        self.of(&Token::synthetic(Kind::Identifier, text, 0)).is_some_and(|summary| summary.names_variable)
    }

    fn joined(&self, name: NameId, token: &Token) -> Option<MacroSummary> {
        let project = self.all.project;
        let (visible, replacements) = (project.visible(name, self.file), self.all.interest.replacements());
        // Definitions that read alike are tried as one, as when a tree holds copies of a header.
        let (mut joined, mut runs, mut literals) = (None::<MacroSummary>, SmallVec::<[(u64, u8); 4]>::new(), 0);
        for &id in &visible {
            let definition = project.index.definition(id);
            if (project.is_system(definition.file) && self.all.interest.is_built_in(token))
                || (definition.file != self.file && project.is_temporary(id))
            {
                continue;
            }
            let own = self.all.each[id.index()];
            let own = if definition.class == Class::Constant {
                MacroSummary { shape: SyntaxShape::Value, ..own }
            } else {
                own
            };
            if definition.names_others {
                let fingerprint = if visible.len() > 1 {
                    replacements.get(id).fingerprint(Likeness::among(visible.len()))
                } else {
                    0
                };
                runs.push((fingerprint, own.runs.max(1)));
            } else {
                literals += 1
            }
            joined = Some(joined.map_or(own, |joined| joined.join(own)));
        }
        // The expander takes these for the words that they are.
        if keyword(token.text).is_some() || token.is("NULL") || token.is("offsetof") {
            return None;
        }
        runs.sort_unstable();
        let runs: usize = runs.chunk_by(|a, b| a.0 == b.0).map(|alike| usize::from(alike[alike.len() - 1].1)).sum();
        joined
            .map(|joined| MacroSummary { runs: (runs + literals.min(LITERAL_RUNS)).min(MAX_RUNS + 1) as u8, ..joined })
    }

    fn summarise(&self, id: MacroId) -> MacroSummary {
        let index = self.all.project.index;
        let (definition, body) = (index.definition(id), index.body(id));
        let tokens = &body.tokens;
        let mut summary = MacroSummary {
            shape: self.shape(&body, definition.class, definition.spelling),
            takes_arguments: body.function_like || (tokens.len() == 1 && tokens[0].is_identifier()),
            ..MacroSummary::default()
        };
        let inner = body.free_identifiers().filter(|(_, token)| token.text != definition.spelling);
        let (mut size, mut runs) = (tokens.len(), None);
        // Attributes are dropped wherever they hold no use.
        for inner in
            inner.filter_map(|(_, token)| self.of(token)).filter(|inner| inner.shape != SyntaxShape::Decoration)
        {
            summary.exposes_free_name |= inner.exposes_free_name;
            (size, runs) = (size + usize::from(inner.size), runs.max(Some(inner.runs)));
        }
        (summary.size, summary.runs) = (size.min(usize::from(FEW_TOKENS) + 1) as u8, runs.unwrap_or(1));
        let is_variable = |(at, token): (usize, &Token)| match self.of(token) {
            Some(inner) => inner.names_variable || token.text == definition.spelling,
            None => {
                keyword(token.text).is_none()
                    && !(at > 0 && matches!(tokens[at - 1].text, b"." | b"->"))
                    && !(is_in_cast(tokens, at) && self.all.project.is_type_name(token.name(), self.file))
            }
        };
        summary.names_variable = definition.class == Class::TokenBuilding || body.free_identifiers().any(is_variable);
        let mut at = 0;
        while at < tokens.len() {
            let end = statement_end(tokens, at, 0).min(tokens.len());
            // A bare word may be the type of a declaration that goes on after the macro.
            let is_word = end == at + 1
                && tokens[at].is_identifier()
                && (body.parameter(&tokens[at]).is_some()
                    || keyword(tokens[at].text).is_some_and(|role| role != Keyword::Statement)
                    || self.all.project.is_type_name(tokens[at].name(), self.file));
            summary.declares |= is_word || self.may_declare(&tokens[at..end]);
            at = end;
        }
        let mut addressed = Vec::new();
        self.find_addressed_here(tokens, &mut addressed);
        for (number, _) in body.parameters.iter().enumerate().filter(|(_, name)| addressed.contains(name)) {
            summary.addressed |= argument_bit(number);
        }
        if body.variadic && summary.addressed != 0 {
            summary.addressed = u8::MAX;
        }
        // Another name for a macro gets that macro's arguments.
        if let ([only], false) = (&tokens[..], body.function_like) {
            summary.addressed = self.of(only).map_or(0, |inner| inner.addressed);
        }
        summary.exposes_free_name |= addressed.iter().any(|name| is_free(&body, name)) || ends_with_ampersand(&body);
        if body.function_like {
            summary.compared = self.compared_with_constants(&body);
        }
        summary
    }

    fn shape(&self, body: &Body, class: Class, own_name: &[u8]) -> SyntaxShape {
        let tokens = &body.tokens[..];
        let Some(first) = tokens.first() else { return SyntaxShape::Nothing };
        let after =
            |at: usize| closing(tokens, at + 1).filter(|_| tokens[at + 1].is("(")).map_or(at + 1, |close| close + 1);
        let shape_of = |token: &Token| match keyword(token.text) {
            Some(Keyword::Attribute | Keyword::Decoration) => Some(SyntaxShape::Decoration),
            _ if body.parameter(token).is_some() => Some(SyntaxShape::Other),
            _ => self.of(token).filter(|_| token.text != own_name).map(|summary| summary.shape),
        };
        let is_one_statement = statement_end(tokens, 0, 0) >= tokens.len();
        match first.text {
            b"{" if closing(tokens, 0) == Some(tokens.len() - 1) => SyntaxShape::List,
            _ if class == Class::SyntaxFragment || !is_one_statement => SyntaxShape::Other,
            b"for" if after(0) == tokens.len() && !self.may_declare(tokens.get(2..).unwrap_or_default()) => {
                SyntaxShape::Loop
            }
            b"do" | b"sizeof" | b"(" | b"-" | b"~" | b"!" | b"&" => SyntaxShape::Value,
            _ if matches!(first.kind, Kind::Number | Kind::Character) || keyword(first.text) == Some(Keyword::Asm) => {
                SyntaxShape::Value
            }
            _ if !first.is_identifier() => SyntaxShape::Other,
            _ => match (shape_of(first), tokens.get(after(0))) {
                (Some(SyntaxShape::Nothing | SyntaxShape::Decoration), _) => {
                    let words = std::iter::successors(Some(0), |&at| Some(after(at))).map_while(|at| tokens.get(at));
                    let mut whole = SyntaxShape::Nothing;
                    for shape in words.map(shape_of) {
                        match shape {
                            Some(shape @ (SyntaxShape::Nothing | SyntaxShape::Decoration)) => whole = whole.join(shape),
                            Some(SyntaxShape::Unsettled) => return SyntaxShape::Unsettled,
                            _ => return SyntaxShape::Other,
                        }
                    }
                    if tokens.iter().any(|token| changes_layout(token.text)) { SyntaxShape::Other } else { whole }
                }
                (Some(SyntaxShape::Unsettled), _) => SyntaxShape::Unsettled,
                (_, Some(next)) if next.kind != Kind::Punctuator || matches!(next.text, b"=" | b"##" | b"{") => {
                    SyntaxShape::Other
                }
                (Some(SyntaxShape::List), Some(_)) => SyntaxShape::Other,
                (Some(shape), _) => shape,
                (None, _) if self.may_declare(tokens) || self.all.project.is_type_name(first.name(), self.file) => {
                    SyntaxShape::Other
                }
                (None, _) if keyword(first.text).is_some() => SyntaxShape::Other,
                (None, _) => SyntaxShape::Value,
            },
        }
    }

    pub fn may_declare(&self, statement: &[Token]) -> bool {
        let declares = |token: &Token| self.of(token).is_some_and(|summary| summary.declares);
        let [first, second, ..] = statement else { return statement.first().is_some_and(declares) };
        // A macro that makes a label can stand before a declaration.
        let after_call = || closing(statement, 1).map(|close| &statement[close + 1..]).filter(|rest| rest.len() > 1);
        match keyword(first.text) {
            _ if is_pasted_label(statement) => false,
            None if second.is("(")
                && self.of(first).is_some()
                && after_call().is_some_and(|rest| rest[0].is_identifier() && rest[1].is_identifier()) =>
            {
                true
            }
            _ if !first.is_identifier() => first.is("::") || first.is("["),
            Some(Keyword::Statement | Keyword::Asm) => false,
            Some(_) => true,
            None => {
                second.is_identifier()
                    || matches!(second.text, b"*" | b"&" | b"&&" | b"::" | b"<" | b"##")
                    // As in the structured binding `auto [a, b] = c;`.
                    || first.is("auto")
                    || declares(first)
                    || (second.is("(") && is_followed_by_declarator(statement) && self.of(first).is_none())
                    || (second.is("(") && self.all.project.is_type_name(first.name(), self.file))
            }
        }
    }
}

/// Whether a statement goes on after its first call as `LIST(T) *a;` does, where the macro is defined out of sight.
fn is_followed_by_declarator(statement: &[Token]) -> bool {
    let after = closing(statement, 1).map_or(&[][..], |close| &statement[close + 1..]);
    let mut declarator = after.iter().skip_while(|token| matches!(token.text, b"*" | b"&"));
    declarator.next().is_some_and(Token::is_identifier)
        && declarator.next().is_some_and(|next| matches!(next.text, b";" | b"=" | b"," | b"["))
}

/// As `op_##name:` is.
fn is_pasted_label(statement: &[Token]) -> bool {
    matches!(statement, [_, paste, _, colon] if paste.is("##") && colon.is(":"))
}

/// Whether a name stands as a type does in `(T *)` and `(T)x`. Elsewhere a local variable may hide the type.
fn is_in_cast(tokens: &[Token], at: usize) -> bool {
    match &tokens[at + 1..] {
        [star, close, ..] if star.is("*") => close.is(")"),
        [close, next, ..] => close.is(")") && (next.kind != Kind::Punctuator || next.is("(")),
        _ => false,
    }
}
