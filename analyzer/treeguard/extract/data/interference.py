"""Whether an iterator and its consumer interfere.

The engine works out all of an iterator's elements first, where Python takes turns between the two.
That is the same unless one side changes what the other uses, as in `for x in (y for y in ys if y
not in seen): seen.add(x)`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.memory import State
from treeguard.extract.state.values import Key, Value
from treeguard.logic.shapes import Origin, Shape
from treeguard.logic.terms import next_serial
from treeguard.model import ir

USED = ".used"
"""The place that says whether an iterator has been started."""


def is_comprehension(code: ir.Function) -> bool:
    return code.name == "<comprehension>"


def keeps_state(code: ir.Function | None) -> bool:
    """Whether a generator has variables that outlast an element, unlike `(f(x) for x in xs)`."""
    if code is None or not code.is_generator or is_comprehension(code):
        return False
    node = code.body[0]
    if code.name != "<genexpr>" or not isinstance(node, ir.For):
        return True
    node = node.body[0]
    while isinstance(node, ir.If):
        node = node.then[0]
    return isinstance(node, ir.For)


class Activity(NamedTuple):
    """What some code did with the variables and containers that were there before it."""

    read: frozenset[Key]
    held: frozenset[Origin]
    """The containers that it had access to."""
    written: frozenset[Key]
    changed: frozenset[Origin]
    suspended: bool = False
    """Whether it drew from a generator for which `keeps_state` is true."""
    repeats: bool = False
    """Whether it drew from an iterator that may give one object twice."""

    @property
    def has_effects(self) -> bool:
        return bool(self.changed) or any(key[1] != USED for key in self.written)

    def disturbs(self, other: Activity) -> bool:
        used = other.read | other.written
        return bool(self.written & used or self.changed & other.held)

    def meets(self, other: Activity) -> bool:
        return self.disturbs(other) or other.disturbs(self)

    def without_iterators(self) -> Activity:
        return self._replace(written=frozenset(key for key in self.written if key[1] != USED))


class Watch:
    """Cuts the machine's log into one `Activity` after another."""

    def __init__(self, m: Machine) -> None:
        self.log, self.mark = m.log, m.log.mark()
        self.started = self._taken = next_serial()

    def take(self, *held: Shape) -> Activity:
        """What was done since the last call, by code that was also given values of these shapes."""
        log, mark, serial = self.log, self.mark, self._taken
        self.mark, self._taken = log.mark(), next_serial()
        shapes = {*held, *(value.shape for _, value in log.loaded_since(mark))}
        changed = (origin for change in log.changes_since(mark) for origin in change.origins)
        return Activity(
            frozenset(key for key, _ in log.loaded_since(mark) if key[0] < self.started),
            frozenset().union(*(of.origins for of in shapes)),
            frozenset(key for key, _ in log.written_since(mark) if key[0] < self.started),
            frozenset(origin for origin in changed if origin.serial < serial),
            log.suspensions > mark.suspensions,
            log.repeaters > mark.repeaters,
        )


class Moment:
    """The start of an operation that is modelled as one step, where Python may raise halfway."""

    def __init__(self, m: Machine) -> None:
        self.m, self.state, self.mark = m, m.state(), m.log.mark()
        self.thrown = m.conditions.thrown()

    def has_thrown(self) -> bool:
        return self.m.conditions.thrown() != self.thrown

    def havoc_handlers(self) -> None:
        """Let each handler that has caught something since this moment see any store in between."""
        for catcher, count in zip(self.m.conditions.catchers, self.thrown, strict=True):
            catcher.thrown[count:] = [
                (hazard, State(self.m.any_store_since(self.state, self.mark), state.path))
                for hazard, state in catcher.thrown[count:]
            ]


@contextmanager
def holding(m: Machine, operands: Iterable[Value]) -> Iterator[None]:
    """For a model that reads its operands once: give up if a callback changes one meanwhile."""
    mark, frame = m.log.mark(), m.frame
    yield
    changed = [change.origins for change in m.log.changes_since(mark) if change.frame is not frame]
    if changed and any(origins & x.shape.origins for x in operands for origins in changed):
        refuse(m)


def refuse(m: Machine) -> None:
    m.opaque(
        "an iterator or a callback that shares changing data with the code around it",
        "Write the loop out, or put the elements in a list first.",
    )
