"""The harness fails what it should, and says where."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from tests.samples import ROOT
from tests.verdicts import harness
from tests.verdicts.harness import MalformedError, failure, parse
from treeguard import analyze_source

MODULE = """\
class Process:
    x: int
def guard_A(p): return p.x != 0{}
def action_A(p): p.x = {}
"""
MARK = "  #! not-correct-alone: `guard_A`"
RIGHT, WRONG = MODULE.format("", 0), MODULE.format("", 1)
TWO_ON_A_LINE = MODULE.format("  # treeguard: ignore[raises, unproved]{}", 0)


def report(verdict, module):
    [case] = parse(f"== {verdict}: a case\n{module}", "t.txt")
    return failure(case)


def tamper(monkeypatch, source, change=lambda result: result):
    """Make the harness get the result of another module, or a changed one."""
    monkeypatch.setattr(harness, "analyze_path", lambda path: change(analyze_source(source, path)))


def test_a_right_case_passes():
    assert report("certified", RIGHT) is None
    assert report("rejected", MODULE.format(MARK, 1)) is None


def test_a_wrong_verdict_fails():
    assert report("unknown", RIGHT) == "t.txt:1: a case\nexpected: unknown\nactual: certified"


def test_a_missing_diagnostic_fails():
    assert report("certified", MODULE.format(MARK, 0)).splitlines() == [
        "t.txt:1: a case",
        "expected: certified",
        "  missing    t.txt:4: not-correct-alone: `guard_A`",
        "actual: certified",
    ]


@pytest.mark.parametrize(
    ("module", "missing", "unexpected"),
    [
        pytest.param(WRONG, 0, 1, id="no mark"),
        pytest.param(MODULE.format(MARK * 2, 1), 1, 0, id="one mark too many"),
        pytest.param(MODULE.format("", f"1{MARK}"), 1, 1, id="other line"),
        pytest.param(MODULE.format("  #! raises: `guard_A`", 1), 1, 1, id="other rule"),
        pytest.param(MODULE.format(MARK.replace("_A", "_B"), 1), 1, 1, id="other words"),
    ],
)
def test_the_marks_must_be_exactly_the_diagnostics(module, missing, unexpected):
    text = report("rejected", module)
    assert text.count("  missing ") == missing
    assert text.count("  unexpected t.txt:4: not-correct-alone: ") == unexpected


def test_each_of_two_warnings_on_a_line_needs_its_own_mark():
    either = "  #! unused-comment: `"
    assert report("certified", TWO_ON_A_LINE.format(either)).count("unexpected") == 1
    for rule in ("raises", "unproved"):
        assert report("certified", TWO_ON_A_LINE.format(f"{either}{either}{rule}")) is None


def test_a_diagnostic_in_a_further_file_has_its_line_among_the_cases():
    module = f"from helper import f\n{MODULE.format(' or f()', 0)}-- helper.py\ndef f(): eval('')"
    assert "unexpected t.txt:8: opaque-code" in report("unknown", module)


def test_a_package_of_one_case_is_not_left_for_the_next():
    for value in (0, 1):
        module = "from pack.values import V\n" + MODULE.format(f" + {value}", "V")
        assert report("certified", f"{module}-- pack/values.py\nV = {value}") is None


def test_an_analysis_that_was_cut_short_fails(monkeypatch):
    tamper(monkeypatch, RIGHT, lambda result: replace(result, stopped_by=("a limit",)))
    assert "stopped by a limit" in report("certified", RIGHT)


def test_a_false_certificate_fails(monkeypatch):
    tamper(monkeypatch, RIGHT)
    assert "certified in spite of not-correct-alone" in report("certified", WRONG)


def test_a_false_direction_fails(monkeypatch):
    def turned(result):
        return replace(result, families=(replace(result.families[0], direction="top-down"),))

    module = RIGHT.replace("0", "sum(q.x for q in p.children)")
    tamper(monkeypatch, module, turned)
    assert "said to be top-down, and runs bottom-up" in report("certified", module)


def test_a_false_witness_fails(monkeypatch):
    tamper(monkeypatch, WRONG)
    assert "does not replay" in report("rejected", MODULE.format(MARK, 0))


def test_a_false_proof_behind_a_witness_fails(monkeypatch):
    monkeypatch.setattr(harness, "analyse", lambda text, search: analyze_source(RIGHT))
    assert report("rejected", MODULE.format(MARK, 1)).splitlines()[1:] == [
        "without the search, the module is certified",
        "without the search, correct-alone of `A` is proved",
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("# nothing", "1: there is no case"),
        ("x = 1\n== unknown: a\nx", "1: this line belongs to no case"),
        ("#! raises: a\n== unknown: a\nx", "1: this line belongs to no case"),
        ("== unknown: a\nx\n=== unknown: b\nx", "3: a case starts with"),
        ("== unknown:\nx", "1: a case starts with"),
        ("== accepted: a\nx", "1: `accepted` is none of"),
        ("== unknown: a[0]\nx", "1: a name may hold no"),
        ("== unknown: a\nx\n== invalid: a\nx", "3: line 1 has the name `a` too"),
        ("== unknown: a\n\n== unknown: b\nx", "1: the case has no module"),
        ("== unknown: a\nx\n-- ../b.py", "3: a further file starts with"),
        ("== unknown: a\nx\n-- module.py", "3: the case has a `module.py` already"),
        ("== unknown: a\nx  #! raises", "2: a mark is"),
        ("== unknown: a\nx  #! raises: ", "2: a mark is"),
        ("== unknown: a\nx  #! rises: b", "2: there is no rule `rises`"),
    ],
)
def test_a_malformed_file_is_refused_at_its_line(text, complaint):
    with pytest.raises(MalformedError) as refusal:
        parse(text, "t.txt")
    assert str(refusal.value).startswith(f"t.txt:{complaint}")


def test_pytest_reports_each_case_and_a_malformed_file(project):
    cases = "== invalid: good one\nx = 1  #! not-an-algorithm: guard_\n== unknown: bad one\nx = 1\n"
    project({"a.txt": cases, "b.txt": "== unknown"})
    command = [sys.executable, "-B", "-m", "pytest", "-p", "tests.verdicts.conftest", "-rA"]
    path = os.pathsep.join([str(ROOT), *sys.path])
    env = os.environ | {"PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    run = subprocess.run(
        [*command, "--continue-on-collection-errors"], env=env, capture_output=True, text=True
    )
    assert "PASSED a.txt::good one" in run.stdout
    assert "FAILED a.txt::bad one" in run.stdout
    assert "a.txt:3: bad one\nexpected: unknown\nactual: invalid\n" in run.stdout
    assert "b.txt:1: a case starts with" in run.stdout
