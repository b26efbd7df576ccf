"""Verdict tests as data. Each case of each `.txt` file in this folder is a test.

    == rejected: max of no children
    from helper import height

    class Process:
        x: int

    def guard_A(p):
        return p.x != height(p)

    def action_A(p):
        p.x = height(p)

    -- helper.py
    def height(p):
        return 1 + max(q.x for q in p.children)  #! raises: ValueError

`== verdict: name` starts a case, and the lines after it are its `module.py`. `-- path` starts a
further file beside that. `#! rule: words` says that its line gets a diagnostic of this rule, with
these words in the message; a line may have several marks. They are cut off before the analysis.
Only comments may stand above the first case.

A case passes if it gets its verdict and exactly the marked diagnostics, warnings included. If it
is certified or rejected, it is then really imported, so its calls must end and do no harm:

- Each witness must replay, and the proofs alone must not deny what it shows.
- Runs on small networks must not contradict a certificate.

`pytest -n0 tests/verdicts/library.txt -k "max"` runs some cases of one file.
"""

import os
import re
import sys
from contextlib import chdir
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import networkx as nx

from tests.analysis.support import analyse
from tests.evidence.claims import false_proofs, false_witnesses, families_of
from tests.evidence.live import Algorithm
from tests.evidence.oracle import observe
from tests.samples import lay_out
from treeguard import analyze_path
from treeguard.model.rules import RULES

MAIN = "module.py"
VERDICTS = ("certified", "rejected", "unknown", "invalid")
# So that a slow machine gives the same verdicts.
LIMITS = {"TREEGUARD_TIME_LIMIT": "120"}


class MalformedError(Exception):
    """A file of cases does not follow the format."""


class Message(NamedTuple):
    line: int
    """In the file of cases."""
    rule: str
    words: str


@dataclass
class Case:
    origin: str
    line: int
    name: str
    verdict: str
    files: dict[str, list[str]] = field(default_factory=dict)
    headers: dict[str, int] = field(default_factory=dict)
    """The line that starts each file."""
    marks: list[Message] = field(default_factory=list)

    def text(self, file=MAIN):
        return "\n".join(self.files[file]).rstrip("\n") + "\n"


def parse(text, origin):
    """The cases in the text of the file `origin`."""
    cases, case, lines = {}, None, None

    def require(condition, number, otherwise):
        if not condition:
            raise MalformedError(f"{origin}:{number}: {otherwise}")

    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("=="):
            header = re.fullmatch(r"== (\w+): +(\S.*)", line.rstrip())
            require(header, number, "a case starts with `== verdict: name`")
            verdict, name = header.groups()
            require(verdict in VERDICTS, number, f"`{verdict}` is none of {', '.join(VERDICTS)}")
            # pytest could not select the case by its id.
            require("::" not in name and "[" not in name, number, "a name may hold no `::` or `[`")
            case = cases.setdefault(name, Case(origin, number, name, verdict))
            require(case.line == number, number, f"line {case.line} has the name `{name}` too")
            case.headers[MAIN], case.files[MAIN] = number, (lines := [])
        elif case is None:
            is_comment = line.startswith("#") and "#!" not in line
            require(is_comment or not line.strip(), number, "this line belongs to no case")
        elif line.startswith("--"):
            header = re.fullmatch(r"-- ((?:\w+/)*\w+\.\w+)", line.rstrip())
            require(header, number, "a further file starts with `-- name.py` or `-- sub/name.py`")
            require(header[1] not in case.files, number, f"the case has a `{header[1]}` already")
            case.headers[header[1]], case.files[header[1]] = number, (lines := [])
        else:
            code, *marks = line.split("#!")
            lines.append(code.rstrip() if marks else code)
            for mark in marks:
                parts = re.fullmatch(r"([\w-]+): +(\S.*)", mark.strip())
                require(parts, number, "a mark is `#! rule: words of the message`")
                require(parts[1] in RULES, number, f"there is no rule `{parts[1]}`")
                case.marks.append(Message(number, *parts.groups()))

    require(cases, 1, "there is no case")
    for case in cases.values():
        require(case.text().strip(), case.line, "the case has no module")
    return list(cases.values())


