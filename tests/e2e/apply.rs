//! What `apply` refuses, keeps and recovers.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Project, Run};

pub const DEMACRO: &str = env!("CARGO_BIN_EXE_demacro");
/// Passes on the untouched sample, and kills demacro once it is rewritten.
const KILL_WHEN_REWRITTEN: &str = "grep -q 'define WIDTH' a.h || kill -9 $PPID";

/// Three files, with one convertible macro each.
pub fn sample() -> Project {
    let main = "#include \"a.h\"\n#include \"sub/b.h\"\n\n#define DEPTH 5\n\n\
                int main(void) { return WIDTH * HEIGHT * DEPTH != 60; }\n";
    Project::new(&[("a.h", "#define WIDTH 3\n"), ("sub/b.h", "#define HEIGHT 4\n"), ("main.c", main)])
}

#[track_caller]
pub fn assert_refused(project: &Project, args: &[&str], code: i32, phrase: &str) {
    let before = project.files();
    let run = project.demacro(args);
    assert!(run.code == Some(code) && run.stderr.contains(phrase), "{run:?}");
    assert_eq!(project.files(), before);
}

fn killed(project: Project) -> Project {
    assert_eq!(project.demacro(&["apply", "--allow-dirty", "--verify-command", KILL_WHEN_REWRITTEN]).code, None);
    assert!(project.macros().is_empty());
    project
}

#[test]
fn writes_what_the_diff_shows_and_then_has_nothing_to_do() {
    let (applied, patched) = (sample().committed(), sample().committed());
    patched.write("../all.patch", patched.demacro(&["diff"]).success().stdout);
    patched.git(&["apply", "../all.patch"]);
    assert_eq!(applied.demacro(&["apply"]).success().stdout, "Converted 3 macros in 3 files.\n");
    assert_eq!(applied.files(), patched.files());
    assert!(applied.demacro(&["apply"]).success().stdout.starts_with("Nothing to convert"));
}

#[test]
fn refuses_what_git_could_not_take_back() {
    assert_refused(&sample(), &["apply"], 2, "not under version control");

    let project = sample().committed();
    project.write("a.h", "#define WIDTH 4\n");
    assert_refused(&project, &["apply"], 2, "a.h (uncommitted changes)");
    project.git(&["add", "a.h"]);
    assert_refused(&project, &["apply"], 2, "a.h (uncommitted changes)");
    project.git(&["rm", "-q", "--cached", "sub/b.h"]);
    project.git(&["commit", "-qm", "Next"]);
    assert_refused(&project, &["apply"], 2, "sub/b.h (not in version control)");
    project.git(&["update-index", "--assume-unchanged", "main.c"]);
    assert_refused(&project, &["apply", "main.c"], 2, "main.c (not watched by git)");

    project.demacro(&["apply", "a.h"]).success();
    assert_eq!(project.macros(), ["DEPTH", "HEIGHT"]);
}

#[test]
fn the_root_may_be_below_the_top_of_the_repository() {
    let project = sample();
    project.write("sub/demacro.toml", "");
    project.write("sub/b.c", "#include \"b.h\"\nint height(void) { return HEIGHT; }\n");
    let project = project.committed();
    project.write("sub/b.h", "#define HEIGHT 9\n");
    assert_refused(&project, &["apply", "sub"], 2, "\n  b.h (uncommitted changes)");
    project.git(&["commit", "-qam", "Next"]);
    project.demacro(&["apply", "sub"]).success();
    assert_eq!(project.macros(), ["WIDTH", "DEPTH"]);
}

