//! Types initialisers, and deduces what `auto` stands for.

use std::sync::Arc;

use super::lookup::Few;
use super::scopes::Local;
use super::typed_tree::{Effect, HiddenCallKind, NodeId, NodeKind, Role};
use super::{Entity, Record, Scalar, Shape, Special, Symbol, Type, TypeKind, Typer, Value};
use crate::lex::Name;
use crate::parse::ast::{Base, Declaration, Declarator, Derived, Designator, Element, Expr, ExprKind, Words};

impl<'s> Typer<'_, '_, 's> {
    /// Types the initialiser of a declarator, and adds to its symbol what that shows.
    pub(super) fn initialize(&mut self, symbol: &mut Symbol<'s>, declaration: &Declaration, declarator: &Declarator) {
        let Entity::Object(mut ty) = symbol.entity.clone() else { return };
        let (specifiers, is_auto) = (symbol.properties.specifiers, matches!(declaration.base, Base::Auto));
        let can_be_constant = (self.cxx && self.lookup.qualifiers(&ty) == Words::CONST) || symbol.has(Words::CONSTEXPR);
        let is_static =
            specifiers.intersects(Words::STATIC | Words::EXTERN) || (self.depth == 0 && !symbol.has(Words::MEMBER));
        // That of a member which is not static waits until its class is complete.
        let initializer = declarator.initializer.as_ref().filter(|value| {
            let is_wanted = !self.offline
                || ((can_be_constant || is_auto) && !matches!(value.kind, ExprKind::List(_) | ExprKind::Lambda(_)));
            is_wanted && !symbol.needs_object() && symbol.signature().is_none()
        });
        let mut value = Value::default();
        if let Some(initializer) = initializer {
            let outer = self.locals.len();
            let own = declarator.name.filter(|_| self.depth > 0 && !symbol.has(Words::MEMBER));
            self.locals.extend(own.map(|at| Local {
                text: self.tokens[at as usize].text,
                declared: at,
                symbol: symbol.clone(),
            }));
            let is_required = specifiers.intersects(Words::CONSTEXPR | Words::CONSTINIT)
                || (symbol.has(Words::MEMBER) && !symbol.has(Words::INLINE));
            let constant =
                if is_static || is_required { Some(initializer.range.start - 1) } else { self.context.constant };
            let id = self.within(
                |context| {
                    (context.constant, context.may_be_constant) = (constant, can_be_constant);
                    context.static_initializer = is_static && !is_required;
                },
                |typer| if is_auto { typer.expression(initializer) } else { typer.initializer(initializer, &ty) },
            );
            if own.is_some() {
                self.locals.remove(outer);
            }
            value = self.value(id).clone();
            if is_auto {
                // A structured binding copies an array whole.
                let stays_array = !declarator.bindings.is_empty() && matches!(self.shape(&value.ty), Shape::Array(_));
                self.tree.nodes[id].role =
                    if !stays_array && matches!(declarator.derived[..], [] | [Derived::Pointer(..)]) {
                        Role::Deduced
                    } else {
                        Role::AddressTaken
                    };
                ty = self.deduced(&value, declaration, declarator);
                symbol.entity = Entity::Object(ty.clone());
            }
        }
        let scalars = self.lookup.scalars(&ty).filter(|_| !symbol.has(Words::REFERENCE));
        let is_integer = scalars.is_some_and(|scalars| scalars.all(self.lookup.models(), Scalar::is_integer));
        let is_constexpr = symbol.has(Words::CONSTEXPR) && (scalars.is_some() || matches!(ty.kind, TypeKind::Named(_)));
        if is_constexpr || (can_be_constant && value.is_constant() && is_integer) {
            symbol.entity =
                Entity::Constant(ty.clone(), value.number.and_then(|number| self.lookup.converted(number, &ty)));
        }
        let is_variable = self.cxx
            && self.depth > 0
            && !specifiers.intersects(Words::EXTERN | Words::MEMBER)
            && symbol.signature().is_none();
        if let Some(at) = declarator.name.or(declarator.bindings.first().copied()).filter(|_| is_variable)
            && self.lookup.special(&ty).intersects(Special::NOT_TRIVIAL)
        {
            self.hide_call(at, HiddenCallKind::Variable, None);
            if self.lookup.special(&ty).contains(Special::PARTICULAR) {
                self.hide_call(at, HiddenCallKind::Conversion, None);
            }
        }
    }

