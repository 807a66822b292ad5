//! Finds the `.clang-format` that governs a folder, and reads the options that bear on a new declaration.
//!
//! The options and the values of the predefined styles are those that `clang-format --dump-config` prints.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use demacro_transforms::layout::{BlockBrace, Style};
use rustc_hash::FxHashMap;
use yaml_rust2::parser::{Event, Parser};

use crate::source::FileSystem;

const NAMES: [&str; 2] = [".clang-format", "_clang-format"];
const MAX_BYTES: u64 = 1 << 20;
/// No real style is wider or indents deeper.
const MAX_COLUMNS: usize = 1_000;

const LLVM: &str = "IndentWidth=2 UseTab=Never TabWidth=8 ColumnLimit=80 BreakBeforeBraces=Attach PointerAlignment=Right \
    AllowShortFunctionsOnASingleLine=All SpaceAfterTemplateKeyword=true";

/// How each other style differs from that.
const PREDEFINED: [(&str, &str); 6] = [
    ("Google", "DerivePointerAlignment=true PointerAlignment=Left"),
    ("Chromium", "AllowShortFunctionsOnASingleLine=Inline PointerAlignment=Left"),
    (
        "Mozilla",
        "AllowShortFunctionsOnASingleLine=Inline BreakAfterReturnType=TopLevel BreakBeforeBraces=Mozilla \
         PointerAlignment=Left SpaceAfterTemplateKeyword=false",
    ),
    ("WebKit", "BreakBeforeBraces=WebKit ColumnLimit=0 IndentWidth=4 PointerAlignment=Left"),
    (
        "Microsoft",
        "AllowShortFunctionsOnASingleLine=None BreakBeforeBraces=Allman ColumnLimit=120 IndentWidth=4 TabWidth=4",
    ),
    ("GNU", "BreakAfterReturnType=AllDefinitions BreakBeforeBraces=GNU ColumnLimit=79 SpaceBeforeParens=Always"),
];

/// By name. One that is nested is named like `BraceWrapping.AfterEnum`.
#[derive(Clone, Debug, Default)]
pub struct ClangFormat(FxHashMap<String, String>);

/// Remembers the answer for each folder.
pub struct ClangFormats<'a> {
    file_system: &'a dyn FileSystem,
    known: FxHashMap<PathBuf, Option<Arc<ClangFormat>>>,
}

impl<'a> ClangFormats<'a> {
    pub fn new(file_system: &'a dyn FileSystem) -> Self {
        Self { file_system, known: FxHashMap::default() }
    }

    /// That of an absolute folder, or else of the nearest above it. One that cannot be read says nothing.
    pub fn governing(&mut self, folder: &Path) -> Option<Arc<ClangFormat>> {
        if let Some(known) = self.known.get(folder) {
            return known.clone();
        }
        let file_system = self.file_system;
        let mut inherited = || folder.parent().and_then(|parent| self.governing(parent));
        let found = match NAMES.iter().map(|name| folder.join(name)).find(|path| file_system.is_file(path)) {
            None => inherited(),
            Some(path) => {
                let mut bytes = Vec::new();
                let own =
                    file_system.read_into(&path, MAX_BYTES, &mut bytes).ok().and_then(|()| ClangFormat::parse(&bytes));
                own.map(|own| Arc::new(own.completed(inherited)))
            }
        };
        self.known.insert(folder.to_owned(), found.clone());
        found
    }
}

