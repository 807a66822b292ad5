//! Which definitions of a name are worth trying in a file.

use std::rc::Rc;

use bstr::ByteSlice;
use demacro_transforms::catalogue::Class;
use smallvec::SmallVec;

use super::Environment;
use crate::analysis::MacroId;
use crate::discover::FileKind;
use crate::index::{Body, Definition, NameId};
use crate::lex::{Keyword, Kind, Token, is_shouted, keyword};
use crate::resolve::Visible;

/// With more definitions than this, as with one header per chip, numbers of one size stand in for each other.
const MANY: usize = 4;

pub struct Meanings {
    pub definitions: Visible,
    /// The name also means something without the macro.
    pub may_be_absent: bool,
    /// Where this file declares a function of that name.
    pub declared_here: SmallVec<[u32; 1]>,
    /// Whether the place in the file matters.
    pub positional: bool,
}

impl Environment<'_, '_> {
    pub(super) fn meanings(&mut self, name: NameId, token: &Token) -> Meanings {
        let (tree, file) = (self.tree, self.file);
        let definition = |id: &MacroId| tree.index.definition(*id);
        let mut definitions = tree.visible(name, file);
        definitions.retain(|id| self.can_be_in_effect(definition(id)));
        definitions.retain(|id| self.any_order || definition(id).file == file || !tree.is_temporary(*id));
        let tracked = definitions.iter().any(|&id| self.interest.tracks(id));
        if self.interest.is_built_in(token) && !tracked {
            // The macros of this one header give a function of the library another type.
            let counts = |own| !tree.is_system(own) || tree.index.file(own).path.ends_with("tgmath.h");
            definitions.retain(|id| counts(definition(id).file) && !token.is("NULL") && !token.is("offsetof"));
        }
        let is_conditional =
            |id: &MacroId| !tree.index.branches(definition(id).file).assumptions(definition(id).branch).is_empty();
        let role = keyword(token.text);
        // Stand-ins for `const` and `inline` are for compilers older than any standard.
        if role.is_some_and(|role| role != Keyword::Type) && definitions.iter().all(is_conditional) {
            definitions.clear();
        }
        self.drop_decorations(&mut definitions);

        let is_declared = !definitions.is_empty() && tree.declarations(token.name(), file).next().is_some();
        // A name that is only renamed means the same under its written name.
        let renames = |id: &MacroId| {
            is_declared
                && !tracked
                && definition(id).class == Class::Alias
                && tree.index.mentioned_by(*id).all(|other| other == name || self.only_renames(other))
        };
        let is_renamed = definitions.iter().any(renames);
        definitions.retain(|id| !renames(id));
        // In capitals or after an underscore, it is more likely a macro called within a declaration.
        let is_function = is_declared
            && definitions.iter().all(|id| definition(id).function_like || definition(id).class == Class::Alias)
            && definitions.iter().any(|id| definition(id).function_like)
            && !is_shouted(token.text)
            && !token.text.starts_with(b"__");
        let mut is_value = |id: &MacroId| {
            !definition(id).function_like
                && (matches!(definition(id).class, Class::Constant | Class::Type)
                    || tracked
                    || self.body(*id).tokens.iter().any(|token| !token.is_identifier())
                        && definition(id).class == Class::Expression)
        };
        let is_variable = is_declared
            && definitions.iter().all(&mut is_value)
            && tree.plain_declarations(token.name(), file).next().is_some();
        let own_declarations =
            tree.declarations_anywhere(token.name()).filter(|place| is_function && place.file == file);
        let declared_here =
            if is_function { own_declarations.map(|place| place.offset).collect() } else { SmallVec::new() };
        let positional =
            definitions.iter().any(|id| definition(id).file == file) || self.undefinitions(name).next().is_some();
        if !positional {
            self.drop_twins(&mut definitions);
        }
        Meanings {
            definitions,
            may_be_absent: role.is_some() || is_renamed || is_function || is_variable,
            declared_here,
            positional,
        }
    }

