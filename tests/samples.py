"""Small modules that the tests of the outer layers share."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
CASES = ROOT / "fixtures" / "cases"
# Certified, with one warning: its two families are not exclusive.
TOY = (CASES / "certified" / "sum_and_broadcast.py").read_text(encoding="utf-8")

STATE = """\
from __future__ import annotations


class Process:
    parent: Process | None
    children: list[Process]
    size: int
"""
ACTION = """

def guard_S(p):
    return p.size != count(p)


def action_S(p):
    p.size = count(p)
"""
COUNT = "def count(p):\n    return 1 + sum(q.size for q in p.children)\n"
# Reading the parent as well as the children makes the family undirected.
BAD_COUNT = """\
def count(p):
    return sum(q.size for q in p.children) + (p.parent.size if p.parent else 0)
"""

GOOD = f"{STATE}\n\n{COUNT}{ACTION}"
BAD = f"{STATE}\n\n{BAD_COUNT}{ACTION}"
USES_HELPER = STATE.replace("\n\n\n", "\n\nfrom helper import count\n\n\n") + ACTION
UNRELATED = "def main():\n    return 1\n"


def lay_out(folder, files):
    """Write `{relative path: text or bytes}` under the folder."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def verdicts(finished):
    return {module["path"]: module["verdict"] for module in finished.json["modules"]}


def rules(finished):
    return [d["rule"] for module in finished.json["modules"] for d in module["diagnostics"]]
