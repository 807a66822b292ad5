//! Says which definitions can reach which uses, through the include graph.

mod ancestors;
mod answers;
mod availability;
mod changes;
mod configurations;
mod device;
mod dropped;
mod features;
mod graph;
mod includes;
mod local_definitions;
mod neighbours;
mod parameter_lists;
mod pragmas;
mod prover;
mod reference_parameters;
mod repeats;
mod rivals;
mod surroundings;
mod units;
mod unresolved;
mod warnings;

pub use availability::Availability;
pub use graph::{Graph, Links};
pub use includes::resolve_includes;
pub use parameter_lists::{ANY_OBJECT, FileTokens, FunctionKind, ParameterList, angle_nesting};
pub use pragmas::Pragma;
pub use prover::{Formula, Prover};
pub use reference_parameters::Side;
pub use surroundings::{Surroundings, is_read_once};

use std::sync::OnceLock;

use demacro_transforms::dialect::Language;
use demacro_transforms::ids::{FileId, MacroId, Place};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::index::outline::{Declares, Outline, Scope, ScopeKind};
use crate::index::{Directory, Index, Mention, NameId, Occurrence, Occurrences, Usage, scan};
use crate::lazy_table::LazyTable;
use crate::lex::Name;
use crate::progress::Progress;
use crate::settings::{FileOptions, Settings};
use crate::source::FileKind;
use reference_parameters::ReferenceParameters;

/// All that is known of the sources without expanding a macro.
pub struct Project<'s> {
    pub settings: &'s Settings,
    pub index: &'s Index<'s>,
    pub graph: Graph<'s>,
    pub outlines: Vec<Outline>,
    pub surroundings: Vec<Surroundings>,
    pub options: Vec<&'s FileOptions>,
    pub occurrences: Occurrences,
    /// A C source tests `__cplusplus`, so some build may compile the tree's C as C++.
    pub c_may_be_cxx: bool,
    /// Names that may be declared at file scope.
    declared: Directory<Declaration>,
    /// The live ones among them where a macro's name stands last in a declarator.
    declared_macros: FxHashMap<Name, Vec<Place>>,
    pragmas: pragmas::Pragmas<'s>,
    feature_requests: OnceLock<Vec<features::FeatureRequest>>,
    /// By file and branch.
    settled_outcomes: LazyTable<Box<[Option<bool>]>>,
    formed: FxHashMap<MacroId, Vec<NameId>>,
    temporary: FxHashSet<MacroId>,
    device: device::Device,
    local: local_definitions::LocalDefinitions,
    rivals: rivals::Rivals,
    /// By file.
    with_conversion_warnings: OnceLock<Vec<bool>>,
    /// By file. It is asked so often that it is worth a table of its own.
    is_system: Vec<bool>,
    reference_parameters: ReferenceParameters<'s>,
    /// The functions of C++ that the body of a macro declares.
    declared_by_macros: FxHashSet<&'s [u8]>,
}

#[derive(Clone, Copy)]
struct Declaration {
    at: Place,
    declares: Declares,
    is_dead: bool,
}

pub type Visible = SmallVec<[MacroId; 2]>;

