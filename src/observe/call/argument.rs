//! What the body of a macro asks of one argument.

use demacro_transforms::candidate::Passing;
use demacro_transforms::ids::MacroId;

use super::CallSite;
use crate::expand::Span;
use crate::observe::TypedExpansion;
use crate::parse::ast::Words;
use crate::typer::typed_tree::{BinaryOperator, Binding, Effect, NodeId, NodeKind, Role};
use crate::typer::{Constness, Entity, Lookup, Scalar, Shape, Type, TypeKind, Value};

/// How far the type of an argument can change at one place in the body without changing the result.
#[derive(Clone, Debug, PartialEq)]
pub enum Demand<'s> {
    Exact,
    /// A pointer that is followed or compared, where `const` makes no difference unless it fails to compile.
    Pointer,
    Promoted,
    /// Only its value counts.
    Value,
    /// The same, and that value must be small.
    ShiftCount,
    /// Only so many of its low bits count.
    LowBits(u32),
    /// It is at once converted or cast to this type; true for a cast.
    Converted(Type<'s>, bool),
    /// It meets an operand of this type; true if that holds an argument too.
    With(Type<'s>, bool),
}

impl<'s> Demand<'s> {
    /// The parameter type that would serve any number passed here, if there is one.
    pub fn forced_type(&self) -> Option<Type<'s>> {
        match self {
            Self::Converted(ty, _) => {
                Some(ty.clone()).filter(|ty| matches!(ty.kind, TypeKind::Scalar(_) | TypeKind::Named(_)))
            }
            Self::With(ty, false) => Some(ty.clone()).filter(|ty| ty.kind == TypeKind::Scalar(Scalar::Double)),
            Self::ShiftCount => Some(Scalar::Int.into()),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Literal {
    No,
    /// A constant, with its value if that is known.
    Number(Option<i128>),
    Null,
    String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument<'s> {
    /// Decayed, unless it is passed by reference.
    pub ty: Type<'s>,
    pub passing: Passing,
    pub literal: Literal,
    /// It names a variable directly, so that a reference to it is a constant expression.
    pub is_variable: bool,
    /// It points or refers to a local variable, or to allocated memory, that may have no value yet.
    pub is_unset: bool,
    /// It is a pointer, and the body would mean the same if it led to `const`.
    pub is_only_read: bool,
    /// If so, the inner macros of the tree that get it, each with the number of its parameter.
    pub handed_to: Vec<(MacroId, u16)>,
    /// It is a constant that the body converts to a type of another range. Known only if the build warns of that.
    pub may_change_value: bool,
    /// Compilers may see that it has fewer values than its type. Known only if the build warns of conversions.
    pub has_narrow_range: bool,
    /// The enumeration of an enumerator of C, whose own type is `int`. It is unknown for a local one.
    pub enumeration: Option<Type<'s>>,
    pub demands: Vec<Demand<'s>>,
}

/// An argument, and the places where the body has it.
pub struct ArgumentUse<'s> {
    pub argument: Argument<'s>,
    /// Empty if the body drops it.
    pub occurrences: Vec<NodeId>,
}

impl<'s> CallSite<'_, 's> {
    pub fn argument(&self, lookup: &mut Lookup<'_, 's>, occurrences: Vec<NodeId>) -> ArgumentUse<'s> {
        let (typed, first) = (self.typed, occurrences[0]);
        let value = &typed.node(first).value;
        let literal = match value.constness {
            Constness::String => Literal::String,
            Constness::Null => Literal::Null,
            Constness::Integer => Literal::Number(typed.settled_number(first, self.at.file)),
            Constness::Arithmetic => Literal::Number(None),
            Constness::Variable | Constness::Address => Literal::No,
        };
        let (mut passing, mut demands) = (Passing::Value, Vec::new());
        for &id in &occurrences {
            passing = passing.max(self.passing(lookup, id));
            let demand = if self.is_proper_part(id) { self.demand(lookup, id) } else { Demand::Exact };
            if !demands.contains(&demand) {
                demands.push(demand);
            }
        }
        // An array that is measured is passed whole, and must not turn `const` for the places where it decays.
        if passing == Passing::ConstReference
            && typed.dialect.c.is_none()
            && matches!(lookup.shape(&value.ty), Shape::Array(_))
            && !lookup.qualifiers(&value.ty).contains(Words::CONST)
        {
            let mut evaluated = occurrences
                .iter()
                .filter(|&&id| typed.node(id).context.unevaluated.is_none_or(|start| start < self.range().start));
            passing = if evaluated.all(|&id| self.is_read_through(lookup, id)) { passing } else { Passing::Reference };
        }
        let ty = if passing == Passing::Value { lookup.decayed(&value.ty) } else { value.ty.clone() };
        let ty = self.unsigned_partner(lookup, &occurrences).unwrap_or(ty);
        let effect = typed.node(typed.tree.innermost(first)).effect;
        let is_variable = matches!(effect, Effect::Variable(Binding::Global | Binding::Local { .. }));
        let is_unset = (typed.node(first).first..=first).any(|id| {
            let node = typed.node(id);
            let Effect::Variable(Binding::Local { declared, .. }) = node.effect else { return false };
            let escapes = *typed.tree.role(id) == Role::AddressTaken
                || passing != Passing::Value
                || matches!(lookup.shape(&node.value.ty), Shape::Array(_));
            let is_constant = lookup.qualifiers(&node.value.ty).contains(Words::CONST);
            (escapes && !is_constant && !self.is_set(typed.text(declared))) || self.is_freshly_allocated(declared)
        });
        let may_change_value = value.is_constant()
            && typed.project.settings.build.warns_of_conversions()
            && occurrences.iter().any(|&id| {
                typed.user(id).is_some_and(|user| self.own.contains(&user) && typed.may_change_value(lookup, user))
            });
        // A compound assignment converts its result, as in `byte |= mask`.
        let is_stored =
            |id: NodeId| typed.user(id).is_some_and(|it| matches!(typed.node(it).kind, NodeKind::Assignment(Some(_))));
        let has_narrow_range =
            typed.project.settings.build.warns_of_conversions() && typed.has_narrow_range(lookup, first);
        let may_change_value = may_change_value
            || (has_narrow_range && occurrences.iter().any(|&id| is_stored(id) && typed.may_change_value(lookup, id)));
        let enumeration = (value.enumerated && value.is_constant() && typed.dialect.c.is_some()).then(|| {
            let name = typed.expansion.tokens[typed.node(typed.tree.innermost(first)).range.start as usize].name();
            let owner = |(_, entity): &(_, &Entity<'s>)| {
                if let Entity::Enumerator(ty, _) = entity { Some(ty.clone()) } else { None }
            };
            lookup.entities(name).iter().find_map(owner).unwrap_or_default()
        });
        let is_only_read =
            matches!(lookup.shape(&ty), Shape::Pointer(_)) && self.only_reads_through(lookup, &occurrences);
        let handed_to = is_only_read.then(|| self.inner_parameters(&occurrences)).flatten();
        ArgumentUse {
            argument: Argument {
                enumeration,
                ty,
                passing,
                literal,
                is_variable,
                is_unset,
                is_only_read: handed_to.is_some(),
                handed_to: handed_to.unwrap_or_default(),
                may_change_value,
                has_narrow_range,
                demands,
            },
            occurrences,
        }
    }

    /// The unsigned type that a constant of C is converted to wherever the body has it, as the `16` of `MIN(size, 16)` is.
    /// It may as well be passed as that type.
    pub fn unsigned_partner(&self, lookup: &mut Lookup<'_, 's>, occurrences: &[NodeId]) -> Option<Type<'s>> {
        let (typed, models) = (self.typed, lookup.models());
        let value = &typed.node(*occurrences.first()?).value;
        if typed.dialect.cxx.is_some()
            || value.constness != Constness::Integer
            || typed.settled_number(occurrences[0], self.at.file).is_none_or(|number| number <= 0)
        {
            return None;
        }
        let mut partner = |id: NodeId| match *typed.tree.role(id) {
            Role::Compared(other) | Role::Branch(other)
                if self.is_proper_part(id) && !typed.node(other).value.is_constant() =>
            {
                let ty = lookup.decayed(&typed.node(other).value.ty);
                let common = lookup.common(&ty, &value.ty, false);
                let is_unsigned =
                    matches!(lookup.shape(&ty), Shape::Arithmetic(all, false) if all.all(models, Scalar::is_unsigned));
                (is_unsigned && lookup.same(&common, &ty)).then_some(ty)
            }
            _ => None,
        };
        let first = partner(occurrences[0])?;
        occurrences[1..].iter().all(|&id| partner(id).as_ref() == Some(&first)).then_some(first)
    }

    /// An argument that the body never names, if evaluating it has no effect.
    pub fn dropped_argument(&self, lookup: &mut Lookup<'_, 's>, parameter: usize) -> Option<ArgumentUse<'s>> {
        // A scratch variable that this definition has no use for may have no value to pass.
        let written = self.span().dropped.iter().flat_map(|all| all.iter()).filter(|it| usize::from(it.0) == parameter);
        written.flat_map(|it| &it.1).all(|token| !token.is_identifier() || self.is_set(token.text)).then_some(())?;
        let mut all = self.typed.tree.dropped.iter();
        let (.., value) = all.find(|probe| (probe.0, usize::from(probe.1)) == (self.position, parameter))?;
        Some(ArgumentUse { argument: dropped(lookup, value)?, occurrences: Vec::new() })
    }

    /// The outermost `?:` of the body that gives an argument's own object, or else the argument.
    fn chosen_within(&self, id: NodeId) -> NodeId {
        let choice = self.typed.chosen(id);
        if self.typed.node(choice).value.lvalue && self.is_proper_part(choice) { choice } else { id }
    }

    fn passing(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Passing {
        let (typed, is_cxx_only) = (self.typed, self.typed.dialect.c.is_none());
        let (value, role) = (&typed.node(id).value, typed.tree.role(id));
        let shape = lookup.shape(&value.ty);
        let is_record = matches!(shape, Shape::Record(_));
        let is_measured_array =
            matches!(shape, Shape::Array(_)) && matches!(role, Role::Measured | Role::Inspected | Role::AddressTaken);
        if typed.is_used_as_object(lookup, id) {
            Passing::Reference
        } else if typed.is_bound(self.chosen_within(id)) && !is_record {
            // The reference may outlive a copy, or see the original change.
            Passing::ConstReference
        } else if !(is_measured_array || (is_record && (is_cxx_only || *role == Role::MemberBase)))
            || (is_record && typed.dialect.cxx.is_none() && lookup.is_small_struct(&value.ty))
        {
            Passing::Value
        } else if is_cxx_only && value.lvalue && (!self.is_proper_part(id) || leaves_as_mutable(typed, lookup, id)) {
            Passing::Reference
        } else {
            Passing::ConstReference
        }
    }

    fn demand(&self, lookup: &mut Lookup<'_, 's>, id: NodeId) -> Demand<'s> {
        let (typed, span) = (self.typed, self.span());
        let (value, role) = (&typed.node(id).value, typed.tree.role(id));
        let (shape, is_null) = (lookup.shape(&value.ty), value.constness == Constness::Null || value.may_be_zero());
        let holds_argument = |other: NodeId| {
            span.arguments.iter().any(|(_, range)| {
                typed.node(other).range.start <= range.start && range.end <= typed.node(other).range.end
            })
        };
        let tests_equality =
            |id| matches!(typed.node(id).kind, NodeKind::Binary(BinaryOperator::Equal | BinaryOperator::NotEqual));
        let masked = low_bits(typed, lookup, id, span).filter(|_| matches!(role, Role::Operand(_) | Role::Promoted));
        match role {
            _ if masked.is_some() => Demand::LowBits(masked.unwrap_or(0)),
            Role::Converted(ty) | Role::Format(ty) if !matches!(ty.kind, TypeKind::Reference { .. }) => {
                Demand::Converted(lookup.decayed(ty), false)
            }
            Role::Cast => {
                Demand::Converted(typed.parent_value(id).map(|cast| cast.ty.clone()).unwrap_or_default(), true)
            }
            Role::Integer
                if typed.user(id).is_some_and(
                    |user| matches!(typed.node(user).kind, NodeKind::Binary(operator) if operator.is_shift()),
                ) =>
            {
                Demand::ShiftCount
            }
            Role::Condition(_) | Role::Integer | Role::Discarded => Demand::Value,
            // A comparison with an `int` that is not negative comes out the same in any type that holds the value. An
            // object of an enumeration may be unsigned, and hold more than its enumerators.
            Role::Compared(other)
                if matches!(shape, Shape::Arithmetic(all, _) if all.all(lookup.models(), Scalar::is_integer))
                    && (!value.enumerated || value.is_constant() || typed.user(id).is_some_and(tests_equality))
                    && typed.dialect.cxx.is_none()
                    && !holds_argument(*other)
                    && typed.node(*other).value.ty.kind == TypeKind::Scalar(Scalar::Int)
                    && typed.node(*other).value.number.is_some_and(|number| number >= 0)
                    && !typed.node(*other).value.enumerated =>
            {
                Demand::Value
            }
            Role::Promoted | Role::Variadic if matches!(shape, Shape::Arithmetic(..)) => Demand::Promoted,
            Role::Operand(other) | Role::Compared(other) | Role::Branch(other)
                if matches!(lookup.shape(&typed.node(*other).value.ty), Shape::Arithmetic(..))
                    && matches!(shape, Shape::Arithmetic(..)) =>
            {
                if typed.dialect.cxx.is_some() && matches!(role, Role::Branch(_)) {
                    Demand::Exact
                } else {
                    Demand::With(typed.node(*other).value.ty.unqualified(), holds_argument(*other))
                }
            }
            // A pointer that is made from a literal must not turn `const` where `char *` is wanted.
            Role::Pointer if value.constness == Constness::String && !is_only_read(typed, lookup, id) => Demand::Exact,
            Role::Pointer if typed.dialect.cxx.is_some() && may_pick_overload(typed, lookup, id) => Demand::Exact,
            Role::Pointer | Role::Compared(_) | Role::Variadic => Demand::Pointer,
            Role::Branch(other) if is_null => match lookup.decayed(&typed.node(*other).value.ty) {
                ty if matches!(lookup.shape(&ty), Shape::Pointer(_)) => Demand::Converted(ty, false),
                _ => Demand::Exact,
            },
            _ => Demand::Exact,
        }
    }
}