impl ClangFormat {
    /// The options of the documents that are for C++ or for every language.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(bytes);
        // Events need no recursion and expand no aliases, whatever the file holds.
        let mut parser = Parser::new_from_str(text.trim_start_matches('\u{FEFF}'));
        let (mut all, mut document) = (Self::default(), Self::default());
        // The keys of the open collections, and the key whose value comes next.
        let (mut path, mut key) = (Vec::<Option<String>>::new(), None);
        loop {
            match parser.next_token().ok()?.0 {
                Event::MappingStart(..) | Event::SequenceStart(..) => path.push(key.take()),
                Event::MappingEnd | Event::SequenceEnd => (_, key) = (path.pop(), None),
                Event::Scalar(word, ..) => match (key.take(), &path[..]) {
                    (None, _) => key = Some(word),
                    (Some(key), [None]) => _ = document.0.insert(key, word),
                    (Some(key), [None, Some(outer)]) => _ = document.0.insert(format!("{outer}.{key}"), word),
                    (Some(_), _) => {}
                },
                Event::DocumentEnd => {
                    let document = std::mem::take(&mut document);
                    if matches!(document.get("Language"), "" | "Cpp" | "C") {
                        all.0.extend(document.0);
                    }
                }
                Event::StreamEnd => return Some(all),
                Event::Alias(_) => key = None,
                Event::Nothing | Event::StreamStart | Event::DocumentStart => {}
            }
        }
    }

    /// With what it takes from the style that it is based on.
    fn completed(self, inherited: impl FnOnce() -> Option<Arc<Self>>) -> Self {
        let base = self.get("BasedOnStyle");
        let named = PREDEFINED.iter().find(|(name, _)| name.eq_ignore_ascii_case(base)).map_or("", |style| style.1);
        let predefined = [LLVM, named].into_iter().flat_map(str::split_whitespace).filter_map(|it| it.split_once('='));
        let mut all: FxHashMap<_, _> = predefined.map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
        if let Some(parent) = base.eq_ignore_ascii_case("InheritParentConfig").then(inherited).flatten() {
            all.extend(parent.0.clone());
        }
        all.extend(self.0);
        Self(all)
    }

    fn get(&self, key: &str) -> &str {
        self.0.get(key).map_or("", String::as_str)
    }

    fn is_on(&self, key: &str) -> bool {
        ["true", "yes", "on", "Always"].iter().any(|word| word.eq_ignore_ascii_case(self.get(key)))
    }

    fn columns(&self, key: &str) -> Option<usize> {
        self.get(key).parse().ok().filter(|columns| (1..=MAX_COLUMNS).contains(columns))
    }

    /// Whether it turns formatting off, as folders of borrowed code do.
    pub fn is_disabled(&self) -> bool {
        self.is_on("DisableFormat") || self.get("BasedOnStyle").eq_ignore_ascii_case("none")
    }

    /// Overrules the habits of a file.
    pub fn impose(&self, style: &mut Style) {
        let (width, uses_tabs) = (self.columns("IndentWidth"), !matches!(self.get("UseTab"), "Never" | "false"));
        if let Some(width) = width {
            style.indent =
                if uses_tabs && Some(width) == self.columns("TabWidth") { b"\t".to_vec() } else { b" ".repeat(width) };
        }
        style.fills_with_tabs = uses_tabs;
        style.line_width = self.columns("ColumnLimit").unwrap_or(MAX_COLUMNS);
        let wraps = |key: &str| self.is_on(&format!("BraceWrapping.{key}"));
        let (function, enumeration, block, is_indented) = match self.get("BreakBeforeBraces") {
            "Linux" | "Stroustrup" | "WebKit" => (true, false, false, false),
            "Mozilla" => (true, true, false, false),
            "Allman" => (true, true, true, false),
            "GNU" | "Whitesmiths" => (true, true, true, true),
            "Custom" => {
                (wraps("AfterFunction"), wraps("AfterEnum"), wraps("AfterControlStatement"), wraps("IndentBraces"))
            }
            _ => (false, false, false, false),
        };
        (style.function_brace_on_own_line, style.enum_brace_on_own_line) = (function, enumeration);
        style.block_brace = match (block, is_indented) {
            (false, _) => BlockBrace::SameLine,
            (true, false) => BlockBrace::OwnLine,
            (true, true) => BlockBrace::Indented,
        };
        // The option has had three names.
        let breaks = ["AlwaysBreakAfterReturnType", "AlwaysBreakAfterDefinitionReturnType", "BreakAfterReturnType"];
        style.name_starts_line =
            breaks.iter().any(|key| self.get(key).starts_with("All") || self.get(key).starts_with("TopLevel"));
        style.space_before_parameters =
            self.is_on("SpaceBeforeParens") || self.is_on("SpaceBeforeParensOptions.AfterFunctionDefinitionName");
        style.short_functions = matches!(self.get("AllowShortFunctionsOnASingleLine"), "All" | "true");
        if !self.is_on("DerivePointerAlignment") {
            style.pointer_joins_type = self.get("PointerAlignment") == "Left";
            style.pointer_stands_apart = self.get("PointerAlignment") == "Middle";
        }
        style.space_after_template = self.is_on("SpaceAfterTemplateKeyword");
        // Without this comma, clang-format packs the members of an `enum` onto one line.
        style.trailing_comma = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn style_of(text: &str) -> Style {
        let mut style = Style::default();
        ClangFormat::parse(text.as_bytes()).unwrap().completed(|| None).impose(&mut style);
        style
    }

    #[test]
    fn own_options_overrule_the_predefined_style() {
        let style = style_of("BasedOnStyle: gnu\nForEachMacros: [a, b, c]\nIndentWidth: 3 # odd\n");
        assert!(style.name_starts_line && style.space_before_parameters);
        assert_eq!((&style.indent[..], style.line_width), (&b"   "[..], 79));
    }

    #[test]
    fn only_the_documents_for_c_count() {
        let style = style_of(
            "BreakBeforeBraces: Custom\nBraceWrapping: {AfterEnum: true}\n---\nLanguage: Cpp\nUseTab: Always\n\
             IndentWidth: 8\n---\nLanguage: Java\nIndentWidth: 5\n",
        );
        assert!(style.enum_brace_on_own_line && !style.function_brace_on_own_line);
        assert_eq!(style.indent, b"\t");
    }

    #[test]
    fn a_broken_file_says_nothing() {
        assert!(ClangFormat::parse(b"IndentWidth: [4\n").is_none());
        assert_eq!(style_of("IndentWidth: 99999999999").indent, Style::default().indent);
    }
}
