//! Checks the syntax of one unit in a temporary copy of the files that it can include.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use demacro_transforms::dialect::Language;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::allowed::{self, Flag};
use super::diagnostics::{self, Diagnostic};
use super::process::{Ending, Limits};
use super::program::Compiler;
use super::{Invocation, Scratch, cache};
use crate::progress::Progress;
use crate::source::text::word;

const LIMITS: Limits = Limits { time: Some(Duration::from_secs(180)), memory_bytes: Some(8 << 30) };

/// The header that comes before the unit, as diagnostics name it.
pub const PRELUDE: &str = "../demacro-probes.h";

/// The folder of the empty files that stand in for missing headers.
const STAND_INS: &str = "../missing";

/// The variables in which compilers look for headers.
const VARIABLES: [&str; 4] = ["CPATH", "CPLUS_INCLUDE_PATH", "SDKROOT", "GCC_EXEC_PREFIX"];

pub struct Shadow<'a> {
    pub root: &'a Path,
    /// This and the paths below are relative to the root.
    pub unit: &'a Path,
    pub language: Language,
    /// An owned text is one that differs from the file's.
    pub files: Vec<(&'a Path, Cow<'a, [u8]>)>,
    pub prelude: Vec<u8>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Compiled {
    pub succeeded: bool,
    /// Has an error unless it succeeded.
    pub diagnostics: Vec<Diagnostic>,
    /// The first header for which an empty file was read.
    #[serde(default)]
    pub stand_in: Option<String>,
}

impl Compiled {
    fn failure(message: String) -> Self {
        let diagnostics = vec![Diagnostic { is_error: true, message, locations: Vec::new() }];
        Self { succeeded: false, diagnostics, stand_in: None }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|it| it.is_error)
    }
}

impl Shadow<'_> {
    /// `stand_ins` are the names of headers for which an empty file will do.
    pub fn compile(
        &self,
        compiler: &Compiler,
        flags: &[Flag],
        stand_ins: &[PathBuf],
        progress: &dyn Progress,
    ) -> Result<Compiled> {
        let is_copied = |path: &Path| self.files.iter().any(|(file, _)| file.starts_with(path));
        let mut arguments = vec!["-include".to_owned(), PRELUDE.to_owned()];
        arguments.extend(compiler.diagnostic_options().iter().map(|&option| option.to_owned()));
        arguments.extend(allowed::in_shadow(flags, self.root, &is_copied));
        let language = if self.language == Language::C { "c" } else { "c++" };
        let rest = ["-idirafter", STAND_INS, "-fsyntax-only", "-MD", "-MT", "unit", "-MF", "../unit.d", "-x", language];
        arguments.extend(rest.map(str::to_owned));
        arguments.push(word(&Path::new(".").join(self.unit)));

        let key = self.digest(&(compiler.identity, &arguments, stand_ins, VARIABLES.map(std::env::var_os)));
        if let Some(known) = cache::load(key) {
            return Ok(known);
        }
        let scratch = Scratch::new()?;
        let folder = self.write(&scratch, stand_ins).context("cannot write a temporary file")?;
        let invocation = Invocation::plain(folder.clone(), &compiler.path, arguments);
        let finished = invocation.run(&[], &scratch, LIMITS, progress)?;
        let (succeeded, diagnostics) = (finished.succeeded(), diagnostics::parse(&finished.output));
        let mut compiled = Compiled { succeeded, diagnostics, stand_in: None };
        if finished.is_cut_short {
            return Ok(Compiled::failure("the compiler printed too much".to_owned()));
        }
        if matches!(finished.ending, Ending::TimedOut(_)) || (!succeeded && compiled.errors().next().is_none()) {
            return Ok(Compiled::failure(finished.ending.to_string()));
        }
        let read = fs::read(scratch.path("unit.d")).ok().map(|rule| invocation.prerequisites(&rule));
        let of_stand_ins = allowed::without_dots(&folder.join(STAND_INS));
        compiled.stand_in = read.iter().flatten().find_map(|path| Some(word(path.strip_prefix(&of_stand_ins).ok()?)));
        let is_changed = |path: &&PathBuf| {
            let inside = path.strip_prefix(self.root).ok();
            self.files.iter().any(|(file, text)| matches!(text, Cow::Owned(_)) && Some(*file) == inside)
        };
        if let Some(original) = read.iter().flatten().find(is_changed) {
            return Ok(Compiled::failure(format!("it includes {} from outside the copy", original.display())));
        }
        // What is missing today may be installed tomorrow, and leaves no trace among the files that were read.
        if let Some(mut read) = read.filter(|_| compiled.errors().all(|it| it.missing_header().is_none())) {
            let temporary = folder.parent().unwrap_or(&folder);
            read.retain(|path| !path.starts_with(temporary));
            cache::store(key, read, &compiled);
        }
        Ok(compiled)
    }

    fn digest(&self, command: &dyn std::fmt::Debug) -> u128 {
        let mut hasher = Xxh3::new();
        let command = format!("{:?} {command:?}", self.root);
        let files = self.files.iter().flat_map(|(path, text)| [path.as_os_str().as_encoded_bytes(), text]);
        for part in [command.as_bytes(), &self.prelude].into_iter().chain(files) {
            hasher.update(&part.len().to_le_bytes());
            hasher.update(part);
        }
        hasher.digest128()
    }

    /// Gives the folder that stands for the root, with links resolved.
    fn write(&self, scratch: &Scratch, stand_ins: &[PathBuf]) -> std::io::Result<PathBuf> {
        let folder = scratch.path("tree");
        let write = |path: PathBuf, text: &[u8]| {
            fs::create_dir_all(path.parent().unwrap_or(&folder))?;
            fs::write(path, text)
        };
        self.files.iter().try_for_each(|(path, text)| write(folder.join(path), text))?;
        stand_ins.iter().try_for_each(|name| write(folder.join(STAND_INS).join(name), b""))?;
        write(folder.join(PRELUDE), &self.prelude)?;
        dunce::canonicalize(&folder)
    }
}
