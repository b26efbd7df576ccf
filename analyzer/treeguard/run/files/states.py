"""Configurations as JSON or as a table. docs/running.md specifies both."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from treeguard.model import domains as d
from treeguard.run.algorithm import Algorithm
from treeguard.run.errors import RunError, suggestion
from treeguard.run.literals import read_value
from treeguard.run.processes import GlobalState, Processes, written
from treeguard.run.text import GROUPED, parse_json, parse_table, read_text
from treeguard.run.topology import Topology
from treeguard.states.cut import parts

STATE_FORMAT, TRACE_FORMAT = "treeguard-state", "treeguard-trace"
_EVERY = "*"
_KEY_COLUMNS = ("process", "node", "name", "id", "")
_REMARKS = ("", "comment", "comments", "note", "notes", "remark", "remarks")
_Entry = tuple[str, str | int, Mapping[str, Any]]
"""Where it stands in the file, its process by name or position, and its values."""


def read_states(path: str, algorithm: Algorithm, topology: Topology) -> GlobalState:
    """The values that the file gives to each process, which need not be all."""
    text = read_text(path)
    if not text.strip():
        raise RunError(f"{path}: the file is empty")
    is_json = text.lstrip().startswith(("{", "[")) or path.lower().endswith(".json")
    n = len(topology.network)
    entries = list(_from_json(text, path) if is_json else _from_table(text, path, algorithm))
    if not entries:
        raise RunError(f"{path}: the file gives no state")
    if (count := sum(isinstance(who, int) for _, who, _ in entries)) not in (0, n):
        raise RunError(f"{path}: {count} states without a process name, for {n} processes")
    states: list[dict[str, Any]] = [{} for _ in range(n)]
    seen: set[int | str] = set()
    for place, who, values in sorted(entries, key=lambda entry: entry[1] != _EVERY):
        try:
            key = who if isinstance(who, int) or who == _EVERY else topology.find(who)
            if key in seen:
                raise RunError(f"process {who} is given twice")
            seen.add(key)
            for p in [key] if isinstance(key, int) else range(n):
                states[p] |= read_state(values, algorithm, topology, p)
        except RunError as error:
            raise RunError(f"{place}: {error}") from None
    return states


def read_state(
    values: Mapping[str, Any], algorithm: Algorithm, topology: Topology, p: int
) -> dict[str, Any]:
    state = {}
    for name, given in values.items():
        if name not in algorithm.domains:
            hint = suggestion(name, algorithm.domains)
            raise RunError(f"the module has no field {name!r}; {hint}")
        try:
            state[name] = read_value(given, algorithm.domains[name], topology, p)
        except RunError as error:
            raise RunError(f"`{name}` of process {topology.names[p]}: {error}") from None
    return state


def states_as_data(processes: Processes) -> dict[str, Any]:
    """The present configuration, in the form that `read_states` reads."""
    topology, fields = processes.topology, processes.algorithm.domains
    states = {
        name: {field: as_json(getattr(process, field, None), topology) for field in fields}
        for name, process in zip(topology.names, processes.all, strict=True)
    }
    return {"format": STATE_FORMAT, "version": 1, "processes": states}


def as_json(value: Any, topology: Topology) -> Any:
    """The value itself where every JSON reader keeps it exactly, and else an expression."""
    kind = type(value)
    native = kind in (bool, type(None)) or (kind is int and abs(value) < 2**53)
    return value if native or (kind is float and math.isfinite(value)) else written(value, topology)


def check_version(data: Mapping[str, Any]) -> None:
    if (version := data.get("version", 1)) != 1:
        raise RunError(f"it is of version {version!r}, and this treeguard reads version 1")


def _from_json(text: str, path: str) -> Iterator[_Entry]:
    data = parse_json(text, path)
    if isinstance(data, dict) and data.keys() & {"format", "version", "processes"}:
        try:
            check_version(data)
        except RunError as error:
            raise RunError(f"{path}: {error}") from None
        if data.get("format", STATE_FORMAT) not in (STATE_FORMAT, TRACE_FORMAT):
            raise RunError(f'{path}: "format" must be "{STATE_FORMAT}"')
        is_trace, data = data.get("format") == TRACE_FORMAT, data.get("processes")
        if is_trace and isinstance(data, list) and all(isinstance(x, dict) for x in data):
            data = {str(entry.get("name")): entry.get("state") for entry in data}
    if not isinstance(data, dict | list):
        raise RunError(f'{path}: "processes" must be an object or a list')
    for who, values in data.items() if isinstance(data, dict) else enumerate(data):
        if not isinstance(values, dict):
            raise RunError(f'{path}: the state of process {who} must be an object, like {{"x": 1}}')
        yield path, who, values


def _from_table(text: str, path: str, algorithm: Algorithm) -> Iterator[_Entry]:
    rows = parse_table(text, path)
    lowered = {name.lower(): name for name in algorithm.domains}

    def fields(cells: tuple[str, ...]) -> list[str]:
        return [c if c in algorithm.domains else lowered.get(c.lower(), c) for c in cells]

    def known(cells: tuple[str, ...]) -> int:
        return sum(name in algorithm.domains for name in fields(cells))

    # A title may stand above the header.
    header = max(rows[:5], key=lambda row: known(row.cells), default=None)
    if header is None or not known(header.cells):
        example = ",".join(["process", *algorithm.domains])
        raise RunError(f"{path}: the table needs a header row, such as {example}")
    columns = fields(header.cells)
    spare = {c.lower(): i for i, c in enumerate(columns) if c not in algorithm.domains}
    key = next((spare[word] for word in _KEY_COLUMNS if word in spare), None)
    if twice := [name for name in algorithm.domains if columns.count(name) > 1]:
        raise RunError(f"{path}:{header.line}: the column {twice[0]!r} is given twice")
    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    for position, row in enumerate(body):
        place = f"{path}:{row.line}"
        if len(row.cells) > len(columns):
            raise RunError(
                f"{place}: {len(row.cells)} cells under {len(columns)} headings; "
                "put a value that has a separator in double quotes"
            )
        cells = [*row.cells, *[""] * (len(columns) - len(row.cells))]
        values = {
            name: _number_as_typed(cell, algorithm.domains.get(name), place)
            for i, (name, cell) in enumerate(zip(columns, cells, strict=True))
            if cell and i != key and (name in algorithm.domains or name.lower() not in _REMARKS)
        }
        if key is not None and not cells[key]:
            raise RunError(f"{place}: this row names no process")
        yield place, position if key is None else cells[key], values


def _number_as_typed(cell: str, domain: d.Domain | None, place: str) -> str:
    """Read a decimal comma, and refuse what a spreadsheet and Python would read differently."""
    kinds = {type(part) for part in parts(domain)} if domain else set()
    if not kinds or not kinds <= {d.Integers, d.Floats, d.Members, d.Either}:
        return cell
    fraction = d.Floats in kinds and re.fullmatch(r"[+-]?\d+\.\d+", cell)
    if (GROUPED.fullmatch(cell) and not fraction) or re.fullmatch(r"\([\d.,]+\)", cell):
        raise RunError(
            f"{place}: {cell!r} may be read in two ways; write numbers like -1234 or 1234.5"
        )
    return cell.replace(",", ".") if re.fullmatch(r"[+-]?\d+,\d+", cell) else cell
