"""Families, directions, the causality graph, and their diagnostics."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import pytest

from tests.strategy.shapes import action, connected_domination, random_actions, toy
from treeguard.model.actions import CallSite
from treeguard.model.diagnostics import Location
from treeguard.strategy import derive


def edges(strategy):
    return [(edge.source, edge.target) for edge in strategy.causality.edges]


def test_toy_example_is_as_in_the_paper():
    strategy = derive(toy())
    assert [(f.name, f.direction, f.height) for f in strategy.families] == [
        ("S", "bottom-up", 0),
        ("R", "top-down", 1),
    ]
    assert edges(strategy) == [("S", "R")]
    assert (strategy.causality.height, strategy.causality.in_degree) == (1, 1)
    assert strategy.diagnostics == ()


def test_five_families_are_as_in_the_paper():
    strategy = derive(connected_domination())
    assert edges(strategy) == [("A1", "A3"), ("A1", "A4"), ("A2", "A5"), ("A3", "A4"), ("A3", "A5")]
    assert (strategy.causality.height, strategy.causality.in_degree) == (2, 2)


def test_a_chain_of_common_variables_makes_one_family_named_in_source_order():
    actions = [action("c", "x"), action("other", "w"), action("a", "z"), action("b", "x y z")]
    assert [(f.name, f.writes) for f in derive(actions).families] == [
        ("c+a+b", ("x", "y", "z")),
        ("other", ("w",)),
    ]


def test_actions_that_write_nothing_are_families_of_their_own():
    strategy = derive([action("a", "", "x@parent"), action("b", ""), action("c", "x", "x")])
    assert [(f.name, f.direction) for f in strategy.families] == [
        ("a", "local"),
        ("b", "local"),
        ("c", "local"),
    ]
    assert edges(strategy) == [("c", "a")]


@pytest.mark.parametrize(
    ("reads", "direction"),
    [
        ("x", "local"),
        ("x c@parent c@children c@others", "local"),
        ("x y@parent c@children", "top-down"),
        ("x@children y@children c@others", "bottom-up"),
        ("x@parent x@children", "undirected"),
        ("x@parent y@children", "undirected"),
        ("x@others", "undirected"),
        ("x@children x@others", "undirected"),
    ],
)
def test_direction_depends_only_on_where_own_variables_are_read(reads, direction):
    strategy = derive([action("A", "x y", reads)])
    assert strategy.families[0].direction == direction
    expected = ["undirected-family"] if direction == "undirected" else []
    assert [d.rule for d in strategy.diagnostics] == expected


def test_priority_is_the_first_compatible_order_by_source_position():
    rng = random.Random(1)
    for _ in range(60):
        strategy = derive(random_actions(rng, 5, density=0.3))
        compatible = (
            order
            for order in permutations(family.name for family in strategy.families)
            if all(order.index(a) < order.index(b) for a, b in edges(strategy))
        )
        assert strategy.priority == next(compatible)
        longest = nx.dag_longest_path_length(nx.DiGraph(edges(strategy)))
        assert strategy.causality.height == longest


def test_undirected_family_shows_both_reads_their_calls_and_why_it_is_one_family():
    up, down = action("up", "x", "x@children"), action("down", "x", "x@parent")
    calls = (CallSite("best", Location("shape.py", 7)), CallSite("above", Location("lib.py", 3)))
    down = replace(down, reads=(replace(down.reads[0], calls=calls),))
    [fault] = derive([up, down]).diagnostics
    assert [note.location for note in fault.notes] == [
        up.reads[0].location,
        down.reads[0].location,
        down.writes[0].location,
    ]
    assert "`guard_up` reads `x` at a child" in fault.notes[0].message
    assert "`best` (called at line 7) -> `above` (called at lib.py:3)" in fault.notes[1].message
    assert "both write `x`" in fault.notes[2].message


def test_cycle_is_shown_edge_by_edge_with_the_write_and_the_read():
    a, b, c = action("A", "a", "c@parent"), action("B", "b", "a"), action("C", "c", "b@children")
    strategy = derive([a, b, c, action("D", "d", "c")])
    [fault] = strategy.diagnostics
    assert "A -> B -> C -> A" in fault.message
    accesses = [*a.writes, *b.reads, *b.writes, *c.reads, *c.writes, *a.reads]
    assert [note.location for note in fault.notes] == [access.location for access in accesses]
    assert [(e.source, e.target) for e in strategy.causality.edges if not e.on_cycle] == [
        ("C", "D")
    ]
    assert (strategy.priority, strategy.causality.height) == ((), None)


def test_one_slip_that_closes_many_cycles_is_one_fault():
    chain = [action(f"A{i}", f"x{i}", " ".join(f"x{j}" for j in range(i))) for i in range(1, 6)]
    slip = action("A0", "x0", "x5")
    [fault] = derive([slip, *chain]).diagnostics
    assert fault.location == slip.reads[0].location


def test_independent_faults_are_all_reported():
    actions = [action("A", "a", "b a@others"), action("B", "b", "a c"), action("C", "c", "b")]
    messages = [d.message for d in derive(actions).diagnostics]
    assert len(messages) == 3
    for part, message in zip(
        ["`A` is neither", "A -> B -> A", "B -> C -> B"], messages, strict=True
    ):
        assert part in message


def test_reported_cycles_are_real_and_leave_none_unmentioned():
    rng = random.Random(2)
    for _ in range(200):
        graph = nx.gnp_random_graph(6, 0.25, seed=rng, directed=True)
        reads = {i: " ".join(f"x{j}" for j in graph.pred[i]) for i in graph}
        strategy = derive([action(str(i), f"x{i}", reads[i]) for i in graph])
        assert strategy.causality.acyclic == nx.is_directed_acyclic_graph(graph)
        on_cycles = {(a, b) for a, b in graph.edges if nx.has_path(graph, b, a)}
        marked = {(int(e.source), int(e.target)) for e in strategy.causality.edges if e.on_cycle}
        assert marked == on_cycles
        for fault in strategy.diagnostics:
            for edge in nx.utils.pairwise(map(int, fault.message.split(": ")[1].split(" -> "))):
                graph.remove_edge(*edge)  # Raises unless it is there, and so used only once.
        assert nx.is_directed_acyclic_graph(graph)


@pytest.mark.parametrize("in_causal_order", [True, False])
def test_priorities_and_heights_are_those_of_networkx(in_causal_order):
    rng = random.Random(3)
    for _ in range(100):
        nodes = list(range(7)) if in_causal_order else rng.sample(range(7), 7)
        graph = nx.empty_graph(7, nx.DiGraph)
        graph.add_edges_from(pair for pair in combinations(nodes, 2) if rng.random() < 0.3)
        reads = {i: " ".join(f"x{j}" for j in graph.pred[i]) for i in graph}
        strategy = derive([action(str(i), f"x{i}", reads[i]) for i in graph])
        assert list(map(int, strategy.priority)) == list(nx.lexicographical_topological_sort(graph))
        heights = {i: h for h, level in enumerate(nx.topological_generations(graph)) for i in level}
        assert {int(family.name): family.height for family in strategy.families} == heights
        assert strategy.causality.in_degree == max(degree for _, degree in graph.in_degree)
