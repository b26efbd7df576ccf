"""Calling a value: finding what it is, and binding arguments to parameters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from treeguard.extract.data import classes, interference, iterables, limits
from treeguard.extract.data.errors import error_class, new_error
from treeguard.extract.data.interference import Moment
from treeguard.extract.interpreter import frames, recursion, reuse
from treeguard.extract.operations import arguments, records
from treeguard.extract.state.branches import cases
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Closure, KeywordNames, Lazy, Native, TypeForm
from treeguard.extract.state.registry import NEVER_OVERFLOW, PASS_THROUGH
from treeguard.extract.state.seqs import Args, Keywords, Seq, as_seq, as_value
from treeguard.extract.state.values import Value, constant, fields_of
from treeguard.logic.shapes import Compound
from treeguard.logic.traits import LIVE
from treeguard.model.actions import CallSite


def call(m: Machine, callee: Value, args: Args, keywords: Keywords) -> Value:
    at = m.at

    def call_one(one: Value) -> Value:
        m.point_at(at)
        return _call(m, one, args, keywords)

    result = cases(m, callee, call_one)
    m.point_at(at)
    return result


def _call(m: Machine, callee: Value, args: Args, keywords: Keywords) -> Value:
    static, compound = callee.shape.static(), callee.shape.compound()
    if isinstance(static, Native):
        return _native(m, static, args, keywords)
    if isinstance(static, Class):
        return records.construct(m, static, args, keywords)
    if isinstance(static, TypeForm) and static.name in ("[]", "new"):
        return call(m, static.args[0], args, keywords)
    if isinstance(static, TypeForm) and not _is_true_union(static):
        return m.opaque("a call of this type")
    if compound and compound.kind == "function":
        return _closure(m, callee, compound, args, keywords)
    if compound and compound.kind == "method":
        function, receiver = fields_of(callee, compound)
        return call(m, function, [callee.receiver or receiver, *args], keywords)
    if compound and compound.kind == "partial":
        if compound.parts is None:
            return m.opaque("a call of one of several partials", "Use lambdas.")
        function, *given = fields_of(callee, compound)
        names = compound.cls_as(KeywordNames).names
        split = len(given) - len(names)
        named = dict(zip(names, given[split:], strict=True))
        return call(m, function, [*given[:split], *args], {**named, **keywords})
    if (result := classes.special(m, callee, "__call__", args, keywords)) is not None:
        return result
    if compound and compound.kind == "staticmethod":
        return call(m, fields_of(callee, compound)[0], args, keywords)
    return m.fail(TypeError, "this value may not be callable")


def _is_true_union(form: TypeForm) -> bool:
    """Whether it is like `int | str`, which is not callable. `int | int` is `int`, which is."""
    sides = [arg.shape.static() for arg in form.args if form.name == "|"]
    return len({side.name for side in sides if isinstance(side, Class | Native)}) == 2


def _native(m: Machine, native: Native, args: Args, keywords: Keywords) -> Value:
    values = [as_value(arg) if isinstance(arg, Seq) else arg for arg in args]
    if error_class(constant(native)) and not keywords:
        return new_error(m, native, args)
    if native.run is None:
        return m.opaque(f"a call of `{native.name}`")
    if undefined := m.undefined([*values, *keywords.values()]):
        return undefined
    if not native.spreads and any(isinstance(arg, Seq) for arg in args):
        return m.opaque(f"a call of `{native.name}` with any number of arguments")
    operands = [*values, *keywords.values()]
    run = partial(arguments.run_model, m, native.name, native.run, args, keywords)
    if native.name not in NEVER_OVERFLOW:
        what = (native, *(isinstance(arg, Seq) for arg in args), *keywords)
        run = partial(limits.may_overflow, m, what, operands, run)
    start = Moment(m) if m.conditions.catchers and _has_iterator(operands) else None
    with interference.holding(m, operands[native.follows :]):
        result = run()
    made = result.shape.static()
    if isinstance(made, Lazy) and all(made is not each.shape.static() for each in operands):
        made.passes_through |= native.name in PASS_THROUGH
    if start:
        # Python may raise at any element, before the later ones have done what they do.
        start.havoc_handlers()
    return result


def _has_iterator(operands: Sequence[Value]) -> bool:
    return any(iterables.is_iterator(atom) for value in operands for atom in value.shape.atoms)


def _closure(m: Machine, callee: Value, atom: Compound, args: Args, keywords: Keywords) -> Value:
    closure = atom.cls_as(Closure)
    code = closure.code
    names = [p.name for p in code.parameters if p.default]
    defaults = dict(zip(names, fields_of(callee, atom), strict=True))
    bound = arguments.bind(m, code.parameters, args, keywords, defaults.get)
    if isinstance(bound, Value):
        return bound
    if not code.is_generator:
        return activate(m, closure, bound)
    at = m.at

    def produce(*values: Value) -> Seq:
        m.point_at(at)
        return as_seq(activate(m, closure, values))

    return iterables.lazy(m, produce, *bound, code=code)


def activate(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    """The result of a call of the user's function; for a generator, all that it yields."""
    code, scope = closure.code, m.scope
    m.sites.entered.add((code.at.path, code.at.line))
    if not code.name.startswith("<") and m.frame.code:
        scope = scope._replace(calls=(*scope.calls, CallSite(code.name, m.at)))
    signature = (closure, tuple(arg.shape for arg in args if arg.shape.compound("function")))
    depth = sum(other is closure for other, _ in scope.active)
    if closure in scope.summaries or signature in scope.active or depth > 4:
        follow = recursion.summarise
    else:
        scope = scope._replace(active=(*scope.active, signature))
        is_global = closure.frame.serial < m.imported_by
        is_reusable = is_global and not any(arg.shape.traits & LIVE for arg in args)
        follow = reuse.call_once if is_reusable else frames.inline
    with m.within(scope):
        return m.narrowed(follow(m, closure, args))
