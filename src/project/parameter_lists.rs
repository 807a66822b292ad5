//! Finds what may be the parameters of a function in the tokens of a file of C++.
//!
//! The typer reads only the declarations that a name leads to. These lists are found wherever they are written: in
//! templates, lambdas, local classes and the bodies of macros. The arguments of a call look alike, so they are among them.

use demacro_transforms::ids::FileId;
use rustc_hash::FxHashSet;

use super::Project;
use crate::lex::{Flags, Keyword, Token, closing, keyword};

/// Stands for the name of a lambda or an `operator()`, which can be called through any variable.
pub const ANY_OBJECT: &[u8] = b"()";

/// So many tokens may stand between `class` and its `{`, or between a `)` and the body of its function.
const LONGEST_HEAD: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    Ordinary,
    Constructor,
    MemberOperator,
    FreeOperator,
}

pub struct ParameterList<'t, 's> {
    /// An operator goes by its token, and a constructor by its class.
    pub name: &'s [u8],
    pub kind: FunctionKind,
    /// The parameters of the macro in whose body it stands, if it does.
    pub macro_parameters: Option<&'t [Token<'s>]>,
    tokens: &'t [Token<'s>],
    open: usize,
    close: usize,
}

impl<'t, 's> ParameterList<'t, 's> {
    /// The tokens of each parameter, without its default.
    pub fn parameters(&self) -> impl Iterator<Item = &'t [Token<'s>]> + use<'t, 's> {
        let (mut depth, mut angles) = (0, 0);
        let all = self.tokens[self.open + 1..self.close].split(move |token| {
            depth += token.nesting();
            angles = (angles + angle_nesting(token)).max(0);
            depth == 0 && angles == 0 && token.is(",")
        });
        all.filter_map(|own| own.split(|token| token.is("=")).next()).filter(|own| !own.is_empty())
    }

    /// What follows the parameters of a definition, up to the end of its body. Empty for anything else.
    pub fn definition(&self) -> &'t [Token<'s>] {
        let rest = &self.tokens[self.close + 1..];
        let mut at = 0;
        while let Some(token) = rest.get(at).filter(|it| at < LONGEST_HEAD && !it.is(";") && it.nesting() >= 0) {
            at = if token.nesting() > 0 { closing(rest, at).unwrap_or(rest.len() - 1) + 1 } else { at + 1 };
            // Braces before a comma or another brace initialise a member.
            if token.is("{") && !rest.get(at).is_some_and(|next| next.is(",") || next.is("{")) {
                return &rest[..at];
            }
        }
        &[]
    }

    /// Whether a result type stands before the name, as it does before no call.
    pub fn follows_type(&self) -> bool {
        let Some(before) = self.open.checked_sub(2).map(|at| &self.tokens[at]) else { return false };
        match before.text {
            b"*" | b"&" | b"&&" | b">" => self.tokens.get(self.close + 1).is_some_and(|next| next.is("{")),
            b"new" | b"delete" | b"throw" | b"define" => false,
            word => before.is_identifier() && !matches!(keyword(word), Some(Keyword::Statement | Keyword::Unevaluated)),
        }
    }

    pub fn is_macro_parameter(&self, name: &[u8]) -> bool {
        self.macro_parameters.is_some_and(|all| all.iter().any(|token| token.text == name))
    }
}

/// 1 for a `<`, and minus the number of `>` in a token.
pub fn angle_nesting(token: &Token) -> i32 {
    match token.text {
        b"<" => 1,
        b">" => -1,
        b">>" => -2,
        _ => 0,
    }
}

/// The tokens of a file in all of its branches, with the names that it gives to types.
pub struct FileTokens<'s> {
    pub tokens: Vec<Token<'s>>,
    pub template_parameters: FxHashSet<&'s [u8]>,
    /// Its typedef names, in any scope.
    pub aliases: FxHashSet<&'s [u8]>,
    pub enumerations: FxHashSet<&'s [u8]>,
}

