//! A conforming macro expander that marks where each expansion and argument lands.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Event, Expansion, LimitExceeded, Span};
use crate::analysis::MacroId;
use crate::arena::Arena;
use crate::index::{Body, is_comma_paste};
use crate::lex::{Flags, Kind, Lexer, Token};

/// The most tokens that the expansion of one declaration may make, intermediate ones included.
const MAX_TOKENS: usize = 400_000;
/// The same for one macro on its own.
const MAX_BODY_TOKENS: usize = 10_000;
/// The deepest that calls may nest in arguments.
const MAX_NESTING: usize = 200;

/// The definition that a name has at a use.
pub struct Found<'s> {
    pub id: MacroId,

    pub body: Rc<Body<'s>>,
    /// Whether its expansions are wanted in the result.
    pub marked: bool,
    /// Whether the arguments that it drops are wanted too.
    pub tracked: bool,
    /// The parameters, as bits, whose arguments are expanded whole.
    pub whole: u32,
}

pub enum Meaning<'s> {
    /// No macro has this name, so it need not be asked about again.
    Word,
    Macro(Found<'s>),
    /// Words to write in place of the name, and of so many pieces after it.
    StandIn {
        words: &'static [&'static str],
        pieces: usize,
    },
}

/// Some of the input that has yet to be read, with the first piece last.
#[derive(Clone, Copy, Default)]
pub struct Pending<'a, 's>(&'a [Piece<'s>]);

impl<'a, 's> Pending<'a, 's> {
    /// The parenthesised arguments that come next, which may be none. None if they never end.
    pub fn call(self) -> Option<Self> {
        if !self.tokens().next().is_some_and(|next| next.is("(")) {
            return Some(Self::default());
        }
        let mut depth = 0;
        let close = self.0.iter().rposition(|piece| {
            depth += piece.token().map_or(0, |token| i32::from(token.is("(")) - i32::from(token.is(")")));
            depth == 0 && piece.token().is_some()
        });
        close.map(|close| Self(&self.0[close..]))
    }

    pub fn tokens(self) -> impl Iterator<Item = &'a Token<'s>> {
        self.0.iter().rev().filter_map(Piece::token)
    }

    pub fn len(self) -> usize {
        self.0.len()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}

pub trait Macros<'s> {
    /// `whole` says that no macro may be passed over here, because the tokens may be stringified or pasted.
    fn find(&mut self, token: &Token<'s>, whole: bool, rest: Pending<'_, 's>) -> Option<Meaning<'s>>;
}

pub fn parameter_bit(parameter: usize) -> u32 {
    1 << parameter.min(31)
}

/// A call of a marked macro, or one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Mark {
    call: u32,
    parameter: Option<u16>,
}

#[derive(Clone, Copy, Debug)]
enum Piece<'s> {
    Token(Token<'s>),
    /// A name that is never expanded: no macro has it, or it appeared in its own expansion.
    Painted(Token<'s>),
    Open(Mark),
    Close(Mark),
    /// The innermost active macro ends here.
    End,
}

impl<'s> Piece<'s> {
    fn token(&self) -> Option<&Token<'s>> {
        match self {
            Self::Token(token) | Self::Painted(token) => Some(token),
            _ => None,
        }
    }
}

type Pieces<'s> = Vec<Piece<'s>>;

