"""A run must draw its states from the domains that the proofs cover, and run the same actions."""

import gc
from random import Random

import pytest

from tests.evidence.isolation import isolated
from tests.run.readings import differences, meaning
from tests.samples import ROOT
from treeguard.model import domains as d
from treeguard.run.declarations import read_declarations
from treeguard.run.importing import import_module
from treeguard.run.literals import read_value
from treeguard.run.processes import written
from treeguard.run.topology import ONE_PROCESS
from treeguard.source.parsing import check
from treeguard.source.text import read
from treeguard.states import cut
from treeguard.states.sampling import Pool, sample

FIXTURES = ROOT / "fixtures"

IMPORTS = """\
import collections, enum
from dataclasses import dataclass
from typing import (
    Annotated, ClassVar, Counter, Deque, Dict, Final, FrozenSet, List, Literal, NamedTuple, NewType,
    Optional, Set, Tuple, TYPE_CHECKING, Union,
)
from annotated_types import Ge, Gt, Interval, Le, Lt
"""
ACTION = "def guard_A(p): return False\ndef action_A(p): pass\n"
METHODS = "    def guard_{0}(p): return False\n    def action_{0}(p): pass\n"
COLOUR = "class Colour(enum.Enum):\n    RED = 1\n    BLUE = 2\n    AZURE = 2\n"
POINT = "class Point(NamedTuple):\n    x: int\n    y: bool\n"
BOX = "@dataclass(frozen=True)\nclass Box:\n    w: Literal[1, 2]\n"
CRATE = BOX + "@dataclass(frozen=True)\nclass Crate(Box):\n    lid: bool\n"
PROCESS = "class Process:\n    x: int\n"


def fields(*hints, before="", after=""):
    lines = "".join(f"    v{i}: {hint}\n" for i, hint in enumerate(hints))
    return f"{before}\nclass Process:\n{lines}{after}\n{ACTION}"


WRITTEN = {
    "scalars": fields("int", "bool", "str", "float", "None"),
    "ranges": fields(
        *(f"Annotated[int, range({x})]" for x in ("5", "-3, 4", "1, 20, 3", "9, 0, -2")),
        "Annotated[int, range(0, 20, 3), Ge(4), Lt(15)]",
        "Annotated[int, Gt(1), range(0, 9, 2)]",
        "Annotated[int | None, range(3), 'a remark']",
    ),
    "two ranges with steps": fields("Annotated[int, range(0, 30, 2), range(0, 30, 3)]"),
    "bounds": fields(
        *(
            f"Annotated[{kind}, {bound}]"
            for kind in ("int", "float")
            for bound in ("Ge(0)", "Gt(0.5)", "Le(-2)", "Lt(3)", "Interval(gt=-1, le=2.5)")
        )
    ),
    "bounded literals": fields(
        "Annotated[Literal[1, 5, 9], Le(5)]", "Annotated[Union[Literal[1], Literal[9]], range(5)]"
    ),
    "literals": fields(
        "Literal[1, 2, 4]", "Literal['a', None, True]", "Literal[Colour.RED]", before=COLOUR
    ),
    "enums": fields("Colour", "Level", before=f"{COLOUR}Level = enum.IntEnum('Level', 'LOW HIGH')"),
    "unions": fields(
        "int | None",
        "Optional[str]",
        "Union[bool, int]",
        "int | float",
        "Literal['a'] | str",
        "list[int] | list[str]",
    ),
    "containers": fields(
        *(f"{kind}[bool]" for kind in ("list", "set", "frozenset", "collections.deque")),
        *(f"{kind}[bool]" for kind in ("List", "Set", "FrozenSet", "Deque", "Counter")),
        *("dict[str, list[int]]", "Dict[int, bool]", "collections.Counter[str]"),
    ),
    "tuples": fields("tuple[int, ...]", "tuple[int, str]", "Tuple[bool]", "tuple[()]"),
    "records": fields("Point", "list[Box]", before=POINT + BOX),
    "aliases": fields(
        "Small", "list[Id]", before="Small = Literal[0, 1]\nId = NewType('Id', Small)"
    ),
    "strings": fields("'list[Later]'", "list['Later']", after="Later = Literal[7]"),
    "for type checkers": fields(
        "'deque[int]'", before="if TYPE_CHECKING:\n    from collections import deque"
    ),
    "constants of the class": fields("'Annotated[int, range(N)]'", after="    N = 4"),
    "pointers": fields("'Process | None'", "'set[Process]'"),
    "pointer to a base": f"class Node: pass\nclass Process(Node):\n    x: Node\n{ACTION}",
    "pointer to a subclass": fields("'A | None'", after="class A(Process): pass\n")
    + "class B(Process): pass",
    "final": fields("Final[int]", "Annotated[Final[int], range(3)]", "'Final[bool]'", "int"),
    "class variables": fields("ClassVar[int] = 3", "ClassVar = 4", "int = 5"),
    "bare final": fields("Final = 3", "'Final' = 'a'", "Final = (1, 2)", "int"),
    "bare final in a dataclass": fields("Final = 3", "int = 0", before="@dataclass"),
    "bare final in a dataclass's base": "class Base:\n    k: Final = 3\n"
    f"@dataclass\nclass Process(Base):\n    x: int\n{ACTION}",
    "subclass of a dataclass": fields("Box", "Crate", "set[Box]", before=CRATE),
    "subclass of a named tuple": fields("Point", before=POINT + "class Far(Point): pass"),
    "subclass of a subclass": fields("Box", before=CRATE, after="class Tin(Crate): pass"),
    "subclass with slots": fields(
        "Box", before=CRATE.replace("frozen=True", "frozen=True, slots=True")
    ),
    "inherited fields": f"class Base:\n    y: int\n    x: str\nclass Process(Base):\n    x: bool\n"
    f"{ACTION}",
    "network": f"NETWORK = 'dfs'\n{PROCESS}{ACTION}",
    "class with the guards": f"{PROCESS}class Node:\n    y: int\n{METHODS.format('A')}",
    "class that annotates a guard": f"{PROCESS}class Node:\n    y: int\n"
    + ACTION.replace("guard_A(p)", "guard_A(p: Node)"),
    "class that annotates a statement": f"{PROCESS}class Node:\n    y: int\n"
    + ACTION.replace("action_A(p)", "action_A(p: Node)"),
    "most derived class": f"{PROCESS}class Node(Process):\n    y: int\n{ACTION}",
    "two derived classes": f"{PROCESS}class A(Process): pass\nclass B(Process): pass\n{ACTION}",
    "class that joins two": "class A:\n    x: int\nclass B:\n    y: int\nclass Both(A, B): pass\n"
    + ACTION.replace("(p)", "(p: A)")
    + ACTION.replace("A(p)", "B(p: B)"),
    "functions before methods": ACTION + PROCESS + METHODS.format("B"),
    "functions between methods": f"class Base:\n{METHODS.format('B')}{ACTION}"
    f"class Process(Base):\n    x: int\n{METHODS.format('C')}{METHODS.format('B')}",
    "methods of two bases": f"class A:\n{METHODS.format('A')}class B:\n{METHODS.format('B')}"
    "class Process(A, B):\n    x: int\n",
}


