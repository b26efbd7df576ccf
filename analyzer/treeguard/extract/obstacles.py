"""Why a version of Python cannot import a module. Only what surely runs is looked at."""

from __future__ import annotations

import ast
import builtins
import importlib
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from types import ModuleType

from treeguard.extract.declarations import Program
from treeguard.extract.interpreter.annotating import POSTPONE
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Module
from treeguard.extract.state.registry import PACKAGES
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.source.versions import ADDED, REMOVED, added_to

_NEVER = re.compile(r"(\w+\.)?TYPE_CHECKING|__name__ == '__main__'")
_BINDS_UNSEEN = re.compile(r"\b(globals|locals|vars|exec|setattr|builtins|modules)\b|:=")
_CONDITIONAL = (
    *(ast.Lambda, ast.IfExp, ast.BoolOp, ast.Compare),
    *(ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp),
)
_SITE = ("exit", "quit", "help", "copyright", "credits", "license")
# The models also raise these for what they cannot rule out, so they prove no failure.
_UNSURE = (TypeError, AttributeError, NameError)

_Scope = dict[str, str]
"""The names that may be bound; each with its dotted name, if it surely is a standard module."""


class _ObstacleError(Exception):
    def __init__(self, at: Location, why: str, fix: str) -> None:
        self.details = at, why, fix


def import_obstacle(program: Program) -> Diagnostic | None:
    """The first statement that fails in the version which `program` was followed for."""
    try:
        _ImportReader(program.machine, program.module, set()).read()
    except _ObstacleError as found:
        return cannot_import(program.machine.imports.version.minor, *found.details)
    return None


def cannot_import(minor: int, at: Location, why: str, fix: str) -> Diagnostic:
    return Diagnostic("import-fails", at, f"Python 3.{minor} cannot import this module: {why}", fix)


