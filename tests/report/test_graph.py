"""`treeguard graph`, judged by what Graphviz draws."""

import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.report.support import CYCLE, ODD_NAME, STAYS_ENABLED, UNDIRECTED
from tests.samples import CASES, TOY
from tests.strategy.shapes import action, certified
from treeguard.report.graph import causality_dot
from treeguard.report.picture import draw

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def toy(project):
    project({"sum.py": TOY})
    return "sum.py"


@pytest.fixture(params=["system", "bundled"])
def engine(request, monkeypatch):
    if request.param == "bundled":
        monkeypatch.setenv("PATH", "")
    elif not shutil.which("dot"):
        pytest.skip("Graphviz is not installed")


def drawn(svg, kind):
    """The visible lines of each node, of each edge, or of the graph's caption."""
    groups = [g for g in ElementTree.fromstring(svg).iter(f"{SVG}g") if g.get("class") == kind]
    texts = [[" ".join(text.text.split()) for text in g.findall(f"{SVG}text")] for g in groups]
    return [[line for line in lines if line] for lines in texts]


def picture(cli, path, stdin=b""):
    return draw(cli("graph", path, stdin=stdin).stdout, "svg")


def test_the_toy_example(cli, toy, engine, tmp_path, capfd):
    done = cli("graph", toy, "-o", "gc.svg")
    assert (done.status, done.stdout, done.stderr, capfd.readouterr().err) == (0, "", "", "")
    svg = (tmp_path / "gc.svg").read_bytes()
    assert drawn(svg, "node") == [["S", "bottom-up", "writes sub"], ["R", "top-down", "writes res"]]
    assert drawn(svg, "edge") == [["self.sub"]]
    assert b"f0&#45;&gt;f1" in svg


@pytest.mark.parametrize(("name", "start"), [("g.png", b"\x89PNG"), ("g.PDF", b"%PDF")])
def test_the_suffix_chooses_the_format(cli, toy, engine, tmp_path, name, start):
    assert cli("graph", toy, "-o", name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["g.svg", "g.png", "g.pdf"])
def test_the_bundled_engine_does_not_depend_on_fresh_memory_being_zero(toy, tmp_path, name):
    # With these, glibc fills every new block with junk, so a rare crash becomes a certain one.
    junk = {"MALLOC_PERTURB_": "85", "GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}
    command = [sys.executable, "-m", "treeguard", "graph", toy, "-o", name]
    done = subprocess.run(command, env=os.environ | junk | {"PATH": ""}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / name).stat().st_size > 0


def test_without_an_engine_there_is_dot_and_both_remedies(cli, toy, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    done = cli("graph", toy, "-o", "g.svg")
    assert (done.status, os.listdir()) == (2, [toy])
    assert "`dot` is on PATH" in done.stderr
    assert "treeguard[render]" in done.stderr
    assert cli("graph", toy, "-o", "g.dot").status == 0
    assert (tmp_path / "g.dot").read_text() == cli("graph", toy).stdout != ""


def test_a_cycle_is_marked_in_words(cli):
    assert cli("graph", CYCLE).status == 1
    svg = picture(cli, CYCLE)
    assert [lines[-1] for lines in drawn(svg, "node")] == ["FAILS: on a cycle"] * 2
    assert sorted(drawn(svg, "edge")) == [["self.load", "CYCLE"], ["self.price", "CYCLE"]]


@pytest.mark.parametrize(
    ("path", "rule"),
    [
        (UNDIRECTED, "undirected-family"),
        (CASES / "rejected/counter_steps_toward_target.py", "not-correct-alone"),
        (CASES / "rejected/max_of_no_children.py", "raises"),
        (CASES / "rejected/leaves_range_domain.py", "out-of-domain"),
    ],
    ids=lambda x: getattr(x, "stem", ""),
)
def test_a_failing_family_names_its_rule(cli, path, rule):
    (lines,) = drawn(picture(cli, path), "node")
    assert lines[-1] == f"FAILS: {rule}"


def test_only_the_family_at_fault_is_marked(cli):
    svg = picture(cli, "-", TOY.replace("p.res = total(p)", "p.res += 1"))
    assert [lines[0] for lines in drawn(svg, "node") if "FAILS" in lines[-1]] == ["R"]


def test_users_text_stays_text(cli, project, engine):
    project({ODD_NAME: STAYS_ENABLED.replace("_X", "_node").replace("x", "größe")})
    svg = picture(cli, ODD_NAME)
    assert drawn(svg, "node")[0][:3] == ["node", "local", "writes größe"]
    shown = ODD_NAME.replace("\x1b", r"\x1b").replace("\n", r"\n")
    assert drawn(svg, "graph")[0][0].startswith(f"{shown}: rejected")


def test_a_dense_picture_says_which_edges_it_leaves_out():
    reads = [" ".join(f"x{j}" for j in range(i)) for i in range(20)]
    result = certified([action(f"A{i}", f"x{i}", reads[i]) for i in range(20)])
    assert causality_dot(result).count("->") == 190
    svg = draw(causality_dot(result, simplify=True), "svg")
    assert len(drawn(svg, "edge")) == 19
    assert "171 edges that a longer path implies are not drawn" in drawn(svg, "graph")[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sum.py", "-o", "g.jpg"], ".svg, .png, .pdf or .dot"),
        (["sum.py", "-o", "sum.py"], ".svg, .png, .pdf or .dot"),
        (["sum.py", "-o", "absent/g.dot"], "cannot be written"),
        (["."], "is a folder"),
        (["absent.py"], "unreadable-file"),
        ([CASES / "invalid/syntax_error.py", "-o", "g.dot"], "syntax-error"),
    ],
)
def test_nothing_is_drawn_after_a_mistake(cli, toy, arguments, cause):
    done = cli("graph", *arguments)
    assert (done.status, done.stdout, os.listdir()) == (2, "", [toy])
    assert cause in done.stderr
