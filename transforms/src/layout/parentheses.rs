//! Drops the parentheses and casts that only a macro needed.
//!
//! The body is a list of words and not a tree, so a pair goes only where the words beside it show that it groups, and
//! where what it holds binds at least as tightly as any operator that could stand outside (C17 6.5p3).

use super::{Word, closing};
use crate::candidate::Passing;
use crate::declaration::{FunctionDeclaration, ParameterDeclaration, ResultDeclaration};

/// The words of a body as the author of a function would have written them.
pub fn tidied<'a>(words: &[Word<'a>], declaration: &FunctionDeclaration) -> Vec<Word<'a>> {
    let words = without_idle_casts(without_parameter_parentheses(words), declaration);
    let mut words = without_doubled_parentheses(without_operand_parentheses(without_parameter_parentheses(&words)));
    // Only a parenthesis parted the words of `(a)and(b)`.
    for at in 1..words.len() {
        if words[at].gap.is_empty() && words[at].is_name() && words[at - 1].is_name() {
            words[at].gap = b" ";
        }
    }
    words
}

/// The position of the innermost bracket that is still open after some words.
fn enclosing(before: &[Word]) -> Option<usize> {
    let mut depth = 0;
    before.iter().rposition(|word| {
        depth += word.nesting();
        depth > 0
    })
}

/// Whether a parenthesis after some words opens a group or a cast, and not a list of arguments.
fn opens_group(before: &[Word]) -> bool {
    let Some((last, rest)) = before.split_last() else { return true };
    match last.text {
        b"return" | b"else" => true,
        b")" => enclosing(rest).is_some_and(|open| {
            let ends_head = rest[..open].last().is_some_and(|it| matches!(it.text, b"if" | b"for" | b"while"));
            ends_head || (is_type(&rest[open + 1..]) && opens_group(&rest[..open]))
        }),
        b">" | b">>" => !rest.iter().any(|word| word.is("<")),
        b"]" | b"}" | [.., b'"' | b'\''] => false,
        _ => !last.is_name() && !rest.last().is_some_and(|word| word.is("operator")),
    }
}

fn is_type(words: &[Word]) -> bool {
    let is_keyword = |word: &Word| matches!(word.text, b"struct" | b"union" | b"enum");
    let is_part = |at: usize| words[at].is_type || words[at.saturating_sub(1)..=at].iter().any(is_keyword);
    !words.is_empty() && is_part(0) && (1..words.len()).all(|at| is_part(at) || words[at].is("*"))
}

/// Whether what follows some words starts an argument of a macro that may use its parentheses.
fn starts_argument_of_macro(before: &[Word]) -> bool {
    before.last().is_some_and(|last| last.is("(") || last.is(","))
        && enclosing(before).is_some_and(|open| open > 0 && before[open - 1].uses_parentheses)
}

/// Whether what follows some words may end an argument of a macro, which could put a postfix operator after it.
fn may_be_in_call_of_macro(before: &[Word]) -> bool {
    let open = enclosing(before).filter(|&open| !opens_group(&before[..open]));
    open.is_some_and(|open| before[open - 1].is_macro || before[open - 1].is(")"))
}

/// A macro may expand to a postfix operator.
fn may_be_postfix(word: &Word) -> bool {
    matches!(word.text, b"." | b"->" | b"[" | b"(" | b"++" | b"--") || word.is_macro
}

/// Takes away the first `count` words from a position on. The next word stands where they stood.
fn remove_prefix(words: &mut Vec<Word>, at: usize, count: usize) {
    let first = words[at];
    let needs_blank = first.gap.is_empty() && at > 0 && words[at - 1].is_name();
    words.drain(at..at + count);
    words[at] = Word { gap: if needs_blank { b" " } else { first.gap }, offset: first.offset, ..words[at] };
}

/// Drops the parentheses that only protected an argument.
fn without_parameter_parentheses<'a>(written: &[Word<'a>]) -> Vec<Word<'a>> {
    let mut words: Vec<Word> = Vec::new();
    for (at, &next) in written.iter().enumerate() {
        words.push(next);
        let [before @ .., open, parameter, close] = &words[..] else { continue };
        if !(open.is("(") && parameter.is_parameter && close.is(")")) || parameter.has_comment() || close.has_comment()
        {
            continue;
        }
        // An inner macro may use the parentheses of its argument, as in `TRACE((id))`.
        let is_whole_argument =
            starts_argument_of_macro(before) && written.get(at + 1).is_some_and(|after| after.is(")") || after.is(","));
        let follows_comparison =
            before.last().is_some_and(|last| last.is(">") || last.is(">>")) && !open.gap.is_empty();
        if !is_whole_argument && (opens_group(before) || follows_comparison) {
            let open = before.len();
            words.pop();
            remove_prefix(&mut words, open, 1);
        }
    }
    words
}

