//! The `apply` subcommand.

use std::io::Write;

use anyhow::{Context, Result, ensure};

use super::args::ApplyOptions;
use super::{Outcome, say};
use crate::emit::Run;

pub fn apply(run: &Run, options: &ApplyOptions, out: &mut dyn Write) -> Result<Outcome> {
    ensure!(options.allow_dirty, "apply needs --allow-dirty");
    ensure!(!options.verify && options.verify_command.is_none() && !options.interactive, "not built yet");
    let files = run.files_to_edit();
    for &id in &files {
        let file = &run.analysis.files[id.index()];
        let bytes = file.rewritten(&run.analysis.details.edits(id, &|id| run.chosen(id)));
        std::fs::write(run.settings.root.join(&file.path), bytes).with_context(|| file.path.display().to_string())?;
    }
    writeln!(out, "Rewrote {}.", say::count(files.len(), "file"))?;
    Ok(Outcome::checked(options.check && !files.is_empty()))
}
