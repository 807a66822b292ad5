//! A number, character or truth value becomes a constant of exactly its type.

use super::Rule;
use crate::candidate::{Candidate, Constant, ConstantKind, Facts, Site};
use crate::declaration::{Replacement, Specifiers, Variable};
use crate::hazard::Hazard;
use crate::reason::{Code, Reason};

pub const RULE: Rule = Rule {
    name: "typed-constant",
    noun: "a typed constant",
    page: include_str!("typed_constant.md"),
    applies,
    replace,
};

fn number<'s>(facts: &Facts<'_, 's>) -> Option<Constant<'s>> {
    let Candidate::Constant(constant) = facts.candidate else { return None };
    (!matches!(constant.kind, ConstantKind::String | ConstantKind::Address)).then_some(constant)
}

fn has_constexpr(facts: &Facts) -> bool {
    facts.dialect.at_least(2023, 2011)
}

/// Without `constexpr`, only a `const` integer of C++ is a constant expression (C++98 [expr.const]).
fn is_usable_in_constants(facts: &Facts, constant: Constant) -> bool {
    has_constexpr(facts) || (constant.kind != ConstantKind::Floating && facts.dialect.c.is_none())
}

fn applies(facts: &Facts) -> Result<bool, Reason> {
    let Some(constant) = number(facts) else { return Ok(false) };
    facts.rule_out_common_hazards()?;
    if facts.prefer_small_enum
        && !is_usable_in_constants(facts, constant)
        && super::small_enumerator::is_possible(facts)
    {
        return Ok(false);
    }
    if constant.spelling.is_none() && facts.dialect.cxx_only().is_none_or(|year| year < 2011) {
        return Err(Reason::new(Code::TypeVaries, facts.at));
    }
    if facts.dialect.c.is_some() {
        facts.rule_out(&[Hazard::ExternInline, Hazard::SignCompare, Hazard::InSection])?;
    }
    if !has_constexpr(facts) {
        facts.rule_out(&[Hazard::ConstantInC, Hazard::Folded, Hazard::QuietAsConstant])?;
    }
    if !has_constexpr(facts) && constant.kind == ConstantKind::Floating {
        facts.rule_out(&[Hazard::ConstantInCxx])?;
    }
    if !is_usable_in_constants(facts, constant) {
        facts.rule_out(&[Hazard::Unparsed, Hazard::Unexpanded])?;
    }
    facts.rule_out(&[Hazard::NeedsTemporary, Hazard::UnderPragma]).map(|()| true)
}

pub fn specifiers(facts: &Facts, site: &Site) -> Result<Specifiers, Reason> {
    let is_constexpr = has_constexpr(facts);
    if site.warns_of_unused && !site.in_unit && facts.dialect.c.is_some() {
        return Err(Reason::about(Code::Unused, facts.at, "the build has -Wunused-const-variable"));
    }
    // A reference to a local constant must outlive the block, and a lambda must not have to capture it.
    let is_local_static = site.in_function && facts.rule_out(&[Hazard::InConstexprFunction]).is_ok();
    let has_inline = facts.dialect.cxx_only() >= Some(2017);
    let hides_disuse = has_inline && site.hides_disuse_by_inline();
    Ok(Specifiers {
        maybe_unused: !hides_disuse && site.needs_maybe_unused(facts)?,
        is_static: is_local_static || site.in_class || (!is_constexpr && facts.dialect.c.is_some()),
        is_inline: hides_disuse || (has_inline && !site.in_unit && !site.in_function && !site.in_class && site.unique),
        is_constexpr,
        is_const: !is_constexpr,
    })
}

fn replace<'s>(facts: &Facts<'_, 's>, site: &Site) -> Result<Replacement<'s>, Reason> {
    let constant = number(facts).ok_or(Reason::new(Code::NotConstant, facts.at))?;
    Ok(Replacement::Variable(Variable {
        specifiers: specifiers(facts, site)?,
        ty: constant.spelling,
        is_array: false,
        usable_in_constants: is_usable_in_constants(facts, constant),
        drops_cast: constant.is_cast_literal && constant.spelling.is_some(),
        may_be_inline: site.allows_external_linkage(),
    }))
}
