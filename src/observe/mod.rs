//! Reads the uses of each candidate, and judges nothing: an [`Inspector`] is told what each use shows.

mod call;
mod comparisons;
mod flow;
mod inspector;
mod item;
mod needs;
mod observer;
mod question;
mod reading;
mod reduce;
mod repair;
mod rounds;
mod schedule;
mod scrutiny;
mod subjects;
mod typed_expansion;
mod uncalled;
mod uses;

pub use call::{Argument, ArgumentUse, Call, CallSite, Demand, Fit, Literal, Passings, ResultUse, Returning};
pub use inspector::{Inspector, Observation, Unread, Use, Viability};
pub use needs::{Needs, Requirement};
pub use question::{Answer, Form, NodeFacts, Piece, Probe, Question};
pub use rounds::observe;
pub use scrutiny::Scrutiny;
pub use subjects::Subjects;
pub use typed_expansion::{TypedExpansion, UnknownPartner};
pub use uncalled::Trial;
pub use uses::{AllUses, Uses};

use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::MacroId;

use crate::expand::{Interest, Likeness, Marks, Replacements};
use crate::index::NameId;
use crate::index::branches::Conditions;
use crate::lex::Token;
use crate::project::Project;
use crate::typer::Symbols;

/// Expands every macro, and shows where.
pub struct Everything<'a, 's> {
    pub symbols: &'a Symbols<'s>,
    pub subjects: Subjects<'a, 's>,
}

impl<'s> Interest<'s> for Everything<'_, 's> {
    fn replacements(&self) -> &Replacements<'s> {
        self.symbols.replacements()
    }

    fn expands(&self, _: NameId, _: &Token, _: bool) -> bool {
        true
    }

    fn is_built_in(&self, token: &Token) -> bool {
        self.symbols.is_built_in(token)
    }

    fn marks(&self, _: MacroId) -> Marks {
        Marks::Arguments
    }

    fn likeness(&self) -> Likeness {
        if self.subjects.scrutiny.is_empty() { Likeness::Exact } else { Likeness::SameTypes }
    }

    fn tracks(&self, id: MacroId) -> bool {
        self.subjects.scrutiny(id) != Scrutiny::None
    }
}

/// The languages that compile a definition, which a test of `__cplusplus` around it can narrow.
pub fn definition_dialect(project: &Project, id: MacroId) -> Dialect {
    let definition = project.index.definition(id);
    let dialect = project.around(definition.file).dialect;
    match dialect {
        _ if definition.conditions.contains(Conditions::ONLY_CXX) => {
            Dialect { c: None, cxx: dialect.cxx.or(Some(project.options[definition.file.index()].cxx_std)) }
        }
        _ if definition.conditions.contains(Conditions::NOT_CXX) => {
            Dialect { c: dialect.c.or(Some(project.options[definition.file.index()].c_std)), cxx: None }
        }
        _ => dialect,
    }
}
