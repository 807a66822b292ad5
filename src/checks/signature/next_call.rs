//! Of the signatures that serve today's calls, which also suits the next?
//!
//! `int MAX(int, int)` would truncate the first `double` that it is given, and `READ16(unsigned char *)` would refuse a
//! buffer that is `const`. Each choice here falls back on the signature that the calls alone give.

use bstr::ByteSlice;
use demacro_transforms::candidate::{Function, Indirection, Parameter, Passing, ResultType};
use demacro_transforms::ids::{FileId, Place};
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::checks::spelling::public;
use crate::index::branches::Conditions;
use crate::lex::{Name, Token, closing};
use crate::observe::{Argument, Demand, Literal, Needs, ResultUse};
use crate::parse::ast::Words;
use crate::typer::{Bound, Entity, Lookup, Scalar, Shape, Type, TypeKind};

impl<'s> SignatureInference<'_, '_, 's> {
    /// The function, and what must be declared before it.
    pub fn function(&mut self) -> Result<(Function, Needs<'s>), Reason> {
        let plain = self.function_with(&[])?;
        self.check_references(&plain.0)?;
        let generic = self.better_generic(&plain.0);
        let wider = (!generic.is_empty()).then(|| self.function_with(&generic).ok()).flatten();
        let (function, needs) = wider.filter(|(function, _)| self.can_be_template(function)).unwrap_or(plain);
        Ok((Function { has_one_type: self.has_one_type(&function), ..function }, needs))
    }

    /// Whether `T MAX(T a, T b)` serves. A constant is left out, since it may become an enumerator of another type.
    fn has_one_type(&mut self, function: &Function) -> bool {
        let is_generic_value = |it: &Parameter| it.spelling.is_none() && it.passing == Passing::Value && !it.is_pack;
        let is_number =
            |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| matches!(lookup.shape(ty), Shape::Arithmetic(_, false));
        self.is_selection()
            && function.parameters.iter().all(is_generic_value)
            && matches!(function.result, ResultType::Copied(_) | ResultType::Deduced)
            && self.calls.iter().all(|(_, call)| {
                call.fit.is_none()
                    && is_number(self.lookup, &call.result)
                    && call.arguments.iter().all(|it| {
                        it.literal == Literal::No
                            && it.demands.contains(&Demand::Exact)
                            && is_number(self.lookup, &it.ty)
                            && self.lookup.same(&it.ty, &call.result)
                    })
            })
    }

