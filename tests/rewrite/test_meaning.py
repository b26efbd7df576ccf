"""The result is the paper's transformed algorithm, shown by running it beside the original."""

import sys
from itertools import product

import pytest

from tests.rewrite.guards import C_METHODS, METHODS, TIDY, UNTIDY
from tests.rewrite.support import (
    NOWHERE,
    SAMPLES,
    assert_transformed,
    attempt,
    chain,
    module,
    rewritten,
)


def check(original, path=NOWHERE, **options):
    result = rewritten(original, path, **options)
    assert_transformed(original, result, path, configurations=20)
    assert rewritten(result, path, undo=True) == original
    return result


@pytest.mark.parametrize("name", [*TIDY, *UNTIDY])
def test_each_way_to_write_a_guard(name):
    check((TIDY | UNTIDY)[name])


@pytest.mark.parametrize("options", ["", "(slots=True)"])
def test_inherited_guards_yield_to_a_family_of_the_subclass(options):
    original = METHODS.format(options=options) + C_METHODS
    result = check(original, order=["c", "a", "b"])
    assert result.startswith(original)


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the syntax of Python 3.12")
def test_wrapper_of_a_generic_guard_keeps_its_type_parameters():
    generic = """
        def guard_c[P: Process](p: P) -> bool:
            if p.parent is None:
                return p.c != 1
            return 1 != p.c
        """
    original = module(guard_c=generic)
    result, namespace = rewritten(original), {}
    exec(result, namespace)
    (declared,) = namespace["guard_c"].__type_params__
    assert declared.__bound__ is namespace["Process"]
    assert rewritten(result, undo=True) == original


def test_order_breaks_ties_and_lasts():
    result = check(module(), order=["a", "c", "b"])
    again = attempt(result)
    assert (again.changed, again.order) == (False, ("a", "c", "b"))
    assert rewritten(result, order=["a", "b", "c"]) == rewritten(module())


def test_merged_family_is_named_in_full_or_by_one_action():
    original = TIDY["merged"]
    assert rewritten(original, order=["c", "a", "b+d"]) == rewritten(
        original, order=["c", "a", "d"]
    )


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ("b,a,c", "`a` must come before `b`, whose guard reads `a`"),
        ("a,b", "leaves out `c`"),
        ("a,b,c,a", "repeats `a`"),
        ("a,b,z", "`z`, which is no family"),
    ],
)
def test_bad_order_is_refused(order, cause):
    done = attempt(module(), order=order.split(","))
    assert cause in done.refusal
    assert (done.changed, done.text) == (False, module())


def test_code_outside_the_algorithm_gets_the_new_guards():
    original = TIDY["called by a guard"] + "\n\ndef enabled(p):\n    return guard_b(p)\n"
    assert rewritten(original).endswith("def enabled(p):\n    return guard_b(p)\n")


def test_base_class_that_is_already_rewritten(tmp_path):
    base = tmp_path / "base.py"
    base.write_text(rewritten((SAMPLES / "_node.py").read_text()))
    original = "from base import Node\n\n\nclass Process(Node):\n    c: int\n" + C_METHODS
    check(original, tmp_path / "main.py", order=["c", "size", "total"])


def test_caller_in_another_file_is_refused(tmp_path):
    node = (SAMPLES / "_node.py").read_text()
    calling = "        if self.guard_total():\n            pass\n        self.size = 1 +"
    (tmp_path / "base.py").write_text(node.replace("        self.size = 1 +", calling))
    done = attempt("from base import Node\n\n\nclass Process(Node):\n    pass\n", tmp_path / "m.py")
    assert "base.py:16 calls `guard_total`" in done.refusal


def test_assume_comment_follows_the_guard():
    original = module(
        guard_c="""
        def guard_c(p: Process) -> int:  # treeguard: assume correct-alone
            return pow(p.c, 3, 1000003) != pow(p.b, 3, 1000003)
        """,
        action_c="def action_c(p: Process) -> None:\n    p.c = p.b + 1000003",
    )
    result = rewritten(original)
    assert result.count("assume") == 1
    assert "def guard_c(p: Process) -> bool:  # treeguard: assume correct-alone\n" in result
    assert rewritten(result, undo=True) == original


@pytest.mark.parametrize(("families", "rules"), [(30, 1), (10, 3)])
def test_one_evaluation_is_linear(families, rules):
    namespace = {}
    exec(rewritten(chain(families, rules)), namespace)
    comparisons = []

    class Counted(int):
        def __ne__(self, other):
            comparisons.append(self)
            return int(self) != int(other)

    guards = [value for name, value in namespace.items() if name.startswith("guard_")]
    process = namespace["Process"]()
    worst = 0
    # Family `first` is the highest enabled one; then only the last, or all the rest.
    for first, rest, process.id in product(range(1, families + 2), (0, 1), range(rules)):
        value = 0
        for i in range(families + 1):
            value += i == first or (i > first and (rest or i == families))
            setattr(process, f"x{i}", Counted(value))
        for guard in guards:
            comparisons.clear()
            guard(process)
            worst = max(worst, len(comparisons))
    assert len(guards) <= worst <= 2 * len(guards)


@pytest.mark.parametrize(
    "value",
    [
        "1 - p.c",
        "{p.c} - {1}",
        "[x for x in (p.c,) if x != 1]",
        "{x: 0 for x in (p.c,) if x != 1}",
        "'wrong' if p.c != 1 else ''",
        "p if p.c != 1 else None",
        "p.c != 1 and p.children",
        "p.c > 1 or {p.c} - {1}",
        "[0] if p.c != 1 else []",
        "p.marks",
        "p.marks - {1}",
        "p.marks & {q.a for q in p.children}",
        "[x for x in p.marks if x > p.b]",
        "p.c != 1 and p.marks - {1}",
        "p.marks if p.parent else p.marks - {1}",
        "p.marks - {x for q in p.children for x in q.marks}",
        "[*p.marks] if p.parent else p.marks",
        "p.name",
    ],
)
def test_a_guard_may_return_any_value_for_its_truth(value):
    """With `and not ...` after it, such a guard gives True where it gave a set."""
    statement = "def action_c(p):\n    p.c, p.marks, p.name = 1, set(), ''"
    original = module(guard_c=f"def guard_c(p):\n    return {value}", action_c=statement)
    result = check(original.replace("c: int", "c: int; marks: set[int]; name: str"))
    assert "and not guard_b(p)" in result
    assert "wrapper" not in result
