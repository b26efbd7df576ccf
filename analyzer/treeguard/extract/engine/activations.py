"""Running one of the user's functions, and not running it again for the same arguments.

A module-level function is run without the caller's path, so it always gives the same term.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from treeguard.extract.engine import execute, interference, recursion
from treeguard.extract.engine.branches import merge
from treeguard.extract.engine.findings import Exit, Footprint, State, Trace
from treeguard.extract.engine.machine import BY_IDENTITY, BY_ORDER, Machine
from treeguard.extract.engine.objects import Closure, Frame
from treeguard.extract.engine.values import (
    NO_BINDING,
    NO_ITEMS,
    NO_VALUE,
    NONE_VALUE,
    OWN,
    Key,
    Value,
    wrapped,
)
from treeguard.logic.lattice import rewritten, with_origins
from treeguard.logic.membership import shaped
from treeguard.logic.operations import operation
from treeguard.logic.paths import START
from treeguard.logic.shapes import (
    INF,
    LIVE,
    UNSETTLED,
    Atom,
    Box,
    Exact,
    Int,
    Origin,
    Process,
    Text,
)
from treeguard.logic.terms import (
    TRUE,
    Term,
    apply,
    has_unknown_since,
    next_serial,
    substitute,
    variable,
)
from treeguard.model.actions import Call

_WORK_BEFORE_GENERALISING = 48
_HELPER = operation("helper")


class Outcome(NamedTuple):
    value: Value
    returns: bool
    trace: Trace
    footprint: Footprint
    state_read: tuple[tuple[Key, Value], ...]
    fragility: int
    origins: tuple[Origin, ...]
    """Those of the arguments."""
    started: int
    state_written: tuple[tuple[Key, Value], ...] = ()
    is_erratic: bool = False
    """Whether it may rest on where objects lie in memory."""


def activate(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    """The result of a call; for a generator, all that it yields."""
    code = closure.code
    m.entered.add((code.at.path, code.at.line))
    signature = (closure, tuple(arg.shape for arg in args if arg.shape.box("function")))
    outer_calls = m.calls
    if not code.name.startswith("<") and m.frame.code:
        m.calls = (*m.calls, Call(code.name, m.at))
    depth = sum(other is closure for other, _ in m.active)
    if closure in m.summaries or signature in m.active or depth > 4:
        result = recursion.summarise(m, closure, args)
    else:
        m.active.append(signature)
        shared = closure.frame.serial < m.imported_by
        if shared and not any(arg.shape.traits & LIVE for arg in args):
            result = _shared(m, closure, args)
        else:
            result = inline(m, closure, args)
        m.active.pop()
    m.calls = outer_calls
    return m.narrowed(result)


def inline(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    """Run the body on the caller's path."""
    before, mark = m.state(), len(m.written)
    value, returns, trace = _run(m, closure, args)
    m.path = before.path
    for hazard in trace.hazards.values():
        m.propagate(hazard, (before, mark))
    return _resume(m, value, returns, trace)


def _resume(m: Machine, value: Value, returns: bool, trace: Trace) -> Value:
    m.given(trace.known)
    if not returns:
        m.stop(1)
    return value if returns else NO_VALUE


def _run(m: Machine, closure: Closure, args: Sequence[Value]) -> tuple[Value, bool, Trace]:
    code, before, at = closure.code, m.state(), m.at
    frame = Frame(closure.frame.module, closure.frame, code.local_names, code)
    outer = m.frame, m.exits, m.output, m.oldest_effect, m.flattening
    m.frame, m.exits, m.oldest_effect = frame, [], INF
    handling, m.handling = m.handling, ()
    m.output = (frame.serial, ".output") if code.is_generator else None
    m.flattening &= code.is_generator
    for name in code.local_names:
        m.place((frame.serial, name), NO_BINDING)
    for parameter, arg in zip(code.parameters, args, strict=True):
        m.place((frame.serial, parameter.name), Value(arg.term, arg.shape))
    if m.output:
        m.place(m.output, wrapped(NO_ITEMS))
        if m.sink:
            m.sinks[m.output], m.sink = m.sink, None
    with m.apart() as trace:
        execute.block(m, code.body)
    m.handling = handling
    if code.is_generator and not interference.is_comprehension(code):
        _stops_become_errors(trace)
    exits = [*m.exits, Exit("return", m.state(), NONE_VALUE)]
    value = merge(m, [(each.state, each.value) for each in exits])
    returns = m.path.doubt <= before.path.doubt
    value = (m.peek(m.output) if m.output else None) or value
    if m.oldest_effect >= frame.serial and not value.shape.traits & LIVE:
        m.restore(before)
    elif not frame.closures:
        m.forget([key for key in m.store if key[0] == frame.serial])
    effect = m.oldest_effect
    m.frame, m.exits, m.output, m.oldest_effect, m.flattening = outer
    m.oldest_effect, m.at = min(m.oldest_effect, effect), at
    return Value(value.term, value.shape), returns, trace


