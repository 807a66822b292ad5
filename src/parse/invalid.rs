//! Tells from neighbouring tokens that code is no C, as when a macro meant for assembly has replaced a name.
//! Tree-sitter would spend long on such code, in search of a way to go on.

use crate::lex::{Keyword, Kind, Token, keyword};

/// Whether C that the direct parser has declined is not worth another try. That parser reads nearly all C, so
/// what it declines in a long expansion comes from a definition that is not meant for the place.
pub fn is_hopeless_c(tokens: &[Token]) -> bool {
    const LONG_EXPANSION: usize = 8;
    let expanded = tokens.windows(2).filter(|pair| pair[0].offset == pair[1].offset).count();
    (expanded > LONG_EXPANSION && expanded * 2 > tokens.len()) || cannot_be_c(tokens)
}

pub fn cannot_be_c(tokens: &[Token]) -> bool {
    let clashes = |pair: &[Token]| {
        let (left, right) = (&pair[0], &pair[1]);
        let is_type = || matches!(keyword(left.text), Some(Keyword::Type | Keyword::Tag)) && !left.is("class");
        let ends_operand = || left.kind != Kind::Punctuator || matches!(left.text, b")" | b"]" | b"}" | b"++" | b"--");
        match (right.kind, right.text) {
            (Kind::Other, _) => true,
            (_, b"%") => !ends_operand() || is_type(),
            (Kind::Number, _) => matches!(left.text, b"." | b"->") || is_type(),
            (_, b"do") => left.is("="),
            _ => false,
        }
    };
    tokens.windows(2).any(clashes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arena::Arena;
    use crate::lex::Lexer;

    #[test]
    fn only_what_no_compiler_takes_is_refused() {
        let arena = Arena::default();
        let refused = |text: &str| cannot_be_c(&Lexer::new(text.as_bytes(), &arena).collect::<Vec<_>>());
        for text in ["int %sp, b;", "p->%g1 = 0;", "unsigned long 8;", "p->4", "x = do { } while (0);", "mov \\reg"] {
            assert!(refused(text), "{text}");
        }
        for text in ["a[1] % 2 + f(x) % i++ % 3;", "sizeof(int) % 4", "class % 2", "struct { int : 3; }", "x = .5;"] {
            assert!(!refused(text), "{text}");
        }
    }
}
