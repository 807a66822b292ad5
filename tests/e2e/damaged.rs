//! Feeds the analysis cases with random damage. Any verdict will do, but it must finish and not crash.

use fastrand::Rng;
use rayon::prelude::*;
use regex::Regex;

use crate::support::{Case, Project, seeds};

const CASES: [&str; 3] = [
    include_str!("../../corpus/cases/constants.cases"),
    include_str!("../../corpus/cases/functions.cases"),
    include_str!("../../corpus/cases/hazards.cases"),
];

/// What is spliced in, separated by `|`.
const FRAGMENTS: &[u8] = b"(|)|{|}|[|]|,|;|#|##|...|\"|'|/*|*/|//|\\\n|\\|\n|\r|\0|\xff|\x95\\|R\"x(|<|>|::|*|&|?|:|=|->|\
    __VA_ARGS__|__VA_OPT__(|defined|_Pragma(|sizeof|typeof(|struct |typedef |template <|0x|1e|'\\|0|-1| / 0| << 99|\
    99999999999999999999999|\n#if |\n#else\n|\n#elif |\n#endif\n|\n#define |\n#undef |\n#include |\n#include __FILE__\n";

fn damage(rng: &mut Rng, mut tokens: Vec<&'static [u8]>) -> Vec<u8> {
    let fragments: Vec<_> = FRAGMENTS.split(|&byte| byte == b'|').collect();
    for _ in 0..rng.usize(1..5) {
        if tokens.is_empty() {
            break;
        }
        let (at, other) = (rng.usize(..tokens.len()), rng.usize(..tokens.len()));
        match rng.u32(..10) {
            0..3 => tokens.insert(at, fragments[rng.usize(..fragments.len())]),
            3..6 => tokens[at] = tokens[other],
            6..8 => tokens[at] = b"",
            8 => tokens = [&tokens[..at], &tokens[other..]].concat(),
            _ => tokens.truncate(at.max(other)),
        }
    }
    tokens.concat()
}

#[test]
fn damaged_source_is_survived() {
    static PARSED: std::sync::LazyLock<Vec<Case>> = std::sync::LazyLock::new(|| Case::parse_all(&CASES.concat()));
    let token = Regex::new(r"(?s)\w+|.").unwrap();
    let crash = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut files = Vec::new();
        // Several cases share a run, which costs much more than its files do.
        for folder in 0..8 {
            for (name, text) in &PARSED[rng.usize(..PARSED.len())].files {
                let tokens = token.find_iter(text).map(|found| found.as_str().as_bytes()).collect();
                files.push((format!("{folder}/{name}"), damage(rng, tokens)));
            }
        }
        let run = Project::new(&files).demacro_capped(&["diff", "--unsafe"]);
        let message = run.stderr.lines().filter(|line| !line.is_empty()).take(2).collect::<Vec<_>>().join(" ");
        (run.code != Some(0)).then(|| format!("seed {seed}: {:?} {message}", run.code))
    };
    let crashes: Vec<_> = seeds(60).into_par_iter().filter_map(crash).collect();
    assert!(crashes.is_empty(), "{}", crashes.join("\n"));
}
