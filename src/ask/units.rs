//! Chooses the few translation units that answer the most questions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use demacro_transforms::dialect::Language;
use demacro_transforms::ids::{FileId, MacroId, Place};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::commands::listed;
use super::rewritten::files_of;
use crate::index::condition::Condition;
use crate::lex::Name;
use crate::observe::Question;
use crate::platform;
use crate::project::Project;
use crate::source::FileKind;

/// Towards the limit, a unit counts once more for each so many bytes, and at most so many times.
const BYTES_PER_UNIT: usize = 1_000_000;
const MAX_WEIGHT: usize = 4;

/// Units of which any one will do, and the place that calls for it.
pub type Alternatives = (Vec<FileId>, Place);

/// What has to be compiled for each macro.
pub struct Wants {
    pub by_macro: BTreeMap<MacroId, Vec<Alternatives>>,
    /// The bytes of the tree that each unit can include, which stand in for the time that it takes.
    sizes: BTreeMap<FileId, usize>,
}

#[derive(Default)]
pub struct Choice {
    /// Those that have not been tried yet.
    pub units: BTreeSet<FileId>,
    pub macros: BTreeSet<MacroId>,
    /// The macros that did not fit within the limit, and the limit that would do for them.
    pub deferred: (usize, usize),
}

/// Whether the compiler can be run on a file. A header that nothing includes is compiled alone.
pub fn is_compilable(project: &Project, unit: FileId) -> bool {
    let is_cxx = project.around(unit).dialect.cxx.is_some();
    // The driver would take the name for that of a file of options.
    let file = project.index.file(unit);
    is_cxx
        && matches!(file.kind, FileKind::Unit(Language::C | Language::Cxx) | FileKind::Header(_))
        && file.path.is_relative()
        && !file.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@"))
}

/// Which units must be compiled for the sake of a place.
#[derive(Clone, Copy)]
enum Coverage {
    Any,
    Every,
    EveryReaching,
}

/// False if a place is under a test of a name that nothing defines for a unit, so that compiling the unit for the sake
/// of that place would be in vain. A mistake here costs time or an answer, and never makes a wrong one.
fn may_reach(project: &Project, unit: FileId, at: Place) -> bool {
    let (index, branches) = (project.index, project.index.branches(at.file));
    let branch = branches.at(at.offset);
    let mut spellings = FxHashMap::default();
    for id in branches.outward(branch).flat_map(|id| branches.group(id)) {
        let mut lexer = index.lexer(at.file).at(branches[id].range.start);
        lexer.next();
        spellings.extend(lexer.rest_of_line().map(|token| (token.name(), token.text)));
    }
    let is_undefined = |name: Name| {
        let Some(text) = spellings.get(&name).map(|it| String::from_utf8_lossy(it)) else { return false };
        let mut definitions = index.names.find(name).into_iter().flat_map(|it| index.names.homes(it));
        let is_given = |variable: &str| std::env::var(variable).is_ok_and(|flags| flags.contains(&*text));
        let is_of_system = text.starts_with('_') || text.starts_with("HAVE_");
        let may_be_defined = definitions.any(|&(_, home)| project.graph.units(home).contains(unit.0))
            || is_of_system
            || platform::predefined_macro(text.as_bytes())
            || platform::common_platform_name(text.as_bytes())
            || !project.settings.build.values_of(&text).is_empty()
            || listed(project, unit).is_some_and(|it| it.arguments.iter().any(|word| word.contains(&*text)))
            || ["CPPFLAGS", "CXXFLAGS"].into_iter().any(is_given);
        !may_be_defined
    };
    branches.may_be_taken(branch, &|condition| match *condition {
        Condition::Test(name, test) => is_undefined(name).then(|| test.if_undefined()),
        _ => None,
    })
}

