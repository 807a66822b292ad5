//! A definition's parameters and replacement list.

use crate::lex::{Lexer, Token};

#[derive(Debug, Default)]
pub struct Body<'s> {
    /// For `...` the last is `__VA_ARGS__`.
    pub parameters: Vec<&'s [u8]>,
    pub function_like: bool,
    pub variadic: bool,
    pub tokens: Vec<Token<'s>>,
}

impl<'s> Body<'s> {
    /// Reads the rest of a `#define` after its name, reusing this body's storage.
    pub fn read(&mut self, lexer: &mut Lexer<'s>) {
        self.parameters.clear();
        self.tokens.clear();
        self.variadic = false;
        let first = lexer.next_in_line();
        self.function_like = first.is_some_and(|token| token.is("(") && token.flags.is_empty());
        if self.function_like {
            let mut after_name = false;
            for token in lexer.rest_of_line().take_while(|token| !token.is(")")) {
                if token.is("...") {
                    self.variadic = true;
                    self.parameters.extend((!after_name).then_some(&b"__VA_ARGS__"[..]));
                }
                after_name = token.is_identifier();
                self.parameters.extend(after_name.then_some(token.text));
            }
        } else {
            self.tokens.extend(first);
        }
        self.tokens.extend(lexer.rest_of_line());
    }

    pub fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.iter().position(|&parameter| parameter == token.text)
    }

    /// The identifiers that are not parameters, with their positions.
    pub fn free_identifiers(&self) -> impl Iterator<Item = (usize, &Token<'s>)> {
        self.tokens.iter().enumerate().filter(|(_, token)| token.is_identifier() && self.parameter(token).is_none())
    }
}