#[test]
fn runs_nothing_that_the_tree_names() {
    let project = sample();
    project.write(".gitattributes", "*.h filter=spy\n");
    project.write("demacro.toml", "verify-command = '../spy'");
    project.write("compile_commands.json", r#"[{"directory": ".", "file": "main.c", "command": "../spy main.c"}]"#);
    let project = project.committed();
    let trace = project.root().with_file_name("ran");
    for spy in ["../spy", ".git/hooks/post-index-change"] {
        project.write(spy, format!("#!/bin/sh\ntouch '{}'\ncat\n", trace.display()));
        fs::set_permissions(project.root().join(spy), Permissions::from_mode(0o755)).unwrap();
    }
    for (key, value) in [("core.fsmonitor", "../spy"), ("filter.spy.clean", "../spy"), ("filter.spy.required", "true")]
    {
        project.git(&["config", key, value]);
    }
    // A new date makes git read the file, through its filter.
    Run::of(project.command("touch").args(["-t", "200101010000", "a.h"])).success();

    project.demacro(&["apply"]).success();
    assert!(project.macros().is_empty() && !trace.exists());
    project.git(&["status"]);
    assert!(trace.exists(), "plain git would have run it");
}

#[test]
fn modes_and_links_survive_and_nothing_outside_is_written() {
    let project = sample();
    let path = |name| project.root().join(name);
    fs::set_permissions(path("a.h"), Permissions::from_mode(0o751)).unwrap();
    symlink("sub/b.h", path("link.h")).unwrap();
    project.write("../outside.h", "#define OUTSIDE 1\n");
    symlink("../outside.h", path("outside.h")).unwrap();
    fs::hard_link(path("a.h"), path("../twin.h")).unwrap();

    project.demacro(&["apply", "--allow-dirty"]).success();
    assert_eq!(project.macros(), ["OUTSIDE"]);
    assert_eq!(path("a.h").metadata().unwrap().permissions().mode() & 0o7777, 0o751);
    assert!(path("link.h").is_symlink() && path("outside.h").is_symlink());
    assert_eq!(project.read("../twin.h"), b"#define WIDTH 3\n");
}

#[test]
fn a_file_that_is_changed_or_protected_after_the_analysis_stops_the_run() {
    let read_only = ["apply", "--allow-dirty", "--verify-command", "chmod a-w sub/b.h"];
    assert_refused(&sample(), &read_only, 2, "cannot rewrite sub/b.h: it is read-only");
    let moved_out = ["apply", "--allow-dirty", "--verify-command", "mv a.h .. && ln -s ../a.h ."];
    assert_refused(&sample(), &moved_out, 2, "cannot rewrite a.h: it leads outside the tree");

    let project = sample();
    let run = project.demacro(&["apply", "--allow-dirty", "--verify-command", "echo '#define MINE' >> sub/b.h"]);
    assert!(run.stderr.contains("sub/b.h: it has changed since it was analysed"), "{run:?}");
    assert_eq!(project.macros(), ["WIDTH", "DEPTH", "HEIGHT", "MINE"]);
    assert_eq!(project.files().len(), 3);
}

#[test]
fn recovery_keeps_later_edits_and_the_original_too() {
    let project = killed(sample());
    project.write("a.h", "enum { WIDTH = 30 };\n");
    let run = project.demacro(&["diff"]).success();
    assert!(run.stderr.contains("restored 2 files") && run.stderr.contains("a.h.demacro-original"), "{run:?}");
    let expected = sample();
    expected.write("a.h.demacro-original", expected.read("a.h"));
    expected.write("a.h", "enum { WIDTH = 30 };\n");
    assert_eq!(project.files(), expected.files());
}

#[cfg(target_os = "linux")]
#[test]
fn recovery_handles_a_name_that_is_not_utf_8() {
    let project = sample();
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"caf\xe9 1.c");
    project.write(name, "#define CUPS 2\nint cups(void) { return CUPS; }\n");
    let before = project.files();
    let project = killed(project);
    project.demacro(&["diff"]).success();
    assert_eq!(project.files(), before);
}

#[test]
fn a_journal_that_cannot_be_followed_is_left_alone() {
    const MANIFEST: &str = ".demacro-journal/manifest.json";
    let project = killed(sample());
    let manifest = String::from_utf8(project.read(MANIFEST)).unwrap();
    project.write(MANIFEST, manifest.replace("\"version\":1", "\"version\":2"));
    assert_refused(&project, &["report"], 2, "has format 2");
    project.write(MANIFEST, &manifest[..20]);
    assert_refused(&project, &["report"], 2, "manifest.json: EOF");

    let converted = project.read("a.h");
    project.write("../a.h", &converted);
    project.write(MANIFEST, manifest.replace("\"a.h\"", "\"../a.h\""));
    assert!(project.demacro(&["report"]).stderr.contains("leads outside the tree"));
    assert_eq!(project.read("../a.h"), converted);

    project.write(MANIFEST, manifest);
    project.write(".demacro-journal/0.old", "damaged");
    assert_refused(&project, &["report"], 2, "cannot restore a.h: its backup is damaged");
}

#[test]
fn a_second_demacro_does_not_undo_the_first() {
    let project = sample();
    let command = format!("'{DEMACRO}' report > ../second 2>&1; true");
    project.demacro(&["apply", "--allow-dirty", "--verify-command", &command]).success();
    assert!(String::from_utf8(project.read("../second")).unwrap().contains("another demacro is rewriting"));
    assert!(project.macros().is_empty());
}

#[test]
fn a_command_that_cleans_the_tree_does_not_lose_the_originals() {
    let project = sample().committed();
    let command = "git clean -qxfd; grep -q 'define WIDTH' a.h || { kill $PPID; sleep 60; }";
    assert_refused(&project, &["apply", "--verify-command", command], 2, "restored 3 files");
}
