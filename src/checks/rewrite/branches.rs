//! Does each branch of an `#if` do the same as the block of an `if`?
//!
//! A block ends the scope and the life of what it declares (C17 6.2.1p4, 6.2.4p6), so after `#if WIDE` /
//! `long total;` / `#endif` the name would mean another variable. A `case` in a block that is not entered can still be
//! jumped to (C17 6.8.4.2p4). The function is typed with the `if` in place, in each configuration of its macros.

use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use super::conditional::{Conditional, DirectiveKind};
use super::one_meaning::{are_declared_alike, has_optional_member, sees_optional_declaration, sees_templated_variable};
use crate::expand::{Environment, Expander, Expansion};
use crate::lex::{Name, Token, closing};
use crate::observe::{Everything, Needs, Requirement, Subjects};
use crate::parse::ast::Range;
use crate::platform::PragmaKind;
use crate::project::Project;
use crate::typer::typed_tree::{Binding, Effect, Need, Node, NodeKind, Role, StatementKind};
use crate::typer::{Lookup, Prepared, Shape, Symbols, Type, TypedTree, Typer};

/// Words that take effect where they are written, even in code that never runs.
const ACTIVE_WORDS: [&[u8]; 6] = [b"__COUNTER__", b"_Pragma", b"__pragma", b"co_await", b"co_return", b"co_yield"];

/// Words that a build can switch off, with `-fno-exceptions` and `-fno-rtti`.
const OPTIONAL_WORDS: [&[u8]; 4] = [b"throw", b"try", b"typeid", b"dynamic_cast"];

const VARIES: &str = "it would have to compile in configurations that cannot all be confirmed";

type Answer = Result<(), &'static str>;

/// What must be declared for every branch to compile. `earlier` are the others of its file that become `if` too.
pub fn check_branches<'s>(
    symbols: &Symbols<'s>,
    conditional: &Conditional,
    earlier: &[Conditional],
) -> Result<Needs<'s>, Reason> {
    let (project, at) = (symbols.project, conditional.place());
    let refusal = |why: &str| Reason::about(Code::TestedByDirective, at, format!("as an `if`, {why}"));
    if project.pragmas_over(at).any(|pragma| pragma.kind == PragmaKind::Next) {
        return Err(refusal("a pragma would govern another statement"));
    }
    let tokens = rewritten_tokens(project, conditional, earlier).map_err(refusal)?;
    let interest = Everything { symbols, subjects: Subjects::default() };
    let (mut environment, mut runs) = (Environment::new(project, &interest, at.file), Vec::new());
    let expanded = environment.each_configuration(|environment| {
        environment.enter(&(tokens[0].offset..tokens[tokens.len() - 1].offset));
        runs.push((Expander::new(environment, project.index.arena).expand(&tokens)?, environment.is_cxx(&tokens)));
        Ok(())
    });
    expanded.map_err(|_| refusal("it would have too many configurations to check"))?;
    let (mut lookup, mut needs) = (Lookup::new(symbols, at.file), Needs::default());
    let mut meanings = [None, None];
    for (mut expansion, cxx) in runs {
        let prepared = Prepared::new(&lookup, &mut expansion, cxx);
        let tree = &Typer::items(&mut lookup, &prepared);
        let typed = TypedBranches::new(project, conditional, prepared.expansion, tree).map_err(refusal)?;
        let has_assembly = prepared.removed.assembly.iter().any(|at| typed.range.contains(at));
        fail_if(has_assembly, "it would hold assembly").map_err(refusal)?;
        typed.check_statements().and_then(|()| typed.check_expressions(&mut lookup, cxx)).map_err(refusal)?;
        let meaning = typed.meaning();
        typed.check_other_builds(&mut lookup, cxx).map_err(refusal)?;
        let first = meanings[usize::from(cxx)].get_or_insert_with(|| meaning.clone());
        fail_if(*first != meaning, VARIES).map_err(refusal)?;
        typed.add_needs(&mut needs).map_err(refusal)?;
    }
    Ok(needs)
}

fn fail_if(is_wrong: bool, why: &'static str) -> Answer {
    if is_wrong { Err(why) } else { Ok(()) }
}

