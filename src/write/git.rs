//! Asks git whether a rewrite could be taken back.
//!
//! A repository's own configuration can name programs for git to run: a file system monitor, hooks, content filters,
//! and transports for fetching missing objects. All are turned off here.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, bail, ensure};
use bstr::ByteSlice;
use rustc_hash::FxHashMap;

const LISTED_FILES: usize = 10;

pub struct Repository {
    root: PathBuf,
    /// From the top of the work tree to the root, ending in a slash unless it is empty.
    prefix: Vec<u8>,
}

impl Repository {
    /// The repository whose work tree holds the root.
    pub fn holding(root: &Path) -> Result<Self> {
        let hint = "so the changes could not be taken back; give --allow-dirty to make them anyway";
        let asked = run(git(root).args(["rev-parse", "--is-inside-work-tree", "--show-prefix"]));
        let in_repository = root.ancestors().any(|folder| folder.join(".git").exists());
        let answer = match asked {
            Err(error) if in_repository => bail!("{error:#}; give --allow-dirty to do without git"),
            answer => answer.unwrap_or_default(),
        };
        let Some(prefix) = answer.strip_prefix(b"true\n") else {
            bail!("{} is not under version control with git, {hint}", root.display());
        };
        Ok(Self { root: root.to_owned(), prefix: prefix.strip_suffix(b"\n").unwrap_or(prefix).to_owned() })
    }

    /// Fails unless each of these files, relative to the root, is committed as it stands.
    pub fn require_committed(&self, files: &[&Path]) -> Result<()> {
        let tracked = run(git(&self.root).args(["ls-files", "-z", "-v"]))?;
        let status = run(self.git_without_filters()?.args([
            "status",
            "--porcelain",
            "-z",
            "--untracked-files=no",
            "--ignore-submodules=all",
            "--no-renames",
            ".",
        ]))?;

        let mut faults: FxHashMap<&[u8], Option<&str>> = FxHashMap::default();
        for (tag, path) in records(&tracked).filter_map(|record| record.split_at_checked(2)) {
            // Any other tag means assume-unchanged or skip-worktree, whose changes git does not look for.
            faults.insert(path, (tag != b"H ").then_some("not watched by git"));
        }
        for path in records(&status).filter_map(|record| record.get(3..)?.strip_prefix(&*self.prefix)) {
            faults.insert(path, Some("uncommitted changes"));
        }
        let fault = |file: &&Path| {
            let parts: Vec<&[u8]> = file.iter().map(|part| part.as_encoded_bytes()).collect();
            let fault = faults.get(&*parts.join(&b'/')).copied().unwrap_or(Some("not in version control"))?;
            Some(format!("\n  {} ({fault})", file.display()))
        };
        let mut dirty: Vec<String> = files.iter().filter_map(fault).collect();
        if dirty.len() > LISTED_FILES {
            let more = dirty.split_off(LISTED_FILES).len();
            dirty.push(format!("\n  and {more} more"));
        }
        ensure!(
            dirty.is_empty(),
            "git could not take back changes to these files; commit them, or give --allow-dirty:{}",
            dirty.concat()
        );
        Ok(())
    }

    fn git_without_filters(&self) -> Result<Command> {
        let keys = run(git(&self.root).args(["config", "-z", "--name-only", "--list"]))?;
        let mut command = git(&self.root);
        for key in records(&keys).filter(|key| key.starts_with(b"filter.")) {
            // `-c` ends a key at its first equals sign.
            ensure!(
                !key.contains(&b'='),
                "cannot turn off git's {}; give --allow-dirty to do without git",
                key.as_bstr()
            );
            let mut emptied = OsString::from(key.to_os_str()?);
            emptied.push("=");
            command.arg("-c").arg(emptied);
        }
        Ok(command)
    }
}

fn git(root: &Path) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(root).args([
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=",
        "-c",
        "core.hooksPath=/dev/null",
    ]);
    // GIT_CONFIG would hide the repository's filters from `git config` alone.
    command.env("GIT_NO_LAZY_FETCH", "1").env("GIT_ALLOW_PROTOCOL", "").env_remove("GIT_CONFIG").stdin(Stdio::null());
    command
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let Output { status, stdout, stderr } = command.output().context("cannot run git")?;
    ensure!(status.success(), "git failed: {}", stderr.trim().as_bstr());
    Ok(stdout)
}

fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == 0)
}
