//! A string literal becomes an array, so that `sizeof` and deduction see the same type.

use super::{Rule, typed_constant};
use crate::candidate::{Candidate, Constant, ConstantKind, Facts, Site};
use crate::declaration::{Replacement, Specifiers, Variable};
use crate::hazard::Hazard;
use crate::reason::{Code, Reason};

pub const RULE: Rule = Rule {
    name: "string-constant",
    noun: "a string constant",
    page: include_str!("string_constant.md"),
    applies,
    replace,
};

fn applies(facts: &Facts) -> Result<bool, Reason> {
    let Candidate::Constant(Constant { kind: ConstantKind::String, .. }) = facts.candidate else { return Ok(false) };
    facts.rule_out_common_hazards()?;
    facts.rule_out(&[Hazard::NonConstPointer, Hazard::ExternInline, Hazard::UnderPragma]).map(|()| true)
}

fn replace<'s>(facts: &Facts<'_, 's>, site: &Site) -> Result<Replacement<'s>, Reason> {
    let Candidate::Constant(Constant { spelling: ty @ Some(_), .. }) = facts.candidate else {
        return Err(Reason::new(Code::UnknownType, facts.at));
    };
    // The linker merges equal literals, but not arrays in different units.
    if site.small_ram && !site.in_unit {
        return Err(Reason::new(Code::CostsMemory, facts.at));
    }
    let mut specifiers = typed_constant::specifiers(facts, site)?;
    if facts.dialect.c.is_some() {
        specifiers = Specifiers { is_static: true, is_const: true, is_constexpr: false, ..specifiers };
    }
    let may_be_inline = site.allows_external_linkage();
    Ok(Replacement::Variable(Variable { specifiers, ty, is_array: true, may_be_inline, ..Variable::default() }))
}
