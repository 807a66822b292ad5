//! One file per transform: when it applies, and the declaration that it makes.

mod enumerator;
mod function_template;
mod inline_function;
pub mod pragma_once;
mod string_constant;
pub mod type_alias;
mod typed_constant;

use crate::catalogue::Transform;
use crate::facts::{Constant, ConstantKind, Function, Site};
use crate::reason::Reason;

/// How a constant is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstantForm {
    pub transform: Transform,
    /// The words before the type.
    pub storage: &'static str,
    pub maybe_unused: bool,
    /// Whether the initialiser of another constant can use it.
    pub usable_in_constants: bool,
}

/// The best form that every use allows.
pub fn constant(constant: &Constant, site: &Site) -> Result<ConstantForm, Reason> {
    constant.check_uses()?;
    match constant.kind {
        ConstantKind::String => string_constant::form(constant, site),
        ConstantKind::Int if site.dialect.c.is_some() => {
            enumerator::form(constant).or_else(|reason| typed_constant::form(constant, site).map_err(|_| reason))
        }
        ConstantKind::Int if site.prefer_enum => {
            enumerator::form(constant).or_else(|_| typed_constant::form(constant, site))
        }
        _ => typed_constant::form(constant, site),
    }
}

/// How a function is declared.
#[derive(Clone, Debug)]
pub struct FunctionForm {
    pub transform: Transform,
    /// The line before the declaration of a template.
    pub template: Option<String>,
    /// All that comes before the name.
    pub prefix: String,
    pub parameters: Vec<String>,
    /// The parameters to cast to `void`, where the language has no way to leave their names out.
    pub unused: Vec<String>,
    pub trailing: Trailing,
    pub returns: bool,
    pub constexpr: bool,
    /// Whether a call stands where a constant is required.
    pub needs_constexpr: bool,
}

impl FunctionForm {
    /// Makes it an ordinary inline function.
    pub fn drop_constexpr(&mut self) {
        let instead = if self.prefix.split(' ').any(|word| word == "inline") { "" } else { "inline " };
        self.prefix = self.prefix.replacen("constexpr ", instead, 1);
        self.constexpr = false;
    }
}

/// A result type after the parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trailing {
    None,
    /// `decltype` of the body, in further parentheses if true.
    OfBody(bool),
    Of(String),
}

/// `forced` is text that the user wants before every function.
pub fn function(function: &Function, site: &Site, forced: Option<&str>) -> Result<FunctionForm, Reason> {
    let mut form = if function.is_generic() {
        function_template::form(function, site)?
    } else {
        inline_function::form(function, site)?
    };
    if let Some(at) = function.constant_call.filter(|_| !form.constexpr) {
        return Err(Reason::new(crate::reason::Code::ConstantRequired, at));
    }
    if let Some(forced) = forced {
        let inline = if form.constexpr { "inline " } else { "" };
        let (attribute, rest) = form.prefix.split_at(form.prefix.find("]] ").map_or(0, |at| at + 3));
        form.prefix = format!("{attribute}{forced} {inline}{rest}");
    }
    Ok(form)
}

fn maybe_unused(needed: bool) -> &'static str {
    if needed { "[[maybe_unused]] " } else { "" }
}

impl ConstantForm {
    /// All that comes before the name.
    pub fn prefix(&self, spelling: Option<&str>) -> String {
        format!("{}{}{}", maybe_unused(self.maybe_unused), self.storage, spelling.unwrap_or("auto "))
    }
}
