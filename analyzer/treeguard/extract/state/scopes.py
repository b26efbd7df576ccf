"""What holds for as long as a call or a loop runs. The machine enters these by `with`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from treeguard.extract.state.findings import Errors, Exit
from treeguard.extract.state.memory import State
from treeguard.extract.state.objects import Closure, Frame
from treeguard.extract.state.values import Key, Mark, Value
from treeguard.logic.shapes import NOTHING, Origin, Shape, Static
from treeguard.logic.terms import Term, next_serial
from treeguard.model.actions import CallSite

ContainerKey = tuple[frozenset[Origin], str, Static | None]
"""Which containers a change is to: their origins, kind and class."""


@dataclass
class Summary:
    """What any call of a recursive function may be given, return, change and raise."""

    entry: State
    arguments: list[Shape]
    result: Shape = NOTHING
    places: dict[Key, Shape] = field(default_factory=dict)
    containers: dict[ContainerKey, Shape] = field(default_factory=dict)
    errors: dict[type[BaseException], None] = field(default_factory=dict)
    started: int = field(default_factory=next_serial)
    passes: int = 0


class CallScope(NamedTuple):
    frame: Frame
    exits: list[Exit]
    """The `return`, `break` and `continue` that no call or loop has taken yet."""
    calls: tuple[CallSite, ...] = ()
    """The calls that led here, for messages."""
    active: tuple[tuple[Closure, tuple[Shape, ...]], ...] = ()
    """The running functions, each with the shapes of the functions among its arguments."""
    summaries: Mapping[Closure, Summary] = MappingProxyType({})
    handling: Errors = ()
    """What a bare `raise` raises."""
    caught_limits: Errors = ()
    """The errors of Python's limits, such as OverflowError, that a handler would catch."""
    output: Key | None = None
    """Where the running generator puts what it yields."""
    sink: Callable[[Value], None] | None = None
    """What takes each element instead: `seen.add`, in `seen.update(x for x in xs)`."""
    next_sink: Callable[[Value], None] | None = None
    """The `sink` for the generator that is about to start."""
    flattened: Value | None = None
    """The `rows` of `chain.from_iterable(rows)`: each row is used up as soon as it is given."""
    is_flattened: bool = False
    """Whether the running generator is `flattened`."""

    def of_call(self, frame: Frame) -> CallScope:
        inner = self._replace(frame=frame, exits=[], handling=(), sink=None, next_sink=None)
        if frame.code and frame.code.is_generator:
            return inner._replace(output=frame.key(".output"), sink=self.next_sink)
        return inner._replace(output=None, is_flattened=False)


class LoopScope(NamedTuple):
    depth: int = 0
    """How many loops around the running code are not unrolled. It names their variables."""
    unrolled: int = 1
    """The product of the lengths of the unrolled loops around the running code."""
    may_unroll: bool = True
    elements: frozenset[tuple[Term, Term]] = frozenset()
    """For each `for x in xs` around the running code, `xs` and `x`."""
    keys: frozenset[tuple[frozenset[Origin], Term, Mark]] = frozenset()
    """For each `for k in d`: which dictionary `d` is, `k`, and when the iteration began."""
