"""Every example of a rule is run, and `explain` and docs/rules.md show the same ones."""

import os
import subprocess
import sys

import pytest

from tests.samples import ROOT
from treeguard import analyze_source, rewrite_source
from treeguard.model.rules import RULES
from treeguard.report.rules import manual_page

MODULES = [name for name, rule in RULES.items() if rule.example and rule.language == "python"]
SCRIPTS = [name for name, rule in RULES.items() if rule.language == "sh"]
# This warning only ever explains another fault.
ALONGSIDE = {"stale-priorities": {"causality-cycle"}}


def shell(script, folder):
    prelude = 'treeguard() { "$PYTHON" -m treeguard "$@"; }\n'
    environment = os.environ | {"PYTHON": sys.executable}
    return subprocess.run(
        ["sh", "-ec", prelude + script], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("name", MODULES)
def test_wrong_example_breaks_its_rule_and_no_other(name):
    result = analyze_source(RULES[name].wrong)
    assert {d.rule for d in result.diagnostics} == {name, *ALONGSIDE.get(name, ())}
    assert all(d.message and d.fix for d in result.diagnostics)
    if name not in ALONGSIDE:
        assert result.verdict == (RULES[name].verdict or "certified")


@pytest.mark.parametrize("name", MODULES)
def test_right_example_is_certified_without_a_word(name):
    result = analyze_source(RULES[name].right)
    assert (result.verdict, result.diagnostics, result.assumptions) == ("certified", (), ())


@pytest.mark.parametrize("name", SCRIPTS)
def test_shell_example(tmp_path, name):
    wrong = shell(RULES[name].wrong, tmp_path)
    assert (wrong.returncode, wrong.stdout.count(f"error[{name}]")) == (2, 1)
    assert shell(RULES[name].right, tmp_path).returncode == 0


def test_the_rewrite_turns_the_stale_example_into_the_right_one():
    rule = RULES["stale-priorities"]
    assert rewrite_source(rule.wrong).text == rule.right


def test_only_a_fault_of_treeguard_has_no_example():
    assert RULES.keys() - {*MODULES, *SCRIPTS} == {"internal-error"}


def test_codes_are_distinct():
    assert len({rule.code for rule in RULES.values()}) == len(RULES)


def test_the_manual_page_is_up_to_date():
    assert (ROOT / "docs/rules.md").read_text(encoding="utf-8") == manual_page()


def test_explain_lists_every_rule(cli):
    done = cli("explain")
    headings = [line.split()[0] for line in done.stdout.splitlines() if "(TGD" in line]
    assert (done.status, headings) == (0, list(RULES))


@pytest.mark.parametrize("name", MODULES)
def test_explain_prints_examples_that_can_be_copied(cli, name):
    examples = cli("explain", name).stdout.partition("\nWrong:\n\n")[2].split("\nRight:\n\n")
    copied = ["".join(f"{line[4:]}\n" for line in text.splitlines()) for text in examples]
    assert copied == [RULES[name].wrong, RULES[name].right]


@pytest.mark.parametrize("word", ["TGD209", "tgd209", "NOT_CORRECT_ALONE"])
def test_explain_takes_a_code_or_another_spelling(cli, word):
    assert cli("explain", word).stdout.startswith("not-correct-alone (TGD209, rejected)\n")


def test_explain_suggests_the_nearest_rule(cli):
    done = cli("explain", "causal-cycle")
    assert (done.status, done.stdout) == (2, "")
    assert "Did you mean `causality-cycle`?" in done.stderr
