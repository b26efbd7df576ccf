"""Which reads and writes really happen, for code whose targets the analysis cannot tell apart."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from random import Random
from types import CodeType

from treeguard.extract.declarations import Routine
from treeguard.model.actions import BUILT_IN_CONSTANTS, Access, Scope
from treeguard.model.diagnostics import Location
from treeguard.prove.search.configurations import Configuration, small_networks
from treeguard.prove.search.domains import SMALL_POOLS, real_domains
from treeguard.prove.search.limits import GiveUp
from treeguard.prove.search.sandbox import Sandbox
from treeguard.states.values import copied
from treeguard.states.wiring import stored

_DRAWS = 4
_STEPS = 60_000
_LINKS = ("id", "parent", "children", "neighbors")
Instruction = tuple[CodeType, int]
"""Some code, and the offset of an instruction in it."""


class AccessObserver:
    """Runs a guard or a statement in many small states, and notes the fields that it uses."""

    def __init__(self, sandbox: Sandbox) -> None:
        self.sandbox = sandbox
        self.domains = real_domains(sandbox)

    def _configurations(self) -> Iterator[Configuration]:
        """New processes each time, since the code may write to any of them."""
        rng, limits = Random(0), self.sandbox.limits
        stop = limits.total + _STEPS
        for pool in SMALL_POOLS * _DRAWS:
            for focused in (
                small_networks(self.sandbox.machine.declared.network) if limits.total < stop else ()
            ):
                configuration = Configuration(focused, self.sandbox.state_class, self.domains)
                configuration.draw(rng, pool, list(self.domains))
                yield configuration

    def _call(self, function: Callable[[object], object], configuration: Configuration) -> None:
        self.sandbox.limits.start()
        with suppress(Exception, SystemExit, GeneratorExit, GiveUp):
            function(configuration.process)

    def _reads(
        self, routine: Routine, configuration: Configuration
    ) -> list[tuple[object, str, Instruction]]:
        """Each field that one call reads: of which process, and where."""
        cls, found = self.sandbox.state_class, []

        def noting(process: object, name: str) -> object:
            if name in self.domains or name in BUILT_IN_CONSTANTS:
                caller = sys._getframe(1)
                found.append((process, name, (caller.f_code, caller.f_lasti)))
            return object.__getattribute__(process, name)

        cls.__getattribute__ = noting  # type: ignore[method-assign, assignment]
        try:
            self._call(self.sandbox.function(routine), configuration)
        finally:
            del cls.__getattribute__
        return found

    def never_reads(self, guard: Routine, read: Access, *, is_certain: bool) -> bool:
        """Whether the guard never makes this read in its scope: at the parent, say.

        If the read `is_certain` to happen somewhere, a run must reach it, or the runs show nothing.
        """
        reached = not is_certain
        for configuration in self._configurations():
            made = [
                (q, instruction)
                for q, name, instruction in self._reads(guard, configuration)
                if name == read.variable
            ]
            if any(_scope(configuration, process) == read.scope for process, _ in made):
                return False
            reached = reached or any(_is_at(instruction, read.location) for _, instruction in made)
        return reached

    def reads_far(self, *routines: Routine) -> bool:
        """Whether some state shows one of them reading a process that is no neighbour."""
        return any(
            all(process is not near for near in configuration.near[configuration.focus])
            for configuration in self._configurations()
            for routine in routines
            for process, _, _ in self._reads(routine, configuration)
        )

    def writes_illegally(self, routine: Routine, *, is_guard: bool) -> bool:
        """Whether some state shows it writing a constant or another process. No guard may write."""
        own = set() if is_guard else set(self.domains) - self.sandbox.machine.declared.final
        for configuration in self._configurations():
            before = self._unwritable_values(configuration, own)
            self._call(self.sandbox.function(routine), configuration)
            if self._unwritable_values(configuration, own) != before:
                return True
        return False

    def changes(self, statement: Routine, write: Access) -> bool:
        """Whether some state shows it changing that variable."""
        for configuration in self._configurations():
            before = copied(
                getattr(configuration.process, write.variable), self.sandbox.state_class
            )
            self._call(self.sandbox.function(statement), configuration)
            if getattr(configuration.process, write.variable) != before:
                return True
        return False

    def _unwritable_values(self, configuration: Configuration, own: set[str]) -> list[object]:
        """A copy of every field of every process, but for the focus's `own` variables."""
        names = stored(self.sandbox.state_class, (*_LINKS, *self.domains))
        return [
            copied(getattr(process, name, None), self.sandbox.state_class)
            for process in configuration.processes
            for name in names
            if not (process is configuration.process and name in own)
        ]


def _is_at(instruction: Instruction, at: Location) -> bool:
    """Whether the instruction is that of the expression at that place, going by where both end."""
    code, offset = instruction
    _, line, _, column = next(islice(code.co_positions(), offset // 2, None))
    return (code.co_filename, line, column) == (at.path, at.end_line, at.end_column - 1)


def _scope(configuration: Configuration, process: object) -> Scope:
    index = next(i for i, each in enumerate(configuration.processes) if each is process)
    if index == configuration.focus:
        return "self"
    if index == configuration.network.parent[configuration.focus]:
        return "parent"
    return "children" if index in configuration.network.children[configuration.focus] else "others"
