"""The analysis of each catalogue algorithm, against what the paper states."""

import pytest

from tests.catalogue.page import PAGE, page
from tests.catalogue.paper import STATED
from tests.run.support import CATALOGUE, COLOURING, TOY, loaded, rewritten
from treeguard.catalogue import examples


def test_every_module_has_its_entry():
    assert STATED.keys() == examples().keys()


@pytest.mark.parametrize("name", STATED)
def test_it_is_certified_with_the_stated_structure(name):
    result = loaded(CATALOGUE / f"{name}.py").result
    number = {family.name: i for i, family in enumerate(result.families, 1)}
    edges = sorted((number[edge.source], number[edge.target]) for edge in result.causality.edges)
    assert (result.verdict, result.assumptions) == ("certified", ())
    assert tuple(family.direction for family in result.families) == STATED[name].directions
    assert tuple(edges) == STATED[name].edges


@pytest.mark.parametrize("name", STATED)
def test_it_is_certified_and_exclusive_after_the_rewrite(name):
    result = rewritten(CATALOGUE / f"{name}.py").result
    assert (result.verdict, result.mutually_exclusive) == ("certified", "proved")
    assert result.diagnostics == ()


def test_the_closed_forms_are_sharper_than_the_papers():
    five = loaded(CATALOGUE / "connected_dominating_set.py").result.bounds
    assert (five.growth, five.growth_paper) == ("O(n^2 H^2)", "O(D^2 n^4)")
    assert loaded(TOY).result.bounds.moves == "n*(H + 1)*(n + 2)"


@pytest.mark.parametrize(
    ("path", "topology", "moves"),
    [
        (TOY, "line:10", 495),
        (TOY, "line:40", 23780),
        (COLOURING, "binary:7", 10),
        (COLOURING, "binary:15", 34),
    ],
)
def test_the_bound_for_one_network(analyze, path, topology, moves):
    [module] = analyze(path, "--topology", topology).json["modules"]
    assert module["on_network"]["moves"] == moves


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run `python -m tests.catalogue.page`"
