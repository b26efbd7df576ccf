"""Modules whose reports the tests read."""

from tests.samples import CASES

CYCLE = CASES / "rejected/two_family_cycle.py"
CYCLE_THROUGH_IMPORTS = CASES / "rejected/three_family_cycle_through_imports.py"
UNDIRECTED = CASES / "rejected/own_variable_at_parent_and_children.py"

# Each piece means something to a terminal, to rich, to GitHub, to SARIF or to Graphviz.
ODD_NAME = 'a [red]b\x1b[2J 100%0A,:: "q" <b>&amp;\\N\n::error::é.py'
STAYS_ENABLED = """\
class Process:
    x: int


def guard_X(p):
    return p.x != 0


def action_X(p):
    p.x += 1
"""


def text_at(path, line, column, end_column):
    """What a span within one line covers. Lines and columns count from 1."""
    with open(path, encoding="utf-8") as file:
        return file.read().splitlines()[line - 1][column - 1 : end_column - 1]
