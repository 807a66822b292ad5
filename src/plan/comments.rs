//! Keeps the comments around a macro true once it is a declaration.

use std::sync::LazyLock;

use bstr::ByteSlice;
use demacro_transforms::ids::MacroId;
use demacro_transforms::layout::{comment_above, line_start};
use regex::bytes::{Captures, Regex};

use crate::index::Index;
use crate::lex::Token;
use crate::project::Project;
use crate::source::pattern;

/// The start of the last of the block comments above a line. Those before it head more than that line.
pub fn last_comment_above(text: &[u8], line: u32) -> u32 {
    let first = comment_above(text, line);
    let all = &text[first as usize..line as usize];
    let opening = all.rfind("/*").filter(|_| all.trim_end().ends_with(b"*/"));
    let start = opening.map(|at| line_start(text, first + at as u32));
    // A run of one-line comments is one comment, and a heading is told by having lines of its own.
    let follows_heading = |&start: &u32| {
        let before = text[first as usize..start as usize].trim_end();
        before.ends_with(b"*/") && before.lines().next_back().is_some_and(|last| !last.contains_str("/*"))
    };
    start.filter(follows_heading).unwrap_or(first)
}

/// Whether the comment above a definition says why it is a macro, or warns of what a macro does. No small change would
/// make that true of a declaration.
pub fn argues_for_macro(index: &Index, id: MacroId) -> bool {
    static ARGUMENT: LazyLock<Regex> = LazyLock::new(|| {
        pattern(
            r"(?ix) (?:macros?|\#defines?) \W+ (?:instead\ of|rather\ tha[nt]|because|not\ an?\ (?:inline\ )?function)
            | (?:must|to)\ (?:be|remain|stay)\ (?:an?\ )?(?:macro|\#define) | \bas\ (?:an?\ )?macros?\b
            | \beval\w*\b [^.]{0,40} \b(?:twice|more\ than\ once|multiple\ times) | (?:double|multiple)\ eval
            | [@\\]def\b",
        )
    });
    let definition = index.definition(id);
    let text = index.file(definition.file).text;
    let line = line_start(text, definition.start);
    ARGUMENT.is_match(&text[comment_above(text, line) as usize..line as usize])
}

/// A comment with another noun where it calls what follows it a macro. None if it does not.
pub fn reworded(comment: &[u8], noun: &str) -> Option<Vec<u8>> {
    static OWN_NAME: LazyLock<Regex> = LazyLock::new(|| {
        let start = r"\A\W*(?:a\ )?";
        let pointer = r"\b(?:this|these|the\ following|helper|convenience|utility)\ ";
        pattern(&format!(r"(?ix) ({start}) (m)acro (s?\ (?:to|for|that|which|used)\b) | ({pointer}) (m)acro (s?\b)"))
    });
    let replace = |found: &Captures| {
        let parts: Vec<_> = found.iter().skip(1).flatten().map(|part| part.as_bytes()).collect();
        let mut noun = noun.as_bytes().to_vec();
        noun[..usize::from(parts[1] == b"M")].make_ascii_uppercase();
        [parts[0], &noun, parts[2]].concat()
    };
    OWN_NAME.is_match(comment).then(|| OWN_NAME.replace_all(comment, replace).into_owned())
}

/// A comment that names the member under which a macro stands in a `struct`, as flags often do. Once the declaration
/// has moved out, its place no longer says that.
pub fn naming_member(project: &Project, id: MacroId) -> Option<Vec<u8>> {
    let (index, own) = (project.index, project.index.definition(id));
    let item =
        project.outline(own.file).item_at(own.start).filter(|item| item.body.is_none() && item.list.is_none())?;
    let tokens = index.lexer(own.file).at(item.range.start).take_while(|token| token.offset < own.start);
    let tokens: Vec<Token> = tokens.skip_while(|token| token.is("typedef")).collect();
    let ([keyword, tag, ..], [.., member, end]) = (&tokens[..], &tokens[..]) else { return None };
    let between = &index.file(own.file).text[end.offset as usize..own.start as usize];
    let is_under_member = keyword.is("struct")
        && member.is_identifier()
        && end.is(";")
        && between.find_iter("\n").count() == 1
        && tokens.iter().map(Token::nesting).sum::<i32>() == 1
        && !project.uses(id).any(|it| it.at.file == own.file && item.range.contains(&it.at.offset));
    let owner = if tag.is_identifier() { [tag.text, b"."].concat() } else { b"the member ".to_vec() };
    is_under_member.then(|| [b"/* For ", &owner[..], member.text, b". */"].concat())
}
