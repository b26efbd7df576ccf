"""A certified module with the files that it imports, and where its guards are in them."""

from __future__ import annotations

import ast
import os
from contextlib import suppress
from functools import cached_property

from treeguard.model.actions import Action
from treeguard.model.diagnostics import Location
from treeguard.model.results import ModuleResult
from treeguard.rewrite.callers import Use, uses
from treeguard.rewrite.document import Document, first_line, last_line
from treeguard.rewrite.reach import Definition, definitions, function_of, is_main_block
from treeguard.rewrite.scopes import bound_names
from treeguard.source.imports import Importer
from treeguard.source.text import SourceError, read


class Documents:
    def __init__(self, module: Document, importer: Importer, result: ModuleResult) -> None:
        self.module = module
        self.result = result
        self.actions = [action for family in result.families for action in family.actions]
        self.documents = {os.path.abspath(module.source.path): module}
        for path in importer.consulted:
            if path not in self.documents and path.endswith(".py") and os.path.isfile(path):
                with suppress(SourceError):  # Then the analysis did not need it.
                    self.documents[path] = Document(read(path))

    @cached_property
    def uses(self) -> list[Use]:
        name = self.result.state_class.name if self.result.state_class else ""
        return uses(list(self.documents.values()), self.actions, name)

    @cached_property
    def state_class(self) -> ast.ClassDef | None:
        """If it is defined at the top level of this module."""
        found = self.result.state_class
        place = self.definition_at(found.location) if found else None
        if place is None or place.document is not self.module:
            return None
        return place.statement if isinstance(place.statement, ast.ClassDef) else place.owner

    def definition_at(self, location: Location) -> Definition | None:
        """The innermost statement of a module or class that holds the location's line."""
        document = self.documents.get(os.path.abspath(location.path))
        holding = [
            place
            for place in (definitions(document) if document else ())
            if first_line(place.statement) <= location.line <= last_line(place.statement)
        ]
        return holding[-1] if holding else None

    def bindings(self, name: str, owner: ast.ClassDef | None) -> list[ast.stmt]:
        """The statements of this module, or of a class in it, that bind the name."""
        return [x for x, names in self._bound[owner] if name in names]

    def own_definition(self, action: Action) -> Definition | None:
        """The statement of this module that gives the guard both its code and its name."""
        place = self.definition_at(action.guard)
        if place is None or place.document is not self.module:
            return None
        if action.is_method != (place.owner is not None):
            return None
        last = self.bindings(f"guard_{action.name}", place.owner)[-1:]
        return place if last == [place.statement] and function_of(place.statement) else None

    def is_taken(self, name: str) -> bool:
        """In any file, since a method must not override one of a base class."""
        return any(name in document.spellings for document in self.documents.values())

    @cached_property
    def last_of_algorithm(self) -> ast.stmt:
        """The top-level statement after which new definitions can go."""
        names = {f"{role}_{x.name}" for x in self.actions for role in ("guard", "action")}
        body = self.module.tree.body
        index = max(
            position
            for position, (statement, bound) in enumerate(self._bound[None])
            if not is_main_block(statement)
            and (
                bound & names
                or isinstance(statement, ast.Import | ast.ImportFrom)
                or statement is self.state_class
                or position == 0
            )
        )
        # Stop where formatters have left the two blank lines that must follow a `def`.
        while index + 1 < len(body) and not (
            any(isinstance(x, ast.FunctionDef | ast.ClassDef) for x in body[index : index + 2])
            or is_main_block(body[index + 1])
        ):
            index += 1
        return body[index]

    @cached_property
    def _bound(self) -> dict[ast.ClassDef | None, list[tuple[ast.stmt, set[str]]]]:
        scopes: dict[ast.ClassDef | None, list[tuple[ast.stmt, set[str]]]] = {}
        for place in definitions(self.module):
            entry = place.statement, bound_names([place.statement])
            scopes.setdefault(place.owner, []).append(entry)
        return scopes
