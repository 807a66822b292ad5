//! Finds the declarations in the tokens of one file. It may take something else for one, which only makes the checks
//! more careful.

use demacro_transforms::ids::{FileId, Place};

use super::generics::Generic;
use super::macros::may_declare;
use super::{Class, Found, Parameter, Prototype, Taking, Using, Variable, Word};
use crate::lex::{Keyword, Token, closing, is_shouted, keyword};
use crate::project::Project;

/// A longer body is not kept.
const SHORT_BODY: usize = 60;
const MAX_NESTED_CLASSES: usize = 32;

pub(super) fn scan<'s>(project: &Project<'s>, file: FileId) -> Found<'s> {
    let (mut lexer, mut tokens) = (project.index.lexer(file), Vec::new());
    while let Some(token) = lexer.next() {
        if token.starts_directive() { lexer.rest_of_line().for_each(drop) } else { tokens.push(token) }
    }
    let hides_members = |token: &Token| may_declare(project, file, token, 0);
    let mut scanner = Scanner { file, found: Found::default(), hides_members: &hides_members };
    for item in &project.outline(file).items {
        let bound = |offset| tokens.partition_point(|token| token.offset < offset);
        scanner.declarations(&tokens[bound(item.range.start)..bound(item.range.end)], None, 0);
    }
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.is("using")) {
        let words = words(tokens[at + 1..].iter().take_while(|token| !token.is(";") && !token.is("=")));
        let is_alias = tokens.get(at + 1 + words.len()).is_some_and(|end| end.is("="));
        scanner.found.usings.extend((!is_alias).then_some(Using { place: scanner.place(token), words }));
    }
    for class in &mut scanner.found.classes {
        class.has_gaps |= project.graph.includes_in(file, class.place.offset..class.end).next().is_some();
        let (branches, bound) =
            (project.index.branches(file), |offset| tokens.partition_point(|token| token.offset < offset));
        let is_switched = |label: &Token| match label.text {
            b"public" | b"protected" | b"private" => branches.at(label.offset) != branches.at(class.place.offset),
            _ => project.index.names.find(label.name()).is_some(),
        };
        let mut labels = tokens[bound(class.place.offset)..bound(class.end)]
            .windows(3)
            .filter(|it| it[2].is(":") && matches!(it[0].text, b";" | b"{" | b"}" | b":"));
        class.has_switched_access = labels.any(|it| is_switched(&it[1]));
    }
    scanner.found
}

fn words<'a, 's: 'a>(tokens: impl IntoIterator<Item = &'a Token<'s>>) -> Vec<Word<'s>> {
    tokens.into_iter().map(|token| token.text).collect()
}

/// The positions of the tokens that stand outside all brackets, with each opening bracket. A `<` after a name is taken
/// for one, which it is in the head of a declaration.
fn outermost(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let (mut depth, mut angles, mut in_value) = (0, 0i32, false);
    (0..tokens.len()).filter(move |&at| {
        let (token, was_outside) = (&tokens[at], depth == 0 && angles == 0);
        let follows_name = at > 0 && tokens[at - 1].is_identifier() && !tokens[at - 1].is("operator");
        match token.text {
            _ if depth > 0 => {}
            b"<" if follows_name && !in_value => angles += 1,
            b">" | b">>" => angles = (angles - token.text.len() as i32).max(0),
            b"=" if angles == 0 => in_value = true,
            b"," if angles == 0 => in_value = false,
            b";" | b"{" => {
                (angles, in_value) = (0, false);
                depth += token.nesting();
                return true;
            }
            _ => {}
        }
        depth = (depth + token.nesting()).max(0);
        was_outside
    })
}

/// The names of the parameters in the head of a template, which starts with its `<`.
fn type_parameters<'s>(head: &[Token<'s>]) -> Vec<Word<'s>> {
    // A `>>` at the end also closes the arguments of a default.
    let end = head.len() - usize::from(head.last().is_some_and(|last| last.is(">")));
    let inside = head.get(1..end).unwrap_or_default();
    let is_name = |&at: &usize| {
        let ends = inside.get(at + 1).is_none_or(|next| next.is(",") || next.is("="));
        ends && at > 0 && inside[at].is_identifier() && !matches!(inside[at - 1].text, b"=" | b"::")
    };
    outermost(inside).filter(is_name).map(|at| inside[at].text).collect()
}

