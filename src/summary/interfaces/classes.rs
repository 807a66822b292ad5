//! What holds for a class of the tree's. A class that is not seen in full, with all its bases, has none of these
//! properties. Several classes may share a name, and then each must have it.

use demacro_transforms::ids::Place;

use super::{Class, Parameter, Prototype, Taking, Visible, Word};
use crate::lex::{Keyword, keyword};
use crate::platform::cxx_library;

/// Classes are followed through so many bases, members and aliases.
const MAX_DEPTH: usize = 8;

/// Whether a word can be part of the declaration of a number that is not volatile.
pub(super) fn is_of_number(word: &[u8]) -> bool {
    matches!(keyword(word), Some(Keyword::Type | Keyword::Storage))
        || cxx_library::is_integer_typedef(word)
        || matches!(word, b"const" | b"mutable" | b"std" | b"::" | b"wchar_t")
}

impl<'a, 's> Visible<'a, 's> {
    /// The classes of a name with all their bases. None unless each is seen in full.
    pub fn lineage(self, name: &[u8]) -> Option<Vec<&'a Class<'s>>> {
        let (mut all, mut next): (Vec<_>, _) = (self.classes(name).collect(), 0);
        while let Some(&class) = all.get(next) {
            for base in &class.bases {
                if all.iter().all(|known| known.name != *base) {
                    all.extend(self.classes(base).next().map(|_| self.classes(base))?);
                }
            }
            next += 1;
        }
        (!all.is_empty() && all.iter().all(|class| !class.has_gaps)).then_some(all)
    }

    /// Whether a class is another or, as far as is seen, derives from it.
    pub fn derives_from(self, class: &[u8], base: &[u8]) -> bool {
        let (mut all, mut next) = (vec![class], 0);
        while let Some(&name) = all.get(next) {
            let more: Vec<_> = self.classes(name).flat_map(|it| &it.bases).filter(|it| !all.contains(it)).collect();
            all.extend(more);
            next += 1;
        }
        all.contains(&base)
    }

    pub fn is_enum(self, name: &[u8]) -> bool {
        self.classes(name).next().is_some() && self.classes(name).all(|it| it.is_enum)
    }

    /// The constructors that take one value, those of its bases too, since it may inherit them.
    pub fn converting_constructors(self, class: &[u8]) -> Option<Vec<&'a Prototype<'s>>> {
        let of = |class: &&Class<'s>| self.functions(class.name).filter(|it| it.is_converting_constructor());
        let is_copy = |it: &&Prototype| it.parameters[0].main_word == it.name && it.parameters[0].stars == 0;
        Some(self.lineage(class)?.iter().flat_map(of).filter(|it| !is_copy(it)).collect())
    }

    /// Whether copying or converting an object does the same for every qualifier and value category that allows it.
    /// That takes no conversion function, no member for rvalues alone, and no constructor such as `Any(T &&)`.
    pub fn is_ordinary(self, class: &[u8]) -> bool {
        let is_greedy = |it: &Prototype| {
            it.is_converting_constructor()
                && match it.parameters[0].taking {
                    Taking::Reference => it.parameters[0].main_word == it.name || it.parameters[0].is_deduced,
                    Taking::Rvalue => it.parameters[0].is_deduced,
                    Taking::Scalar | Taking::Copy | Taking::ConstReference => false,
                }
        };
        let is_plain =
            |class: &&Class| !self.all.particular.contains(class.name) && !self.functions(class.name).any(is_greedy);
        self.lineage(class).is_some_and(|all| all.iter().all(is_plain))
    }

    /// Whether an object can be copied, assigned and destroyed with no code of the program's running. The arguments of
    /// a template are for the caller to judge, here and below.
    pub fn is_copied_plainly(self, class: &[u8]) -> bool {
        self.holds_throughout(class, 0, &|class| self.is_ordinary(class.name) && !self.has_special_members(class.name))
    }

