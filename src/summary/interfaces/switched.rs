//! Which names may mean something of another kind in another configuration?
//!
//! The compiler's answers are for one configuration. They carry over to another while a number stays a number, but not
//! if `cells` is a `std::vector` under one `#if` branch and a `std::map` under the next, or if `name()` returns a
//! reference under one and a copy under the next.

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::Place;

use super::classes::is_of_number;
use super::{Visible, Word};
use crate::index::branches::Conditions;
use crate::lex::{Keyword, Name, Token, keyword};
use crate::source::FileKind;

/// Aliases and includes are followed through so many levels.
const MAX_DEPTH: usize = 4;

/// A header that more files include is no detail of one of them, and their own includers are not asked.
const MAX_INCLUDERS: usize = 2;

/// The words of a type that tell its kind. All numbers are of one, and so are all pointers.
fn kind<'s>(words: impl IntoIterator<Item = Word<'s>>) -> Vec<Word<'s>> {
    let is_specifier = |word: &Word| keyword(word) == Some(Keyword::Storage) || matches!(*word, b"," | b"virtual");
    let mut words: Vec<_> = words.into_iter().filter(|word| !is_specifier(word)).collect();
    let last_star = words.iter().rposition(|word| *word == b"*").filter(|&at| !words[at..].contains(&&b">"[..]));
    words.drain(..last_star.unwrap_or(0));
    let has_arguments = words.contains(&&b"<"[..]);
    words.retain(|word| has_arguments || *word == b"const" || !is_of_number(word));
    words
}

/// A variable, an alias, a class or a function.
struct Declared<'a, 's> {
    place: Place,
    owner: Option<Word<'s>>,
    /// Those of its type or its result.
    words: &'a [Word<'s>],
    /// The number of its parameters, and whether it is `const`.
    overload: Option<(usize, bool)>,
}

impl Visible<'_, '_> {
    /// Whether a variable, a function, an alias or a macro of this name has types of several kinds, or may be private.
    pub fn is_switched(self, name: &[u8]) -> bool {
        self.is_switched_within(name, 0)
    }

    fn is_switched_within(self, name: &[u8], depth: usize) -> bool {
        // Only types are followed, and a word in a type is the name of no variable or function.
        let variables = self.variables(name).filter(|it| depth == 0 || it.has("typedef"));
        // `std::vector<int> cells(10);` reads as a function, so both are compared.
        let functions = self.functions(name).filter(|it| depth == 0 && !it.is_qualified);
        let variables =
            variables.map(|it| Declared { place: it.place, owner: it.owner, words: &it.words, overload: None });
        let functions = functions.map(|it| Declared {
            place: it.place,
            owner: it.owner,
            words: &it.before,
            overload: Some((it.parameters.len(), it.is_const())),
        });
        let classes = self.classes(name).map(|it| Declared {
            place: it.place,
            owner: it.owner,
            words: if it.is_enum { &[b"enum"] } else { &[b"class"] },
            overload: None,
        });
        // `typedef struct Node Node;` is no other type.
        let all: Vec<_> = variables
            .chain(functions)
            .filter(|it| !it.words.contains(&name) && it.owner != Some(name))
            .chain(classes)
            .collect();
        let differ = |a: &Declared, b: &Declared| {
            a.owner == b.owner
                && a.overload.zip(b.overload).is_none_or(|(a, b)| a == b)
                && self.may_be_alternatives(a.place, b.place)
                && kind(a.words.iter().copied()) != kind(b.words.iter().copied())
        };
        let mut types = all.iter().filter(|it| it.words.last() != Some(&&b"*"[..])).flat_map(|it| it.words);
        let leads_to_one =
            |word: &Word| *word != name && keyword(word).is_none() && self.is_switched_within(word, depth + 1);
        // A macro that the build sets can choose a type with no `#if`.
        let is_macro = |word: &Word| self.all.project.index.names.find(Name::of(word)).is_some();
        let is_chosen = |it: &Declared| {
            it.words.iter().any(|word| word.starts_with(b"conditional")) && it.words.iter().any(is_macro)
        };
        self.is_switched_macro(name)
            || all.iter().any(is_chosen)
            || all
                .iter()
                .filter_map(|it| it.owner)
                .flat_map(|owner| self.classes(owner))
                .any(|it| it.has_switched_access)
            || all
                .iter()
                .filter(|a| all.len() > 1 && self.may_be_absent(a.place))
                .any(|a| all.iter().any(|b| differ(a, b)))
            || (depth < MAX_DEPTH && types.any(leads_to_one))
    }

    fn is_switched_macro(self, name: &[u8]) -> bool {
        let (project, index) = (self.all.project, self.all.project.index);
        let Some(name) = index.names.find(Name::of(name)) else { return false };
        let is_type = |id: &_| {
            let names_type = |token: &Token| {
                matches!(token.text, b"<" | b"&" | b"volatile") || project.is_type_name(token.name(), self.file)
            };
            let definition = index.definition(*id);
            !project.is_system(definition.file)
                && (definition.class == Class::Type
                    || (!definition.function_like
                        && index.body(*id).tokens.iter().all(|it| !it.is("("))
                        && index.body(*id).tokens.iter().any(names_type)))
        };
        let all = project.visible(name, self.file);
        let mut kinds = all.iter().map(|&id| kind(index.body(id).tokens.iter().map(|token| token.text)));
        all.len() > 1 && all.iter().any(is_type) && kinds.next().is_some_and(|first| kinds.any(|other| other != first))
    }

    /// Whether some build that has the declaration's unit may leave it out.
    pub fn is_optional(self, place: Place) -> bool {
        self.is_optional_within(place, 0)
    }

    fn is_optional_within(self, place: Place, depth: usize) -> bool {
        let (graph, branches) = (&self.all.project.graph, self.all.project.index.branches(place.file));
        let conditions = branches.conditions(branches.at(place.offset));
        // The include path may choose among headers of one name.
        let is_chosen = |at: Place| graph.includes_in(at.file, at.offset..at.offset + 1).any(|it| it.1.len() > 1);
        let mut includes = graph.includers(place.file).iter().map(|&id| graph.place(id));
        let is_rare = graph.includers(place.file).len() <= MAX_INCLUDERS;
        !conditions.intersects(Conditions::DEAD | Conditions::NOT_CXX)
            && (conditions.contains(Conditions::OPTIONAL)
                || includes.any(|at| {
                    is_chosen(at)
                        || self.is_optional_within_file(at)
                        || (is_rare && depth < MAX_DEPTH && self.is_optional_within(at, depth + 1))
                }))
    }

    fn is_optional_within_file(self, place: Place) -> bool {
        let branches = self.all.project.index.branches(place.file);
        branches.conditions(branches.at(place.offset)).contains(Conditions::OPTIONAL)
    }

    /// A header may be compiled with the declarations of one source file, and again with those of another.
    fn may_be_absent(self, place: Place) -> bool {
        let is_of_source = matches!(self.all.project.index.file(place.file).kind, FileKind::Unit(_));
        (is_of_source && place.file != self.file) || self.is_optional(place)
    }

    /// Overloads and namesakes in one branch are not. Two files that are both included under a condition may be.
    fn may_be_alternatives(self, a: Place, b: Place) -> bool {
        let branches = self.all.project.index.branches(a.file);
        self.may_be_absent(b) && (a.file != b.file || branches.at(a.offset) != branches.at(b.offset))
    }
}
