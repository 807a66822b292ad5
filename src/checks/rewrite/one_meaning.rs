//! Does a branch that the compiler accepts in one configuration and unit mean the same in all the others?
//!
//! `fflush(out)` under `#if SYNC` was never compiled. The compiler that is asked sees one `typedef` for the type of
//! `out`, one definition of each macro, and the instances of a template that one unit makes. And code that never runs
//! still instantiates what it names, whose static members are initialised before `main` ([temp.inst]).

use bstr::ByteSlice;
use demacro_transforms::ids::{FileId, Place};
use rustc_hash::FxHashSet;

use crate::index::outline::Item;
use crate::lex::{Name, Token};
use crate::project::Project;
use crate::typer::{Entity, Lookup, Type};

/// The types of the names in a branch are followed through so many names.
const MAX_NAMES: usize = 200;

/// Whether the tree declares each of some names in one way only, and likewise the names in their types.
pub fn are_declared_alike<'s>(lookup: &mut Lookup<'_, 's>, mut names: Vec<&'s [u8]>) -> bool {
    let (project, mut seen) = (lookup.symbols.project, FxHashSet::default());
    while let Some(name) = names.pop() {
        if !seen.insert(name) {
            continue;
        }
        let entities = lookup.entities(Name::of(name));
        let own = entities.iter().filter(|(place, _)| place.is_some_and(|at| !project.is_system(at.file)));
        let types: Vec<(Place, &Type)> = own
            .filter_map(|(place, entity)| match entity {
                Entity::Object(ty) | Entity::Constant(ty, _) | Entity::Typedef(ty) => place.zip(Some(ty)),
                Entity::Enumerator(..) | Entity::Tag(..) | Entity::Template(_) | Entity::Inherited => None,
            })
            .collect();
        // Overloads differ too, but stand under the same conditions.
        let are_rivals = |a: Place, b: Place| {
            let branch = |at: Place| (at.file, project.index.branches(at.file).at(at.offset));
            a == b || branch(a) != branch(b)
        };
        let mut differs = |&(at, ty): &(Place, &Type<'s>)| {
            are_rivals(at, types[0].0) && ty != types[0].1 && !lookup.same(ty, types[0].1)
        };
        if seen.len() > MAX_NAMES || types.iter().any(&mut differs) {
            return false;
        }
        let mut inner = Vec::new();
        types.iter().for_each(|(_, ty)| ty.names(&mut inner));
        names.extend(inner.into_iter().map(|(name, _)| name));
    }
    true
}

/// The declarations, other than functions, in a file and the headers of the tree that it includes.
fn declarations<'a>(project: &'a Project, file: FileId) -> impl Iterator<Item = (FileId, &'a Item)> {
    let files = project.graph.closure(&[file]).into_iter().filter(|&file| !project.is_system(file));
    files.flat_map(|file| {
        project.outline(file).items.iter().filter(|item| item.body.is_none()).map(move |item| (file, item))
    })
}

/// Whether a class that a file sees has one of some names under an `#if` of its own.
pub fn has_optional_member(project: &Project, file: FileId, names: &[&[u8]]) -> bool {
    let has_it = |(file, item): (FileId, &Item)| {
        let (text, branches) = (project.index.file(file).text, project.index.branches(file));
        let later = &branches.all[branches.all.partition_point(|it| it.range.start <= item.range.start)..];
        let mut inside = later.iter().take_while(|it| it.range.end < item.range.end);
        inside.any(|it| {
            let part = &text[it.range.start as usize..it.range.end as usize];
            names.iter().any(|name| part.contains_str(name)) && !is_in_function(project, file, item, it.range.start)
        })
    };
    !names.is_empty() && declarations(project, file).any(has_it)
}

/// Whether a place in a class lies in the body of a member function.
fn is_in_function(project: &Project, file: FileId, class: &Item, offset: u32) -> bool {
    let (mut open, mut previous) = (Vec::new(), &b""[..]);
    for token in project.index.lexer(file).at(class.range.start).take_while(|token| token.offset < offset) {
        match token.text {
            b"{" => open.push(matches!(previous, b")" | b"const" | b"noexcept" | b"override")),
            b"}" => _ = open.pop(),
            _ => {}
        }
        previous = token.text;
    }
    open.contains(&true)
}

/// Whether a file sees a template that defines a variable for each of its instances.
pub fn sees_templated_variable(project: &Project, file: FileId) -> bool {
    declarations(project, file).any(|(file, item)| {
        let mut tokens = project.index.lexer(file).at(item.range.start).take_while(|it| it.offset < item.range.end);
        tokens.next().is_some_and(|first| first.is("template")) && defines_variable(&Vec::from_iter(tokens))
    })
}

/// `tokens` follow the word `template`.
fn defines_variable(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let head = tokens.iter().position(|token| {
        depth += i32::from(token.is("<")) - i32::from(token.is(">")) - 2 * i32::from(token.is(">>"));
        depth <= 0
    });
    let rest = &tokens[head.map_or(0, |end| end + 1)..];
    match rest.first().map_or(&b""[..], |token| token.text) {
        b"class" | b"struct" | b"union" => {
            rest.windows(2).any(|pair| pair.iter().all(|token| token.is("static") || token.is("inline")))
        }
        b"using" | b"concept" => false,
        _ => !rest.iter().any(|it| it.is("constexpr")) && rest.iter().any(|it| it.is("::") || it.is("=") || it.is("{")),
    }
}
