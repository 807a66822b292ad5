//! Merges the command line, `demacro.toml` and the build files into the settings of a run.

mod choices;
mod root;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use demacro_transforms::dialect::Target;

use self::choices::{Choices, SELECTION};
use crate::settings::Settings;

const PROJECT: &str = "Project";

/// The command line's part of the settings.
#[derive(Args, Debug, Default)]
pub struct Request {
    #[command(flatten)]
    choices: Choices,

    /// Also take the macros whose verdict is `review`
    #[arg(long = "unsafe", help_heading = SELECTION)]
    take_review: bool,

    /// Integer widths: portable, lp64, llp64, ilp32 or avr [default: portable]
    #[arg(long, help_heading = PROJECT)]
    target: Option<Target>,

    /// The folder to analyse [default: the nearest with demacro.toml or .git, from PATH upward]
    #[arg(long, value_name = "DIR", help_heading = PROJECT)]
    root: Option<PathBuf>,

    /// A folder in which to look for included files
    #[arg(short = 'I', long = "include-dir", value_name = "DIR", help_heading = PROJECT)]
    include_dirs: Vec<PathBuf>,

    /// The folder that holds compile_commands.json, or the file itself
    #[arg(short = 'p', long, value_name = "BUILD_DIR", help_heading = PROJECT)]
    build_dir: Option<PathBuf>,
}

/// A tree, and all that was said about it.
pub struct Project {
    pub settings: Settings,
    pub take_review: bool,
    pub standards: Vec<String>,
}

impl Project {
    pub fn load(paths: &[PathBuf], request: &Request) -> Result<Self> {
        let (root, paths) = root::locate(paths, request.root.as_deref())?;
        let options = request.choices.complete()?;
        let standards = vec![format!("C: {}", options.c_std), format!("C++: {}", options.cxx_std)];
        let settings = Settings {
            root,
            paths,
            include_dirs: request.include_dirs.iter().map(|dir| root::folder(dir)).collect::<Result<_>>()?,
            target: request.target.unwrap_or_default(),
            options,
            ..Settings::default()
        };
        Ok(Self { settings, take_review: request.take_review, standards })
    }
}
