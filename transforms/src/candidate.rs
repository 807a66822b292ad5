//! What the analysis tells the rules about a macro.

use crate::declaration::ParameterDeclaration;
use crate::dialect::Dialect;
use crate::hazard::Hazard;
use crate::ids::Place;
use crate::reason::{Code, Reason};

/// What a definition stands for, if nothing about its name or file keeps it. Its uses may still do so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Candidate<'s> {
    Constant(Constant<'s>),
    Function,
    Type,
    Guard(Guard),
    /// Nothing can read it, and these bytes would go with it.
    Unused {
        start: u32,
        end: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstantKind {
    /// An integer constant expression of type `int`.
    Int,
    OtherInteger,
    Floating,
    String,
    /// A number that is cast to a pointer.
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constant<'s> {
    pub kind: ConstantKind,
    /// The type, or for a string that of its characters, with a blank after it. None if it has no one name.
    pub spelling: Option<&'s str>,
    /// It is one token or in parentheses, so that no operator outside can bind into it.
    pub is_primary: bool,
    pub may_be_zero: bool,
    /// Its type is a typedef for `int`, or another integer type and it lies between zero and `INT_MAX`.
    pub fits_int: bool,
    /// It is an integer literal with a cast that leaves its value as it is.
    pub is_cast_literal: bool,
}

/// The offsets of an include guard that wraps a whole header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guard {
    pub start: u32,
    pub definition_end: u32,
    pub endif_start: u32,
    pub end: u32,
}

/// A candidate, and what its uses show.
#[derive(Clone, Copy, Debug)]
pub struct Facts<'a, 's> {
    pub candidate: Candidate<'s>,
    /// The definition.
    pub at: Place,
    pub dialect: Dialect,
    pub prefer_enum: bool,
    /// It is an `int` that means the same in any context, even in one that could not be read.
    pub is_plain_int: bool,
    /// An enumerator is better than a variable of C, since another constant's value names it, or its family is an `enum`.
    pub prefer_small_enum: bool,
    /// The first place of each.
    pub hazards: &'a [(Hazard, Place)],
    /// The signature that serves every call, once all are known.
    pub function: Option<&'a Function>,
}

impl Facts<'_, '_> {
    /// Fails with the first of these hazards that a use has.
    pub fn rule_out(&self, hazards: &[Hazard]) -> Result<(), Reason> {
        let found = hazards.iter().find_map(|&wanted| self.hazards.iter().find(|found| found.0 == wanted));
        found.map_or(Ok(()), |&(hazard, at)| Err(hazard.reason(at)))
    }

    /// Fails with what stands in the way of any named constant.
    pub fn rule_out_common_hazards(&self) -> Result<(), Reason> {
        use Hazard::*;
        self.rule_out(&[NullPointer, LiteralRequired, LogicalOperand, Dropped, Copied, Tautology, QuietAsLiteral])?;
        if self.is_plain_int { Ok(()) } else { self.rule_out(&[Unparsed, Unexpanded]) }
    }
}

/// Where the replacement would stand.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// That of the whole file.
    pub text: &'a [u8],
    /// In a file that is compiled on its own, rather than in a header.
    pub in_unit: bool,
    pub in_function: bool,
    pub in_class: bool,
    /// Nothing else in the tree has this name, and it means the same in every unit.
    pub unique: bool,
    pub c_linkage: bool,
    /// The file has one, which takes the linkage from what is in it or names its types.
    pub has_unnamed_namespace: bool,
    /// Every configuration that compiles the definition evaluates a use of it.
    pub always_used: bool,
    pub small_ram: bool,
    /// The build warns of unused constants in headers too.
    pub warns_of_unused: bool,
    /// Text that the user wants before every function.
    pub function_attribute: Option<&'a str>,
}

impl Site<'_> {
    /// Whether a declaration that may go unused in a unit can be `inline` with external linkage, of which no compiler
    /// warns. That reads better than an attribute, and needs no C++17.
    pub fn hides_disuse_by_inline(&self) -> bool {
        self.in_unit && !self.always_used && self.allows_external_linkage()
    }

    pub fn allows_external_linkage(&self) -> bool {
        self.unique && !(self.in_function || self.in_class || self.c_linkage || self.has_unnamed_namespace)
    }

    /// Whether a declaration needs `[[maybe_unused]]`, since compilers warn of unused ones outside headers.
    pub fn needs_maybe_unused(&self, facts: &Facts) -> Result<bool, Reason> {
        let is_exported_member = self.in_class && !self.has_unnamed_namespace;
        match (self.in_unit || self.in_function) && !is_exported_member && !self.always_used {
            true if !facts.dialect.at_least(2023, 2017) => Err(Reason::new(Code::Unused, facts.at)),
            needed => Ok(needed),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Passing {
    Value,
    ConstReference,
    Reference,
}

/// What a generic parameter's declaration says of its argument besides its type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Indirection {
    #[default]
    None,
    /// `T *p`
    Pointer,
    /// `T (&a)[N]`
    Array,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// The text before the name, if one type serves every call.
    pub spelling: Option<String>,
    /// The text after the name, as in `double m[][3]`.
    pub suffix: String,
    pub passing: Passing,
    pub indirection: Indirection,
    /// It stands for all remaining arguments.
    pub is_pack: bool,
    pub is_unused: bool,
}

impl Parameter {
    pub fn declaration(&self) -> ParameterDeclaration {
        let Self { passing, is_pack, is_unused, .. } = *self;
        let (name, ty) = (self.name.clone(), self.spelling.clone().unwrap_or_default());
        ParameterDeclaration { name, ty, suffix: self.suffix.clone(), bound: None, passing, is_pack, is_unused }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ResultType {
    Nothing,
    /// The text before the name.
    Fixed(String),
    /// It follows the arguments, and is no lvalue.
    Deduced,
    /// It follows the arguments. The expression may be an lvalue, but is only read.
    /// With the parameters whose sum has the same type at every call, if there are such.
    Copied(Vec<usize>),
    /// It follows the arguments, and is assigned to.
    Lvalue,
}

/// What the body is once its inner macros are expanded, which its own tokens need not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BodyShape {
    Expression,
    Statements,
    /// Statements with a `break` or `continue`, which need the `do` around them.
    StatementsWithJump,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    /// So many of the first parameters stand for variables that the macro took from its callers.
    pub captured: usize,
    /// The body has `__FILE__` or `__LINE__`, for which a last parameter stands.
    pub takes_location: bool,
    /// The macro had no parameter list.
    pub is_object_like: bool,
    pub result: ResultType,
    /// The year of the first C++ in which a `constexpr` function may hold its body.
    pub constexpr_since: Option<u16>,
    pub body: BodyShape,
    /// A call that has to be a constant expression.
    pub constant_call: Option<Place>,
    /// Every path through its body ends in a call that does not return.
    pub never_returns: bool,
    /// The body calls a function whose result must be used.
    pub calls_nodiscard: bool,
    /// At each call the arguments and the result have one type, which one template parameter can stand for.
    pub has_one_type: bool,
    /// Names that a template parameter must not take.
    pub words: Vec<String>,
}

impl Function {
    pub fn is_generic(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.spelling.is_none())
    }
}
