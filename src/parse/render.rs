//! Writes tokens as text for tree-sitter, which knows no typedefs, so that it has one way to read them.

use rustc_hash::FxHashMap;

use super::TypeNames;
use super::ast::Range;
use crate::lex::{Keyword, Kind, Token, keyword};

pub struct Rendered {
    pub text: Vec<u8>,
    /// For each byte, the position of its token.
    pub token_at: Vec<u32>,
}

pub struct Renderer<'a, 's> {
    tokens: &'a [Token<'s>],
    /// For each bracket, the position of its partner.
    partners: &'a [u32],
    cxx: bool,
    type_names: TypeNames<'a>,
    known: FxHashMap<&'s [u8], bool>,
}

pub fn is_type_of(token: &Token) -> bool {
    matches!(token.text, b"typeof" | b"__typeof__" | b"__typeof" | b"typeof_unqual" | b"decltype")
}

/// Whether a `*` is one of those just before the name in `char **name(a, b) int a; ...`.
pub fn is_old_style_result(tokens: &[Token], partners: &[u32], star: usize) -> bool {
    let name = star + tokens[star..].iter().take_while(|token| token.is("*")).count();
    let Some([word, open]) = tokens.get(name..name + 2) else { return false };
    let close = partners[name + 1] as usize;
    word.is_identifier()
        && open.is("(")
        && tokens[..star].iter().all(|token| token.is_identifier() || token.is("*"))
        && tokens.get(close + 1).is_some_and(Token::is_identifier)
        && tokens[name + 2..close].iter().enumerate().all(|(at, token)| {
            if at % 2 == 0 { token.is_identifier() && keyword(token.text).is_none() } else { token.is(",") }
        })
}