/// How many low bits of an integer reach the body's result, if masks, shifts and a conversion cut off the rest.
fn low_bits<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId, span: &Span) -> Option<u32> {
    if typed.node(typed.tree.outermost(id)).range.len() >= span.tokens.len() {
        return None;
    }
    let (user, models) = (typed.user(id)?, lookup.models());
    let width = |lookup: &mut Lookup<'_, 's>, ty: &Type<'s>| {
        let scalars = lookup
            .scalars(ty)
            .filter(|scalars| scalars.all(models, |scalar| scalar.is_integer() && scalar != Scalar::Bool))?;
        scalars.each(models).map(|(model, scalar)| scalar.bits(model)).max()
    };
    // The last operand is the node before its operator's. It must be a literal, which no call can change.
    let literal = |other: NodeId| {
        let node = typed.node(other);
        node.value.number.filter(|&number| {
            number >= 0
                && span
                    .arguments
                    .iter()
                    .all(|(_, range)| range.end <= node.range.start || node.range.end <= range.start)
        })
    };
    match typed.tree.role(id) {
        Role::Cast => width(lookup, &typed.node(user).value.ty),
        Role::Converted(ty) if !matches!(ty.kind, TypeKind::Reference { .. }) => width(lookup, ty),
        Role::Promoted if typed.node(user).kind == NodeKind::Binary(BinaryOperator::ShiftRight) => {
            Some(low_bits(typed, lookup, user, span)? + u32::try_from(literal(user - 1)?).ok()?)
        }
        Role::Operand(other) if typed.node(user).kind == NodeKind::Binary(BinaryOperator::BitAnd) => {
            Some(low_bits(typed, lookup, user, span)?.min(128 - literal(*other)?.leading_zeros()))
        }
        _ => None,
    }
}

