//! Names a type as the author of a file would.

use bstr::ByteSlice;
use demacro_transforms::ids::Place;

use crate::index::branches::Conditions;
use crate::lex::{Name, is_word};
use crate::platform::{self, library};
use crate::project::Project;
use crate::typer::{Entity, Lookup, Type, TypeKind, is_known_type};

/// The type by its documented name, where it came with that of a system header's own: `mode_t` for `__mode_t`.
pub fn public<'s>(lookup: &mut Lookup<'_, 's>, ty: &Type<'s>) -> Type<'s> {
    let kind = match &ty.kind {
        TypeKind::Pointer(to) => public(lookup, to).pointer().kind,
        TypeKind::Named([b'_', b'_', plain @ ..]) => {
            let (project, entities) = (lookup.symbols.project, lookup.entities(Name::of(plain)));
            let is_synonym = |(at, entity): &(Option<Place>, &Entity<'s>)| {
                at.is_some_and(|at| project.is_system(at.file))
                    && matches!(entity, Entity::Typedef(to) if to.kind == ty.kind)
            };
            if entities.iter().any(is_synonym) { TypeKind::Named(plain) } else { return ty.clone() }
        }
        _ => return ty.clone(),
    };
    Type { kind, qualifiers: ty.qualifiers }
}

/// The spelling of a type in C++, with `std::` before a name that the file has from a header such as `<cstddef>` and
/// never writes without it. Such a header need not declare the name in the global namespace ([headers]).
pub fn with_std(project: &Project, at: Place, spelling: String) -> String {
    let is_qualifier = |word: &&str| matches!(*word, "const" | "volatile");
    let Some(name) = spelling.split([' ', '*']).find(|word| !is_qualifier(word)) else { return spelling };
    let (headers, branches) = (library::headers_declaring_in_std(name), project.index.branches(at.file));
    let is_included = project.graph.includes(at.file).any(|(include, _)| {
        include.offset < at.offset
            && !branches.conditions(include.branch).contains(Conditions::CONDITIONAL)
            && headers.iter().any(|header| header.as_bytes() == include.header)
    });
    let text = project.index.file(at.file).text;
    let is_bare = |at: usize| text[..at].last().is_none_or(|&before| before != b':' && !is_word(before));
    if is_included && !text.find_iter(name).any(is_bare) {
        spelling.replacen(name, &format!("std::{name}"), 1)
    } else {
        spelling
    }
}

/// Whether the bare name of one of the tree's types may mean something else in a file of C++: a variable or a function
/// hides a class ([basic.scope.hiding]), and `using namespace std` makes a `byte` ambiguous ([namespace.udir]).
pub fn is_hidden(project: &Project, at: Place, name: &[u8]) -> bool {
    let nominates_std =
        |file| !project.is_system(file) && project.index.file(file).text.contains_str("using namespace std");
    !is_known_type(name)
        && project.declarations(Name::of(name), at.file).any(|it| !project.is_system(it.file))
        && (project.is_hidden_tag(Name::of(name), at.file)
            || (platform::std_name(name) && project.graph.closure(&[at.file]).into_iter().any(nominates_std)))
}
