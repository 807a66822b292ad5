//! The pages of reasons and transforms: their examples are true, and the manual has their current text.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use demacro_transforms::catalogue::Transform;
use demacro_transforms::pages::{Example, Page, reason_topics};
use demacro_transforms::reason::Code;
use rayon::prelude::*;
use serde_json::Value;

use crate::support::Project;

const GENERATED: &str = "<!-- Generated from transforms/pages by `UPDATE_DOCS=1 cargo test --test e2e pages`. -->";

fn project(example: &Example) -> Project {
    Project::new(&Vec::from_iter(example.files.iter().map(|file| (file.name, file.text))))
}

/// Runs shell commands in which `demacro` is the program under test, and returns stdout and stderr.
fn shell(project: &Project, commands: &str) -> [String; 2] {
    let script = format!("demacro() {{ \"$0\" \"$@\"; }}\n{commands}");
    let output = project.command("sh").args(["-c", &script, env!("CARGO_BIN_EXE_demacro")]).output().unwrap();
    [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

fn macros_in_report(project: &Project, commands: &str) -> Result<Vec<Value>, String> {
    let [stdout, stderr] = shell(project, &format!("{commands} --format json"));
    let mut report: Value = serde_json::from_str(&stdout).map_err(|_| stderr)?;
    Ok(serde_json::from_value(report["macros"].take()).unwrap())
}

fn check_reason(code: Code, example: &Example) -> Result<(), String> {
    let (project, commands) = (project(example), example.commands.unwrap_or("demacro report").trim_end());
    if commands.contains("demacro apply") {
        let printed = shell(&project, commands).concat();
        return if printed.contains(code.name()) { Ok(()) } else { Err(printed) };
    }
    let macros = macros_in_report(&project, commands)?;
    let codes = |it: &Value| Vec::from_iter(it["reasons"].as_array().unwrap().iter().map(|it| it["code"].clone()));
    if macros.iter().flat_map(codes).any(|found| found == code.name()) {
        return Ok(());
    }
    Err(macros.iter().map(|it| format!("{} {} {}; ", it["name"], it["verdict"], Value::from(codes(it)))).collect())
}

fn check_transform(transform: Transform, example: &Example) -> Result<(), String> {
    let (project, command) = (project(example), example.commands.unwrap_or("demacro apply").trim_end());
    let macros = macros_in_report(&project, &command.replace("demacro apply", "demacro report"))?;
    if !macros.iter().all(|it| it["transform"] == transform.name()) {
        return Err(Value::from(macros).to_string());
    }
    let [_, stderr] = shell(&project, &format!("{command} --allow-dirty"));
    let written = String::from_utf8(project.read(example.files[0].name)).unwrap();
    if Some(&*written) == example.after { Ok(()) } else { Err(format!("{stderr}it became\n{written}")) }
}

fn assert_examples<T: Copy + Sync>(
    subjects: &[T],
    name: fn(T) -> &'static str,
    page: fn(T) -> Page,
    check: fn(T, &Example) -> Result<(), String>,
) {
    let faults_of = |&subject: &T| {
        let faults = page(subject).examples.into_iter().filter_map(move |example| check(subject, &example).err());
        faults.map(move |fault| format!("{}: {fault}", name(subject)))
    };
    let faults: Vec<String> = subjects.par_iter().flat_map_iter(faults_of).collect();
    assert!(faults.is_empty(), "{} examples do not do what their pages say:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn each_example_of_a_reason_yields_that_reason() {
    assert_examples(Code::ALL, Code::name, Page::of_code, check_reason);
}

#[test]
fn each_example_of_a_transform_becomes_what_its_page_shows() {
    assert_examples(Transform::ALL, Transform::name, Page::of_transform, check_transform);
}

#[test]
fn explain_prints_a_page_without_a_project() {
    let printed = Project::new(&[("notes.txt", "")]).demacro(&["explain", "public-header"]).success().stdout;
    assert!(printed.starts_with("public-header: Code outside the tree may test it"), "{printed}");
    assert!(
        printed.contains("\napi.h:\n    #ifndef API_H\n") && printed.contains("`--unsafe` converts it"),
        "{printed}"
    );
}

fn markdown(example: &Example) -> String {
    let mut text = format!("{}\n\n", example.prose);
    for file in &example.files {
        let is_obvious = example.files.len() == 1 && file.name.starts_with("main.");
        let title = if is_obvious { String::new() } else { format!("`{}`:\n\n", file.name) };
        text += &format!("{title}```{}\n{}```\n\n", file.language, file.text);
    }
    text.extend(example.commands.map(|commands| format!("```sh\n{commands}```\n\n")));
    text.extend(example.after.map(|after| format!("becomes\n\n```{}\n{after}```\n\n", example.files[0].language)));
    text
}

fn reasons_page() -> String {
    let mut text = format!("{GENERATED}\n\n# Reasons\n\n");
    text += "Every macro that is not converted has a reason, and the place that proves it. The codes are stable.\n";
    text += "`demacro explain CODE` prints one of these pages, and `demacro explain NAME` shows one macro's reasons.\n";
    text += "The verdict is `keep` unless a page says that it can be `review`.\n\n| Code | Meaning |\n| --- | --- |\n";
    for (title, codes) in reason_topics() {
        text += &format!("| | **{title}** |\n");
        text.extend(codes.iter().map(|code| format!("| [`{0}`](#{0}) | {1} |\n", code.name(), code.sentence())));
    }
    for (title, codes) in reason_topics() {
        text += &format!("\n## {title}\n");
        for code in codes {
            let page = Page::of_code(code);
            let examples: String = page.examples.iter().map(markdown).collect();
            text += &format!("\n### {}\n\n{examples}**What to do:** {}\n", code.name(), page.closing);
        }
    }
    text
}

/// Each generated page, by its path below `docs`.
fn manual() -> BTreeMap<String, String> {
    let mut pages = BTreeMap::from([("reasons.md".to_owned(), reasons_page())]);
    let mut index = format!("{GENERATED}\n\n# Transforms\n\n| Transform | What it does |\n| --- | --- |\n");
    for &transform in Transform::ALL {
        let (name, page) = (transform.name(), Page::of_transform(transform));
        let explanation = page.explanation().replace('\n', " ");
        index += &format!("| [`{name}`]({name}.md) | {} |\n", explanation.split_inclusive(". ").next().unwrap().trim());
        let examples: String = page.examples.iter().map(markdown).collect();
        pages.insert(
            format!("transforms/{name}.md"),
            format!("{GENERATED}\n\n# {name}\n\n{examples}{}\n", page.closing),
        );
    }
    pages.insert("transforms/README.md".to_owned(), index);
    pages
}

#[test]
fn the_manual_is_current() {
    let (docs, pages) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"), manual());
    for (name, text) in &pages {
        if env::var_os("UPDATE_DOCS").is_some() {
            fs::write(docs.join(name), text).unwrap();
        }
        let is_current = fs::read_to_string(docs.join(name)).is_ok_and(|found| found == *text);
        assert!(is_current, "docs/{name} is stale: run `UPDATE_DOCS=1 cargo test --test e2e pages`");
    }
    for entry in fs::read_dir(docs.join("transforms")).unwrap() {
        let name = format!("transforms/{}", entry.unwrap().file_name().display());
        assert!(pages.contains_key(&name), "docs/{name} describes no transform");
    }
}
