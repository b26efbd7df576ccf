"""Hold a verdict against the really imported module."""

from pathlib import Path

from tests.evidence.claims import families_of, printed_diagnostics
from tests.evidence.live import Algorithm
from tests.evidence.witnesses import replay


def imported(text):
    return Algorithm(Path(__file__).with_name("module.py"), text)


def replayed(text, result):
    """The rules that come with a witness. Fails unless each witness shows what it claims."""
    algorithm, families = imported(text), families_of(result).values()
    faults = [fault for fault in printed_diagnostics(result) if fault["witness"]]
    for fault in faults:
        replay(algorithm, fault["rule"], fault["witness"], families)
    return {fault["rule"] for fault in faults}
