"""The families' partition, and the direction of each family."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.model.actions import SCOPES, Access, Action, Scope
from treeguard.model.results import Direction, Family

_DIRECTIONS: dict[frozenset[Scope], Direction] = {
    frozenset(): "local",
    frozenset({"parent"}): "top-down",
    frozenset({"children"}): "bottom-up",
}


def partition(actions: Sequence[Action]) -> list[Family]:
    """Group the actions that write a common variable. Source order is kept; heights are unset."""
    written = [name for action in actions for name in {write.variable for write in action.writes}]
    if len(written) == len(set(written)):
        return [_family([action]) for action in actions]

    from networkx.utils import UnionFind

    together: UnionFind[int] = UnionFind()
    first_writer: dict[str, int] = {}
    for index, action in enumerate(actions):
        for write in action.writes:
            together.union(index, first_writer.setdefault(write.variable, index))
    groups: dict[int, list[Action]] = {}
    for index, action in enumerate(actions):
        groups.setdefault(together[index], []).append(action)
    return [_family(group) for group in groups.values()]


def _family(actions: Sequence[Action]) -> Family:
    writes = {write.variable for action in actions for write in action.writes}
    reads: dict[tuple[str, Scope], Access] = {}
    for action in actions:
        for read in action.reads:
            reads.setdefault((read.variable, read.scope), read)
    followed = frozenset(scope for name, scope in reads if name in writes and scope != "self")
    return Family(
        name="+".join(action.name for action in actions),
        actions=tuple(actions),
        writes=tuple(sorted(writes)),
        reads=tuple(sorted(reads.values(), key=lambda r: (SCOPES.index(r.scope), r.variable))),
        direction=_DIRECTIONS.get(followed, "undirected"),
        height=None,
    )
