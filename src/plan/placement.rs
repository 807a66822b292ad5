//! Finds where a replacement can stand: in place of its macro if possible, and else as near as it can.

use std::ops::Range;

use bstr::ByteSlice;
use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::{MacroId, Place};
use demacro_transforms::layout::{comment_above, comment_below, indentation, line_start, next_line};
use demacro_transforms::reason::{Code, Reason};

use super::enclosure::Enclosure;
use super::family::{Gap, families, family_of, gap};
use super::prerequisites::{Prerequisite, Prerequisites};
use crate::index::outline::{Item, ScopeKind};
use crate::index::{NameId, Occurrence};
use crate::lex::Name;
use crate::observe::{Needs, Requirement};
use crate::typer::typed_tree::Need;

/// What moves down passes up to so many further declarations rather than stand in the middle of their list.
const MAX_DECLARATIONS_PASSED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Here,
    /// In place, between the statements of a block.
    InBlock,
    /// In place, between the members of a class.
    InClass,
    /// Moved to the start of the first line in its function.
    AtTop(u32),
    /// Moved to the start of a line outside all items.
    At(u32),
}

impl Placement {
    /// The line to which it moves.
    pub fn destination(self) -> Option<u32> {
        match self {
            Self::At(line) | Self::AtTop(line) => Some(line),
            Self::Here | Self::InBlock | Self::InClass => None,
        }
    }

    pub fn is_in_function(self) -> bool {
        matches!(self, Self::InBlock | Self::AtTop(_))
    }
}

/// What is to be placed.
pub struct Request<'a, 's> {
    pub id: MacroId,
    pub is_function: bool,
    pub dialect: Dialect,
    pub needs: Option<&'a Needs<'s>>,
    pub sites: &'a [(Place, bool)],
    /// Whether it may be declared inside a function.
    pub may_be_local: bool,
    /// Whether it may be a static member of a class.
    pub may_be_member: bool,
    /// Whether it may move down to follow what it names.
    pub may_follow: bool,
    /// It must come after this offset, to which something that it names has moved.
    pub after: u32,
    /// Macros that it names, and the lines that they move up to.
    pub hoisted: &'a [(NameId, u32)],
}

impl Request<'_, '_> {
    /// For asking what code that stays where it is may name.
    pub fn at_use(id: MacroId, dialect: Dialect) -> Self {
        let (may_be_local, may_follow) = (false, false);
        Self {
            id,
            is_function: false,
            dialect,
            needs: None,
            sites: &[],
            may_be_local,
            may_be_member: false,
            may_follow,
            after: 0,
            hoisted: &[],
        }
    }
}

fn starts_line(text: &[u8], offset: u32) -> bool {
    text[line_start(text, offset) as usize..offset as usize]
        .trim_start_with(|c| c.is_whitespace() || c == '\u{FEFF}')
        .is_empty()
}

