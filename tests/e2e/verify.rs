//! `--verify` and `--verify-command`.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::apply::{DEMACRO, assert_refused, sample};
use crate::support::{Project, Run};

const VERIFY: [&str; 3] = ["apply", "--allow-dirty", "--verify"];

/// Gives the sample a database in `../build` whose compiler runs a script before the real one.
fn with_compiler(project: &Project, script: &str) {
    project.write("../build/compiler", format!("#!/bin/sh\n{script}\nexec cc \"$@\"\n"));
    let compiler = project.root().join("../build/compiler");
    std::fs::set_permissions(compiler, std::fs::Permissions::from_mode(0o755)).unwrap();
    let entry = json!([{"directory": ".", "file": "../project/main.c", "command": "./compiler -c ../project/main.c"}]);
    project.write("../build/compile_commands.json", entry.to_string());
    project.write("demacro.toml", "build-dir = '../build'");
}

#[test]
fn says_what_was_checked_and_what_was_not() {
    let project = sample();
    project
        .write("windows.c", "#ifdef _WIN32\n#include \"unseen.h\"\nint f(void) { return UNSEEN; }\n#endif\nint g;\n");
    project.write("unseen.h", "#define UNSEEN 1\n");
    project.write("unrelated.c", "#error never compiled\n");
    assert_eq!(
        project.demacro(&VERIFY).success().stdout,
        "Converted 4 macros in 4 files.\n\
         Checked 1 translation unit: no new errors or warnings, 1 with identical machine code.\n\
         No translation unit covered 1 edited file:\n  unseen.h\n"
    );
    assert_eq!(project.files().len(), 6);
}

#[test]
fn moved_lines_are_not_a_difference_but_other_code_is() {
    let source = "#include <assert.h>\n#define STEP_A 1\n#define STEP_B \\\n\\\n\\\n\\\n 2\n#define STEP_C 3\n\
                  int f(int x, int unused) { assert(x); return x * STEP_A + STEP_B - STEP_C; }\n";
    let project = Project::new(&[("main.c", source)]);
    assert!(project.demacro(&VERIFY).success().stdout.contains("1 with identical machine code"));
    assert_ne!(project.read("main.c").split(|&byte| byte == b'\n').count(), source.split('\n').count());

    let project = sample();
    with_compiler(&project, "grep -q define ../project/a.h || set -- \"$@\" -O2");
    let said = project.demacro(&VERIFY).success().stdout;
    assert!(said.contains("0 with identical machine code.\nThe machine code differs in:\n  main.c\n"), "{said}");
    assert!(project.macros().is_empty());
}

