//! What evaluating a node can do, and what the compiler's answers may add to the typer's account of it.

use smallvec::SmallVec;

use crate::typer::typed_tree::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Of the object that this node is.
    Read(NodeId),
    /// Of the size of this container, or of where its elements are.
    ReadStructure(NodeId),
    ReadAnything,
    Write(NodeId),
    /// It is undefined for some operands, but does not stop the program.
    Undefined,
    /// It can stop the program, which an earlier call may be there to prevent.
    Trap,
    /// It follows the rounding mode.
    Round,
    Throw,
    /// An `assert`, which changes nothing but may end the program ahead of a call or a trap.
    Assertion,
    /// It changes only `errno` and a state that the library keeps, as printing a number or drawing one does.
    Output,
    /// A call of the C library that returns, and leaves the floating-point environment alone.
    LibraryCall,
    /// It may do anything, as a call or a volatile access may.
    Effect,
    /// A call that may or may not be pure.
    Unknown,
}

pub type Actions = SmallVec<[Action; 3]>;

impl Action {
    pub fn changes(self) -> bool {
        match self {
            Self::Write(_) | Self::Output | Self::LibraryCall | Self::Effect | Self::Unknown => true,
            Self::Read(_)
            | Self::ReadStructure(_)
            | Self::ReadAnything
            | Self::Undefined
            | Self::Trap
            | Self::Round
            | Self::Throw
            | Self::Assertion => false,
        }
    }
}

/// What is known of a call once the compiler has given its types. The actions are asked for only where the typer has no
/// account of its own, and each other answer can only rule out an overlap that the typer had to assume.
pub trait Refinement {
    /// What a node does, apart from its operands.
    fn actions(&self, id: NodeId) -> Actions;

    /// What the place where a node stands does with it, such as reading or copying it.
    fn actions_of_use(&self, id: NodeId) -> Actions;

    /// Whether two lvalues are sure to have no byte in common.
    fn are_apart(&self, a: NodeId, b: NodeId) -> bool;

    /// Whether nothing can change an lvalue.
    fn is_constant(&self, object: NodeId) -> bool;

    /// Whether a store is sure to leave the size of a container, and the place of its elements, as they are.
    fn keeps_structure(&self, container: NodeId, written: NodeId) -> bool;

    /// Whether the body has a variable whose constructor or destructor may do anything.
    fn constructs(&self) -> bool;
}
