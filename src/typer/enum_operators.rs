//! Finds the operators that the tree overloads for enumerations, whose operands look like plain numbers.
//!
//! An operator counts for every enumeration unless its parameters are known to be of particular types.

use bstr::ByteSlice;
use demacro_transforms::ids::FileId;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Lookup, Shape, Symbols, Type, TypeKind};
use crate::lex::{Keyword, Token, keyword};
use crate::platform::FLAG_OPERATORS_WORD;
use crate::project::{FileTokens, FunctionKind, ParameterList, angle_nesting};

/// An operator and the tag of its enumeration. None stands for any, as in a template or the body of a macro.
type Overload<'s> = (Option<&'s [u8]>, Option<&'s [u8]>);

#[derive(Default)]
pub struct EnumOperators<'s>(FxHashSet<Overload<'s>>);

/// What a parameter of an operator takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operand<'s> {
    Class,
    Scalar,
    /// An enumeration with this tag, if there is one.
    Tagged(&'s [u8]),
    Any,
}

impl<'s> EnumOperators<'s> {
    pub fn new(symbols: &Symbols<'s>) -> Self {
        let project = symbols.project;
        let is_cxx = |file: &FileId| project.around(*file).dialect.cxx.is_some() && !project.is_system(*file);
        Self(project.index.file_ids().filter(is_cxx).flat_map_iter(|file| in_file(symbols, file)).collect())
    }

    fn has(&self, operator: &'s [u8], tag: Option<&'s [u8]>) -> bool {
        // From C++20 on, a comparison may be rewritten in terms of another ([over.match.oper]).
        let rewritten: &[u8] = match operator {
            b"!=" | b"not_eq" => b"==",
            b"<" | b">" | b"<=" | b">=" => b"<=>",
            own => own,
        };
        [Some(operator), Some(rewritten), None].into_iter().any(|operator| self.0.contains(&(operator, tag)))
    }

    /// Whether an operator may be overloaded for every enumeration, as a template for sets of flags is.
    pub fn apply_to_any(&self, operator: &'s [u8]) -> bool {
        self.has(operator, None)
    }

    pub fn apply_to(&self, lookup: &mut Lookup<'_, 's>, operator: &'s [u8], ty: &Type<'s>) -> bool {
        !self.0.is_empty()
            && matches!(lookup.shape(ty), Shape::Arithmetic(_, true))
            && (self.has(operator, None) || self.has(operator, tag(lookup, ty)))
    }
}

/// Without the scopes around it.
fn tag<'s>(lookup: &mut Lookup<'_, 's>, ty: &Type<'s>) -> Option<&'s [u8]> {
    let mut meanings = std::iter::successors(Some(ty.clone()), |ty| lookup.unfold(ty)).take(8);
    meanings.find_map(|ty| if let TypeKind::Enum { tag, .. } = ty.kind { tag?.rsplit_str("::").next() } else { None })
}

fn in_file<'s>(symbols: &Symbols<'s>, file: FileId) -> Vec<Overload<'s>> {
    let (text, mut found) = (symbols.project.index.file(file).text, Vec::new());
    if text.contains_str(FLAG_OPERATORS_WORD) {
        found.extend([b"|", b"&", b"^", b"~"].map(|operator| (Some(&operator[..]), None)));
    }
    if !text.contains_str("operator") {
        return found;
    }
    let (scanned, mut lookup) = (FileTokens::new(symbols.project, file), Lookup::new(symbols, file));
    for list in scanned.parameter_lists().iter().filter(|list| list.kind == FunctionKind::FreeOperator) {
        let operator = Some(list.name).filter(|name| !list.is_macro_parameter(name));
        let operands: Vec<_> = list.parameters().map(|it| operand(&mut lookup, &scanned, list, it)).collect();
        found.extend(operands.iter().filter_map(|operand| match *operand {
            Operand::Tagged(tag) => Some((operator, Some(tag))),
            Operand::Any if !operands.contains(&Operand::Class) => Some((operator, None)),
            Operand::Any | Operand::Class | Operand::Scalar => None,
        }));
    }
    found
}

fn operand<'s>(
    lookup: &mut Lookup<'_, 's>,
    scanned: &FileTokens<'s>,
    list: &ParameterList<'_, 's>,
    parameter: &[Token<'s>],
) -> Operand<'s> {
    let mut angles = 0;
    let outside = parameter.iter().filter(|token| {
        angles += angle_nesting(token);
        angles == 0 && !matches!(keyword(token.text), Some(Keyword::Qualifier | Keyword::Tag)) && !token.is("typename")
    });
    let words: Vec<_> = outside.map(|token| token.text).collect();
    if words.iter().any(|word| *word == b"*" || keyword(word) == Some(Keyword::Type)) {
        return Operand::Scalar;
    }
    // The name of the type ends where no `::` or `>` joins the next word to it.
    let is_joined = |pair: &[&[u8]]| pair.contains(&&b"::"[..]) || pair[1].starts_with(b">");
    let path = &words[..words.len().min(1 + words.windows(2).take_while(|pair| is_joined(pair)).count())];
    let Some(&last) = path.last() else { return Operand::Any };
    if words.contains(&&b"auto"[..]) || list.is_macro_parameter(last) || scanned.template_parameters.contains(last) {
        return Operand::Any;
    }
    if last.starts_with(b">") {
        return Operand::Class;
    }
    let ty = TypeKind::Named(lookup.intern(path)).into();
    match lookup.shape(&ty) {
        Shape::Arithmetic(_, true) => tag(lookup, &ty).map_or(Operand::Any, Operand::Tagged),
        // A friend names the members of its class without their scope.
        _ if scanned.enumerations.contains(last) => Operand::Tagged(last),
        Shape::Record(_) => Operand::Class,
        Shape::Void | Shape::Arithmetic(..) | Shape::Pointer(_) | Shape::Array(_) | Shape::Function(_) => {
            Operand::Scalar
        }
        Shape::Unknown if scanned.aliases.contains(last) => Operand::Any,
        // It is from a library, or a member of a template.
        Shape::Unknown if path[0] == b"std" || last.ends_with(b"stream") => Operand::Class,
        Shape::Unknown => Operand::Tagged(last),
    }
}
