"""A guard that the module keeps elsewhere too behaves there as before, or the line is named."""

import importlib
import sys
from itertools import product

import pytest

from tests.rewrite.keepers import (
    ASKING,
    FUNCTIONS,
    METHODS,
    SPECIFICATION,
    UNSEEN,
    with_functions,
    with_methods,
)
from tests.rewrite.support import attempt, module, rewritten
from tests.samples import lay_out
from treeguard.rewrite import priorities, program, transformer
from treeguard.rewrite.checks.gate import check_meaning
from treeguard.rewrite.document import Document
from treeguard.rewrite.outcome import UseError
from treeguard.rewrite.recognise import recognise
from treeguard.source.imports import Importer
from treeguard.source.text import decode

WAYS = {
    **{name: (with_functions, *parts) for name, parts in (FUNCTIONS | UNSEEN).items()},
    **{name: (with_methods, *parts) for name, parts in METHODS.items()},
}
SEEN = [*FUNCTIONS, *METHODS]


@pytest.fixture
def behaviour(tmp_path, monkeypatch):
    """What a really imported module does in each small state of a process with one child."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(text):
        (tmp_path / "main.py").write_text(text)
        importlib.invalidate_caches()
        try:
            main = importlib.import_module("main")
            return [observe(main, *values) for values in product((0, 1), repeat=3)]
        finally:
            for file in tmp_path.glob("*.py"):
                sys.modules.pop(file.stem, None)

    return run


def observe(main, a, b, c):
    p, q = main.Process(), main.Process()
    vars(q).update(a=a, b=b, c=c, n=0, children=[], parent=p)
    vars(p).update(a=1, b=1, c=0, n=0, children=[q], parent=None)
    owner = main if hasattr(main, "action_c") else main.Process
    owner.action_c(p)
    enabled = [bool(getattr(owner, f"guard_{name}")(q)) for name in "abc"]
    specified = main.legitimate([q]) if hasattr(main, "legitimate") else None
    return enabled, (main.kept(q), p.n, specified)


@pytest.fixture
def check(behaviour, tmp_path):
    def run(original):
        path = tmp_path / "main.py"
        before = behaviour(original)
        result = rewritten(original, path)
        assert any(enabled[:2] == [True, True] and rest[0] for enabled, rest in before)
        first = [([x and not any(e[:i]) for i, x in enumerate(e)], rest) for e, rest in before]
        assert behaviour(result) == first
        assert rewritten(result, path, undo=True) == original
        return result

    return run


def refusal(text, tmp_path):
    (tmp_path / "main.py").write_text(text)
    done = attempt(text, tmp_path / "main.py")
    assert (done.changed, done.text) == (False, text)
    return done.refusal


def line_of(text, part):
    (number,) = (n for n, line in enumerate(text.splitlines(), 1) if part in line)
    return number


@pytest.mark.parametrize("name", SEEN)
def test_a_statement_gets_the_old_guard(name, check):
    build, *parts = WAYS[name]
    check(build(*parts, ASKING))


@pytest.mark.parametrize("name", [*UNSEEN, "plain call", "plain call of a method", "appended"])
def test_legitimate_gets_the_old_guard(name, check):
    build, before, after = WAYS[name]
    check(build(before, f"{after}\n{SPECIFICATION}"))


@pytest.mark.parametrize("name", ["appended", "default argument", "stored lambda", "by its name"])
def test_what_nothing_in_the_module_uses_is_kept_too(name, check, tmp_path):
    build, *parts = WAYS[name]
    result = check(build(*parts))
    assert rewritten(result, tmp_path / "main.py") == result


def test_a_decorator_keeps_the_old_guard(check):
    before = "T = []\ndef register(g):\n T.append(g)\n return g\n@register"
    check(with_functions(before, "def kept(q): return T[0](q)", ASKING))


def test_a_specification_that_is_not_seen_through(check):
    specification = (
        "import queue\ndef kept(q): return guard_b(q)\ndef legitimate(processes):\n"
        " todo = queue.Queue()\n todo.put(processes[0])\n return not kept(todo.get())"
    )
    check(with_functions("", specification))


@pytest.mark.parametrize(
    ("helper", "after"),
    [
        ("T = []", "import helper\nhelper.T.append(guard_b)"),
        ("from main import guard_b\nT = [guard_b]", "import helper"),
        ("import main\nT = []\nT.append(main.guard_b)", "import helper"),
        ("from main import *\nT = [guard_b]", "import helper"),
    ],
)
def test_another_module_keeps_the_old_guard(helper, after, check, tmp_path):
    lay_out(tmp_path, {"helper.py": helper})
    check(with_functions("", f"{after}\ndef kept(q): return helper.T[0](q)", ASKING))


def test_an_inherited_guard_in_a_table(check, tmp_path):
    lay_out(tmp_path, {"base.py": with_methods("", "", ASKING).replace("kept(q)", "q.T[0](q)")})
    check(
        "import base\nclass Process(base.Process):\n T = []\nProcess.T.append(Process.guard_b)\n"
        "kept = Process.T[0]\n"
    )


@pytest.mark.parametrize("user", [{"action_c": ASKING}, {}], ids=["statement", "nothing"])
def test_a_late_look_up_in_another_module_is_refused(user, tmp_path):
    lay_out(tmp_path, {"helper.py": "import main\n\nT = [lambda q: main.guard_b(q)]"})
    text = with_functions("", "import helper\ndef kept(q): return helper.T[0](q)", **user)
    assert refusal(text, tmp_path).startswith("helper.py:3 calls `guard_b`")


@pytest.mark.parametrize(
    ("after", "user"),
    [
        ("def kept(q): return getattr(q, 'guard_b')()", {"action_c": ASKING}),
        ("kept = getattr(Process, 'guard_b')", {}),
        (f"def kept(q): return getattr(q, 'guard_' + 'b')()\n{SPECIFICATION}", {}),
        ("def legitimate(ps): return [vars(Process)[f'guard_{x}'](ps[0]) for x in 'ab']", {}),
    ],
)
def test_a_look_up_by_a_string_is_refused(after, user, tmp_path):
    text = with_methods("", after, **user)
    line = line_of(text, after.splitlines()[0])
    assert refusal(text, tmp_path).startswith(f"line {line} ")


def test_the_line_is_that_of_the_file_with_its_clauses(tmp_path):
    stored = rewritten(with_methods("", "def kept(q): return q.b", ASKING))
    text = stored.replace("return q.b", "return getattr(q, 'guard_b')()")
    assert refusal(text, tmp_path).startswith(f"line {line_of(text, 'getattr')} calls `guard_b`")


def test_a_keeper_that_is_added_later_gets_the_old_guard(behaviour):
    keeper = FUNCTIONS["appended"][1]
    stored = rewritten(with_functions("", "def kept(q): return q.b", ASKING))
    result = rewritten(stored.replace("def kept(q): return q.b", keeper))
    old = behaviour(with_functions("", keeper, ASKING))
    assert [rest for _, rest in behaviour(result)] == [rest for _, rest in old]


@pytest.mark.parametrize("user", [ASKING, None], ids=["statement", "legitimate"])
@pytest.mark.parametrize(
    "name", ["plain call", "nested class", "partial", "stored lambda", "alias in the class"]
)
def test_the_gate_needs_no_help_from_the_search(name, user, blind):
    build, before, after = WAYS[name]
    text = build(before, after, user) if user else build(before, f"{after}\n{SPECIFICATION}")
    assert attempt(text).refusal.startswith("line ")


@pytest.mark.parametrize("name", ["appended", "default argument", "closure", "record"])
def test_the_gate_looks_into_what_no_code_uses(name, blind):
    assert "which a priority would change" in attempt(with_functions(*FUNCTIONS[name])).refusal


def test_the_gate_sees_a_call_behind_an_unknown_result(blind):
    recursive = "def kept(q, n=1): return kept(q, 0) if n else guard_b(q)"
    text = with_functions("", recursive, ASKING)
    assert attempt(text).refusal.startswith(f"line {line_of(text, recursive)} calls `guard_b`")


@pytest.fixture
def blind(monkeypatch):
    """Each guard is edited where it stands, whoever else uses it."""
    monkeypatch.setattr(program, "uses", lambda *_: [])
    monkeypatch.setattr(
        transformer, "add_priorities", lambda *given, keep_all: priorities.add_priorities(*given)
    )


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("p.b != p.a", "p.b < p.a"),
        ("p.c = 1", "p.c = True"),
        ("K = [1]", "K = [2]"),
        ("ps[0].a", "ps[0].b"),
        ("K = [1]", "K = [1]; K[1]"),
        ("not guard_a(p)", "not guard_a(p.parent)"),
        ("    return (\n", "    guard_a = bool\n    return (\n"),
    ],
)
def test_the_gate_notices_any_other_change(right, wrong):

    original = module(more="K = [1]\ndef legitimate(ps): return ps[0].a == 0")
    result = rewritten(original)
    assert right in result
    old, new = (
        Document(decode(x.encode(), "m.py")) for x in (original, result.replace(right, wrong))
    )
    with pytest.raises(UseError):
        check_meaning(old, new, recognise(new), Importer())


def test_terms_that_each_run_names_anew_are_matched():
    helpers = "".join(
        f"def f{i}(n): return f{i - 1}(n + 1) * f{i - 1}(n + {i + 1})\n" for i in range(1, 8)
    )
    original = module(
        guard_c=f"def f0(n): return n\n{helpers}def guard_c(p): return p.c != f7(p.b)",
        action_c="def action_c(p): p.c = f7(p.b)",
        more="def size(p): return 1 + sum(map(size, p.children))\n"
        "def legitimate(ps): return all(p.a < size(p) for p in ps)",
    )
    assert rewritten(original) != original


def test_a_driver_in_another_file_is_no_obstacle(tmp_path):
    driver = "def main(q): return q.guard_b()\ndef legitimate(ps): return not main(ps[0])"
    lay_out(tmp_path, {"base.py": with_methods("", driver)})
    text = "from base import Process as Base, main\n__all__ = ['main']\nclass Process(Base): pass\n"
    assert rewritten(text, tmp_path / "main.py") != text


@pytest.mark.parametrize(("value", "is_refused"), [("p.b != p.a", False), ("p.b - p.a", True)])
def test_a_lower_guard_may_ask_a_rewritten_one_only_for_a_bool(value, is_refused, blind):
    """With a clause after it, `p.b - p.a` would give True where it gave 2."""
    text = module(
        guard_b=f"def guard_b(p):\n    return {value}",
        guard_c="def guard_c(p):\n    return p.c != 1 and guard_b(p) != 2",
    )
    refusal = attempt(text).refusal
    assert "calls `guard_b` for `guard_c`" in refusal if is_refused else refusal is None
