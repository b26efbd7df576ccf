"""The runs of one module on one network, beside their bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from treeguard.model.results import NetworkBounds
from treeguard.run.algorithm import Algorithm
from treeguard.run.simulation import Simulation
from treeguard.run.topology import Topology


@dataclass
class Batch:
    algorithm: Algorithm
    name: str
    """Of the topology, as the user gave it; or of the trace."""
    topology: Topology
    notes: Sequence[str] = ()
    """What was assumed about the network and the constants."""
    replayed: bool = False
    runs: list[Simulation] = field(default_factory=list)
    """Only their figures: a configuration or a trace may be large."""
    notable: Simulation | None = None
    """In full: the first run that failed, or else the one with the most moves."""
    notable_number: int = 0

    @cached_property
    def bounds(self) -> NetworkBounds | None:
        return self.algorithm.bounds(self.topology.network)

    def add(self, run: Simulation) -> None:
        kept = self.notable
        if kept is None or (not self.failed(kept) and (self.failed(run) or run.moves > kept.moves)):
            self.notable, self.notable_number = run, len(self.runs) + 1
        self.runs.append(replace(run, last=None, trace=None))

    def worst(self, measure: str) -> int:
        return max((getattr(run, measure) for run in self.runs), default=0)

    def bound(self, measure: str) -> int | None:
        return getattr(self.bounds, measure, None)

    def exceeds(self, run: Simulation) -> bool:
        bounds = ((getattr(run, x), self.bound(x)) for x in ("moves", "rounds"))
        return any(bound is not None and reached > bound for reached, bound in bounds)

    def failed(self, run: Simulation) -> bool:
        """A trace may stop where it likes, and that is no failure."""
        stopped = self.replayed and not (run.terminal or run.fault or run.repeats)
        return self.exceeds(run) or not (run.ok or stopped)
