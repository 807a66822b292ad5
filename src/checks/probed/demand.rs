//! What the code around an expression needs of it: its value, or the very object.
//!
//! The same question decides how a parameter is passed, and whether the caller can do with a copy of the result.
//! `v.size()` is content with a `const` reference, `v.begin()` picks another function for one ([over.match.funcs]), and
//! `keep(n)` may remember where `n` is. Whatever is not known to need less needs the object.

use super::operation::{Callee, Operation, Probed};
use super::types::is_handle;
use crate::compiler::facts::{Fact, Traits};
use crate::parse::ast::Words;
use crate::platform::{self, cxx_library};
use crate::summary::interfaces::{Mention, Prototype};
use crate::typer::TypeKind;
use crate::typer::typed_tree::{Effect, NodeId, NodeKind, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// It is read at once, and as `const` it would be read alike.
    Read,
    /// It is bound to a `const` reference, which may outlast the read.
    Bound,
    /// It goes to code that is not seen. That may need the object, but takes a named number as it takes a temporary.
    Unseen,
    /// It is changed, or its qualifiers or its value category may choose a function.
    Object,
}

#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub access: Access,
    /// An rvalue would be moved from.
    pub moves: bool,
    /// An array would turn into a pointer.
    pub decays: bool,
}

impl Demand {
    pub const fn of(access: Access) -> Self {
        Self { access, moves: false, decays: false }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            access: self.access.max(other.access),
            moves: self.moves || other.moves,
            decays: self.decays && other.decays,
        }
    }

    /// That of taking the value of an expression, which copies an object and points into an array.
    pub fn value(subject: &Fact) -> Self {
        let may_be_changed = subject.is(Traits::ARRAY) && !subject.is(Traits::CONST);
        let access = if may_be_changed { Access::Unseen } else { Access::Read };
        Self { access, moves: subject.is(Traits::CLASS), decays: true }
    }

    /// That of converting it to a number or a pointer, which for a class calls a member.
    pub fn scalar(subject: &Fact) -> Self {
        match subject.is(Traits::CLASS) {
            true => Self::of(if is_handle(subject) { Access::Read } else { Access::Unseen }),
            false => Self::value(subject),
        }
    }
}

