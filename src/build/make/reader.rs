//! Reads the statements of a makefile and of those that it includes, taking every branch.
//!
//! The syntax is GNU Make's. The conditionals and includes of Automake, BSD make and NMAKE differ only in spelling.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::expand::{self, find_outside};
use crate::build::choice::{self, Syntax};
use crate::build::facts::is_warning;
use crate::build::tree::{self, Tree};
use crate::build::variables::{Changes, Variables};
use crate::platform;
use crate::settings::UNKNOWN;

const MAX_INCLUDES: usize = 400;

pub struct Rule {
    /// Expanded, as are the prerequisites.
    pub targets: String,
    pub prerequisites: String,
    /// As written, since Make expands a recipe only when it runs it.
    pub recipe: Vec<String>,
    pub file: String,
}

/// An `ifeq` or its like whose `endif` has not come yet.
struct Conditional {
    branches: Vec<Changes>,
    /// Whether one of the branches is sure to be taken.
    is_exhaustive: bool,
    /// Whether the warning options in the current branch are advice that a developer may ask for.
    is_advisory: bool,
}

pub struct Reader<'a> {
    pub tree: &'a Tree<'a>,
    /// Where Make runs.
    pub folder: &'a str,
    /// Values are kept as text to expand. That of a simple variable has its dollar signs doubled.
    pub variables: Variables,
    /// The expanded values of automatic variables, and of those that `foreach` and `call` bind.
    pub bindings: Vec<(String, String)>,
    pub rules: Vec<Rule>,
    /// The folders that `vpath` names.
    pub search_path: String,
    /// The makefile, and then those that it includes.
    pub files: Vec<String>,
    pub expanding: Vec<String>,
    pub work: usize,
    file: String,
    simple: rustc_hash::FxHashSet<String>,
}

impl<'a> Reader<'a> {
    pub fn new(tree: &'a Tree, folder: &'a str) -> Self {
        let mut variables = Variables::new(' ');
        let has = |folder: &str, names: &[&str]| names.iter().any(|name| tree.has(&tree::join(folder, name)));
        let top = tree::ancestors(folder).find(|folder| has(folder, &["configure.ac", "configure.in", "configure"]));
        for name in ["top_srcdir", "abs_top_srcdir"] {
            variables.set(name, &top.map_or(UNKNOWN.to_string(), tree::absolute));
        }
        ["CURDIR", "PWD", ".CURDIR"].iter().for_each(|name| variables.set(name, &tree::absolute(folder)));
        Self {
            tree,
            folder,
            variables,
            bindings: Vec::new(),
            rules: Vec::new(),
            search_path: String::new(),
            files: Vec::new(),
            expanding: Vec::new(),
            work: 0,
            file: String::new(),
            simple: rustc_hash::FxHashSet::default(),
        }
    }

    pub fn read_file(&mut self, file: &str) {
        if self.files.len() >= MAX_INCLUDES || self.files.iter().any(|read| read == file) {
            return;
        }
        let Some(mut text) = self.tree.read(file) else { return };
        if file.ends_with(".in") || file.ends_with(".am") {
            text = self.configured(&text, file);
        }
        self.files.push(file.to_owned());
        let outer = std::mem::replace(&mut self.file, file.to_owned());
        // Makefiles use this only to find their own folder.
        self.bindings.push(("MAKEFILE_LIST".to_owned(), tree::absolute(file)));
        self.read_text(&text);
        self.bindings.pop();
        self.file = outer;
    }

    /// A template with the values that `configure` and Automake put in.
    fn configured(&self, text: &str, file: &str) -> String {
        static PLACEHOLDER: LazyLock<Regex> =
            LazyLock::new(|| Regex::new("@([A-Za-z_][A-Za-z0-9_]*)@").expect("the pattern is valid"));
        let value = |found: &Captures| match &found[1] {
            name if name.ends_with("_TRUE") || name.ends_with("_FALSE") => String::new(),
            name @ ("top_srcdir" | "abs_top_srcdir") => self.variables.text(name).to_owned(),
            name => expand::built_in(name).map_or(UNKNOWN.to_string(), str::to_owned),
        };
        let own = tree::absolute(tree::parent(file));
        PLACEHOLDER.replace_all(text, value).replace("%reldir%", &own).replace("%D%", &own)
    }

