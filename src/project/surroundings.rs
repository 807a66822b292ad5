//! What each file inherits from the files that include it, and from those that it includes.

use bstr::ByteSlice;
use demacro_transforms::dialect::{CStd, CxxStd, Dialect, Language};
use demacro_transforms::ids::{FileId, Place};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Graph;
use super::graph::IncludeId;
use super::units::UnitTally;
use crate::index::branches::Conditions;
use crate::index::outline::Outline;
use crate::index::{Include, IncludeForm, Index};
use crate::lex::Name;
use crate::platform;
use crate::settings::Settings;
use crate::source::{FileKind, SourceFile};

/// Each place is the evidence.
#[derive(Clone, Copy, Debug)]
pub struct Surroundings {
    pub dialect: Dialect,
    /// Included by a language that has no C declarations.
    pub in_assembly: Option<Place>,
    /// Included in the middle of a declaration or function.
    pub in_item: Option<Place>,
    pub in_namespace: Option<Place>,
    pub in_c_linkage: bool,
    /// Its unguarded parts can be read twice in one unit.
    pub repeated: Option<Place>,
    /// A header that is missing, in a unit that holds this file.
    pub beside_missing: Option<Place>,
    pub beside_unreadable: Option<Place>,
}

pub fn surroundings(index: &Index, graph: &Graph, outlines: &[Outline], settings: &Settings) -> Vec<Surroundings> {
    let files = || (0..index.files.len() as u32).map(FileId);
    let includes =
        || files().flat_map(|file| graph.includes(file).map(move |(include, targets)| (file, include, targets)));
    // The brackets of another language say nothing about where its includes stand.
    let is_plain_c = |file| matches!(index.file(file).kind, FileKind::Unit(_) | FileKind::Sketch | FileKind::Header(_));
    let seeds = |wanted: &dyn Fn(Place) -> bool| -> Vec<_> {
        let places = includes().map(|(file, include, targets)| (Place { file, offset: include.offset }, targets));
        let chosen = places.filter(|&(place, _)| is_plain_c(place.file) && wanted(place));
        chosen.flat_map(|(place, targets)| targets.iter().map(move |&target| (target, place))).collect()
    };
    let below = |wanted: &dyn Fn(Place) -> bool| graph.spread(seeds(wanted));
    let dialects = dialects(index, graph, settings);
    let beside = |seeds: Vec<(FileId, Place)>| {
        let above = graph.gather(seeds);
        graph.spread(files().filter_map(|file| Some((file, above[file.index()]?))))
    };
    let in_assembly = in_assembly(index, graph);
    let item_around = |place: Place| {
        outlines[place.file.index()].item_at(place.offset).filter(|item| item.range.start < place.offset)
    };
    // Where a header would not compile, it is shut out by its guard, or is not the one meant.
    let [in_function, in_declaration] = [true, false].map(|has_body| {
        let fits = |file: FileId| {
            dialects[file.index()].cxx.is_some() || !needs_outer_scope(index, &outlines[file.index()], file, has_body)
        };
        let seeds = seeds(&|place| item_around(place).is_some_and(|item| item.body.is_some() == has_body));
        let reached = files().zip(graph.spread_through(seeds, |file, _| fits(file)));
        Vec::from_iter(reached.map(|(file, place)| place.filter(|_| fits(file))))
    });
    let in_namespace = first_read_below(
        index,
        graph,
        &seeds(&|place| {
            let scope = outlines[place.file.index()].namespace_at(place.offset);
            scope.is_some_and(|scope| scope.kind != crate::index::outline::ScopeKind::Opaque)
        }),
    );
    let in_c_linkage = below(&|place| outlines[place.file.index()].has_c_linkage(place.offset));
    let missing =
        includes().filter(|(file, _, targets)| targets.is_empty() && index.file(*file).kind != FileKind::System);
    let beside_missing =
        beside(missing.map(|(file, include, _)| (file, Place { file, offset: include.offset })).collect());
    let beside_unreadable = beside(unreadable(index, graph));
    let repeated = repeated(index, graph);
    let of_file = |at: usize| Surroundings {
        dialect: dialects[at],
        in_assembly: in_assembly[at],
        in_item: in_function[at].or(in_declaration[at]),
        in_namespace: in_namespace[at],
        in_c_linkage: in_c_linkage[at].is_some(),
        repeated: repeated[at],
        beside_missing: beside_missing[at],
        beside_unreadable: beside_unreadable[at],
    };
    (0..index.files.len()).map(of_file).collect()
}