/// The tokens of the function, with those of an `if` in place of each directive, at its offset. Of a later `#if`, only
/// the first branch is read.
fn rewritten_tokens<'s>(
    project: &Project<'s>,
    conditional: &Conditional,
    earlier: &[Conditional],
) -> Result<Vec<Token<'s>>, &'static str> {
    let (at, branches) = (conditional.place(), project.index.branches(conditional.file));
    let item = project.outline(at.file).item_at(at.offset).ok_or("it would stand outside a function")?;
    let mut directives =
        earlier.iter().filter(|it| it.file == at.file).chain([conditional]).flat_map(|it| &it.directives);
    let (mut lexer, mut tokens, mut is_read) = (project.index.lexer(at.file).at(item.range.start), Vec::new(), true);
    while let Some(token) = lexer.next().filter(|token| token.offset < item.range.end) {
        if !token.starts_directive() {
            tokens.extend(is_read.then_some(token));
            continue;
        }
        let name = lexer.next_in_line().map_or(&b""[..], |word| word.text);
        lexer.rest_of_line().for_each(drop);
        if token.offset > conditional.range().end {
            let inside =
                branches.outward(branches.at(lexer.offset())).take_while(|&id| branches[id].range.start > at.offset);
            is_read = inside.into_iter().all(|id| branches[id].first == id);
        } else if name.starts_with(b"if") || name.starts_with(b"el") || name == b"endif" {
            let found =
                directives.find(|it| it.range.start >= token.offset).filter(|it| it.range.start == token.offset);
            let words = match found.ok_or("it would follow an `#if` that may declare what it names")?.kind {
                DirectiveKind::If => "if ( 0 ) {",
                DirectiveKind::Elif => "} else if ( 0 ) {",
                DirectiveKind::Else => "} else {",
                DirectiveKind::Endif => "}",
            };
            tokens.extend(words.split(' ').map(|word| Token::written(word, token.offset)));
        }
    }
    Ok(tokens)
}

/// One configuration of the function.
struct TypedBranches<'a, 's> {
    project: &'a Project<'s>,
    conditional: &'a Conditional,
    expansion: &'a Expansion<'s>,
    tree: &'a TypedTree<'s>,
    /// The tokens of the outermost `if`.
    range: Range,
}

