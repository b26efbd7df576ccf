"""Following a module-level function only once for the same arguments.

It is run without its caller's tests, so a guard and a statement that call it get one term.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from treeguard.extract.interpreter import frames
from treeguard.extract.state.dependence import BY_IDENTITY, BY_ORDER
from treeguard.extract.state.findings import Conditions
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import Closure
from treeguard.extract.state.program import CallResult
from treeguard.extract.state.values import NO_VALUE, OWN, Mark, Value
from treeguard.logic.lattice import rewritten, with_origins
from treeguard.logic.membership import shaped
from treeguard.logic.operations import operation
from treeguard.logic.shapes import INF, Atom, Compound, Exact, Int, Origin, Process, Text
from treeguard.logic.terms import TRUE, apply, has_unknown_since, next_serial, substitute, variable
from treeguard.logic.traits import LIVE, UNSETTLED

_WORK_BEFORE_GENERALISING = 48
_HELPER = operation("helper")


def call_once(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    before, mark = m.state(), m.log.mark()
    origins, key = _signature(m, closure, args)
    result = _recall(m, key, args, origins)
    saved = None if result else m.checkpoint()
    if result is None:
        work = m.memo.count_run(closure) * closure.calls_inside
        costly = closure.calls_inside > 1 and work > _WORK_BEFORE_GENERALISING
        result = _generalised(m, closure, args) if costly and not origins else None
    result = result or _remember(m, closure, args, key, origins)
    if _needs_caller(m, result, args):
        if saved:
            m.rollback(saved)
            m.log.replace_changes(mark, ())
        return frames.inline(m, closure, args)
    m.footprint.absorb(result.footprint, m.scope.calls)
    # The caller's tests, which the function was run without, may rule out a target of a read.
    writes = {at for rule, at in result.footprint.faults if rule != "nonlocal-read"}
    certain = result.footprint.certain
    m.footprint.certain.update(certain & writes if m.path.subjects else certain)
    m.dependence.note_fragility(result.fragility)
    m.dependence.vary_with(result.value.term)
    for place, value in result.state_written:
        m.put(place, Value(value.term, value.shape))
        m.dependence.vary_with(value.term)
    for hazard in result.conditions.hazards.values():
        m.propagate(hazard, (before, mark))
    return frames.resume(m, result.value, result.returns, result.conditions)


def _needs_caller(m: Machine, result: CallResult, args: Sequence[Value]) -> bool:
    """Whether a result that ignores the caller's loops and tests is wrong, or too coarse."""
    if m.dependence.varying and not _repeats(m, result, args):
        # One result would stand for every iteration of the loop around the call.
        return True
    far_reads = (at for rule, at in result.footprint.faults if rule == "nonlocal-read")
    return bool(m.path.subjects) and any(at in m.sites.ambiguous for at in far_reads)


def _repeats(m: Machine, result: CallResult, args: Sequence[Value]) -> bool:
    """Whether another call, with the same terms and shapes, surely gives the same."""
    inputs = [*args, *(value for _, value in result.state_read)]
    if result.fragility >= BY_ORDER and any(x.shape.traits & UNSETTLED for x in inputs):
        return False
    if result.fragility == BY_IDENTITY and (
        any(place in m.store for place, _ in result.state_read)
        or not all(isinstance(a, Process | Exact) for x in args for a in x.shape.atoms)
    ):
        return False
    return not result.uses_addresses


def _signature(
    m: Machine, closure: Closure, args: Sequence[Value]
) -> tuple[tuple[Origin, ...], Hashable]:
    """A key for the call, in which only the pattern of aliasing among local containers counts."""
    local = {o for arg in args for o in arg.shape.origins if o.serial >= m.imported_by}
    origins = tuple(sorted(local, key=lambda o: (o.serial, str(o.site))))
    plain = {origin: Origin(-2, i, origin.unique) for i, origin in enumerate(origins)}
    shapes = [with_origins(arg.shape, lambda o: plain.get(o, o)) for arg in args]
    context = m.scope.is_flattened, m.scope.caught_limits
    return origins, (closure, *context, *(arg.term for arg in args), *shapes)


def _recall(
    m: Machine, key: Hashable, args: Sequence[Value], now: tuple[Origin, ...]
) -> CallResult | None:
    for result in m.memo.results.get(key, ()):
        if not all((m.peek(place) or NO_VALUE).matches(old) for place, old in result.state_read):
            continue
        # The key omits which local containers were passed, which matters if `p.xs` is one of them.
        held = frozenset().union(*(value.shape.origins for _, value in result.state_read))
        is_renamed = result.origins != now and not held.isdisjoint((*result.origins, *now))
        if is_renamed or not _repeats(m, result, args):
            continue
        m.log.loaded.extend(result.state_read)
        return result._replace(value=_renamed(result, now))
    return None


