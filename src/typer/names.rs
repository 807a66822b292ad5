//! Types names and members.

use demacro_transforms::ids::Place;

use super::expressions::Typed;
use super::lookup::Few;
use super::scopes::Resolved;
use super::typed_tree::{Binding, Constancy, Effect, Need, NodeId};
use super::types::Bound;
use super::{BitField, Constness, Entity, Properties, Scalar, Shape, Symbol, Type, TypeKind, Typer, Value, built_in};
use crate::parse::ast::Words;
use crate::platform::{self, Attributes};
use crate::project::Project;

impl<'s> Typer<'_, '_, 's> {
    pub(super) fn need(&mut self, at: u32, need: Need<'s>) {
        self.tree.needs.push((at, need));
    }

    pub(super) fn one_of(&self, name: &'s [u8], mut places: Vec<Place>) -> Need<'s> {
        places.sort_unstable();
        places.dedup();
        Need::OneOf(name, self.lookup.symbols.project.index.arena.collect(places.into_iter()))
    }

    /// Notes that a type must be complete here.
    pub(super) fn need_complete(&mut self, at: u32, ty: &Type<'s>) {
        if self.offline || matches!(ty.kind, TypeKind::Scalar(_) | TypeKind::Pointer(_)) {
            return;
        }
        match self.shape(ty) {
            Shape::Record(Type { kind: TypeKind::Tagged { tag, .. }, .. }) => self.need(at, Need::CompleteTag(tag)),
            Shape::Array(element) => self.need_complete(at, &element),
            _ => {}
        }
    }

    pub(super) fn name(&mut self, at: u32) -> Typed<'s> {
        let text = self.text(at);
        if platform::frame_bound(text) {
            let value = match text {
                b"__LINE__" => Value::of(Scalar::Int.into()),
                b"__FILE__" if self.cxx => {
                    let element = Type::from(Scalar::Char).qualified(Words::CONST).into();
                    Value { lvalue: true, ..Value::of(TypeKind::Array(element, Bound::Constant(None)).into()) }
                }
                _ => Value::default(),
            };
            return (value, Effect::CallSite).into();
        }
        if self.cxx && text == b"this" {
            self.need(at, Need::This);
            let class = self.own_class();
            let is_known = !matches!(class.kind, TypeKind::Unknown | TypeKind::Instance(_));
            let value = Value::of(if is_known { class.pointer() } else { Type::default() });
            return Typed { constancy: Constancy::Local, ..(value, Effect::Nothing).into() };
        }
        let is_local = |typer: &Self| typer.locals.iter().any(|local| local.text == text);
        if let Some(value) = built_in::value(text, self.cxx).filter(|_| !is_local(self)) {
            if !(self.cxx && matches!(text, b"true" | b"false" | b"nullptr")) {
                self.need(at, Need::Ordinary(text));
            }
            return match value.lvalue {
                true => Typed { constancy: Constancy::RunTime, ..(value, Effect::Variable(Binding::Global)).into() },
                false => (value, Effect::Nothing).into(),
            };
        }
        let resolved = self.resolve(at);
        self.value_named(&resolved)
    }

