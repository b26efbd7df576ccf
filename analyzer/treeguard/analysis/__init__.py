"""From a module's source to its verdict."""

from __future__ import annotations

import warnings

from treeguard.analysis.journal import new_journal
from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.model.results import ModuleResult
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import Source, SourceError

_SKETCH = (
    "An algorithm has a class `Process` with annotated variables, and pairs such as "
    "`def guard_X(p): return p.x != 0` and `def action_X(p): p.x = 0`."
)


def analyze_source(source: Source, importer: Importer, search: bool = True) -> ModuleResult:
    """Without `search`, no state is tried, so nothing but the proofs stands behind a verdict."""
    try:
        tree = check(source)
    except SourceError as error:
        return ModuleResult(source.path, "invalid", (error.diagnostic,))
    # The engine and libcst take a while to load, and most files never need them.
    from treeguard.analysis.verdict import judge
    from treeguard.analysis.versions import on_every_version
    from treeguard.extract.declarations import declare
    from treeguard.logic.terms import TermScope

    # Newer versions warn of `~True` and the like. In a tried state, that is no output and no fault.
    with warnings.catch_warnings(action="ignore"):
        with TermScope():
            program = declare(source, tree, importer)
            result = judge(program, new_journal(), search=search) if program.is_algorithm else None
        if result:
            return on_every_version(result, program.machine.imports.version, source, tree, importer)
    message = "there is no `guard_X` and `action_X` pair here"
    unrelated = Diagnostic("not-an-algorithm", Location(source.path, 1, 1, 1, 2), message, _SKETCH)
    return ModuleResult(source.path, "invalid", (unrelated,))
