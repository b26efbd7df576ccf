"""Walking the intermediate form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import cast

from treeguard.model import ir

Node = ir.Expr | ir.Stmt | ir.Parameter | ir.Handler
Tree = Node | Sequence["Tree"]
_RESERVED = re.compile(r"(__?)[^_](.*[^_])?\1")


def is_reserved(name: str) -> bool:
    """Whether it is Python's own, as `__dict__` and an Enum's `_missing_` are, and `_` is not."""
    return _RESERVED.fullmatch(name) is not None


def walk(root: Tree, enter: Callable[[Node], bool] = lambda _: True) -> Iterator[Node]:
    """Every node at or beneath `root`, except beneath those that `enter` refuses."""
    pending: list[object] = [root]
    while pending:
        if isinstance(each := pending.pop(), tuple | list):
            if hasattr(each, "_fields"):
                yield (node := cast("Node", each))
                if isinstance(node, ir.Const) or not enter(node):
                    continue
            pending.extend(reversed(each))


def bound_names(statements: Tree) -> list[str]:
    """The names that statements may bind or delete in their own scope."""
    found: list[str] = []
    for node in walk(statements, lambda n: not isinstance(n, ir.Function | ir.ClassDef)):
        named = isinstance(node, ir.ClassDef | ir.Bind | ir.Alias | ir.TypeParameter)
        named = named or (isinstance(node, ir.Handler) and bool(node.name))
        if named or (isinstance(node, ir.Declare) and node.value):
            found.append(name_of(node))
        elif isinstance(node, ir.Import):
            found.append(node.alias or node.name or node.module.partition(".")[0])
        found += [target.name for target in targets_of(node) if isinstance(target, ir.Name)]
    return found


def effects_of(expressions: Tree) -> list[ir.Expr]:
    """The outermost calls and `:=` bindings in the expressions."""
    acting = ir.Call | ir.Bind
    inside = walk(expressions, lambda n: not isinstance(n, acting | ir.Function))
    return [node for node in inside if isinstance(node, acting)]


def targets_of(node: Node) -> list[Node]:
    """The names, attributes and items that one statement sets or deletes."""
    if not isinstance(node, ir.Assign | ir.Update | ir.For | ir.Delete):
        return []
    roots = node.targets if isinstance(node, ir.Assign) else (node.target,)
    inside = walk(roots, lambda n: isinstance(n, ir.Display | ir.Star))
    return [target for target in inside if not isinstance(target, ir.Display | ir.Star)]


def name_of(node: Node | None) -> str:
    """The `f` of `f` or of `x.f`; "" for a node that has no name."""
    return getattr(node, "name", "") or ""
