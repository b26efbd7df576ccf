"""A recursive function: guess what any call does, and widen that until the body stays within it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from treeguard.extract.data import limits, mutation
from treeguard.extract.interpreter import frames
from treeguard.extract.loops.closing import outliving
from treeguard.extract.state.findings import Conditions, Hazard, NeverEnds, TooComplexError
from treeguard.extract.state.log import Change
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Closure
from treeguard.extract.state.scopes import Summary
from treeguard.extract.state.values import Value
from treeguard.logic.lattice import join, widen
from treeguard.logic.shapes import NOTHING, Shape, shape
from treeguard.logic.terms import TRUE
from treeguard.model.diagnostics import Location

_PASSES_BEFORE_WIDENING = 2
_MOST_PASSES = 16


def _deeper(closure: Closure) -> Location:
    """A location for what a recursive call raises, unlike that of any hazard in the body."""
    return replace(closure.code.at, end_column=0)


def summarise(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    if summary := m.scope.summaries.get(closure):
        return _deeper_call(m, closure, args, summary)
    summary = Summary(m.state(), [arg.shape for arg in args])
    m.dependence.vary_with(*(arg.term for arg in args))
    at, mark = m.at, m.log.mark()
    with m.within(m.scope._replace(summaries={**m.scope.summaries, closure: summary})):
        conditions = _grow(m, closure, summary)
    m.restore(summary.entry)
    m.point_at(at)
    for hazard in conditions.hazards.values():
        # A recursive call's hazard is only for handlers in the body: it repeats one of the others.
        if hazard.location != _deeper(closure):
            m.propagate(hazard._replace(exact=False), (summary.entry, mark))
    m.may_raise(NeverEnds, f"the recursion of `{closure.code.name}` may not end")
    _havoc(m, summary)
    return m.fresh(summary.result)


def _grow(m: Machine, closure: Closure, summary: Summary) -> Conditions:
    """Follow the body, with the summary for deeper calls, until it shows nothing new."""

    def contents() -> object:
        shapes = [*summary.arguments, summary.result]
        return shapes, dict(summary.places), dict(summary.containers), len(summary.errors)

    for summary.passes in range(_MOST_PASSES):
        assumed, mark = contents(), m.log.mark()
        m.restore(summary.entry)
        with m.collecting() as conditions:
            _havoc(m, summary)
            result = frames.inline(m, closure, [m.fresh(of) for of in summary.arguments])
        summary.result = _covering(summary, summary.result, result.shape)
        for key, value in m.log.written_since(mark):
            if old := m.held_before(summary.entry, key):
                of = summary.places.get(key, old.shape)
                summary.places[key] = _covering(summary, of, value.shape)
        for change in m.log.changes_since(mark):
            if new := mutation.summarised(shape(change.compound), summary.started).compound():
                of = summary.containers.get(which := (new.origins, new.kind, new.cls), NOTHING)
                summary.containers[which] = _covering(summary, of, shape(new))
        summary.errors.update(dict.fromkeys(hazard.error for hazard in conditions.hazards.values()))
        if assumed == contents():
            return conditions
    raise TooComplexError


def _covering(summary: Summary, old: Shape, more: Shape) -> Shape:
    new = join(old, outliving(more, summary.started))
    return widen(old, new) if summary.passes >= _PASSES_BEFORE_WIDENING else new


def _deeper_call(m: Machine, closure: Closure, args: Sequence[Value], summary: Summary) -> Value:
    given = zip(summary.arguments, args, strict=True)
    summary.arguments = [_covering(summary, old, arg.shape) for old, arg in given]
    # Count as an effect, so that `reuse` does not keep a result that rests on the guess.
    m.dependence.note_effect(summary.started)
    _havoc(m, summary, args)
    limits.may_reach(m, RecursionError)
    for error in summary.errors:
        what = f"`{closure.code.name}` may raise"
        m.propagate(Hazard(_deeper(closure), error, what, TRUE, TRUE, exact=False))
    return m.fresh(summary.result)


def _havoc(m: Machine, summary: Summary, args: Sequence[Value] = ()) -> None:
    """Apply every write and change in place that the summary allows a call to make."""
    # In the summary, the lists that one line makes in any call share an origin. Those of this call
    # keep their own too, since an operand or an iterator in no variable has only that.
    since = summary.started
    young = {o for x in (*args, *m.store.values()) for o in x.shape.origins if o.serial > since}
    for key, value in list(m.store.items()):
        if not value.shape.origins.isdisjoint(young):
            m.place(key, Value(value.term, mutation.also_summarised(value.shape, since)))
    mark = m.log.mark()
    for new in filter(None, (of.compound() for of in summary.containers.values())):
        members = {o for o in young if mutation.summary_origin(o, since) in new.origins}
        m.log.changes.append(Change(new.origins | members, new))
    for key, value in list(m.store.items()):
        if (after := mutation.refreshed(m, value, mark)) is not value:
            m.put(key, after)
    for key, of in summary.places.items():
        m.put(key, m.fresh(of))
