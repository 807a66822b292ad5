//! What the tree's C++ declares, by name: functions with how they take their parameters, members, and `using`.
//!
//! The compiler tells the type of a call, but not which function is called. So the checks ask what holds for every
//! function that has the name. That needs no types, and covers templates, which the typer does not. It is read from the
//! tokens of all branches, without expanding macros.

mod classes;
mod generics;
mod macros;
mod scanner;
mod switched;

use bstr::ByteSlice;
use demacro_transforms::ids::{FileId, Place};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::generics::Generic;
use crate::lex::Token;
use crate::platform;
use crate::project::Project;

type Word<'s> = &'s [u8];

/// How a function takes one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taking {
    /// By value, as a number or a pointer that is spelled with keywords or `*`.
    Scalar,
    /// By value, as a type that has a name.
    Copy,
    ConstReference,
    Reference,
    /// By rvalue or forwarding reference.
    Rvalue,
}

#[derive(Clone, Debug)]
pub struct Parameter<'s> {
    pub taking: Taking,
    /// The identifiers before any default.
    pub words: Vec<Word<'s>>,
    /// The last of them that stands outside angle brackets and is part of its type, as in `const std::vector<T> &v`.
    pub main_word: Word<'s>,
    pub has_name: bool,
    /// Its main word is a parameter of the function's template.
    pub is_deduced: bool,
    /// An argument of its template is a reference.
    pub holds_reference: bool,
    /// The number of `*` in it.
    pub stars: usize,
    pub has_default: bool,
    /// Its default is more than a literal.
    pub has_computed_default: bool,
}

impl<'s> Parameter<'s> {
    pub fn type_words(&self) -> &[Word<'s>] {
        &self.words[..self.words.len() - usize::from(self.has_name)]
    }
}

/// A declaration of a function. A constructor goes by its class, and an operator by its token.
#[derive(Clone, Debug)]
pub struct Prototype<'s> {
    pub name: Word<'s>,
    pub place: Place,
    /// The class that it is a member of, or the name that qualifies its definition.
    pub owner: Option<Word<'s>>,
    /// The words before its name, without the head of a template.
    pub before: Vec<Word<'s>>,
    /// Those of its own template, which a call deduces.
    pub type_parameters: Vec<Word<'s>>,
    pub is_conversion: bool,
    pub parameters: Vec<Parameter<'s>>,
    /// The last parameter takes any number of arguments.
    pub is_variadic: bool,
    /// The words between its parameters and its body.
    pub after: Vec<Word<'s>>,
    /// Those of a constructor, as far as they are in parentheses.
    pub initialisers: Vec<Token<'s>>,
    /// With the braces, if it is short.
    pub body: Option<Vec<Token<'s>>>,
    pub is_defined: bool,
    /// It is defined outside its class, and so repeats neither `static`, `virtual` nor the defaults.
    pub is_qualified: bool,
}

impl<'s> Prototype<'s> {
    pub fn has(&self, word: &str) -> bool {
        self.before.iter().chain(&self.after).any(|own| *own == word.as_bytes())
    }

    pub fn is_const(&self) -> bool {
        self.after.first().is_some_and(|first| *first == b"const")
    }

    /// Whether it can make an object of its class from one value.
    pub fn is_converting_constructor(&self) -> bool {
        self.owner == Some(self.name) && !self.parameters.is_empty() && self.takes(1)
    }

    pub fn is_deduced(&self, word: &[u8]) -> bool {
        word == b"auto" || self.type_parameters.contains(&word)
    }

    pub fn has_reference_qualifier(&self) -> bool {
        self.after.iter().find(|word| **word != b"const").is_some_and(|word| word.starts_with(b"&"))
    }

    pub fn never_returns(&self) -> bool {
        let is_sign = |word: &Word| word.to_ascii_lowercase().replace("_", "").contains_str("noreturn");
        self.before.iter().chain(&self.after).any(is_sign)
    }

    pub fn takes(&self, count: usize) -> bool {
        let required = self.parameters.iter().filter(|it| !it.has_default).count() - usize::from(self.is_variadic);
        (required <= count || self.is_qualified) && (count <= self.parameters.len() || self.is_variadic)
    }

