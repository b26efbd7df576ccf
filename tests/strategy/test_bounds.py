"""The bounds, against the paper's figures and against an exhaustive adversary."""

import random
from functools import cache
from itertools import product

import networkx as nx
import pytest

from tests.strategy.shapes import (
    action,
    binary,
    certified,
    connected_domination,
    line,
    random_actions,
    random_network,
    toy,
    value,
)
from treeguard.model.network import Network
from treeguard.model.results import ModuleResult
from treeguard.strategy import bounds, derive, on_network
from treeguard.strategy.notation import expression
from treeguard.strategy.polynomial import Monomial, Polynomial

SHAPES = [(n, H, D) for n in (1, 2, 3, 7, 50) for H in {0, n // 2, n - 1} for D in {0, n - 1}]


def same(formula, expected):
    return all(value(formula, *shape) == value(expected, *shape) for shape in SHAPES)


def dependencies(result, network):
    """(B, q) -> (A, p) where B at q writes what A's guards at p read. Idle pairs are left out."""
    graph = nx.DiGraph()
    for family, p in product(result.families, range(len(network))):
        at_root, at_leaf = network.parent[p] is None, not network.children[p]
        if not (family.idle_at_root and at_root) and not (family.idle_at_leaf and at_leaf):
            graph.add_node((family.name, p), family=family)
    for (x, writer), (y, reader) in product(graph.nodes(data="family"), repeat=2):
        (_, q), (_, p) = x, y
        seen = {"self": [p], "parent": [network.parent[p]]}
        seen |= {"children": network.children[p], "others": network.others[p]}
        if x != y and any(r.variable in writer.writes and q in seen[r.scope] for r in reader.reads):
            graph.add_edge(x, y)
    return graph


def longest_execution(graph):
    """Try every schedule, of an algorithm in which each move enables all that it could."""

    @cache
    def moves(enabled):
        return max((1 + moves(enabled - {x} | frozenset(graph[x])) for x in enabled), default=0)

    return moves(frozenset(graph))


def test_toy_example():
    found = certified(toy()).bounds
    assert (found.moves, found.growth) == ("n*(H + 1)*(n + 2)", "O(n^2 H)")
    assert (found.moves_paper, found.growth_paper) == ("2*(2 + D)*n**3", "O(D n^3)")
    assert (found.rounds, found.rounds_after_rewrite) == (None, "2*(H + 1)")
    assert same("+".join(family.moves_paper for family in found.families), "n**2*(3 + 2*H)")
    assert same("+".join(family.moves for family in found.families), found.moves)


def test_five_families():
    found = certified(connected_domination()).bounds
    assert (found.growth, found.growth_paper) == ("O(n^2 H^2)", "O(D^2 n^4)")
    assert same(found.moves_paper, "(1 + 2*(1 + D))**2 * 5 * n**4")


@pytest.mark.parametrize(
    ("reads", "moves"), [("x@children", "n*(H + 1)"), ("x@parent", "n*(H + 1)"), ("x", "n")]
)
def test_one_family(reads, moves):
    found = certified([action("A", "x", reads)], exclusive=True).bounds
    assert (found.moves, found.moves_paper, found.rounds) == (moves, "n**2", "H + 1")


@pytest.mark.parametrize(("scope", "others"), [("self", "0"), ("parent", "1"), ("children", "D")])
def test_lemma_1_inherits_max_others_from_predecessors(scope, others):
    chain = [action("A", "a"), action("B", "b", f"a@{scope}"), action("C", "c", "b c@children")]
    last = certified(chain).bounds.families[-1]
    assert same(last.moves_paper, f"n * (n*(1 + 1*(1 + {others})))**2 * n")


def test_an_exclusive_module_is_not_rewritten_and_keeps_its_rounds():
    assert certified(connected_domination(), True).bounds.rounds_after_rewrite == "3*(H + 1)"
    assert certified(connected_domination(), False).bounds.rounds_after_rewrite == "5*(H + 1)"


@pytest.mark.parametrize(("n", "moves"), [(1, 3), (10, 495), (40, 23780)])
def test_toy_example_on_a_line(n, moves):
    assert on_network(certified(toy()), line(n)).moves == moves


@pytest.mark.parametrize(("n", "moves"), [(1, 0), (7, 10), (15, 34)])
def test_colouring_meets_the_model_checker_protocon(n, moves):
    colouring = certified([action("C", "x", "x x@parent")], idle_at_root=["C"])
    assert on_network(colouring, binary(n)).moves == moves


def test_figures_for_a_network_are_those_of_the_worst_schedule():
    rng = random.Random(3)
    for _ in range(150):
        size = rng.randint(1, 4)
        idle = [[f"A{i}" for i in range(size) if rng.random() < 0.2] for _ in range(2)]
        result = certified(random_actions(rng, size), True, *idle)
        network = random_network(rng, rng.randint(1, 9 // size))
        graph, figures = dependencies(result, network), on_network(result, network)
        assert figures.moves == longest_execution(graph)
        assert figures.rounds == len(nx.dag_longest_path(graph))


@pytest.mark.parametrize(("sizes", "cases"), [((1, 7), 300), ((8, 60), 15)])
def test_closed_form_lies_between_the_network_figure_and_the_corollary(sizes, cases):
    rng = random.Random(4)
    for _ in range(cases):
        result = certified(random_actions(rng, rng.randint(*sizes), rng.random()), exclusive=True)
        found = result.bounds
        for n in (1, 2, rng.randint(3, 6), rng.randint(7, 20)):
            figures = on_network(result, random_network(rng, n))
            at = (figures.n, figures.H, figures.D)
            assert figures.moves <= value(found.moves, *at) <= value(found.moves_paper, *at)
            assert figures.moves <= sum(value(f.moves, *at) for f in found.families)
            assert figures.moves <= sum(value(f.moves_paper, *at) for f in found.families)
            assert figures.rounds <= value(found.rounds, *at)


@pytest.mark.parametrize("reach", [1, 3, 200])
def test_two_hundred_families_have_a_short_valid_formula(reach):
    rng = random.Random(5)
    actions = []
    for i in range(200):
        sources = [i, *range(max(i - reach, 0), i)]
        reads = " ".join(f"x{j}@{rng.choice(['self', 'parent', 'children'])}" for j in sources)
        actions.append(action(f"A{i}", f"x{i}", reads))
    result = certified(actions)
    assert len(result.bounds.moves) < 200
    for network in (line(1), line(6), binary(7), Network.of([None] * 3)):
        figures = on_network(result, network)
        assert figures.moves <= value(result.bounds.moves, figures.n, figures.H, figures.D)


def test_printing_is_exact_and_rounding_never_goes_down():
    rng = random.Random(6)
    for _ in range(300):
        exponents = [[rng.randrange(5) for _ in range(3)] for _ in range(rng.randint(1, 9))]
        exact = Polynomial({Monomial(*e): rng.randint(1, 6) for e in exponents})
        limit = rng.randint(1, 4)
        rounded = exact.rounded_up(limit)
        assert len(rounded.terms) <= limit
        printed, printed_rounded = expression(exact), expression(rounded)
        for shape in rng.sample(SHAPES, 6):
            assert value(printed, *shape) == exact.at(*shape) <= value(printed_rounded, *shape)


@pytest.mark.parametrize("digits", [9, 60, 5000])
def test_a_huge_coefficient_is_rounded_up_a_little(digits):
    coefficient = 10**digits + 1
    printed = expression(Polynomial({Monomial(): coefficient}))
    assert coefficient <= value(printed, 1, 0, 0) <= coefficient + coefficient // 50
    assert len(printed) < 16


def test_a_line_of_100000_processes():
    n = 100_000
    figures = on_network(certified(toy(), exclusive=True), line(n))
    # S moves n - i times at level i, and R once more than S there and R above it together.
    assert figures.moves == sum((n - i) + (n - i + 1) * (n - i) for i in range(n))
    assert (figures.H, figures.D, figures.rounds) == (n - 1, 2, 2 * n)


def test_there_are_no_bounds_outside_the_class():
    for actions in ([action("A", "x", "x@others")], [action("A", "x", "y"), action("B", "y", "x")]):
        strategy = derive(actions)
        with pytest.raises(ValueError, match="acyclic strategy"):
            bounds(strategy.families, strategy.causality, False)
    with pytest.raises(ValueError, match="rejected"):
        on_network(ModuleResult("a.py", "rejected"), line(2))
