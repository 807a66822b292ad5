//! Turns an analysis into diffs, reports and explanations.

mod diff;
mod hunks;
mod run;
mod split;
mod text;

use std::io::{self, Write};

use demacro_transforms::reason::Code;

pub use diff::{diff, file_diff};
pub use run::Run;
pub use split::split;

/// The form of a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The conversions and a summary, for a terminal
    #[default]
    Text,
    /// Every definition and finding, for scripts
    Json,
    /// SARIF 2.1.0 with fixes, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// One self-contained page
    Html,
}

/// Writes a report on the user's paths.
pub fn report(_run: &Run, _format: Format, _out: &mut dyn Write) -> io::Result<()> {
    Err(io::Error::other("reports are not built yet"))
}

pub fn explain_macro(_run: &Run, _name: &str, _out: &mut dyn Write) -> anyhow::Result<()> {
    anyhow::bail!("explanations are not built yet")
}

pub fn explain_code(code: Code, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", code.sentence())
}
