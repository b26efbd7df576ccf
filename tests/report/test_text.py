"""The report for people."""

import os
import pty
import re
import shlex
import subprocess
import sys

import pytest

from tests.report.support import CYCLE, CYCLE_THROUGH_IMPORTS, ODD_NAME, STAYS_ENABLED, UNDIRECTED
from tests.rewrite.support import chain
from tests.samples import CASES, GOOD, TOY
from treeguard import analyze_path
from treeguard.model.rules import RULES
from treeguard.model.tables import width
from treeguard.report import render

ESCAPE = re.compile(r"\x1b\[[\d;]*m")


def underlined(report):
    """The text above each row of carets, for ASCII code."""
    frames = re.findall(r"^ *\d+ \| (.*)\n *\| ( *)(\^+)$", report, re.MULTILINE)
    return [code[len(gap) : len(gap + carets)] for code, gap, carets in frames]


def prose(report):
    return " ".join(report.split())


def test_the_toy_example_fits_one_screen(cli, project):
    project({"sum.py": TOY})
    report = cli("analyze", "sum.py").stdout
    lines = report.splitlines()
    assert len(lines) <= 40
    # A message's first line is never broken, so that editors and grep get all of it.
    assert max(len(line) for line in lines if not line.startswith("sum.py:")) <= 80
    assert lines[0] == "sum.py: certified"
    for expected in (
        "S bottom-up sub",
        "R top-down res",
        "S -> R",
        "n*(H + 1)*(n + 2)",
        "2*(2 + D)*n**3",
        "2*(H + 1) after the rewrite",
        "n = processes",
        "every terminal configuration meets the specification",
    ):
        assert expected in prose(report)


@pytest.mark.parametrize("name", ["the sum.py", "-sum.py"])
def test_the_next_command_can_be_pasted(cli, project, name):
    project({name: TOY})
    command = re.search(r"next +treeguard (.*)", cli("analyze", "--", name).stdout)[1]
    done = cli(*shlex.split(command))
    assert (done.status, "+    if guard_S(p):" in done.stdout) == (0, True)


def test_stale_priorities_lead_to_the_rewrite(cli, project):
    project({"m.py": RULES["stale-priorities"].wrong})
    command = re.search(r"next +treeguard (.*)", cli("analyze", "m.py").stdout)[1]
    done = cli(*shlex.split(command))
    assert (done.status, "+    # treeguard: priority" in done.stdout) == (0, True)


def test_a_cycle_is_shown_edge_by_edge(cli):
    report = cli("analyze", CYCLE).stdout
    assert "load -> price -> load" in prose(report)
    assert [x.split()[0] for x in underlined(report)] == ["p.load", "p.load", "p.price", "p.price"]
    assert "may still stabilize" in prose(report)


def test_a_frame_from_another_file_names_it(cli):
    report = cli("analyze", CYCLE_THROUGH_IMPORTS).stdout
    assert len(re.findall(r"--> .*_market_rules\.py:\d+:\d+", report)) == 3


def test_an_undirected_family_shows_both_reads_and_their_calls(cli):
    report = cli("analyze", UNDIRECTED).stdout
    assert underlined(report) == ["q.peak", "p.parent.peak"]
    assert prose(report).count("through `peak` (called at line 23)") == 2


def test_a_counterexample_is_a_table_that_the_code_bears_out(cli):
    report = cli("analyze", "-", stdin=STAYS_ENABLED).stdout
    table = re.search(r"before +p0 +None +(\S+)\n +move .*action_X.*\n +after +p0 +(\S+)", report)
    before, after = map(int, table.groups())
    assert 0 != before == after - 1 != -1
    assert underlined(report)


@pytest.mark.parametrize(
    "start", ["\t", '    "木木é"; ', "    " + "0; " * 100], ids=["tab", "wide", "long"]
)
def test_carets_stand_under_the_span(cli, start):
    module = STAYS_ENABLED.replace("    return p.x != 0", f"{start}return p.y != 0")
    report = cli("analyze", "-", stdin=module).stdout
    code, carets = re.search(r"^( +6 \| .*)\n(.*)", report, re.MULTILINE).groups()
    assert width(code[: code.index("p.y")]) == carets.index("^")
    assert len(code) < 130


