//! Writes as statements what a macro had to chain with `,`, `?:` and `&&` in order to be one expression.
//!
//! Each of these operators has a sequence point after its first operand (C17 6.5.13 to 6.5.17), as a statement has.

use super::{Word, closing, without_outer_parentheses};

/// The statements that evaluate an expression, of which the last returns its value if `returns` says so. None if the
/// expression needs no `if`, or if its words may not show how it groups.
pub fn unfolded<'a>(expression: &[Word<'a>], returns: bool) -> Option<Vec<Word<'a>>> {
    if expression.iter().any(|word| word.has_comment() || word.may_regroup || word.is("{")) {
        return None;
    }
    let on_one_line: Vec<_> = expression.iter().map(Word::on_same_line).collect();
    let mut out = Statements(Vec::new());
    out.sequence(&on_one_line, returns);
    Some(out.0).filter(|words| words.iter().any(|word| word.is("if")))
}

/// The positions of an operator outside all brackets and outside the middle operand of any `?:`.
pub fn outermost<'w>(words: &'w [Word], operator: &'w str) -> impl Iterator<Item = usize> + 'w {
    let (mut depth, mut conditionals) = (0, 0);
    words.iter().enumerate().filter_map(move |(at, word)| {
        depth += word.nesting();
        conditionals -= i32::from(depth == 0 && word.is(":"));
        let is_outermost = depth == 0 && conditionals == 0 && word.is(operator);
        conditionals += i32::from(depth == 0 && word.is("?"));
        is_outermost.then_some(at)
    })
}

/// The operands of the outermost commas.
pub fn split_at_commas<'w, 'a>(words: &'w [Word<'a>]) -> Vec<&'w [Word<'a>]> {
    let mut start = 0;
    let ends = outermost(words, ",").chain([words.len()]);
    ends.map(|end| &words[std::mem::replace(&mut start, end + 1)..end]).collect()
}

fn has_commas(words: &[Word]) -> bool {
    outermost(without_outer_parentheses(words), ",").next().is_some()
}

fn is_assignment(words: &[Word]) -> bool {
    let mut operators = ["=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="].into_iter();
    operators.any(|operator| outermost(words, operator).next().is_some())
}

/// The three operands, if the outermost operator is `?:`.
fn conditional<'w, 'a>(words: &'w [Word<'a>]) -> Option<[&'w [Word<'a>]; 3]> {
    let (question, colon) = outermost(words, "?").next().zip(outermost(words, ":").next())?;
    let operands = [&words[..question], &words[question + 1..colon], &words[colon + 1..]];
    Some(operands).filter(|all| !is_assignment(words) && all.iter().all(|operand| !operand.is_empty()))
}

fn is_zero(words: &[Word]) -> bool {
    let texts: Vec<_> = without_outer_parentheses(words).iter().map(|word| word.text).collect();
    matches!(texts[..], [b"0"] | [b"(", b"void", b")", b"0"])
}

/// Whether an expression can stand as a statement without drawing -Wunused-value.
fn acts(words: &[Word]) -> bool {
    let words = without_outer_parentheses(words);
    if has_commas(words) {
        return split_at_commas(words).into_iter().all(acts);
    }
    if let Some([_, then, otherwise]) = conditional(words) {
        return (acts(then) && (acts(otherwise) || is_zero(otherwise))) || (is_zero(then) && acts(otherwise));
    }
    let is_step = |word: &Word| word.is("++") || word.is("--");
    let is_path = |words: &[Word]| words.iter().all(|it| (it.is_name() && !it.is_macro) || it.is(".") || it.is("->"));
    is_assignment(words)
        || matches!(words, [step, path @ ..] | [path @ .., step] if is_step(step) && is_path(path))
        || matches!(words, [first, path @ .., last] if first.is_name() && is_step(last) && is_path(path))
        || matches!(words, [callee, open, ..] if is_path(&[*callee]) && !callee.is("sizeof") && open.is("(")
            && closing(words, 1) == Some(words.len() - 1))
}

struct Statements<'a>(Vec<Word<'a>>);

impl<'a> Statements<'a> {
    fn add(&mut self, text: &'static [u8], gap: &'static [u8]) {
        self.0.push(Word::new(text, gap));
    }

