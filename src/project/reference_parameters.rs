//! Finds the reference parameters of the tree that can tell a variable from a temporary, or an object from its copy.
//!
//! The typer resolves no call of a template or of a library. The standard library treats a named constant as it treats
//! a literal, and only reads the numbers that its operators take. So such a call is safe unless it can end in one of the
//! parameters found here.

use demacro_transforms::ids::FileId;
use rustc_hash::FxHashSet;

use super::Project;
use super::parameter_lists::{ANY_OBJECT, FileTokens, FunctionKind, ParameterList};
use crate::index::outline::Declares;
use crate::lex::{Keyword, Kind, Token, keyword};
use crate::platform::cxx_library;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

/// A function goes by its name, an operator by its token, and a constructor by its class.
#[derive(Default)]
pub struct ReferenceParameters<'s> {
    /// Those whose `T &` or `T &&` depends on a template, so that a variable may choose another overload than a literal.
    pub dependent: FxHashSet<&'s [u8]>,
    /// Those that any call may reach, by way of a template or a conversion, and that can tell a temporary.
    pub rvalue: FxHashSet<&'s [u8]>,
    /// The operands that an operator may change, or keep the address of, even if they are numbers or pointers.
    pub bound_operands: FxHashSet<(&'s [u8], Side)>,
    /// Whether a constructor may do the same, as that of `std::reference_wrapper` does.
    pub has_binding_constructor: bool,
}

/// A parameter that is a reference to something which need not be a class.
struct Reference<'t, 's> {
    is_rvalue: bool,
    is_const: bool,
    /// The last word of the type that it refers to.
    referent: &'t Token<'s>,
    /// That type is a template parameter, or an alias in a class or a block.
    is_dependent: bool,
    name: Option<&'s [u8]>,
}

impl<'s> Project<'s> {
    pub fn reference_parameters(&self) -> &ReferenceParameters<'s> {
        &self.reference_parameters
    }

    fn is_typedef_name(&self, token: &Token, file: FileId) -> bool {
        let mut all = self.declared(token.name()).iter();
        all.any(|other| {
            other.declares == Declares::Typedef
                && !self.is_system(other.at.file)
                && self.graph.meet(other.at.file, file)
        })
    }
}

impl<'s> ReferenceParameters<'s> {
    pub(super) fn join(mut self, more: Self) -> Self {
        self.dependent.extend(more.dependent);
        self.rvalue.extend(more.rvalue);
        self.bound_operands.extend(more.bound_operands);
        self.has_binding_constructor |= more.has_binding_constructor;
        self
    }

    /// Whether an operator, which tokens alone would take for arithmetic, may be one of them.
    pub fn has_operator_for_temporaries(&self) -> bool {
        let is_operator =
            |name: &&[u8]| *name != ANY_OBJECT && name.first().is_some_and(u8::is_ascii_punctuation) && name[0] != b'_';
        self.dependent.iter().chain(&self.rvalue).any(is_operator)
    }

    pub(super) fn of_file(
        project: &Project<'s>,
        file: FileId,
        scanned: &FileTokens<'s>,
        lists: &[ParameterList<'_, 's>],
    ) -> Self {
        let has_binding_constructor = scanned.tokens.iter().any(|token| cxx_library::wraps_reference(token.text));
        let mut found = Self { has_binding_constructor, ..Self::default() };
        // `Box<int &&>` and `using Moved = T &&;` can make a parameter or a member such a reference.
        let given = scanned.tokens.windows(4).filter(|it| it[1].is("&&")).filter(|it| {
            let is_alias = it[2].is(";") || (scanned.aliases.contains(it[2].text) && it[3].is(";"));
            (is_number(&it[0]) && it[2].is(">"))
                || (is_alias && (is_number(&it[0]) || scanned.template_parameters.contains(it[0].text)))
        });
        found.rvalue.extend(given.map(|it| it[0].text));
        for list in lists {
            for (position, parameter) in list.parameters().enumerate() {
                if let Some(reference) = Reference::of(parameter, scanned, |name| project.is_typedef_name(name, file)) {
                    found.add(list, position, &reference);
                }
            }
        }
        found
    }

    fn add(&mut self, list: &ParameterList<'_, 's>, position: usize, it: &Reference) {
        let is_constructor = list.kind == FunctionKind::Constructor;
        if it.is_dependent && (it.is_rvalue || !it.is_const) {
            self.dependent.insert(list.name);
            // A call need not name a constructor to reach it.
            self.rvalue.extend((is_constructor && it.is_inspected(list.definition())).then_some(list.name));
        } else if it.is_rvalue && !it.referent.is("*") {
            self.rvalue.insert(list.name);
        }
        if list.kind == FunctionKind::Ordinary || !it.may_outlast_read(list.definition()) {
            return;
        }
        let side = if list.kind == FunctionKind::FreeOperator && position == 0 { Side::Left } else { Side::Right };
        self.has_binding_constructor |= is_constructor;
        self.bound_operands.extend((!is_constructor).then_some((list.name, side)));
    }
}

fn is_number(word: &Token) -> bool {
    keyword(word.text) == Some(Keyword::Type) || word.text.ends_with(b"_t")
}

impl<'t, 's> Reference<'t, 's> {
    fn of(parameter: &'t [Token<'s>], scanned: &FileTokens, is_typedef_name: impl Fn(&Token) -> bool) -> Option<Self> {
        let name = parameter.last().filter(|last| last.is_identifier()).map(|last| last.text);
        let mut rest = parameter.iter().rev().skip(usize::from(name.is_some())).filter(|token| !token.is("..."));
        let is_rvalue = rest.next().filter(|token| token.is("&") || token.is("&&"))?.is("&&");
        // The `const` of `const char *&` is not that of the object which is referred to.
        let is_const = rest.clone().take_while(|token| !token.is("*")).any(|token| token.is("const"));
        let referent = rest.find(|token| keyword(token.text) != Some(Keyword::Qualifier))?;
        let is_deduced = referent.is("auto") || scanned.template_parameters.contains(referent.text);
        let is_scalar = is_number(referent) || referent.is("*") || scanned.enumerations.contains(referent.text);
        let is_known = !is_deduced && (is_scalar || is_typedef_name(referent));
        let is_dependent = is_deduced
            || (!is_known && (scanned.aliases.contains(referent.text) || rest.any(|token| token.is("typename"))));
        (is_known || is_dependent).then_some(Self { is_rvalue, is_const, referent, is_dependent, name })
    }

    /// Whether a definition can tell what was deduced, which it can unless it forwards the parameter or strips its type.
    fn is_inspected(&self, definition: &[Token]) -> bool {
        let mut mentions = definition.windows(3).filter(|words| words[2].text == self.referent.text);
        mentions.any(|words| !(words[1].is("<") && cxx_library::ignores_reference(words[0].text)))
    }

    /// Whether a function may do more than read the object at once.
    fn may_outlast_read(&self, definition: &[Token]) -> bool {
        let is_exposed = |words: &[Token]| match (words[1].text, words[3].text) {
            (b"&", _) => words[0].kind == Kind::Punctuator || words[0].is("return"),
            (b"(" | b"," | b"{", b")" | b"," | b"}") => keyword(words[0].text).is_none(),
            _ => false,
        };
        !self.is_const || definition.windows(4).filter(|words| Some(words[2].text) == self.name).any(is_exposed)
    }
}
