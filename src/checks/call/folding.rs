//! Do compilers drop code because they know the value of the call, or of an argument?
//!
//! `if (gpu_enabled()) gpu_flush();` links without `gpu_flush` while the macro is `(0)`, and so does
//! `((n) > 2000 ? bad_delay() : spin(n))` for a small `n`. Without optimisation neither would be folded in a function.

use demacro_transforms::reason::Code;

use super::{Answer, CallResult, refuse_if};
use crate::observe::{ArgumentUse, CallSite};
use crate::parse::ast::Words;
use crate::platform::Attributes;
use crate::typer::Lookup;
use crate::typer::typed_tree::{Effect, Node, NodeId};

pub(super) fn check_result<'s>(it: &CallResult<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let typed = it.site.typed;
    // Where the language requires a constant, a `constexpr` function is folded too.
    let is_required = typed.node(it.root).context.constant.is_some();
    refuse_if(!is_required && typed.folded_condition(it.root).is_some(), Code::FoldedCondition, it.site)
}

pub fn check<'s>(site: &CallSite<'_, 's>, arguments: &[ArgumentUse<'s>], lookup: &mut Lookup<'_, 's>) -> Answer {
    let (typed, start) = (site.typed, site.range().start);
    let settles = |&id: &NodeId| typed.folded_condition(id).is_some_and(|condition| site.is_proper_part(condition));
    if !arguments.iter().flat_map(|argument| &argument.occurrences).any(settles) {
        return Ok(());
    }
    let is_own = |since: Option<u32>| since.is_some_and(|since| since >= start);
    // A function that is sure to have a body costs nothing but its call.
    let is_sure_to_link = |call: &Node<'s>| {
        let name = typed.expansion.tokens[call.range.start as usize].name();
        !call.declared.attributes.intersects(Attributes::DEPRECATED | Attributes::UNKNOWN)
            && (call.declared.specifiers.contains(Words::DEFINED) || lookup.symbols.prelude.contains_key(&name))
    };
    let relies_on_it = site.own_nodes().any(|node| {
        is_own(node.context.repeated)
            || (is_own(node.context.conditional)
                && match node.effect {
                    Effect::NoReturn | Effect::CallSite => true,
                    Effect::Call => !is_sure_to_link(node),
                    _ => false,
                })
    });
    refuse_if(relies_on_it, Code::FoldedCondition, site)
}
