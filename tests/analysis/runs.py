"""Hold a verdict against the really imported module."""

from pathlib import Path

from tests.analysis.support import analyse, rules
from tests.evidence.claims import false_proofs, families_of, printed_diagnostics
from tests.evidence.live import Algorithm
from tests.evidence.oracle import observe
from tests.evidence.witnesses import replay


def imported(text):
    return Algorithm(Path(__file__).with_name("module.py"), text)


def assert_certified(text):
    """Without assumptions, and no run contradicts it."""
    result = analyse(text)
    assert (result.verdict, rules(result)) == ("certified", set())
    assert list(false_proofs(result, observe(imported(text), 6))) == []


def replayed(text, result):
    """The rules that come with a witness. Fails unless each witness shows what it claims."""
    algorithm, families = imported(text), families_of(result).values()
    faults = [fault for fault in printed_diagnostics(result) if fault["witness"]]
    for fault in faults:
        replay(algorithm, fault["rule"], fault["witness"], families)
    return {fault["rule"] for fault in faults}
