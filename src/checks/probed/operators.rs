//! Would each overloaded operator in the body still be the one that the call found?
//!
//! A template finds `operator<<(std::ostream &, geo::Kind)` after its definition only if that is in `geo`
//! ([temp.dep.candidate]), and else prints the enumeration as a number. It may also find one that follows the call, since
//! it can be instantiated at the end of the unit ([temp.point]).

use bstr::ByteSlice;
use demacro_transforms::ids::Place;
use demacro_transforms::reason::{Code, Reason};

use super::names::require;
use super::operation::{Operation, Probed};
use crate::compiler::facts::{Fact, Traits};
use crate::observe::Needs;
use crate::source::FileKind;
use crate::summary::interfaces::Class;
use crate::typer::Lookup;

/// Adds the operators that must precede the replacement, and says whether one of them may differ between units.
pub fn check<'s>(probed: Probed<'_, 's>, lookup: &Lookup<'_, 's>, needs: &mut Needs<'s>) -> Result<bool, Reason> {
    let mut differs = false;
    let (site, project) = (probed.site, probed.site.typed.project);
    let definition = project.index.definition(site.span().id).place();
    let encloses =
        |outer: Place, inner: Place| lookup.namespace_at(inner).path.starts_with(lookup.namespace_at(outer).path);
    for &id in &site.own {
        let Operation::Operator(token, operands) = probed.operation(id) else { continue };
        if !probed.may_be_overloaded(id, &operands) {
            continue;
        }
        let is_dependent = site.argument_nodes().any(|argument| site.typed.tree.contains(id, argument));
        let targets = probed.operator_targets(token, &operands);
        let (all, name) = (targets.of_tree, project.index.arena.join(b"operator", token));
        let facts = || operands.iter().filter_map(|&it| probed.fact(it));
        let is_own = |fact: &Fact| fact.is(Traits::ENUM) || !probed.is_plain(fact);
        if token != b"=" && probed.visible.is_hidden(token) && facts().any(is_own) {
            return Err(Reason::about(Code::Overloaded, site.at, name));
        }
        // The namespaces in which lookup by the arguments searches ([basic.lookup.argdep]).
        let lineage = |word: &str| {
            probed.visible.lineage(word.as_bytes()).unwrap_or_else(|| probed.visible.classes(word.as_bytes()).collect())
        };
        let classes: Vec<Vec<_>> =
            facts().flat_map(Fact::names).filter(|it| !it.is_standard).map(|it| lineage(it.name)).collect();
        for operator in all.iter().filter(|it| it.owner.is_none() && !it.has("friend")) {
            let at = operator.place;
            let is_beside = |class: &&Class| lookup.namespace_at(class.place) == lookup.namespace_at(at);
            let may_be_associated = classes.iter().flatten().any(is_beside);
            // The operand may be of any of the classes that share a name.
            let has_no_namesake = |class: &&Class| probed.visible.classes(class.name).all(|it| is_beside(&it));
            let is_associated = classes.iter().any(|all| {
                all.iter().filter(|it| is_beside(it)).any(|it| {
                    has_no_namesake(&it) && (it.name == all[0].name || probed.visible.classes(all[0].name).count() == 1)
                })
            });
            let alike = || all.iter().filter(|other| other.has_parameters_of(operator)).map(|other| other.place);
            let follows_call = |at: Place| at.file == site.at.file && at.offset > site.at.offset;
            let in_other_unit =
                at.file != site.at.file && !matches!(project.index.file(at.file).kind, FileKind::Header(_));
            // Each unit may have an operator of its own, and so needs its own instances.
            differs |= operator.has("static") || !matches!(project.index.file(at.file).kind, FileKind::Header(_));
            match () {
                _ if in_other_unit => {}
                _ if alike().all(follows_call) && may_be_associated => {
                    return Err(Reason::about(Code::Overloaded, site.at, name));
                }
                _ if alike().all(follows_call) || (is_associated && is_dependent) => {}
                _ if may_be_associated || encloses(at, definition) => require(site, needs, name, alike()),
                _ if encloses(at, site.at) => return Err(Reason::about(Code::Overloaded, site.at, name)),
                // Only a `using` can make it visible.
                _ => {
                    let home = lookup.namespace_at(at).path;
                    for using in probed
                        .visible
                        .usings()
                        .filter(|it| it.words.iter().any(|word| home.contains_str(word) && *word != b"::"))
                    {
                        let item = project.outline(using.place.file).item_at(using.place.offset);
                        let is_inner = item.is_some_and(|item| item.range.start < using.place.offset);
                        if !is_inner && encloses(using.place, definition) {
                            require(site, needs, name, [using.place]);
                            require(site, needs, name, alike());
                        } else if encloses(using.place, site.at) {
                            return Err(Reason::about(Code::Overloaded, site.at, name));
                        }
                    }
                }
            }
        }
    }
    Ok(differs)
}
