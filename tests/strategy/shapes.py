"""Algorithms given only by what their actions read and write, and random ones of that kind."""

from dataclasses import replace
from itertools import count

from treeguard.model.actions import SCOPES, Access, Action
from treeguard.model.diagnostics import Location
from treeguard.model.network import Network
from treeguard.model.results import ModuleResult
from treeguard.strategy import bounds, derive

_lines = count(1)


def _place():
    return Location("shape.py", next(_lines))


def action(name, writes, reads=""):
    """`writes` is like "x y", and `reads` like "x x@parent y@children"."""
    pairs = [read.partition("@") for read in reads.split()]
    return Action(
        name,
        _place(),
        _place(),
        tuple(Access(variable, scope or "self", _place()) for variable, _, scope in pairs),
        tuple(Access(variable, "self", _place()) for variable in writes.split()),
    )


def toy():
    return [
        action("S", "sub", "input sub sub@children"),
        action("R", "res", "res sub res@parent"),
    ]


def connected_domination():
    """Turau and Köhler's five families, with the reads that the paper lists."""
    return [
        action("A1", "L", "L L@children"),
        action("A2", "level", "level level@parent"),
        action("A3", "cds", "cds L cds@children"),
        action("A4", "dist", "dist cds L@children cds@children dist@parent"),
        action("A5", "minc", "minc level cds@children minc@children"),
    ]


def certified(actions, exclusive=False, idle_at_root=(), idle_at_leaf=()):
    strategy = derive(actions)
    families = tuple(
        replace(f, idle_at_root=f.name in idle_at_root, idle_at_leaf=f.name in idle_at_leaf)
        for f in strategy.families
    )
    return ModuleResult(
        "shape.py",
        "certified",
        families=families,
        causality=strategy.causality,
        priority=strategy.priority,
        mutually_exclusive="proved" if exclusive else "refuted",
        bounds=bounds(families, strategy.causality, exclusive),
    )


def random_actions(rng, size, density=0.5):
    """An acyclic strategy, in a source order that need not be causal."""
    actions = []
    for i in range(size):
        reads = [f"x{i}", rng.choice(["", f"x{i}@parent", f"x{i}@children"])]
        for j in range(i):
            if rng.random() < density:
                reads += [f"x{j}@{scope}" for scope in rng.sample(SCOPES, rng.choice([1, 1, 2, 4]))]
        actions.append(action(f"A{i}", f"x{i}", " ".join(reads)))
    rng.shuffle(actions)
    return actions


def random_network(rng, n):
    roots, links, reach = rng.choice([0, 0.3, 1]), rng.choice([0, 0.3, 1]), rng.choice([1, n])
    parents = [
        None if p == 0 or rng.random() < roots else rng.randrange(max(p - reach, 0), p)
        for p in range(n)
    ]
    pairs = [(p, q) for p in range(n) for q in range(p) if parents[p] != q]
    return Network.of(parents, [pair for pair in pairs if rng.random() < links])


def line(n):
    return Network.of([None, *range(n - 1)])


def binary(n):
    return Network.of([None, *((p - 1) // 2 for p in range(1, n))])


def value(formula, n, H, D):
    return eval(formula, {"__builtins__": {"min": min, "max": max}, "n": n, "H": H, "D": D})
