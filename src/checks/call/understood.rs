//! Is each part of the body of a kind that means the same in a function?
//!
//! Only the kinds that are accepted here convert, so a construct that nobody thought of costs a conversion and never a
//! value. In `#define SUM(a, b) ((a) + (b))` on two matrices, `+` is a call of `operator+` ([over.match.oper]).

use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::observe::CallSite;
use crate::typer::Lookup;
use crate::typer::typed_tree::{CastStyle, Effect, Node, NodeKind, StatementKind};

pub fn check<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    refuse_for(site.own_nodes().find_map(unmodelled_expression), Code::NotUnderstood, site)?;
    check_statements(site, unmodelled_statement)?;
    let Some(opaque) = site.own_nodes().find(|node| node.effect == Effect::Opaque) else { return Ok(()) };
    let mut operands = site.typed.tree.nodes[opaque.first..].iter().take_while(|node| !std::ptr::eq(*node, opaque));
    match operands.find(|node| node.value.ty.is_unknown()) {
        Some(unknown) => refuse_for(Some(site.quoted(&unknown.range)), Code::UnknownType, site),
        None => {
            refuse_for(Some([b"what ", &site.quoted(&opaque.range)[..], b" calls"].concat()), Code::NotUnderstood, site)
        }
    }
}

/// The compiler's answers tell what a range-based `for` calls.
pub fn check_statements_without_types<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    check_statements(site, |kind| unmodelled_statement(kind).filter(|_| kind != StatementKind::RangeFor))
}

fn check_statements(site: &CallSite, unmodelled: fn(StatementKind) -> Option<&'static str>) -> Answer {
    let (all, range) = (&site.typed.tree.statements, site.range());
    let first = all.partition_point(|statement| statement.range.start < range.start);
    // The statement that the call itself makes belongs to the caller.
    let inside = all[first..].iter().take_while(|statement| statement.range.start < range.end);
    let mut own =
        inside.filter(|it| site.is_in_body(it.range.start) && (site.root.is_none() || it.range.start > range.start));
    refuse_for(own.find_map(|statement| unmodelled(statement.kind)), Code::NotUnderstood, site)
}

fn unmodelled_expression(node: &Node) -> Option<&'static str> {
    use CastStyle::*;
    match node.kind {
        NodeKind::Literal
        | NodeKind::Name
        | NodeKind::QualifiedName
        | NodeKind::Parenthesised
        | NodeKind::Unary(_)
        | NodeKind::Binary(_)
        | NodeKind::Assignment(_)
        | NodeKind::Conditional
        | NodeKind::Call
        | NodeKind::Subscript
        | NodeKind::Member { .. }
        | NodeKind::Cast(C | Functional | Static | Const | Reinterpret)
        | NodeKind::SizeOf
        | NodeKind::AlignOf
        | NodeKind::OffsetOf
        | NodeKind::InitializerList
        | NodeKind::StatementExpression
        | NodeKind::Delete => None,
        // The question of scope gives the reason for this one.
        NodeKind::This => None,
        NodeKind::Cast(Dynamic) => Some("a `dynamic_cast` in its body"),
        NodeKind::CompoundLiteral => Some("a compound literal in its body"),
        NodeKind::Lambda => Some("a lambda in its body"),
        NodeKind::New => Some("a `new` in its body"),
        NodeKind::Throw => Some("a `throw` in its body"),
        NodeKind::Opaque => Some("an expression in its body"),
    }
}

fn unmodelled_statement(kind: StatementKind) -> Option<&'static str> {
    use StatementKind::*;
    match kind {
        Empty | Expression | Declaration | Block | If | While | DoWhile | For | Switch | Case | Break | Continue => {
            None
        }
        // It may depend on an argument, which is asked of each argument.
        StaticAssert => None,
        Return | Goto | Label => Some("a jump in its body"),
        RangeFor => Some("a range-based `for` in its body"),
        Try => Some("a `try` in its body"),
        Function => Some("a function in its body"),
        Opaque => Some("a statement in its body"),
    }
}
