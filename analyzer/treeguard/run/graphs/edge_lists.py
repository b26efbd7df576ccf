"""Read a graph from a table with one edge a row."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import networkx as nx

from treeguard.run.errors import RunError
from treeguard.run.text import GROUPED, Row, parse_table

_ENDS = (
    ("parent", "child"),
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("from", "to"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("fromnodeid", "tonodeid"),
    ("sourceid", "targetid"),
    ("parent", "node"),
    ("parent", "process"),
    ("parent", "id"),
)
_ARROWS = ("--", "->", "-")
_NO_PARENT = ("-", "-1", "-1.0", "none", "null", "nan", "na")


def parse_edge_list(text: str, path: str, notes: list[str]) -> nx.MultiGraph[Any]:
    rows = parse_table(text, path)
    start, columns, directed = _header(rows)
    if start:
        notes.append(f"line {rows[start - 1].line} is taken as the header")
    graph: nx.MultiGraph[Any] = nx.MultiDiGraph() if directed else nx.MultiGraph()
    first_seen: dict[str, int] = {}
    for row in rows[start:]:
        if start and row.cells == rows[start - 1].cells:
            continue
        cells = [cell for cell in row.cells if cell not in _ARROWS] if not start else row.cells
        ends = [_name(cells[column]) if column < len(cells) else "" for column in columns]
        if directed and ends[0].lower() in _NO_PARENT:
            del ends[0]
        ends = [end for end in ends if end]
        if len(cells) == 1 and re.search(r"[,;\t]", cells[0]):
            raise RunError(f"{path}:{row.line}: this line has another separator than the rest")
        for end in ends:
            first_seen.setdefault(end, row.line)
        graph.add_nodes_from(ends)
        if len(ends) == 2:
            graph.add_edge(ends[0], ends[1])
    notes += _words_among_numbers(first_seen, path)
    return graph


def _words_among_numbers(first_seen: dict[str, int], path: str) -> list[str]:
    """Any word is a name, so a damaged cell would become a process without a word said."""
    words = [name for name in first_seen if not name.isdecimal()]
    if not words or 2 * len(words) > len(first_seen):
        return []
    for word in words:
        if GROUPED.fullmatch(word):
            raise RunError(
                f"{path}:{first_seen[word]}: {word!r} may be read in two ways; "
                "write a node's number as digits alone"
            )
    line, word = first_seen[words[0]], words[0]
    return [f"{word!r} on line {line} is taken as a node, though most nodes are numbers"]


def _header(rows: list[Row]) -> tuple[int, tuple[int, int], bool]:
    """Where the edges start, the columns of their ends, and whether the first is the parent."""
    for index, row in enumerate(rows[:5]):
        words = [re.sub(r"[\W_]", "", cell).lower() for cell in row.cells]
        for first, second in _ENDS:
            if first in words and second in words:
                return index + 1, (words.index(first), words.index(second)), first == "parent"
    numeric = [all(_name(cell).isdecimal() for cell in row.cells[:2]) for row in rows]
    start = numeric.index(True) if True in numeric[:5] else 0
    # Words above nothing but numbers are a header, whatever they say.
    wordy = not any(_name(cell).isdecimal() for row in rows[:start] for cell in row.cells[:2])
    return (start if wordy and all(numeric[start:]) else 0), (0, 1), False


def _name(cell: str) -> str:
    """A spreadsheet may write the node 3 as `3.0`."""
    if cell.isascii() and cell.isdecimal():
        return cell
    whole = re.fullmatch(r"(\d{1,100})([.,]0+)?", cell)
    if whole and not GROUPED.fullmatch(cell):
        return str(int(whole[1]))
    return unicodedata.normalize("NFC", cell)