    /// Whether a class has a destructor, an assignment, or a constructor that copies or moves.
    pub fn has_special_members(self, class: &[u8]) -> bool {
        let is_own = |it: &&Prototype| it.owner == Some(class) && !it.has("default");
        let copies = |it: &Prototype| it.is_converting_constructor() && it.parameters[0].main_word == class;
        self.has_destructor(class)
            || self.functions(b"=").any(|it| is_own(&it))
            || self.functions(class).filter(is_own).any(copies)
    }

    /// Whether making an object of a class from values runs no code of the program's.
    pub fn is_aggregate(self, class: &Class<'s>) -> bool {
        self.holds_throughout(class.name, 0, &|class| {
            !class.has_computed_member && self.functions(class.name).all(|it| it.owner != Some(class.name))
        })
    }

    /// Whether a class has no base, and only numbers whose default initialisers do nothing.
    pub fn holds_only_numbers(self, name: &[u8]) -> bool {
        let is_number = |word: &Word| is_of_number(word) || *word == b",";
        let holds = |it: &Class| {
            it.bases.is_empty()
                && !(it.has_gaps || it.has_pointers || it.has_computed_member)
                && it.parts.iter().all(is_number)
        };
        self.classes(name).next().is_some() && self.classes(name).all(holds)
    }

    /// Whether a name is an enumeration for which no operator but `<<` may be overloaded.
    pub fn is_plain_enum(self, name: &[u8]) -> bool {
        const OPERATORS: [&str; 19] =
            ["+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "&&", "||", "<", ">", "<=", ">=", "==", "!=", "<=>"];
        let may_take =
            |it: &Parameter| it.main_word == name || it.is_deduced || self.aliases(it.main_word).next().is_some();
        let is_overloaded = |token: &[u8]| {
            self.is_hidden(token)
                || self.functions(token).any(|it| it.owner.is_none() && it.parameters.iter().any(may_take))
        };
        self.is_enum(name) && !OPERATORS.iter().any(|token| is_overloaded(token.as_bytes()))
    }

    /// Whether a union has a member of this name.
    pub fn is_in_union(self, member: &[u8]) -> bool {
        let holds = |class: &Class, at: Place| {
            class.is_union && class.place.file == at.file && (class.place.offset..class.end).contains(&at.offset)
        };
        self.variables(member)
            .any(|it| it.owner.is_some_and(|owner| self.classes(owner).any(|class| holds(class, it.place))))
    }

    /// Whether an object is sure not to refer to any other.
    pub fn holds_only_values(self, class: &[u8]) -> bool {
        self.holds_throughout(class, 0, &|class| !class.has_pointers)
    }

    /// Whether a test holds for a class and for each class that it is made from, and all else in it is plain values.
    fn holds_throughout(self, name: &[u8], depth: usize, test: &dyn Fn(&Class<'s>) -> bool) -> bool {
        let holds = |class: &Class<'s>| {
            let is_fit = |word: &Word| class.type_parameters.contains(word) || self.is_fit_part(word, depth + 1, test);
            !class.has_gaps && (class.is_enum || (test(class) && class.parts.iter().all(is_fit)))
        };
        depth < MAX_DEPTH && self.classes(name).next().is_some() && self.classes(name).all(holds)
    }

    fn is_fit_part(self, word: &[u8], depth: usize, test: &dyn Fn(&Class<'s>) -> bool) -> bool {
        let mut aliases = self.aliases(word).peekable();
        match () {
            _ if self.classes(word).next().is_some() => self.holds_throughout(word, depth, test),
            _ if is_of_number(word) || cxx_library::is_value_word(word) || word[0].is_ascii_digit() => true,
            _ if matches!(word, b"<" | b">" | b">>" | b"," | b"struct" | b"enum") => true,
            _ => {
                depth < MAX_DEPTH
                    && aliases.peek().is_some()
                    && aliases.flatten().all(|word| self.is_fit_part(word, depth + 1, test))
            }
        }
    }

    /// The words of each type that a name is an alias of.
    pub fn aliases(self, name: &[u8]) -> impl Iterator<Item = &'a [Word<'s>]> + use<'a, 's> {
        self.variables(name).filter(|it| it.has("typedef")).map(|it| &it.words[..])
    }
}
