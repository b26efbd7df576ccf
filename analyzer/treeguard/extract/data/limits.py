"""Overflow, the limit on digits and the depth of the stack, where the module catches them.

These errors are ignored as long as they would end the run. Inside a `try` that catches one, it is
part of what the module computes, so each operation there may raise it unless known not to.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.scopes import CallScope
from treeguard.extract.state.values import Value
from treeguard.logic import formulas as f
from treeguard.logic.lattice import deep_atoms, deep_compounds
from treeguard.logic.operations import operation
from treeguard.logic.scalars import all_texts
from treeguard.logic.shapes import INF, Int, Shape
from treeguard.logic.terms import TRUE, apply
from treeguard.logic.traits import IDENTITY, UNSETTLED

_ERRORS = (OverflowError, ValueError, RecursionError)
_REACHES = operation("reaches a limit")


def under_handler(m: Machine, catches: Callable[[type[BaseException]], bool]) -> CallScope:
    caught = tuple(error for error in _ERRORS if error in m.scope.caught_limits or catches(error))
    return m.scope._replace(caught_limits=caught)


def may_reach(
    m: Machine, error: type[BaseException], what: Hashable = None, values: Sequence[Value] = ()
) -> bool:
    """Note that the operation `what` may raise `error`. True if `values` alone decide that."""
    decided = bool(values) and not any(x.shape.traits & (IDENTITY | UNSETTLED) for x in values)
    if error in m.scope.caught_limits:
        test = _REACHES.of((error, what, *(_classes(value.shape) for value in values)))
        condition = f.truthy(apply(test, *(x.term for x in values))) if decided else TRUE
        m.hazard(condition, error, "this may reach one of Python's limits", exact=decided)
    return decided


def _classes(of: Shape) -> frozenset[Hashable]:
    return frozenset((atom.kind, atom.cls) for atom in deep_compounds(of))


def may_overflow(
    m: Machine, what: Hashable, values: Sequence[Value], run: Callable[[], Value]
) -> Value:
    """Run an operation that may overflow: at once, or after an iterator or a callback has run."""
    if OverflowError not in m.scope.caught_limits or all(
        all_texts(value.shape) for value in values
    ):
        return run()
    decided = may_reach(m, OverflowError, what, values)
    result = run()
    if not decided:
        may_reach(m, OverflowError)
    return result


def may_be_huge(value: Value, most: float = INF) -> bool:
    """Whether an integer in it may be unbounded, or reach `most`."""
    if value.term.op == "length" and most == INF:
        return False
    runs = (atom for atom in deep_atoms(value.shape) if isinstance(atom, Int))
    return any(max(run.high, -run.low) >= most for run in runs)