    pub fn read_text(&mut self, text: &str) {
        let joined = text.replace("\\\n", " ");
        let mut lines = joined.lines();
        let mut open = Vec::new();
        let mut rule = None::<usize>;
        while let Some(line) = lines.next() {
            if let Some((rule, command)) = rule.zip(line.strip_prefix('\t')) {
                self.rules[rule].recipe.push(command.to_owned());
                continue;
            }
            let line = without_comment(line);
            let mut statement = line.trim();
            while let Some(rest) = ["override ", "export ", "private "].iter().find_map(|it| statement.strip_prefix(it))
            {
                statement = rest.trim_start();
            }
            let (keyword, rest) = keyword(statement);
            match &*keyword {
                _ if statement.is_empty() => {}
                "if" | "ifeq" | "ifneq" | "ifdef" | "ifndef" => {
                    // `ifndef X` around a value for X supplies a default, as `?=` does.
                    let next = lines.clone().find(|line| !without_comment(line).trim().is_empty()).unwrap_or_default();
                    let is_default =
                        keyword == "ifndef" && self.variables.get(rest).is_none() && next.trim().starts_with(rest);
                    let mut branch = lines.clone().take_while(|line| !line.trim().starts_with("endif"));
                    let is_advisory =
                        self.selects_extra_warnings(&keyword, rest) && !branch.any(|line| line.contains("-Werror"));
                    open.push(Conditional { branches: Vec::new(), is_exhaustive: is_default, is_advisory });
                    self.variables.checkpoint();
                }
                "else" | "elif" | "elseif" => {
                    if let Some(conditional) = open.last_mut() {
                        conditional.branches.push(self.variables.roll_back());
                        conditional.is_advisory = false;
                        conditional.is_exhaustive = keyword == "else" && !rest.starts_with("if");
                        self.variables.checkpoint();
                    }
                }
                "endif" => open.pop().into_iter().for_each(|conditional| self.close(conditional)),
                "include" | "-include" | "sinclude" => self.include(rest),
                "vpath" => {
                    let folders = self.expand(rest.split_once([' ', '\t']).unwrap_or_default().1);
                    self.search_path += &format!(" {folders}");
                }
                "define" => {
                    let mut depth = 1;
                    let is_inside = |line: &&str| {
                        depth +=
                            i32::from(line.trim().starts_with("define ")) - i32::from(line.trim().starts_with("endef"));
                        depth > 0
                    };
                    let body = lines.by_ref().take_while(is_inside).collect::<Vec<_>>().join("\n");
                    self.assign(rest.trim_end_matches(['=', ':', '+', '?']), "", &body);
                }
                _ if open.iter().any(|conditional| conditional.is_advisory) => {
                    let kept: Vec<_> =
                        statement.split(' ').filter(|word| !is_warning(word) || word.contains(')')).collect();
                    rule = self.statement(&kept.join(" "));
                }
                _ => rule = self.statement(statement),
            }
        }
        open.into_iter().rev().for_each(|conditional| self.close(conditional));
    }

    /// Whether a condition holds only once the user has set a variable that asks for extra warnings.
    fn selects_extra_warnings(&mut self, keyword: &str, condition: &str) -> bool {
        let is_against_nothing = condition.replace(' ', "").ends_with(",)");
        let tests_presence = match keyword {
            "ifdef" => true,
            "ifneq" => is_against_nothing,
            "ifeq" => ["1)", "y)", "yes)"].iter().any(|value| condition.ends_with(value)),
            _ => false,
        };
        let mut names = condition.split(|next: char| !next.is_ascii_alphanumeric() && next != '_');
        tests_presence
            && names.any(|name| {
                platform::asks_for_extra_warnings(name) && !self.value(name).contains(char::is_alphanumeric)
            })
    }

    fn close(&mut self, mut conditional: Conditional) {
        conditional.branches.push(self.variables.roll_back());
        conditional.branches.extend((!conditional.is_exhaustive).then(Changes::new));
        self.variables.merge(&conditional.branches, |_| false);
    }

    fn include(&mut self, names: &str) {
        for word in expand::words(&self.expand(names)) {
            let name = word.text.trim_matches(['"', '<', '>']);
            // A name that is unknown in the middle, such as `arch/$(ARCH)/Makefile`, could be too many files.
            if name.trim_start_matches(UNKNOWN).contains(UNKNOWN) {
                continue;
            }
            let mut files = self.tree.find(self.folder, name);
            if files.is_empty() {
                files = self.tree.find(self.folder, &format!("{name}.in"));
            }
            for file in files {
                self.variables.checkpoint();
                self.read_file(&file);
                self.close(Conditional { branches: Vec::new(), is_exhaustive: word.is_sure, is_advisory: false });
            }
        }
    }

