//! What the typer records about each expression and statement, for the facts to be read from.

use demacro_transforms::ids::Place;
use smallvec::SmallVec;

pub use super::kinds::{BinaryOperator, CastStyle, NodeKind, StatementKind, UnaryOperator};
use super::{Properties, Type};
use crate::parse::ast::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constness {
    #[default]
    Variable,
    String,
    /// `NULL`, or zero cast to `void *`.
    Null,
    /// An integer cast to a pointer.
    Address,
    Arithmetic,
    /// An integer constant expression.
    Integer,
}

#[derive(Clone, Debug, Default)]
pub struct Value<'s> {
    pub ty: Type<'s>,
    pub lvalue: bool,
    /// An object that may be moved from. A value that is neither this nor an lvalue is a prvalue.
    pub xvalue: bool,
    /// A bit-field or packed member, to which no reference binds.
    pub unaligned: bool,
    /// It has an enumeration's type, or is an enumerator.
    pub enumerated: bool,
    pub constness: Constness,
    /// Its value, if that is the same on every target.
    pub number: Option<i128>,
    pub non_zero: bool,
    /// Working it out overflows, or may, on some target.
    pub undefined: bool,
}

impl<'s> Value<'s> {
    pub fn of(ty: Type<'s>) -> Self {
        Self { ty, ..Self::default() }
    }

    pub fn is_constant(&self) -> bool {
        self.constness >= Constness::Arithmetic
    }

    pub fn may_be_zero(&self) -> bool {
        self.constness == Constness::Integer && self.number.map_or(!self.non_zero, |number| number == 0)
    }
}

pub type NodeId = usize;

/// What the surrounding code does with an expression.
#[derive(Clone, Debug, Default, PartialEq)]
#[repr(u64)]
pub enum Role<'s> {
    #[default]
    Unknown,
    /// It is the parent's value: in parentheses, or last after a comma.
    Forwarded,
    Discarded,
    /// Tested for truth. True for an operand of `&&` or `||`.
    Condition(bool),
    /// Undergoes the usual arithmetic conversions with another operand.
    Operand(NodeId),
    Compared(NodeId),
    /// One of the results of `?:`, with the other.
    Branch(NodeId),
    /// Promoted on its own, as by `-`, or on the left of a shift.
    Promoted,
    /// Only its value as an integer counts: a subscript, a shift count, a case.
    Integer,
    /// Assigned, passed, returned or used as the initial value.
    Converted(Type<'s>),
    /// Passed for `...`, or to a function without a prototype.
    Variadic,
    /// The format of a function such as `printf`.
    Format(Type<'s>),
    /// Passed to one of several functions, with the parameter type of each.
    Overloaded(Vec<Type<'s>>),
    Cast,
    Modified,
    AddressTaken,
    Measured,
    /// Its exact type matters, as in `decltype`.
    Inspected,
    /// Copied into something that takes its type, as with `auto`.
    Deduced,
    /// A pointer that is followed or offset.
    Pointer,
    MemberBase,
    Callee,
}

/// What evaluating a node does, apart from its operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect {
    #[default]
    Nothing,
    /// Names an object.
    Variable(Binding),
    /// Follows a pointer, which may not be valid.
    Dereference,
    /// Divides by something that may be zero.
    Divide,
    /// Assigns to the node given.
    Write(NodeId),
    PureCall,
    Call,
    NoReturn,
    /// Depends on the frame or line that it is in.
    CallSite,
    /// Something that the typer does not model, which may do anything.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// Declared at this position. `shared` if other code can reach it.
    Local {
        declared: u32,
        shared: bool,
    },
    Global,
    /// A member of the class whose function this is.
    Member,
    Unresolved,
}

/// For each kind of construct, where the innermost one around a node starts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub constant: Option<u32>,
    pub unevaluated: Option<u32>,
    pub conditional: Option<u32>,
    pub repeated: Option<u32>,
    /// In the arguments of `assert` or a branch of `if constexpr`, either of which may be compiled out.
    pub may_be_discarded: bool,
    pub extern_inline: bool,
    /// Where C++ treats a constant otherwise than a variable: in braces, or as the value of a `const`.
    pub may_be_constant: bool,
    /// In a `constexpr` function, or in a lambda that a constant expression may call.
    pub constant_function: bool,
    /// Those of the function around it, from all of its declarations.
    pub function: Properties,
    pub in_template: bool,
    pub in_lambda: bool,
    /// In a default member initialiser or a default argument, which the compiler copies to other places.
    pub in_member_initializer: bool,
    /// `constant` is set only because the variable is static. C++ then allows any value, but initialises it later.
    pub static_initializer: bool,
}

