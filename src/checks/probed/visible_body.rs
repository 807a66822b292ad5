//! Is a function of the tree's pure, by the tokens of its body?
//!
//! `int width() const { return w_; }` is. `const` alone proves nothing, since a member can be `mutable` and a function
//! can print ([dcl.stc]). Only a single `return` of numbers, members and pure calls is understood. Each operand in it
//! must be a number or a pointer, because an operator on anything else may be a call.

use super::operation::Probed;
use crate::lex::{Keyword, Kind, Name, Token, closing, keyword};
use crate::platform::{self, cxx_library};
use crate::summary::interfaces::{Prototype, Taking, Variable};
use crate::typer::is_known_type;

/// Bodies and aliases are followed through so many levels.
const MAX_DEPTH: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    Pure,
    /// Pure, but undefined for some arguments.
    Partial,
    Unknown,
    Impure,
}

fn pure_if(holds: bool) -> Purity {
    if holds { Purity::Pure } else { Purity::Unknown }
}

impl<'s> Probed<'_, 's> {
    /// The worst of some declarations, each of which must have a definition among them.
    pub fn purity(&self, functions: &[&Prototype<'s>], depth: usize) -> Purity {
        let of = |function: &&Prototype<'s>| {
            let defines = |other: &&Prototype| {
                // Where a definition is left out, another unit may have one.
                other.is_defined
                    && (!self.visible.is_optional(other.place) || self.visible.is_optional(function.place))
                    && (other.owner, other.is_const()) == (function.owner, function.is_const())
                    && other.has_parameters_of(function)
            };
            // Another definition may take its place, in a derived class or at link time.
            let may_be_replaced = |other: &Prototype| {
                let is_kin = match function.owner.zip(other.owner) {
                    Some((own, base)) => self.visible.derives_from(own, base),
                    None => function.owner == other.owner,
                };
                let is_sign = |word: &&[u8]| {
                    matches!(*word, b"virtual" | b"override" | b"weak" | b"__weak__" | b"__weak") || self.is_macro(word)
                };
                is_kin && other.before.iter().chain(&other.after).any(is_sign)
            };
            match &function.body {
                _ if depth > MAX_DEPTH || self.visible.functions(function.name).any(may_be_replaced) => Purity::Unknown,
                _ if function.owner.is_some_and(|it| self.is_tree_class(it) && self.visible.lineage(it).is_none()) => {
                    Purity::Unknown
                }
                _ if function.owner == Some(function.name) => pure_if(self.only_stores_numbers(function)),
                _ if self.may_be_volatile(&function.before, 0) || function.has("volatile") => Purity::Unknown,
                Some(body) => self.purity_of_body(function, body, depth),
                None if !function.is_defined && functions.iter().any(defines) => Purity::Pure,
                None => Purity::Unknown,
            }
        };
        functions.iter().map(of).max().unwrap_or(Purity::Unknown)
    }

    /// Whether a constructor is like `Point(int x, int y = 0) : x_(x), y_(y) {}`.
    pub fn only_stores_numbers(&self, constructor: &Prototype) -> bool {
        let is_parameter =
            |name: &[u8]| constructor.parameters.iter().any(|it| it.has_name && it.words.last() == Some(&name));
        let is_member =
            |name: &[u8]| self.visible.variables(name).any(|it| it.owner == constructor.owner && !it.has("static"));
        let is_plain = |token: &Token| match token.kind {
            Kind::Identifier => (is_parameter(token.text) || is_member(token.text)) && !self.is_macro(token.text),
            Kind::Number => !token.text.contains(&b'_'),
            Kind::Punctuator => matches!(token.text, b"(" | b")" | b","),
            Kind::Character | Kind::String | Kind::Other => false,
        };
        let is_empty = constructor.body.as_ref().is_some_and(|body| body.len() == 2)
            && constructor.initialisers.last().is_none_or(|last| last.is(")"));
        let takes_numbers = constructor
            .parameters
            .iter()
            .all(|it| it.stars == 0 && !it.has_computed_default && self.is_number(it.type_words(), 0));
        self.visible.holds_only_numbers(constructor.name)
            && (constructor.has("default")
                || (is_empty && takes_numbers && constructor.initialisers.iter().all(is_plain)))
    }

    fn is_macro(&self, word: &[u8]) -> bool {
        keyword(word).is_none()
            && !is_known_type(word)
            && self.site.typed.project.index.names.find(Name::of(word)).is_some()
    }

    /// Whether a word is a type of numbers, or an alias of one that is not volatile.
    pub fn names_number(&self, word: &[u8]) -> bool {
        self.is_number(&[word], 0)
    }

    /// Whether the words of a declaration give it a number, or a reference to one.
    fn is_number(&self, words: &[&[u8]], depth: usize) -> bool {
        let is_specifier = |word: &[u8]| {
            matches!(word, b"const" | b"mutable" | b"static" | b"inline" | b"constexpr" | b"extern" | b"typedef")
                || matches!(word, b"std" | b"::" | b"&" | b"," | b"friend" | b"[" | b"]" | b"nodiscard")
        };
        let is_type = |word: &[u8]| {
            let mut aliases = self.visible.aliases(word).peekable();
            keyword(word) == Some(Keyword::Type)
                || is_known_type(word)
                || (depth < MAX_DEPTH && aliases.peek().is_some() && aliases.all(|it| self.is_number(it, depth + 1)))
        };
        let mut rest = words.iter().copied().filter(|word| !is_specifier(word)).peekable();
        rest.peek().is_some() && rest.all(is_type)
    }

    fn purity_of_body(&self, function: &Prototype<'s>, body: &[Token<'s>], depth: usize) -> Purity {
        let changes =
            |token: &Token| matches!(token.text, b"++" | b"--" | b"+=" | b"-=" | b"|=" | b"&=" | b"*=" | b"^=");
        let value = match body {
            [_, first, value @ .., end, _] if first.is("return") && end.is(";") => value,
            _ => return Purity::Unknown,
        };
        if value.iter().any(changes) {
            return Purity::Impure;
        }
        let of = |at: usize| {
            let (token, before) = (&value[at], value.get(at.wrapping_sub(1)));
            match (token.kind, token.text) {
                (Kind::Identifier, _) => self.purity_of_name(function, value, at, depth),
                (Kind::Number | Kind::Character | Kind::String, text) => pure_if(!text.contains(&b'_')),
                (_, b"->") if before.is_some_and(|it| it.is("this")) => Purity::Pure,
                (_, b"*") if before.is_none_or(|it| it.kind == Kind::Punctuator && it.nesting() >= 0) => {
                    Purity::Unknown
                }
                // After a cast it follows a pointer.
                (_, b"*") if at >= 2 && value[at - 1].is(")") && self.names_number(value[at - 2].text) => {
                    Purity::Partial
                }
                // What is called must be a name.
                (_, b"(") if before.is_some_and(|it| it.is(")") || it.is("]")) => {
                    pure_if(at >= 2 && self.names_number(value[at - 2].text))
                }
                (_, b"/" | b"%" | b"[" | b"->" | b"<<" | b">>") => Purity::Partial,
                (_, b"+" | b"-" | b"*" | b"&" | b"|" | b"^" | b"~" | b"!" | b"&&" | b"||" | b"?" | b":" | b"::")
                | (_, b"<" | b">" | b"<=" | b">=" | b"==" | b"!=" | b"(" | b")" | b"]" | b"{" | b"}" | b"," | b".") => {
                    Purity::Pure
                }
                (Kind::Punctuator | Kind::Other, _) => Purity::Unknown,
            }
        };
        // A string that is made from a pointer reads through it.
        let is_returned =
            |it: &Variable| it.words.iter().all(|word| function.before.contains(word) || *word == b"mutable");
        let makes_nothing = self.returns_scalar(function)
            || function.before.last() == Some(&&b"&"[..])
            || !function.before.iter().any(|word| {
                word.ends_with(b"string") || word.ends_with(b"view") || self.visible.aliases(word).next().is_some()
            })
            || matches!(value, [only] if self.variables(function, only.text, false).all(is_returned));
        let of_result = if makes_nothing { Purity::Pure } else { Purity::Partial };
        (0..value.len()).map(of).max().unwrap_or(Purity::Unknown).max(of_result)
    }

    fn returns_scalar(&self, function: &Prototype) -> bool {
        let result = &function.before[..function.before.len().saturating_sub(2 * usize::from(function.is_qualified))];
        self.is_number(result, 0) || result.last() == Some(&&b"*"[..])
    }

    fn purity_of_name(&self, function: &Prototype<'s>, value: &[Token<'s>], at: usize, depth: usize) -> Purity {
        let text = |at: usize| value.get(at).map_or(&b""[..], |token| token.text);
        let (name, before, after) = (text(at), text(at.wrapping_sub(1)), text(at + 1));
        let is_member = matches!(before, b"." | b"->") && text(at.wrapping_sub(2)) != b"this";
        let parameter =
            function.parameters.iter().find(|it| !is_member && it.has_name && it.words.last() == Some(&name));
        let is_word = matches!(name, b"true" | b"false" | b"nullptr" | b"static_cast" | b"const" | b"std");
        let is_enumerator = before == b"::" && after != b"(" && self.visible.is_plain_enum(text(at.wrapping_sub(2)));
        if is_word
            || is_enumerator
            || (after == b"::" && self.visible.is_plain_enum(name))
            || self.names_number(name)
            || (name == b"this" && after == b"->")
        {
            return Purity::Pure;
        }
        if self.is_macro(name) && !platform::pure_function(name) {
            return Purity::Unknown;
        }
        if after == b"(" {
            return if parameter.is_some() { Purity::Unknown } else { self.purity_of_call(function, value, at, depth) };
        }
        let is_whole = value.len() == at + 1 && (at == 0 || (at == 2 && text(0) == b"this"));
        if let Some(parameter) = parameter {
            let is_number = self.is_number(parameter.type_words(), 0) && parameter.stars <= usize::from(after == b"[");
            let is_pointer = parameter.taking == Taking::Scalar && parameter.stars > 0 && after != b"[";
            return pure_if(
                !self.may_be_volatile(parameter.type_words(), 0) && (after == b"." || is_number || is_pointer),
            );
        }
        let is_inert = |variable: &Variable| {
            let words = &variable.words[..];
            let is_pointer = words.iter().rfind(|word| **word != b"const").is_some_and(|last| *last == b"*");
            let has_numbers = || {
                let is_frame = |word: &&[u8]| {
                    matches!(*word, b"<" | b">" | b">>" | b"," | b"*")
                        || cxx_library::is_sequence(word)
                        || word[0].is_ascii_digit()
                };
                let inner = Vec::from_iter(words.iter().copied().filter(|word| !is_frame(word)));
                self.is_number(&inner, 0) || (variable.has("string") && !variable.has("<"))
            };
            let is_returned_as_it_is = is_whole
                && words
                    .iter()
                    .all(|word| function.before.contains(word) || matches!(*word, b"const" | b"mutable" | b"static"));
            !self.may_be_volatile(words, 0)
                && match after {
                    b"." => true,
                    b"[" => {
                        has_numbers() && words.iter().all(|word| !self.is_tree_class(word) && !word.ends_with(b"map"))
                    }
                    _ => {
                        self.is_number(words, 0)
                            || matches!(words, [only] if self.visible.is_plain_enum(only))
                            || is_pointer
                            || is_returned_as_it_is
                    }
                }
        };
        let mut variables = self.variables(function, name, is_member).peekable();
        pure_if(variables.peek().is_some() && variables.all(is_inert))
    }

    fn purity_of_call(&self, function: &Prototype<'s>, value: &[Token<'s>], at: usize, depth: usize) -> Purity {
        let text = |at: usize| value.get(at).map_or(&b""[..], |token| token.text);
        let (name, object) = (text(at), text(at.wrapping_sub(2)));
        let is_member = matches!(text(at.wrapping_sub(1)), b"." | b"->") && object != b"this";
        let own: Vec<_> = self.visible.functions(name).filter(|it| it.owner.is_some() || !is_member).collect();
        let is_container = |it: &Variable| {
            let mut names = it.words.iter().filter(|word| !matches!(**word, b"const" | b"mutable" | b"std" | b"::"));
            names.next().is_some_and(|first| cxx_library::is_container(first) && !self.is_tree_class(first))
        };
        let mut objects = self.variables(function, object, matches!(text(at.wrapping_sub(3)), b"." | b"->")).peekable();
        let is_of_class = |it: &Variable| {
            it.words
                .iter()
                .any(|word| own.iter().any(|own| own.owner.is_some_and(|owner| self.visible.derives_from(word, owner))))
        };
        let is_parameter = function.parameters.iter().any(|it| it.words.last() == Some(&object));
        let has_objects = objects.peek().is_some() && !is_parameter;
        let objects: Vec<_> = objects.collect();
        // No object is made for a parameter or for the result.
        let is_plain = |it: &&Prototype| {
            let is_followed = closing(value, at + 1).is_some_and(|close| text(close + 1) == b".");
            it.parameters.iter().all(|it| it.taking == Taking::Scalar && !it.has_computed_default)
                && (self.returns_scalar(it) || (is_followed && it.has("&")))
        };
        let is_standard = platform::std_name(name) || platform::reserved(name);
        let of_library = match () {
            _ if cxx_library::is_total(name) && platform::pure_function(name) => Purity::Pure,
            _ if cxx_library::chooses_argument(name) => Purity::Pure,
            _ if platform::pure_function(name) => Purity::Partial,
            _ => Purity::Unknown,
        };
        match () {
            _ if is_member && has_objects && objects.iter().all(|it| is_container(it)) => {
                pure_if(matches!(name, b"size" | b"length" | b"empty" | b"capacity" | b"c_str" | b"has_value"))
            }
            _ if object == b"std" => of_library,
            _ if is_member && !(has_objects && objects.iter().all(|it| is_of_class(it) && !it.has("<"))) => {
                Purity::Unknown
            }
            _ if self.visible.variables(name).next().is_some() || self.visible.is_hidden(name) => Purity::Unknown,
            _ if own.is_empty() => of_library,
            // An object of numbers is made, and is the result.
            _ if at == 0 && closing(value, 1) == Some(value.len() - 1) && function.before.contains(&name) => {
                pure_if(own.iter().all(|it| it.owner == Some(name) && self.only_stores_numbers(it)))
            }
            _ if !own.iter().all(is_plain) => Purity::Unknown,
            // A member hides the library's function of its name, and a free function only overloads it.
            _ if is_standard
                && !is_member
                && !own.iter().any(|it| it.owner.is_some() && it.owner == function.owner) =>
            {
                self.purity(&own, depth + 1).max(of_library)
            }
            _ => self.purity(&own, depth + 1),
        }
    }

    /// What a name in a function's body can mean: the member of its own class, or else any variable.
    fn variables(&self, function: &Prototype<'s>, name: &[u8], is_member: bool) -> impl Iterator<Item = &Variable<'s>> {
        let (all, owner) = (self.visible.variables(name), function.owner);
        let has_own = !is_member && owner.is_some() && all.clone().any(|it| it.owner == owner);
        all.filter(move |it| !has_own || it.owner == owner)
    }

    /// Whether the words of a type may make a read of it an effect.
    fn may_be_volatile(&self, words: &[&[u8]], depth: usize) -> bool {
        let says_so = |word: &&[u8]| matches!(*word, b"volatile" | b"thread_local") || word.starts_with(b"atomic");
        let hides_it = |word: &&[u8]| {
            let mut aliases = self.visible.aliases(word).filter(|it| !it.contains(word));
            self.is_macro(word) || aliases.any(|it| depth >= MAX_DEPTH || self.may_be_volatile(it, depth + 1))
        };
        words.iter().any(|word| says_so(word) || hides_it(word))
    }
}
