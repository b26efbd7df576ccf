"""Results under the real ruff, black, flake8 and mypy."""

import ast
import shutil
import subprocess
import sys
from functools import cache

import pytest

from tests.rewrite.guards import TIDY
from tests.rewrite.support import SAMPLES, attempt, rewritten

ORIGINALS = {name.replace(" ", "_"): text for name, text in TIDY.items()} | {
    path.stem: path.read_text() for path in SAMPLES.glob("*_original.py")
}
RUFF = ("ruff", "format", "--isolated", "--no-cache")
BLACK = ("black", "--quiet", "--fast", "--no-cache", "--workers=1")
ODD_STYLE = ("--config", "format.quote-style='single'", "--config", "format.indent-style='tab'")
rewritten_once = cache(rewritten)


def run(folder, sources, *command):
    """What the tool prints and returns, and the sources that it leaves."""
    for name, text in sources.items():
        (folder / f"m_{name}.py").write_text(text)
    files = [f"m_{name}.py" for name in sources]
    done = subprocess.run(
        [sys.executable, "-m", *command, *files], cwd=folder, capture_output=True, text=True
    )
    return done, {name: (folder / f"m_{name}.py").read_text() for name in sources}


def formatted(folder, sources, *command):
    done, sources = run(folder, sources, *command)
    assert done.returncode == 0, done.stderr
    return sources


@pytest.mark.parametrize(
    "formatter",
    [
        RUFF,
        (*RUFF, "--line-length=60", *ODD_STYLE),
        (*RUFF, "--line-length=120"),
        (*BLACK, "--line-length=79"),
    ],
    ids=["ruff", "ruff-60-tabs", "ruff-120", "black-79"],
)
def test_formatted_input_gives_formatted_output(tmp_path, formatter):
    inputs = formatted(tmp_path, ORIGINALS, *formatter)
    results = {name: rewritten_once(text) for name, text in inputs.items()}
    assert formatted(tmp_path, results, *formatter) == results


@pytest.mark.parametrize(
    "formatter",
    [(*RUFF, "--line-length=20", *ODD_STYLE), (*BLACK, "--line-length=24")],
    ids=["ruff", "black"],
)
def test_reflowed_clauses_are_left_alone_and_undone(tmp_path, formatter):
    results = {name: rewritten_once(text) for name, text in ORIGINALS.items()}
    for name, text in formatted(tmp_path, results, *formatter).items():
        assert text != results[name]
        assert rewritten(text) == text, name
        undone = attempt(text, undo=True).text
        assert "treeguard" not in undone
        assert ast.dump(ast.parse(undone)) == ast.dump(ast.parse(ORIGINALS[name])), name


@pytest.mark.parametrize(
    "linter",
    [
        ("ruff", "check", "--isolated", "--no-cache", "--select=B,C4,E4,E7,ERA,F,I,SIM,UP,W"),
        ("flake8", "--isolated", "--jobs=1", "--max-line-length=100", "--extend-ignore=TGD"),
        ("mypy", "--strict", "--config-file=", "--no-site-packages"),
    ],
    ids=lambda command: command[0],
)
def test_linters_stay_quiet(tmp_path, linter):
    for path in SAMPLES.glob("_*.py"):
        shutil.copy(path, tmp_path)
    results = {f"{name}_new": rewritten_once(text) for name, text in ORIGINALS.items()}
    report = run(tmp_path, ORIGINALS | results, *linter)[0].stdout
    clean = [name for name in ORIGINALS if f"m_{name}.py" not in report]
    assert len(clean) > 30, report
    assert [name for name in clean if f"m_{name}_new.py" in report] == [], report
