//! Whether a local variable has a value by the time of a call.

use super::CallSite;
use crate::lex::closing;
use crate::platform::library;

impl CallSite<'_, '_> {
    /// Whether the variable that is declared at a position starts out with memory that nothing has written.
    pub fn is_freshly_allocated(&self, declared: u32) -> bool {
        let is_fresh = |word: &[u8]| {
            let mut earlier = self.typed.tree.locals.iter().map(|local| local.0).filter(|&at| at < declared);
            let is_allocation = |at: u32| (at..declared).any(|at| library::allocates_unset_memory(self.typed.text(at)));
            earlier.rfind(|&at| self.typed.text(at) == word).is_some_and(is_allocation)
        };
        let mut initializer =
            (declared + 1..).map(|at| self.typed.text(at)).take_while(|it| !matches!(*it, b";" | b"," | b""));
        initializer.next() == Some(b"=")
            && initializer.any(|word| library::allocates_unset_memory(word) || is_fresh(word))
    }

    /// Whether the caller has certainly given a local variable a value, or read it, by the time of the call.
    /// This goes by the text, since the statements that hold no use have not been parsed.
    pub fn is_set(&self, name: &[u8]) -> bool {
        let (project, at) = (self.typed.project, self.at);
        let Some(item) = project.outline(at.file).item_at(at.offset) else { return false };
        let lexer = project.index.lexer(at.file).at(item.range.start);
        let tokens: Vec<_> = lexer.take_while(|token| token.offset <= at.offset).collect();
        // For each open block, whether it has set the variable. The function's head comes first.
        let (mut blocks, mut parentheses, mut is_governed, mut is_declared) = (vec![false], 0, false, false);
        let mut opened = Vec::new();
        for (position, token) in tokens.iter().enumerate() {
            let before = tokens.get(position.wrapping_sub(1));
            match token.text {
                b"{" => {
                    blocks.push(false);
                    opened.push(before.is_some_and(|it| it.is("else") || it.is("do")));
                    is_governed = false;
                }
                // What the last `else` sets is taken to be set by the branches before it too.
                b"}" => {
                    let has_set = blocks.pop() == Some(true);
                    let follows = tokens.get(position + 1).is_some_and(|it| it.is("else"));
                    let opened_by_else = opened.pop() == Some(true);
                    blocks.last_mut().into_iter().for_each(|outer| *outer |= has_set && opened_by_else && !follows);
                }
                b"(" => parentheses += 1,
                b")" => parentheses -= 1,
                b";" if parentheses == 0 => is_governed = false,
                b"if" | b"else" | b"while" | b"case" => is_governed = true,
                word if word == name && !before.is_some_and(|it| it.is(".") || it.is("->")) => {
                    let mut end = position + 1;
                    while tokens.get(end).is_some_and(|it| it.is("[")) {
                        end = closing(&tokens, end).map_or(tokens.len(), |close| close + 1);
                    }
                    let is_bare = !is_declared
                        && blocks.len() > 1
                        && parentheses == 0
                        && tokens.get(end).is_some_and(|it| it.is(";") || it.is(","));
                    let is_certain =
                        !is_governed || (parentheses > 0 && before.is_some_and(|it| it.is("&") || it.is("(")));
                    blocks.last_mut().into_iter().for_each(|is_set| *is_set |= !is_bare && is_certain);
                    is_declared = true;
                }
                _ => {}
            }
        }
        // A variable that the text does not show was declared by a macro, or in the call itself.
        !is_declared || blocks.contains(&true)
    }
}