impl<'s> Probed<'_, 's> {
    /// `of_result` is the demand on the whole use. Without it, the question goes on to the code around the use.
    pub fn demand(&self, id: NodeId, subject: &Fact, of_result: Option<Demand>) -> Demand {
        let is_root = self.site.root.is_some_and(|root| self.bare(root) == self.bare(id));
        if let Some(demand) = of_result.filter(|_| is_root) {
            return demand;
        }
        let id = self.wrapped(id);
        // Wherever an object may be copied or converted, its class may choose a function by its qualifiers.
        let consumed = |demand: Demand| match self.is_ordinary(subject) {
            true => demand,
            false => demand.join(Demand::of(Access::Object)),
        };
        let Some(parent) = self.node(id).parent else { return consumed(self.demand_of_role(id, subject)) };
        let passed_on = || self.demand(parent, self.fact(parent).unwrap_or(subject), of_result);
        let position = |operands: &[NodeId]| operands.iter().position(|&operand| operand == id);
        consumed(match self.operation(parent) {
            Operation::Choice(operands) if position(&operands) == Some(0) => Demand::scalar(subject),
            // A choice between two parameters is an lvalue, although that between their arguments was not.
            Operation::Choice(_) if self.fact(parent).is_some_and(Fact::is_prvalue) => match passed_on() {
                whole if whole.access > Access::Bound && subject.is_scalar() => whole,
                whole if whole.access == Access::Bound && subject.is_scalar() && subject.is_prvalue() => whole,
                _ => Demand::value(subject),
            },
            Operation::Choice(_) => passed_on(),
            Operation::Operator(b",", operands) if self.is_built_in_comma(parent, &operands) => {
                if position(&operands) == Some(0) { Demand::of(Access::Read) } else { passed_on() }
            }
            Operation::Operator(b"[" | b"*", operands) if subject.is(Traits::ARRAY) && operands[0] == id => {
                // An element of an array that is about to expire is moved from.
                let of_element = self.fact(parent).map(|fact| self.demand(parent, fact, of_result));
                Demand { decays: true, ..of_element.unwrap_or(Demand::of(Access::Unseen)) }
            }
            Operation::Operator(token, operands) => {
                self.demand_of_operator(parent, token, &operands, position(&operands).unwrap_or(0), subject)
            }
            Operation::Member { arrow: true, .. } => Demand::scalar(subject),
            Operation::Member { arrow: false, .. } => {
                return match self.called_member(parent) {
                    Some((callee, count)) => self.demand_of_object(&callee, count, subject),
                    None => Demand { decays: false, ..passed_on() },
                };
            }
            Operation::Call(callee, arguments) => match position(&arguments) {
                Some(position) => self.demand_of_argument(&callee, &arguments, position, subject),
                None if subject.is(Traits::POINTER) => Demand::value(subject),
                None if callee.object.is_some() => return self.demand_of_object(&callee, arguments.len(), subject),
                None => Demand::of(Access::Unseen),
            },
            Operation::Cast(_) => match self.fact(parent) {
                Some(cast) if cast.is_void() => return Demand::of(Access::Read),
                Some(cast) if cast.is_prvalue() && cast.is_scalar() => Demand::scalar(subject),
                Some(cast) if cast.is_prvalue() && self.is_plain(cast) && self.is_self_contained(cast) => {
                    Demand { decays: false, ..Demand::value(subject) }
                }
                Some(cast) if cast.is_prvalue() => {
                    self.demand_of_construction(cast.class_name().as_bytes(), subject, 0)
                }
                Some(_) => Demand::of(Access::Object),
                None => match self.node(parent).value.ty.kind {
                    TypeKind::Scalar(_) | TypeKind::Pointer(_) | TypeKind::Void if !self.node(parent).value.lvalue => {
                        Demand::scalar(subject)
                    }
                    _ if self.node(parent).value.lvalue || self.node(parent).value.xvalue => Demand::of(Access::Object),
                    _ => self.demand_of_role(id, subject),
                },
            },
            Operation::SizeOf => return Demand::of(Access::Read),
            Operation::Delete => Demand::scalar(subject),
            Operation::Throw => Demand::value(subject),
            Operation::New => Demand::of(Access::Unseen),
            // An element of a list may initialise a reference in an aggregate ([dcl.init.aggr]).
            Operation::List if !self.is_converted_to_scalar(id) => {
                self.demand_of_role(id, subject).join(Demand::of(Access::Unseen))
            }
            Operation::List | Operation::Leaf | Operation::Parentheses | Operation::Other => {
                self.demand_of_role(id, subject)
            }
        })
    }

    /// Only a class that the tree does not show in full can hide an `operator,`.
    pub fn is_built_in_comma(&self, id: NodeId, operands: &[NodeId]) -> bool {
        let is_seen = |&operand: &NodeId| match self.fact(operand) {
            Some(fact) => self.is_ordinary(fact),
            None => !self.visible.mentions(Mention::ForeignLibrary),
        };
        let is_declared = self.visible.functions(b",").next().is_some() || self.visible.is_hidden(b",");
        let is_class = |&operand: &NodeId| self.is(operand, Traits::CLASS | Traits::ENUM);
        let is_unknown = |&operand: &NodeId| self.fact(operand).is_none() && self.node(operand).value.ty.is_unknown();
        let may_be_call =
            self.node(id).effect == Effect::Opaque || operands.iter().any(|it| is_class(it) || is_unknown(it));
        !may_be_call || (!is_declared && operands.iter().all(is_seen))
    }

    fn is_converted_to_scalar(&self, id: NodeId) -> bool {
        let (Role::Converted(ty) | Role::Format(ty)) = &self.node(id).role else { return false };
        matches!(ty.kind, TypeKind::Scalar(_) | TypeKind::Pointer(_))
    }

    /// The call that a member is the callee of, and its number of arguments.
    fn called_member(&self, member: NodeId) -> Option<(Callee<'s>, usize)> {
        let whole = self.node(self.wrapped(member));
        match self.operation(whole.parent.filter(|_| whole.role == Role::Callee)?) {
            Operation::Call(callee, arguments) => Some((callee, arguments.len())),
            _ => Some((Callee::default(), 0)),
        }
    }

    /// What the typer knows of the place, where there is no operator or call to go by.
    fn demand_of_role(&self, id: NodeId, subject: &Fact) -> Demand {
        match &self.node(id).role {
            Role::Discarded | Role::Measured => Demand::of(Access::Read),
            Role::Condition(_) | Role::Integer | Role::Promoted | Role::Cast => Demand::scalar(subject),
            Role::Deduced | Role::Variadic => Demand::value(subject),
            Role::Converted(ty) | Role::Format(ty) => match &ty.kind {
                TypeKind::Reference { to, rvalue: false } if to.qualifiers.contains(Words::CONST) => {
                    let converted = self.demand_of_type(to, subject);
                    Demand::of(Access::Bound).join(Demand { moves: false, ..converted })
                }
                TypeKind::Reference { .. } => Demand::of(Access::Object),
                TypeKind::Scalar(_) | TypeKind::Pointer(_) => Demand::scalar(subject),
                _ => self.demand_of_type(ty, subject).join(self.demand_of_declaration(id, subject)),
            },
            Role::Unknown if self.loop_variable(id).is_some() => {
                let words: Vec<_> = self.loop_variable(id).into_iter().flatten().collect();
                let only_reads = words.contains(&&b"auto"[..]) && words.contains(&&b"const"[..]);
                let is_container = subject.is_standard_class() && cxx_library::is_container(subject.class_name());
                Demand::of(if only_reads && is_container { Access::Bound } else { Access::Object })
            }
            Role::Unknown | Role::Overloaded(_) => Demand::of(Access::Unseen),
            Role::Forwarded
            | Role::Operand(_)
            | Role::Compared(_)
            | Role::Branch(_)
            | Role::Modified
            | Role::AddressTaken
            | Role::Inspected
            | Role::Pointer
            | Role::MemberBase
            | Role::Callee => Demand::of(Access::Object),
        }
    }

    fn demand_of_object(&self, callee: &Callee, count: usize, subject: &Fact) -> Demand {
        let is_const = |it: &&Prototype| (it.is_const() || it.has("static")) && !it.has_reference_qualifier();
        let targets = self.targets(callee, count);
        let is_listed = cxx_library::is_container(subject.class_name())
            || is_handle(subject)
            || subject.class_name().ends_with("stream");
        Demand::of(match subject.is_standard_class() {
            true if is_listed && cxx_library::ignores_const(callee.name) => Access::Bound,
            true if callee.name == b"get" && is_handle(subject) => Access::Bound,
            false if !targets.may_be_unseen && !targets.may_be_standard && targets.of_tree.iter().all(is_const) => {
                Access::Bound
            }
            _ => Access::Object,
        })
    }

    fn demand_of_argument(&self, callee: &Callee, arguments: &[NodeId], position: usize, subject: &Fact) -> Demand {
        let (name, targets) = (callee.name, self.targets(callee, arguments.len()));
        // The typer gives these roles only where it knows the one function that is called. A type that it does not know
        // may be a reference, which the words of the parameter show.
        let (argument, node) = (arguments[position], self.node(arguments[position]));
        let is_in_call = node.parent.is_some_and(|call| self.node(call).kind == NodeKind::Call);
        if is_in_call && matches!(node.role, Role::Converted(_) | Role::Format(_) | Role::Variadic) {
            let is_known = node.role == Role::Variadic || self.is_converted_to_scalar(argument);
            let by_words = targets
                .of_tree
                .iter()
                .filter(|_| !is_known)
                .map(|it| self.demand_of_parameter(it, position, subject, 0));
            return by_words.fold(self.demand_of_role(argument, subject), Demand::join);
        }
        if callee.has_reference_argument {
            return Demand::of(Access::Object);
        }
        let of_tree = targets.of_tree.iter().map(|it| match self.demand_of_parameter(it, position, subject, 0) {
            // The arguments of the template, and not the call, may say what a parameter is.
            demand if callee.has_template_arguments => demand.join(self.demand_of_element(None, subject)),
            demand => demand,
        });
        let is_aggregate = callee.object.is_none()
            && !callee.is_standard
            && !callee.has_template_arguments
            && self.visible.holds_only_values(name);
        let of_library = match () {
            _ if is_aggregate => Demand { decays: false, ..Demand::value(subject) },
            _ if cxx_library::chooses_argument(name) => Demand::of(Access::Bound),
            // These make a value of the argument's own type, or of one that holds only numbers.
            _ if cxx_library::stores_arguments(name)
                && callee.object.is_none()
                && name != b"vector"
                && (!callee.has_template_arguments || name == b"duration_cast") =>
            {
                Demand { moves: true, decays: false, ..Demand::value(subject) }
            }
            _ if cxx_library::stores_arguments(name) => {
                self.demand_of_element(self.class_of_object(callee).as_ref(), subject)
            }
            _ if cxx_library::only_views_arguments(name) => Demand::of(Demand::value(subject).access),
            _ if callee.object.is_none() && platform::pure_function(name) => Demand::scalar(subject),
            _ => Demand::of(Access::Unseen),
        };
        let others = [
            targets.may_be_standard.then_some(of_library),
            targets.may_be_unseen.then_some(Demand::of(Access::Unseen)),
        ];
        of_tree.chain(others.into_iter().flatten()).reduce(Demand::join).unwrap_or(Demand::of(Access::Object))
    }

    fn demand_of_operator(
        &self,
        id: NodeId,
        token: &[u8],
        operands: &[NodeId],
        position: usize,
        subject: &Fact,
    ) -> Demand {
        let (is_left, is_class) = (position == 0, subject.is(Traits::CLASS));
        let assigns = matches!(self.node(id).kind, NodeKind::Assignment(_)) || matches!(token, b"++" | b"--");
        if (assigns && is_left) || (token == b"&" && operands.len() == 1) {
            return Demand::of(Access::Object);
        }
        if !self.may_be_overloaded(id, operands) && token != b"," {
            return Demand::value(subject);
        }
        let left = self.fact(operands[0]);
        let may_have_stream = left.is_none_or(|left| left.is(Traits::CLASS));
        let of_library = match token {
            b"<<" | b">>" if is_left && is_class => Demand::of(Access::Object),
            b">>" if may_have_stream => Demand::of(Access::Object),
            b"<<" if subject.is(Traits::ARRAY) => Demand { decays: true, ..Demand::of(Access::Read) },
            b"[" | b"*" if is_left && is_class && (token == b"[" || operands.len() == 1) && !is_handle(subject) => {
                Demand::of(if subject.is(Traits::CONST) { Access::Bound } else { Access::Unseen })
            }
            b"," => Demand::of(Access::Object),
            b"=" if left.is_some_and(|it| !it.is(Traits::CLASS)) => Demand::scalar(subject),
            // A map moves a key into the element that it makes.
            b"[" if left.is_some_and(|it| it.class_name().ends_with("map")) => self.demand_of_element(left, subject),
            b"=" => self.demand_of_element(left, subject),
            // The operators of views and of `std::valarray` keep references to their operands.
            _ if operands.iter().filter_map(|&it| self.fact(it)).any(|it| self.is_unlisted(it)) && token != b"<<" => {
                Demand::of(Access::Unseen)
            }
            _ => Demand { moves: false, ..Demand::value(subject) },
        };
        let targets = self.operator_targets(token, operands);
        let of_tree = targets.of_tree.iter().map(|it| {
            let at = |position: usize| match position.checked_sub(usize::from(it.owner.is_some())) {
                None if it.is_const() && !it.has_reference_qualifier() => Demand::of(Access::Bound),
                None => Demand::of(Access::Object),
                Some(at) => self.demand_of_parameter(it, at, subject, 0),
            };
            if matches!(it.name, b"==" | b"<=>") { at(0).join(at(1)) } else { at(position) }
        });
        // Beside the assignments that a class declares there may be implicit ones.
        let of_library = (targets.may_be_standard || token == b"=").then_some(of_library);
        let others = [of_library, targets.may_be_unseen.then_some(Demand::of(Access::Unseen))];
        let demand =
            of_tree.chain(others.into_iter().flatten()).reduce(Demand::join).unwrap_or(Demand::of(Access::Object));
        // A stream prints the result before the end of the full-expression.
        let prints = |it: &&Prototype| it.owner.is_none() && it.parameters[0].main_word.ends_with(b"stream");
        let is_printed = token == b"<<" && !self.site.nodes.contains(&id) && targets.of_tree.iter().all(prints);
        if demand.access == Access::Bound && !is_class && is_printed {
            Demand { access: Access::Read, ..demand }
        } else {
            demand
        }
    }

    /// Whether a number that is no longer a temporary may reach a parameter such as `int &&`, by way of a template of
    /// the library or a converting constructor.
    pub fn may_tell_rvalue(&self, demand: Demand) -> bool {
        let takers = &self.site.typed.project.reference_parameters().rvalue;
        demand.access == Access::Object
            || (demand.access == Access::Unseen && !takers.is_empty())
            || ((demand.moves || demand.access == Access::Bound) && takers.iter().any(|name| self.is_tree_class(name)))
    }
}
