"""Which statements some code may come to run. By names alone, which finds too much."""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from treeguard.rewrite.document import Document, FunctionNode
from treeguard.rewrite.scopes import bound_names, walk

ScopedName = tuple[str, Document | None]
"""With the module in which it is looked up, or None for an attribute."""
ScopedNode = tuple[ast.AST, frozenset[str], bool]
"""What `scopes.walk` gives."""

_KEEP_NOTHING = {
    *("final", "override", "overload", "abstractmethod", "staticmethod", "classmethod"),
    *("property", "setter", "cached_property", "cache", "lru_cache"),
}


@dataclass(frozen=True, slots=True)
class Definition:
    """A statement of a module or of a class body."""

    document: Document
    statement: ast.stmt
    owner: ast.ClassDef | None

    def walk(self) -> Iterator[ScopedNode]:
        """Without a `__main__` block, and the members of a class, which are definitions too."""
        roots: list[ast.AST] = [self.statement]
        match self.statement:
            case ast.If(orelse=otherwise) if is_main_block(self.statement):
                roots = [*otherwise]
            case ast.ClassDef() as cls if self.owner is None:
                roots = [*cls.bases, *cls.keywords, *cls.decorator_list]
            case ast.Assign(targets=[ast.Name(id="__all__")]):
                roots = []
        return (step for root in roots for step in walk(root))


def definitions(document: Document) -> Iterator[Definition]:
    for statement in document.tree.body:
        yield Definition(document, statement, None)
        if isinstance(statement, ast.ClassDef):
            yield from (Definition(document, member, statement) for member in statement.body)


def is_main_block(statement: ast.stmt) -> bool:
    match statement:
        case ast.If(test=ast.Compare(left, [ast.Eq()], [right])):
            return {ast.unparse(left), ast.unparse(right)} == {"__name__", "'__main__'"}
    return False


def function_of(statement: ast.stmt) -> FunctionNode | None:
    """The function that a `def`, or an assignment of a lambda to one name, binds."""
    match statement:
        case ast.FunctionDef():
            return statement
        case (
            ast.Assign(targets=[ast.Name()], value=ast.Lambda() as function)
            | ast.AnnAssign(target=ast.Name(), value=ast.Lambda() as function)
        ):
            return function
    return None


class Reach:
    def __init__(self, documents: Sequence[Document]) -> None:
        self.places = [place for document in documents for place in definitions(document)]
        self._binding: dict[ScopedName, list[Definition]] = defaultdict(list)
        for place in self.places:
            for name in bound_names([place.statement]):
                if not place.owner:
                    self._binding[name, place.document].append(place)
                if place.owner or place.document is not documents[0]:
                    self._binding[name, None].append(place)

    def from_names(self, names: Iterable[ScopedName]) -> set[Definition]:
        pending, seen = list(names), set()
        found: set[Definition] = set()
        while pending:
            if (name := pending.pop()) in seen:
                continue
            seen.add(name)
            if name not in self._binding and ("*", name[1]) in self._binding:
                pending.append((name[0], None))
            for place in set(self._binding.get(name, ())) - found:
                if isinstance(place.statement, ast.Import | ast.ImportFrom):
                    aliases = place.statement.names
                    pending += [(x.name, None) for x in aliases if name[0] in bound_names([x])]
                else:
                    found.add(place)
                    pending += _mentions(place, place.walk())
        return found

    def from_import(self) -> set[Definition]:
        """What the top level runs, or keeps anywhere but under a function's own name."""
        found = set()
        names = [name for name in self._binding if not name[1] and name[0].startswith("__")]
        for place in self.places:
            if isinstance(place.statement, ast.Import | ast.ImportFrom):
                continue
            if _only_defines(place.statement):
                names += _mentions(place, (step for step in place.walk() if not step[2]))
            else:
                found.add(place)
                names += _mentions(place, place.walk())
        return found | self.from_names(names)


def _only_defines(statement: ast.stmt) -> bool:
    """Whether it makes a function that only its name leads to."""
    if not (function_of(statement) or isinstance(statement, ast.AsyncFunctionDef)):
        return False
    decorators = (ast.unparse(x) for x in getattr(statement, "decorator_list", ()))
    return {x.partition("(")[0].rpartition(".")[2] for x in decorators} <= _KEEP_NOTHING


def _mentions(place: Definition, steps: Iterable[ScopedNode]) -> Iterator[ScopedName]:
    for node, local, deferred in steps:
        match node:
            case ast.Name(id=name, ctx=ast.Load()) if name not in local:
                yield name, place.document
                if place.owner and not deferred:
                    yield name, None
            case ast.Attribute(attr=name) | ast.Constant(value=str(name)) | ast.alias(name=name):
                yield name, None
