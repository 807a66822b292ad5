//! Which templates can some code instantiate?
//!
//! The compiler answers for the instances that one configuration makes. Code under an `#if` that it skipped may make
//! others, with other types, and no probe tells of those. Such code reaches a template by naming it, or by naming a
//! template, an alias or a macro that does. So does the code around any name to which it gives a type of another kind.

use std::ops::Range;

use demacro_transforms::ids::{FileId, Place};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Interfaces, Word};
use crate::lex::{Token, is_word};

/// The declaration of a template or of an alias for an instance of one.
#[derive(Clone, Debug)]
pub struct Generic<'s> {
    /// The words by which code can lead to it. An operator goes by its token.
    pub names: Vec<Word<'s>>,
    pub range: Range<u32>,
}

/// The templates that some code can instantiate.
pub struct Reach<'a, 's> {
    interfaces: &'a Interfaces<'a, 's>,
    code: Vec<(FileId, Range<u32>)>,
    words: FxHashSet<Word<'s>>,
}

impl<'s> Interfaces<'_, 's> {
    /// `code` lies in `files`, which are those of the unit.
    pub fn reach(&self, unit: FileId, files: &[FileId], mut code: Vec<(FileId, Range<u32>)>) -> Reach<'_, 's> {
        let index = self.project.index;
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        for (file, generic) in files.iter().flat_map(|&file| self.generics_in(file).iter().map(move |it| (file, it))) {
            generic.names.iter().for_each(|name| by_name.entry(*name).or_default().push((file, generic.range.clone())));
        }
        let (mut words, mut read) = (FxHashSet::default(), FxHashSet::default());
        let mut pending: Vec<_> = code.iter().flat_map(|(file, range)| self.tokens(*file, range)).collect();
        let visible = self.seen_from(unit);
        while let Some(token) = pending.pop() {
            if !words.insert(token.text) {
                continue;
            }
            let is_switched = token.is_identifier() && visible.is_switched(token.text);
            let users = files.iter().filter(|_| is_switched).flat_map(|&file| self.items_with(file, token.text));
            for (file, range) in by_name.get(token.text).into_iter().flatten().cloned().chain(users) {
                if read.insert((file, range.clone())) {
                    pending.extend(self.tokens(file, &range));
                    code.extend(is_switched.then_some((file, range)));
                }
            }
            let macros = token.is_identifier().then(|| index.names.find(token.name())).flatten();
            let definitions = macros.into_iter().flat_map(|name| index.names.definitions(name));
            let is_here = |id: &_| files.binary_search(&index.definition(*id).file).is_ok();
            pending.extend(definitions.filter(is_here).flat_map(|id| index.body(id).tokens));
        }
        Reach { interfaces: self, code, words }
    }

    /// The declarations and functions of a file whose text has a word.
    fn items_with(&self, file: FileId, word: &[u8]) -> Vec<(FileId, Range<u32>)> {
        let (text, outline) = (self.project.index.file(file).text, self.project.outline(file));
        let is_whole = |&at: &usize| {
            [at.wrapping_sub(1), at + word.len()].iter().all(|&at| text.get(at).is_none_or(|&it| !is_word(it)))
        };
        let items = memchr::memmem::find_iter(text, word).filter(is_whole).filter_map(|at| outline.item_at(at as u32));
        items.map(|item| (file, item.range.clone())).collect()
    }

    fn generics_in(&self, file: FileId) -> &[Generic<'s>] {
        self.generics.get(&file).map_or(&[], Vec::as_slice)
    }

    /// The tokens of the code and of the definitions in a range.
    fn tokens(&self, file: FileId, range: &Range<u32>) -> Vec<Token<'s>> {
        let (mut lexer, mut all) = (self.project.index.lexer(file).at(range.start), Vec::new());
        while let Some(token) = lexer.next().filter(|token| token.offset < range.end) {
            match token.starts_directive() {
                true if lexer.next_in_line().is_some_and(|word| word.is("define")) => _ = lexer.next_in_line(),
                true => lexer.rest_of_line().for_each(drop),
                false => all.push(token),
            }
        }
        all
    }
}

impl Reach<'_, '_> {
    /// Whether the code can instantiate the template that a place lies in.
    pub fn leads_to(&self, at: Place) -> bool {
        let all = self.interfaces.generics_in(at.file);
        let mut around = all.iter().filter(|it| it.range.contains(&at.offset)).peekable();
        if around.peek().is_some() {
            return around.any(|it| it.names.iter().any(|name| self.words.contains(name)));
        }
        // It is in a generic lambda, or in a template that a macro makes.
        let outline = self.interfaces.project.outline(at.file);
        let Some(item) = outline.item_at(at.offset) else { return true };
        let overlaps = |(file, range): &(FileId, Range<u32>)| {
            *file == at.file && range.start < item.range.end && item.range.start < range.end
        };
        let is_named = |offset: u32| {
            let token = self.interfaces.project.index.lexer(at.file).at(offset).next();
            token.is_some_and(|token| self.words.contains(token.text))
        };
        self.code.iter().any(overlaps) || outline.declared.iter().any(|it| item.range.contains(&it.1) && is_named(it.1))
    }
}
