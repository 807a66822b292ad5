//! Judges one call with the facts of each of its instantiations, and says which signatures would serve it.

use demacro_transforms::candidate::Passing;
use demacro_transforms::reason::{Code, Reason};

use super::demand::{Access, Demand};
use super::operation::{Operation, Probed};
use super::{operators, syntax};
use crate::checks::order::Evaluation;
use crate::checks::{argument, call};
use crate::compiler::facts::{Fact, Traits};
use crate::observe::{ArgumentUse, Call, Fit, Passings, Returning};
use crate::source::FileKind;
use crate::summary::interfaces::{Class, Mention};
use crate::typer::typed_tree::{Constancy, NodeId, NodeKind, Role, UnaryOperator};
use crate::typer::{Lookup, Scalar, TypeKind};

const PASSINGS: [Passing; 3] = [Passing::Value, Passing::ConstReference, Passing::Reference];

/// Completes the summary of a call. The reason in a success is one for review.
pub fn check<'s>(
    it: Probed<'_, 's>,
    arguments: &mut [ArgumentUse<'s>],
    lookup: &mut Lookup<'_, 's>,
    summary: &mut Call<'s>,
) -> Result<Option<Reason>, Reason> {
    let site = it.site;
    syntax::check_default_arguments(it)?;
    summary.uses_globals |= operators::check(it, lookup, &mut summary.needs)?;
    // Two source files may each have a class of one name, whose instances the linker would take for one
    // ([basic.def.odr]).
    let is_of_source =
        |class: &Class| matches!(site.typed.project.index.file(class.place.file).kind, FileKind::Unit(_));
    let names = site.argument_nodes().filter_map(|id| it.fact(id)).flat_map(Fact::names);
    summary.uses_globals |= names.flat_map(|name| it.visible.classes(name.name.as_bytes())).any(is_of_source);
    let is_lost_temporary = |id: &NodeId| {
        let is_written = it.facts.get(id).is_some_and(|fact| fact.is_prvalue() && it.has_noticeable_destructor(fact));
        !site.own.contains(id) && (is_written || it.makes_unwritten_object(*id, &Fact::void()))
    };
    if site.root.is_none() && site.nodes.iter().any(is_lost_temporary) {
        return Err(Reason::about(Code::HiddenCall, site.at, "the destructor of a temporary in an argument"));
    }
    // Only a name can be found by argument-dependent lookup, or have default arguments.
    if site.argument_nodes().any(|id| it.is(id, Traits::FUNCTION) && *site.typed.tree.role(id) == Role::Callee) {
        return Err(Reason::about(Code::Overloaded, site.at, "a function that is passed to it"));
    }
    // The template may be instantiated later, when a pointer to the class converts to more types ([temp.point]).
    let is_incomplete = |word: &str| {
        let mut classes = it.visible.classes(word.as_bytes()).peekable();
        classes.peek().is_some()
            && classes.all(|class| class.place.file == site.at.file && class.place.offset > site.at.offset)
    };
    let leads_to_incomplete = |id: NodeId| {
        !it.node(id).context.in_template && it.fact(id).is_some_and(|fact| fact.words().any(is_incomplete))
    };
    if site.argument_nodes().any(leads_to_incomplete) {
        return Err(Reason::about(Code::TypeObserved, site.at, "a class that is not complete yet"));
    }
    // In another configuration the template may be instantiated with an array, which a copy would turn into a pointer.
    let is_measured_in_template = |&id: &NodeId| {
        let is_measured = matches!(user(it, id), Some(Operation::SizeOf));
        is_measured && it.node(id).context.in_template && !it.is(id, Traits::ARRAY)
    };
    if arguments.iter().flat_map(|it| &it.occurrences).any(is_measured_in_template) {
        return Err(Reason::about(Code::TypeObserved, site.at, "the size of an argument in a template"));
    }
    let evaluation = Evaluation::new(site, lookup, Some(&it));
    if arguments.iter().any(|it| evaluation.fault(&it.occurrences, false) == Some(Code::DoubleEvaluation)) {
        return Err(call::finding(Code::DoubleEvaluation, site));
    }
    let (mut fit, doubt) = match (fit(it, &evaluation, arguments, lookup), evaluation.assuming_purity()) {
        (Ok(fit), _) => (fit, None),
        (Err(reason), Some((assumed, unknown))) if reason.code == Code::ArgumentEvaluation => {
            let doubt = Reason::about(Code::UnknownPurity, site.at, site.quoted(&it.node(unknown).range));
            (fit(it, &assumed, arguments, lookup)?, Some(doubt))
        }
        (Err(reason), _) => return Err(reason),
    };
    describe_result(it, &mut fit);
    settle_constancy(it, summary);
    check_constancy(it, summary)?;
    summary.fit = Some(Box::new(fit));
    Ok(doubt)
}

