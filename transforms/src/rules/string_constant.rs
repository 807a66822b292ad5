//! A string literal becomes an array, so that `sizeof` and deduction see the same type.

use super::{ConstantForm, typed_constant};
use crate::catalogue::Transform;
use crate::facts::{Constant, Hazard, Site};
use crate::reason::{Code, Reason};

pub fn form(constant: &Constant, site: &Site) -> Result<ConstantForm, Reason> {
    constant.rule_out(&[Hazard::NonConstPointer, Hazard::ExternInline, Hazard::NeedsTemporary])?;
    if constant.spelling.is_none() {
        return Err(Reason::new(Code::UnknownType, site.at));
    }
    // The linker merges equal literals, but not arrays in different units.
    if site.small_ram && !site.in_unit {
        return Err(Reason::new(Code::CostsMemory, site.at));
    }
    let storage = if site.dialect.c.is_some() { "static const " } else { typed_constant::storage(site).0 };
    Ok(ConstantForm {
        transform: Transform::StringConstant,
        storage,
        maybe_unused: site.needs_maybe_unused()?,
        usable_in_constants: false,
    })
}
