//! The syntax that the typer reads. Positions count tokens of the expanded text.

use bitflags::bitflags;

pub type Range = std::ops::Range<u32>;

#[derive(Debug)]
pub struct Expr {
    pub range: Range,
    pub kind: ExprKind,
}

/// A `u32` is the position of the operator or name.
#[derive(Debug)]
pub enum ExprKind {
    /// A number, a character, or adjacent strings.
    Literal,
    Name,
    /// `a::b`, with the position of the last name before it, if any.
    Qualified(Option<u32>, u32),
    Parenthesised(Box<Expr>),
    Unary(u32, Box<Expr>),
    Binary(u32, Box<Expr>, Box<Expr>),
    Assignment(u32, Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Option<Box<Expr>>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Member {
        base: Box<Expr>,
        arrow: bool,
        name: u32,
    },
    Cast(Box<Declaration>, Box<Expr>),
    SizeOf(Box<Operand>),
    CompoundLiteral(Box<Declaration>, Box<Expr>),
    List(Vec<Element>),
    /// GNU's `({ ... })`.
    Statements(Box<Stmt>),
    Lambda(Vec<Declaration>, Box<Stmt>),
    New(Box<Declaration>, Vec<Expr>),
    /// `_Generic`, or arguments of a template: each operand must be constant or has its type looked at.
    Selection(Vec<Expr>),
    /// Anything else, with the expressions in it.
    Other(Vec<Expr>),
}

#[derive(Debug)]
pub enum Operand {
    Type(Declaration),
    Value(Expr),
}

#[derive(Debug)]
pub struct Element {
    pub designators: Vec<Designator>,
    pub value: Expr,
}

#[derive(Debug)]
pub enum Designator {
    Field(u32),
    Index(Vec<Expr>),
}

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Words: u16 {
        const CONST = 1;
        const VOLATILE = 1 << 1;
        const STATIC = 1 << 2;
        const EXTERN = 1 << 3;
        const TYPEDEF = 1 << 4;
        const INLINE = 1 << 5;
        const CONSTEXPR = 1 << 6;

        /// A type whose qualifiers are there in some configurations only, so that it cannot be written down.
        const VARIES = 1 << 7;

        const QUALIFIERS = Self::CONST.bits() | Self::VOLATILE.bits() | Self::VARIES.bits();
    }
}

/// Also a parameter, a member or a type name.
#[derive(Debug)]
pub struct Declaration {
    pub words: Words,
    pub base: Base,
    /// The tokens of the base type.
    pub base_range: Range,
    pub declarators: Vec<Declarator>,
}

#[derive(Debug)]
pub enum Base {
    /// Spelled with keywords.
    BuiltIn,
    Name(u32),
    Record {
        tag: Option<u32>,
        bases: Vec<Option<u32>>,
        members: Option<Vec<Stmt>>,
    },
    Enum {
        tag: Option<u32>,
        scoped: bool,
        enumerators: Option<Vec<(u32, Option<Expr>)>>,
    },
    TypeOf(Box<Operand>),
    Auto,
    /// With the arguments of any templates in it.
    Other(Vec<Expr>),
}

#[derive(Debug, Default)]
pub struct Declarator {
    pub name: Option<u32>,
    /// The class or namespace before `::`.
    pub owner: Option<u32>,
    /// Applied to the base type in this order.
    pub derived: Vec<Derived>,
    pub bits: Option<Expr>,
    pub initializer: Option<Expr>,
}

#[derive(Debug)]
pub enum Derived {
    Pointer(Words),
    Reference { rvalue: bool },
    Array(Option<Expr>),
    Function { parameters: Vec<Declaration>, variadic: bool, prototyped: bool, is_const: bool },
    Other,
}

#[derive(Debug)]
pub struct Stmt {
    pub range: Range,
    pub kind: StmtKind,
}

#[derive(Debug)]
pub enum StmtKind {
    Expression(Option<Expr>),
    Declaration(Declaration),
    Function {
        head: Declaration,
        old_style: Vec<Declaration>,
        member_values: Vec<Expr>,
        body: Box<Stmt>,
    },
    Block(Vec<Stmt>),
    /// Declarations that open no scope of their own for the typer: a namespace or linkage block.
    Group(Vec<Stmt>),
    Template(Vec<u32>, Vec<Expr>, Vec<Stmt>),
    If {
        setup: Vec<Stmt>,
        condition: Option<Expr>,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    Loop {
        setup: Vec<Stmt>,
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Box<Stmt>,
        body_first: bool,
    },
    Switch {
        setup: Vec<Stmt>,
        value: Option<Expr>,
        body: Box<Stmt>,
    },
    Case(Option<Expr>, Vec<Stmt>),
    Label(Vec<Stmt>),
    Return(Option<Expr>),
    Break,
    Continue,
    Goto,
    /// `public:` is true, the other two false.
    Access(bool),
    /// Anything else, with the statements in it.
    Other(Vec<Stmt>),
    Error,
}