/// Gives each file the place of the first of some includes that can lead to its contents. A header with a guard is not
/// read there if the same file has surely included it before.
fn first_read_below(index: &Index, graph: &Graph, seeds: &[(FileId, Place)]) -> Vec<Option<Place>> {
    /// With includes in more files than this, the time for a search from each is not spent.
    const MAX_FILES: usize = 256;
    let by_file: Vec<_> = seeds.chunk_by(|a, b| a.1.file == b.1.file).collect();
    if by_file.len() > MAX_FILES {
        return graph.spread(seeds.iter().copied());
    }
    let sure_targets = |file: FileId, end: u32| {
        let is_sure = move |(include, targets): &(&Include, &[FileId])| {
            targets.len() == 1
                && include.form != IncludeForm::Computed
                && !index
                    .branches(file)
                    .conditions(include.branch)
                    .intersects(Conditions::CONDITIONAL | Conditions::DEAD)
        };
        graph.includes_in(file, 0..end).filter(is_sure).map(|(_, targets)| targets[0])
    };
    let is_guarded = |file: FileId| {
        let guard = index
            .branches(file)
            .all
            .get(1)
            .filter(|it| it.guard && it.unless_defined.is_some_and(|name| index.undefinitions(name).is_empty()));
        let is_inside = |range: &std::ops::Range<u32>| {
            index.defined_in(file).all(|id| range.contains(&index.definition(id).start))
                && graph.includes(file).all(|(include, _)| range.contains(&include.offset))
        };
        index.directives[file.index()].pragma_once.is_some() || guard.is_some_and(|it| is_inside(&it.range))
    };
    let mut found = vec![None; index.files.len()];
    for own in by_file {
        let (mut earlier, mut pending) =
            (FxHashSet::default(), Vec::from_iter(sure_targets(own[0].1.file, own[0].1.offset)));
        while let Some(file) = pending.pop() {
            pending.extend(earlier.insert(file).then(|| sure_targets(file, u32::MAX)).into_iter().flatten());
        }
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::from_iter(own.iter().rev().copied()));
        while let Some((file, place)) = pending.pop() {
            if seen.insert(file) && !(earlier.contains(&file) && is_guarded(file)) {
                found[file.index()].get_or_insert(place);
                pending.extend(graph.includes(file).flat_map(|(_, targets)| targets).map(|&target| (target, place)));
            }
        }
    }
    found
}

/// Whether a file of C always has what no function can hold, or else what no other declaration can: a `static` function,
/// or any declaration with a storage class (C17 6.7.1p7, 6.7.2.1p1).
fn needs_outer_scope(index: &Index, outline: &Outline, file: FileId, in_function: bool) -> bool {
    let (text, branches) = (index.file(file).text, index.branches(file));
    let words: &[&str] = if in_function { &["static "] } else { &["static ", "extern ", "typedef "] };
    outline.items.iter().filter(|item| item.body.is_some() || !in_function).any(|item| {
        let branch = branches.at(item.range.start);
        words.iter().any(|word| text[item.range.start as usize..].starts_with(word.as_bytes()))
            && !branches[branch].dead
            && !branches.conditions(branch).contains(Conditions::OPTIONAL)
    })
}

/// Resource compilers skip all but the directives of a header.
fn is_resource_script(file: &SourceFile) -> bool {
    file.path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("rc") || suffix.eq_ignore_ascii_case("rc2"))
}

fn in_assembly(index: &Index, graph: &Graph) -> Vec<Option<Place>> {
    let is_read = |file: FileId, include: &Include| {
        !index.branches(file).conditions(include.branch).contains(Conditions::NOT_ASSEMBLY)
    };
    let sources = (0..)
        .map(FileId)
        .zip(index.files)
        .filter(|(_, file)| file.kind == FileKind::Assembly && !is_resource_script(file));
    let includes =
        sources.flat_map(|(file, _)| graph.includes(file).map(move |(include, targets)| (file, include, targets)));
    let seeds = includes.flat_map(|(file, include, targets)| {
        targets.iter().map(move |&target| (target, Place { file, offset: include.offset }))
    });
    graph.spread_through(seeds, is_read)
}

/// An unreadable file could include any header, and shares the units of those that include it.
fn unreadable(index: &Index, graph: &Graph) -> Vec<(FileId, Place)> {
    let files = || (0..).map(FileId).zip(index.files);
    let unreadable = files().filter(|(_, file)| file.unreadable.is_some() && file.kind != FileKind::System);
    let mut seeds: Vec<_> = unreadable.map(|(file, _)| (file, Place { file, offset: 0 })).collect();
    if let Some(&(_, place)) = seeds.first() {
        let headers =
            files().filter(|&(id, file)| matches!(file.kind, FileKind::Header(_)) || !graph.includers(id).is_empty());
        seeds.extend(headers.filter(|(_, file)| file.kind != FileKind::System).map(|(id, _)| (id, place)));
    }
    seeds
}

