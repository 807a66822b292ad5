//! Which files can be part of the same translation unit.

use crate::lex::Name;
use dashmap::DashMap;
use demacro_transforms::reason::{FileId, Place};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::answers::Answers;
use super::includes::Targets;
use super::units::UnitSet;
use crate::discover::{FileKind, SourceFile};
use crate::index::{Include, IncludeForm, Index};

/// An `#include`, by its file and its position among that file's includes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct IncludeId {
    pub file: FileId,
    pub number: u32,
}

pub struct Graph<'s> {
    index: &'s Index<'s>,
    targets: Vec<Vec<Targets>>,
    /// Sorted, by file.
    includers: Vec<Vec<IncludeId>>,
    /// Files that include each other share a component.
    component: Vec<u32>,
    /// By component. A unit is numbered as its file.
    units: Vec<UnitSet>,
    /// Reached from no source file, so that only outside code or the build can include it.
    orphaned: Vec<bool>,
    forced: Vec<FileId>,
    /// By file, without its folders.
    file_names: Vec<Name>,
    alternatives: DashMap<(FileId, FileId), bool, FxBuildHasher>,
    meetings: Answers,
    subsets: Answers,
}

impl<'s> Graph<'s> {
    /// `forced` are the headers that the build includes in every unit.
    pub fn new(index: &'s Index<'s>, targets: Vec<Vec<Targets>>, forced: Vec<FileId>) -> Self {
        let count = index.files.len();
        let mut includers = vec![Vec::new(); count];
        let mut edges = DiGraph::<(), ()>::with_capacity(count, 0);
        (0..count).for_each(|_| _ = edges.add_node(()));
        for (file, includes) in (0..).map(FileId).zip(&targets) {
            for (number, target) in
                (0..).zip(includes).flat_map(|(number, targets)| targets.iter().map(move |target| (number, target)))
            {
                if *target != file || includes[number as usize].len() == 1 {
                    includers[target.index()].push(IncludeId { file, number });
                    edges.add_edge(NodeIndex::new(file.index()), NodeIndex::new(target.index()), ());
                }
            }
        }
        let mut graph = Self {
            index,
            targets,
            includers,
            component: vec![0; count],
            units: Vec::new(),
            orphaned: Vec::new(),
            forced,
            file_names: index
                .files
                .iter()
                .map(|file| Name::of(file.path.file_name().unwrap_or_default().as_encoded_bytes()))
                .collect(),
            alternatives: DashMap::default(),
            meetings: Answers::new(count),
            subsets: Answers::new(count),
        };
        graph.collect_units(kosaraju_scc(&edges));
        let sources =
            (0..count as u32).map(FileId).filter(|&file| graph.is_source(file)).chain(graph.forced.iter().copied());
        let reached = graph.spread(sources.map(|file| (file, ())));
        // An unused `.inc` or `.def` is as likely to belong to another language.
        let is_header = |file: &SourceFile| {
            file.path.extension().is_some_and(|suffix| suffix.as_encoded_bytes().to_ascii_lowercase().starts_with(b"h"))
        };
        graph.orphaned =
            reached.iter().zip(index.files).map(|(reached, file)| reached.is_none() && is_header(file)).collect();
        graph
    }

    fn is_source(&self, file: FileId) -> bool {
        !matches!(self.index.file(file).kind, FileKind::Header(_) | FileKind::System | FileKind::Script)
    }

    /// Components come with included files first, so they are taken in reverse.
    fn collect_units(&mut self, components: Vec<Vec<NodeIndex>>) {
        let mut scratch = Vec::new();
        let all_files = (0..self.index.files.len() as u32).map(FileId);
        let everything =
            UnitSet::union([].iter(), all_files.filter(|&file| self.is_source(file)).map(|file| file.0), &mut scratch);
        // The sketches of one folder are compiled as one.
        let mut sketch_units = FxHashMap::default();
        for members in components.into_iter().rev() {
            let id = self.units.len() as u32;
            let members: Vec<_> = members.into_iter().map(|node| FileId(node.index() as u32)).collect();
            members.iter().for_each(|file| self.component[file.index()] = id);
            let includers = members.iter().flat_map(|file| &self.includers[file.index()]);
            let above: FxHashSet<_> =
                includers.map(|include| self.component[include.file.index()]).filter(|&other| other != id).collect();
            let own = members.iter().filter(|&&file| above.is_empty() || self.is_source(file)).map(|&file| {
                let source = self.index.file(file);
                if source.kind == FileKind::Sketch {
                    *sketch_units.entry(source.path.parent()).or_insert(file.0)
                } else {
                    file.0
                }
            });
            let forced = members.iter().any(|file| self.forced.contains(file)).then_some(&everything);
            let inherited = above.iter().map(|&other| &self.units[other as usize]).chain(forced);
            let units = UnitSet::union(inherited, own, &mut scratch);
            self.units.push(units);
        }
    }

    pub fn units(&self, file: FileId) -> &UnitSet {
        &self.units[self.component[file.index()] as usize]
    }

    pub fn is_orphaned(&self, file: FileId) -> bool {
        self.orphaned[file.index()]
    }