/// How each argument can be passed, for each way of returning that serves the caller.
fn fit<'s>(
    it: Probed<'_, 's>,
    evaluation: &Evaluation,
    arguments: &mut [ArgumentUse<'s>],
    lookup: &mut Lookup<'_, 's>,
) -> Result<Fit, Reason> {
    let (site, mut fit) = (it.site, Fit::default());
    let mut can_be_first = |argument: &mut ArgumentUse<'s>, passing: Passing| {
        argument.argument.passing = passing;
        evaluation.fault(&argument.occurrences, passing != Passing::Value).is_none()
            && argument::is_available(site, argument, lookup)
    };
    let orders: Vec<_> = arguments.iter_mut().map(|it| PASSINGS.map(|passing| can_be_first(it, passing))).collect();
    let mut refusal = Reason::about(Code::UsedAsLvalue, site.at, "its result");
    for returning in Returning::ALL {
        let Some((of_result, result)) = returned(it, returning) else { continue };
        let is_statement = site.root.is_none_or(|root| is_statement(it, root));
        if !is_statement && it.outlives_temporaries(result.as_ref().unwrap_or(&Fact::void()), of_result) {
            refusal = Reason::about(Code::CallSite, site.at, "a temporary in its body could be destroyed sooner");
            continue;
        }
        let of_argument = |((argument, order), name): ((&ArgumentUse, &[bool; 3]), &&[u8])| {
            let suits = PASSINGS.map(|passing| it.may_pass(&argument.occurrences, passing, of_result, result.as_ref()));
            let passings = Passings(std::array::from_fn(|at| suits[at] && order[at]));
            let code = if suits.contains(&true) { Code::ArgumentEvaluation } else { Code::TypeObserved };
            let refusal = || Reason::about(code, site.at, [b"the argument for `", *name, b"`"].concat());
            passings.best().map(|_| passings).ok_or_else(refusal)
        };
        match arguments.iter().zip(&orders).zip(site.body.parameters).map(of_argument).collect() {
            Ok(passings) => fit.passings[returning as usize] = Some(passings),
            Err(reason) if refusal.code != Code::ArgumentEvaluation => refusal = reason,
            Err(_) => {}
        }
    }
    if fit.passings.iter().any(Option::is_some) { Ok(fit) } else { Err(refusal) }
}

/// The operation that takes the value of a node, through parentheses.
fn user<'s>(it: Probed<'_, 's>, id: NodeId) -> Option<Operation<'s>> {
    it.node(it.wrapped(id)).parent.map(|parent| it.operation(parent))
}

fn is_statement(it: Probed, root: NodeId) -> bool {
    let whole = it.node(it.wrapped(root));
    whole.parent.is_none() && whole.role == Role::Discarded
}

