//! Runs every case in `corpus/cases`. `DEMACRO_CASE=text` selects those whose name contains the text.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use crate::support::{Build, Case};

/// In each configuration: the system's compiler with and without optimisation, and Clang.
fn builds(case: &Case) -> Vec<Build> {
    let configured = case.configurations().into_iter().map(|flags| case.build().with_flags(flags));
    configured
        .flat_map(|build| [build.with_flags("-O0"), build.with_flags("-O2")].into_iter().chain(build.with_clang()))
        .collect()
}

#[test]
fn every_case_holds() {
    let wanted = std::env::var("DEMACRO_CASE").unwrap_or_default();
    let mut cases = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/cases")).unwrap() {
        let path = entry.unwrap().path();
        for case in Case::parse_all(&fs::read_to_string(&path).unwrap()) {
            cases.push(Case { name: format!("{}/{}", path.file_stem().unwrap().display(), case.name), ..case });
        }
    }
    cases.retain(|case| case.name.contains(&wanted));
    assert!(!cases.is_empty(), "no case is selected");

    let fault = |case: &Case| Some(format!("{}: {}", case.name, case.check(&builds(case)).err()?));
    let faults: Vec<_> = cases.par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {} cases failed\n\n{}", faults.len(), cases.len(), faults.join("\n"));
}
