//! Reads from a file how its author lays code out. Each habit is that of the majority in a sample of its items.

use bstr::ByteSlice;
use demacro_transforms::ids::FileId;
use demacro_transforms::layout::{BlockBrace, column, indentation, leading_blanks, line_start};

use crate::index::outline::Item;
use crate::lex::is_word;
use crate::project::Project;

/// So many items vote on a habit.
const SAMPLE: usize = 24;
/// So much is read of each item, and of the file.
const ITEM_BYTES: usize = 2_000;
const FILE_BYTES: usize = 32_000;
/// Fewer one-line functions than this are exceptions.
const MIN_SHORT_FUNCTIONS: usize = 3;
/// The usual limits. A file has the least that all but one line in so many keep.
const LINE_WIDTHS: [usize; 3] = [80, 100, 120];
const LINES_PER_LONG_LINE: usize = 25;

/// None where the file does not show it. `layout::Style` says what each means.
pub struct Habits<'s> {
    pub indent: Option<&'s [u8]>,
    pub fills_with_tabs: Option<bool>,
    pub line_width: usize,
    pub function_brace_on_own_line: Option<bool>,
    pub enum_brace_on_own_line: Option<bool>,
    pub trailing_comma: Option<bool>,
    pub block_brace: Option<BlockBrace>,
    pub name_starts_line: Option<bool>,
    pub space_before_parameters: Option<bool>,
    pub pads_parentheses: Option<bool>,
    pub short_functions: bool,
    pub pointer_joins_type: Option<bool>,
    pub pointer_stands_apart: Option<bool>,
    pub space_after_template: Option<bool>,
    pub class_introduces_type: Option<bool>,
    pub unsigned_takes_int: Option<bool>,
}

/// The commonest vote, or of several the first.
pub fn majority<T: PartialEq + Copy>(votes: impl Iterator<Item = T>) -> Option<T> {
    let votes: Vec<T> = votes.take(SAMPLE).collect();
    votes.iter().copied().rev().max_by_key(|vote| votes.iter().filter(|&other| other == vote).count())
}

/// For a habit that is rare, and that files without it still show here and there.
fn nearly_all(votes: impl Iterator<Item = bool>) -> Option<bool> {
    let (yes, all) = votes.fold((0, 0), |(yes, all), vote| (yes + usize::from(vote), all + 1));
    (all > 0).then_some(yes * 4 > all * 3)
}

impl<'s> Habits<'s> {
    pub fn of(project: &Project<'s>, file: FileId) -> Self {
        let (text, items) = (project.index.file(file).text, &project.outline(file).items);
        let source = |item: &Item| {
            &text[item.range.start as usize..(item.range.end as usize).min(item.range.start as usize + ITEM_BYTES)]
        };
        let functions = || items.iter().filter(|item| item.body.is_some()).take(SAMPLE);
        let head = |item: &Item| Head::of(text.get(item.range.start as usize..item.body? as usize)?);
        let heads = || functions().filter_map(|item| text.get(item.range.start as usize..item.body? as usize));
        let starts_line = |offset: usize| text[line_start(text, offset as u32) as usize..offset].trim().is_empty();
        let type_brace = |keyword: &'static str| {
            majority(items.iter().filter(|item| item.body.is_none()).filter_map(|item| {
                let (head, inside) = source(item).split_once_str("{")?;
                let is_definition = head.fields().any(|word| word == keyword.as_bytes()) && !head.contains(&b'=');
                let spans_lines = inside.lines().next().is_some_and(|rest| !rest.contains(&b'}'));
                (is_definition && spans_lines).then(|| starts_line(item.range.start as usize + head.len()))
            }))
        };
        let is_short =
            |item: &&Item| source(item).find_iter(";").count() == 1 && source(item).find_iter("{").count() == 1;
        let is_on_one_line = |item: &Item| !source(item).contains(&b'\n');
        let start = &text[..text.len().min(FILE_BYTES)];
        let templates =
            || start.find_iter("template").filter_map(|at| TemplateHead::of(&start[at + "template".len()..]));
        let own_line_braces = functions().filter(|item| !is_on_one_line(item)).filter_map(|item| item.body);
        let block_brace = majority(functions().flat_map(|item| block_braces(source(item))));
        let gnu_brace = (block_brace == Some(BlockBrace::Indented)).then_some(true);
        Self {
            indent: majority(functions().chain(items).filter_map(|item| indent(text, item))),
            fills_with_tabs: majority(
                functions().flat_map(|item| source(item).lines()).filter_map(is_filled_with_tabs),
            ),
            line_width: line_width(start),
            function_brace_on_own_line: majority(own_line_braces.map(|brace| starts_line(brace as usize)))
                .or(functions().next().map(|_| false)),
            enum_brace_on_own_line: type_brace("enum").or(gnu_brace).or_else(|| type_brace("struct")),
            trailing_comma: majority(items.iter().filter_map(|item| has_trailing_comma(project, file, item))),
            block_brace,
            name_starts_line: majority(functions().filter_map(head).map(|head| head.name_starts_line)),
            space_before_parameters: nearly_all(functions().filter_map(head).map(|head| head.has_space)),
            pads_parentheses: nearly_all(functions().filter_map(head).filter_map(|head| head.is_padded)),
            short_functions: functions().filter(is_short).filter(|item| is_on_one_line(item)).count()
                >= MIN_SHORT_FUNCTIONS
                && majority(functions().filter(is_short).map(is_on_one_line)) == Some(true),
            pointer_joins_type: majority(
                functions().chain(items.iter().take(SAMPLE)).flat_map(|item| pointers(source(item))),
            ),
            pointer_stands_apart: nearly_all(heads().flat_map(are_pointers_apart)),
            space_after_template: majority(templates().map(|head| head.has_space)),
            class_introduces_type: majority(templates().filter_map(|head| head.says_class)),
            unsigned_takes_int: majority(items.iter().take(4 * SAMPLE).flat_map(|item| unsigned_types(source(item)))),
        }
    }
}

