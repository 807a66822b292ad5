//! Would each name in the body mean at the definition what it means at the use, and what must be declared by then?
//!
//! A template sees the overloads of `show` that precede it, and later ones only by argument-dependent lookup
//! ([temp.dep.candidate]). It would compile all the same, and call another. So every overload, and every `using` that
//! could bring one, must come first.

use bstr::ByteSlice;
use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use crate::index::outline::Item;
use crate::lex::{Kind, Name, keyword};
use crate::observe::{CallSite, Needs, Requirement};
use crate::parse::is_cxx_keyword;
use crate::platform::{self, cxx_library};
use crate::project::Project;
use crate::source::FileKind;
use crate::summary::interfaces::{Using, Visible};
use crate::typer::typed_tree::Need;
use crate::typer::{Entity, Lookup, Type, TypeKind, is_known};

#[derive(Default)]
pub struct Names<'s> {
    pub needs: Needs<'s>,
    /// The needs do not prove that the replacement compiles, so each unit that includes it must show that.
    pub is_unproved: bool,
    /// It names something that is not of the standard library.
    pub has_own_names: bool,
}

struct Resolver<'a, 'l, 's> {
    site: &'a CallSite<'a, 's>,
    lookup: &'a mut Lookup<'l, 's>,
    visible: Visible<'a, 's>,
    definition: Place,
    names: Names<'s>,
}

pub fn check<'s>(
    site: &CallSite<'_, 's>,
    lookup: &mut Lookup<'_, 's>,
    visible: Visible<'_, 's>,
) -> Result<Names<'s>, Reason> {
    let definition = site.typed.project.index.definition(site.span().id).place();
    let mut resolver = Resolver { site, lookup, visible, definition, names: Names::default() };
    site.needs().iter().try_for_each(|&(at, need)| resolver.of_typer(at, need))?;
    site.body_positions().try_for_each(|at| resolver.at_token(at))?;
    resolver.names.needs.add_macros(site.typed.project, site.typed.expansion, site.position);
    Ok(resolver.names)
}

impl<'s> Resolver<'_, '_, 's> {
    fn refuse(&self, code: Code, name: &[u8]) -> Result<(), Reason> {
        Err(Reason::about(code, self.site.at, name))
    }

    fn require(&mut self, name: &'s [u8], places: impl IntoIterator<Item = Place>) {
        require(self.site, &mut self.names.needs, name, places);
    }

    fn of_typer(&mut self, at: u32, need: Need<'s>) -> Result<(), Reason> {
        let (site, text) = (self.site, self.site.typed.text(at));
        let is_spelled =
            |tag: &[u8]| site.body_positions().any(|at| tag.rsplit_str("::").next() == Some(site.typed.text(at)));
        let is_member = matches!(site.typed.text(at.wrapping_sub(1)), b"." | b"->");
        let is_kept = match need {
            Need::Local(declared) if site.is_in_body(at) != site.is_in_body(declared) => {
                return self.refuse(Code::CapturesLocal, text);
            }
            _ if !site.is_in_body(at) => false,
            Need::OwnMember | Need::This | Need::PrivateMember => return self.refuse(Code::CapturesLocal, text),
            Need::UnknownScope if text != b"std" => return self.refuse(Code::UnknownScope, text),
            Need::Ordinary(name) if site.body.parameters.contains(&name) => return self.refuse(Code::NameTaken, name),
            Need::Ordinary(name) => !name.starts_with(b"std::") && self.is_declared(name),
            // What depends on a template parameter is looked at only where it is instantiated.
            Need::CompleteTag(tag) if !is_spelled(tag) => false,
            Need::OneOf(..) if is_member && !self.has_free_names() => false,
            Need::Tag(_) | Need::CompleteTag(_) | Need::OneOf(..) | Need::Namespace(_) => true,
            Need::Local(_) | Need::UnknownScope | Need::Overloads(_) | Need::QualifiedName | Need::UnmodelledType => {
                false
            }
        };
        if is_kept {
            self.names.needs.add(Requirement::Declared(need), site.writer_of(at).map(|span| span.id));
        }
        Ok(())
    }

    fn is_declared(&mut self, name: &[u8]) -> bool {
        is_known(name) || crate::typer::is_known_type(name) || !self.lookup.entities(Name::of(name)).is_empty()
    }

