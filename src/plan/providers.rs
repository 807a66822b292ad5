//! Finds the places after which something that a replacement names is known to be declared.

use bstr::ByteSlice;
use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::{FileId, Place};

use super::prerequisites::Prerequisites;
use crate::index::NameId;
use crate::index::branches::Conditions;
use crate::index::outline::ScopeKind;
use crate::lex::{Keyword, Name, is_word, keyword};
use crate::observe::Requirement;
use crate::typer::typed_tree::Need;
use crate::typer::{Entity, is_known};

impl<'s> Prerequisites<'_, 's> {
    /// The places that declare what is required, for a replacement at an offset.
    pub fn providers(&mut self, requirement: Requirement<'s>, offset: u32, dialect: Dialect) -> Vec<Place> {
        let (project, file) = (self.project, self.file);
        let defined =
            |name: NameId| project.visible(name, file).into_iter().map(|id| project.index.definition(id).place());
        let (need, text) = match requirement {
            // In other configurations it may be declared instead.
            Requirement::Macro(name) => {
                return defined(name)
                    .chain(project.plain_declarations(Name::of(self.spelling(requirement)), file))
                    .collect();
            }
            Requirement::Declared(Need::OneOf(_, places)) => return places.to_vec(),
            Requirement::Declared(Need::Namespace(_)) => return Vec::new(),
            Requirement::Declared(need) => (need, self.spelling(requirement)),
        };
        if text.contains(&b':') {
            let mut places = self.lookup.qualified_places(text, matches!(need, Need::CompleteTag(_)));
            places.extend(self.uses_in(file, text, false).filter(|_| text.starts_with(b"std::")));
            return places;
        }
        let name = Name::of(text);
        let entities = self.lookup.entities(name);
        let provides = |entity: &Entity| match (need, entity) {
            (Need::CompleteTag(_), Entity::Tag(_, record)) => record.is_some(),
            (Need::Tag(_), Entity::Tag(..)) => true,
            (Need::Ordinary(_), Entity::Tag(..)) => dialect.c.is_none(),
            (need, _) => matches!(need, Need::Ordinary(_)),
        };
        let mut places: Vec<_> =
            entities.iter().filter(|(_, entity)| provides(entity)).filter_map(|(place, _)| *place).collect();
        places.retain(|&place| !project.may_be_dropped(place, file));
        let is_standard = is_known(text) || self.lookup.symbols.prelude.contains_key(&name);
        if matches!(need, Need::Ordinary(_)) {
            places
                .extend(project.declarations(name, file).filter(|place| is_standard && project.is_system(place.file)));
            // A name that is only renamed by a macro still needs its declaration.
            places.extend(
                project
                    .index
                    .names
                    .find(name)
                    .filter(|_| is_standard || entities.is_empty())
                    .into_iter()
                    .flat_map(defined),
            );
        }
        if matches!(need, Need::Ordinary(_)) {
            let stand_ins = project
                .index
                .names
                .find(name)
                .into_iter()
                .flat_map(|name| project.visible(name, file))
                .map(|id| project.index.definition(id));
            places.extend(
                stand_ins.filter(|definition| definition.class != Class::Alias).map(|definition| definition.place()),
            );
        }
        let outline = project.outline(file);
        places.retain(|place| match project.outline(place.file).namespace_at(place.offset) {
            Some(scope) if !project.is_system(place.file) && dialect.cxx.is_some() => {
                outline.scopes_at(offset).any(|own| {
                    if scope.kind == ScopeKind::Opaque {
                        place.file == file && own.range == scope.range
                    } else {
                        own.kind == scope.kind
                    }
                })
            }
            _ => true,
        });
        let is_type = entities.iter().any(|(_, entity)| matches!(entity, Entity::Typedef(_)));
        if (matches!(need, Need::Ordinary(_))
            && (is_standard || is_type)
            && outline.namespace_at(offset).is_none()
            && outline.scopes.iter().all(|scope| scope.kind == ScopeKind::Linkage))
            || matches!(need, Need::Tag(_))
        {
            places.extend(self.uses_in(file, text, matches!(need, Need::Tag(_))));
        }
        // A header that uses a type has it by then, however the type got there.
        if matches!(need, Need::Ordinary(_)) && is_type && dialect.cxx.is_none() {
            let headers = project.graph.includes(file).flat_map(|(_, targets)| targets);
            let uses = headers.flat_map(|&header| self.uses_in(header, text, false).take(2));
            // The conditions of a system header are not proved, so only its unconditional code shows anything.
            let is_conditional = |at: &Place| {
                let branches = project.index.branches(at.file);
                branches.conditions(branches.at(at.offset)).contains(Conditions::CONDITIONAL)
            };
            places.extend(uses.filter(|at| !(project.is_system(at.file) && is_conditional(at))));
        }
        places
    }

    /// Code of a file that has the name, and so shows that it is declared by then.
    fn uses_in(&self, file: FileId, name: &[u8], is_tag: bool) -> impl Iterator<Item = Place> {
        let project = self.project;
        let text = project.index.file(file).text;
        let is_whole = move |&at: &usize| {
            (at == 0 || !is_word(text[at - 1])) && text.get(at + name.len()).is_none_or(|&next| !is_word(next))
        };
        let is_code = move |&at: &usize| {
            let Some(item) = project.outline(file).item_at(at as u32) else { return false };
            let (mut parentheses, mut previous, mut in_macro) = (0, &b""[..], false);
            let mut lexer = project.index.lexer(file).at(item.range.start);
            while let Some(token) = lexer.next().filter(|token| token.offset <= at as u32) {
                if token.offset == at as u32 {
                    let in_file_scope = parentheses == 0 && item.body.is_none_or(|body| token.offset < body);
                    // A macro may drop its arguments.
                    return match is_tag {
                        true => in_file_scope && matches!(previous, b"struct" | b"union"),
                        false => !in_macro && is_use_between(previous, lexer.next().map_or(b"", |next| next.text)),
                    };
                }
                if token.starts_directive() {
                    lexer.rest_of_line().for_each(drop);
                }
                if parentheses == 0 || !in_macro {
                    in_macro = token.is("(") && project.index.names.find(Name::of(previous)).is_some();
                }
                parentheses += i32::from(token.is("(")) - i32::from(token.is(")"));
                previous = token.text;
            }
            false
        };
        text.find_iter(name).filter(is_whole).take(12).filter(is_code).map(move |at| Place { file, offset: at as u32 })
    }
}

/// Whether an ordinary name between two tokens is used there, and is no tag, member, label or declarator.
fn is_use_between(previous: &[u8], next: &[u8]) -> bool {
    let may_lead = match keyword(previous) {
        Some(role) => matches!(role, Keyword::Qualifier | Keyword::Storage) || matches!(previous, b"return" | b"else"),
        None => {
            !previous.first().is_some_and(|&byte| is_word(byte)) && !matches!(previous, b"." | b"->" | b"::" | b"*")
        }
    };
    may_lead && !matches!(next, b";" | b"=" | b"[" | b":") && (previous, next) != (b",", b",")
}
