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
    Qualified(Box<Path>),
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
    /// Also `alignof` and `offsetof`.
    SizeOf(Box<Operand>),
    CompoundLiteral(Box<Declaration>, Box<Expr>),
    List(Vec<Element>),
    /// GNU's `({ ... })`.
    Statements(Box<Stmt>),
    Lambda(Box<Lambda>),
    New(Box<New>),
    Delete(Box<Expr>),
    Throw(Option<Box<Expr>>),
    /// `_Generic`, or a name with the arguments of a template: each operand must be constant or has its type looked at.
    Selection(Vec<Operand>),
    /// Anything else, with the expressions in it.
    Other(Vec<Expr>),
}

/// A name with the scopes before it, as in `::a::b<T>::c`.
#[derive(Debug, Default)]
pub struct Path {
    /// It starts with `::`.
    pub is_absolute: bool,
    /// Never empty.
    pub segments: Vec<Segment>,
    /// Those of all the templates in it.
    pub arguments: Vec<Operand>,
}

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub at: u32,
    pub has_arguments: bool,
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

#[derive(Debug)]
pub struct Lambda {
    /// Whether it starts with `[=`.
    pub copies_by_default: bool,
    /// Whether it captures `*this`.
    pub copies_object: bool,
    pub captures: Vec<Capture>,
    pub template_parameters: TemplateParameters,
    pub parameters: Parameters,
    pub body: Stmt,
}

#[derive(Debug)]
pub struct Capture {
    pub name: u32,
    pub by_reference: bool,
    pub initializer: Option<Expr>,
}

#[derive(Debug)]
pub struct New {
    pub placement: Vec<Expr>,
    pub ty: Declaration,
    /// The number of `*`s after the type.
    pub pointers: usize,
    pub lengths: Vec<Expr>,
    pub initializer: Option<Expr>,
}

bitflags! {
    /// The qualifiers of a type, and the specifiers of a declaration.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Words: u32 {
        const CONST = 1;
        const VOLATILE = 1 << 1;
        /// It comes with `VOLATILE`, since reading an atomic object is an effect too.
        const ATOMIC = 1 << 2;
        const RESTRICT = 1 << 3;
        /// An address space, `may_alias`, or another qualifier that only some compilers have.
        const EXTENDED = 1 << 4;
        /// The object lies in a packed record, so no plain pointer or reference may lead to it.
        const MISALIGNED = 1 << 5;
        /// A type whose qualifiers are there in some configurations only.
        const VARIES = 1 << 6;

        const STATIC = 1 << 7;
        const EXTERN = 1 << 8;
        const TYPEDEF = 1 << 9;
        const INLINE = 1 << 10;
        const CONSTEXPR = 1 << 11;
        /// It comes with `CONSTEXPR`.
        const CONSTEVAL = 1 << 12;
        const CONSTINIT = 1 << 13;
        const MUTABLE = 1 << 14;
        const VIRTUAL = 1 << 15;
        const NOEXCEPT = 1 << 16;
        /// `&` or `&&` after the parameters of a member function.
        const REFERENCE_QUALIFIED = 1 << 17;
        /// `= default` or `= delete`.
        const DEFAULTED = 1 << 18;
        /// A word among the specifiers that is none of the above.
        const UNKNOWN = 1 << 19;

        /// It has a body or an initialiser.
        const DEFINED = 1 << 20;
        /// It is a member of a class. Unless it is `STATIC` too, it needs an object.
        const MEMBER = 1 << 21;
        /// It is declared as a reference.
        const REFERENCE = 1 << 22;
        /// C gives it the scope around the struct that declares it, and C++ does not.
        const NESTED = 1 << 23;
        /// It is a function whose result type comes from its body.
        const DEDUCED = 1 << 24;
        /// It is a member of a union, or of a struct without a tag inside one.
        const VARIANT = 1 << 28;
        /// It comes with `STATIC`, and its initialiser may run at its first use.
        const THREAD_LOCAL = 1 << 30;

        /// A type with one of these cannot be written down.
        const UNSPELLABLE = Self::ATOMIC.bits()
            | Self::RESTRICT.bits()
            | Self::EXTENDED.bits()
            | Self::MISALIGNED.bits()
            | Self::VARIES.bits();
        const QUALIFIERS = Self::CONST.bits() | Self::VOLATILE.bits() | Self::UNSPELLABLE.bits();
    }
}

/// Also a parameter, a member or a type name.
#[derive(Debug)]
pub struct Declaration {
    pub range: Range,
    pub words: Words,
    pub base: Base,
    /// The tokens of the base type.
    pub base_range: Range,
    /// Never empty, though the one declarator may be.
    pub declarators: Vec<Declarator>,
}

