//! Lays out a function from the body of a macro.

use bstr::ByteSlice;

use super::comments::{as_leading, shifted};
use super::pointers::dereferenced;
use super::statements::{Writer, column_after_break};
use super::{MacroText, Style, Word, closing, column, without_outer_parentheses};
use crate::candidate::BodyShape;
use crate::declaration::{FunctionDeclaration, ResultDeclaration};

const RETURN: &[u8] = b"return";

const fn word(text: &'static [u8], gap: &'static [u8]) -> Word<'static> {
    Word { text, gap, offset: 0, is_parameter: false, is_type: false, is_macro: false, uses_parentheses: false }
}

/// The whole definition, ending in a line break. `indent` starts its first line.
pub fn function(text: &MacroText, declaration: &FunctionDeclaration, indent: &[u8], style: &Style) -> Vec<u8> {
    let words = with_declared_names(&text.words, declaration);
    let words = dereferenced(without_doubled_parentheses(&without_parameter_parentheses(&words)), declaration);
    let words = super::location::located(words, declaration);
    let (mut out, new_line) = (indent.to_vec(), [style.newline, indent].concat());
    if let Some((_, comment)) = text.trailing_comment() {
        let old_column = column(&text.line[..text.line.rfind(comment).unwrap_or(0)]);
        out.extend([&shifted(&as_leading(comment), old_column, column(indent), style)[..], &new_line].concat());
    }
    if let Some(head) = declaration.template_head(style) {
        out.extend([head.as_bytes(), &new_line].concat());
    }
    match style.before_name(&declaration.prefix()) {
        prefix if style.name_starts_line => out.extend([prefix.trim_end().as_bytes(), &new_line].concat()),
        prefix => out.extend(prefix.bytes()),
    }
    out.extend([text.name, if style.space_before_parameters { b" (" } else { b"(" }].concat());
    write_parameters(&declaration.parameter_list(style), style, &mut out);
    out.extend(trailing_result(text, &words, declaration));
    let body = body(text, &words, declaration, column(indent) + style.step(), style);
    let is_short = body.lines().count() == 1 && column(&out) + column(body.trim()) + " {  }".len() <= style.line_width;
    if style.short_functions && is_short && !style.name_starts_line {
        out.extend([b" { ", body.trim(), b" }", style.newline].concat());
    } else {
        let gap = if style.function_brace_on_own_line { &new_line[..] } else { b" " };
        out.extend([gap, b"{", style.newline, &body, indent, b"}", style.newline].concat());
    }
    out
}

/// A parameter whose name was taken is declared with an underscore after it.
fn with_declared_names<'a>(words: &[Word<'a>], declaration: &'a FunctionDeclaration) -> Vec<Word<'a>> {
    let names = || declaration.parameters.iter().map(|parameter| parameter.name.as_bytes());
    let declared = |word: &Word<'a>| {
        let is_renamed = word.is_parameter && names().all(|name| name != word.text);
        let name = names().find(|name| is_renamed && name.strip_suffix(b"_") == Some(word.text));
        Word { text: name.unwrap_or(word.text), ..*word }
    };
    words.iter().map(declared).collect()
}

/// Fills each line, and starts the next under the first parameter.
fn write_parameters(parameters: &[String], style: &Style, out: &mut Vec<u8>) {
    let first = column(out);
    for (at, parameter) in parameters.iter().enumerate() {
        let is_last = at + 1 == parameters.len();
        let closing = if is_last && !style.function_brace_on_own_line { ") {" } else { ")" };
        match at {
            0 => {}
            _ if column(out) + ", ".len() + parameter.len() + closing.len() <= style.line_width => out.extend(b", "),
            _ => out.extend([b",", style.newline, &style.blanks(first)].concat()),
        }
        out.extend(parameter.bytes());
    }
    out.push(b')');
}

fn trailing_result(text: &MacroText, words: &[Word], declaration: &FunctionDeclaration) -> Vec<u8> {
    let on_one_line = words.iter().map(|word| Word { gap: if word.gap.is_empty() { b"" } else { b" " }, ..*word });
    let body = || MacroText { words: on_one_line.collect(), ..text.clone() }.value(b" ");
    match &declaration.result {
        ResultDeclaration::Void
        | ResultDeclaration::Type(_)
        | ResultDeclaration::Auto
        | ResultDeclaration::AutoReference => Vec::new(),
        ResultDeclaration::DecltypeOfSum(terms) => format!(" -> decltype({})", declaration.sum(terms)).into_bytes(),
        ResultDeclaration::DecltypeOfBody => [&b" -> decltype("[..], &body(), b")"].concat(),
        ResultDeclaration::DecltypeOfLvalue => [&b" -> decltype(("[..], &body(), b"))"].concat(),
    }
}

