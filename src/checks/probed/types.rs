//! What is known of a type that the compiler named.
//!
//! Each property is claimed only for the listed classes of the standard library, and for classes that the tree defines
//! in full. Any other class may run code wherever it is copied, converted or destroyed.

use super::operation::Probed;
use crate::compiler::facts::{Fact, Traits, TypeName};
use crate::lex::{Keyword, keyword};
use crate::platform::cxx_library;

pub fn is_view(fact: &Fact) -> bool {
    fact.is_standard_class() && fact.class_name().ends_with("string_view")
}

/// An adaptor runs the code of the iterator that it is made from.
pub fn is_handle(fact: &Fact) -> bool {
    let adapts_other = fact.class_name() == "reverse_iterator"
        && fact
            .names()
            .find(|it| !matches!(it.name, "reverse_iterator" | "const"))
            .is_none_or(|inner| !(inner.is_pointed_to || (inner.is_standard && cxx_library::is_handle(inner.name))));
    fact.is_standard_class() && cxx_library::is_handle(fact.class_name()) && !adapts_other
}

pub fn is_output_stream(fact: &Fact) -> bool {
    fact.is_standard_class() && cxx_library::is_output_stream(fact.class_name())
}

fn is_value_name(it: TypeName) -> bool {
    let is_built_in =
        keyword(it.name.as_bytes()) == Some(Keyword::Type) || it.name.contains("char") || it.name == "const";
    (it.is_standard || is_built_in) && cxx_library::is_value_word(it.name)
}

impl Probed<'_, '_> {
    pub fn is_tree_class(&self, name: impl AsRef<[u8]>) -> bool {
        self.visible.classes(name.as_ref()).next().is_some()
    }

    /// Whether a value can be copied, compared and destroyed with no code of the program's running.
    pub fn is_plain(&self, fact: &Fact) -> bool {
        let is_value = || fact.is_standard_class() && !fact.ty.contains(['(', '&']) && fact.names().all(is_value_name);
        !fact.is(Traits::VOLATILE) && (!fact.is(Traits::CLASS) || is_value() || is_view(fact))
    }

    /// The same, apart from comparing.
    pub fn is_copied_plainly(&self, fact: &Fact) -> bool {
        let is_fit = |it: TypeName| {
            is_value_name(it)
                || it.is_pointed_to
                || (!it.is_standard && self.visible.is_copied_plainly(it.name.as_bytes()))
        };
        // The compiler does not speak for the members that another configuration adds to a class of the tree's.
        let is_trivial =
            fact.is(Traits::TRIVIALLY_COPYABLE) && self.is_ordinary(fact) && !self.declares_special_members(fact);
        let is_made_of_such = || !fact.ty.contains(['(', '&']) && fact.names().all(is_fit);
        self.is_plain(fact) || (!fact.is(Traits::VOLATILE) && (is_trivial || is_made_of_such()))
    }

    /// Whether a value is copied and converted alike, whatever its qualifiers and its value category are.
    pub fn is_ordinary(&self, fact: &Fact) -> bool {
        let is_fit = |it: TypeName| {
            is_value_name(it) || it.is_standard || it.is_pointed_to || self.visible.is_ordinary(it.name.as_bytes())
        };
        match fact.is_standard_class() {
            _ if !fact.is(Traits::CLASS) => true,
            // A pair, a tuple or an optional hands what it is made from to a constructor of its element.
            true => is_handle(fact) || cxx_library::is_sequence(fact.class_name()) || fact.names().all(is_fit),
            false => self.visible.is_ordinary(fact.class_name().as_bytes()),
        }
    }

    /// Whether a class of the library is none of those whose operators are known.
    pub fn is_unlisted(&self, fact: &Fact) -> bool {
        let name = fact.class_name();
        let is_listed = cxx_library::is_container(name)
            || cxx_library::is_value_word(name)
            || matches!(name, "time_point" | "atomic" | "path");
        fact.is_standard_class() && !is_listed && !is_handle(fact)
    }

    /// Whether a value is sure not to refer to another object.
    pub fn is_self_contained(&self, fact: &Fact) -> bool {
        let is_fit =
            |it: TypeName| is_value_name(it) || (!it.is_standard && self.visible.holds_only_values(it.name.as_bytes()));
        match fact.is(Traits::CLASS) {
            true => !fact.ty.contains(['*', '&', '(']) && fact.names().all(is_fit),
            false => !fact.is(Traits::POINTER),
        }
    }

    pub fn has_noticeable_destructor(&self, fact: &Fact) -> bool {
        let has_one =
            !fact.is(Traits::TRIVIALLY_DESTRUCTIBLE) || self.visible.has_destructor(fact.class_name().as_bytes());
        fact.is(Traits::CLASS) && has_one && !self.is_copied_plainly(fact)
    }

    fn declares_special_members(&self, fact: &Fact) -> bool {
        let lineage = self.visible.lineage(fact.class_name().as_bytes()).unwrap_or_default();
        lineage.iter().any(|class| self.visible.has_special_members(class.name))
    }

    /// Whether a value is of a class or an enumeration of this name, or of a class that derives from one.
    pub fn is_of_class(&self, fact: &Fact, name: &[u8]) -> bool {
        fact.is(Traits::CLASS | Traits::ENUM) && self.visible.derives_from(fact.class_name().as_bytes(), name)
    }
}