impl<'s> Project<'s> {
    pub fn new(settings: &'s Settings, index: &'s Index<'s>, graph: Graph<'s>, progress: &dyn Progress) -> Self {
        progress.phase("outline", index.files.len());
        let changers = scope_changers(index);
        let outline = |file: FileId| {
            progress.step();
            let changer =
                |name| changers.get(&name)?.iter().copied().find(|&id| graph.meet(index.definition(id).file, file));
            if index.file(file).kind == FileKind::Script { Outline::default() } else { scan(index, &changer, file) }
        };
        let mut outlines: Vec<_> = index.file_ids().map(outline).collect();
        progress.phase("resolve", 0);
        add_included_namespaces(index, &graph, &mut outlines);
        let ((surroundings, declared), occurrences) = rayon::join(
            || (surroundings::surroundings(index, &graph, &outlines, settings), all_declarations(index, &outlines)),
            || all_occurrences(index, &outlines),
        );
        let declared_macros = declared_macros(index, &outlines);
        outlines.iter_mut().for_each(|outline| outline.declared = Vec::new());
        let options = index.files.par_iter().map(|file| settings.options_for(&file.path)).collect();
        let temporary = index.file_ids().flat_map_iter(|file| temporary_definitions(index, file)).collect();
        let mut project = Self {
            pragmas: pragmas::Pragmas::new(index, &occurrences),
            feature_requests: OnceLock::new(),
            settled_outcomes: LazyTable::new(index.files.len()),
            settings,
            index,
            graph,
            outlines,
            surroundings,
            options,
            occurrences,
            c_may_be_cxx: index.file_ids().any(|file| is_c_that_tests_for_cxx(index, file)),
            declared,
            declared_macros,
            formed: FxHashMap::default(),
            temporary,
            device: Default::default(),
            local: Default::default(),
            rivals: Default::default(),
            with_conversion_warnings: OnceLock::new(),
            reference_parameters: Default::default(),
            declared_by_macros: FxHashSet::default(),
            is_system: index.files.iter().map(|file| file.kind == FileKind::System).collect(),
        };
        project.device = project.find_device();
        project.local = project.find_local_definitions();
        let passed = project.names_passed_to_pragmas();
        if !passed.is_empty() {
            project.add_occurrences(passed);
        }
        (project.reference_parameters, project.declared_by_macros) = project.read_parameter_lists();
        project
    }

    fn read_parameter_lists(&self) -> (ReferenceParameters<'s>, FxHashSet<&'s [u8]>) {
        let is_cxx = |file: &FileId| self.around(*file).dialect.c.is_none() && !self.is_system(*file);
        let each = self.index.file_ids().filter(is_cxx).map(|file| {
            let scanned = FileTokens::new(self, file);
            let lists = scanned.parameter_lists();
            let in_macros = lists.iter().filter(|list| list.macro_parameters.is_some() && list.follows_type());
            (ReferenceParameters::of_file(self, file, &scanned, &lists), in_macros.map(|list| list.name).collect())
        });
        each.reduce(Default::default, |(references, mut names): (ReferenceParameters, FxHashSet<_>), more| {
            names.extend(more.1);
            (references.join(more.0), names)
        })
    }

    /// Whether the expansion of a macro may declare an overload, which the outline does not show.
    pub fn is_declared_by_macro(&self, name: &[u8]) -> bool {
        self.declared_by_macros.contains(name)
    }

    /// Adds the uses that only expansion shows. They must be in the order of their files.
    pub fn add_occurrences(&mut self, found: Vec<Occurrence>) {
        for occurrence in found.iter().filter(|other| other.usage.contains(Usage::FORMED | Usage::IN_BODY)) {
            let owner = self.index.definition_at(occurrence.at);
            owner.into_iter().for_each(|owner| self.formed.entry(owner).or_default().push(occurrence.name));
        }
        let add = |(file, outline): (usize, &mut Outline)| {
            let bound = |file: usize| found.partition_point(|other| other.at.file.index() < file);
            let in_code = found[bound(file)..bound(file + 1)].iter().filter(|other| other.usage.in_code());
            if in_code.clone().next().is_some() {
                outline.occurrences.reserve_exact(in_code.clone().count());
                outline.occurrences.extend(in_code);
                outline.occurrences.sort_by_key(|occurrence| occurrence.at);
            }
        };
        self.outlines.par_iter_mut().enumerate().for_each(add);
        self.occurrences.extend(found);
    }

    /// Forgets what the bodies of some definitions name, since they are to be deleted. They must be sorted.
    pub fn forget_bodies(&mut self, deleted: &[MacroId]) {
        let index = self.index;
        let is_deleted = |at: Place| index.definition_at(at).is_some_and(|id| deleted.binary_search(&id).is_ok());
        self.occurrences.retain(index.names.bound(), |it| !(it.usage.contains(Usage::IN_BODY) && is_deleted(it.at)));
    }

    pub fn outline(&self, file: FileId) -> &Outline {
        &self.outlines[file.index()]
    }

    pub fn around(&self, file: FileId) -> &Surroundings {
        &self.surroundings[file.index()]
    }

    pub fn is_system(&self, file: FileId) -> bool {
        self.is_system[file.index()]
    }

    /// Every place that may declare a name at file scope.
    pub fn declarations_anywhere(&self, name: Name) -> impl Iterator<Item = Place> {
        self.declared(name).iter().map(|declared| declared.at)
    }