    fn can_be_in_effect(&self, definition: &Definition) -> bool {
        let (tree, own) = (self.tree, definition.file);
        let assumptions = tree.index.branches(own).assumptions(definition.branch);
        if !assumptions.is_empty() && tree.given(self.file).iter().any(|given| assumptions.contains(&given.negated())) {
            return false;
        }
        // What a source file defines after its last include reaches no header.
        let is_unit = matches!(tree.index.file(own).kind, FileKind::Unit(_)) && tree.graph.includers(own).is_empty();
        self.any_order
            || own == self.file
            || !is_unit
            || tree.graph.includes(own).next_back().is_some_and(|(include, _)| definition.start < include.offset)
    }

    /// Where a macro may be empty, its attributes and unknown vendor words add nothing to learn.
    fn drop_decorations(&mut self, definitions: &mut Visible) {
        let (tree, file) = (self.tree, self.file);
        let is_empty =
            |id: &MacroId| tree.index.definition(*id).class == Class::Flag && !tree.index.definition(*id).function_like;
        if definitions.len() < 2 || !definitions.iter().any(is_empty) {
            return;
        }
        // A macro that may be empty is a decoration itself.
        let is_macro = |token: &Token| {
            tree.index
                .names
                .find(token.name())
                .map(|name| tree.visible(name, file))
                .is_some_and(|inner| !inner.is_empty() && !inner.iter().any(is_empty))
        };
        let matters = |token: &Token| match keyword(token.text) {
            Some(role) => !matches!(role, Keyword::Attribute | Keyword::Decoration),
            None => token.is_identifier() && (is_macro(token) || tree.is_type_name(token.name(), file)),
        };
        definitions.retain(|id| {
            let (body, class) = (self.body(*id), tree.index.definition(*id).class);
            let is_unknown = |word: &Token| {
                word.is_identifier()
                    && tree.plain_declarations(word.name(), file).next().is_none()
                    && (tree.index.names.find(word.name()).is_some()
                        || tree.declarations(word.name(), file).next().is_none())
            };
            let is_vendor_word = !body.tokens.is_empty() && !body.function_like && body.tokens.iter().all(is_unknown);
            !(class == Class::Attribute || is_vendor_word) || body.tokens.iter().any(matters)
        });
    }

    fn only_renames(&self, name: NameId) -> bool {
        let index = self.tree.index;
        index
            .names
            .definitions(name)
            .all(|id| index.definition(id).class == Class::Alias && index.mentioned_by(id).next().is_none())
    }

    /// Leaves one of each set of untracked definitions that read alike.
    fn drop_twins(&mut self, definitions: &mut Visible) {
        if definitions.len() < 2 {
            return;
        }
        let loosely = definitions.len() > MANY && self.interest.ignores_values();
        let matches = |a: &Token, b: &Token| {
            a.text == b.text || (loosely && size_class(a).is_some_and(|class| Some(class) == size_class(b)))
        };
        let mut seen: Vec<Rc<Body>> = Vec::new();
        definitions.retain(|id| {
            let body = self.body(*id);
            let alike = |other: &Rc<Body>| {
                (other.function_like, &other.parameters, other.tokens.len())
                    == (body.function_like, &body.parameters, body.tokens.len())
                    && other.tokens.iter().zip(&body.tokens).all(|(a, b)| matches(a, b))
            };
            let wanted = self.interest.tracks(*id) || !seen.iter().any(alike);
            seen.extend(wanted.then_some(body));
            wanted
        });
    }
}

/// The suffix of an integer literal, and how many of the integer types' limits it is past.
fn size_class<'s>(number: &Token<'s>) -> Option<(&'s [u8], usize)> {
    let digits = Some(number.text).filter(|_| number.kind == Kind::Number)?.trim_end_with(|c| "uUlL".contains(c));
    let text = str::from_utf8(digits).ok()?;
    let value = text.strip_prefix("0x").map_or(text.parse(), |hex| u64::from_str_radix(hex, 16)).ok()?;
    Some((
        &number.text[digits.len()..],
        [0, 1, 7, 8, 15, 16, 31, 32, 63].iter().filter(|&&bits| value >> bits != 0).count(),
    ))
}