#[derive(Debug)]
pub enum Base {
    /// Spelled with keywords.
    BuiltIn,
    Name(u32),
    /// A name with a scope or with the arguments of a template.
    Qualified(Box<Path>),
    Record(Box<RecordSpecifier>),
    Enum(Box<EnumSpecifier>),
    TypeOf(Box<Operand>),
    Auto,
    /// That of a constructor, a destructor or a conversion function.
    Absent,
    /// Anything else, with the expressions in it.
    Other(Vec<Expr>),
}

#[derive(Debug)]
pub struct RecordSpecifier {
    pub tag: Option<Path>,
    pub bases: Vec<BaseSpecifier>,
    /// With the position of the `{`.
    pub members: Option<(u32, Vec<Stmt>)>,
}

#[derive(Debug)]
pub struct BaseSpecifier {
    pub name: Path,
    pub is_public: bool,
    pub is_virtual: bool,
}

#[derive(Debug)]
pub struct EnumSpecifier {
    pub tag: Option<Path>,
    pub scoped: bool,
    pub underlying: Option<Declaration>,
    pub enumerators: Option<Vec<(u32, Option<Expr>)>>,
}

#[derive(Debug, Default)]
pub struct Declarator {
    /// Without its width and its initialiser.
    pub range: Range,
    /// That of an operator is the word `operator`, and that of a destructor is the `~`.
    pub name: Option<u32>,
    /// The class or namespace before `::`.
    pub owner: Option<Box<Path>>,
    /// The names of a structured binding.
    pub bindings: Vec<u32>,
    /// Applied to the base type in this order.
    pub derived: Vec<Derived>,
    pub bits: Option<Expr>,
    pub initializer: Option<Expr>,
}

#[derive(Debug)]
pub enum Derived {
    /// With its qualifiers, and the position after the `*`.
    Pointer(Words, u32),
    Reference {
        rvalue: bool,
    },
    Array(Option<Expr>),
    Function(Box<Parameters>),
    /// Anything else, such as a pointer to a member, with the expressions in it.
    Other(Vec<Expr>),
}

/// The parameters of a function, and what follows them.
#[derive(Debug, Default)]
pub struct Parameters {
    /// With the parentheses.
    pub range: Range,
    pub declarations: Vec<Declaration>,
    /// The bare names in the head of an old-style definition.
    pub names: Vec<u32>,
    pub variadic: bool,
    pub prototyped: bool,
    pub words: Words,
    pub trailing_result: Option<Declaration>,
    /// The operand of `noexcept`.
    pub condition: Option<Expr>,
}

#[derive(Debug, Default)]
pub struct TemplateParameters {
    pub names: Vec<u32>,
    pub defaults: Vec<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub head: Declaration,
    pub old_style: Vec<Declaration>,
    /// The list of a constructor: the name of each member, unless it is qualified, and its arguments.
    pub member_values: Vec<(Option<u32>, Expr)>,
    pub body: Stmt,
}

#[derive(Debug)]
pub struct RangeFor {
    pub setup: Vec<Stmt>,
    pub variable: Declaration,
    pub range: Expr,
    pub body: Stmt,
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
    Function(Box<Function>),
    Block(Vec<Stmt>),
    /// Declarations whose names can be used around them: a linkage block, or a namespace without a name.
    Group(Vec<Stmt>),
    /// A namespace that a macro has written whole.
    Namespace(Vec<Stmt>),
    Template(TemplateParameters, Vec<Stmt>),
    Friend(Vec<Stmt>),
    /// `using a::b;`
    Using(Path),
    /// `using namespace a;` or `namespace a = b;`
    UsingNamespace,
    /// `using enum e;`
    UsingEnum,
    StaticAssert(Expr),
    If {
        setup: Vec<Stmt>,
        condition: Option<Box<Expr>>,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    Loop {
        setup: Vec<Stmt>,
        condition: Option<Box<Expr>>,
        step: Option<Box<Expr>>,
        body: Box<Stmt>,
        body_first: bool,
    },
    RangeFor(Box<RangeFor>),
    Switch {
        setup: Vec<Stmt>,
        value: Option<Box<Expr>>,
        body: Box<Stmt>,
    },
    Case(Option<Expr>, Vec<Stmt>),
    Label(Vec<Stmt>),
    Return(Option<Expr>),
    Break,
    Continue,
    Goto,
    /// The block, and each handler with its parameter.
    Try(Box<Stmt>, Vec<(Parameters, Stmt)>),
    /// `public:` is true, the other two false.
    Access(bool),
    /// Any other statement, with the expressions and the blocks in it. It declares nothing.
    Other(Vec<Expr>, Vec<Stmt>),
    /// What could not be parsed, or a declaration of a kind that is not modelled.
    Error,
}
