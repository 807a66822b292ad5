//! The parts of C++ that are common in code that is otherwise like C.

use super::Parser;
use crate::lex::Keyword;
use crate::parse::ast::{Base, Declaration, Expr, ExprKind, Words};

impl Parser<'_, '_, '_> {
    /// The position after a name such as `a::b<c *>`, unless its arguments are more than plain types.
    pub fn after_type_name(&self, mut at: u32) -> Option<u32> {
        at += u32::from(self.text(at) == b"::");
        loop {
            at += self.is_name(at).then_some(1)?;
            let mut depth = i32::from(self.text(at) == b"<");
            at += depth as u32;
            while depth > 0 {
                depth += match self.text(at) {
                    b"<" => 1,
                    b">" => -1,
                    b">>" if depth > 1 => -2,
                    b"*" | b"," | b"::" => 0,
                    _ => (self.is_name(at) || matches!(self.role(at), Some(Keyword::Type | Keyword::Qualifier)))
                        .then_some(0)?,
                };
                at += 1;
            }
            if self.text(at) != b"::" {
                return Some(at);
            }
            at += 1;
        }
    }

    pub fn named_base(&mut self, start: u32) -> Option<Base> {
        self.at = self.after_type_name(start)?;
        Some(match self.at - start {
            1 => Base::Name(start),
            3 if self.text(start) == b"std" && self.text(start + 2).ends_with(b"_t") => Base::Name(start + 2),
            _ => Base::Other(Vec::new()),
        })
    }

    /// Takes the `a::b::` before a name, and gives the position of its last part.
    pub fn owner(&mut self) -> Option<u32> {
        let mut owner = None;
        while self.cxx && self.text(self.at + 1) == b"::" && self.is_name(self.at) {
            owner = Some(self.at);
            self.at += 2;
        }
        owner
    }

    /// The empty specifiers of a constructor or destructor, if one starts here.
    pub fn special_member(&mut self, is_in_class: bool) -> Option<Declaration> {
        let start = self.at + u32::from(self.is("virtual") || self.is("explicit"));
        let mut name = start;
        while self.is_name(name) && self.text(name + 1) == b"::" {
            name += 2;
        }
        let is_destructor = self.text(name) == b"~";
        let is_constructor = self.is_name(name)
            && self.text(name + 1) == b"("
            && self.text(name + 2) != b"*"
            && if name == start { is_in_class } else { self.text(name) == self.text(name - 2) };
        (is_destructor || is_constructor).then(|| {
            self.at = start;
            Declaration {
                words: Words::empty(),
                base: Base::Other(Vec::new()),
                base_range: 0..0,
                declarators: Vec::new(),
            }
        })
    }

    /// Skips what follows a function's parameters and has no bearing on its calls.
    pub fn function_tail(&mut self) {
        loop {
            self.at += match (self.text(self.at), self.text(self.at + 1), self.text(self.at + 2)) {
                (b"throw", b"(", b")") => 3,
                (b"noexcept", b"(", b"true" | b"false") if self.text(self.at + 3) == b")" => 4,
                (b"=", b"default" | b"delete", b";") => 2,
                (b"noexcept" | b"override" | b"final", next, _) if next != b"(" => 1,
                _ => return,
            };
        }
    }

    /// The values in a constructor's list of members.
    pub fn member_values(&mut self) -> Option<Vec<Expr>> {
        let (mut values, mut separator) = (Vec::new(), ":");
        while self.cxx && self.eat(separator) {
            self.at = self.after_type_name(self.at)?;
            self.expect("(")?;
            values.extend(self.list(")", Self::assignment)?);
            separator = ",";
        }
        Some(values)
    }

    pub fn new_object(&mut self) -> Option<ExprKind> {
        self.at += 1;
        let target = self.specifiers().filter(|target| target.words.is_empty())?.without_declarator();
        let operands = match self.text(self.at) {
            b"(" | b"[" => {
                let close = if self.take() == b"(" { ")" } else { "]" };
                self.list(close, Self::assignment)?
            }
            b";" | b")" | b"," => Vec::new(),
            _ => return None,
        };
        Some(ExprKind::New(Box::new(target), operands))
    }
}
