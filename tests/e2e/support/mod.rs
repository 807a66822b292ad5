//! Temporary projects, and the means to check that a conversion leaves their behaviour alone.

mod build;
mod case;
mod project;

pub use build::Build;
pub use case::Case;
pub use project::{Project, Run};