    /// Reads an assignment or a rule. Returns the number of the rule, to which a recipe may follow.
    fn statement(&mut self, text: &str) -> Option<usize> {
        let Some(at) = find_outside(text, b":=") else {
            self.expand(text);
            return None;
        };
        if let Some((name, operator, value)) = assignment(text) {
            self.assign(name, operator, value);
            return None;
        }
        let (targets, rest) = (self.expand(&text[..at]), text[at..].trim_start_matches(':'));
        let (prerequisites, recipe) =
            find_outside(rest, b";").map_or((rest, None), |at| (&rest[..at], Some(&rest[at + 1..])));
        if let Some((name, _, value)) = assignment(prerequisites) {
            // A value for some targets only is one that the variable may have.
            let name = name.split_whitespace().last().unwrap_or_default();
            let value = self.expand(value).replace('$', "$$");
            match expand::built_in(name).filter(|_| self.variables.get(name).is_none()) {
                Some(usual) => self.variables.set(name, &choice::either([usual, value.trim()])),
                None => self.variables.append(name, &choice::optional(&value)),
            }
            return None;
        }
        let mut prerequisites = self.expand(prerequisites).replace('|', " ");
        if let Some((pattern, patterns)) = prerequisites.split_once(':') {
            let stems = choice::texts(&targets, Syntax::Blanks);
            let stems = stems.iter().filter_map(|target| expand::stem(pattern.trim(), target));
            prerequisites = patterns.replacen('%', &choice::either(stems), 1);
        }
        let recipe = recipe.into_iter().map(str::to_owned).collect();
        self.rules.push(Rule { targets, prerequisites, recipe, file: self.file.clone() });
        Some(self.rules.len() - 1)
    }

    fn assign(&mut self, name: &str, operator: &str, value: &str) {
        let names = expand::words(&self.expand(name));
        let value = value.trim();
        for name in &names {
            let (is_sure, name) = (name.is_sure, name.text.as_str());
            let is_simple = operator.starts_with(':') || (operator == "+" && self.simple.contains(name));
            if is_simple && self.variables.get(name).is_none() && expand::built_in(name).is_none() {
                // In `X := $(X) more`, the variable starts out empty and not unknown.
                self.variables.set(name, "");
            }
            let value = match operator {
                "!" => {
                    let command = self.expand(value);
                    self.shell(&command)
                }
                _ if is_simple => self.expand(value).replace('$', "$$"),
                _ => value.to_owned(),
            };
            let old = self.variables.text(name);
            match operator {
                "+" => self.variables.append(name, &if is_sure { value } else { choice::optional(&value) }),
                "?" if !old.is_empty() && !old.starts_with(choice::OPEN) => {}
                _ if operator == "?" && !old.is_empty() => {
                    let values = choice::values(old);
                    self.variables.set(name, &choice::either(values.iter().chain([&value])));
                }
                _ if is_sure => self.variables.set(name, &value),
                _ => self.variables.set(name, &choice::either([old, &value])),
            }
            if is_simple {
                self.simple.insert(name.to_owned());
            }
        }
    }
}

/// The directive that a line starts with, without the `.` of BSD make or the `!` of NMAKE, and the rest of the line.
fn keyword(line: &str) -> (std::borrow::Cow<'_, str>, &str) {
    let plain = line.trim_start_matches(['.', '!']).trim_start();
    let (word, rest) = plain.split_at(plain.find([' ', '\t', '(']).unwrap_or(plain.len()));
    let rest = rest.trim();
    match () {
        () if ["=", ":", "+=", "?="].iter().any(|operator| rest.starts_with(operator)) => ("".into(), rest),
        () if line.starts_with('!') => (word.to_ascii_lowercase().into(), rest),
        () => (word.into(), rest),
    }
}

/// The name, what stands before `=` in the operator, and the value.
fn assignment(text: &str) -> Option<(&str, &str, &str)> {
    let equals = find_outside(text, b"=")?;
    let name = text[..equals].trim_end_matches([':', '+', '?', '!']);
    find_outside(name, b":").is_none().then(|| (name.trim(), &text[name.len()..equals], &text[equals + 1..]))
}

fn without_comment(line: &str) -> &str {
    let mut marks = line.match_indices('#').map(|(at, _)| at);
    &line[..marks.find(|&at| !line[..at].ends_with('\\')).unwrap_or(line.len())]
}