/// One declaration, and what stands around it.
struct Declaration<'t, 's> {
    head: &'t [Token<'s>],
    body: Option<&'t [Token<'s>]>,
    /// The token after the body.
    next: Option<&'t Token<'s>>,
    owner: Option<Word<'s>>,
    type_parameters: Vec<Word<'s>>,
    depth: usize,
}

struct Scanner<'a, 's> {
    file: FileId,
    found: Found<'s>,
    /// Whether a token is a macro that may expand to a declaration.
    hides_members: &'a dyn Fn(&Token) -> bool,
}

impl<'s> Scanner<'_, 's> {
    fn place(&self, token: &Token) -> Place {
        Place { file: self.file, offset: token.offset }
    }

    fn declarations(&mut self, mut tokens: &[Token<'s>], owner: Option<Word<'s>>, depth: usize) {
        let mut template = None::<Vec<_>>;
        while let Some(first) = tokens.first() {
            let text = |at: usize| tokens.get(at).map_or(&b""[..], |token| token.text);
            if matches!(first.text, b"public" | b"protected" | b"private") && text(1) == b":" {
                tokens = &tokens[2..];
                continue;
            }
            if first.is("template") && text(1) == b"<" {
                let end = outermost(tokens).nth(2).unwrap_or(tokens.len());
                // The first head of two is that of the class.
                (template, tokens) = (Some(type_parameters(&tokens[1..end])), &tokens[end..]);
                continue;
            }
            let end = outermost(tokens).find(|&at| matches!(text(at), b";" | b"{")).unwrap_or(tokens.len());
            let last = if text(end) == b"{" { closing(tokens, end).unwrap_or(tokens.len() - 1) } else { end };
            let (head, body) = (&tokens[..end], (text(end) == b"{").then(|| &tokens[end..=last]));
            let (is_template, type_parameters) = (template.is_some(), template.take().unwrap_or_default());
            let it = Declaration { head, body, next: tokens.get(last + 1), owner, type_parameters, depth };
            let counts = (self.found.functions.len(), self.found.variables.len(), self.found.classes.len());
            if !self.class(&it) {
                if !self.functions(&it) {
                    self.variables(head, owner);
                }
                body.into_iter().for_each(|body| self.local_classes(body, depth));
            }
            let end = tokens.get(last).or(tokens.last()).map_or(0, |token| token.offset);
            self.add_generics(&it, is_template, first.offset..end, counts);
            tokens = tokens.get(last + 1..).unwrap_or_default();
        }
    }

    /// Notes a declaration through which a template can be instantiated. `counts` are those of the functions, the
    /// variables and the classes that were found before it.
    fn add_generics(
        &mut self,
        it: &Declaration<'_, 's>,
        is_template: bool,
        range: std::ops::Range<u32>,
        counts: (usize, usize, usize),
    ) {
        let Found { functions, variables, classes, generics, .. } = &mut self.found;
        let has_auto =
            it.head.windows(2).any(|pair| pair[1].is("auto") && matches!(pair[0].text, b"(" | b"," | b"const"));
        let is_alias = variables.get(counts.1).is_some_and(|it| it.has("typedef") && it.has("<"));
        let class = classes[counts.2..].last().filter(|class| class.owner == it.owner && class.end == range.end);
        if !(is_template || has_auto || (is_alias && class.is_none())) {
            return;
        }
        let members = functions[counts.0..].iter().filter(|it| class.is_none() || crate::lex::is_word(it.name[0]));
        let mut names: Vec<_> = members.map(|it| it.name).chain(class.map(|it| it.name)).collect();
        names.extend(
            functions[counts.0..].iter().filter(|it| it.is_qualified || it.is_conversion).filter_map(|it| it.owner),
        );
        names.extend(variables.get(counts.1).filter(|_| names.is_empty()).map(|it| it.name));
        generics.push(Generic { names, range });
    }

    fn local_classes(&mut self, body: &[Token<'s>], depth: usize) {
        let mut at = 0;
        while let [tag, name, next, ..] = &body[at..] {
            let starts = keyword(tag.text) == Some(Keyword::Tag)
                && name.is_identifier()
                && matches!(next.text, b"{" | b":" | b"final");
            let open = starts.then(|| (at..body.len()).find(|&at| matches!(body[at].text, b"{" | b";"))).flatten();
            let close = open
                .filter(|&open| body[open].is("{") && depth < MAX_NESTED_CLASSES)
                .and_then(|open| closing(body, open));
            close.into_iter().for_each(|close| self.declarations(&body[at..=close], None, depth + 1));
            at = close.unwrap_or(at) + 1;
        }
    }

    fn class(&mut self, it: &Declaration<'_, 's>) -> bool {
        let (head, Some(body)) = (it.head, it.body.filter(|_| it.depth < MAX_NESTED_CLASSES)) else { return false };
        let Some(tag) = outermost(head).find(|&at| keyword(head[at].text) == Some(Keyword::Tag)) else { return false };
        let colon = outermost(head).find(|&at| at > tag && head[at].is(":")).unwrap_or(head.len());
        let mut own = outermost(&head[..colon]).filter(|&at| !head[at].is("final") && !head[at].is("<"));
        let Some(mut name) = own.by_ref().last().map(|at| &head[at]).filter(|last| last.is_identifier()) else {
            return false;
        };
        let is_function = |at: usize| at > tag && head[at].is("(") && !is_decoration(&head[at - 1]);
        if outermost(&head[..colon]).any(|at| is_function(at) || head[at].is("=")) {
            return false;
        }
        let place = self.place(name);
        // In `typedef struct { ... } Point;` the compiler calls the class by its typedef.
        if keyword(name.text).is_some() && head[0].is("typedef") {
            name = it.next.filter(|next| next.is_identifier()).unwrap_or(name);
        }
        if head.iter().any(|token| token.is("volatile")) && head[0].is("typedef") {
            let (name, words) = (it.next.unwrap_or(name).text, vec![&b"typedef"[..], b"volatile"]);
            self.found.variables.push(Variable { name, place, owner: it.owner, words, is_bit_field: false });
        }
        let (first, is_enum) = (self.found.variables.len(), head[tag].is("enum"));
        let inside = body.get(1..body.len() - 1).filter(|_| !is_enum).unwrap_or_default();
        self.declarations(inside, Some(name.text), it.depth + 1);
        let list = head.get(colon + 1..).filter(|_| !is_enum).unwrap_or_default();
        let outer: Vec<_> = outermost(list).map(|at| &list[at]).collect();
        let last_name = |base: &[&Token<'s>]| Some(base.iter().rfind(|token| token.is_identifier())?.text);
        let bases: Vec<_> = outer.split(|token| token.is(",")).filter_map(last_name).collect();
        let stored = self.found.variables[first..].iter().filter(|it| !it.has("static") && !it.has("typedef"));
        let is_pointer = |it: &&Variable| it.words.iter().any(|word| matches!(*word, b"*" | b"&" | b"&&"));
        let is_indirect = |it: &&Variable| it.words.last().is_some_and(|last| matches!(*last, b"*" | b"&"));
        let has_pointers = stored.clone().any(|it| is_pointer(&it))
            || outermost(inside)
                .any(|at| inside[at].is("(") && inside.get(at + 1).is_some_and(|next| next.is("*") || next.is("&")));
        let is_computed = |it: &Variable| {
            let rest = &inside[inside.partition_point(|token| token.offset <= it.place.offset)..];
            rest.iter()
                .take_while(|token| !token.is(";"))
                .any(|token| matches!(token.text, b"(" | b"++" | b"--" | b"new"))
        };
        let has_computed_member = stored.clone().any(is_computed);
        let of_bases = words(list).into_iter().filter(|word| !matches!(*word, b"public" | b"protected" | b"private"));
        let parts = of_bases.chain(stored.filter(|it| !is_indirect(it)).flat_map(|it| it.words.clone())).collect();
        let has_gaps = bases.iter().any(|base| it.type_parameters.contains(base))
            || list.iter().chain(outermost(inside).map(|at| &inside[at])).any(self.hides_members);
        self.found.classes.push(Class {
            name: name.text,
            place,
            owner: it.owner,
            end: body[body.len() - 1].offset,
            is_enum,
            is_union: head[tag].is("union"),
            type_parameters: it.type_parameters.clone(),
            bases,
            parts,
            has_pointers,
            has_computed_member,
            has_gaps,
            has_switched_access: false,
        });
        true
    }

    /// A macro may stand before a function, so each name that parentheses follow is taken for one.
    fn functions(&mut self, it: &Declaration<'_, 's>) -> bool {
        let Declaration { head, body, owner, .. } = *it;
        let (mut has_any, operator) = (false, outermost(head).find(|&at| head[at].is("operator")));
        let outer: Vec<_> = outermost(head).collect();
        for (number, &open) in outer.iter().enumerate() {
            if matches!(head[open].text, b"=" | b":") && (has_any || operator.is_none_or(|operator| open < operator)) {
                break;
            }
            // A specialisation has its arguments between its name and its parameters.
            let has_arguments = number >= 2 && head[outer[number - 1]].is("<") && outer[number - 1] + 1 < open;
            let name = || if has_arguments { outer[number - 2] } else { open.wrapping_sub(1) };
            let start = operator.filter(|&operator| operator < open && !has_any).unwrap_or_else(name);
            let Some(first) = head.get(start).filter(|it| head[open].is("(") && it.is_identifier()) else { continue };
            let name = if first.is("operator") { head[start + 1].text } else { first.text };
            let is_word = keyword(first.text).is_some() || first.is("noexcept") || first.is("throw");
            let is_pointer = head.get(open + 1).is_some_and(|next| next.is("*") || next.is("&"));
            let is_part_of_name = first.is("operator") && open == start + 1;
            let Some(close) = closing(head, open).filter(|_| !is_word && !is_pointer && !is_part_of_name) else {
                continue;
            };
            has_any |= !is_shouted(name) || owner == Some(name);
            let before = &head[..start];
            let after = words(head[close + 1..].iter().take_while(|token| !token.is(":")));
            if before.last().is_some_and(|last| last.is("~")) {
                self.found.destructors.extend((!after.contains(&&b"default"[..])).then_some(name));
                continue;
            }
            let is_qualified = before.last().is_some_and(|last| last.is("::"));
            let qualifier = outermost(before).filter(|&at| before[at].is_identifier()).last().map(|at| before[at].text);
            let is_friend = before.iter().any(|token| token.is("friend"));
            let list = &head[open + 1..close];
            self.found.functions.push(Prototype {
                name,
                place: self.place(first),
                owner: if is_qualified { qualifier } else { owner.filter(|_| !is_friend) },
                before: words(before),
                type_parameters: it.type_parameters.clone(),
                is_conversion: first.is("operator")
                    && (head[start + 1].is_identifier() || name == b"::")
                    && !matches!(name, b"new" | b"delete"),
                parameters: parameters(list, &it.type_parameters),
                is_variadic: list.iter().rev().take(2).any(|token| token.is("...")),
                initialisers: head[close + 1..].get(after.len() + 1..).unwrap_or_default().to_vec(),
                after,
                body: body.filter(|body| body.len() <= SHORT_BODY).map(<[_]>::to_vec),
                is_defined: body.is_some(),
                is_qualified,
            });
        }
        has_any
    }

    fn variables(&mut self, head: &[Token<'s>], owner: Option<Word<'s>>) {
        if let [using, name, equals, target @ ..] = head
            && using.is("using")
            && equals.is("=")
        {
            let words = [&b"typedef"[..]].into_iter().chain(words(target)).collect();
            let place = self.place(name);
            return self.found.variables.push(Variable { name: name.text, place, owner, words, is_bit_field: false });
        }
        let (mut in_value, mut first_name) = (false, None);
        for at in outermost(head) {
            let ends_name = head.get(at + 1).is_none_or(|next| matches!(next.text, b"," | b"=" | b"[" | b":"));
            if !in_value && ends_name && at > 0 && head[at].is_identifier() {
                let (ty, own) = (&head[..*first_name.get_or_insert(at)], &head[at - 1..at]);
                let words = words(ty.iter().chain(own.iter().filter(|_| first_name != Some(at))));
                let (place, is_bit_field) = (self.place(&head[at]), head.get(at + 1).is_some_and(|next| next.is(":")));
                self.found.variables.push(Variable { name: head[at].text, place, owner, words, is_bit_field });
            }
            in_value = (in_value || head[at].is("=")) && !head[at].is(",");
        }
    }
}

fn is_decoration(token: &Token) -> bool {
    is_shouted(token.text) || keyword(token.text) == Some(Keyword::Attribute)
}

fn parameters<'s>(list: &[Token<'s>], type_parameters: &[Word]) -> Vec<Parameter<'s>> {
    if list.is_empty() || matches!(list, [only] if only.is("void")) {
        return Vec::new();
    }
    let commas: Vec<_> = outermost(list).filter(|&at| list[at].is(",")).collect();
    let starts = [0].into_iter().chain(commas.iter().map(|comma| comma + 1));
    starts
        .zip(commas.iter().copied().chain([list.len()]))
        .map(|(start, end)| parameter(&list[start..end], type_parameters))
        .collect()
}

