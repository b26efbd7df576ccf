"""Bounds for one given network. docs/theory.md has the argument."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from treeguard.model.actions import Scope
from treeguard.model.network import Network
from treeguard.model.results import ModuleResult, NetworkBounds

_Combine = Callable[[Iterable[int]], int]


def on_network(result: ModuleResult, network: Network) -> NetworkBounds:
    """The most moves and rounds that a certified module can take on this network."""
    if result.verdict != "certified":
        raise ValueError(f"{result.path} is {result.verdict}, and so has no bounds")
    moves = _over_dependencies(result, network, sum)
    exclusive = result.mutually_exclusive == "proved"
    rounds = _over_dependencies(result, network, _latest) if exclusive else None
    return NetworkBounds(len(network), network.height, network.degree, moves, rounds)


def _latest(rounds: Iterable[int]) -> int:
    return max(rounds, default=0)


def _over_dependencies(result: ModuleResult, network: Network, combine: _Combine) -> int:
    """Solve `x(A, p) = 1 + combine(x over dep(A, p))`, and combine all the x."""
    around: Mapping[Scope, Sequence[Sequence[int]]] = {
        "parent": [() if parent is None else (parent,) for parent in network.parent],
        "children": network.children,
        "others": network.others,
    }
    top_down = network.top_down()
    reads: dict[str, set[tuple[str, Scope]]] = {family.name: set() for family in result.families}
    for edge in result.causality.edges:
        reads[edge.target].update((edge.source, read.scope) for read in edge.reads)
    in_causal_order = sorted(result.families, key=lambda family: family.height or 0)
    last_reader = {source: f.name for f in in_causal_order for source, _ in reads[f.name]}

    counts: dict[str, list[int]] = {}
    overall = 0
    for family in in_causal_order:
        own = [0] * len(network)
        columns = [
            counts[source] if scope == "self" else _gathered(counts[source], around[scope], combine)
            for source, scope in reads[family.name]
        ]
        outside = list(map(combine, zip(own, *columns, strict=True)))
        upward = family.direction == "bottom-up"
        follows = around["children" if upward else "parent"]
        for p in reversed(top_down) if upward else top_down:
            if family.idle_at_root and network.parent[p] is None:
                continue
            if family.idle_at_leaf and not network.children[p]:
                continue
            inside = () if family.direction == "local" else follows[p]
            own[p] = 1 + combine([outside[p], *[own[q] for q in inside]])
        overall = combine((overall, combine(own)))
        counts[family.name] = own
        # With many families on a large network, keeping every column would take gigabytes.
        needed = {name for name in counts if last_reader.get(name, family.name) != family.name}
        counts = {name: counts[name] for name in needed}
    return overall


def _gathered(counts: list[int], around: Sequence[Sequence[int]], combine: _Combine) -> list[int]:
    return [combine([counts[q] for q in processes]) for processes in around]
