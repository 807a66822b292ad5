//! Types as their declarations spell them. A name is looked up only when its meaning is needed.

use std::sync::Arc;

use super::scalar::{Scalar, Scalars};
use crate::lex::Name;
use crate::parse::ast::Words;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Type<'s> {
    pub kind: TypeKind<'s>,
    /// `const` and `volatile`.
    pub qualifiers: Words,
}

/// A tag of a whole word keeps the fields aligned, and so makes the many copies much faster.
#[derive(Clone, Debug, Default, PartialEq)]
#[repr(u64)]
pub enum TypeKind<'s> {
    #[default]
    Unknown,
    Void,
    Scalar(Scalar),
    /// An arithmetic type that differs between targets or configurations, and has no name.
    Mixed(Scalars),
    Pointer(Arc<Type<'s>>),
    Reference {
        to: Arc<Type<'s>>,
        rvalue: bool,
    },
    Array(Arc<Type<'s>>),
    Function(Arc<Signature<'s>>),
    /// A typedef or class declared at file scope.
    Named(&'s [u8]),
    /// A macro that names a type, with what it expanded to.
    Macro(&'s [u8], Arc<Type<'s>>),
    /// `struct tag` or `union tag` at file scope.
    Tagged {
        keyword: &'s [u8],
        tag: &'s [u8],
    },
    /// A record that file scope has no name for.
    Record(Arc<Record<'s>>),
    /// The tag, if file scope has one.
    Enum {
        tag: Option<&'s [u8]>,
        scoped: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature<'s> {
    pub result: Type<'s>,
    pub parameters: Vec<Type<'s>>,
    pub variadic: bool,
    pub prototyped: bool,
    pub no_return: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record<'s> {
    pub is_union: bool,
    pub bases: Vec<Type<'s>>,
    pub members: Vec<Member<'s>>,
    /// A member could not be parsed, so positions are not known.
    pub has_gaps: bool,
    pub packed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member<'s> {
    /// None for an anonymous struct or union, or padding.
    pub name: Option<Name>,
    pub entity: Entity<'s>,
    pub bit_field: BitField,
    pub public: bool,
    /// Whether an initialiser list gives it a value.
    pub stored: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BitField {
    No,
    /// Narrower than `int` on every target, so that it promotes to `int`.
    Narrow,
    Wide,
}

/// What a name is declared as.
#[derive(Clone, Debug, PartialEq)]
pub enum Entity<'s> {
    /// A variable or function.
    Object(Type<'s>),
    /// A variable that can be read in a constant expression.
    Constant(Type<'s>, Option<i128>),
    Enumerator(Type<'s>, Option<i128>),
    Typedef(Type<'s>),
    /// What a tag stands for, or None if it is only declared.
    Tag(Type<'s>, Option<Arc<Record<'s>>>),
}

impl<'s> From<TypeKind<'s>> for Type<'s> {
    fn from(kind: TypeKind<'s>) -> Self {
        Self { kind, qualifiers: Words::empty() }
    }
}

impl From<Scalar> for Type<'_> {
    fn from(scalar: Scalar) -> Self {
        TypeKind::Scalar(scalar).into()
    }
}

impl<'s> Type<'s> {
    pub fn named(name: &'s str) -> Self {
        TypeKind::Named(name.as_bytes()).into()
    }

    pub fn pointer(self) -> Self {
        TypeKind::Pointer(Arc::new(self)).into()
    }

    /// The qualifiers of an array are those of its elements.
    pub fn qualified(mut self, words: Words) -> Self {
        let words = words & Words::QUALIFIERS;
        match &self.kind {
            _ if words.is_empty() => {}
            TypeKind::Array(element) => self.kind = TypeKind::Array(Arc::new(Self::clone(element).qualified(words))),
            _ => self.qualifiers |= words,
        }
        self
    }

    pub fn unqualified(&self) -> Self {
        self.kind.clone().into()
    }

    pub fn is_unknown(&self) -> bool {
        self.kind == TypeKind::Unknown
    }

    /// The names that its spelling uses, and whether each is a tag.
    pub fn names(&self, found: &mut Vec<(&'s [u8], bool)>) {
        match &self.kind {
            TypeKind::Named(name) | TypeKind::Macro(name, _) => found.push((name, false)),
            TypeKind::Tagged { tag, .. } | TypeKind::Enum { tag: Some(tag), .. } => found.push((tag, true)),
            TypeKind::Pointer(inner) | TypeKind::Array(inner) | TypeKind::Reference { to: inner, .. } => {
                inner.names(found)
            }
            TypeKind::Function(signature) => {
                signature.parameters.iter().chain([&signature.result]).for_each(|part| part.names(found))
            }
            _ => {}
        }
    }

    /// The text that goes before a name to declare it, such as `const char *`. None if no such text exists.
    pub fn spelling(&self, cxx_only: bool) -> Option<String> {
        let qualifiers = [(Words::CONST, "const "), (Words::VOLATILE, "volatile ")];
        let qualifiers: String =
            qualifiers.iter().filter(|(word, _)| self.qualifiers.contains(*word)).map(|(_, text)| *text).collect();
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).ok();
        let tagged = |keyword: &[u8], tag| {
            if cxx_only && keyword != b"struct" {
                text(tag)
            } else {
                Some(format!("{} {}", text(keyword)?, text(tag)?))
            }
        };
        let base = match &self.kind {
            _ if self.qualifiers.contains(Words::VARIES) => return None,
            TypeKind::Void => "void".to_owned(),
            TypeKind::Scalar(Scalar::Bool) if cxx_only => "bool".to_owned(),
            TypeKind::Scalar(scalar) => scalar.declaration().trim_end().to_owned(),
            TypeKind::Named(name) | TypeKind::Macro(name, _) => text(name)?,
            TypeKind::Tagged { keyword, tag } => tagged(keyword, tag)?,
            TypeKind::Enum { tag, .. } => tagged(b"enum", (*tag)?)?,
            TypeKind::Pointer(to) => return Some(format!("{}*{qualifiers}", to.spelling(cxx_only)?)),
            _ => return None,
        };
        Some(format!("{qualifiers}{base} "))
    }
}
