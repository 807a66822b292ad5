//! Compiles and runs a project.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::LazyLock;

use super::project::{Project, Run};

/// One way to build a project's `.c`, `.cpp` and `.S` files into a program.
#[derive(Clone, Debug)]
pub struct Build {
    pub cc: String,
    pub cxx: String,
    pub c_std: String,
    pub cxx_std: String,
    pub flags: Vec<String>,
    /// Whether more warnings of a kind that the original has are a fault too.
    pub counts_warnings: bool,
}

/// What a program prints, and what the compiler says about it.
#[derive(Debug)]
pub struct Behaviour {
    pub printed: String,
    /// Each as its option, such as `-Wunused-function`.
    pub warnings: BTreeSet<String>,
    pub log: String,
}

impl Default for Build {
    fn default() -> Self {
        Self {
            cc: "cc".into(),
            cxx: "c++".into(),
            c_std: "c11".into(),
            cxx_std: "c++17".into(),
            flags: Vec::new(),
            counts_warnings: false,
        }
    }
}

impl Build {
    /// The same build with Clang, if it is installed.
    pub fn with_clang(&self) -> Option<Self> {
        static SUFFIX: LazyLock<Option<String>> = LazyLock::new(|| {
            let mut suffixes = [String::new()].into_iter().chain((15..30).rev().map(|version| format!("-{version}")));
            suffixes.find(|suffix| Command::new(format!("clang{suffix}")).arg("--version").output().is_ok())
        });
        SUFFIX.as_ref().map(|suffix| Self {
            cc: format!("clang{suffix}"),
            cxx: format!("clang++{suffix}"),
            ..self.clone()
        })
    }

    pub fn with_flags(&self, flags: &str) -> Self {
        let mut build = self.clone();
        build.flags.extend(flags.split_whitespace().map(String::from));
        build
    }

    /// The compiler's log is the error if the project does not build.
    pub fn run(&self, project: &Project) -> Result<Behaviour, String> {
        let mut log = String::new();
        let mut step = |command: &mut Command| {
            let run = Run::of(command.env("LC_ALL", "C"));
            log += &run.stderr;
            if run.code == Some(0) { Ok(()) } else { Err(run.stderr) }
        };
        let mut objects = Vec::new();
        let mut linker = &self.cc;
        for unit in project.files().keys() {
            let (compiler, std) = match unit.extension().and_then(|suffix| suffix.to_str()) {
                Some("c") => (&self.cc, Some(&self.c_std)),
                Some("cpp") => (&self.cxx, Some(&self.cxx_std)),
                Some("S") => (&self.cc, None),
                _ => continue,
            };
            if *compiler == self.cxx {
                linker = compiler;
            }
            let object = format!("../{}.o", objects.len());
            let mut command = project.command(compiler);
            command.args(std.map(|std| format!("-std={std}")));
            command.args(std.filter(|std| !std.starts_with("gnu")).map(|_| "-pedantic-errors"));
            step(
                command.args(["-Wall", "-Wextra", "-I."]).args(&self.flags).arg("-c").arg(unit).args(["-o", &object]),
            )?;
            objects.push(object);
        }
        step(project.command(linker).args(&objects).args(["-lm", "-o", "../program"]))?;

        // A wrong conversion can loop for ever.
        let run = Run::of(project.command("sh").args(["-c", "ulimit -t 10; exec ../program"]));
        let options = log.split("[-W").skip(1).filter_map(|rest| rest.split([']', ',']).next());
        let warnings = options.map(|option| format!("-W{option}")).collect();
        Ok(Behaviour { printed: format!("{}exit {:?}\n", run.stdout, run.code), warnings, log })
    }

    /// Checks that `after` builds with no new kind of warning, and prints what `before` prints.
    pub fn compare(&self, before: &Project, after: &Project) -> Result<(), String> {
        let how = format!("{} {}", self.cc, self.flags.join(" "));
        let old =
            self.run(before).map_err(|log| format!("the original does not build with {how}:\n{}", errors(&log)))?;
        let new = self.run(after).map_err(|log| format!("the result does not build with {how}:\n{}", errors(&log)))?;
        if let Some((old, new)) = old.printed.lines().zip(new.printed.lines()).find(|(old, new)| old != new) {
            return Err(format!("with {how}, `{old}` became `{new}`"));
        }
        let count = |log: &str, kind: &str| log.matches(&format!("[{kind}")).count();
        let is_more = |kind: &str| self.counts_warnings && count(&new.log, kind) > count(&old.log, kind);
        match new.warnings.iter().find(|&kind| !old.warnings.contains(kind) || is_more(kind)) {
            Some(kind) => Err(format!("a new warning with {how}:\n{}", excerpt(&new.log, &format!("[{kind}")))),
            None => Ok(()),
        }
    }
}

fn errors(log: &str) -> String {
    excerpt(log, if log.contains("error:") && !log.contains("undefined reference") { "error:" } else { "" })
}

/// The first diagnostic that has a phrase in it.
fn excerpt(log: &str, phrase: &str) -> String {
    log.lines().skip_while(|line| !line.contains(phrase)).take(3).collect::<Vec<_>>().join("\n")
}
