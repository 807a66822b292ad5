//! Finds the variables to which C++ may bind a reference, and which other code can then change.
//!
//! It reads tokens, since most of a function is never parsed. A name counts as bound unless what stands around it is
//! known to take its value.

use super::{Lookup, Shape, Symbol, Type, TypeKind};
use crate::lex::{Keyword, Kind, Token, keyword};
use crate::project::Side;

impl<'s> Lookup<'_, 's> {
    pub fn find_referenced(&mut self, tokens: &[Token<'s>], found: &mut Vec<&'s [u8]>) {
        let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
        let operands = &self.symbols.project.reference_parameters().bound_operands;
        // Whether a whole element of the innermost brackets may be bound, and whether the one at hand may.
        let (mut outer, mut in_brackets, mut binds) = (Vec::new(), false, false);
        for (at, token) in tokens.iter().enumerate() {
            let (before, after) = (text(at.wrapping_sub(1)), text(at + 1));
            match token.text {
                b"(" | b"{" | b"[" => {
                    outer.push((in_brackets, binds));
                    in_brackets = match token.text {
                        b"(" => self.may_bind_arguments(tokens, at).unwrap_or(binds),
                        b"[" => operands.contains(&(token.text, Side::Right)),
                        _ => true,
                    };
                    binds = in_brackets;
                }
                b")" | b"}" | b"]" => (in_brackets, binds) = outer.pop().unwrap_or_default(),
                b"," => binds = in_brackets,
                b";" => binds = false,
                b"=" => binds = self.may_bind_value(&tokens[..at]),
                b":" if matches!(text(at.wrapping_sub(2)), b"&" | b"&&") => binds = true,
                _ if !token.is_identifier() || matches!(before, b"." | b"->" | b"::") => {}
                _ => {
                    let is_whole =
                        at > 0 && !takes_operand(&tokens[at - 1]) && !tokens.get(at + 1).is_some_and(takes_operand);
                    let is_bound = match before {
                        // `options >> level` may keep the address of `level`.
                        _ if operands.contains(&(before, Side::Right)) || operands.contains(&(after, Side::Left)) => {
                            true
                        }
                        b")" => is_whole && !self.ends_with_copied_type(&tokens[..at - 1]),
                        _ => is_whole && binds && after != b"=",
                    };
                    found.extend(is_bound.then_some(token.text));
                }
            }
        }
    }

    /// Whether what stands in the parentheses at a position may be bound. None if they only group.
    fn may_bind_arguments(&mut self, tokens: &[Token<'s>], open: usize) -> Option<bool> {
        let (last, rest) = tokens[..open].split_last()?;
        let operands = &self.symbols.project.reference_parameters().bound_operands;
        Some(match (last.text, rest.last()) {
            (b")", _) => !self.ends_with_copied_type(rest),
            (b">", _) => {
                !(self.ends_with_copied_type(rest) && rest.iter().rev().take(8).any(|it| it.text.ends_with(b"_cast")))
            }
            (b"]" | b"}", _) => true,
            (text, _) if !last.is_identifier() => {
                return takes_operand(last).then(|| operands.contains(&(text, Side::Right)));
            }
            (text, _) if keyword(text).is_some() => false,
            (_, Some(owner)) if owner.is(".") || owner.is("->") => true,
            // It declares a variable.
            (_, Some(ty))
                if ty.is(">") || ty.is("&") || (ty.is_identifier() && keyword(ty.text) != Some(Keyword::Statement)) =>
            {
                !self.ends_with_copied_type(rest)
            }
            // What a macro does shows in its expansion.
            _ if self.symbols.project.index.names.find(last.name()).is_some() => false,
            // A variable of the same name may hide the function.
            _ => !self.takes_values(last) || rest.windows(2).any(|it| it[0].text == last.text && !it[1].is("(")),
        })
    }

    /// Whether what ends with these tokens may refer to the value after its `=`.
    fn may_bind_value(&mut self, target: &[Token<'s>]) -> bool {
        let may_wrap = self.symbols.project.reference_parameters().has_binding_constructor;
        match target {
            [.., ty, _] if matches!(ty.text, b"&" | b"&&" | b">" | b">>") => true,
            // A designated member may be a reference.
            [.., before, dot, _] if dot.is(".") && (before.is("{") || before.is(",")) => true,
            // A structured binding.
            [.., last] if last.is("]") => {
                let mut statement = target.windows(2).rev().take_while(|it| !it[0].is(";"));
                may_wrap || statement.any(|it| it[0].text.starts_with(b"&") && it[1].is("["))
            }
            [.., ty, close, _] if close.is(")") => may_wrap || ty.is("auto"),
            [.., ty, _] if ty.is("*") || ty.is("auto") || keyword(ty.text) == Some(Keyword::Type) => false,
            [ty @ .., _] if ty.last().is_some_and(|it| it.is_identifier() && keyword(it.text).is_none()) => {
                !self.ends_with_copied_type(ty)
            }
            _ => may_wrap,
        }
    }

    fn ends_with_copied_type(&mut self, tokens: &[Token<'s>]) -> bool {
        tokens.last().is_some_and(|last| match keyword(last.text) {
            Some(word) => word == Keyword::Type,
            None => last.is("*") || (last.is_identifier() && self.is_copied(&TypeKind::Named(last.text).into())),
        })
    }

    /// A class may keep a reference to what it is made from, and a type that is not known may be one.
    fn is_copied(&mut self, ty: &Type<'s>) -> bool {
        matches!(self.shape(ty), Shape::Arithmetic(..) | Shape::Pointer(_))
            && !self.exposed(ty).is_some_and(|ty| matches!(ty.kind, TypeKind::Reference { .. }))
    }

    fn takes_values(&mut self, callee: &Token<'s>) -> bool {
        let takes_values = |lookup: &mut Self, symbol: &Symbol<'s>| {
            symbol.signature().is_some_and(|signature| signature.parameters.iter().all(|ty| lookup.is_copied(ty)))
        };
        let entities = self.all(callee.name());
        (!entities.is_empty() && entities.iter().all(|symbol| takes_values(self, symbol)))
            || self.is_copied(&TypeKind::Named(callee.text).into())
    }
}

/// Whether a token beside a name makes it the operand of an operator that gives a value, or the name in a declaration.
fn takes_operand(token: &Token) -> bool {
    match token.text {
        b"(" | b")" | b"{" | b"}" | b"]" | b"," | b";" | b"=" | b"?" | b":" | b"." | b"..." | b"++" | b"--" => false,
        _ => token.kind == Kind::Punctuator || token.is_identifier(),
    }
}
