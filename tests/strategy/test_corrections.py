"""Two of the paper's figures are too low: real executions exceed them, and not ours."""

from types import SimpleNamespace

from tests.strategy.shapes import value
from treeguard import analyze_source, rewrite_source
from treeguard.catalogue import examples

TWO_INDEPENDENT_FAMILIES = """\
class Process:
    a: bool
    b: bool

def guard_A(p):
    return not p.a

def action_A(p):
    p.a = True

def guard_B(p):
    return not p.b

def action_B(p):
    p.b = True
"""


def run_alone(source, schedule, **state):
    """Run a schedule to its terminal configuration, on the network of one process."""
    module = {"__name__": __name__}
    exec(source, module)
    p = SimpleNamespace(id=0, parent=None, children=[], neighbors=[], **state)
    for name in schedule:
        assert module[f"guard_{name}"](p)
        module[f"action_{name}"](p)
    assert not any(module[name](p) for name in module if name.startswith("guard_"))
    return len(schedule)


def test_rounds_after_the_rewrite_depend_on_the_transformed_graph():
    original = analyze_source(TWO_INDEPENDENT_FAMILIES)
    rewritten = rewrite_source(TWO_INDEPENDENT_FAMILIES).text
    rounds = run_alone(rewritten, "AB", a=False, b=False)  # Alone, each move ends a round.
    assert rounds > (original.causality.height + 1) * (0 + 1)
    assert rounds == value(original.bounds.rounds_after_rewrite, n=1, H=0, D=0)
    assert rounds == value(analyze_source(rewritten).bounds.rounds, n=1, H=0, D=0)


def test_the_corollary_for_the_toy_example_needs_its_factor_k():
    source = examples()["sum_and_broadcast"].source
    moves = run_alone(source, "RSR", input=2, sub=1, res=0)
    bounds = analyze_source(source).bounds
    assert moves > value("(2 + D)*n**3", n=1, H=0, D=0)
    assert bounds.moves_paper == "2*(2 + D)*n**3"
    assert moves == value(bounds.moves, n=1, H=0, D=0) <= value(bounds.moves_paper, 1, 0, 0)
