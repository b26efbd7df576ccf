"""The rules' documentation: for the terminal, for SARIF viewers, and as docs/rules.md."""

from __future__ import annotations

from treeguard.model.rules import RULES, Rule
from treeguard.report.page import Page, wrapped

_MARKDOWN_WIDTH = 100
_INTRODUCTION = """\
<!-- Generated: python -m treeguard.report.rules > docs/rules.md -->

# Rules

Every message names one of these rules, and `treeguard explain RULE` prints its section. Where
several apply to a module, `invalid` beats `rejected`, which beats `unknown`. A warning leaves the
verdict alone, and fails a run only under `--strict`.

`rejected` means outside the class of acyclic strategies. The conditions are sufficient, not
necessary, so a rejected algorithm may still stabilize.

`# treeguard: ignore[rule-name]` hides a message on its line, and never changes a verdict. The codes
are for flake8. The tests run every example on this page.
"""


def overview(page: Page) -> list[str]:
    lines = []
    for rule in RULES.values():
        lines.append(_heading(rule, page))
        lines += page.paragraph(rule.summary, indent=2)
    return [*lines, "", "`treeguard explain RULE` says more, with a wrong and a right example."]


def explanation(rule: Rule, page: Page) -> list[str]:
    lines = [_heading(rule, page)]
    for text in (rule.summary, rule.why, f"Fix: {rule.fix}"):
        lines += ["", *page.paragraph(text)]
    if rule.example:
        wrong, right = rule.wrong.splitlines(), rule.right.splitlines()
        lines += _example("Wrong:", wrong, right, "red", page)
        lines += _example("Right:", right, wrong, "green", page)
    return lines


def markdown(rule: Rule) -> str:
    prose = (f"`{rule.code}`, {_effect(rule)}. {rule.summary}", rule.why, f"**Fix.** {rule.fix}")
    blocks = ["\n".join(wrapped(text, _MARKDOWN_WIDTH)) for text in prose]
    if rule.example:
        blocks += ["Wrong:", f"```{rule.language}\n{rule.wrong}```"]
        blocks += ["Right:", f"```{rule.language}\n{rule.right}```"]
    return "\n\n".join(blocks) + "\n"


def manual_page() -> str:
    table = "| rule | code | verdict | when |\n| --- | --- | --- | --- |\n" + "".join(
        f"| [`{r.name}`](#{r.name}) | {r.code} | {_effect(r)} | {r.summary} |\n"
        for r in RULES.values()
    )
    sections = (f"## {rule.name}\n\n{markdown(rule)}" for rule in RULES.values())
    return "\n".join([_INTRODUCTION, table, *sections])


def _heading(rule: Rule, page: Page) -> str:
    return f"{page.paint(rule.name, 'bold')} ({rule.code}, {_effect(rule)})"


def _effect(rule: Rule) -> str:
    return rule.verdict or "warning"


def _example(title: str, code: list[str], other: list[str], style: str, page: Page) -> list[str]:
    """The lines that the other version lacks stand out in colour."""
    shown = [f"    {page.paint(line, '' if line in other else style)}".rstrip() for line in code]
    return ["", page.paint(title, "bold"), "", *shown]


if __name__ == "__main__":
    print(manual_page(), end="")