    fn declared(&self, name: Name) -> &[Declaration] {
        self.declared.number(name).map_or(&[], |number| self.declared.entries(number))
    }

    /// The `#undef`s of a name that can share a unit with a file.
    pub fn undefinitions(&self, name: NameId, file: FileId) -> impl Iterator<Item = Place> {
        self.graph.meeting(self.index.undefinitions(self.index.name(name)), |at| at.file, file).copied()
    }

    /// The offsets of a file's own `#undef`s of a name.
    pub fn undefinitions_in(&self, name: NameId, file: FileId) -> impl Iterator<Item = u32> {
        let all = self.index.undefinitions(self.index.name(name));
        all[all.partition_point(|at| at.file < file)..].iter().take_while(move |at| at.file == file).map(|at| at.offset)
    }

    /// In C++ a tag is a type name too, unless a variable or function hides it.
    pub fn is_type_name(&self, name: Name, file: FileId) -> bool {
        let all = self.declared(name);
        let visible = |kind| self.graph.meeting(all, |other| other.at.file, file).any(|other| other.declares == kind);
        visible(Declares::Typedef)
            || (self.around(file).dialect.cxx_only().is_some() && visible(Declares::Tag) && !visible(Declares::Value))
    }

    /// Whether a name is that of a class or an enumeration, and of a variable or a function too.
    pub fn is_hidden_tag(&self, name: Name, file: FileId) -> bool {
        let mut visible = self.graph.meeting(self.declared(name), |other| other.at.file, file);
        visible.any(|other| other.declares == Declares::Tag) && !self.is_type_name(name, file)
    }

    /// Whether the build can give a definition's name another meaning, as when `#ifndef` surrounds it.
    pub fn is_default(&self, id: MacroId) -> bool {
        let definition = self.index.definition(id);
        let branches = self.index.branches(definition.file);
        branches.outward(definition.branch).any(|branch| {
            let first = &branches[branches[branch].first];
            let mentions = &self.index.directives[definition.file.index()].mentions;
            let from = mentions.partition_point(|mention| mention.offset < first.range.start);
            let mut tested = mentions[from..].iter().take_while(|mention| mention.offset < first.condition_end);
            tested.any(|mention| mention.name == definition.name)
        })
    }

