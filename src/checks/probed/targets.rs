//! Which functions can a call or an operator mean?
//!
//! The compiler tells the type of a call and not its function, so the checks ask what holds for every function that it
//! can mean. The list is complete only where each scope that lookup searches is seen in full ([basic.lookup]).

use super::operation::{Callee, Probed};
use super::types::{is_handle, is_output_stream};
use crate::compiler::facts::{Fact, Traits};
use crate::lex::{Keyword, Name, keyword};
use crate::platform::{self, cxx_library};
use crate::summary::interfaces::{Mention, Parameter, Prototype, Taking};
use crate::typer::typed_tree::{Effect, NodeId};

#[derive(Default)]
pub struct Targets<'a, 's> {
    pub of_tree: Vec<&'a Prototype<'s>>,
    /// It may be the standard library's, or for an operator the language's own.
    pub may_be_standard: bool,
    /// It may be one whose declaration is not seen.
    pub may_be_unseen: bool,
}

impl<'a, 's> Probed<'a, 's> {
    /// The class whose member is called. None if the object has no fact, and unknown if an `operator->` leads to it.
    pub fn class_of_object(&self, callee: &Callee) -> Option<Fact> {
        let (object, arrow) = callee.object?;
        let fact = self.fact(object)?;
        let is_followed = !fact.is(Traits::CLASS) || is_handle(fact) || fact.ty.starts_with("std::optional<");
        Some(match arrow {
            true => fact.pointee().filter(|_| is_followed).unwrap_or_default(),
            false => fact.clone(),
        })
    }

    /// For a call with so many arguments.
    pub fn targets(&self, callee: &Callee, count: usize) -> Targets<'a, 's> {
        let (name, project) = (callee.name, self.site.typed.project);
        let named = self.visible.functions(name).filter(|it| it.takes(count));
        let members = || named.clone().filter(|it| it.owner.is_some());
        let is_open = || {
            self.visible.mentions(Mention::ForeignLibrary)
                || self.visible.is_hidden(name)
                || self.visible.variables(name).any(|it| !it.words.iter().all(cxx_library::is_value_word))
        };
        let standard = Targets { may_be_standard: true, ..Targets::default() };
        match self.class_of_object(callee) {
            _ if name.is_empty() => Targets { may_be_unseen: true, ..Targets::default() },
            _ if callee.is_standard => standard,
            Some(class) if class.is_standard_class() => standard,
            Some(class) => match self.visible.lineage(class.class_name().as_bytes()) {
                Some(lineage) => {
                    let of_tree: Vec<_> =
                        members().filter(|it| lineage.iter().any(|class| it.owner == Some(class.name))).collect();
                    // What the class declares with a type `T` is a reference, or volatile, if `T` is.
                    Targets {
                        may_be_unseen: of_tree.is_empty() || class.ty.contains('&') || class.ty.contains("volatile"),
                        of_tree,
                        may_be_standard: false,
                    }
                }
                None => Targets { of_tree: members().collect(), may_be_standard: false, may_be_unseen: true },
            },
            None if callee.object.is_some() || callee.is_member => {
                let of_tree: Vec<_> = members().collect();
                let may_be_standard = of_tree.is_empty() || (!callee.is_member && cxx_library::is_listed_member(name));
                Targets { of_tree, may_be_standard, may_be_unseen: is_open() }
            }
            None => {
                let of_tree: Vec<_> = named.collect();
                let is_of_system =
                    project.declarations(Name::of(name), self.site.at.file).any(|at| project.is_system(at.file));
                let is_standard = platform::std_name(name) || platform::reserved(name) || is_of_system;
                Targets { may_be_standard: of_tree.is_empty() || is_standard, of_tree, may_be_unseen: is_open() }
            }
        }
    }

    /// Whether an operator may be a call. An operand outside the use has no fact, and the typer must tell.
    pub fn may_be_overloaded(&self, id: NodeId, operands: &[NodeId]) -> bool {
        let may_be_class = |&operand: &NodeId| match self.fact(operand) {
            Some(fact) => fact.is(Traits::CLASS | Traits::ENUM),
            None => self.node(id).effect == Effect::Opaque,
        };
        operands.iter().any(may_be_class)
    }

