//! Finds which namespace's declaration a name means ([basic.lookup.unqual]), from the outlines of the files alone.
//!
//! Using-directives and using-declarations are found in the text, and taken to hold in every file that can share a unit
//! with theirs. That finds too many, which can only leave a name unsettled.

use std::rc::Rc;

use bstr::ByteSlice;
use demacro_transforms::ids::{FileId, Place};
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Lookup;
use crate::index::outline::{Scope, ScopeKind};
use crate::lex::{Name, Token, is_word};
use crate::platform;
use crate::project::Project;

/// The most bytes between the word `namespace` and its `{`.
const MAX_HEAD: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Namespace<'s> {
    /// What qualifies its members, such as `a::b::`. A namespace that a macro names has a made-up name with a `$`.
    pub path: &'s [u8],
    /// Tells apart those with one path, as an inline or unnamed namespace has the path of the one around it.
    key: u64,
}

impl<'s> Namespace<'s> {
    pub fn with_path(path: &'s [u8]) -> Self {
        Self { path, key: 0 }
    }

    fn encloses(self, inner: Self) -> bool {
        inner.path.starts_with(self.path)
    }

    fn is_made_up(self) -> bool {
        self.path.contains(&b'$')
    }

    fn names(self) -> impl DoubleEndedIterator<Item = &'s [u8]> {
        self.path.split(|&byte| byte == b':').filter(|name| !name.is_empty())
    }
}