#[test]
fn uses_the_databases_flags_and_leaves_the_build_folder_alone() {
    let source = "#include <size.h>\n#ifndef FROM_RESPONSE\n#error\n#endif\nint size(void) { return SIZE; }\n";
    let project =
        Project::new(&[("src/é 1.c", source), ("src/b.cpp", source), ("my include/size.h", "#define SIZE 8\n")]);
    let build = project.root().with_file_name("build");
    let database = json!([
        {"directory": build, "file": "../project/src/é 1.c",
         "command": "ccache cc @flags.rsp -MD -MF a.d -o a.o -c '../project/src/é 1.c'"},
        {"directory": build, "file": project.root().join("src/b.cpp"),
         "arguments": ["c++", "@flags.rsp", "-g", "-flto", "-save-temps", "-c", "../project/src/b.cpp"]},
    ]);
    let utf16: Vec<u8> = format!("\u{feff}{database:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    project.write("../build/compile_commands.json", utf16);
    project.write("../build/flags.rsp", "-DFROM_RESPONSE\r\n\"-I../project/my include\"\r\n");

    let said = project.demacro(&[&VERIFY[..], &["-p", "../build"]].concat()).success().stdout;
    assert!(
        said.ends_with("2 translation units: no new errors or warnings, 2 with identical machine code.\n"),
        "{said}"
    );
    assert_eq!(std::fs::read_dir(build).unwrap().count(), 2);
}

#[test]
fn a_precompiled_header_does_not_hide_the_edits() {
    let project = sample();
    Run::of(project.command("cc").args(["-x", "c-header", "a.h", "-o", "a.h.gch"])).success();
    let entry = json!([{"directory": ".", "file": "main.c", "command": "cc -c main.c"}]);
    project.write("compile_commands.json", entry.to_string());
    let said = project.demacro(&VERIFY).success().stdout;
    assert!(said.contains("3 macros") && !said.contains("covered"), "{said}");
}

#[test]
fn backs_out_only_the_macros_that_bring_an_error_or_a_warning() {
    let project = sample();
    with_compiler(
        &project,
        "grep -q define ../project/a.h || { echo 'a.h:1:1: error: no enums here' >&2; exit 1; }\n\
         grep -q define ../project/sub/b.h || echo 'b.h:1:1: warning: too tall [-Wtall]' >&2",
    );
    let said = project.demacro(&VERIFY).success().stdout;
    assert_eq!(project.macros(), ["WIDTH", "HEIGHT"]);
    assert!(said.contains("a.h:1: WIDTH\n  main.c does not compile:\n    a.h:1:1: error: no enums here\n"), "{said}");
    assert!(said.contains("sub/b.h:1: HEIGHT\n  main.c has a new warning:\n    b.h:1:1: warning: too tall"), "{said}");
}

#[test]
fn a_failing_baseline_changes_nothing() {
    let project = sample();
    let command = ["apply", "--allow-dirty", "--verify-command", "echo broken; exit 3"];
    assert_refused(&project, &command, 1, "failed (exit status: 3)\n    broken");
    project.write("other.c", "#include \"a.h\"\nint wide = WIDTH + undeclared;\n");
    assert_refused(&project, &VERIFY, 1, "other.c already fails to compile");

    let run = Run::of(project.command(DEMACRO).env("CC", "no-such-compiler").args(VERIFY));
    assert!(run.code == Some(2) && run.stderr.contains("cannot run no-such-compiler"), "{run:?}");
}

#[test]
fn a_command_is_narrowed_in_logarithmic_runs() {
    let definitions: String = (0..200).map(|n| format!("#define ITEM_{n} {n}\n")).collect();
    let project = Project::new(&[("a.h", &*definitions), ("a.c", "#include \"a.h\"\nint first = ITEM_0;\n")]);
    let command =
        "echo >> ../runs; cc -c a.c -o ../a.o && grep -q 'define ITEM_7 ' a.h && grep -q 'define ITEM_150 ' a.h";
    let said = project.demacro(&["apply", "--allow-dirty", "--verify-command", command]).success().stdout;
    assert_eq!(project.macros(), ["ITEM_7", "ITEM_150"]);
    let runs = project.read("../runs").len();
    assert!(runs <= 2 + 2 * (8 + 2) && said.contains(&format!("({runs} runs)")), "{said}");
    assert!(said.contains("Converted 198 macros") && said.contains("Backed out 2 macros"), "{said}");
}

#[test]
fn make_sees_every_trial_as_new() {
    let project = sample();
    project.write("../Makefile", "../stamp: a.h sub/b.h main.c\n\tgrep -q define sub/b.h\n\ttouch $@\n");
    project.demacro(&["apply", "--allow-dirty", "--verify-command", "make -f ../Makefile"]).success();
    assert_eq!(project.macros(), ["HEIGHT"]);
}

#[test]
fn a_command_that_passes_only_once_is_not_trusted() {
    assert_refused(&sample(), &["apply", "--allow-dirty", "--verify-command", "mkdir ../once"], 1, "cannot be trusted");
}

#[test]
fn the_configured_command_runs_under_verify_together_with_the_compiler() {
    let project = sample();
    project.write("demacro.toml", "verify-command = 'grep -q define main.c'");
    let said = project.demacro(&VERIFY).success().stdout;
    assert!(said.contains("Checked 1 translation unit") && said.contains("main.c:4: DEPTH"), "{said}");
    assert_eq!(project.macros(), ["DEPTH"]);
}

#[test]
fn ctrl_c_stops_the_command_and_all_that_it_started() {
    let project = sample();
    let command =
        "grep -q define a.h || { (trap 'touch ../stopped; exit' TERM; kill -INT $PPID; sleep 60 & wait) & wait; }";
    assert_refused(&project, &["apply", "--allow-dirty", "--verify-command", command], 2, "interrupted");
    assert!(project.root().join("../stopped").exists());
}

#[test]
fn a_definition_is_backed_out_with_those_in_other_branches() {
    let project = sample();
    project.write("a.h", "#ifdef BIG\n#define WIDTH 9\n#else\n#define WIDTH 3\n#endif\n");
    let run = project.demacro(&["apply", "--allow-dirty", "--verify-command", "grep -q 'WIDTH 9' a.h"]).success();
    assert!(run.stdout.contains("a.h:2: WIDTH\na.h:4: WIDTH\n"), "{run:?}");
    assert_eq!(project.macros(), ["WIDTH", "WIDTH"]);
}
