"""Small modules to rewrite, and the check that a result is the paper's transformed algorithm."""

from pathlib import Path
from random import Random
from textwrap import dedent

from tests.evidence.live import Algorithm, Configuration
from tests.evidence.networks import random_shape
from tests.evidence.values import same
from treeguard.rewrite import rewrite_source
from treeguard.source.imports import Importer
from treeguard.source.text import decode

FIXTURES = Path(__file__).parents[2] / "fixtures"
SAMPLES = FIXTURES / "rewritten"
NOWHERE = SAMPLES / "module.py"
"""Where a module that is only text stands, beside the modules that it may import."""

HEAD = """\
from __future__ import annotations

{imports}
class Process:
    parent: Process | None
    children: list[Process]
    a: int
    b: int
    c: int
"""
PARTS = {
    "guard_a": "def guard_a(p: Process) -> bool:\n    return p.a != len(p.children)",
    "action_a": "def action_a(p: Process) -> None:\n    p.a = len(p.children)",
    "guard_b": "def guard_b(p: Process) -> bool:\n    return p.b != p.a",
    "action_b": "def action_b(p: Process) -> None:\n    p.b = p.a",
    "guard_c": "def guard_c(p: Process) -> bool:\n    return p.c != 1",
    "action_c": "def action_c(p: Process) -> None:\n    p.c = 1",
}


def module(imports="", **parts):
    """The families a -> b and c, with some of their functions replaced, and other code after."""
    blocks = [dedent(text).strip() for text in (PARTS | parts).values() if text]
    head = HEAD.format(imports=imports + "\n\n" * bool(imports))
    return head + "".join(f"\n\n{block}\n" for block in blocks)


def chain(length, rules=1):
    """Families that each copy the one before, with `rules` actions each."""
    fields = "".join(f"    x{i}: int\n" for i in range(length + 1))
    text = f"class Process:\n{fields}"
    for i in range(1, length + 1):
        for rule in range(rules):
            case = f" and p.id % {rules} == {rule}" * (rules > 1)
            text += f"\n\ndef guard_f{i}_{rule}(p):\n    return p.x{i} != p.x{i - 1}{case}\n"
            text += f"\n\ndef action_f{i}_{rule}(p):\n    p.x{i} = p.x{i - 1}\n"
    return text


def attempt(code, path=NOWHERE, **options):
    data = code.encode() if isinstance(code, str) else code
    return rewrite_source(decode(data, str(path)), Importer(), **options)


def rewritten(code, path=NOWHERE, **options):
    """The new source, as text or as bytes like `code`."""
    done = attempt(code, path, **options)
    assert done.refusal is None, (done.refusal, done.analysis and done.analysis.diagnostics)
    return done.text if isinstance(code, str) else done.data


def assert_transformed(original, result, path=NOWHERE, configurations=60):
    """Run both: an action is enabled in `result` just where it is in the first enabled family.

    So the terminal configurations are the same, every move is one of the original's, and one
    family at most is enabled at a process. A second rewrite must change nothing.
    """
    before, after = Algorithm(path, original), Algorithm(path, result)
    assert before.actions.keys() == after.actions.keys()
    again = attempt(result, path)
    assert (again.refusal, again.changed) == (None, False)
    assert (again.analysis.verdict, again.analysis.mutually_exclusive) == ("certified", "proved")
    families = [name.split("+") for name in again.order]
    assert sorted(name for family in families for name in family) == sorted(before.actions)
    rng = Random(0)
    for seed in range(configurations):
        shape = random_shape(rng, before.kind)
        ids = rng.sample(range(8), len(shape.parents))
        old, new = Configuration(before, shape, ids), Configuration(after, shape, ids)
        before.integers = after.integers
        old.randomize(Random(seed))
        new.randomize(Random(seed))
        for p in range(len(ids)):
            _run_to_rest(old, new, p, families)


def _run_to_rest(old, new, p, families):
    for _ in range(len(families) + 1):
        enabled = ([x for x in family if old.guard(x, p).result] for family in families)
        first = next(filter(None, enabled), [])
        effects = {name: new.guard(name, p) for family in families for name in family}
        assert not any(effect.raised for effect in effects.values()), (effects, str(old))
        assert [name for name, effect in effects.items() if effect.result] == first, str(old)
        if not first:
            return
        moves = [side.statement(first[-1], p).writes for side in (old, new)]
        assert moves[0].keys() == moves[1].keys()
        for cell, value in moves[0].items():
            assert same(value, moves[1][cell]) or repr(value) == repr(moves[1][cell]), str(old)
        old.cells |= moves[0]
        new.cells |= moves[1]
    raise AssertionError(f"p{p} does not come to rest in {old}")