impl<'s> FileTokens<'s> {
    pub fn new(project: &Project<'s>, file: FileId) -> Self {
        let tokens: Vec<Token> = project.index.lexer(file).collect();
        let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
        let [mut template_parameters, mut aliases, mut enumerations] = <[FxHashSet<_>; 3]>::default();
        for (at, token) in tokens.iter().enumerate() {
            match token.text {
                // A concept may introduce a parameter as well as `typename` or `class`.
                b"," | b">" | b"=" if at >= 3 && tokens[at - 1].is_identifier() => {
                    let introducer = at - 2 - usize::from(text(at - 2) == b"...");
                    let is_introduced = matches!(text(introducer), b"typename" | b"class")
                        || (token.is(">") && tokens[introducer].is_identifier() && keyword(text(introducer)).is_none());
                    template_parameters.extend(is_introduced.then_some(text(at - 1)));
                    aliases.extend((token.is("=") && text(at - 2) == b"using").then_some(text(at - 1)));
                }
                b"enum" => _ = enumerations.insert(text(at + 1 + usize::from(keyword(text(at + 1)).is_some()))),
                b"typedef" => {
                    let mut depth = 0;
                    let length = tokens[at..].iter().position(|token| {
                        depth += token.nesting();
                        depth < 0 || (depth == 0 && token.is(";"))
                    });
                    aliases.extend(length.map(|length| text(at + length - 1)));
                }
                _ => {}
            }
        }
        Self { tokens, template_parameters, aliases, enumerations }
    }

    /// The position of the `{` of the class whose key is at a position, and its name.
    fn class_at(&self, key: usize) -> Option<(usize, &'s [u8])> {
        if key > 0 && matches!(self.tokens[key - 1].text, b"enum" | b"<" | b"," | b"(") {
            return None;
        }
        let rest = &self.tokens[key..];
        let length = rest.iter().take(LONGEST_HEAD).position(|token| matches!(token.text, b";" | b"{" | b"="))?;
        let head = rest[..length].iter().take_while(|token| !token.is(":") && !token.is("<"));
        let name = head.filter(|token| !token.is("final")).last().filter(|last| last.is_identifier())?;
        rest[length].is("{").then_some((key + length, name.text))
    }

    pub fn parameter_lists(&self) -> Vec<ParameterList<'_, 's>> {
        let tokens = &self.tokens[..];
        let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
        // For each open brace, the class that it starts. For each open parenthesis, what it may be the list of.
        let (mut braces, mut parentheses, mut lists) = (Vec::new(), Vec::<Option<ParameterList>>::new(), Vec::new());
        let (mut next_class, mut macro_parameters, mut is_friend) = (None, None, false);
        for (at, token) in tokens.iter().enumerate() {
            if token.flags.contains(Flags::LINE_START) {
                let has_parameters = text(at + 3) == b"(" && !tokens[at + 3].flags.contains(Flags::SPACE_BEFORE);
                let end = || closing(tokens, at + 3).unwrap_or(at + 3);
                macro_parameters = (token.starts_directive() && text(at + 1) == b"define")
                    .then(|| if has_parameters { &tokens[at + 3..end()] } else { &[] });
            }
            match token.text {
                b"class" | b"struct" | b"union" => next_class = self.class_at(at).or(next_class),
                b"friend" => is_friend = true,
                b";" => is_friend = false,
                b"{" => {
                    braces.push(next_class.filter(|class| class.0 == at).map(|class| class.1));
                    is_friend = false;
                }
                b"}" => _ = braces.pop(),
                b"(" => {
                    let class = braces.last().copied().flatten().filter(|_| !is_friend);
                    let list =
                        |(name, kind)| ParameterList { name, kind, macro_parameters, tokens, open: at, close: at };
                    parentheses.push(function_before(tokens, at, class).map(list));
                }
                b")" => lists.extend(parentheses.pop().flatten().map(|list| ParameterList { close: at, ..list })),
                _ => {}
            }
        }
        lists
    }
}

/// The function whose parameters the parenthesis at a position may open. `class` is that of a member in that place.
fn function_before<'s>(tokens: &[Token<'s>], open: usize, class: Option<&[u8]>) -> Option<(&'s [u8], FunctionKind)> {
    let before = |distance: usize| open.checked_sub(distance).map_or(&b""[..], |at| tokens[at].text);
    let name = before(1);
    Some(match name {
        b"]" if before(3) == b"operator" => (b"[", FunctionKind::MemberOperator),
        b")" | b"]" => (ANY_OBJECT, FunctionKind::Ordinary),
        _ if before(2) == b"operator" && (class.is_some() || before(3) == b"::") => {
            (name, FunctionKind::MemberOperator)
        }
        _ if before(2) == b"operator" => (name, FunctionKind::FreeOperator),
        _ if open == 0 || !tokens[open - 1].is_identifier() || keyword(name).is_some() => return None,
        _ if class == Some(name) || (before(2) == b"::" && (before(3) == name || before(3) == b">")) => {
            let is_own = class == Some(name) || (3..open.min(32)).any(|distance| before(distance) == name);
            (name, if is_own { FunctionKind::Constructor } else { FunctionKind::Ordinary })
        }
        _ => (name, FunctionKind::Ordinary),
    })
}