impl<'a, 's> Renderer<'a, 's> {
    pub fn new(tokens: &'a [Token<'s>], partners: &'a [u32], cxx: bool, type_names: TypeNames<'a>) -> Self {
        Self { tokens, partners, cxx, type_names, known: FxHashMap::default() }
    }

    /// The prefix and suffix count as part of the first and last token.
    pub fn render(&mut self, range: Range, prefix: &str, suffix: &str) -> Rendered {
        let mut out = Rendered { text: prefix.into(), token_at: vec![range.start; prefix.len()] };
        let mut at = range.start as usize;
        let mut in_case = false;
        while at < range.end as usize {
            let token = &self.tokens[at];
            in_case = token.is("case") || (in_case && !token.is(":"));
            let text = if in_case && token.is("...") { b"+" } else { self.text_of(at) };
            out.text.extend_from_slice(text);
            out.token_at.resize(out.text.len(), at as u32);
            if is_type_of(token) && self.text(at + 1) == b"(" {
                // The operand is parsed apart. The word stands for all of it.
                at = self.partners[at + 1] as usize;
                out.text.push(b'x');
            }
            out.text.push(b' ');
            out.token_at.resize(out.text.len(), at as u32);
            at += 1;
        }
        out.text.extend_from_slice(suffix.as_bytes());
        out.token_at.resize(out.text.len() + 1, range.end.saturating_sub(1));
        out
    }

    fn text(&self, at: usize) -> &'s [u8] {
        self.tokens.get(at).map_or(b"", |token| token.text)
    }

    fn is_plain_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.is_identifier() && keyword(token.text).is_none())
    }

    fn text_of(&mut self, at: usize) -> &'s [u8] {
        let token = self.tokens[at];
        match token.kind {
            Kind::Number | Kind::Character => b"0",
            Kind::String => b"\"\"",
            Kind::Punctuator if self.cxx && token.is("<") && self.is_less_than(at) => b"<=",
            // The C grammar reads no K&R definition that returns a pointer.
            Kind::Punctuator if !self.cxx && token.is("*") && is_old_style_result(self.tokens, self.partners, at) => {
                b""
            }
            // The C++ grammar reads neither `(a = 1, b)` nor `new T *[n]`.
            Kind::Punctuator if self.cxx && token.is("(") && self.is_comma_group(at) => b"x(",
            Kind::Punctuator
                if self.cxx && token.is("*") && self.text(at + 1) == b"[" && at > 1 && self.text(at - 2) == b"new" =>
            {
                b""
            }
            Kind::Punctuator | Kind::Other => token.text,
            Kind::Identifier => match keyword(token.text) {
                Some(Keyword::Type) => match token.text {
                    b"short" | b"long" | b"signed" | b"unsigned" => token.text,
                    b"__signed__" | b"__signed" | b"_Complex" | b"__complex__" => b"signed",
                    _ => b"int",
                },
                Some(Keyword::Qualifier) => b"const",
                Some(Keyword::Storage) if !matches!(token.text, b"extern" | b"typedef") => b"static",
                Some(Keyword::Unevaluated) if is_type_of(&token) => b"x",
                Some(Keyword::Unevaluated) => b"sizeof",
                Some(Keyword::Tag) if token.is("class") && !self.cxx => self.name(at),
                Some(_) => token.text,
                None if token.is("_Generic") || (self.cxx && is_cxx_keyword(token.text)) => token.text,
                None => self.name(at),
            },
        }
    }

    /// A name after `(` is written as a keyword or a number where it could be taken for a type or a value.
    fn name(&mut self, at: usize) -> &'s [u8] {
        if at == 0 || self.text(at - 1) != b"(" || matches!(self.text(at + 1), b"::" | b"<") {
            return b"x";
        }
        let close = self.partners[at - 1] as usize;
        let before = if at >= 2 { self.text(at - 2) } else { b"" };
        let in_declarator = at >= 2
            && self.tokens[at - 2].is_identifier()
            && matches!(keyword(before), None | Some(Keyword::Type | Keyword::Qualifier));
        let ambiguous = matches!(self.text(close + 1), b"-" | b"+" | b"*" | b"&" | b"&&" | b"(" | b"++" | b"--");
        let measured = keyword(before) == Some(Keyword::Unevaluated);
        let abstract_only = matches!(self.text(close - 1), b"*" | b"&" | b"const") || self.is_plain_word(at + 1);
        if in_declarator
            || abstract_only
            || !(ambiguous || measured)
            || !matches!(self.text(at + 1), b")" | b"[" | b"(" | b"*")
        {
            return b"x";
        }
        match self.is_type(at) {
            true if self.text(at + 1) != b"(" || !self.cxx => b"int",
            // As in `char *(name)(void)`.
            false if before != b"*" || self.text(close + 1) != b"(" => b"0",
            _ => b"x",
        }
    }

    /// Whether a name is a type here, going by the declarations in these tokens and then those outside.
    pub fn is_type(&mut self, at: usize) -> bool {
        let token = self.tokens[at];
        if let Some(&known) = self.known.get(token.text) {
            return known;
        }
        let mut answer = (self.type_names)(&token);
        for other in (1..self.tokens.len()).filter(|&other| self.tokens[other].text == token.text) {
            let before = &self.tokens[other - 1];
            let after_type = before.is("*")
                || (before.is_identifier() && matches!(keyword(before.text), None | Some(Keyword::Type)));
            if matches!(before.text, b"typename" | b"using") || (before.is("class") && self.cxx) {
                answer = true;
            } else if (after_type || before.is("}")) && matches!(self.text(other + 1), b"=" | b";" | b"," | b")" | b"[")
            {
                let mut statement =
                    self.tokens[..other].iter().rev().take_while(|token| !matches!(token.text, b";" | b"{"));
                answer = statement.any(|token| token.is("typedef")) || (answer && (before.is("}") || before.is("new")));
            }
        }
        *self.known.entry(token.text).or_insert(answer)
    }

    /// Whether a `(` that calls nothing holds a comma and an assignment.
    fn is_comma_group(&self, open: usize) -> bool {
        let starts_operand = match open.checked_sub(1).map(|before| (before, &self.tokens[before])) {
            Some((before, token)) if token.is(")") => {
                let is_cast = self.text(before - 1) == b"*" || keyword(self.text(before - 1)) == Some(Keyword::Type);
                is_cast
                    || matches!(self.text((self.partners[before] as usize).wrapping_sub(1)), b"if" | b"while" | b"for")
            }
            Some((_, token)) => {
                matches!(token.text, b"return" | b"else" | b"do")
                    || (token.kind == Kind::Punctuator && !matches!(token.text, b"]" | b">"))
            }
            None => true,
        };
        let next =
            |&at: &usize| Some(if self.tokens[at].nesting() > 0 { self.partners[at] as usize + 1 } else { at + 1 });
        let inside = || {
            std::iter::successors(Some(open + 1), next)
                .take_while(|&at| at < self.partners[open] as usize)
                .map(|at| self.text(at))
        };
        let assigns = |text: &[u8]| text.ends_with(b"=") && !matches!(text, b"==" | b"!=" | b"<=" | b">=");
        starts_operand
            && self.text(open.wrapping_sub(2)) != b"operator"
            && inside().any(|text| text == b",")
            && inside().any(assigns)
    }

    /// Whether a `<` cannot open the arguments of a template.
    pub fn is_less_than(&self, open: usize) -> bool {
        if open > 0 && matches!(self.text(open - 1), b"operator" | b"template") {
            return false;
        }
        let mut at = open + 1;
        while let Some(token) = self.tokens.get(at) {
            match token.text {
                b">" | b">>" => return self.tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Number),
                b"&&" if matches!(self.text(at + 1), b">" | b">>" | b"," | b"...") => {}
                b"&&" | b"||" | b";" | b"?" | b")" | b"]" | b"}" | b"{" | b"<=" => return true,
                b"(" | b"[" => at = self.partners[at] as usize,
                _ => {}
            }
            at += 1;
        }
        true
    }
}

pub fn is_cxx_keyword(text: &[u8]) -> bool {
    matches!(
        text,
        b"auto"
            | b"new"
            | b"delete"
            | b"operator"
            | b"template"
            | b"typename"
            | b"namespace"
            | b"using"
            | b"public"
            | b"private"
            | b"protected"
            | b"virtual"
            | b"friend"
            | b"explicit"
            | b"mutable"
            | b"try"
            | b"catch"
            | b"throw"
            | b"noexcept"
            | b"override"
            | b"final"
            | b"consteval"
            | b"constinit"
            | b"concept"
            | b"requires"
            | b"co_await"
            | b"co_return"
            | b"co_yield"
            | b"and"
            | b"or"
            | b"not"
            | b"xor"
            | b"bitand"
            | b"bitor"
            | b"compl"
            | b"not_eq"
    )
}