/// Whether a place lies where a guard or `#pragma once` lets it be read only once in a unit.
pub fn is_read_once(index: &Index, place: Place, is_undefined: &dyn Fn(Name) -> bool) -> bool {
    let directives = &index.directives[place.file.index()];
    let branches = &directives.branches;
    let guards =
        |id| branches[id].defines_own_name && branches[id].unless_defined.is_some_and(|name| !is_undefined(name));
    directives.pragma_once.is_some() || branches.outward(branches.at(place.offset)).any(guards)
}

/// Whether a file has a macro for its own name, as one does that Boost.Preprocessor iterates over.
fn names_itself(index: &Index, file: FileId) -> bool {
    let own = index.file(file).path.file_name().unwrap_or_default().as_encoded_bytes();
    index.defined_in(file).any(|id| {
        let definition = index.definition(id);
        let body = &index.file(file).text[definition.after_name as usize..definition.end as usize];
        body.contains_str(own) || body.trim() == b"__FILE__"
    })
}

/// An include that can be read in the same unit as an earlier one. Pairs are looked at only where units overlap.
fn second_include(graph: &Graph, includers: &[IncludeId]) -> Option<IncludeId> {
    let (mut units, mut earlier) = (UnitTally::default(), Vec::<FileId>::new());
    for in_file in includers.chunk_by(|a, b| a.file == b.file) {
        let (file, branch) = (in_file[0].file, |at: usize| graph.include(in_file[at]).branch);
        if earlier.last().is_none_or(|&last| !graph.are_namesakes(last, file)) {
            if units.add(graph.units(file)) && earlier.iter().any(|&other| graph.meet(other, file)) {
                return Some(in_file[0]);
            }
            earlier.push(file);
        }
        let branches = graph.index.branches(file);
        if !(1..in_file.len()).all(|at| branches.are_alternatives(branch(at - 1), branch(at))) {
            let is_second = |&at: &usize| (0..at).any(|other| !graph.exclusive(file, branch(other), branch(at)));
            if let Some(at) = (1..in_file.len()).find(is_second) {
                return Some(in_file[at]);
            }
        }
    }
    None
}

fn repeated(index: &Index, graph: &Graph) -> Vec<Option<Place>> {
    let files = || (0..index.files.len() as u32).map(FileId);
    // An include whose name is worked out by macros may name the file that led to it. One that only names a
    // macro of the build is for a header of the user's.
    let computed = files().flat_map(|file| {
        let is_worked_out = move |include: &Include| {
            index.names.find(Name::of(include.header)).is_some()
                || index.lexer(file).at(include.offset).rest_of_line().any(|token| token.is("("))
        };
        let open = graph.includes(file).filter(move |(include, targets)| {
            include.form == IncludeForm::Computed && targets.is_empty() && is_worked_out(include)
        });
        open.map(move |(include, _)| (file, Place { file, offset: include.offset }))
    });
    let above_computed = graph.gather(computed.filter(|(file, _)| index.file(*file).kind != FileKind::System));
    let twice = |file: FileId| {
        let includers = graph.includers(file);
        let in_cycle = includers.iter().find(|include| graph.in_one_cycle(include.file, file)).copied();
        let second = in_cycle.or_else(|| second_include(graph, includers)).map(|include| graph.place(include));
        second.or(above_computed[file.index()].filter(|_| !includers.is_empty() || names_itself(index, file)))
    };
    let mut repeated: Vec<_> = index.file_ids().map(twice).collect();
    let mut pending: Vec<_> = files().filter(|file| repeated[file.index()].is_some()).collect();
    while let Some(file) = pending.pop() {
        for (include, targets) in graph.includes(file) {
            if !is_read_once(index, Place { file, offset: include.offset }, &|name| {
                !index.undefinitions(name).is_empty()
            }) {
                for &target in targets {
                    if repeated[target.index()].is_none() {
                        repeated[target.index()] = repeated[file.index()];
                        pending.push(target);
                    }
                }
            }
        }
    }
    repeated
}

