//! Random expressions that are free of undefined behaviour, even where a macro's missing parentheses regroup them.
//!
//! Divisors and shift counts are literals, nothing is cast to a signed type in which it could then overflow, the
//! one effect is a call that commutes with everything, and the growth of magnitudes is bounded.

use fastrand::Rng;

/// Leaves are at most 100, or have a type with room to spare, so this keeps results far inside their types.
const MAX_GAIN: u32 = 5000;

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn percent(rng: &mut Rng, chance: u32) -> bool {
    rng.u32(..100) < chance
}

#[derive(Clone)]
pub struct Value {
    pub text: String,
    /// The needs in `uses.txt` that it meets: `int`, `const`, `pp`, `token`, `small`.
    pub traits: Vec<&'static str>,
    /// How many times larger than a leaf it can be.
    pub gain: u32,
}

impl Value {
    pub fn new(text: impl Into<String>, traits: &'static str) -> Self {
        Self { text: text.into(), traits: traits.split_whitespace().collect(), gain: 1 }
    }

    pub fn is(&self, wanted: &str) -> bool {
        self.traits.contains(&wanted)
    }

    /// An expression over operands, with those of `traits` that all of them have.
    pub fn over(text: String, traits: &'static str, operands: &[Value], factor: u32) -> Self {
        let mut value = Self::new(text, traits);
        value.traits.retain(|wanted| operands.iter().all(|operand| operand.is(wanted)));
        value.gain = operands.iter().map(|operand| operand.gain).sum::<u32>().max(1).saturating_mul(factor);
        value
    }

    pub fn parenthesised(self) -> Self {
        let traits = self.traits.into_iter().filter(|&known| known != "token").collect();
        Self { text: format!("({})", self.text), traits, ..self }
    }
}

pub fn literal(rng: &mut Rng, integer: bool) -> Value {
    let n = rng.u32(1..31);
    match rng.u32(..if integer { 20 } else { 26 }) {
        0..8 => Value::new(n.to_string(), "int const pp token small"),
        8 => Value::new(format!("0x{n:X}"), "int const pp small"),
        9 => Value::new(format!("0{n:o}"), "int const pp small"),
        10 => Value::new("0", "int const pp token"),
        11 => Value::new(format!("(-{n})"), "int const pp"),
        12..15 => Value::new(format!("{n}{}", pick(rng, &["u", "U", "L", "UL"])), "int const pp small"),
        15 => Value::new(pick(rng, &["'a'", "'\\n'", "'\\''", "'\\0'"]), "int const pp"),
        16 => Value::new(pick(rng, &["0x80000000", "0xFFFFFFFFu", "5000000000L", "0xFFFFFFFFFFFFFFFFUL"]), "int const"),
        17 => Value::new(format!("(({}){n})", pick(rng, &["u8", "short", "word", "num", "char"])), "int const small"),
        18 => Value::new(pick(rng, &["sizeof(num)", "sizeof(struct rec)", "sizeof(long)"]), "int const"),
        19 => Value::new(pick(rng, &["GREEN", "BLUE"]), "int const small"),
        20 => Value::new(format!("((real){n}.1)"), "const"),
        _ => Value::new(format!("{n}.{}", pick(rng, &["5", "1", "25f", "1f", "0e-2", "3L"])), "const"),
    }
}

/// What an expression may be built from.
pub struct Grammar<'a> {
    pub integer: bool,
    pub leaf: &'a dyn Fn(&mut Rng, bool) -> Value,
}

impl Grammar<'_> {
    /// An expression without outer parentheses, unless it needs them to stay well-formed.
    pub fn expression(&self, rng: &mut Rng, depth: u32) -> Value {
        let attempts = std::iter::repeat_with(|| self.attempt(rng, depth));
        attempts.take(20).find(|value| value.gain <= MAX_GAIN).unwrap_or_else(|| Value::new("1", "int const pp"))
    }

    fn attempt(&self, rng: &mut Rng, depth: u32) -> Value {
        let k = rng.u32(2..6).to_string();
        let (shape, traits, factor) = match rng.u32(..if self.integer { 18 } else { 11 }) {
            0..3 => (pick(rng, &["$ + $", "$ - $", "$ + $ - $"]), "int const pp", 1),
            3 => ("$ * K", "int const pp", 5),
            4 => ("$ / K", "int const pp", 1),
            5 => (pick(rng, &["$ < $", "$ == $", "$ >= K"]), "int const pp", 1),
            6 => (pick(rng, &["$ && $", "$ || $", "!$"]), "int const pp", 1),
            7 | 8 => ("$ > $ ? $ : $", "int const pp", 1),
            9 => ("- $", "int const pp", 1),
            10 if !self.integer => (pick(rng, &["(double)$ / K", "(real)($)"]), "const", 1),
            // The result of a narrowing cast can be that much larger than a leaf.
            10 => (pick(rng, &["(u8)($)", "(signed char)($)", "(unsigned)($)", "(word)($)"]), "int const", 3),
            11..14 => (pick(rng, &["($ & $)", "($ | $)", "($ ^ $)", "($ & ~K)"]), "int const pp", 2),
            14 => ("($ % K)", "int const pp", 1),
            15 => ("($ >> K)", "int const pp", 1),
            16 => ("((unsigned)($) << K)", "int const", 32),
            _ => (pick(rng, &["narrow($)", "widen($)"]), "int", 3),
        };
        let pieces: Vec<_> = shape.split('$').map(|piece| piece.replace('K', &k)).collect();
        let operands: Vec<_> = pieces[1..].iter().map(|_| self.operand(rng, depth)).collect();
        let rest: String =
            operands.iter().zip(&pieces[1..]).map(|(operand, piece)| operand.text.clone() + piece).collect();
        Value::over(pieces[0].clone() + &rest, traits, &operands, factor)
    }

    fn operand(&self, rng: &mut Rng, depth: u32) -> Value {
        if depth > 0 && percent(rng, 30) {
            self.attempt(rng, depth - 1).parenthesised()
        } else {
            (self.leaf)(rng, self.integer)
        }
    }
}
