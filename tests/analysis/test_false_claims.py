"""Modules on which a wrong model would make a false claim, and the runs that contradict it."""

import itertools
import json
import runpy
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.analysis.support import analyse, module, rules
from tests.samples import ROOT, verdicts
from treeguard.extract.state.registry import PASS_THROUGH

FOLDER = ROOT / "fixtures" / "false_claims"
NOT_CORRECT_ALONE, OUT_OF_DOMAIN = {"not-correct-alone"}, {"out-of-domain"}
UNPROVED, OPAQUE = {"unproved"}, {"opaque-code"}
# The rules that each must get. Where they leave it `unknown`, the search misses the rare state.
BROKEN = {
    "cache_mixes_classes": UNPROVED,
    "copysign_set": UNPROVED,
    "float_set_len": OUT_OF_DOMAIN,
    "format_collision": UNPROVED,
    "fresh_exclusive": OPAQUE,
    "groupby_collision": NOT_CORRECT_ALONE,
    "maxlen_escape": NOT_CORRECT_ALONE,
    "member_in_int": OPAQUE,
    "next_dupes": NOT_CORRECT_ALONE,
    "nt_filter_eq": NOT_CORRECT_ALONE,
    "round_large": UNPROVED,
    "set_and_intenum": OUT_OF_DOMAIN,
    "set_and_takes_strings": OPAQUE,
    "set_iand": OUT_OF_DOMAIN,
    "set_of_fresh_objects": OPAQUE,
    "sorted_member_tie": NOT_CORRECT_ALONE,
}
CORNERS = json.loads((FOLDER / "corners" / "verdicts.json").read_text())
ENDLESS = ("chain_filtered_islice", "zip_colours")


def text_of(name):
    return (FOLDER / f"{name}.py").read_text(encoding="utf-8")


def shown(name):
    return runpy.run_path(str(FOLDER / f"{name}.py"))["show"]()


@pytest.mark.parametrize("name", BROKEN)
def test_what_a_run_contradicts_is_not_proved(name):
    # Whether these two show depends on addresses. The conformance test fixes the hashes.
    assert "fresh" in name or shown(name)
    assert rules(analyse(text_of(name))) == BROKEN[name]
    proofs = analyse(text_of(name), search=False)
    assert proofs.verdict == "unknown"
    assert len(proofs.families) == 1 or proofs.mutually_exclusive == "unknown"


@pytest.mark.parametrize("name", CORNERS)
def test_a_corner_has_its_verdict_and_the_proofs_alone_agree_with_the_run(name):
    # From 3.14 on, Python evaluates no annotation unasked; only older versions show these faults.
    is_lazy = "annotation_raises" in name and sys.version_info >= (3, 14)
    assert bool(shown(f"corners/{name}")) != is_lazy
    result = analyse(text_of(f"corners/{name}"))
    expected = "unknown unproved" if is_lazy else CORNERS[name]
    assert " ".join([result.verdict, *sorted(rules(result))]) == expected
    if name.startswith("reject_"):
        assert result.verdict != "rejected"
    else:
        proofs = analyse(text_of(f"corners/{name}"), search=False)
        assert proofs.verdict == "unknown" or proofs.assumptions
        assert len(proofs.families) < 3 or proofs.mutually_exclusive == "unknown"


def test_every_corner_is_listed():
    assert {path.stem for path in (FOLDER / "corners").glob("*.py")} == CORNERS.keys()


@pytest.mark.parametrize("name", ENDLESS)
def test_a_guard_that_may_spin_is_only_assumed_to_end(name):
    assert shown(name)
    [assumption] = analyse(text_of(name)).assumptions
    assert "assumed that this ends" in assumption


def test_a_helper_is_followed_under_its_callers_test():
    assert shown("helper_far_read")
    result = analyse(text_of("helper_far_read"))
    assert (result.verdict, rules(result)) == ("certified", set())


def test_a_far_read_that_no_run_shows_is_no_rejection():
    """The analysis cannot trace this test back to the pointer."""
    text = text_of("helper_far_read").replace("q.ptr is p)", "[q.ptr].count(p) * 2 > 1)")
    assert rules(analyse(text)) == UNPROVED
    assert "nonlocal-read" in rules(analyse(text.replace("> 1)", ">= 0)")))


def test_a_guard_that_is_kept_in_a_list_is_the_same_there_after_the_rewrite():
    assert shown("rewrite_registered_guard") is False


def test_squaring_ten_times_meets_a_limit_that_is_named():
    [message] = analyse(text_of("slow_squares")).errors
    assert message.rule == "unproved"
    assert "limit of degree" in message.message


def test_a_write_whose_every_target_is_forbidden_is_a_rejection_without_a_run():
    statement = "[p.fixed, *(q.xs for q in p.children)][p.x].clear(); eval('1')"
    text = module("p.x == 0", statement, fields="x: int; xs: list[int]; fixed: Final[list[int]]")
    assert "foreign-write" in rules(analyse(text))


def test_a_package_is_run_on_the_way_to_its_module(project, analyze):
    files = {"settings/values.py": "RESET = 0\n", "settings/__init__.py": ""}
    text = module("p.x != 0", "p.x = RESET", "from settings.values import RESET")
    project({**files, "algorithm.py": text})
    assert verdicts(analyze("algorithm.py")) == {"algorithm.py": "certified"}
    project({"settings/__init__.py": "from . import values\nvalues.RESET = 1\n"})
    assert verdicts(analyze("algorithm.py")) == {"algorithm.py": "rejected"}


