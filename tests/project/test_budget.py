"""The last resort. Each limit is set to zero, or met by work that would never end."""

import json
import os
import signal
import subprocess
import sys

import pytest

import treeguard
from tests.analysis.support import analyse, module
from tests.benchmarks.hard_modules import many_variables, pigeons
from tests.samples import BAD, GOOD, rules, verdicts
from treeguard import analysis
from treeguard.project.single import examine
from treeguard.project.workers import in_new_processes
from treeguard.prove import budget, memory
from treeguard.prove.smt import client, solver
from treeguard.source.text import decode

NEEDS_Z3 = module("p.x < p.k - 1", "p.x = p.k")
# The quick search refutes nothing, and z3 would need years without its limit on steps.
ENDLESS = many_variables(20, pigeons)
PLANTED = """
import os, sys, treeguard.cli, treeguard.project.single as single
real = single._analyze
def planted(source, importer):
    if source.path == "a.py":
        {fault}
    return real(source, importer)
single._analyze = planted
treeguard.cli.main()
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc")


@pytest.fixture
def without_step_limits(monkeypatch):
    monkeypatch.setattr(solver, "_QUICK", 2**31)
    monkeypatch.setattr(solver, "_THOROUGH", 2**31)
    monkeypatch.setattr(budget, "_SEARCH", 1000)
    monkeypatch.setattr("treeguard.prove.search.searcher._ALL_STEPS", 0)


@pytest.mark.parametrize(
    ("variable", "limit"),
    [
        ("TREEGUARD_TIME_LIMIT", "the time limit of 0 s for a module"),
        ("TREEGUARD_MEMORY_LIMIT", "the memory limit of 0 MB"),
    ],
)
def test_a_limit_is_reported_and_not_cached(project, cli, analyze, monkeypatch, variable, limit):
    project({"a.py": GOOD})
    with monkeypatch.context() as patch:
        patch.setenv(variable, "0")
        done = analyze("a.py")
        assert (verdicts(done), rules(done)) == ({"a.py": "unknown"}, ["unproved"])
        assert done.json["modules"][0]["stopped_by"] == [limit]
        for form in ("text", "github", "sarif"):
            assert limit in " ".join(cli("analyze", "--format", form, "a.py").stdout.split())
    assert verdicts(analyze("a.py")) == {"a.py": "certified"}


@pytest.mark.parametrize("value", ["", "soon", "-1", "nan", "inf"])
def test_a_setting_that_is_no_limit_stops_nothing(monkeypatch, value):
    monkeypatch.setenv("TREEGUARD_TIME_LIMIT", value)
    assert treeguard.analyze_source(NEEDS_Z3).verdict == "certified"


def test_a_certificate_that_was_cut_short_is_not_cached(project, cli, monkeypatch, cache_folder):
    project({"a.py": module("p.x != p.k and p.k < p.y < p.k", "p.x = p.k")})
    monkeypatch.setattr(budget, "_SOLVER", 0)
    shown = cli("analyze", "a.py").stdout
    assert shown.startswith("a.py: certified\n")
    assert "in part, at the time limit" in shown
    assert not list(cache_folder.glob("*.json"))


@pytest.mark.usefixtures("without_step_limits")
def test_z3_is_stopped_and_serves_the_next_module(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(budget, "_ONE_QUERY", 0.01)
        result = treeguard.analyze_source(ENDLESS)
    [limit] = result.stopped_by
    assert limit.endswith("for one query to the solver")
    assert limit in result.diagnostics[0].message
    assert treeguard.analyze_source(NEEDS_Z3).verdict == "certified"


@pytest.mark.usefixtures("without_step_limits")
def test_z3_is_stopped_by_its_memory(monkeypatch):
    monkeypatch.setenv("TREEGUARD_MEMORY_LIMIT", "1")
    [diagnostic] = analyse(ENDLESS, search=False).diagnostics
    assert "the memory limit of 1 MB" in diagnostic.message


@pytest.mark.usefixtures("without_step_limits")
@pytest.mark.parametrize("python", ["missing", "failing"])
def test_a_solver_that_cannot_start_proves_nothing(monkeypatch, tmp_path, python):
    client.stop()
    if python == "missing":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    else:
        monkeypatch.setattr(client, "_START", "raise SystemExit")
    result = treeguard.analyze_source(NEEDS_Z3)
    assert result.verdict == "unknown"
    assert "could not start" in result.stopped_by[0]


def test_a_result_is_dropped_if_the_interruption_was_caught(monkeypatch):
    def stubborn(source, importer):
        monkeypatch.setattr(memory, "megabytes", lambda pid=None: 10**6)
        try:
            while True:
                pass
        except BaseException:
            return certified

    certified = treeguard.analyze_source(GOOD)
    monkeypatch.setattr(analysis, "analyze_source", stubborn)
    result = treeguard.analyze_source(GOOD)
    assert (result.verdict, result.stopped_by) == ("unknown", ("the memory limit of 1000 MB",))


def planted(fault, *paths, **options):
    command = [sys.executable, "-c", PLANTED.format(fault=fault), "analyze", "--format", "json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*command, *paths], text=True, **pipes, **options)


@on_linux
@pytest.mark.parametrize(
    ("fault", "settings"),
    [
        ("sum(range(10 ** 18))", {"TREEGUARD_TIME_LIMIT": "0.3"}),
        ("list(range(10 ** 7)) + [sum(range(10 ** 18))]", {"TREEGUARD_MEMORY_LIMIT": "100"}),
    ],
    ids=["time", "memory"],
)
def test_an_operation_that_cannot_be_interrupted_is_ended(project, fault, settings):
    project({"a.py": GOOD, "b.py": "def guard_A(p): ("})
    output, errors = planted(fault, "a.py", "b.py", env=os.environ | settings).communicate()
    first, second = json.loads(output)["modules"]
    assert (first["verdict"], second["verdict"], errors) == ("unknown", "invalid", "")
    assert f"limit of {next(iter(settings.values()))} " in first["stopped_by"][0]


@on_linux
@pytest.mark.parametrize("send", ["killpg", "kill"])
def test_ctrl_c_ends_the_command_while_z3_works(project, send):
    project({"a.py": ENDLESS})
    fault = (
        "from treeguard.prove.smt import client, solver; solver._QUICK = 2 ** 31; "
        "hear = client._Process._receive; "
        "client._Process._receive = "
        "lambda *a: (m := hear(*a), m[1] > 0.1 and os.write(2, b'.'))[0]"
    )
    never = {"env": os.environ | {"TREEGUARD_TIME_LIMIT": "inf"}, "start_new_session": True}
    # A shell starts a background job with SIGINT ignored, and children inherit that.
    never["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with planted(fault, "a.py", **never) as process:
        assert process.stderr.read(1) == "."
        getattr(os, send)(process.pid, signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, output, errors.strip(".")) == (130, "", "")


def test_workers_that_are_not_forked_find_the_same():
    work = [(decode(text.encode(), "a.py"), ()) for text in (NEEDS_Z3, BAD)]
    assert dict(in_new_processes(work, 1)) == {i: examine(*job) for i, job in enumerate(work)}