/// Where the declarations are that an unqualified name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home<'s> {
    /// The tree has none.
    Nowhere,
    Only(Namespace<'s>),
    /// Other namespaces declare the name too, so it means something else in other places.
    Chosen(Namespace<'s>),
    Unsettled,
}

#[derive(Clone, Copy, Debug)]
enum Entry<'s> {
    /// A namespace of this name is opened in the one given.
    Opened(Namespace<'s>),
    /// `namespace name = target;`
    Alias(&'s [u8]),
    /// `using owner::name;`, with the last name of the owner.
    Imported(&'s [u8]),
    /// `using namespace name;` or `using enum name;`
    Nominated(&'s [u8]),
}

#[derive(Default)]
pub struct Namespaces<'s> {
    /// By file: the namespace inside each scope of its outline.
    inside: Vec<Vec<Namespace<'s>>>,
    by_name: FxHashMap<Name, Vec<(Place, Entry<'s>)>>,
    directives: Vec<(FileId, &'s [u8])>,
}

impl<'s> Namespaces<'s> {
    pub fn new(project: &Project<'s>) -> Self {
        let read = |file: FileId| {
            let is_cxx = project.around(file).dialect.cxx.is_some() && !project.is_system(file);
            let (mut inside, mut entries) = (Vec::new(), Vec::new());
            if is_cxx {
                inside = open_scopes(project, file, &mut entries);
                find_usings(project, file, &mut entries);
            }
            (inside, entries)
        };
        let (inside, entries): (_, Vec<Vec<_>>) = project.index.file_ids().map(read).unzip();
        let mut all = Self { inside, ..Self::default() };
        for (name, place, entry) in entries.into_iter().flatten() {
            match entry {
                Entry::Nominated(text) => all.directives.push((place.file, text)),
                Entry::Opened(_) | Entry::Alias(_) | Entry::Imported(_) => {
                    all.by_name.entry(name).or_default().push((place, entry))
                }
            }
        }
        all.directives.sort_unstable();
        all.directives.dedup();
        all
    }

    pub fn at(&self, project: &Project, place: Place) -> Namespace<'s> {
        let inside = self.inside.get(place.file.index()).map_or(&[][..], Vec::as_slice);
        let mut scopes = project.outline(place.file).scopes.iter().zip(inside);
        scopes.rfind(|(scope, _)| scope.range.contains(&place.offset)).map(|(_, inside)| *inside).unwrap_or_default()
    }

    /// Whether the tree opens a namespace of this name in another.
    pub fn has(&self, outer: &[u8], name: &[u8]) -> bool {
        let mut entries = self.by_name.get(&Name::of(name)).into_iter().flatten();
        entries.any(|(_, entry)| matches!(entry, Entry::Opened(around) if around.path == outer))
    }
}

type Entries<'s> = Vec<(Name, Place, Entry<'s>)>;

fn open_scopes<'s>(project: &Project<'s>, file: FileId, entries: &mut Entries<'s>) -> Vec<Namespace<'s>> {
    let (scopes, mut inside) = (&project.outline(file).scopes, Vec::<Namespace>::new());
    for (position, scope) in scopes.iter().enumerate() {
        let around = scopes[..position].iter().rposition(|outer| outer.range.contains(&scope.range.start));
        let mut namespace = around.map(|outer| inside[outer]).unwrap_or_default();
        let mut open = |name: &[u8], is_transparent: bool| {
            let around = namespace;
            namespace.key = around.key.rotate_left(7) ^ Name::of(name).0;
            if !is_transparent {
                namespace.path = project.index.arena.join(around.path, &[name, b"::"].concat());
                entries.push((Name::of(name), Place { file, offset: scope.range.start }, Entry::Opened(around)));
            }
        };
        match scope.kind {
            ScopeKind::Linkage => {}
            ScopeKind::Opaque => open(b"$", true),
            ScopeKind::Namespace(hash) => match head(project, file, scope) {
                Some(names) => names.into_iter().for_each(|(name, is_transparent)| open(name, is_transparent)),
                None => open(format!("${:x}", hash.0).as_bytes(), false),
            },
        }
        inside.push(namespace);
    }
    inside
}

/// The names that a namespace's head opens, each with whether its members are found in the namespace around it.
/// None if a macro has a part in it.
fn head<'s>(project: &Project<'s>, file: FileId, scope: &Scope) -> Option<Vec<(&'s [u8], bool)>> {
    let (text, open) = (project.index.file(file).text, scope.range.start as usize);
    let window = open.saturating_sub(MAX_HEAD);
    let is_whole = |&at: &usize| (at == 0 || !is_word(text[at - 1])) && !is_word(text[at + "namespace".len()]);
    let before = text.get(window..open).filter(|_| text.get(open) == Some(&b'{'))?;
    let start = memmem::rfind_iter(before, "namespace").map(|at| window + at).find(is_whole)?;
    let mut is_inline = text[..start].trim_end().ends_with(b"inline");
    let (mut names, mut wants_name) = (Vec::new(), true);
    for token in project.index.lexer(file).at(start as u32).skip(1).take_while(|token| token.offset < open as u32) {
        match token.text {
            b"inline" => is_inline = true,
            b"::" => wants_name = true,
            _ if wants_name && token.is_identifier() && project.index.names.find(token.name()).is_none() => {
                names.push((token.text, std::mem::take(&mut is_inline)));
                wants_name = false;
            }
            _ => return None,
        }
    }
    Some(if names.is_empty() { vec![(b"", true)] } else { names })
}

fn find_usings<'s>(project: &Project<'s>, file: FileId, entries: &mut Entries<'s>) {
    const MAX_TOKENS: usize = 24;
    let text = project.index.file(file).text;
    for start in ["using", "namespace"].into_iter().flat_map(|word| memmem::find_iter(text, word)) {
        let in_statement = |token: &Token| token.is_identifier() || matches!(token.text, b"::" | b"=" | b"," | b"##");
        let mut lexer = project.index.lexer(file).at(start as u32).take(MAX_TOKENS).peekable();
        let tokens: Vec<_> = std::iter::from_fn(|| lexer.next_if(in_statement)).collect();
        let words: Vec<_> = tokens.iter().map(|token| token.text).collect();
        let place = Place { file, offset: start as u32 };
        let is_closed = lexer.next().is_some_and(|next| next.is(";"));
        match words[..] {
            // The body of a macro may leave the semicolon to its caller.
            [b"using", b"namespace" | b"enum", first, ref rest @ ..] => {
                let last =
                    rest.chunks_exact(2).take_while(|pair| pair[0] == b"::").last().map_or(first, |pair| pair[1]);
                let last = if first == b"::" { rest.last().copied().unwrap_or(first) } else { last };
                let is_prose = !is_closed && project.index.definition_at(place).is_none();
                let name = if words[2..].starts_with(&[b"std", b"::"]) { b"std" } else { last };
                entries.extend((!is_prose).then_some((Name::of(name), place, Entry::Nominated(name))));
            }
            [b"namespace", name, b"=", ref target @ ..] if is_closed => {
                entries.push((Name::of(name), place, Entry::Alias(project.index.arena.copy(&target.concat()))))
            }
            [b"using", ref list @ ..] if is_closed && !list.contains(&&b"="[..]) => {
                for path in list.split(|word| *word == b",") {
                    let (owner, name) = match *path {
                        [.., owner, b"::", name] => (owner, name),
                        [b"::", name] => (&b""[..], name),
                        _ => continue,
                    };
                    entries.push((Name::of(name), place, Entry::Imported(owner)));
                }
            }
            _ => {}
        }
    }
}

/// The namespaces that using-directives may bring into a file.
#[derive(Default)]
pub struct Nominated<'s> {
    names: Vec<&'s [u8]>,
    has_standard: bool,
    /// One is neither `std` nor written out in the tree.
    has_unknown: bool,
}

