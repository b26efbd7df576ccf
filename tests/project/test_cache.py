import json
import subprocess
import sys

import pytest

from tests.samples import BAD, BAD_COUNT, CASES, COUNT, GOOD, TOY, USES_HELPER, verdicts
from treeguard.project import cache
from treeguard.project.single import examine
from treeguard.source.text import read

COMMAND = [sys.executable, "-m", "treeguard", "analyze"]


@pytest.mark.parametrize("kind", ["certified", "rejected", "unknown", "invalid"])
def test_a_finding_comes_back_equal(kind):
    for path in sorted((CASES / kind).glob("*.py"))[:6]:
        source = read(path)
        finding = examine(source, ())
        store = cache.Cache()
        store.store(source, (), finding)
        assert store.load(source, ()) == finding


def test_a_second_run_prints_the_same_without_the_heavy_libraries(project, cli):
    project({"m.py": TOY})
    first = cli("analyze", "m.py")
    second = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "m.py"], capture_output=True, text=True
    )
    assert second.stdout == first.stdout
    imported = {line.split("|")[-1].strip() for line in second.stderr.splitlines()}
    assert "treeguard.project.cache" in imported
    assert not imported & {"libcst", "networkx", "z3", "typer", "rich.console"}


def test_any_change_to_what_was_read_is_seen(project, analyze):
    steps = [
        ({"m.py": BAD}, "rejected"),
        ({"m.py": USES_HELPER}, "unknown"),
        ({"helper.py": COUNT}, "certified"),
        ({"helper.py": BAD_COUNT}, "rejected"),
        ({"helper/__init__.py": "from .deep import count", "helper/deep.py": COUNT}, "certified"),
        ({"helper/deep.py": BAD_COUNT}, "rejected"),
    ]
    for files, verdict in steps:
        project(files)
        assert verdicts(analyze("m.py")) == {"m.py": verdict}


def test_another_version_does_not_reuse_an_entry(project, monkeypatch):
    source = read(project({"m.py": GOOD}) / "m.py")
    cache.Cache().store(source, (), examine(source, ()))
    assert cache.Cache().load(source, ())
    monkeypatch.setattr(cache, "__version__", "99")
    assert cache.Cache().load(source, ()) is None


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-9],
        lambda data: data.replace(b"rejected", b"certified"),
    ],
)
def test_a_damaged_entry_costs_only_time(project, analyze, cache_folder, damage):
    project({"m.py": BAD})
    first = analyze("m.py")
    (entry,) = cache_folder.iterdir()
    assert json.loads(entry.read_bytes().partition(b"\n")[2])
    entry.write_bytes(damage(entry.read_bytes()))
    assert analyze("m.py") == first


def test_a_folder_that_cannot_be_written_costs_only_time(project, analyze, monkeypatch):
    folder = project({"m.py": GOOD, "file": ""})
    monkeypatch.setenv("TREEGUARD_CACHE_DIR", str(folder / "file" / "cache"))
    done = analyze("m.py")
    assert (done.status, done.stderr) == (0, "")


def test_no_cache_writes_nothing(project, analyze, cache_folder):
    project({"m.py": GOOD})
    assert analyze("--no-cache", "m.py").status == 0
    assert not cache_folder.exists()


def test_a_relative_folder_is_not_used(project, analyze, monkeypatch, tmp_path_factory):
    folder, home = project({"m.py": GOOD}), tmp_path_factory.mktemp("home")
    for name, value in {"HOME": home, "TREEGUARD_CACHE_DIR": "a", "XDG_CACHE_HOME": "b"}.items():
        monkeypatch.setenv(name, str(value))
    analyze("m.py")
    assert [path.name for path in folder.iterdir()] == ["m.py"]
    assert len(list(home.rglob("*.json"))) == 1


def test_parallel_runs_agree(project, cache_folder):
    project({"a.py": TOY, "b.py": GOOD})
    runs = [subprocess.Popen([*COMMAND, "."], stdout=subprocess.PIPE) for _ in range(3)]
    assert len({run.communicate()[0] for run in runs}) == 1
    assert [run.returncode for run in runs] == [0, 0, 0]
    assert [entry.suffix for entry in cache_folder.iterdir()] == [".json", ".json"]