/// Whether a node, apart from its operands, can be part of a constant expression of C++ ([expr.const]).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constancy {
    Constant,
    /// It calls a `consteval` function, so it must be.
    Immediate,
    /// Only within a `constexpr` function: it names a parameter, a local variable or a member, or it assigns.
    Local,
    Unknown,
    RunTime,
}

impl Constancy {
    pub fn fits_constexpr_function(self) -> bool {
        matches!(self, Self::Constant | Self::Local)
    }
}

/// A call that the language makes where none is written. The expression that causes one has the effect of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HiddenCall {
    /// A token of the construct that causes it, such as the name of a variable or the `(` before an argument.
    pub at: u32,
    pub kind: HiddenCallKind,
    /// The expression that is converted or destroyed.
    pub operand: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HiddenCallKind {
    /// A local variable is constructed, and destroyed at the end of its block.
    Variable,
    /// A temporary is destroyed at the end of the full expression.
    Temporary,
    /// A parameter is made by a constructor that cannot tell where it is called or how its argument is written.
    Parameter,
    /// Any other constructor or conversion function, or one that may exist.
    Conversion,
    /// A destructor that only some code may call.
    Deletion,
    /// The `begin`, `end` and operators of a range-based `for`.
    Iteration,
    DefaultArgument,
}

#[derive(Debug)]
pub struct Node<'s> {
    pub kind: NodeKind,
    pub range: Range,
    /// Its descendants are the nodes from this one up to itself.
    pub first: NodeId,
    pub parent: Option<NodeId>,
    pub value: Value<'s>,
    pub role: Role<'s>,
    pub effect: Effect,
    pub constancy: Constancy,
    /// Those of what a name or a member means, or of the function that a call calls.
    pub declared: Properties,
    /// It names a local variable from outside the lambda that it stands in.
    pub captured: bool,
    pub context: Context,
    /// It cannot be in a `constexpr` function, as a cast between pointers cannot.
    pub run_time_only: bool,
    /// It converts implicitly in a way that only C allows.
    pub c_only: bool,
}

