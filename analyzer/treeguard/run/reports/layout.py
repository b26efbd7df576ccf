"""Pieces of text that the reports of `simulate` and `verify` share."""

from __future__ import annotations

import linecache
from collections.abc import Iterable, Mapping, Sequence

from treeguard.model.tables import aligned
from treeguard.model.wording import printable
from treeguard.run.algorithm import Algorithm
from treeguard.run.faults import Fault
from treeguard.run.topology import Topology

SHOWN_PROCESSES = 12
_CELL = 48


def text_of(*blocks: Iterable[str]) -> str:
    """Paragraphs. Control characters from the user's files are shown, not obeyed."""
    paragraphs = ["\n".join(printable(line).rstrip() for line in block) for block in blocks]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def table(rows: Sequence[Sequence[object]]) -> list[str]:
    """Columns with a number in them are set to the right. None is a dash."""
    columns = enumerate(zip(*rows, strict=True))
    numeric = {i for i, column in columns if any(type(x) is int or x is None for x in column)}
    return [f"  {line}" for line in aligned([list(map(_cell, row)) for row in rows], right=numeric)]


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:,}" if type(value) is int else printable(str(value))


def heading(algorithm: Algorithm) -> str:
    result = algorithm.result
    if not algorithm.certified:
        return (
            f"{algorithm.path}: {result.verdict}, so without bounds; `treeguard analyze` says why"
        )
    return f"{algorithm.path}: certified" + (", with assumptions" if result.assumptions else "")


def states_table(topology: Topology, states: Mapping[int, Mapping[str, str]]) -> list[str]:
    network, names = topology.network, topology.names
    columns: dict[str, list[str]] = {"process": [names[p] for p in states]}
    columns["parent"] = ["-" if (q := network.parent[p]) is None else names[q] for p in states]
    if any(network.others[p] for p in states):
        columns["others"] = [" ".join(names[q] for q in network.others[p]) for p in states]
    if any(topology.ids[p] != p for p in states):
        columns["id"] = [str(topology.ids[p]) for p in states]
    fields = list(next(iter(states.values())))
    rows = [
        [*place, *(state[field] for field in fields)]
        for place, state in zip(zip(*columns.values(), strict=True), states.values(), strict=True)
    ]
    short = [[x if len(x) <= _CELL else x[: _CELL - 3] + "..." for x in row] for row in rows]
    return table([[*columns, *fields], *short])


def fault_lines(fault: Fault, topology: Topology) -> list[str]:
    lines = [str(fault)]
    if code := linecache.getline(fault.path, fault.line).strip():
        lines.append(f"  {fault.line} | {code[:200]}")
    if fault.states:
        states = {topology.find(name): state for name, state in fault.states.items()}
        lines += ["", *states_table(topology, states)]
    return lines