impl<'s> Lookup<'_, 's> {
    pub fn namespace_at(&self, place: Place) -> Namespace<'s> {
        self.symbols.namespaces.at(self.symbols.project, place)
    }

    fn entries(&self, name: Name) -> impl Iterator<Item = (Place, Entry<'s>)> {
        let all = self.symbols.namespaces.by_name.get(&name).into_iter().flatten().copied();
        all.filter(|(place, _)| self.symbols.project.graph.meet(place.file, self.file))
    }

    fn nominated(&mut self) -> Rc<Nominated<'s>> {
        if let Some(known) = &self.nominated {
            return known.clone();
        }
        let mut found = Nominated::default();
        for &(file, name) in &self.symbols.namespaces.directives {
            if found.names.contains(&name) || !self.symbols.project.graph.meet(file, self.file) {
                continue;
            }
            let is_in_tree = self.entries(Name::of(name)).any(|(_, entry)| matches!(entry, Entry::Opened(_)));
            found.names.push(name);
            found.has_standard |= name == b"std";
            found.has_unknown |= name != b"std" && !is_in_tree;
        }
        self.nominated.insert(Rc::new(found)).clone()
    }

    /// Whether a using-declaration may give a name a meaning from outside these namespaces.
    pub(super) fn is_imported(&self, name: &[u8], homes: &[Namespace<'s>]) -> bool {
        let is_library = || super::is_known_type(name) || self.symbols.prelude.contains_key(&Name::of(name));
        self.entries(Name::of(name)).any(|(_, entry)| match entry {
            Entry::Imported(b"std") if is_library() => false,
            Entry::Imported(owner) => !homes.iter().any(|home| home.names().next_back().unwrap_or_default() == owner),
            Entry::Opened(_) | Entry::Alias(_) | Entry::Nominated(_) => false,
        })
    }

    /// Whether a using-directive may bring in a declaration of the name that the tree does not show.
    pub(super) fn may_come_from_outside(&mut self, name: &[u8]) -> bool {
        let nominated = self.nominated();
        nominated.has_unknown || (nominated.has_standard && platform::std_name(name))
    }

    /// The namespaces that declare a name.
    fn homes(&mut self, name: Name) -> Rc<[Namespace<'s>]> {
        if let Some(known) = self.homes.get(&name) {
            return known.clone();
        }
        let project = self.symbols.project;
        let places: SmallVec<[_; 4]> = match self.offline {
            true => project.declarations(name, self.file).filter(|at| !self.is_skipped(name, *at)).map(Some).collect(),
            false => self.all(name).iter().map(|symbol| symbol.place).collect(),
        };
        let declared = places.into_iter().map(|place| place.map(|place| self.namespace_at(place)).unwrap_or_default());
        let opened = self.entries(name).filter_map(|(_, entry)| match entry {
            Entry::Opened(around) => Some(around),
            Entry::Alias(_) | Entry::Imported(_) | Entry::Nominated(_) => None,
        });
        let mut homes = Vec::new();
        declared.chain(opened).for_each(|home| homes.extend((!homes.contains(&home)).then_some(home)));
        self.homes.entry(name).or_insert(homes.into()).clone()
    }

    /// The paths of the namespaces that declare a name.
    pub fn home_paths(&mut self, name: &[u8]) -> Vec<&'s [u8]> {
        self.homes(Name::of(name)).iter().map(|home| home.path).collect()
    }

    /// The places that make a name an alias of a namespace.
    pub fn namespace_aliases(&self, name: &[u8]) -> Vec<Place> {
        self.entries(Name::of(name)).filter(|it| matches!(it.1, Entry::Alias(_))).map(|it| it.0).collect()
    }

    pub(super) fn has_several_homes(&mut self, name: Name) -> bool {
        self.has_cxx() && self.homes(name).len() > 1
    }

    /// `from` is the namespace of the use. It is None for the body of a macro, which may be used anywhere.
    pub(super) fn home(&mut self, text: &[u8], from: Option<Namespace<'s>>) -> Home<'s> {
        let homes = self.homes(Name::of(text));
        if homes.is_empty() {
            return Home::Nowhere;
        }
        if self.is_imported(text, &homes) {
            return Home::Unsettled;
        }
        let is_enclosing = |home: &Namespace| from.is_none_or(|from| home.encloses(from));
        if let [only] = homes[..]
            && is_enclosing(&only)
        {
            return Home::Only(only);
        }
        let Some(from) = from else { return Home::Unsettled };
        let nominated = self.nominated();
        let has_declaration = self.entries(Name::of(text)).any(|(_, entry)| matches!(entry, Entry::Imported(_)));
        let may_be_brought = |home: &Namespace| {
            has_declaration
                || nominated.has_unknown
                || home.is_made_up()
                || from.is_made_up()
                || home.names().next_back().is_some_and(|last| nominated.names.contains(&last))
        };
        let (enclosing, others): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) = homes.iter().copied().partition(is_enclosing);
        let brought: SmallVec<[_; 4]> = others.into_iter().filter(may_be_brought).collect();
        let depth = enclosing.iter().map(|home| home.path.len()).max();
        let innermost: SmallVec<[_; 4]> = enclosing.iter().filter(|home| Some(home.path.len()) == depth).collect();
        let is_standard_too = nominated.has_standard && platform::std_name(text);
        match (&innermost[..], &brought[..]) {
            ([home], []) if !has_declaration => Home::Chosen(**home),
            ([], [home]) if !is_standard_too && homes.len() == 1 => Home::Only(*home),
            ([], [home]) if !is_standard_too && !nominated.has_unknown => Home::Chosen(*home),
            _ => Home::Unsettled,
        }
    }

    /// The target of the aliases of this name, with the namespace that it is written in. Err if they differ.
    pub(super) fn alias(&self, name: &[u8]) -> Result<Option<(&'s [u8], Namespace<'s>)>, ()> {
        let mut aliases = self.entries(Name::of(name)).filter_map(|(place, entry)| match entry {
            Entry::Alias(target) => Some((target, self.namespace_at(place))),
            Entry::Opened(_) | Entry::Imported(_) | Entry::Nominated(_) => None,
        });
        let first = aliases.next();
        if aliases.all(|other| Some(other) == first) { Ok(first) } else { Err(()) }
    }
}