def test_a_read_in_a_special_method_that_the_library_calls_gives_the_direction():
    [family] = analyse(text_of("dropwhile_skips_truth")).families
    assert family.direction == "bottom-up"


def test_any_callable_is_a_guard():
    result = analyse(text_of("callable_tuple_action_ignored"))
    assert [(edge.source, edge.target) for edge in result.causality.edges] == [("B", "A")]


def test_an_import_for_type_checkers_changes_nothing(project, analyze):
    before = "import config\nif TYPE_CHECKING:\n    from shapes import Count"
    text = module("p.x != 0", "p.x = config.RESET", before, fields="x: Count")
    shapes = "import config\nconfig.RESET = 0\nCount = int\n"
    project({"algorithm.py": text, "config.py": "RESET = 1\n", "shapes.py": shapes})
    assert verdicts(analyze("algorithm.py")) == {"algorithm.py": "rejected"}
    project({"config.py": "RESET = 0\n", "shapes.py": shapes.replace("0", "1")})
    assert verdicts(analyze("algorithm.py")) == {"algorithm.py": "certified"}


@pytest.mark.parametrize(
    "start",
    [
        "from .values import RESET\nclass values: RESET = 1",
        "class values: RESET = 1\nfrom .values import RESET",
        "class values: RESET = 1",
    ],
)
def test_a_submodule_is_bound_in_its_package_when_it_is_first_loaded(project, analyze, start):
    text = module("p.x != 0", "p.x = settings.values.RESET", "import settings.values")
    files = {"settings/values.py": "RESET = 0\n", "settings/__init__.py": start}
    project({**files, "algorithm.py": text})
    real = [sys.executable, "-c", "import settings.values; exit(settings.values.RESET)"]
    is_zero = subprocess.run(real, check=False).returncode == 0
    assert (verdicts(analyze("algorithm.py"))["algorithm.py"] == "certified") == is_zero


DEMOS = {
    "linked_by_constructor": """
        class Node:
            def __init__(self, *children):
                self.parent, self.children = None, list(children)
                for child in children:
                    child.parent = self
        demo = Node(Node(Node(), Node()), Node(Node(Node())))
    """,
    "run_by_hand": """
        class Node:
            def __init__(self, k):
                self.k, self.span, self.children = k, (0, 0), []
        top, *leaves = map(Node, [4, 9, -2])
        top.children.extend(leaves)
        for q in (*leaves, top):
            q.span = min([q.k] + [c.span[0] for c in q.children]), q.k
    """,
}


@pytest.mark.parametrize("name", DEMOS)
def test_a_demo_whose_objects_nest_without_end_meets_a_counted_limit(project, analyze, name):
    project({"algorithm.py": module("p.x != 0", "p.x = 0", after=DEMOS[name])})
    assert verdicts(analyze("algorithm.py")) == {"algorithm.py": "certified"}


NEW_LISTS = "([x] for x in p.xs)"
PASSED_ON = {
    "enumerate": f"(row for _, row in enumerate({NEW_LISTS}))",
    "filter": f"filter(None, {NEW_LISTS})",
    "map": "map(lambda x: [x], p.xs)",
    "zip": f"(row for row, _ in zip({NEW_LISTS}, p.xs))",
    "itertools.chain": f"itertools.chain({NEW_LISTS}, {NEW_LISTS})",
    "itertools.compress": f"itertools.compress({NEW_LISTS}, p.xs)",
    "itertools.filterfalse": f"itertools.filterfalse(lambda row: not row, {NEW_LISTS})",
    "itertools.islice": f"itertools.islice({NEW_LISTS}, 5)",
    "itertools.starmap": "itertools.starmap(lambda i, x: [x], enumerate(p.xs))",
    "itertools.takewhile": f"itertools.takewhile(len, {NEW_LISTS})",
    "itertools.dropwhile": f"itertools.dropwhile(lambda row: not row, {NEW_LISTS})",
}


@pytest.mark.parametrize("name", sorted(PASS_THROUGH))
def test_a_loop_may_change_what_an_iterator_gives_only_once(name):
    rows = list(eval(PASSED_ON[name], {"itertools": itertools, "p": SimpleNamespace(xs=[7, 7, 7])}))
    assert len(set(map(id, rows))) == len(rows) >= 3
    statement = f"for row in {PASSED_ON[name]}:\n    row.append(0)\np.x = 0"
    assert analyse(module("p.x != 0", statement)).verdict == "certified"


RECORD = "from dataclasses import dataclass\n@dataclass({})\nclass R:\n    a: int\n"
UNDRAWABLE = {
    "set[R]": RECORD.format(""),
    "frozenset[R]": RECORD.format("frozen=True") + "    def __hash__(self): return self.a",
    "list[S]": RECORD.format("") + "class S(R):\n    a = property(lambda self: 1)",
    "list[Annotated[int, range(0)]]": "",
}


@pytest.mark.parametrize("domain", UNDRAWABLE)
def test_a_domain_whose_values_cannot_be_made_is_opaque(domain):
    fields = f"x: int; held: {domain}"
    text = module("p.x != len(p.held)", "p.x = 0", UNDRAWABLE[domain], fields=fields)
    [message] = analyse(text).errors
    assert (message.rule, "the domain of `held`" in message.message) == ("opaque-code", True)


def test_checking_a_domain_runs_no_equality_of_the_module():
    before = "import enum\nclass E(enum.Enum):\n    A, B = 1, 2\n    def __eq__(a, b): return a.x"
    text = module("p.e is not E.A", "p.e = E.A", before, fields="e: E")
    assert analyse(text).verdict == "certified"
