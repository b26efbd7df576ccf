"""The paper's own bounds, as Python expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from treeguard.model.results import Edge, Family
from treeguard.strategy.notation import growth, power, product
from treeguard.strategy.polynomial import Monomial


class Corollary(NamedTuple):
    """Corollary 1: at most k (1 + d (1 + D))^h n^(h + 2) moves."""

    families: int
    in_degree: int
    height: int

    def expression(self) -> str:
        factor = power(_fan_in(self.in_degree), self.height)
        return product(str(self.families), factor, power("n", self.height + 2))

    def growth(self) -> str:
        return growth([Monomial(n=self.height + 2, degree=self.height)])

    def at(self, n: int, degree: int) -> int:
        k, d, h = self
        return k * int((1 + d * (1 + degree)) ** h * n ** (h + 2))


def lemma_1(
    families: Sequence[Family], incoming: Mapping[str, Sequence[Edge]], in_degree: int
) -> dict[str, str]:
    """Each family's moves in all: n (n (1 + d (1 + maxO)))^height |Z|. Takes causal order."""
    # maxO is 0, 1 (only the parent's variables of other families are read), or at most D.
    factors = (str(1 + in_degree), str(1 + 2 * in_degree), _fan_in(in_degree))
    others: dict[str, int] = {}
    moves = {}
    for family in families:
        edges, height = incoming[family.name], family.height or 0
        scopes = {read.scope for edge in edges for read in edge.reads} - {"self"}
        own = 0 if not scopes else 1 if scopes == {"parent"} else 2
        others[family.name] = max([own, *(others[edge.source] for edge in edges)])
        factor = power(factors[others[family.name]], height)
        if family.direction == "bottom-up":
            moves[family.name] = product(factor, power("n", height + 2))
        else:
            moves[family.name] = product(factor, power("n", height + 1), "(H + 1)")
    return moves


def round_theorem(height: int) -> str:
    """Theorem 2, for an exclusive algorithm whose causality graph has this height."""
    return f"{height + 1}*(H + 1)" if height else "H + 1"


def _fan_in(in_degree: int) -> str:
    return f"({1 + in_degree} + {product(str(in_degree), 'D')})"
