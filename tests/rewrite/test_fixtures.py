"""Every certified module of the fixtures is rewritten, or else is already exclusive."""

import json

import pytest

from tests.rewrite.support import FIXTURES, assert_transformed, rewritten

CERTIFIED = {
    f"{labels.parent.name}/{name}": label
    for labels in sorted(FIXTURES.glob("*/expected.json"))
    for name, label in json.loads(labels.read_text()).items()
    if label["verdict"] == "certified"
}


def test_enough_of_them_need_priorities():
    assert sum(not label["exclusive"] for label in CERTIFIED.values()) >= 25


@pytest.mark.parametrize("name", CERTIFIED)
def test_certified_module(name):
    path = FIXTURES / name
    original = path.read_bytes()
    result = rewritten(original, path)
    assert (result == original) == CERTIFIED[name]["exclusive"]
    if result != original:
        assert_transformed(original, result, path, configurations=10)
        assert rewritten(result, path, undo=True) == original
