//! Finds the GCC or Clang to ask. Only the command line can name one inside the tree.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Result;
use regex::Regex;

use super::process::{CannotStart, Limits};
use super::{Invocation, Scratch, cache};
use crate::build::Compilation;
use crate::progress::Progress;
use crate::settings::{CompilerChoice, Settings};
use crate::source::Disk;

const LIMITS: Limits = Limits { time: Some(Duration::from_secs(20)), memory_bytes: None };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// With its major version.
    Gcc(u32),
    Clang,
}

/// A compiler that has been seen to work.
#[derive(Clone, Debug)]
pub struct Compiler {
    pub path: PathBuf,
    pub family: Family,
    /// Changes when the program does, or the one behind a wrapper.
    pub identity: u64,
}

impl Compiler {
    /// Fails with [`CannotStart`] unless the program preprocesses C++ as GCC and Clang do.
    pub fn start(path: &Path, progress: &dyn Progress) -> Result<Self> {
        let scratch = Scratch::new()?;
        let invocation = Invocation::plain(scratch.path(""), path, Vec::new());
        let finished = invocation.run(&[&"-dM", &"-E", &"-x", &"c++", &"empty.h"], &scratch, LIMITS, progress)?;
        let value = |name: &str| {
            let mut definitions = finished.output.lines().filter_map(|line| line.strip_prefix("#define "));
            definitions.find_map(|it| it.strip_prefix(name)?.strip_prefix(' ')?.trim().parse::<u32>().ok())
        };
        let family = match (value("__clang__"), value("__GNUC__")) {
            (Some(_), _) if finished.succeeded() => Family::Clang,
            (None, Some(major)) if finished.succeeded() => Family::Gcc(major),
            _ => return Err(CannotStart(format!("{} does not work as GCC or Clang does", path.display())).into()),
        };
        let mut lines: Vec<_> = finished.output.lines().collect();
        lines.sort_unstable();
        let identity = xxhash_rust::xxh3::xxh3_64(format!("{path:?} {:?} {lines:?}", cache::stamp(path)).as_bytes());
        Ok(Self { path: path.to_owned(), family, identity })
    }

    /// The option that makes it stop at the first error.
    pub fn first_error_option(&self) -> &'static str {
        match self.family {
            Family::Gcc(_) => "-fmax-errors=1",
            Family::Clang => "-ferror-limit=1",
        }
    }

    /// The options under which every diagnostic is one line with a column in bytes, and none is left out.
    pub fn diagnostic_options(&self) -> &'static [&'static str] {
        match self.family {
            Family::Gcc(11..) => &["-fno-diagnostics-show-caret", "-fdiagnostics-column-unit=byte"],
            Family::Gcc(_) => &["-fno-diagnostics-show-caret"],
            Family::Clang => &[
                "-fno-caret-diagnostics",
                "-ferror-limit=0",
                "-fmacro-backtrace-limit=0",
                "-fno-spell-checking",
                "-fno-crash-diagnostics",
                "-Wno-unknown-warning-option",
            ],
        }
    }
}

/// The program for a unit, given the one that the database names for it. The error is a clause for a note.
pub fn choose(settings: &Settings, listed: Option<&str>) -> Result<PathBuf, String> {
    if let CompilerChoice::Program(given) = &settings.compiler.choice {
        return locate(given).next().ok_or_else(|| format!("the compiler {} was not found", given.display()));
    }
    let machine = &settings.build.machine;
    let cross = machine.toolchains.iter().filter(|_| machine.is_only_cross).filter_map(|it| it.program.as_deref());
    let cross = cross.filter_map(|program| program.rsplit(['/', '\\']).next());
    // The tree has the say in these, so they must be named like a compiler and not lead from the working folder.
    let is_trusted = |program: &&str| {
        let path = Path::new(program);
        (path.is_absolute() || path.components().count() == 1) && is_named_like_compiler(path)
    };
    let of_tree = listed.into_iter().chain(cross).filter(is_trusted).map(PathBuf::from);
    let of_user = environment_compiler().into_iter().chain(["c++", "clang++", "g++"].map(PathBuf::from));
    let is_outside = |path: &PathBuf| {
        let resolved = |path: &Path| dunce::canonicalize(path).is_ok_and(|path| !path.starts_with(&settings.root));
        resolved(path) && path.parent().is_some_and(resolved)
    };
    let found = of_tree.chain(of_user).find_map(|program| locate(&program).find(is_outside));
    found.ok_or_else(|| "no C++ compiler was found; name one with --compiler".to_owned())
}

fn is_named_like_compiler(path: &Path) -> bool {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^([\w.]+-)*(gcc|g\+\+|cc|c\+\+|clang|clang\+\+)(-[\d.]+)?(-posix|-win32)?(\.exe)?$")
            .expect("the pattern is valid")
    });
    path.file_name().and_then(|name| name.to_str()).is_some_and(|name| NAME.is_match(name))
}

/// `$CXX` without a launcher such as ccache.
fn environment_compiler() -> Option<PathBuf> {
    let words = shlex::split(&std::env::var("CXX").ok()?)?;
    Some(Compilation::new(PathBuf::new(), PathBuf::new(), words, &Disk).ok()?.program.into())
}

/// The files that a shell would try for a program, as absolute paths. Links stay, since a compiler goes by its name.
fn locate(program: &Path) -> impl Iterator<Item = PathBuf> {
    let folders = match program.components().count() {
        1 => std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect(),
        _ => vec![PathBuf::new()],
    };
    let spellings = folders.into_iter().flat_map(move |folder| {
        let mut with_suffix = folder.join(program).into_os_string();
        with_suffix.push(std::env::consts::EXE_SUFFIX);
        [folder.join(program), with_suffix.into()]
    });
    spellings.filter(|path| path.is_file()).filter_map(|path| std::path::absolute(path).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_compilers_are_trusted() {
        for name in ["g++", "/opt/bin/arm-none-eabi-g++", "clang++-19", "x86_64-linux-gnu-gcc-12", "c++"] {
            assert!(is_named_like_compiler(Path::new(name)), "{name}");
        }
        for name in ["sh", "/usr/bin/env", "g++.sh", "clang-cl", "gcc-ar", "python3"] {
            assert!(!is_named_like_compiler(Path::new(name)), "{name}");
        }
    }
}
