"""`analyze`, `simulate` and `verify` on modules that not every Python reads alike."""

import json
import sys

import pytest

from tests.samples import ROOT
from tests.versions.support import here, imported, outcome
from treeguard import analyze_source
from treeguard.model import domains as d
from treeguard.run.algorithm import load

FOLDER = ROOT / "fixtures" / "by_version"
EXPECTED = json.loads((FOLDER / "verdicts.json").read_text())
SMALL = "Annotated[int, range(2)]"


@pytest.mark.parametrize("name", EXPECTED)
def test_a_fixture_gets_its_verdict_and_runs_or_is_refused(cli, name):
    path = FOLDER / name
    verdict, warned = outcome(analyze_source(path.read_text()))
    assert (verdict, warned) == here(EXPECTED[name])
    usable = imported(path.read_text()) is not None
    assert usable == (not warned and verdict != "invalid")
    for command in (("simulate", "--topology", "line:3"), ("verify", "--max-processes", "1")):
        done = cli(command[0], path, *command[1:])
        assert "internal error" not in done.stderr
        assert (done.status == 2) != usable
        assert ("cannot import this module" in done.stderr) == warned
        assert done.status == 0 or verdict != "certified" or warned


# Definitions; an annotation that uses them; the same without them; and the first version.
GENERICS = [
    ("type Pair[T] = tuple[T, T]", "Pair[Pair[bool]]", "tuple[(tuple[bool, bool],) * 2]", 12),
    ("type Swap[A, B] = dict[B, A]", "Swap[bool, str]", "dict[str, bool]", 12),
    ("T = str\ntype Same[T] = T", "Same[bool]", "bool", 12),
    ("type Maybe[T] = T | None", f"Maybe[{SMALL}]", f"{SMALL} | None", 12),
    ("type In[T] = list[T]\ntype Out[T] = In[set[T]]", "Out[bool]", "list[set[bool]]", 12),
    ("type Quoted[T] = list['T']", "Quoted['bool']", "list[bool]", 12),
    ("type Two[A, B = A] = tuple[A, B]", "Two[bool]", "tuple[bool, bool]", 13),
    ("type One[A = bool] = list[A]", "One", "list[bool]", 13),
    ("if TYPE_CHECKING:\n    from typing import Set\ntype S = Set[bool]", "S", "set[bool]", 12),
]


def copying(before, first, second, future):
    return (
        "from __future__ import annotations\n"
        * future
        + f"from typing import TYPE_CHECKING, Annotated, NamedTuple\n{before}\n"
        f"class Process:\n    a: {first}\n    b: {second}\n    c: {first}\n    d: {second}\n"
        "def guard_A(p): return p.c != p.b or p.d != p.a\n"
        "def action_A(p): p.c, p.d = p.b, p.a\n"
    )


@pytest.mark.parametrize(("before", "generic", "plain", "minor"), GENERICS)
def test_a_generic_alias_is_what_it_stands_for(tmp_path, before, generic, plain, minor):
    if sys.version_info < (3, minor):
        pytest.skip(f"needs the syntax of Python 3.{minor}")
    for future in (False, True):
        (tmp_path / "m.py").write_text(copying(before, generic, plain, future))
        algorithm = load(tmp_path / "m.py")
        # Each is stored in the other, so the analysis has found that the domains are equal.
        assert (algorithm.result.verdict, algorithm.result.diagnostics) == ("certified", ())
        assert algorithm.domains["a"] == algorithm.domains["b"]


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the syntax of Python 3.12")
@pytest.mark.parametrize("future", [False, True])
def test_a_generic_record_takes_its_arguments(tmp_path, future):
    before = "T = str\nclass Box[T](NamedTuple):\n    item: T"
    (tmp_path / "m.py").write_text(copying(before, "Box[bool]", "Box[bool]", future))
    algorithm = load(tmp_path / "m.py")
    assert algorithm.certified
    flags = d.Members((False, True))
    assert algorithm.domains["a"] == d.Records(algorithm.module.Box, (flags,), ("item",))
    assert analyze_source(copying(before, "Box[bool]", "Box[int]", future)).verdict == "rejected"
