//! In which ways can an argument be passed, so that the body finds what it had?
//!
//! `T &` gives it the very object with its own qualifiers, but binds to no temporary. `const T &` binds to anything,
//! but `v.begin()` is then another function. `T` turns an array into a pointer ([temp.deduct.call]). None of them
//! moves.

use demacro_transforms::candidate::Passing;

use super::demand::{Access, Demand};
use super::operation::{Operation, Probed};
use crate::compiler::facts::{Fact, Traits};
use crate::parse::ast::Words;
use crate::summary::interfaces::Mention;
use crate::typer::typed_tree::{Binding, Effect, NodeId, NodeKind};

impl Probed<'_, '_> {
    /// `result` is what the function hands back, unless that is nothing.
    pub fn may_pass(&self, occurrences: &[NodeId], passing: Passing, of_result: Demand, result: Option<&Fact>) -> bool {
        let root = occurrences[0];
        let Some(fact) = self.fact(root) else { return false };
        let each = occurrences.iter().map(|&id| self.demand(id, fact, Some(of_result)));
        let Some(demand) = each.reduce(Demand::join) else { return false };
        let is_lvalue = fact.is(Traits::LVALUE);
        if fact.is_void() || (!is_lvalue && fact.is_scalar() && self.may_tell_rvalue(demand)) {
            return false;
        }
        match passing {
            Passing::Value if fact.is(Traits::CLASS) || self.may_be_bit_field(root, fact) => false,
            Passing::Value if fact.is(Traits::ARRAY) => demand.decays,
            Passing::Value if fact.is(Traits::FUNCTION) => demand.access == Access::Read,
            Passing::Value if demand.access == Access::Read => true,
            // Each place had a temporary of its own to change.
            Passing::Value if demand.access > Access::Bound && occurrences.len() > 1 => false,
            // The parameter dies with the function, and the temporary lasted to the end of the caller's expression.
            Passing::Value => !is_lvalue && !result.is_some_and(|result| self.may_refer_to(result, fact)),
            Passing::ConstReference if is_lvalue => {
                (demand.access <= Access::Bound || fact.is(Traits::CONST))
                    && self.binds(root)
                    && !self.is_unset(root, fact)
            }
            Passing::ConstReference => {
                // An object that points into itself would also tell a copy from the original.
                let is_copied_alike =
                    fact.is(Traits::TRIVIALLY_COPYABLE) && (fact.is_standard_class() || self.is_self_contained(fact));
                let loses_move = demand.moves && fact.is(Traits::CLASS) && !is_copied_alike;
                demand.access <= Access::Bound && !loses_move
            }
            Passing::Reference => is_lvalue && self.binds(root) && !self.is_in_union(root),
        }
    }

    /// A store through a reference is not one through the union ([class.union.general]).
    fn is_in_union(&self, id: NodeId) -> bool {
        (self.node(id).first..=id).any(|part| self.may_be_in_union(part))
    }

    /// A copy of a bit-field is promoted by its declared type, and the bit-field itself by its width ([conv.prom]).
    pub fn may_be_bit_field(&self, id: NodeId, fact: &Fact) -> bool {
        self.node(self.bare(id)).value.unaligned && fact.is_arithmetic() && fact.ty != "int" && fact.ty != "bool"
    }

    /// Whether a reference can be bound to an lvalue. A packed member is misaligned, and a static constant that is only
    /// read needs neither a definition nor a capture ([basic.def.odr]).
    pub fn binds(&self, id: NodeId) -> bool {
        let (id, typed) = (self.bare(id), self.site.typed);
        let (node, name) = (self.node(id), self.last_word(id));
        let is_inline = |it: &crate::summary::interfaces::Variable| {
            it.has("inline") || (it.has("constexpr") && typed.dialect.cxx_only() >= Some(2017))
        };
        let is_local = matches!(node.effect, Effect::Variable(Binding::Local { .. }));
        let may_lack_definition = || {
            let mut all = self.visible.variables(name).peekable();
            let is_foreign =
                all.peek().is_none() && node.kind == NodeKind::QualifiedName && !self.is(id, Traits::CLASS);
            (is_foreign && (typed.dialect.cxx_only() < Some(2017) || typed.text(node.range.start) != b"std"))
                || name == b"npos"
                || all.any(|it| it.owner.is_some() && it.has("static") && !is_inline(it))
        };
        let may_be_constant = node.value.is_constant()
            || (node.value.ty.is_unknown()
                && node.declared.specifiers.contains(Words::DEFINED)
                && self.fact(id).is_some_and(Fact::is_scalar));
        let is_member =
            matches!(node.kind, NodeKind::Member { .. }) || node.effect == Effect::Variable(Binding::Member);
        match self.operation(id) {
            Operation::Choice(operands) => operands[1..].iter().all(|&branch| self.binds(branch)),
            Operation::Operator(b"[", operands) if self.is(operands[0], Traits::ARRAY) => self.binds(operands[0]),
            _ if node.value.unaligned || (node.captured && self.is(id, Traits::CONST) && may_be_constant) => false,
            _ if is_member && node.value.ty.is_unknown() && self.visible.mentions(Mention::Packing) => false,
            _ => is_local || !self.is(id, Traits::CONST) || !may_lack_definition(),
        }
    }

    /// GCC takes a `const` reference for a sign that the function reads the object (`-Wmaybe-uninitialized`).
    fn is_unset(&self, id: NodeId, fact: &Fact) -> bool {
        let is_local = matches!(self.node(self.bare(id)).effect, Effect::Variable(Binding::Local { .. }));
        let has_constructor = fact.is_standard_class() && fact.class_name() != "array"
            || self.visible.functions(fact.class_name().as_bytes()).any(|it| it.owner == Some(it.name));
        is_local && !has_constructor && !fact.is(Traits::CONST) && !self.site.is_set(self.last_word(id))
    }
}
