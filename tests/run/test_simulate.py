"""`treeguard simulate`, as a user calls it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.run.support import COLOURING, COUNTING, DIVIDING, FLIPPING, TOY, WRONG, one_rule
from tests.samples import CASES, GOOD, USES_HELPER

LINE = ("--topology", "line:3")
JSON = ("--format", "json")


def test_the_figures_stand_beside_their_bounds(cli):
    arguments = (COLOURING, "--topology", "binary:15", "--daemon", "adversarial", "--runs", 60)
    finished = cli("simulate", *arguments)
    rows = [line.split() for line in finished.stdout.splitlines()]
    assert finished.status == 0
    assert [row[:2] for row in rows if row[:1] in (["worst"], ["bound"])] == [
        ["worst", "34"],
        ["bound", "34"],
    ]
    assert "60 runs ended in a legitimate terminal configuration" in finished.stdout


def test_a_seed_repeats_a_run(cli):
    first, again, other = (
        cli("simulate", TOY, "--topology", "random:30", "--runs", 3, "--seed", seed, *JSON).json
        for seed in (7, 7, 8)
    )
    assert first == again
    assert first["runs"] != other["runs"]


def test_a_cached_certificate_gives_the_same_run(cli):
    before = cli("simulate", TOY, *LINE).stdout
    cli("analyze", TOY)
    assert cli("simulate", TOY, *LINE).stdout == before


@pytest.mark.parametrize("name", ["dominating_and_independent_sets", "bridges_bfs"])
def test_a_trace_replays_to_the_same_end(cli, project, name):
    project({"m.py": cli("example", name).stdout})
    recording = ("--topology", "random:12", "--trace", "t.json", "--final", "a.json")
    recorded = cli("simulate", "m.py", *recording, *JSON)
    played = cli("simulate", "m.py", "--replay", "t.json", "--final", "b.json", *JSON)
    assert played.json["runs"] == recorded.json["runs"]
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
    resumed = cli("simulate", "m.py", "--topology", "random:12", "--initial", "a.json", *JSON)
    assert recorded.json["runs"][0]["moves"] > resumed.json["runs"][0]["moves"] == 0


def test_without_a_specification_legitimate_is_null(cli, project):
    project({"m.py": USES_HELPER, "helper.py": GOOD})
    finished = cli("simulate", "m.py", *LINE, *JSON)
    [run] = finished.json["runs"]
    assert (finished.status, run["terminal"], run["legitimate"]) == (0, True, None)


def test_a_wrong_result_fails(cli, project):
    project({"m.py": WRONG})
    finished = cli("simulate", "m.py", *LINE)
    assert finished.status == 1
    assert "terminal configuration that is not legitimate" in finished.stdout
    assert cli("simulate", "m.py", *LINE, "--skip-legitimate").status == 0


@pytest.mark.parametrize(("limit", "moves"), [((), 10_000), (("--max-moves", 50), 50)])
def test_a_rejected_module_runs_up_to_the_limit(cli, project, limit, moves):
    project({"m.py": COUNTING})
    finished = cli("simulate", "m.py", *LINE, *limit, *JSON)
    [run], [network] = finished.json["runs"], finished.json["networks"]
    assert (finished.status, run["moves"], run["terminal"]) == (1, moves, False)
    assert (network["verdict"], network["bounds"]["moves"]) == ("rejected", None)


def test_a_module_that_draws_random_numbers_repeats_with_the_seed(cli):
    arguments = (CASES / "unknown" / "random_choice_in_statement.py", "--topology", "star:9")
    first, again = (cli("simulate", *arguments).stdout for _ in range(2))
    assert "unknown, so without bounds" in first
    assert first == again


def test_an_exception_is_reported_at_the_users_line(cli, project):
    project({"m.py": DIVIDING, "s.csv": "x\n1\n1\n77\n"})
    finished = cli("simulate", "m.py", *LINE, "--initial", "s.csv")
    assert finished.status == 1
    assert "m.py:18: action_A raised ZeroDivisionError" in finished.stdout
    assert "at process p2" in finished.stdout
    assert ["p2", "p1", "77"] in [line.split() for line in finished.stdout.splitlines()]
    assert "Traceback" not in finished.stdout + finished.stderr


@pytest.mark.parametrize(
    ("source", "function", "line"),
    [
        (one_rule("p.parent.x", "p.x = False"), "guard_A", 14),
        (one_rule("True", "raise SystemExit(0)"), "action_A", 18),
        (one_rule("p.x", "p.x = False", more="def legitimate(ps):\n    ps[9]"), "legitimate", 22),
    ],
)
def test_json_names_the_function_that_raised(cli, project, source, function, line):
    project({"m.py": source})
    finished = cli("simulate", "m.py", *LINE, *JSON)
    error = finished.json["runs"][0]["error"]
    assert (finished.status, error["function"], error["line"]) == (1, function, line)


def test_what_the_module_prints_does_not_spoil_the_json(cli, project):
    project({"m.py": GOOD + "print('hello')\n"})
    finished = cli("simulate", "m.py", *LINE, *JSON)
    assert (finished.json["runs"][0]["terminal"], finished.stderr) == (True, "hello\n")


def test_sizes_are_plotted_with_their_bounds(cli, project):
    project({"before.py": TOY.read_bytes()})
    cli("rewrite", "before.py", "-o", "after.py")
    sizes = ("--topology", "star", "--sizes", "8,4", "--compare", "after.py")
    finished = cli("simulate", "before.py", *sizes, "--plot", "plot.svg", *JSON)
    shown = [(x["module"], x["n"], x["bounds"]["rounds"]) for x in finished.json["networks"]]
    assert shown == [
        ("before.py", 4, None),
        ("before.py", 8, None),
        ("after.py", 4, 4),
        ("after.py", 8, 4),
    ]
    picture = Path("plot.svg").read_text(encoding="utf-8")
    assert "before.py: worst run (no bound)" in picture
    assert "after.py: bound" in picture


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("m.py", "give a network"),
        ("m.py --topology line:0", "from 1 to"),
        ("m.py --topology lines:3", "did you mean 'line'?"),
        ("m.py --topology absent.gml", "absent.gml: no such file"),
        ("m.py --topology line:3 --root p9", "there is no process 'p9'"),
        ("m.py --topology line:3 --plot p.png", "needs --sizes"),
        ("m.py --topology line --sizes 3 --plot p.gif", ".png, .svg or .pdf"),
        ("m.py --topology line --sizes ten", "numbers of processes"),
        ("m.py --topology line:3 --trace m.py", "already in use"),
        ("m.py --topology line:3 --trace absent/t.json", "its folder does not exist"),
        ("m.py --topology line:3 --replay t.json", "has its own network"),
        ("absent.py --topology line:3", "absent.py"),
        ("unrelated.py --topology line:3", "guard_"),
        ("failing.py --topology line:3", "failing.py:1: importing the module raised Module"),
    ],
)
def test_a_wrong_call_names_its_cause(cli, project, arguments, cause):
    project({"m.py": WRONG, "unrelated.py": "x = 1\n"})
    project({"failing.py": WRONG.replace("from __future__ import annotations", "import not_there")})
    finished = cli("simulate", *arguments.split())
    assert (finished.status, finished.stdout) == (2, "")
    assert cause in finished.stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "other"}, "not a trace"),
        ({"version": 2}, "version 2"),
        ({"steps": [{"a": "B"}]}, "no action 'B'"),
        ({"steps": [{"c": "A"}]}, "no process 'c'"),
        ({"steps": [{}]}, "at least one process"),
        ({"steps": [{"a": "A"}, {"a": "A"}]}, "step 2 of the trace comes after a terminal"),
        ({"processes": [{"name": "a", "state": {}}]}, "no value for `x`"),
        ({"processes": [{"name": "a", "parent": "a"}]}, "cycle"),
        ({"processes": [{"name": "a"}, {"name": "b"}]}, 'the module declares, "tree"'),
    ],
)
def test_a_bad_trace_names_its_cause(cli, project, change, cause):
    processes = [{"name": "a", "state": {"x": 0}}, {"name": "b", "parent": "a", "state": {"x": 0}}]
    trace = {"format": "treeguard-trace", "processes": processes, "steps": []}
    project({"m.py": FLIPPING, "t.json": json.dumps(trace | change)})
    finished = cli("simulate", "m.py", "--replay", "t.json")
    assert finished.status == 2
    assert cause in finished.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_ends_the_run(project):
    project({"m.py": COUNTING})
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "treeguard", "simulate", "m.py", *LINE]
    with subprocess.Popen(
        [*command, "--max-moves", str(10**8)],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        # A shell starts its background jobs with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(terminal)
        shown = b""
        while b"rounds" not in shown:
            shown += os.read(reader, 4096)
        child.send_signal(signal.SIGINT)
        while b"interrupted at line:3" not in shown:
            shown += os.read(reader, 4096)
    os.close(reader)
    assert child.returncode == 128 + signal.SIGINT
    assert b"Traceback" not in shown
