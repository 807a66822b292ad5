//! Whether all that a replacement names is declared before a place, in every unit and configuration that reads it.
//!
//! A macro's body is compiled only where the macro is expanded. A declaration is compiled wherever it is read, which
//! takes in units that never used the macro, and configurations in which every use is left out.

use std::cell::OnceCell;

use dashmap::DashMap;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::{FileId, MacroId, Place};
use demacro_transforms::reason::{Code, Reason};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::enclosure::Enclosure;
use super::family::Family;
use super::gaps::Preamble;
use super::placement::Request;
use crate::index::{Extension, NameId};
use crate::lex::Name;
use crate::observe::Requirement;
use crate::project::{Availability, Formula, Project};
use crate::typer::Lookup;
use crate::typer::typed_tree::Need;

/// What is required, and the inner macro whose body requires it.
pub type Prerequisite<'s> = (Requirement<'s>, Option<MacroId>);

/// All that settles which places can provide something.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question<'s> {
    prerequisite: Prerequisite<'s>,
    /// The start of the namespace that it is required in.
    namespace: Option<u32>,
    /// The file's last `#undef` of its name so far.
    undefined: Option<u32>,
    /// Whether C, and whether C++, compiles the replacement.
    languages: [bool; 2],
    library: Library,
}

/// Which declarations of the system's headers count.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Library {
    /// Those that the standard in force promises.
    Standard,
    /// Also those behind feature-test macros.
    Whole,
}

/// A place in a header, a name, and the places that provide it.
type SharedQuestion<'s> = (Place, &'s [u8], Vec<Place>);

/// Whether a provider comes before the place. Many files ask the same.
#[derive(Default)]
pub struct SharedAnswers<'s>(DashMap<SharedQuestion<'s>, bool, FxBuildHasher>);

/// Answers for one file.
pub struct Prerequisites<'a, 's> {
    pub project: &'a Project<'s>,
    pub lookup: Lookup<'a, 's>,
    pub file: FileId,
    pub(super) preamble: Preamble,
    pub(super) families: OnceCell<Vec<Family>>,
    shared: &'a SharedAnswers<'s>,
    known: FxHashMap<Question<'s>, Availability<'a, 's>>,
    /// Whether it comes with the macro that requires it.
    came: FxHashMap<Question<'s>, bool>,
    /// By name: the places where its meaning can change.
    changes: FxHashMap<NameId, Vec<Place>>,
    /// Whether every configuration of the file compiles some macro with that extension.
    pub(super) proven_extensions: FxHashMap<Extension, bool>,
}

impl<'a, 's> Prerequisites<'a, 's> {
    pub fn new(lookup: Lookup<'a, 's>, shared: &'a SharedAnswers<'s>) -> Self {
        let (known, came, changes, proven_extensions) = Default::default();
        let (project, file) = (lookup.symbols.project, lookup.file);
        Self {
            project,
            file,
            preamble: Preamble::of(project, file),
            families: OnceCell::new(),
            lookup,
            shared,
            known,
            came,
            changes,
            proven_extensions,
        }
    }

