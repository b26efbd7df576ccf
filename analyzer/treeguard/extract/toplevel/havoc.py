"""Havoc: making opaque all that a top-level statement may have changed, if it was not followed."""

from __future__ import annotations

from collections.abc import Sequence

from treeguard.extract.state import names
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import iterators_in
from treeguard.extract.state.program import Provenance
from treeguard.extract.state.registry import opaque_if_used
from treeguard.extract.state.syntax import bound_names
from treeguard.extract.state.values import Key, Value
from treeguard.extract.toplevel.scan import Scan
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic


def make_opaque(m: Machine, statements: Sequence[ir.Stmt], fault: Diagnostic) -> None:
    reason = fault.message.removeprefix("cannot see through ")
    scan = Scan(m)
    scan.visit(statements, m.frame)
    for code in list(m.imports.escaped.values()):
        scan.enter(code)
    scan.finish()
    at = statements[0].at
    changed = f"what line {at.line} may have changed, since it uses {reason}"

    def hide(key: Key, value: Value) -> None:
        m.imports.provenance[value.term] = Provenance(statements, m.frame, m.peek(key))
        m.place(key, value)

    for key, value in list(m.store.items()):
        spent = scan.meets_iterator and any(iterators_in(value))
        if spent or not scan.origins.isdisjoint(value.shape.origins) or scan.may_force(value):
            hide(key, opaque_if_used(changed, at))
    for key in dict.fromkeys(scan.keys):
        hide(key, opaque_if_used(changed, at))
    for name in bound_names(statements):
        hide(names.key_of(m, name), opaque_if_used(reason, fault.location))
    if scan.anything:
        m.imports.unsafe.append(fault)
