//! Can each parameter keep its name, or else take that name with an underscore after it?
//!
//! The parameters of a macro are gone before anything is compiled (C17 6.10.3.1). Those of a function can be taken for
//! a keyword or a macro, hide a type of the signature, or draw `-Wshadow`.

use demacro_transforms::candidate::Function;
use demacro_transforms::reason::{Code, Reason};

use super::SignatureInference;
use crate::lex::{Name, keyword};
use crate::observe::{Needs, Requirement};
use crate::platform;
use crate::typer::typed_tree::Need;
use crate::typer::{Entity, Type, TypeKind};

impl<'s> SignatureInference<'_, '_, 's> {
    /// The parameters after the written ones stand for variables that inner macros may name, and cannot be renamed.
    pub(super) fn free_parameter_names(&mut self, function: &mut Function, needs: &Needs<'s>) -> Result<(), Reason> {
        for (number, parameter) in function.parameters.iter_mut().enumerate() {
            if platform::spells_position(parameter.name.as_bytes()) {
                continue;
            }
            let Err(reason) = self.check_name(parameter.name.as_bytes(), needs) else { continue };
            parameter.name.push('_');
            let name = parameter.name.as_bytes();
            let is_free = number < self.body.parameters.len()
                && !parameter.is_pack
                && !self.is_in_a_body(name, needs)
                && self.check_name(name, needs).is_ok();
            if !is_free {
                return Err(reason);
            }
        }
        Ok(())
    }

    fn check_name(&mut self, name: &[u8], needs: &Needs<'s>) -> Result<(), Reason> {
        let entities = self.lookup.entities(Name::of(name));
        let is_keyword = keyword(name).is_some()
            || (self.dialect.cxx.is_some()
                && platform::reserved(name)
                && !name.starts_with(b"_")
                && entities.is_empty());
        let is_needed =
            |(need, _): &(Requirement, _)| matches!(need, Requirement::Declared(Need::Ordinary(it)) if *it == name);
        if is_keyword || self.is_macro(name) || needs.requirements.iter().any(is_needed) {
            return Err(Reason::about(Code::NameTaken, self.at, name));
        }
        let is_shadowed = |entity: &Entity| {
            !matches!(entity, Entity::Tag(..) | Entity::Object(Type { kind: TypeKind::Function(_), .. }))
        };
        let warns = self.lookup.symbols.project.settings.build.warns_of_shadowing();
        if warns && entities.iter().any(|(_, entity)| is_shadowed(entity)) {
            return Err(Reason::about(Code::NewWarning, self.at, "the build has -Wshadow"));
        }
        Ok(())
    }

    fn is_in_a_body(&self, name: &[u8], needs: &Needs) -> bool {
        let index = self.lookup.symbols.project.index;
        let mut inner = needs.macros.iter().flat_map(|&id| index.body(id).tokens);
        self.body.parameters.contains(&name)
            || self.body.tokens.iter().any(|token| token.text == name)
            || inner.any(|token| token.text == name)
    }
}
