"""The rules: each one's name, flake8 code, and effect on the verdict."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["certified", "unknown", "rejected", "invalid"]
_WORST_FIRST: tuple[Verdict, ...] = ("invalid", "rejected", "unknown")


@dataclass(frozen=True, slots=True)
class Rule:
    name: str
    code: str
    verdict: Verdict | None
    """The best verdict that a module with this diagnostic can get; None for a warning."""

    @property
    def severity(self) -> Literal["error", "warning"]:
        return "error" if self.verdict else "warning"


RULES = {
    rule.name: rule
    for rule in (
        Rule("syntax-error", "TGD101", "invalid"),
        Rule("not-an-algorithm", "TGD102", "invalid"),
        Rule("unpaired-action", "TGD103", "invalid"),
        Rule("undeclared-variable", "TGD104", "invalid"),
        Rule("bad-declaration", "TGD105", "invalid"),
        Rule("unreadable-file", "TGD106", "invalid"),
        Rule("too-large", "TGD107", "invalid"),
        Rule("internal-error", "TGD108", "invalid"),
        Rule("nonlocal-read", "TGD201", "rejected"),
        Rule("foreign-write", "TGD202", "rejected"),
        Rule("constant-write", "TGD203", "rejected"),
        Rule("impure-guard", "TGD204", "rejected"),
        Rule("raises", "TGD205", "rejected"),
        Rule("out-of-domain", "TGD206", "rejected"),
        Rule("undirected-family", "TGD207", "rejected"),
        Rule("causality-cycle", "TGD208", "rejected"),
        Rule("not-correct-alone", "TGD209", "rejected"),
        Rule("opaque-code", "TGD301", "unknown"),
        Rule("unproved", "TGD302", "unknown"),
        Rule("not-exclusive", "TGD401", None),
        Rule("assumption", "TGD402", None),
        Rule("unused-comment", "TGD403", None),
        Rule("stale-priorities", "TGD404", None),
        Rule("exclusion-unproved", "TGD405", None),
    )
}


def verdict_of(rules: Iterable[str]) -> Verdict:
    """The verdict of a module that has diagnostics of these rules."""
    found = {RULES[name].verdict for name in rules}
    return next((verdict for verdict in _WORST_FIRST if verdict in found), "certified")
