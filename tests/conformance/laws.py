"""Holding the solver's laws, and its encoding, against the values that terms really have."""

from collections import Counter
from enum import Enum

from tests.conformance import objects as o
from tests.conformance.objects import Free, UndeterminedError
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.terms import const, node
from treeguard.prove.obligations import Obligation
from treeguard.prove.prover import Prover
from treeguard.prove.smt import sequence_laws

_WITHOUT_LAWS = (
    "const",
    "self",
    "field",
    "seq",
    "compound",
    "ite",
    "not",
    "and",
    "or",
    "items",
    "add",
)
_MOST_PINNED = 60


def closed_parts(*roots):
    found, pending = {}, list(roots)
    while pending:
        if (term := pending.pop()) not in found:
            found[term] = None
            pending += term.args
    return [term for term in found if not term.free and term.op != "lambda"]


def term_for(value):
    kind = o.tag(value)
    if kind in ("int", "float", "str", "none"):
        return const(value.value if isinstance(value, Enum) else value)
    if kind not in ("list", "tuple", "deque", "set", "dict"):
        raise UndeterminedError
    inside = [term_for(x) for x in o.items(value)]
    if kind == "dict":
        values = (term_for(o.lookup(value, x)) for x in o.items(value))
        inside = [cp.pair(*entry) for entry in zip(inside, values, strict=True)]
    return cp.compound(kind, s.seq(*inside))


class Judge:
    def __init__(self, machine, questions):
        self.prover = Prover(machine)
        self.questions = questions
        self.asked = Counter()

    def objection(self, model, reading, *, may_ask):
        """Laws that are terms are evaluated. The others are put to the solver, which is slow."""
        parts = closed_parts(model.value.term)
        for term in parts:
            for law in sequence_laws.laws(term):
                if reading.truth(law) is False:
                    return "law", f"{law!r:.300} is false"
        if not may_ask or reading.guessed or self.asked[model.value.term] >= self.questions:
            return None
        if all(term.op in _WITHOUT_LAWS for term in parts) or len(parts) > _MOST_PINNED:
            return None
        pins = [pin for term in parts if (pin := _pin(term, reading))]
        self.asked[model.value.term] += 1
        goal = Obligation(f.and_(*pins), (model.trace.known,))
        if self.prover.decide(goal, briefly=True).impossible:
            return "law", f"the solver rules out what {model.value.term!r:.300} really is"
        return None


def _pin(term, reading):
    """That the term has its real value, in words that are not simplified away."""
    value = reading.value(term)
    if isinstance(value, Free) or term.op == "const":
        return None
    if term.op in f.FORMULAS:
        return term if value else f.not_(term)
    try:
        if o.is_compound(value) and term.op != "field":
            return None
        return node("same", term, term_for(value))
    except UndeterminedError:
        return None
