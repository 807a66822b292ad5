//! The settings that only the user can judge, and what each would change.

use std::collections::BTreeMap;

use demacro_transforms::dialect::{CStd, CxxStd, Target};
use demacro_transforms::ids::MacroId;
use demacro_transforms::reason::{Code, Reason};

use super::Summary;
use crate::emit::text::counted;
use crate::emit::{Run, installed};

/// A line for `demacro.toml`.
pub struct Advice {
    /// When to add it, and what it does.
    pub comment: String,
    pub key: &'static str,
    pub value: toml::Value,
}

impl Advice {
    pub fn line(&self) -> String {
        format!("{} = {}", self.key, self.value)
    }
}

pub fn advice(run: &Run, summary: &Summary) -> Vec<Advice> {
    let mut all = Vec::new();
    let mut add = |count: usize, key, value: toml::Value, condition: &str, verb: &str, option: &str| {
        let comment = format!("If {condition}, this {verb} {} (as does {option}).", counted(count, "macro"));
        all.extend((count > 0).then_some(Advice { comment, key, value }));
    };
    let public = if run.take_review { 0 } else { installed::held_by_build(run) };
    let condition = "no outside code includes the public headers";
    add(public, "whole-program", true.into(), condition, "converts", "--whole-program");

    let by_c = wanted_standard::<CStd>(run, "--c-std").map(|(it, count)| ("c-std", it.to_string(), count));
    let by_cxx = wanted_standard::<CxxStd>(run, "--cxx-std").map(|(it, count)| ("cxx-std", it.to_string(), count));
    for (key, standard, count) in by_c.into_iter().chain(by_cxx) {
        let condition = format!("no build is older than {standard}");
        add(count, key, standard.into(), &condition, "may unlock", &format!("--{key}"));
    }

    let varying = if run.settings.target == Target::Portable { summary.tally.held_by(Code::TypeVaries) } else { 0 };
    let (target, condition) = match run.settings.build.machine.int16 {
        Some(_) => (Target::Avr, "every build has a 16-bit int"),
        None => (Target::Lp64, "every build has a 64-bit long"),
    };
    add(varying, "target", target.to_string().into(), condition, "may unlock", "--target");

    let unknown = summary.tally.held_by(Code::UnknownMacro);
    add(unknown, "include-dirs", vec!["DIR"].into(), "DIR holds the outside headers", "may unlock", "-I");

    let waiting = summary.tally.held_by(Code::FamilyKept) + summary.tally.held_by(Code::ReadsWorse);
    let condition = "a family of macros may be converted in part";
    add(waiting, "partial-families", true.into(), condition, "may unlock", "--partial-families");
    let unlocked = &run.analysis.unlocked;
    let covered = |ids: &[MacroId]| ids.iter().filter(|&&id| run.covers(run.definition(id).file)).count();
    add(covered(&unlocked.by_editing), "edit-uses", true.into(), "calls may be rewritten", "converts", "--edit-uses");
    let condition = "unused definitions may go";
    add(covered(&unlocked.unused), "remove-unused", true.into(), condition, "deletes", "--remove-unused");

    if !summary.public_patterns.is_empty() {
        let comment = "If outside code includes the headers that the build installs, this protects them.".to_owned();
        all.push(Advice { comment, key: "public", value: summary.public_patterns.clone().into() });
    }
    all
}

/// The newest standard that the reasons name after an option, and how many macros wait for it or an older one.
fn wanted_standard<S: Ord + std::str::FromStr>(run: &Run, option: &str) -> Option<(S, usize)> {
    let named = |reason: &Reason| {
        let detail = reason.detail.as_deref().filter(|_| reason.code == Code::NeedsNewerStandard)?;
        detail.split_whitespace().skip_while(|&word| word != option).nth(1)?.parse::<S>().ok()
    };
    let mut waiting = BTreeMap::<S, usize>::new();
    let macros = run.covered_files().flat_map(|file| run.macros_in(file));
    for standard in macros.filter_map(|id| named(run.definition(id).reasons.first()?)) {
        *waiting.entry(standard).or_default() += 1;
    }
    let count = waiting.values().sum();
    waiting.pop_last().map(|(standard, _)| (standard, count))
}
