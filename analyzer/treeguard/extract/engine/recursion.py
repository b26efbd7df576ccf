"""A recursive function, by a summary that is grown until its body bears it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from treeguard.extract.engine import activations, limits, mutation, rounds
from treeguard.extract.engine.findings import Hazard, NeverEnds, State, TooComplexError
from treeguard.extract.engine.machine import Change, Machine
from treeguard.extract.engine.objects import Closure
from treeguard.extract.engine.values import OWN, Key, Value
from treeguard.logic.lattice import join, rewritten, widen
from treeguard.logic.shapes import NOTHING, Atom, Box, Shape, shape
from treeguard.logic.terms import TRUE, next_serial
from treeguard.model.diagnostics import Location

_PASSES_BEFORE_WIDENING = 2
_MOST_PASSES = 16


class Summary:
    """What any call may be given, return, change and raise."""

    def __init__(self, m: Machine, args: Sequence[Value]) -> None:
        self.entry, self.started = m.state(), next_serial()
        self.shapes: dict[object, Shape] = {i: arg.shape for i, arg in enumerate(args)}
        """By parameter position, by place in the store, by changed container, and "result"."""
        self.errors: dict[type[BaseException], None] = {}
        self.passes = 0

    def cover(self, what: object, of: Shape, first: Shape = NOTHING) -> None:
        old = self.shapes.get(what, first)
        new = join(old, rounds.outliving(of, self.started))
        self.shapes[what] = widen(old, new) if self.passes >= _PASSES_BEFORE_WIDENING else new

    def cover_effects(self, m: Machine, written: int, changes: int) -> None:
        for key, value in m.written[written:]:
            old = self.entry.store.get(key) or (m.base.get(key) if key[0] == OWN else None)
            if old is not None:
                self.cover(key, value.shape, old.shape)
        for change in m.changes[changes:]:
            box = mutation.aged(shape(change.box), self.started).box()
            if box is not None:
                self.cover((box.origins, box.kind, box.cls), shape(box))

    def havoc(self, m: Machine, args: Sequence[Value] = ()) -> None:
        """Do whatever a call may do."""
        # The summary knows a container of this call as one of a crowd. It keeps its own origin
        # too, since an operand or an iterator that lies in no variable still goes by that.
        reachable = (o for value in (*args, *m.store.values()) for o in value.shape.origins)
        crowds = {o: mutation.crowd(o, self.started) for o in reachable if o.serial > self.started}

        def also_in_crowd(atom: Atom, _: int) -> Atom:
            if not isinstance(atom, Box):
                return atom
            return atom._replace(origins=atom.origins | {crowds.get(o, o) for o in atom.origins})

        for key, value in list(m.store.items()):
            if not value.shape.origins.isdisjoint(crowds):
                m.place(key, Value(value.term, rewritten(value.shape, also_in_crowd)))
        mark = len(m.changes)
        for what, of in self.shapes.items():
            if isinstance(what, tuple) and len(what) == 3 and (box := of.box()):
                members = {own for own, crowd in crowds.items() if crowd in box.origins}
                m.changes.append(Change(box.origins | members, box))
        for key, value in list(m.store.items()):
            if (after := mutation.refreshed(m, value, mark)) is not value:
                m.put(key, after)
        for what, of in list(self.shapes.items()):
            if isinstance(what, tuple) and len(what) == 2:
                place: Key = what
                m.put(place, m.fresh(of))


def _deeper(closure: Closure) -> Location:
    """Where a deeper call raises. No code is there, even if all the code shares one location."""
    return replace(closure.code.at, end_column=0)


def summarise(m: Machine, closure: Closure, args: Sequence[Value]) -> Value:
    summary: Summary | None = m.summaries.get(closure)
    if summary is not None:
        for i, arg in enumerate(args):
            summary.cover(i, arg.shape)
        # What rests on a guess must not be remembered.
        m.oldest_effect = min(m.oldest_effect, summary.started)
        summary.havoc(m, args)
        limits.may_reach(m, RecursionError)
        for error in summary.errors:
            what = f"`{closure.code.name}` may raise"
            m.propagate(Hazard(_deeper(closure), error, what, TRUE, TRUE, exact=False))
        return m.fresh(summary.shapes.get("result", NOTHING))
    summary = m.summaries[closure] = Summary(m, args)
    m.varying = m.varying.union(*(arg.term.free for arg in args))
    at, mark = m.at, len(m.written)
    for summary.passes in range(_MOST_PASSES):
        assumed = dict(summary.shapes), len(summary.errors)
        m.restore(summary.entry)
        written, changes = len(m.written), len(m.changes)
        with m.apart() as trace:
            summary.havoc(m)
            values = [m.fresh(summary.shapes[i]) for i in range(len(args))]
            summary.cover("result", activations.inline(m, closure, values).shape)
        summary.cover_effects(m, written, changes)
        summary.errors.update(dict.fromkeys(hazard.error for hazard in trace.hazards.values()))
        if assumed == (summary.shapes, len(summary.errors)):
            break
    else:
        raise TooComplexError
    del m.summaries[closure]
    m.restore(summary.entry)
    m.at = at
    for hazard in trace.hazards.values():
        # What a deeper call raises is there for handlers: it began as one of the other hazards.
        if hazard.location != _deeper(closure):
            m.propagate(hazard._replace(exact=False), (State(*summary.entry), mark))
    m.hazard(TRUE, NeverEnds, f"the recursion of `{closure.code.name}` may not end", exact=False)
    summary.havoc(m)
    return m.fresh(summary.shapes.get("result", NOTHING))
