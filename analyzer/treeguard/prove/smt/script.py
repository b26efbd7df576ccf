"""The whole script for one query: its formulas, and the laws of what they mention."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

from treeguard.logic import sequences as s
from treeguard.logic.terms import EMPTY, TRUE, Term
from treeguard.prove.smt import induction, sequence_laws, value_laws
from treeguard.prove.smt.network_laws import StateSpace, domain_laws, network_laws
from treeguard.prove.smt.prelude import PRELUDE, SEQUENCE_LAWS
from treeguard.prove.smt.products import MOST_DEGREE, BoundedEncoder

_MOST_TERMS = 6000
_MOST_PAIRED = 6


class Script:
    def __init__(
        self,
        space: StateSpace,
        formulas: Sequence[Term],
        *,
        with_laws: bool,
        most_degree: int = MOST_DEGREE,
    ) -> None:
        self.space = space
        self.with_laws = with_laws
        self.encoder = e = BoundedEncoder(most_degree)
        self.assertions = [e.formula(formula) for formula in formulas]
        self._next = 0
        self.fields: set[str] = set()
        if with_laws:
            self.assertions += map(e.formula, induction.laws(formulas[0]))
            self._saturate()
            closed = [term for term in e.encoded if not term.free]
            self.assertions += map(e.formula, _joint(closed))
            self._saturate()
            self.assertions += value_laws.joint_laws(e, closed)
            self.assertions += network_laws(e, space, self.fields)
            if any(term.op in ("some", "member", "at", "length", "part") for term in e.encoded):
                self.assertions += SEQUENCE_LAWS

    def _saturate(self) -> None:
        """Add the laws of each encoded term, and then of the terms that those laws bring in."""
        e = self.encoder
        while self._next < min(len(e.encoded), _MOST_TERMS):
            term = e.encoded[self._next]
            self._next += 1
            if term.op == "field" and term.tag not in self.fields:
                self.fields.add(term.tag)
                self.assertions += domain_laws(e, self.space, term.tag)
            trigger = e.triggers.get(term)
            if term.free and trigger is None and term.op not in ("equal", "less"):
                continue
            laws = [e.formula(law) for law in sequence_laws.laws(term) if law is not TRUE]
            laws += () if e.leaves_out(term) else value_laws.laws(e, term)
            if not term.free:
                self.assertions += laws
            elif trigger:
                body = f"(and (= {trigger[0]} {trigger[1]}) {' '.join(laws)})"
                self.assertions.append(
                    f"(forall ({e.binders(term)}) (! {body} :pattern ({trigger[0]})))"
                )
            elif laws:
                self.assertions.append(f"(forall ({e.binders(term)}) (and {' '.join(laws)}))")

    @property
    def limit(self) -> str | None:
        """The limit that left some terms without their laws, if one did."""
        reached = self._next >= _MOST_TERMS
        return f"the limit of {_MOST_TERMS:,} terms for one query" if reached else None

    def functions(self) -> dict[str, str]:
        """The function that stands for each field in it."""
        e = self.encoder
        return {term.tag: e.field(term.tag) for term in e.encoded if term.op == "field"}

    def text(self) -> str:
        asserted = (f"(assert {assertion})" for assertion in self.assertions)
        return "\n".join((PRELUDE, *self.encoder.definitions, *asserted))


def _joint(closed: Sequence[Term]) -> Iterator[Term]:
    """The laws that relate two terms: two sums, or a search for a free number and a count."""
    sums = [term for term in closed if term.op == "sum"][:_MOST_PAIRED]
    for a, b in permutations(sums, 2):
        if sequence_laws.summands(a)[0] is sequence_laws.summands(b)[0]:
            yield sequence_laws.compared_sums(a, b)
    counted = [
        term.args[0] for term in closed if term.op == "length" and term.args[0].op == "distinct"
    ]
    searches = [term for term in closed if term.op == "some" and term.args[0].op == "range"]
    wanted = {
        (search.args[0].args[0], taken): None
        for search in searches
        if (avoided := sequence_laws.avoided(search.args[1])) is not EMPTY
        for taken in (s.distinct(avoided), *counted)
    }
    yield from (sequence_laws.pigeonhole(*pair) for pair in list(wanted)[:_MOST_PAIRED])
