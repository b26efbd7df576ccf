"""Modules whose meaning depends on the version, and what running them here shows."""

import sys
import warnings
from textwrap import dedent
from types import ModuleType

from treeguard.source.versions import RUNNING, SUPPORTED

_VERDICTS = {"c": "certified", "u": "unknown", "r": "rejected", "i": "invalid"}


def here(letters):
    """The verdict on this Python, from one letter for each. A capital adds `import-fails`."""
    letter = letters[SUPPORTED.index(min(RUNNING, SUPPORTED[-1]))]
    return _VERDICTS[letter.lower()], letter.isupper()


def outcome(result):
    return result.verdict, any(each.rule == "import-fails" for each in result.diagnostics)


def module(before="", value="p.a", fields="a: Annotated[int, range(4)]", after=""):
    """Without `from __future__ import annotations`."""
    members = "".join(f"    {line}\n" for line in (*dedent(fields).splitlines(), "x: int"))
    return (
        "from typing import TYPE_CHECKING, Annotated, Final, Literal, NamedTuple, cast\n"
        "from dataclasses import dataclass\n"
        "from enum import Enum, IntEnum\n"
        "from functools import cache, partial\n"
        f"{dedent(before)}\nclass Process:\n{members}{dedent(after)}\n"
        f"def guard_A(p):\n    return p.x != ({value})\n"
        f"def action_A(p):\n    p.x = {value}\n"
    )


def imported(text):
    """The real module; None if this Python cannot import it."""
    real = sys.modules["by_version"] = ModuleType("by_version")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(compile(text, "by_version.py", "exec"), vars(real))
    except Exception:
        return None
    finally:
        del sys.modules["by_version"]
    return real


def fails(real, values):
    """Whether, for one of these values of `a`, the action raises or does not settle `x`."""
    for value in values:
        p = object.__new__(real.Process)
        p.a, p.x = value, -1
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                real.guard_A(p)
                real.action_A(p)
                if real.guard_A(p) or not isinstance(p.x, int):
                    return True
        except Exception:
            return True
    return False
