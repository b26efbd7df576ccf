"""What the prover says of an obligation, and what it asked z3 on the way."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from treeguard.prove.smt.queries import Query, Reply


class Answer(NamedTuple):
    impossible: bool
    """Whether it is proved that no state satisfies the goal."""
    hints: tuple[dict[tuple[str, str], int], ...] = ()
    """The integers in each of z3's models, for the search to try: `{("x", "parent"): 7}`."""
    limit: str | None = None
    """The limit that may have stood in the way of a proof, as in "the solver met ..."."""
    is_from_solver: bool = True


@dataclass
class Exchange:
    """A query as it was sent, and z3's reply if one came."""

    query: Query
    with_laws: bool
    """Whether it holds the known facts and the laws, or only the goal."""
    omits_products: bool
    """Whether it leaves some products of unknowns uninterpreted."""
    reply: Reply | None = None
