//! Do the pragmas and attributes around the call hold in the new function too?
//!
//! Code in a function with `__attribute__((target("sse4.2")))` or `section(".ramfunc")` would lose its instructions or
//! its place in memory, and `#pragma omp atomic` takes no call (OpenMP 5.2, 15.8.4).

use demacro_transforms::reason::{Code, Reason};

use super::{Answer, refuse_for};
use crate::lex::defines_type;
use crate::observe::CallSite;
use crate::platform::{self, Attributes, PragmaKind};
use crate::typer::Lookup;
use crate::typer::typed_tree::{Binding, Effect};

/// Those that say something of the function's interface, and nothing of its code.
const OF_INTERFACE: Attributes = Attributes::DEPRECATED
    .union(Attributes::NODISCARD)
    .union(Attributes::WEAK)
    .union(Attributes::FORMAT)
    .union(Attributes::FORMAT_ARG)
    .union(Attributes::ALWAYS_INLINE)
    .union(Attributes::NO_RETURN)
    .union(Attributes::ALIGNED)
    .union(Attributes::PACKED)
    .union(Attributes::RESTRICT);

pub fn check<'s>(site: &CallSite<'_, 's>, _: &mut Lookup<'_, 's>) -> Answer {
    let (typed, project) = (site.typed, site.typed.project);
    let Some(context) = site.nodes.first().map(|&id| typed.node(id).context) else { return Ok(()) };
    let has_own_code = !OF_INTERFACE.contains(context.function.attributes);
    refuse_for(has_own_code.then_some("an attribute of the calling function"), Code::Governed, site)?;
    // Whether a constructor is `noexcept` depends on its member initialisers ([except.spec]).
    refuse_for(context.in_member_initializer.then_some("it could make a constructor throw"), Code::TypeObserved, site)?;
    if defines_type(&typed.expansion.tokens[site.range().start as usize..site.range().end as usize]) {
        let mut around = [site.at, project.index.definition(site.span().id).place()]
            .into_iter()
            .flat_map(|at| project.pragmas_over(at));
        // The type is laid out under the `#pragma pack` of the place where it is compiled.
        if let Some(pragma) = around.find(|pragma| pragma.kind == PragmaKind::Declarations) {
            return Err(Reason::about(Code::Governed, pragma.at, "this pragma"));
        }
    }

    // A clause can give a thread its own copy of a global variable, and fixes the form of a loop's head.
    let is_pure = site.own_nodes().all(|node| {
        matches!(
            node.effect,
            Effect::Nothing
                | Effect::Dereference
                | Effect::Divide
                | Effect::PureCall
                | Effect::Variable(Binding::Local { .. })
        )
    });
    // The pragmas that stay in force are compared once the function has a place.
    let mut pragmas = project.pragmas_over(site.at).filter(|pragma| pragma.kind == PragmaKind::Next);
    let in_the_way = pragmas.find(|pragma| !(is_pure && platform::pragma_allows_calls(&pragma.words)));
    in_the_way.map_or(Ok(()), |pragma| Err(Reason::about(Code::Governed, pragma.at, "this pragma")))
}
