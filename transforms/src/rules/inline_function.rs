//! A macro whose calls all agree on their types becomes a plain function.

use super::Rule;
use crate::candidate::{BodyShape, Facts, Function, ResultType, Site};
use crate::declaration::{FunctionDeclaration, Replacement, ResultDeclaration, Specifiers};
use crate::reason::{Code, Reason};

pub const RULE: Rule = Rule {
    name: "inline-function",
    noun: "an inline function",
    page: include_str!("inline_function.md"),
    applies: |facts| Ok(facts.function.is_some_and(|function| !function.is_generic())),
    replace,
};

fn replace<'s>(facts: &Facts<'_, 's>, site: &Site) -> Result<Replacement<'s>, Reason> {
    let function = facts.function.ok_or(Reason::new(Code::NeverCalled, facts.at))?;
    if facts.dialect.c.is_some_and(|std| std.year < 1999 && !std.gnu) {
        let why = "C89 has no `inline`; --c-std c99 would unlock it";
        return Err(Reason::about(Code::NeedsNewerStandard, facts.at, why));
    }
    let result = match &function.result {
        ResultType::Nothing => ResultDeclaration::Void,
        ResultType::Fixed(spelling) => ResultDeclaration::Type(spelling.clone()),
        ResultType::Deduced | ResultType::Copied(_) | ResultType::Lvalue => {
            return Err(Reason::new(Code::TypeVaries, facts.at));
        }
    };
    let maybe_unused = !site.hides_disuse_by_inline() && site.needs_maybe_unused(facts)?;
    let mut declaration = declaration(facts, function, site, result)?;
    declaration.specifiers.maybe_unused = maybe_unused;
    declaration.specifiers.is_static &= !site.hides_disuse_by_inline();
    Ok(Replacement::Function(Box::new(declaration)))
}

/// What functions and templates have in common. A parameter without a type is left for the caller to fill in.
pub fn declaration(
    facts: &Facts,
    function: &Function,
    site: &Site,
    result: ResultDeclaration,
) -> Result<FunctionDeclaration, Reason> {
    // A function with statements or without a result reads oddly as `constexpr`, so it is one only if a call needs it.
    let is_wanted = (function.constexpr_since == Some(2011) && result != ResultDeclaration::Void)
        || function.constant_call.is_some();
    let since =
        function.constexpr_since.map(|year| if result == ResultDeclaration::Void { year.max(2014) } else { year });
    let is_constexpr = is_wanted && since.is_some() && facts.dialect.cxx_only() >= since;
    if let Some(at) = function.constant_call.filter(|_| !is_constexpr) {
        return Err(Reason::new(Code::ConstantRequired, at));
    }
    // Without the specifier its callers would draw `-Wreturn-type`, and each language has its own.
    if function.never_returns
        && (!facts.dialect.at_least(2011, 2011) || (facts.dialect.c.is_some() && facts.dialect.cxx.is_some()))
    {
        return Err(Reason::about(
            Code::ControlFlow,
            facts.at,
            "it never returns, which only C11 or C++11 alone can declare",
        ));
    }
    // One definition may serve the whole program only if it means the same in every unit ([basic.def.odr]).
    let is_shared = facts.dialect.c.is_none() && !site.in_unit && site.unique && !site.c_linkage;
    Ok(FunctionDeclaration {
        template_parameters: Vec::new(),
        attribute: site.function_attribute.map(str::to_owned),
        specifiers: Specifiers { is_static: !is_shared, is_inline: !is_constexpr, is_constexpr, ..Default::default() },
        result,
        parameters: function.parameters.iter().map(|parameter| parameter.declaration()).collect(),
        takes_location: function.takes_location,
        body: function.body,
        is_c: facts.dialect.c.is_some(),
        never_returns: function.never_returns,
        may_unfold: facts.dialect.c.is_some() && function.body == BodyShape::Expression && !function.calls_nodiscard,
        needs_constexpr: function.constant_call.is_some(),
    })
}
