//! What the compiler says of an expression, and the text that makes it say so. The templates are in `probes.h`.

use bitflags::bitflags;

use super::diagnostics::Diagnostic;

pub const TEMPLATES: &str = include_str!("probes.h");

const FACT: &str = "demacro_fact<";
const MARK: &str = "demacro reached ";

bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Traits: u32 {
        const LVALUE = 1;
        const XVALUE = 1 << 1;
        const CONST = 1 << 2;
        const VOLATILE = 1 << 3;
        const CLASS = 1 << 4;
        const ENUM = 1 << 5;
        const POINTER = 1 << 6;
        const ARRAY = 1 << 7;
        const FUNCTION = 1 << 8;
        /// This and the next are only for complete classes.
        const TRIVIALLY_COPYABLE = 1 << 9;
        const TRIVIALLY_DESTRUCTIBLE = 1 << 10;
        /// It is a name or a member that is declared as a reference.
        const REFERENCE = 1 << 11;
    }
}

/// The type and value category of an expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fact {
    pub traits: Traits,
    /// Without typedef names and outer qualifiers, as the compiler spells it.
    pub ty: String,
}

impl Fact {
    pub fn void() -> Self {
        Self { traits: Traits::empty(), ty: "void".to_owned() }
    }

    /// Whether it has any of these.
    pub fn is(&self, traits: Traits) -> bool {
        self.traits.intersects(traits)
    }

    pub fn is_prvalue(&self) -> bool {
        !self.is(Traits::LVALUE | Traits::XVALUE)
    }

    pub fn is_void(&self) -> bool {
        self.ty == "void"
    }

    /// A number, an enumeration or a pointer of any kind.
    pub fn is_scalar(&self) -> bool {
        !self.is(Traits::CLASS | Traits::ARRAY | Traits::FUNCTION) && !self.is_void()
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_scalar() && !self.is(Traits::ENUM | Traits::POINTER) && !self.ty.contains(['*', '(', ':'])
    }

    pub fn is_standard_class(&self) -> bool {
        self.is(Traits::CLASS) && is_standard(&self.ty)
    }

    /// The unqualified name of its class, its template or its enumeration, or of the one that it points to.
    pub fn class_name(&self) -> &str {
        let mut depth = 0;
        let outside_arguments = self.ty.char_indices().filter(|&(_, character)| {
            depth += i32::from(character == '<') - i32::from(character == '>');
            depth == 0 && character == ':'
        });
        let last = &self.ty[outside_arguments.last().map_or(0, |(at, _)| at + 1)..];
        last.split(is_separator).find(|word| !matches!(*word, "" | "const" | "volatile")).unwrap_or_default()
    }

    /// The class whose member `->` takes, if this is a pointer or a template whose first argument is that class or points
    /// to it.
    pub fn pointee(&self) -> Option<Self> {
        let inner = match self.is(Traits::CLASS) {
            true => {
                let (arguments, mut depth) = (self.ty.split_once('<')?.1, 0);
                let ends = |character: char| {
                    depth += i32::from(matches!(character, '<' | '(')) - i32::from(matches!(character, '>' | ')'));
                    depth < 0 || (depth == 0 && character == ',')
                };
                arguments.split(ends).next()?
            }
            false => self.ty.split('[').next()?,
        };
        let ty = inner.trim_end_matches([' ', '*']).trim_start_matches("const ");
        Some(Self { traits: Traits::CLASS | Traits::LVALUE, ty: ty.to_owned() })
    }

    /// The types and keywords in its spelling, each without its scopes.
    pub fn names(&self) -> impl Iterator<Item = TypeName<'_>> {
        let paths = self.ty.split_inclusive(|character| character != ':' && is_separator(character));
        let mut rest = &self.ty[..];
        paths.filter_map(move |piece| {
            let path = piece.trim_end_matches(is_separator);
            let is_pointed_to = rest[path.len()..].trim_start().starts_with('*');
            rest = &rest[piece.len()..];
            let name = path.rsplit(':').next().filter(|it| it.starts_with(|first: char| !first.is_ascii_digit()))?;
            Some(TypeName { name, is_standard: is_standard(path), is_pointed_to })
        })
    }

    /// Every name and keyword in its spelling.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.ty.split(is_separator).filter(|word| word.starts_with(|first: char| !first.is_ascii_digit()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypeName<'a> {
    pub name: &'a str,
    pub is_standard: bool,
    pub is_pointed_to: bool,
}

