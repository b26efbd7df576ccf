"""Why a command whose standard output is a file's content could not do its job."""

from __future__ import annotations

import sys
from dataclasses import replace

from treeguard.cli.console import Status, status_of, use_colour
from treeguard.model.results import ModuleResult
from treeguard.report import render
from treeguard.source.text import Source


def show_faults(result: ModuleResult, source: Source | None) -> Status:
    """Report on standard error, without the warnings, and give the verdict's exit status."""
    sources = {source.path: source} if source else {}
    errors_only = replace(result, diagnostics=result.errors)
    sys.stderr.write(render([errors_only], colour=use_colour(sys.stderr), sources=sources))
    return status_of(result)
