//! Could a file that is included in the middle of the caller change what a name in the expansion means?
//!
//! A function is read without the files that it includes. One of those may declare a `gain` that hides the global
//! (C17 6.2.1p4), or take the address of a local variable.

use demacro_transforms::reason::{Code, Reason};
use rustc_hash::FxHashSet;

use crate::observe::Use;

pub fn check(used: Use) -> Result<(), Reason> {
    let (typed, project, file) = (used.typed, used.typed.project, used.at.file);
    let Some(item) = project.outline(file).item_at(used.at.offset).filter(|_| !used.in_definition) else {
        return Ok(());
    };
    let mut includes = project.graph.includes_in(file, item.range.clone()).peekable();
    if includes.peek().is_none() || used.needs().is_empty() {
        return Ok(());
    }
    let (mut words, mut is_missing) = (FxHashSet::default(), false);
    for (_, targets) in includes {
        is_missing |= targets.is_empty();
        for included in project.graph.closure(targets).into_iter().filter(|&it| !project.is_system(it)) {
            let mut lexer = project.index.lexer(included);
            while let Some(token) = lexer.next() {
                if token.starts_directive() {
                    lexer.rest_of_line().for_each(drop);
                } else if token.is_identifier() && words.insert(token.text) {
                    let macros = project.index.names.find(token.name()).map(|name| project.visible(name, file));
                    for body in macros.into_iter().flatten().map(|id| project.index.body(id)) {
                        words.extend(body.free_identifiers().map(|(_, word)| word.text));
                    }
                }
            }
        }
    }
    let mut names = used.needs().iter().map(|&(at, _)| typed.text(at));
    let unsure = names.find(|name| is_missing || words.contains(name));
    unsure.map_or(Ok(()), |name| Err(Reason::about(Code::UnknownScope, used.at, name)))
}