fn is_standard(path: &str) -> bool {
    path.starts_with("std::") || path.starts_with("__gnu_cxx::")
}

fn is_separator(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

/// The operand of [`question`] for an expression.
pub fn describe(expression: &[u8], is_name: bool) -> Vec<u8> {
    let declared = if is_name { [b", decltype(", expression, b")"].concat() } else { Vec::new() };
    [b"::demacro_probe::of<decltype((", expression, b"))", &declared, b">"].concat()
}

/// An expression of type `void` that evaluates nothing, and draws one [`answer`] for each instantiation around it.
pub fn question(number: usize, described: &[Vec<u8>]) -> Vec<u8> {
    let head = format!("static_cast<void>(sizeof(::demacro_probe::ask<{number}");
    let operands = described.iter().flat_map(|operand| [b", ", &operand[..]].concat());
    head.bytes().chain(operands).chain(*b" >))").collect()
}

/// Something that leaves no token behind, and draws an [`answer`] without facts if it is expanded.
pub fn mark(number: usize) -> Vec<u8> {
    format!(r#"_Pragma("GCC warning \"{MARK}{number} \"")"#).into_bytes()
}

/// An expression of type `void` that fails to compile if the result of a call is not that of the expansion before it.
pub fn assertion(before: &[u8], after: &[u8]) -> Vec<u8> {
    [b"static_cast<void>(sizeof(::demacro_probe::same_result<decltype((", before, b")), decltype((", after, b"))>))"]
        .concat()
}

/// The number of a question or a mark, and the facts that were asked for.
pub fn answer(diagnostic: &Diagnostic) -> Option<(usize, Vec<Fact>)> {
    let message = Some(&diagnostic.message).filter(|_| !diagnostic.is_error)?;
    if let Some(rest) = message.strip_prefix(MARK) {
        return Some((rest.split(' ').next()?.parse().ok()?, Vec::new()));
    }
    let pieces: Vec<_> = message.split(FACT).skip(1).collect();
    let [first, facts @ .., _end] = &pieces[..] else { return None };
    let fact = |piece: &&str| {
        let (bits, ty) = piece
            .trim_end_matches("demacro_probe::")
            .trim_end_matches([',', ' '])
            .strip_suffix('>')?
            .split_once(", ")?;
        let ty = ty.trim().replace("{anonymous}::", "").replace("(anonymous namespace)::", "");
        Some(Fact { traits: Traits::from_bits(bits.parse().ok()?)?, ty })
    };
    Some((first.split(',').next()?.parse().ok()?, facts.iter().map(fact).collect::<Option<_>>()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_is_taken_apart() {
        let fact = Fact { traits: Traits::CLASS, ty: "std::unique_ptr<const a::Box<b::set *, 3>, D>".to_owned() };
        let names = Vec::from_iter(fact.names().map(|it| (it.name, it.is_standard, it.is_pointed_to)));
        let own = [("const", false, false), ("Box", false, false), ("set", false, true), ("D", false, false)];
        assert_eq!((names[0], &names[1..]), (("unique_ptr", true, false), &own[..]));
        assert_eq!(fact.pointee().unwrap().ty, "a::Box<b::set *, 3>");
    }

    #[test]
    fn an_answer_is_read_as_either_compiler_words_it() {
        let list = "demacro_probe::demacro_fact<7, void>, demacro_probe::demacro_fact<21, std::map<int, a::B>::node<int> >, \
                    demacro_fact<64, const a::B*>, demacro_fact<0, void>";
        for message in [format!("'answer<{list}>' is deprecated"), format!("'answer() [with Facts = {{{list}}}]' is")] {
            let (number, facts) = answer(&Diagnostic { is_error: false, message, locations: Vec::new() }).unwrap();
            assert_eq!((number, facts[0].class_name(), facts[1].class_name()), (7, "node", "B"));
            assert_eq!(facts[0].traits, Traits::LVALUE | Traits::CONST | Traits::CLASS);
        }
    }
}