    /// The type of a variable that is declared with `auto` and given this value ([dcl.type.auto.deduct]).
    pub(super) fn deduced(
        &mut self,
        value: &Value<'s>,
        declaration: &Declaration,
        declarator: &Declarator,
    ) -> Type<'s> {
        let is_constexpr = declaration.words.contains(Words::CONSTEXPR);
        let words = declaration.words & Words::QUALIFIERS;
        let top = if is_constexpr { Words::CONST } else { Words::empty() };
        let is_array = matches!(self.shape(&value.ty), Shape::Array(_));
        match declarator.derived[..] {
            _ if value.ty.is_unknown() || value.constness == super::Constness::Null => Type::default(),
            [] if is_array && !declarator.bindings.is_empty() => value.ty.clone().qualified(words),
            [] => self.lookup.decayed(&value.ty).qualified(words | top),
            [Derived::Pointer(own, _)] => match self.lookup.shape(&value.ty) {
                Shape::Pointer(to) | Shape::Array(to) => to.qualified(words).pointer().qualified(own | top),
                _ => Type::default(),
            },
            [Derived::Reference { rvalue }] if !value.unaligned => {
                TypeKind::Reference { to: Arc::new(value.ty.clone().qualified(words)), rvalue: rvalue && !value.lvalue }
                    .into()
            }
            _ => Type::default(),
        }
    }

    /// Declares the names of `auto [a, b]`, where `whole` is the variable without a name ([dcl.struct.bind]).
    pub(super) fn declare_bindings(&mut self, whole: &Symbol<'s>, names: &[u32]) {
        let ty = self.value_of_symbols(std::slice::from_ref(whole)).ty;
        let qualifiers = self.lookup.qualifiers(&ty);
        // A class with a function `get` may be bound as a tuple is.
        let may_be_tuple =
            !self.lookup.all(Name::of(b"get")).is_empty() || !self.lookup.members(&ty, b"get").symbols.is_empty();
        for (position, &at) in names.iter().enumerate() {
            let part = match self.shape(&ty) {
                Shape::Array(element) => element,
                Shape::Record(_) if !may_be_tuple => {
                    let members = self.stored_at(&ty, position);
                    Some(self.value_of_members(&members, qualifiers))
                        .filter(|value| !value.unaligned)
                        .unwrap_or_default()
                        .ty
                }
                _ => Type::default(),
            };
            let mut symbol = self.symbol(at, Entity::Object(part));
            symbol.properties.specifiers = Words::REFERENCE | (whole.properties.specifiers & Words::STATIC);
            self.declare(at, symbol);
        }
    }

    pub(super) fn initializer(&mut self, expr: &Expr, target: &Type<'s>) -> NodeId {
        let is_class = self.cxx && self.referent(target).is_none() && matches!(self.shape(target), Shape::Record(_));
        let ExprKind::List(elements) = &expr.kind else {
            let id = self.operand(expr, Role::Converted(target.clone()));
            // Which constructor is called is not known, nor how it takes its argument.
            if is_class && self.lookup.special(target).intersects(Special::NOT_TRIVIAL) {
                self.tree.nodes[id].role = Role::Unknown;
            }
            return id;
        };
        let first = self.tree.nodes.len();
        match &elements[..] {
            _ if self.text(expr.range.start) != b"(" => self.elements(elements, target),
            [only] if !is_class => _ = self.initializer(&only.value, target),
            _ => self.construct(target, &elements.iter().map(|element| &element.value).collect::<Vec<_>>()),
        }
        let effect = if self.cxx { Effect::Opaque } else { Effect::Nothing };
        self.add_node(NodeKind::InitializerList, expr.range.clone(), first, (Value::of(target.clone()), effect).into())
    }

    pub(super) fn elements(&mut self, elements: &[Element], target: &Type<'s>) {
        // Where the next value goes, unless braces were left out and that is no longer known.
        let mut position = Some(0);
        for (at, element) in elements.iter().enumerate() {
            let mut ty = if element.designators.is_empty() {
                position.map(|position| self.part(target, position)).unwrap_or_default()
            } else {
                target.clone()
            };
            for designator in &element.designators {
                ty = match designator {
                    Designator::Index(bounds) => {
                        bounds.iter().for_each(|bound| _ = self.constant(bound, Role::Integer));
                        self.part(&ty, 0)
                    }
                    Designator::Field(at) => {
                        position = None;
                        let members = self.members_named(&ty, *at);
                        self.declared_type_of(&members)
                    }
                };
            }
            if let ([Designator::Field(name)], Some(next)) = (&element.designators[..], elements.get(at + 1))
                && next.designators.is_empty()
            {
                position = self.position_of(target, *name);
            }
            let is_bare = !matches!(element.value.kind, ExprKind::List(_));
            // In C++ a narrowing conversion in braces is allowed only for a constant.
            let id =
                self.within(|context| context.may_be_constant = true, |typer| typer.initializer(&element.value, &ty));
            let value_shape = self.shape(&self.value(id).ty.clone());
            let elided = is_bare
                && self.referent(&ty).is_none()
                && matches!(self.shape(&ty), Shape::Array(_) | Shape::Record(_) | Shape::Unknown)
                && !matches!(value_shape, Shape::Record(_));
            if elided && self.shape(&ty) != Shape::Unknown {
                self.set_role(id, Role::Unknown);
            }
            let fills_array = matches!(value_shape, Shape::Array(_)) && matches!(self.shape(&ty), Shape::Array(_));
            position = position.map(|position| position + 1).filter(|_| !elided || fills_array);
        }
    }

    /// The type with which some members are declared, a reference too.
    pub(super) fn declared_type_of(&mut self, members: &[Symbol<'s>]) -> Type<'s> {
        let types = members.iter().map(|member| member.stored_type().cloned().unwrap_or_default());
        types.reduce(|a, b| if a == b { a } else { self.lookup.join(&a, &b) }).unwrap_or_default()
    }

    /// The position in an initialiser list of the member named at a token, if it is the same in every configuration.
    fn position_of(&mut self, whole: &Type<'s>, name: u32) -> Option<usize> {
        let (name, records) = (Some(Name::of(self.text(name))), self.lookup.records(whole));
        let in_record = |record: &Arc<Record>| {
            record.members.iter().filter(|member| member.stored_type().is_some()).position(|member| member.name == name)
        };
        records.iter().map(in_record).reduce(|a, b| a.filter(|_| a == b))?
    }

    /// The member at a position, in each definition of a record. Empty if positions are not known.
    fn stored_at(&mut self, whole: &Type<'s>, position: usize) -> Few<Symbol<'s>> {
        let nth = |record: &Arc<Record<'s>>| {
            let mut stored = record.members.iter().filter(|member| member.stored_type().is_some());
            stored
                .nth(position)
                .filter(|_| !record.has_gaps && record.bases.is_empty() && record.unsearched.is_empty())
                .cloned()
        };
        self.lookup.records(whole).iter().map(nth).collect::<Option<_>>().unwrap_or_default()
    }

    /// The type of the element or member at a position of an initialiser list.
    fn part(&mut self, whole: &Type<'s>, position: usize) -> Type<'s> {
        match self.shape(whole) {
            Shape::Array(element) => element,
            Shape::Arithmetic(..) | Shape::Pointer(_) => whole.clone(),
            _ if self.lookup.records(whole).iter().any(|record| record.special.contains(Special::CONSTRUCTOR)) => {
                Type::default()
            }
            _ => {
                let members = self.stored_at(whole, position);
                self.declared_type_of(&members)
            }
        }
    }
}
