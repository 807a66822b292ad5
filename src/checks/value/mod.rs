//! Works out what an object-like macro stands for: a constant, a type, or neither.

mod call_site;
mod chain;
mod constant_expression;
mod defined;
mod defined_type;
mod scope;
mod shared_header;
mod size;
mod warning;

use demacro_transforms::candidate::{Candidate, Constant, ConstantKind};
use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};
use rustc_hash::FxHashMap;

use super::knob;
use crate::expand::{Environment, Expander, Expansion, MAX_BODY_TOKENS, MAX_RUNS};
use crate::index::Body;
use crate::lex::{Keyword, Kind, Token, closing, keyword};
use crate::observe::{Everything, Needs, Requirement, Subjects, TypedExpansion, definition_dialect};
use crate::parse::ast::Words;
use crate::parse::is_too_deep;
use crate::summary::{MacroSummaries, MacroSummary, VisibleSummaries};
use crate::typer::typed_tree::{Need, Node};
use crate::typer::{Constness, Lookup, Prepared, Scalar, Shape, Type, TypeKind, Typer, Value, literal};

/// A code if the answer is no.
type Answer = Result<(), Code>;

const CHECKS: &[for<'s> fn(&TypedValue<'_, 's>, &mut Lookup<'_, 's>) -> Answer] = &[
    call_site::check,
    constant_expression::check,
    defined::check,
    defined_type::check,
    warning::check,
    scope::check,
    shared_header::check,
];

/// A body in one configuration and language.
struct TypedValue<'a, 's> {
    class: Class,
    /// Both languages read its file.
    is_shared: bool,
    typed: &'a TypedExpansion<'a, 's>,
    root: &'a Node<'s>,
}

/// Evaluates the definitions of one file.
pub struct Evaluator<'a, 's> {
    lookup: Lookup<'a, 's>,
    environment: Environment<'a, 's>,
    summaries: VisibleSummaries<'a, 's>,
    body: Body<'s>,
    chains: chain::Chains,
    spellings: FxHashMap<(bool, String), &'s str>,
}

impl<'a, 's> Evaluator<'a, 's> {
    pub fn new(
        interest: &'a Everything<'a, 's>,
        summaries: &'a MacroSummaries<'a, 's>,
        file: demacro_transforms::ids::FileId,
    ) -> Self {
        let mut environment = Environment::new(interest.symbols.project, interest, file);
        environment.any_order = true;
        Self {
            lookup: Lookup::new(interest.symbols, file),
            environment,
            summaries: summaries.in_file(file),
            body: Body::default(),
            chains: chain::Chains::default(),
            spellings: FxHashMap::default(),
        }
    }

