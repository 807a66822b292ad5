//! Reads `uses.txt` and `hazards.txt`, whose headings describe the format.

use std::sync::LazyLock;

use fastrand::Rng;

use super::value::pick;

#[derive(Clone, Copy)]
pub struct Template {
    needs: &'static str,
    outside: &'static str,
    inside: &'static str,
}

pub static USES: LazyLock<Vec<Template>> = LazyLock::new(|| parse(include_str!("uses.txt")));
pub static HAZARDS: LazyLock<Vec<Template>> = LazyLock::new(|| parse(include_str!("hazards.txt")));

fn parse(text: &'static str) -> Vec<Template> {
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
    let template = |line: &'static str| match line.split('@').map(str::trim).collect::<Vec<_>>()[..] {
        [needs, outside, inside] => Template { needs, outside, inside },
        _ => panic!("not three fields: {line}"),
    };
    lines.map(template).collect()
}

impl Template {
    pub fn choose(rng: &mut Rng, from: &[Self], traits: &[&str]) -> Self {
        let is_met = |template: &&Self| template.needs.split_whitespace().all(|need| traits.contains(&need));
        pick(rng, &from.iter().filter(is_met).copied().collect::<Vec<_>>())
    }

    /// The text for file scope, and the block for a function.
    pub fn fill(self, rng: &mut Rng, suffix: &str, subject: &str) -> (String, String) {
        const INTEGERS: [&str; 8] = ["int", "int", "unsigned", "long", "short", "u8", "word", "num"];
        let (real, integer) = (pick(rng, &["double", "float", "real"]), pick(rng, &INTEGERS));
        let holes = [
            ("$T", pick(rng, &INTEGERS).to_owned()),
            ("$U", pick(rng, &INTEGERS).to_owned()),
            ("$F", pick(rng, &[real, integer]).to_owned()),
            ("$k", rng.u32(1..9).to_string()),
            ("$j", format!("{}{}", rng.u32(1..9), pick(rng, &["", "", "u", "L"]))),
            ("$n", suffix.to_owned()),
            ("$e", subject.to_owned()),
            ("~~", "\n".to_owned()),
        ];
        let fill = |text: &str| holes.iter().fold(text.to_owned(), |text, (hole, with)| text.replace(hole, with));
        let outside = if self.outside.is_empty() { String::new() } else { fill(self.outside) + "\n" };
        (outside, format!("    {{ {} }}\n", fill(self.inside)))
    }
}