impl<'s> Prerequisites<'_, 's> {
    pub fn place(&mut self, request: &Request<'_, 's>) -> Result<(Placement, Enclosure), Reason> {
        let (project, file) = (self.project, self.file);
        let definition = project.index.definition(request.id);
        let (text, outline) = (project.index.file(file).text, project.outline(file));
        let no_place = || Reason::new(Code::NoPlace, definition.place());
        if !starts_line(text, definition.start) {
            return Err(no_place());
        }
        let library_macros = self.check_extensions(request)?;
        let (mut offset, mut placement) = (definition.start, Placement::Here);
        if let Some(item) = outline.item_at(definition.start) {
            if let Some(inner) = self.inner_place(request, item) {
                let needed = request.needs.map_or(&[][..], |needs| &needs.requirements);
                // What a name that is declared means could differ inside, so only macros may be named.
                let names = needed.iter().map(|it| if let Requirement::Macro(name) = it.0 { Some(name) } else { None });
                let is_met = library_macros.is_empty()
                    && self.missing(needed, request, definition.start, &Enclosure::default()).is_none()
                    && names.into_iter().all(|name| {
                        name.is_some_and(|name| self.changes_after(request.id, name, definition.start, None).is_none())
                    });
                if is_met {
                    return Ok((inner, Enclosure::default()));
                }
            }
            if project.is_local(request.id) {
                let why = "other functions define it too, and a declaration would have to stand outside them";
                return Err(Reason::about(Code::Redefined, definition.place(), why));
            }
            let line = line_start(text, item.range.start);
            if !text[line as usize..item.range.start as usize].trim().is_empty()
                || (line == 0 && text.starts_with(b"\xEF"))
            {
                return Err(no_place());
            }
            offset = comment_above(text, line);
            placement = Placement::At(offset);
        }
        if let Some(pragma) = self.parted_pragma(offset).filter(|pragma| starts_line(text, pragma.offset)) {
            offset = comment_above(text, line_start(text, pragma.offset));
            placement = Placement::At(offset);
        }
        let mut needed = request.needs.map(|needs| needs.requirements.clone()).unwrap_or_default();
        needed.extend(library_macros);
        needed.extend(self.proven_variants(request));
        let (settled, enclosure) = self.first_place_with(&needed, request, offset)?;
        // The constants that it names may have stayed inside, where it would not see them from below.
        if !request.is_function && outline.item_at(definition.start).is_some_and(|item| settled >= item.range.end) {
            return Err(no_place());
        }
        if settled != offset {
            (offset, placement) = (settled, Placement::At(settled));
        }
        self.check_gap(offset)?;
        self.check_pragmas(request, offset)?;
        if placement != Placement::Here && !self.is_same_surroundings(definition.start, offset) {
            return Err(no_place());
        }
        self.check_scope(request, offset)?;
        let is_local = project.graph.includers(file).is_empty() || request.sites.iter().all(|(at, _)| at.file == file);
        let last_use = request.sites.iter().map(|(at, _)| at.offset).max().filter(|_| is_local);
        // A macro that names a type is required as a declaration.
        let names = needed.iter().filter_map(|&(requirement, _)| match requirement {
            Requirement::Macro(name) => Some(name),
            Requirement::Declared(_) => {
                project.index.names.find(Name::of(self.spelling(requirement))).filter(|&name| {
                    project
                        .visible(name, file)
                        .iter()
                        .any(|&id| matches!(project.index.definition(id).class, Class::Type | Class::Alias))
                })
            }
        });
        let names: Vec<_> = names.collect();
        let changed = names.into_iter().find_map(|name| self.changes_after(request.id, name, offset, last_use));
        changed.map_or(Ok((placement, enclosure)), Err)
    }

    /// The first offset from `offset` on at which all that is needed is there, with the `#if` that this takes.
    fn first_place_with(
        &mut self,
        needed: &[Prerequisite<'s>],
        request: &Request<'_, 's>,
        offset: u32,
    ) -> Result<(u32, Enclosure), Reason> {
        let mut enclosure = Enclosure::default();
        let first_missing = self.missing(needed, request, offset, &enclosure);
        let mut missing = first_missing;
        loop {
            if missing.is_none() && request.after <= offset {
                return Ok((offset, enclosure));
            }
            if let Some(later) =
                request.may_follow.then(|| self.later_place(needed, request, offset, &enclosure)).flatten()
            {
                return Ok((later, enclosure));
            }
            let enclosable = needed.iter().filter(|_| request.is_function && missing.is_some());
            let mut lacking =
                enclosable.filter(|&&it| !self.is_met(it, request, offset, &enclosure)).collect::<Vec<_>>().into_iter();
            let Some(wider) = lacking.find_map(|it| self.enclose(it.0, request, offset, &enclosure)) else { break };
            enclosure = wider;
            missing = self.missing(needed, request, offset, &enclosure);
        }
        Err(self.why_missing(missing.or(first_missing), request, offset))
    }

    fn why_missing(&mut self, missing: Option<Requirement<'s>>, request: &Request<'_, 's>, offset: u32) -> Reason {
        let (project, at) = (self.project, self.project.index.definition(request.id).place());
        let Some(requirement) = missing else {
            return Reason::about(Code::DeclaredLater, at, "a function that it calls");
        };
        let name = self.spelling(requirement);
        let (providers, features) =
            (self.providers(requirement, offset, request.dialect), project.least_features(self.file, request.dialect));
        let is_hidden = |&at: &Place| project.is_system(at.file) && !project.is_offered(at, features, request.dialect);
        match requirement {
            _ if !providers.is_empty() && providers.iter().all(is_hidden) => Reason::about(
                Code::NotPortable,
                at,
                [b"`", name, b"` is declared only with a feature-test macro"].concat(),
            ),
            Requirement::Declared(Need::OneOf(..)) => {
                Reason::about(Code::DeclaredLater, at, [b"the `", name, b"` that its uses are compiled with"].concat())
            }
            _ => Reason::about(Code::DeclaredLater, at, name),
        }
    }

    fn missing(
        &mut self,
        needed: &[Prerequisite<'s>],
        request: &Request<'_, 's>,
        offset: u32,
        enclosure: &Enclosure,
    ) -> Option<Requirement<'s>> {
        let is_hoisted = |requirement| {
            request.hoisted.iter().any(|&(name, line)| requirement == Requirement::Macro(name) && line == offset)
        };
        let mut needed = needed.iter().filter(|entry| !is_hoisted(entry.0));
        needed.find(|&&entry| !self.is_met(entry, request, offset, enclosure)).map(|entry| entry.0)
    }

    /// Whether two offsets are under the same conditions and in the same scope.
    fn is_same_surroundings(&self, own: u32, line: u32) -> bool {
        let (branches, outline) = (self.project.index.branches(self.file), self.project.outline(self.file));
        // What is inserted at the start of a line goes before a directive on that line.
        let other = line.saturating_sub(1);
        let scopes = |offset| {
            outline.scopes_at(offset).filter(|scope| scope.kind != ScopeKind::Linkage).map(|scope| scope.range.start)
        };
        let is_in_item = outline.item_at(line).is_some_and(|item| item.range.start < line);
        branches.at(own) == if line == 0 { 0 } else { branches.at(other) }
            && scopes(own).eq(scopes(other))
            && !is_in_item
    }

    /// The first line after `from` at which nothing is missing, if that is before every use.
    fn later_place(
        &mut self,
        needed: &[Prerequisite<'s>],
        request: &Request<'_, 's>,
        from: u32,
        enclosure: &Enclosure,
    ) -> Option<u32> {
        let (project, file) = (self.project, self.file);
        let mut offset = from.max(request.after);
        for _ in 0..64 {
            let Some(requirement) = self.missing(needed, request, offset, enclosure) else { break };
            let declared = self
                .providers(requirement, offset, request.dialect)
                .into_iter()
                .filter(|place| place.file == file)
                .map(|place| place.offset);
            let included = project.graph.includes(file).map(|(include, _)| include.offset);
            let next = declared.chain(included).filter(|&at| at >= offset).min()?;
            offset = self.line_after(next, project.index.definition(request.id).start)?;
        }
        let nearest = self.after_group(offset);
        let mut choices = self.after_paragraph(nearest, request).into_iter().chain([nearest]);
        choices.find(|&line| self.is_in_time(needed, request, from..line, enclosure))
    }

    /// The blank line that ends a list of declarations, if a line lies amid one.
    fn after_paragraph(&self, mut line: u32, request: &Request) -> Option<u32> {
        let (text, outline) = (self.project.index.file(self.file).text, self.project.outline(self.file));
        let own = self.project.index.definition(request.id).start;
        for _ in 0..MAX_DECLARATIONS_PASSED {
            let start = line + indentation(text, line).len() as u32;
            if matches!(text.get(start as usize), Some(b'\n' | b'\r')) {
                return Some(line).filter(|&line| self.is_same_surroundings(own, line) && self.check_gap(line).is_ok());
            }
            let has_braces = |item: &Item| text[item.range.start as usize..item.range.end as usize].contains(&b'{');
            outline.item_at(start).filter(|item| item.range.start == start && !has_braces(item))?;
            line = self.line_after(start, own)?;
        }
        None
    }

    /// Whether a replacement that moves down over some text has all that it needs, and still precedes every use.
    fn is_in_time(
        &mut self,
        needed: &[Prerequisite<'s>],
        request: &Request<'_, 's>,
        Range { start: from, end: offset }: Range<u32>,
        enclosure: &Enclosure,
    ) -> bool {
        let (project, file) = (self.project, self.file);
        let passed: Vec<_> = project
            .graph
            .includes(file)
            .filter(|(include, _)| (from..offset).contains(&include.offset))
            .flat_map(|(_, targets)| targets)
            .copied()
            .collect();
        let is_too_early = |at: Place| {
            if at.file == file {
                at.offset < offset
            } else {
                !passed.is_empty() && project.graph.leads_to(&passed, at.file)
            }
        };
        // Not every use of a plain integer is among its sites.
        let is_object_like = !project.index.definition(request.id).function_like;
        let is_passed = |other: &Occurrence| other.at.file != file || (is_object_like && other.usage.in_code());
        let in_passed_header = project.uses(request.id).any(|other| is_passed(other) && is_too_early(other.at));
        self.missing(needed, request, offset, enclosure).is_none()
            && !in_passed_header
            && !request.sites.iter().any(|(at, _)| is_too_early(*at))
    }

    /// A line, or if that lies amid definitions that belong together, the first after them.
    fn after_group(&self, line: u32) -> u32 {
        let (index, text) = (self.project.index, self.project.index.file(self.file).text);
        let above = Place { file: self.file, offset: line.saturating_sub(2) };
        let Some(mut last) = index.definition_at(above) else { return line };
        let families = self.families.get_or_init(|| families(index, self.file));
        while gap(index, last) == Gap::Nothing
            || family_of(families, last).is_some_and(|it| it.contains(MacroId(last.0 + 1)))
        {
            last = MacroId(last.0 + 1);
        }
        Some(comment_below(text, next_line(text, index.definition(last).end)))
            .filter(|&end| text[end as usize - 1] == b'\n')
            .unwrap_or(line)
    }

    /// The first line after what stands at an offset, and after any conditional around it that `own` is not in.
    fn line_after(&self, mut offset: u32, own: u32) -> Option<u32> {
        let (project, file) = (self.project, self.file);
        let (branches, outline) = (project.index.branches(file), project.outline(file));
        let text = project.index.file(file).text;
        loop {
            let apart = branches.outward(branches.at(offset)).filter(|&id| !branches[id].range.contains(&own)).last();
            let end_of_group = apart.and_then(|id| branches.group(id).last()).map(|last| branches[last].range.end);
            let end = match outline.item_at(offset) {
                Some(item) if end_of_group.is_none_or(|end| end < item.range.end) => item.range.end,
                _ => end_of_group.unwrap_or(offset),
            };
            let mut lexer = project.index.lexer(file).at(Some(end).filter(|&end| end as usize <= text.len())?);
            let is_directive = text.get(end as usize) == Some(&b'#');
            match lexer.rest_of_line().last().filter(|_| !is_directive) {
                Some(token) => offset = token.offset,
                None if is_directive && outline.item_at(end).is_some() => offset = lexer.offset(),
                None => {
                    return Some(next_line(text, lexer.offset()))
                        .filter(|&line| matches!(text.get(line as usize - 1), Some(b'\n' | b'\r')));
                }
            }
            if offset <= end.saturating_sub(1) || (offset == end && outline.item_at(offset).is_none()) {
                return None;
            }
        }
    }

    /// A declaration in a namespace must be in scope at every use.
    fn check_scope(&self, request: &Request, offset: u32) -> Result<(), Reason> {
        let project = self.project;
        let Some(scope) = project.outline(self.file).namespace_at(offset).filter(|_| request.dialect.cxx.is_some())
        else {
            return Ok(());
        };
        let is_inside = |at: Place| match scope.kind {
            ScopeKind::Opaque => at.file == self.file && scope.range.contains(&at.offset),
            kind => project.outline(at.file).scopes_at(at.offset).any(|other| other.kind == kind),
        };
        // A macro that names it may be converted where it stands, or be used anywhere later.
        let mut places = request.sites.iter().map(|site| site.0).chain(project.uses(request.id).map(|other| other.at));
        places
            .find(|&at| !is_inside(at) && !project.index.is_dead(at))
            .map_or(Ok(()), |at| Err(Reason::new(Code::OutOfScope, at)))
    }
}