/// A header has the languages of all that include it, each at the oldest of their standards.
fn dialects(index: &Index, graph: &Graph, settings: &Settings) -> Vec<Dialect> {
    let files = || (0..).map(FileId).zip(index.files);
    let options: Vec<_> = index.files.par_iter().map(|file| settings.options_for(&file.path)).collect();
    let has_units = |language| {
        index.files.iter().any(|file| {
            file.kind == FileKind::Unit(language) || (file.kind == FileKind::Sketch && language == Language::Cxx)
        })
    };
    let (has_c, has_cxx) = (has_units(Language::C), has_units(Language::Cxx));
    let cplusplus = Name::of(b"__cplusplus");
    let own_languages = |id: FileId| -> (bool, bool) {
        let file = index.file(id);
        let only = |language| (language == Language::C, language == Language::Cxx);
        match (options[id.index()].language, file.kind) {
            (_, FileKind::System | FileKind::Script | FileKind::Assembly) => (false, false),
            (Some(language), _) | (_, FileKind::Unit(language) | FileKind::Embedding(language)) => only(language),
            (_, FileKind::Sketch | FileKind::Header(Some(Language::Cxx))) => only(Language::Cxx),
            _ if index.directives[id.index()].mentions.iter().any(|mention| mention.name == cplusplus)
                && file.text.contains_str("extern \"C\"") =>
            {
                (!looks_like_cxx(index, id), true)
            }
            _ if graph.forced().contains(&id) => (has_c, has_cxx),
            _ if is_only_for_cxx(index, graph, id) => only(Language::Cxx),
            _ if !graph.is_orphaned(id) && !graph.includers(id).is_empty() => (false, false),
            _ if looks_like_cxx(index, id) => only(Language::Cxx),
            _ => (has_c || !has_cxx, has_cxx && !has_c),
        }
    };
    let own: Vec<_> = index.file_ids().map(own_languages).collect();
    // A header has the standards of the build around it only if no unit includes it.
    let inherits = |id: FileId| {
        matches!(index.file(id).kind, FileKind::Header(_)) && !graph.is_orphaned(id) && !graph.includers(id).is_empty()
    };
    let (any_c, any_cxx) = (CStd { year: u16::MAX, gnu: true }, CxxStd { year: u16::MAX, gnu: true });
    let limits = |id: FileId| match options[id.index()] {
        options if inherits(id) => {
            (options.given_standards.0.unwrap_or(any_c), options.given_standards.1.unwrap_or(any_cxx))
        }
        options => (options.c_std, options.cxx_std),
    };
    let mut c: Vec<_> = files().filter(|(id, _)| own[id.index()].0).map(|(id, _)| (id, limits(id).0)).collect();
    let mut cxx: Vec<_> = files().filter(|(id, _)| own[id.index()].1).map(|(id, _)| (id, limits(id).1)).collect();
    c.sort_by_key(|seed| seed.1);
    cxx.sort_by_key(|seed| seed.1);
    let unless = |excluded: Conditions| {
        move |file: FileId, include: &Include| !index.branches(file).conditions(include.branch).contains(excluded)
    };
    let combined = graph
        .spread_through(c, unless(Conditions::ONLY_CXX))
        .into_iter()
        .zip(graph.spread_through(cxx, unless(Conditions::NOT_CXX)))
        .zip(files());
    let dialect = |((c, cxx), (id, _)): ((Option<CStd>, Option<CxxStd>), (FileId, _))| {
        let (options, limits) = (options[id.index()], limits(id));
        let or_own = |std| if std == any_c { options.c_std } else { std };
        Dialect {
            c: c.map(|std| or_own(limits.0.min(std))).or(cxx.is_none().then_some(options.c_std)),
            cxx: cxx.map(|std| limits.1.min(std)).map(|std| if std == any_cxx { options.cxx_std } else { std }),
        }
    };
    combined.map(dialect).collect()
}

fn is_only_for_cxx(index: &Index, graph: &Graph, file: FileId) -> bool {
    let in_cxx =
        |id: &IncludeId| index.branches(id.file).conditions(graph.include(*id).branch).contains(Conditions::ONLY_CXX);
    !graph.includers(file).is_empty() && graph.includers(file).iter().all(in_cxx)
}

/// Whether a header has C++ outside any conditional.
fn looks_like_cxx(index: &Index, file: FileId) -> bool {
    let (text, branches) = (index.file(file).text, index.branches(file));
    let unconditional = |offset: usize| {
        !branches.conditions(branches.at(offset as u32)).intersects(Conditions::CONDITIONAL | Conditions::DEAD)
    };
    let has_keyword =
        ["\nnamespace ", "\nclass ", "\ntemplate"].iter().any(|word| text.find_iter(word).any(unconditional));
    let includes_library = |include: &crate::index::Include| {
        !include.header.contains(&b'.')
            && platform::standard_header(include.header)
            && unconditional(include.offset as usize)
    };
    has_keyword || index.directives[file.index()].includes.iter().any(includes_library)
}
