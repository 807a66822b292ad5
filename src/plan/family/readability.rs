//! Finds a macro whose replacement would behave the same, and that a maintainer would still not trade for it.

use bstr::ByteSlice;
use demacro_transforms::catalogue::Transform;
use demacro_transforms::declaration::Replacement;
use demacro_transforms::ids::{FileId, MacroId};
use demacro_transforms::reason::{Code, Reason};
use rustc_hash::FxHashMap;

use super::tables::related_numbers;
use super::waiting::Verdicts;
use super::{Family, Gap, MEMBERS_PER_OTHER_FORM, gap};
use crate::index::outline::Item;
use crate::plan::comments::argues_for_macro;
use crate::source::FileKind;

/// A function that moves past more lines of code than this is out of sight of the macros that it stood with. Only the
/// lines of declarations and functions count, since those do not become fewer when macros are converted.
const LINES_IN_SIGHT: usize = 24;
/// Past so many, it has left its part of the file.
const LINES_IN_REACH: usize = 120;
/// On a crowded line, each declaration or statement counts as so many.
const LINES_PER_SEMICOLON: usize = 2;
/// A name with more definitions than this is one that each port or machine has.
const MAX_TWINS: usize = 4;
/// So many runs of one form or the other still read as a few sets.
const MAX_TURNS: usize = 4;

impl Verdicts<'_, '_> {
    /// Keeps each macro that reads worse converted, whatever becomes of its neighbours.
    pub(super) fn keep_the_more_readable(&mut self) {
        let index = self.project.index;
        let (mut agreeing, mut argued) = (FxHashMap::default(), false);
        for id in index.defined_in(self.file) {
            let opens_section = id.index() == self.first || gap(index, MacroId(id.0 - 1)) != Gap::Nothing;
            argued = if opens_section { argues_for_macro(index, id) } else { argued };
            if !self.is_declared(id) {
                continue;
            }
            let at = index.definition(id).place();
            let why = |text: &str| Reason::about(Code::ReadsWorse, at, text);
            let reason = None
                .or(argued.then(|| why("the comment above it is about its being a macro")))
                .or_else(|| self.passes(id, LINES_IN_REACH).then(|| why("it would have to move far down")))
                .or_else(|| self.twin(id, &mut agreeing));
            reason.into_iter().for_each(|reason| self.keep(id, reason));
        }
        let forms = || index.defined_in(self.file).filter_map(|id| self.conversion(id)).map(|it| &it.replacement);
        if forms().any(|it| *it == Replacement::Enumerator) && forms().any(|it| matches!(it, Replacement::Variable(_)))
        {
            related_numbers(index, self.file).iter().for_each(|numbers| self.keep_if_in_two_forms(numbers));
        }
    }

    /// Whether a function moves down past more than so many lines of code.
    fn passes(&self, id: MacroId, lines: usize) -> bool {
        let (own, outline) = (self.project.index.definition(id), self.project.outline(self.file));
        let Some(to) = self.conversion(id).and_then(|it| it.placement.destination()) else { return false };
        let items_before = |offset: u32| outline.items.partition_point(|item| item.range.start < offset);
        let passed = &outline.items[items_before(own.start)..items_before(own.start.max(to))];
        let length = |item: &Item| {
            let source = &self.project.index.file(self.file).text[item.range.start as usize..item.range.end as usize];
            source.lines().count().max(source.find_iter(";").count() * LINES_PER_SEMICOLON)
        };
        own.function_like && passed.iter().map(length).sum::<usize>() > lines
    }

    /// Whether it finds a function that would move far from a neighbour that stays, or a macro that is only another
    /// form of one that stays, and makes it wait.
    pub(super) fn keep_strays(&mut self) -> bool {
        let (index, outline, mut has_changed) = (self.project.index, self.project.outline(self.file), false);
        for id in index.defined_in(self.file).filter(|&id| self.is_declared(id)).collect::<Vec<_>>() {
            let own = index.definition(id);
            let stays = |&other: &MacroId| self.get(other).verdict > self.get(id).verdict && self.counts(other);
            let is_hoisted = own.function_like && outline.item_at(own.start).is_some();
            let widest_gap = match self.passes(id, LINES_IN_SIGHT) {
                true => Some(Gap::Blank),
                false => is_hoisted.then_some(Gap::Nothing),
            };
            let is_beside = |&other: &MacroId| {
                widest_gap.is_some_and(|widest| gap(index, other.min(id)) <= widest) && self.get(other).function_like
            };
            let neighbours = id.0.checked_sub(1).into_iter().chain([id.0 + 1]).map(MacroId).filter(is_beside);
            if let Some(other) = neighbours.chain(self.renamed_string(id)).chain(self.general_form(id)).find(stays) {
                self.wait_for(id, other);
                has_changed = true;
            }
        }
        has_changed
    }