fn parameter<'s>(whole: &[Token<'s>], type_parameters: &[Word]) -> Parameter<'s> {
    let tokens = &whole[..outermost(whole).find(|&at| whole[at].is("=")).unwrap_or(whole.len())];
    let outside = words(outermost(tokens).map(|at| &tokens[at]));
    let has = |word: &str| outside.contains(&word.as_bytes());
    // The `const` of `const char *&` is not that of the object which is referred to.
    let is_const = outside.iter().rev().take_while(|word| **word != b"*").any(|word| *word == b"const");
    let is_reference_to_array = tokens.windows(2).any(|pair| pair[0].is("(") && pair[1].is("&"));
    let is_keyword = |word: &Word| keyword(word) == Some(Keyword::Type) || *word == b"..." && outside.len() == 1;
    let taking = match () {
        _ if has("&&") => Taking::Rvalue,
        _ if has("&") || is_reference_to_array => [Taking::Reference, Taking::ConstReference][usize::from(is_const)],
        _ if has("*") || has("[") || outside.iter().any(is_keyword) => Taking::Scalar,
        _ => Taking::Copy,
    };
    let names = tokens.iter().filter(|token| token.is_identifier());
    let is_pack = tokens.iter().any(|token| token.is("..."));
    let has_name = match tokens {
        [.., before, last] => {
            let follows_type =
                !before.is("::") && (tokens.len() > 2 || keyword(before.text) != Some(Keyword::Qualifier));
            last.is_identifier() && keyword(last.text).is_none() && follows_type
        }
        _ => false,
    };
    let stars = tokens.iter().filter(|token| token.is("*")).count();
    let is_type = |word: &&Word| crate::lex::is_word(word[0]) && keyword(word) != Some(Keyword::Qualifier);
    let main_word = outside.iter().rev().skip(usize::from(has_name)).find(is_type).copied().unwrap_or_default();
    let references = tokens.iter().filter(|token| token.is("&") || token.is("&&")).count();
    let holds_reference = references > usize::from(has("&") || has("&&") || is_reference_to_array);
    Parameter {
        taking,
        words: words(names),
        main_word,
        has_name,
        is_deduced: main_word == b"auto" || type_parameters.contains(&main_word),
        holds_reference,
        stars,
        has_default: tokens.len() < whole.len() && !is_pack,
        has_computed_default: whole[tokens.len()..]
            .iter()
            .any(|it| it.is_identifier() && !matches!(it.text, b"true" | b"false" | b"nullptr")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arena::Arena;
    use crate::lex::Lexer;

    #[test]
    fn the_members_of_a_class_are_found() {
        let source = b"template <class T = A<int>> struct API(x) Box final : Base<T> { public: ~Box();
            Box(const std::map<int, T> &m, int n = 1 < 2) : n_{n}, m_(m) {} static const int *a, b = 3;
            bool operator<(T &&other) const & { return f(other); } T operator()(const char *&, T...); using R = T &; };";
        let arena = Arena::default();
        let mut scanner = Scanner { file: FileId(0), found: Found::default(), hides_members: &|_| false };
        scanner.declarations(&Vec::from_iter(Lexer::new(source, &arena)), None, 0);
        let Found { functions, variables, classes, destructors, .. } = scanner.found;
        let takings = |name: &str| {
            let function = functions.iter().find(|it| it.name == name.as_bytes() && it.owner == Some(b"Box")).unwrap();
            Vec::from_iter(function.parameters.iter().map(|it| it.taking))
        };
        assert_eq!(takings("Box"), [Taking::ConstReference, Taking::Scalar]);
        assert_eq!((takings("<"), takings("(")), (vec![Taking::Rvalue], vec![Taking::Reference, Taking::Copy]));
        assert_eq!(Vec::from_iter(variables.iter().map(|it| it.name)), [b"a", b"b", b"R"]);
        assert!(variables[1].has("static") && classes[0].bases == [b"Base"] && destructors == [b"Box"]);
        assert_eq!(
            (
                &classes[0].type_parameters[..],
                functions.iter().find(|it| it.name == b"Box").unwrap().parameters[0].main_word
            ),
            (&[&b"T"[..]][..], &b"map"[..])
        );
    }
}