    /// Whether two declarations are of one function, as far as their words tell.
    pub fn has_parameters_of(&self, other: &Self) -> bool {
        let is_alike = |(a, b): (&Parameter, &Parameter)| {
            (a.taking, a.stars, a.type_words()) == (b.taking, b.stars, b.type_words())
        };
        self.parameters.len() == other.parameters.len() && self.parameters.iter().zip(&other.parameters).all(is_alike)
    }

    pub fn parameter(&self, position: usize) -> Option<&Parameter<'s>> {
        self.parameters.get(position).or(self.parameters.last().filter(|_| self.is_variadic))
    }
}

/// A variable or an alias in a class or a namespace.
#[derive(Clone, Debug)]
pub struct Variable<'s> {
    pub name: Word<'s>,
    pub place: Place,
    pub owner: Option<Word<'s>>,
    /// The words of its type and its specifiers.
    pub words: Vec<Word<'s>>,
    pub is_bit_field: bool,
}

impl Variable<'_> {
    pub fn has(&self, word: &str) -> bool {
        self.words.contains(&word.as_bytes())
    }
}

/// The definition of a class or an enumeration.
#[derive(Clone, Debug)]
pub struct Class<'s> {
    pub name: Word<'s>,
    pub place: Place,
    pub owner: Option<Word<'s>>,
    /// The offset of its closing brace.
    end: u32,
    pub is_enum: bool,
    is_union: bool,
    pub type_parameters: Vec<Word<'s>>,
    bases: Vec<Word<'s>>,
    /// The words of its bases, and of the types of its variables that are neither static nor pointers.
    parts: Vec<Word<'s>>,
    has_pointers: bool,
    /// A member has a default initialiser that may do something.
    has_computed_member: bool,
    /// A macro or an `#include` may give it members that are not seen, or a template parameter a base.
    has_gaps: bool,
    /// Whether a member is public may depend on the configuration.
    has_switched_access: bool,
}

#[derive(Clone, Debug)]
pub struct Using<'s> {
    pub place: Place,
    /// The words between `using` and `;`.
    pub words: Vec<Word<'s>>,
}

#[derive(Default)]
struct Found<'s> {
    functions: Vec<Prototype<'s>>,
    variables: Vec<Variable<'s>>,
    classes: Vec<Class<'s>>,
    usings: Vec<Using<'s>>,
    destructors: Vec<Word<'s>>,
    generics: Vec<Generic<'s>>,
}

pub struct Interfaces<'a, 's> {
    project: &'a Project<'s>,
    functions: FxHashMap<Word<'s>, Vec<Prototype<'s>>>,
    variables: FxHashMap<Word<'s>, Vec<Variable<'s>>>,
    classes: FxHashMap<Word<'s>, Vec<Class<'s>>>,
    usings: Vec<Using<'s>>,
    /// The classes and aliases whose destruction runs code of the tree's.
    destructible: FxHashSet<Word<'s>>,
    /// The classes with a conversion function, or with a member that only lvalues or only rvalues can call.
    particular: FxHashSet<Word<'s>>,
    /// The words of the parameters that are rvalue references, apart from those of a class's own moves.
    rvalue_types: FxHashSet<Word<'s>>,
    /// The places of the `#include` lines for each header outside the tree.
    includes: FxHashMap<Word<'s>, Vec<Place>>,
    /// The functions and operators that the body of a macro may declare, each with the files that have such a macro.
    hidden: FxHashMap<Word<'s>, Vec<FileId>>,
    /// By file.
    generics: FxHashMap<FileId, Vec<Generic<'s>>>,
    mentions: Vec<(FileId, Mention)>,
}

/// Something rare, whose mere presence in a unit calls for more care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mention {
    /// A way for a default argument to learn where it is used.
    CallerPosition,
    Packing,
    LongDouble,
    /// A class that can keep a reference to the number that it is implicitly made from, or a template whose
    /// parameter is given as a reference.
    ImplicitBinding,
    /// A library of C++ that is neither the standard's nor in the tree, so that a name may mean anything.
    ForeignLibrary,
    /// A buffer or a locale of the program's own, whose code runs when a stream is written to.
    StreamHook,
    /// A way to silence the warnings that show where a literal is needed.
    SilencedWarning,
}

