"""`analyze --debug` and `--dump-smt`."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import CASES, GOOD, STATE, TOY, UNRELATED
from treeguard.analysis.debug import text as layout
from treeguard.prove import budget, obligations

Z3 = shutil.which("z3", path=Path(sys.executable).parent) or "z3"


def module(guard, statement):
    return (
        f"{STATE}    k: int\n\n\ndef guard_A(p):\n    return {guard}\n\n\n"
        f"def action_A(p):\n    {statement}\n"
    )


NEEDS_Z3 = module("p.size < p.k - 1", "p.size = p.k")
# The quick search tries only small values.
RARE = module("p.size != p.k or p.k == 98765", "p.size = p.k")


def obligation(text, claim):
    """The lines under the first obligation whose claim starts so."""
    found = re.search(rf"obligation \d+: {re.escape(claim)}.*\n((?:    .*\n)+)", text)
    return [line.strip() for line in found[1].splitlines()]


def without_times(text):
    return re.sub(r" \[[\d.]+ ms\]", "", text)


@pytest.fixture
def debug(project, cli):
    def run(text, *options):
        project({"m.py": text})
        return without_times(cli("analyze", "--debug", "m.py", *options).stderr)

    return run


def test_terms_and_shapes_come_before_the_obligations(debug):
    shown = debug(GOOD)
    wanted = "1 + sum([q.size for q in p.children])"
    assert shown.startswith("== m.py: certified\n")
    assert (
        f"action S\n  guard: p.size != {wanted}\n  writes: p.size = {wanted}\n    shape: int\n"
        "  obligation 1: action_S stays in the domain of size\n"
    ) in shown
    assert obligation(shown, "action_S disables guard_S")[-1] == "proved by terms and shapes alone"


def test_a_proof_by_the_solver_names_its_file(debug):
    goal, query, outcome = obligation(debug(NEEDS_Z3, "--dump-smt", "q"), "action_A disables")
    assert "p.size < p.k - 1" in goal
    assert outcome == "proved by the solver"
    saved = Path("q", re.search(r"-> unsat \((.*)\)", query)[1]).read_text()
    assert "; m.py, obligation 2: action_A disables guard_A\n" in saved


def test_what_the_solver_leaves_open_and_the_search_refutes(debug):
    outcome = obligation(debug(RARE), "action_A disables")[-1]
    assert outcome.startswith("refuted by the deep search, after the solver")


def test_a_counterexample_refutes_only_the_routine_that_raised(debug):
    shown = debug(GOOD.replace("1 + sum(", "1 + max("))
    in_guard = obligation(shown, "guard_S does not raise ValueError at m.py:11:")
    assert in_guard[-2:] == ["goal: rule out len(p.children) == 0", "refuted by the quick search"]
    # The statement runs only after the guard has returned.
    assert obligation(shown, "action_S does not raise")[-1].startswith("open: not tried")


def test_a_counterexample_refutes_only_the_guard_that_held(debug):
    other = "\n\ndef guard_B(p):\n    return p.size == 1\n\n\ndef action_B(p):\n    p.size = 2\n"
    shown = debug(module("p.size == 0", "p.size = 1") + other)
    assert obligation(shown, "action_A disables guard_B") == ["refuted by the quick search"]
    assert shown.count("refuted by") == 1


def test_an_open_obligation_names_the_limit(debug, monkeypatch):
    monkeypatch.setattr(budget, "_SOLVER", 0)
    monkeypatch.setattr("treeguard.prove.search.searcher._ALL_STEPS", 0)
    *_, query, outcome = obligation(debug(NEEDS_Z3), "action_A disables")
    assert query.endswith("no answer")
    assert outcome.startswith("open: the solver met the time limit")


def test_opaque_code_has_no_obligations(debug):
    shown = debug(module("p.size != eval('1')", "p.size = 1"))
    assert "opaque-code at m.py:12:" in shown
    assert "no obligations" in shown
    assert "obligation 1" not in shown


def test_another_version_of_python_is_labelled(debug):
    # Only 3.14 passes the instance to the `partial`, and the module is right either way.
    rule = "import functools\nclass Rule:\n    goal = functools.partial(lambda *_: 0)\n"
    shown = debug(module("p.size != Rule().goal()", "p.size = 0") + rule)
    first, second, *_ = re.split(r"-- again, .* on Python 3\.\d+\n", shown)
    assert "obligation 1:" in first
    assert "obligation 1:" not in second
    assert "disables" in second


def test_an_analysis_that_is_stopped_is_shown_as_far_as_it_got(debug, monkeypatch):
    def endless(*_):
        monkeypatch.setattr(budget.memory, "megabytes", lambda pid=None: 10**6)
        while True:
            pass

    monkeypatch.setattr(obligations, "disables", endless)
    shown = debug(GOOD)
    assert shown.startswith("== m.py: unknown\nthe analysis met the memory limit")
    assert obligation(shown, "action_S stays")[-1].startswith("proved")
    assert obligation(shown, "action_S disables") == ["open: the analysis was stopped here"]


def test_printing_is_outside_the_budget_and_cannot_change_the_verdict(debug, cli, monkeypatch):
    def failing(*_):
        raise ValueError(f"budget: {budget._current.get()}")

    monkeypatch.delenv("TREEGUARD_DEBUG", raising=False)
    monkeypatch.setattr(layout, "debug_text", failing)
    assert "internal error in the debug output: ValueError: budget: None" in debug(GOOD)
    assert cli("analyze", "--debug", "m.py").status == 0


def test_the_report_is_the_same_and_the_cache_is_bypassed(project, analyze, cache_folder):
    project({"a.py": TOY, "b.py": NEEDS_Z3, "c.py": UNRELATED})
    paths = ("a.py", "b.py", "c.py", "missing.py")
    first = analyze(*paths, "--debug", "--dump-smt", "q")
    assert not cache_folder.exists()
    plain = analyze(*paths)
    assert (first.status, first.stdout, "") == (plain.status, plain.stdout, plain.stderr)
    assert "proved by the solver" in analyze("b.py", "--debug").stderr
    assert analyze("b.py", "--dump-smt", "other").stderr == ""
    assert os.listdir("other")


def test_a_cached_run_imports_nothing_for_debugging(project, cli):
    project({"a.py": GOOD})
    cli("analyze", "a.py")
    code = "import sys, treeguard.cli as c; c.run(['analyze', 'a.py']); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "treeguard.project.cache" in done.stdout
    assert not re.findall(r"treeguard\.\S*(?:debug|journal|printing)", done.stdout)


def test_workers_give_the_same_text_in_file_order_and_it_is_python(cli):
    names = "dict_keyed_by_child_id frozenset_union index_among_siblings match_on_enum"
    names += " named_tuple_state walrus_and_lambda_key accumulate_in_for_loop optional_int"
    paths = [str(CASES / "certified" / f"{name}.py") for name in names.split()]
    command = [sys.executable, "-m", "treeguard", "analyze", "--debug", "--jobs", "2", *paths]
    shared = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stderr
    alone = cli("analyze", "--debug", "--jobs", "1", *paths).stderr
    assert without_times(shared) == without_times(alone)
    assert re.findall(r"^== (.*): certified$", shared, re.MULTILINE) == paths
    terms = re.findall(r"^ +(?:guard:|writes:|goal: rule out|known:|t\d+ =) (.*)", alone, re.M)
    assert len(terms) > 4 * len(paths)
    for term in terms:
        ast.parse(term)


def test_z3_accepts_each_dump_and_answers_as_it_did(project, cli):
    highest = "max([q.size for q in p.children], default=0)"
    project(
        {
            "a/m.py": NEEDS_Z3,
            "b/m.py": RARE,
            "odd\nname.py" if os.name == "posix" else "odd.py": NEEDS_Z3,
            "laws.py": module("any(q.size > p.size for q in p.children)", f"p.size = {highest}"),
        }
    )
    shown = cli("analyze", ".", "--debug", "--dump-smt", "new/folder").stderr
    files = list(Path("new/folder").iterdir())
    assert len(files) == shown.count("query: ")
    answers = set()
    for file in files:
        answers.add(answer := re.search(r"^; .* -> (\w+)$", file.read_text(), re.MULTILINE)[1])
        done = subprocess.run([Z3, file], capture_output=True, text=True, check=True)
        assert (done.stdout, done.stderr) == (f"{answer}\n", ""), file
    assert answers >= {"sat", "unsat"}


def test_only_untouched_dumps_of_the_same_module_are_replaced(project, cli):
    project({"m.py": NEEDS_Z3, "n.py": NEEDS_Z3, "q/notes.smt2": "mine"})
    cli("analyze", "m.py", "n.py", "--dump-smt", "q")
    [dump] = Path("q").glob("m-*")
    shutil.copy(dump, dump.with_suffix(".copy.smt2"))
    others = set(Path("q").iterdir()) - {dump}
    assert cli("analyze", "m.py", "--dump-smt", "q").status == 0

    original = dump.read_bytes()
    dump.write_bytes(edited := original + b"(get-model)\n")
    done = cli("analyze", "m.py", "--dump-smt", "q")
    assert (done.status, dump.read_bytes()) == (2, edited)
    assert f"{dump} is not replaced" in done.stderr
    assert "m.py: certified" in done.stdout

    dump.write_bytes(original)
    project({"m.py": GOOD})  # It needs no query.
    cli("analyze", "m.py", "--dump-smt", "q")
    assert set(Path("q").iterdir()) == others


@pytest.mark.parametrize("folder", ["m.py", "m.py/below"])
def test_a_folder_that_cannot_be_written(project, cli, folder):
    project({"m.py": GOOD})
    done = cli("analyze", "m.py", "--dump-smt", folder)
    assert (done.status, done.stdout) == (2, "")
    assert done.stderr.startswith(f"treeguard: {folder}: cannot be written: ")
    assert Path("m.py").read_text() == GOOD
