"""Find the mentions of a guard that must keep its old meaning, in order to plan the edit.

`gate` checks the result. It cannot check code that no move runs and the engine does not follow, so
there the search has the last word.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath

from treeguard.model.actions import Action
from treeguard.rewrite.document import Document
from treeguard.rewrite.reach import Definition, Reach
from treeguard.rewrite.scopes import bound_names, parameters

_LOOK_UPS = {
    *("getattr", "globals", "vars", "eval", "attrgetter", "methodcaller", "getmembers"),
    *("__dict__", "__getattribute__", "__globals__"),
}
_ANY_GUARD = re.compile(r"\^?guard_?($|[^\w\s])")
"""As in `"guard_" + name`, `"guard_%s"` and `r"guard_(.+)"`."""


@dataclass(frozen=True, slots=True)
class Use:
    """One mention of the guard of `action`."""

    action: str
    node: ast.Name | ast.Attribute | ast.Constant | ast.alias
    place: Definition
    deferred: bool
    """Inside a function, so that it finds the last binding of the name."""
    at_import: bool = False
    """The top level may run it, or keep the function that it is in."""
    outside_moves: bool = False
    """On import, or for `legitimate`."""
    through_base: bool = False
    """As in `super().guard_x` or `Base.guard_x`, which no override affects."""

    @property
    def on_self_in(self) -> str | None:
        """The method in which this is `self.guard_x` or `super().guard_x`."""
        match self.node, self.place:
            case ast.Attribute(value=ast.Name(id=name)), Definition(_, ast.FunctionDef() as f, c):
                if c and [x.arg for x in parameters(f)[:1]] == [name]:
                    return f.name
            case ast.Attribute(value=ast.Call(ast.Name("super"), [])), Definition(
                _, ast.FunctionDef() as f, ast.ClassDef()
            ):
                return f.name
        return None


def uses(documents: Sequence[Document], actions: Sequence[Action], state_class: str) -> list[Use]:
    """Those that a move, `legitimate` or the import may reach. The first document is the module."""
    module, reach = documents[0], Reach(documents)
    guards = {f"guard_{action.name}": action for action in actions}
    importing = reach.from_import()
    outside = importing | reach.from_names([("legitimate", module)])
    reached = outside | reach.from_names(
        (f"{role}_{action.name}", None if action.is_method else module)
        for action in actions
        for role in ("guard", "action")
    )
    found = []
    for place in reach.places:
        for use in _uses_in(place, guards, module, state_class):
            if place in reached or not use.deferred:
                at_import = place in importing or not use.deferred
                outside_moves = at_import or place in outside
                found.append(replace(use, at_import=at_import, outside_moves=outside_moves))
    return [*found, *_uses_by_string([x for x in reach.places if x in outside], actions)]


def _uses_in(
    place: Definition, guards: dict[str, Action], module: Document, state_class: str
) -> Iterator[Use]:
    here = place.document is module
    for node, local, deferred in place.walk():
        match node:
            case ast.Name(id=name, ctx=ast.Load()) if name in guards and name not in local:
                in_class = place.owner is not None and not deferred
                if here and (in_class or not guards[name].is_method):
                    yield Use(guards[name].name, node, place, deferred)
            case ast.Attribute(attr=name, ctx=ast.Load()) if (
                name in guards and guards[name].is_method
            ):
                fixed = _names_a_base(node.value, local, place.document, state_class)
                yield Use(guards[name].name, node, place, deferred, through_base=fixed)
            case ast.Attribute(attr=name) | ast.alias(name=name) if name in guards and not here:
                # A helper module that imports this one in turn.
                ours = guards[name].guard.path == module.source.path
                if ours and _stem(module) in place.document.spellings:
                    yield Use(guards[name].name, node, place, deferred)


def _uses_by_string(places: Sequence[Definition], actions: Sequence[Action]) -> Iterator[Use]:
    """Strings that spell a guard's name or its start, if the same code looks names up."""
    if not _looks_up(node for place in places for node, _, _ in place.walk()):
        return
    for place in places:
        nodes = [node for node, _, _ in place.walk()]
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in (node for node in nodes if node not in docstrings):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                for action in actions:
                    name, text = f"guard_{action.name}", node.value
                    if text == name or f"{name}(" in text or _ANY_GUARD.match(text):
                        yield Use(action.name, node, place, deferred=True, outside_moves=True)


def _looks_up(nodes: Iterable[ast.AST]) -> bool:
    """The nodes of a call come after the call itself."""
    harmless = set()
    for node in nodes:
        match node:
            case ast.Call(ast.Name("getattr") as callee, [_, ast.Constant(str(name)), *_]):
                if not name.startswith("guard_"):
                    harmless.add(callee)
            case ast.Name(id=name) | ast.Attribute(attr=name):
                if name in _LOOK_UPS and node not in harmless:
                    return True
    return False


def _names_a_base(
    receiver: ast.expr, local: frozenset[str], document: Document, state_class: str
) -> bool:
    match receiver:
        case ast.Call(func=ast.Name(id="super")):
            return True
        case ast.Attribute(value=inner):
            return _names_a_base(inner, local, document, state_class)
        case ast.Name(id=name) if name not in local:
            body = document.tree.body
            classes = {x.name for x in body if isinstance(x, ast.ClassDef)}
            if name in classes:
                return name != state_class
            return name in bound_names(
                x for x in body if isinstance(x, ast.Import | ast.ImportFrom)
            )
    return False


def _stem(document: Document) -> str:
    return PurePath(document.source.path).stem