    fn arguments(&self, number: usize) -> impl Iterator<Item = &Argument<'s>> {
        self.calls.iter().filter_map(move |(_, call)| call.arguments.get(number))
    }

    /// `int &MAX(int &, int &)` is what a call needs whose result may be bound to a reference, and no use to any other.
    fn check_references(&mut self, function: &Function) -> Result<(), Reason> {
        let is_by_reference = function.parameters.iter().any(|it| it.passing == Passing::Reference);
        let bound = self.calls.iter().find(|(_, call)| call.result_use == ResultUse::Lvalue);
        match bound.filter(|_| is_by_reference && self.is_selection()) {
            Some((at, call)) if self.lookup.scalars(&call.result).is_some() => {
                Err(Reason::about(Code::UsedAsLvalue, *at, "a reference may be bound to the argument that it picks"))
            }
            _ => Ok(()),
        }
    }

    /// Whether the body only picks among its arguments by comparing them, as `MIN`, `CLAMP` and `ABS` do.
    fn is_selection(&self) -> bool {
        let is_plain = |token: &Token| {
            self.body.parameter(token).is_some()
                || matches!(token.text, b"(" | b")" | b"?" | b":" | b"<" | b">" | b"<=" | b">=" | b"-" | b"0")
        };
        self.body.tokens.iter().all(is_plain) && self.body.tokens.iter().any(|token| token.is("?"))
    }

    /// The parameters that one type serves, but that should be generic: all those of a selection, and those that meet
    /// a generic one as its equals.
    fn better_generic(&mut self, plain: &Function) -> Vec<usize> {
        let meets_argument = |number: usize| {
            self.arguments(number).flat_map(|it| &it.demands).any(|demand| matches!(demand, Demand::With(_, true)))
        };
        let numbers = 0..plain.parameters.len();
        let (generic, typed): (Vec<_>, Vec<_>) =
            numbers.partition(|&number| plain.parameters[number].spelling.is_none());
        let (is_selection, has_generic_operand) = (self.is_selection(), generic.into_iter().any(meets_argument));
        let wanted: Vec<_> =
            typed.into_iter().filter(|&it| is_selection || (has_generic_operand && meets_argument(it))).collect();
        // A literal that the parameter made unsigned would draw -Wsign-compare once it keeps its own type.
        let keeps_types = wanted.iter().all(|&number| {
            let mut types = self.calls.iter().filter_map(|(_, call)| call.arguments.get(number)).map(|it| &it.ty);
            types.all(|ty| self.spell(ty) == plain.parameters[number].spelling)
        });
        let (models, mut all) = (self.lookup.models(), self.calls.iter().flat_map(|(_, call)| &call.arguments));
        let is_signed = |scalar: Scalar| !scalar.is_unsigned();
        let are_signed = all
            .all(|it| matches!(self.lookup.shape(&it.ty), Shape::Arithmetic(all, false) if all.all(models, is_signed)));
        if self.dialect.c.is_none() && (keeps_types || are_signed) { wanted } else { Vec::new() }
    }

    /// Whether the rule for templates will take a function.
    fn can_be_template(&self, function: &Function) -> bool {
        let (project, file) = (self.lookup.symbols.project, self.at.file);
        let since = match &function.result {
            ResultType::Nothing | ResultType::Fixed(_) => 1998,
            ResultType::Copied(terms) if terms.is_empty() => 2014,
            ResultType::Copied(_) | ResultType::Deduced | ResultType::Lvalue => 2011,
        };
        self.dialect.cxx_only() >= Some(since)
            && !(project.around(file).in_c_linkage || project.outline(file).has_c_linkage(self.at.offset))
    }

    /// What every argument of a generic parameter is, which its declaration then demands of the next.
    pub(super) fn indirection(&mut self, arguments: &[&Argument<'s>], passing: Passing) -> Indirection {
        let mut of = |it: &Argument<'s>| match (self.lookup.shape(&it.ty), passing) {
            (Shape::Pointer(_), Passing::Value) if it.literal != Literal::Null => Indirection::Pointer,
            (Shape::Array(_), Passing::ConstReference | Passing::Reference) => match self.lookup.bound(&it.ty) {
                Some(Bound::Constant(length)) if length != Some(0) => Indirection::Array,
                _ => Indirection::None,
            },
            _ => Indirection::None,
        };
        let first = arguments.first().map_or(Indirection::None, |it| of(it));
        if arguments.iter().all(|it| of(it) == first) { first } else { Indirection::None }
    }

    /// The one type to which the body converts an argument, if that accepts more than the arguments' own types do.
    pub(super) fn wider_target(&mut self, arguments: &[&Argument<'s>]) -> Option<Type<'s>> {
        let mut demands = arguments.iter().flat_map(|argument| &argument.demands);
        let first @ Demand::Converted(target, is_cast) = demands.next()? else { return None };
        let models = self.lookup.models();
        let mut bits = |ty: &Type<'s>| match self.lookup.shape(ty) {
            Shape::Arithmetic(all, false) if all.all(models, Scalar::is_integer) => {
                all.each(models).map(|(model, scalar)| scalar.bits(model)).max()
            }
            _ => None,
        };
        let is_wider =
            bits(target).is_some_and(|own| arguments.iter().all(|it| bits(&it.ty).is_some_and(|other| other < own)));
        let is_better = is_wider && !(*is_cast && self.lookup.symbols.project.settings.build.warns_of_conversions());
        (is_better && demands.all(|other| other == first)).then(|| target.clone())
    }

    /// The types that a person would try before those of the arguments: the `int` that `<ctype.h>` takes for a
    /// character, and `void *` for a buffer or an address that the body only casts.
    pub(super) fn customary_types(&mut self, arguments: &[&Argument<'s>]) -> Vec<Type<'s>> {
        let demands = || arguments.iter().flat_map(|it| it.demands.iter().map(|demand| (&it.ty, demand)));
        let is_character = arguments.iter().all(|it| it.ty.kind == TypeKind::Scalar(Scalar::Char))
            && !demands().any(|(_, demand)| matches!(demand, Demand::Converted(_, false)))
            && !self.lookup.symbols.project.warns_of_conversions(self.at.file);
        if is_character {
            return vec![Scalar::Int.into()];
        }
        let is_untyped = |(ty, demand): (&Type<'s>, &Demand<'s>)| match (self.lookup.shape(ty), demand) {
            (Shape::Pointer(from), Demand::Converted(target, true)) => {
                let is_buffer = self.dialect.cxx.is_none() && matches!(self.lookup.shape(&from), Shape::Arithmetic(..));
                self.lookup.scalars(target).is_some() || (is_buffer && !self.lookup.same(ty, target))
            }
            _ => false,
        };
        if !demands().all(is_untyped) {
            return Vec::new();
        }
        [Words::empty(), Words::CONST].map(|words| Type::from(TypeKind::Void).qualified(words).pointer()).into()
    }

    /// A type by the name that the tree's own declarations use: its public one, and without `struct` where the tag
    /// alone names it.
    pub(super) fn usual_name(&mut self, ty: &Type<'s>) -> Type<'s> {
        let kind = match &ty.kind {
            TypeKind::Pointer(to) => self.usual_name(to).pointer().kind,
            TypeKind::Tagged { keyword: b"struct", tag } if self.is_named_by_tag(ty, tag) => TypeKind::Named(tag),
            _ => return public(self.lookup, ty),
        };
        Type { kind, qualifiers: ty.qualifiers }
    }

    /// In C that takes a typedef of the same name, earlier in the file or in a header that it has included.
    fn is_named_by_tag(&mut self, ty: &Type<'s>, tag: &'s [u8]) -> bool {
        let (project, entities) = (self.lookup.symbols.project, self.lookup.entities(Name::of(tag)));
        let is_synonym = |entity: &Entity<'s>| matches!(entity, Entity::Typedef(to) if *to == ty.unqualified());
        let is_at_hand = |(at, entity): &(Option<Place>, &Entity<'s>)| match *at {
            Some(at) if self.dialect.c.is_none() => !project.is_system(at.file),
            Some(at) if at.file == self.at.file => is_synonym(entity) && at.offset < self.at.offset,
            Some(at) => is_synonym(entity) && !project.is_system(at.file) && self.includes(at.file),
            None => false,
        };
        entities.iter().any(is_at_hand)
            && entities.iter().all(|(_, entity)| matches!(entity, Entity::Tag(..)) || is_synonym(entity))
            && !self.body.parameters.contains(&tag)
            && !self.is_macro(tag)
    }

    /// Whether an unconditional `#include` before the macro leads to a header.
    fn includes(&self, header: FileId) -> bool {
        let project = self.lookup.symbols.project;
        let branches = project.index.branches(self.at.file);
        project.graph.includes_in(self.at.file, 0..self.at.offset).any(|(include, targets)| {
            !branches.conditions(include.branch).contains(Conditions::CONDITIONAL)
                && project.graph.leads_to(targets, header)
        })
    }

    /// The status or pointer that the next caller may want, if the macro only forwards to a function of much its name.
    pub(super) fn forwarded_result(&mut self) -> Option<Type<'s>> {
        let (index, tokens) = (self.lookup.symbols.project.index, &self.body.tokens);
        let (own, result) = (index.definition(index.definition_at(self.at)?), &self.calls.first()?.1.result);
        let forwards = tokens.len() > 2
            && closing(tokens, 1) == Some(tokens.len() - 1)
            && tokens[0].text.to_ascii_lowercase().contains_str(own.spelling.to_ascii_lowercase())
            && (result.kind == TypeKind::Scalar(Scalar::Int) || matches!(self.lookup.shape(result), Shape::Pointer(_)))
            && self.calls.iter().all(|(_, call)| call.result == *result);
        forwards.then(|| result.clone())
    }

    /// Whether a function of C can return `bool`: the body is a test, no call needs an `int`, and a function earlier
    /// in the file shows that the name is there and is the author's habit.
    pub(super) fn can_return_bool(&self) -> bool {
        let (project, file) = (self.lookup.symbols.project, self.at.file);
        let (text, branches) = (project.index.file(file).text, project.index.branches(file));
        let is_precedent = |start: u32| {
            let mut head = project.index.lexer(file).at(start).take_while(|token| token.is_identifier());
            head.any(|token| token.name() == Name::of(b"bool"))
                && !branches.conditions(branches.at(start)).contains(Conditions::CONDITIONAL)
        };
        let earlier = project.outline(file).items.iter().take_while(|item| item.range.end < self.at.offset);
        self.dialect.c.is_some()
            && !self.body.parameters.contains(&&b"bool"[..])
            && self.calls.iter().all(|(_, call)| call.is_test && call.result_use <= ResultUse::Truth)
            && memchr::memmem::find(&text[..self.at.offset as usize], b"bool").is_some()
            && earlier.map(|item| item.range.start).any(is_precedent)
    }
}
