//! Is it a version number in a header?
//!
//! Other projects write `#if LIB_VERSION >= 3`, where a name that is no macro counts as zero (C17 6.10.1p4).

use demacro_transforms::reason::{Code, Reason};

use super::Defined;
use crate::platform;
use crate::source::FileKind;

pub(super) fn check(it: &Defined) -> Option<Reason> {
    let is_header = matches!(it.project.index.file(it.definition.file).kind, FileKind::Header(_));
    let has_outside_users = is_header && !it.project.settings.whole_program;
    (has_outside_users && platform::is_version_name(it.definition.spelling)).then(|| it.reason(Code::VersionNumber))
}
