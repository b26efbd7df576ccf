"""Domains as the simulator reads them, and files of initial states."""

import json
from random import Random

import pytest

from tests.run.support import TOY, loaded
from treeguard.model.domains import contains
from treeguard.run.algorithm import load
from treeguard.run.errors import RunError
from treeguard.run.files.states import as_json, read_states
from treeguard.run.literals import read_value
from treeguard.run.processes import near, written
from treeguard.run.topology import load_network
from treeguard.states import cut
from treeguard.states.sampling import Pool, sample

PAIR = load_network("line:2", "tree")
STATES = [{"input": 1, "sub": -1200}, {"input": 2, "sub": 0}]
FIELDS = {
    "stepped": "Annotated[int, range(-9, 30, 3)]",
    "positive": "Annotated[int, Gt(0)]",
    "share": "Annotated[float, Interval(ge=0, le=1)]",
    "real": "float",
    "word": "Literal['1', 1, 'None', None]",
    "text": "str | None",
    "colour": "Colour",
    "point": "Point",
    "box": "Box",
    "pairs": "frozenset[tuple[bool, int]]",
    "table": "dict[str, list[bool]]",
    "counts": "Counter[Colour]",
    "queue": "deque[int]",
    "pointer": "Process | None",
    "pointers": "set[Process]",
}
MODULE = """\
from __future__ import annotations
from collections import Counter, deque
from dataclasses import dataclass
from enum import Enum
from typing import Annotated, Literal, NamedTuple
from annotated_types import Gt, Interval

class Colour(Enum):
    RED = 1
    BLUE = 2

class Point(NamedTuple):
    x: int
    y: bool

@dataclass(frozen=True)
class Box:
    corner: Point

def guard_A(p): return p.done
def action_A(p): p.done = False

class Process:
    done: bool
"""


@pytest.fixture(scope="module")
def domains(tmp_path_factory):
    path = tmp_path_factory.mktemp("module") / "fields.py"
    path.write_text(MODULE + "".join(f"    {name}: {hint}\n" for name, hint in FIELDS.items()))
    return load(path).domains


@pytest.mark.parametrize("field", FIELDS)
def test_values_lie_in_their_domain_and_survive_a_file(domains, field):
    domain, around, rng = domains[field], near(PAIR, 0), Random(0)
    tried = cut.values(domain, 2, around)
    assert len(tried) == cut.count(domain, 2, len(around)) > 1
    for value in [*tried, *(sample(domain, rng, Pool(), around) for _ in range(20))]:
        assert contains(domain, value, around)
        saved = json.loads(json.dumps(as_json(value, PAIR), allow_nan=False))
        assert written(read_value(saved, domain, PAIR, 0), PAIR) == written(value, PAIR)


def test_a_cut_keeps_both_signs_where_the_domain_has_them(domains):
    assert cut.values(domains["stepped"], 2, ()) == [-3, 3]
    assert cut.values(domains["positive"], 3, ()) == [1, 2, 3]


@pytest.fixture
def read(project):
    def states(content):
        project({"states": content})
        return read_states("states", loaded(TOY), PAIR)

    return states


@pytest.mark.parametrize(
    "content",
    [
        '{"p0": {"input": 1, "sub": -1200}, "p1": {"input": 2, "sub": 0}}',
        '\ufeff[{"input": 1, "sub": "-1200"},\r\n {"input": 2.0, "sub": 0}]',
        '{"p0": {"input": 1, "sub": -1200}, "*": {"input": 2, "sub": 0}}',
        "process,input,sub\np1,2,0\np0,1,-1200",
        "\ufeffProcess;Input;Sub;\r\n\r\np0;1,0;-1200;\r\np1;2;0;\r\n;;;\r\n",
        "input\tsub\n1\t\N{MINUS SIGN}1200\n2\t0\n".encode("utf-16"),
        "Start of run 3\n\nid  input  sub\n0   1  -1200\n1   2  0\n",
        'node,input,sub,res,comment\n"p0","1","-1200",,"a, b"\np1,2,0\n',
    ],
)
def test_a_state_file_may_be_saved_in_many_ways(read, content):
    assert read(content) == STATES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("p0,1\np1,2\n", "needs a header row, such as process,input,sub,res"),
        ("process,input\n", "gives no state"),
        ("process,input\np0,100\n", "states:2: `input` of process p0: .* from 0 to 99"),
        ("process,input\np7,1\n", "there is no process 'p7'"),
        ("process,input\np0,1\np0,2\n", "states:3: process p0 is given twice"),
        ("process,input,sup\np0,1,2\n", "no field 'sup'; did you mean 'sub'"),
        ("process;sub\np0;1.200\n", "may be read in two ways"),
        ("process,sub\np0,1,200\n", "3 cells under 2 headings"),
        ("input\n1\n", "1 states without a process name, for 2 processes"),
        ('{"p0": {"sub": "1 + 1"}}', "is not an integer"),
        ('{"p0": {"sub": 1, "sub": 2}}', "the key 'sub' is given twice"),
        ('{"p0": 3}', "must be an object"),
    ],
)
def test_a_bad_state_file_names_its_cause(read, content, cause):
    with pytest.raises(RunError, match=cause):
        read(content)
