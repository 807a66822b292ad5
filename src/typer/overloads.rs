//! Finds the functions that a call can mean.
//!
//! It does not choose among overloads that take as many arguments: the best one may be declared later than the call, or
//! in another configuration. A call with several has the type that they agree on.

use std::sync::Arc;

use demacro_transforms::ids::Place;

use super::calls::Callee;
use super::lookup::Few;
use super::typed_tree::{Binding, Need, NodeId};
use super::{Entity, Properties, Shape, Signature, Typer};
use crate::lex::Name;
use crate::parse::ast::Words;
use crate::platform;

/// A function, with all of its declarations.
pub struct Candidate<'s> {
    pub signature: Arc<Signature<'s>>,
    pub properties: Properties,
    required: usize,
    places: Few<Option<Place>>,
}

impl<'s> Typer<'_, '_, 's> {
    pub(super) fn are_alike(&mut self, a: &Signature<'s>, b: &Signature<'s>) -> bool {
        let mut pairs = a.parameters.iter().zip(&b.parameters).chain([(&a.result, &b.result)]);
        (a.parameters.len(), a.variadic, a.prototyped, a.object)
            == (b.parameters.len(), b.variadic, b.prototyped, b.object)
            && pairs.all(|(a, b)| a == b || self.lookup.same(&a.unqualified(), &b.unqualified()))
    }

    /// The distinct functions that a callee can be. Empty if any is unknown.
    fn candidates(&mut self, callee: &Callee<'s>) -> Few<Candidate<'s>> {
        let mut all: Few<Candidate> = Few::new();
        for symbol in &callee.symbols {
            let Entity::Object(ty) = &symbol.entity else { return Few::new() };
            let shape = match self.shape(ty) {
                Shape::Pointer(target) | Shape::Array(target) => self.shape(&target),
                shape => shape,
            };
            let Shape::Function(signature) = shape else { return Few::new() };
            let (required, properties) = (signature.required, symbol.properties);
            match all.iter().position(|other| self.are_alike(&other.signature, &signature)) {
                Some(at) => {
                    let same = &mut all[at];
                    (same.required, same.properties) = (same.required.min(required), same.properties.join(properties));
                    same.places.push(symbol.place);
                    if signature.no_return {
                        same.signature = signature;
                    }
                }
                None => {
                    all.push(Candidate { signature, properties, required, places: smallvec::smallvec![symbol.place] })
                }
            }
        }
        all
    }

    /// Those that can take so many arguments. It notes which declarations the call then needs.
    pub(super) fn viable(&mut self, callee: &Callee<'s>, count: usize) -> Few<Candidate<'s>> {
        let all = self.candidates(callee);
        let has_prototype = all.iter().any(|candidate| candidate.signature.prototyped);
        let (mut viable, others): (Few<_>, Few<_>) = all.into_iter().partition(|candidate: &Candidate| {
            let signature = &candidate.signature;
            match signature.prototyped {
                true => candidate.required <= count && (count <= signature.parameters.len() || signature.variadic),
                false => !has_prototype,
            }
        });
        self.choose_by_object(&mut viable, callee.object);
        if callee.binding != Some(Binding::Global) {
            return viable;
        }
        if self.cxx && viable.len() > 1 {
            self.need(callee.at, Need::Overloads(callee.name));
        } else if !others.is_empty()
            && let Some(mut places) =
                viable.iter().flat_map(|candidate| candidate.places.clone()).collect::<Option<Vec<_>>>()
        {
            // For compilers without prototypes, old headers declare a function again in the other branch of an `#if`.
            let project = self.lookup.symbols.project;
            let stands_in = |old: &Place| {
                let branches = project.index.branches(old.file);
                places.iter().any(|new| {
                    new.file == old.file
                        && project.graph.exclusive(old.file, branches.at(new.offset), branches.at(old.offset))
                })
            };
            let old_style = others.iter().filter(|other| !other.signature.prototyped);
            let stand_ins: Vec<_> =
                old_style.flat_map(|other| other.places.iter().flatten().copied()).filter(stands_in).collect();
            places.extend(stand_ins);
            self.need(callee.at, self.one_of(callee.name, places));
        }
        viable
    }

    /// Of two member functions that differ only in `const`, the object chooses.
    fn choose_by_object(&mut self, candidates: &mut Few<Candidate<'s>>, object: Words) {
        if let [a, b] = &candidates[..]
            && a.signature.parameters == b.signature.parameters
            && a.signature.object ^ b.signature.object == Words::CONST
            && (object - Words::CONST).is_empty()
        {
            candidates
                .retain(|candidate| candidate.signature.object.contains(Words::CONST) == object.contains(Words::CONST));
        }
    }

    /// Whether a macro, a using-directive or argument-dependent lookup may add functions that the outline does not show.
    pub(super) fn may_have_unseen_overloads(&mut self, callee: &Callee<'s>, arguments: &[NodeId]) -> bool {
        let is_function =
            callee.symbols.iter().all(|symbol| symbol.signature().is_some() && !symbol.has(Words::MEMBER));
        if callee.binding != Some(Binding::Global) || !is_function {
            return false;
        }
        if self.lookup.symbols.project.is_declared_by_macro(callee.name) {
            return true;
        }
        let name = Name::of(callee.name);
        let mut standard =
            self.lookup.symbols.prelude.get(&name).into_iter().flatten().filter_map(|symbol| symbol.signature());
        if standard.any(|signature| signature.parameters.len() == arguments.len() || signature.variadic) {
            return true;
        }
        let brings_more = |typer: &mut Self, id: NodeId| {
            let ty = typer.value(id).ty.clone();
            let class = if let Shape::Pointer(to) | Shape::Array(to) = typer.shape(&ty) { to } else { ty };
            match typer.shape(&class) {
                Shape::Unknown => platform::std_name(callee.name),
                Shape::Record(_) => typer.lookup.has_friend(&class, name),
                Shape::Void | Shape::Arithmetic(..) | Shape::Pointer(_) | Shape::Array(_) | Shape::Function(_) => false,
            }
        };
        !callee.is_qualified
            && (self.lookup.may_come_from_outside(callee.name) || arguments.iter().any(|&id| brings_more(self, id)))
    }

    /// Whether the one candidate takes every argument as it is, so that no other function could be better.
    pub(super) fn is_matched_exactly(&mut self, candidates: &[Candidate<'s>], arguments: &[NodeId]) -> bool {
        let [only] = candidates else { return false };
        only.signature.parameters.len() == arguments.len()
            && only.signature.parameters.iter().zip(arguments).all(|(parameter, &id)| {
                let value = self.value(id).clone();
                // A template may bind a reference more tightly.
                let is_bound_exactly = self
                    .referent(parameter)
                    .is_none_or(|(to, rvalue)| rvalue != value.lvalue && self.lookup.same(&to, &value.ty));
                is_bound_exactly && self.is_exact_match(&value.ty, parameter)
            })
    }
}
