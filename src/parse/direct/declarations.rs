//! Declarations, functions and type names.

use super::{Context, Parser};
use crate::lex::Keyword;
use crate::parse::ast::{Base, Declaration, Declarator, Derived, Expr, Stmt, StmtKind, Words};
use crate::parse::declarations::word;
use crate::parse::render::is_type_of;

impl Declaration {
    pub(super) fn without_declarator(self) -> Self {
        Self { declarators: vec![Declarator::default()], ..self }
    }
}

impl Parser<'_, '_, '_> {
    /// Whether a token is a keyword that only a declaration or type can start with.
    pub fn starts_specifiers(&self, at: u32) -> bool {
        match self.role(at) {
            Some(Keyword::Type | Keyword::Qualifier | Keyword::Storage) => true,
            Some(Keyword::Tag) => !self.is_name(at),
            Some(Keyword::Unevaluated) => is_type_of(&self.tokens[at as usize]),
            _ => false,
        }
    }

    /// A declaration with no declarators yet.
    pub fn specifiers(&mut self) -> Option<Declaration> {
        let (mut words, mut base, mut base_range) = (Words::empty(), None, 0..0);
        loop {
            let start = self.at;
            match self.role(start) {
                Some(Keyword::Qualifier | Keyword::Storage) => words |= word(self.take()),
                None if self.cxx && matches!(self.text(start), b"virtual" | b"mutable") => self.at += 1,
                Some(Keyword::Type) if matches!(base, Some(Base::BuiltIn)) => base_range.end = self.advance() + 1,
                _ if base.is_none() => {
                    base = Some(self.nested(Self::base)?);
                    base_range = self.since(start);
                }
                _ => return Some(Declaration { words, base: base?, base_range, declarators: Vec::new() }),
            }
        }
    }

    fn base(&mut self) -> Option<Base> {
        let start = self.advance();
        Some(match self.text(start) {
            b"__auto_type" => Base::Auto,
            b"auto" => self.cxx.then_some(Base::Auto)?,
            first if self.cxx && (first == b"::" || self.is_name(start)) => self.named_base(start)?,
            _ if self.is_name(start) => Base::Name(start),
            b"enum" => {
                let tag = self.name();
                let enumerators = if self.eat("{") { Some(self.list("}", Self::enumerator)?) } else { None };
                Base::Enum { tag, scoped: false, enumerators }
            }
            _ => match self.role(start)? {
                Keyword::Type => Base::BuiltIn,
                Keyword::Tag => self.record()?,
                _ if is_type_of(&self.tokens[start as usize]) => Base::TypeOf(Box::new(self.operand()?)),
                _ => return None,
            },
        })
    }

    fn enumerator(&mut self) -> Option<(u32, Option<Expr>)> {
        Some((self.name()?, if self.eat("=") { Some(self.assignment()?) } else { None }))
    }

    fn record(&mut self) -> Option<Base> {
        let (tag, mut bases) = (self.name(), Vec::new());
        while self.cxx && self.eat(if bases.is_empty() { ":" } else { "," }) {
            self.at += u32::from(self.is_access());
            let start = self.at;
            self.at = self.after_type_name(start)?;
            bases.push((self.at == start + 1).then_some(start));
        }
        if !self.is("{") {
            return (tag.is_some() && bases.is_empty()).then_some(Base::Record { tag, bases, members: None });
        }
        if let Some(tag) = tag.filter(|_| self.cxx) {
            self.names.push((self.text(tag), true));
        }
        Some(Base::Record { tag, bases, members: Some(self.braced(Context::Record)?) })
    }

    pub fn is_access(&self) -> bool {
        self.cxx && matches!(self.text(self.at), b"public" | b"private" | b"protected")
    }

    /// Also a parameter, which may have a name.
    pub fn type_name(&mut self) -> Option<Declaration> {
        let specifiers = self.specifiers()?;
        Some(Declaration { declarators: vec![self.declarator()?], ..specifiers })
    }

    fn qualifiers(&mut self) -> Words {
        let mut words = Words::empty();
        while self.role(self.at) == Some(Keyword::Qualifier) {
            words |= word(self.take());
        }
        words
    }

    fn declarator(&mut self) -> Option<Declarator> {
        self.nested(|parser| {
            let mut derived = Vec::new();
            loop {
                derived.push(match parser.text(parser.at) {
                    b"*" => {
                        parser.at += 1;
                        Derived::Pointer(parser.qualifiers())
                    }
                    b"&" | b"&&" if parser.cxx => Derived::Reference { rvalue: parser.take() == b"&&" },
                    _ => break,
                });
                parser.deepen()?;
            }
            let mut inner = parser.innermost()?;
            let prefixes = derived.len();
            while matches!(parser.text(parser.at), b"[" | b"(") {
                parser.deepen()?;
                derived.insert(prefixes, parser.suffix()?);
            }
            derived.append(&mut inner.derived);
            Some(Declarator { derived, ..inner })
        })
    }

    /// The name, if any, or the declarator in parentheses.
    fn innermost(&mut self) -> Option<Declarator> {
        let next = self.at + 1;
        let is_grouped_name = || self.is_name(next) && self.text(next + 1) == b")" && self.text(next + 2) == b"(";
        if self.is("(") && (self.text(next) == b"*" || is_grouped_name()) {
            self.at += 1;
            let inner = self.declarator()?;
            return self.expect(")").map(|()| inner);
        }
        let owner = self.owner();
        let name = match self.cxx && self.eat("~") {
            true => Some(self.name()? - 1),
            false => self.name(),
        };
        (name.is_some() || owner.is_none()).then(|| Declarator { owner, name, ..Declarator::default() })
    }

    fn suffix(&mut self) -> Option<Derived> {
        if self.eat("[") {
            let size = if self.is("]") { None } else { Some(self.assignment()?) };
            return self.expect("]").map(|()| Derived::Array(size));
        }
        let (open, close) = (self.at, self.partner(self.at));
        let is_void = close == open + 2 && self.text(open + 1) == b"void";
        let only_names =
            (open + 1..close).all(|at| if (at - open) % 2 == 1 { self.is_name(at) } else { self.text(at) == b"," });
        let is_old_style = !self.cxx
            && only_names
            && (close == open + 1
                || self.is_name(close + 1)
                || self.starts_specifiers(close + 1)
                || self.text(close + 1) == b"{");
        let parameters = if is_void || is_old_style {
            self.at = close + 1;
            Vec::new()
        } else {
            self.at += 1;
            self.list(")", Self::parameter)?.into_iter().flatten().collect()
        };
        let is_const = self.cxx && self.qualifiers().contains(Words::CONST);
        self.function_tail();
        Some(Derived::Function {
            parameters,
            variadic: self.text(close - 1) == b"...",
            prototyped: !is_old_style,
            is_const,
        })
    }

    /// None inside for `...`.
    fn parameter(&mut self) -> Option<Option<Declaration>> {
        if self.eat("...") {
            return Some(None);
        }
        let mut parameter = self.type_name()?;
        if self.cxx && self.eat("=") {
            parameter.declarators[0].initializer = Some(self.assignment()?);
        }
        Some(Some(parameter))
    }

    pub fn declaration_statement(&mut self, context: Context) -> Option<Stmt> {
        let start = self.at;
        let special = (self.cxx && context != Context::Block).then(|| self.special_member(context == Context::Record));
        let mut declaration = special.flatten().or_else(|| self.specifiers())?;
        if self.is(";") && matches!(declaration.base, Base::Record { .. } | Base::Enum { .. }) {
            self.at += 1;
            return Some(Stmt {
                range: self.since(start),
                kind: StmtKind::Declaration(declaration.without_declarator()),
            });
        }
        loop {
            let mut declarator = self.declarator()?;
            if context == Context::Record && self.eat(":") {
                declarator.bits = Some(self.assignment()?);
            } else {
                let name = self.text(declarator.name?);
                if context != Context::Record || self.cxx {
                    self.names.push((name, declaration.words.contains(Words::TYPEDEF)));
                }
            }
            let is_function = matches!(declarator.derived.last(), Some(Derived::Function { .. }));
            // In a block of C++, `T name(a, b);` is far more likely to make an object.
            if is_function && self.cxx && context == Context::Block {
                return None;
            }
            if self.eat("=") {
                let needs_value =
                    matches!(declaration.base, Base::Auto) || declaration.words.contains(Words::CONSTEXPR);
                let skipped = if needs_value { None } else { self.skipped_value() };
                declarator.initializer = Some(skipped.or_else(|| self.initializer())?);
            }
            declaration.declarators.push(declarator);
            if self.eat(";") {
                return Some(Stmt { range: self.since(start), kind: StmtKind::Declaration(declaration) });
            }
            if !self.eat(",") {
                let is_definition = is_function && context != Context::Block && declaration.declarators.len() == 1;
                let kind = is_definition.then(|| self.scoped(|parser| parser.function(declaration)))??;
                return Some(Stmt { range: self.since(start), kind });
            }
        }
    }

    fn function(&mut self, head: Declaration) -> Option<StmtKind> {
        let Some(Derived::Function { parameters, prototyped, .. }) = head.declarators[0].derived.last() else {
            return None;
        };
        for name in parameters.iter().filter_map(|parameter| parameter.declarators[0].name) {
            self.names.push((self.text(name), false));
        }
        let mut old_style = Vec::new();
        while !prototyped && !self.is("{") {
            let StmtKind::Declaration(parameter) = self.declaration_statement(Context::Block)?.kind else {
                return None;
            };
            old_style.push(parameter);
        }
        Some(StmtKind::Function {
            head,
            old_style,
            member_values: self.member_values()?,
            body: Box::new(self.block()?),
        })
    }
}
