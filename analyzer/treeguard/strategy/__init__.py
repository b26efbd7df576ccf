"""The paper's acyclic strategy: families, directions, causality, and the bounds that follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from treeguard.model.actions import Action
from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import Causality, Family
from treeguard.strategy.causality import CausalityGraph
from treeguard.strategy.closed_form import bounds
from treeguard.strategy.families import partition
from treeguard.strategy.faults import causality_cycle, undirected_family
from treeguard.strategy.per_network import on_network

__all__ = ["Strategy", "bounds", "derive", "on_network"]


@dataclass(frozen=True, slots=True)
class Strategy:
    families: tuple[Family, ...]
    causality: Causality
    priority: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...]


def derive(actions: Sequence[Action]) -> Strategy:
    """Check the syntactic conditions of an acyclic strategy, for actions in source order."""
    families = partition(actions)
    graph = CausalityGraph(families)
    by_name = {family.name: family for family in families}
    faults = [undirected_family(f) for f in families if f.direction == "undirected"]
    faults += [causality_cycle(cycle, by_name) for cycle in graph.cycles()]
    return Strategy(
        tuple(replace(family, height=graph.heights.get(family.name)) for family in families),
        graph.summary(),
        graph.priority,
        tuple(faults),
    )
