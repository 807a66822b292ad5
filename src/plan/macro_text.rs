//! Reads a definition as it is written, for the layout.

use demacro_transforms::change::Edit;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::layout::{MacroText, Word, line_start};
use rustc_hash::FxHashSet;

use super::uses::definition_source;
use crate::index::{Body, NameId};
use crate::lex::{Keyword, Token, closing, keyword};
use crate::project::Project;

/// An inner macro that leads to more than these is taken to need its parentheses.
const MAX_MACROS_READ: usize = 24;

/// `uses` are the edits to the uses of macros in its file.
pub fn macro_text<'s>(project: &Project<'s>, id: MacroId, uses: &[Edit]) -> MacroText<'s> {
    let (definition, text, mut lexer) = definition_source(project, id, uses);
    let mut body = Body::default();
    if definition.function_like {
        body.read(&mut lexer.clone());
        lexer.rest_of_line().find(|token| token.is(")"));
    }
    let start = line_start(text, definition.start);
    let (mut words, mut quoting, mut end) = (Vec::new(), Vec::new(), lexer.offset());
    while let Some(token) = lexer.next_in_line() {
        let is_type = definition.function_like
            && token.is_identifier()
            && (matches!(keyword(token.text), Some(Keyword::Type | Keyword::Qualifier))
                || crate::typer::is_known_type(token.text)
                || project.is_type_name(token.name(), definition.file));
        let is_parameter = body.parameters.contains(&token.text);
        let named = project.index.names.find(token.name()).filter(|_| definition.function_like && !is_parameter);
        let word = Word {
            text: token.text,
            gap: &text[end as usize..token.offset as usize],
            offset: token.offset - start,
            is_parameter,
            is_type: is_type && !is_parameter,
            is_macro: named.is_some(),
            uses_parentheses: named
                .is_some_and(|name| uses_parentheses(project, name, definition.file, &mut { MAX_MACROS_READ })),
            may_regroup: is_alternative_operator(token.text)
                || named.is_some_and(|name| may_regroup(project, name, definition.file, &mut { MAX_MACROS_READ })),
        };
        let is_pack = is_parameter && body.parameters.last() == Some(&token.text) && body.variadic;
        words.push(if token.is("__VA_ARGS__") { Word { text: b"args", ..word } } else { word });
        words.extend(is_pack.then_some(Word { text: b"...", gap: b"", is_parameter: false, ..word }));
        quoting.extend(named.filter(|&name| may_stringify(project, name, definition.file)).map(|_| words.len() - 1));
        end = lexer.offset();
    }
    let line = &text[start as usize..definition.end as usize];
    quoting.into_iter().rev().for_each(|name| join_arguments(&mut words, name + 1, line));
    MacroText { line, name: definition.spelling, words, tail: &text[end as usize..definition.end as usize] }
}

fn is_alternative_operator(word: &[u8]) -> bool {
    matches!(
        word,
        b"and" | b"or" | b"xor" | b"not" | b"bitand" | b"bitor" | b"not_eq" | b"and_eq" | b"or_eq" | b"xor_eq"
    )
}

/// Whether one of the tree's macros, or one that it names, applies `#` to a parameter.
fn may_stringify(project: &Project, name: NameId, file: FileId) -> bool {
    let (mut pending, mut seen) = (vec![name], FxHashSet::default());
    while let Some(name) = pending.pop().filter(|_| seen.len() <= MAX_MACROS_READ) {
        for id in
            project.visible(name, file).into_iter().filter(|&id| !project.is_system(project.index.definition(id).file))
        {
            if project.index.body(id).tokens.iter().any(|token| token.is("#")) {
                return true;
            }
            pending.extend(project.index.mentioned_by(id).filter(|&inner| seen.insert(inner)));
        }
    }
    seen.len() > MAX_MACROS_READ
}

/// Makes one word of each argument of a call, so that the layout cannot change how it is spelled (C17 6.10.3.2p2). One
/// that holds a parameter is not stringified, or the macro would have stayed.
fn join_arguments<'s>(words: &mut Vec<Word<'s>>, open: usize, line: &'s [u8]) {
    let (mut start, mut at, mut depth) = (open + 1, open + 1, 0);
    while words.get(open).is_some_and(|word| word.text == b"(") && at < words.len() {
        let text = words[at].text;
        if depth == 0 && matches!(text, b"," | b")") {
            if at > start + 1 && words[start..at].iter().all(|word| !word.is_parameter) {
                let end = words[at].offset as usize - words[at].gap.len();
                let whole = Word {
                    text: &line[words[start].offset as usize..end],
                    may_regroup: true,
                    is_macro: true,
                    ..words[start]
                };
                words.splice(start..at, [whole]);
                at = start + 1;
            }
            if text == b")" {
                return;
            }
            start = at + 1;
        }
        depth += i32::from(text == b"(") - i32::from(text == b")");
        at += 1;
    }
}

/// Whether a macro, or one that it names, puts a parameter where its parentheses would make a call or a token.
fn uses_parentheses(project: &Project, name: NameId, file: FileId, budget: &mut usize) -> bool {
    project.visible(name, file).into_iter().any(|id| {
        let Some(left) = budget.checked_sub(1) else { return true };
        *budget = left;
        let body = project.index.body(id);
        let is_applied = |pair: &[Token]| {
            let takes_list = pair[0].is_identifier() || matches!(pair[0].text, b")" | b"]" | b">" | b"#" | b"##");
            (takes_list && body.parameter(&pair[1]).is_some()) || pair[1].is("##")
        };
        // A parameter that is called may be a macro of any kind, and one that starts the body follows anything.
        let is_callee = |pair: &[Token]| body.parameter(&pair[0]).is_some() && pair[1].is("(");
        body.tokens.windows(2).any(|pair| is_applied(pair) || is_callee(pair))
            || body.tokens.first().is_some_and(|first| body.parameter(first).is_some())
            || project.index.mentioned_by(id).any(|inner| uses_parentheses(project, inner, file, budget))
    })
}

/// Whether some definition of a name is neither in parentheses, nor a word that stays as it is, nor a call of such.
fn may_regroup(project: &Project, name: NameId, file: FileId, budget: &mut usize) -> bool {
    !project.visible(name, file).into_iter().all(|id| {
        let Some(left) = budget.checked_sub(1) else { return false };
        *budget = left;
        let body = project.index.body(id);
        match &body.tokens[..] {
            [only] => body.parameter(only).is_none() && project.index.names.find(only.name()).is_none(),
            [callee, open, ..] if callee.is_identifier() && open.is("(") && body.parameter(callee).is_none() => {
                closing(&body.tokens, 1) == Some(body.tokens.len() - 1)
                    && project.index.names.find(callee.name()).is_none_or(|it| !may_regroup(project, it, file, budget))
            }
            [first, ..] => first.is("(") && closing(&body.tokens, 0) == Some(body.tokens.len() - 1),
            [] => false,
        }
    })
}
