"""Moves: an action at a process.

A large network outgrows the processor's cache. So the objects that there are many of are small, and
are made, and visited, in the order of `Processes.order`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Any, Literal

from treeguard.run.algorithm import Algorithm
from treeguard.run.declarations import GuardedCommand
from treeguard.run.faults import Raised
from treeguard.run.processes import Processes, assign


class MoveTemplate:
    """What the moves of one action share."""

    __slots__ = ("copies", "guard", "name", "scalar", "statement", "writes")

    def __init__(self, action: GuardedCommand, processes: Processes) -> None:
        self.name, self.guard, self.statement = action.name, action.guard, action.statement
        self.writes = _written_by(processes.algorithm, action.name)
        self.copies = [(name, how) for name in self.writes if (how := processes.copier(name))]
        self.scalar = self.writes[0] if len(self.writes) == 1 and not self.copies else None
        """The only variable written, if that needs no copy: the common case, and the fast one."""


@dataclass(slots=True, eq=False)
class ProcessStatus:
    """Whether a process is enabled, and since when. Its moves share this."""

    p: int
    enabled: int = 0
    """How many of its moves are."""
    since: int = -1
    """The round in which the process last moved or became enabled; -1 while it is disabled."""


@dataclass(slots=True, eq=False, repr=False)
class Move:
    template: MoveTemplate
    guard: Callable[[Any], object]
    status: ProcessStatus
    process: Any
    rank: int
    """The order of making. A daemon that moves one process at a time may set its own."""
    affects: Sequence[Move] = ()
    """Those whose guards may change by this move."""
    place: int | None = None
    """In `Execution.enabled`; None while disabled."""

    @property
    def p(self) -> int:
        return self.status.p

    @property
    def action(self) -> str:
        return self.template.name

    def effect(self) -> list[Any]:
        """Run the statement, and return what it writes; the process keeps its old values."""
        process, template = self.process, self.template
        old = [getattr(process, name) for name in template.writes]
        try:
            if template.copies:
                self._copy()
            template.statement(process)
            if template.copies:
                self._copy()
            return [getattr(process, name) for name in template.writes]
        finally:
            self.apply(old)

    def apply(self, effect: list[Any]) -> None:
        for name, value in zip(self.template.writes, effect, strict=True):
            assign(self.process, name, value)

    def _copy(self) -> None:
        for name, copier in self.template.copies:
            assign(self.process, name, copier(getattr(self.process, name)))

    def raised(
        self, error: BaseException, processes: Processes, prefix: Literal["guard", "action"]
    ) -> Raised:
        function = self.guard if prefix == "guard" else self.template.statement
        return Raised(error, processes, f"{prefix}_{self.action}", function, self.p)


Step = Sequence[Move]
by_rank = attrgetter("rank")


def moves_of(processes: Processes) -> list[list[Move]]:
    """Each process's moves, in the order of the actions."""
    templates = [MoveTemplate(action, processes) for action in processes.algorithm.actions]
    ranks = count()
    made = {
        status.p: [
            Move(t, t.guard, status, processes.all[status.p], next(ranks)) for t in templates
        ]
        for status in map(ProcessStatus, processes.order)
    }
    return [made[p] for p in range(len(made))]


def _written_by(algorithm: Algorithm, name: str) -> list[str]:
    if not algorithm.exact:
        return list(algorithm.domains)
    actions = (action for family in algorithm.result.families for action in family.actions)
    return [write.variable for action in actions if action.name == name for write in action.writes]
