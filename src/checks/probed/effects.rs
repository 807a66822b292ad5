//! What evaluating one node does, where the typer could not tell.
//!
//! A member or function of the standard library is looked up by its name and the type of its object. One of the tree's
//! is pure if all that the call can mean have visible bodies that are. Of any other, the purity is unknown.

use smallvec::smallvec;

use super::demand::Access;
use super::operation::{Callee, Operation, Probed};
use super::targets::Targets;
use super::types::{is_handle, is_output_stream};
use super::visible_body::Purity;
use crate::checks::order::{Action, Actions, may_be_read, names_errno};
use crate::compiler::facts::{Fact, Traits};
use crate::parse::ast::Words;
use crate::platform::{self, Attributes, cxx_library};
use crate::summary::interfaces::{Mention, Prototype, Taking};
use crate::typer::typed_tree::{Binding, Effect, NodeId, NodeKind, Role};

fn unknown() -> Actions {
    smallvec![Action::Unknown]
}

impl<'s> Probed<'_, 's> {
    /// What a node does, apart from its operands.
    pub fn own_actions(&self, id: NodeId) -> Actions {
        let node = self.node(id);
        let mut actions = match self.operation(id) {
            _ if node.value.is_constant() => {
                return node.value.undefined.then_some(Action::Undefined).into_iter().collect();
            }
            _ if node.role == Role::Inspected => return Actions::new(),
            Operation::Leaf => self.leaf_actions(id),
            Operation::SizeOf | Operation::Parentheses => Actions::new(),
            Operation::Operator(token, operands) => self.operator_actions(id, token, &operands),
            Operation::Choice(operands) => {
                let made = self.fact(id).filter(|it| it.is_prvalue());
                let copies =
                    made.into_iter().flat_map(|to| operands[1..].iter().flat_map(|&it| self.copy_actions(it, to)));
                copies.chain(self.conversion_actions(operands[0])).collect()
            }
            // A member of a union may not be the one that is alive.
            Operation::Member { arrow: false, .. } if self.is(id, Traits::CLASS) && self.may_be_in_union(id) => {
                smallvec![Action::Trap]
            }
            Operation::Member { arrow: false, .. } => Actions::new(),
            Operation::Member { base, .. } if self.node(self.bare(base)).kind == NodeKind::This => Actions::new(),
            Operation::Member { base, .. } => self.conversion_actions(base).into_iter().chain([Action::Trap]).collect(),
            // The list of `Point{x, y}` is the same call once more.
            Operation::Call(..) if node.parent.is_some_and(|it| self.node(it).kind == NodeKind::CompoundLiteral) => {
                Actions::new()
            }
            Operation::Call(callee, arguments) => self.call_actions(id, &callee, &arguments),
            Operation::Cast(operand) => self.cast_actions(id, operand),
            Operation::New | Operation::Delete | Operation::Throw => smallvec![Action::Effect],
            Operation::Other if self.site.typed.is_assertion(id) => {
                self.conversion_actions(id - 1).into_iter().chain([Action::Assertion]).collect()
            }
            Operation::List | Operation::Other => unknown(),
        };
        let operands = self.site.typed.tree.operands(id);
        // A string is made from a pointer, or compared with one, which may be null.
        let has_pointer = operands.iter().any(|&it| self.is(it, Traits::POINTER));
        actions.extend((actions.contains(&Action::ReadAnything) && has_pointer).then_some(Action::Trap));
        // No other code can reach a local variable whose address is never taken, but `in >> n` gets it.
        if actions.iter().any(|action| matches!(action, Action::Effect | Action::Unknown)) {
            let may_be_changed = |&part: &NodeId| {
                matches!(self.node(part).effect, Effect::Variable(Binding::Local { shared: false, .. }))
                    && self.fact(part).is_none_or(|fact| self.demand(part, fact, None).access >= Access::Unseen)
            };
            actions.extend((node.first..id).filter(may_be_changed).map(Action::Write));
        }
        actions
    }

    /// What the place where a node stands does with it.
    pub fn use_actions(&self, id: NodeId) -> Actions {
        let (node, whole) = (self.node(id), self.node(self.wrapped(id)));
        let Some(fact) = self.facts.get(&id) else { return Actions::new() };
        let is_result = self.site.root.is_some_and(|root| self.bare(root) == id);
        let stands_alone = whole.parent.is_none() && !is_result;
        let is_read =
            fact.is_scalar() && !fact.is_prvalue() && !node.value.is_constant() && may_be_read(self.site.typed, id);
        let mut actions = match &whole.role {
            _ if !is_read || matches!(node.kind, NodeKind::Conditional | NodeKind::Assignment(_)) => Actions::new(),
            _ if fact.is(Traits::VOLATILE) => smallvec![Action::Effect],
            _ => smallvec![Action::Read(id)],
        };
        match &whole.role {
            _ if !stands_alone || !fact.is(Traits::CLASS) => {}
            Role::Discarded | Role::Measured => {}
            Role::Condition(_) => actions.extend(self.conversion_actions(id)),
            Role::Deduced => actions.extend(self.copy_actions(id, fact)),
            // `int n = reader;` calls a conversion function.
            _ => actions.push(if self.is_plain(fact) { Action::Read(id) } else { Action::Unknown }),
        }
        actions
    }

    fn leaf_actions(&self, id: NodeId) -> Actions {
        let node = self.node(id);
        let is_local = matches!(node.effect, Effect::Variable(Binding::Local { .. }));
        let is_of_thread = node.declared.specifiers.contains(Words::THREAD_LOCAL)
            || (!is_local && self.visible.variables(self.last_word(id)).any(|it| it.has("thread_local")));
        match () {
            // The first use of a `thread_local` variable runs its initialiser ([basic.start.dynamic]).
            _ if is_of_thread || node.declared.attributes.contains(Attributes::WEAK) => smallvec![Action::Trap],
            // A suffix may call a literal operator of the tree's, whose suffix starts with an underscore.
            _ if node.kind == NodeKind::Literal && node.effect == Effect::Opaque => {
                let suffix = self.last_word(id).rsplit(|byte| matches!(byte, b'"' | b'\'')).next().unwrap_or_default();
                if suffix.contains(&b'_') { unknown() } else { Actions::new() }
            }
            _ => Actions::new(),
        }
    }

    fn cast_actions(&self, id: NodeId, operand: NodeId) -> Actions {
        let (Some(to), Some(from)) = (self.fact(id), self.fact(operand)) else { return unknown() };
        let is_dynamic = self.site.typed.text(self.node(id).range.start) == b"dynamic_cast";
        let is_related =
            self.is_of_class(to, from.class_name().as_bytes()) || self.is_of_class(from, to.class_name().as_bytes());
        match () {
            _ if to.is_void() => Actions::new(),
            _ if is_dynamic && to.is(Traits::POINTER) => smallvec![Action::ReadAnything, Action::Trap],
            _ if is_dynamic => smallvec![Action::ReadAnything, Action::Throw],
            _ if !to.is_prvalue() && to.ty == from.ty => Actions::new(),
            // The object may not be of the class that it is taken for.
            _ if !to.is_prvalue() && (is_related || !(to.is(Traits::CLASS) || from.is(Traits::CLASS))) => {
                smallvec![Action::Trap]
            }
            _ if to.is(Traits::CLASS) => self.copy_actions(operand, to),
            _ => self.conversion_actions(operand).into_iter().chain(is_floating(to).then_some(Action::Round)).collect(),
        }
    }

    /// Those of making a number or a pointer of an operand.
    fn conversion_actions(&self, operand: NodeId) -> Actions {
        match self.fact(operand) {
            Some(fact) if !fact.is(Traits::CLASS) => Actions::new(),
            Some(fact) if is_handle(fact) || fact.ty.starts_with("std::optional<") => {
                smallvec![Action::ReadStructure(operand)]
            }
            Some(fact) if self.is_plain(fact) => smallvec![Action::ReadAnything],
            _ => unknown(),
        }
    }

    /// Those of making a value of some type from an operand.
    fn copy_actions(&self, operand: NodeId, to: &Fact) -> Actions {
        match self.fact(operand) {
            Some(from) if !to.is(Traits::CLASS) || from.is_void() => self.conversion_actions(operand),
            Some(from) if from.ty == to.ty && self.is_copied_plainly(from) => smallvec![Action::Read(operand)],
            Some(from) if self.is_plain(from) && self.is_plain(to) => smallvec![Action::ReadAnything],
            _ => unknown(),
        }
    }

    fn operator_actions(&self, id: NodeId, token: &[u8], operands: &[NodeId]) -> Actions {
        let is_built_in = match token {
            b"," => self.is_built_in_comma(id, operands),
            _ => !self.may_be_overloaded(id, operands),
        };
        if is_built_in {
            return self.built_in_actions(id, token, operands);
        }
        let targets = self.operator_targets(token, operands);
        let is_copy = token == b"="
            && operands.iter().all(|&it| {
                self.fact(it).zip(self.fact(id)).is_some_and(|(it, to)| it.ty == to.ty && self.is_copied_plainly(it))
            });
        if is_copy {
            return smallvec![Action::Read(operands[1]), Action::Write(operands[0])];
        }
        self.joined(id, &targets, operands, || self.standard_operator_actions(id, token, operands))
    }

    fn assigns(&self, id: NodeId, token: &[u8]) -> bool {
        matches!(self.node(id).kind, NodeKind::Assignment(_)) || matches!(token, b"++" | b"--")
    }

    fn built_in_actions(&self, id: NodeId, token: &[u8], operands: &[NodeId]) -> Actions {
        let follows = token == b"[" || (token == b"*" && operands.len() == 1);
        let is_floating = self.fact(id).is_some_and(is_floating) && !follows;
        let right = operands.get(1).and_then(|&it| self.node(it).value.number);
        let mut actions = Actions::from_iter(self.assigns(id, token).then_some(Action::Write(operands[0])));
        match token {
            _ if is_floating => actions.push(Action::Round),
            b"[" => actions.push(Action::Undefined),
            b"*" if follows => actions.push(Action::Trap),
            b"/" | b"%" | b"/=" | b"%=" if right.is_none_or(|it| it <= 0) => actions.push(Action::Trap),
            b"<<" | b">>" if right.is_none() => actions.push(Action::Undefined),
            _ => {}
        }
        actions.extend((self.assigns(id, token) && self.is(operands[0], Traits::VOLATILE)).then_some(Action::Effect));
        actions
    }

    /// Those of an operator of the library, or of the language's own on enumerations.
    fn standard_operator_actions(&self, id: NodeId, token: &[u8], operands: &[NodeId]) -> Actions {
        let (assigns, is_unary) = (self.assigns(id, token), operands.len() == 1);
        if !operands.iter().any(|&it| self.is(it, Traits::CLASS)) || (token == b"&" && is_unary) {
            return self.built_in_actions(id, token, operands);
        }
        let follows = token == b"[" || (token == b"*" && is_unary);
        let all = |test: &dyn Fn(&Fact) -> bool| operands.iter().all(|&it| self.fact(it).is_some_and(test));
        let is_movable = |it: &Fact| is_handle(it) && (!assigns || it.is(Traits::TRIVIALLY_COPYABLE));
        let mut actions = Actions::from_iter(assigns.then_some(Action::Write(operands[0])));
        match self.fact(operands[0]).filter(|it| it.is_standard_class()) {
            Some(left) if token == b"<<" && is_output_stream(left) => {
                let is_output = self.is_printable(operands[1]) && !self.visible.mentions(Mention::StreamHook);
                actions.push(if is_output { Action::Output } else { Action::Effect });
            }
            Some(left)
                if follows
                    && operands[1..].iter().all(|&it| !self.is(it, Traits::CLASS))
                    && (is_handle(left)
                        || cxx_library::is_sequence(left.class_name())
                        || left.class_name() == "optional") =>
            {
                actions.extend([Action::ReadStructure(operands[0]), Action::Trap]);
            }
            // A map inserts what it lacks.
            Some(_) if follows => actions.push(Action::Effect),
            _ if all(&|it| self.is_plain(it) || is_movable(it)) => {
                actions.push(Action::ReadAnything);
                // An iterator may not leave its range, and a duration may be zero.
                let moves = matches!(token, b"+" | b"-") && !all(&|it| self.is_plain(it));
                actions.extend((moves || matches!(token, b"/" | b"%")).then_some(Action::Trap));
            }
            _ => actions.push(if assigns { Action::Effect } else { Action::Unknown }),
        }
        actions
    }

    /// Whether a stream prints an operand with no code of the program's running, which a manipulator could be.
    fn is_printable(&self, id: NodeId) -> bool {
        let name = self.last_word(id);
        match self.fact(id) {
            Some(fact) if !fact.is(Traits::FUNCTION) => {
                let is_address = fact.is(Traits::POINTER) && !fact.ty.contains('(') && !fact.ty.contains("buf");
                let is_setting = fact.is_standard_class() && fact.class_name().starts_with("_Set");
                self.is_printed_as_it_is(fact) || fact.is(Traits::ENUM) || is_address || is_setting
            }
            _ => {
                let is_name = matches!(self.operation(self.bare(id)), Operation::Leaf);
                is_name && platform::std_name(name) && self.visible.functions(name).next().is_none()
            }
        }
    }

    fn call_actions(&self, id: NodeId, callee: &Callee<'s>, arguments: &[NodeId]) -> Actions {
        let targets = self.targets(callee, arguments.len());
        let are_plain = arguments.iter().all(|&it| self.fact(it).is_some_and(|fact| self.is_plain(fact)));
        let of_library = || match (callee.object, self.class_of_object(callee)) {
            (Some((object, arrow)), Some(class)) if are_plain => {
                let structure = if arrow { Action::ReadAnything } else { Action::ReadStructure(object) };
                if !arrow && self.is_plain(&class) && cxx_library::changes_contents(callee.name) {
                    // A position in a string is checked.
                    let may_throw =
                        matches!(callee.name, b"insert" | b"erase" | b"append" | b"assign" | b"resize" | b"reserve");
                    let own = [Action::ReadAnything, Action::Write(object)];
                    return own.into_iter().chain(may_throw.then_some(Action::Throw)).collect();
                }
                self.standard_member_actions(callee.name, &class, structure)
            }
            (None, _) if !callee.is_member && !self.is_tree_class(callee.name) => {
                self.standard_function_actions(id, callee.name, arguments, are_plain)
            }
            (None, _)
                if are_plain
                    && self
                        .fact(id)
                        .is_some_and(|it| it.class_name().as_bytes() == callee.name && self.is_made_plainly(it)) =>
            {
                smallvec![Action::ReadAnything]
            }
            _ => unknown(),
        };
        let mut actions = self.joined(id, &targets, arguments, of_library);
        // These take a position or a length, and check it.
        let has_position = arguments.len() > 1 && matches!(callee.name, b"compare" | b"string" | b"wstring");
        actions.extend(has_position.then_some(Action::Throw));
        actions
    }

    fn standard_function_actions(&self, id: NodeId, name: &[u8], arguments: &[NodeId], are_plain: bool) -> Actions {
        let are_numbers = arguments.iter().all(|&it| self.fact(it).is_some_and(Fact::is_arithmetic));
        let is_container = |&it: &NodeId| {
            self.fact(it).is_some_and(|it| {
                it.is(Traits::ARRAY) || (it.is_standard_class() && cxx_library::is_sequence(it.class_name()))
            })
        };
        match () {
            _ if cxx_library::reads_structure(name)
                && name != b"get"
                && matches!(arguments, [only] if is_container(only)) =>
            {
                smallvec![Action::ReadStructure(arguments[0])]
            }
            _ if !are_plain
                || self.fact(id).is_none_or(|it| !self.is_plain(it) && !it.class_name().starts_with("_Set")) =>
            {
                unknown()
            }
            _ if cxx_library::is_total(name) && are_numbers => smallvec![Action::Round],
            _ if cxx_library::is_total(name) => smallvec![Action::ReadAnything],
            _ if platform::pure_function(name) && names_errno(self.site) => smallvec![Action::LibraryCall],
            // It may set `errno`, which a call that used to be skipped must not.
            _ if platform::pure_function(name) && are_numbers => smallvec![Action::Round, Action::Trap],
            _ if platform::pure_function(name) => smallvec![Action::ReadAnything, Action::Trap],
            _ if self.node(id).effect == Effect::Call => smallvec![Action::Effect],
            _ => unknown(),
        }
    }

    /// `structure` is the action of reading the size of the object.
    fn standard_member_actions(&self, name: &[u8], class: &Fact, structure: Action) -> Actions {
        let is_sequence = cxx_library::is_sequence(class.class_name());
        // An adaptor calls the container that it is made from.
        let is_adaptor = matches!(class.class_name(), "queue" | "priority_queue" | "stack");
        let is_known = (cxx_library::is_container(class.class_name()) || is_handle(class))
            && (!is_adaptor
                || class.names().skip(1).any(|it| it.is_standard && cxx_library::is_sequence(it.name))
                || !class.ty.contains(','));
        // A key of the tree's has a comparison of the tree's.
        let compares_plainly = self.is_plain(class);
        match () {
            _ if !is_known || class.is(Traits::VOLATILE) => smallvec![Action::Effect],
            _ if cxx_library::reads_structure(name) => smallvec![structure],
            _ if cxx_library::finds_element(name) => smallvec![structure, Action::Trap],
            _ if name == b"at" && is_sequence => smallvec![structure, Action::Throw],
            _ if cxx_library::checks_bounds(name) && compares_plainly => smallvec![Action::ReadAnything, Action::Throw],
            _ if cxx_library::reads_contents(name) && compares_plainly => smallvec![Action::ReadAnything],
            _ if cxx_library::reads_contents(name) || cxx_library::checks_bounds(name) => unknown(),
            _ => smallvec![Action::Effect],
        }
    }

    /// All that any of the functions may do.
    fn joined(
        &self,
        id: NodeId,
        targets: &Targets<'_, 's>,
        operands: &[NodeId],
        of_library: impl FnOnce() -> Actions,
    ) -> Actions {
        let mut actions = if targets.may_be_standard { of_library() } else { Actions::new() };
        if !targets.of_tree.is_empty() {
            actions.extend(self.tree_function_actions(id, &targets.of_tree, operands));
        }
        actions.extend(targets.may_be_unseen.then_some(Action::Unknown));
        actions
    }

    fn tree_function_actions(&self, id: NodeId, functions: &[&Prototype<'s>], operands: &[NodeId]) -> Actions {
        // Making a parameter or the result may call more, and so may a default argument.
        let is_passed_plainly = |function: &&Prototype| {
            let passed = operands.iter().rev().zip(function.parameters.iter().rev());
            function.parameters.len() <= operands.len()
                && !function.is_variadic
                && passed.into_iter().all(|(&operand, parameter)| {
                    self.fact(operand).is_some_and(|fact| {
                        let word = parameter.main_word;
                        let is_same = parameter.is_deduced || self.is_of_class(fact, word);
                        let stays_plain =
                            self.is_plain(fact) && (parameter.taking == Taking::Scalar || self.names_number(word));
                        let is_converted = !is_same && self.may_take(parameter, fact, true);
                        let is_copied = parameter.taking == Taking::Copy;
                        stays_plain || (!is_converted && (!is_copied || self.is_copied_plainly(fact)))
                    })
                })
        };
        let is_plain = functions.iter().all(is_passed_plainly)
            && self.fact(id).is_some_and(|it| !it.is_prvalue() || self.is_made_plainly(it));
        match self.purity(functions, 0) {
            Purity::Pure if is_plain => smallvec![Action::ReadAnything],
            Purity::Partial if is_plain => smallvec![Action::ReadAnything, Action::Trap],
            Purity::Impure => smallvec![Action::Effect],
            Purity::Pure | Purity::Partial | Purity::Unknown => unknown(),
        }
    }

    /// Whether a `return` can make a value from numbers with no constructor of the program's running.
    fn is_made_plainly(&self, fact: &Fact) -> bool {
        let has_no_constructor = |name: &[u8]| {
            let lineage = self.visible.lineage(name);
            lineage.is_some_and(|all| all.iter().all(|class| self.visible.is_aggregate(class)))
        };
        let name = fact.class_name().as_bytes();
        let stores_numbers = || {
            self.visible.holds_only_numbers(name)
                && self
                    .visible
                    .functions(name)
                    .filter(|it| it.owner == Some(name))
                    .all(|it| self.only_stores_numbers(it))
        };
        self.is_plain(fact) || (self.is_copied_plainly(fact) && (has_no_constructor(name) || stores_numbers()))
    }
}

fn is_floating(fact: &Fact) -> bool {
    fact.is_arithmetic() && (fact.ty.ends_with("double") || fact.ty == "float")
}
