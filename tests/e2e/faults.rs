//! `apply` is all or nothing, whichever of its file operations goes wrong.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::apply::{DEMACRO, sample};
use crate::support::{Project, Run};

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// Strikes at each step of an `apply` in turn, and gives `judge` the project, the run, and the two whole states.
fn at_every_step(kind: &str, mut judge: impl FnMut(&Project, &Run, &Files, &Files)) {
    let tools = Project::new(&[("faults.c", include_str!("faults.c"))]);
    Run::of(tools.command("cc").args(["-shared", "-fPIC", "faults.c", "-o", "faults.so", "-ldl"])).success();
    let clean = sample();
    let before = clean.files();
    clean.demacro(&["apply", "--allow-dirty"]).success();
    let after = clean.files();

    for step in 1.. {
        let project = sample();
        let mut command = project.command(DEMACRO);
        command.env("LD_PRELOAD", tools.root().join("faults.so")).env("FAULT", format!("{kind} {step}"));
        let run = Run::of(command.args(["apply", "--allow-dirty", "--jobs", "1"]));
        if !run.stderr.contains("[struck]") {
            assert!(step > 10, "the faults no longer reach the writes: {run:?}");
            return assert_eq!(project.files(), after);
        }
        judge(&project, &run, &before, &after);
    }
}

#[test]
fn after_a_kill_the_next_run_restores_the_tree() {
    let mut half_written = 0;
    at_every_step("kill", |project, run, before, after| {
        assert_eq!(run.code, None);
        let rewritten = before.iter().filter(|&(path, bytes)| project.read(path) != *bytes).count();
        assert!(before.keys().all(|path| [&before[path], &after[path]].contains(&&project.read(path))));
        half_written += usize::from(rewritten == 1);

        let next = project.demacro(&["diff"]).success();
        assert_eq!(project.files(), *before);
        assert_eq!(next.stderr.contains("interrupted; restored"), rewritten > 0, "{next:?}");
    });
    assert!(half_written > 0);
}

#[test]
fn ctrl_c_leaves_the_tree_whole() {
    let mut rolled_back = 0;
    at_every_step("int", |project, run, before, after| {
        assert_eq!(project.files(), *if run.code == Some(0) { after } else { before }, "{run:?}");
        rolled_back += usize::from(run.stderr.contains("restored") && run.code == Some(2));
    });
    assert!(rolled_back > 0);
}

#[test]
fn a_full_disk_leaves_the_tree_whole() {
    let mut refused = 0;
    at_every_step("full", |project, run, before, after| {
        assert_eq!(project.files(), *if run.code == Some(0) { after } else { before }, "{run:?}");
        assert_eq!(run.code == Some(2), run.stderr.contains("No space left"), "{run:?}");
        refused += usize::from(run.code == Some(2));
    });
    assert!(refused > 0);
}

#[test]
fn one_failed_operation_leaves_the_tree_whole() {
    at_every_step("io", |project, run, before, after| {
        project.demacro(&["diff"]).success();
        assert_eq!(project.files(), *if run.code == Some(0) { after } else { before }, "{run:?}");
    });
}

#[test]
fn an_edit_made_meanwhile_is_not_overwritten() {
    let mut refused = 0;
    at_every_step("edit", |project, run, before, _| {
        assert!(project.read("sub/b.h").ends_with(b"/* mine */\n"));
        if run.code != Some(0) {
            assert!(run.stderr.contains("sub/b.h: it has changed since it was analysed"), "{run:?}");
            let mut expected = before.clone();
            expected.get_mut(&PathBuf::from("sub/b.h")).unwrap().extend(b"/* mine */\n");
            assert_eq!(project.files(), expected);
            refused += 1;
        }
    });
    assert!(refused > 5);
}

#[test]
fn a_limit_on_file_size_leaves_the_tree_whole() {
    let project = sample();
    project.write("sub/b.h", [project.read("sub/b.h"), b"\n".repeat(100_000)].concat());
    let before = project.files();
    let run = Run::of(project.command("sh").args(["-c", "ulimit -f 16; exec \"$0\" apply --allow-dirty", DEMACRO]));
    assert!(run.stderr.contains("cannot rewrite sub/b.h: File too large"), "{run:?}");
    assert_eq!((run.code, project.files()), (Some(2), before));
}
