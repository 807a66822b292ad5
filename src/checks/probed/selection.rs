//! Chooses the macros that stay only for want of types, and so are worth a question.

use bstr::ByteSlice;
use demacro_transforms::candidate::{Candidate, Constant, ConstantKind};
use demacro_transforms::catalogue::{Class, Family};
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};

use crate::checks::Candidates;
use crate::checks::definition::check_family;
use crate::checks::order::is_unknown;
use crate::lex::{Keyword, Kind, Token, keyword};
use crate::observe::{CallSite, Uses, definition_dialect};
use crate::platform::{cxx_library, library};
use crate::project::Project;
use crate::typer::typed_tree::{Effect, HiddenCallKind, NodeId, Role};
use crate::typer::{Entity, Lookup, Shape, Symbols, is_known_type};

/// A macro that the typer leaves open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Open<'s> {
    pub id: MacroId,
    pub candidate: Candidate<'s>,
    /// Only its tokens suggest that it is a constant or a type.
    pub is_guess: bool,
    /// The typer knows its calls and found no signature. They are probed all the same, so that a template is confirmed.
    pub probes_known_calls: bool,
}

/// `reasons` are those for which the macro stays.
pub fn select<'s>(
    symbols: &Symbols<'s>,
    candidates: &Candidates<'s>,
    id: MacroId,
    reasons: &[Reason],
    uses: Option<&Uses>,
) -> Option<Open<'s>> {
    use Code::*;
    let project = symbols.project;
    let definition = project.index.definition(id);
    let mut codes = reasons.iter().map(|reason| reason.code).filter(|code| !code.allows_review()).peekable();
    codes.peek()?;
    if definition_dialect(project, id).cxx_only() < Some(2011)
        || project.is_system(definition.file)
        // The compiler sees one definition, and would say nothing of the others.
        || project.visible(project.index.names.of(id), definition.file).len() > 1
        || reasons.iter().any(|reason| reason.code.is_finding())
        || !project.settings.covers(&project.index.file(definition.file).path)
    {
        return None;
    }
    let (candidate, is_guess) = match candidates.candidates[id.index()] {
        Some(Candidate::Function) if definition.function_like => {
            let is_about_types = |code| {
                matches!(
                    code,
                    UnknownType | NotUnderstood | HiddenCall | Overloaded | DeclaredLater | ArgumentEvaluation
                ) || matches!(code, TypeObserved | UsedAsLvalue | NullPointer | CallSite | MixedTypes | TypeVaries)
                    || matches!(code, NewWarning | ConstantRequired | UnknownScope | NeedsNewerStandard)
            };
            (codes.all(is_about_types).then_some(Candidate::Function)?, false)
        }
        Some(known @ Candidate::Constant(_)) => {
            (codes.all(|code| matches!(code, StringNotConst | NullPointer | TypeObserved)).then_some(known)?, false)
        }
        None if !definition.function_like
            && codes.all(|code| matches!(code, UnknownType | NotConstant | NotAValue | CallSite)) =>
        {
            (guess(symbols, project, id)?, true)
        }
        // `--edit-uses` has tried it as a function, since the typer could not show it to be a constant.
        Some(Candidate::Function) if definition.class == Class::Expression => (guess(symbols, project, id)?, true),
        _ => return None,
    };
    // A template does without the names of types that are declared too late, but not without those that the body has.
    let is_in_body = |name: &str| {
        project
            .index
            .body(id)
            .tokens
            .iter()
            .any(|token| name.ends_with(&*token.text.to_str_lossy()) && token.is_identifier())
    };
    let is_of_signature = |reason: &Reason| match reason.code {
        DeclaredLater => !reason.detail.as_deref().is_none_or(is_in_body),
        code => matches!(code, NullPointer | MixedTypes | TypeVaries | NewWarning),
    };
    let probes_known_calls = uses.is_some_and(|it| !it.is_blocked()) && reasons.iter().any(is_of_signature);
    project.uses(id).next().map(|_| Open { id, candidate, is_guess, probes_known_calls })
}

