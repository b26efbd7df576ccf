"""Instances of the user's state class, linked as a network says."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

from treeguard.model.actions import BUILT_IN_CONSTANTS
from treeguard.model.network import Network

_Instance = TypeVar("_Instance")


def stored(cls: type, names: Iterable[str]) -> list[str]:
    """The names that are no properties: the user may derive, say, `neighbors` from the others."""
    return [n for n in names if not isinstance(inspect.getattr_static(cls, n, None), property)]


def wired(cls: type[_Instance], network: Network, ids: Sequence[int]) -> list[_Instance]:
    """A process for each position, with its built-in constants and without its variables.

    No constructor runs: a corrupted state has met none.
    """
    # Siblings are read together, so they are made together and lie side by side in memory.
    order = network.top_down()
    made = {p: object.__new__(cls) for p in order}
    processes = [made[p] for p in range(len(network))]
    at = processes.__getitem__
    children = [list(map(at, network.children[p])) for p in order]
    neighbors = [list(map(at, network.neighbors(p))) for p in order]
    constants: dict[str, Sequence[object]] = {
        "parent": [None if (q := network.parent[p]) is None else at(q) for p in order],
        "children": children,
        "neighbors": neighbors,
        "neighbours": neighbors,
        "id": [ids[p] for p in order],
    }
    for name in stored(cls, BUILT_IN_CONSTANTS):
        with suppress(AttributeError):  # A read-only descriptor derives it, as a property does.
            for process, value in zip(made.values(), constants[name], strict=True):
                object.__setattr__(process, name, value)
    return processes
