"""The integers in a model of z3, as values for the search to try."""

from __future__ import annotations

import re
from collections.abc import Mapping

import z3

_INTEGER = re.compile(r"\(int (?:\(- (\d+)\)|(\d+))\)")
_LONGEST_NUMERAL = 60


def hints(solver: z3.Solver, fields: Mapping[str, str]) -> dict[tuple[str, str], int]:
    """Values by variable and by process, which is "self", "parent" or a made-up name for another.

    `fields` has the SMT function of each variable.
    """
    try:
        model = solver.model()
    except z3.Z3Exception:
        return {}
    declared = {declaration.name(): declaration for declaration in model.decls()}
    found: dict[tuple[str, str], int] = {}
    parent = declared.get(fields.get("parent"))
    for name, symbol in fields.items():
        if (function := declared.get(symbol)) is None:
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
