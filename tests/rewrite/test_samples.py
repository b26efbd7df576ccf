"""Sources as an earlier release stored them. Add samples; never regenerate one."""

import pytest

from tests.rewrite.support import SAMPLES, assert_transformed, attempt, rewritten

FORMS = ["alias", "conjuncts", "early_return", "kept", "override", "renamed", "subclass"]


def pair(form):
    return [(SAMPLES / f"{form}{suffix}.py").read_bytes() for suffix in ("_original", "")]


@pytest.mark.parametrize("form", FORMS)
def test_stored_sample_is_undone(form):
    original, stored = pair(form)
    assert stored != original
    assert rewritten(stored, undo=True) == original


@pytest.mark.parametrize("form", FORMS)
def test_stored_sample_is_up_to_date_and_right(form):
    original, stored = pair(form)
    done = attempt(stored)
    assert (done.refusal, done.changed) == (None, False)
    assert_transformed(original, stored, configurations=20)


@pytest.mark.parametrize("form", FORMS)
def test_this_release_writes_the_sample(form):
    original, stored = pair(form)
    assert rewritten(original) == stored


def test_marker_of_a_later_release_is_refused():
    stored = pair("early_return")[1].replace(b"priority clause", b"priority table")
    for undo in (False, True):
        assert "upgrade treeguard" in attempt(stored, undo=undo).refusal


def test_marker_in_a_string_is_text():
    original = pair("early_return")[0] + b'\n\nHELP = """\n# treeguard: priority clause\n"""\n'
    assert rewritten(rewritten(original), undo=True) == original