/// The lines between the braces.
fn body(text: &MacroText, words: &[Word], declaration: &FunctionDeclaration, margin: usize, style: &Style) -> Vec<u8> {
    let mut writer = Writer::new(margin, style);
    // C cannot leave the name of a parameter out, so a cast keeps -Wunused-parameter quiet.
    for unused in declaration.parameters.iter().filter(|parameter| parameter.is_unused && declaration.is_c) {
        writer.write(b"", format!("(void){};", unused.name).as_bytes());
        writer.break_to(margin);
    }
    let statements = statements(words, declaration);
    match origin(text, &statements, style) {
        Some(origin) => writer.as_written(&statements, origin),
        None => writer.one_to_a_line(&statements),
    }
    writer.break_to(margin);
    writer.out
}

/// The column of the macro that becomes the body's margin, if the author's lines can be kept.
fn origin(text: &MacroText, statements: &[Word], style: &Style) -> Option<usize> {
    let mut code = statements.iter().filter(|word| !word.text.is_empty());
    let first = code.next()?;
    let least = code.clone().filter_map(|word| column_after_break(word.gap)).min()?;
    let is_one_expression = statements.iter().filter(|word| matches!(word.text, b";" | b"{")).count() == 1
        && !matches!(first.text, b"if" | b"for" | b"while" | b"do" | b"switch");
    if !is_one_expression {
        return column_after_break(first.gap).filter(|&own| own <= least);
    }
    // Later lines stay under what they were under, unless they would then look like statements of their own.
    let (value, lead) = if first.text == RETURN { (code.next()?, RETURN.len() + 1) } else { (first, 0) };
    let aligned = text.column_of(value) as isize - lead as isize;
    let origin = if least as isize > aligned { aligned } else { least as isize - style.step() as isize };
    usize::try_from(origin).ok().or(Some(0).filter(|_| least > 0))
}

/// Drops the inner pair of `((a + b))`, unless it may hold the arguments of a call or hush a warning.
fn without_doubled_parentheses<'a>(words: &[Word<'a>]) -> Vec<Word<'a>> {
    let mut words = words.to_vec();
    for outer in (1..words.len()).rev() {
        let is_grouping =
            words[outer].is("(") && !is_argument_of_macro(&words[..outer]) && !may_be_callee(&words[..outer]);
        let Some(end) =
            closing(&words, outer).filter(|_| is_grouping && words.get(outer + 1).is_some_and(|it| it.is("(")))
        else {
            continue;
        };
        let is_plain = words[outer + 1..=end].iter().all(|word| {
            !word.gap.contains(&b'/') && !word.gap.contains(&b'\n') && !matches!(word.text, b"," | b"=" | b"{")
        });
        if closing(&words, outer + 1) == Some(end - 1) && is_plain {
            words.remove(end - 1);
            words.remove(outer + 1);
        }
    }
    words
}

/// Whether a parenthesis after some words could open the arguments of a call.
fn may_be_callee(before: &[Word]) -> bool {
    match before {
        [.., inside, last] if last.is(")") => !(inside.is("*") || inside.is_type),
        [.., last] => last.is_name() || last.is("]") || last.is(">"),
        [] => false,
    }
}

/// Drops the parentheses that only protected an argument.
fn without_parameter_parentheses<'a>(written: &[Word<'a>]) -> Vec<Word<'a>> {
    let mut words: Vec<Word> = Vec::new();
    for (at, &next) in written.iter().enumerate() {
        words.push(next);
        let [before @ .., open, parameter, close] = &words[..] else { continue };
        let has_comment = parameter.gap.contains(&b'/') || close.gap.contains(&b'/');
        if !(open.is("(") && parameter.is_parameter && close.is(")")) || has_comment {
            continue;
        }
        let is_needed = match before {
            // An inner macro may use the parentheses of its argument, as in `TRACE((id))`.
            _ if is_argument_of_macro(before)
                && written.get(at + 1).is_some_and(|after| after.is(")") || after.is(",")) =>
            {
                true
            }
            [.., inside, last] if last.is(")") => !(inside.is("*") || inside.is_type),
            [.., last] => {
                (last.is_name() && !matches!(last.text, b"return" | b"else"))
                    || last.is("]")
                    || (last.is(">") && open.gap.is_empty() && before.iter().any(|word| word.is("<")))
            }
            [] => false,
        };
        if !is_needed {
            let gap = if open.gap.is_empty() && before.last().is_some_and(Word::is_name) { b" " } else { open.gap };
            let bare = Word { gap, ..*parameter };
            words.truncate(words.len() - 3);
            words.push(bare);
        }
    }
    words
}

