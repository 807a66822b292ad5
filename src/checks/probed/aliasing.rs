//! Which objects do the compiler's types show to be apart?
//!
//! `SWAP(v[i], v[j])` stores to `v[i]` before it reads `j` again, which is safe because an element is no variable
//! ([intro.object]). With the effects of each node, that is what the answers add to the model in `checks::order`.

use super::operation::{Operation, Probed};
use crate::checks::order::{Actions, Refinement};
use crate::compiler::facts::{Fact, Traits};
use crate::parse::ast::Words;
use crate::platform::{Attributes, cxx_library};
use crate::typer::typed_tree::{Binding, Effect, HiddenCallKind, NodeId, NodeKind};

impl Refinement for Probed<'_, '_> {
    fn actions(&self, id: NodeId) -> Actions {
        self.own_actions(id)
    }

    fn actions_of_use(&self, id: NodeId) -> Actions {
        self.use_actions(id)
    }

    fn are_apart(&self, a: NodeId, b: NodeId) -> bool {
        let is_beside = |variable: NodeId, other: NodeId| {
            self.whole_variable(variable).is_some_and(|name| name != self.last_word(other))
                && self.fact(variable).is_some_and(Fact::is_scalar)
                && self.is_part(other)
        };
        match (self.whole_variable(a), self.whole_variable(b)) {
            (Some(a), Some(b)) => a != b,
            _ => is_beside(a, b) || is_beside(b, a) || self.family(a).zip(self.family(b)).is_some_and(|(a, b)| a != b),
        }
    }

    /// In a lambda a variable may only look `const`.
    fn is_constant(&self, id: NodeId) -> bool {
        self.whole_variable(id).is_some()
            && self.fact(id).is_some_and(|it| it.is(Traits::CONST) && it.is_scalar())
            && !self.node(self.bare(id)).captured
    }

    /// Only its own members change a container. A variable lies in no element, and a string holds no container.
    fn keeps_structure(&self, container: NodeId, target: NodeId) -> bool {
        let (Some(own), Some(written)) = (self.fact(container), self.fact(target)) else { return false };
        let spelling = |id: NodeId| self.node(self.bare(id)).range.clone().map(|at| self.site.typed.text(at));
        let is_element = match self.operation(self.bare(target)) {
            Operation::Operator(b"[", operands) if self.is_part(target) => {
                spelling(operands[0]).eq(spelling(container)) || self.whole_variable(container).is_some()
            }
            _ => false,
        };
        let is_string = written.is_standard_class() && written.class_name() == "basic_string";
        written.is_scalar() || (own.ty != written.ty && (is_element || is_string))
    }

    /// The copy in `auto t = a;` is a step of its own. The iterators of a range are variables too.
    fn constructs(&self) -> bool {
        let (site, typed) = (self.site, self.site.typed);
        let may_do_more = |at: u32| {
            let mut before =
                (1..=at).map(|back| typed.text(at - back)).skip_while(|it| matches!(*it, b"const" | b"&" | b"&&"));
            let ty = before.next().unwrap_or_default();
            let is_of_library = !self.is_tree_class(ty) && self.visible.aliases(ty).next().is_none();
            ty != b"auto" && !(is_of_library && (cxx_library::is_value_word(ty) || ty.ends_with(b"stringstream")))
        };
        let mut hidden = typed.tree.hidden_calls.iter().filter(|call| site.is_in_body(call.at));
        let is_iterated_plainly = |fact: &Fact| fact.is_standard_class() && self.is_copied_plainly(fact);
        let mut ranges = site.nodes.iter().copied().filter(|&id| self.loop_variable(id).is_some());
        hidden.any(|call| call.kind == HiddenCallKind::Variable && may_do_more(call.at))
            || ranges.any(|id| !self.fact(id).is_some_and(is_iterated_plainly))
    }
}

#[derive(PartialEq)]
enum Family {
    Pointer,
    Floating,
    Integer,
}

impl<'s> Probed<'_, 's> {
    /// The name of a variable that is an object of its own, and so neither an element nor another name for something.
    fn whole_variable(&self, id: NodeId) -> Option<&'s [u8]> {
        let node = self.node(self.bare(id));
        let is_variable = matches!(node.effect, Effect::Variable(Binding::Local { .. } | Binding::Global));
        let is_other_name = self.fact(id).is_none_or(|it| it.is(Traits::REFERENCE))
            || node.declared.specifiers.intersects(Words::REFERENCE | Words::VARIANT)
            || node.declared.attributes.intersects(Attributes::ALIAS | Attributes::WEAK);
        (node.kind == NodeKind::Name && is_variable && !is_other_name).then(|| self.last_word(id))
    }

    /// Whether an lvalue lies within an array, a container or an object of a class.
    fn is_part(&self, id: NodeId) -> bool {
        let owns = |it: &Fact| {
            let is_view = matches!(it.class_name(), "span" | "basic_string_view");
            it.is(Traits::ARRAY) || (it.is_standard_class() && cxx_library::is_container(it.class_name()) && !is_view)
        };
        match self.operation(self.bare(id)) {
            Operation::Operator(b"[", operands) => self.fact(operands[0]).is_some_and(owns),
            Operation::Member { .. } => self.fact(id).is_some_and(|it| !it.is(Traits::REFERENCE)),
            _ => false,
        }
    }

    /// An object is reached only through a type like its own, or through characters ([basic.lval]). A union or a cast
    /// shows that the program does otherwise.
    fn family(&self, id: NodeId) -> Option<Family> {
        let is_punned = |part: NodeId| {
            self.may_be_in_union(part)
                || (matches!(self.node(part).kind, NodeKind::Cast(_))
                    && self.fact(part).is_none_or(|it| !it.is_arithmetic() || !it.is_prvalue()))
        };
        let fact = self.fact(id).filter(|it| it.is_scalar() && !(self.node(id).first..=id).any(is_punned))?;
        match () {
            _ if fact.is(Traits::POINTER) => Some(Family::Pointer),
            _ if !fact.is_arithmetic() || fact.ty.contains("char") => None,
            _ if fact.ty.ends_with("double") || fact.ty == "float" => Some(Family::Floating),
            _ => Some(Family::Integer),
        }
    }

    /// Whether a node is a member of a union. Of a class that the typer does not know, any member may be.
    pub fn may_be_in_union(&self, id: NodeId) -> bool {
        let node = self.node(id);
        let is_member =
            matches!(node.kind, NodeKind::Member { .. }) || node.effect == Effect::Variable(Binding::Member);
        node.declared.specifiers.contains(Words::VARIANT)
            || (is_member && node.value.ty.is_unknown() && self.visible.is_in_union(self.last_word(id)))
    }
}