/// Whether some words are a name with members and subscripts, such as `p->items[i].next`.
fn is_postfix_chain(words: &[Word]) -> bool {
    let is_plain = |word: &Word| word.is_name() && !word.text[0].is_ascii_digit() && !word.is_macro && !word.is_type;
    let Some((first, mut rest)) = words.split_first() else { return false };
    loop {
        rest = match rest {
            [] => return is_plain(first),
            [mark, member, after @ ..] if (mark.is(".") || mark.is("->")) && is_plain(member) => after,
            [open, ..] if open.is("[") => match closing(rest, 0) {
                Some(close) => &rest[close + 1..],
                None => return false,
            },
            _ => return false,
        };
    }
}

/// Drops the parentheses of `(p->next)`, `('R')` and `((int)x)`.
fn without_operand_parentheses(mut words: Vec<Word>) -> Vec<Word> {
    // They are part of the meaning of `decltype((p->next))`.
    if words.iter().any(|word| word.is("decltype")) {
        return words;
    }
    for open in (0..words.len()).rev() {
        let Some(close) = words[open].is("(").then(|| closing(&words, open)).flatten() else { continue };
        let (before, inside, next) = (&words[..open], &words[open + 1..close], words.get(close + 1));
        let is_cast = || {
            let end = closing(inside, 0).filter(|_| inside[0].is("("));
            end.is_some_and(|end| is_type(&inside[1..end]) && is_postfix_chain(&inside[end + 1..]))
        };
        let is_idle = match inside {
            [] => false,
            // A name by itself may be a type that was not recognised.
            [only] => only.text.starts_with(b"'"),
            _ if is_postfix_chain(inside) => !next.is_some_and(|next| next.is("(")),
            _ => is_cast() && !next.is_some_and(may_be_postfix) && !may_be_in_call_of_macro(before),
        };
        let is_plain = || words[open + 1..=close].iter().all(|word| word.has_plain_gap() && !word.is(","));
        if is_idle && is_plain() && opens_group(before) && !starts_argument_of_macro(before) {
            words.remove(close);
            remove_prefix(&mut words, open, 1);
        }
    }
    words
}

/// Drops the inner pair of `((a + b))`, unless it may hold the arguments of a call or hush a warning.
fn without_doubled_parentheses(mut words: Vec<Word>) -> Vec<Word> {
    for outer in (1..words.len()).rev() {
        let before = &words[..outer];
        let is_doubled = words[outer].is("(") && words.get(outer + 1).is_some_and(|next| next.is("("));
        if !is_doubled || starts_argument_of_macro(before) || !opens_group(before) {
            continue;
        }
        let Some(end) = closing(&words, outer) else { continue };
        let is_plain = |word: &Word| word.has_plain_gap() && !matches!(word.text, b"," | b"=" | b"{");
        if closing(&words, outer + 1) == Some(end - 1) && words[outer + 1..=end].iter().all(is_plain) {
            words.remove(end - 1);
            words.remove(outer + 1);
        }
    }
    words
}

/// Drops each cast of a parameter to the type that it is declared with.
fn without_idle_casts<'a>(mut words: Vec<Word<'a>>, declaration: &FunctionDeclaration) -> Vec<Word<'a>> {
    if !declaration.is_c && may_bind_references(&words, declaration) {
        return words;
    }
    for open in (0..words.len()).rev() {
        let Some(close) = words[open].is("(").then(|| closing(&words, open)).flatten() else { continue };
        let Some(operand) = words.get(close + 1).filter(|word| word.is_parameter) else { continue };
        let (before, ty, next) = (&words[..open], &words[open + 1..close], words.get(close + 2));
        let has_type = |parameter: &ParameterDeclaration| {
            operand.is(&parameter.name)
                && parameter.passing == Passing::Value
                && parameter.suffix.is_empty()
                && is_spelling_of(ty, &parameter.ty)
        };
        if declaration.parameters.iter().any(has_type)
            && words[open + 1..=close + 1].iter().all(Word::has_plain_gap)
            && opens_group(before)
            && !next.is_some_and(may_be_postfix)
            && !may_be_in_call_of_macro(before)
        {
            remove_prefix(&mut words, open, close + 1 - open);
        }
    }
    words
}

/// A cast gives a temporary where a parameter is an lvalue, which only a reference can tell ([basic.lval]).
fn may_bind_references(words: &[Word], declaration: &FunctionDeclaration) -> bool {
    let is_other_name = |word: &Word| word.is_name() && !word.text[0].is_ascii_digit() && !word.is_parameter;
    let may_be_class = |it: &ParameterDeclaration| it.passing != Passing::Value || it.ty.contains('*');
    let has_value = matches!(&declaration.result, ResultDeclaration::Type(ty) if !ty.ends_with('&'));
    !has_value
        || !declaration.template_parameters.is_empty()
        || (declaration.parameters.len() > 1 && declaration.parameters.iter().any(may_be_class))
        || words.iter().any(|word| is_other_name(word) && !word.is_type)
}

/// `int` is optional after `unsigned`, `short` and `long`.
fn is_spelling_of(words: &[Word], ty: &str) -> bool {
    let is_modified = words.iter().any(|word| matches!(word.text, b"unsigned" | b"short" | b"long"));
    let written = words.iter().filter(|word| !(is_modified && word.is("int"))).flat_map(|word| word.text);
    !words.is_empty() && written.copied().eq(ty.bytes().filter(|&byte| byte != b' '))
}
