"""What z3 is asked, and how hard. Only `unsat` is believed; a model is a hint for the search."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from treeguard.logic.terms import TRUE, Term
from treeguard.prove.budget import Budget
from treeguard.prove.smt import client
from treeguard.prove.smt.answers import Answer, Exchange
from treeguard.prove.smt.network_laws import StateSpace
from treeguard.prove.smt.products import MOST_DEGREE
from treeguard.prove.smt.queries import Query, Reply, StoppedError
from treeguard.prove.smt.script import Script

# Counted in z3's own steps, so that a verdict does not depend on the machine's speed.
_QUICK, _THOROUGH = 60_000, 1_500_000
# Steps for one module. Past the first, only quick queries are asked; past the second, none.
_PER_MODULE, _AT_MOST = 8_000_000, 12_000_000
# A step on products of unknowns takes about so many times as long.
_NONLINEAR = 10
# The steps that reading one value from a model counts as.
_PER_HINT = 2_000
_LONGEST_SCRIPT = 1_000_000


class Solver:
    def __init__(
        self, space: StateSpace, budget: Budget, on_query: Callable[[Exchange], None] | None
    ) -> None:
        self.space = space
        self.budget = budget
        self.on_query = on_query
        self.spent = 0
        self._has_asked = False

    def decide(self, goal: Sequence[Term], known: Sequence[Term], *, briefly: bool) -> Answer:
        """Whether no state makes all the formulas true. `known` is tried only if needed."""
        facts = [fact for fact in known if fact is not TRUE]
        # Without products of unknowns first: they can stall z3, and most proofs need none.
        linear, leaves_out = self._attempt(goal, facts, 1, briefly=briefly)
        if linear.impossible or not leaves_out:
            return linear
        answer, _ = self._attempt(goal, facts, MOST_DEGREE, briefly=briefly)
        return answer._replace(hints=answer.hints or linear.hints)

    def _attempt(
        self, goal: Sequence[Term], facts: Sequence[Term], degree: int, *, briefly: bool
    ) -> tuple[Answer, bool]:
        """The answer, and whether some arithmetic was left out of the query."""
        hints: list[dict[tuple[str, str], int]] = []
        left_out = limit = None
        for formulas, with_laws, steps, with_models in (
            (goal, False, _QUICK, False),
            ([*goal, *facts], True, _THOROUGH // 3, False),
            ([*goal, *facts], True, _THOROUGH, True),
        ):
            if self.spent >= self._allowed(_AT_MOST):
                limit = self._module_limit()
                break
            if not with_models:
                script = Script(self.space, formulas, with_laws=with_laws, most_degree=degree)
                left_out = script.encoder.limit
            try:
                reply, limit = self._ask(
                    script, steps, with_models=with_models, with_hints=not briefly
                )
            except StoppedError as stop:
                left_out, limit = None, str(stop)
                break
            if reply.verdict == "unsat":
                return Answer(True), False
            hints.insert(0, reply.hints)
            if with_laws and (briefly or reply.verdict == "sat"):
                break
        return Answer(False, tuple(filter(None, hints)), left_out or limit), bool(left_out)

    def _ask(
        self, script: Script, steps: int, *, with_models: bool, with_hints: bool
    ) -> tuple[Reply, str | None]:
        """The reply, and the limit at which z3 gave up, if it did."""
        text = script.text()
        # Writing and reading a script is work too, which z3 does not count.
        self.spent += len(text)
        if len(text) > _LONGEST_SCRIPT:
            raise StoppedError(f"the limit of {_LONGEST_SCRIPT:,} characters for one query")
        weight = _NONLINEAR if script.encoder.products else 1
        steps = max(steps // weight, min(steps, _QUICK))
        limit = f"the limit of {steps:,} steps for one query"
        if self.spent >= self._allowed(_PER_MODULE):
            steps, limit = _QUICK, self._module_limit()
        # Reading a model can take far longer than finding it.
        fields = script.functions() if with_hints else {}
        query = Query(text, steps, with_models, fields, not self._has_asked)
        self._has_asked = True
        exchange = Exchange(query, script.with_laws, bool(script.encoder.limit))
        if self.on_query:
            self.on_query(exchange)
        reply = exchange.reply = client.ask(query, self.budget)
        self.spent += reply.steps * weight + _PER_HINT * len(reply.hints)
        ran_out = reply.verdict == "unknown" and reply.steps >= steps
        return reply, limit if ran_out else script.limit

    def _allowed(self, steps: int) -> int:
        return steps * self.budget.scale

    def _module_limit(self) -> str:
        return f"the limit of {self._allowed(_PER_MODULE):,} steps for a module"