pub struct Expander<'a, 's> {
    macros: &'a mut dyn Macros<'s>,
    arena: &'s Arena,
    /// The macros whose expansions are being read.
    active: Vec<&'s [u8]>,
    calls: Vec<(MacroId, u32)>,
    dropped: Vec<(u32, (u16, Vec<Token<'s>>))>,
    events: Vec<Event<'s>>,
    made: usize,
    nesting: usize,
}

impl<'a, 's> Expander<'a, 's> {
    pub fn new(macros: &'a mut dyn Macros<'s>, arena: &'s Arena) -> Self {
        Self {
            macros,
            arena,
            active: Vec::new(),
            calls: Vec::new(),
            dropped: Vec::new(),
            events: Vec::new(),
            made: 0,
            nesting: 0,
        }
    }

    /// Lowers the limit on the tokens that it makes.
    pub fn within(self, tokens: usize) -> Self {
        Self { made: MAX_TOKENS.saturating_sub(tokens), ..self }
    }

    pub fn expand(mut self, tokens: &[Token<'s>]) -> Result<Expansion<'s>, LimitExceeded> {
        let pieces = self.rescan(tokens.iter().rev().map(|&token| Piece::Token(token)).collect(), false)?;
        Ok(self.finish(pieces))
    }

    /// Expands a definition's body with each parameter standing for itself.
    pub fn expand_body(self, name: Token<'s>, found: &Found<'s>) -> Result<Expansion<'s>, LimitExceeded> {
        let stand_in = |&text: &&'s [u8]| Token::synthetic(Kind::Identifier, text, name.offset);
        self.expand_call(name, found, &found.body.parameters.iter().map(stand_in).collect::<Vec<_>>())
    }

    /// Expands a definition with a word for each argument. The words are not expanded.
    pub fn expand_call(
        mut self,
        name: Token<'s>,
        found: &Found<'s>,
        words: &[Token<'s>],
    ) -> Result<Expansion<'s>, LimitExceeded> {
        let mut arguments = vec![Vec::new(); found.body.parameters.len()];
        for (number, &word) in words.iter().enumerate() {
            let position = number.min(arguments.len().saturating_sub(1));
            let comma = (position < number).then(|| Piece::Token(Token::written(",", name.offset)));
            arguments
                .get_mut(position)
                .into_iter()
                .for_each(|argument| argument.extend(comma.into_iter().chain([Piece::Painted(word)])));
        }
        // After a macro without parameters, they are there for whatever its body names.
        let mut input = Vec::new();
        if !found.body.function_like && !words.is_empty() {
            let mark = |text| Piece::Token(Token::written(text, name.offset));
            input.push(mark(")"));
            input.extend(words.iter().rev().flat_map(|&word| [Piece::Painted(word), mark(",")]));
            input.pop();
            input.push(mark("("));
        }
        self.made = MAX_TOKENS - MAX_BODY_TOKENS;
        self.replace(name, found, arguments, false, &mut input)?;
        let pieces = self.rescan(input, false)?;
        Ok(self.finish(pieces))
    }

    fn finish(self, pieces: Pieces<'s>) -> Expansion<'s> {
        let mut tokens = Vec::with_capacity(pieces.len());
        let mut spans: Vec<Span> = Vec::new();
        // A mark, where it opened, and the span that it belongs to.
        let mut open: Vec<(Mark, u32, usize)> = Vec::new();
        for piece in pieces {
            let here = tokens.len() as u32;
            match piece {
                Piece::Token(token) | Piece::Painted(token) => tokens.push(token),
                Piece::Open(mark @ Mark { call, parameter: None }) => {
                    let (id, site) = self.calls[call as usize];
                    let later = self.dropped[self.dropped.partition_point(|entry| entry.0 < call)..].iter();
                    let dropped = later.take_while(|entry| entry.0 == call).map(|entry| entry.1.clone()).collect();
                    // The text of an argument belongs to whatever holds the call.
                    let written_in = open.last().and_then(|&(around, _, span)| {
                        if around.parameter.is_some() { spans[span].written_in } else { Some(span) }
                    });
                    open.push((mark, here, spans.len()));
                    spans.push(Span { id, site, tokens: here..here, written_in, dropped, arguments: SmallVec::new() });
                }
                Piece::Open(mark) => {
                    let owner = open.iter().rfind(|(other, ..)| *other == Mark { parameter: None, ..mark });
                    open.extend(owner.map(|&(.., span)| (mark, here, span)));
                }
                Piece::Close(mark) => {
                    let Some(at) = open.iter().rposition(|(other, ..)| *other == mark) else { continue };
                    let (_, start, span) = open.remove(at);
                    match mark.parameter {
                        Some(parameter) => spans[span].arguments.push((parameter, start..here)),
                        None => spans[span].tokens.end = here,
                    }
                }
                Piece::End => {}
            }
        }
        Expansion { tokens, spans, events: self.events }
    }

    /// `input` is a stack, with the first piece last.
    fn rescan(&mut self, mut input: Pieces<'s>, whole: bool) -> Result<Pieces<'s>, LimitExceeded> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING || self.made > MAX_TOKENS {
            return Err(LimitExceeded);
        }
        let mut output = Vec::with_capacity(input.len());
        while let Some(piece) = self.take(&mut input) {
            let found = match piece {
                Piece::Token(token) if token.is_identifier() => {
                    self.macros.find(&token, whole, Pending(&input)).map(|found| (token, found))
                }
                _ => None,
            };
            let (name, found) = match found {
                Some((name, Meaning::Macro(found))) => (name, found),
                Some((name, Meaning::Word)) => {
                    output.push(Piece::Painted(name));
                    continue;
                }
                Some((name, Meaning::StandIn { words, pieces })) => {
                    output.extend(words.iter().map(|word| Piece::Painted(Token::written(word, name.offset))));
                    let rest = input.len() - pieces;
                    while input.len() > rest {
                        output.extend(self.take(&mut input).filter(|piece| piece.token().is_none()));
                    }
                    continue;
                }
                None => {
                    output.push(piece);
                    continue;
                }
            };
            match self.arguments(&found, name, &mut input) {
                Some(arguments) => self.replace(name, &found, arguments, whole, &mut input)?,
                None => output.push(piece),
            }
        }
        self.nesting -= 1;
        Ok(output)
    }

    fn take(&mut self, input: &mut Pieces<'s>) -> Option<Piece<'s>> {
        loop {
            match input.pop()? {
                Piece::End => drop(self.active.pop()),
                Piece::Token(token) if token.is_identifier() && self.active.contains(&token.text) => {
                    return Some(Piece::Painted(token));
                }
                piece => return Some(piece),
            }
        }
    }

    fn irregular(&mut self, mark: Mark) {
        let (id, site) = self.calls[mark.call as usize];
        self.events.push(Event::Irregular(id, site));
    }

    /// Takes the arguments of a call from the input, or leaves it alone if there is no call.
    fn arguments(&mut self, found: &Found<'s>, name: Token<'s>, input: &mut Pieces<'s>) -> Option<Vec<Pieces<'s>>> {
        let body = &found.body;
        if !body.function_like {
            return Some(Vec::new());
        }
        let open = input
            .iter()
            .rposition(|piece| piece.token().is_some())
            .filter(|&at| input[at].token().is_some_and(|token| token.is("(")))?;
        let Some(close) = find_call_end(&input[..open], body) else {
            self.events.push(Event::BadCall(found.id, name.offset));
            return None;
        };
        let mut arguments = vec![Vec::new()];
        let (mut depth, mut unclosed) = (0, Vec::new());
        while input.len() > close {
            let piece = self.take(input)?;
            let text = piece.token().map_or(&b""[..], |token| token.text);
            depth += i32::from(text == b"(") - i32::from(text == b")");
            let separates = depth == 1 && text == b"," && !(body.variadic && arguments.len() == body.parameters.len());
            match piece {
                Piece::Close(mark) if unclosed.pop_if(|last| *last == mark).is_none() => self.irregular(mark),
                Piece::Open(mark) if depth == 0 => self.irregular(mark),
                _ if separates || depth == 0 || (depth == 1 && text == b"(") => {
                    unclosed.drain(..).for_each(|mark| self.irregular(mark));
                    arguments.extend(separates.then(Vec::new));
                }
                _ => {
                    if let Piece::Open(mark) = piece {
                        unclosed.push(mark);
                    }
                    arguments.last_mut()?.push(piece);
                }
            }
        }
        arguments.truncate(body.parameters.len());
        Some(arguments)
    }

    /// Puts the replacement of a call on the input.
    fn replace(
        &mut self,
        name: Token<'s>,
        found: &Found<'s>,
        mut arguments: Vec<Pieces<'s>>,
        whole: bool,
        input: &mut Pieces<'s>,
    ) -> Result<(), LimitExceeded> {
        let count = found.body.parameters.len();
        let may_be_omitted = arguments.len() < count || count == 1;
        arguments.resize(count, Vec::new());
        let arguments = &arguments[..];
        let call = found.marked.then(|| {
            self.calls.push((found.id, name.offset));
            self.calls.len() as u32 - 1
        });
        if let Some(call) = call.filter(|_| found.tracked) {
            let unnamed = (0..)
                .zip(arguments)
                .zip(&found.body.parameters)
                .filter(|(_, name)| found.body.tokens.iter().all(|token| token.text != **name));
            self.dropped.extend(unnamed.map(|((number, pieces), _)| {
                (call, (number, pieces.iter().filter_map(Piece::token).copied().collect()))
            }));
        }
        let mut substitution = Substitution {
            found,
            arguments,
            expanded: vec![None; arguments.len()],
            call,
            site: name.offset,
            whole,
            may_be_omitted,
        };
        let mut pieces = self.substitute(&mut substitution, 0..found.body.tokens.len())?;
        set_spacing(&mut pieces, name.flags);
        self.made += pieces.len() + 1;
        if self.made > MAX_TOKENS {
            return Err(LimitExceeded);
        }
        let mark = call.map(|call| Mark { call, parameter: None });
        input.extend(mark.map(Piece::Close));
        input.push(Piece::End);
        input.extend(pieces.into_iter().rev());
        input.extend(mark.map(Piece::Open));
        self.active.push(name.text);
        Ok(())
    }

    fn substitute(
        &mut self,
        call: &mut Substitution<'_, 's>,
        range: Range<usize>,
    ) -> Result<Pieces<'s>, LimitExceeded> {
        let body = &*call.found.body;
        let tokens = &body.tokens[..range.end];
        let mut output = Vec::with_capacity(range.len());
        // Where the left operand of a following `##` starts.
        let mut operand_start = 0;
        let mut at = range.start;
        while at < range.end {
            let pasting = tokens[at].is("##") && at > range.start && at + 1 < range.end;
            at += usize::from(pasting);
            let (first, flags) = (at, tokens[at].flags);
            let stringify = body.function_like && tokens[at].is("#") && at + 1 < range.end;
            at += usize::from(stringify);
            let token = Token { offset: call.site, ..tokens[at] };
            let parameter = token.is_identifier().then(|| body.parameter(&token)).flatten();
            let raw = pasting || stringify || tokens.get(at + 1).is_some_and(|next| next.is("##"));
            if !raw && parameter.is_none() && !token.is("__VA_OPT__") {
                operand_start = output.len();
                output.push(Piece::Token(token));
                at += 1;
                continue;
            }
            let mut operand = match parameter {
                Some(parameter) if raw => call.arguments[parameter].clone(),
                Some(parameter) => self.expanded_argument(call, parameter)?,
                None if body.variadic && token.is("__VA_OPT__") => {
                    let close = crate::lex::closing(tokens, at + 1).filter(|&close| close > at + 1).unwrap_or(at);
                    let present = self
                        .expanded_argument(call, body.parameters.len() - 1)?
                        .iter()
                        .any(|piece| piece.token().is_some());
                    let inside = if present && close > at { self.substitute(call, at + 2..close)? } else { Vec::new() };
                    at = close;
                    inside
                }
                None => vec![Piece::Token(token)],
            };
            if stringify {
                operand = vec![Piece::Token(self.stringify(&operand, call.site))];
            }
            set_spacing(&mut operand, flags);
            let drops_comma = pasting
                && is_comma_paste(tokens, first - 1)
                && body.variadic
                && parameter == Some(body.parameters.len() - 1);
            if drops_comma && call.may_be_omitted && operand.iter().all(|piece| piece.token().is_none()) {
                output.pop();
            } else if pasting && !drops_comma {
                self.paste(&mut output, operand_start, operand);
            } else {
                operand_start = output.len();
                output.append(&mut operand);
            }
            if self.made + output.len() > MAX_TOKENS {
                return Err(LimitExceeded);
            }
            at += 1;
        }
        Ok(output)
    }

    fn expanded_argument(
        &mut self,
        call: &mut Substitution<'_, 's>,
        parameter: usize,
    ) -> Result<Pieces<'s>, LimitExceeded> {
        if let Some(done) = &call.expanded[parameter] {
            return Ok(done.clone());
        }
        let mark = call.call.map(|call| Mark { call, parameter: Some(parameter as u16) });
        let raw = call.arguments[parameter].iter().rev().copied();
        let input = mark.map(Piece::Close).into_iter().chain(raw).chain(mark.map(Piece::Open)).collect();
        self.made += call.arguments[parameter].len();
        let pieces = self.rescan(input, call.whole || call.found.whole & parameter_bit(parameter) != 0)?;
        Ok(call.expanded[parameter].insert(pieces).clone())
    }

    /// Notes that the text of the expansions and arguments that end or start among these pieces matters.
    fn spelled(&mut self, pieces: &[Piece]) {
        for piece in pieces {
            if let Piece::Open(mark) | Piece::Close(mark) = piece {
                let (id, site) = self.calls[mark.call as usize];
                self.events.push(if mark.parameter.is_some() {
                    Event::ArgumentSpelled(id, site)
                } else {
                    Event::Spelled(id, site)
                });
            }
        }
    }

    fn stringify(&mut self, pieces: &[Piece<'s>], site: u32) -> Token<'s> {
        self.spelled(pieces);
        let mut text = vec![b'"'];
        for token in pieces.iter().filter_map(Piece::token) {
            if text.len() > 1 && !token.flags.is_empty() {
                text.push(b' ');
            }
            for &byte in token.text {
                text.extend(
                    (matches!(token.kind, Kind::String | Kind::Character) && matches!(byte, b'"' | b'\\'))
                        .then_some(b'\\'),
                );
                text.push(byte);
            }
        }
        text.push(b'"');
        self.made += text.len() / 16;
        Token::synthetic(Kind::String, self.arena.copy(&text), site)
    }

    fn paste(&mut self, output: &mut Pieces<'s>, left_start: usize, mut right: Pieces<'s>) {
        let left_at = output[left_start.min(output.len())..]
            .iter()
            .rposition(|piece| piece.token().is_some())
            .map(|at| left_start + at);
        let right_at = right.iter().position(|piece| piece.token().is_some());
        if let (Some(left_at), Some(right_at)) = (left_at, right_at)
            && let (Some(&left), Some(&first)) = (output[left_at].token(), right[right_at].token())
        {
            self.spelled(&output[left_at..]);
            self.spelled(&right[..right_at]);
            let text = self.arena.copy(&[left.text, first.text].concat());
            self.made += text.len() / 16;
            if let Some(pasted) = Lexer::new(text, self.arena).next().filter(|pasted| pasted.text.len() == text.len()) {
                let pasted = Token { offset: left.offset, flags: left.flags, ..pasted };
                self.events.push(Event::Formed(pasted));
                output[left_at] = Piece::Token(pasted);
                right.remove(right_at);
            }
        }
        output.append(&mut right);
    }
}

struct Substitution<'a, 's> {
    found: &'a Found<'s>,
    arguments: &'a [Pieces<'s>],
    expanded: Vec<Option<Pieces<'s>>>,
    call: Option<u32>,
    site: u32,
    whole: bool,
    /// Empty variable arguments were left out, and not written after a comma.
    may_be_omitted: bool,
}

/// The position in the input stack of the `)` that ends a call with the right number of arguments.
fn find_call_end(after_open: &[Piece], body: &Body) -> Option<usize> {
    let (mut depth, mut commas, mut empty) = (1, 0, true);
    let close = after_open.iter().rposition(|piece| {
        let Some(token) = piece.token() else { return false };
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        commas += usize::from(depth == 1 && token.is(","));
        empty &= depth == 0;
        depth == 0
    })?;
    let wanted = body.parameters.len();
    (if body.variadic { commas + 2 >= wanted } else { commas + 1 == wanted || (wanted == 0 && empty) }).then_some(close)
}

fn set_spacing(pieces: &mut [Piece], flags: Flags) {
    if let Some(Piece::Token(token) | Piece::Painted(token)) = pieces.iter_mut().find(|piece| piece.token().is_some()) {
        token.flags = flags;
    }
}
