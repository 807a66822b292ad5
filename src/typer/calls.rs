//! Types calls.

use smallvec::{SmallVec, smallvec};

use super::expressions::Typed;
use super::lookup::Few;
use super::overloads::Candidate;
use super::scopes::Resolved;
use super::typed_tree::{Binding, CastStyle, Constancy, Context, Effect, HiddenCallKind, Need, NodeId, NodeKind, Role};
use super::{Entity, Properties, Scalar, Shape, Symbol, Type, TypeKind, Typer, Value, built_in};
use crate::lex::Name;
use crate::parse::ast::{Expr, ExprKind, Words};
use crate::platform::{self, Attributes, library};

/// What is called.
pub(super) struct Callee<'s> {
    /// The position of its last name, and that name unless it is a member's or there is none.
    pub at: u32,
    pub name: &'s [u8],
    pub is_qualified: bool,
    pub binding: Option<Binding>,
    pub symbols: Few<Symbol<'s>>,
    /// The qualifiers of the object whose member it is.
    pub object: Words,
}

impl<'s> Typer<'_, '_, 's> {
    /// Also gives the kind of the node, since `T(x)` is written as a call is.
    pub(super) fn call(&mut self, function: &Expr, arguments: &[Expr]) -> (NodeKind, Typed<'s>) {
        let at = function.range.start;
        let name = if matches!(function.kind, ExprKind::Name) { self.text(at) } else { b"" };
        if let Some(result) = self.special_call(name, at, arguments) {
            return (NodeKind::Call, result);
        }
        let first = self.tree.nodes.len();
        let callee = self.callee(function);
        let names_type = |symbol: &Symbol| matches!(symbol.entity, Entity::Typedef(_) | Entity::Tag(..));
        let is_standard = built_in::typedef(name).is_some() && !matches!(callee.binding, Some(Binding::Local { .. }));
        if !self.cxx || !(is_standard || (!callee.symbols.is_empty() && callee.symbols.iter().all(names_type))) {
            return (NodeKind::Call, self.call_function(&callee, arguments));
        }
        let is_plain = is_standard
            || (callee.binding == Some(Binding::Global)
                && !callee.is_qualified
                && !self.lookup.has_several_homes(Name::of(name)));
        let ty = if is_plain { TypeKind::Named(name).into() } else { self.lookup.type_of(&callee.symbols) };
        self.tree.nodes.truncate(first);
        if let (Shape::Arithmetic(..) | Shape::Pointer(_), [operand]) = (self.shape(&ty), arguments) {
            return (NodeKind::Cast(CastStyle::Functional), self.cast(ty, operand));
        }
        self.construct(&ty, &arguments.iter().collect::<Vec<_>>());
        self.note_temporary(at, &ty);
        (NodeKind::Opaque, (Value::of(ty), Effect::Opaque).into())
    }

