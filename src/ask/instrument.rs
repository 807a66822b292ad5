//! Puts code before chosen uses of macros, without touching a definition or any other use.
//!
//! The name in the file gets a suffix, and the prelude defines the new name:
//!
//! ```cpp
//! #define DEMACRO_PROBE_7 static_cast<void>(sizeof(::demacro_probe::ask<7, ...>))
//! #define MAX_demacro3(...) (DEMACRO_PROBE_7, MAX(__VA_ARGS__))
//! ```
//!
//! If the name is that of another macro which leads to the use, the macros on the way are copied under such names too.
//! Each probe has a line of its own, so that a diagnostic tells which one it is about.

use std::collections::BTreeMap;

use demacro_transforms::change::Edit;
use demacro_transforms::ids::{FileId, MacroId, Place};
use rustc_hash::FxHashMap;

use crate::compiler::diagnostics::Location;
use crate::compiler::facts::TEMPLATES;
use crate::compiler::shadow::PRELUDE;
use crate::index::NameId;
use crate::lex::{Token, spell};
use crate::observe::Form;
use crate::project::Project;

/// Macros are copied only so deep.
const MAX_DEPTH: usize = 12;

pub struct Insertion<'a> {
    /// The caller's name for it.
    pub number: usize,
    pub of: MacroId,
    pub at: Place,
    pub form: &'a Form,
    /// `__VA_ARGS__` stands for the arguments of a call.
    pub code: Vec<u8>,
}

pub struct Instrumented {
    pub prelude: Vec<u8>,
    /// Sorted.
    pub renames: BTreeMap<FileId, Vec<Edit>>,
    /// The insertions that each line of the prelude serves, and whether it is the code of one.
    lines: FxHashMap<u32, (Vec<usize>, bool)>,
    line_count: u32,
}

impl Instrumented {
    /// `is_replaced` tells the macros that are no longer defined, and so cannot be copied.
    pub fn new(project: &Project, mut insertions: Vec<Insertion>, is_replaced: &dyn Fn(MacroId) -> bool) -> Self {
        let (prelude, line_count) = (TEMPLATES.as_bytes().to_vec(), TEMPLATES.lines().count() as u32);
        let mut all = Self { prelude, renames: BTreeMap::new(), lines: FxHashMap::default(), line_count };
        // A raw string can hold a line break.
        insertions.retain(|it| !it.code.contains(&b'\n'));
        insertions.sort_by_key(|it| it.at);
        for (site, here) in insertions.chunk_by(|a, b| a.at == b.at).enumerate() {
            let at = here[0].at;
            let Some(token) = project.index.lexer(at.file).at(at.offset).next() else { continue };
            let mut copier = Copier { project, all: &mut all, here, site, is_replaced, made: FxHashMap::default() };
            let is_unspliced = project.index.file(at.file).text[at.offset as usize..].starts_with(token.text);
            if let Some(name) = copier.copy(&token, 0).filter(|_| is_unspliced) {
                let edit = Edit { range: at.offset..at.offset + token.text.len() as u32, text: name };
                all.renames.entry(at.file).or_default().push(edit);
            }
        }
        all
    }

    fn define(&mut self, parts: &[&[u8]], numbers: Vec<usize>, is_code: bool) {
        self.prelude.extend([b"#define ", &parts.concat()[..], b"\n"].concat());
        self.line_count += 1;
        self.lines.insert(self.line_count, (numbers, is_code));
    }

    /// Whether a place is in the code of an insertion or in its templates. The macros around it hold the use itself.
    pub fn is_inserted(&self, location: &Location) -> bool {
        location.file == PRELUDE && self.lines.get(&location.line).is_none_or(|line| line.1)
    }

    /// The insertions in whose own code a diagnostic arose, or else in the macros around that code.
    pub fn blamed(&self, locations: &[Location]) -> &[usize] {
        let lines = locations.iter().filter(|it| it.file == PRELUDE).filter_map(|it| self.lines.get(&it.line));
        let of_code = lines.clone().find(|line| line.1);
        of_code.or(lines.into_iter().next()).map_or(&[], |line| &line.0)
    }
}

