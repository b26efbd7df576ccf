"""Which reads and writes really happen, for code whose targets the analysis cannot tell apart."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from random import Random
from types import FrameType
from typing import Any

from treeguard.extract.declarations import Half
from treeguard.model.actions import Access, Scope
from treeguard.model.diagnostics import Location
from treeguard.prove.search.domains import SMALL_POOLS, real_domains
from treeguard.prove.search.limits import GiveUp
from treeguard.prove.search.sandbox import Sandbox
from treeguard.prove.search.scenes import Scene, sites
from treeguard.states.values import copied

_DRAWS = 4
_STEPS = 60_000
_LINKS = ("id", "parent", "children", "neighbors")


class Watcher:
    def __init__(self, sandbox: Sandbox) -> None:
        self.sandbox = sandbox
        self.domains = real_domains(sandbox)

    def _scenes(self) -> Iterator[Scene]:
        """New processes each time, since the code may spoil any of them."""
        rng, limits = Random(0), self.sandbox.limits
        stop = limits.total + _STEPS
        for pool in SMALL_POOLS * _DRAWS:
            for site in sites(self.sandbox.machine.network) if limits.total < stop else ():
                scene = Scene(site, self.sandbox.state_class, self.domains)
                scene.draw(rng, pool, list(self.domains))
                yield scene

    def _call(self, function: Callable[[Any], Any], scene: Scene) -> None:
        self.sandbox.limits.start()
        with suppress(Exception, SystemExit, GeneratorExit, GiveUp):
            function(scene.process)

    def passes_over(self, guard: Half, read: Access) -> bool:
        """Whether this read was made, yet the guard never read in that scope."""
        cls = self.sandbox.state_class
        readers: list[tuple[Any, bool]] = []

        def spy(process: Any, name: str) -> Any:
            if name == read.variable:
                readers.append((process, _is_at(sys._getframe(1), read.location)))
            return object.__getattribute__(process, name)

        reached = False
        for scene in self._scenes():
            cls.__getattribute__ = spy  # type: ignore[method-assign, assignment]
            try:
                self._call(self.sandbox.function(guard), scene)
            finally:
                del cls.__getattribute__
            if any(_scope(scene, process) == read.scope for process, _ in readers):
                return False
            reached = reached or any(here for _, here in readers)
            readers.clear()
        return reached

    def trespasses(self, half: Half, *, is_guard: bool) -> bool:
        """Whether some state shows it changing what it may not."""
        own = set() if is_guard else set(self.domains) - self.sandbox.machine.variables.final
        for scene in self._scenes():
            before = self._fixed(scene, own)
            self._call(self.sandbox.function(half), scene)
            if self._fixed(scene, own) != before:
                return True
        return False

    def _fixed(self, scene: Scene, own: set[str]) -> list[Any]:
        return [
            copied(getattr(process, name, None), self.sandbox.state_class)
            for process in scene.processes
            for name in (*_LINKS, *self.domains)
            if not (process is scene.process and name in own)
            and not isinstance(getattr(type(process), name, None), property)
        ]


def _is_at(frame: FrameType, at: Location) -> bool:
    _, line, _, column = next(islice(frame.f_code.co_positions(), frame.f_lasti // 2, None))
    return (frame.f_code.co_filename, line, column) == (at.path, at.end_line, at.end_column - 1)


def _scope(scene: Scene, process: Any) -> Scope:
    index = next(i for i, each in enumerate(scene.processes) if each is process)
    if index == scene.focus:
        return "self"
    if index == scene.network.parent[scene.focus]:
        return "parent"
    return "children" if index in scene.network.children[scene.focus] else "others"
