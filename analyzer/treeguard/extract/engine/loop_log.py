"""Making the logs of a loop's writes and changes stand for all of its iterations.

What lies in no variable, such as the list under `enumerate(dist)`, is known only by these logs. So
they too must grow to a fixed point, as in `for i, d in enumerate(dist): dist[i + 1] = d + 1`.
"""

from __future__ import annotations

from typing import cast

from treeguard.extract.engine import mutation
from treeguard.extract.engine.machine import Change, Machine
from treeguard.extract.engine.values import Value
from treeguard.logic.lattice import join, widen
from treeguard.logic.shapes import Box, Shape, shape


class LoopLog:
    def __init__(self, m: Machine, started: int) -> None:
        self.m, self.started, self.entry = m, started, len(m.changes)
        self.marks = len(m.written), len(m.changes), len(m.revisited)
        self.covers: dict[object, Change] = {}

    def cover(self, *, widening: bool) -> bool:
        """Take in a pass. True if the sources that it drew from already showed all its changes."""
        m, (written, changes, revisited) = self.m, self.marks
        # The variables know a container of an earlier round as one of a crowd.
        for i, (key, value) in enumerate(m.written[written:], written):
            if (of := mutation.also_aged(value.shape, self.started)) is not value.shape:
                m.written[i] = key, Value(value.term, of)
        older = (origins for mark, origins in m.revisited[revisited:] if mark <= self.entry)
        watched, before = frozenset().union(*older), dict(self.covers)
        for i, change in enumerate(m.changes[changes:], changes):
            of = shape(change.box)
            m.changes[i] = change._replace(box=_only(mutation.also_aged(of, self.started)))
            if watched and (box := _only(mutation.aged(of, self.started))).origins & watched:
                self._add(Change(box.origins, box, False, change.frame), widening)
        if self.covers != before:
            m.changes += self.covers.values()
        self.marks = len(m.written), len(m.changes), len(m.revisited)
        return self.covers == before

    def _add(self, change: Change, widening: bool) -> None:
        key = change.origins, change.box.kind, change.box.cls
        first = self.covers.get(key, change)
        old = shape(first.box)
        new = join(old, shape(change.box))
        self.covers[key] = first._replace(box=_only(widen(old, new) if widening else new))


def _only(of: Shape) -> Box:
    """Containers of one kind and class join into one."""
    return cast("Box", of.box())
