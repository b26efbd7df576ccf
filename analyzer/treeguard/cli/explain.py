"""`treeguard explain`."""

from __future__ import annotations

from typing import Annotated

import typer

from treeguard.cli.console import CommandError, use_colour, write
from treeguard.model.rules import RULES
from treeguard.project.config import rule_named, suggestion
from treeguard.report.page import Page
from treeguard.report.rules import explanation, overview


def _complete(incomplete: str) -> list[tuple[str, str]]:
    return [(name, rule.summary) for name, rule in RULES.items() if name.startswith(incomplete)]


def explain(
    rule: Annotated[
        str | None,
        typer.Argument(
            metavar="[RULE]",
            autocompletion=_complete,
            help="A name such as not-correct-alone, or a code such as TGD209.",
        ),
    ] = None,
) -> None:
    """Explain a rule, with a wrong and a right example.

    Without RULE, lists them all.
    """
    page = Page(colour=use_colour())
    if rule is None:
        lines = overview(page)
    elif name := rule_named(rule.lower().replace("_", "-")) or rule_named(rule.upper()):
        lines = explanation(RULES[name], page)
    else:
        raise CommandError(f"there is no rule {rule!r}. {suggestion(rule, RULES)}")
    write("\n".join(lines) + "\n")
