"""Executions as plain data. docs/running.md specifies the format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from treeguard.model.network import Network, NetworkKind
from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError, suggestion
from treeguard.run.files.states import TRACE_FORMAT, as_json, check_version, read_state
from treeguard.run.initial import fixed_values
from treeguard.run.processes import GlobalState
from treeguard.run.text import parse_json, read_text
from treeguard.run.topology import Topology

_TYPES: dict[Any, str] = {list: "a list", dict: "an object", int: "an integer", str: "a string"}


@dataclass(frozen=True)
class Trace:
    topology: Topology
    initial: GlobalState
    steps: Sequence[Sequence[tuple[int, str]]]
    """For each step, the processes that move, each with its action."""
    repeats_from: int | None = None
    """The last configuration is the one reached after this many steps."""
    seed: int = 0
    """For a module that draws from `random`."""


def as_data(trace: Trace) -> dict[str, Any]:
    topology = trace.topology
    network, names = topology.network, topology.names
    processes = [
        {
            "name": names[p],
            "id": topology.ids[p],
            "parent": None if parent is None else names[parent],
            **({"others": [names[q] for q in network.others[p]]} if network.others[p] else {}),
            "state": {key: as_json(value, topology) for key, value in trace.initial[p].items()},
        }
        for p, parent in enumerate(network.parent)
    ]
    return {
        "format": TRACE_FORMAT,
        "version": 1,
        "seed": trace.seed,
        **({} if trace.repeats_from is None else {"repeats_from": trace.repeats_from}),
        "processes": processes,
        "steps": [{names[p]: action for p, action in step} for step in trace.steps],
    }


def read_trace(path: str, algorithm: Algorithm) -> Trace:
    data = parse_json(read_text(path), path)
    try:
        return from_data(data, algorithm)
    except RunError as error:
        raise RunError(f"{path}: {error}") from None


def from_data(data: Any, algorithm: Algorithm) -> Trace:
    if not isinstance(data, dict) or data.get("format") != TRACE_FORMAT:
        raise RunError(f'not a trace: it has no "format": "{TRACE_FORMAT}"')
    check_version(data)
    entries = [_checked(x, dict, "a process") for x in _member(data, "processes", list)]
    topology = _topology(entries)
    _check_kind(topology, algorithm.kind)
    given = [
        read_state(_member(entry, "state", dict, {}), algorithm, topology, p)
        for p, entry in enumerate(entries)
    ]
    initial = fixed_values(algorithm, topology, given)
    for name, state in zip(topology.names, initial, strict=True):
        if missing := [field for field in algorithm.domains if field not in state]:
            raise RunError(f"process {name} has no value for `{missing[0]}`")
    actions = dict.fromkeys(action.name for action in algorithm.actions)
    steps = []
    for number, step in enumerate(_member(data, "steps", list), 1):
        moves = _checked(step, dict, f"step {number}")
        for action in moves.values():
            if _checked(action, str, f"an action in step {number}") not in actions:
                hint = suggestion(action, actions)
                raise RunError(f"step {number}: the module has no action {action!r}; {hint}")
        steps.append([(topology.find(name), action) for name, action in moves.items()])
        if not moves or len(dict(steps[-1])) < len(moves):
            raise RunError(f"step {number} must move at least one process, and none twice")
    repeats_from = data.get("repeats_from")
    if repeats_from is not None and not 0 <= _member(data, "repeats_from", int) < len(steps):
        raise RunError('"repeats_from" must be less than the number of steps')
    return Trace(topology, initial, steps, repeats_from, _member(data, "seed", int, 0))


def _topology(entries: list[dict[str, Any]]) -> Topology:
    names = tuple(_member(entry, "name", str) for entry in entries)
    ids = tuple(_member(entry, "id", int, p) for p, entry in enumerate(entries))
    if not entries or min(len(set(names)), len(set(ids))) < len(entries) or min(ids) < 0:
        raise RunError("there must be processes, each with a name and an id >= 0 of its own")
    find = Topology(Network((), (), ()), names, ids).find
    parents = [None if e.get("parent") is None else find(str(e["parent"])) for e in entries]
    others = tuple(tuple(find(str(x)) for x in _member(e, "others", list, [])) for e in entries)
    forest = Network.of(parents)
    network = Network(forest.parent, forest.children, others)
    if len(network.top_down()) < len(network):
        raise RunError("the parents form a cycle")
    links = {(p, q) for p, row in enumerate(others) for q in row}
    for p, name in enumerate(names):
        around = (p, *network.neighbors(p))
        if len(set(around)) < len(around) or any((q, p) not in links for q in others[p]):
            raise RunError(f'the "others" of {name} must be non-tree neighbours that name it too')
    return Topology(network, names, ids)


def _check_kind(topology: Topology, kind: NetworkKind) -> None:
    network = topology.network
    levels = network.levels()

    def fits(p: int, q: int) -> bool:
        if kind != "dfs":
            return kind == "bfs" and abs(levels[p] - levels[q]) <= 1
        while levels[q] > levels[p]:
            q = network.parent[q] or 0
        return q == p

    links = ((p, q) for p, row in enumerate(network.others) for q in row if levels[p] <= levels[q])
    if kind != "forest" and (network.parent.count(None) > 1 or not all(fits(*x) for x in links)):
        raise RunError(f'its network is not of the kind that the module declares, "{kind}"')


def _member(table: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    return _checked(table.get(key, default), kind, f'"{key}"')


def _checked(value: Any, kind: type, what: str) -> Any:
    if type(value) is not kind:
        raise RunError(f"{what} must be {_TYPES[kind]}")
    return value