    pub(super) fn value_named(&mut self, resolved: &Resolved<'s>) -> Typed<'s> {
        let value = match resolved.binding {
            Binding::Member => self.value_of_members(&resolved.symbols, resolved.qualifiers),
            Binding::Local { .. } | Binding::Global | Binding::Unresolved => {
                let value = self.value_of_symbols(&resolved.symbols);
                Value { ty: value.ty.qualified(resolved.qualifiers), ..value }
            }
        };
        let is_object = value.lvalue || value.ty.is_unknown();
        let constancy = self.constancy_of(&resolved.symbols, resolved.binding, &value);
        Typed {
            effect: if is_object { Effect::Variable(resolved.binding) } else { Effect::Nothing },
            value,
            constancy,
            declared: Properties::of(&resolved.symbols),
            captured: resolved.captured,
        }
    }

    fn constancy_of(&mut self, symbols: &[Symbol<'s>], binding: Binding, value: &Value<'s>) -> Constancy {
        let (specifiers, qualifiers) = (Properties::of(symbols).specifiers, self.lookup.qualifiers(&value.ty));
        let shape = self.shape(&value.ty);
        let is_automatic = match binding {
            Binding::Local { .. } => !specifiers.intersects(Words::STATIC | Words::EXTERN),
            Binding::Member => symbols.iter().any(Symbol::needs_object),
            Binding::Global | Binding::Unresolved => false,
        };
        let may_be_constant = symbols.iter().any(|symbol| symbol.has(Words::CONSTEXPR))
            || (specifiers.contains(Words::DEFINED)
                && (qualifiers.contains(Words::CONST) || specifiers.contains(Words::REFERENCE)));
        match shape {
            _ if qualifiers.contains(Words::VOLATILE) => Constancy::RunTime,
            _ if value.is_constant() || specifiers.contains(Words::CONSTEXPR) => Constancy::Constant,
            Shape::Function(_) => Constancy::Constant,
            Shape::Unknown => Constancy::Unknown,
            _ if is_automatic && (binding == Binding::Member || !may_be_constant) => Constancy::Local,
            // The address of a static object is a constant, whatever its value is.
            Shape::Array(_) | Shape::Record(_) => Constancy::Unknown,
            _ if may_be_constant => Constancy::Unknown,
            Shape::Void | Shape::Arithmetic(..) | Shape::Pointer(_) => Constancy::RunTime,
        }
    }

    /// The value of a name that has these declarations in one configuration or another.
    pub(super) fn value_of_symbols(&mut self, symbols: &[Symbol<'s>]) -> Value<'s> {
        let values: Few<_> = symbols.iter().map(|symbol| self.value_of(&symbol.entity)).collect();
        self.joined(values)
    }

    fn joined(&mut self, values: Few<Value<'s>>) -> Value<'s> {
        let joined = values.into_iter().reduce(|a, b| Value {
            ty: match a.ty.kind {
                _ if a.ty == b.ty => a.ty.clone(),
                // A set of overloads has no one type.
                TypeKind::Function(_) if self.cxx => Type::default(),
                _ if a.lvalue != b.lvalue => Type::default(),
                _ => self.lookup.join(&a.ty, &b.ty),
            },
            constness: a.constness.min(b.constness),
            number: a.number.filter(|_| a.number == b.number),
            enumerated: a.enumerated || b.enumerated,
            ..a
        });
        joined.unwrap_or_default()
    }

    fn value_of(&mut self, entity: &Entity<'s>) -> Value<'s> {
        match entity {
            Entity::Object(ty) => {
                let lvalue = !matches!(self.shape(ty), Shape::Function(_));
                Value { lvalue, xvalue: false, ..self.typed(ty.clone()) }
            }
            Entity::Constant(ty, number) => {
                let constness = match self.lookup.scalars(ty) {
                    Some(scalars) if scalars.all(self.lookup.models(), Scalar::is_integer) => Constness::Integer,
                    Some(_) => Constness::Arithmetic,
                    None => Constness::Variable,
                };
                Value { lvalue: true, constness, number: *number, ..self.typed(ty.clone()) }
            }
            Entity::Enumerator(ty, number) => {
                let is_complete = matches!(ty.kind, TypeKind::Enum { .. });
                let ty = if is_complete && !self.cxx { self.lookup.enumerator_type(ty) } else { ty.clone() };
                Value { constness: Constness::Integer, number: *number, enumerated: true, ..Value::of(ty) }
            }
            Entity::Typedef(_) | Entity::Tag(..) | Entity::Template(_) | Entity::Inherited => Value::default(),
        }
    }

    /// The value of a call or a cast with this type. A reference is the object that it refers to.
    pub(super) fn typed(&mut self, ty: Type<'s>) -> Value<'s> {
        let enumerated = matches!(self.shape(&ty), Shape::Arithmetic(_, true));
        let unaligned = ty.qualifiers.contains(Words::MISALIGNED);
        match self.referent(&ty) {
            Some((to, rvalue)) => Value { lvalue: !rvalue, xvalue: rvalue, enumerated, ..Value::of(to) },
            None => Value { enumerated, unaligned, ..Value::of(ty) },
        }
    }

    /// What a reference refers to, and whether it is an rvalue reference.
    pub(super) fn referent(&mut self, ty: &Type<'s>) -> Option<(Type<'s>, bool)> {
        let may_be =
            self.cxx && matches!(ty.kind, TypeKind::Reference { .. } | TypeKind::Named(_) | TypeKind::Macro(..));
        let TypeKind::Reference { to, rvalue } = may_be.then(|| self.lookup.exposed(ty))??.kind else { return None };
        // A reference to a reference is an lvalue reference unless both are not.
        let inner = if matches!(to.kind, TypeKind::Reference { .. }) { self.referent(&to) } else { None };
        Some(inner.map_or((Type::clone(&to), rvalue), |(to, inner)| (to, rvalue && inner)))
    }

    /// The members that `base.name` or `base->name` can mean, and the type of the object.
    pub(super) fn members_of(&mut self, base: NodeId, arrow: bool, name: u32) -> (Few<Symbol<'s>>, Type<'s>) {
        let ty = self.value(base).ty.clone();
        let object = match self.shape(&ty) {
            Shape::Pointer(to) | Shape::Array(to) if arrow => to,
            _ if arrow => Type::default(),
            _ => ty,
        };
        (self.members_named(&object, name), object)
    }

    pub(super) fn members_named(&mut self, object: &Type<'s>, name: u32) -> Few<Symbol<'s>> {
        self.need_complete(name, object);
        let text = self.text(name);
        let mut found = self.lookup.members(object, text);
        if found.symbols.iter().any(|member| !member.public) {
            self.need(name, Need::PrivateMember);
        }
        if found.is_partial && !self.offline {
            let places = found.symbols.iter().filter_map(|member| member.place);
            let places = places.filter(|&place| is_written_out(self.lookup.symbols.project, place, text)).collect();
            self.need(name, self.one_of(text, places));
        }
        found.symbols.extend((found.is_open && !found.symbols.is_empty()).then(Symbol::unknown));
        found.symbols
    }

    /// `qualifiers` are those of the object.
    pub(super) fn value_of_members(&mut self, members: &[Symbol<'s>], qualifiers: Words) -> Value<'s> {
        let values: Few<_> = members.iter().map(|member| self.value_of_member(member, qualifiers)).collect();
        let mut value = self.joined(values);
        // In C++ a bit-field has its declared type in some places and a promoted one in others.
        let has_cxx = self.cxx || self.lookup.has_cxx();
        let widest = members.iter().map(|member| member.bit_field).max().unwrap_or(BitField::No);
        value.ty = match widest {
            BitField::No => value.ty,
            _ if value.ty.kind == TypeKind::Scalar(Scalar::Int) => value.ty,
            // What is stored in one of `bool` is tested, and not cut to its width (C17 6.3.1.2).
            _ if self
                .lookup
                .scalars(&value.ty)
                .is_some_and(|all| !all.all(self.lookup.models(), |it| it != Scalar::Bool)) =>
            {
                value.ty
            }
            _ if self.cxx
                && value.enumerated
                && self.lookup.underlying(&value.ty).is_some_and(|own| own.is_like_int || own.scoped) =>
            {
                value.ty
            }
            BitField::Narrow if !has_cxx && members.iter().all(|member| member.bit_field == BitField::Narrow) => {
                Type::from(Scalar::Int).qualified(self.lookup.qualifiers(&value.ty))
            }
            BitField::Narrow | BitField::Wide => Type::default(),
        };
        value.unaligned = widest != BitField::No || self.lookup.qualifiers(&value.ty).contains(Words::MISALIGNED);
        value
    }

    fn value_of_member(&mut self, member: &Symbol<'s>, mut qualifiers: Words) -> Value<'s> {
        let mut value = self.value_of(&member.entity);
        if member.stored_type().is_none() || member.has(Words::REFERENCE) {
            return value;
        }
        qualifiers.set(Words::CONST, qualifiers.contains(Words::CONST) && !member.has(Words::MUTABLE));
        qualifiers |=
            if member.properties.attributes.contains(Attributes::PACKED) { Words::MISALIGNED } else { Words::empty() };
        value.ty = value.ty.qualified(qualifiers);
        if self.lookup.qualifiers(&value.ty).contains(Words::MISALIGNED) && self.needs_no_alignment(&value.ty) {
            value.ty = value.ty.without(Words::MISALIGNED);
        }
        value
    }

    fn needs_no_alignment(&mut self, ty: &Type<'s>) -> bool {
        match self.shape(ty) {
            Shape::Arithmetic(scalars, _) => scalars.all(self.lookup.models(), |scalar| scalar <= Scalar::UnsignedChar),
            Shape::Array(element) => self.needs_no_alignment(&element),
            Shape::Record(_) => self.lookup.records(ty).iter().all(|record| record.packed),
            Shape::Unknown | Shape::Void | Shape::Pointer(_) | Shape::Function(_) => false,
        }
    }

    pub(super) fn member(&mut self, base: NodeId, arrow: bool, name: u32) -> Typed<'s> {
        let (members, object) = self.members_of(base, arrow, name);
        let qualifiers = self.lookup.qualifiers(&object);
        let mut value = self.value_of_members(&members, qualifiers);
        let declared = Properties::of(&members);
        if !members.is_empty() && !members.iter().any(|member| member.needs_object() || member.is_unknown()) {
            // The object is evaluated all the same, so the whole is no constant.
            let constancy = self.constancy_of(&members, Binding::Global, &value);
            let effect = if value.lvalue { Effect::Variable(Binding::Global) } else { Effect::Nothing };
            value.constness = Constness::Variable;
            value.number = None;
            return Typed { constancy, declared, ..(value, if arrow { Effect::Dereference } else { effect }).into() };
        }
        let is_reference = declared.specifiers.contains(Words::REFERENCE);
        value.lvalue = arrow || is_reference || self.value(base).lvalue;
        value.xvalue = self.cxx && !value.lvalue;
        let effect = if arrow || is_reference { Effect::Dereference } else { Effect::Nothing };
        let mut typed = Typed { declared, ..(value, effect).into() };
        if declared.specifiers.contains(Words::MUTABLE) || members.is_empty() {
            typed.constancy = Constancy::Unknown;
        }
        typed
    }
}

/// Whether a member is declared without the help of a macro, so that the directives around it tell when it exists.
fn is_written_out(project: &Project, place: Place, name: &[u8]) -> bool {
    let Some(item) = project.outline(place.file).item_at(place.offset) else { return false };
    // For each open parenthesis, whether it follows the name of a macro.
    let (mut open, mut after_macro) = (Vec::new(), false);
    for token in project.index.lexer(place.file).at(item.range.start) {
        match token.text {
            _ if token.offset >= place.offset => return token.text == name && !open.contains(&true),
            b"(" => open.push(after_macro),
            b")" => _ = open.pop(),
            _ => {}
        }
        after_macro = token.is_identifier() && project.index.names.find(token.name()).is_some();
    }
    false
}
