//! How a file lays its code out.

use super::column;

pub(super) const TAB_WIDTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Style {
    pub newline: &'static [u8],
    /// One level of indentation.
    pub indent: Vec<u8>,
    /// Each eight columns of indentation are a tab, even if one level is less.
    pub fills_with_tabs: bool,
    pub line_width: usize,
    pub function_brace_on_own_line: bool,
    pub enum_brace_on_own_line: bool,
    /// A comma follows the last enumerator too.
    pub trailing_comma: bool,
    pub block_brace: BlockBrace,
    /// A function's name starts a line, below its result type.
    pub name_starts_line: bool,
    pub space_before_parameters: bool,
    /// `f( int a )` rather than `f(int a)`.
    pub pads_parentheses: bool,
    /// A function of one short statement is written on one line.
    pub short_functions: bool,
    /// `char* p` rather than `char *p`.
    pub pointer_joins_type: bool,
    /// `char * p`, unless the `*` joins the type.
    pub pointer_stands_apart: bool,
    pub space_after_template: bool,
    /// `class T` rather than `typename T`.
    pub class_introduces_type: bool,
    /// `unsigned int` rather than `unsigned`.
    pub unsigned_takes_int: bool,
}

/// Where the brace after `if (...)` stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockBrace {
    SameLine,
    OwnLine,
    /// On its own line and one level deeper, as the GNU Coding Standards have it.
    Indented,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            newline: b"\n",
            indent: b"    ".to_vec(),
            fills_with_tabs: false,
            line_width: 80,
            function_brace_on_own_line: true,
            enum_brace_on_own_line: false,
            trailing_comma: false,
            block_brace: BlockBrace::SameLine,
            name_starts_line: false,
            space_before_parameters: false,
            pads_parentheses: false,
            short_functions: false,
            pointer_joins_type: false,
            pointer_stands_apart: false,
            space_after_template: true,
            class_introduces_type: false,
            unsigned_takes_int: false,
        }
    }
}

impl Style {
    /// The width of one level of indentation.
    pub(super) fn step(&self) -> usize {
        column(&self.indent)
    }

    /// The blanks that start a line at a column.
    pub(super) fn blanks(&self, column: usize) -> Vec<u8> {
        let tabs = if self.fills_with_tabs || self.indent.contains(&b'\t') { column / TAB_WIDTH } else { 0 };
        [b"\t".repeat(tabs), b" ".repeat(column - tabs * TAB_WIDTH)].concat()
    }

    /// Respells the text before a name, which comes in the form `const char *`.
    pub(super) fn before_name(&self, ty: &str) -> String {
        let is_bare = |rest: &str| !["char ", "short ", "int ", "long ", "__int"].iter().any(|it| rest.starts_with(it));
        let ty = match ty.split_once("unsigned ") {
            Some((before, rest)) if self.unsigned_takes_int && is_bare(rest) && !before.ends_with(|c| c != ' ') => {
                format!("{before}unsigned int {rest}")
            }
            _ => ty.to_owned(),
        };
        match self.pointer_joins_type && ty.ends_with(['*', '&']) {
            true => ty.replace(" *", "*").replace(" &", "&").replace("*const", "* const") + " ",
            false if self.pointer_stands_apart && ty.ends_with(['*', '&']) => ty.replace("*const", "* const") + " ",
            false if self.pointer_stands_apart => ty.replace("*const", "* const"),
            false => ty,
        }
    }
}
