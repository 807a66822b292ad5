//! Finds one signature that serves every call of a macro.

mod captures;
mod constness;
mod conversion;
mod declarator;
mod languages;
mod names;
mod next_call;
mod parameter;
mod probed;
mod result;
mod warning;

use demacro_transforms::candidate::{BodyShape, Candidate, Function, Parameter, ResultType};
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use super::knob;
use super::spelling::{is_hidden, with_std};
use crate::index::Body;
use crate::lex::Name;
use crate::observe::{AllUses, Call, Needs, Requirement, ResultUse};
use crate::typer::typed_tree::Need;
use crate::typer::{Lookup, Shape, Type, TypeKind};

const TYPE_PARAMETER_NAMES: [&str; 5] = ["T", "U", "V", "N", "Args"];

pub struct SignatureInference<'a, 'l, 's> {
    pub lookup: &'a mut Lookup<'l, 's>,
    pub dialect: Dialect,
    pub body: &'a Body<'s>,
    pub calls: &'a [(Place, Call<'s>)],
    pub at: Place,
    /// By definition, for what the inner macros may become.
    pub candidates: &'a [Option<Candidate<'s>>],
    pub all_uses: &'a AllUses<'s>,
}

impl<'s> SignatureInference<'_, '_, 's> {
    /// `generic` are the numbers of the parameters that are to have no one type even if one would serve.
    fn function_with(&mut self, generic: &[usize]) -> Result<(Function, Needs<'s>), Reason> {
        if self.calls.is_empty() {
            return Err(Reason::new(Code::NeverCalled, self.at));
        }
        self.check_languages()?;
        let mut needs = Needs::default();
        self.calls.iter().for_each(|(_, call)| needs.extend(&call.needs));
        knob::check(&needs, self.lookup.symbols.project)?;
        let is_probed = self.calls.iter().any(|(_, call)| call.fit.is_some());
        let (parameters, result) =
            if is_probed { self.of_probed_calls()? } else { self.of_typed_calls(generic, &mut needs)? };
        let is_taken = |name: &&str| {
            self.is_macro(name.as_bytes())
                || self.body.tokens.iter().any(|token| token.is(name))
                || needs
                    .requirements
                    .iter()
                    .any(|(need, _)| *need == Requirement::Declared(Need::Ordinary(name.as_bytes())))
        };
        let words = TYPE_PARAMETER_NAMES
            .into_iter()
            .chain(["T1", "T2", "T3", "T4", "T5", "T6"])
            .filter(is_taken)
            .map(str::to_owned)
            .collect();
        let has_class = |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| matches!(lookup.shape(ty), Shape::Record(_));
        let copies_class = self
            .calls
            .iter()
            .any(|(_, call)| call.result_use != ResultUse::Lvalue && has_class(self.lookup, &call.result));
        let since: Option<Vec<_>> = self.calls.iter().map(|(_, call)| call.constexpr_since).collect();
        let constexpr_since = since.and_then(|years| years.into_iter().max()).filter(|_| !copies_class || is_probed);
        let body = self.calls.iter().map(|(_, call)| call.body).max().unwrap_or(BodyShape::Expression);
        let constant_call = self.calls.iter().find(|(_, call)| call.must_be_constant).map(|(at, _)| *at);
        let never_returns = self.calls[0].1.never_returns;
        if let Some((at, _)) = self.calls.iter().find(|(_, call)| call.never_returns != never_returns) {
            return Err(Reason::about(Code::ControlFlow, *at, "it returns in some configurations only"));
        }
        let is_object_like = !self.body.function_like;
        Ok((
            Function {
                never_returns,
                calls_nodiscard: self.calls.iter().any(|(_, call)| call.calls_nodiscard),
                has_one_type: false,
                parameters,
                captured: 0,
                takes_location: false,
                is_object_like,
                result,
                constexpr_since,
                body,
                constant_call,
                words,
            },
            needs,
        ))
    }

    fn of_typed_calls(
        &mut self,
        generic: &[usize],
        needs: &mut Needs<'s>,
    ) -> Result<(Vec<Parameter>, ResultType), Reason> {
        let mut parameters = Vec::new();
        let mut types = Vec::new();
        for number in 0..self.body.parameters.len() {
            let (parameter, ty) = self.parameter(number, &types, generic.contains(&number))?;
            self.check_warnings(number, ty.as_ref())?;
            ty.iter().for_each(|ty| needs.add_type(ty));
            if let Some(Shape::Record(Type { kind: TypeKind::Tagged { tag, .. }, .. })) =
                ty.as_ref().map(|ty| self.lookup.shape(ty))
            {
                needs.add(Requirement::Declared(Need::CompleteTag(tag)), None);
            }
            parameters.push(parameter);
            types.push(ty);
        }
        Ok((parameters, self.result(&types, needs)?))
    }

    fn is_macro(&self, name: &[u8]) -> bool {
        let project = self.lookup.symbols.project;
        let visible =
            project.index.names.find(Name::of(name)).into_iter().flat_map(|name| project.visible(name, self.at.file));
        visible.into_iter().any(|id| !project.index.definition(id).function_like)
    }

    fn spell(&self, ty: &Type<'s>) -> Option<String> {
        let (project, is_cxx_only) = (self.lookup.symbols.project, self.dialect.c.is_none());
        let text = ty.spelling(is_cxx_only).filter(|text| self.dialect.cxx.is_none() || !text.contains("_Bool"))?;
        let mut names = Vec::new();
        ty.names(&mut names);
        if is_cxx_only && !text.contains("struct ") && names.iter().any(|(name, _)| is_hidden(project, self.at, name)) {
            return None;
        }
        Some(if is_cxx_only { with_std(project, self.at, text) } else { text })
    }
}
