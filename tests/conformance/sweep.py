"""Comparing one entry of the registry, or one batch of compositions."""

from contextlib import contextmanager
from itertools import islice

from tests.conformance import calls, compositions
from tests.conformance.comparison import Findings, compare
from treeguard.extract.state.registry import KNOWN, METHODS

BATCH = 8
STATES = 6
ENOUGH = 3
"""How many cases must return on filled containers for an operation to count as covered."""
_MOST_BATCHES = 12


def of_operation(name, seed):
    """Batches of its cases, until it is covered. Each batch searches for arguments afresh."""
    findings = Findings()
    for turn in range(_MOST_BATCHES):
        compare(batch_of(name, f"{seed} {turn}"), STATES, findings, solved=0)
        if len(findings.returned) >= ENOUGH:
            break
    # The solver takes as long over one state as the rest does over a batch.
    return compare(sorted(findings.returned)[:1], STATES, findings)


def batch_of(name, seed):
    return list(dict.fromkeys(islice(calls.cases(name, seed), BATCH)))


def composed(seed):
    return list(islice(compositions.cases(seed), 2 * len(compositions.FORMS)))


def registered():
    """The name of every function and method that has a model."""
    functions = [name for name, entry in KNOWN.items() if getattr(entry, "run", None)]
    return functions + [f"{kind}::{name}" for name, models in METHODS.items() for kind in models]


@contextmanager
def noting_models():
    """Gives the set of the models that are run meanwhile."""
    reached, names = set(), set(registered())
    places = {name: (vars(entry), "run") for name, entry in KNOWN.items() if name in names}
    places |= {f"{k}::{name}": (models, k) for name, models in METHODS.items() for k in models}
    originals = {name: table[key] for name, (table, key) in places.items()}

    def noted(name, model):
        def run(*args, **keywords):
            reached.add(name)
            return model(*args, **keywords)

        vars(run).update(vars(model))
        return run

    for name, (table, key) in places.items():
        table[key] = noted(name, table[key])
    try:
        yield reached
    finally:
        for name, (table, key) in places.items():
            table[key] = originals[name]
