"""Asking z3. Only `unsat` is ever believed; a model is a hint for the search."""

from __future__ import annotations

import re
from collections.abc import Sequence

import z3

from treeguard.logic.terms import TRUE, Term
from treeguard.prove.smt.answers import Answer
from treeguard.prove.smt.network_laws import World
from treeguard.prove.smt.script import Script

# Counted in z3's own steps, so that a verdict does not depend on the machine's speed.
_QUICK, _THOROUGH, _PER_MODULE = 60_000, 1_500_000, 20_000_000
_INTEGER = re.compile(r"\(int (?:\(- (\d+)\)|(\d+))\)")
_LONGEST_NUMERAL = 60


class Solver:
    def __init__(self, world: World) -> None:
        self.world = world
        self.context = z3.Context()
        self.spent = 0

    def decide(self, goal: Sequence[Term], known: Sequence[Term], *, briefly: bool) -> Answer:
        """Whether no state makes all the formulas true. `known` is tried only if needed."""
        facts = [fact for fact in known if fact is not TRUE]
        hints = []
        for formulas, with_laws, limit, search in (
            (goal, False, _QUICK, False),
            ([*goal, *facts], True, _THOROUGH // 3, False),
            ([*goal, *facts], True, _THOROUGH, True),
        ):
            if not search:
                script = Script(self.world, formulas, with_laws=with_laws)
                parsed = z3.parse_smt2_string(script.text(), ctx=self.context)
            solver = z3.SimpleSolver(ctx=self.context)
            steps = limit if self.spent < _PER_MODULE else _QUICK
            solver.set("rlimit", steps, "ctrl_c", False, "mbqi", search, "random_seed", 0)
            solver.add(parsed)
            verdict = solver.check()
            self.spent = solver.statistics().get_key_value("rlimit count")
            if verdict == z3.unsat:
                return Answer(True)
            hints.append(_hints(solver, script))
            if with_laws and (briefly or verdict == z3.sat):
                break
        return Answer(False, tuple(hint for hint in reversed(hints) if hint))


def _hints(solver: z3.Solver, script: Script) -> dict[tuple[str, str], int]:
    try:
        model = solver.model()
    except z3.Z3Exception:
        return {}
    declared = {declaration.name(): declaration for declaration in model.decls()}
    e = script.encoder
    found: dict[tuple[str, str], int] = {}
    parent = declared.get(e.field("parent"))
    for name in dict.fromkeys(term.tag for term in e.met if term.op == "field"):
        if (function := declared.get(e.field(name))) is None:
            continue
        sort = function.range()
        build = next(
            c for i in range(sort.num_constructors()) if (c := sort.constructor(i)).name() == "proc"
        )
        holders = {"self": build(0), **({"parent": parent(build(0))} if parent is not None else {})}
        texts = {holder: model.eval(function(x)).sexpr() for holder, x in holders.items()}
        texts["any"] = (
            str(model[function].as_list()) if isinstance(model[function], z3.FuncInterp) else ""
        )
        texts["any"] = re.sub(
            r"int\((-?)(\d+)\)",
            lambda x: f"(int (- {x[2]}))" if x[1] else f"(int {x[2]})",
            texts["any"],
        )
        for holder, text in texts.items():
            for index, (minus, plus) in enumerate(_INTEGER.findall(text)):
                if len(minus + plus) < _LONGEST_NUMERAL:
                    plain = holder != "any" and text.startswith("(int")
                    found[name, holder if plain else f"any{len(found)}{index}"] = int(
                        plus or f"-{minus}"
                    )
    return found
