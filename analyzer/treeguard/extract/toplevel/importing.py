"""The `import` statement."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from treeguard.extract.data import constants
from treeguard.extract.interpreter.tentative import attempt, tentatively
from treeguard.extract.state import names
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Frame, Module
from treeguard.extract.state.registry import KNOWN, PACKAGES, library, opaque_if_used
from treeguard.extract.state.syntax import bound_names
from treeguard.extract.state.values import Key, Value, constant
from treeguard.extract.toplevel.modules import load
from treeguard.logic.traits import UNKNOWN
from treeguard.model import ir
from treeguard.source.parsing import check
from treeguard.source.text import SourceError
from treeguard.source.versions import ADDED, added_to

_REAL = {*sys.stdlib_module_names, "collections.abc", "annotated_types", "typing_extensions"}


def run_import(m: Machine, node: ir.Import) -> None:
    parts = node.module.split(".")
    chain = _packages(m, parts, node.level)
    if node.name is None:
        dotted, module = (node.module, chain[-1]) if node.alias else (parts[0], chain[0])
        _bind(m, node.alias or parts[0], constant(module) if module else _outside(node, dotted))
        return
    module = chain[-1]
    for name in _exported(m, node, module) if node.name == "*" else (node.name,):
        if module is None and not node.level and _lacks(m, node, name):
            continue
        value = m.peek(module.frame.key(name)) if module else None
        if value is None and (node.level or node.module not in PACKAGES & _REAL):
            inner = _module(m, f"{node.module}.{name}".lstrip("."), node.level)
            value = constant(inner) if inner else None
        if value is None:
            own = module or node.level
            value = opaque_if_used(f"`{name}`") if own else _outside(node, f"{node.module}.{name}")
        _bind(m, node.alias or name, value)
        m.imports.note_binding(node.at, names.key_of(m, node.alias or name))


def _packages(m: Machine, parts: Sequence[str], level: int) -> list[Module | None]:
    """Import `a`, `a.b` and `a.b.c` in turn, and bind each in the package before it."""
    chain = []
    is_package = level == 1 and Path(m.frame.module.source.path).stem == "__init__"
    outer = m.frame.module if is_package else None
    for i, name in enumerate(parts):
        loaded = m.imports.modules
        chain.append(inner := _module(m, ".".join(parts[: i + 1]), level))
        if outer and inner and m.importing and name:
            key = outer.frame.key(name)
            if inner.source.path not in loaded or not m.peek(key):
                m.place(key, constant(inner))
        outer = inner
    return chain


def _lacks(m: Machine, node: ir.Import, name: str) -> bool:
    """Whether the version that is followed leaves this name of the library unbound.

    If its absence could only make the module's import fail, the name is taken to be there.
    """
    dotted = f"{node.module}.{name}"
    if dotted not in ADDED:
        return False
    if node.name == "*":
        matters = m.peek(names.key_of(m, name)) is not None
    else:
        handled = m.conditions.catcher_of(ImportError) is not None
        matters = dotted in KNOWN and (handled or m.frame.code is not None)
    fix = "Import what you need by name, from a module that has it in every version."
    if not matters or m.imports.version.since(ADDED[dotted], node.at, f"has `{dotted}`", fix):
        return False
    if node.name != "*":
        m.frame.module.failed_imports[node.at.line, name] = None
        m.fail(ImportError, f"Python 3.{m.imports.version.minor} has no `{dotted}`")
    return True


def preview(m: Machine, node: ir.Import, module: Module) -> tuple[dict[str, Value], list[Key]]:
    """Follow an import that may or may not run: what it binds, and the places it changes."""
    scope = Frame(module, module.frame, bound_names([node]))
    before = m.state().store
    with m.in_frame(scope):
        tentatively(m, partial(run_import, m, node))
    old = (key for key in {**before, **m.store} if key[0] < scope.serial)
    changed = [key for key in old if before.get(key) is not m.store.get(key)]
    bound = {name: value for name in scope.names if (value := m.peek(scope.key(name)))}
    return bound, [key for key in changed if not _is_submodule(m, key)]


def import_for_annotations(m: Machine, imports: Sequence[ir.Import]) -> None:
    """Follow imports under `if TYPE_CHECKING` for their names, and undo their other effects."""
    before = m.state().store
    for node in imports:
        attempt(m, [node])
    older = [key for key in m.store if key[0] < m.frame.serial and key not in before]
    m.forget([key for key in older if not _is_submodule(m, key)])
    for key, value in before.items():
        m.place(key, value)


def _is_submodule(m: Machine, key: Key) -> bool:
    value = m.peek(key)
    return value is not None and isinstance(value.shape.static(), Module)


def _bind(m: Machine, name: str, value: Value) -> None:
    handled = m.conditions.catcher_of(ModuleNotFoundError) is not None
    if (handled or not m.importing) and value.shape.traits & UNKNOWN:
        m.opaque("an import that may fail", "Import it at the top level, outside any `try`.")
    names.store(m, name, value)


def _module(m: Machine, dotted: str, level: int) -> Module | None:
    importer = m.frame.module
    try:
        source = m.imports.importer.resolve(
            m.imports.entry.source.path, importer.source.path, dotted, level
        )
        if source is None:
            return None
        module = m.imports.modules.get(source.path)
        if module is None and m.importing:
            at = m.at
            load(m, module := Module(dotted or ".", source, check(source)))
            m.point_at(at)
            # So that a function which imports it does not discard its names on return.
            m.dependence.note_effect(importer.frame.serial)
    except SourceError as error:
        where = error.diagnostic.location
        m.opaque(f"`{dotted}`: {where.path}:{where.line}: {error.diagnostic.message}")
        return None
    if module is None:
        m.opaque(f"an import of `{dotted}` during a move", "Import it at the top of the file.")
    else:
        importer.imported[dotted, level] = module
    return module


def _exported(m: Machine, node: ir.Import, module: Module | None) -> list[str]:
    if module is not None:
        bound = [name for serial, name in m.store if serial == module.frame.serial]
        listed = m.peek(module.frame.key("__all__"))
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
    """A name from another package. The registry also has internal names, such as `cache.call`."""
    return library(dotted) if node.module in _REAL else opaque_if_used(f"`{dotted}`")