    /// What the body stands for, and what must be declared before it.
    pub fn candidate(&mut self, id: MacroId) -> Result<(Candidate<'s>, Needs<'s>), Reason> {
        let project = self.lookup.symbols.project;
        let definition = project.index.definition(id);
        let fail = |code| Reason::new(code, definition.place());
        self.body.read(&mut project.index.lexer(definition.file).at(definition.after_name));
        if let [number] = self.body.tokens[..]
            && number.kind == Kind::Number
        {
            let value = literal(&[number], false, self.lookup.symbols);
            let constant = self.constant(id, &value).map_err(fail)?;
            return Ok((Candidate::Constant(constant), Needs::default()));
        }
        let name = Token::synthetic(Kind::Identifier, definition.spelling, definition.after_name);
        let found = self.environment.found(id);
        let is_past_limit = |(_, token)| self.summaries.of(token).is_some_and(MacroSummary::is_past_limit);
        let max_runs = if self.body.free_identifiers().any(is_past_limit) { 1 } else { MAX_RUNS };
        let (shortened, needs) = self.chains.shorten(project, id, &self.body.tokens).unzip();
        let mut expansions = Vec::from_iter(shortened.map(|tokens| Expansion { tokens, ..Expansion::default() }));
        self.environment.restart(max_runs);
        while needs.is_none() && self.environment.next_configuration().map_err(|_| fail(Code::LimitExceeded))? {
            let expander = Expander::new(&mut self.environment, project.index.arena).within(MAX_BODY_TOKENS);
            let expansion = expander.expand_body(name, &found).map_err(|_| fail(Code::LimitExceeded))?;
            // What is no constant mostly shows it in the first configuration.
            if expansions.is_empty() && self.environment.has_more_configurations() && !self.is_type(&expansion.tokens) {
                self.joined_value(id, &mut [expansion.clone()], &mut Needs::default())?;
            }
            expansions.push(expansion);
        }
        let mut needs = needs.unwrap_or_default();
        for expansion in expansions.iter().filter(|expansion| !expansion.spans.is_empty()) {
            needs.add_macros(project, expansion, 0);
        }
        if expansions.iter().all(|expansion| self.is_type(&expansion.tokens)) {
            for words in expansions.iter().map(|expansion| &expansion.tokens) {
                let names =
                    words.iter().enumerate().filter(|(_, word)| word.is_identifier() && keyword(word.text).is_none());
                let is_tag = |at: usize| at > 0 && keyword(words[at - 1].text) == Some(Keyword::Tag);
                names.for_each(|(at, word)| {
                    needs.add(
                        Requirement::Declared(if is_tag(at) {
                            Need::Tag(word.text)
                        } else {
                            Need::Ordinary(word.text)
                        }),
                        None,
                    )
                });
            }
            return Ok((Candidate::Type, needs));
        }
        let is_primary = expansions.iter().all(|expansion| is_primary_expression(&expansion.tokens));
        let (value, is_size) = self.joined_value(id, &mut expansions, &mut needs)?;
        knob::check(&needs, project)?;
        needs.add_type(&value.ty);
        let mut constant = self.constant(id, &value).map_err(fail)?;
        constant.fits_int |= constant.kind == ConstantKind::OtherInteger && is_size;
        // It is a `char` in C++, so only an enumerator can serve both languages, for uses that promote it.
        let dialect = definition_dialect(project, id);
        if dialect.c.is_some() && dialect.cxx.is_some() && expansions.iter().any(|it| is_character(&it.tokens)) {
            constant.spelling = None;
        }
        // The build chooses its value.
        if knob::is_named(&needs, project) {
            (constant.fits_int, constant.may_be_zero) = (false, true);
        }
        if is_primary && constant.kind == ConstantKind::Int {
            self.chains.add(project, id, value.number, &needs);
        }
        let is_cast_literal = matches!(constant.kind, ConstantKind::Int | ConstantKind::OtherInteger)
            && self.casts_literal_of_same_value(&value);
        Ok((Candidate::Constant(Constant { is_primary, is_cast_literal, ..constant }), needs))
    }

    /// Whether the body is like `((uint8_t)3)`. An enumeration or a `bool` needs its cast.
    fn casts_literal_of_same_value(&mut self, value: &Value<'s>) -> bool {
        let words: Vec<_> = self.body.tokens.iter().filter(|token| !token.is("(") && !token.is(")")).collect();
        let [ty @ .., number] = &words[..] else { return false };
        // A decimal number of at most four digits is an `int` everywhere, so `-` makes it negative.
        let is_small = number.text.len() <= 4 && number.text.iter().all(u8::is_ascii_digit);
        let (ty, sign) = match ty {
            [ty @ .., minus] if minus.is("-") && is_small => (ty, -1),
            _ => (ty, 1),
        };
        let is_type = |word: &&Token| keyword(word.text) == Some(Keyword::Type) || self.lookup.is_type_name(word);
        !ty.is_empty()
            && number.kind == Kind::Number
            && value.number.is_some()
            && ty.iter().all(is_type)
            && !number.text.contains(&b'.')
            && literal(&[**number], false, self.lookup.symbols).number.map(|it| it * sign) == value.number
            && matches!(self.lookup.shape(&value.ty), Shape::Arithmetic(all, false)
                if all.all(self.lookup.models(), |scalar| scalar != Scalar::Bool))
    }

