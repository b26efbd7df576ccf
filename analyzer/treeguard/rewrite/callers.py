"""Find where the algorithm's own code uses a guard: there it must keep its old meaning."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from treeguard.model.actions import Action
from treeguard.rewrite.document import Document
from treeguard.rewrite.scopes import bound_names, parameters, walk


@dataclass(frozen=True, slots=True)
class Definition:
    """A statement of a module or of a class body."""

    document: Document
    statement: ast.stmt
    owner: ast.ClassDef | None


@dataclass(frozen=True, slots=True)
class Use:
    """One mention of the guard of `action`."""

    action: str
    node: ast.Name | ast.Attribute | ast.Constant | ast.alias
    place: Definition
    deferred: bool
    """Inside a function, so that it finds the last binding of the name."""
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


def definitions(document: Document) -> Iterator[Definition]:
    for statement in document.tree.body:
        yield Definition(document, statement, None)
        if isinstance(statement, ast.ClassDef):
            yield from (Definition(document, member, statement) for member in statement.body)


def is_main_block(statement: ast.stmt) -> bool:
    match statement:
        case ast.If(test=ast.Compare(left=ast.Name(id="__name__"))):
            return True
    return False


def uses(documents: Sequence[Document], actions: Sequence[Action], state_class: str) -> list[Use]:
    """The uses in code that a guard or statement may reach. The first document is the module."""
    guards = {f"guard_{action.name}": action for action in actions}
    return [
        use
        for place in _reachable(documents, actions)
        for use in _uses_in(place, guards, documents[0], state_class)
    ]


def _reachable(documents: Sequence[Document], actions: Sequence[Action]) -> list[Definition]:
    """By names alone, which finds too much rather than too little."""
    by_name: dict[tuple[str, bool], list[Definition]] = defaultdict(list)
    for document in documents:
        for place in definitions(document):
            if not is_main_block(place.statement):
                for name in bound_names([place.statement]):
                    by_name[name, place.owner is not None].append(place)
                    if not place.owner and document is not documents[0]:
                        by_name[name, True].append(place)
    pending = [(f"{x}_{a.name}", a.is_method) for a in actions for x in ("guard", "action")]
    pending += [key for key in by_name if key[1] and key[0].startswith("__")]
    found: dict[int, Definition] = {}
    while pending:
        for place in by_name.pop(pending.pop(), ()):
            if id(place) not in found and not isinstance(place.statement, ast.ClassDef):
                found[id(place)] = place
                pending += _mentions(place)
    return list(found.values())


def _mentions(place: Definition) -> Iterator[tuple[str, bool]]:
    """Each name, and whether it is looked up as an attribute."""
    for node, local, deferred in walk(place.statement):
        match node:
            case ast.Name(id=name, ctx=ast.Load()) if name not in local:
                yield name, False
                if place.owner and not deferred:
                    yield name, True
            case ast.Attribute(attr=name) | ast.Constant(value=str(name)) | ast.alias(name=name):
                yield name, True


def _uses_in(
    place: Definition, guards: dict[str, Action], module: Document, state_class: str
) -> Iterator[Use]:
    here = place.document is module
    for node, local, deferred in walk(place.statement):
        match node:
            case ast.Name(id=name, ctx=ast.Load()) if name in guards and name not in local:
                in_class = place.owner is not None and not deferred
                if here and (in_class or not guards[name].is_method):
                    yield Use(guards[name].name, node, place, deferred)
            case ast.Attribute(attr=name) if name in guards and guards[name].is_method:
                fixed = _names_a_base(node.value, local, place.document, state_class)
                yield Use(guards[name].name, node, place, deferred, fixed)
            case ast.Attribute(attr=name) | ast.alias(name=name) if name in guards and not here:
                # A helper module that imports this one in turn.
                ours = guards[name].guard.path == module.source.path
                if ours and _stem(module) in place.document.spellings:
                    yield Use(guards[name].name, node, place, deferred)
            case ast.Call(args=arguments):
                for text in arguments:
                    if isinstance(text, ast.Constant) and text.value in guards:
                        yield Use(guards[str(text.value)].name, text, place, deferred)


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