/// Makes the macros for one place in a file.
struct Copier<'a, 's> {
    project: &'a Project<'s>,
    all: &'a mut Instrumented,
    here: &'a [Insertion<'a>],
    site: usize,
    is_replaced: &'a dyn Fn(MacroId) -> bool,
    made: FxHashMap<NameId, Option<Vec<u8>>>,
}

impl Copier<'_, '_> {
    /// What to write for a token, if it names a macro that leads to an insertion.
    fn copy(&mut self, token: &Token, depth: usize) -> Option<Vec<u8>> {
        let name =
            self.project.index.names.find(token.name()).filter(|_| token.is_identifier() && depth < MAX_DEPTH)?;
        if let Some(known) = self.made.get(&name) {
            return known.clone();
        }
        self.made.insert(name, None);
        let [id] = self.project.visible(name, self.here[0].at.file)[..] else { return None };
        let inner = if (self.is_replaced)(id) || self.project.is_system(self.project.index.definition(id).file) {
            None
        } else {
            self.copy_body(id, depth)
        };
        let made = self.wrap(id, inner.as_deref().unwrap_or(token.text)).or(inner);
        self.made.insert(name, made.clone());
        made
    }

    fn copy_body(&mut self, id: MacroId, depth: usize) -> Option<Vec<u8>> {
        let body = self.project.index.body(id);
        let copied = |token| body.parameter(token).is_none().then(|| self.copy(token, depth + 1)).flatten();
        let copies: Vec<_> = body.tokens.iter().map(copied).collect();
        copies.iter().flatten().next()?;
        let renamed = body
            .tokens
            .iter()
            .zip(&copies)
            .map(|(token, copy)| Token { text: copy.as_deref().unwrap_or(token.text), ..*token });
        let mut parameters = bstr::join(", ", &body.parameters);
        if body.variadic {
            parameters = [parameters.strip_suffix(b"__VA_ARGS__").unwrap_or(&parameters), b"..."].concat();
        }
        let list = if body.function_like { [b"(", &parameters[..], b")"].concat() } else { Vec::new() };
        let (name, text) = (self.name(id, "body"), spell(&Vec::from_iter(renamed)));
        let numbers = self.here.iter().map(|it| it.number).collect();
        (!text.contains(&b'\n')).then(|| self.all.define(&[&name, &list, b" ", &text], numbers, false))?;
        Some(name)
    }

    /// A macro that has the insertions for a definition, and then calls `inner`.
    fn wrap(&mut self, id: MacroId, inner: &[u8]) -> Option<Vec<u8>> {
        let own: Vec<_> = self.here.iter().filter(|it| it.of == id).collect();
        let is_function = self.project.index.definition(id).function_like;
        let (list, arguments): (&[u8], &[u8]) = if is_function { (b"(...)", b"(__VA_ARGS__)") } else { (b"", b"") };
        let has_statements = own.iter().any(|it| *it.form == Form::Statements);
        let (open, separator, close): (&[u8], &[u8], &[u8]) = match own.first()?.form {
            _ if has_statements => (b"do { ", b"; ", b"; } while (false)"),
            Form::Mark => (b"", b" ", b""),
            Form::Expression(_) | Form::Statements => (b"(", b", ", b")"),
        };
        let mut probes = Vec::new();
        for insertion in &own {
            let probe = format!("DEMACRO_PROBE_{}", insertion.number).into_bytes();
            self.all.define(&[&probe, list, b" ", &insertion.code], vec![insertion.number], true);
            probes.extend([&probe, arguments, separator].concat());
        }
        let (name, numbers) = (self.name(id, ""), own.iter().map(|it| it.number).collect());
        self.all.define(&[&name, list, b" ", open, &probes, inner, arguments, close], numbers, false);
        Some(name)
    }

    fn name(&self, id: MacroId, role: &str) -> Vec<u8> {
        [self.project.index.definition(id).spelling, format!("_demacro{role}{}", self.site).as_bytes()].concat()
    }
}