    fn has_free_names(&self) -> bool {
        self.site.body_positions().any(|at| self.starts_path(at))
    }

    fn starts_path(&self, at: u32) -> bool {
        let (site, typed) = (self.site, self.site.typed);
        let (token, before) = (&typed.expansion.tokens[at as usize], typed.text(at.wrapping_sub(1)));
        let is_continued = before == b"::" && at >= 2 && {
            let scope = &typed.expansion.tokens[at as usize - 2];
            site.range().contains(&(at - 2))
                && (scope.text.starts_with(b">") || (scope.is_identifier() && !is_reserved(scope.text)))
        };
        let is_local = site.needs().iter().any(|&(own, need)| own == at && matches!(need, Need::Local(_)))
            || typed.tree.locals.iter().any(|local| local.0 == at);
        let is_member = matches!(before, b"." | b"->" | b"template") && site.range().contains(&at.wrapping_sub(1));
        token.is_identifier() && !(is_reserved(token.text) || is_continued || is_local || is_member)
    }

    fn at_token(&mut self, at: u32) -> Result<(), Reason> {
        let (site, typed) = (self.site, self.site.typed);
        let token = &typed.expansion.tokens[at as usize];
        let has_suffix = match token.kind {
            Kind::Number => token.text.last().is_some_and(|last| !b"0123456789.abcdefABCDEFulUL".contains(last)),
            Kind::String | Kind::Character => !matches!(token.text.last(), Some(b'"' | b'\'')),
            Kind::Identifier | Kind::Punctuator | Kind::Other => false,
        };
        if has_suffix {
            self.names.is_unproved = true;
            return self.usings(token.text);
        }
        if !self.starts_path(at) {
            return Ok(());
        }
        let is_continued = |&at: &u32| typed.text(at + 1) == b"::" && site.range().contains(&(at + 2));
        let path: Vec<_> =
            std::iter::successors(Some(at), |at| is_continued(at).then_some(at + 2)).map(|at| typed.text(at)).collect();
        if let [b"std", name, ..] = path[..] {
            self.standard_name(name);
            self.names.has_own_names |= self.declarations(name, Some(b"std"));
            return Ok(());
        }
        let (first, is_absolute) = (path[0], at > site.range().start && typed.text(at - 1) == b"::");
        if !is_absolute {
            // The typer does not look up the name of a template.
            let is_looked_up = site.needs().iter().any(|need| need.0 == at && need.1 != Need::UnmodelledType);
            let is_local = typed.tree.locals.iter().any(|local| typed.text(local.0) == first);
            if !is_looked_up && (is_local || self.visible.is_member(first)) {
                return self.refuse(Code::CapturesLocal, first);
            }
            self.namespaces(first)?;
        }
        let mut is_declared = false;
        for (position, name) in path.iter().enumerate() {
            let qualifier = position.checked_sub(1).map(|before| path[before]);
            let qualifier = qualifier.filter(|qualifier| !self.may_import(qualifier, name));
            is_declared |= self.declarations(name, qualifier);
        }
        // No order of declarations can be asked for an overload that the outline does not show.
        let last = path[path.len() - 1];
        if self.visible.is_hidden(last) && typed.text(at + 2 * path.len() as u32 - 1) == b"(" {
            return self.refuse(Code::Overloaded, last);
        }
        self.overloading_headers(first);
        if !is_declared && platform::std_name(first) && !self.is_declared(first) {
            self.standard_name(first);
        } else if !is_declared && !self.is_declared(first) {
            self.includes(first, |header| !cxx_library::is_cxx_header(header));
        } else if is_declared {
            self.names.has_own_names = true;
            // The members of a class or a template that the typer does not model may need more than its name.
            let node = site.typed.tree.node_at(&(at..at + 2 * path.len() as u32 - 1));
            self.names.is_unproved |= node.is_none_or(|id| {
                typed.node(id).value.ty.is_unknown() && !self.visible.functions(path[path.len() - 1]).any(|_| true)
            });
        }
        Ok(())
    }