class _ImportReader:
    def __init__(self, m: Machine, module: Module, seen: set[Module]) -> None:
        self.m, self.module, self.seen = m, module, seen
        self.minor = m.imports.version.minor
        self.evaluates_annotations = self.minor < 14 and not module.lazy_annotations
        self.globals: _Scope = {}
        self.has_any_name = False

    def read(self) -> None:
        if self.module not in self.seen:
            self.seen.add(self.module)
            self._block(self.module.tree.body, self.globals)

    def _block(self, statements: Sequence[ast.stmt], scope: _Scope) -> None:
        for node in statements:
            self._statement(node, scope)
            error = self.m.imports.errors.get((self.module.source.path, node.lineno))
            if error and not issubclass(error.error, _UNSURE):
                why = f"this statement raises {error.error.__name__}"
                raise _ObstacleError(self._at(node), why, "Correct or remove it.")

    def _statement(self, node: ast.stmt, scope: _Scope) -> None:
        match node:
            case ast.Import():
                self._import(node, scope)
            case ast.ImportFrom():
                self._import_from(node, scope)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                for each in (*node.decorator_list, *node.args.defaults, *node.args.kw_defaults):
                    self._expression(each, scope)
                parameters = (x for x in ast.iter_child_nodes(node.args) if isinstance(x, ast.arg))
                for each in (*(parameter.annotation for parameter in parameters), node.returns):
                    self._annotation(each, _with_type_parameters(node, scope))
                scope[node.name] = ""
            case ast.ClassDef():
                inner = _with_type_parameters(node, scope)
                for each in (*node.decorator_list, *node.bases):
                    self._expression(each, inner)
                self._block(node.body, dict(inner))
                scope[node.name] = ""
            case ast.If() if _NEVER.fullmatch(ast.unparse(node.test)):
                self._expression(node.test, scope)
                self._block(node.orelse, scope)
            case ast.AnnAssign():
                self._expression(node.value, scope)
                if node.value:
                    self._bind(node.target, scope)
                self._annotation(node.annotation, scope)
            case ast.Assign() | ast.Expr():
                self._expression(node.value, scope)
                for target in getattr(node, "targets", ()):
                    self._bind(target, scope)
            case _:
                self._bind(node, scope)

    def _bind(self, root: ast.AST, scope: _Scope) -> None:
        for node in ast.walk(root):
            if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
                scope[node.id] = ""
            elif isinstance(node, ast.alias):
                self.has_any_name |= node.name == "*"
                scope[node.asname or node.name.partition(".")[0]] = ""
            elif isinstance(name := getattr(node, "name", getattr(node, "rest", None)), str):
                scope[name] = ""

    def _import(self, node: ast.Import, scope: _Scope) -> None:
        for each in node.names:
            is_own = self._enter(each.name, 0, each)
            bound = each.name if each.asname else each.name.partition(".")[0]
            scope[each.asname or bound] = "" if is_own else bound

    def _import_from(self, node: ast.ImportFrom, scope: _Scope) -> None:
        package = node.module or ""
        is_own = self._enter(package, node.level, node) or node.level > 0
        for each in node.names:
            if each.name == "*":
                real = None if is_own else _standard(package)
                self.has_any_name |= real is None
                names = (*getattr(real, "__all__", dir(real)), *added_to(package))
                had = (n for n in names if ADDED.get(f"{package}.{n}", 0) <= self.minor)
                scope.update(dict.fromkeys(had, ""))
                continue
            if is_own:
                self._enter(f"{package}.{each.name}".lstrip("."), node.level, each)
            else:
                self._require(package, each.name, each)
            scope[each.asname or each.name] = ""

    def _enter(self, dotted: str, level: int, node: ast.AST) -> bool:
        """Read the user's modules that an import runs; tell whether there are any."""
        parts = dotted.split(".")
        names = (".".join(parts[: i + 1]) for i in range(len(parts)))
        own = [x for name in names if (x := self.module.imported.get((name, level)))]
        for module in own:
            _ImportReader(self.m, module, self.seen).read()
        if not own and not level:
            self._require_version(parts[0], node)
        return bool(own)

    def _require_version(self, dotted: str, node: ast.AST) -> None:
        if self.minor < ADDED.get(dotted, 0):
            why = f"`{dotted}` came with Python 3.{ADDED[dotted]}"
            fix = f"Do without it, or run treeguard under Python 3.{ADDED[dotted]} or later."
            raise _ObstacleError(self._at(node), why, fix)
        if dotted in REMOVED and self.minor >= REMOVED[dotted]:
            why = f"`{dotted}` was removed in Python 3.{REMOVED[dotted]}"
            raise _ObstacleError(self._at(node), why, "Do without it.")

    def _require(self, package: str, name: str, node: ast.AST) -> None:
        dotted = f"{package}.{name}"
        self._require_version(dotted, node)
        # Another version may have a name that this one lacks, and so may `sys` on another system.
        if dotted in ADDED or dotted in PACKAGES or package == "sys":
            return
        if self.minor == sys.version_info.minor and (real := _standard(package)):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if not hasattr(real, name):
                    why = f"`{package}` has no `{name}`"
                    raise _ObstacleError(self._at(node), why, "Correct the name or its module.")

    def _annotation(self, root: ast.expr | None, scope: _Scope) -> None:
        if not self.evaluates_annotations:
            return
        for node in _evaluated(root):
            if isinstance(node, ast.Name) and self._is_unbound(node.id, scope):
                why = f"it evaluates this annotation at once, and `{node.id}` is not defined then"
                raise _ObstacleError(self._at(node), why, POSTPONE)
            if isinstance(node, ast.BinOp) and _joins_a_string(node, scope):
                why = "it evaluates this annotation at once, and `|` does not apply to a string"
                raise _ObstacleError(self._at(node), why, "Put the whole annotation in quotes.")
        self._expression(root, scope)

    def _expression(self, root: ast.expr | None, scope: _Scope) -> None:
        for node in _evaluated(root):
            match node:
                case ast.Name() if self._is_unbound(node.id, scope):
                    why = f"`{node.id}` is not defined here"
                    raise _ObstacleError(self._at(node), why, "Define or import it first.")
                case ast.Attribute(value=ast.Name(name)) if scope.get(name):
                    self._require(scope[name], node.attr, node)

    def _is_unbound(self, name: str, scope: _Scope) -> bool:
        known = name in scope or name in _SITE or name.startswith("__") or hasattr(builtins, name)
        if known or self.has_any_name or _BINDS_UNSEEN.search(self.module.source.text):
            return False
        declared = (x for x in ast.walk(self.module.tree) if isinstance(x, ast.Global))
        return not any(name in each.names for each in declared)

    def _at(self, node: ast.AST) -> Location:
        source = self.module.source
        line, start, end = (getattr(node, x) for x in ("lineno", "col_offset", "end_col_offset"))
        text = source.lines[line - 1].encode()
        end = end if getattr(node, "end_lineno", line) == line else len(text)
        first, last = (len(text[:offset].decode()) + 1 for offset in (start, end))
        return Location(source.path, line, first, line, last)


def _standard(package: str) -> ModuleType | None:
    """The real standard module, if it is modelled. Importing any other may have effects."""
    is_standard = package in PACKAGES and package.partition(".")[0] in sys.stdlib_module_names
    try:
        return importlib.import_module(package) if is_standard else None
    except ImportError:
        return None


def _with_type_parameters(node: ast.stmt, scope: _Scope) -> _Scope:
    names = [each.name for each in getattr(node, "type_params", ())]
    return {**scope, **dict.fromkeys(names, "")} if names else scope


def _evaluated(root: ast.expr | None) -> Iterator[ast.AST]:
    pending: list[ast.AST] = [root] if root else []
    while pending:
        node = pending.pop()
        if not isinstance(node, (*_CONDITIONAL, ast.Constant)):
            yield node
            pending += reversed(list(ast.iter_child_nodes(node)))


def _joins_a_string(node: ast.BinOp, scope: _Scope) -> bool:
    """As in `"Process" | None`. The forms of `typing` do take a string."""
    sides = (node.left, node.right)
    return (
        isinstance(node.op, ast.BitOr)
        and any(isinstance(x, ast.Constant) and isinstance(x.value, str) for x in sides)
        and all(
            isinstance(x, ast.Constant) or (isinstance(x, ast.Name) and x.id not in scope)
            for x in sides
        )
    )
