//! Random macros that build on each other, and their uses.

use fastrand::Rng;

use super::value::{Grammar, Value, literal, percent, pick};

/// The locals that every scene can name, and whether each is an integer. `program.rs` declares them.
const VARIABLES: [(&str, bool); 14] = [
    ("i", true),
    ("i", true),
    ("u", true),
    ("l", true),
    ("c", true),
    ("b", true),
    ("m", true),
    ("hue", true),
    ("r.bits", true),
    ("level", true),
    ("d", false),
    ("f", false),
    ("x", false),
    ("r.w", false),
];

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    /// The variable that most calls pass, since in C they must agree on a type.
    Number(&'static str),
    Record,
}

struct Macro {
    /// Its name, with the traits and gain of its body.
    value: Value,
    parameters: Option<Vec<Parameter>>,
    /// The first need of its uses: `value`, `string` or `statement`.
    kind: &'static str,
}

#[derive(Default)]
pub struct Family {
    macros: Vec<Macro>,
    pub definitions: Vec<String>,
}

impl Family {
    pub fn generate(rng: &mut Rng, scene: usize) -> Self {
        let mut family = Self::default();
        let constants = rng.usize(1..4);
        for index in 0..constants + rng.usize(..3) {
            let name = format!("M{scene}_{}", char::from(b'A' + index as u8));
            let kind = if index < constants { (8, "string") } else { (25, "statement") };
            let kind = if percent(rng, kind.0) { kind.1 } else { "value" };
            let integer = kind == "statement" || percent(rng, 70);
            let parameters =
                (index >= constants).then(|| (0..rng.usize(1..3)).map(|_| parameter(rng, integer)).collect());
            family.define(rng, Macro { value: Value::new(name, ""), parameters, kind }, integer);
        }
        family
    }

    fn define(&mut self, rng: &mut Rng, mut new: Macro, integer: bool) {
        let list = |parameters: &Vec<_>| format!("({})", ["p", "q"][..parameters.len()].join(", "));
        let head = new.value.text.clone() + &new.parameters.as_ref().map(list).unwrap_or_default();
        let bodies: Vec<_> = (0..if percent(rng, 12) { 2 } else { 1 }).map(|_| self.body(rng, &new, integer)).collect();
        let comment = pick(rng, &["", "", "", " /* why */"]);
        let lines: Vec<_> = bodies.iter().map(|body| format!("#define {head} {}{comment}\n", body.text)).collect();
        self.definitions.push(match &lines[..] {
            [one, other] => format!("#ifdef ALT\n{one}#else\n{other}#endif\n"),
            _ => lines.concat(),
        });
        new.value = Value::over(new.value.text, "int const pp token small whole", &bodies, 1);
        if !integer {
            new.value.traits.retain(|&known| known == "const");
        }
        self.macros.push(new);
    }

    fn body(&self, rng: &mut Rng, new: &Macro, integer: bool) -> Value {
        let parameters = new.parameters.as_deref().unwrap_or_default();
        let (wraps_parameters, wraps_body) = (percent(rng, 90), percent(rng, 88));
        let leaf = |rng: &mut Rng, integer: bool| match rng.u32(..100) {
            0..60 if !parameters.is_empty() => parameter_use(rng, parameters, wraps_parameters),
            60..63 => Value::new(pick(rng, &["level", "level", "tick()", "port", "i"]), "int"),
            63..85 => self.nested_use(rng, integer, parameters),
            _ => literal(rng, integer),
        };
        let grammar = Grammar { integer, leaf: &leaf };
        match new.kind {
            "string" => Value::new(pick(rng, &["\"text\"", "\"a\\tb\"", "\"one\" \"two\"", "\"/* x */\""]), ""),
            "statement" => statements(rng, &grammar, parameters),
            _ if parameters.is_empty() && percent(rng, 60) => literal(rng, integer),
            _ => {
                // An unused parameter is a hazard of its own, and should not be the common case.
                let mentions_all =
                    |body: &Value| ["p", "q"][..parameters.len()].iter().all(|name| mentions(&body.text, name));
                let mut tries = std::iter::repeat_with(|| grammar.expression(rng, 1)).enumerate();
                let (_, body) = tries.find(|(tried, body)| *tried == 8 || mentions_all(body)).unwrap();
                if wraps_body { body.parenthesised() } else { body }
            }
        }
    }

