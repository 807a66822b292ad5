//! A replacement as a structure. Rules make it, the plan may adjust it, and only `layout` turns it into text.

use crate::candidate::{BodyShape, Passing};
use crate::change::Edit;

/// What takes the place of a `#define`.
#[derive(Clone, Debug, PartialEq)]
pub enum Replacement<'s> {
    /// A member of an `enum`, which its neighbours may share.
    Enumerator,
    Variable(Variable<'s>),
    Function(Box<FunctionDeclaration>),
    Typedef,
    /// `using NAME = type;`
    AliasDeclaration,
    /// No declaration, but these edits of the defining file. The first stands for the replacement in reports.
    Edits(Vec<Edit>),
}

impl Replacement<'_> {
    /// Whether the initialiser of a constant can use it.
    pub fn is_usable_in_constants(&self) -> bool {
        match self {
            Self::Variable(variable) => variable.usable_in_constants,
            Self::Function(function) => function.specifiers.is_constexpr,
            Self::Enumerator | Self::Typedef | Self::AliasDeclaration | Self::Edits(_) => true,
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Enumerator | Self::Variable(_))
    }
}

/// The words before a declaration's type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Specifiers {
    pub maybe_unused: bool,
    pub is_static: bool,
    pub is_inline: bool,
    pub is_constexpr: bool,
    pub is_const: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Variable<'s> {
    pub specifiers: Specifiers,
    /// The text before the name, such as `unsigned `. None for `auto`.
    pub ty: Option<&'s str>,
    pub is_array: bool,
    pub usable_in_constants: bool,
    /// The value is a cast of a literal that the declaration converts just as well.
    pub drops_cast: bool,
    /// It could be `inline` like its neighbours, even if it has no need to be.
    pub may_be_inline: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FunctionDeclaration {
    /// Empty unless it is a template.
    pub template_parameters: Vec<TemplateParameter>,
    /// Text that the user wants before every function.
    pub attribute: Option<String>,
    pub specifiers: Specifiers,
    pub result: ResultDeclaration,
    pub parameters: Vec<ParameterDeclaration>,
    /// A `std::source_location` with a default follows the parameters.
    pub takes_location: bool,
    pub body: BodyShape,
    /// Whether C reads it, which needs `(void)` and a name for every parameter.
    pub is_c: bool,
    /// Whether a call stands where a constant is required.
    pub needs_constexpr: bool,
    pub never_returns: bool,
    /// Whether the operands of its `?:` and `&&` could stand as statements under an `if`.
    pub may_unfold: bool,
}

impl FunctionDeclaration {
    /// Makes it an ordinary inline function.
    pub fn drop_constexpr(&mut self) {
        self.specifiers = Specifiers { is_constexpr: false, is_inline: true, ..self.specifiers };
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TemplateParameter {
    /// The text before the name, if it is a value rather than a type.
    pub ty: Option<String>,
    pub name: String,
    pub is_pack: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParameterDeclaration {
    pub name: String,
    /// The text before the name, without the `&` of a reference.
    pub ty: String,
    /// The length, if it refers to an array of that type.
    pub bound: Option<String>,
    /// The text after the name.
    pub suffix: String,
    pub passing: Passing,
    pub is_pack: bool,
    pub is_unused: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ResultDeclaration {
    Void,
    /// The text before the name.
    Type(String),
    Auto,
    AutoReference,
    /// `-> decltype(body)`
    DecltypeOfBody,
    /// `-> decltype((body))`
    DecltypeOfLvalue,
    /// `-> decltype(a + b)`, with the positions of the parameters.
    DecltypeOfSum(Vec<usize>),
}
