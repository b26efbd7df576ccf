"""Running code of the top level on trial: what is not seen through is undone, not reported."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from treeguard.extract.interpreter.evaluate import evaluate
from treeguard.extract.state import names
from treeguard.extract.state.findings import TooComplexError
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import iterators_in
from treeguard.extract.state.program import Provenance
from treeguard.extract.state.syntax import bound_names
from treeguard.extract.state.values import Value
from treeguard.logic.paths import START
from treeguard.logic.terms import TRUE, const
from treeguard.model import ir
from treeguard.model.diagnostics import Diagnostic, Location

_MOST_STEPS = 30_000


def tentatively(
    m: Machine, run: Callable[[], object], statement: Location | None = None
) -> Diagnostic | None:
    """Run it, or undo it and return why. If it always raises, that is noted for `statement`."""
    saved = m.checkpoint()
    with m.on_trial(_MOST_STEPS):
        try:
            run()
        except (TooComplexError, RecursionError):
            m.footprint.faults.clear()
            m.opaque("a computation that is too long to follow", at=saved.at)
        if m.path.dead and not m.footprint.faults:
            hazard = next(reversed(m.conditions.hazards.values()), None)
            what = (
                f"a statement that fails on import: {hazard.what}" if hazard else "this statement"
            )
            m.opaque(what, at=hazard.location if hazard else None)
            if statement and hazard and hazard.exact and hazard.condition is TRUE:
                m.imports.errors[statement.path, statement.line] = hazard
        fault = next(iter(m.footprint.diagnostics()), None)
    if fault:
        m.rollback(saved)
    m.continue_on(START)
    return fault


def attempt(m: Machine, statements: Sequence[ir.Stmt]) -> bool:
    """Run the statements; or else make all that they may change opaque, and return False."""
    m.point_at(at := statements[0].at)
    fault = tentatively(m, partial(m.execute, statements), at)
    keys = [names.key_of(m, name) for name in bound_names(statements)]
    m.imports.note_binding(at, *keys)
    if fault:
        m.imports.failures.append((statements, fault))
        m.entry_points.havoc(m, statements, fault)
        return False
    # An iterator runs the code of the statement that made it, when it is consumed.
    for iterator in (each for x in filter(None, map(m.peek, keys)) for each in iterators_in(x)):
        m.imports.provenance.setdefault(const(iterator), Provenance(statements, m.frame))
    return True


def value_of(m: Machine, node: ir.Expr, statement: Location | None = None) -> Value | Diagnostic:
    """What an expression gives now, without its effects; or why that is not known."""
    before = m.state()
    found: list[Value] = []
    fault = tentatively(m, lambda: found.append(evaluate(m, node)), statement)
    m.restore(before)
    return fault or found[0]
