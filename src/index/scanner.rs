//! Outlines a file in one pass over its tokens, through every `#if` branch.

use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::catalogue::Class;
use demacro_transforms::reason::{FileId, Place};
use smallvec::SmallVec;

use super::branches::MAX_DEPTH;
use super::outline::{Declares, Item, LocalSpot, Outline, Scope, ScopeKind};
use super::{Index, NameId, Occurrence, Usage};
use crate::analysis::MacroId;
use crate::lex::{Flags, Keyword, Kind, Lexer, Name, Token, is_shouted, keyword};

/// Gives the definition of a name that opens or closes a scope, if one can reach the file.
pub type ScopeChangers<'a> = &'a dyn Fn(NameId) -> Option<MacroId>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Bracket {
    /// File scope, a namespace or a linkage block.
    #[default]
    Scope,
    Record,
    Enum,
    Block,
    Initializer,
    Round,

    Square,
}

/// An open bracket, and what has been seen of the declaration or statement directly inside it.
#[derive(Clone, Copy, Debug, Default)]
struct Frame {
    bracket: Bracket,
    opened: u32,
    in_function: bool,
    /// The arguments of a macro that starts an item.
    in_leading_call: bool,

    namespace: Name,
    /// Whether the block has had a statement that is no declaration.
    had_statement: bool,
    head: Head,
}

#[derive(Clone, Copy, Debug, Default)]
struct Head {
    tokens: u32,
    /// `Record` or `Enum` once their keyword is seen, with the words since.
    tag: Option<(Bracket, u8)>,
    typed: bool,
    in_value: bool,
    has_parameters: bool,
    /// The last parentheses held no type, like the parameters of a K&R definition.
    lists_names: bool,
    after_colon: bool,
    angles: u8,
    is_namespace: bool,
    is_typedef: bool,
    /// The last word in the parentheses just closed, which is declared if they only group, as in `int (*name)(void)`.
    grouped: Option<(Name, u32)>,
    /// The identifier that is declared if the declarator ends next.
    pending: Option<(Name, u32)>,
}

#[derive(Clone)]
struct State<'s> {
    outer: SmallVec<[Frame; 4]>,
    frame: Frame,
    item: Option<Item>,
    previous: Token<'s>,
}

struct Conditional<'s> {
    before: State<'s>,
    /// The state after the first branch that can be compiled.
    after: Option<State<'s>>,
}

const MAX_BRACKETS: usize = 1000;
const MAX_REPLAY: usize = 8;

struct Scanner<'a, 's> {
    index: &'a Index<'s>,
    scope_changers: ScopeChangers<'a>,
    file: FileId,
    state: State<'s>,
    conditionals: Vec<Conditional<'s>>,
    /// Brackets and conditionals past the limits, which are only counted.
    excess: (usize, usize),
    /// The token before the last occurrence, until the token after it arrives.
    before_occurrence: Option<Token<'s>>,
    opaque_marks: Vec<(u32, ScopeKind)>,
    /// The head of the last item that could start a K&R function definition.
    old_style_head: Option<Range<u32>>,
    outline: Outline,
}

pub fn scan(index: &Index, scope_changers: ScopeChangers, file: FileId) -> Outline {
    let previous = Token::synthetic(Kind::Punctuator, b";", 0);
    let mut scanner = Scanner {
        index,
        scope_changers,
        file,
        state: State { outer: SmallVec::new(), frame: Frame::default(), item: None, previous },
        conditionals: Vec::new(),
        excess: (0, 0),
        before_occurrence: None,
        opaque_marks: Vec::new(),
        old_style_head: None,
        outline: Outline::default(),
    };
    let mut lexer = index.lexer(file);
    let mut definitions = index.definitions[index.definition_range(file)].iter().peekable();
    while let Some(token) = lexer.next() {
        if !token.starts_directive() {
            scanner.code(token, &mut lexer);
        } else if let Some(definition) = definitions.next_if(|definition| definition.start == token.offset) {
            scanner.note_local_spot(token.offset);
            lexer.seek(definition.end);
        } else {
            scanner.directive(token.offset, &mut lexer);
        }
    }
    scanner.finish(lexer.offset())
}

