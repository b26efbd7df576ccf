"""Nested operations, in loops, helpers and handlers, against CPython."""

import pytest

from tests.conformance import sweep
from tests.conformance.comparison import compare


@pytest.mark.parametrize("seed", range(24))
def test_a_composition_agrees_with_cpython(seed):
    cases = sweep.composed(seed)
    findings = compare(cases, sweep.STATES, solved=int(seed % 4 == 0))
    assert not findings.faults, findings.report()
    assert findings.counts["cases"] > len(cases) / 2
    assert findings.counts["returned"] > findings.counts["cases"]
