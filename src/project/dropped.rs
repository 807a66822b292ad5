//! Whether a declaration is the argument of a macro that some of its definitions leave out.

use demacro_transforms::ids::{FileId, MacroId, Place};

use super::Project;
use crate::index::{Occurrence, Usage};

impl Project<'_> {
    /// Whether a unit that reads a file can lose the text at a place, as it loses `int n;` in `EXTERN(int n;)` once
    /// `EXTERN(x)` is defined as nothing.
    pub fn may_be_dropped(&self, at: Place, reader: FileId) -> bool {
        let (index, outline) = (self.index, self.outline(at.file));
        let Some(item) = outline.item_at(at.offset).filter(|_| !self.is_system(at.file)) else { return false };
        let drops = |call: &Occurrence| {
            let definitions = self.visible(call.name, reader);
            let lacks = |number: usize, id: MacroId| {
                let body = index.body(id);
                let name = body.parameters.get(number).or(body.parameters.last());
                body.function_like && name.is_some_and(|name| body.tokens.iter().all(|token| token.text != *name))
            };
            // With one definition there would be no declaration to find.
            let number = (definitions.len() > 1).then(|| self.argument_at(call.at, at.offset)).flatten();
            number.is_some_and(|number| definitions.iter().any(|&id| lacks(number, id)))
        };
        let before = outline.occurrences_in(&(item.range.start..at.offset));
        before.iter().filter(|it| it.usage.contains(Usage::CALLED)).any(drops)
    }

    /// The number of the argument of a call that holds an offset.
    fn argument_at(&self, call: Place, offset: u32) -> Option<usize> {
        let (mut depth, mut number) = (0, 0);
        for token in self.index.lexer(call.file).at(call.offset).skip(1).take_while(|token| token.offset < offset) {
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            number += usize::from(depth == 1 && token.is(","));
            (depth > 0).then_some(())?;
        }
        Some(number)
    }
}
