"""Tell from its bytes alone that a file is no algorithm. Most files end here, unparsed."""

from __future__ import annotations

import re

from treeguard.source.wide import wide_encoding

# The look-behind comes second, so that the search can skip ahead to the literal.
_GUARD = re.compile(r"guard_(?<!\wguard_)\w")
_ACTION = re.compile(r"action_(?<!\waction_)\w")
_DEFINED_GUARD = re.compile(r"def\s+guard_(\w+)")
_STATE_CLASS = re.compile(r"class\s+Process\b")
# A module may get one half of each pair, or all of them, from another module.
_BORROWS = re.compile(r"import\s*\*|class\s+\w+\s*\(\s*\w")
_DECLARES = re.compile(r"NETWORK(?<![^\r\n]NETWORK)\s*[:=]|class\s+Process\s*\(")


def may_be_algorithm(data: bytes) -> bool:
    """False only where the analysis need not be asked."""
    text = _text(data)
    halves = bool(_GUARD.search(text)) + bool(_ACTION.search(text))
    if halves == 1:
        return bool(_STATE_CLASS.search(text) or _BORROWS.search(text))
    return halves == 2 or bool(_DECLARES.search(text) and _BORROWS.search(text))


def defines_pair(data: bytes) -> bool:
    """Whether the text plainly has a guard and its statement, as most algorithms do."""
    text = _text(data)
    guard = _DEFINED_GUARD.search(text)
    return guard is not None and f"def action_{guard[1]}(" in text


def names_both_halves(data: bytes) -> bool:
    """Whether a file that does not parse counts as an algorithm."""
    text = _text(data)
    return bool(_GUARD.search(text) and _ACTION.search(text))


def _text(data: bytes) -> str:
    text = data.decode(wide_encoding(data) or "utf-8-sig", "replace")
    if text.isascii():
        return text
    import unicodedata

    # Python reads names in this form. A letter of another code page must stay a letter.
    return unicodedata.normalize("NFKC", text).replace("\ufffd", "x")
