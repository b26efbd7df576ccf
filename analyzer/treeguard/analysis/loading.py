"""A definition that this Python refuses, seen when the module is rebuilt for the search."""

from __future__ import annotations

import traceback

from treeguard.extract.declarations import Program
from treeguard.extract.obstacles import cannot_import
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.prove.search.sandbox import Sandbox, UnusableError
from treeguard.source.versions import RUNNING

# The sandbox drops annotations, and these change what `@dataclass` accepts.
_MARKERS = ("KW_ONLY", "InitVar")


def failure_to_load(program: Program) -> Diagnostic | None:
    m = program.machine
    texts = [module.source.text for module in m.imports.modules.values()]
    if m.imports.failures or any(marker in text for text in texts for marker in _MARKERS):
        return None  # What was left out may be the cause.
    try:
        Sandbox(program)
    except UnusableError as unusable:
        error = unusable.__cause__
        if isinstance(error, TypeError | ValueError | RuntimeError):
            for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
                if (path := frame.f_code.co_filename) in m.imports.modules:
                    at = Location(path, line, 1, line, 2)
                    fix = "Correct it, or run treeguard under the Python that it is written for."
                    why = f"this raises {type(error).__name__}: {error}"
                    return cannot_import(RUNNING, at, why, fix)
    return None