    pub fn spelling(&self, requirement: Requirement<'s>) -> &'s [u8] {
        match requirement {
            Requirement::Macro(name) => self.project.index.definitions[name.index()].spelling,
            Requirement::Declared(
                Need::Ordinary(name)
                | Need::Overloads(name)
                | Need::Tag(name)
                | Need::CompleteTag(name)
                | Need::OneOf(name, _)
                | Need::Namespace(name),
            ) => name,
            Requirement::Declared(_) => b"",
        }
    }

    /// Whether a replacement has a prerequisite if it stands at an offset, inside an enclosure.
    pub fn is_met(
        &mut self,
        prerequisite: Prerequisite<'s>,
        request: &Request,
        offset: u32,
        enclosure: &Enclosure,
    ) -> bool {
        let (project, name, dialect) = (self.project, self.spelling(prerequisite.0), request.dialect);
        if let Requirement::Declared(Need::Namespace(path)) = prerequisite.0 {
            return self.lookup.namespace_at(Place { file: self.file, offset }).path.starts_with(path);
        }
        if name.starts_with(b"__builtin_")
            || (dialect.c.is_none() && matches!(name, b"wchar_t" | b"bool"))
            || (dialect.at_least(2023, 1998) && matches!(name, b"bool" | b"true" | b"false"))
            || (dialect.at_least(2023, 2011) && matches!(name, b"static_assert" | b"alignof" | b"alignas"))
        {
            return true;
        }
        let undefined = project.index.names.find(Name::of(name)).map(|name| project.undefinitions_in(name, self.file));
        let question = Question {
            prerequisite,
            namespace: project.outline(self.file).namespace_at(offset).map(|scope| scope.range.start),
            undefined: undefined.and_then(|all| all.take_while(|&at| at < offset).last()),
            languages: [dialect.c.is_some(), dialect.cxx.is_some()],
            library: Library::Standard,
        };
        self.answer(question, offset, dialect, enclosure)
            || (dialect.c.is_some()
                && self.answer(Question { library: Library::Whole, ..question }, offset, dialect, enclosure)
                && self.uses_show_features(request, enclosure))
            || self.uses_show_declaration(prerequisite, request, offset, enclosure)
            || self.uses_show_register(prerequisite, request, offset, enclosure)
    }

    fn answer(&mut self, question: Question<'s>, offset: u32, dialect: Dialect, enclosure: &Enclosure) -> bool {
        if !self.came.contains_key(&question) {
            let came = self.came_with(question, offset, dialect);
            self.came.insert(question, came);
        }
        if self.came[&question] {
            return true;
        }
        let (project, (requirement, within)) = (self.project, question.prerequisite);
        if !self.known.contains_key(&question) {
            let providers = self.sure_providers(question, offset, dialect);
            self.known.insert(
                question,
                Availability::new(project, self.spelling(requirement), providers, self.file, dialect),
            );
        }
        let at = Place { file: self.file, offset };
        self.known.get_mut(&question).is_some_and(|availability| {
            // The conditions around an inner macro hold wherever its body is part of the replacement.
            let writer = within.map(|id| project.index.definition(id).place());
            let written = writer.map_or(Formula::TRUE, |writer| availability.unless_tested(writer));
            let enclosed = enclosure.formula(&mut availability.prover, project, at);
            let given = availability.prover.and(&written, &enclosed);
            availability.before(at, &given)
        })
    }

    /// What a macro of another file needs is there if it is there by the end of that macro's branch.
    fn came_with(&mut self, question: Question<'s>, offset: u32, dialect: Dialect) -> bool {
        let (project, (requirement, within)) = (self.project, question.prerequisite);
        let writer = within.map(|id| project.index.definition(id));
        let Some(writer) = writer.filter(|writer| writer.file != self.file && question.undefined.is_none()) else {
            return false;
        };
        if project.is_system(writer.file) {
            return true;
        }
        let end = project.index.branches(writer.file)[writer.branch].range.end.min(u32::MAX - 1) - 1;
        let (place, spelling, shared) =
            (Place { file: writer.file, offset: end }, self.spelling(requirement), self.shared);
        let question = (place, spelling, self.sure_providers(question, offset, dialect));
        let known = shared.0.get(&question).map(|known| *known);
        let is_there = known.unwrap_or_else(|| {
            let dialect = project.around(writer.file).dialect;
            let mut availability = Availability::new(project, spelling, question.2.clone(), writer.file, dialect);
            let answer = availability.before(place, &Formula::TRUE);
            *shared.0.entry(question).or_insert(answer)
        });
        is_there && !project.graph.leads_to(&[writer.file], self.file)
    }

    /// The providers that no feature-test macro hides, and that no `#undef` takes back before the offset.
    fn sure_providers(&mut self, question: Question<'s>, offset: u32, dialect: Dialect) -> Vec<Place> {
        let (project, file, requirement) = (self.project, self.file, question.prerequisite.0);
        let mut providers = self.providers(requirement, offset, dialect);
        if question.library == Library::Standard && providers.iter().any(|at| project.is_system(at.file)) {
            let features = project.least_features(file, dialect);
            providers.retain(|&at| !project.is_system(at.file) || project.is_offered(at, features, dialect));
        }
        let Some(name) = project.index.names.find(Name::of(self.spelling(requirement))) else { return providers };
        let is_taken_back = |&at: &Place| {
            let branches = project.index.branches(at.file);
            let applies = |undefined: u32| {
                at.offset < undefined
                    && !project.graph.exclusive(at.file, branches.at(at.offset), branches.at(undefined))
            };
            let is_included_again = |since: u32| {
                let later: Vec<_> =
                    project.graph.includes_in(file, since..offset).flat_map(|it| it.1).copied().collect();
                project.graph.leads_to(&later, at.file)
            };
            // An `#undef` that a new definition follows at once takes nothing away.
            let is_final = |&undefined: &u32| !self.is_defined_again(name, Place { file: at.file, offset: undefined });
            let mut own = project.undefinitions_in(name, at.file).take_while(|&it| at.file != file || it < offset);
            let in_reader = question
                .undefined
                .filter(|&it| at.file != file && !self.is_defined_again(name, Place { file, offset: it }));
            (!project.is_system(at.file) && own.any(|it| applies(it) && is_final(&it)))
                || in_reader.is_some_and(|since| !is_included_again(since))
        };
        let is_declared = project.plain_declarations(project.index.name(name), file).next().is_some();
        providers.retain(|at| (is_declared && project.index.definition_at(*at).is_none()) || !is_taken_back(at));
        providers
    }

    /// Whether an `#undef` only clears the way for a new definition in the same branch.
    fn is_defined_again(&self, name: NameId, undefined: Place) -> bool {
        let (index, branch) = (self.project.index, self.project.index.branches(undefined.file).at(undefined.offset));
        let own = &index.definitions[index.definition_range(undefined.file)];
        let next = own.get(own.partition_point(|definition| definition.start < undefined.offset));
        let items = &self.project.outline(undefined.file).items;
        let next_item = items.get(items.partition_point(|item| item.range.start < undefined.offset));
        let is_code_between = |end| next_item.is_some_and(|item| item.range.start < end);
        next.is_some_and(|next| next.name == index.name(name) && next.branch == branch && !is_code_between(next.start))
    }

    /// The reason, if a macro that the body names can mean something else after the offset than before it.
    pub fn changes_after(&mut self, id: MacroId, name: NameId, offset: u32, last_use: Option<u32>) -> Option<Reason> {
        let (project, file, spelling) = (self.project, self.file, self.spelling(Requirement::Macro(name)));
        let changes = self.changes.entry(name).or_insert_with(|| {
            let mut visible = project.visible(name, file);
            visible.retain(|id| project.repeated_definition(*id).is_none());
            // A name that is declared too has a meaning before its first definition.
            let is_declared = project.plain_declarations(Name::of(spelling), file).next().is_some();
            let is_rival =
                |id: MacroId| visible.len() > 1 && project.index.definition(id).file == file && !project.is_default(id);
            let redefined = visible.iter().filter(|&&id| is_declared || is_rival(id));
            project.undefinitions(name, file).chain(redefined.map(|&id| project.index.definition(id).place())).collect()
        });
        if changes.is_empty() {
            return None;
        }
        let earlier = project.graph.includes(file).filter(|(include, _)| include.offset < offset);
        let earlier: Vec<_> = earlier.flat_map(|(_, targets)| targets).copied().collect();
        let branches = project.index.branches(file);
        let is_later = |at: &Place| match at.file == file {
            true => {
                at.offset > offset
                    && last_use.is_none_or(|last| at.offset < last)
                    && !project.graph.exclusive(file, branches.at(offset), branches.at(at.offset))
            }
            false => !project.is_system(at.file) && !project.graph.leads_to(&earlier, at.file),
        };
        let is_apart = |at: &Place| project.index.definition_at(*at).is_some_and(|other| project.are_apart(id, other));
        changes
            .iter()
            .copied()
            .find(|at| is_later(at) && !is_apart(at))
            .map(|changed| Reason::about(Code::Redefined, changed, spelling))
    }
}