/// Whether the compiler's answers may overrule the typer's refusal of a call. They may only supply what the typer
/// lacked: a type, the function that is called, or the purity of a call in an argument.
pub fn may_be_lifted<'s>(reason: &Reason, site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> bool {
    let typed = site.typed;
    let is_called = |&id: &NodeId| typed.node(id).effect == Effect::Call && !site.own.contains(&id);
    // The typer does not model moves, and so passes no temporary of a class.
    let is_temporary = |lookup: &mut Lookup<'_, 's>, id: NodeId| {
        !typed.node(id).value.lvalue && matches!(lookup.shape(&typed.node(id).value.ty), Shape::Record(_))
    };
    let user = site.root.and_then(|root| typed.user(typed.chosen(root)));
    let has_unknown_place = site.root.is_some_and(|root| match typed.tree.role(typed.chosen(root)) {
        Role::Unknown | Role::Overloaded(_) => true,
        Role::Converted(ty) => lookup.shape(ty) == Shape::Unknown,
        // It is the argument of a template, which may be a type or a value.
        Role::Inspected => typed.node(root).context.constant.is_some(),
        _ => user.is_some_and(|user| typed.node(user).effect == Effect::Opaque),
    });
    match reason.code {
        Code::UnknownType | Code::NotUnderstood | Code::Overloaded | Code::UnknownScope | Code::DeclaredLater => true,
        Code::ArgumentEvaluation if site.nodes.iter().any(is_called) => true,
        Code::TypeObserved if site.argument_nodes().any(|id| is_temporary(lookup, id)) => true,
        code if code.is_finding() => false,
        _ => {
            let has_unknown_variable = typed.tree.hidden_calls.iter().any(|call| {
                call.kind == HiddenCallKind::Variable && site.is_in_body(call.at) && typed.text(call.at - 1) == b"auto"
            });
            has_unknown_place || has_unknown_variable || site.nodes.iter().any(|&id| is_unknown(typed, lookup, id))
        }
    }
}

fn guess<'s>(symbols: &Symbols<'s>, project: &Project<'s>, id: MacroId) -> Option<Candidate<'s>> {
    let (definition, tokens) = (project.index.definition(id), project.index.body(id).tokens);
    let mut lookup = Lookup::new(symbols, definition.file);
    let (candidate, family) = if is_type(&tokens, &mut lookup) {
        (Candidate::Type, Family::Type)
    } else if may_be_constant(&tokens, &mut lookup) {
        let (kind, spelling) = (ConstantKind::Floating, None);
        (
            Candidate::Constant(Constant {
                kind,
                spelling,
                is_primary: false,
                may_be_zero: false,
                fits_int: false,
                is_cast_literal: false,
            }),
            Family::Constant,
        )
    } else {
        return None;
    };
    check_family(project, definition, family).is_none().then_some(candidate)
}

/// Whether tokens are one name, such as `std::map<int, long>::iterator`, whose last part is a type's.
fn is_type(tokens: &[Token], lookup: &mut Lookup) -> bool {
    let (mut angles, mut wants_name) = (0, true);
    for token in tokens {
        match token.text {
            b"<" => angles += 1,
            b">" | b">>" => angles -= token.text.len() as i32,
            _ if angles > 0 => {}
            b"::" => wants_name = true,
            _ if wants_name && token.is_identifier() && keyword(token.text).is_none() => wants_name = false,
            _ => return false,
        }
    }
    let is_variable_template = || tokens.windows(2).any(|pair| pair[1].is("<") && pair[0].text.ends_with(b"_v"));
    match tokens.last().filter(|_| angles == 0 && !wants_name) {
        Some(last) if last.is_identifier() => {
            cxx_library::is_plain_type(last.text) || is_known_type(last.text) || lookup.is_type_name(last)
        }
        Some(_) => !is_variable_template(),
        None => false,
    }
}

/// Whether every name in some tokens is a macro, a type, or of a kind that constants are made from.
fn may_be_constant(tokens: &[Token], lookup: &mut Lookup) -> bool {
    let names = &lookup.symbols.project.index.names;
    let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
    let mut is_fit = |at: usize| {
        let token = &tokens[at];
        let is_constant = |entity: &Entity| !matches!(entity, Entity::Object(_));
        match (token.kind, text(at.wrapping_sub(1))) {
            (Kind::Identifier, _) if token.is("std") => {
                cxx_library::makes_constants(text(at + 2)) || is_known_type(text(at + 2))
            }
            (Kind::Identifier, b"::") => true,
            (Kind::Identifier, _) if names.find(token.name()).is_some() => true,
            (Kind::Identifier, _) => {
                let entities = lookup.entities(token.name());
                text(at + 1) == b"::"
                    || matches!(keyword(token.text), Some(Keyword::Type | Keyword::Unevaluated))
                    || token.is("static_cast")
                    || is_known_type(token.text)
                    || (cxx_library::makes_constants(token.text) && !library::is_built_in(token.text))
                    || (!entities.is_empty() && entities.iter().all(|(_, entity)| is_constant(entity)))
            }
            (Kind::Punctuator, _) => !matches!(token.text, b"=" | b"++" | b"--" | b"->" | b";" | b"["),
            (Kind::Number | Kind::Character | Kind::String, _) => true,
            (Kind::Other, _) => false,
        }
    };
    (0..tokens.len()).all(&mut is_fit) && tokens.iter().any(|token| token.is_identifier() || token.kind == Kind::Number)
}
