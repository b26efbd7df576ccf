"""A query as a file for the `z3` program."""

from __future__ import annotations

from collections.abc import Iterable

from treeguard.model.wording import printable
from treeguard.prove.smt.queries import Query


def standalone(query: Query, comments: Iterable[str]) -> str:
    """The options are those that `Session` sets through z3's API."""
    fields = ", ".join(f"{function} is {name}" for name, function in query.fields.items())
    lines = [
        *(f"; {printable(comment)}" for comment in comments),
        *([f"; Fields: {printable(fields)}"] if fields else ()),
        # Without it the program preprocesses the assertions, which `z3.SimpleSolver` does not.
        "(set-option :combined_solver.ignore_solver1 true)",
        f"(set-option :smt.mbqi {str(query.with_models).lower()})",
        "(set-option :smt.random_seed 0)",
        query.script,
        # Set last, so that it limits only the search.
        f"(set-option :rlimit {query.steps})",
        "(check-sat)",
    ]
    return "\n".join(lines) + "\n"
