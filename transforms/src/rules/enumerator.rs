//! An `int` becomes an enumerator, the only named integer constant that C has before C23.

use super::ConstantForm;
use crate::catalogue::Transform;
use crate::facts::{Constant, Hazard};
use crate::reason::Reason;

pub fn form(constant: &Constant) -> Result<ConstantForm, Reason> {
    constant.rule_out(&[Hazard::MeetsEnum, Hazard::Truth, Hazard::NeedsInt, Hazard::UnreadCxx])?;
    Ok(ConstantForm { transform: Transform::Enumerator, storage: "", maybe_unused: false, usable_in_constants: true })
}
