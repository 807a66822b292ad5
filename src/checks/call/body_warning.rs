//! Does the body hold something that compilers let pass only in a macro?
//!
//! Clang keeps `-Wparentheses`, `-Wself-assign`, `-Wtautological-compare` and `-Wunused-value` quiet in an
//! expansion, so `#define ODD_OR_BIG(x) (x & 1 | x > 9)` would draw its first warning as a function. A deprecated name
//! would draw `-Wdeprecated-declarations` in every file that includes the function.

use demacro_transforms::ids::{FileId, Place};
use demacro_transforms::reason::Code;

use super::{Answer, refuse_for};
use crate::checks::warnings;
use crate::observe::CallSite;
use crate::parse::ast::Words;
use crate::platform::Attributes;
use crate::typer::typed_tree::{Node, NodeId, NodeKind, Role};
use crate::typer::{Lookup, TypeKind};

pub fn check<'s>(site: &CallSite<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Answer {
    let typed = site.typed;
    let is_statement = |id: NodeId| {
        *typed.tree.role(id) == Role::Discarded
            && typed.parent_value(id).is_none_or(|user| user.ty.kind != TypeKind::Void)
    };
    let mut arguments = site.span().arguments.iter().filter_map(|(_, argument)| typed.tree.node_at(argument));
    refuse_for(arguments.any(is_statement).then_some("an argument stands as a statement"), Code::NewWarning, site)?;
    // -Wempty-body, -Wmisleading-indentation
    let is_stray = |at: u32| [0, 1, 2].map(|next| typed.text(at + next)) == [b")", b";", b"{"];
    let is_governed = |at: u32| typed.tree.statement_at(at + 1).is_some_and(|statement| statement.governed);
    let has_stray_block = site.body_positions().any(|at| is_stray(at) && is_governed(at));
    refuse_for(has_stray_block.then_some("a block follows an empty body"), Code::NewWarning, site)?;
    let is_deprecated = site.own_nodes().any(|node| node.declared.attributes.contains(Attributes::DEPRECATED));
    refuse_for(is_deprecated.then_some("it names something deprecated"), Code::NewWarning, site)?;
    // A unit that includes the function and does not define this one would draw a warning that has no option.
    let (project, home) = (typed.project, typed.project.index.definition(site.span().id).file);
    let is_header = |file: FileId| !project.graph.includers(file).is_empty();
    let has_body = |at: Place| {
        is_header(at.file) && project.outline(at.file).item_at(at.offset).is_some_and(|item| item.body.is_some())
    };
    let lacks_body = |node: &Node| {
        let name = typed.expansion.tokens[node.range.start as usize].name();
        let is_static_function =
            node.kind == NodeKind::Call && node.declared.specifiers & (Words::STATIC | Words::INLINE) == Words::STATIC;
        is_static_function
            && typed.text(node.range.start + 1) == b"("
            && !project.declarations(name, home).any(has_body)
    };
    let why = (is_header(home) && site.own_nodes().any(lacks_body))
        .then_some("it calls a `static` function that has no body");
    refuse_for(why, Code::NewWarning, site)?;

    // What an inner macro writes is judged when that macro is.
    let is_written_here = |id: NodeId| {
        let range = &typed.node(id).range;
        site.writer_of(range.start).is_none_or(|writer| writer.tokens.end < range.end)
    };
    let is_own = |id: NodeId| !site.is_within_argument(&typed.node(typed.tree.innermost(id)).range);
    let root = site.root.map(|root| typed.tree.innermost(root));
    let mut warning = |&id: &NodeId| {
        let is_logical_operand = typed.node(id).role == Role::Condition(true) && typed.node(id).value.is_constant();
        let is_operand = root.is_none_or(|root| id < root)
            && is_own(id)
            && (is_written_here(id) || (is_logical_operand && typed.node(id).parent.is_some_and(is_written_here)));
        let of_operator = is_written_here(id).then(|| warnings::of_operator(typed, lookup, id, &is_own)).flatten();
        let of_operator = of_operator.filter(|_| !has_two_parameters_as_operands(site, id));
        of_operator.or_else(|| is_operand.then(|| warnings::of_operand(typed, lookup, id))?)
    };
    let compares_itself = site.own.iter().filter(|&&id| is_written_here(id)).any(|&id| {
        matches!(typed.tree.operands(id)[..], [a, b] if typed.tree.role(a) == &Role::Compared(b) && parameter(site, a).is_some() && parameter(site, a) == parameter(site, b))
    });
    let why = site.own.iter().find_map(&mut warning).or(compares_itself.then_some("it compares something with itself"));
    refuse_for(why, Code::NewWarning, site)
}

/// Two parameters draw no warning together, although one call gives both the same argument.
fn has_two_parameters_as_operands(site: &CallSite, id: NodeId) -> bool {
    let operands = site.typed.tree.operands(id);
    matches!(operands[..], [a, b] if parameter(site, a).zip(parameter(site, b)).is_some_and(|(a, b)| a != b))
}

/// The parameter that a node stands for, give or take parentheses.
fn parameter(site: &CallSite, id: NodeId) -> Option<u16> {
    let tree = site.typed.tree;
    let is_here = |range| tree.node_at(range).is_some_and(|own| tree.outermost(own) == tree.outermost(id));
    site.span().arguments.iter().find(|(_, range)| is_here(range)).map(|argument| argument.0)
}
