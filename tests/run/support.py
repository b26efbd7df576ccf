"""Modules that the tests of `simulate` and `verify` share."""

import tempfile
from functools import cache
from pathlib import Path

from tests.samples import ROOT
from treeguard import rewrite_source
from treeguard.run.algorithm import load

CATALOGUE = ROOT / "fixtures" / "catalogue"
TOY = CATALOGUE / "sum_and_broadcast.py"
COLOURING = CATALOGUE / "three_colouring.py"

loaded = cache(load)


@cache
def rewritten(path):
    """The module with priorities; the same one if it needs none."""
    original = loaded(path)
    if original.result.mutually_exclusive == "proved":
        return original
    rewrite = rewrite_source(path.read_bytes(), path)
    assert rewrite.refusal is None
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(rewrite.data)
        return load(copy, roots=[path.parent], result=rewrite.analysis)


def one_rule(guard, statement, domain="bool", more=""):
    """A module with the one variable `x`. The guard is on line 14, the statement on line 18."""
    return f"""\
from __future__ import annotations

from typing import Annotated, Final

NETWORK = "tree"


class Process:
    parent: Process | None
    x: {domain}


def guard_A(p):
    return {guard}


def action_A(p):
    {statement}


{more}
"""


# Two equal neighbours that move together are equal again.
FLIPPING = one_rule("any(q.x == p.x for q in p.neighbors)", "p.x = not p.x")
COUNTING = one_rule("True", "p.x += 1", "int")
DIVIDING = one_rule("p.x != 1", "p.x = 1 // len(p.children)", "int")
WRONG = one_rule("not p.x", "p.x = True", more="def legitimate(ps):\n    return len(ps) < 2")
