"""Walking the intermediate form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from treeguard.model import ir
from treeguard.model.diagnostics import Location

_RESERVED = re.compile(r"(__?)[^_](.*[^_])?\1")


def is_reserved(name: str) -> bool:
    """Whether it is Python's own, as `__dict__` and an Enum's `_missing_` are, and `_` is not."""
    return _RESERVED.fullmatch(name) is not None


def walk(root: Any, enter: Callable[[Any], bool] = lambda _: True) -> Iterator[Any]:
    """Every node at or beneath `root`, except beneath those that `enter` refuses."""
    pending = [root]
    while pending:
        node = pending.pop()
        if not isinstance(node, tuple | list) or isinstance(node, Location):
            continue
        if hasattr(node, "_fields"):
            yield node
            if isinstance(node, ir.Const) or not enter(node):
                continue
        pending.extend(reversed(node))


def bound_names(statements: Any) -> list[str]:
    """The names that statements may bind or delete in their own scope."""
    found: list[str] = []
    for node in walk(statements, lambda n: not isinstance(n, ir.Function | ir.ClassDef)):
        named = isinstance(node, ir.ClassDef | ir.Bind | ir.Alias | ir.TypeParameter)
        named = named or (isinstance(node, ir.Handler) and bool(node.name))
        if named or (isinstance(node, ir.Declare) and node.value):
            found.append(node.name)
        elif isinstance(node, ir.Import):
            found.append(node.alias or node.name or node.module.partition(".")[0])
        found += [target.name for target in targets_of(node) if isinstance(target, ir.Name)]
    return found


def effects_of(expressions: Any) -> list[ir.Expr]:
    """The outermost calls and bindings in them."""
    acting = ir.Call | ir.Bind
    inside = walk(expressions, lambda n: not isinstance(n, acting | ir.Function))
    return [node for node in inside if isinstance(node, acting)]


def targets_of(node: Any) -> list[Any]:
    """The names, attributes and items that one statement sets or deletes."""
    if not isinstance(node, ir.Assign | ir.Update | ir.For | ir.Delete):
        return []
    roots = node.targets if isinstance(node, ir.Assign) else (node.target,)
    inside = walk(roots, lambda n: isinstance(n, ir.Display | ir.Star))
    return [target for target in inside if not isinstance(target, ir.Display | ir.Star)]
