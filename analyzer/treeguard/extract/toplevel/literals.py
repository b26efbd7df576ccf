"""Top-level `NAME = literal`, which generated modules have in bulk, without the general route."""

from __future__ import annotations

import ast
from collections.abc import Collection

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.values import Value, constant
from treeguard.logic.lattice import fixed
from treeguard.logic.shapes import TEXT, Compound, Shape, integers, shape
from treeguard.logic.terms import unknown

_MOST_ITEMS = 2000


def quick_value(m: Machine, node: ast.expr) -> Value | None:
    """A scalar; or a table too long to follow, known by its length and the range of its items."""
    if isinstance(node, ast.Constant):
        return constant(node.value) if isinstance(node.value, int | float | str) else None
    items = node.keys if isinstance(node, ast.Dict) else getattr(node, "elts", ())
    if len(items) <= _MOST_ITEMS:
        return None
    try:
        table = ast.literal_eval(node)
    except (ValueError, TypeError):
        return None
    keys = _covering(table)
    values = _covering(table.values()) if isinstance(table, dict) else keys
    if keys is None or values is None:
        return None
    item = shape(fixed("tuple", [keys, values])) if isinstance(table, dict) else keys
    origins = frozenset(() if isinstance(table, tuple) else (m.origin(),))
    compound = Compound(type(table).__name__, item, len(table), len(table), origins=origins)
    return Value(unknown(), shape(compound))


def _covering(items: Collection[object]) -> Shape | None:
    numbers = [item for item in items if type(item) is int]
    if numbers and len(numbers) == len(items):
        return integers(min(numbers), max(numbers))
    return TEXT if set(map(type, items)) == {str} else None
