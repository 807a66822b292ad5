//! Cuts a function down to the statements that hold a use, and the declarations that those may need.

use std::ops::Range;

use demacro_transforms::reason::FileId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::index::{Body, NameId};
use crate::lex::{Keyword, Kind, Token, addressed, closing, keyword};
use crate::parse::statement_end;
use crate::resolve::Tree;

const MAX_DEPTH: usize = 64;

/// What a statement that starts with a macro can do, under any of its definitions.
#[derive(Clone, Copy, Debug, Default)]
struct Habits {
    declares: bool,
    takes_address: bool,
    unbalanced: bool,
}

pub struct Slicer<'a, 's> {
    tree: &'a Tree<'s>,
    file: FileId,
    habits: FxHashMap<NameId, Habits>,
}

pub struct Slice<'s> {
    pub tokens: Vec<Token<'s>>,
    /// Names whose address the statements left out may take.
    pub addressed: Vec<&'s [u8]>,
}

struct Cut<'c, 's> {
    tokens: &'c [Token<'s>],
    /// Sorted offsets.
    wanted: &'c [u32],
    dropped: Vec<Range<usize>>,
}

impl<'a, 's> Slicer<'a, 's> {
    pub fn new(tree: &'a Tree<'s>, file: FileId) -> Self {
        Self { tree, file, habits: FxHashMap::default() }
    }