    /// An unqualified name must be found in the same namespace from both places.
    fn namespaces(&mut self, name: &'s [u8]) -> Result<(), Reason> {
        let (own, calling) =
            (self.lookup.namespace_at(self.definition).path, self.lookup.namespace_at(self.site.at).path);
        let homes = self.lookup.home_paths(name);
        // A member that is defined outside its namespace looks in that namespace too.
        let is_out_of_reach =
            |home: &&[u8]| !own.starts_with(home) && (home.starts_with(own) || calling.starts_with(home));
        let aliases = self.lookup.namespace_aliases(name);
        let is_ambiguous = !aliases.is_empty() && aliases.len() + homes.len() > 1;
        if homes.iter().any(is_out_of_reach) || is_ambiguous {
            return self.refuse(Code::Overloaded, name);
        }
        if !aliases.is_empty() {
            self.require(name, aliases);
        }
        let is_settled =
            homes.len() == 1 && own.starts_with(homes[0]) && !platform::std_name(name) && !platform::reserved(name);
        if is_settled { Ok(()) } else { self.usings(name) }
    }

    /// Whether a qualified name can mean what another namespace declares. Requires each `using` that would bring that
    /// in.
    fn may_import(&mut self, qualifier: &[u8], name: &'s [u8]) -> bool {
        let is_alias = !self.lookup.namespace_aliases(qualifier).is_empty();
        let bears = |using: &&Using| {
            let home = self.lookup.namespace_at(using.place).path;
            (using.words.first() == Some(&&b"namespace"[..]) || using.words.last() == Some(&name))
                && home.rsplit_str("::").nth(1).is_some_and(|last| is_alias || last == qualifier)
                && !is_in_item(self.site.typed.project, using.place)
        };
        let usings: Vec<_> = self.visible.usings().filter(bears).collect();
        for using in &usings {
            self.require(name, usings.iter().filter(|other| other.words == using.words).map(|other| other.place));
        }
        is_alias || !usings.is_empty()
    }

    fn usings(&mut self, name: &'s [u8]) -> Result<(), Reason> {
        let (project, at) = (self.site.typed.project, self.site.at);
        let bears = |using: &&Using| {
            let is_other_unit = using.place.file != at.file
                && !matches!(project.index.file(using.place.file).kind, FileKind::Header(_));
            (using.words.first() == Some(&&b"namespace"[..]) || using.words.last() == Some(&name))
                && !is_other_unit
                && (using.place.file != at.file || using.place.offset < at.offset)
        };
        let is_inner = |using: &Using| is_in_item(project, using.place);
        for using in self.visible.usings().filter(bears) {
            let home = self.lookup.namespace_at(using.place).path;
            let in_caller = is_in_caller(self.site, using.place);
            let reaches_definition = self.lookup.namespace_at(self.definition).path.starts_with(home);
            let reaches_call = encloses_call(self.site, self.lookup, using.place);
            let alike = self.visible.usings().filter(|other| other.words == using.words && !is_inner(other));
            match () {
                _ if is_inner(using) && !in_caller => {}
                _ if !is_inner(using) && reaches_definition => self.require(name, alike.map(|other| other.place)),
                _ if in_caller || reaches_call => return self.refuse(Code::Overloaded, name),
                _ => {}
            }
        }
        Ok(())
    }

    /// Requires one declaration of each function or other thing that the tree declares by a name, if there are any.
    fn declarations(&mut self, name: &'s [u8], qualifier: Option<&[u8]>) -> bool {
        let (project, entities) = (self.site.typed.project, self.lookup.entities(Name::of(name)));
        let mut groups: Vec<(&Entity, Vec<Place>)> = Vec::new();
        for &(place, entity) in entities.iter() {
            let Some(place) = place.filter(|place| !project.is_system(place.file)) else { continue };
            let is_other_unit = ![self.site.at.file, self.definition.file].contains(&place.file)
                && !matches!(project.index.file(place.file).kind, FileKind::Header(_));
            let home = self.lookup.namespace_at(place).path;
            if qualifier.is_some_and(|it| home.rsplit_str("::").nth(1) != Some(it)) {
                continue;
            }
            match groups.iter_mut().find(|group| self.declare_the_same(name, (group.0, group.1[0]), (entity, place))) {
                Some(group) => group.1.push(place),
                None if is_other_unit => {}
                None => groups.push((entity, vec![place])),
            }
        }
        let has_any = !groups.is_empty();
        groups.into_iter().for_each(|(_, places)| self.require(name, places));
        has_any
    }

