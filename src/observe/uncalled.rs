//! Stands in a call for a macro that has none.
//!
//! With no call, any signature keeps the program as it is, and the one to find is the one that the author meant. A
//! parameter takes the type that the body converts it to, or else that of its namesake in a macro nearby, or else
//! `int` if it is compared with a plain number.

use demacro_transforms::candidate::Passing;
use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::MacroId;

use super::observer::Observer;
use super::reading::Origin;
use super::uses::SomeUses;
use super::{AllUses, Demand, Literal};
use crate::expand::Expander;
use crate::index::{Body, Definition};
use crate::lex::{Kind, Lexer, Token, is_comparison};
use crate::parse::ast::Words;
use crate::typer::{Scalar, Shape, Type, TypeKind};

/// So many definitions on either side are asked for the type of a parameter.
const NEIGHBOURS: usize = 3;

/// A call that is not in the tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trial {
    /// It passes an `int` for each argument, which shows what the body asks of them even if it would not compile.
    Probe,
    /// It has the types that the function would be declared with.
    Final,
}

impl Trial {
    /// Each kind has a place in the definition at which no real use can stand in code.
    fn offset(self, definition: &Definition) -> u32 {
        match self {
            Self::Probe => definition.start,
            Self::Final => definition.after_name,
        }
    }
}

impl super::Use<'_, '_> {
    pub fn trial(&self) -> Option<Trial> {
        let index = self.typed.project.index;
        let definition = index.definition(index.definition_at(self.at).filter(|_| !self.in_definition)?);
        [Trial::Probe, Trial::Final].into_iter().find(|trial| trial.offset(definition) == self.at.offset)
    }
}

