//! A conforming macro expander that marks where each expansion and argument lands.

use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::pieces::{Arguments, Mark, Pending, Piece, Pieces, find_call_end, set_spacing};
use super::{Event, Expansion, LimitExceeded, Span};
use crate::analysis::MacroId;
use crate::arena::Arena;
use crate::index::{Body, is_comma_paste};
use crate::lex::{Kind, Lexer, Token};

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

pub trait Macros<'s> {
    /// `whole` says that no macro may be passed over here, because the tokens may be stringified or pasted.
    fn find(&mut self, token: &Token<'s>, whole: bool, rest: Pending<'_, 's>) -> Option<Meaning<'s>>;
}

pub fn parameter_bit(parameter: usize) -> u32 {
    1 << parameter.min(31)
}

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
        let (mut arguments, count) = (Arguments::default(), found.body.parameters.len());
        for (number, &word) in words.iter().enumerate().take_while(|_| count > 0) {
            if number >= count {
                arguments.ends.pop();
                arguments.pieces.push(Piece::Token(Token::written(",", name.offset)));
            }
            arguments.pieces.push(Piece::Painted(word));
            arguments.ends.push(arguments.pieces.len());
        }
        arguments.ends.resize(count, arguments.pieces.len());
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
        loop {
            let inert = input.iter().rposition(|piece| !piece.is_inert()).map_or(0, |at| at + 1);
            output.extend(input[inert..].iter().rev());
            input.truncate(inert);
            let Some(piece) = self.take(&mut input) else { break };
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
    fn arguments(&mut self, found: &Found<'s>, name: Token<'s>, input: &mut Pieces<'s>) -> Option<Arguments<'s>> {
        let body = &found.body;
        if !body.function_like {
            return Some(Arguments::default());
        }
        let open = input
            .iter()
            .rposition(|piece| piece.token().is_some())
            .filter(|&at| input[at].token().is_some_and(|token| token.is("(")))?;
        let Some(close) = find_call_end(&input[..open], body) else {
            self.events.push(Event::BadCall(found.id, name.offset));
            return None;
        };
        let mut arguments = Arguments { pieces: Vec::with_capacity(input.len() - close), ends: SmallVec::new() };
        let (mut depth, mut unclosed) = (0, SmallVec::<[Mark; 16]>::new());
        while input.len() > close {
            let piece = self.take(input)?;
            let byte = piece.byte();
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            let separates =
                depth == 1 && byte == b',' && !(body.variadic && arguments.ends.len() + 1 == body.parameters.len());
            match piece {
                Piece::Close(mark) if unclosed.last() != Some(&mark) => self.irregular(mark),
                Piece::Open(mark) if depth == 0 => self.irregular(mark),
                _ if separates || depth == 0 || (depth == 1 && byte == b'(') => {
                    unclosed.drain(..).for_each(|mark| self.irregular(mark));
                    arguments.ends.extend(separates.then_some(arguments.pieces.len()));
                }
                _ => {
                    match piece {
                        Piece::Open(mark) => unclosed.push(mark),
                        Piece::Close(_) => _ = unclosed.pop(),
                        _ => {}
                    }
                    arguments.pieces.push(piece);
                }
            }
        }
        arguments.ends.push(arguments.pieces.len());
        Some(arguments)
    }

    /// Puts the replacement of a call on the input.
    fn replace(
        &mut self,
        name: Token<'s>,
        found: &Found<'s>,
        arguments: Arguments<'s>,
        whole: bool,
        input: &mut Pieces<'s>,
    ) -> Result<(), LimitExceeded> {
        let count = found.body.parameters.len();
        let may_be_omitted = arguments.ends.len() < count || count == 1;
        let call = found.marked.then(|| {
            self.calls.push((found.id, name.offset));
            self.calls.len() as u32 - 1
        });
        if let Some(call) = call.filter(|_| found.tracked) {
            let unnamed = (0..)
                .zip((0..count).map(|number| arguments.get(number)))
                .zip(&found.body.parameters)
                .filter(|(_, name)| found.body.tokens.iter().all(|token| token.text != **name));
            self.dropped.extend(unnamed.map(|((number, pieces), _)| {
                (call, (number, pieces.iter().filter_map(Piece::token).copied().collect()))
            }));
        }
        let mut substitution = Substitution {
            found,
            arguments: &arguments,
            expanded: SmallVec::new(),
            call,
            site: name.offset,
            whole,
            may_be_omitted,
        };
        let mark = call.map(|call| Mark { call, parameter: None });
        input.extend(mark.map(Piece::Close));
        input.push(Piece::End);
        let start = input.len();
        self.substitute(&mut substitution, 0..found.body.tokens.len(), input)?;
        set_spacing(&mut input[start..], name.flags);
        self.made += input.len() - start + 1;
        if self.made > MAX_TOKENS {
            return Err(LimitExceeded);
        }
        input[start..].reverse();
        input.extend(mark.map(Piece::Open));
        self.active.push(name.text);
        Ok(())
    }

    /// Appends part of a body to `output`, with its parameters replaced.
    fn substitute(
        &mut self,
        call: &mut Substitution<'_, 's>,
        range: Range<usize>,
        output: &mut Pieces<'s>,
    ) -> Result<(), LimitExceeded> {
        let body = &*call.found.body;
        let (tokens, start) = (&body.tokens[..range.end], output.len());
        output.reserve(range.len());
        // Where the left operand of a following `##` starts.
        let mut left_start = start;
        let mut at = range.start;
        while at < range.end {
            let pasting = tokens[at].is("##") && at > range.start && at + 1 < range.end;
            at += usize::from(pasting);
            let (first, flags) = (at, tokens[at].flags);
            let stringify = body.function_like && tokens[at].is("#") && at + 1 < range.end;
            at += usize::from(stringify);
            let token = Token { offset: call.site, ..tokens[at] };
            let parameter = token.is_identifier().then(|| body.parameter(&token)).flatten();
            let own_start = output.len();
            match parameter {
                Some(parameter) if pasting || stringify || tokens.get(at + 1).is_some_and(|next| next.is("##")) => {
                    output.extend_from_slice(call.arguments.get(parameter));
                }
                Some(parameter) => output.extend_from_slice(self.expanded_argument(call, parameter)?),
                None if body.variadic && token.is("__VA_OPT__") => {
                    let close = crate::lex::closing(tokens, at + 1).filter(|&close| close > at + 1).unwrap_or(at);
                    let rest = self.expanded_argument(call, body.parameters.len() - 1)?;
                    if rest.iter().any(|piece| piece.token().is_some()) && close > at {
                        self.substitute(call, at + 2..close, output)?;
                    }
                    at = close;
                }
                None => {
                    output.push(Piece::Token(token));
                    if !pasting && !stringify {
                        (left_start, at) = (own_start, at + 1);
                        continue;
                    }
                }
            }
            if stringify {
                let string = self.stringify(&output[own_start..], call.site);
                output.truncate(own_start);
                output.push(Piece::Token(string));
            }
            set_spacing(&mut output[own_start..], flags);
            let drops_comma = pasting
                && is_comma_paste(tokens, first - 1)
                && body.variadic
                && parameter == Some(body.parameters.len() - 1);
            if drops_comma && call.may_be_omitted && output[own_start..].iter().all(|piece| piece.token().is_none()) {
                output.truncate(own_start.saturating_sub(1).max(start));
            } else if pasting && !drops_comma {
                self.paste(output, left_start.min(own_start)..own_start);
            } else {
                left_start = own_start;
            }
            if self.made + output.len() - start > MAX_TOKENS {
                return Err(LimitExceeded);
            }
            at += 1;
        }
        Ok(())
    }

    fn expanded_argument<'c>(
        &mut self,
        call: &'c mut Substitution<'_, 's>,
        parameter: usize,
    ) -> Result<&'c [Piece<'s>], LimitExceeded> {
        if let Some(at) = call.expanded.iter().position(|done| done.0 == parameter) {
            return Ok(&call.expanded[at].1);
        }
        let (raw, mark) =
            (call.arguments.get(parameter), call.call.map(|call| Mark { call, parameter: Some(parameter as u16) }));
        self.made += raw.len();
        let mut pieces = Vec::with_capacity(raw.len() + 2);
        if raw.iter().all(Piece::is_inert) {
            pieces.extend(mark.map(Piece::Open));
            pieces.extend_from_slice(raw);
            pieces.extend(mark.map(Piece::Close));
        } else {
            pieces.extend(mark.map(Piece::Close));
            pieces.extend(raw.iter().rev());
            pieces.extend(mark.map(Piece::Open));
            pieces = self.rescan(pieces, call.whole || call.found.whole & parameter_bit(parameter) != 0)?;
        }
        call.expanded.push((parameter, pieces));
        Ok(&call.expanded[call.expanded.len() - 1].1)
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

    /// Joins the last token of the `left` operand to the first that follows it.
    fn paste(&mut self, output: &mut Pieces<'s>, left: Range<usize>) {
        let is_token = |at: &usize| output[*at].token().is_some();
        if let (Some(left_at), Some(right_at)) = (left.clone().rfind(is_token), (left.end..output.len()).find(is_token))
            && let (Some(&left), Some(&right)) = (output[left_at].token(), output[right_at].token())
        {
            self.spelled(&output[left_at..right_at]);
            let text = self.arena.copy(&[left.text, right.text].concat());
            self.made += text.len() / 16;
            if let Some(pasted) = Lexer::new(text, self.arena).next().filter(|pasted| pasted.text.len() == text.len()) {
                let pasted = Token { offset: left.offset, flags: left.flags, ..pasted };
                self.events.push(Event::Formed(pasted));
                output[left_at] = Piece::Token(pasted);
                output.remove(right_at);
            }
        }
    }
}

struct Substitution<'a, 's> {
    found: &'a Found<'s>,
    arguments: &'a Arguments<'s>,
    /// By parameter, those that have been needed so far.
    expanded: SmallVec<[(usize, Pieces<'s>); 4]>,
    call: Option<u32>,
    site: u32,
    whole: bool,
    /// Empty variable arguments were left out, and not written after a comma.
    may_be_omitted: bool,
}