    /// An earlier macro inside a body, which passes its own parameters on.
    fn nested_use(&self, rng: &mut Rng, integer: bool, outer: &[Parameter]) -> Value {
        let fits = |known: &&Macro| {
            known.kind == "value"
                && (known.value.is("int") || !integer)
                && known.parameters.as_ref().is_none_or(|inner| !inner.contains(&Parameter::Record))
        };
        let Some(known) = rng.choice(self.macros.iter().filter(fits).collect::<Vec<_>>()) else {
            return literal(rng, integer);
        };
        // The parameters of a macro over any numbers may be floating, which a macro over integers cannot take.
        let passes_on = !outer.is_empty() && (integer || !known.value.is("int"));
        known.call(|_| if passes_on { parameter_use(rng, outer, true) } else { literal(rng, true) })
    }

    /// One to three uses of nearly every macro, each with the traits that select a template.
    pub fn uses(&self, rng: &mut Rng) -> Vec<Value> {
        let mut uses = Vec::new();
        for known in &self.macros {
            for _ in 0..pick(rng, &[0, 1, 1, 1, 1, 2, 2, 3]) {
                let integer = known.value.is("int") || known.kind == "statement";
                let mut used = known.call(|parameter| argument(rng, parameter, integer));
                used.traits.push(known.kind);
                used.traits.extend(known.parameters.is_none().then_some("name"));
                uses.push(used);
            }
        }
        uses
    }
}

impl Macro {
    fn call(&self, argument: impl FnMut(Parameter) -> Value) -> Value {
        let Some(parameters) = &self.parameters else { return self.value.clone() };
        let arguments: Vec<_> = parameters.iter().copied().map(argument).collect();
        let list: Vec<_> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        let mut call =
            Value::over(format!("{}({})", self.value.text, list.join(", ")), "const pp", &arguments, self.value.gain);
        call.traits.extend(["int", "whole"]);
        call.traits.retain(|known| self.value.is(known));
        call
    }
}

fn variable(rng: &mut Rng, integer: bool) -> &'static str {
    let usable: Vec<_> = VARIABLES.iter().filter(|(_, is_integer)| *is_integer || !integer).collect();
    pick(rng, &usable).0
}

fn parameter(rng: &mut Rng, integer: bool) -> Parameter {
    if percent(rng, 15) { Parameter::Record } else { Parameter::Number(variable(rng, integer)) }
}

fn parameter_use(rng: &mut Rng, parameters: &[Parameter], wrapped: bool) -> Value {
    let index = rng.usize(..parameters.len());
    let name = ["p", "q"][index];
    match parameters[index] {
        Parameter::Record => Value::new(format!("({name})->{}", pick(rng, &["n", "bits", "part[1]"])), "int"),
        Parameter::Number(_) if wrapped => Value::new(format!("({name})"), "int const pp"),
        Parameter::Number(_) => Value::new(name, "int const pp"),
    }
}

fn argument(rng: &mut Rng, parameter: Parameter, integer: bool) -> Value {
    let Parameter::Number(usual) = parameter else {
        return Value::new(pick(rng, &["rp", "rp", "&r", "r.link", "view"]), "");
    };
    match rng.u32(..100) {
        0..62 => Value::new(usual, ""),
        62..72 => Value::new(format!("{usual} {}", pick(rng, &["+ 1", "- 9", "> 2", "? 1 : 2"])), ""),
        72..82 => Value::new(variable(rng, integer), ""),
        82..87 => Value::new(pick(rng, &["tick()", "port"]), ""),
        _ => literal(rng, integer),
    }
}

fn statements(rng: &mut Rng, grammar: &Grammar, parameters: &[Parameter]) -> Value {
    let mut list = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let value = grammar.expression(rng, 0).text;
        list.push(match rng.u32(..6) {
            0 => "level++".to_owned(),
            1 => format!("if ({value}) put({})", parameter_use(rng, parameters, true).text),
            2 | 3 => format!("sum += (word)({value})"),
            _ => format!("put({value})"),
        });
    }
    match rng.u32(..10) {
        0..4 => Value::new(format!("do {{ {}; }} while (0)", list.join("; ")), "whole"),
        4..7 => Value::new(format!("do {{ \\\n    {}; /* last */ \\\n}} while (0)", list.join("; \\\n    ")), "whole"),
        7 => Value::new(format!("{{ {}; }}", list.join("; ")), ""),
        8 => Value::new(list.join("; ") + ";", ""),
        _ => Value::new(list.join("; "), ""),
    }
}

pub fn mentions(text: &str, name: &str) -> bool {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word == name)
}
