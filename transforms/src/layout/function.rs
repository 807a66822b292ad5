//! Lays out a function from the body of a macro.

use bstr::ByteSlice;

use super::comments::{as_leading, shifted};
use super::filling::refill;
use super::parentheses::tidied;
use super::pointers::dereferenced;
use super::sequence::{split_at_commas, unfolded};
use super::statements::{Writer, column_after_break};
use super::{MacroText, Style, Word, closing, column, without_outer_parentheses};
use crate::candidate::BodyShape;
use crate::declaration::{FunctionDeclaration, ResultDeclaration};

const RETURN: &[u8] = b"return";

/// The whole definition, ending in a line break. `indent` starts its first line.
pub fn function(text: &MacroText, declaration: &FunctionDeclaration, indent: &[u8], style: &Style) -> Vec<u8> {
    let words = with_declared_names(&text.words, declaration);
    let words = dereferenced(tidied(&words, declaration), declaration);
    let words = super::location::located(words, declaration);
    let length = length_of_array(&words, declaration);
    let (words, unnamed) = length.map_or((words, None), |(word, unnamed)| (vec![word], Some(unnamed)));
    let declaration = unnamed.as_ref().unwrap_or(declaration);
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

/// The bound of the only parameter, if the body computes just that, with a declaration that leaves the parameter unused.
fn length_of_array<'a>(
    words: &[Word<'a>],
    declaration: &'a FunctionDeclaration,
) -> Option<(Word<'a>, FunctionDeclaration)> {
    let [array] = &declaration.parameters[..] else { return None };
    let bound = array.bound.as_ref().filter(|_| !words.iter().any(Word::has_comment))?;
    let bare = words.iter().filter(|word| !word.is("(") && !word.is(")"));
    let shape: Vec<_> = bare.map(|word| if word.is_parameter { b"a" } else { word.text }).collect();
    let is_size = matches!(&declaration.result, ResultDeclaration::Type(ty) if ty.ends_with("size_t "));
    let is_length = matches!(&shape.join(&b' ')[..], b"sizeof a / sizeof a [ 0 ]" | b"sizeof a / sizeof * a");
    (is_size && is_length).then(|| {
        let mut unnamed = declaration.clone();
        unnamed.parameters[0].is_unused = true;
        (Word { text: bound.as_bytes(), ..Word::new(b"", b" ") }, unnamed)
    })
}

/// Fills each line, and starts the next under the first parameter.
fn write_parameters(parameters: &[String], style: &Style, out: &mut Vec<u8>) {
    let padding: &[u8] = if style.pads_parentheses && !parameters.is_empty() { b" " } else { b"" };
    out.extend(padding);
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
    out.extend([padding, b")"].concat());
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
    let mut statements = statements(words, declaration);
    if is_one_expression(&statements) {
        refill(&mut statements, margin, style);
    }
    match origin(text, &statements, style) {
        Some(origin) => writer.as_written(text, &statements, origin, is_one_expression(&statements)),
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
    if !is_one_expression(statements) {
        return column_after_break(first.gap).filter(|&own| own <= least);
    }
    // Later lines stay under what they were under, unless they would then look like statements of their own.
    let (value, lead) = if first.text == RETURN { (code.next()?, RETURN.len() + 1) } else { (first, 0) };
    let aligned = text.column_of(value) as isize - lead as isize;
    let origin = if least as isize > aligned { aligned } else { least as isize - style.step() as isize };
    Some(usize::try_from(origin).unwrap_or(0))
}

fn is_one_expression(statements: &[Word]) -> bool {
    statements.iter().filter(|word| matches!(word.text, b";" | b"{")).count() == 1
        && !statements.iter().any(|word| matches!(word.text, b"if" | b"for" | b"while" | b"do" | b"switch"))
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
        return words.iter().copied().chain((!complete).then_some(Word::new(b";", b""))).collect();
    }
    let value = without_outer_parentheses(words);
    let margin = (words.len() - value.len()) / 2;
    let returns = declaration.result != ResultDeclaration::Void;
    if let Some(statements) = declaration.may_unfold.then(|| unfolded(words, returns)).flatten() {
        return statements;
    }
    // In C++ a comma after `<` may part template arguments.
    let is_splittable = declaration.body == BodyShape::Expression
        && !declaration.specifiers.is_constexpr
        && (declaration.is_c || !value.iter().any(|word| word.is("<")));
    let parts: Vec<_> = if is_splittable { split_at_commas(value) } else { vec![value] };
    let mut out: Vec<_> = only_comments(&words[..margin]).collect();
    for (at, part) in parts.iter().enumerate() {
        let bare = without_outer_parentheses(part);
        let dropped = (part.len() - bare.len()) / 2;
        out.extend(only_comments(&part[..part.len().min(dropped + 1)]));
        out.extend((returns && at + 1 == parts.len()).then_some(Word::new(RETURN, b"")));
        out.extend(
            bare.iter().enumerate().map(|(at, word)| Word { gap: if at == 0 { b" " } else { word.gap }, ..*word }),
        );
        out.push(Word::new(b";", b""));
        out.extend(only_comments(&part[dropped + bare.len()..]));
    }
    out.extend(only_comments(&words[margin + value.len()..]));
    out
}
