//! A number that is cast to a pointer becomes a constant pointer of C.
//!
//! In C++ such a cast is no constant expression ([expr.const]), so the pointer could be read before it is set.

use super::{Rule, typed_constant};
use crate::candidate::{Candidate, Constant, ConstantKind, Facts, Site};
use crate::declaration::{Replacement, Specifiers, Variable};
use crate::hazard::Hazard::{ConstantInC, ExternInline, Folded, InSection, NeedsTemporary, UnderPragma};
use crate::reason::{Code, Reason};

pub const RULE: Rule = Rule {
    name: "address-constant",
    noun: "a constant pointer",
    page: include_str!("address_constant.md"),
    applies,
    replace,
};

fn applies(facts: &Facts) -> Result<bool, Reason> {
    let Candidate::Constant(Constant { kind: ConstantKind::Address, .. }) = facts.candidate else { return Ok(false) };
    facts.rule_out_common_hazards()?;
    facts.rule_out(&[ConstantInC, Folded, ExternInline, InSection, NeedsTemporary, UnderPragma]).map(|()| true)
}

fn replace<'s>(facts: &Facts<'_, 's>, site: &Site) -> Result<Replacement<'s>, Reason> {
    let Candidate::Constant(Constant { spelling: ty @ Some(_), .. }) = facts.candidate else {
        return Err(Reason::new(Code::AddressConstant, facts.at));
    };
    // The `const` is part of the type's spelling, since it follows the `*`.
    let maybe_unused = typed_constant::specifiers(facts, site)?.maybe_unused;
    let specifiers = Specifiers { maybe_unused, is_static: true, ..Specifiers::default() };
    Ok(Replacement::Variable(Variable { specifiers, ty, ..Variable::default() }))
}
