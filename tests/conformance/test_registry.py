"""Every entry of the registry against CPython. A model without a comparison fails here."""

import importlib
import pkgutil
from contextlib import suppress

import pytest

from tests.conformance import calls, sweep
from tests.conformance.comparison import compare
from tests.conformance.meanings import MEANINGS
from tests.conformance.test_domains import BOUNDS
from tests.conformance.written import WRITTEN
from treeguard.extract.state.registry import KNOWN
from treeguard.logic.operations import OPERATIONS, operation
from treeguard.logic.shapes import Static


@pytest.mark.parametrize("name", calls.generated())
def test_a_model_agrees_with_cpython(name):
    findings = sweep.of_operation(name, 0)
    assert not findings.faults, findings.report()
    assert len(findings.returned) >= sweep.ENOUGH, "too few cases: add one to written.txt"


@pytest.mark.parametrize("written", WRITTEN, ids=lambda written: written.names[0])
def test_a_written_case_reaches_its_models_and_agrees_with_cpython(written):
    with sweep.noting_models() as reached:
        findings = compare([written.case], 60)
    assert reached >= set(written.names)
    assert not findings.faults, findings.report()
    assert findings.counts["opaque"] if written.is_opaque else findings.counts["returned"] > 2


def test_no_model_is_left_out():
    covered = {*calls.generated(), *BOUNDS, *(name for each in WRITTEN for name in each.names)}
    assert set(sweep.registered()) - covered == set(), "add a case for each to written.txt"


def test_every_uninterpreted_operation_has_a_meaning():
    assert OPERATIONS.keys() - MEANINGS.keys() == set(), "add each to meanings.py"


def test_two_operations_cannot_share_a_name():
    with pytest.raises(ValueError, match="already"):
        operation("format")


@pytest.mark.parametrize("name", [n for n, value in KNOWN.items() if not isinstance(value, Static)])
def test_a_constant_is_pythons(name):
    module, *attributes = name.split(".")
    real = importlib.import_module(module)
    for attribute in attributes:
        real = getattr(real, attribute)
    assert repr(KNOWN[name]) == repr(real)


def test_two_names_have_one_entry_just_if_python_has_one_object():
    pairs = set()
    for name, entry in KNOWN.items():
        with suppress(ImportError, AttributeError):
            real = pkgutil.resolve_name(name if "." in name else f"builtins.{name}")
            pairs |= {(id(entry), real)} if isinstance(entry, Static) else set()
    assert len({entry for entry, _ in pairs}) == len({id(x) for _, x in pairs}) == len(pairs) > 200
