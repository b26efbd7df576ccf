"""The author goes on editing a rewritten module."""

import re

import pytest

from tests.rewrite.guards import TIDY
from tests.rewrite.support import PARTS, SAMPLES, assert_transformed, attempt, module, rewritten
from treeguard.rewrite.document import Document
from treeguard.rewrite.recognise import recognise
from treeguard.source.comments import directives
from treeguard.source.text import read


def added(text):
    family = "def guard_d(p):\n    return p.d != 0\n\n\ndef action_d(p):\n    p.d = 0\n\n\n"
    return text.replace("def guard_a", family + "def guard_a").replace(
        "c: int\n", "c: int\n    d: int\n"
    )


def renamed_everywhere(text):
    return text.replace("guard_a", "guard_z").replace("action_a", "action_z")


def renamed_definitions(text):
    return re.sub(r"def (guard|action)_[ac]", lambda match: match[0] + "2", text)


def removed(text):
    return text.replace(f"{PARTS['guard_a']}\n\n\n{PARTS['action_a']}\n\n\n", "")


def reversed_dependency(text):
    return text.replace("len(p.children)", "p.b").replace("= p.a\n", "= 0\n")


EDITS = [added, renamed_everywhere, renamed_definitions, removed, reversed_dependency]


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("style", ["plain", "several results"])
def test_priorities_are_derived_afresh(style, edit):
    original = TIDY[style]
    assert edit(original) != original
    assert rewritten(edit(rewritten(original))) == rewritten(edit(original))


def test_clauses_go_when_one_family_is_left():
    two = module(guard_c="", action_c="")
    assert rewritten(removed(rewritten(two))) == removed(two)


def test_new_caller_keeps_the_old_meaning():
    def edit(text):
        return text.replace("p.c = 1", "p.c = 1 + (p.b != p.a and not guard_b(p))")

    result = rewritten(edit(rewritten(module())))
    assert "not wants_b(p))" in result
    assert_transformed(edit(module()), result, configurations=10)


def test_authors_operands_and_comments_among_the_clauses_survive():
    edited = rewritten(module()).replace(
        "and not guard_a(p)\n        and not guard_b(p)\n",
        "and not guard_a(p)  # mine\n        and not guard_b(p)\n        and p.id >= 0\n",
    )
    undone = rewritten(edited, undo=True)
    assert "return (\n        p.c != 1\n        # mine\n        and p.id >= 0\n    )\n" in undone


def test_marker_whose_clause_was_deleted():
    text = rewritten(module())
    text = text.replace("    if guard_a(p):\n        return False\n", "")
    text = re.sub(r" +and not guard_.\(p\)\n", "", text)
    assert rewritten(text, undo=True) == module()
    assert rewritten(text) == rewritten(module())


def test_edited_wrapper_is_refused():
    text = rewritten(TIDY["number"]).replace("bool(wants_c(p))", "p.id > 0 and wants_c(p)")
    for undo in (False, True):
        done = attempt(text, undo=undo)
        assert "has been edited" in done.refusal
        assert done.text == text


def test_undo_needs_no_certificate():
    def break_it(text):
        return text.replace("p.c = 1", "p.c += 1")

    broken = break_it(rewritten(module()))
    assert "rejected" in attempt(broken).refusal
    assert rewritten(broken, undo=True) == break_it(module())


def analysed(cli, text):
    (result,) = cli("analyze", "-", "--format", "json", stdin=text).json["modules"]
    return result, {diagnostic["rule"]: diagnostic for diagnostic in result["diagnostics"]}


@pytest.mark.parametrize("edit", [renamed_definitions, removed, reversed_dependency])
def test_analyze_blames_stale_clauses(cli, edit):
    text = edit(rewritten(module()))
    result, rules = analysed(cli, text)
    assert result["verdict"] == "rejected"
    assert (
        text.splitlines()[rules["stale-priorities"]["line"] - 1]
        == "    # treeguard: priority clause"
    )


def test_analyze_does_not_blame_clauses_for_the_authors_fault(cli):
    result, rules = analysed(cli, rewritten(module()).replace("p.c = 1", "p.c += 1"))
    assert (result["verdict"], list(rules)) == ("rejected", ["not-correct-alone"])


def test_analyze_does_not_trust_a_marker(cli):
    text = rewritten(module()).replace("        and not guard_b(p)\n", "")
    result, rules = analysed(cli, text)
    assert (result["mutually_exclusive"], list(rules)) == ("refuted", ["not-exclusive"])


@pytest.mark.parametrize("form", ["early_return", "renamed", "alias"])
def test_every_marker_is_a_directive_that_analyze_knows(form):
    source = read(str(SAMPLES / f"{form}.py"))
    found = directives(source)
    assert {directive.kind for directive in found} == {"priority"}
    assert [x.location.line for x in found] == [mark.line for mark in recognise(Document(source))]


def test_a_comment_after_a_marker_is_the_authors():
    text = rewritten(module()).replace("priority clause", "priority clause  # mine", 1)
    assert rewritten(text) == text
    assert rewritten(text, undo=True) == module().replace(
        "    return p.b", "    # mine\n    return p.b"
    )