    /// Adds the node of a callee.
    fn callee(&mut self, function: &Expr) -> Callee<'s> {
        let (first, at) = (self.tree.nodes.len(), function.range.end - 1);
        let (name, is_qualified) = (self.text(at), matches!(function.kind, ExprKind::Qualified(_)));
        let named = |typer: &mut Self, resolved: Resolved<'s>| {
            let mut typed = typer.value_named(&resolved);
            if !resolved.symbols.is_empty() && resolved.symbols.iter().all(|symbol| symbol.signature().is_some()) {
                (typed.effect, typed.constancy) = (Effect::Nothing, Constancy::Constant);
            }
            let Resolved { binding, symbols, qualifiers: object, .. } = resolved;
            (typed, Callee { at, name, is_qualified, binding: Some(binding), symbols, object })
        };
        let unnamed =
            Callee { at, name: b"", is_qualified, binding: None, symbols: Few::new(), object: Words::empty() };
        let (mut typed, callee) = match &function.kind {
            ExprKind::Name => {
                let resolved = self.resolve(at);
                named(self, resolved)
            }
            ExprKind::Qualified(path) => {
                let resolved = self.resolve_qualified(path);
                named(self, resolved)
            }
            ExprKind::Member { base, arrow, name } if self.cxx => {
                // A member function gets the address of its object, and may change it.
                let base = self.operand(base, if *arrow { Role::Pointer } else { Role::AddressTaken });
                let (symbols, object) = self.members_of(base, *arrow, *name);
                let object = self.lookup.qualifiers(&object);
                let value = self.value_of_members(&symbols, object);
                let effect =
                    if *arrow && self.may_overload(b"->", &[base]) { Effect::Opaque } else { Effect::Dereference };
                (
                    Typed { declared: Properties::of(&symbols), ..(value, effect).into() },
                    Callee { symbols, object, ..unnamed },
                )
            }
            _ => {
                let id = self.operand(function, Role::Callee);
                // A function in parentheses is the same function, but a pointer has none of its promises.
                let inner = &self.tree.nodes[self.tree.innermost(id)];
                let properties = Properties { specifiers: Words::empty(), ..inner.declared };
                let symbol = Symbol { properties, ..Symbol::of(Entity::Object(self.value(id).ty.clone())) };
                return Callee { symbols: smallvec![symbol], ..unnamed };
            }
        };
        if is_qualified && callee.binding == Some(Binding::Unresolved) {
            typed.effect = Effect::Opaque;
        }
        let id = self.add_node(self.kind_of(function), function.range.clone(), first, typed);
        self.set_role(id, Role::Callee);
        callee
    }

    fn call_function(&mut self, callee: &Callee<'s>, arguments: &[Expr]) -> Typed<'s> {
        let (at, name) = (callee.at, callee.name);
        let mut candidates = self.viable(callee, arguments.len());
        let declared =
            candidates.iter().map(|candidate| candidate.properties).reduce(Properties::join).unwrap_or_default();
        let is_library = self.is_library_function(callee);
        self.need_definition(callee);
        // An intrinsic may need a constant operand, whatever its declaration says.
        let is_system =
            |symbol: &Symbol| symbol.place.is_some_and(|place| self.lookup.symbols.project.is_system(place.file));
        let is_intrinsic = library::is_intrinsic(name)
            || (library::is_built_in(name) && candidates.is_empty())
            || (declared.attributes.contains(Attributes::ALWAYS_INLINE) && callee.symbols.iter().all(is_system));
        let is_immediate = declared.specifiers.contains(Words::CONSTEVAL);
        let first_constant = if is_intrinsic || is_immediate { Some(0) } else { library::first_constant_operand(name) };
        let mut ids = SmallVec::<[_; 8]>::new();
        for (position, argument) in arguments.iter().enumerate() {
            let is_constant = first_constant.is_some_and(|first| position >= first);
            let change = |context: &mut Context| {
                if is_constant {
                    (context.constant, context.static_initializer) = (Some(at), false);
                }
            };
            ids.push(self.within(change, |typer| typer.expression(argument)));
        }
        let is_open = self.cxx && !is_library && self.may_have_unseen_overloads(callee, &ids);
        if is_open && !self.is_matched_exactly(&candidates, &ids) {
            self.need(at, Need::Overloads(name));
            candidates.clear();
        }
        self.pass(&ids, &candidates, is_open);

        let results = candidates.iter().map(|candidate| candidate.signature.result.clone());
        let mut result = results.reduce(|a, b| if a == b { a } else { self.join_results(&a, &b) }).unwrap_or_default();
        if self.cxx && is_library {
            result = self.library_overload(callee, &candidates, &ids, result);
        }
        let uses_default =
            self.cxx && candidates.iter().any(|candidate| candidate.signature.parameters.len() > ids.len());
        let is_pure = is_library && platform::pure_function(name);
        let effect = match () {
            // A default argument can name the caller.
            _ if is_intrinsic || uses_default || declared.attributes.contains(Attributes::RETURNS_TWICE) => {
                Effect::CallSite
            }
            _ if candidates.is_empty() => Effect::Opaque,
            _ if (is_library && library::never_returns(name))
                || candidates.iter().any(|own| own.signature.no_return) =>
            {
                Effect::NoReturn
            }
            _ if is_pure => Effect::PureCall,
            _ => Effect::Call,
        };
        let is_pointer = callee.symbols.iter().any(|symbol| symbol.signature().is_none() || symbol.name.is_none());
        let constancy = match () {
            _ if is_immediate => Constancy::Immediate,
            _ if declared.specifiers.contains(Words::CONSTEXPR) && !is_pointer => Constancy::Constant,
            // Compilers work out some of the library's functions.
            _ if candidates.is_empty() || is_pointer || is_pure || is_intrinsic => Constancy::Unknown,
            _ if candidates.iter().any(|own| own.properties.specifiers.contains(Words::CONSTEXPR)) => {
                Constancy::Unknown
            }
            _ => Constancy::RunTime,
        };
        if uses_default {
            self.hide_call(at, HiddenCallKind::DefaultArgument, None);
        }
        self.need_complete(at, &result);
        self.note_temporary(at, &result);
        let value = self.typed(result);
        let is_scalar = !value.lvalue
            && !value.xvalue
            && matches!(self.shape(&value.ty), Shape::Arithmetic(..) | Shape::Pointer(_));
        let value = Value { ty: if is_scalar { value.ty.unqualified() } else { value.ty }, ..value };
        Typed { constancy, declared, ..(value, effect).into() }
    }

    /// In C++ a call needs the body of a function that is `inline` ([basic.def.odr]) or deduces its result.
    fn need_definition(&mut self, callee: &Callee<'s>) {
        let awaits_body = |symbol: &Symbol| {
            symbol.signature().is_some()
                && symbol.properties.specifiers.intersects(Words::INLINE | Words::DEDUCED)
                && !symbol.properties.specifiers.intersects(Words::DEFINED | Words::DEFAULTED)
        };
        if self.cxx && callee.symbols.iter().any(awaits_body) {
            let definitions = callee.symbols.iter().filter(|symbol| symbol.has(Words::DEFINED));
            let need = self.one_of(self.text(callee.at), definitions.filter_map(|symbol| symbol.place).collect());
            self.need(callee.at, need);
        }
    }

    fn join_results(&mut self, a: &Type<'s>, b: &Type<'s>) -> Type<'s> {
        let is_reference = self.referent(a).is_some() || self.referent(b).is_some();
        if is_reference { Type::default() } else { self.lookup.join(a, b) }
    }

    /// Whether a name means the standard library's function, and not one that the tree defines or declares otherwise.
    fn is_library_function(&mut self, callee: &Callee<'s>) -> bool {
        let symbols = self.lookup.symbols;
        let standard = symbols.prelude.get(&Name::of(callee.name)).and_then(|all| all.first()?.signature());
        let is_the_same = |symbol: &Symbol<'s>| match (symbol.place, symbol.signature()) {
            (_, None) => false,
            (None, Some(_)) => true,
            (Some(place), Some(_)) if symbols.project.is_system(place.file) => true,
            (Some(place), Some(own)) => {
                !symbol.properties.specifiers.intersects(Words::STATIC | Words::DEFINED)
                    && self.lookup.namespace_at(place).path.is_empty()
                    && standard.is_some_and(|standard| !own.prototyped || self.are_alike(own, standard))
            }
        };
        callee.binding == Some(Binding::Global) && callee.symbols.iter().all(is_the_same)
    }

    /// The calls that are not calls of functions.
    fn special_call(&mut self, name: &'s [u8], at: u32, arguments: &[Expr]) -> Option<Typed<'s>> {
        if let (Some(ty), [operand]) = (built_in::suffix_macro(name), arguments) {
            self.need(at, Need::Ordinary(name));
            let ty = if let TypeKind::Mixed(scalars) = ty.kind { self.lookup.name_for(scalars) } else { ty };
            return Some(self.within(|context| context.constant = Some(at), |typer| typer.cast(ty, operand)));
        }
        let (role, ty, effect) = match name {
            b"assert" => {
                self.need(at, Need::Ordinary(name));
                (Role::Condition(false), TypeKind::Void.into(), Effect::CallSite)
            }
            b"__builtin_expect" => (Role::Converted(Scalar::Long.into()), Scalar::Long.into(), Effect::Nothing),
            // C++ has overloaded functions instead, and old programs have functions of their own.
            _ if library::classifies_floating(name) && !self.cxx && self.is_only_the_librarys(name) => {
                self.need(at, Need::Ordinary(name));
                (Role::Deduced, Scalar::Int.into(), Effect::PureCall)
            }
            b"__builtin_constant_p" => (Role::Inspected, Scalar::Int.into(), Effect::CallSite),
            b"noexcept" if self.cxx => (Role::Inspected, Scalar::Bool.into(), Effect::Opaque),
            b"typeid" if self.cxx => (Role::Inspected, Type::default(), Effect::Opaque),
            _ if platform::frame_bound(name) => (Role::Unknown, Type::default(), Effect::CallSite),
            _ => return None,
        };
        let change = |context: &mut Context| match name {
            b"assert" => (context.may_be_discarded, context.conditional) = (true, Some(at)),
            b"__builtin_constant_p" => context.constant = Some(at),
            b"noexcept" => (context.unevaluated, context.constant) = (Some(at), None),
            _ => {}
        };
        self.within(change, |typer| arguments.iter().for_each(|argument| _ = typer.operand(argument, role.clone())));
        Some((Value::of(ty), effect).into())
    }

    fn is_only_the_librarys(&self, name: &[u8]) -> bool {
        let project = self.lookup.symbols.project;
        project.declarations(Name::of(name), self.lookup.file).all(|at| project.is_system(at.file))
            && self.locals.iter().all(|local| local.text != name)
    }

    /// The C++ library overloads some C functions for other floating types, and for `const`.
    fn library_overload(
        &mut self,
        callee: &Callee<'s>,
        candidates: &[Candidate<'s>],
        arguments: &[NodeId],
        result: Type<'s>,
    ) -> Type<'s> {
        if library::is_overloaded_on_const(callee.name) {
            return Type::default();
        }
        let parameters = candidates.iter().flat_map(|candidate| candidate.signature.parameters.iter().zip(arguments));
        let overloaded = parameters.filter(|(parameter, _)| {
            library::is_overloaded_on_integers(callee.name) || parameter.kind == TypeKind::Scalar(Scalar::Double)
        });
        let overloaded: Vec<_> =
            overloaded.map(|(parameter, &id)| (parameter, id, self.value(id).ty.clone())).collect();
        let is_exact = overloaded.iter().all(|(parameter, _, ty)| self.is_exact_match(ty, parameter));
        for &(parameter, id, _) in &overloaded {
            self.tree.nodes[id].role = if is_exact { Role::Overloaded(vec![parameter.clone()]) } else { Role::Unknown };
        }
        if is_exact { result } else { Type::default() }
    }

    /// Gives the arguments their roles. With `is_open`, there may be other functions than the candidates.
    fn pass(&mut self, arguments: &[NodeId], candidates: &[Candidate<'s>], is_open: bool) {
        let signatures = || candidates.iter().map(|candidate| &candidate.signature);
        for (position, &id) in arguments.iter().enumerate() {
            let mut types: Few<_> =
                signatures().filter_map(|signature| signature.parameters.get(position).cloned()).collect();
            types.dedup();
            let is_format = signatures().any(|signature| match signature.parameters.get(position + 1) {
                Some(next) => *next == Type::named("va_list"),
                None => signature.variadic && signature.parameters.len() == position + 1,
            });
            let role = match types.len() {
                _ if candidates.is_empty() => Role::Unknown,
                0 => Role::Variadic,
                1 if is_format => Role::Format(types.remove(0)),
                1 if !self.cxx || (candidates.len() == 1 && !is_open) => Role::Converted(types.remove(0)),
                _ => Role::Overloaded(types.into_vec()),
            };
            self.set_role(id, role);
        }
    }

    /// Types the arguments of a constructor.
    pub(super) fn construct(&mut self, class: &Type<'s>, arguments: &[&Expr]) {
        let is_constructor =
            |member: &&Symbol| member.signature().is_some_and(|own| own.result.kind == TypeKind::Absent);
        let mut symbols = Few::new();
        for record in self.lookup.records(class) {
            symbols.extend(record.members.iter().filter(is_constructor).cloned());
            // A template, or the constructors of a base, may take the arguments in any way.
            symbols.extend(
                (record.has_gaps || record.special.contains(super::Special::UNSEEN_CONSTRUCTOR)).then(Symbol::unknown),
            );
        }
        let callee = Callee { at: 0, name: b"", is_qualified: false, binding: None, symbols, object: Words::empty() };
        let candidates = self.viable(&callee, arguments.len());
        let ids: Vec<_> = arguments.iter().map(|argument| self.expression(argument)).collect();
        // The constructors that copy and move need no declaration.
        self.pass(&ids, &candidates, arguments.len() == 1);
    }
}
