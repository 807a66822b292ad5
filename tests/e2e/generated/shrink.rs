//! Cuts a failing program down to a case that can be read, and pasted into `corpus/cases`.

use std::collections::BTreeMap;

use rayon::prelude::*;
use regex::Regex;

use super::program::Program;
use crate::support::Case;

/// Shrinking takes hundreds of builds, so only the commonest kinds of fault get it.
const MAX_SHRUNK: usize = 12;

/// The seeds with each kind of fault, and the first of them in its smallest form.
pub fn report(faults: &[&(u64, String)]) -> String {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    faults.iter().for_each(|(seed, fault)| kinds.entry(kind_of(fault)).or_default().push(*seed));
    let mut kinds = Vec::from_iter(kinds);
    kinds.sort_by_key(|(_, seeds)| std::cmp::Reverse(seeds.len()));
    let describe = |(rank, (kind, seeds)): (usize, &(String, Vec<u64>))| {
        let example = if rank < MAX_SHRUNK { shrink(Program::generate(seeds[0]), kind) } else { String::new() };
        format!("\n{} times: {kind}\nseeds {:?}\n{example}", seeds.len(), &seeds[..seeds.len().min(12)])
    };
    kinds.par_iter().enumerate().map(describe).collect()
}

/// A fault's message without the names and numbers of one program.
fn kind_of(fault: &str) -> String {
    thread_local!(static PARTICULARS: Regex = Regex::new(r"^.*(error|warning):|'[^']*'|`[^`]*`|\d+").unwrap());
    match fault.lines().collect::<Vec<_>>()[..] {
        [first, second, ..] => {
            let stage = first.split(" with ").next().unwrap_or_default();
            format!("{stage}:{}", PARTICULARS.with(|particulars| particulars.replace_all(second, "").into_owned()))
        }
        _ if fault.contains("` became `") => "the output changed".into(),
        _ => fault.into(),
    }
}

fn shrink(mut program: Program, kind: &str) -> String {
    let builds = [program.build.clone()];
    let fault = |case: &Case| case.check(&builds).err().filter(|fault| kind_of(fault) == kind);
    program.scenes = fewest(program.scenes.clone(), |scenes| {
        let mut smaller = program.clone();
        smaller.scenes = scenes.to_vec();
        fault(&smaller.case()).is_some()
    });
    let mut case = program.case();
    for file in (0..case.files.len()).rev() {
        let lines = case.files[file].1.split_inclusive('\n').map(String::from).collect();
        let needed = fewest(lines, |lines| {
            let mut smaller = case.clone();
            smaller.files[file].1 = lines.concat();
            fault(&smaller).is_some()
        });
        case.files[file].1 = needed.concat();
    }
    format!("{}\n{case}", fault(&case).unwrap_or_default())
}

/// Removes ever shorter runs of items, for as long as the rest still fails.
fn fewest<T: Clone>(mut items: Vec<T>, fails: impl Fn(&[T]) -> bool) -> Vec<T> {
    for run in [4, 1] {
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(run);
            let rest = [&items[..start], &items[end..]].concat();
            if fails(&rest) {
                items = rest;
            }
            end = start;
        }
    }
    items
}
