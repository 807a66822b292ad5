//! What initialising a parameter or an object needs of its argument.
//!
//! `show(n)` only reads `n` for an `int` parameter. For a `Label` it runs `Label(const int &)`, which may keep the
//! address ([over.match.copy]). So the constructors of the class are asked in turn, and a type of which nothing is
//! known is harmless only while no class in sight can do such a thing.

use super::demand::{Access, Demand};
use super::operation::Probed;
use crate::compiler::facts::{Fact, Traits};
use crate::lex::{Keyword, Name, keyword};
use crate::parse::ast::Range;
use crate::platform::cxx_library;
use crate::summary::interfaces::{Mention, Prototype, Taking};
use crate::typer::typed_tree::NodeId;
use crate::typer::{Type, TypeKind, is_known_type};

/// Aliases and constructors are followed through so many levels.
const MAX_DEPTH: usize = 3;

impl<'s> Probed<'_, 's> {
    /// That of initialising an object of a type that the typer read.
    pub fn demand_of_type(&self, ty: &Type<'s>, subject: &Fact) -> Demand {
        if matches!(ty.kind, TypeKind::Scalar(_) | TypeKind::Pointer(_)) {
            return Demand::scalar(subject);
        }
        let mut names = Vec::new();
        ty.names(&mut names);
        let words: Vec<_> = names.iter().flat_map(|it| it.0.rsplit(|&byte| byte == b':').next()).collect();
        // The arguments of a template are not among the names.
        let is_whole = !words.is_empty() && !matches!(ty.kind, TypeKind::Instance(_));
        let named = self.demand_of_copy(&words, subject, 0);
        if is_whole { named } else { named.join(self.demand_of_unknown(subject)) }
    }

    /// That of initialising a variable or a result, by the words of its declaration. They show the `reference` of
    /// `typename V::reference first = x;`, of which the typer keeps nothing.
    pub fn demand_of_declaration(&self, value: NodeId, subject: &Fact) -> Demand {
        let (typed, node) = (self.site.typed, self.node(value));
        let ends_statement = |at: &u32| matches!(typed.text(*at), b";" | b"{" | b"}");
        let head = |end: u32| (0..end).rfind(ends_statement).map_or(0, |at| at + 1)..end;
        let mut depth = 0;
        let opens_block = |&at: &u32| {
            let outer = depth - typed.expansion.tokens[at as usize].nesting();
            depth = outer.max(0);
            outer < 0 && typed.text(at) == b"{"
        };
        let heads: Vec<_> = match typed.text_before(value) {
            _ if node.parent.is_some() => Vec::new(),
            // One of the blocks around it is the body of its function.
            b"return" => (0..node.range.start).rev().filter(opens_block).map(head).collect(),
            _ => vec![head(node.range.start)],
        };
        let may_refer = |range: Range| {
            let mut depth = 0;
            let tokens = typed.expansion.tokens[range.start as usize..range.end as usize].iter();
            let is_in_loop = typed.text(range.start) == b"for" || typed.text(range.start) == b"if";
            let outside = tokens.filter(|it| {
                depth += it.nesting();
                depth == 0 || (is_in_loop && typed.text_before(value) != b"return")
            });
            self.may_name_reference(&Vec::from_iter(outside.map(|it| it.text)), 0)
        };
        if heads.into_iter().any(may_refer) { Demand::of(Access::Object) } else { Demand::value(subject) }
    }

    /// Whether a type with these words may be a reference although it has no `&`.
    fn may_name_reference(&self, words: &[&[u8]], depth: usize) -> bool {
        let is_dependent = words.windows(3).any(|it| it[0] == b"typename" && matches!(it[2], b"::" | b"<"));
        let may_be = |(at, word): (usize, &&[u8])| {
            let is_member = is_dependent
                && at > 0
                && words[at - 1] == b"::"
                && words.get(at + 1).is_none_or(|next| !matches!(*next, b"::" | b"<" | b")"));
            let mut aliases = self.visible.aliases(word).filter(|it| !it.contains(word));
            cxx_library::may_be_reference(word)
                || (depth > 0 && word.starts_with(b"&"))
                || (is_member && !cxx_library::is_plain_type(word) && !is_plain_word(word))
                || aliases.any(|it| depth >= MAX_DEPTH || self.may_name_reference(it, depth + 1))
        };
        words.iter().enumerate().any(may_be)
    }

    pub fn demand_of_parameter(&self, function: &Prototype, position: usize, subject: &Fact, depth: usize) -> Demand {
        let Some(parameter) = function.parameter(position) else { return Demand::of(Access::Object) };
        let is_macro = |word: &&[u8]| {
            let project = self.site.typed.project;
            let mut definitions =
                project.index.names.find(Name::of(word)).into_iter().flat_map(|it| project.index.names.definitions(it));
            definitions.any(|id| project.index.body(id).tokens.iter().any(|it| it.text.starts_with(b"&")))
        };
        let words: Vec<_> = parameter.type_words().iter().copied().filter(|word| !function.is_deduced(word)).collect();
        let copy = || self.demand_of_copy(&words, subject, depth);
        // A reference to a class binds to an object that is made from a number, and not to the number.
        let is_made = !subject.is(Traits::CLASS)
            && (cxx_library::is_container(parameter.main_word)
                || (self.is_tree_class(parameter.main_word) && !self.visible.is_enum(parameter.main_word)))
            && parameter.stars == 0;
        match parameter.taking {
            _ if parameter.holds_reference || words.iter().any(is_macro) => Demand::of(Access::Object),
            Taking::Scalar => Demand::scalar(subject),
            // It may be no parameter, as in `Logger log(1);`, or have a type such as `typename Traits<T>::argument`.
            Taking::Copy
                if !parameter.main_word.first().is_some_and(|&it| it == b'_' || it.is_ascii_alphabetic())
                    || (words.contains(&&b"typename"[..]) && !is_plain_word(parameter.main_word)) =>
            {
                Demand::of(Access::Unseen)
            }
            Taking::Copy => copy(),
            Taking::ConstReference if is_made => copy(),
            Taking::ConstReference if self.is_of_class(subject, parameter.main_word) => Demand::of(Access::Bound),
            Taking::ConstReference => Demand::of(Access::Bound).join(Demand { moves: false, ..copy() }),
            Taking::Reference | Taking::Rvalue => Demand::of(Access::Object),
        }
    }

    /// That of initialising an object whose type is spelled with these words.
    fn demand_of_copy(&self, words: &[&[u8]], subject: &Fact, depth: usize) -> Demand {
        let copy = Demand { decays: false, ..Demand::value(subject) };
        let of_word = |word: &&[u8]| {
            let mut aliases = self.visible.aliases(word).peekable();
            let is_own = subject.words().any(|own| own.as_bytes() == *word) || self.is_of_class(subject, word);
            match () {
                _ if word.starts_with(b"&") => Demand::of(Access::Object),
                _ if cxx_library::may_be_reference(word) => Demand::of(Access::Object),
                _ if depth > MAX_DEPTH => Demand::of(Access::Unseen),
                _ if aliases.peek().is_some() => {
                    let of_alias = |words: &[&[u8]]| match words.last() {
                        Some(&b"*") => Demand::scalar(subject),
                        _ => self.demand_of_copy(
                            &Vec::from_iter(words.iter().copied().filter(|it| it != word)),
                            subject,
                            depth + 1,
                        ),
                    };
                    aliases.map(of_alias).fold(copy, Demand::join)
                }
                _ if is_own && subject.is(Traits::CLASS | Traits::ENUM) => copy,
                _ if self.is_tree_class(word) => self.demand_of_construction(word, subject, depth),
                _ if is_plain_word(word) => copy,
                _ => self.demand_of_unknown(subject),
            }
        };
        words.iter().map(of_word).fold(copy, Demand::join)
    }

    /// That of making an object of a class from one value.
    pub fn demand_of_construction(&self, class: &[u8], subject: &Fact, depth: usize) -> Demand {
        let Some(constructors) = self.visible.converting_constructors(class) else { return Demand::of(Access::Unseen) };
        let viable = constructors.into_iter().filter(|it| self.may_take(&it.parameters[0], subject, false));
        let each = viable.map(|it| self.demand_of_parameter(it, 0, subject, depth + 1));
        let holds = if self.visible.holds_only_values(class) { Access::Read } else { Access::Bound };
        // An aggregate can be made from a value in parentheses, to which a member may then refer ([dcl.init.general]).
        let otherwise = Demand::of(holds).join(Demand::value(subject));
        each.reduce(Demand::join).map_or(otherwise, |it| it.join(Demand::value(subject)))
    }

    /// That of being stored in an object of the library, whose elements may refer to what they are made from.
    pub fn demand_of_element(&self, container: Option<&Fact>, subject: &Fact) -> Demand {
        let demand = match container {
            Some(it) if it.ty.contains('&') => Demand::of(Access::Object),
            Some(it) => {
                let names =
                    it.names().filter(|it| !(it.is_pointed_to || (it.is_standard && cxx_library::is_owner(it.name))));
                self.demand_of_copy(&Vec::from_iter(names.map(|it| it.name.as_bytes())), subject, 0)
            }
            None => self.demand_of_unknown(subject),
        };
        Demand { moves: true, decays: false, ..demand }
    }

    /// That of an implicit conversion to a type that is not known.
    fn demand_of_unknown(&self, subject: &Fact) -> Demand {
        let may_bind =
            [Mention::ImplicitBinding, Mention::ForeignLibrary].into_iter().any(|it| self.visible.mentions(it));
        match subject.is(Traits::CLASS) || may_bind {
            true => Demand::of(Access::Unseen),
            false => Demand { moves: true, decays: false, ..Demand::value(subject) },
        }
    }
}

/// Whether a word in a type stands for no class that could keep a reference to what it is made from.
fn is_plain_word(word: &[u8]) -> bool {
    matches!(keyword(word), Some(Keyword::Type | Keyword::Qualifier | Keyword::Tag | Keyword::Storage))
        || !word[0].is_ascii_alphabetic() && word[0] != b'_'
        || is_known_type(word)
        || cxx_library::is_value_word(word)
        || cxx_library::is_plain_type(word)
}