    fn declare_the_same(
        &self,
        name: &[u8],
        (a, first): (&Entity<'s>, Place),
        (b, second): (&Entity<'s>, Place),
    ) -> bool {
        let function = |place: Place| self.visible.functions(name).find(|it| it.place == place);
        let is_function = |entity: &Entity| matches!(entity, Entity::Object(Type { kind: TypeKind::Function(_), .. }));
        match (function(first), function(second)) {
            (Some(first), Some(second)) => first.has_parameters_of(second),
            _ => !(is_function(a) || is_function(b)) || a == b,
        }
    }

    fn standard_name(&mut self, name: &'s [u8]) {
        let spelled = self.site.typed.project.index.arena.join(b"std::", name);
        let places = self.lookup.qualified_places(spelled, false);
        if places.is_empty() {
            self.includes(spelled, cxx_library::is_cxx_header)
        } else {
            self.require(spelled, places)
        }
        self.overloading_headers(name);
    }

    fn overloading_headers(&mut self, name: &'s [u8]) {
        for header in cxx_library::overloading_headers(name) {
            let places: Vec<_> = self.visible.includes(header.as_bytes()).collect();
            if !places.is_empty() {
                self.require(name, places);
            }
        }
    }

    /// For a name of unknown origin, requires every such header that the definition's or the caller's file has.
    fn includes(&mut self, name: &'s [u8], may_declare: fn(&[u8]) -> bool) {
        let (project, at) = (self.site.typed.project, self.site.at);
        self.names.is_unproved = true;
        self.names.has_own_names |= !name.starts_with(b"std::");
        let before_use = project.graph.includes_in(at.file, 0..at.offset);
        let home = self.definition.file;
        let of_definition = project.graph.includes(home).filter(|_| home != at.file);
        for (include, _) in before_use.chain(of_definition).filter(|(include, _)| may_declare(include.header)) {
            let places: Vec<_> = self.visible.includes(include.header).collect();
            if !places.is_empty() {
                self.require(name, places);
            }
        }
    }
}

fn is_reserved(word: &[u8]) -> bool {
    keyword(word).is_some()
        || is_cxx_keyword(word)
        || matches!(word, b"static_cast" | b"const_cast" | b"reinterpret_cast" | b"dynamic_cast")
        || matches!(word, b"and" | b"or" | b"not" | b"throw" | b"wchar_t" | b"char8_t" | b"char16_t" | b"char32_t")
        || matches!(word, b"true" | b"false" | b"nullptr" | b"auto" | b"this")
}

/// Whether a `using` stands in a function or a class.
pub fn is_in_item(project: &Project, at: Place) -> bool {
    project.outline(at.file).item_at(at.offset).is_some_and(|item| item.range.start < at.offset)
}

pub fn is_in_caller(site: &CallSite, at: Place) -> bool {
    let caller = site.typed.project.outline(site.at.file).item_at(site.at.offset);
    at.file == site.at.file && caller.is_some_and(|it| it.range.contains(&at.offset))
}

/// Whether lookup from the call may search the namespace of a place. It does for `void app::run() { ... }` although no
/// braces say so ([basic.scope.namespace]).
pub fn encloses_call(site: &CallSite, lookup: &Lookup, at: Place) -> bool {
    let (project, path) = (site.typed.project, lookup.namespace_at(at).path);
    let is_named = |item: &Item| {
        let head = project
            .index
            .lexer(site.at.file)
            .at(item.range.start)
            .take_while(|it| !it.is("{") && it.offset < site.at.offset);
        let (mut depth, last) = (0, path.rsplit_str("::").nth(1));
        let outside: Vec<_> = head
            .filter(|it| {
                depth += it.nesting();
                depth == 0
            })
            .collect();
        outside.windows(2).any(|pair| pair[1].is("::") && Some(pair[0].text) == last)
    };
    lookup.namespace_at(site.at).path.starts_with(path)
        || project.outline(site.at.file).item_at(site.at.offset).is_some_and(is_named)
}

/// Requires one of some places to come before the replacement.
pub fn require<'s>(
    site: &CallSite<'_, 's>,
    needs: &mut Needs<'s>,
    name: &'s [u8],
    places: impl IntoIterator<Item = Place>,
) {
    let mut places = Vec::from_iter(places);
    places.sort_unstable();
    places.dedup();
    needs.add(
        Requirement::Declared(Need::OneOf(name, site.typed.project.index.arena.collect(places.into_iter()))),
        None,
    );
}