impl Wants {
    pub fn new(project: &Project, questions: &[Question], unproved: &BTreeSet<MacroId>) -> Self {
        let mut all = BTreeMap::<_, BTreeMap<Vec<FileId>, Place>>::new();
        let mut want = |id: MacroId, at: Place, coverage: Coverage| {
            let mut units: Vec<_> = project.graph.units(at.file).iter().map(FileId).collect();
            // Headers that no source includes say nothing of how a template is instantiated, if some source does.
            let is_source =
                |unit: &FileId| !matches!(project.index.file(*unit).kind, FileKind::Header(_) | FileKind::System);
            if units.iter().any(is_source) {
                units.retain(is_source);
            }
            let (reaching, others): (Vec<_>, Vec<_>) =
                units.into_iter().partition(|&unit| may_reach(project, unit, at));
            let sets = match coverage {
                Coverage::Any => vec![reaching],
                Coverage::Every if is_source(&at.file) => vec![reaching],
                Coverage::Every => {
                    // No unit can stand in for one that skips the place.
                    let unmet = (!others.is_empty()).then(Vec::new);
                    reaching.iter().map(|&it| vec![it]).chain(unmet).collect()
                }
                Coverage::EveryReaching => reaching.iter().map(|&it| vec![it]).collect(),
            };
            sets.into_iter().for_each(|set| _ = all.entry(id).or_default().entry(set).or_insert(at));
        };
        for question in questions {
            want(question.of, question.at, if question.in_template { Coverage::Every } else { Coverage::Any });
        }
        let is_answerable =
            |it: &&Question| project.graph.units(it.at.file).iter().any(|unit| may_reach(project, FileId(unit), it.at));
        let answerable = BTreeSet::from_iter(questions.iter().filter(is_answerable).map(|it| it.of));
        for id in answerable.intersection(unproved) {
            want(*id, project.index.definition(*id).place(), Coverage::EveryReaching);
        }
        let units = BTreeSet::from_iter(all.values().flat_map(|sets| sets.keys().flatten().copied()));
        let size =
            |unit: FileId| (unit, files_of(project, unit).iter().map(|&it| project.index.file(it).text.len()).sum());
        let sizes = units.into_par_iter().map(size).collect();
        Self { by_macro: all.into_iter().map(|(id, sets)| (id, sets.into_iter().collect())).collect(), sizes }
    }

    fn weight(&self, units: &BTreeSet<FileId>) -> usize {
        units.iter().map(|unit| MAX_WEIGHT.min(1 + self.sizes[unit] / BYTES_PER_UNIT)).sum()
    }

    /// Goes on from the units that were `tried`, of which some `failed`. The cheapest macros come first.
    pub fn choose(&self, tried: &BTreeSet<FileId>, is_usable: &dyn Fn(FileId) -> bool, limit: usize) -> Choice {
        let mut popularity = BTreeMap::<FileId, usize>::new();
        self.by_macro
            .values()
            .flatten()
            .flat_map(|(units, _)| units)
            .for_each(|&unit| *popularity.entry(unit).or_default() += 1);
        let added = |sets: &[Alternatives], chosen: &BTreeSet<FileId>| {
            let mut more = BTreeSet::new();
            for (units, _) in sets {
                let usable = units.iter().copied().filter(|&unit| is_usable(unit));
                if !usable.clone().any(|unit| tried.contains(&unit) || chosen.contains(&unit) || more.contains(&unit)) {
                    more.extend(usable.rev().max_by_key(|unit| (popularity[unit], Reverse(self.sizes[unit]))));
                }
            }
            more
        };
        let mut order: Vec<_> =
            self.by_macro.iter().map(|(id, sets)| (added(sets, &BTreeSet::new()), *id, sets)).collect();
        order.sort_by_key(|(units, ..)| (self.weight(units), Reverse(units.iter().map(|it| popularity[it]).min())));
        let (mut choice, mut waiting) = (Choice::default(), Vec::new());
        for (_, id, sets) in order {
            let more = added(sets, &choice.units);
            if more.is_empty() || self.weight(tried) + self.weight(&choice.units) + self.weight(&more) <= limit {
                choice.units.extend(more);
                choice.macros.insert(id);
            } else {
                waiting.push(sets);
            }
        }
        let mut all = choice.units.clone();
        waiting.iter().for_each(|sets| all.extend(added(sets, &all)));
        choice.deferred = (waiting.len(), self.weight(tried) + self.weight(&all));
        choice
    }
}