/// Something that must be declared for the token at a position to compile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Need<'s> {
    Ordinary(&'s [u8]),
    /// Several functions or several namespaces share the name, so its meaning depends on where it is written.
    Overloads(&'s [u8]),
    Tag(&'s [u8]),
    CompleteTag(&'s [u8]),
    /// A name, and the only declarations of it that will do: those of a member that some configurations lack, of the one
    /// viable overload, of a prototype, of an array with its bound, or of a qualified name.
    OneOf(&'s [u8], &'s [Place]),
    /// The code must stand within the namespace with this path, such as `a::b::`.
    Namespace(&'s [u8]),
    /// Declared in a block or a parameter list, at this position.
    Local(u32),
    /// A member of the class that the code stands in, named without an object.
    OwnMember,
    /// A name that a scope which is not modelled may declare, such as a base class from a missing header.
    UnknownScope,
    This,
    /// A member or a base class that is private or protected.
    PrivateMember,
    /// A name after `::` whose owner is not modelled.
    QualifiedName,
    /// A type that is not modelled, such as an instance of a template.
    UnmodelledType,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub range: Range,
    /// The unbraced body of an `if`, `else` or loop.
    pub governed: bool,
    pub has_else: bool,
}

#[derive(Debug, Default)]
pub struct TypedTree<'s> {
    /// Operands before the expressions that use them.
    pub nodes: Vec<Node<'s>>,
    pub statements: Vec<Statement>,
    pub needs: Vec<(u32, Need<'s>)>,
    /// A `return`, `goto`, label, `break`, `continue` or `case`, and the start of the construct that it belongs to.
    pub jumps: Vec<(u32, Option<u32>)>,
    /// Where local names are declared, and whether as `static`.
    pub locals: Vec<(u32, bool)>,
    pub errors: Vec<Range>,
    pub hidden_calls: Vec<HiddenCall>,
    /// By span and parameter: the dropped arguments that could be evaluated with no effect, in any configuration.
    pub dropped: Vec<(usize, u16, Value<'s>)>,
    /// Nodes by the start of their range, outermost first.
    by_start: Vec<(u32, u32)>,
}

impl<'s> TypedTree<'s> {
    /// Makes the nodes ready to be found by their ranges.
    pub(super) fn index_nodes(&mut self) {
        self.by_start = self.nodes.iter().zip(0..).map(|(node, id)| (node.range.start, id)).collect();
        // They are nearly in order already.
        self.by_start.sort_by_key(|&(start, id)| u64::from(start) << 32 | u64::from(!id));
    }

    /// The expression that is exactly these tokens.
    pub fn node_at(&self, range: &Range) -> Option<NodeId> {
        let first = self.by_start.partition_point(|entry| entry.0 < range.start);
        let mut starting =
            self.by_start[first..].iter().take_while(|entry| entry.0 == range.start).map(|entry| entry.1 as NodeId);
        starting.find(|&id| self.nodes[id].range == *range)
    }

    /// The outermost statement that starts at a position.
    pub fn statement_at(&self, start: u32) -> Option<&Statement> {
        let first = self.statements.partition_point(|statement| statement.range.start < start);
        self.statements.get(first).filter(|statement| statement.range.start == start)
    }

    /// The nodes that lie within these tokens.
    pub fn nodes_in(&self, range: &Range) -> SmallVec<[NodeId; 16]> {
        self.each_node_in(range).collect()
    }

    /// The first of them.
    pub fn first_node_in(&self, range: &Range) -> Option<NodeId> {
        self.each_node_in(range).next()
    }

    fn each_node_in(&self, range: &Range) -> impl Iterator<Item = NodeId> {
        let first = self.by_start.partition_point(|entry| entry.0 < range.start);
        let starting =
            self.by_start[first..].iter().take_while(|entry| entry.0 < range.end).map(|entry| entry.1 as NodeId);
        starting.filter(|&id| self.nodes[id].range.end <= range.end)
    }

    /// The nodes directly below one, in the order in which they are written.
    pub fn operands(&self, id: NodeId) -> SmallVec<[NodeId; 4]> {
        let before = |next: NodeId| (next > self.nodes[id].first).then(|| next - 1);
        let mut operands: SmallVec<_> =
            std::iter::successors(before(id), |&operand| before(self.nodes[operand].first)).collect();
        operands.reverse();
        operands
    }

    /// False if an expression is sure not to be a constant expression. What it may skip does not count.
    pub fn may_be_constant(&self, id: NodeId) -> bool {
        let (whole, own) = (&self.nodes[id], self.nodes[id].context);
        self.nodes[whole.first..=id].iter().all(|node| {
            !matches!(node.constancy, Constancy::Local | Constancy::RunTime)
                || node.context.unevaluated != own.unevaluated
                || node.context.conditional != own.conditional
                || node.context.in_lambda != own.in_lambda
        })
    }

    /// The node that stands for this one in its parent, past parentheses.
    pub fn outermost(&self, mut id: NodeId) -> NodeId {
        while let (Role::Forwarded, Some(parent)) = (&self.nodes[id].role, self.nodes[id].parent) {
            id = parent;
        }
        id
    }

    /// The expression inside any parentheses.
    pub fn innermost(&self, mut id: NodeId) -> NodeId {
        while self.nodes[id].first < id
            && self.nodes[id - 1].role == Role::Forwarded
            && self.nodes[id - 1].first == self.nodes[id].first
        {
            id -= 1;
        }
        id
    }

    pub fn role(&self, id: NodeId) -> &Role<'s> {
        &self.nodes[self.outermost(id)].role
    }

    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        (self.nodes[outer].first..=outer).contains(&inner)
    }

    /// The innermost expression that holds both nodes. None if they are in different statements or initialisers.
    pub fn common_ancestor(&self, a: NodeId, b: NodeId) -> Option<NodeId> {
        std::iter::successors(Some(a), |&id| self.nodes[id].parent).find(|&id| self.contains(id, b))
    }

    /// Whether every standard has one node evaluated before another, if both are (C17 5.1.2.3p3).
    pub fn is_sequenced_before(&self, a: NodeId, b: NodeId) -> bool {
        let orders_operands = |id: NodeId| match self.nodes[id].kind {
            NodeKind::Binary(operator) => operator.is_logical() || operator == BinaryOperator::Comma,
            kind => matches!(kind, NodeKind::Conditional | NodeKind::StatementExpression),
        };
        a < b && self.common_ancestor(a, b).is_none_or(|id| id == b || orders_operands(id))
    }

    pub fn has_error_at(&self, range: &Range) -> bool {
        self.errors.iter().any(|error| error.start <= range.end && range.start <= error.end)
    }
}
