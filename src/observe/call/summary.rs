//! What is kept of a call once its expansion is gone.

use demacro_transforms::candidate::BodyShape;

use super::{Argument, CallSite, Capture, Fit};
use crate::lex::{Keyword, keyword};
use crate::observe::{Needs, Requirement, definition_dialect};
use crate::parse::ast::Words;
use crate::parse::is_cxx_keyword;
use crate::platform::Attributes;
use crate::typer::typed_tree::{Binding, Constancy, Effect, Need, Node, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Lookup, Scalar, Shape, Type, TypeKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ResultUse {
    Discarded,
    /// Any integer type that holds the value will do.
    Truth,
    Value,
    Lvalue,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call<'s> {
    /// Those that are written, and then one for each capture.
    pub arguments: Vec<Argument<'s>>,
    pub captures: Vec<Capture<'s>>,
    /// An argument that is not passed by value has an address that C can take.
    pub passes_addresses: bool,
    pub result: Type<'s>,
    pub result_use: ResultUse,
    pub is_lvalue: bool,
    /// Those of the object that the result is, which a reference to it must keep.
    pub qualifiers: Words,
    /// The outermost operator gives a type that does not follow the arguments.
    pub has_fixed_result: bool,
    /// The outermost operator is a comparison or a logical one.
    pub is_test: bool,
    /// The expression as a whole has an effect, so that it can stand as a statement.
    pub acts: bool,
    /// The year of the first C++ in which a `constexpr` function may hold the body.
    pub constexpr_since: Option<u16>,
    pub body: BodyShape,
    pub must_be_constant: bool,
    pub never_returns: bool,
    /// The body has syntax or operands that only C++ allows.
    pub cxx_only: bool,
    /// The body can stand in a `decltype` in a signature, where compilers refuse built-ins and statements.
    pub fits_signature: bool,
    /// The body names a variable or function.
    pub uses_globals: bool,
    /// The body calls a function whose result must be used.
    pub calls_nodiscard: bool,
    pub needs: Needs<'s>,
    /// If the compiler typed the call, this says which signatures serve it, and the types above do not.
    pub fit: Option<Box<Fit>>,
}

impl<'s> CallSite<'_, 's> {
    pub fn summary(&self, lookup: &mut Lookup<'_, 's>, arguments: Vec<Argument<'s>>) -> Call<'s> {
        let (typed, root, own, nodes) = (self.typed, self.root, &self.own, &self.nodes);
        // A constant whose value is not known may have another in each unit.
        let is_global_read = |id: NodeId| {
            let node = typed.node(id);
            let is_named = node.effect == Effect::Variable(Binding::Global)
                || (node.kind == NodeKind::Name && node.value.is_constant());
            is_named && node.value.number.is_none()
        };
        let has_statements = self.body_positions().any(|at| typed.text(at) == b";");
        let is_built_in = |at: u32| typed.text(at).starts_with(b"__") || typed.removed.built_ins.contains(&at);
        let mut call = Call {
            arguments,
            captures: self.captures.to_vec(),
            passes_addresses: self.may_pass_addresses,
            result: TypeKind::Void.into(),
            result_use: ResultUse::Discarded,
            is_lvalue: false,
            qualifiers: Words::empty(),
            has_fixed_result: true,
            is_test: false,
            acts: true,
            constexpr_since: self.constexpr_since(has_statements),
            body: match root {
                Some(_) => BodyShape::Expression,
                None if typed.tree.jumps.iter().any(|&(_, target)| target == Some(self.range().start)) => {
                    BodyShape::StatementsWithJump
                }
                None => BodyShape::Statements,
            },
            must_be_constant: nodes.first().map(|&id| typed.node(id).context).is_some_and(|context| {
                context.constant_function || (context.in_lambda && self.may_be_called_in_constant())
            }),
            never_returns: self.certain_exit().is_some(),
            cxx_only: self.needs_cxx(lookup, own),
            fits_signature: !has_statements && !self.body_positions().any(is_built_in),
            uses_globals: own.iter().any(|&id| {
                is_global_read(id)
                    || matches!(typed.node(id).effect, Effect::Call | Effect::PureCall | Effect::CallSite)
            }),
            calls_nodiscard: self.own_nodes().any(|node| node.declared.attributes.contains(Attributes::NODISCARD)),
            needs: self.requirements(),
            fit: None,
        };
        root.into_iter().for_each(|root| self.add_result(lookup, root, &mut call));
        call
    }

    fn has_constant_condition(&self) -> bool {
        let is_condition = |node: &&Node| matches!(node.role, Role::Condition(_));
        let mut conditions = self.nodes.iter().map(|&id| self.typed.node(id)).filter(is_condition);
        conditions.any(|node| {
            node.constancy != Constancy::RunTime && self.typed.tree.nodes[node.first].constancy != Constancy::RunTime
        })
    }

    /// From C++17 on a lambda is `constexpr` if it can be ([expr.prim.lambda.closure]), which the rest of the function
    /// around it may rely on.
    fn may_be_called_in_constant(&self) -> bool {
        let (project, at) = (self.typed.project, self.at);
        let item = project.outline(at.file).item_at(at.offset).filter(|_| self.typed.dialect.cxx_only() >= Some(2017));
        item.is_some_and(|item| {
            let rest = project.index.lexer(at.file).at(at.offset).take_while(|token| token.offset < item.range.end);
            let words: Vec<_> = rest.map(|token| token.text).collect();
            words.windows(2).any(|it| it[1] == b"static_assert" || (it[1] == b"constexpr" && it[0] != b"if"))
        })
    }

    /// A call that does not return, and that every path through the body reaches.
    pub fn certain_exit(&self) -> Option<NodeId> {
        self.own.iter().copied().find(|&id| {
            let node = self.typed.node(id);
            node.effect == Effect::NoReturn && node.context.conditional.is_none_or(|start| start < self.range().start)
        })
    }

    /// C++11 allows one `return` that changes nothing, and C++14 statements whose variables are initialised
    /// ([dcl.constexpr]).
    fn constexpr_since(&self, has_statements: bool) -> Option<u16> {
        let typed = self.typed;
        let fits = |node: &Node| {
            node.constancy.fits_constexpr_function() && !node.value.ty.qualifiers.contains(Words::VOLATILE)
        };
        let casts_pointer = self
            .nodes
            .iter()
            .map(|&id| typed.node(id))
            .any(|node| node.run_time_only && node.parent.is_some_and(|cast| self.own.contains(&cast)));
        let mut locals = typed.tree.locals.iter().filter(|local| self.is_in_body(local.0));
        let is_initialised = locals.all(|local| typed.text(local.0 + 1) == b"=");
        let is_relaxed = has_statements
            || self.root.is_none()
            || self.own_nodes().any(|node| matches!(node.effect, Effect::Write(_)));
        let has_assembly = typed.removed.assembly.iter().any(|at| self.range().contains(at));
        (self.own_nodes().all(fits) && !casts_pointer && is_initialised && !has_assembly).then_some(if is_relaxed {
            2014
        } else {
            2011
        })
    }

    fn requirements(&self) -> Needs<'s> {
        let mut needs = Needs::default();
        for &(at, need) in
            self.needs().iter().filter(|(at, need)| self.is_in_body(*at) && !matches!(need, Need::Local(_)))
        {
            needs.add(Requirement::Declared(need), self.writer_of(at).map(|span| span.id));
        }
        needs.add_macros(self.typed.project, self.typed.expansion, self.position);
        self.typed.add_exposed(self.position, &mut needs);
        needs
    }

    fn add_result(&self, lookup: &mut Lookup<'_, 's>, root: NodeId, call: &mut Call<'s>) {
        let typed = self.typed;
        let (node, inner) = (typed.node(root), typed.tree.innermost(root));
        // Where a constant is optional, losing it moves an initialisation to run time, or makes an array variable.
        let context = node.context;
        let is_required = context.constant.is_some() && !context.static_initializer;
        let may_be_static = context.static_initializer
            && self.nodes.iter().map(|&id| typed.node(id)).all(|it| {
                let may_be_skipped = it.context.conditional != context.conditional && self.has_constant_condition();
                it.effect != Effect::Call || it.constancy != Constancy::RunTime || may_be_skipped
            });
        let is_optional = (context.may_be_constant || context.in_lambda) && typed.tree.may_be_constant(root);
        call.must_be_constant |= is_required || may_be_static || (typed.dialect.c.is_none() && is_optional);
        let shape = lookup.shape(&node.value.ty);
        let keeps_object = node.value.lvalue
            && !matches!(shape, Shape::Array(_) | Shape::Function(_))
            && (typed.is_used_as_object(lookup, root)
                || typed.is_bound(typed.chosen(root))
                || matches!(shape, Shape::Record(_)));
        call.result_use = match typed.tree.role(root) {
            Role::Discarded => ResultUse::Discarded,
            _ if keeps_object => ResultUse::Lvalue,
            Role::Condition(_) | Role::Integer | Role::Cast | Role::Variadic => ResultUse::Truth,
            // In braces an `int` narrows where a `bool` did not ([dcl.init.list]).
            Role::Converted(ty)
                if lookup.scalars(ty).is_some()
                    && !typed.user(root).is_some_and(|user| typed.node(user).kind == NodeKind::InitializerList) =>
            {
                ResultUse::Truth
            }
            _ => ResultUse::Value,
        };
        call.is_lvalue = node.value.lvalue;
        call.qualifiers = lookup.qualifiers(&node.value.ty);
        call.result =
            if call.result_use == ResultUse::Lvalue { node.value.ty.clone() } else { lookup.decayed(&node.value.ty) };
        // Literals are `char *` in C, but a function should not hand them out as that.
        if self.yields_mutable_string(lookup, root) {
            call.result = Type::from(Scalar::Char).qualified(Words::CONST).pointer();
        }
        call.acts = shape == Shape::Void || typed.acts(root);
        call.is_test = match typed.node(inner).kind {
            NodeKind::Binary(operator) => operator.is_comparison() || operator.is_logical(),
            kind => kind == NodeKind::Unary(UnaryOperator::Not),
        };
        call.has_fixed_result = match typed.node(inner).kind {
            NodeKind::Binary(operator) => operator.is_comparison() || operator.is_logical(),
            NodeKind::Cast(_) | NodeKind::SizeOf | NodeKind::Unary(UnaryOperator::Not) => true,
            _ => typed.node(inner).effect == Effect::Call,
        } || node.value.ty == Type::named("size_t") && node.value.non_zero;
    }

    /// Whether the result can be a string literal, and has the type `char *`.
    pub fn yields_mutable_string(&self, lookup: &mut Lookup<'_, 's>, root: NodeId) -> bool {
        let ty = lookup.decayed(&self.typed.node(root).value.ty);
        lookup.shape(&ty) == Shape::Pointer(Scalar::Char.into()) && self.yields_string(root)
    }

    /// Whether a body in a header that both languages read is wrong in one of them.
    fn needs_cxx(&self, lookup: &mut Lookup<'_, 's>, own: &[NodeId]) -> bool {
        let typed = self.typed;
        let is_cxx_syntax = |at: u32| {
            let token = &typed.expansion.tokens[at as usize];
            let is_type = || keyword(token.text) == Some(Keyword::Type) || lookup.is_type_name(token);
            let is_member = matches!(typed.text(at.wrapping_sub(1)), b"." | b"->");
            let is_applied = token.is_identifier() && typed.text(at + 1) == b"(" && typed.text(at + 2) != b"*";
            matches!(
                token.text,
                b"::" | b"new" | b"delete" | b"nullptr" | b"true" | b"false" | b"auto" | b"bool" | b"decltype"
            ) || matches!(token.text, b"static_cast" | b"const_cast" | b"reinterpret_cast" | b"dynamic_cast")
                || (typed.dialect.cxx.is_none()
                    && (is_cxx_keyword(token.text) || token.is("class") || token.is("this")))
                || (typed.dialect.c.is_none() && is_applied && (is_member || is_type()))
        };
        let home = definition_dialect(typed.project, self.span().id);
        if home.c.is_none() || home.cxx.is_none() {
            return false;
        }
        if self.span().tokens.clone().any(|at| self.is_in_body(at) && is_cxx_syntax(at)) {
            return true;
        }
        // What C++ lets a class do, or may have done to a value of unknown type, C does not.
        let is_class_operand = |id: NodeId| match lookup.shape(&typed.node(id).value.ty) {
            Shape::Record(_) => !matches!(typed.tree.role(id), Role::MemberBase | Role::AddressTaken | Role::Measured),
            shape => shape == Shape::Unknown,
        };
        let is_operand = |id: &NodeId| typed.user(*id).is_some_and(|user| own.contains(&user));
        typed.dialect.c.is_none()
            && typed.tree.nodes_in(&self.span().tokens).into_iter().filter(is_operand).any(is_class_operand)
    }
}
