//! An `int` becomes an enumerator, the only named integer constant that C has before C23.

use super::ConstantForm;
use crate::catalogue::Transform;
use crate::facts::{Constant, Hazard, Site};
use crate::reason::Reason;

pub fn form(constant: &Constant, site: &Site) -> Result<ConstantForm, Reason> {
    constant.rule_out(&[Hazard::MeetsEnum, Hazard::Truth, Hazard::NeedsInt])?;
    if site.dialect.c.is_none() {
        constant.rule_out(&[Hazard::Unparsed, Hazard::Unexpanded])?;
    }
    Ok(ConstantForm { transform: Transform::Enumerator, storage: "", maybe_unused: false, usable_in_constants: true })
}
