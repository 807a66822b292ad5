//! What the uses of a macro prove about its body.
//!
//! The tree is taken to compile, so a body is valid in the configurations that expand it. Whatever else the
//! replacement relies on must hold in all the others too: an extension of the language, a name that the C library
//! declares only on request, or one of several meanings that a typedef, function or macro can have.

use demacro_transforms::catalogue::Class;
use demacro_transforms::ids::{MacroId, Place};
use demacro_transforms::reason::{Code, Reason};

use super::enclosure::Enclosure;
use super::placement::Request;
use super::prerequisites::{Prerequisite, Prerequisites};
use crate::index::{Extension, extensions};
use crate::lex::Name;
use crate::observe::Requirement;
use crate::project::{Availability, Formula, Prover};
use crate::typer::typed_tree::Need;

impl<'s> Prerequisites<'_, 's> {
    /// Whether each configuration that compiles the replacement also compiles a use in a file that `counts`.
    pub(super) fn is_always_used(
        &self,
        request: &Request,
        enclosure: &Enclosure,
        counts: impl Fn(Place) -> bool,
    ) -> bool {
        let (project, at) = (self.project, self.project.index.definition(request.id).place());
        let mut prover = Prover::for_dialect(&project.graph, request.dialect);
        let sites = request
            .sites
            .iter()
            .map(|site| site.0)
            .chain(self.written_uses(request.id).take_while(|_| !request.is_function));
        let used = prover.presence_of_any(sites.filter(|&site| counts(site)));
        let (present, enclosed) = (prover.presence_at(at), enclosure.formula(&mut prover, project, at));
        let compiled = prover.and(&present, &enclosed);
        used != Formula::FALSE && prover.implies(&compiled, &used)
    }

    /// The uses of a plain integer are not all among its sites.
    fn written_uses(&self, id: MacroId) -> impl Iterator<Item = Place> {
        let is_object_like = !self.project.index.definition(id).function_like;
        self.project.uses(id).take_while(move |_| is_object_like).filter(|it| it.usage.in_code()).map(|it| it.at)
    }

    /// Whether the C library is shown to declare what the body names, by uses in units that ask it for no more than
    /// every unit does that reads the replacement.
    pub(super) fn uses_show_features(&self, request: &Request, enclosure: &Enclosure) -> bool {
        self.is_always_used(request, enclosure, |site| {
            self.project.has_features_of(self.file, request.dialect, site.file)
        })
    }

    /// Whether a name in the body must be declared by an offset, since each configuration compiles a use further down
    /// the same file, and nothing on the way there could declare it.
    pub(super) fn uses_show_declaration(
        &mut self,
        (requirement, within): Prerequisite<'s>,
        request: &Request,
        offset: u32,
        enclosure: &Enclosure,
    ) -> bool {
        let (project, file, name) = (self.project, self.file, self.spelling(requirement));
        // In C++ a use may find the name in a scope of its own. A type of the signature is not written at any use.
        let body = project.index.body(within.unwrap_or(request.id));
        let is_written = body.free_identifiers().any(|(_, token)| token.text == name);
        let is_plain = matches!(requirement, Requirement::Macro(_) | Requirement::Declared(Need::Ordinary(_)));
        if request.dialect.cxx.is_some() || !is_plain || !is_written {
            return false;
        }
        let declared =
            project.declarations(Name::of(name), file).chain(self.providers(requirement, offset, request.dialect));
        let later = declared.filter(|at| at.file == file && at.offset >= offset).map(|at| at.offset);
        let included = project.graph.includes_in(file, offset..u32::MAX).map(|(include, _)| include.offset);
        let between = offset..later.chain(included).min().unwrap_or(u32::MAX);
        let sites = request
            .sites
            .iter()
            .filter(|(at, is_certain)| *is_certain && at.file == file && between.contains(&at.offset));
        let sites: Vec<_> = sites.map(|site| site.0).filter(|&at| project.index.definition_at(at).is_none()).collect();
        !sites.is_empty()
            && enclosure.is_covered(project, project.index.definition(request.id).place(), sites.into_iter())
    }

    /// Whether the device is shown to have a register or bit that the body names, since each configuration compiles a
    /// use and all units are built for one device. It is then enough that the device's header comes first.
    pub(super) fn uses_show_register(
        &self,
        (requirement, within): Prerequisite<'s>,
        request: &Request,
        offset: u32,
        enclosure: &Enclosure,
    ) -> bool {
        let (project, file) = (self.project, self.file);
        let Requirement::Macro(name) = requirement else { return false };
        let Some(header) = project.device_header_for(name) else { return false };
        let mut availability =
            Availability::new(project, self.spelling(requirement), vec![header], file, request.dialect);
        // Any other source may be a driver that only some devices are built with.
        let is_always_built = |site: Place| {
            project.graph.comes_with(file, site.file)
                || project.declarations_anywhere(Name::of(b"main")).map(|at| at.file).eq([site.file])
        };
        within.is_none_or(|inner| !project.index.definition(inner).is_conditional())
            && project.index.undefinitions(project.index.name(name)).iter().all(|at| project.is_system(at.file))
            && availability.before(Place { file, offset }, &Formula::TRUE)
            && self.is_always_used(request, enclosure, is_always_built)
    }

    /// Refuses a body with a token that some compiler of the replacement may not know. Gives the library macros that
    /// the body needs and the parser hides.
    pub(super) fn check_extensions(&mut self, request: &Request) -> Result<Vec<Prerequisite<'s>>, Reason> {
        let (project, mut needed) = (self.project, Vec::new());
        let inner = request.needs.into_iter().flat_map(|needs| &needs.macros);
        for &id in inner.chain([&request.id]).filter(|&&id| project.index.definition(id).has_extension) {
            let definition = project.index.definition(id);
            // An inner macro under a condition of its own is most often there to choose what the compiler knows.
            let is_chosen = id != request.id && definition.is_conditional();
            if project.is_system(definition.file) {
                continue;
            }
            let body = project.index.body(id);
            for (token, extension) in extensions(&body.tokens).filter(|(token, _)| body.parameter(token).is_none()) {
                let is_macro = || {
                    project.index.names.find(token.name()).is_some_and(|it| !project.visible(it, self.file).is_empty())
                };
                if extension == Extension::Library {
                    needed.push((
                        Requirement::Declared(Need::Ordinary(token.text)),
                        Some(id).filter(|&id| id != request.id),
                    ));
                } else if !is_chosen && !is_macro() && !self.is_known(extension, request) {
                    let at = Place { file: definition.file, offset: token.offset };
                    return Err(Reason::about(Code::NotPortable, at, token.text));
                }
            }
        }
        Ok(needed)
    }

    fn is_known(&mut self, extension: Extension, request: &Request) -> bool {
        let (project, file, dialect) = (self.project, self.file, request.dialect);
        let Extension::Since { c, cxx, in_gnu } = extension else {
            // A unit can be meant for one compiler alone, so a use in it says nothing about the others.
            let is_everywhere = |site: Place| project.graph.comes_with(file, site.file);
            let is_chosen = project.index.definition(request.id).is_conditional();
            return self.is_always_used(request, &Enclosure::default(), |site| is_chosen || is_everywhere(site));
        };
        let is_alike = |site: Place| project.around(site.file).dialect == dialect;
        let is_gnu = dialect.c.is_none_or(|std| std.gnu) && dialect.cxx.is_none_or(|std| std.gnu);
        if dialect.at_least(c, cxx)
            || (is_gnu && in_gnu)
            || self.is_always_used(request, &Enclosure::default(), is_alike)
        {
            return true;
        }
        // A table of `0b` masks is not kept for those of them that nothing uses.
        let has_it = |id: &MacroId| {
            project.index.definition(*id).has_extension
                && extensions(&project.index.body(*id).tokens).any(|it| it.1 == extension)
        };
        let is_unconditional =
            |site: Place| Prover::for_dialect(&project.graph, dialect).presence_at(site) == Formula::TRUE;
        let proven = self.proven_extensions.get(&extension).copied().unwrap_or_else(|| {
            let others = project.index.defined_in(file).filter(has_it).map(|id| (id, project.index.definition(id)));
            let mut plain = others.filter(|(_, other)| !other.is_conditional() && other.class == Class::Constant);
            plain.any(|(id, _)| self.written_uses(id).any(|site| is_alike(site) && is_unconditional(site)))
        });
        *self.proven_extensions.entry(extension).or_insert(proven)
    }
}
