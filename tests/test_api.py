import dataclasses
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import treeguard
from tests.samples import BAD, COUNT, TOY, USES_HELPER


def test_a_path_and_its_source_give_the_same_frozen_result(project):
    path = project({"toy.py": TOY}) / "toy.py"
    result = treeguard.analyze_path(path)
    assert [(f.name, f.direction) for f in result.families] == [
        ("S", "bottom-up"),
        ("R", "top-down"),
    ]
    assert {result} == {treeguard.analyze_source(x, path) for x in (TOY, TOY.encode())}
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "rejected"


def test_the_path_of_a_source_places_its_imports(project):
    project({"lib/helper.py": COUNT})
    assert treeguard.analyze_source(USES_HELPER).verdict == "unknown"
    assert treeguard.analyze_source(USES_HELPER, "lib/unsaved.py").verdict == "certified"


@pytest.mark.parametrize("source", ["def (", b"\xff\xfex\0", "x = '\ud800'", ""])
def test_bad_input_is_a_result(source):
    assert treeguard.analyze_source(source).verdict == "invalid"
    rewrite = treeguard.rewrite_source(source)
    assert rewrite.refusal
    assert not rewrite.changed


def test_a_missing_file_is_a_result(tmp_path):
    assert treeguard.analyze_path(tmp_path / "none.py").diagnostics[0].rule == "unreadable-file"


def test_rewrite_and_undo():
    rewrite = treeguard.rewrite_source(TOY)
    assert rewrite.order == ("S", "R")
    result = treeguard.analyze_source(rewrite.text)
    assert (result.mutually_exclusive, result.diagnostics) == ("proved", ())
    assert treeguard.rewrite_source(rewrite.data, undo=True).text == TOY


def test_threads_may_share_the_api():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(treeguard.analyze_source, [TOY, BAD] * 3))
    assert [result.verdict for result in results] == ["certified", "rejected"] * 3


def test_importing_the_package_loads_nothing_else():
    script = "import sys, treeguard; print(*[m for m in sys.modules if m.startswith('treeguard')])"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert sorted(loaded) == ["treeguard", "treeguard.version"]
    assert all(getattr(treeguard, name) for name in treeguard.__all__)
    assert not hasattr(treeguard, "analyse")
