"""Matching the arguments of a call with the parameters of a function."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from treeguard.extract.data import containers, iterables
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.seqs import Args, Keywords, Seq, as_value, gathered
from treeguard.extract.state.values import NO_VALUE, Value
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.terms import const
from treeguard.model import ir


def bind(
    m: Machine,
    parameters: Sequence[ir.Parameter],
    args: Args,
    keywords: Keywords,
    default: Callable[[str], Value | None],
) -> list[Value] | Value:
    """A value for each parameter; or, if binding fails or is opaque, the result of the call."""
    positional = [p.name for p in parameters if p.kind in ("positional", "either")]
    kinds = {p.kind for p in parameters}
    head = next((i for i, arg in enumerate(args) if isinstance(arg, Seq)), len(args))
    if head < min(len(args), len(positional)):
        open_names = [name for name in positional[head:] if name not in keywords]
        if "*" in kinds or any(p.default for p in parameters if p.name in open_names):
            return m.opaque("a call with any number of arguments")
        rest = as_value(gathered(args[head:]))
        args = [*args[:head], *exactly(m, rest, len(open_names))]
    given = {n: arg for n, arg in zip(positional, args, strict=False) if isinstance(arg, Value)}
    extra = gathered(args[len(positional) :])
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
            value = containers.table_of(m, spare)
        else:
            value = given.get(name) or (keywords.get(name) if name in named else None)
            value = value or default(name)
        if value is None:
            return m.fail(TypeError, f"the argument `{name}` is missing")
        values.append(value)
    return values


def exactly(m: Machine, values: Value, count: int) -> list[Value]:
    """`f(*values)` as `count` arguments. A wrong length is a TypeError, and not a ValueError."""
    seq = iterables.iterate(m, values)
    if not seq.low == count == seq.high:
        wrong = f.not_(f.same(s.length(seq.term), const(count)))
        m.hazard(wrong, TypeError, "the number of arguments may be wrong")
    if not seq.low <= count <= seq.high:
        return [NO_VALUE] * count
    return seq.values() or [Value(s.at(seq.term, const(i)), seq.item) for i in range(count)]


def run_model(
    m: Machine, name: str, model: Callable[..., Value], args: Args, keywords: Keywords
) -> Value:
    """A model's own signature says which calls it understands. Any other is opaque."""
    try:
        return model(m, *args, **keywords)
    except TypeError as error:
        # A deeper traceback means a bug inside the model, and not a mismatch of arguments.
        if error.__traceback__ is None or error.__traceback__.tb_next is not None:
            raise
        return m.opaque(f"a call of `{name}` with these arguments")
