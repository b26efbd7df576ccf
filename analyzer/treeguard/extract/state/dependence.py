"""What the running code depends on besides its input terms, and the oldest thing it changed."""

from __future__ import annotations

from dataclasses import dataclass

from treeguard.logic.shapes import INF, Shape
from treeguard.logic.terms import Term, next_serial
from treeguard.logic.traits import IDENTITY, NAN

BY_ORDER = 1
"""A fragility: equal terms may give two results, if a set was filled in another order."""
BY_IDENTITY = 2
"""A higher fragility: even equal objects may give two results, as with `a is b` on lists."""


@dataclass
class Dependence:
    varying: frozenset[Term] = frozenset()
    """The loop variables read so far. A fresh term may differ whenever one of them does."""
    fragility: int = 0
    addresses_since: float = INF
    """A fresh term made after this serial may rest on where objects lie in memory."""
    oldest_effect: float = INF
    """The serial of the oldest frame or container that the running call has changed."""

    def vary_with(self, *terms: Term) -> None:
        self.varying = self.varying.union(*(term.free for term in terms))

    def vary_only_with(self, variables: frozenset[Term]) -> None:
        self.varying = variables

    def note_fragility(self, fragility: int) -> None:
        self.fragility = max(self.fragility, fragility)

    def note_order(self, elements: Shape) -> None:
        """What follows may depend on the order of a set of such elements."""
        self.note_fragility(BY_ORDER)
        if elements.traits & (IDENTITY | NAN):
            # These hash by address, and each call may make new ones.
            self.note_addresses(next_serial())

    def note_addresses(self, since: float) -> None:
        self.addresses_since = min(self.addresses_since, since)

    def note_effect(self, serial: float) -> None:
        self.oldest_effect = min(self.oldest_effect, serial)