def failure(case):
    """The report on a case that fails; None if it passes."""
    with TemporaryDirectory() as temporary, chdir(temporary), patch.dict(os.environ, LIMITS):
        folder = lay_out(Path.cwd(), {file: case.text(file) for file in case.files})
        result = analyze_path(folder / MAIN)
        faults = _differences(case, result, folder) or [*_contradictions(case, result, folder)]
    return "\n".join([f"{case.origin}:{case.line}: {case.name}", *faults]) if faults else None


def _differences(case, result, folder):
    actual = []
    for diagnostic in result.diagnostics:
        file = Path(diagnostic.location.path).relative_to(folder).as_posix()
        line = case.headers[file] + diagnostic.location.line
        actual.append(Message(line, diagnostic.rule, diagnostic.message))
    sides = [("expected", case.marks), ("actual", sorted(actual))]
    marks, given = ([(side, i, m) for i, m in enumerate(messages)] for side, messages in sides)

    # Each mark needs a diagnostic of its own, and the words of one may fit several.
    fits = nx.Graph()
    fits.add_nodes_from(marks + given)
    fits.add_edges_from((a, b) for a in marks for b in given if _fits(a[2], b[2]))
    paired = nx.bipartite.maximum_matching(fits, marks)
    if result.verdict == case.verdict and len(paired) == len(fits) and not result.stopped_by:
        return []

    def listed(entries, unpaired):
        for entry in entries:
            line, rule, words = entry[2]
            flag = "" if entry in paired else unpaired
            yield f"  {flag:10} {case.origin}:{line}: {rule}: {words}"

    return [
        f"expected: {case.verdict}",
        *listed(marks, "missing"),
        f"actual: {result.verdict}",
        *listed(given, "unexpected"),
        *(f"stopped by {limit}" for limit in result.stopped_by),
    ]


def _fits(mark, given):
    return (mark.line, mark.rule) == (given.line, given.rule) and mark.words in given.words


def _contradictions(case, result, folder):
    rules = {mark.rule for mark in case.marks}
    if result.verdict not in ("certified", "rejected") or "import-fails" in rules:
        return
    before = set(sys.modules)
    try:
        yield from _against_runs(result, Algorithm(folder / MAIN))
    finally:
        # Another case may have a package of the same name.
        own = {Path(file).parts[0].removesuffix(".py") for file in case.files}
        for name in set(sys.modules) - before:
            if name.partition(".")[0] in own:
                del sys.modules[name]
    if result.verdict == "rejected" and any(error.witness for error in result.errors):
        yield from _against_proofs(result, analyse(case.text(), search=False))


def _against_runs(result, algorithm):
    is_certified = result.verdict == "certified"
    observation = observe(algorithm, 6 if is_certified else 0)
    # The witness of an `unproved` is a state in which a loop may not end.
    ending = replace(result, diagnostics=[d for d in result.diagnostics if d.rule != "unproved"])
    for miss in [*false_witnesses(ending, observation), *false_proofs(result, observation)]:
        yield f"{miss.kind}: {miss.detail}"
    if is_certified:
        families, seen = families_of(result), observation.families()
        for family in result.families:
            actions = frozenset(families[family.name])
            # Runs may miss a read, so `local` shows nothing.
            direction = observation.direction(actions) if actions in seen else "local"
            if direction not in ("local", family.direction):
                yield f"`{family.name}` is said to be {family.direction}, and runs {direction}"


def _against_proofs(result, proofs):
    """The search comes first, so its witness would hide a false proof."""
    if proofs.verdict == "certified" and not proofs.assumptions:
        yield "without the search, the module is certified"
    alone = {family.name: family.correct_alone for family in proofs.families}
    for family in result.families:
        if family.correct_alone == "refuted" and alone[family.name] not in ("unknown", "assumed"):
            yield f"without the search, correct-alone of `{family.name}` is {alone[family.name]}"