def test_several_modules_get_a_line_each_and_a_tally(cli, project):
    project({"a.py": GOOD, "b.py": STAYS_ENABLED, "c.py": TOY})
    report = cli("analyze", "a.py", "b.py", "c.py").stdout
    verdicts = re.findall(r"^(\w)\.py: (\w+)", report, re.MULTILINE)
    assert verdicts == [("a", "certified"), ("b", "rejected"), ("c", "certified")]
    assert "3 modules: 2 certified, 1 rejected; 1 warning" in report


@pytest.mark.parametrize("others", [[], ["good.py"]], ids=["alone", "among others"])
def test_ignoring_a_rule_hides_neither_an_assumption_nor_a_verdict(cli, project, others):
    settings = '[tool.treeguard]\nignore = ["assumption", "not-correct-alone"]\n'
    files = {"a.py": RULES["assumption"].wrong, "b.py": STAYS_ENABLED, "good.py": GOOD}
    project(files | {"pyproject.toml": settings})
    assert "a.py: certified under 1 assumption" in cli("analyze", "a.py", *others).stdout
    report = prose(cli("analyze", "b.py", *others).stdout)
    assert "b.py: rejected" in report
    assert "by an `ignore` comment or setting" in report


def test_a_long_table_keeps_the_family_that_fails(cli):
    report = cli("analyze", "-", stdin=chain(40).replace("p.x40 = p.x39", "p.x40 += 1")).stdout
    assert re.search(r"f40_0 .* refuted\n +\.\.\. and 10 more", report)


def test_users_text_is_shown_and_never_obeyed(cli, project):
    odd = "  # [red]\x1b[2J\x07\N{RIGHT-TO-LEFT OVERRIDE}"
    project({ODD_NAME: re.sub(r"(?m)(?<=.)$", odd, STAYS_ENABLED)})
    report = cli("analyze", ODD_NAME).stdout
    assert all(line.isprintable() for line in report.split("\n"))
    assert r"# [red]\x1b[2J\x07\u202e" in report
    assert "\n::error" not in report


def test_a_console_gets_only_characters_that_it_has(project):
    project({"é木.py": STAYS_ENABLED})
    report = render([analyze_path("é木.py")], encoding="cp1252")
    assert report.encode("cp1252").startswith(b"\xe9\\u6728.py: rejected")


@pytest.mark.parametrize(
    "path", [CYCLE, CASES / "certified/sum_and_broadcast.py"], ids=["cycle", "toy"]
)
def test_colour_changes_no_text(path):
    results = [analyze_path(path)]
    assert render(results, colour=True) != render(results)
    assert ESCAPE.sub("", render(results, colour=True)) == render(results)


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_on_a_terminal(project, no_color, coloured):
    project({"a.py": "x = ("})
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": no_color}
    command = [sys.executable, "-m", "treeguard", "analyze", "a.py"]
    subprocess.run(command, stdout=terminal, env=environment, timeout=60)
    shown = os.read(reader, 1000).decode()
    os.close(reader)
    os.close(terminal)
    assert ("invalid" in shown, bool(ESCAPE.search(shown))) == (True, coloured)


def test_a_witness_on_a_large_network_is_cut_short(cli, project):
    count = "sum(q.up for q in p.children)"
    text = "from typing import Annotated\nclass Process: up: bool; n: Annotated[int, range(40)]\n"
    project(
        {"a.py": f"{text}def guard_A(p): return p.n != {count}\ndef action_A(p): p.n = {count}"}
    )
    text = cli("analyze", "a.py").stdout
    rows = len(re.findall(r"  p\d+ +(?:None|p\d)", text))
    assert rows < 20
    assert rows + int(re.search(r"and (\d+) more", text)[1]) > 40
