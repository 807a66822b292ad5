//! Types one configuration of an item, and hands each use in it to the inspector.

use demacro_transforms::candidate::Candidate;
use demacro_transforms::catalogue::Class;
use demacro_transforms::dialect::Dialect;
use demacro_transforms::ids::MacroId;

use super::observer::Observer;
use super::repair::parenthesised;
use super::{Observation, TypedExpansion, Unread, Use};
use crate::expand::{Event, Expansion, Span};
use crate::lex::{Keyword, Kind, keyword};
use crate::parse::ast::Range;
use crate::typer::typed_tree::{Binding, Effect, Role};
use crate::typer::{Prepared, TypedTree, Typer};

/// A call of no more tokens is read even if its macro has to stay, since one that is a bug is worth showing.
pub const SHORT_CALL: usize = 200;

/// The most tokens that one call may expand to.
const MAX_CALL_TOKENS: usize = 5000;

/// What an expansion is made from.
#[derive(Clone, Copy)]
pub enum Origin<'a, 's> {
    /// An item, with the names whose address it takes in code that was left out.
    Item { addressed: &'a [&'s [u8]] },
    /// The body of an object-like macro.
    Definition,
}

impl<'s> Observer<'_, 's> {
    fn dialect(&self, cxx: bool) -> Dialect {
        let dialect = self.project.around(self.file).dialect;
        if cxx {
            Dialect { c: None, cxx: dialect.cxx.or(Some(self.project.options[self.file.index()].cxx_std)) }
        } else {
            dialect
        }
    }

    fn tree(&mut self, prepared: &Prepared<'_, 's>, origin: Origin) -> Option<TypedTree<'s>> {
        if let Origin::Item { .. } = origin {
            return Some(Typer::items(&mut self.lookup, prepared));
        }
        // A body that names what only its callers declare is judged at those calls.
        let mut tree = Typer::expression_alone(&mut self.lookup, prepared)?;
        tree.nodes.last_mut()?.role = Role::Deduced;
        Some(tree).filter(|tree| tree.nodes.iter().all(|node| node.effect != Effect::Variable(Binding::Unresolved)))
    }

    /// Reads the uses in one configuration of an item.
    pub fn run(&mut self, expansion: &mut Expansion<'s>, cxx: bool, origin: Origin<'_, 's>) {
        self.sites.clear();
        self.events(expansion);
        let mut positions: Vec<_> = (0..expansion.spans.len())
            .filter(|&at| self.is_in_question(expansion.spans[at].id, expansion.spans[at].site))
            .collect();
        if positions.is_empty() {
            return;
        }
        let prepared = Prepared::new(&self.lookup, expansion, cxx);
        let expansion = prepared.expansion;
        positions.retain(|&at| !self.is_too_long(&expansion.spans[at]));
        if positions.is_empty() {
            return;
        }
        let (in_definition, addressed) = match origin {
            Origin::Item { addressed } => (false, addressed),
            Origin::Definition => (true, &[][..]),
        };
        let prepared = Prepared { addressed, ..prepared };
        let Some(tree) = self.tree(&prepared, origin) else { return };
        let typed = &TypedExpansion {
            project: self.project,
            subjects: self.subjects,
            expansion,
            removed: &prepared.removed,
            tree: &tree,
            dialect: self.dialect(cxx),
        };
        let is_fragment = !in_definition && self.project.around(self.file).in_item.is_some();
        let (inspecting, mut ungrouped) = (typed.inspecting_ranges(), Vec::new());
        for position in positions {
            let span = &expansion.spans[position];
            let used = Use { typed, position, at: self.place(span.site), in_definition };
            let is_value = self.subjects.get(span.id) != Some(Candidate::Type);
            if is_value && typed.is_inspected_by_cxx(span, &inspecting) {
                self.report(span.id, used.at, Observation::Inspected);
            } else if is_value && (is_fragment || tree.has_error_at(&span.tokens)) {
                self.report(span.id, used.at, Observation::Unread(Unread::Unparsed));
            } else if !self.read(used) {
                ungrouped.push(used);
            }
        }
        if !ungrouped.is_empty() {
            self.repair(ungrouped, &prepared, origin);
        }
    }

    /// Whether a call is past the limit, or too long to be read for its bugs alone.
    fn is_too_long(&mut self, span: &Span) -> bool {
        if !self.subjects.is_function(span.id) || span.tokens.len() <= SHORT_CALL {
            return false;
        }
        if span.tokens.len() > MAX_CALL_TOKENS {
            self.report(span.id, self.place(span.site), Observation::TooLong);
        }
        self.uses(span.id).is_blocked()
    }

    fn events(&mut self, expansion: &Expansion) {
        for event in &expansion.events {
            let (id, site, observation) = match *event {
                Event::Spelled(id, site) => (id, site, Observation::Spelled),
                Event::ArgumentSpelled(id, site) => (id, site, Observation::ArgumentSpelled),
                Event::Irregular(id, site) | Event::BadCall(id, site) => (id, site, Observation::Irregular),
                Event::Formed(..) => continue,
            };
            if self.is_in_question(id, site) {
                self.report(id, self.place(site), observation);
            }
        }
    }

    /// False if the expansion or an argument is not an expression of its own, and might be with parentheses.
    fn read(&mut self, used: Use<'_, 's>) -> bool {
        let (typed, span, node) = (used.typed, used.span(), used.node());
        let is_evaluated = !span.tokens.is_empty()
            && typed.tree.first_node_in(&span.tokens).is_none_or(|first| {
                let context = typed.node(node.unwrap_or(first)).context;
                // Clang does not count a call in a template that nothing instantiates.
                let may_not_count =
                    context.may_be_discarded || (context.in_template && self.subjects.is_function(span.id));
                context.unevaluated.is_none_or(|start| start >= span.tokens.start) && !may_not_count
            });
        self.sites.push((span.id, span.site, is_evaluated));
        let is_whole = match self.subjects.get(span.id) {
            _ if span.tokens.is_empty() => true,
            Some(Candidate::Constant(_)) => node.is_some(),
            Some(Candidate::Function) if node.is_some() && self.is_too_long(span) => return true,
            Some(Candidate::Function) => {
                let is_whole = |(number, range): &(u16, Range)| {
                    typed.tree.node_at(range).is_some() || self.is_pack(span.id, *number)
                };
                (node.is_some() || self.is_statement(used)) && span.arguments.iter().all(is_whole)
            }
            Some(Candidate::Type | Candidate::Guard(_) | Candidate::Unused { .. }) | None => true,
        };
        if is_whole {
            self.report(span.id, used.at, Observation::Typed(used));
        }
        is_whole
    }

    fn is_statement(&self, used: Use) -> bool {
        let (typed, span) = (used.typed, used.span());
        self.project.index.definition(span.id).class == Class::Statement
            || (typed.tree.statement_at(span.tokens.start).is_some()
                && span.tokens.clone().any(|at| matches!(typed.text(at), b";" | b"{" | b"if")))
    }

    fn is_pack(&self, id: MacroId, parameter: u16) -> bool {
        let body = self.environment.found(id).body;
        body.variadic && usize::from(parameter) + 1 == body.parameters.len()
    }

    /// Reads the uses again with the missing parentheses. If that works, the code may have a precedence bug.
    fn repair(&mut self, ungrouped: Vec<Use<'_, 's>>, first: &Prepared<'_, 's>, origin: Origin) {
        let typed = ungrouped[0].typed;
        let has_operator = |range: &Range| {
            let tokens = &typed.expansion.tokens[range.start as usize..range.end as usize];
            tokens.iter().all(|token| !token.is(";") && keyword(token.text) != Some(Keyword::Statement))
                && tokens.iter().any(|token| token.kind == Kind::Punctuator)
                && typed.tree.first_node_in(range).is_some()
        };
        let (fixable, hopeless): (Vec<_>, Vec<_>) =
            ungrouped.into_iter().partition(|used| !is_list(used) && used.ungrouped_ranges().iter().all(has_operator));
        for used in hopeless {
            self.report(used.span().id, used.at, Observation::NoExpression(used));
        }
        if fixable.is_empty() {
            return;
        }
        let ranges: Vec<_> = fixable.iter().flat_map(Use::ungrouped_ranges).collect();
        let mut repaired = parenthesised(typed.expansion, &ranges);
        let prepared = Prepared { addressed: first.addressed, ..Prepared::new(&self.lookup, &mut repaired, first.cxx) };
        let tree = self.tree(&prepared, origin).unwrap_or_default();
        let second = TypedExpansion { expansion: prepared.expansion, tree: &tree, ..*typed };
        for written in fixable {
            let meant = Use { typed: &second, ..written };
            let observation = if !tree.has_error_at(&meant.span().tokens) && self.read(meant) {
                Observation::Regrouped { written, meant }
            } else {
                Observation::NoExpression(written)
            };
            self.report(written.span().id, written.at, observation);
        }
    }
}

/// Whether a macro gives several of the arguments or elements among which it stands, as `#define RED 255, 0, 0` does.
fn is_list(used: &Use) -> bool {
    let (typed, range, mut depth) = (used.typed, &used.span().tokens, 0);
    let mut commas = range.clone().filter(|&at| {
        depth += typed.expansion.tokens[at as usize].nesting();
        depth == 0 && typed.text(at) == b","
    });
    matches!(typed.text(range.start.wrapping_sub(1)), b"(" | b"," | b"{")
        && matches!(typed.text(range.end), b")" | b"," | b"}")
        && commas.next().is_some()
}