impl<'s> Observer<'_, 's> {
    /// `known` holds the calls that the tree has.
    pub(super) fn uncalled(&mut self, id: MacroId, known: &AllUses<'s>) {
        if known.get(id).is_some_and(|uses| !(uses.calls.is_empty() && uses.reasons.is_empty())) {
            return;
        }
        let body = self.project.index.body(id);
        let mut types = Vec::new();
        let ints = vec![Scalar::Int.into(); body.parameters.len()];
        let first = (!ints.is_empty()).then(|| self.trial_call(id, &ints, Trial::Probe).remove(&id)).flatten();
        for (number, name) in body.parameters.iter().enumerate() {
            let arguments = first.iter().flat_map(|uses| &uses.calls).flat_map(|(_, call)| call.arguments.get(number));
            let demands: Vec<_> = arguments.flat_map(|argument| &argument.demands).collect();
            let guess = self.forced_type(&demands).or_else(|| self.type_nearby(id, name, known));
            let Some(ty) = guess.or_else(|| is_compared_with_number(&body, number).then(|| Scalar::Int.into())) else {
                return;
            };
            types.push(ty);
        }
        // Only a call that will be compiled is a use of the macros in the body.
        let all = self.trial_call(id, &types, Trial::Final);
        if !body.variadic && all.get(&id).is_some_and(|own| own.reasons.is_empty()) {
            all.into_iter().for_each(|(id, uses)| self.uses(id).absorb(*uses));
        }
    }

    /// The type that serves any argument, since the body converts it at once.
    fn forced_type(&mut self, demands: &[&Demand<'s>]) -> Option<Type<'s>> {
        let mut forced = Vec::new();
        for demand in demands {
            forced.push(match demand {
                Demand::Converted(ty, false) if matches!(self.lookup.shape(ty), Shape::Pointer(_)) => ty.clone(),
                Demand::Converted(ty, true) if self.lookup.scalars(ty).is_none() => return None,
                demand => demand.forced_type()?,
            });
        }
        // A pointer that is also passed as `void *` has the type that says more.
        let typed: Vec<_> = forced
            .iter()
            .filter(|ty| !matches!(self.lookup.shape(ty), Shape::Pointer(to) if self.lookup.shape(&to) == Shape::Void))
            .collect();
        let first = typed.first().copied().or(forced.first())?;
        (typed.iter().all(|other| *other == first) && first.spelling(false).is_some()).then(|| first.clone())
    }

    fn type_nearby(&self, id: MacroId, name: &[u8], known: &AllUses<'s>) -> Option<Type<'s>> {
        let (index, all) = (self.project.index, self.project.index.definition_range(self.file));
        let around = (1..=NEIGHBOURS).flat_map(|distance| [id.index().wrapping_sub(distance), id.index() + distance]);
        let is_kin =
            |other: &MacroId| are_named_alike(index.definition(id).spelling, index.definition(*other).spelling);
        around.filter(|at| all.contains(at)).map(|at| MacroId(at as u32)).filter(is_kin).find_map(|other| {
            let number = index.body(other).parameters.iter().position(|own| *own == name)?;
            let arguments = known.get(other)?.calls.iter().filter_map(|(_, call)| call.arguments.get(number));
            let all: Vec<_> = arguments.filter(|it| it.literal == Literal::No).collect();
            // A pointer to `const` serves the calls that have none too.
            let widest = |ty: &Type<'s>| match &ty.kind {
                TypeKind::Pointer(to) => Type::clone(to).qualified(Words::CONST).pointer(),
                _ => ty.clone(),
            };
            let chosen = &all.iter().find(|it| it.ty == widest(&it.ty)).or(all.first())?.ty;
            let is_served = all.iter().all(|it| it.passing == Passing::Value && widest(&it.ty) == widest(chosen));
            chosen.spelling(false).filter(|_| is_served).map(|_| chosen.clone())
        })
    }

    /// What a call with variables of these types shows.
    fn trial_call(&mut self, id: MacroId, types: &[Type<'s>], trial: Trial) -> SomeUses<'s> {
        let real = std::mem::take(&mut self.found);
        let index = self.project.index;
        let definition = index.definition(id);
        let declare =
            |(at, ty): (usize, &Type)| format!("{}trial_argument_{at};", ty.spelling(false).unwrap_or_default());
        let names: Vec<_> = (0..types.len()).map(|at| format!("trial_argument_{at}")).collect();
        let result = if definition.class == Class::Statement { "" } else { "__auto_type trial_result = " };
        let head =
            format!("void trial(void) {{ {} {result}", types.iter().enumerate().map(declare).collect::<String>());
        let text = index
            .arena
            .copy(&[head.as_bytes(), definition.spelling, b"(", names.join(", ").as_bytes(), b"); }"].concat());
        let offset = trial.offset(definition);
        let tokens: Vec<_> = Lexer::new(text, index.arena).map(|token| Token { offset, ..token }).collect();
        let mut runs = Vec::new();
        self.environment.any_order = true;
        let outcome = self.environment.each_configuration(|environment| {
            runs.push((Expander::new(environment, index.arena).expand(&tokens)?, environment.is_cxx(&tokens)));
            Ok(())
        });
        runs.into_iter()
            .filter(|_| outcome.is_ok())
            .for_each(|(mut expansion, cxx)| self.run(&mut expansion, cxx, Origin::Item { addressed: &[] }));
        std::mem::replace(&mut self.found, real)
    }
}

/// Whether two names start or end alike, as those of one family do.
fn are_named_alike(a: &[u8], b: &[u8]) -> bool {
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    start >= 2 || end >= 4
}

/// As `pin` is in `(pin) == 2`. An order alone says less, since `x < 0` suits any number.
fn is_compared_with_number(body: &Body, parameter: usize) -> bool {
    let words: Vec<_> = body.tokens.iter().filter(|token| token.nesting() == 0).collect();
    words.windows(3).any(|it| {
        let is_whole = it[2].kind == Kind::Number && it[2].text.len() <= 3 && it[2].text.iter().all(u8::is_ascii_digit);
        body.parameter(it[0]) == Some(parameter) && is_comparison(it[1]) && is_whole && !it[2].is("0")
    })
}
