"""Following the top level of the user's modules, one statement at a time."""

from __future__ import annotations

import ast
import importlib
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from treeguard.extract.engine import constants, evaluate, execute, names, tampering
from treeguard.extract.engine.data import quick_value
from treeguard.extract.engine.findings import Footprint, Hazard, TooComplexError, Trace
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Closure, Frame, Module
from treeguard.extract.engine.registry import KNOWN, PACKAGES, library, pending
from treeguard.extract.engine.syntax import bound_names
from treeguard.extract.engine.values import Key, Value, constant, record
from treeguard.extract.engine.versions import Version
from treeguard.extract.lowering import lower_statement
from treeguard.logic.paths import START
from treeguard.logic.shapes import UNKNOWN
from treeguard.logic.terms import TRUE, Term
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import Source, SourceError
from treeguard.source.versions import ADDED, added_to

_MAIN = ("__name__ == '__main__'", "'__main__' == __name__")
_REAL = {*sys.stdlib_module_names, "collections.abc", "annotated_types", "typing_extensions"}
_MOST_STEPS = 30_000


class Loader:
    def __init__(self, m: Machine, entry: Source, importer: Importer, version: Version) -> None:
        self.m = m
        self.version = version
        self.entry = entry
        self.importer = importer
        self.bound_at: dict[Key, Location] = {}
        self.failures: list[tuple[Sequence[ir.Stmt], Diagnostic]] = []
        """The statements that were not seen through, and why."""
        self.unsafe: list[Diagnostic] = []
        """Those of them that may have changed anything at all."""
        self.behind: dict[Term, tampering.Source] = {}
        """For a value whose shape does not show the code that it may run, where it came from."""
        self.errors: dict[tuple[str, int], Hazard] = {}
        """By file and line, what the statements that cannot end normally raise."""
        self.lent: dict[int, Closure | Class] = {}
        """The code that they passed on, which another package may keep and call later; by `id`."""
        self.abstract: set[Closure] = set()
        self._raised: Hazard | None = None
        self.early_names: dict[tuple[str, int], Value | None] = {}
        """By file and line of a `def`, what the name that annotates its parameter was then."""

    def load(self, name: str, source: Source, tree: ast.Module) -> Module:
        m, module = self.m, Module(name, source, tree)
        m.modules = {**m.modules, source.path: module}
        outer = (getattr(m, "frame", module.frame), m.at, m.calls)
        m.frame, m.calls = module.frame, ()
        m.place((module.frame.serial, "__name__"), constant(name))
        for node in tree.body:
            is_main = isinstance(node, ast.If) and _is_main(node.test)
            for statement in node.orelse if isinstance(node, ast.If) and is_main else (node,):
                if self._statement(module, statement):
                    module.sound_statements.append(statement)
        if source is not self.entry:
            m.frame, m.at, m.calls = outer
        return module

    def _statement(self, module: Module, node: ast.stmt) -> bool:
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return False
        path, lines = module.source.path, module.source.lines
        at = Location(path, node.lineno, node.col_offset + 1, node.lineno, node.col_offset + 4)
        match node:
            case ast.Assign([ast.Name(name)], given) if name != "NETWORK":
                if value := quick_value(self.m, given):
                    self.bound_at[module.frame.serial, name] = at
                    self.m.place((module.frame.serial, name), value)
                    return True
            case ast.FunctionDef(args=taken) if not module.lazy_annotations:
                hidden = [each.name for each in getattr(node, "type_params", ())]
                match [*taken.posonlyargs, *taken.args]:
                    case [ast.arg(annotation=ast.Name(name)), *_] if name not in hidden:
                        early = self.m.peek((module.frame.serial, name))
                        self.early_names[path, node.lineno] = early
        if not isinstance(node, ast.FunctionDef) or not _is_plain(node):
            return self.attempt(lower_statement(path, lines, node))
        closure = Closure(lambda: _code(lower_statement(path, lines, node), at), module.frame)
        self.bound_at[module.frame.serial, node.name] = at
        self.m.place((module.frame.serial, node.name), record("function", [], closure))
        return True

    def guarded(self, run: Callable[[], object]) -> Diagnostic | None:
        """Run code of the top level. If it is not seen through, undo it and say why."""
        m = self.m
        saved, steps = m.checkpoint(), m.steps
        m.trace, m.footprint, m.steps = Trace(), Footprint(), evaluate.MOST_STEPS - _MOST_STEPS
        try:
            run()
        except (TooComplexError, RecursionError):
            m.footprint, m.at = Footprint(), saved["at"]
            m.opaque("a computation that is too long to follow")
        raised = None
        if m.path.doubt and not m.footprint.faults:
            hazard = next(reversed(m.trace.hazards.values()), None)
            what = (
                f"a statement that fails on import: {hazard.what}" if hazard else "this statement"
            )
            m.opaque(what, at=hazard.location if hazard else None)
            raised = hazard if hazard and hazard.exact and hazard.condition is TRUE else None
        fault, self._raised = next(iter(m.footprint.diagnostics()), None), raised
        if fault:
            m.rollback(saved)
        m.trace, m.footprint, m.path, m.steps = saved["trace"], saved["footprint"], START, steps
        return fault

    def attempt(self, statements: Sequence[ir.Stmt]) -> bool:
        m = self.m
        m.at = statements[0].at
        fault = self.guarded(partial(execute.block, m, statements))
        self.note_error(statements[0].at)
        for name in bound_names(statements):
            self.bound_at[names.key_of(m, name)] = statements[0].at
        if fault:
            self.failures.append((statements, fault))
            tampering.poison(m, statements, fault)
        else:
            tampering.note_iterators(m, statements)
        return fault is None

    def note_error(self, at: Location) -> None:
        """If what was last run surely raises, so does the statement here."""
        if self._raised:
            self.errors[at.path, at.line] = self._raised

    def value_of(self, node: ir.Expr) -> Value | None:
        found: list[Value] = []
        return (
            None
            if self.guarded(lambda: found.append(evaluate.evaluate(self.m, node)))
            else found[0]
        )

    def run_import(self, node: ir.Import) -> None:
        m = self.m
        parts = node.module.split(".")
        chain = self._packages(parts, node.level)
        if node.name is None:
            dotted, module = (node.module, chain[-1]) if node.alias else (parts[0], chain[0])
            self._bind(
                node.alias or parts[0], constant(module) if module else _outside(node, dotted)
            )
            return
        module = chain[-1]
        for name in self._exported(node, module) if node.name == "*" else (node.name,):
            if module is None and not node.level and self._lacks(node, name):
                continue
            value = m.peek((module.frame.serial, name)) if module else None
            if value is None and (node.level or node.module not in PACKAGES & _REAL):
                inner = self._module(f"{node.module}.{name}".lstrip("."), node.level)
                value = constant(inner) if inner else None
            if value is None:
                own = module or node.level
                value = pending(f"`{name}`") if own else _outside(node, f"{node.module}.{name}")
            self._bind(node.alias or name, value)
            self.bound_at[names.key_of(m, node.alias or name)] = node.at

    def _packages(self, parts: Sequence[str], level: int) -> list[Module | None]:
        """Run each package on the way to a module. Loading one binds it in the one before."""
        m, chain = self.m, []
        is_package = level == 1 and Path(m.frame.module.source.path).stem == "__init__"
        outer = m.frame.module if is_package else None
        for i, name in enumerate(parts):
            loaded = m.modules
            chain.append(inner := self._module(".".join(parts[: i + 1]), level))
            if outer and inner and m.importing and name:
                key = (outer.frame.serial, name)
                if inner.source.path not in loaded or not m.peek(key):
                    m.place(key, constant(inner))
            outer = inner
        return chain

    def _lacks(self, node: ir.Import, name: str) -> bool:
        """Whether the version that is followed leaves this name of the library unbound.

        Where that could only make the module's import fail, the name is taken to be there.
        """
        m, dotted = self.m, f"{node.module}.{name}"
        if dotted not in ADDED:
            return False
        if node.name == "*":
            matters = m.peek(names.key_of(m, name)) is not None
        else:
            handled = any(catcher.catches(ImportError) for catcher in m.trace.catchers)
            matters = dotted in KNOWN and (handled or m.frame.code is not None)
        fix = "Import what you need by name, from a module that has it in every version."
        if not matters or self.version.since(ADDED[dotted], node.at, f"has `{dotted}`", fix):
            return False
        if node.name != "*":
            m.frame.module.failed_imports[node.at.line, name] = None
            m.fail(ImportError, f"Python 3.{self.version.minor} has no `{dotted}`")
        return True

    def foresee(self, node: ir.Import, module: Module) -> tuple[dict[str, Value], list[Key]]:
        """Follow an import that may or may not run: what it binds, and the places it changes."""
        m, scope = self.m, Frame(module, module.frame, bound_names([node]))
        before, outer, m.frame = m.state().store, m.frame, scope
        self.guarded(partial(self.run_import, node))
        m.frame = outer
        old = (key for key in {**before, **m.store} if key[0] < scope.serial)
        changed = [key for key in old if before.get(key) is not m.store.get(key)]
        bound = {name: value for name in scope.names if (value := m.peek((scope.serial, name)))}
        return bound, [key for key in changed if not self._is_submodule(key)]

    def pretend(self, imports: Sequence[ir.Import]) -> None:
        """Follow imports that never run, for their names: older scopes stay as they are."""
        m, before = self.m, self.m.state().store
        for node in imports:
            self.attempt([node])
        older = [key for key in m.store if key[0] < m.frame.serial and key not in before]
        m.forget([key for key in older if not self._is_submodule(key)])
        for key, value in before.items():
            m.place(key, value)

    def _is_submodule(self, key: Key) -> bool:
        value = self.m.peek(key)
        return value is not None and isinstance(value.shape.static(), Module)

    def _bind(self, name: str, value: Value) -> None:
        m = self.m
        handled = any(catcher.catches(ModuleNotFoundError) for catcher in m.trace.catchers)
        if (handled or not m.importing) and value.shape.traits & UNKNOWN:
            m.opaque("an import that may fail", "Import it at the top level, outside any `try`.")
        names.store(m, name, value)

    def _module(self, dotted: str, level: int) -> Module | None:
        m, importer = self.m, self.m.frame.module
        try:
            source = self.importer.resolve(self.entry.path, importer.source.path, dotted, level)
            if source is None:
                return None
            module = m.modules.get(source.path)
            if module is None and m.importing:
                module = self.load(dotted or ".", source, check(source))
                # So that a function which imports it does not discard its names on return.
                m.oldest_effect = min(m.oldest_effect, importer.frame.serial)
        except SourceError as error:
            where = error.diagnostic.location
            m.opaque(f"`{dotted}`: {where.path}:{where.line}: {error.diagnostic.message}")
            return None
        if module is None:
            m.opaque(f"an import of `{dotted}` during a move", "Import it at the top of the file.")
        else:
            importer.imported[dotted, level] = module
        return module

    def _exported(self, node: ir.Import, module: Module | None) -> list[str]:
        m = self.m
        if module is not None:
            bound = [name for serial, name in m.store if serial == module.frame.serial]
            listed = m.peek((module.frame.serial, "__all__"))
            found = constants.concrete(listed) if listed else [n for n in bound if n[0] not in "_."]
            if isinstance(found, list | tuple):
                return list(found)
        elif not node.level and node.module in PACKAGES and node.module in _REAL:
            if node.module == "annotated_types":
                return [n.partition(".")[2] for n in KNOWN if n.startswith("annotated_types.")]
            real = importlib.import_module(node.module)
            public = getattr(real, "__all__", [n for n in vars(real) if n[0] != "_"])
            return list(dict.fromkeys((*public, *added_to(node.module))))
        m.opaque(f"`from {node.module} import *`", "Import what you need by name.")
        return []


def _outside(node: ir.Import, dotted: str) -> Value:
    """The registry has names that no import gives, such as `cache.call` and `len`."""
    return library(dotted) if node.module in _REAL else pending(f"`{dotted}`")


def _is_main(test: ast.expr) -> bool:
    return isinstance(test, ast.Compare) and ast.unparse(test) in _MAIN


def _is_plain(node: ast.FunctionDef) -> bool:
    """Defining it runs nothing, so it need not be parsed before it is called."""
    if node.decorator_list or node.args.defaults or any(node.args.kw_defaults):
        return False
    parts = (part for each in (node.args, node.returns) if each for part in ast.walk(each))
    return not any(isinstance(part, ast.Call | ast.NamedExpr) for part in parts)


def _code(statements: Sequence[ir.Stmt], at: Location) -> ir.Function:
    match statements:
        case (ir.Assign(value=ir.Function() as code),):
            return code
    anything = (ir.Parameter("args", "*"), ir.Parameter("keywords", "**"))
    reason = next((s.value for s in statements if isinstance(s, ir.Evaluate | ir.Assign)), None)
    body = ir.Leave(at, "return", reason or ir.Opaque(at, "this function"))
    return ir.Function(at, "function", anything, (body,), ("args", "keywords"))
