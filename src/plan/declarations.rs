//! Writes the declarations of a run, in the style and at the indentation of their place.

use std::ptr;

use bstr::ByteSlice;
use demacro_transforms::change::Edit;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::FileId;
use demacro_transforms::layout::{self, ConstantLine, Style, column, indentation, leading_blanks, reindented};
use rustc_hash::FxHashMap;

use super::derived::written_out;
use super::macro_text::macro_text;
use super::placement::Placement;
use super::runs::Member;
use crate::index::outline::Item;
use crate::project::Project;
use crate::source::FileKind;

/// So far back an indented line is looked for.
const MAX_LINES_BACK: usize = 64;

/// Writes the replacements of one file.
pub struct FileWriter<'a, 's> {
    pub project: &'a Project<'s>,
    pub file: FileId,
    pub text: &'s [u8],
    pub style: Style,
    /// The edits to the uses of macros in the file.
    pub uses: &'a [Edit],
}

impl<'s> FileWriter<'_, 's> {
    pub fn slice(&self, from: u32, to: u32) -> &'s [u8] {
        &self.text[from as usize..to as usize]
    }

    pub fn indentation(&self, member: &Member) -> &'s [u8] {
        let (definition, outline) = (self.project.index.definition(member.id), self.project.outline(self.file));
        let own = indentation(self.text, definition.start);
        match member.conversion.placement {
            Placement::InBlock | Placement::InClass => self.indentation_of_code(definition.end).unwrap_or(own),
            Placement::AtTop(line) => self.indentation_of_code(line - 1).unwrap_or(own),
            Placement::Here if !own.is_empty() => own,
            // Directives often start in the first column where declarations do not, as in a namespace.
            Placement::Here | Placement::At(_) => {
                let offset = if let Placement::At(at) = member.conversion.placement { at } else { definition.start };
                let scope = outline.scopes_at(offset).next_back();
                let next = outline.items.partition_point(|item| item.range.end <= offset);
                let is_in_scope = |item: &&Item| scope.is_some_and(|scope| scope.range.contains(&item.range.start));
                let mut neighbours = [next, next.wrapping_sub(1)].into_iter().filter_map(|at| outline.items.get(at));
                let blanks = neighbours.find(is_in_scope).map(|item| indentation(self.text, item.range.start));
                // One blank is no level of indentation.
                blanks.filter(|blanks| *blanks != b" ").unwrap_or_default()
            }
        }
    }

    /// That of the next statement or member, or at the end of a class that of the line before.
    fn indentation_of_code(&self, from: u32) -> Option<&'s [u8]> {
        let mut lexer = self.project.index.lexer(self.file).at(from);
        while let Some(token) = lexer.next().filter(|token| !token.is("}")) {
            if !(token.starts_directive() || matches!(token.text, b"public" | b"protected" | b"private")) {
                return Some(indentation(self.text, token.offset));
            }
            lexer.rest_of_line().for_each(drop);
        }
        let before = self.slice(0, from).rsplit_str("\n").map(leading_blanks);
        before.take(MAX_LINES_BACK).find(|blanks| !blanks.is_empty())
    }

    /// The whole lines that take the place of a run.
    pub fn declarations(&self, run: &[Member<'_, 's>]) -> Vec<u8> {
        let (conversion, indent, newline) = (run[0].conversion, self.indentation(&run[0]), self.style.newline);
        let variables = || run.iter().filter_map(|member| Some((member, member.conversion.variable()?)));
        // Neighbours read best with the same specifiers.
        let are_inline = variables().any(|(_, it)| it.specifiers.is_inline)
            && variables().all(|(_, it)| it.specifiers.is_inline || it.may_be_inline);
        let is_header = matches!(self.project.index.file(self.file).kind, FileKind::Header(_));
        let mut prefixes = FxHashMap::default();
        for (member, mut variable) in variables() {
            // Only outside a header does `inline` keep a warning away.
            variable.specifiers.is_inline = are_inline || (variable.specifiers.is_inline && !is_header);
            prefixes.entry(ptr::from_ref(member.conversion)).or_insert_with(|| variable.prefix(&self.style));
        }
        let value = |member: &Member<'_, 's>| {
            let text = macro_text(self.project, member.id, self.uses);
            match member.conversion.variable() {
                Some(variable) if variable.drops_cast => text.without_cast(),
                _ => written_out(self.project, member.id, &member.conversion.written_out, text),
            }
        };
        let line = |member: &Member<'_, 's>| ConstantLine {
            above: self.slice(member.extent.start, member.lines.start),
            below: self.slice(member.lines.end, member.extent.end),
            text: value(member),
            prefix: prefixes.get(&ptr::from_ref(member.conversion)).map_or("", String::as_str),
            is_array: member.conversion.variable().is_some_and(|variable| variable.is_array),
        };
        let mut lines: Vec<_> = run.iter().map(line).collect();
        // The blank lines that lead to the first member go before the whole.
        let blank_lines = lines[0].above.lines_with_terminator().take_while(|line| line.trim().is_empty());
        let (lead, above) = lines[0].above.split_at(blank_lines.map(<[u8]>::len).sum());
        lines[0].above = above;
        let on_line = |text: Vec<u8>| [indent, &text, newline].concat();
        let text = match &conversion.replacement {
            Replacement::Enumerator => {
                let tag = self.project.options[self.file.index()].name_enums.then(|| self.tag(&lines)).flatten();
                layout::enumeration(&lines, tag.as_deref(), indent, &self.style)
            }
            Replacement::Variable(_) => layout::constants(&lines, indent, &self.style),
            Replacement::Function(function) => {
                let comments = reindented(&[above, lines[0].below].concat(), column(indent), &self.style);
                let text = [comments, layout::function(&lines[0].text, function, indent, &self.style)].concat();
                match &conversion.enclosure {
                    Some(directive) => [directive, newline, &text, b"#endif", newline].concat(),
                    None => text,
                }
            }
            Replacement::Typedef => [above, &on_line(layout::typedef(&lines[0].text)), lines[0].below].concat(),
            Replacement::AliasDeclaration => {
                [above, &on_line(layout::alias_declaration(&lines[0].text)), lines[0].below].concat()
            }
            Replacement::Edits(edits) => edits.first().map(|edit| edit.text.clone()).unwrap_or_default(),
        };
        if lead.is_empty() { text } else { [lead, &text].concat() }
    }

    /// The `#define NAME NAME` lines that a run leaves in its place, if the user asks for them.
    pub fn markers(&self, run: &[Member]) -> Vec<u8> {
        let is_asked = self.project.options[self.file.index()].keep_defined;
        let marked = run.iter().filter(|it| is_asked && !matches!(it.conversion.replacement, Replacement::Edits(_)));
        let names = marked.map(|it| self.project.index.definition(it.id).spelling);
        names.flat_map(|name| [b"#define ", name, b" ", name, self.style.newline].concat()).collect()
    }

    /// A name for an enumeration from the words that its members start with, if nothing else has it.
    fn tag(&self, lines: &[ConstantLine]) -> Option<Vec<u8>> {
        let first = lines.first().filter(|_| lines.len() > 1)?.text.name;
        let shared =
            lines.iter().map(|line| first.iter().zip(line.text.name).take_while(|(a, b)| a == b).count()).min()?;
        let prefix = &first[..first[..shared].rfind_byte(b'_').filter(|&at| at > 0)?];
        let is_member = |name: &[u8]| name.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(b"_"));
        let tag = prefix.to_ascii_lowercase();
        let project = self.project;
        let meeting =
            || (0..project.index.files.len() as u32).map(FileId).filter(|&other| project.graph.meet(self.file, other));
        let is_whole = |text: &[u8], at: usize| {
            [at.wrapping_sub(1), at + tag.len()]
                .iter()
                .all(|&edge| text.get(edge).is_none_or(|&byte| !crate::lex::is_word(byte)))
        };
        let is_written = meeting()
            .map(|file| project.index.file(file).text)
            .any(|text| text.find_iter(&tag).any(|at| is_whole(text, at)));
        // Another run with this prefix would want the same name.
        let members = meeting()
            .flat_map(|file| project.index.defined_in(file))
            .filter(|&id| is_member(project.index.definition(id).spelling))
            .count();
        (!is_written && members == lines.len() && !crate::platform::reserved(&tag)).then_some(tag)
    }
}
