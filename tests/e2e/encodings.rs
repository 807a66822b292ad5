//! Files as people save them convert like clean ones, and keep every other byte.

use std::fs;

use bstr::ByteSlice;

use crate::support::{Project, Run};

const SOURCE: &str = "/* NOTE */
#define SLOTS 8 /* NOTE */

#define TESTED 1
#define TWICE(x) \\
    ((x) * 2)
int table[SLOTS];
#if TESTED
int tested;
#endif
int twice(int n) { return TWICE(n); }
";

/// Converts a project, and checks on the way that git makes the same of its diff.
fn converted(files: &[(&str, &[u8])]) -> Project {
    let (applied, patched) = (Project::new(files), Project::new(files).committed());
    applied.demacro(&["apply", "--allow-dirty"]).success();
    let patch = fs::File::create(patched.root().join("../patch")).unwrap();
    Run::of(patched.command(env!("CARGO_BIN_EXE_demacro")).arg("diff").stdout(patch)).success();
    patched.git(&["apply", "--allow-empty", "../patch"]);
    assert_eq!(patched.files(), applied.files());
    applied
}

/// Saving and then converting gives the same as converting and then saving.
#[track_caller]
fn commutes_with(save: impl Fn(&[u8]) -> Vec<u8>) {
    let clean = converted(&[("a.c", SOURCE.as_bytes())]);
    assert_eq!(clean.macros(), ["TESTED"]);
    let saved = converted(&[("a.c", &save(SOURCE.as_bytes()))]);
    assert_eq!(saved.read("a.c").as_bstr(), save(&clean.read("a.c")).as_bstr());
}

#[test]
fn line_ends_and_blanks() {
    commutes_with(|text| text.replace("\n", "\r\n"));
    commutes_with(|text| text.replace("#endif\n", "#endif\r\n"));
    commutes_with(|text| text.trim_end().to_vec());
    commutes_with(|text| text.replace("#endif\n", "#endif\n\x0c\n"));
    commutes_with(|text| text.replace("    ", "\t"));
}

#[test]
fn a_byte_order_mark_stays_first() {
    commutes_with(|text| [b"\xef\xbb\xbf", text].concat());
    let project = converted(&[("a.c", b"\xef\xbb\xbf#define A 1\nint a = A;\n")]);
    assert!(project.read("a.c").starts_with(b"\xef\xbb\xbfenum"));
}

#[test]
fn eight_bit_and_double_byte_comments() {
    for note in [&b"caf\xe9 \xa9"[..], b"\x95\x5c\x8e\xa6", b"\xd6\xd0\xd5\x5c", b"\xb3\x5c\xa5\x5c"] {
        commutes_with(|text| text.replace("NOTE", note));
    }
}

#[test]
fn utf16() {
    for pair in [u16::to_le_bytes, u16::to_be_bytes] {
        commutes_with(|text| {
            let text = format!("\u{feff}{}", text.as_bstr()).replace("NOTE", "\u{8868}\u{1f600}").replace('\n', "\r\n");
            text.encode_utf16().flat_map(pair).collect()
        });
    }
}

#[test]
fn the_last_line_may_be_a_definition_with_no_line_end() {
    let project = converted(&[("a.h", b"#pragma once\n#define A 1"), ("a.c", b"#include \"a.h\"\nint a = A;\n")]);
    assert!(project.macros().is_empty());
}

#[test]
fn a_trail_byte_does_not_escape_a_quote() {
    let source = b"#define PORT 1\n#define FREE 2\n#define T(x) #x\n#define Q(x) T(x)\nint n = FREE;\n\
        const char *s[] = { \"\x95\x5c\", Q(PORT) };\n";
    let left = converted(&[("a.c", source)]).macros();
    assert!(left.contains(&"PORT".into()) && !left.contains(&"FREE".into()), "{left:?}");
}

/// Compilers that know the encoding see the directive, and others see more comment.
#[test]
fn a_trail_byte_does_not_hide_the_next_line() {
    let source = b"#define ON 1\n// \x95\x5c\n#if ON\nint a;\n// \x95\x5c\n#endif\n#define B 2 // \x95\x5c\nint b;\n";
    assert_eq!(converted(&[("a.c", source)]).macros(), ["ON", "B"]);
}

#[test]
fn odd_paths() {
    let names = ["my src/a b.c", "caf\u{e9}/\u{8868}.c", "OLD/MAIN.C", "x.CPP", "-dash.c", "quo\"te\t.c"];
    let project = converted(&names.map(|name| (name, SOURCE.as_bytes())));
    for name in names {
        assert!(!project.read(name).contains_str("#define SLOTS"), "{name}");
    }
}

#[test]
fn includes_with_backslashes_or_in_another_case() {
    for written in ["inc/Sizes.h", "inc\\Sizes.h", "INC\\\\sizes.H", "./inc/../inc/SIZES.H"] {
        let unit = format!("#include \"{written}\"\n#if TESTED\nint a[FREE];\n#endif\n");
        let header = b"#pragma once\n#define TESTED 1\n#define FREE 2\n";
        assert_eq!(converted(&[("inc/Sizes.h", header), ("a.c", unit.as_bytes())]).macros(), ["TESTED"], "{written}");
    }
}

#[test]
fn an_unreadable_file_keeps_what_it_could_use() {
    let project = Project::new(&[
        ("a.h", &b"#pragma once\n#define SHARED 1\n"[..]),
        ("a.c", b"#include \"a.h\"\nint a = SHARED;\n"),
        ("damaged.c", b"\xff\xfe#\0\x00\xd8i\0"),
    ]);
    let report = project.demacro(&["report", "--format", "json"]).success();
    assert!(report.stdout.contains("unreadable-file") && report.stdout.contains("damaged.c"), "{report:?}");
    project.demacro(&["apply", "--allow-dirty"]).success();
    assert_eq!(project.macros(), ["SHARED"]);
}
