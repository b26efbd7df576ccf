"""What a top-level statement that was not seen through may have changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from treeguard.extract.engine import names
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Class, Closure, Frame, Module, Native
from treeguard.extract.engine.registry import pending
from treeguard.extract.engine.syntax import bound_names, targets_of, walk
from treeguard.extract.engine.values import Key, Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import Origin
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic

_DYNAMIC = ("globals", "locals", "vars", "exec", "eval", "setattr", "delattr", "__builtins__")
_BACK_DOORS = ("modules", "__dict__", "__globals__", "__code__", "__defaults__", "f_globals")
_READERS = (
    "len",
    "print",
    "isinstance",
    "issubclass",
    "repr",
    "str",
    "sum",
    "min",
    "max",
    "sorted",
)
_READING_METHODS = ("get", "items", "keys", "values", "index", "count", "copy")
_TO_TEXT = ("format", "str", "repr", "ascii")


def poison(m: Machine, statements: Sequence[ir.Stmt], fault: Diagnostic) -> None:
    reason = fault.message.removeprefix("cannot see through ")
    scan = _Scan(m)
    scan.visit(statements, m.frame)
    at = statements[0].at
    changed = pending(f"what line {at.line} may have changed, since it uses {reason}", at)
    for key, value in list(m.store.items()):
        if not scan.origins.isdisjoint(value.shape.origins):
            m.place(key, changed)
    for key in scan.keys:
        m.place(key, changed)
    for name in bound_names(statements):
        m.place(names.key_of(m, name), pending(reason, fault.location))
    if scan.anything:
        m.loader.unsafe.append(fault)


class _Scan:
    """Reads the statements, and every function and class that they may reach, by name."""

    def __init__(self, m: Machine) -> None:
        self.m = m
        self.seen: set[Any] = set()
        self.keys: list[Key] = []
        self.origins: set[Origin] = set()
        self.anything = False

    def value(self, node: Any, frame: Frame) -> Value | None:
        if isinstance(node, ir.Attribute):
            owner = self.value(node.owner, frame)
            holder = owner.shape.static() if owner else None
            holders = holder.mro if isinstance(holder, Class) else [holder]
            frames = (h.frame for h in holders if isinstance(h, Class | Module))
            return next(filter(None, (self.m.peek((f.serial, node.name)) for f in frames)), None)
        scope: Frame | None = frame
        while scope and isinstance(node, ir.Name):
            if found := self.m.peek((scope.serial, node.name)):
                return found
            scope = scope.parent
        return None

    def visit(self, root: Any, frame: Frame) -> None:
        harmless: set[int] = set()
        written: set[int] = set()
        for node in walk(root, lambda n: id(n) not in harmless or not isinstance(n, ir.Function)):
            self._note_harmless(node, frame, harmless)
            if isinstance(node, ir.Subscript) and id(node) not in written:
                harmless.add(id(node.owner))
            for target in targets_of(node):
                written.add(id(target))
                self._stored(target, frame)
            if isinstance(node, ir.Function):
                self.keys += [(frame.module.frame.serial, name) for name in node.global_names]
            elif isinstance(node, ir.Import):
                self.anything |= node.name == "*"
            elif isinstance(node, ir.Name | ir.Attribute):
                risky = _DYNAMIC if isinstance(node, ir.Name) else _BACK_DOORS
                self.anything |= node.name in risky
                if value := self.value(node, frame):
                    self._reached(value, only_read=id(node) in harmless)

    def _note_harmless(self, node: Any, frame: Frame, harmless: set[int]) -> None:
        if isinstance(node, ir.Call):
            callee = node.callee
            if isinstance(callee, ir.Attribute) and callee.name in _READING_METHODS:
                harmless.add(id(callee.owner))
            if isinstance(callee, ir.Name) and callee.name in _READERS:
                harmless.update(map(id, node.args))
                return
            root = callee.callee if isinstance(callee, ir.Call) else callee
            known = self.value(root, frame)
            if known and (known.shape.box() or isinstance(known.shape.static(), Class)):
                return
            # Another package's decorator is taken not to call the function that it is given.
            harmless.update(
                id(a) for a in node.args if isinstance(a, ir.Function) and a.name[0] != "<"
            )
            for arg in node.args if not known or not known.shape.static() else ():
                given = self.value(arg, frame)
                holder = given.shape.static() if given else None
                if isinstance(holder, Class | Module):
                    self.keys += [k for k in self.m.store if k[0] == holder.frame.serial]
        elif isinstance(node, ir.Compare | ir.Binary):
            harmless.update((id(node.left), id(node.right)))
        elif isinstance(node, ir.For):
            harmless.add(id(node.source))
        elif isinstance(node, ir.Call) and isinstance(node.callee, ir.Library):
            harmless.update(map(id, node.args if node.callee.name in _TO_TEXT else ()))

    def _stored(self, target: Any, frame: Frame) -> None:
        if not isinstance(target, ir.Attribute):
            return
        owner = self.value(target.owner, frame)
        holder = owner.shape.static() if owner else None
        if isinstance(holder, Class | Module):
            self.keys.append((holder.frame.serial, target.name))
        elif isinstance(holder, Native) or getattr(target.owner, "name", "") == "builtins":
            self.anything = True
        else:
            # The owner may be any class or module that is passed around.
            bound = (k for k, v in self.m.store.items() if v.shape.box("function", "property"))
            self.keys += [key for key in bound if key[1] == target.name]

    def _reached(self, value: Value, *, only_read: bool) -> None:
        box = value.shape.box()
        self.origins |= box.item.origins if box and only_read else value.shape.origins
        for atom in deep_atoms(value.shape):
            static = getattr(atom, "cls", None) or getattr(atom, "value", None)
            if static in self.seen:
                continue
            self.seen.add(static)
            if isinstance(static, Closure):
                self.visit(static.code, static.frame)
            elif isinstance(static, Class):
                for closure in (c for owner in static.mro for c in owner.frame.closures.values()):
                    self.visit(closure.code, closure.frame)
