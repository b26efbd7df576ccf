"""Holding what the engine says of a case against what CPython does with it.

A case is the text of a function `case(p)`, with any helpers. The result must lie in the shape,
and the term evaluate to it; the hazards must hold just when Python raises; the facts and the
solver's laws must be true; and every read must be recorded.
"""

import re
from collections import Counter
from functools import partial
from typing import NamedTuple

from tests.conformance import cpython, laws
from tests.conformance.agreement import agrees, lies_in
from tests.conformance.evaluation import FalseClaimError, Reading, TooLongError
from tests.conformance.states import PRELUDE, State, shown, sort_of, variables_in
from treeguard.extract.data import processes
from treeguard.extract.declarations import declare
from treeguard.extract.state.findings import Conditions, NeverEnds, TooComplexError
from treeguard.extract.state.memory import State as Start
from treeguard.extract.state.values import Value
from treeguard.logic.paths import START
from treeguard.logic.terms import SELF, TermScope
from treeguard.logic.traits import UNKNOWN
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import decode

_MOST_STEPS_IN_ALL = 20_000
_MOST_READINGS = 150
# Cases work on the process's own containers, which a guard could not.
_HARMLESS = ("foreign-write", "constant-write")


class Fault(NamedTuple):
    kind: str
    case: str
    state: str
    detail: str

    def __str__(self):
        return f"{self.kind}: {self.detail}\n{self.case}in the state: {self.state}\n"


class Model(NamedTuple):
    """What the engine says of one case."""

    value: Value
    trace: Conditions
    path: object
    reads: set


class Findings:
    def __init__(self):
        self.faults = []
        self.counts = Counter()
        self.returned = set()
        """The cases that were compared with a run that returned, and had no empty container."""
        self.operations = set()
        """The uninterpreted operations that were evaluated."""

    def report(self, most=3):
        return "\n".join(map(str, self.faults[:most]))


def compare(cases, states, findings=None, *, solved=1):
    """Each case on so many states, of which the solver is asked about up to `solved`."""
    findings = findings or Findings()
    named = [re.sub(r"(def case|\bown_\w+)\b", rf"\g<1>{i}", case) for i, case in enumerate(cases)]
    fields = [f"    {name}: {sort_of(name).annotation}" for name in variables_in("".join(cases))]
    text = "\n".join([PRELUDE, "class Process:\n    id: int", *fields, *named])
    source = decode(text.encode(), "cases.py")
    with TermScope():
        program = declare(source, check(source), Importer([]))
        judge = laws.Judge(program.machine, solved)
        for index, case in enumerate(cases):
            if model := _follow(program, f"case{index}"):
                _compare_one(case, model, states, findings, judge)
            findings.counts["cases" if model else "opaque"] += 1
    return findings


def _follow(program, name):
    m = program.machine
    m.start(Start({}, START), m.at)
    m.caches.evicting, m.caches.twins_told_apart = None, False
    saved, mixed = m.checkpoint(), len(m.caches.mixed)
    try:
        function = m.load((program.module.frame.serial, name))
        value = m.call(function, [Value(SELF, processes.processes(m, "self"))])
    except (TooComplexError, RecursionError):
        m.rollback(saved)
        return None
    if len(m.caches.mixed) > mixed:
        m.memo.results.clear()
        return _follow(program, name)
    if m.caches.evicting and m.caches.twins_told_apart:
        return None
    if any(rule not in _HARMLESS for rule, _ in m.footprint.faults) or value.shape.traits & UNKNOWN:
        return None
    return Model(value, m.conditions, m.path, set(m.footprint.reads))


def _compare_one(case, model, states, findings, judge):
    for number in range(states):
        state = State(f"{case}{number}")
        ran = cpython.run(case, state)
        # A float that grows into an infinity is overflow too.
        if ran is None or ("big" in case and "inf" in shown(ran.value)):
            continue
        if unseen := state.reads() - model.reads:
            findings.faults.append(Fault("read", case, state.describe(case), f"it reads {unseen}"))
            return
        state.reset()
        filled = _is_filled(case, state.process)
        try:
            found = _disagreement(
                model, ran, state.process, findings, partial(judge.objection, may_ask=filled)
            )
        except (TooLongError, RecursionError):
            continue
        except FalseClaimError as error:
            found = "claim", str(error)
        findings.counts["raised" if ran.error else "returned"] += 1
        if filled and not ran.error:
            findings.returned.add(case)
        if found:
            did = ran.error.__name__ if ran.error else shown(ran.value)
            detail = f"{found[1]}; Python gives {did}"
            findings.faults.append(Fault(found[0], case, state.describe(case), detail))
            return


def _is_filled(case, process):
    held = (getattr(process, name) for name in variables_in(case))
    empty = re.search(r"= (\[\]|\(\)|\{\}|\w*set\(\)|\S*Counter\(\)|range\(0\))\n", case)
    return not empty and all(len(value) for value in held if hasattr(value, "__len__"))


def _disagreement(model, ran, process, findings, check_laws):
    if ran.error:
        reading = Reading(process)
        reading.choosing = False
        return None if _is_foreseen(model, ran.error, reading) else ("hazard", "none holds")
    if model.path.dead:
        return "hazard", "it is taken never to return"
    if not lies_in(ran.value, model.value.shape, process):
        return "shape", f"the shape is {_brief(model.value.shape)}"
    script, first, steps = (), None, 0
    for _ in range(_MOST_READINGS):
        reading = Reading(process, script)
        found = _objection(model, ran.value, reading)
        if found is None:
            findings.operations |= reading.operations
            return check_laws(model, reading)
        first, script = first or found, reading.next_script()
        if script is None and not reading.incomplete:
            return first
        steps += reading.steps
        if script is None or steps > _MOST_STEPS_IN_ALL:
            break
    raise TooLongError


def _is_foreseen(model, error, reading):
    wanted = NeverEnds if error is cpython.Spins else error
    return any(
        hazard.error is wanted
        and reading.truth(hazard.condition) is not False
        and reading.truth(hazard.known) is not False
        for hazard in model.trace.hazards.values()
    )


def _objection(model, real, reading):
    value = reading.value(model.value.term)
    if not agrees(reading, value, real):
        return "term", f"the term {_brief(model.value.term)} is {shown(value)}"
    reading.choosing = False
    for hazard in model.trace.hazards.values():
        if hazard.exact and reading.truth(hazard.condition):
            return "hazard", f"it is taken to raise {hazard.error.__name__}"
    for fact in (model.trace.known, model.path.formula):
        if reading.truth(fact) is False:
            return "fact", f"{_brief(fact)} is false"
    return None


def _brief(thing):
    return re.sub(r"origins=frozenset\(.*?\), cls", "cls", shown(thing))
