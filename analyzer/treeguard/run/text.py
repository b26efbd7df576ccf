"""Text, tables and JSON, as editors and spreadsheets save them."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from treeguard.run.errors import RunError
from treeguard.source.wide import wide_encoding

_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_DECLARED = re.compile(rb"""(?:<\?xml[^>]*encoding|\bcharset)\s*=\s*["']?([\w-]+)""")
_COMMENT = ("#", "%", "//", "```")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])[,;\t]")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., ']\d{3})+")
"""A number that may have thousands separators: `1.000` is one, or a thousand."""


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]


def read_text(path: str, fallback: str | None = None) -> str:
    """The file's text, with `\\n` line ends. `fallback` is tried if it is not UTF-8."""
    try:
        data = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise RunError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if data.startswith(_ARCHIVES):
        raise RunError(f"{path}: this is an archive or a workbook; save it as plain text")
    declared = _DECLARED.search(data[:2000])
    codecs = [wide_encoding(data) or "utf-8", declared[1].decode() if declared else fallback]
    line = 1
    for codec in filter(None, codecs):
        try:
            text = data.decode(codec)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
        except LookupError:
            continue
        else:
            if "\0" in text:
                raise RunError(f"{path}: this is not a text file")
            return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    raise RunError(f"{path}:{line}: this line is not UTF-8; save the file as UTF-8")


def parse_json(text: str, path: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(
                key for key, kept in zip(keys, [*table, None], strict=False) if key != kept
            )
            raise RunError(f"{path}: the key {twice!r} is given twice")
        return table

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise RunError(f"{path}:{error.lineno}:{error.colno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise RunError(f"{path}: the JSON is nested too deeply, or has a huge number") from None


def json_lines(data: Mapping[str, Any]) -> bytes:
    """JSON with one item of each member a line, so that it can be read, edited and compared."""

    def spread(value: Any) -> str:
        if not value or not isinstance(value, list | dict):
            return json.dumps(value)
        if isinstance(value, list):
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return (
            "{\n    " + ",\n    ".join(json.dumps({k: v})[1:-1] for k, v in value.items()) + "\n  }"
        )

    members = (f'  "{key}": {spread(value)}' for key, value in data.items())
    return ("{\n" + ",\n".join(members) + "\n}\n").encode()


def parse_table(text: str, path: str) -> list[Row]:
    """The rows that have content, split at tabs, semicolons, commas, bars or else spaces."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip()
        and (not line.lstrip().startswith(_COMMENT) or _SHEET_ERROR.match(line))
        and not re.fullmatch(r'"?sep=."?[\s,;]*', line)
    ]
    delimiter = _delimiter([line for _, line in lines[:200]])
    rows = []
    for number, line in lines:
        plain = line.replace("\xa0", " ")
        if delimiter == " ":
            plain = re.sub(r"\s#.*", "", plain).replace("\t", " ").strip()
        # The reader goes on to the second line only from inside a quotation.
        reader = csv.reader([plain, ""], delimiter=delimiter, skipinitialspace=True)
        try:
            cells = next(reader, [])
        except csv.Error as error:
            raise RunError(f"{path}:{number}: {error}") from None
        if reader.line_num > 1:
            raise RunError(f"{path}:{number}: a double quote is not closed on this line")
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, tuple(cells)))
    if rows and not any(row.cells[0] for row in rows):
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        return [Row(row.line, row.cells[margin:]) for row in rows]
    return rows


def _delimiter(lines: list[str]) -> str:
    # Quoted text and Python values, such as networkx's `{'a': 1, 'b': 2}`, hold no delimiter.
    bare = [re.sub(r'"[^"]*"|\{.*\}|\[.*\]|\(.*\)|\s#.*', "x", line).strip() for line in lines]
    counts = {mark: sum(mark in line for line in bare) for mark in ";,\t|"}
    best = max(counts, key=lambda mark: counts[mark])
    if best == "," and counts["\t"] == counts[","] and not any(",\t" in line for line in bare):
        best = "\t"
    spaced = sum(best not in line and " " in line for line in bare)
    # One such line may be a title; more mean that spaces separate too.
    return best if counts[best] and (spaced <= 1 or spaced < counts[best] * (best != "\t")) else " "
