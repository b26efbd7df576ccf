"""The verdict of each faulty corner, pinned in `pins.json` and borne out by running the module.

A pin has the verdict and rules of the proofs alone, and then those with the search for a state.
The right verdict is always `rejected`, so each `unknown` is written as "gives up".

After a deliberate change, run `python -m tests.analysis.pins` and read the diff. It pins nothing
that a run contradicts. Under a later Python it stores only what differs from the earlier ones.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

from tests.analysis.runs import imported, replayed
from tests.analysis.support import analyse, rules

PINS = Path(__file__).with_name("pins.json")
VERSION = "{}.{}".format(*sys.version_info)


class Corner(NamedTuple):
    """A module whose `guard_A` raises in this state, or holds both before and after `action_A`."""

    text: str
    state: dict[str, str]
    """An expression for each variable."""
    search: bool = True


def process_of(module, state):
    process = module.Process()
    vars(process).update({name: eval(code, vars(module)) for name, code in state.items()})
    return process


def outcome(corner):
    """What to pin. Fails if the module has no such fault, or if the analysis denies it."""
    error = _fault(imported(corner.text).module, corner.state)
    results = [analyse(corner.text, search=False)]
    if corner.search:
        results.append(analyse(corner.text))
    for result in results:
        assert result.verdict != "invalid", result.diagnostics
        if result.verdict == "certified":
            assert error and error in str(result.assumptions), "a false certificate"
        if result.verdict == "rejected":
            assert replayed(corner.text, result), "a rejection without a witness"
    return "; ".join(map(_described, results))


def _fault(module, state):
    """The name of the error that the guard raises; None if it stays true."""
    process = process_of(module, state)
    try:
        enabled = module.guard_A(process)
    except Exception as error:
        return type(error).__name__
    module.action_A(process)
    assert enabled and module.guard_A(process), "the module is not faulty in this state"
    return None


def _described(result):
    verdict = "gives up" if result.verdict == "unknown" else result.verdict
    return f"{verdict} ({', '.join(sorted(rules(result)))})"


def pinned(*, without_own=False):
    pins = {}
    for version, entries in sorted(json.loads(PINS.read_text()).items()):
        if version < VERSION or (version == VERSION and not without_own):
            pins |= entries
    return pins


def all_corners():
    from tests.analysis import test_false_proofs, test_object_model

    return test_false_proofs.faulty() | test_object_model.faulty()


def update():
    stored, earlier = json.loads(PINS.read_text()), pinned(without_own=True)
    stored[VERSION] = {}
    for name, build in all_corners().items():
        try:
            found = outcome(build())
        except Exception as error:
            sys.exit(f"{name}: {type(error).__name__}: {error}")
        if earlier.get(name) != found:
            stored[VERSION][name] = found
    PINS.write_text(
        json.dumps({v: pins for v, pins in sorted(stored.items()) if pins}, indent=1) + "\n"
    )


if __name__ == "__main__":
    update()
