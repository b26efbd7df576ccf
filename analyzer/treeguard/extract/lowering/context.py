"""What lowering carries along: positions, and the names that each scope binds."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import libcst as cst
from libcst.metadata import CodeRange, MetadataWrapper, PositionProvider

from treeguard.model import ir
from treeguard.model.diagnostics import Location


class Names:
    def __init__(self, *, is_comprehension: bool = False) -> None:
        self.is_comprehension = is_comprehension
        self.bound: dict[str, None] = {}
        self.global_names: set[str] = set()
        self.nonlocal_names: set[str] = set()
        self.yields = False

    def local_names(self) -> tuple[str, ...]:
        outer = self.global_names | self.nonlocal_names
        return tuple(name for name in self.bound if name not in outer)


class Context:
    def __init__(self, module: cst.Module, start: Location, *, exact: bool) -> None:
        self.module = module
        self.start = start
        self.scopes = [Names()]
        self.class_name = ""
        self.in_function = False
        self.in_try = False
        self.type_parameters: frozenset[str] = frozenset()
        """The type parameters of the enclosing definitions, though a local name may hide one."""
        self._temporaries = 0
        self._ranges: Mapping[cst.CSTNode, CodeRange] = {}
        if exact:
            self._ranges = MetadataWrapper(module, unsafe_skip_copy=True).resolve(PositionProvider)

    def at(self, node: cst.CSTNode) -> Location:
        span = self._ranges.get(node)
        if span is None:
            return self.start
        begin, end, origin = span.start, span.end, self.start
        return Location(
            origin.path,
            origin.line + begin.line - 1,
            begin.column + (origin.column if begin.line == 1 else 1),
            origin.line + end.line - 1,
            end.column + (origin.column if end.line == 1 else 1),
        )

    def name(self, node: cst.Name, *, mangle: bool = True) -> str:
        """The name as Python sees it: normalised, and mangled inside a class."""
        name = unicodedata.normalize("NFKC", node.value)
        owner = self.class_name.lstrip("_")
        if mangle and owner and name.startswith("__") and not name.endswith("__"):
            return f"_{owner}{name}"
        return name

    def bind(self, name: str) -> str:
        self.scopes[-1].bound[name] = None
        return name

    def temporary(self, at: Location) -> ir.Name:
        self._temporaries += 1
        return ir.Name(at, self.bind(f".t{self._temporaries}"))

    @contextmanager
    def generic(self, parameters: Iterable[ir.TypeParameter]) -> Iterator[None]:
        outer = self.type_parameters
        self.type_parameters = outer.union(each.name for each in parameters)
        try:
            yield
        finally:
            self.type_parameters = outer

    @contextmanager
    def scope(self, *, is_comprehension: bool = False) -> Iterator[Names]:
        self.scopes.append(Names(is_comprehension=is_comprehension))
        try:
            yield self.scopes[-1]
        finally:
            self.scopes.pop()