    fn is_type(&mut self, tokens: &[Token]) -> bool {
        let words = tokens.iter().take_while(|token| token.is_identifier()).count();
        let plain: Vec<_> =
            tokens[..words].iter().filter(|word| keyword(word.text) != Some(Keyword::Qualifier)).collect();
        let names_type = match plain[..] {
            [tag, name] if keyword(tag.text) == Some(Keyword::Tag) => keyword(name.text).is_none(),
            [name] if keyword(name.text).is_none() => self.lookup.is_certainly_type_name(name),
            _ => {
                !plain.is_empty()
                    && plain.iter().all(|word| keyword(word.text) == Some(Keyword::Type) && !word.is("bool"))
            }
        };
        names_type
            && tokens[words..].iter().all(|token| token.is("*") || keyword(token.text) == Some(Keyword::Qualifier))
    }

    /// The value that the body has in every configuration and language, and whether it is a size in each.
    fn joined_value(
        &mut self,
        id: MacroId,
        expansions: &mut [Expansion<'s>],
        needs: &mut Needs<'s>,
    ) -> Result<(Value<'s>, bool), Reason> {
        let project = self.lookup.symbols.project;
        let definition = project.index.definition(id);
        let fail = |code| Reason::new(code, definition.place());
        let dialect = definition_dialect(project, id);
        let (mut measured, mut evaluated) = (Vec::new(), Vec::new());
        let (mut joined, mut is_size) = (None::<Value>, true);
        for expansion in expansions {
            let is_numbers = !expansion.tokens.iter().any(|token| {
                !matches!(token.kind, Kind::Number)
                    && !matches!(token.text, b"(" | b")" | b"<<" | b"|" | b"-" | b"+" | b"*")
            });
            let is_alike = is_numbers || is_character(&expansion.tokens);
            let languages =
                [dialect.c.map(|_| false), dialect.cxx.filter(|_| dialect.c.is_none() || !is_alike).map(|_| true)];
            for cxx in languages.into_iter().flatten() {
                let prepared = Prepared::new(&self.lookup, expansion, cxx);
                let tree = Typer::expression_alone(&mut self.lookup, &prepared)
                    .filter(|_| prepared.removed.assembly.is_empty())
                    .ok_or_else(|| {
                        fail(if is_too_deep(&prepared.expansion.tokens) {
                            Code::LimitExceeded
                        } else {
                            Code::NotAValue
                        })
                    })?;
                let Some(root) = tree.nodes.last() else { return Err(fail(Code::NotAValue)) };
                let language = if cxx { Dialect { c: None, ..dialect } } else { dialect };
                let (expansion, removed) = (prepared.expansion, &prepared.removed);
                let typed = &TypedExpansion {
                    project,
                    subjects: Subjects::default(),
                    expansion,
                    removed,
                    tree: &tree,
                    dialect: language,
                };
                for span in expansion.written_by(0) {
                    let is_measured = tree.first_node_in(&span.tokens).is_some_and(|id| {
                        tree.nodes[id].context.unevaluated.is_some_and(|start| start < span.tokens.start)
                    });
                    (if is_measured { &mut measured } else { &mut evaluated }).push(span.id);
                }
                typed.add_exposed(0, needs);
                is_size &= size::is_size(typed, tree.nodes.len() - 1);
                let typed = TypedValue {
                    class: definition.class,
                    is_shared: dialect.c.is_some() && dialect.cxx.is_some(),
                    typed,
                    root,
                };
                CHECKS.iter().try_for_each(|check| check(&typed, &mut self.lookup)).map_err(fail)?;
                tree.needs.iter().for_each(|&(_, need)| needs.add(Requirement::Declared(need), None));
                let mut value = root.value.clone();
                if let (Constness::String, Shape::Array(element)) = (value.constness, self.lookup.shape(&value.ty)) {
                    value.ty = element.unqualified();
                }
                joined = Some(match joined {
                    None => value,
                    Some(first)
                        if first.ty.unqualified() != value.ty.unqualified()
                            && !self.lookup.same(&first.ty, &value.ty) =>
                    {
                        return Err(fail(Code::TypeVaries));
                    }
                    Some(first) => Value {
                        constness: first.constness.min(value.constness),
                        non_zero: !first.may_be_zero() && !value.may_be_zero(),
                        number: first.number.filter(|_| first.number == value.number),
                        ..first
                    },
                });
            }
        }
        needs.measured = measured.into_iter().filter(|id| !evaluated.contains(id)).collect();
        Ok((joined.ok_or_else(|| fail(Code::NotAValue))?, is_size))
    }

    fn constant(&mut self, id: MacroId, value: &Value<'s>) -> Result<Constant<'s>, Code> {
        let project = self.lookup.symbols.project;
        let ty: Type = value.ty.unqualified();
        let models = self.lookup.models();
        if value.constness == Constness::Address {
            let text = ty.qualified(Words::CONST).spelling(false).ok_or(Code::AddressConstant)?;
            let (kind, spelling) = (ConstantKind::Address, Some(project.index.arena.copy_str(&text)));
            return Ok(Constant {
                kind,
                spelling,
                is_primary: true,
                may_be_zero: false,
                fits_int: false,
                is_cast_literal: false,
            });
        }
        let scalars = self.lookup.scalars(&ty).ok_or(Code::UnknownType)?;
        let kind = match value.constness {
            Constness::String => ConstantKind::String,
            Constness::Integer if ty.kind == TypeKind::Scalar(Scalar::Int) => ConstantKind::Int,
            Constness::Integer if scalars.all(models, Scalar::is_integer) => ConstantKind::OtherInteger,
            _ => ConstantKind::Floating,
        };
        let spelling = match ty.kind {
            TypeKind::Scalar(scalar) if scalar != Scalar::Bool => Some(scalar.declaration()),
            _ => {
                let dialect = definition_dialect(project, id);
                let text =
                    ty.spelling(dialect.c.is_none()).filter(|text| dialect.cxx.is_none() || !text.contains("_Bool"));
                text.map(|text| {
                    let at = project.index.definition(id).place();
                    let in_file = |text: &String| match dialect.c {
                        None => project.index.arena.copy_str(&super::spelling::with_std(project, at, text.clone())),
                        Some(_) => project.index.arena.copy_str(text),
                    };
                    *self.spellings.entry((dialect.c.is_some(), text)).or_insert_with_key(|(_, text)| in_file(text))
                })
            }
        };
        let fits_int = kind == ConstantKind::OtherInteger
            && !value.enumerated
            && scalars.only(models) != Some(Scalar::Bool)
            && (scalars.only(models) == Some(Scalar::Int)
                || value.number.is_some_and(|number| (0..=Scalar::Int.least_maximum(models)).contains(&number)));
        Ok(Constant {
            kind,
            spelling,
            is_primary: true,
            may_be_zero: value.may_be_zero(),
            fits_int,
            is_cast_literal: false,
        })
    }
}

fn is_primary_expression(tokens: &[Token]) -> bool {
    matches!(tokens, [_])
        || (tokens.first().is_some_and(|first| first.is("(")) && closing(tokens, 0) == Some(tokens.len() - 1))
}

fn is_character(tokens: &[Token]) -> bool {
    let mut words = tokens.iter().filter(|token| token.nesting() == 0);
    words.next().is_some_and(|only| only.kind == Kind::Character && only.text[0] == b'\'') && words.next().is_none()
}