    /// `body` is the offset of the function's `{`, and `wanted` are the sorted offsets of the uses.
    pub fn slice(&mut self, tokens: Vec<Token<'s>>, body: Option<u32>, wanted: &[u32]) -> Slice<'s> {
        let open = body.and_then(|body| tokens.iter().position(|token| token.offset == body));
        let is_regular = tokens.iter().all(|token| !self.habits_of(token, 0).unbalanced);
        let Some((open, close)) = open.filter(|_| is_regular).and_then(|open| Some((open, closing(&tokens, open)?)))
        else {
            return Slice { tokens, addressed: Vec::new() };
        };
        let mut cut = Cut { tokens: &tokens, wanted, dropped: Vec::new() };
        self.block(&mut cut, open + 1..close, 0);
        let mut slice = Slice { tokens: Vec::new(), addressed: Vec::new() };
        let mut from = 0;
        for range in cut.dropped {
            slice.tokens.extend(&tokens[from..range.start]);
            self.find_addressed(&tokens[range.clone()], &mut slice.addressed);
            from = range.end;
        }
        slice.tokens.extend(&tokens[from..]);
        slice
    }

    fn block(&mut self, cut: &mut Cut<'_, 's>, inside: Range<usize>, depth: usize) {
        let tokens = &cut.tokens[..inside.end];
        let last_wanted = cut.wanted.last().copied().unwrap_or(0);
        let (mut at, mut after_label) = (inside.start, false);
        while at < inside.end {
            let end = statement_end(tokens, at, 0).min(inside.end);
            let first_wanted = cut.wanted.get(cut.wanted.partition_point(|&offset| offset < tokens[at].offset));
            let is_label = tokens[end - 1].is(":");
            if first_wanted.is_some_and(|&offset| offset <= tokens[end - 1].offset) {
                self.nested_blocks(cut, at..end, depth);
                after_label = is_label;
            } else if std::mem::take(&mut after_label)
                || (tokens[at].offset < last_wanted && self.may_declare(&tokens[at..end], 0))
            {
                // A label needs a statement after it, and the uses may need this declaration.
                after_label = is_label;
                self.nested_blocks(cut, at..end, depth);
            } else {
                cut.dropped.push(at..end);
            }
            at = end;
        }
    }

    fn nested_blocks(&mut self, cut: &mut Cut<'_, 's>, statement: Range<usize>, depth: usize) {
        let tokens = cut.tokens;
        let mut at = statement.start;
        while at < statement.end && depth < MAX_DEPTH && !tokens[at].is("=") && !tokens[at].is("return") {
            let close = if tokens[at].nesting() > 0 { closing(tokens, at).unwrap_or(statement.end) } else { at };
            if tokens[at].is("{")
                && (at == statement.start || matches!(tokens[at - 1].text, b")" | b"else" | b"do" | b"try"))
                && close < statement.end
            {
                self.block(cut, at + 1..close, depth + 1);
            }
            at = close + 1;
        }
    }

    fn may_declare(&mut self, statement: &[Token], depth: usize) -> bool {
        let [first, second, ..] = statement else {
            return statement.first().is_some_and(|only| self.habits_of(only, depth).declares);
        };
        match keyword(first.text) {
            _ if !first.is_identifier() => first.is("::") || first.is("["),
            Some(Keyword::Statement | Keyword::Asm) => false,
            Some(_) => true,
            None => {
                self.habits_of(first, depth).declares
                    || second.is_identifier()
                    || matches!(second.text, b"*" | b"&" | b"&&" | b"::" | b"<" | b"##")
                    || (second.is("(") && self.tree.is_type_name(first.name(), self.file))
            }
        }
    }

    fn habits_of(&mut self, token: &Token, depth: usize) -> Habits {
        let Some(name) = token.is_identifier().then(|| self.tree.index.names.find(token.name())).flatten() else {
            return Habits::default();
        };
        if let Some(&known) = self.habits.get(&name) {
            return known;
        }
        let mut habits = Habits { declares: depth >= MAX_DEPTH, takes_address: depth >= MAX_DEPTH, unbalanced: false };
        self.habits.insert(name, habits);
        for id in self.tree.visible(name, self.file).into_iter().filter(|_| depth < MAX_DEPTH) {
            let definition = self.tree.index.definition(id);
            habits.unbalanced |= definition.braces != 0;
            if definition.function_like
                || definition.names_others
                || definition.class != demacro_transforms::catalogue::Class::Constant
            {
                self.add_habits(&self.tree.index.body(id), depth + 1, &mut habits);
            }
        }
        self.habits.insert(name, habits);
        habits
    }

    fn add_habits(&mut self, body: &Body<'s>, depth: usize, habits: &mut Habits) {
        let tokens = &body.tokens;
        let mut at = 0;
        while at < tokens.len() {
            let end = statement_end(tokens, at, 0).min(tokens.len());
            // A bare word may be the type of a declaration that goes on after the macro.
            let is_word = end == at + 1
                && tokens[at].is_identifier()
                && (body.parameter(&tokens[at]).is_some()
                    || keyword(tokens[at].text).is_some_and(|role| role != Keyword::Statement));
            habits.declares |= is_word || self.may_declare(&tokens[at..end], depth);
            at = end;
        }
        if body.function_like {
            let mut addressed = Vec::new();
            self.find_addressed_at(tokens, depth, &mut addressed);
            habits.takes_address |= addressed.iter().any(|name| body.parameters.contains(name));
        }
    }

    fn find_addressed(&mut self, tokens: &[Token<'s>], found: &mut Vec<&'s [u8]>) {
        self.find_addressed_at(tokens, 0, found);
    }

    fn find_addressed_at(&mut self, tokens: &[Token<'s>], depth: usize, found: &mut Vec<&'s [u8]>) {
        let is_followed = |at: usize| tokens.get(at + 1).is_some_and(|next| next.is("->"));
        let mut seen = FxHashSet::default();
        for (at, token) in tokens.iter().enumerate() {
            let operands = match token.text {
                b"&" if at == 0 || tokens[at - 1].kind == Kind::Punctuator || tokens[at - 1].is("return") => {
                    addressed(tokens, at).map_or(0..0, |name| name..name + 1)
                }
                _ if tokens.get(at + 1).is_some_and(|next| next.is("("))
                    && self.habits_of(token, depth).takes_address =>
                {
                    at + 1..closing(tokens, at + 1).unwrap_or(at)
                }
                _ => continue,
            };
            let names = operands
                .filter(|&name| (tokens[name].is_identifier() || tokens[name].is("]")) && !is_followed(name))
                .map(|name| tokens[name].text);
            found.extend(names.filter(|name| seen.insert(*name)));
        }
    }
}
