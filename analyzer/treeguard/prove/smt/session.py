"""Putting queries to z3."""

from __future__ import annotations

import z3

from treeguard.prove.smt.hints import hints
from treeguard.prove.smt.queries import Query, Reply


class Session:
    def __init__(self) -> None:
        self._context: z3.Context | None = None
        self._parsed: tuple[str, z3.AstVector | None] = ("", None)
        self._spent = 0

    def answer(self, query: Query) -> Reply:
        if query.is_first or self._context is None:
            self._context, self._parsed, self._spent = z3.Context(), ("", None), 0
        if query.script != self._parsed[0]:
            self._parsed = query.script, z3.parse_smt2_string(query.script, ctx=self._context)
        solver = z3.SimpleSolver(ctx=self._context)
        # `standalone.py` writes the same options for the `z3` program.
        solver.set(rlimit=query.steps, ctrl_c=False, mbqi=query.with_models, random_seed=0)
        solver.add(self._parsed[1])
        verdict = str(solver.check())
        before, self._spent = self._spent, solver.statistics().get_key_value("rlimit count")
        found = hints(solver, query.fields) if query.fields and verdict != "unsat" else {}
        return Reply(verdict, self._spent - before, found)

    @staticmethod
    def megabytes() -> float:
        """What z3 holds, by its own count."""
        return float(z3.Z3_get_estimated_alloc_size()) / 2**20
