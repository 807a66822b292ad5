//! Converts generated programs, and compiles and runs each before and after.

mod family;
mod program;
mod shrink;
mod template;
mod value;

use rayon::prelude::*;

use crate::support::seeds;
use program::Program;

#[test]
fn programs_behave_as_before() {
    let outcomes: Vec<_> = (seeds(40).into_par_iter())
        .map(|seed| {
            let program = Program::generate(seed);
            let case = program.case();
            let converted = case.check(&[program.build]).map_err(|fault| (seed, fault))?;
            let defined = case.files.iter().map(|(_, text)| text.matches("#define").count()).sum::<usize>();
            Ok((defined, defined - converted.macros().len()))
        })
        .collect();

    let (defined, gone) = outcomes.iter().flatten().fold((0, 0), |sum, counts| (sum.0 + counts.0, sum.1 + counts.1));
    let faults: Vec<&(u64, String)> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    let (programs, percent) = (outcomes.len(), gone * 100 / defined.max(1));
    println!("{programs} programs, {} faults; {gone} of {defined} macros converted ({percent}%)", faults.len());
    assert!(faults.is_empty(), "{}", shrink::report(&faults));
    assert!(programs < 20 || percent >= 25, "too little is converted for the check to mean much");
}

/// A program with undefined behaviour could differ after a correct conversion.
#[test]
fn programs_are_well_defined() {
    seeds(8).into_par_iter().for_each(|seed| {
        let program = Program::generate(seed);
        let checked = program.build.with_flags("-fsanitize=undefined -fsanitize-undefined-trap-on-error");
        let case = program.case();
        let behaviour = checked.run(&case.project()).unwrap_or_else(|log| panic!("{case}\n{log}"));
        assert!(behaviour.printed.ends_with("exit Some(0)\n"), "{case}\n{}", behaviour.printed);
        let unsequenced = ["-Wsequence-point", "-Wunsequenced", "-Wuninitialized"];
        assert!(!unsequenced.iter().any(|&kind| behaviour.warnings.contains(kind)), "{case}\n{}", behaviour.log);
    });
}
