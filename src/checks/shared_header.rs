//! Does code that was typed as C mean the same in C++?
//!
//! A macro in a header that both languages include is compiled only by those that expand it, and its replacement by
//! both. `strrchr(name, '.')` is `const` in C++, `state++` does not compile for an enumeration, and an enumerator
//! that is declared inside a `struct` is out of scope ([diff.iso]).

use demacro_transforms::ids::Place;

use crate::lex::Name;
use crate::observe::TypedExpansion;
use crate::parse::ast::Words;
use crate::platform;
use crate::typer::typed_tree::{BinaryOperator, Effect, Need, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Constness, Entity, Lookup, Scalar, Shape, Type, TypeKind};

/// Whether an operator, and the conversions of its operands, are in the common subset of the two languages.
pub fn is_common_node<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let (node, operands) = (typed.node(id), typed.tree.operands(id));
    let shapes: Vec<_> = operands.iter().map(|&id| lookup.shape(&typed.node(id).value.ty)).collect();
    let is_enum = |shape: &Shape| matches!(shape, Shape::Arithmetic(_, true));
    let is_accepted = match node.kind {
        NodeKind::Literal | NodeKind::Name | NodeKind::Parenthesised | NodeKind::Member { .. } | NodeKind::Cast(_) => true,
        NodeKind::OffsetOf | NodeKind::StatementExpression | NodeKind::Subscript => true,
        // A character constant and a comparison are narrower in C++.
        NodeKind::SizeOf | NodeKind::AlignOf => operands.iter().all(|&id| {
            let operand = typed.node(typed.tree.innermost(id));
            operand.value.lvalue || matches!(operand.kind, NodeKind::Cast(_) | NodeKind::Call)
        }),
        NodeKind::Unary(UnaryOperator::Plus | UnaryOperator::Minus | UnaryOperator::Complement | UnaryOperator::Not) => true,
        NodeKind::Unary(UnaryOperator::Dereference | UnaryOperator::AddressOf) => true,
        NodeKind::Unary(_) | NodeKind::Assignment(Some(_)) => {
            !is_enum(&shapes[0]) && node.value.ty != Scalar::Bool.into() && node.value.ty != Type::named("bool")
        }
        NodeKind::Assignment(None) => true,
        NodeKind::Binary(BinaryOperator::Comma | BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr) => true,
        NodeKind::Binary(_) | NodeKind::Conditional => match &shapes[shapes.len() - 2..] {
            [Shape::Pointer(a), Shape::Pointer(b)] => {
                let is_untyped = |lookup: &mut Lookup<'_, 's>, ty| lookup.shape(ty) == Shape::Void;
                is_untyped(lookup, a) || is_untyped(lookup, b) || lookup.same(&a.unqualified(), &b.unqualified())
            }
            [Shape::Pointer(to), _] | [_, Shape::Pointer(to)] if node.kind != NodeKind::Conditional => {
                lookup.shape(to) != Shape::Void || matches!(typed.node(operands[0]).role, Role::Compared(_))
            }
            _ => true,
        },
        NodeKind::Call => is_common_call(typed, lookup, id),
        NodeKind::InitializerList => operands.iter().all(|&id| {
            let value = &typed.node(id).value;
            // Designators and narrowing are C's alone.
            typed.text_before(id) != b"=" && matches!(&typed.node(id).role, Role::Converted(to) if lookup.same(&to.unqualified(), &value.ty.unqualified()) || lookup.holds(to, &value.ty, value.number))
        }),
        NodeKind::CompoundLiteral
        | NodeKind::QualifiedName
        | NodeKind::This
        | NodeKind::Lambda
        | NodeKind::New
        | NodeKind::Delete
        | NodeKind::Throw
        | NodeKind::Opaque => false,
    };
    is_accepted && operands.iter().all(|&operand| is_common_conversion(typed, lookup, operand))
}

fn is_common_call<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let (name, operands) = (typed.callee(id), typed.tree.operands(id));
    let is_prototyped = operands.first().is_some_and(|&callee| {
        let ty = lookup.decayed(&typed.node(callee).value.ty);
        let Shape::Pointer(to) = lookup.shape(&ty) else { return false };
        matches!(lookup.shape(&to), Shape::Function(signature) if signature.prototyped || operands.len() == 1)
    });
    // The mathematical functions are overloaded for each floating type.
    let is_library = lookup.symbols.prelude.contains_key(&Name::of(name)) && typed.node(id).effect == Effect::PureCall;
    let picks_other_overload = is_library
        && operands[1..].iter().any(|&id| {
            matches!(&typed.node(id).role, Role::Converted(to) if (name == b"abs" || to.kind == TypeKind::Scalar(Scalar::Double))
                && !lookup.same(to, &typed.node(id).value.ty.unqualified()))
        });
    (is_prototyped || matches!(name, b"assert" | b"__builtin_expect"))
        && !picks_other_overload
        && !platform::overloaded_on_const(name)
}

/// Whether C++ makes the implicit conversion that C makes of a node.
pub fn is_common_conversion<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    let node = typed.node(id);
    let (Role::Converted(to) | Role::Format(to)) = &node.role else { return true };
    let from = lookup.decayed(&node.value.ty);
    match (lookup.shape(to), lookup.shape(&from)) {
        (Shape::Pointer(_), _) if node.value.constness == Constness::Null || node.value.number == Some(0) => true,
        (Shape::Pointer(to), Shape::Pointer(from)) => {
            let is_literal = (node.first..=id).any(|inner| {
                typed.node(inner).value.constness == Constness::String
                    && typed.tree.outermost(typed.chosen(inner)) == id
            });
            let given = lookup.qualifiers(&from) | if is_literal { Words::CONST } else { Words::empty() };
            let is_function = matches!(lookup.shape(&from), Shape::Function(_));
            lookup.qualifiers(&to).contains(given)
                && ((lookup.shape(&to) == Shape::Void && !is_function)
                    || lookup.same(&to.unqualified(), &from.unqualified()))
        }
        (Shape::Arithmetic(_, true), _) => node.value.enumerated,
        (Shape::Arithmetic(..), Shape::Arithmetic(..)) | (Shape::Record(_), Shape::Record(_)) => true,
        (Shape::Arithmetic(scalars, _), Shape::Pointer(_)) => scalars.only(lookup.models()) == Some(Scalar::Bool),
        _ => false,
    }
}

/// Whether a name is a tag or an enumerator that only C can see outside the `struct` that declares it.
pub fn is_nested<'s>(lookup: &mut Lookup<'_, 's>, need: Need<'s>) -> bool {
    let (Need::Ordinary(name) | Need::Tag(name) | Need::CompleteTag(name)) = need else { return false };
    let project = lookup.symbols.project;
    let depth = |at: Place| {
        let start = project.outline(at.file).item_at(at.offset).map_or(at.offset, |item| item.range.start);
        let before = project.index.lexer(at.file).at(start).take_while(|token| token.offset < at.offset);
        before.map(|token| i32::from(token.is("{")) - i32::from(token.is("}"))).sum::<i32>()
    };
    lookup.entities(Name::of(name)).iter().any(|(place, entity)| match entity {
        Entity::Enumerator(..) => place.is_some_and(|at| depth(at) > 1),
        Entity::Tag(_, Some(_)) => place.is_some_and(|at| depth(at) > 0),
        _ => false,
    })
}