    /// Whether a name is that of such a default, or of a macro whose expansion may hold one.
    pub fn may_follow_default(&self, name: Name, file: FileId) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(self.index.names.find(name)), FxHashSet::default());
        while let Some(name) = pending.pop() {
            for id in self.visible(name, file) {
                if self.is_default(id) {
                    return true;
                }
                pending.extend(self.index.mentioned_by(id).filter(|&inner| seen.insert(inner)));
            }
        }
        false
    }

    /// The macro names that pasting makes in a definition's body.
    pub fn formed_by(&self, id: MacroId) -> impl Iterator<Item = NameId> {
        self.formed.get(&id).into_iter().flatten().copied()
    }

    /// Whether its own file is sure to `#undef` a definition before any other file can see it.
    pub fn is_temporary(&self, id: MacroId) -> bool {
        self.temporary.contains(&id)
    }

    /// The next `#undef` of a definition's name in its own file, if that is compiled whenever the definition is.
    pub fn closing_undef(&self, id: MacroId) -> Option<Place> {
        let own = self.index.definition(id);
        let offset = self.undefinitions_in(self.index.names.of(id), own.file).find(|&offset| offset > own.start)?;
        let branches = self.index.branches(own.file);
        branches.is_within(own.branch, branches.at(offset)).then_some(Place { file: own.file, offset })
    }

    /// Whether a macro's name has one definition in a file, whatever the build does.
    pub fn has_one_meaning(&self, name: Name, file: FileId) -> bool {
        self.index
            .names
            .find(name)
            .is_some_and(|name| matches!(self.visible(name, file)[..], [only] if !self.is_default(only)))
    }

    /// Those that can share a unit with a file.
    pub fn declarations(&self, name: Name, file: FileId) -> impl Iterator<Item = Place> {
        let meeting = self.graph.meeting(self.declared(name), |other| other.at.file, file);
        meeting.filter(|other| !other.is_dead).map(|other| other.at)
    }

    /// Those of them where a macro's name stands last in a declarator, rather than among its specifiers.
    pub fn plain_declarations(&self, name: Name, file: FileId) -> impl Iterator<Item = Place> {
        self.graph.meeting(self.declared_macros.get(&name).map_or(&[][..], Vec::as_slice), |at| at.file, file).copied()
    }

    /// Whether a definition can be the one that its name means in a file. A header that no source includes
    /// is joined to any file that has no definition of its own, since something unseen must join them.
    pub fn reaches(&self, id: MacroId, file: FileId) -> bool {
        self.reaches_from(self.index.names.of(id), self.index.definition(id).file, file)
    }

    /// The same for the definitions of a name in the file `home`.
    #[inline]
    pub fn reaches_from(&self, name: NameId, home: FileId, file: FileId) -> bool {
        self.graph.meet(home, file)
            || (self.may_be_joined(home, file)
                && self.graph.meeting(self.index.names.homes(name), |home| home.1, file).next().is_none())
    }

    fn may_be_joined(&self, home: FileId, file: FileId) -> bool {
        (self.graph.is_orphaned(home) || self.graph.is_orphaned(file)) && !self.is_system(home) && !self.is_system(file)
    }

    /// The definitions of a name that can reach a file.
    pub fn visible(&self, name: NameId, file: FileId) -> Visible {
        let (homes, mut found) = (self.index.names.homes(name), Visible::new());
        let meeting = self.graph.meeting(homes, |home| home.1, file);
        found.extend(meeting.map(|home| home.0).filter(|&id| !self.index.definition(id).is_dead()));
        if !self.device.superfluous.is_empty() && found.len() > 1 {
            found.retain(|id| !self.device.superfluous.contains(id));
        }
        if found.is_empty() {
            let near = self.graph.near(homes, |home| home.1, file).flatten();
            let joined = near.filter(|&&(_, home)| self.may_be_joined(home, file));
            found.extend(joined.map(|home| home.0).filter(|&id| !self.index.definition(id).is_dead()));
        }
        found
    }

    /// The occurrences of a definition's name that it can reach.
    pub fn uses(&self, id: MacroId) -> impl Iterator<Item = &Occurrence> {
        let (name, home) = (self.index.names.of(id), self.index.definition(id).file);
        let by_file = self.graph.near(self.occurrences.of(name), |other| other.at.file, home);
        let is_local = self.is_local(id);
        let all = by_file.filter(move |in_file| self.reaches_from(name, home, in_file[0].at.file)).flatten();
        all.filter(move |other| !(is_local && self.means_another(id, other.at)))
    }
}

/// A header that leaves a namespace open puts its includer in it, up to the next header that does not balance.
fn add_included_namespaces(index: &Index, graph: &Graph, outlines: &mut [Outline]) {
    let opens = |outline: &Outline| {
        outline.scopes.iter().any(|scope| scope.range.end == u32::MAX && scope.kind != ScopeKind::Linkage)
    };
    let openers: Vec<_> = (0..)
        .map(FileId)
        .zip(&*outlines)
        .filter(|&(file, outline)| opens(outline) && index.file(file).kind != FileKind::System)
        .map(|(file, _)| file)
        .collect();
    for at in openers.into_iter().flat_map(|file| graph.includers(file)).map(|&include| graph.place(include)) {
        let mut later = graph.includes(at.file).filter(|(include, _)| include.offset > at.offset);
        let closing =
            later.find(|(_, targets)| targets.iter().any(|target| outlines[target.index()].unbalanced.is_some()));
        let range = at.offset + 1..closing.map_or(u32::MAX, |(include, _)| include.offset);
        let scopes = &mut outlines[at.file.index()].scopes;
        scopes
            .push(Scope { range, kind: ScopeKind::Namespace(Name(u64::from(at.file.0) << 32 | u64::from(at.offset))) });
        scopes.sort_by_key(|scope| scope.range.start);
    }
}

fn is_c_that_tests_for_cxx(index: &Index, file: FileId) -> bool {
    let cplusplus = Name::of(b"__cplusplus");
    index.file(file).kind == FileKind::Unit(Language::C)
        && index.directives[file.index()].mentions.iter().any(|mention| mention.name == cplusplus)
}

