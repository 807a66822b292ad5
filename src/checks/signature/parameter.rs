//! Is there one type for a parameter that serves every call, or else can a template parameter stand for it?
//!
//! `HALF(3)` is 1 and `HALF(3.0)` is 1.5, so no one prototype serves both (C17 6.5.2.2p7).

use demacro_transforms::candidate::{Indirection, Parameter, Passing};
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::lex::Name;
use crate::observe::{Argument, Demand, Literal};
use crate::parse::ast::Words;
use crate::typer::{Scalar, Type, TypeKind, is_known_type};

impl<'s> SignatureInference<'_, '_, 's> {
    /// `earlier` are the types chosen for the parameters before it. Its own is None for a template parameter.
    pub(super) fn parameter(
        &mut self,
        number: usize,
        earlier: &[Option<Type<'s>>],
        is_generic: bool,
    ) -> Result<(Parameter, Option<Type<'s>>), Reason> {
        let is_pack = self.body.variadic && number + 1 == self.body.parameters.len();
        let written = self.body.parameters[number];
        let name = self.parameter_name(number)?;
        let calls = self.calls;
        let count = if is_pack { usize::MAX } else { 1 };
        let arguments: Vec<_> = calls
            .iter()
            .flat_map(|(at, call)| {
                call.arguments.iter().skip(number).take(count).map(move |argument| (*at, call, argument))
            })
            .collect();
        let passing = arguments.iter().map(|(.., argument)| argument.passing).max().unwrap_or(Passing::Value);
        let serves_all = |ty: &Type<'s>, inference: &mut Self| {
            arguments.iter().all(|(_, call, argument)| {
                let others_are_exact = earlier
                    .iter()
                    .zip(&call.arguments)
                    .all(|(ty, other)| ty.as_ref().is_none_or(|ty| inference.promote_alike(ty, &other.ty)));
                if passing == Passing::Value {
                    inference.serves(ty, argument, others_are_exact)
                } else {
                    inference.binds(ty, argument, passing)
                }
            })
        };
        let given: Vec<_> = arguments.iter().map(|(.., argument)| *argument).collect();
        let candidates = if is_pack || is_generic { Vec::new() } else { self.candidates(&given, passing) };
        let chosen = candidates.into_iter().find(|ty| self.spell(ty).is_some() && serves_all(ty, self));
        let declarator = (chosen.is_none() && passing == Passing::Value && !is_pack)
            .then(|| self.declarator(&arguments.iter().map(|it| it.2).collect::<Vec<_>>()))
            .flatten();
        let chosen = chosen.or_else(|| declarator.as_ref().map(|_| arguments[0].2.ty.clone()));
        let (prefix, suffix) = declarator.unzip();
        if chosen.is_none() {
            let is_spellable = self.spell(&arguments[0].2.ty).is_some();
            let differing = arguments
                .iter()
                .find(|(.., other)| !self.lookup.same(&other.ty, &arguments[0].2.ty))
                .unwrap_or(&arguments[0]);
            if self.dialect.c.is_some() {
                return Err(Reason::about(
                    if is_pack {
                        Code::Variadic
                    } else if is_spellable {
                        Code::MixedTypes
                    } else {
                        Code::UnknownType
                    },
                    differing.0,
                    name,
                ));
            }
            for (at, _, argument) in &arguments {
                if self.dialect.cxx_only() < Some(2011) && !self.has_linkage(&argument.ty) {
                    let why = "C++98 cannot give a template an unnamed or local type; --cxx-std c++11 would unlock it";
                    return Err(Reason::about(Code::NeedsNewerStandard, *at, why));
                }
                let is_number = |demand: &Demand<'s>| {
                    matches!(
                        demand,
                        Demand::Promoted | Demand::Value | Demand::ShiftCount | Demand::LowBits(_) | Demand::With(..)
                    ) || matches!(demand, Demand::Converted(ty, cast) if *cast || self.lookup.scalars(ty).is_some())
                };
                let may_be_null = matches!(argument.literal, Literal::Null | Literal::Number(Some(0)));
                let is_branch_of_numbers = argument.literal != Literal::Null
                    && argument
                        .demands
                        .iter()
                        .all(|demand| *demand != Demand::Pointer && !matches!(demand, Demand::Converted(..)))
                    && calls.iter().all(|(_, call)| {
                        call.result.kind == TypeKind::Void
                            || matches!(call.result.kind, TypeKind::Scalar(_) | TypeKind::Named(_))
                    });
                if may_be_null
                    && !is_branch_of_numbers
                    && (argument.literal == Literal::Null || !argument.demands.iter().all(is_number))
                {
                    return Err(Reason::new(Code::NullPointer, *at));
                }
                if argument.passing != passing && (passing == Passing::Reference || is_pack) {
                    return Err(Reason::new(Code::UsedAsLvalue, *at));
                }
            }
        }
        let passing = if is_pack && passing != Passing::Value {
            return Err(Reason::new(Code::Variadic, self.at));
        } else {
            passing
        };
        let indirection =
            if chosen.is_none() && !is_pack { self.indirection(&given, passing) } else { Indirection::None };
        let chosen = chosen.map(|ty| self.declared_type(&ty, &given, passing));
        Ok((
            Parameter {
                name,
                spelling: prefix.or_else(|| chosen.as_ref().and_then(|ty| self.spell(ty))),
                suffix: suffix.unwrap_or_default(),
                passing,
                indirection,
                is_pack,
                is_unused: !self.body.tokens.iter().any(|token| token.text == written),
            },
            chosen,
        ))
    }

    pub(super) fn parameter_name(&mut self, number: usize) -> Result<String, Reason> {
        let written = self.body.parameters[number];
        let name = if written == b"__VA_ARGS__" { b"args" } else { written };
        if name != written && self.body.tokens.iter().any(|token| token.text == name) {
            return Err(Reason::about(Code::NameTaken, self.at, name));
        }
        String::from_utf8(name.to_vec()).map_err(|_| Reason::new(Code::NotUnderstood, self.at))
    }

    fn has_linkage(&mut self, ty: &Type<'s>) -> bool {
        let mut names = Vec::new();
        ty.names(&mut names);
        let element = if let TypeKind::Array(element, _) = &ty.kind { element } else { ty };
        self.spell(element).is_some()
            && names.iter().all(|(name, _)| is_known_type(name) || !self.lookup.entities(Name::of(name)).is_empty())
    }

    /// Types to try, the most natural first.
    fn candidates(&mut self, arguments: &[&Argument<'s>], passing: Passing) -> Vec<Type<'s>> {
        let mut all: Vec<Type> = Vec::new();
        let targets = || {
            arguments
                .iter()
                .flat_map(|argument| &argument.demands)
                .filter_map(|demand| if let Demand::Converted(ty, cast) = demand { Some((ty, *cast)) } else { None })
        };
        let of = |wanted: &dyn Fn(Literal) -> bool| {
            arguments
                .iter()
                .filter(|argument| wanted(argument.literal))
                .map(|argument| argument.ty.clone())
                .collect::<Vec<_>>()
        };
        all.extend(of(&|literal| literal == Literal::No));
        if passing != Passing::Value {
            return all
                .into_iter()
                .map(|ty| if passing == Passing::ConstReference { ty.unqualified() } else { ty })
                .take(1)
                .collect();
        }
        all.splice(0..0, self.customary_types(arguments));
        all.splice(0..0, self.wider_target(arguments));
        all.extend(targets().filter(|(_, cast)| !cast).map(|(ty, _)| ty.clone()));
        if arguments.iter().any(|argument| argument.literal == Literal::String) {
            all.push(Type::from(Scalar::Char).qualified(Words::CONST).pointer());
        }
        all.extend(of(&|literal| matches!(literal, Literal::Number(_) | Literal::String)));
        let promoted: Vec<_> = all.iter().map(|ty| self.lookup.promoted(ty)).collect();
        all.extend(promoted);
        all.extend(targets().map(|(ty, _)| ty.clone()));
        // A null pointer says nothing of what the parameter is for.
        if arguments.iter().any(|argument| argument.literal != Literal::Null) {
            all.extend(
                [Words::empty(), Words::CONST].map(|words| Type::from(TypeKind::Void).qualified(words).pointer()),
            );
        }
        let mut distinct = Vec::new();
        all.into_iter().for_each(|ty| distinct.extend((!distinct.contains(&ty) && !ty.is_unknown()).then_some(ty)));
        distinct
    }
}