impl<'s> Scanner<'_, 's> {
    fn finish(mut self, end: u32) -> Outline {
        if !self.state.outer.is_empty() {
            self.outline.unbalanced.get_or_insert(self.state.frame.opened);
        }
        self.end_item(end);
        let opaque =
            self.opaque_marks.windows(2).map(|marks| Scope { range: marks[0].0..marks[1].0, kind: marks[0].1 });
        self.outline.scopes.extend(opaque);
        self.outline.scopes.sort_by_key(|scope| scope.range.start);
        self.outline
    }

    fn directive(&mut self, start: u32, lexer: &mut Lexer<'s>) {
        match lexer.next_in_line().map_or(&b""[..], |word| word.text) {
            b"if" | b"ifdef" | b"ifndef" if self.conditionals.len() >= MAX_DEPTH => self.excess.1 += 1,
            b"if" | b"ifdef" | b"ifndef" => {
                self.conditionals.push(Conditional { before: self.state.clone(), after: None })
            }
            b"endif" if self.excess.1 > 0 => self.excess.1 -= 1,
            word @ (b"elif" | b"elifdef" | b"elifndef" | b"else" | b"endif") if self.excess.1 == 0 => {
                if let Some(mut conditional) = self.conditionals.pop() {
                    let ended = std::mem::replace(&mut self.state, conditional.before.clone());
                    if !self.index.is_dead(Place { file: self.file, offset: start - 1 }) {
                        conditional.after.get_or_insert(ended);
                    }
                    if word != b"endif" {
                        self.conditionals.push(conditional);
                    } else if let Some(after) = conditional.after {
                        self.state = after;
                    }
                }
            }
            b"include" | b"include_next" | b"import" | b"embed" => drop(lexer.header_name()),
            _ => {}
        }
        lexer.rest_of_line().for_each(drop);
    }

    fn note_local_spot(&mut self, start: u32) {
        let frame = &self.state.frame;
        if frame.bracket == Bracket::Block && frame.head.tokens == 0 {
            self.outline.local_spots.push(LocalSpot { range: start..u32::MAX, after_statement: frame.had_statement });
        }
    }

    fn code(&mut self, token: Token<'s>, lexer: &mut Lexer<'s>) {
        if let Some(before) = self.before_occurrence.take() {
            self.complete_occurrence(&before, &token);
        }
        if !token.is_identifier() {
            return self.structure(token, None, lexer.offset());
        }
        let name = self.index.names.find(token.name());
        if let Some(name) = name {
            let usage = Usage::empty();
            self.outline.occurrences.push(Occurrence {
                name,
                at: Place { file: self.file, offset: token.offset },
                usage,
            });
            self.before_occurrence = Some(self.state.previous);
            if let Some(id) = (self.scope_changers)(name) {
                return self.replay(id, token.offset, lexer.offset(), 0);
            }
        }
        if self.state.item.is_none() && self.stands_alone(&token, name, lexer) {
            return;
        }
        self.structure(token, name, lexer.offset());
    }

    fn complete_occurrence(&mut self, before: &Token, after: &Token) {
        let declared = self.in_declarator() && ends_declarator(after) && self.could_precede_name(before);
        if let Some(occurrence) = self.outline.occurrences.last_mut() {
            occurrence.usage |= Usage::between(Some(before), Some(after));
            occurrence.usage.set(Usage::DECLARED, declared);
        }
    }

    /// Follows the body of a macro that opens or closes a scope, as if it were written here.
    fn replay(&mut self, id: MacroId, start: u32, end: u32, depth: usize) {
        for token in self.index.body(id).tokens {
            let name = token.is_identifier().then(|| self.index.names.find(token.name())).flatten();
            match name.and_then(self.scope_changers) {
                Some(inner) if depth < MAX_REPLAY && inner != id => self.replay(inner, start, end, depth + 1),
                _ => self.structure(Token { offset: start, ..token }, name, end),
            }
        }
    }

    /// Takes a macro call that is a whole item without a semicolon, such as `BEGIN_DECLS`.
    fn stands_alone(&mut self, token: &Token<'s>, name: Option<NameId>, lexer: &mut Lexer<'s>) -> bool {
        if name.is_none() && !is_shouted(token.text) {
            return false;
        }
        let mut ahead = lexer.clone();
        let (mut end, mut next) = (ahead.offset(), ahead.next());
        let called = next.is_some_and(|next| next.is("("));
        let mut holds_statement = false;
        if called {
            let mut depth = 1;
            while depth > 0 {
                let Some(inner) = ahead.next().filter(|inner| !inner.starts_directive()) else { return false };
                depth += inner.nesting();
                holds_statement = inner.is(";") || (holds_statement && depth == 0);
            }
            (end, next) = (ahead.offset(), ahead.next());
        }
        let continues = |next: Token| {
            !next.flags.contains(Flags::LINE_START) || !(next.is_identifier() || next.is("#") || next.is("}"))
        };
        if next.is_some_and(continues) {
            return false;
        }
        let text = self.index.file(self.file).text;
        let gap = &text[end as usize..next.map_or(text.len(), |next| next.offset as usize)];
        let set_apart =
            next.is_none_or(|next| !next.is_identifier()) || gap.lines().count() > 2 || gap.find_iter("\n").count() > 1;
        let has_word = |words: &[&str]| words.iter().any(|word| token.text.contains_str(word));
        let alone = match name {
            Some(name) => self.index.names.definitions(name).all(|id| {
                let last = self.index.body(id).tokens.pop();
                last.map_or(set_apart, |last| last.is(";") || last.is("}") || (set_apart && last.is(")") && called))
            }),
            None => {
                has_word(&["BEGIN", "END", "NAMESPACE"])
                    || (set_apart && (called || next.is_none_or(|next| !next.is("#"))))
            }
        };
        if !alone && !holds_statement {
            return false;
        }
        if name.is_none() && (!called || has_word(&["BEGIN", "END", "NAMESPACE"])) {
            let is_linkage = has_word(&["DECLS", "EXTERN", "_C_", "PLUS"]);
            self.opaque_marks.push((token.offset, if is_linkage { ScopeKind::Linkage } else { ScopeKind::Opaque }));
        }
        self.state.item = Some(Item { range: token.offset..end, ..Item::default() });
        self.state.frame.head.in_value = true;
        self.state.previous = *token;
        while lexer.offset() < end {
            let Some(inner) = lexer.next() else { break };
            self.code(inner, lexer);
        }
        self.before_occurrence = None;
        self.end_item(end);
        true
    }

    fn in_declarator(&self) -> bool {
        let declares = |frame: &Frame| {
            matches!(frame.bracket, Bracket::Scope | Bracket::Record | Bracket::Enum)
                && !frame.head.in_value
                && frame.head.angles == 0
        };
        let frame = &self.state.frame;
        // As in `int (*name)(void)`.
        let in_group = frame.bracket == Bracket::Round
            && frame.head.typed
            && self.state.outer.last().is_some_and(|outer| declares(outer) && !outer.head.has_parameters);
        !frame.in_function && (declares(frame) || in_group)
    }

    fn could_precede_name(&self, before: &Token) -> bool {
        match self.state.frame.bracket {
            Bracket::Enum => matches!(before.text, b"{" | b","),
            _ => {
                matches!(before.text, b"*" | b"&" | b"&&" | b"," | b"}" | b">" | b")" | b"(") || before.is_identifier()
            }
        }
    }

    /// `end` is the offset after the token.
    fn structure(&mut self, token: Token<'s>, name: Option<NameId>, end: u32) {
        if self.state.item.is_none() {
            self.start_item(&token);
        }
        if let Some((name, offset)) = self
            .state
            .frame
            .head
            .grouped
            .take()
            .filter(|_| token.is("(") || token.is("[") || (name.is_some() && token.flags == Flags::SPACE_BEFORE))
        {
            self.outline.declared.push((name, offset, self.declares()));
        }
        if !self.state.frame.in_function && ends_declarator(&token) {
            self.declare_pending();
        }
        self.state.frame.head.tokens += 1;
        match token.kind {
            Kind::Identifier => self.word(&token, name),
            Kind::Punctuator => self.punctuator(&token, end),
            _ => {}
        }
        self.state.previous = token;
    }

    fn start_item(&mut self, token: &Token) {
        let mut start = token.offset;
        if let Some(head) = self.old_style_head.take_if(|_| token.is("{")) {
            // What seemed to be declarations were its parameters.
            while self.outline.declared.pop_if(|declared| declared.1 >= head.end).is_some() {}
            self.state.frame.head.has_parameters = true;
            start = head.start;
        }
        self.state.item = Some(Item { range: start..token.offset, ..Item::default() });
    }

    fn end_item(&mut self, end: u32) {
        self.state.frame.head = Head::default();
        let Some(mut item) = self.state.item.take() else { return };
        item.range.end = end;
        // Another branch may have ended the same item already.
        while let Some(earlier) = self.outline.items.pop_if(|earlier| earlier.range.end > item.range.start) {
            item.range.start = item.range.start.min(earlier.range.start);
        }
        self.outline.items.push(item);
    }

    fn declare_pending(&mut self) {
        let frame = &mut self.state.frame;
        let in_record = |frame: &Frame| frame.bracket == Bracket::Record;
        let is_member = in_record(frame);
        let pending = frame.head.pending.take();
        let declares = self.declares();
        let pending = pending.filter(|_| !is_member || declares == Declares::Tag);
        self.outline.declared.extend(pending.map(|(name, offset)| (name, offset, declares)));
    }

    fn declares(&self) -> Declares {
        let frame = &self.state.frame;
        let around = self.state.outer.last().filter(|_| frame.bracket == Bracket::Round).unwrap_or(frame);
        match frame.head.tag {
            Some((_, 1)) => Declares::Tag,
            _ if around.head.is_typedef => Declares::Typedef,
            _ => Declares::Value,
        }
    }

    fn word(&mut self, token: &Token<'s>, name: Option<NameId>) {
        let role = keyword(token.text);
        let previous = self.state.previous;
        let (declares, kind) = (self.in_declarator(), self.declares());
        let (frame, item) = (&mut self.state.frame, self.state.item.as_mut());
        let head = &mut frame.head;
        if frame.in_function {
            if let Some(item) = item {
                item.has_jumps |= matches!(token.text, b"goto" | b"case" | b"class");
            }
            // A statement starts with a declaration if it starts with a type or with two words.
            head.typed |= match role {
                Some(Keyword::Type | Keyword::Tag | Keyword::Qualifier | Keyword::Storage) => head.tokens == 1,
                None => head.tokens == 2 && previous.is_identifier() && keyword(previous.text).is_none(),
                _ => false,
            };
        }
        match role {
            Some(Keyword::Tag) if !previous.is("enum") => {
                head.tag = Some((if token.is("enum") { Bracket::Enum } else { Bracket::Record }, 0));
                head.typed = true;
            }
            _ if frame.in_function => head.tag = head.tag.map(|(bracket, words)| (bracket, words.saturating_add(1))),
            Some(Keyword::Type) => head.typed = true,
            Some(Keyword::Storage) => head.is_typedef |= token.is("typedef"),
            Some(_) => {}
            None if token.is("namespace") => head.is_namespace = true,
            // A macro at the start of an item may declare a name that it is given.
            None if frame.in_leading_call && !head.in_value && name.is_none() => {
                head.pending = (head.tokens == 1 || previous.is_identifier() || previous.is("*"))
                    .then(|| (token.name(), token.offset))
            }
            None if declares && frame.bracket != Bracket::Round => {
                head.is_typedef |= token.is("using");
                let is_decoration = name.is_some_and(|name| {
                    let first = self.index.names.definitions(name).next();
                    first.is_some_and(|id| {
                        self.index.definition(id).class != Class::Alias || self.index.definition(id).function_like
                    })
                });
                let named = (head.typed || frame.bracket == Bracket::Enum) && !previous.is("::");
                if named && is_decoration {
                    // A later word may still be the name, so this one only counts at the end of a declarator.
                    self.outline
                        .declared
                        .extend((frame.bracket != Bracket::Record).then(|| (token.name(), token.offset, kind)));
                } else if named {
                    head.pending = Some((token.name(), token.offset));
                }

                head.typed = true;
                if !is_decoration {
                    head.tag = head.tag.map(|(bracket, words)| (bracket, words.saturating_add(1)));
                }
            }
            None => {}
        }
        let head = &self.state.frame.head;
        let after_names = previous.is(")") && head.lists_names;
        if after_names && role != Some(Keyword::Attribute) && self.state.frame.bracket == Bracket::Scope {
            self.old_style_head = self.state.item.as_ref().map(|item| item.range.start..token.offset);
        }
    }

    fn punctuator(&mut self, token: &Token<'s>, end: u32) {
        let previous = self.state.previous;
        let frame = &mut self.state.frame;
        let head = &mut frame.head;
        match token.text {
            b"(" => {
                if self.index.may_be_outside_macro(&previous) {
                    self.outline.unknown_calls.push(previous.offset);
                }
                let leads = frame.bracket == Bracket::Scope
                    && head.tokens <= 3
                    && head.pending.is_none()
                    && previous.is_identifier()
                    && self.index.names.find(previous.name()).is_some();
                self.open(Bracket::Round, token.offset);
                self.state.frame.in_leading_call = leads;
                // Parentheses that follow a type, not a name, group a declarator.
                let outer_typed = self.state.outer.last().is_some_and(|outer| outer.head.typed);
                let named = self.outline.declared.last().is_some_and(|declared| declared.1 == previous.offset);
                self.state.frame.head.typed =
                    outer_typed && !named && keyword(previous.text) != Some(Keyword::Attribute);
            }
            b"[" => self.open(Bracket::Square, token.offset),
            b"{" => self.open_brace(token.offset),
            b")" | b"]" | b"}" => self.close(token, end),
            b";" if frame.bracket == Bracket::Scope => self.end_item(end),
            b";" => {
                frame.had_statement |= !head.typed;
                *head = Head::default();
            }
            b"=" if head.angles == 0 && !previous.is("operator") => head.in_value = true,
            b"," if head.angles == 0 && !head.after_colon => head.in_value = false,
            b":" if matches!(previous.text, b"public" | b"private" | b"protected") => *head = Head::default(),
            b":" if !head.in_value => (head.in_value, head.after_colon) = (true, true),
            b"<" if !head.in_value && previous.is_identifier() && !previous.is("operator") => {
                head.angles = head.angles.saturating_add(1);
            }
            b">" | b">>" if head.angles > 0 => {
                head.angles = head.angles.saturating_sub(token.text.len() as u8);
                head.tag = head.tag.filter(|_| head.angles > 0 || !previous.is_identifier() || head.pending.is_some());
            }
            b"*" | b"&" if !head.after_colon && head.angles == 0 => {
                (head.tag, head.pending) = (None, None);
                head.typed |= frame.bracket == Bracket::Round && previous.is("(");
            }
            _ => {}
        }
    }

    fn open_brace(&mut self, offset: u32) {
        let (frame, previous) = (self.state.frame, self.state.previous);
        let head = frame.head;
        let is_linkage = previous.kind == Kind::String && !head.in_value;
        if frame.bracket == Bracket::Scope && (head.is_namespace || is_linkage) {
            let start = self.state.item.take().map_or(offset, |item| item.range.start);
            let words = self.index.file(self.file).text.get(start as usize..offset as usize).unwrap_or_default();
            let name = Name(
                Name::of(&words.fields().flatten().copied().collect::<Vec<_>>()).0 ^ frame.namespace.0.rotate_left(7),
            );
            let kind = if is_linkage { ScopeKind::Linkage } else { ScopeKind::Namespace(name) };
            self.outline.scopes.push(Scope { range: offset..u32::MAX, kind });
            self.state.frame.head = Head::default();
            self.open(Bracket::Scope, offset);
            if !is_linkage {
                self.state.frame.namespace = name;
            }
            return;
        }
        let initializes_member =
            head.after_colon && head.has_parameters && (previous.is_identifier() || previous.is(">"));
        let bracket = match head.tag {
            Some((bracket, words))
                if !previous.is("=") && (!head.has_parameters || words < 2) && (!head.in_value || head.after_colon) =>
            {
                bracket
            }
            _ if frame.in_function => {
                let is_statement = head.tokens == 1 || matches!(previous.text, b")" | b":" | b"else" | b"do" | b"try");
                let in_statement = frame.bracket == Bracket::Block && (!head.in_value || head.after_colon);
                if is_statement && in_statement { Bracket::Block } else { Bracket::Initializer }
            }
            _ if initializes_member || (head.in_value && !head.after_colon) => Bracket::Initializer,
            _ if matches!(frame.bracket, Bracket::Scope | Bracket::Record) && (head.has_parameters || !head.typed) => {
                Bracket::Block
            }
            _ => Bracket::Initializer,
        };
        if let Some(item) = &mut self.state.item {
            item.has_jumps |=
                frame.in_function && bracket == Bracket::Initializer && matches!(previous.text, b")" | b"]");
            if bracket == Bracket::Block && frame.bracket == Bracket::Scope {
                item.body = Some(offset);

                self.old_style_head = None;
            }
        }
        self.open(bracket, offset);
    }

    fn open(&mut self, bracket: Bracket, opened: u32) {
        if self.state.outer.len() >= MAX_BRACKETS {
            self.excess.0 += 1;
            return;
        }
        let outer = self.state.frame;
        self.state.frame = Frame {
            bracket,
            opened,
            in_function: outer.in_function || bracket == Bracket::Block,

            namespace: outer.namespace,
            ..Frame::default()
        };
        self.state.outer.push(outer);
    }

    fn close(&mut self, token: &Token, end: u32) {
        if self.excess.0 > 0 {
            self.excess.0 -= 1;
            return;
        }
        let (closed, last) = (self.state.frame, self.state.previous);
        let expected = match closed.bracket {
            Bracket::Round => ")",
            Bracket::Square => "]",
            _ => "}",
        };
        if !token.is(expected) || self.state.outer.is_empty() {
            if !self.index.is_dead(Place { file: self.file, offset: token.offset }) {
                self.outline.unbalanced.get_or_insert(token.offset);
            }
            return;
        }
        if closed.bracket == Bracket::Scope {
            self.state.item.take_if(|item| item.range.start == token.offset);
            self.end_item(token.offset);
            if let Some(scope) = self.outline.scopes.iter_mut().rfind(|scope| scope.range.start == closed.opened) {
                scope.range.end = token.offset;
            }
        }
        let Some(outer) = self.state.outer.pop() else { return };
        self.state.frame = outer;
        let frame = &mut self.state.frame;
        match closed.bracket {
            Bracket::Round if !frame.head.in_value => {
                frame.head.lists_names = !frame.head.has_parameters && !closed.head.typed;
                let is_group = frame.bracket == Bracket::Scope
                    && !frame.head.has_parameters
                    && closed.head.tokens <= 5
                    && last.is_identifier()
                    && keyword(last.text).is_none();
                frame.head.grouped = is_group.then(|| (last.name(), last.offset));
                frame.head.has_parameters = true;
            }
            Bracket::Record | Bracket::Enum => {
                frame.head =
                    Head { tag: None, in_value: false, after_colon: false, has_parameters: false, ..frame.head }
            }
            Bracket::Block => {
                let inside =
                    self.outline.local_spots.iter_mut().rev().take_while(|spot| spot.range.start > closed.opened);
                inside.for_each(|spot| spot.range.end = spot.range.end.min(token.offset));
                (frame.head, frame.had_statement) = (Head::default(), true);
                if frame.bracket == Bracket::Scope {
                    self.end_item(end);
                }
            }
            _ => {}
        }
    }
}

fn ends_declarator(token: &Token) -> bool {
    matches!(token.text, b"(" | b"[" | b"=" | b"," | b";" | b")" | b":" | b"{" | b"}")
}
