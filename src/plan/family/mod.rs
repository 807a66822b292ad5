//! Families: neighbouring macros that a reader takes for one set, such as the codes `ERR_*`.
//!
//! `kinship` finds them from names and values, and `tables` finds the looser sets that only the layout shows. `gathering`
//! says whether the members that go can be written side by side. `waiting` holds back a set that would be left in
//! pieces, `readability` a single macro that reads better than its replacement, and `outsiders` one that code outside the
//! tree counts on.

mod gathering;
mod kinship;
mod names;
mod outsiders;
mod readability;
mod tables;
mod waiting;

pub use gathering::gathering_point;
pub use kinship::{Gap, families, gap, has_prefix, is_numbering, section_of};
pub use names::{are_related, share_end, share_start};
pub use waiting::{hold_back, hopeless};

use std::ops::Range;

use demacro_transforms::ids::MacroId;

/// A family reads as an `enum` while at most one in so many of its constants has another form.
pub const MEMBERS_PER_OTHER_FORM: usize = 3;

/// Consecutive definitions of one branch, with only comments and blank lines between them.
#[derive(Clone, Debug)]
pub struct Family(Range<u32>);

impl Family {
    pub fn members(&self) -> impl DoubleEndedIterator<Item = MacroId> + ExactSizeIterator + Clone + use<> {
        self.0.clone().map(MacroId)
    }

    /// Whether all of another is part of it.
    pub fn holds(&self, other: &Self) -> bool {
        self.0.start <= other.0.start && other.0.end <= self.0.end
    }

    pub fn contains(&self, id: MacroId) -> bool {
        self.0.contains(&id.0)
    }
}

/// The family of a macro among those of its file, which are in order.
pub fn family_of(families: &[Family], id: MacroId) -> Option<&Family> {
    families.get(families.partition_point(|family| family.0.end <= id.0)).filter(|family| family.contains(id))
}