const MENTIONS: [(&str, Mention); 20] = [
    ("source_location::current", Mention::CallerPosition),
    ("__builtin_LINE", Mention::CallerPosition),
    ("__builtin_FILE", Mention::CallerPosition),
    ("__builtin_FUNCTION", Mention::CallerPosition),
    ("packed)", Mention::Packing),
    ("packed,", Mention::Packing),
    ("pack(push", Mention::Packing),
    ("packed]", Mention::Packing),
    ("__packed", Mention::Packing),
    ("pragma pack", Mention::Packing),
    ("long double", Mention::LongDouble),
    ("reference_wrapper", Mention::ImplicitBinding),
    ("&>", Mention::ImplicitBinding),
    ("streambuf", Mention::StreamHook),
    ("stringbuf", Mention::StreamHook),
    ("filebuf", Mention::StreamHook),
    ("imbue", Mention::StreamHook),
    ("-Wzero-as-null", Mention::SilencedWarning),
    ("-Wwrit", Mention::SilencedWarning),
    ("system_header", Mention::SilencedWarning),
];

fn by_name<'s, T>(all: impl Iterator<Item = T>, name: fn(&T) -> Word<'s>) -> FxHashMap<Word<'s>, Vec<T>> {
    let mut map = FxHashMap::<_, Vec<_>>::default();
    all.for_each(|entry| map.entry(name(&entry)).or_default().push(entry));
    map
}

/// `targets` are the files that an include of a header outside the tree was resolved to.
fn is_foreign_library(project: &Project, header: &[u8], targets: &[FileId]) -> bool {
    let has_classes = |&file: &FileId| {
        let text = project.index.file(file).text;
        ["\nnamespace ", "\nclass ", "\ntemplate"].iter().any(|word| text.contains_str(word))
    };
    let is_cxx = !header.ends_with(b".h") || targets.iter().any(has_classes);
    is_cxx && !platform::standard_header(header) && !header.starts_with(b"bits/")
}

impl<'a, 's> Interfaces<'a, 's> {
    pub fn new(project: &'a Project<'s>) -> Self {
        let is_cxx = |file: &FileId| project.around(*file).dialect.cxx.is_some();
        let files: Vec<_> = project.index.file_ids().filter(is_cxx).collect();
        let own = || files.iter().copied().filter(|&file| !project.is_system(file));
        let mut found: Vec<_> =
            Vec::from_iter(own()).into_par_iter().map(|file| scanner::scan(project, file)).collect();
        let mentioned = |&file: &FileId| {
            let text = project.index.file(file).text;
            // Of a library outside the tree only the default arguments matter.
            let counts = move |mention| mention == Mention::CallerPosition || !project.is_system(file);
            MENTIONS.iter().filter(move |it| counts(it.1) && text.contains_str(it.0)).map(move |it| (file, it.1))
        };
        let mut includes = FxHashMap::<_, Vec<_>>::default();
        let mut mentions: Vec<_> = files.par_iter().flat_map_iter(mentioned).collect();
        for (file, (include, targets)) in own().flat_map(|file| project.graph.includes(file).map(move |it| (file, it)))
        {
            let place = Place { file, offset: include.offset };
            if targets.iter().all(|&target| project.is_system(target)) && !project.index.is_dead(place) {
                includes.entry(include.header).or_default().push(place);
                mentions.extend(
                    is_foreign_library(project, include.header, targets).then_some((file, Mention::ForeignLibrary)),
                );
            }
        }
        let mut all = Self {
            project,
            functions: by_name(found.iter_mut().flat_map(|it| it.functions.drain(..)), |it| it.name),
            variables: by_name(found.iter_mut().flat_map(|it| it.variables.drain(..)), |it| it.name),
            classes: by_name(found.iter_mut().flat_map(|it| it.classes.drain(..)), |it| it.name),
            usings: found.iter_mut().flat_map(|it| it.usings.drain(..)).collect(),
            destructible: found.iter_mut().flat_map(|it| it.destructors.drain(..)).collect(),
            particular: FxHashSet::default(),
            rvalue_types: FxHashSet::default(),
            includes,
            hidden: macros::declared_functions(project, own()),
            generics: own().zip(&mut found).map(|(file, it)| (file, std::mem::take(&mut it.generics))).collect(),
            mentions,
        };
        all.spread_destructors();
        for function in all.functions.values().flatten() {
            let taken = function.parameters.iter().filter(|it| it.taking == Taking::Rvalue).flat_map(|it| &it.words);
            all.rvalue_types.extend(taken.filter(|word| function.owner != Some(word)));
            all.particular
                .extend(function.owner.filter(|_| function.is_conversion || function.has_reference_qualifier()));
            let binds = |first: &Parameter| {
                !matches!(first.taking, Taking::Scalar | Taking::Copy)
                    && (first.stars > 0
                        || !(all.classes.contains_key(first.main_word) || first.words.contains(&&b"std"[..])))
            };
            if function.is_converting_constructor()
                && !function.has("explicit")
                && !function.is_qualified
                && binds(&function.parameters[0])
            {
                all.mentions.push((function.place.file, Mention::ImplicitBinding));
            }
        }
        all.mentions.sort_unstable_by_key(|&(file, mention)| (mention as u8, file));
        all.mentions.dedup();
        all
    }