    fn extend(&mut self, words: &[Word<'a>], gap: &'static [u8]) {
        self.0.extend(words.iter().enumerate().map(|(at, it)| if at == 0 { Word { gap, ..*it } } else { *it }));
    }

    fn simple(&mut self, expression: &[Word<'a>], returns: bool) {
        if returns {
            self.add(b"return", b" ");
        }
        self.extend(without_outer_parentheses(expression), b" ");
        self.add(b";", b"");
    }

    fn sequence(&mut self, expression: &[Word<'a>], returns: bool) {
        let operands = split_at_commas(without_outer_parentheses(expression));
        for (at, operand) in operands.iter().map(|it| without_outer_parentheses(it)).enumerate() {
            if returns && at + 1 == operands.len() { self.returned(operand) } else { self.discarded(operand) }
        }
    }

    fn head(&mut self, condition: &[Word<'a>], holds: bool) {
        let bare = without_outer_parentheses(condition);
        let is_path = bare.iter().all(|it| it.is_name() || it.is(".") || it.is("->"));
        let is_call = bare[0].is_name() && bare.len() > 1 && closing(bare, 1) == Some(bare.len() - 1);
        // An assignment keeps the parentheses that tell -Wparentheses it is meant.
        let needs_parentheses = if holds { is_assignment(bare) } else { !(is_path || is_call) };
        self.add(b"if", b" ");
        self.add(b"(", b" ");
        self.0.extend((!holds).then_some(Word::new(b"!", b"")));
        self.0.extend(needs_parentheses.then_some(Word::new(b"(", b"")));
        self.extend(bare, b"");
        self.0.extend(needs_parentheses.then_some(Word::new(b")", b"")));
        self.add(b")", b"");
    }

    /// What an `if` or `else` governs, in braces unless it is one simple statement.
    fn governed(&mut self, expression: &[Word<'a>], is_braced: bool) {
        self.0.extend(is_braced.then_some(Word::new(b"{", b" ")));
        self.sequence(expression, false);
        self.0.extend(is_braced.then_some(Word::new(b"}", b" ")));
    }

    fn discarded(&mut self, expression: &[Word<'a>]) {
        let Some([condition, then, otherwise]) = conditional(expression).filter(|_| acts(expression)) else {
            return self.simple(expression, false);
        };
        let is_compound = |words| has_commas(words) || conditional(without_outer_parentheses(words)).is_some();
        let first = if is_zero(then) { otherwise } else { then };
        self.head(condition, !is_zero(then));
        self.governed(first, is_compound(first));
        if !is_zero(then) && !is_zero(otherwise) {
            self.add(b"else", b" ");
            self.governed(otherwise, has_commas(otherwise));
        }
    }

    /// The operands of `?:` are converted to the type of the whole, which is that of the result. One that is nested
    /// would be converted twice, so only the outermost is unfolded.
    fn returned(&mut self, expression: &[Word<'a>]) {
        if let Some([condition, then, otherwise]) = conditional(expression) {
            if !has_commas(then) && !has_commas(otherwise) {
                return self.simple(expression, true);
            }
            let is_braced = has_commas(then);
            self.head(condition, true);
            self.0.extend(is_braced.then_some(Word::new(b"{", b" ")));
            self.ending_in_return(then);
            self.0.extend(is_braced.then_some(Word::new(b"}", b" ")));
            return self.ending_in_return(otherwise);
        }
        let has_looser =
            is_assignment(expression) || ["||", "?"].iter().any(|it| outermost(expression, it).count() > 0);
        let succeeds = |&and: &usize| {
            let rest = without_outer_parentheses(&expression[and + 1..]);
            matches!(rest, [.., comma, last] if comma.is(",") && last.is("1"))
        };
        let Some(and) = outermost(expression, "&&").last().filter(|&and| and > 0 && !has_looser).filter(succeeds)
        else {
            return self.simple(expression, true);
        };
        self.head(&expression[..and], false);
        self.simple(&[Word::new(b"0", b"")], true);
        self.ending_in_return(&expression[and + 1..]);
    }

    fn ending_in_return(&mut self, expression: &[Word<'a>]) {
        let operands = split_at_commas(without_outer_parentheses(expression));
        let Some((value, effects)) = operands.split_last() else { return };
        effects.iter().for_each(|effect| self.discarded(without_outer_parentheses(effect)));
        self.simple(value, true);
    }
}
