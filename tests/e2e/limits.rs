//! Input past the limits keeps the macros concerned, and the run goes on for the rest.

use crate::support::Project;

fn doubling() -> String {
    let levels: String = (1..=60).map(|level| format!("#define D{level} D{0} + D{0}\n", level - 1)).collect();
    let calls: String = (1..=60).map(|level| format!("#define F{level}(x) F{0}(F{0}(x))\n", level - 1)).collect();
    format!("#define D0 1\n{levels}int d = D60;\n#define F0(x) (x + x)\n{calls}int f(int n) {{ return F60(n); }}\n")
}

fn parentheses() -> String {
    let (open, close) = ("(".repeat(200_000), ")".repeat(200_000));
    format!(
        "#define DEEP {open}1{close}\n#define INSIDE 1.5\ndouble p(void) {{ return DEEP + {open}INSIDE{close}; }}\n"
    )
}

fn calls() -> String {
    format!("#define ID(x) (x)\nint c(int n) {{ return {}n{}; }}\n", "ID(".repeat(50_000), ")".repeat(50_000))
}

fn conditionals() -> String {
    let open: String = (0..50_000).map(|level| format!("#if C{level}\n")).collect();
    format!("{open}#define NESTED 1\nint n = NESTED;\n{}", "#endif\n".repeat(50_000))
}

#[test]
fn all_at_once_under_a_memory_cap() {
    let project = Project::new(&[
        ("doubling.c", doubling()),
        ("parentheses.c", parentheses()),
        ("calls.c", calls()),
        ("conditionals.c", conditionals()),
        ("a.h", "#include \"b.h\"\n#define CYCLIC 1\n".into()),
        ("b.h", "#include \"a.h\"\n#include \"b.h\"\n".into()),
        ("cycle.c", "#include \"a.h\"\nint y = CYCLIC;\n".into()),
        ("plain.c", "#define PLAIN 1\nint plain = PLAIN;\n".into()),
    ]);
    let report = project.demacro_capped(&["report", "--format", "json"]).success();
    assert!(report.stdout.contains("limit-exceeded"));
    project.demacro_capped(&["apply", "--allow-dirty"]).success();
    let left = project.macros();
    for (name, stays) in [("D60", true), ("F60", true), ("DEEP", true), ("CYCLIC", true), ("PLAIN", false)] {
        assert_eq!(left.contains(&name.into()), stays, "{name}");
    }
}

#[test]
fn an_oversized_header_keeps_the_macros_of_its_includer() {
    let project = Project::new(&[("a.c", "#define WIDE 1\n#include \"huge.h\"\nint a = WIDE;\n")]);
    std::fs::File::create(project.root().join("huge.h")).unwrap().set_len(257 << 20).unwrap();
    let run = project.demacro(&["explain", "WIDE"]).success();
    assert!(run.stdout.contains("unreadable-file"), "{}", run.stdout);
}