    fn spread_destructors(&mut self) {
        let aliases = self.variables.values().flatten().filter(|it| it.has("typedef") && !it.has("*"));
        let wholes = self.classes.values().flatten().map(|it| (it.name, &it.parts));
        let mut pending: Vec<_> = wholes.chain(aliases.map(|it| (it.name, &it.words))).collect();
        loop {
            let has_one = |(_, parts): &mut (_, &Vec<_>)| parts.iter().any(|part| self.destructible.contains(part));
            let more: Vec<_> = pending.extract_if(.., has_one).map(|(name, _)| name).collect();
            if more.is_empty() {
                return;
            }
            self.destructible.extend(more);
        }
    }

    /// What can share a unit with a file.
    pub fn seen_from(&self, file: FileId) -> Visible<'_, 's> {
        Visible { all: self, file }
    }
}

#[derive(Clone, Copy)]
pub struct Visible<'a, 's> {
    all: &'a Interfaces<'a, 's>,
    file: FileId,
}

impl<'a, 's> Visible<'a, 's> {
    fn meets(self, place: Place) -> bool {
        self.all.project.graph.meet(place.file, self.file)
    }

    pub fn functions(self, name: &[u8]) -> impl Iterator<Item = &'a Prototype<'s>> + Clone + use<'a, 's> {
        self.all.functions.get(name).into_iter().flatten().filter(move |it| self.meets(it.place))
    }

    pub fn variables(self, name: &[u8]) -> impl Iterator<Item = &'a Variable<'s>> + Clone + use<'a, 's> {
        self.all.variables.get(name).into_iter().flatten().filter(move |it| self.meets(it.place))
    }

    pub fn classes(self, name: &[u8]) -> impl Iterator<Item = &'a Class<'s>> + Clone + use<'a, 's> {
        self.all.classes.get(name).into_iter().flatten().filter(move |it| self.meets(it.place))
    }

    pub fn usings(self) -> impl Iterator<Item = &'a Using<'s>> + Clone {
        self.all.usings.iter().filter(move |it| self.meets(it.place))
    }

    pub fn includes(self, header: &[u8]) -> impl Iterator<Item = Place> + use<'a, 's> {
        self.all.includes.get(header).into_iter().flatten().copied().filter(move |&place| self.meets(place))
    }

    pub fn is_member(self, name: &[u8]) -> bool {
        self.functions(name).any(|it| it.owner.is_some_and(|owner| owner != name))
            || self.variables(name).any(|it| it.owner.is_some())
            || self.classes(name).any(|it| it.owner.is_some())
    }

    /// Whether a macro may declare a function or an operator of this name.
    pub fn is_hidden(self, name: &[u8]) -> bool {
        let is_operator = name.first().is_some_and(|&first| !crate::lex::is_word(first));
        let names = [Some(name), is_operator.then_some(macros::ANY_OPERATOR)].into_iter().flatten();
        let mut files = names.filter_map(|name| self.all.hidden.get(name)).flatten();
        files.any(|&file| self.all.project.graph.meet(file, self.file))
    }

    pub fn has_destructor(self, class: &[u8]) -> bool {
        self.all.destructible.contains(class)
    }

    pub fn has_rvalue_parameter(self, class: &[u8]) -> bool {
        self.all.rvalue_types.contains(class)
    }

    pub fn mentions(self, wanted: Mention) -> bool {
        let mut all = self.all.mentions.iter();
        all.any(|&(file, mention)| mention == wanted && self.all.project.graph.meet(file, self.file))
    }
}
