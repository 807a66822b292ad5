//! The compiler and the flags for one unit: from the database if it lists the unit, and else from the build files and
//! the include graph.

use std::path::PathBuf;

use demacro_transforms::dialect::Language;
use demacro_transforms::ids::FileId;

use crate::analysis::{Headers, Inclusion, standard_flag};
use crate::compiler::allowed::{self, Flag};
use crate::index::IncludeForm;
use crate::project::Project;
use crate::settings::UnitCommand;
use crate::source::text::word;

/// `-Wvla` shows an array whose length is no longer a constant.
const WARNINGS: [&str; 4] = ["-Wall", "-Wextra", "-Wformat-security", "-Wvla"];

pub fn listed<'s>(project: &Project<'s>, unit: FileId) -> Option<&'s UnitCommand> {
    let path = project.settings.root.join(&project.index.file(unit).path);
    project.settings.compiler.commands.iter().find(|command| command.file == path)
}

/// The flags to try, the likeliest first.
pub fn attempts(project: &Project, unit: FileId, language: Language) -> Vec<Vec<Flag>> {
    let (settings, path) = (project.settings, &project.index.file(unit).path);
    let root = &settings.root;
    let search = |folder: &PathBuf| format!("-I{}", word(folder));
    // A header beside the unit may be one that the analysis did not see included.
    let beside = format!("-idirafter{}", word(&root.join(path.parent().unwrap_or(path))));
    let end = || settings.build.warnings.iter().cloned().chain(WARNINGS.map(str::to_owned)).chain([beside.clone()]);
    let filtered = |words: Vec<String>, directory| {
        allowed::filter(&Vec::from_iter(words.into_iter().chain(end())), directory, root)
    };
    if let Some(command) = listed(project, unit) {
        return vec![filtered(command.arguments.clone(), &command.directory)];
    }
    let includes = |file: FileId| {
        let all = project.graph.includes(file);
        all.map(|(it, targets)| Inclusion { header: it.header, is_quoted: it.form == IncludeForm::Quoted, targets })
            .collect()
    };
    let mut needed: Vec<_> = settings.include_dirs.iter().map(search).collect();
    let headers = Headers::of(project.index.files, &includes, root, unit);
    needed.extend(headers.folders);
    let forced = project.graph.forced().iter().map(|&file| root.join(&project.index.file(file).path));
    needed.extend(forced.flat_map(|path| ["-include".to_owned(), word(&path)]));
    let variable = |name| shlex::split(&std::env::var(name).unwrap_or_default()).unwrap_or_default();
    needed
        .extend([variable("CPPFLAGS"), variable(if language == Language::C { "CFLAGS" } else { "CXXFLAGS" })].concat());
    let mut likely = headers.found;
    if let Some(stated) = settings.build.unit(path) {
        likely.extend(stated.machine_options.iter().cloned());
        likely.extend(stated.definitions.iter().map(|definition| format!("-D{definition}")));
        likely.extend(stated.include_dirs.iter().map(search));
    }
    likely.extend(host_definitions(project));
    likely.extend(needed.iter().cloned());

    if language == Language::C {
        let standard = vec![standard_flag(&project.options[unit.index()].c_std.to_string())];
        return vec![
            filtered([standard, likely.clone()].concat(), root),
            filtered(likely, root),
            filtered(needed, root),
        ];
    }
    // The standard that demacro assumes may be the oldest of several, or only its default.
    let standard = project.options[unit.index()].cxx_std;
    let is_stated = settings.compiler.has_stated_standard || standard != Default::default();
    let first = Vec::from_iter(is_stated.then(|| standard_flag(&standard.to_string())));
    let newer = if standard.year < 2020 { vec![standard_flag("c++20")] } else { first.clone() };
    let mut all = Vec::new();
    for words in [[&first, &likely], [&newer, &likely], [&first, &needed]] {
        let flags = filtered(words.into_iter().flatten().cloned().collect(), root);
        all.extend((!all.contains(&flags)).then_some(flags));
    }
    all
}

/// A build defines a name such as `APP_PLATFORM_POSIX` only after a test of the system, whose outcome here is known.
fn host_definitions(project: &Project) -> Vec<String> {
    let systems: &[&str] = match std::env::consts::OS {
        "linux" => &["POSIX", "UNIX", "LINUX"],
        "macos" => &["POSIX", "UNIX", "MACOS", "MACOSX", "DARWIN"],
        _ => &[],
    };
    let build = &project.settings.build;
    let names =
        build.definitions.iter().filter(|it| it.value == "1" && !build.machine.is_only_cross).map(|it| &it.name);
    let is_of_host = |name: &&String| {
        let mut words = name.split('_');
        let is_denied = words.clone().any(|word| matches!(word, "NO" | "NOT" | "NON" | "WITHOUT" | "DISABLE"));
        !name.starts_with('_') && !is_denied && words.next_back().is_some_and(|last| systems.contains(&last))
    };
    names.filter(is_of_host).map(|name| format!("-D{name}")).collect()
}