fn temporary_definitions(index: &Index, file: FileId) -> Vec<MacroId> {
    let (directives, mut undone) = (&index.directives[file.index()], FxHashMap::<_, Vec<_>>::default());
    for mention in directives.mentions.iter().filter(|mention| mention.usage == Usage::UNDEFINED) {
        undone.entry(mention.name).or_default().push(mention.offset);
    }
    let (branches, includes) = (&directives.branches, &directives.includes);
    let is_undone = |id: &MacroId| {
        let own = index.definition(*id);
        let next_include = || includes.get(includes.partition_point(|include| include.offset < own.start));
        let later = undone.get(&own.name).and_then(|all| all.get(all.partition_point(|&offset| offset < own.start)));
        later.is_some_and(|&offset| {
            branches[branches.at(offset)].range.contains(&own.start)
                && next_include().is_none_or(|include| offset < include.offset)
        })
    };
    index.defined_in(file).take(if undone.is_empty() { 0 } else { usize::MAX }).filter(is_undone).collect()
}

fn all_declarations(index: &Index, outlines: &[Outline]) -> Directory<Declaration> {
    let in_c = (0..).map(FileId).zip(outlines).filter(|(file, _)| index.file(*file).kind != FileKind::Assembly);
    let all = in_c.flat_map(|(file, outline)| outline.declared.iter().map(move |declared| (file, declared)));
    let declaration = |(file, &(_, offset, declares)): (FileId, &(Name, u32, Declares))| {
        let at = Place { file, offset };
        Declaration { at, declares, is_dead: index.is_dead(at) }
    };
    let names: Vec<_> = all.clone().map(|(_, declared)| declared.0).collect();
    Directory::new(&names, all.map(declaration)).0
}

fn declared_macros(index: &Index, outlines: &[Outline]) -> FxHashMap<Name, Vec<Place>> {
    let in_file = |file: FileId| {
        let outline = &outlines[file.index()];
        let is_c = index.file(file).kind != FileKind::Assembly;
        let plain = outline.occurrences.iter().filter(|other| is_c && other.usage.contains(Usage::DECLARED));
        let offsets: Vec<_> = plain.filter(|other| !index.is_dead(other.at)).map(|other| other.at.offset).collect();
        let declared = outline.declared.iter().filter(move |declared| offsets.binary_search(&declared.1).is_ok());
        declared.map(move |&(name, offset, _)| (name, Place { file, offset }))
    };
    let mut by_name = FxHashMap::<_, Vec<_>>::default();
    for (name, at) in index.file_ids().flat_map_iter(in_file).collect::<Vec<_>>() {
        by_name.entry(name).or_default().push(at);
    }
    by_name
}

fn all_occurrences(index: &Index, outlines: &[Outline]) -> Occurrences {
    let in_directives = |file: FileId| -> Vec<_> {
        let occurrence = |mention: &Mention| {
            let at = Place { file, offset: mention.offset };
            Some(Occurrence { name: index.names.find(mention.name)?, at, usage: mention.usage })
        };
        index.directives[file.index()].mentions.iter().filter_map(occurrence).collect()
    };
    let in_directives: Vec<_> = index.file_ids().map(in_directives).collect();
    let all = outlines.iter().zip(&in_directives).flat_map(|(outline, more)| outline.occurrences.iter().chain(more));
    Occurrences::new(all, index.names.bound())
}

/// The definitions whose braces do not balance, counting those of the macros that they name.
fn scope_changers(index: &Index) -> FxHashMap<NameId, Vec<MacroId>> {
    const ROUNDS: usize = 3;
    let mut braces: FxHashMap<NameId, i32> = FxHashMap::default();
    let mut changers = FxHashMap::default();
    for _ in 0..ROUNDS {
        let net = |id: MacroId| {
            let inner =
                if braces.is_empty() { 0 } else { index.mentioned_by(id).filter_map(|name| braces.get(&name)).sum() };
            Some((id, i32::from(index.definition(id).braces) + inner)).filter(|&(_, net)| net != 0)
        };
        let found: Vec<_> = (0..index.definitions.len() as u32).into_par_iter().map(MacroId).filter_map(net).collect();
        braces = found.iter().map(|&(id, net)| (index.names.of(id), net)).collect();
        changers = FxHashMap::<_, Vec<_>>::default();
        found.iter().for_each(|&(id, _)| changers.entry(index.names.of(id)).or_default().push(id));
    }
    changers
}
