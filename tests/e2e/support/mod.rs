//! Temporary projects, and the means to check that a conversion leaves their behaviour alone.

mod build;
mod case;
mod project;

pub use build::Build;
pub use case::Case;
pub use project::{Project, Run};

/// The seeds of a random test: `DEMACRO_PROGRAMS` of them, starting from `DEMACRO_SEED`.
pub fn seeds(default_count: u64) -> std::ops::Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = number("DEMACRO_SEED", 0);
    first..first + number("DEMACRO_PROGRAMS", default_count)
}
