"""Whether the order of two pieces of code matters.

The engine works out all of an iterator's elements first, where Python takes turns between the
iterator and its consumer. The two agree unless one side changes what the other uses.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.values import Key, Value
from treeguard.logic.shapes import Origin, Shape
from treeguard.logic.terms import next_serial
from treeguard.model import ir

USED = ".used"
"""The place that says whether an iterator has been started."""


def is_comprehension(code: ir.Function) -> bool:
    return code.name == "<comprehension>"


def keeps_state(code: ir.Function | None) -> bool:
    """Whether a generator may hold, from one element to the next, something that it worked out."""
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
    written: frozenset[Key]
    changed: frozenset[Origin]
    suspended: bool = False
    """Whether it drew from a generator that `keeps_state`."""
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
    """Cuts the machine's logs into one `Activity` after another."""

    def __init__(self, m: Machine) -> None:
        self.m = m
        self.started = next_serial()
        self.marks = self._now()

    def _now(self) -> tuple[int, ...]:
        m = self.m
        logs = len(m.loaded), len(m.written), len(m.changes)
        return next_serial(), *logs, m.suspensions, m.repeaters

    def lap(self, *held: Shape) -> Activity:
        """What was done since the last lap, by code that was also handed values of these shapes."""
        m, (serial, loaded, written, changes, suspensions, repeaters) = self.m, self.marks
        self.marks = self._now()
        shapes = {*held, *(value.shape for _, value in m.loaded[loaded:])}
        changed = (origin for change in m.changes[changes:] for origin in change.origins)
        return Activity(
            frozenset(key for key, _ in m.loaded[loaded:] if key[0] < self.started),
            frozenset().union(*(of.origins for of in shapes)),
            frozenset(key for key, _ in m.written[written:] if key[0] < self.started),
            frozenset(origin for origin in changed if origin.serial < serial),
            m.suspensions > suspensions,
            m.repeaters > repeaters,
        )


@contextmanager
def holding(m: Machine, operands: Iterable[Value]) -> Iterator[None]:
    """For a model that keeps its operands as they were, while the user's code may change them."""
    mark, frame = len(m.changes), m.frame
    yield
    changed = [change.origins for change in m.changes[mark:] if change.frame is not frame]
    if changed and any(origins & x.shape.origins for x in operands for origins in changed):
        refuse(m)


def refuse(m: Machine) -> None:
    m.opaque(
        "an iterator or a callback that shares changing data with the code around it",
        "Write the loop out, or put the elements in a list first.",
    )
