"""Bounds for every network, as formulas in n, H and D. docs/theory.md has the argument."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from treeguard.model.actions import Scope
from treeguard.model.results import Bounds, Causality, Edge, Family, FamilyBounds
from treeguard.strategy.notation import expression, growth, shortened
from treeguard.strategy.paper import Corollary, lemma_1, round_theorem
from treeguard.strategy.polynomial import Monomial, Polynomial

_N, _LEVELS, _DEGREE = Monomial(n=1), Monomial(levels=1), Monomial(degree=1)
_ZERO, _ONE = Polynomial({}), Polynomial({Monomial(): 1})

# Beyond these, lower terms are folded into higher ones: still a bound, and quick to print.
_TERMS_IN_ALL = 400
_MIN_TERMS = 3
_MAX_WIDTH = 140
_MAX_FAMILY_WIDTH = 60


class _Moves(NamedTuple):
    total: Polynomial
    each: Polynomial
    """At any one process."""


def bounds(families: Sequence[Family], causality: Causality, exclusive: bool) -> Bounds:
    """The bounds of an algorithm that follows an acyclic strategy."""
    if causality.height is None or any(f.direction == "undirected" for f in families):
        raise ValueError("only an acyclic strategy has bounds")
    incoming: dict[str, list[Edge]] = {family.name: [] for family in families}
    for edge in causality.edges:
        incoming[edge.target].append(edge)
    in_causal_order = sorted(families, key=lambda family: family.height or 0)
    terms = max(_TERMS_IN_ALL // max(len(families), 1), _MIN_TERMS)
    totals = _totals(in_causal_order, incoming, terms)
    by_lemma = lemma_1(in_causal_order, incoming, causality.in_degree)
    corollary = Corollary(len(families), causality.in_degree, causality.height)

    total = shortened(Polynomial.sum(totals.values()).rounded_up(terms), _MAX_WIDTH)
    moves = expression(total)
    # Keeping one side of each `min` can lose to the corollary on networks of extreme shape.
    if any(total.at(n, h, d) > corollary.at(n, d) for n, h, d in _extreme_networks()):
        moves = f"min({moves}, {corollary.expression()})"
    rounds = round_theorem(causality.height) if exclusive else None
    return Bounds(
        moves=moves,
        moves_paper=corollary.expression(),
        rounds=rounds,
        # The rewrite leaves an exclusive module alone, and chains all the families of any other.
        rounds_after_rewrite=rounds or round_theorem(max(len(families) - 1, 0)),
        growth=growth(total.leading()),
        growth_paper=corollary.growth(),
        families=tuple(
            FamilyBounds(
                name, expression(shortened(totals[name], _MAX_FAMILY_WIDTH)), by_lemma[name]
            )
            for name in incoming
        ),
    )


def _totals(
    families: Sequence[Family], incoming: Mapping[str, Sequence[Edge]], terms: int
) -> dict[str, Polynomial]:
    moves: dict[str, _Moves] = {}

    @cache
    def seen_from(source: str, scopes: frozenset[Scope]) -> _Moves:
        return _disturbances(moves[source], scopes)

    for family in families:
        causes = [_Moves(_ONE * _N, _ONE)]  # each process may start enabled
        for edge in incoming[family.name]:
            causes.append(seen_from(edge.source, frozenset(read.scope for read in edge.reads)))
        total, each = (
            Polynomial.sum(parts).rounded_up(terms) for parts in zip(*causes, strict=True)
        )
        if family.direction == "bottom-up":
            total, each = total * _LEVELS, total
        elif family.direction == "top-down":
            each = min(total, each * _LEVELS)
            total = each * _N
        moves[family.name] = _Moves(total, each)
    return {name: total for name, (total, _) in moves.items()}


def _disturbances(writer: _Moves, scopes: frozenset[Scope]) -> _Moves:
    """How often the moves of `writer` can change what a guard reads in these scopes."""
    around = scopes - {"self"}
    total = each = _ZERO
    if around:
        total = writer.total if around == {"children"} else writer.total * _DEGREE
        each = writer.each if around == {"parent"} else writer.each * _DEGREE
    if "self" in scopes:
        total, each = total + writer.total, each + writer.each
    each = min(each, writer.total)
    return _Moves(min(total, each * _N), each)


def _extreme_networks() -> Iterator[tuple[int, int, int]]:
    """Values of n, H and D."""
    for n in (1, 2, 3, 4, 5, 10, 1000, 10**6):
        for height in {h for h in (0, 1, 2, n.bit_length(), n - 1) if h < n}:
            yield from ((n, height, degree) for degree in {min(height, 2), n - 1})
