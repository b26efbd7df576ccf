"""The machine's fields, by lifetime, and the scopes in which they change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import NamedTuple

from treeguard.extract.state.dependence import Dependence
from treeguard.extract.state.findings import Conditions, Exit, Footprint, TooComplexError
from treeguard.extract.state.log import Log
from treeguard.extract.state.memory import Memory, State
from treeguard.extract.state.objects import Frame, Module
from treeguard.extract.state.program import Caches, Declarations, Imports, Memo, Sites
from treeguard.extract.state.scopes import CallScope, LoopScope
from treeguard.logic.paths import START
from treeguard.logic.shapes import INF
from treeguard.model.diagnostics import Location

_MOST_STEPS = 150_000


class Checkpoint(NamedTuple):
    state: State
    at: Location
    scopes: tuple[CallScope, LoopScope]
    exits: list[Exit]
    conditions: Conditions
    thrown: list[int]
    dependence: Dependence
    modules: Mapping[str, Module]


class ScopedState(Memory):
    """Only this package sets its fields. Other code calls its methods, and those of its parts."""

    def __init__(self, imports: Imports) -> None:
        super().__init__()
        # For the whole module.
        self.imports, self.declared = imports, Declarations()
        self.memo, self.caches, self.sites = Memo(), Caches(), Sites()
        self.start(self.state(), Location(imports.entry.source.path, 1, 1, 1, 2))

    def start(self, state: State, at: Location) -> None:
        """Begin one run of a guard or a statement."""
        self.at, self._steps_left = at, _MOST_STEPS
        self.conditions, self.footprint = Conditions(), Footprint()
        self.log, self.dependence = Log(), Dependence()
        # For one call, and one loop.
        self.scope, self.loop = CallScope(self.imports.entry.frame, []), LoopScope()
        self.restore(state)

    def declare(self, declared: Declarations) -> None:
        self.declared = declared

    @property
    def frame(self) -> Frame:
        return self.scope.frame

    def point_at(self, at: Location) -> None:
        """What is found from now on is reported here."""
        self.at = at

    def step(self, at: Location) -> None:
        self.at = at
        self._steps_left -= 1
        if self._steps_left < 0:
            raise TooComplexError

    @contextmanager
    def within(self, scope: CallScope | LoopScope) -> Iterator[None]:
        outer = self.scope, self.loop
        if isinstance(scope, CallScope):
            self.scope = scope
        else:
            self.loop = scope
        try:
            yield
        finally:
            self.scope, self.loop = outer

    def in_frame(self, frame: Frame) -> AbstractContextManager[None]:
        """Look names up in `frame`, as for the body of a class."""
        return self.within(self.scope._replace(frame=frame))

    @contextmanager
    def in_call(self, frame: Frame) -> Iterator[None]:
        at, effect, self.dependence.oldest_effect = self.at, self.dependence.oldest_effect, INF
        with self.within(self.scope.of_call(frame)):
            yield
        self.at = at
        self.dependence.note_effect(effect)

    @contextmanager
    def collecting_exits(self) -> Iterator[list[Exit]]:
        with self.within(self.scope._replace(exits=[])):
            yield self.scope.exits

    @contextmanager
    def collecting(self) -> Iterator[Conditions]:
        """Collect hazards and facts, for the caller to pass on in its own terms."""
        outer, self.conditions = self.conditions, Conditions()
        try:
            yield self.conditions
        finally:
            self.conditions = outer

    @contextmanager
    def on_trial(self, steps: int) -> Iterator[None]:
        """Run code with its own budget of steps, and drop its footprint, hazards and facts."""
        outer = self.footprint, self._steps_left
        self.footprint, self._steps_left = Footprint(), steps
        with self.collecting():
            yield
        self.footprint, self._steps_left = outer

    @contextmanager
    def isolated(self) -> Iterator[None]:
        """Run code without the tests and loops around it, so that its result holds anywhere."""
        path, footprint, outer = self.path, self.footprint, self.dependence
        self.path, self.footprint, self.dependence = START, Footprint(), Dependence()
        scope, loop = self.scope._replace(calls=()), LoopScope(self.loop.depth)
        try:
            with self.within(scope), self.within(loop):
                yield
        finally:
            outer.vary_with(*self.dependence.varying)
            outer.note_effect(self.dependence.oldest_effect)
            self.path, self.footprint, self.dependence = path, footprint, outer

    def checkpoint(self) -> Checkpoint:
        found = self.conditions.copy(), self.conditions.thrown(), replace(self.dependence)
        scopes, exits = (self.scope, self.loop), [*self.scope.exits]
        return Checkpoint(self.state(), self.at, scopes, exits, *found, self.imports.modules)

    def rollback(self, saved: Checkpoint) -> None:
        """Return to the checkpoint. The log and the footprint keep what was added since."""
        self.restore(saved.state)
        self.scope, self.loop = saved.scopes
        self.conditions.rewind(saved.conditions, saved.thrown)
        self.at, self.dependence, self.scope.exits[:] = saved.at, saved.dependence, saved.exits
        self.imports.modules = saved.modules