def _stops_become_errors(trace: Trace) -> None:
    """A `StopIteration` that leaves a generator is a `RuntimeError`."""
    for (place, error), hazard in list(trace.hazards.items()):
        if issubclass(error, StopIteration):
            trace.hazards[place, error] = hazard._replace(error=RuntimeError)


def _shared(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    before, mark = m.state(), len(m.written)
    origins, key = _signature(m, closure, args)
    outcome = _recall(m, key, args, origins)
    saved, changes = None if outcome else m.checkpoint(), len(m.changes)
    if outcome is None:
        m.runs[closure] += 1
        costly = closure.calls_inside > 1 and (
            m.runs[closure] * closure.calls_inside > _WORK_BEFORE_GENERALISING
        )
        outcome = _generalised(m, closure, args) if costly and not origins else None
    outcome = outcome or _remember(m, closure, args, key, origins)
    if _needs_caller(m, outcome, args):
        if saved:
            m.rollback(saved)
            del m.changes[changes:]
        return inline(m, closure, args)
    m.footprint.absorb(outcome.footprint, m.calls)
    # The caller's tests, which the function was run without, may rule out a target of a read.
    writes = {at for rule, at in outcome.footprint.faults if rule != "nonlocal-read"}
    certain = outcome.footprint.certain
    m.footprint.certain |= certain & writes if m.path.subjects else certain
    m.fragility = max(m.fragility, outcome.fragility)
    m.varying |= outcome.value.term.free
    for place, value in outcome.state_written:
        m.put(place, Value(value.term, value.shape))
        m.varying |= value.term.free
    for hazard in outcome.trace.hazards.values():
        m.propagate(hazard, (before, mark))
    return _resume(m, outcome.value, outcome.returns, outcome.trace)


def _needs_caller(m: Machine, outcome: Outcome, args: Sequence[Value]) -> bool:
    """Whether running the function apart from its caller's loops and tests has cost too much."""
    if m.varying and not _repeats(m, outcome, args):
        # One result would stand for every iteration of the loop around the call.
        return True
    strays = (at for rule, at in outcome.footprint.faults if rule == "nonlocal-read")
    return bool(m.path.subjects) and any(at in m.blurred for at in strays)


def _repeats(m: Machine, outcome: Outcome, args: Sequence[Value]) -> bool:
    """Whether another call, with the same terms and shapes, surely gives the same."""
    inputs = [*args, *(value for _, value in outcome.state_read)]
    if outcome.fragility >= BY_ORDER and any(x.shape.traits & UNSETTLED for x in inputs):
        return False
    if outcome.fragility == BY_IDENTITY and (
        any(place in m.store for place, _ in outcome.state_read)
        or not all(isinstance(a, Process | Exact) for x in args for a in x.shape.atoms)
    ):
        return False
    return not outcome.is_erratic


def _signature(
    m: Machine, closure: Closure, args: Sequence[Value]
) -> tuple[tuple[Origin, ...], Any]:
    """A key for the call, in which only the pattern of aliasing among local containers counts."""
    local = {o for arg in args for o in arg.shape.origins if o.serial >= m.imported_by}
    origins = tuple(sorted(local, key=lambda o: (o.serial, str(o.site))))
    plain = {origin: Origin(-2, i, origin.unique) for i, origin in enumerate(origins)}
    shapes = [with_origins(arg.shape, lambda o: plain.get(o, o)) for arg in args]
    return origins, (closure, m.flattening, m.caught, *(arg.term for arg in args), *shapes)


def _recall(m: Machine, key: Any, args: Sequence[Value], now: tuple[Origin, ...]) -> Outcome | None:
    for outcome in m.memo.get(key, ()):
        outcome: Outcome  # type: ignore[no-redef]
        if not all((m.peek(place) or NO_VALUE).matches(old) for place, old in outcome.state_read):
            continue
        # The key forgets which local containers the arguments are, but a variable may hold one.
        held = frozenset().union(*(value.shape.origins for _, value in outcome.state_read))
        is_renamed = outcome.origins != now and not held.isdisjoint((*outcome.origins, *now))
        if is_renamed or not _repeats(m, outcome, args):
            continue
        m.loaded += outcome.state_read
        return outcome._replace(value=_renamed(outcome, now))
    return None


def _renamed(outcome: Outcome, now: tuple[Origin, ...]) -> Value:
    """The remembered value, made of this call's arguments and of new containers."""
    names = dict(zip(outcome.origins, now, strict=True))
    young = (o for o in outcome.value.shape.origins if o.serial > outcome.started)
    for origin in sorted(young, key=lambda o: (o.serial, str(o.site))):
        names[origin] = origin._replace(serial=next_serial())
    return Value(outcome.value.term, with_origins(outcome.value.shape, lambda o: names.get(o, o)))


def _remember(
    m: Machine, closure: Closure, args: Sequence[Value], key: Any, origins: tuple[Origin, ...]
) -> Outcome:
    outer = m.path, m.footprint, m.calls, m.varying, m.fragility, m.unrolled
    effect, started, loaded, runs = m.oldest_effect, next_serial(), len(m.loaded), m.runs.total()
    m.path, m.footprint, m.calls, m.fragility, m.unrolled = START, Footprint(), (), 0, 1
    m.varying, m.oldest_effect = frozenset().union(*(arg.term.free for arg in args)), INF
    before, written, changes = m.state(), len(m.written), len(m.changes)
    visiting, m.visiting = m.visiting, frozenset()
    erratic, m.erratic_since = m.erratic_since, INF
    value, returns, trace = _run(m, closure, args)
    m.visiting = visiting
    read = tuple({place: old for place, old in m.loaded[loaded:] if place[0] == OWN}.items())
    m.loaded[loaded:] = read
    outcome = Outcome(value, returns, trace, m.footprint, read, m.fragility, origins, started)
    is_pure = m.oldest_effect > started and not value.shape.traits & LIVE
    # A set of new objects is harmless to `len` or `any`, whose terms leave out its order.
    outcome = outcome._replace(is_erratic=_is_erratic(m, value.term, trace, is_pure=is_pure))
    m.erratic_since = min(erratic, m.erratic_since) if outcome.is_erratic else erratic
    if is_pure:
        m.memo.setdefault(key, []).append(outcome)
    elif len(m.changes) == changes and (writer := _as_writer(m, outcome, before, written)):
        m.memo.setdefault(key, []).append(writer)
    closure.calls_inside = max(closure.calls_inside, m.runs.total() - runs)
    m.oldest_effect, varying = min(effect, m.oldest_effect), m.varying
    m.path, m.footprint, m.calls, m.varying, m.fragility, m.unrolled = outer
    m.varying |= varying
    return outcome


def _is_erratic(m: Machine, result: Term, trace: Trace, *, is_pure: bool) -> bool:
    """Whether what the running code does may rest on where objects lie in memory."""
    if m.erratic_since == INF:
        return False
    conditions = (hazard.condition for hazard in trace.hazards.values())
    return not is_pure or has_unknown_since(m.erratic_since, result, *conditions)


def _as_writer(m: Machine, outcome: Outcome, before: State, mark: int) -> Outcome | None:
    """The outcome with its writes, if it only assigns plain values to the process's variables."""
    places = dict.fromkeys(place for place, _ in m.written[mark:] if place[0] < outcome.started)
    after = tuple((place, m.peek(place) or NO_VALUE) for place in places)
    values = [outcome.value, *(value for _, value in after)]
    if (
        m.summaries
        or not (places and outcome.returns)
        or (outcome.fragility or outcome.trace.hazards or outcome.footprint.faults)
        or any(place[0] != OWN for place in places)
        or any(value.shape.origins or value.shape.traits & LIVE for value in values)
    ):
        return None
    # A write in one branch keeps the old value in the other, so that counts as read.
    inputs = (*places, *(place for place, _ in outcome.state_read))
    read = {place: before.store.get(place) or m.base[place] for place in inputs}
    return outcome._replace(state_read=tuple(read.items()), state_written=after)


def _generalised(m: Machine, closure: Closure, args: Sequence[Value]) -> Outcome | None:
    """One run for all numbers and strings, when a helper is called with very many of them."""

    def general(atom: Atom, _: int) -> Atom:
        if isinstance(atom, Int):
            return Int(0 if atom.low >= 0 else -INF, INF)
        return Text() if isinstance(atom, Exact) and isinstance(atom.value, str) else atom

    broad = [
        Value(variable(("argument", closure.serial, i)), rewritten(arg.shape, general))
        if any(isinstance(atom, Int | Text | Box) for atom in arg.shape.atoms)
        and not arg.shape.box("function")
        else arg
        for i, arg in enumerate(args)
    ]
    variables = [new.term for new, old in zip(broad, args, strict=True) if new is not old]
    if not variables:
        return None
    before, key = m.checkpoint(), _signature(m, closure, broad)[1]
    outcome = _recall(m, key, broad, ())
    if outcome is None:
        outcome = _remember(m, closure, broad, key, ())
        m.rollback(before)
        if not any(kept is outcome for kept in m.memo.get(key, ())):
            return None
    if outcome.state_written:
        return None
    inputs = [arg.term for arg in args] + [value.term for _, value in outcome.state_read]
    helper = _HELPER.of(outcome.value.term.serial)
    term = m.coin(*inputs) if outcome.fragility else apply(helper, *inputs)
    trace, anything = Trace(), {v: m.coin(*inputs) for v in variables}
    trace.known = shaped(term, outcome.value.shape)
    for place, hazard in outcome.trace.hazards.items():
        condition = substitute(hazard.condition, anything)
        trace.hazards[place] = hazard._replace(condition=condition, known=TRUE, exact=False)
    return outcome._replace(value=Value(term, outcome.value.shape), trace=trace)
