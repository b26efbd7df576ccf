"""What the analysis of one module finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from treeguard.model.actions import Access, Action, StateClass
from treeguard.model.diagnostics import Diagnostic
from treeguard.model.network import NetworkKind
from treeguard.model.rules import RULES, Verdict, verdict_of

Direction = Literal["top-down", "bottom-up", "local", "undirected"]
Outcome = Literal["proved", "refuted", "unknown"]


@dataclass(frozen=True, slots=True)
class Family:
    """The actions that write a common variable, directly or through a chain of such actions."""

    name: str
    actions: tuple[Action, ...]
    writes: tuple[str, ...]
    reads: tuple[Access, ...]
    """What its guards read: one per variable and scope."""
    direction: Direction
    height: int | None
    """In the causality graph; None if that has a cycle."""
    correct_alone: Outcome | Literal["assumed"] = "unknown"
    idle_at_root: bool = False
    """Proved never to be enabled at a root."""
    idle_at_leaf: bool = False


@dataclass(frozen=True, slots=True)
class Edge:
    """`source` writes something that the guards of `target` read."""

    source: str
    target: str
    reads: tuple[Access, ...]
    on_cycle: bool = False


@dataclass(frozen=True, slots=True)
class Causality:
    edges: tuple[Edge, ...] = ()
    acyclic: bool = True
    height: int | None = 0
    in_degree: int = 0


@dataclass(frozen=True, slots=True)
class FamilyBounds:
    """The moves of one family at all processes together, as Python expressions."""

    name: str
    moves: str
    moves_paper: str
    """By the paper's Lemma 1."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """Python expressions in `n`, `H` and `D`."""

    moves: str
    moves_paper: str
    rounds: str | None
    rounds_after_rewrite: str
    growth: str = ""
    """The order of growth of `moves`, to be read rather than evaluated: `O(n^2 H)`."""
    growth_paper: str = ""
    families: tuple[FamilyBounds, ...] = ()
    """In source order."""


@dataclass(frozen=True, slots=True)
class NetworkBounds:
    """The figures for one network."""

    n: int
    H: int
    D: int
    moves: int
    rounds: int | None


@dataclass(frozen=True, slots=True)
class ModuleResult:
    path: str
    verdict: Verdict
    diagnostics: tuple[Diagnostic, ...] = ()
    network: NetworkKind = "forest"
    state_class: StateClass | None = None
    families: tuple[Family, ...] = ()
    """In source order."""
    causality: Causality = Causality()
    mutually_exclusive: Outcome = "unknown"
    priority: tuple[str, ...] = ()
    """A topological order of the causality graph, ties by source order; empty with a cycle."""
    bounds: Bounds | None = None
    assumptions: tuple[str, ...] = ()
    has_specification: bool = False
    """Whether the module defines `legitimate`."""
    on_network: NetworkBounds | None = None
    stopped_by: tuple[str, ...] = ()
    """The limits of time or memory that cut something short, so that another run may prove more."""

    @property
    def errors(self) -> tuple[Diagnostic, ...]:
        """The diagnostics that are no mere warnings."""
        return tuple(d for d in self.diagnostics if RULES[d.rule].verdict)

    @property
    def hides_cause(self) -> bool:
        """Whether an `ignore` comment or setting has taken out the message behind the verdict."""
        return verdict_of(d.rule for d in self.diagnostics) != self.verdict
