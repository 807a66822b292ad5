//! Runs the stages, and settles what is converted.

use crate::analysis::{Analysis, Progress};
use crate::settings::Settings;

/// Analyses a tree and lends the result to `consume`.
pub fn analyse<T>(
    _settings: &Settings,
    _progress: &dyn Progress,
    _consume: impl FnOnce(&Analysis) -> T,
) -> anyhow::Result<T> {
    anyhow::bail!("the analysis is not built yet")
}