/// Whether what follows some words starts an argument of a macro that may use its parentheses.
fn is_argument_of_macro(before: &[Word]) -> bool {
    let mut depth = 0;
    let open = before.iter().rposition(|word| {
        depth += word.nesting();
        depth > 0
    });
    before.last().is_some_and(|last| last.is("(") || last.is(","))
        && open.is_some_and(|open| open > 0 && before[open - 1].uses_parentheses)
}

/// Keeps the comments of words that go, by moving them to marker words with no text.
fn only_comments<'a>(words: &[Word<'a>]) -> impl Iterator<Item = Word<'a>> {
    words.iter().filter(|word| word.gap.contains(&b'/')).map(|word| Word { text: b"", ..*word })
}

/// The body as a list of statements.
fn statements<'a>(words: &[Word<'a>], declaration: &FunctionDeclaration) -> Vec<Word<'a>> {
    let texts: Vec<_> = words.iter().map(|word| word.text).collect();
    let inside = match texts[..] {
        [b"do", b"{", .., b"}", b"while", b"(", b"0" | b"false", b")"]
            if closing(words, 1) == Some(words.len() - 5) =>
        {
            Some(2..words.len() - 5)
        }
        [b"do", b"{", .., b"}", b"while", b"(", b"0" | b"false", b")", b";"]
            if closing(words, 1) == Some(words.len() - 6) =>
        {
            Some(2..words.len() - 6)
        }
        [b"{", .., b"}"] if closing(words, 0) == Some(words.len() - 1) => Some(1..words.len() - 1),
        _ => None,
    };
    // The loop stays if something breaks out of it.
    let breaks_out = texts.first() == Some(&&b"do"[..]) && declaration.body == BodyShape::StatementsWithJump;
    if let Some(inside) = inside.filter(|_| !breaks_out) {
        return only_comments(&words[..inside.start])
            .chain(words[inside.clone()].iter().copied())
            .chain(only_comments(&words[inside.end..]))
            .collect();
    }
    let is_expression = !texts.contains(&&b";"[..])
        && !matches!(texts.first().copied(), Some(b"if" | b"for" | b"while" | b"do" | b"switch"));
    if !is_expression && declaration.result == ResultDeclaration::Void {
        let complete = matches!(texts.last().copied(), Some(b";" | b"}"));
        return words.iter().copied().chain((!complete).then_some(word(b";", b""))).collect();
    }
    let value = without_outer_parentheses(words);
    let margin = (words.len() - value.len()) / 2;
    // A comma between `?` and `:` belongs to that operand, and in C++ one after `<` may part template arguments.
    let (mut depth, mut conditionals) = (0, 0);
    let is_comma = |word: &Word| {
        depth += word.nesting();
        conditionals += i32::from(depth == 0 && word.is("?")) - i32::from(depth == 0 && word.is(":"));
        depth == 0 && conditionals == 0 && word.is(",")
    };
    let is_splittable = declaration.body == BodyShape::Expression
        && !declaration.specifiers.is_constexpr
        && !value.iter().any(|word| word.is("<"));
    let parts: Vec<_> = if is_splittable { value.split(is_comma).collect() } else { vec![value] };
    let mut out: Vec<_> = only_comments(&words[..margin]).collect();
    for (at, part) in parts.iter().enumerate() {
        let bare = without_outer_parentheses(part);
        let dropped = (part.len() - bare.len()) / 2;
        out.extend(only_comments(&part[..part.len().min(dropped + 1)]));
        let returns = declaration.result != ResultDeclaration::Void && at + 1 == parts.len();
        out.extend(returns.then_some(word(RETURN, b"")));
        out.extend(
            bare.iter().enumerate().map(|(at, word)| Word { gap: if at == 0 { b" " } else { word.gap }, ..*word }),
        );
        out.push(word(b";", b""));
        out.extend(only_comments(&part[dropped + bare.len()..]));
    }
    out.extend(only_comments(&words[margin + value.len()..]));
    out
}