def _all_differences(paths):
    gc.disable()  # Collecting is time lost in a process that is about to end.
    return {path: differences(path) for path in paths}


@pytest.mark.parametrize("folder", sorted(path.name for path in FIXTURES.glob("*/")))
def test_both_readings_agree_on_the_fixtures(folder):
    paths = tuple(sorted((FIXTURES / folder).rglob("*.py")))
    # Some of them change the interpreter as they are imported.
    [(_, found)] = isolated(_all_differences, [paths])
    differing = {path.name: list(parts) for path, parts in found.items() if parts}
    assert differing == {}
    # Which of those in `by_version` can be imported depends on this Python.
    least = 1 if folder == "by_version" else 0.8 * len(paths)
    assert sum(parts is not None for parts in found.values()) >= least


@pytest.fixture
def module(project):
    return lambda text: project({"module.py": IMPORTS + text}) / "module.py"


@pytest.mark.parametrize("name", WRITTEN)
def test_both_readings_agree_on(name, module):
    assert differences(module(WRITTEN[name]), strict=name != "bare final in a dataclass") == {}


def test_both_readings_agree_on_the_order_of_imported_methods(module, project):
    bases = f"class A:\n{METHODS.format('A')}class B:\n{METHODS.format('B')}"
    project({"bases.py": f"{bases}class Both(A, B):\n    x: int\n"})
    path = module(f"from bases import Both\nclass Process(Both):\n{METHODS.format('C')}")
    assert differences(path, strict=True) == {}


def test_domains_are_compared_by_their_values():
    odd = meaning(d.Integers(1, 5, 2))
    assert odd == meaning(d.Either((d.Members((5, 1)), d.Integers(3, 3))))
    assert odd != meaning(d.Integers(1, 5))
    assert meaning(d.Collections(list, d.Strings())) != meaning(d.Collections(set, d.Strings()))


def first_domain(path):
    source = read(str(path))
    return read_declarations(import_module(source, check(source))).domains["v0"]


def test_an_instance_of_a_subclass_is_tried_and_survives_a_file(module):
    domain = first_domain(module(fields("Box", before=CRATE)))
    texts = [written(value, ONE_PROCESS) for value in cut.values(domain, 2, ())]
    crates = [f"Crate(w={w}, lid={lid})" for w in (1, 2) for lid in (False, True)]
    assert texts == ["Box(w=1)", "Box(w=2)", *crates]
    assert [written(read_value(x, domain, ONE_PROCESS, 0), ONE_PROCESS) for x in texts] == texts


@pytest.mark.parametrize(
    ("hint", "member", "drawn"),
    [
        ("Box", "left: Box\n    right: Box", {"Box", "Odd"}),
        ("Box", "left: 'Odd | None'\n    right: 'Odd | None'", {"Box"}),
        ("Box", "data: bytes", {"Box"}),
        ("Box", "w = property(lambda self: 1)", {"Box"}),
        ("Box", "items: list[int]", {"Box", "Odd"}),
        ("frozenset[Box]", "items: list[int]", {"Box"}),
    ],
)
def test_a_subclass_is_left_out_if_it_cannot_be_drawn(module, hint, member, drawn):
    odd = f"@dataclass(frozen=True)\nclass Odd(Box):\n    {member}\n"
    domain, rng = first_domain(module(fields(hint, before=BOX + odd))), Random(0)
    values = [sample(domain, rng, Pool(), ()) for _ in range(30)]
    records = values if hint == "Box" else [item for value in values for item in value]
    assert {type(record).__name__ for record in records} == drawn
