"""The rules: each one's name, flake8 code, effect on the verdict, and documentation.

To add one, add a `Rule` to the file of its verdict, and run `python -m treeguard.report.rules` to
print docs/rules.md afresh. Its example becomes a test.
"""

from __future__ import annotations

from collections.abc import Iterable

from treeguard.model.rules.invalid import INVALID
from treeguard.model.rules.rejected import REJECTED
from treeguard.model.rules.rule import Rule, Verdict
from treeguard.model.rules.unknown import UNKNOWN
from treeguard.model.rules.warnings import WARNINGS

__all__ = ["RULES", "Rule", "Verdict", "verdict_of"]

RULES = {rule.name: rule for rule in (*INVALID, *REJECTED, *UNKNOWN, *WARNINGS)}
_WORST_FIRST: tuple[Verdict, ...] = ("invalid", "rejected", "unknown")


def verdict_of(rules: Iterable[str]) -> Verdict:
    """The verdict of a module that has diagnostics of these rules."""
    found = {RULES[name].verdict for name in rules}
    return next((verdict for verdict in _WORST_FIRST if verdict in found), "certified")
