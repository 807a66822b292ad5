//! What the macros of the tree may declare, which the scanner would miss since it expands none.

use demacro_transforms::ids::FileId;
use rustc_hash::FxHashMap;

use super::Word;
use crate::lex::{Keyword, Token, keyword};
use crate::project::Project;

/// Stands for an operator whose token is a parameter of the macro.
pub const ANY_OPERATOR: &[u8] = b"operator";

/// A macro that is nested deeper than this may declare anything.
const MAX_DEPTH: usize = 4;

/// Whether a token in a class is a macro that may be more than an attribute, a specifier or a value.
pub fn may_declare(project: &Project, file: FileId, token: &Token, depth: usize) -> bool {
    let names = &project.index.names;
    let Some(name) = token.is_identifier().then(|| names.find(token.name())).flatten() else { return false };
    let declares = |id| {
        let body = project.index.body(id);
        // Copying is not possible without the functions that it deletes.
        let only_deletes = body.tokens.split(|it| it.is(";")).all(|it| it.last().is_none_or(|last| last.is("delete")));
        let is_sign = |inner: &Token| {
            matches!(inner.text, b"operator" | b"virtual" | b"&" | b"&&" | b";" | b"{" | b"##")
                || (inner.text != token.text
                    && body.parameter(inner).is_none()
                    && may_declare(project, file, inner, depth + 1))
        };
        !only_deletes && body.tokens.iter().any(is_sign)
    };
    depth >= MAX_DEPTH || project.visible(name, file).iter().copied().any(declares)
}

/// The names that follow a type and precede parameters in the body of a macro, and the tokens that follow `operator`.
pub fn declared_functions<'s>(
    project: &Project<'s>,
    files: impl Iterator<Item = FileId>,
) -> FxHashMap<Word<'s>, Vec<FileId>> {
    let mut all = FxHashMap::<_, Vec<_>>::default();
    for (file, id) in files.flat_map(|file| project.index.defined_in(file).map(move |id| (file, id))) {
        let body = project.index.body(id);
        for (at, three) in body.tokens.windows(3).enumerate() {
            let [before, name, open] = three else { continue };
            let is_word = |token: &Token| {
                token.is_identifier()
                    && !matches!(keyword(token.text), Some(Keyword::Statement | Keyword::Unevaluated))
                    && !matches!(token.text, b"new" | b"throw" | b"delete")
            };
            let follows_type = is_word(before)
                || (matches!(before.text, b"*" | b"&" | b">") && at > 0 && is_word(&body.tokens[at - 1]));
            let declared = match () {
                _ if before.is("operator") && body.parameter(name).is_some() => Some(ANY_OPERATOR),
                _ if before.is("operator") => Some(name.text),
                _ => (follows_type && is_word(name) && open.is("(") && has_parameters(&body.tokens[at + 3..]))
                    .then_some(name.text),
            };
            declared.into_iter().for_each(|name| all.entry(name).or_default().push(file));
        }
    }
    all.values_mut().for_each(Vec::dedup);
    all
}

/// Whether what follows a `(` is parameters and the rest of a declaration, and not the arguments of a call in
/// `a * f(x)`.
fn has_parameters(tokens: &[Token]) -> bool {
    let Some(close) = tokens.iter().position(|token| token.is(")")) else { return false };
    let ends = tokens.get(close + 1).is_none_or(|next| next.is(";") || next.is("{") || next.is_identifier());
    ends && tokens[..close].first().is_none_or(Token::is_identifier)
}
