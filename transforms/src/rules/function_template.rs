//! A macro that is called with several types becomes a template, with a type parameter for each argument that needs one.

use super::{Rule, inline_function};
use crate::candidate::{Facts, Function, Indirection, ResultType, Site};
use crate::declaration::{Replacement, ResultDeclaration, TemplateParameter};
use crate::reason::{Code, Reason};

pub const RULE: Rule = Rule {
    name: "function-template",
    noun: "a function template",
    page: include_str!("function_template.md"),
    applies: |facts| Ok(facts.function.is_some_and(Function::is_generic)),
    replace,
};

fn replace<'s>(facts: &Facts<'_, 's>, site: &Site) -> Result<Replacement<'s>, Reason> {
    let function = facts.function.ok_or(Reason::new(Code::NeverCalled, facts.at))?;
    let year = facts.dialect.cxx_only().ok_or(Reason::new(Code::MixedTypes, facts.at))?;
    if site.c_linkage {
        return Err(Reason::new(Code::CLinkage, facts.at));
    }
    let newer = |why: &str, std: &str| {
        Err(Reason::about(Code::NeedsNewerStandard, facts.at, format!("{why}; --cxx-std {std} would unlock it")))
    };
    if year < 2011 && function.parameters.iter().any(|parameter| parameter.is_pack) {
        return newer("C++98 has no variadic templates", "c++11");
    }
    let result = match (&function.result, year) {
        (ResultType::Nothing, _) => ResultDeclaration::Void,
        (ResultType::Fixed(spelling), _) => ResultDeclaration::Type(spelling.clone()),
        (ResultType::Lvalue, 2014..) => ResultDeclaration::AutoReference,
        (_, 2014..) => ResultDeclaration::Auto,
        (_, ..2011) => return newer("C++98 cannot deduce a result type", "c++11"),
        (ResultType::Lvalue, _) => ResultDeclaration::DecltypeOfLvalue,
        (ResultType::Deduced, _) => ResultDeclaration::DecltypeOfBody,
        (ResultType::Copied(terms), _) if terms.is_empty() => {
            return newer("`decltype` would return a dangling reference", "c++14");
        }
        (ResultType::Copied(terms), _) => ResultDeclaration::DecltypeOfSum(terms.clone()),
    };
    let mut declaration = inline_function::declaration(facts, function, site, result)?;
    let generic = function.parameters.iter().filter(|parameter| parameter.spelling.is_none()).count();
    let plain = ["T", "U", "V"].into_iter().filter(|_| generic <= 3).map(str::to_owned);
    let is_free = |name: &String| !function.words.contains(name);
    let mut names = plain.chain((1..).map(|number| format!("T{number}"))).filter(is_free);
    if let Some(name) = function.has_one_type.then(|| names.next()).flatten() {
        declaration.parameters.iter_mut().for_each(|parameter| parameter.ty = format!("{name} "));
        declaration.result = ResultDeclaration::Type(format!("{name} "));
        declaration.template_parameters.push(TemplateParameter { ty: None, name, is_pack: false });
    }
    let mut free_bound = Some("N".to_owned()).filter(is_free);
    let each = declaration.parameters.iter_mut().zip(&function.parameters);
    for (parameter, inferred) in each.filter(|(parameter, _)| parameter.ty.is_empty()) {
        let for_pack = Some("Args".to_owned()).filter(|name| parameter.is_pack && is_free(name));
        let name = for_pack.or_else(|| names.next()).unwrap_or_default();
        parameter.ty = format!("{name} {}", if inferred.indirection == Indirection::Pointer { "*" } else { "" });
        declaration.template_parameters.push(TemplateParameter { ty: None, name, is_pack: parameter.is_pack });
        parameter.bound = free_bound.take_if(|_| inferred.indirection == Indirection::Array);
        let bound = |name| TemplateParameter { ty: Some(type_of_bound(function)), name, is_pack: false };
        declaration.template_parameters.extend(parameter.bound.clone().map(bound));
    }
    Ok(Replacement::Function(Box::new(declaration)))
}

/// `size_t` is sure to be declared only where the result has that type. A bound is deduced for any integer type
/// ([temp.deduct.type]).
fn type_of_bound(function: &Function) -> String {
    match &function.result {
        ResultType::Fixed(ty) if matches!(ty.as_str(), "size_t " | "std::size_t ") => ty.clone(),
        _ => "unsigned long ".to_owned(),
    }
}