    /// The macro just above to which a function only forwards, if its name goes on, as with `GET` and `GET_AT`.
    fn general_form(&self, id: MacroId) -> Option<MacroId> {
        let (index, above) = (self.project.index, MacroId(id.0.checked_sub(1)?));
        let (own, other) = (index.definition(id), index.definition(above));
        let is_near = own.function_like && gap(index, above) <= Gap::Blank;
        let is_longer = other.spelling.strip_prefix(own.spelling).is_some_and(|rest| rest.starts_with(b"_"));
        (is_near && is_longer && index.body(id).tokens.first()?.text == other.spelling).then_some(above)
    }

    /// The macro of the same file whose name is all the body of a string.
    fn renamed_string(&self, id: MacroId) -> Option<MacroId> {
        let index = self.project.index;
        self.conversion(id)
            .filter(|it| it.transform == Transform::StringConstant && index.definition(id).names_others)?;
        let [only] = index.body(id).tokens[..] else { return None };
        index.names.definitions(index.names.find(only.name())?).find(|&it| index.definition(it).file == self.file)
    }

    /// Two headers may define a macro alike (C17 6.10.3p2), so that a program can include both. No unit of the tree
    /// does, but the next one would find the name declared twice.
    fn twin(&self, id: MacroId, agreeing: &mut FxHashMap<FileId, bool>) -> Option<Reason> {
        let (project, index) = (self.project, self.project.index);
        let homes = Some(index.names.homes(index.names.of(id))).filter(|all| (2..=MAX_TWINS).contains(&all.len()))?;
        let is_interface = |file: FileId| {
            matches!(index.file(file).kind, FileKind::Header(_)) && !project.outline(file).items.is_empty()
        };
        let is_beside = |file: FileId| index.file(file).path.parent() == index.file(self.file).path.parent();
        let others = homes.iter().filter(|home| home.1 != self.file && is_interface(self.file));
        let mut others = others.filter(|home| is_interface(home.1) && is_beside(home.1));
        let twin = others.find(|home| *agreeing.entry(home.1).or_insert_with(|| self.agrees_with(home.1)))?;
        let detail = "a file that included this other header too would no longer compile";
        Some(Reason::about(Code::ReadsWorse, index.definition(twin.0).place(), detail))
    }

    /// Whether no name that both files define has two bodies, which would show that they are alternatives.
    fn agrees_with(&self, other: FileId) -> bool {
        let index = self.project.index;
        let texts = |id: MacroId| index.body(id).tokens.into_iter().map(|token| token.text);
        index.defined_in(self.file).filter(|&id| !self.project.is_default(id)).all(|id| {
            let mut twins = index.names.homes(index.names.of(id)).iter().filter(|home| home.1 == other).peekable();
            twins.peek().is_none() || twins.any(|twin| texts(id).eq(texts(twin.0)))
        })
    }

    /// One table of numbers whose members would be enumerators and variables by turns, as their types fall.
    fn keep_if_in_two_forms(&mut self, family: &Family) {
        let going: Vec<_> = family.members().filter(|&id| self.is_declared(id)).collect();
        let is_variable = |id: &MacroId| self.conversion(*id).is_some_and(|it| it.variable().is_some());
        let turns = going.chunk_by(|a, b| is_variable(a) == is_variable(b)).count();
        let variables = going.iter().filter(|id| is_variable(id)).count();
        if turns > MAX_TURNS && variables * MEMBERS_PER_OTHER_FORM > going.len() {
            let why = "its family would be enumerators and variables by turns";
            for id in going {
                self.keep(id, Reason::about(Code::ReadsWorse, self.project.index.definition(id).place(), why));
            }
        }
    }
}
