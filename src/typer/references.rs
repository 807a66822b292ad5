//! Finds the variables to which C++ may bind a reference, and which other code can then change.

use super::{Lookup, Shape, Symbol, Type, TypeKind};
use crate::lex::{Token, keyword};
use crate::project::Side;

impl<'s> Lookup<'_, 's> {
    /// Adds each name that starts a whole argument, the value of a reference or of a class, or an operand that is taken
    /// by reference.
    pub fn find_referenced(&mut self, tokens: &[Token<'s>], found: &mut Vec<&'s [u8]>) {
        let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
        let operands = &self.symbols.project.reference_parameters().bound_operands;
        // For each open bracket, and last for the statement: whether what stands directly in it may be bound.
        let (mut outer, mut binds) = (Vec::new(), false);
        for (at, token) in tokens.iter().enumerate() {
            let before = text(at.wrapping_sub(1));
            match token.text {
                b"(" | b"{" | b"[" => {
                    outer.push(binds);
                    binds = match tokens.get(at.wrapping_sub(1)) {
                        _ if token.is("[") => false,
                        Some(_) if matches!(text(at.wrapping_sub(2)), b"." | b"->") => true,
                        Some(callee) if callee.is_identifier() => self.may_take_reference(callee),
                        _ if token.is("{") => matches!(before, b"=" | b"(" | b"," | b"{" | b">"),
                        _ => binds || matches!(before, b">" | b"]"),
                    };
                }
                b")" | b"}" | b"]" => binds = outer.pop().unwrap_or(false),
                b":" if matches!(text(at.wrapping_sub(2)), b"&" | b"&&") => binds = true,
                b"=" => binds |= self.may_bind_value(&tokens[..at]),
                b";" => binds = false,
                _ if !token.is_identifier() => {}
                _ if binds
                    && matches!(before, b"(" | b"," | b"{" | b"=" | b":" | b"?")
                    && matches!(text(at + 1), b")" | b"," | b"}" | b";" | b":" | b".") =>
                {
                    found.push(token.text);
                }
                // `options >> level` may keep the address of `level`.
                _ if operands.contains(&(before, Side::Right)) || operands.contains(&(text(at + 1), Side::Left)) => {
                    found.push(token.text);
                }
                _ => {}
            }
        }
    }

    /// Whether what ends with these tokens may refer to the value after its `=`.
    fn may_bind_value(&mut self, target: &[Token<'s>]) -> bool {
        let may_wrap = self.symbols.project.reference_parameters().has_binding_constructor;
        match target {
            [.., ty, _] if ty.is("&") || ty.is("&&") => true,
            // A structured binding.
            [.., last] if last.is("]") && target.windows(2).any(|it| it[0].text.starts_with(b"&") && it[1].is("[")) => {
                true
            }
            [.., ty, _] if ty.is("*") || ty.is("auto") => false,
            [.., ty, name] if ty.is_identifier() && name.is_identifier() => {
                keyword(ty.text).is_none() && !self.is_copied(&TypeKind::Named(ty.text).into())
            }
            _ => may_wrap,
        }
    }

    /// A class may keep a reference to what it is made from, and a type that is not known may be one.
    fn is_copied(&mut self, ty: &Type<'s>) -> bool {
        matches!(self.shape(ty), Shape::Arithmetic(..) | Shape::Pointer(_))
            && !self.exposed(ty).is_some_and(|ty| matches!(ty.kind, TypeKind::Reference { .. }))
    }

    fn may_take_reference(&mut self, callee: &Token) -> bool {
        // What a macro does shows in its expansion.
        if keyword(callee.text).is_some() || self.symbols.project.index.names.find(callee.name()).is_some() {
            return false;
        }
        let takes_values = |lookup: &mut Self, symbol: &Symbol<'s>| {
            symbol.signature().is_some_and(|signature| signature.parameters.iter().all(|ty| lookup.is_copied(ty)))
        };
        let entities = self.all(callee.name());
        entities.is_empty() || !entities.iter().all(|symbol| takes_values(self, symbol))
    }
}
