"""Calling a value: finding what it is, and binding arguments to parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from treeguard.extract.engine import (
    activations,
    classes,
    containers,
    evaluate,
    exceptions,
    interference,
    iteration,
    limits,
    records,
)
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Closure, Form, Lazy, Native
from treeguard.extract.engine.registry import NEVER_OVERFLOW, PASS_THROUGH
from treeguard.extract.engine.values import (
    NO_VALUE,
    Seq,
    Value,
    constant,
    fields_of,
    listed,
    record,
    unwrapped,
    wrapped,
)
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.shapes import CUSTOM, Box
from treeguard.logic.terms import const
from treeguard.model import ir

Args = Sequence[Value | Seq]
Keywords = Mapping[str, Value]


def call(m: Machine, callee: Value, args: Args = (), keywords: Keywords | None = None) -> Value:
    at = m.at

    def call_one(one: Value) -> Value:
        m.at = at
        return _call(m, one, args, keywords or {})

    result = cases(m, callee, call_one)
    m.at = at
    return result


def _call(m: Machine, callee: Value, args: Args, keywords: Keywords) -> Value:
    static, box = callee.shape.static(), callee.shape.box()
    if isinstance(static, Native):
        return _native(m, static, args, keywords)
    if isinstance(static, Class):
        return records.construct(m, static, args, keywords)
    if isinstance(static, Form) and static.name in ("[]", "new"):
        return call(m, static.args[0], args, keywords)
    if isinstance(static, Form) and not _is_true_union(static):
        return m.opaque("a call of this type")
    if box and box.kind == "function":
        return _closure(m, callee, box, args, keywords)
    if box and box.kind == "method":
        function, receiver = fields_of(callee, box)
        return call(m, function, [callee.receiver or receiver, *args], keywords)
    if box and box.kind == "partial":
        if box.parts is None:
            return m.opaque("a call of one of several partials", "Use lambdas.")
        function, *given = fields_of(callee, box)
        split = len(given) - len(box.cls.content)
        named = dict(zip(box.cls.content, given[split:], strict=True))
        return call(m, function, [*given[:split], *args], {**named, **keywords})
    if (result := classes.special(m, callee, "__call__", args, keywords)) is not None:
        return result
    if box and box.kind == "staticmethod":
        return call(m, fields_of(callee, box)[0], args, keywords)
    return m.fail(TypeError, "this value may not be callable")


def _is_true_union(form: Form) -> bool:
    """Which cannot be called, unlike `int | int`: that is `int` itself."""
    sides = [arg.shape.static() for arg in form.args if form.name == "|"]
    return len({side.name for side in sides if isinstance(side, Class | Native)}) == 2


def _native(m: Machine, native: Native, args: Args, keywords: Keywords) -> Value:
    values = [wrapped(arg) if isinstance(arg, Seq) else arg for arg in args]
    if exceptions.error_class(constant(native)) and not keywords:
        return exceptions.made(m, native, args)
    if native.run is None:
        return m.opaque(f"a call of `{native.name}`")
    if undefined := m.undefined([*values, *keywords.values()]):
        return undefined
    if not native.spreads and any(isinstance(arg, Seq) for arg in args):
        return m.opaque(f"a call of `{native.name}` with any number of arguments")
    operands = [*values, *keywords.values()]
    run = partial(_run_model, m, native, args, keywords)
    if native.name not in NEVER_OVERFLOW:
        what = (native, *(isinstance(arg, Seq) for arg in args), *keywords)
        run = partial(limits.may_overflow, m, what, operands, run)
    start = m.moment() if m.trace.catchers and _has_iterator(operands) else None
    with interference.holding(m, operands[native.follows :]):
        result = run()
    made = result.shape.static()
    if isinstance(made, Lazy) and all(made is not each.shape.static() for each in operands):
        made.passes_through |= native.name in PASS_THROUGH
    if start:
        # Python may raise at any element, before the later ones have done what they do.
        m.blur_handlers(start)
    return result


def _has_iterator(operands: Sequence[Value]) -> bool:
    return any(iteration.is_iterator(atom) for value in operands for atom in value.shape.atoms)


def _run_model(m: Machine, native: Native, args: Args, keywords: Keywords) -> Value:
    try:
        return native.run(m, *args, **keywords) if native.run else NO_VALUE
    except TypeError as error:
        # Raised by the call itself, not inside: the model does not take these arguments.
        if error.__traceback__ is None or error.__traceback__.tb_next is not None:
            raise
        return m.opaque(f"a call of `{native.name}` with these arguments")


def _closure(m: Machine, callee: Value, box: Box, args: Args, keywords: Keywords) -> Value:
    closure: Closure = box.cls
    code = closure.code
    names = [p.name for p in code.parameters if p.default]
    defaults = dict(zip(names, fields_of(callee, box), strict=True))
    bound = bind(m, code.parameters, args, keywords, defaults.get)
    if isinstance(bound, Value):
        return bound
    if not code.is_generator:
        return activations.activate(m, closure, bound)
    at = m.at

    def produce(*values: Value) -> Seq:
        m.at = at
        return unwrapped(activations.activate(m, closure, values))

    return iteration.lazy(m, produce, *bound, code=code)


def bind(
    m: Machine,
    parameters: Sequence[ir.Parameter],
    args: Args,
    keywords: Keywords,
    default: Callable[[str], Value | None],
) -> list[Value] | Value:
    """A value for each parameter; or, where there is none to be had, the result of the call."""
    positional = [p.name for p in parameters if p.kind in ("positional", "either")]
    kinds = {p.kind for p in parameters}
    head = next((i for i, arg in enumerate(args) if isinstance(arg, Seq)), len(args))
    if head < min(len(args), len(positional)):
        open_names = [name for name in positional[head:] if name not in keywords]
        if "*" in kinds or any(p.default for p in parameters if p.name in open_names):
            return m.opaque("a call with any number of arguments")
        rest = wrapped(evaluate.gathered(args[head:]))
        args = [*args[:head], *exactly(m, rest, len(open_names))]
    given = {n: arg for n, arg in zip(positional, args, strict=False) if isinstance(arg, Value)}
    extra = evaluate.gathered(args[len(positional) :])
    named = {p.name for p in parameters if p.kind in ("either", "keyword")}
    spare = {name: value for name, value in keywords.items() if name not in named}
    twice = given.keys() & named & keywords.keys()
    if extra.high and "*" not in kinds and not extra.low:
        return m.opaque("a call with any number of arguments")
    if twice or (extra.high and "*" not in kinds) or (spare and "**" not in kinds):
        return m.fail(TypeError, "the arguments do not fit the function")
    values = []
    for name, kind, *_ in parameters:
        value: Value | None
        if kind == "*":
            value = containers.pack(m, "tuple", extra)
        elif kind == "**":
            pairs = [record("tuple", [constant(key), each]) for key, each in spare.items()]
            value = containers.pack(m, "dict", listed(pairs))
        else:
            value = given.get(name) or (keywords.get(name) if name in named else None)
            value = value or default(name)
        if value is None:
            return m.fail(TypeError, f"the argument `{name}` is missing")
        values.append(value)
    return values


def exactly(m: Machine, values: Value, count: int) -> list[Value]:
    """The elements, as so many arguments. Unlike a target list, a call raises TypeError."""
    seq = iteration.iterate(m, values)
    if not seq.low == count == seq.high:
        wrong = f.not_(f.same(s.length(seq.term), const(count)))
        m.hazard(wrong, TypeError, "the number of arguments may be wrong")
    if not seq.low <= count <= seq.high:
        return [NO_VALUE] * count
    return seq.values() or [Value(s.at(seq.term, const(i)), seq.item) for i in range(count)]


def refuse_custom(m: Machine, *values: Value) -> Value | None:
    """Python would call the user's `__eq__` or `__hash__` here, in ways that are not followed."""
    if any(value.shape.traits & CUSTOM for value in values):
        return m.opaque("a class with its own `__eq__` or `__hash__` inside a container")
    return None
