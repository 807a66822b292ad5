//! Spells the parts of a declaration that stand around its name.

use super::Style;
use crate::candidate::Passing;
use crate::declaration::{FunctionDeclaration, ParameterDeclaration, ResultDeclaration, Specifiers, Variable};

fn words(flags: &[(bool, &str)]) -> String {
    flags.iter().filter(|(is_set, _)| *is_set).flat_map(|(_, word)| [*word, " "]).collect()
}

impl Specifiers {
    fn attributes(self) -> String {
        words(&[(self.maybe_unused, "[[maybe_unused]]")])
    }

    fn keywords(self) -> String {
        let Self { is_static, is_inline, is_constexpr, is_const, .. } = self;
        words(&[(is_static, "static"), (is_inline, "inline"), (is_constexpr, "constexpr"), (is_const, "const")])
    }
}

impl Variable<'_> {
    /// All that comes before the name.
    pub fn prefix(&self, style: &Style) -> String {
        self.specifiers.attributes() + &self.specifiers.keywords() + &style.before_name(self.ty.unwrap_or("auto "))
    }
}

impl FunctionDeclaration {
    pub(super) fn template_head(&self, style: &Style) -> Option<String> {
        let keyword = if style.class_introduces_type { "class" } else { "typename" };
        let parameters = self.template_parameters.iter();
        let each = parameters.map(|it| match &it.ty {
            Some(ty) => format!("{ty}{}", it.name),
            None => format!("{keyword}{} {}", if it.is_pack { "..." } else { "" }, it.name),
        });
        let (gap, list) = (if style.space_after_template { " " } else { "" }, each.collect::<Vec<_>>().join(", "));
        (!list.is_empty()).then(|| format!("template{gap}<{list}>"))
    }

    /// All that comes before the name.
    pub(super) fn prefix(&self) -> String {
        // GCC accepts `always_inline` without a warning only beside the keyword itself.
        let inline = if self.specifiers.is_inline { "" } else { "inline " };
        let forced = self.attribute.as_ref().map(|text| format!("{text} {inline}")).unwrap_or_default();
        let result = match &self.result {
            ResultDeclaration::Void => "void ",
            ResultDeclaration::Type(spelling) => spelling,
            ResultDeclaration::AutoReference => "auto &",
            ResultDeclaration::Auto
            | ResultDeclaration::DecltypeOfBody
            | ResultDeclaration::DecltypeOfLvalue
            | ResultDeclaration::DecltypeOfSum(_) => "auto ",
        };
        let no_return = |is_c: bool, word| words(&[(self.never_returns && self.is_c == is_c, word)]);
        let (attributes, keywords) = (self.specifiers.attributes(), self.specifiers.keywords());
        no_return(false, "[[noreturn]]") + &attributes + &forced + &keywords + &no_return(true, "_Noreturn") + result
    }

    pub(super) fn parameter_list(&self, style: &Style) -> Vec<String> {
        if self.parameters.is_empty() && self.is_c {
            return vec!["void".to_owned()];
        }
        let location = self.takes_location.then(|| super::location::PARAMETER.to_owned());
        self.parameters.iter().map(|parameter| self.parameter(parameter, style)).chain(location).collect()
    }

    fn parameter(&self, parameter: &ParameterDeclaration, style: &Style) -> String {
        let ParameterDeclaration { name, ty, .. } = parameter;
        if let Some(bound) = &parameter.bound {
            let qualifier = if parameter.passing == Passing::ConstReference { "const " } else { "" };
            let name = if parameter.is_unused { "" } else { name };
            return format!("{qualifier}{ty}(&{name})[{bound}]");
        }
        if !parameter.suffix.is_empty() {
            return format!("{ty}{name}{}", parameter.suffix);
        }
        let mark = if self.is_c { '*' } else { '&' };
        let ty = style.before_name(&match parameter.passing {
            Passing::Value if parameter.is_pack => format!("{}... ", ty.trim_end()),
            Passing::Value => ty.clone(),
            Passing::ConstReference if !ty.starts_with("const ") => format!("const {ty}{mark}"),
            Passing::ConstReference | Passing::Reference => format!("{ty}{mark}"),
        });
        if parameter.is_unused && !self.is_c { format!("{} /* {name} */", ty.trim_end()) } else { ty + name }
    }

    /// An expression that has the type of the sum of some parameters.
    pub(super) fn sum(&self, terms: &[usize]) -> String {
        let names: Vec<_> = terms.iter().map(|&at| self.parameters[at].name.as_str()).collect();
        if let [only] = names[..] { format!("+{only}") } else { names.join(" + ") }
    }
}
