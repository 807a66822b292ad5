//! Runs a compiler or a user's command, and stops it when demacro is told to stop.

use std::io::{Read, Seek, SeekFrom};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result};

use crate::write::interrupt;

/// How much of the end of a program's output is kept.
const KEPT_BYTES: u64 = 16 << 20;
const POLL: Duration = Duration::from_millis(5);

pub struct Finished {
    pub status: ExitStatus,
    /// Stdout and stderr, interleaved.
    pub output: String,
}

pub fn run(command: &mut Command) -> Result<Finished> {
    interrupt::check()?;
    // A pipe would stay open for as long as any daemon that the build starts.
    let mut log = tempfile::tempfile().context("cannot create a temporary file")?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let mut child = command.spawn().with_context(|| format!("cannot run {}", command.get_program().display()))?;

    let status = loop {
        if let Err(interrupted) = interrupt::check() {
            stop(&mut child);
            return Err(interrupted);
        }
        match child.try_wait()? {
            Some(status) => break status,
            None => sleep(POLL),
        }
    };
    interrupt::check()?;
    log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(KEPT_BYTES)))?;
    let mut output = Vec::new();
    log.take(KEPT_BYTES).read_to_end(&mut output)?;
    Ok(Finished { status, output: String::from_utf8_lossy(&output).into_owned() })
}

/// Stops all that the child started too, lest a compiler write an object from files that are being restored.
fn stop(child: &mut Child) {
    #[cfg(unix)]
    {
        use std::time::Instant;

        use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
        let group = Pid::from_child(child);
        let _ = kill_process_group(group, Signal::TERM);
        let deadline = Instant::now() + Duration::from_secs(2);
        while matches!(child.try_wait(), Ok(None)) || test_kill_process_group(group).is_ok() {
            if Instant::now() > deadline {
                let _ = kill_process_group(group, Signal::KILL);
                break;
            }
            sleep(POLL);
        }
    }
    let _ = child.kill();
    let _ = child.wait();
}

impl Finished {
    /// The last lines of the output, each on a line of its own and indented.
    pub fn tail(&self) -> String {
        let lines: Vec<&str> = self.output.trim_end().lines().collect();
        quoted(&lines[lines.len().saturating_sub(10)..])
    }
}

/// A program's lines, to follow a sentence.
pub fn quoted(lines: &[&str]) -> String {
    let plain = |line: &&str| anstream::adapter::strip_str(line).to_string().chars().take(300).collect::<String>();
    lines.iter().map(|line| format!("\n    {}", plain(line))).collect()
}