def _renamed(result: CallResult, now: tuple[Origin, ...]) -> Value:
    """The remembered value, with this call's origins for the arguments and new ones elsewhere."""
    names = dict(zip(result.origins, now, strict=True))
    young = (o for o in result.value.shape.origins if o.serial > result.started)
    for origin in sorted(young, key=lambda o: (o.serial, str(o.site))):
        names[origin] = origin._replace(serial=next_serial())
    return Value(result.value.term, with_origins(result.value.shape, lambda o: names.get(o, o)))


def _remember(
    m: Machine, closure: Closure, args: Sequence[Value], key: Hashable, origins: tuple[Origin, ...]
) -> CallResult:
    """Follow the call without its caller's tests, and keep the result if it can be replayed."""
    started, mark, runs = next_serial(), m.log.mark(), m.memo.runs.total()
    with m.isolated():
        m.dependence.vary_with(*(arg.term for arg in args))
        before = m.state()
        value, returns, conditions = frames.run(m, closure, args)
        inner, footprint = m.dependence, m.footprint
    read = tuple({place: old for place, old in m.log.loaded_since(mark) if place[0] == OWN}.items())
    m.log.replace_loaded(mark, read)
    result = CallResult(
        value, returns, conditions, footprint, read, inner.fragility, origins, started
    )
    is_pure = inner.oldest_effect > started and not value.shape.traits & LIVE
    # A set of new objects is harmless to `len` or `any`, whose terms leave out its order.
    shown = value.term, *(hazard.condition for hazard in conditions.hazards.values())
    since = inner.addresses_since
    if since < INF and (not is_pure or has_unknown_since(since, *shown)):
        result = result._replace(uses_addresses=True)
        m.dependence.note_addresses(since)
    if is_pure:
        m.memo.add(key, result)
    elif not m.log.changes_since(mark) and (writer := _as_writer(m, result, before, mark)):
        m.memo.add(key, writer)
    closure.calls_inside = max(closure.calls_inside, m.memo.runs.total() - runs)
    return result


def _as_writer(m: Machine, result: CallResult, before: State, mark: Mark) -> CallResult | None:
    """The result with its writes, for a helper that only does `p.x = <no container>`."""
    places = dict.fromkeys(
        place for place, _ in m.log.written_since(mark) if place[0] < result.started
    )
    after = tuple((place, m.peek(place) or NO_VALUE) for place in places)
    values = [result.value, *(value for _, value in after)]
    if (
        m.scope.summaries
        or not (places and result.returns)
        or (result.fragility or result.conditions.hazards or result.footprint.faults)
        or any(place[0] != OWN for place in places)
        or any(value.shape.origins or value.shape.traits & LIVE for value in values)
    ):
        return None
    # A write in one branch keeps the old value in the other, so that counts as read.
    inputs = (*places, *(place for place, _ in result.state_read))
    read = {place: before.store.get(place) or m.base[place] for place in inputs}
    return result._replace(state_read=tuple(read.items()), state_written=after)


def _generalised(m: Machine, closure: Closure, args: Sequence[Value]) -> CallResult | None:
    """Run a much-called helper once, with its numbers and strings widened, for all such calls."""

    def general(atom: Atom, _: int) -> Atom:
        if isinstance(atom, Int):
            return Int(0 if atom.low >= 0 else -INF, INF)
        return Text() if isinstance(atom, Exact) and isinstance(atom.value, str) else atom

    broad = [
        Value(variable(("argument", closure.serial, i)), rewritten(arg.shape, general))
        if any(isinstance(atom, Int | Text | Compound) for atom in arg.shape.atoms)
        and not arg.shape.compound("function")
        else arg
        for i, arg in enumerate(args)
    ]
    variables = [new.term for new, old in zip(broad, args, strict=True) if new is not old]
    if not variables:
        return None
    before, key = m.checkpoint(), _signature(m, closure, broad)[1]
    result = _recall(m, key, broad, ())
    if result is None:
        result = _remember(m, closure, broad, key, ())
        m.rollback(before)
        if not any(kept is result for kept in m.memo.results.get(key, ())):
            return None
    if result.state_written:
        return None
    inputs = [arg.term for arg in args] + [value.term for _, value in result.state_read]
    helper = _HELPER.of(result.value.term.serial)
    term = m.fresh_term(*inputs) if result.fragility else apply(helper, *inputs)
    conditions, anything = Conditions(), {v: m.fresh_term(*inputs) for v in variables}
    conditions.assume(shaped(term, result.value.shape))
    for place, hazard in result.conditions.hazards.items():
        condition = substitute(hazard.condition, anything)
        conditions.hazards[place] = hazard._replace(condition=condition, known=TRUE, exact=False)
    return result._replace(value=Value(term, result.value.shape), conditions=conditions)