/// What a way of returning asks of the body's value, and what it hands back. None if the caller needs more.
fn returned(it: Probed, returning: Returning) -> Option<(Demand, Option<Fact>)> {
    let nothing = (returning == Returning::Nothing).then_some((Demand::of(Access::Read), None));
    let Some(root) = it.site.root else { return nothing };
    let fact = it.fact(root)?;
    let (is_discarded, wanted) = (*it.site.typed.tree.role(root) == Role::Discarded, it.demand(root, fact, None));
    let is_argument = !it.site.own.contains(&it.bare(root));
    match returning {
        _ if fact.is_void() => nothing,
        Returning::Nothing => {
            let dies_sooner = fact.is_prvalue() && it.has_noticeable_destructor(fact) && !is_statement(it, root);
            // A cast to `void` silences a `[[nodiscard]]`, which another configuration may add.
            let is_silenced = matches!(user(it, root), Some(Operation::Cast(_)));
            nothing.filter(|_| is_discarded && acts(it, root) && !dies_sooner && !is_silenced)
        }
        // `return TRACED(file);` moves from a name, and would copy from a call ([class.copy.elision]).
        _ if fact.is(Traits::FUNCTION) || (is_argument && fact.is(Traits::CLASS)) => None,
        Returning::Copy => {
            let is_read = wanted.access == Access::Read && !(is_discarded && fact.is(Traits::VOLATILE));
            let serves = match () {
                // `auto` would drop the `const`.
                _ if fact.is_prvalue() => !(fact.is(Traits::CLASS) && fact.is(Traits::CONST)),
                _ if it.may_be_bit_field(root, fact) => false,
                _ if fact.is(Traits::ARRAY) => is_read && wanted.decays && fact.is(Traits::CONST),
                _ => is_read && fact.is_scalar() && (fact.is(Traits::XVALUE) || !it.may_tell_rvalue(wanted)),
            };
            let kind =
                if fact.is(Traits::ARRAY) { Traits::POINTER } else { fact.traits - Traits::LVALUE - Traits::XVALUE };
            serves.then(|| (Demand::value(fact), Some(Fact { traits: kind, ty: fact.ty.clone() })))
        }
        // `T &MAX(T &, U &)` would be of no use to the next call.
        Returning::Reference if fact.is_scalar() && matches!(it.operation(it.bare(root)), Operation::Choice(_)) => None,
        // A volatile object is read where its expression is discarded, and one that a call returns is not
        // ([expr.context]).
        Returning::Reference if fact.is(Traits::VOLATILE) && wanted.access < Access::Unseen => None,
        Returning::Reference => {
            let is_misaligned = it.node(root).value.unaligned
                || (it.node(root).value.ty.is_unknown() && fact.is_scalar() && it.visible.mentions(Mention::Packing));
            let demand = Demand::of(if fact.is(Traits::CONST) && it.node(it.bare(root)).kind == NodeKind::Call {
                Access::Bound
            } else {
                Access::Object
            });
            (fact.is(Traits::LVALUE) && !is_misaligned && it.binds(root)).then(|| (demand, Some(fact.clone())))
        }
    }
}

/// Whether an expression can stand as a statement without `-Wunused-value`.
fn acts(it: Probed, id: NodeId) -> bool {
    let id = it.bare(id);
    match it.operation(id) {
        Operation::Operator(b",", operands) => acts(it, operands[1]),
        Operation::Choice(operands) => operands[1..].iter().all(|&branch| acts(it, branch)),
        _ => {
            it.own_actions(id).into_iter().chain(it.use_actions(id)).any(|action| action.changes())
                && it.site.own.contains(&id)
        }
    }
}

fn describe_result(it: Probed, fit: &mut Fit) {
    let Some((root, fact)) = it.site.root.and_then(|root| Some((it.bare(root), it.fact(root)?))) else { return };
    let (site, node) = (it.site, it.node(root));
    let is_truth = match node.kind {
        NodeKind::Binary(operator) => operator.is_comparison() || operator.is_logical(),
        kind => kind == NodeKind::Unary(UnaryOperator::Not),
    };
    let is_spelled_cast = matches!(node.kind, NodeKind::Cast(_)) && matches!(node.value.ty.kind, TypeKind::Scalar(_));
    fit.fixed_result = match () {
        _ if is_truth && fact.ty == "bool" => Some("bool ".to_owned()),
        _ if is_spelled_cast => node.value.ty.spelling(true),
        _ => None,
    };
    let stays_prvalue = !matches!(it.operation(root), Operation::Choice(_) | Operation::Operator(b",", _));
    fit.is_prvalue = fact.is_prvalue() && stays_prvalue && site.own.contains(&root);
    let is_promoted =
        fact.is_arithmetic() && !fact.words().any(|word| word.contains("char") || matches!(word, "short" | "bool"));
    let has_type = |id: NodeId, ty: &str| it.fact(id).is_some_and(|it| it.ty == ty);
    fit.is_sum = is_promoted
        && site.argument_nodes().any(|id| has_type(id, &fact.ty))
        && site.argument_nodes().all(|id| has_type(id, &fact.ty) || has_type(id, "int"));

    // The source names the type if the typer knows it, or if the body at once combines the argument with a `double`.
    let is_named = |id: NodeId| it.node(id).value.ty.kind == TypeKind::Scalar(Scalar::Double);
    let is_converted = |id: NodeId| {
        let is_partner = |&other: &NodeId| {
            site.own.contains(&it.bare(other)) && is_named(other) && it.node(other).value.is_constant()
        };
        matches!(user(it, id), Some(Operation::Operator(b"+" | b"-" | b"*" | b"/", operands)) if operands.iter().any(is_partner))
            && has_type(id, "double")
            && !it.visible.mentions(Mention::LongDouble)
    };
    fit.is_of_doubles = fact.ty == "double"
        && site.argument_nodes().all(|id| is_named(id) || is_converted(id))
        && site
            .own
            .iter()
            .all(|&id| it.facts.get(&id).is_none_or(|it| it.ty == "double" || it.ty == "int" || it.ty == "bool"))
        && site.own.iter().all(|&id| it.node(id).kind != NodeKind::Call && it.node(id).kind != NodeKind::Name);
}

