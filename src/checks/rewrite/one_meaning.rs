//! Does a branch that the compiler accepts in one configuration and unit mean the same in all the others?
//!
//! `fflush(out)` under `#if SYNC` was never compiled. The compiler that is asked sees one `typedef` for the type of
//! `out`, one definition of each macro, and the instances of a template that one unit makes. And code that never runs
//! still instantiates what it names, whose static members are initialised before `main` ([temp.inst]).

use bstr::ByteSlice;
use demacro_transforms::ids::{FileId, Place};
use rustc_hash::FxHashSet;

use crate::index::outline::Item;
use crate::lex::{Name, Token, closing};
use crate::project::{Project, angle_nesting};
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

/// The files of the tree that can share a unit with a file.
fn neighbours<'a>(project: &'a Project, file: FileId) -> impl Iterator<Item = FileId> + 'a {
    let all = (0..project.index.files.len() as u32).map(FileId);
    all.filter(move |&other| !project.is_system(other) && project.graph.meet(other, file))
}

/// Whether some configuration of a file's units lacks an include, a declaration or a part of one. What an operator, a
/// conversion or a qualified name of C++ finds is not known, so any of those may be it.
pub fn sees_optional_declaration(project: &Project, at: Place) -> bool {
    neighbours(project, at.file).any(|file| {
        let (outline, branches) = (project.outline(file), project.index.branches(file));
        let is_around = |id: u32| file == at.file && branches.is_within(branches.at(at.offset), id);
        let mut optional = (0..).zip(&branches.all).skip(1).filter(|&(id, it)| !(it.guard || it.dead || is_around(id)));
        optional.any(|(_, branch)| match outline.item_at(branch.range.start) {
            Some(item) => {
                item.body.is_none_or(|body| branch.range.start < body)
                    && !is_in_function(project, file, item, branch.range.start)
            }
            None => {
                outline.items.iter().any(|item| branch.range.contains(&item.range.start))
                    || project.graph.includes_in(file, branch.range.clone()).next().is_some()
            }
        })
    })
}

/// Whether a file sees a template that may define a variable for each of its instances.
pub fn sees_templated_variable(project: &Project, file: FileId) -> bool {
    let mut files = neighbours(project, file).filter(|&other| project.index.file(other).text.contains_str("template"));
    files.any(|file| {
        let tokens: Vec<Token> = project.index.lexer(file).collect();
        let is_head = |at: usize| tokens[at].is("template") && tokens.get(at + 1).is_some_and(|next| next.is("<"));
        (0..tokens.len()).any(|at| is_head(at) && may_define_variable(after_angle_brackets(&tokens[at + 1..])))
    })
}

fn after_angle_brackets<'a, 's>(tokens: &'a [Token<'s>]) -> &'a [Token<'s>] {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += angle_nesting(token);
        depth <= 0
    });
    &tokens[end.map_or(tokens.len(), |end| end + 1)..]
}

/// `tokens` start with the declaration that a template's head governs.
fn may_define_variable(tokens: &[Token]) -> bool {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        let is_end = depth == 0 && matches!(token.text, b";" | b"{" | b"=");
        depth += token.nesting();
        is_end
    });
    let Some(end) = end else { return false };
    let has = |word: &str| tokens[..end].iter().any(|token| token.is(word));
    match tokens[0].text {
        // Any other static member is defined outside the class, with a head of its own.
        b"class" | b"struct" | b"union" => {
            let members = &tokens[end..closing(tokens, end).filter(|_| tokens[end].is("{")).unwrap_or(end)];
            let is_inline = |at: usize| members[at..at + 2].iter().all(|it| it.is("static") || it.is("inline"));
            (0..members.len().saturating_sub(1)).any(|at| is_inline(at) && may_define_variable(&members[at..]))
        }
        b"using" | b"concept" | b"friend" | b"template" => false,
        _ if has("constexpr") || has("operator") => false,
        _ => !has("(") || (tokens[end].is(";") && has("::")),
    }
}