    pub fn forced(&self) -> &[FileId] {
        &self.forced
    }

    pub fn in_one_cycle(&self, a: FileId, b: FileId) -> bool {
        self.component[a.index()] == self.component[b.index()]
    }

    pub fn includers(&self, file: FileId) -> &[IncludeId] {
        &self.includers[file.index()]
    }

    pub fn include(&self, id: IncludeId) -> &'s Include<'s> {
        &self.index.directives[id.file.index()].includes[id.number as usize]
    }

    pub fn place(&self, id: IncludeId) -> Place {
        Place { file: id.file, offset: self.include(id).offset }
    }

    pub fn includes(&self, file: FileId) -> impl DoubleEndedIterator<Item = (&'s Include<'s>, &[FileId])> {
        self.index.directives[file.index()]
            .includes
            .iter()
            .zip(self.targets[file.index()].iter().map(|targets| &targets[..]))
    }

    /// Whether one translation unit can hold both files.
    pub fn meet(&self, a: FileId, b: FileId) -> bool {
        let answer = || self.units(a).intersects(self.units(b)) && !self.are_alternatives(a, b);
        a == b
            || if self.units(a).is_tiny() || self.units(b).is_tiny() {
                answer()
            } else {
                self.meetings.get(a.0, b.0, answer)
            }
    }

    /// Whether every unit that can hold `a` can hold `b`, as it must if `a` leads to `b`.
    pub fn comes_with(&self, a: FileId, b: FileId) -> bool {
        self.subsets.get(a.0, b.0, || self.units(a).is_subset(self.units(b)))
    }

    /// Headers of one name, such as one per board, of which the include path picks one.
    fn are_alternatives(&self, a: FileId, b: FileId) -> bool {
        if !self.have_one_name(a, b) || self.includers(a).is_empty() || self.includers(b).is_empty() {
            return false;
        }
        let picks_between = |id: &IncludeId| self.names(*id, b);
        let known = self.alternatives.get(&(a, b)).map(|known| *known);
        known.unwrap_or_else(|| {
            let answer = self.includers(a).iter().any(picks_between)
                && self.only_instead_of(a, b, 0)
                && self.only_instead_of(b, a, 0);
            *self.alternatives.entry((a, b)).or_insert(answer)
        })
    }

    fn have_one_name(&self, a: FileId, b: FileId) -> bool {
        self.file_names[a.index()] == self.file_names[b.index()]
    }

    fn names(&self, id: IncludeId, file: FileId) -> bool {
        self.include(id).form != IncludeForm::Next && self.targets[id.file.index()][id.number as usize].contains(&file)
    }

    /// Whether every way to `file` passes an include that could have named `other`.
    fn only_instead_of(&self, file: FileId, other: FileId, depth: usize) -> bool {
        self.includers(file).iter().all(|&id| {
            id.file != other
                && (self.names(id, other)
                    || (depth < 3
                        && self.have_one_name(id.file, file)
                        && self.only_instead_of(id.file, other, depth + 1)))
        })
    }

    /// Gives each file the value of the first seed that it is, or that includes it.
    pub fn spread<T: Copy>(&self, seeds: impl IntoIterator<Item = (FileId, T)>) -> Vec<Option<T>> {
        self.spread_through(seeds, |_, _| true)
    }

    /// The same, through some includes only.
    pub fn spread_through<T: Copy>(
        &self,
        seeds: impl IntoIterator<Item = (FileId, T)>,
        follows: impl Fn(FileId, &Include) -> bool,
    ) -> Vec<Option<T>> {
        self.flood(seeds, |file, next| {
            next.extend(
                self.includes(file).filter(|(include, _)| follows(file, include)).flat_map(|(_, targets)| targets),
            )
        })
    }

    /// Gives each file the value of the first seed that it is, or that it includes.
    pub fn gather<T: Copy>(&self, seeds: impl IntoIterator<Item = (FileId, T)>) -> Vec<Option<T>> {
        self.flood(seeds, |file, next| next.extend(self.includers(file).iter().map(|include| include.file)))
    }

    fn flood<T: Copy>(
        &self,
        seeds: impl IntoIterator<Item = (FileId, T)>,
        neighbours: impl Fn(FileId, &mut Vec<FileId>),
    ) -> Vec<Option<T>> {
        let mut values = vec![None; self.targets.len()];
        let mut pending = Vec::new();
        for (seed, value) in seeds {
            pending.push(seed);
            while let Some(file) = pending.pop() {
                if values[file.index()].is_none() {
                    values[file.index()] = Some(value);
                    neighbours(file, &mut pending);
                }
            }
        }
        values
    }

    /// Whether `to` is one of `from` or can be included by one.
    pub fn leads_to(&self, from: &[FileId], to: FileId) -> bool {
        let (mut pending, mut seen) = (from.to_vec(), FxHashSet::default());
        while let Some(file) = pending.pop() {
            if file == to {
                return true;
            }
            if seen.insert(file) && self.comes_with(file, to) {
                pending.extend(self.includes(file).flat_map(|(_, targets)| targets));
            }
        }
        false
    }
}