/// A template may be declared `constexpr` if any instantiation could be ([dcl.constexpr]). It is, where the body is
/// plain arithmetic or a call may have to be a constant.
fn settle_constancy(it: Probed, summary: &mut Call) {
    let (site, start) = (it.site, it.site.range().start);
    let is_certain = |id: NodeId| {
        let context = it.node(id).context;
        [context.conditional, context.unevaluated].iter().all(|since| since.is_none_or(|since| since < start))
    };
    let is_run_time = |&id: &NodeId| {
        let is_stream = it.facts.get(&id).is_some_and(|fact| fact.class_name().ends_with("stream"));
        is_certain(id) && (it.node(id).constancy == Constancy::RunTime || is_stream || it.is(id, Traits::VOLATILE))
    };
    let assigns = |&id: &NodeId| {
        matches!(it.node(id).kind, NodeKind::Assignment(_))
            || matches!(it.operation(id), Operation::Operator(b"++" | b"--", _))
    };
    let is_relaxed = site.root.is_none() || site.own.iter().any(assigns);
    let year = if is_relaxed { 2014 } else { 2011 };
    let is_required =
        site.root.map(|root| it.node(root).context).is_some_and(|it| it.constant.is_some() && !it.static_initializer);
    let is_possible = !site.own.iter().any(is_run_time) && site.typed.dialect.cxx_only() >= Some(year);
    summary.must_be_constant = is_required || (summary.must_be_constant && is_possible);
    let is_arithmetic = |&id: &NodeId| match it.operation(id) {
        Operation::Operator(token, operands) => {
            !it.may_be_overloaded(id, &operands)
                || (token != b"[" && operands.iter().all(|&id| it.is(id, Traits::ENUM)))
        }
        Operation::Cast(operand) => {
            [id, operand].iter().all(|&id| it.fact(id).is_some_and(|it| it.is_scalar() && !it.is(Traits::POINTER)))
        }
        Operation::Choice(_) => it.fact(id).is_some_and(Fact::is_scalar),
        Operation::Leaf => it.node(id).value.is_constant() || it.node(id).kind == NodeKind::Literal,
        Operation::Parentheses | Operation::SizeOf | Operation::Member { arrow: false, .. } => true,
        _ => false,
    };
    let is_plain = is_possible && site.own.iter().all(is_arithmetic);
    summary.constexpr_since = (summary.must_be_constant || is_plain).then_some(year);
}

/// Refuses a call that compilers work out before the program runs, where they would not do so for a function.
fn check_constancy(it: Probed, summary: &Call) -> Result<(), Reason> {
    let site = it.site;
    let Some(root) = site.root else { return Ok(()) };
    // No constant expression reinterprets an address ([expr.const]), but a static initialiser may.
    let reinterprets = |&id: &NodeId| match it.operation(id) {
        Operation::Cast(operand) => {
            [id, operand].iter().any(|&id| it.is(id, Traits::POINTER))
                || site.typed.text(it.node(id).range.start) == b"reinterpret_cast"
        }
        _ => false,
    };
    if summary.must_be_constant && it.node(root).context.static_initializer && site.own.iter().any(reinterprets) {
        return Err(call::finding(Code::ConstantRequired, site));
    }
    // Without optimisation, a test of a size drops the code that it guards and a test of a call does not.
    let is_known = |id: NodeId| it.node(id).context.unevaluated.is_some() || it.node(id).value.is_constant();
    let is_size =
        site.own.iter().any(|&id| matches!(it.operation(id), Operation::SizeOf)) && site.argument_nodes().all(is_known);
    // As in `i < COUNT(cells)`, a variable beside it leaves nothing to fold.
    let stays_known = |&id: &NodeId| match it.operation(id) {
        Operation::Operator(_, operands) if id != root => operands.iter().all(|&other| {
            it.node(other).range.contains(&it.node(root).range.start) || it.node(other).value.is_constant()
        }),
        operation => id == root || matches!(operation, Operation::Parentheses | Operation::Cast(_)),
    };
    let mut users = std::iter::successors(Some(root), |&id| it.node(id).parent).take_while(stays_known);
    let is_tested = users.any(|id| matches!(site.typed.tree.role(id), Role::Condition(_)));
    if is_size && is_tested && it.node(root).context.constant.is_none() {
        return Err(call::finding(Code::FoldedCondition, site));
    }
    Ok(())
}
