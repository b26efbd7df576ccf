import subprocess
import sys

import pytest

from tests.samples import BAD, GOOD, TOY, rules, verdicts

MODULES = {f"m{index:02}.py": text for index, text in enumerate([GOOD, BAD, TOY] * 4)}
# A fault cannot be provoked from outside, so one is planted in the analysis of one file.
WITH_FAULT = """
import os, sys, treeguard.analysis as analysis, treeguard.cli
real = analysis.analyze_source
def faulty(source, importer):
    os.write(2, b"%d " % os.getpid())  # one write, so that two workers cannot interleave
    if source.path == "m03.py":
        {fault}
    return real(source, importer)
analysis.analyze_source = faulty
treeguard.cli.main()
"""


def run(fault, jobs):
    script = WITH_FAULT.format(fault=fault)
    arguments = ["analyze", ".", "--no-cache", "--jobs", str(jobs)]
    return subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the planted code needs forked workers")
def test_workers_give_the_same_output_as_one_process(project):
    project(MODULES)
    one, two = run("pass", 1), run("pass", 2)
    assert one.stdout == two.stdout
    assert one.returncode == two.returncode == 1
    assert [len(set(done.stderr.split())) for done in (one, two)] == [1, 2]


@pytest.mark.skipif(sys.platform != "linux", reason="the planted code needs forked workers")
def test_a_killed_worker_loses_only_its_module(project):
    project(MODULES)
    done = run("os.kill(os.getpid(), 9)", 2)
    assert done.returncode == 2
    assert done.stdout.count("its process was killed") == 1
    assert all(name in done.stdout for name in MODULES)


def test_an_internal_error_is_reported_and_not_cached(project, analyze, monkeypatch):
    from treeguard import analysis

    real = analysis.analyze_source
    project({"a.py": GOOD, "b.py": GOOD})
    with monkeypatch.context() as patch:
        patch.delenv("TREEGUARD_DEBUG", raising=False)
        patch.setattr(
            analysis, "analyze_source", lambda s, i: real(s, i) if "b" in s.path else 1 / 0
        )
        done = analyze(".")
    assert (done.status, rules(done)) == (2, ["internal-error"])
    assert verdicts(done) == {"a.py": "invalid", "b.py": "certified"}
    assert analyze(".").status == 0