    /// For an operator that may be overloaded. A member has no parameter for the first operand.
    pub fn operator_targets(&self, token: &[u8], operands: &[NodeId]) -> Targets<'a, 's> {
        let left = self.fact(operands[0]);
        // From C++20 on, a comparison may be rewritten, also with its operands swapped ([over.match.oper]).
        let rewritten: Option<&[u8]> = match token {
            b"==" | b"!=" => Some(b"=="),
            b"<" | b">" | b"<=" | b">=" | b"<=>" => Some(b"<=>"),
            _ => None,
        };
        let is_viable = |it: &&Prototype| {
            let is_member = it.owner.is_some();
            let takes = |position: usize, operand: NodeId| match (
                position.checked_sub(usize::from(is_member)),
                self.fact(operand),
            ) {
                (_, None) => true,
                (None, Some(fact)) => {
                    let is_seen = self.visible.lineage(fact.class_name().as_bytes()).is_some();
                    fact.is(Traits::CLASS)
                        && !fact.is_standard_class()
                        && (!is_seen || it.owner.is_some_and(|owner| self.is_of_class(fact, owner)))
                }
                (Some(at), Some(fact)) => it.parameter(at).is_none_or(|it| self.may_take(it, fact, true)),
            };
            let in_order = operands.iter().enumerate().all(|(at, &id)| takes(at, id));
            let swapped =
                || Some(it.name) == rewritten && operands.iter().rev().enumerate().all(|(at, &id)| takes(at, id));
            (matches!(token, b"++" | b"--") || it.parameters.len() + usize::from(is_member) == operands.len())
                && (in_order || swapped())
        };
        let tokens = [Some(token), rewritten.filter(|&it| it != token)].into_iter().flatten();
        let mut of_tree: Vec<_> = tokens.clone().flat_map(|it| self.visible.functions(it)).filter(is_viable).collect();
        // A stream of the library prints a number or a string as it is, which beats converting it to a class.
        let right = self.fact(operands[operands.len() - 1]);
        if let Some(right) = right.filter(|it| left.is_some_and(is_output_stream) && self.is_printed_as_it_is(it)) {
            of_tree.retain(|it| it.parameters.last().is_none_or(|it| self.may_take(it, right, false)));
        }
        let facts = || operands.iter().filter_map(|&id| self.fact(id));
        let is_own_class = |it: &Fact| it.is(Traits::CLASS) && !it.is_standard_class();
        let is_named_by_macro = token != b"=" && tokens.clone().any(|it| self.visible.is_hidden(it));
        let may_be_unseen = facts().any(|it| is_own_class(it) && !self.is_ordinary(it))
            || (is_named_by_macro && facts().any(|it| it.is(Traits::ENUM) || !self.is_plain(it)))
            || (facts().count() < operands.len() && self.visible.mentions(Mention::ForeignLibrary));
        let may_be_standard = of_tree.is_empty() || !left.is_some_and(is_own_class);
        Targets { of_tree, may_be_standard, may_be_unseen }
    }

    /// Whether the library has an `operator<<` for exactly this type.
    pub fn is_printed_as_it_is(&self, fact: &Fact) -> bool {
        let is_text =
            fact.is(Traits::POINTER | Traits::ARRAY) && fact.names().all(|it| matches!(it.name, "const" | "char"));
        fact.is_arithmetic() || is_text || (fact.is_standard_class() && fact.class_name().starts_with("basic_string"))
    }

    /// False if a parameter is sure not to suit a value. `may_convert` allows for one converting constructor.
    pub fn may_take(&self, parameter: &Parameter, fact: &Fact, may_convert: bool) -> bool {
        let word = parameter.main_word;
        match () {
            // A conversion function may lead anywhere.
            _ if parameter.is_deduced || !self.is_ordinary(fact) => true,
            _ if parameter.stars > 0 && !parameter.holds_reference && parameter.taking == Taking::Scalar => {
                !fact.is(Traits::CLASS | Traits::ENUM)
            }
            _ if keyword(word) == Some(Keyword::Type) => !fact.is(Traits::CLASS) || fact.is_standard_class(),
            _ if self.is_tree_class(word) => {
                let converts = |it: &&Prototype| !it.has("explicit") && self.may_take(&it.parameters[0], fact, false);
                self.is_of_class(fact, word)
                    || (may_convert
                        && self.visible.converting_constructors(word).is_none_or(|all| all.iter().any(converts)))
            }
            _ if word.ends_with(b"stream") => fact.is_standard_class(),
            _ if cxx_library::is_collection(word) && self.visible.aliases(word).next().is_none() => {
                fact.is_standard_class() && fact.class_name().as_bytes() == word
            }
            _ => true,
        }
    }
}