/// An argument that the body never names. Its value was worked out apart.
fn dropped<'s>(lookup: &mut Lookup<'_, 's>, value: &Value<'s>) -> Option<Argument<'s>> {
    let ty = lookup.decayed(&value.ty);
    let literal = if value.is_constant() { Literal::Number(value.number) } else { Literal::No };
    let is_plain = matches!(lookup.shape(&ty), Shape::Arithmetic(..) | Shape::Pointer(_))
        && !lookup.qualifiers(&value.ty).contains(Words::VOLATILE);
    (is_plain && value.constness != Constness::Null && value.constness != Constness::String).then(|| Argument {
        ty,
        passing: Passing::Value,
        literal,
        is_variable: false,
        is_unset: false,
        is_only_read: true,
        handed_to: Vec::new(),
        may_change_value: false,
        has_narrow_range: false,
        enumeration: None,
        demands: vec![Demand::Value],
    })
}

/// Whether a pointer is followed, perhaps after an offset, to read what it leads to.
fn is_only_read<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, pointer: NodeId) -> bool {
    typed.user(pointer).is_some_and(|user| match typed.node(user).value.lvalue {
        true => !typed.is_used_as_object(lookup, user),
        false => *typed.tree.role(user) == Role::Pointer && is_only_read(typed, lookup, user),
    })
}

/// Whether what a pointer leads to is used in a way that C++ can overload on `const`.
fn may_pick_overload<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, pointer: NodeId) -> bool {
    let Some(object) = typed.user(pointer) else { return false };
    match typed.tree.role(object) {
        Role::MemberBase | Role::Pointer | Role::AddressTaken => may_pick_overload(typed, lookup, object),
        Role::Callee | Role::Overloaded(_) | Role::Unknown | Role::Inspected | Role::Deduced => true,
        _ => matches!(lookup.shape(&typed.node(object).value.ty), Shape::Record(_) | Shape::Unknown),
    }
}

/// Whether a member of an object may be used in a way that `const` would change.
fn leaves_as_mutable<'s>(typed: &TypedExpansion<'_, 's>, lookup: &mut Lookup<'_, 's>, id: NodeId) -> bool {
    match typed.tree.role(id) {
        Role::MemberBase => typed.user(id).is_some_and(|member| {
            matches!(lookup.shape(&typed.node(member).value.ty), Shape::Record(_))
                && leaves_as_mutable(typed, lookup, member)
        }),
        Role::Measured | Role::Pointer => false,
        _ => true,
    }
}
