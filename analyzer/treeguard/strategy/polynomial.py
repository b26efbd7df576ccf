"""Polynomials with positive coefficients in n, H + 1 and D, used as upper bounds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Monomial(NamedTuple):
    """The exponents of n, of H + 1 (the number of levels) and of D."""

    n: int = 0
    levels: int = 0
    degree: int = 0

    def rank(self) -> tuple[int, int, int]:
        """Orders by growth. On a tie n counts most, then H: a line has a large H and a small D."""
        return sum(self), self.n, self.levels

    def outgrows(self, other: Monomial) -> bool:
        """Whether this is at least `other` on every network with an edge."""
        # A factor n can stand in for a factor H + 1 or D, since neither exceeds it.
        lacking = max(other.levels - self.levels, 0) + max(other.degree - self.degree, 0)
        return self.n >= other.n + lacking

    def covers(self, other: Monomial) -> bool:
        """Whether this is at least `other` on every network, even where D is 0."""
        return self.outgrows(other) and (self.degree == 0 or other.degree > 0)

    def widened(self, other: Monomial) -> Monomial:
        """Trade factors for n until `other`, whose total degree is no higher, is covered too."""
        wide = self
        while not wide.covers(other):
            n, levels, degree = wide
            if degree > other.degree:
                wide = Monomial(n + 1, levels, degree - 1)
            else:
                wide = Monomial(n + 1, levels - 1, degree)
        return wide


class Polynomial:
    __slots__ = ("terms",)

    def __init__(self, terms: Mapping[Monomial, int]) -> None:
        self.terms = terms

    @classmethod
    def sum(cls, parts: Iterable[Polynomial]) -> Polynomial:
        terms: dict[Monomial, int] = {}
        for part in parts:
            for monomial, coefficient in part.terms.items():
                terms[monomial] = terms.get(monomial, 0) + coefficient
        return cls(terms)

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum((self, other))

    def __mul__(self, factor: Monomial) -> Polynomial:
        a, b, c = factor
        terms = self.terms.items()
        return Polynomial({Monomial(n + a, h + b, d + c): k for (n, h, d), k in terms})

    def __lt__(self, other: Polynomial) -> bool:
        """Whether this grows more slowly, so that `min` keeps the better of two valid bounds."""
        return self._growth() < other._growth()

    def _growth(self) -> list[tuple[tuple[int, int, int], int]]:
        return sorted(((m.rank(), k) for m, k in self.terms.items()), reverse=True)

    def at(self, n: int, height: int, degree: int) -> int:
        terms = self.terms.items()
        return sum(k * n**a * (height + 1) ** b * degree**c for (a, b, c), k in terms)

    def leading(self) -> list[Monomial]:
        """The terms that no other outgrows, fastest first."""
        found: list[Monomial] = []
        for monomial in sorted(self.terms, key=Monomial.rank, reverse=True):
            if not any(leader.outgrows(monomial) for leader in found):
                found.append(monomial)
        return found

    def rounded_up(self, limit: int) -> Polynomial:
        """A polynomial of at most `limit` terms that is never below this one."""
        if len(self.terms) <= limit:
            return self
        # The leading terms go first, so that the order of growth is kept where it fits.
        by_rank = sorted(self.terms, key=Monomial.rank, reverse=True)
        order = list(dict.fromkeys([*self.leading(), *by_rank]))
        kept = {monomial: self.terms[monomial] for monomial in order[:limit]}
        hosts = sorted(kept, key=Monomial.rank)
        for monomial in order[limit:]:
            host = next((host for host in hosts if host.covers(monomial)), None)
            if host is None:
                narrow = next(host for host in hosts if sum(host) >= sum(monomial))
                host = narrow.widened(monomial)
                kept[host] = kept.pop(narrow) + kept.get(host, 0)
                hosts = sorted(kept, key=Monomial.rank)
            kept[host] += self.terms[monomial]
        return Polynomial(kept)
