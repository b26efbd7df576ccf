"""Whose variables are read and written, when processes and containers pass through other values."""

import pytest

from tests.analysis.support import analyse, follows, module, rules

CHILDREN = {
    "difference": "return set(p.neighbors) - {p.parent}",
    "intersection": "return set(p.neighbors) & set(p.children)",
    "discard": "qs = set(p.neighbors); qs.discard(p.parent); return qs",
    "remove": "qs = list(p.neighbors)\n if p.parent: qs.remove(p.parent)\n return qs",
    "remove if there": "qs = p.neighbors[:]\n if p.parent in qs: qs.remove(p.parent)\n return qs",
}
MASKED = "return itertools.compress(p.neighbors, [q.parent is p for q in p.neighbors])"
COPIED = "row = p.xs\nif p.k: row = list(row)\nif p.k{}: row.append(0)\nreturn p.x != len(row)"


def summing(body, network="tree"):
    before = f"NETWORK = {network!r}\ndef some(p):\n {body}"
    return analyse(follows("sum(q.x for q in some(p))", before=before))


@pytest.mark.parametrize("name", CHILDREN)
def test_the_neighbours_of_a_tree_without_the_parent_are_the_children(name):
    result = summing(CHILDREN[name])
    assert (result.verdict, rules(result)) == ("certified", set())
    assert result.families[0].direction == "bottom-up"


@pytest.mark.parametrize("name", ["difference", "discard", "remove"])
def test_in_a_graph_other_neighbours_are_left(name):
    assert rules(summing(CHILDREN[name], "forest")) == {"undirected-family"}


@pytest.mark.parametrize(
    "body",
    [
        "return set(p.neighbors) - set(p.children[:1])",
        "return set(p.neighbors) - {p}",
        "qs = [*p.neighbors, *p.neighbors]\n if p.parent: qs.remove(p.parent)\n return qs",
        "return p.neighbors if p.k == 123456 ** 2 else []",
    ],
)
def test_a_parent_that_is_left_among_the_children_is_rejected(body):
    assert rules(summing(body)) == {"undirected-family"}


def test_a_read_that_no_run_makes_is_not_blamed():
    result = summing(MASKED)
    assert (result.verdict, rules(result)) == ("unknown", {"unproved"})


def test_a_write_that_only_ever_hits_a_copy_is_not_blamed():
    assert analyse(module(COPIED.format(""), "p.x = len(p.xs) + bool(p.k)")).verdict == "unknown"


def test_a_write_that_can_miss_the_copy_is_rejected():
    assert "impure-guard" in rules(analyse(module(COPIED.format(" < 1"), "p.x = 0")))


def test_the_first_of_a_list_is_the_process_itself():
    result = analyse(module("p.x", "me, *others = [p] + p.children\nme.x = 0"))
    assert result.verdict == "certified"
