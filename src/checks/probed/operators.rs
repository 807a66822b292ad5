//! Would each overloaded operator in the body still be the one that the call found?
//!
//! A template finds `operator<<(std::ostream &, geo::Kind)` after its definition only if that is in `geo`
//! ([temp.dep.candidate]), and else prints the enumeration as a number. It may also find one that follows the call,
//! since it can be instantiated at the end of the unit ([temp.point]). So each operator that could serve must be found
//! alike from both places, or be sure to be found from neither.

use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use super::names::{encloses_call, is_in_caller, is_in_item, require};
use super::operation::{Operation, Probed};
use crate::compiler::facts::{Fact, Traits};
use crate::observe::Needs;
use crate::source::FileKind;
use crate::summary::interfaces::{Class, Using};
use crate::typer::Lookup;

/// Adds the operators that must precede the replacement, and says whether one of them may differ between units.
pub fn check<'s>(probed: Probed<'_, 's>, lookup: &Lookup<'_, 's>, needs: &mut Needs<'s>) -> Result<bool, Reason> {
    let mut differs = false;
    let (site, project) = (probed.site, probed.site.typed.project);
    let definition = lookup.namespace_at(project.index.definition(site.span().id).place());
    let encloses_definition = |at: Place| definition.path.starts_with(lookup.namespace_at(at).path);
    let follows_call = |at: Place| at.file == site.at.file && at.offset > site.at.offset;
    let is_in_header = |at: Place| matches!(project.index.file(at.file).kind, FileKind::Header(_));
    let is_in_unit = |at: Place| at.file == site.at.file || is_in_header(at);
    for &id in &site.own {
        let Operation::Operator(token, operands) = probed.operation(id) else { continue };
        if !probed.may_be_overloaded(id, &operands) {
            continue;
        }
        let name = project.index.arena.join(b"operator", token);
        let refusal = || Err(Reason::about(Code::Overloaded, site.at, name));
        let facts: Vec<_> = operands.iter().filter_map(|&it| probed.fact(it)).collect();
        let is_own = |fact: &&Fact| fact.is(Traits::ENUM) || !probed.is_plain(fact);
        if (token != b"=" && probed.visible.is_hidden(token) && facts.iter().any(is_own))
            || is_declared_by_caller(probed, token)
        {
            return refusal();
        }
        let is_dependent = site.argument_nodes().any(|argument| site.typed.tree.contains(id, argument));
        let all = probed.operator_targets(token, &operands).of_tree;
        for operator in all.iter().filter(|it| it.owner.is_none() && !it.has("friend")) {
            let at = operator.place;
            let alike = || all.iter().filter(|other| other.has_parameters_of(operator)).map(|other| other.place);
            // Each unit may have an operator of its own, and so needs its own instances.
            differs |= operator.has("static") || !is_in_header(at);
            match association(probed, lookup, &facts, at) {
                _ if !is_in_unit(at) => {}
                Association::None if alike().all(follows_call) => {}
                _ if alike().all(follows_call) => return refusal(),
                Association::Certain if is_dependent => {}
                Association::Certain | Association::Possible => require(site, needs, name, alike()),
                Association::None if encloses_definition(at) => require(site, needs, name, alike()),
                Association::None if encloses_call(site, lookup, at) => return refusal(),
                // Any `using` may lead to it, by way of an alias or of further ones.
                Association::None => {
                    let may_lead = |it: &&Using| {
                        let is_directive =
                            it.words.first() == Some(&&b"namespace"[..]) && it.words.get(1) != Some(&&b"std"[..]);
                        (is_directive || it.words.contains(&&b"operator"[..]))
                            && is_in_unit(it.place)
                            && !follows_call(it.place)
                    };
                    for using in probed.visible.usings().filter(may_lead).map(|it| it.place) {
                        match is_in_item(project, using) {
                            true if is_in_caller(site, using) => return refusal(),
                            true => {}
                            false if !encloses_definition(using) && encloses_call(site, lookup, using) => {
                                return refusal();
                            }
                            false => {
                                require(site, needs, name, [using]);
                                require(site, needs, name, alike());
                            }
                        }
                    }
                }
            }
        }
    }
    Ok(differs)
}

/// Whether lookup by the arguments searches a namespace ([basic.lookup.argdep]).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Association {
    None,
    /// An operand may be of any of the classes that share its name.
    Possible,
    Certain,
}

fn association<'s>(probed: Probed<'_, 's>, lookup: &Lookup<'_, 's>, operands: &[&Fact], at: Place) -> Association {
    let is_beside = |class: &Class| lookup.namespace_at(class.place) == lookup.namespace_at(at);
    let of_class = |name: &[u8]| {
        let own: Vec<_> = probed.visible.classes(name).collect();
        let lineage = probed.visible.lineage(name).unwrap_or_else(|| own.clone());
        let is_certain = |class: &&Class| {
            (class.name == name || own.len() == 1) && probed.visible.classes(class.name).all(is_beside)
        };
        match () {
            _ if lineage.iter().any(is_certain) => Association::Certain,
            _ if lineage.iter().copied().any(is_beside) => Association::Possible,
            _ => Association::None,
        }
    };
    let names = operands.iter().flat_map(|fact| fact.names()).filter(|it| !it.is_standard);
    names.map(|it| of_class(it.name.as_bytes())).max().unwrap_or(Association::None)
}

/// Whether the calling function may declare an operator in a block, where the replacement cannot see it.
fn is_declared_by_caller(probed: Probed, token: &[u8]) -> bool {
    let (project, at) = (probed.site.typed.project, probed.site.at);
    let Some(item) = project.outline(at.file).item_at(at.offset) else { return false };
    let lexer = project.index.lexer(at.file).at(item.body.unwrap_or(item.range.start));
    let tokens: Vec<_> = lexer.take_while(|it| it.offset < at.offset).collect();
    // In a class, only `extern` tells such a declaration from that of a member.
    tokens.split(|it| it.is(";")).any(|statement| {
        let declares = statement.windows(2).any(|pair| pair[0].is("operator") && pair[1].text == token);
        declares
            && statement.last().is_some_and(|last| last.is(")"))
            && (item.body.is_some() || statement.iter().any(|it| it.is("extern")))
    })
}
