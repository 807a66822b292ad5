//! Which doubts about a use of a constant or an alias does the compiler settle?
//!
//! From C++11 on, `constexpr char NAME[] = "x"` has the literal's own type, so a use can tell only by converting it to
//! `char *`, and a zero can be told only as a null pointer. Compilers warn of both (`-Wwrite-strings`,
//! `-Wzero-as-null-pointer-constant`). What needs a literal for any other reason fails to compile.

use demacro_transforms::hazard::Hazard;
use demacro_transforms::reason::{Code, Reason};

use super::demand::Access;
use super::operation::Probed;
use super::types::is_view;
use crate::compiler::facts::{Fact, Traits};
use crate::lex::{Keyword, Name, keyword};
use crate::observe::CallSite;
use crate::typer::typed_tree::NodeKind;

/// Whether a hazard is gone once the use is seen to compile without those warnings.
pub fn is_settled_by_compiling(it: Probed, hazard: Hazard) -> bool {
    let Some(root) = it.site.root.filter(|_| !it.site.in_definition) else { return false };
    match hazard {
        Hazard::NonConstPointer => true,
        // GCC does not warn where nothing is evaluated.
        Hazard::NullPointer => it.node(root).context.unevaluated.is_none(),
        Hazard::NeedsTemporary => {
            let demand = it.demand(root, &Fact { traits: Traits::empty(), ty: "int".to_owned() }, None);
            demand.access <= Access::Bound && !it.may_tell_rvalue(demand)
        }
        _ => false,
    }
}

/// Can a `constexpr auto` stand for a value whose type only the compiler knows?
pub fn check_value(it: Probed) -> Result<(), Reason> {
    let site = it.site;
    let refuse = |code| Err(Reason::new(code, site.at));
    let Some((root, fact)) = site.root.and_then(|root| Some((root, it.fact(root)?))) else {
        return refuse(Code::NotAValue);
    };
    let is_variable = |(&id, fact): (&usize, &Fact)| {
        matches!(it.node(id).kind, NodeKind::Name | NodeKind::QualifiedName)
            && !fact.is_prvalue()
            && !fact.is(Traits::CONST)
    };
    if it.facts.iter().any(is_variable) || fact.is(Traits::VOLATILE) || (!fact.is_prvalue() && !fact.is_scalar()) {
        return refuse(Code::NotConstant);
    }
    if fact.is_void()
        || !(it.is_self_contained(fact) || is_view(fact))
        || (fact.is(Traits::CLASS) && !(fact.is(Traits::TRIVIALLY_COPYABLE) && it.is_ordinary(fact)))
    {
        return refuse(Code::NotConstant);
    }
    if !site.body_positions().all(|at| is_always_constant(it, site.typed.text(at))) {
        return refuse(Code::NotConstant);
    }
    super::syntax::check_default_arguments(it)?;
    let demand = it.demand(root, fact, None);
    let has_taker = !fact.is_arithmetic() && it.visible.has_rvalue_parameter(fact.class_name().as_bytes());
    if it.may_tell_rvalue(demand) || has_taker || (!fact.is_prvalue() && demand.access > Access::Read) {
        return Err(Hazard::NeedsTemporary.reason(site.at));
    }
    Ok(())
}

/// Whether no configuration that the compiler did not see can take the `constexpr` from what a name declares.
fn is_always_constant(it: Probed, name: &[u8]) -> bool {
    let is_macro = |word: &&[u8]| it.site.typed.project.index.names.find(Name::of(word)).is_some();
    let may_vary = |place, words: &[&[u8]]| it.visible.is_optional(place) || words.iter().any(is_macro);
    let mut functions = it.visible.functions(name).filter(|own| may_vary(own.place, &own.before));
    let mut variables = it.visible.variables(name).filter(|own| may_vary(own.place, &own.words));
    functions.all(|own| own.has("constexpr") || own.has("default"))
        && variables.all(|own| own.has("constexpr") || own.has("typedef"))
}

/// Can an alias of a class stand where the macro does? It cannot follow `class`, or name a destructor
/// ([dcl.type.elab]).
pub fn check_alias(site: &CallSite) -> Result<(), Reason> {
    let (before, after) = (site.typed.text(site.range().start.wrapping_sub(1)), site.typed.text(site.range().end));
    let is_extended = matches!(keyword(before), Some(Keyword::Tag | Keyword::Type))
        || matches!(before, b"::" | b"~" | b"." | b"->" | b"using" | b"namespace" | b"template")
        || after == b"<";
    if is_extended { Err(Reason::new(Code::TypeModified, site.at)) } else { Ok(()) }
}
