"""Making the logs of a loop's writes and changes stand for all of its iterations.

A value in no variable, such as the list inside `enumerate(dist)`, is updated only from the logs. So
they too must grow to a fixed point, as in `for i, d in enumerate(dist): dist[i + 1] = d + 1`.
"""

from __future__ import annotations

from functools import partial
from typing import cast

from treeguard.extract.data import mutation
from treeguard.extract.state.log import Change
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.scopes import ContainerKey
from treeguard.extract.state.values import Value
from treeguard.logic.lattice import join, widen
from treeguard.logic.shapes import Compound, Shape, shape
from treeguard.logic.terms import next_serial


class LoopLog:
    def __init__(self, m: Machine) -> None:
        self.log, self.started = m.log, next_serial()
        self.entry = self.mark = m.log.mark()
        self.covers: dict[ContainerKey, Change] = {}

    def cover(self, *, widening: bool) -> bool:
        """Add a pass's changes to the log. True if the iterables that it read showed them all."""
        log, mark, before = self.log, self.mark, dict(self.covers)
        revisited = log.revisited[mark.revisited :]
        older = (origins for made, origins in revisited if made.changes <= self.entry.changes)
        watched, changes = frozenset().union(*older), log.changes_since(mark)
        for change in changes if watched else ():
            new = _only(mutation.summarised(shape(change.compound), self.started))
            if new.origins & watched:
                self._add(Change(new.origins, new, False, change.frame), widening)
        # A container from an earlier iteration has a summary origin, so the log needs that too.
        both = partial(mutation.also_summarised, since=self.started)
        written = [(key, Value(x.term, both(x.shape))) for key, x in log.written_since(mark)]
        changes = [each._replace(compound=_only(both(shape(each.compound)))) for each in changes]
        changes += self.covers.values() if self.covers != before else ()
        log.replace_written(mark, written)
        log.replace_changes(mark, changes)
        self.mark = log.mark()
        return self.covers == before

    def _add(self, change: Change, widening: bool) -> None:
        key = change.origins, change.compound.kind, change.compound.cls
        first = self.covers.get(key, change)
        old = shape(first.compound)
        new = join(old, shape(change.compound))
        self.covers[key] = first._replace(compound=_only(widen(old, new) if widening else new))


def _only(of: Shape) -> Compound:
    """Containers of one kind and class join into one."""
    return cast("Compound", of.compound())
