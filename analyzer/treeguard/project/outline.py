"""Tell from the names that a module binds and inherits whether it can be an algorithm."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress

from treeguard.source.imports import Importer
from treeguard.source.text import Source, SourceError, decode

_HALF = re.compile(r"(guard|action)_(.+)")
_UNPARSED = (SourceError, SyntaxError, ValueError, RecursionError, MemoryError)


def may_bind_actions(data: bytes, path: str, importer: Importer) -> bool:
    """Whether it has a pair, or a `Process` and half of one; or cannot be parsed."""
    try:
        nodes = _outline(decode(data, path))
    except _UNPARSED:
        return True
    names = _bound(nodes)
    has_class = "Process" in names
    if not _is_enough(names, has_class) and (has_class or "NETWORK" in names or _halves(names)):
        names |= _borrowed(nodes, path, importer)
    return _is_enough(names, has_class)


def _is_enough(names: set[str], has_class: bool) -> bool:
    actions = _halves(names)
    return len(set(actions)) < len(actions) or (has_class and bool(actions))


def _halves(names: set[str]) -> list[str]:
    return [half[2] for name in names if (half := _HALF.fullmatch(name))]


def _outline(source: Source) -> list[ast.AST]:
    """The nodes outside the bodies of functions."""
    with warnings.catch_warnings(action="ignore"):
        nodes: list[ast.AST] = [ast.parse("\n".join(source.lines))]
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            nodes += ast.iter_child_nodes(node)
    return nodes


def _bound(nodes: Sequence[ast.AST]) -> set[str]:
    names = set()
    for node in nodes:
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                names.add(node.name)
            case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
                names.add(name)
            case ast.alias():
                names.add(node.asname or node.name)
    return names


def _borrowed(nodes: Sequence[ast.AST], entry: str, importer: Importer) -> set[str]:
    """The names in the user's modules that star imports and base classes lead to."""
    names: set[str] = set()
    wanted: set[str] = set()
    outlines, seen = [(entry, nodes)], {entry}
    for path, outline in outlines:
        wanted |= _bases(outline)
        for module, level in _origins(outline, wanted):
            with suppress(*_UNPARSED):
                source = importer.resolve(entry, path, module, level)
                if source and source.path not in seen:
                    seen.add(source.path)
                    outlines.append((source.path, _outline(source)))
                    names |= _bound(outlines[-1][1])
    return names


def _bases(nodes: Sequence[ast.AST]) -> set[str]:
    """The names in the lists of base classes, and in the assignments that give those a value."""
    names = {x for node in nodes if isinstance(node, ast.ClassDef) for x in _words(node.bases)}
    for node in reversed(nodes):
        if isinstance(node, ast.Assign) and not names.isdisjoint(_words(node.targets)):
            names.update(_words([node.value]))
    return names


def _words(expressions: Sequence[ast.expr]) -> Iterator[str]:
    for node in (node for expression in expressions for node in ast.walk(expression)):
        if isinstance(node, ast.Name | ast.Attribute):
            yield node.id if isinstance(node, ast.Name) else node.attr


def _origins(nodes: Sequence[ast.AST], wanted: set[str]) -> Iterator[tuple[str, int]]:
    """The modules that the wanted names may come from. Adds what they are called there."""
    for node in nodes:
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        for alias in node.names:
            if alias.name != "*" and (alias.asname or alias.name.partition(".")[0]) not in wanted:
                continue
            wanted.add(alias.name)
            if isinstance(node, ast.Import):
                yield alias.name, 0
            else:
                yield node.module or "", node.level
                yield f"{node.module or ''}.{alias.name}".lstrip("."), node.level
