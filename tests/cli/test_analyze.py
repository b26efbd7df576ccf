import inspect
from dataclasses import fields

import pytest

from tests.samples import BAD, GOOD, TOY, UNRELATED, rules, verdicts
from treeguard.cli.analyze import analyze as typer_command
from treeguard.cli.request import Request
from treeguard.cli.shortcut import plain_analyze


@pytest.fixture(autouse=True)
def modules(project):
    project({"toy.py": TOY, "good.py": GOOD, "bad.py": BAD, "other.py": UNRELATED})


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("toy.py", 0),
        ("--strict good.py", 0),
        ("--strict toy.py", 1),
        ("good.py bad.py", 1),
        (".", 1),
        ("other.py bad.py", 2),
        ("--skip-unrelated other.py", 0),
        ("--skip-unrelated missing.py", 2),
        ("", 2),
        ("good.py --format yaml", 2),
        ("good.py --format", 2),
        ("good.py --stric", 2),
        ("good.py --jobs 0", 2),
        ("good.py --root a", 2),
        ("good.py --topology ring:4", 2),
        ("bad.py --topology ring:4", 2),
    ],
)
def test_exit_status(cli, arguments, status):
    done = cli("analyze", *arguments.split())
    assert done.status == status
    assert "internal error" not in done.stderr + done.stdout
    assert status == 0 or done.stdout or done.stderr


def test_one_bad_file_does_not_stop_the_others(analyze):
    done = analyze("missing.py", "other.py", "good.py")
    assert list(verdicts(done).values()) == ["invalid", "invalid", "certified"]
    assert rules(done) == ["unreadable-file", "not-an-algorithm"]


def test_standard_input_is_shown_in_code_frames(cli):
    done = cli("analyze", "-", stdin=BAD)
    assert done.status == 1
    assert "<stdin>:" in done.stdout
    assert "p.parent.size if p.parent" in done.stdout


def test_topology_adds_the_figures_of_that_network(analyze):
    toy, bad = analyze("toy.py", "bad.py", "--topology", "line:10").json["modules"]
    assert toy["on_network"] == {"n": 10, "H": 9, "D": 2, "moves": 495, "rounds": None}
    assert not bad.get("on_network")
    assert not analyze("toy.py").json["modules"][0].get("on_network")


def test_a_topology_that_does_not_fit_keeps_the_report(project, analyze):
    project({"ring.txt": "a b\nb c\nc a\n"})
    done = analyze("toy.py", "good.py", "--topology", "ring.txt")
    assert done.status == 2
    assert "cycle" in done.stderr
    assert done.json["modules"][1]["on_network"]["n"] == 3


def test_the_module_is_never_run(project, analyze):
    folder = project({"m.py": GOOD + "\nif __name__ != 'x':\n    open('ran', 'w')\n"})
    assert "m.py" in verdicts(analyze("m.py"))
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        "toy.py",
        "--strict --format=json toy.py --no-cache -",
        "--format sarif --format github --skip-unrelated --dependents a=b.py",
        "toy.py --topology line:4 --root a",
        "toy.py --root --strict",
        "toy.py --debug --dump-smt queries",
    ],
)
def test_the_shortcut_reads_a_call_as_typer_does(cli, monkeypatch, arguments):
    seen = []
    monkeypatch.setattr(Request, "run", lambda request: seen.append(request) or 0)
    words = ["analyze", *arguments.split()]
    assert cli(*words, "--").status == 0  # `--` changes nothing, and is left to typer.
    assert plain_analyze([*words, "--"]) is None
    assert seen == [plain_analyze(words)]


def test_every_option_reaches_the_request():
    assert list(inspect.signature(typer_command).parameters) == [f.name for f in fields(Request)]
