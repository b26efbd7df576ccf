"""Holding the solver's laws, and its encoding, against the values that terms really have."""

from enum import Enum

from tests.conformance import objects as o
from tests.conformance.objects import Free, UndeterminedError
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.terms import const, node
from treeguard.prove.obligations import Obligation
from treeguard.prove.prover import Prover
from treeguard.prove.smt import sequence_laws

_WITHOUT_LAWS = ("const", "self", "field", "seq", "box", "ite", "not", "and", "or", "items", "add")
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
        inside = [bx.pair(*entry) for entry in zip(inside, values, strict=True)]
    return bx.box(kind, s.seq(*inside))


class Judge:
    def __init__(self, machine, questions):
        self.prover = Prover(machine)
        self.questions = questions
        self.asked = set()

    def objection(self, model, reading):
        parts = closed_parts(model.value.term)
        for term in parts:
            for law in sequence_laws.laws(term):
                if reading.truth(law) is False:
                    return "law", f"{law!r:.300} is false"
        if len(self.asked) >= self.questions or model.value.term in self.asked:
            return None
        if all(term.op in _WITHOUT_LAWS for term in parts) or len(parts) > _MOST_PINNED:
            return None
        pins = [pin for term in parts if (pin := _pin(term, reading))]
        if self.questions < 2 or any(len(pin.args[-1].args) for pin in pins if pin.args):
            self.asked.add(model.value.term)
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
        if o.is_box(value) and term.op != "field":
            return None
        return node("same", term, term_for(value))
    except UndeterminedError:
        return None