/// The indentation that the first line in an item's braces adds.
fn indent<'s>(text: &'s [u8], item: &Item) -> Option<&'s [u8]> {
    let source = &text[item.range.start as usize..item.range.end as usize];
    let brace = item.body.map(|body| (body - item.range.start) as usize).or_else(|| source.find_byte(b'{'))?;
    let is_code =
        |line: &&[u8]| line.trim().first().is_some_and(u8::is_ascii_alphabetic) && !line.trim().ends_with(b":");
    let first = source.get(brace..)?.lines().skip(1).find(is_code)?;
    leading_blanks(first).strip_prefix(indentation(text, item.range.start)).filter(|blanks| !blanks.is_empty())
}

/// None unless the item is an `enum` of several lines.
fn has_trailing_comma(project: &Project, file: FileId, item: &Item) -> Option<bool> {
    let source = &project.index.file(file).text[item.range.start as usize..item.range.end as usize];
    let is_enum = source.strip_prefix(b"typedef ").unwrap_or(source).starts_with(b"enum") && source.contains(&b'\n');
    let tokens = is_enum.then(|| project.index.lexer(file).at(item.range.start))?;
    Some(tokens.take_while(|token| !token.is("}") && token.offset < item.range.end).last()?.is(","))
}

/// None for a line that is not indented enough for a tab.
fn is_filled_with_tabs(line: &[u8]) -> Option<bool> {
    let blanks = leading_blanks(line);
    (column(blanks) >= column(b"\t")).then(|| blanks.starts_with(b"\t"))
}

fn line_width(text: &[u8]) -> usize {
    let widths: Vec<_> = text.lines().map(column).collect();
    let is_kept =
        |limit: &usize| widths.iter().filter(|&width| width > limit).count() * LINES_PER_LONG_LINE <= widths.len();
    LINE_WIDTHS.into_iter().find(is_kept).unwrap_or(LINE_WIDTHS[LINE_WIDTHS.len() - 1])
}

/// What a function's definition shows before its body.
struct Head {
    name_starts_line: bool,
    has_space: bool,
    /// Whether a blank follows its `(`, if it has parameters on that line.
    is_padded: Option<bool>,
}

impl Head {
    /// None if it has no result type, as with a constructor or a test macro.
    fn of(head: &[u8]) -> Option<Self> {
        let before = &head[..head.find_byte(b'(')?];
        let name_end = before.trim_end().len();
        let is_in_name = |&byte: &u8| is_word(byte) || byte == b':' || byte == b'~';
        let result = &before[..before[..name_end].iter().rposition(|byte| !is_in_name(byte))? + 1];
        let name_starts_line = result.trim_end_with(|c| c == ' ' || c == '\t').ends_with(b"\n");
        let first = head.get(before.len() + 1).filter(|byte| !b")\r\n".contains(byte));
        let (has_space, is_padded) = (name_end < before.len(), first.map(|&byte| byte == b' '));
        (!result.trim_end().ends_with(b">")).then_some(Self { name_starts_line, has_space, is_padded })
    }
}

struct TemplateHead {
    has_space: bool,
    says_class: Option<bool>,
}

impl TemplateHead {
    /// Reads what follows the word `template`.
    fn of(rest: &[u8]) -> Option<Self> {
        let first = rest.trim_ascii_start().strip_prefix(b"<")?.trim_ascii_start();
        let says_class = first.starts_with(b"class");
        Some(Self {
            has_space: rest.starts_with(b" "),
            says_class: (says_class || first.starts_with(b"typename")).then_some(says_class),
        })
    }
}

/// Where each brace after a one-line `if`, `for` or `while` stands.
fn block_braces(function: &[u8]) -> impl Iterator<Item = BlockBrace> {
    let is_head = |line: &[u8]| ["if", "for", "while"].iter().any(|word| line.trim_start().starts_with_str(word));
    function.lines().zip(function.lines().skip(1)).filter(move |(line, _)| is_head(line)).filter_map(|(line, next)| {
        match (line.trim_end().ends_with(b"{"), next.trim() == b"{") {
            (true, _) => Some(BlockBrace::SameLine),
            (false, true) if column(leading_blanks(next)) > column(leading_blanks(line)) => Some(BlockBrace::Indented),
            (false, true) => Some(BlockBrace::OwnLine),
            (false, false) => None,
        }
    })
}

/// For each `*` between two words that touches just one of them: whether that is the first.
fn pointers(source: &[u8]) -> impl Iterator<Item = bool> {
    source.windows(4).filter_map(|window| match *window {
        [before, b'*', b' ', after] if is_word(before) && is_word(after) => Some(true),
        [before, b' ', b'*', after] if is_word(before) && is_word(after) => Some(false),
        _ => None,
    })
}

/// For each `*` in the head of a function: whether it has a blank on either side.
fn are_pointers_apart(head: &[u8]) -> impl Iterator<Item = bool> {
    let is_single = |window: &&[u8]| window[1] == b'*' && !window[0].is_ascii_punctuation() && window[2] != b'/';
    head.windows(3).filter(is_single).map(|window| window == b" * ")
}

/// For each `unsigned` that stands for `unsigned int`: whether it is written so.
fn unsigned_types(source: &[u8]) -> impl Iterator<Item = bool> {
    source.find_iter("unsigned ").filter_map(|at| {
        let next = source[at + "unsigned ".len()..].trim_ascii_start().split(|&byte| !is_word(byte)).next()?;
        (!matches!(next, b"char" | b"short" | b"long")).then_some(next == b"int")
    })
}
