"""What a top-level statement that was not seen through may have changed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from treeguard.extract.engine import names
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import (
    Frame,
    Lazy,
)
from treeguard.extract.engine.registry import pending
from treeguard.extract.engine.scan import Scan
from treeguard.extract.engine.syntax import bound_names
from treeguard.extract.engine.values import Key, Value
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import LIVE
from treeguard.logic.terms import const
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic


class Source(NamedTuple):
    """The statements that made a value, and what lay in its place before."""

    statements: Sequence[ir.Stmt]
    frame: Frame
    old: Value | None = None


def note_iterators(m: Machine, statements: Sequence[ir.Stmt]) -> None:
    """An iterator runs the code of the statement that made it, when it is consumed."""
    for value in filter(None, (m.peek(names.key_of(m, n)) for n in bound_names(statements))):
        for iterator in _iterators_in(value):
            m.loader.behind.setdefault(const(iterator), Source(statements, m.frame))


def _iterators_in(value: Value) -> Iterator[Lazy]:
    for atom in deep_atoms(value.shape) if value.shape.traits & LIVE else ():
        if isinstance(static := getattr(atom, "value", None), Lazy):
            yield static


def poison(m: Machine, statements: Sequence[ir.Stmt], fault: Diagnostic) -> None:
    reason = fault.message.removeprefix("cannot see through ")
    scan = Scan(m)
    scan.visit(statements, m.frame)
    for code in list(m.loader.lent.values()):
        scan.enter(code)
    scan.finish()
    at = statements[0].at
    changed = f"what line {at.line} may have changed, since it uses {reason}"

    def hide(key: Key, value: Value) -> None:
        m.loader.behind[value.term] = Source(statements, m.frame, m.peek(key))
        m.place(key, value)

    for key, value in list(m.store.items()):
        spent = scan.meets_iterator and any(_iterators_in(value))
        if spent or not scan.origins.isdisjoint(value.shape.origins) or scan.may_force(value):
            hide(key, pending(changed, at))
    for key in dict.fromkeys(scan.keys):
        hide(key, pending(changed, at))
    for name in bound_names(statements):
        hide(names.key_of(m, name), pending(reason, fault.location))
    if scan.anything:
        m.loader.unsafe.append(fault)
