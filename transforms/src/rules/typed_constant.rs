//! A number, character or truth value becomes a constant of exactly its type.

use super::ConstantForm;
use crate::catalogue::Transform;
use crate::facts::{Constant, ConstantKind, Hazard, Site};
use crate::reason::{Code, Reason};

/// The words before the type, and whether they make a true constant of any type.
pub fn storage(site: &Site) -> (&'static str, bool) {
    match site.dialect.cxx_only() {
        Some(2017..) if !site.in_unit && !site.in_function && site.unique => ("inline constexpr ", true),
        Some(2011..) => ("constexpr ", true),
        Some(_) => ("const ", false),
        None if site.dialect.at_least(2023, 2011) => ("constexpr ", true),
        None => ("static const ", false),
    }
}

pub fn form(constant: &Constant, site: &Site) -> Result<ConstantForm, Reason> {
    let (storage, is_constexpr) = storage(site);
    if constant.spelling.is_none() && site.dialect.cxx_only().is_none_or(|year| year < 2011) {
        return Err(Reason::new(Code::TypeVaries, site.at));
    }
    let is_integer = constant.kind != ConstantKind::Floating;
    if site.dialect.c.is_some() {
        constant.rule_out(&[Hazard::ExternInline, Hazard::SignCompare])?;
    }
    if !is_constexpr {
        constant.rule_out(if is_integer {
            &[Hazard::ConstantInC]
        } else {
            &[Hazard::ConstantInC, Hazard::ConstantInCxx]
        })?;
    }
    let usable_in_constants = is_constexpr || (is_integer && site.dialect.c.is_none());
    if !usable_in_constants {
        constant.rule_out(&[Hazard::Unparsed, Hazard::Unexpanded])?;
    }
    constant.rule_out(&[Hazard::NeedsTemporary])?;
    Ok(ConstantForm {
        transform: Transform::TypedConstant,
        storage,
        maybe_unused: site.needs_maybe_unused()?,
        usable_in_constants,
    })
}
