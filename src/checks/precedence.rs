//! A use is an expression only once parentheses are added. Is that a bug in the user's code?
//!
//! With `#define SUM(a, b) a + b`, `2 * SUM(1, 2)` is 4 and a function would make it 6, since a macro is replaced
//! before the code is parsed (C17 5.1.1.2). The macro stays unless the grouping makes no difference, and a likely
//! bug is reported as a finding.

use demacro_transforms::reason::{Code, Reason};

use crate::lex::{Kind, Token, spell};
use crate::observe::Use;
use crate::parse::ast::Range;
use crate::typer::typed_tree::BinaryOperator::*;
use crate::typer::typed_tree::{NodeId, NodeKind};
use crate::typer::{Lookup, Scalar, Value};

/// `meant` is the same use with the missing parentheses.
pub fn check<'s>(written: Use, meant: Use<'_, 's>, lookup: &mut Lookup<'_, 's>) -> Option<Reason> {
    let is_alone = written.ungrouped_ranges() == [written.span().tokens.clone()];
    (!(is_alone && is_associative(meant, lookup))).then(|| reason(written, meant))
}

/// Whether `a | (b | c)` is sure to be `a | b | c`. It is if `b` and `c` need no conversion between them that `a` would
/// change, and a sum also cannot overflow on its own.
fn is_associative<'s>(meant: Use<'_, 's>, lookup: &mut Lookup<'_, 's>) -> bool {
    let (typed, models) = (meant.typed, lookup.models());
    let Some((id, user)) = meant.node().and_then(|id| Some((typed.tree.innermost(id), typed.user(id)?))) else {
        return false;
    };
    let (NodeKind::Binary(outer), whole) = (typed.node(user).kind, &typed.node(id).value) else { return false };
    let joins = |id: NodeId| match typed.node(id).kind {
        NodeKind::Binary(inner) => inner == outer || (outer, inner) == (Add, Subtract),
        _ => false,
    };
    let chain: Vec<_> = std::iter::successors(Some(id), |&id| joins(id).then(|| typed.tree.operands(id)[0])).collect();
    let first = chain[chain.len() - 1];
    let terms = chain[..chain.len() - 1].iter().map(|id| id - 1).chain([first]);
    let terms: Vec<_> = terms.map(|id| &typed.node(id).value).collect();
    let (left, result) = (&typed.node(typed.tree.operands(user)[0]).value, &typed.node(user).value.ty);
    let mut is_integer = |ty| lookup.scalars(ty).is_some_and(|all| all.all(models, Scalar::is_integer));

    if chain.len() < 2
        || typed.tree.outermost(id) + 1 != user
        || !terms.iter().all(|term| is_integer(&term.ty))
        || !is_integer(&left.ty)
    {
        return false;
    }
    let is_small = |value: &Value| value.number.is_some_and(|number| (0..=i16::MAX.into()).contains(&number));
    let are_alike = terms.iter().all(|term| {
        let ty = lookup.promoted(&term.ty);
        lookup.same(&ty, result)
    });
    match outer {
        LogicalAnd | LogicalOr => true,
        BitAnd | BitOr | BitXor => are_alike || terms.iter().all(|term| term.number.is_some_and(|number| number >= 0)),
        Add => is_small(whole) && terms.iter().all(|term| is_small(term)),
        _ => false,
    }
}

fn reason(written: Use, meant: Use) -> Reason {
    let (tokens, tree, fixed) = (&written.typed.expansion.tokens, meant.typed.tree, meant.span());
    // Statements as arguments, and streams that a call leaves open, are idioms rather than slips.
    let is_typed = |range: &Range| tree.node_at(range).is_none_or(|node| !tree.nodes[node].value.ty.is_unknown());
    let is_expression = fixed.arguments.iter().all(|argument| is_typed(&argument.1)) && is_typed(&fixed.tokens);
    let (ungrouped, whole) = (written.ungrouped_ranges(), &written.span().tokens);
    match ungrouped.iter().find(|range| is_expression && !is_harmless_leak(tokens, range)) {
        Some(leak) => {
            let shown = if whole.len() > LONGEST_EXCERPT { leak } else { whole };
            Reason::about(Code::MissingParentheses, written.at, excerpt(tokens, shown))
        }
        None => Reason::new(Code::Precedence, written.at),
    }
}

/// Of an expansion with more tokens than this, only the part that binds wrongly is shown.
const LONGEST_EXCERPT: usize = 60;

/// The tokens with their nearest neighbours in the same statement.
fn excerpt(tokens: &[Token], range: &Range) -> Vec<u8> {
    const AROUND: usize = 2;
    let is_near = |token: &&Token| !matches!(token.text, b";" | b"{" | b"}" | b"," | b"(" | b")");
    let (start, end) = (range.start as usize, range.end as usize);
    let before = tokens[..start].iter().rev().take(AROUND).take_while(is_near).count();
    let after = tokens[end..].iter().take(AROUND).take_while(is_near).count();
    spell(&tokens[start - before..(end + after).min(start + LONGEST_EXCERPT)])
}

/// Whether the tokens only regroup with their neighbours in a way that the author would not mind, as in `a + b + c`.
fn is_harmless_leak(tokens: &[Token], range: &Range) -> bool {
    let text = |at: u32| tokens.get(at as usize).map_or(&b""[..], |token| token.text);
    let (before, after) = (text(range.start.wrapping_sub(1)), text(range.end));
    let mut depth = 0;
    let own = (range.start..range.end).filter(|&at| {
        depth += tokens[at as usize].nesting();
        depth == 0
            && at > range.start
            && tokens[at as usize].kind == Kind::Punctuator
            && tokens[at as usize].nesting() == 0
    });
    let own: Vec<_> = own.collect();
    // A list of arguments is meant to fall apart.
    if own.iter().any(|&at| text(at) == b",") || own.iter().all(|&at| matches!(text(at), b"." | b"->")) {
        return true;
    }
    // Only the operators that bind least can lose an operand to a neighbour.
    let follows_operand = |at: &u32| {
        let previous = &tokens[*at as usize - 1];
        previous.kind != Kind::Punctuator || previous.nesting() < 0
    };
    let binary: Vec<_> =
        own.into_iter().filter(follows_operand).map(text).filter(|it| !matches!(*it, b"." | b"->")).collect();
    let loosest = binary.iter().map(|operator| precedence(operator)).min().flatten();
    let is_associative = |operator: &[u8]| {
        (operator == before && matches!(operator, b"+" | b"*" | b"|" | b"^" | b"&" | b"&&" | b"||"))
            || (before, operator) == (b"+", b"-")
    };
    // `a * (b * c) / d` is `a * b * c / d`, since the operators of one level group from the left.
    loosest.is_some()
        && !matches!(after, b"[" | b"." | b"->" | b"(")
        && precedence(after) <= loosest
        && binary.into_iter().filter(|operator| precedence(operator) == loosest).all(is_associative)
}

/// That of a binary operator, higher for one that binds more tightly (C17 6.5.5 to 6.5.14).
fn precedence(operator: &[u8]) -> Option<u8> {
    Some(match operator {
        b"||" => 0,
        b"&&" => 1,
        b"|" => 2,
        b"^" => 3,
        b"&" => 4,
        b"==" | b"!=" => 5,
        b"<" | b">" | b"<=" | b">=" => 6,
        b"<<" | b">>" => 7,
        b"+" | b"-" => 8,
        b"*" | b"/" | b"%" => 9,
        _ => return None,
    })
}
