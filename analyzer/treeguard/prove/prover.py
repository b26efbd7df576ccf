"""Deciding an obligation. The solver is loaded only for those that simplification leaves."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from treeguard.extract.data import processes
from treeguard.extract.state.machine import Machine
from treeguard.logic.terms import FALSE
from treeguard.logic.traits import UNKNOWN
from treeguard.prove import budget
from treeguard.prove.obligations import Obligation
from treeguard.prove.smt.answers import Answer, Exchange

if TYPE_CHECKING:
    from treeguard.prove.smt.solver import Solver


class Prover:
    def __init__(self, m: Machine, on_query: Callable[[Exchange], None] | None = None) -> None:
        """`on_query` is told of each query before it is sent."""
        self.m = m
        self.on_query = on_query
        self.budget = budget.current()
        self._answers: dict[Obligation, Answer] = {}

    @cached_property
    def _solver(self) -> Solver:
        from treeguard.prove.smt.network_laws import StateSpace
        from treeguard.prove.smt.solver import Solver

        m = self.m
        held = {n: of for n, of in m.declared.held.items() if not of.traits & UNKNOWN}
        near = processes.processes(m, "self", "parent", "children", "others")
        anyone = processes.processes(m, "self", "parent", "children", "others", "far")
        own, anywhere = (
            {name: processes.with_targets(of, targets) for name, of in held.items()}
            for targets in (near, anyone)
        )
        return Solver(StateSpace(m.declared.network, own, anywhere), self.budget, self.on_query)

    def decide(self, obligation: Obligation, *, briefly: bool = False) -> Answer:
        """`briefly` is for a claim that no verdict needs: no slow query, and no hints."""
        if obligation.goal is FALSE:
            return Answer(True, is_from_solver=False)
        # A free variable belongs to some loop, and z3 would take it for a constant: one value in
        # all the iterations.
        if obligation.goal.free:
            return Answer(False, is_from_solver=False)
        if obligation not in self._answers:
            known = [fact for fact in obligation.known if not fact.free]
            self._answers[obligation] = self._solver.decide(
                [obligation.goal], known, briefly=briefly
            )
        return self._answers[obligation]
