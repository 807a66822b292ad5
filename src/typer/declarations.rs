//! Works out the types that declarations give, and declares their names.

use std::sync::Arc;

use demacro_transforms::ids::MacroId;

use super::scopes::Sought;
use super::typed_tree::{Need, NodeKind, Role};
use super::{BitField, Bound, Entity, Properties, Scalar, Shape, Signature, Symbol, Type, TypeKind, Typer};
use crate::parse::ast::{Base, Declaration, Declarator, Derived, Operand, Parameters, Words};
use crate::platform::Attributes;
use crate::project::Project;

impl<'s> Typer<'_, '_, 's> {
    pub(super) fn type_name(&mut self, declaration: &Declaration) -> Type<'s> {
        let base = self.base_type(declaration);
        self.declared_type(base, declaration, &declaration.declarators[0]).0
    }

    pub(super) fn base_type(&mut self, declaration: &Declaration) -> Type<'s> {
        let range = &declaration.base_range;
        let words = self.tokens.get(range.start as usize..range.end as usize).unwrap_or_default();
        let ty = match &declaration.base {
            Base::BuiltIn if words.iter().any(|word| word.is("void")) => TypeKind::Void.into(),
            Base::BuiltIn if words.iter().any(|word| word.is("bool")) && !self.cxx => {
                self.need(range.start, Need::Ordinary(b"bool"));
                Type::named("bool")
            }
            Base::BuiltIn => Scalar::from_words(words.iter().map(|word| word.text)).map(Type::from).unwrap_or_default(),
            Base::Name(at) => self.named_type(*at, Sought::Ordinary),
            Base::Qualified(path) => self.qualified_type(path),
            Base::Record(specifier) => self.record(declaration, specifier),
            Base::Enum(specifier) => self.enumeration(range, specifier),
            Base::TypeOf(operand) => self.type_of(operand, range.start),
            Base::Auto => Type::default(),
            Base::Absent => TypeKind::Absent.into(),
            Base::Other(inner) => {
                self.need(range.start, Need::UnmodelledType);
                inner.iter().for_each(|argument| _ = self.constant(argument, Role::Inspected));
                Type::default()
            }
        };
        let project = self.lookup.symbols.project;
        let ty = match self.type_macros.iter().find(|(tokens, _)| tokens == range) {
            _ if declaration.words.contains(Words::UNKNOWN) => Type::default(),
            Some(&(_, id)) if keeps_its_meaning(project, id, self.lookup.file) => {
                TypeKind::Macro(project.index.definition(id).spelling, Arc::new(ty)).into()
            }
            _ => ty,
        };
        ty.qualified(declaration.words)
    }

    /// What `typeof` or `decltype` gives ([dcl.type.decltype]).
    fn type_of(&mut self, operand: &Operand, start: u32) -> Type<'s> {
        let ty = self.unevaluated(operand, start, Role::Inspected);
        let node = self.tree.nodes.last().filter(|_| matches!(operand, Operand::Value(_)));
        match (self.text(start), node) {
            (b"typeof_unqual", _) => ty.unqualified(),
            (b"decltype", Some(node)) => {
                // The parentheses of `decltype` itself are the last node.
                let inner = &self.tree.nodes[self.tree.nodes.len() - 1 - usize::from(node.range.start == start + 1)];
                let is_name = matches!(inner.kind, NodeKind::Name | NodeKind::QualifiedName | NodeKind::Member { .. });
                let is_member = inner.declared.specifiers.contains(Words::MEMBER);
                match (is_name, inner.value.lvalue || inner.value.xvalue) {
                    // The declared type lacks what the object or the capture has added.
                    (true, _) if inner.declared.specifiers.contains(Words::REFERENCE) => Type::default(),
                    (true, _) if (is_member || inner.captured) && !ty.qualifiers.is_empty() => Type::default(),
                    (true, _) | (false, false) => ty,
                    (false, true) => TypeKind::Reference { to: Arc::new(ty), rvalue: inner.value.xvalue }.into(),
                }
            }
            _ => ty,
        }
    }

    /// The attributes of one declarator, without those of its parameters and of the members of its base type.
    fn attributes(&self, declaration: &Declaration, declarator: &Declarator) -> Attributes {
        if self.removed.attributes.is_empty() {
            return Attributes::empty();
        }
        let (base, own) = (&declaration.base_range, &declarator.range);
        let has_body = self.text(base.end.wrapping_sub(1)) == b"}";
        let first = declaration.declarators[0].range.start.max(base.end);
        let mut found = self.removed.attributes_at(declaration.range.start..base.start);
        if !has_body {
            found |= self.removed.attributes_at(base.start..first);
        }
        let mut start = own.start.max(base.end + u32::from(has_body && own.is_empty()));
        for derived in declarator.derived.iter().rev() {
            if let Derived::Function(parameters) = derived {
                found |= self.removed.attributes_at(start..parameters.range.start);
                start = parameters.range.end;
            }
        }
        let end = declarator.bits.as_ref().map_or(own.end, |bits| bits.range.end);
        (found | self.removed.attributes_at(start..end.max(base.end))) - Attributes::RESTRICT
    }

    /// The type that a declarator gives its name, and the attributes that it has.
    pub(super) fn declared_type(
        &mut self,
        mut base: Type<'s>,
        declaration: &Declaration,
        declarator: &Declarator,
    ) -> (Type<'s>, Attributes) {
        let attributes = self.attributes(declaration, declarator);
        // A typedef is the one place where an alignment becomes part of a type.
        let is_typedef = declaration.words.contains(Words::TYPEDEF);
        if attributes.contains(Attributes::QUALIFIER) || (is_typedef && attributes.contains(Attributes::ALIGNED)) {
            base = base.qualified(Words::EXTENDED);
        }
        let is_function = matches!(declarator.derived.last(), Some(Derived::Function(_)));
        if attributes.contains(Attributes::CHANGES_TYPE) || (attributes.contains(Attributes::UNKNOWN) && !is_function) {
            base = Type::default();
        }
        let mut ty = declarator.derived.iter().fold(base, |ty, derived| self.derive(ty, derived, attributes));
        if declaration.words.contains(Words::CONSTEXPR) && !is_function {
            ty = ty.qualified(Words::CONST);
        }
        (ty, attributes)
    }

    fn derive(&mut self, ty: Type<'s>, derived: &Derived, attributes: Attributes) -> Type<'s> {
        match derived {
            Derived::Pointer(words, after) => {
                let is_restricted = self
                    .removed
                    .attributes_at(*after..*after + words.iter().count() as u32)
                    .contains(Attributes::RESTRICT);
                ty.pointer().qualified(*words | if is_restricted { Words::RESTRICT } else { Words::empty() })
            }
            Derived::Reference { rvalue } => TypeKind::Reference { to: Arc::new(ty), rvalue: *rvalue }.into(),
            Derived::Array(None) => TypeKind::Array(Arc::new(ty), Bound::Absent).into(),
            Derived::Array(Some(size)) => {
                // A length that a macro gives may be another in another build.
                let (token, text) = (
                    &self.tokens[size.range.start as usize],
                    self.lookup.symbols.project.index.file(self.lookup.file).text,
                );
                let is_written =
                    size.range.len() == 1 && text.get(token.offset as usize).is_some_and(u8::is_ascii_digit);
                let size = self.constant(size, Role::Integer);
                let size = self.value(size);
                let number = size.number.filter(|&number| is_written || number == 0);
                let bound = match size.is_constant() || self.depth == 0 {
                    true => Bound::Constant(number.and_then(|number| number.try_into().ok())),
                    false => Bound::Variable,
                };
                TypeKind::Array(Arc::new(ty), bound).into()
            }
            Derived::Function(parameters) => {
                let signature = self.scoped(|typer| typer.signature(ty, parameters));
                let no_return = attributes.contains(Attributes::NO_RETURN);
                TypeKind::Function(Arc::new(Signature { no_return, ..signature })).into()
            }
            Derived::Other(inner) => {
                inner.iter().for_each(|expr| _ = self.constant(expr, Role::Inspected));
                Type::default()
            }
        }
    }

    /// Declares the parameters in the current scope.
    pub(super) fn signature(&mut self, result: Type<'s>, list: &Parameters) -> Signature<'s> {
        let parameters =
            list.declarations.iter().map(|parameter| self.parameter(parameter).without(Words::RESTRICT)).collect();
        let result = list.trailing_result.as_ref().map_or(result, |trailing| self.type_name(trailing));
        list.condition.iter().for_each(|condition| _ = self.constant(condition, Role::Condition(false)));
        let has_default = |parameter: &Declaration| parameter.declarators[0].initializer.is_some();
        Signature {
            result,
            parameters,
            required: list.declarations.iter().position(has_default).unwrap_or(list.declarations.len()),
            variadic: list.variadic,
            prototyped: list.prototyped,
            no_return: false,
            object: list.words & (Words::QUALIFIERS | Words::REFERENCE_QUALIFIED),
        }
    }

    /// Declares the parameters that one declaration names, and gives the type of the last.
    pub(super) fn parameter(&mut self, parameter: &Declaration) -> Type<'s> {
        let base = self.base_type(parameter);
        let mut last = Type::default();
        for declarator in &parameter.declarators {
            let (ty, attributes) = self.declared_type(base.clone(), parameter, declarator);
            let is_reference = self.referent(&ty).is_some();
            last = match self.shape(&ty) {
                Shape::Array(_) | Shape::Function(_) if !is_reference => self.lookup.decayed(&ty),
                _ => ty,
            };
            if let Some(at) = declarator.name {
                let specifiers = if is_reference { Words::REFERENCE } else { Words::empty() };
                let properties = Properties { attributes, specifiers };
                self.declare(at, Symbol { properties, ..self.symbol(at, Entity::Object(last.clone())) });
            }
        }
        last
    }

    pub(super) fn declaration(&mut self, declaration: &Declaration) {
        self.declare_all(declaration, Words::empty());
    }

    /// Declares what a declaration names, with some more specifiers. Gives the last as it is declared.
    pub(super) fn declare_all(&mut self, declaration: &Declaration, specifiers: Words) -> Option<Symbol<'s>> {
        let base = self.base_type(declaration);
        let mut last = None;
        for declarator in &declaration.declarators {
            last = match &declarator.owner {
                // It declares nothing new.
                Some(_) if self.offline => None,
                Some(owner) => self.inside_owner(owner, owner.segments.len(), |typer| {
                    typer.declarator(base.clone(), declaration, declarator, specifiers)
                }),
                None => self.declarator(base.clone(), declaration, declarator, specifiers),
            };
        }
        last
    }

    fn declarator(
        &mut self,
        base: Type<'s>,
        declaration: &Declaration,
        declarator: &Declarator,
        more: Words,
    ) -> Option<Symbol<'s>> {
        let is_object = !more.contains(Words::DEFINED) && self.is_misread_as_function(declarator);
        let (mut ty, attributes) = match is_object {
            true => (if declarator.derived.len() == 1 { base } else { Type::default() }, Attributes::empty()),
            false => self.declared_type(base, declaration, declarator),
        };
        let mut specifiers = (declaration.words - Words::QUALIFIERS) | more;
        if let Some(Derived::Function(parameters)) = declarator.derived.last() {
            specifiers |= parameters.words & (Words::NOEXCEPT | Words::DEFAULTED);
            specifiers
                .set(Words::DEDUCED, matches!(declaration.base, Base::Auto) && parameters.trailing_result.is_none());
        }
        let is_member = self.open_class().is_some();
        specifiers.set(Words::MEMBER, is_member);
        specifiers.set(Words::REFERENCE, self.referent(&ty).is_some());
        if declarator.initializer.is_some() {
            specifiers |= Words::DEFINED;
            if let TypeKind::Array(_, bound @ Bound::Absent) = &mut ty.kind {
                *bound = Bound::Constant(None);
            }
        }
        let bit_field = declarator.bits.as_ref().map_or(BitField::No, |bits| {
            let width = self.constant(bits, Role::Integer);
            let is_narrow = |width| self.lookup.models().iter().all(|&model| width < Scalar::Int.bits(model).into());
            let (project, file) = (self.lookup.symbols.project, self.lookup.file);
            let mut written = bits
                .range
                .clone()
                .filter_map(|at| project.index.lexer(file).at(self.tokens[at as usize].offset).next());
            let is_settled = !written.any(|token| project.may_follow_default(token.name(), file));
            if is_settled && self.value(width).number.is_some_and(is_narrow) {
                BitField::Narrow
            } else {
                BitField::Wide
            }
        });
        let entity = if specifiers.contains(Words::TYPEDEF) { Entity::Typedef } else { Entity::Object }(ty.clone());
        let named = declarator.name.map_or_else(|| Symbol::of(entity.clone()), |at| self.symbol(at, entity.clone()));
        let mut symbol = Symbol { properties: Properties { attributes, specifiers }, bit_field, ..named };
        if let Some(at) = declarator.name.filter(|_| !specifiers.intersects(Words::TYPEDEF | Words::EXTERN)) {
            self.need_complete(at, &ty);
        }
        self.initialize(&mut symbol, declaration, declarator);
        if !is_member && !self.offline && !is_object {
            self.default_arguments(declarator);
        }
        match declarator.name.filter(|_| declarator.owner.is_none()) {
            _ if is_member => self.add_member(symbol.clone(), declaration, declarator),
            Some(at) => self.declare(at, symbol.clone()),
            None if declarator.bindings.is_empty() => self.declare_anonymous_union(&ty, declaration),
            None => self.declare_bindings(&symbol, &declarator.bindings),
        }
        Some(symbol)
    }

    /// The grammar reads `T x(a, b);` as a function even if `a` is a variable.
    fn is_misread_as_function(&mut self, declarator: &Declarator) -> bool {
        let Some(Derived::Function(list)) =
            declarator.derived.last().filter(|_| self.cxx && self.open_class().is_none())
        else {
            return false;
        };
        list.declarations.iter().any(|parameter| match parameter.base {
            Base::Name(at) if parameter.declarators[0].name.is_none() => {
                let token = &self.tokens[at as usize];
                match self.locals.iter().rfind(|local| local.text == token.text) {
                    Some(local) => !matches!(local.symbol.entity, Entity::Typedef(_) | Entity::Tag(..)),
                    // No one declares a function in a block with a type that is not known.
                    None if self.depth > 0 => !self.lookup.is_type_name(token),
                    None => {
                        let mut declared = self.lookup.symbols.project.declarations(token.name(), self.lookup.file);
                        declared.next().is_some() && !self.lookup.is_type_name(token)
                    }
                }
            }
            _ => false,
        })
    }
}

/// Whether the name of a macro means one type throughout a unit, so that it can be written in place of that type.
fn keeps_its_meaning(project: &Project, id: MacroId, file: demacro_transforms::ids::FileId) -> bool {
    let (own, name) = (project.index.definition(id), project.index.names.of(id));
    let visible = project.visible(name, file);
    let is_rival = |&other: &MacroId| {
        let other_definition = project.index.definition(other);
        other != id
            && other_definition.file == own.file
            && !project.graph.exclusive(own.file, own.branch, other_definition.branch)
            && !(project.is_default(id) || project.is_default(other))
    };
    let is_harmless =
        |at: demacro_transforms::ids::Place| visible.len() == 1 && at.file == own.file && at.offset < own.start;
    !visible.iter().any(is_rival) && project.undefinitions(name, file).all(is_harmless)
}
