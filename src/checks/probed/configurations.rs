//! Does the answer for one configuration hold in the others?
//!
//! It is taken to, unless something that the use depends on is declared in several ways: an operator or a name
//! in it, or a name in the declaration of a local variable that it names.

use super::operation::{Operation, Probed};
use crate::compiler::facts::Traits;
use crate::index::branches::Conditions;
use crate::observe::CallSite;
use crate::summary::interfaces::Visible;
use crate::typer::typed_tree::{Need, NodeId};

pub fn may_differ(probed: Probed) -> bool {
    let is_switched = |&id: &NodeId| match probed.operation(id) {
        Operation::Operator(token, operands) => {
            probed.may_be_overloaded(id, &operands) && probed.visible.is_switched(token)
        }
        Operation::Member { base, arrow: true } => probed.is(base, Traits::CLASS) && probed.visible.is_switched(b"->"),
        Operation::Call(callee, _) => callee.name == b"(" && probed.visible.is_switched(callee.name),
        _ => false,
    };
    probed.site.nodes.iter().any(is_switched) || has_switched_name(probed.site, probed.visible)
}

fn has_switched_name(site: &CallSite, visible: Visible) -> bool {
    let (typed, index) = (site.typed, site.typed.project.index);
    let (tokens, branches) = (&typed.expansion.tokens, index.branches(site.at.file));
    let (mut ranges, mut next) = (vec![site.range().clone()], 0);
    while let Some(range) = ranges.get(next).cloned() {
        let needs = typed.tree.needs.iter().filter(|need| range.contains(&need.0));
        let locals: Vec<_> = needs
            .filter_map(|&(at, need)| if let Need::Local(declared) = need { Some((at, declared)) } else { None })
            .collect();
        let is_switched = |at: u32| {
            let token = &tokens[at as usize];
            token.is_identifier()
                && locals.iter().all(|local| local.0 != at && local.1 != at)
                && visible.is_switched(token.text)
        };
        // A macro in the call itself is expanded in each of its configurations, and each expansion has its own probe.
        let mut macros = typed.expansion.spans.iter().filter(|span| next > 0 && range.contains(&span.tokens.start));
        let is_optional = |at: u32| {
            let branch = branches.at(tokens[at as usize].offset);
            branches.conditions(branch).contains(Conditions::OPTIONAL)
                && !branches.is_within(branches.at(site.at.offset), branch)
        };
        if range.clone().any(|at| is_switched(at) || (next > 0 && is_optional(at)))
            || macros.any(|span| visible.is_switched(index.definition(span.id).spelling))
        {
            return true;
        }
        for &(_, declared) in &locals {
            if ranges.iter().any(|known| known.contains(&declared)) {
                continue;
            }
            let ends = |at: &u32| matches!(typed.text(*at), b";" | b"{" | b"}" | b"");
            ranges.push((0..declared).rfind(ends).map_or(0, |at| at + 1)..(declared..).find(ends).unwrap_or(declared));
        }
        next += 1;
    }
    false
}
