"""`treeguard example`, from a checkout and from a wheel."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULES = sorted((ROOT / "fixtures" / "catalogue").glob("*.py"))


def test_the_list_has_every_algorithm_with_its_summary(cli):
    listing = cli("example")
    rows = dict(line.split(maxsplit=1) for line in listing.stdout.split("\n\n")[0].splitlines())
    assert listing.status == 0
    assert list(rows) == [path.stem for path in MODULES]
    assert rows["three_colouring"] == "Colour a tree with three colours."


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.stem)
def test_an_example_is_printed_as_it_is(cli, path):
    assert cli("example", path.stem).stdout == path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["tree_ranking.py", "tree-ranking"])
def test_a_name_may_be_spelt_like_a_file(cli, name):
    assert cli("example", name).stdout.startswith('"""Rank the processes')


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("three_coloring", "Did you mean three_colouring?"),
        ("sum", "Did you mean sum_and_broadcast?"),
        ("../cases/certified/levels", "`treeguard example` lists them"),
    ],
)
def test_an_unknown_name_is_an_error_with_a_hint(cli, name, hint):
    finished = cli("example", name)
    assert (finished.status, finished.stdout) == (2, "")
    assert hint in finished.stderr


def test_the_wheel_carries_the_examples(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # With -m, the current folder comes before the editable install.
    command = [sys.executable, "-m", "treeguard", "example", "dominating_set"]
    packed = site / "treeguard" / "catalogue" / "algorithms" / "dominating_set.py"
    packed.write_bytes(packed.read_bytes() + b"# From the wheel.\n")
    printed = subprocess.run(command, cwd=site, check=True, capture_output=True).stdout
    assert printed == packed.read_bytes()
    assert sorted(path.name for path in packed.parent.glob("*.py")) == [m.name for m in MODULES]