impl<'a, 's> TypedBranches<'a, 's> {
    fn new(
        project: &'a Project<'s>,
        conditional: &'a Conditional,
        expansion: &'a Expansion<'s>,
        tree: &'a TypedTree<'s>,
    ) -> Result<Self, &'static str> {
        let mut typed = Self { project, conditional, expansion, tree, range: 0..0 };
        // Arguments of a macro can be dropped or repeated.
        let directives = &conditional.directives;
        let [first, last] = [0, directives.len() - 1].map(|at| typed.words_of(directives[at].range.start));
        let (&[start, _, _, _, _], &[end]) = (&first[..], &last[..]) else { return Err("it would be no statement") };
        typed.range = start..end + 1;
        Ok(typed)
    }

    /// The positions of the tokens that stand for the directive at an offset.
    fn words_of(&self, offset: u32) -> Vec<u32> {
        (0..).zip(&self.expansion.tokens).filter(|(_, token)| token.offset == offset).map(|(at, _)| at).collect()
    }

    fn check_statements(&self) -> Answer {
        const PARTIAL: &str = "its branches would not be whole statements";
        let (tree, range, mut open) = (self.tree, &self.range, Vec::new());
        fail_if(tree.has_error_at(range), PARTIAL)?;
        self.check_jumps()?;
        // It would be in the program even if its branch is dropped, with all that its initialiser names.
        let has_static = tree.locals.iter().any(|&(at, is_static)| is_static && range.contains(&at));
        fail_if(has_static, "it would define a static variable in every build")?;
        for directive in &self.conditional.directives {
            let words = self.words_of(directive.range.start);
            let (&first, &last) = words.first().zip(words.last()).ok_or(PARTIAL)?;
            open.extend((directive.kind == DirectiveKind::If).then_some(first));
            if directive.kind == DirectiveKind::Endif {
                // An `else` that follows would become its own, and an `if` or loop before it would govern all of it.
                let start = open.pop().ok_or(PARTIAL)?;
                let is_governed =
                    tree.statements.iter().any(|it| it.governed && it.range.end == last + 1 && it.range.start <= start);
                fail_if(is_governed || tree.statement_at(start).is_none_or(|it| it.range.end != last + 1), PARTIAL)?;
                continue;
            }
            let (mut next, end) = (last + 1, closing(&self.expansion.tokens, last as usize).ok_or(PARTIAL)? as u32);
            let is_own = |at: u32| {
                self.conditional.directives.iter().any(|it| it.range.start == self.expansion.tokens[at as usize].offset)
            };
            fail_if(!is_own(end), PARTIAL)?;
            while next < end {
                let statement = tree.statement_at(next).ok_or(PARTIAL)?;
                fail_if(statement.kind == StatementKind::Declaration, "a declaration would end with its branch")?;
                next = statement.range.end;
            }
        }
        tree.statements.iter().filter(|it| range.contains(&it.range.start)).try_for_each(|statement| {
            use StatementKind::*;
            let is_outer =
                |&(at, switch): &(u32, Option<u32>)| at == statement.range.start && switch < Some(range.start);
            match statement.kind {
                Empty | Expression | Declaration | Block | If | While | DoWhile | For | RangeFor | Switch | Return
                | Break | Continue | Goto | Try => Ok(()),
                Case => fail_if(tree.jumps.iter().any(is_outer), "a `case` would lead into any branch"),
                Label => Err("a label would lead into any branch"),
                StaticAssert => Err("a static assertion would have to hold in every branch"),
                Function | Opaque => Err("it would hold a statement that is not understood"),
            }
        })
    }

    /// Only the first branch of a later `#if` has been read, so nothing may rest on what that holds.
    fn check_jumps(&self) -> Answer {
        let (project, file, end) = (self.project, self.conditional.file, self.conditional.range().end);
        let (mut statements, range) = (self.tree.statements.iter(), &self.range);
        let mut after = project.index.lexer(file).at(end);
        // A `case` that is empty, or ends in a jump, draws no -Wimplicit-fallthrough.
        let may_end_case = after.next().is_none_or(|next| next.starts_directive())
            || self
                .expansion
                .tokens
                .get(range.end as usize)
                .is_none_or(|next| matches!(next.text, b"case" | b"default" | b"}" | b";"));
        let is_in_switch =
            statements.clone().any(|it| it.kind == StatementKind::Switch && it.range.contains(&range.start));
        fail_if(is_in_switch && may_end_case, "it could fall through to the next `case`")?;
        let rest = end..project.outline(file).item_at(end).map_or(end, |item| item.range.end);
        let has_goto = statements.any(|it| it.kind == StatementKind::Goto && range.contains(&it.range.start));
        let has_later = || project.index.branches(file).all.iter().any(|it| rest.contains(&it.range.start));
        fail_if(has_goto && has_later(), "the label of its `goto` may be under another `#if`")
    }

    fn check_expressions(&self, lookup: &mut Lookup<'_, 's>, cxx: bool) -> Answer {
        let (index, range) = (self.project.index, &self.range);
        let text = |at: u32| self.expansion.tokens.get(at as usize).map_or(&b""[..], |token| token.text);
        let written = index.lexer(self.conditional.file).at(self.conditional.range().start);
        let written = written.take_while(|token| token.offset < self.conditional.range().end);
        let mut words = written.chain(self.macros().flat_map(|id| index.body(id).tokens));
        fail_if(
            words.any(|token| ACTIVE_WORDS.contains(&token.text)),
            "a branch that is not taken would have an effect",
        )?;
        for node in &self.tree.nodes {
            // A lambda captures what any branch names, and a statement expression has the value of its last statement.
            fail_if(node.range.start < range.start && range.end <= node.range.end, "it would stand in an expression")?;
            if !range.contains(&node.range.start) {
                continue;
            }
            fail_if(node.kind == NodeKind::CompoundLiteral, "a compound literal would end with its branch")?;
            fail_if(
                node.effect == Effect::Variable(Binding::Unresolved),
                "it would name something that is not declared",
            )?;
            // A second object that is returned by name makes compilers copy the first ([class.copy.elision]).
            let is_returned =
                cxx && text(node.range.start - 1) == b"return" && node.role != Role::Forwarded && node.parent.is_none();
            let is_object = matches!(lookup.shape(&node.value.ty), Shape::Record(_) | Shape::Unknown);
            fail_if(is_returned && is_object, "a `return` could change which objects are copied")?;
        }
        Ok(())
    }

    /// Its tokens, and the types of its expressions.
    fn meaning(&self) -> (Vec<&'s [u8]>, Vec<Type<'s>>) {
        let nodes = self.tree.nodes.iter().filter(|node| self.range.contains(&node.range.start));
        let words = self.range.clone().map(|at| self.expansion.tokens[at as usize].text);
        (words.collect(), nodes.map(|node| node.value.ty.clone()).collect())
    }

    /// The compiler confirms one unit in one configuration, which has to stand for the others.
    fn check_other_builds(&self, lookup: &mut Lookup<'_, 's>, cxx: bool) -> Answer {
        let (project, file, (words, types)) = (self.project, self.conditional.file, self.meaning());
        let has_optional_word = cxx && words.iter().any(|word| OPTIONAL_WORDS.contains(word));
        fail_if(has_optional_word, "builds without exceptions or RTTI would refuse it")?;
        let mut nodes = self.tree.nodes.iter().filter(|node| self.range.contains(&node.range.start));
        // Only `if constexpr` leaves a branch out of the instances of a template ([stmt.if]).
        let is_instantiated =
            project.around(file).dialect.cxx_only() < Some(2017) && nodes.clone().any(|node| node.context.in_template);
        fail_if(is_instantiated, "every instance of its template would have to compile it")?;
        fail_if(
            cxx && sees_templated_variable(project, file),
            "a branch that is not taken could instantiate a variable of a template",
        )?;
        let mut is_plain = |node: &Node<'s>| {
            node.effect != Effect::Opaque
                && !matches!(node.kind, NodeKind::QualifiedName | NodeKind::Opaque)
                && !matches!(lookup.shape(&node.value.ty), Shape::Unknown)
                && (!matches!(lookup.shape(&node.value.ty), Shape::Record(_)) || node.role == Role::MemberBase)
        };
        let is_unmodelled =
            cxx && (!nodes.all(&mut is_plain) || words.iter().any(|word| matches!(*word, b"." | b"->")));
        fail_if(is_unmodelled && sees_optional_declaration(project, self.conditional.place()), VARIES)?;
        let is_default = |id| project.is_default(id) && !project.is_system(project.index.definition(id).file);
        fail_if(self.macros().any(is_default), VARIES)?;
        let needs = self.tree.needs.iter().filter(|(at, _)| self.range.contains(at));
        let word = |at: u32| self.expansion.tokens[at as usize].text;
        let is_member = |&at: &u32| {
            matches!(word(at - 1), b"." | b"->" | b"::") || needs.clone().any(|it| *it == (at, Need::OwnMember))
        };
        let members: Vec<_> = self.range.clone().filter(is_member).map(word).collect();
        let mut in_types = Vec::new();
        types.iter().for_each(|ty| ty.names(&mut in_types));
        let named = needs.filter_map(|(_, need)| match *need {
            Need::Ordinary(name) | Need::Overloads(name) => Some(name),
            _ => None,
        });
        let names = named.chain(in_types.into_iter().map(|(name, _)| name)).collect();
        fail_if(!are_declared_alike(lookup, names) || has_optional_member(project, file, &members), VARIES)
    }

    fn macros(&self) -> impl Iterator<Item = demacro_transforms::ids::MacroId> {
        let written = self.conditional.range();
        self.expansion.spans.iter().filter(move |span| written.contains(&span.site)).map(|span| span.id)
    }

    fn add_needs(&self, needs: &mut Needs<'s>) -> Answer {
        let (project, written) = (self.project, self.conditional.range());
        for span in self.expansion.spans.iter().filter(|span| written.contains(&span.site) && span.written_in.is_none())
        {
            needs.add(Requirement::Macro(project.index.names.of(span.id)), None);
        }
        for &(at, need) in self.tree.needs.iter().filter(|(at, _)| self.range.contains(at)) {
            match need {
                Need::Ordinary(name) | Need::Overloads(name) => {
                    fail_if(!is_sure_to_link(project, Name::of(name)), "it would name something that nothing defines")?;
                }
                Need::Tag(_) | Need::CompleteTag(_) | Need::OneOf(..) => {}
                // The compiler answers for these, which are not declared apart from a class or a namespace.
                Need::Namespace(_) | Need::Local(_) | Need::OwnMember | Need::This | Need::PrivateMember => continue,
                Need::QualifiedName | Need::UnmodelledType | Need::UnknownScope => continue,
            }
            let around = self.expansion.spans.iter().rfind(|span| {
                span.tokens.contains(&at) && span.arguments.iter().all(|(_, argument)| !argument.contains(&at))
            });
            needs.add(Requirement::Declared(need), around.map(|span| span.id));
        }
        Ok(())
    }
}

/// Compilers drop a branch that is not taken, but nothing obliges them to. A name that the tree declares must
/// therefore be defined in every configuration.
fn is_sure_to_link(project: &Project, name: Name) -> bool {
    let is_definition = |at: Place| {
        let Some(item) = project.outline(at.file).item_at(at.offset) else { return false };
        let mut tokens = project.index.lexer(at.file).at(item.range.start);
        let words: Vec<_> =
            tokens.by_ref().take_while(|token| token.offset < at.offset).map(|token| token.text).collect();
        let has = |word: &[u8]| words.contains(&word);
        let is_prototype = !has(b"typedef") && tokens.next().is_some_and(|next| next.is("("));
        let branches = project.index.branches(at.file);
        branches.outward(branches.at(at.offset)).all(|id| branches[id].guard)
            && (item.body.is_some() || !(is_prototype || has(b"extern")))
    };
    let mut declarations = project.declarations_anywhere(name).peekable();
    declarations.peek().is_none() || declarations.any(|at| project.is_system(at.file) || is_definition(at))
}
