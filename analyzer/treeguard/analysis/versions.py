"""A certificate must hold on every supported Python that can import the module."""

from __future__ import annotations

import ast
from dataclasses import replace

from treeguard.analysis.journal import new_journal
from treeguard.analysis.verdict import finished, judge
from treeguard.extract.declarations import declare
from treeguard.extract.obstacles import import_obstacle
from treeguard.extract.state.versions import Fork, Version
from treeguard.logic.terms import TermScope
from treeguard.model.diagnostics import Diagnostic, Note
from treeguard.model.results import Family, ModuleResult
from treeguard.source.imports import Importer
from treeguard.source.text import Source
from treeguard.source.versions import RUNNING, SUPPORTED


def on_every_version(
    result: ModuleResult, running: Version, source: Source, tree: ast.Module, importer: Importer
) -> ModuleResult:
    """Prove the certificate again with each other meaning that the module has, or withdraw it."""
    followed = [running]
    for minor in SUPPORTED if result.verdict == "certified" else ():
        is_new = all(version.parting_from(minor) for version in followed)
        if not is_new or not _parses(source, minor):
            continue
        journal = new_journal(minor)
        with TermScope():
            program = declare(source, tree, importer, minor)
            if import_obstacle(program):
                journal.cannot_import = True
                continue
            # No state is tried: the sandbox could only run it with this Python's meaning.
            other = judge(program, journal, search=False)
        followed.append(program.machine.imports.version)
        if not _confirms(other, result):
            return _withdrawn(result, other, minor, running.parting_from(minor))
    return result


def _parses(source: Source, minor: int) -> bool:
    try:
        ast.parse(source.text, feature_version=(3, min(minor, RUNNING)))
    except SyntaxError:
        return False
    return True


def _confirms(other: ModuleResult, result: ModuleResult) -> bool:
    return (
        other.verdict == "certified"
        and other.network == result.network
        and set(other.assumptions) <= set(result.assumptions)
        and (other.mutually_exclusive == "proved" or result.mutually_exclusive != "proved")
        and len(other.families) == len(result.families)
        and all(map(_is_as_good, other.families, result.families))
    )


def _is_as_good(other: Family, family: Family) -> bool:
    """Whether the bounds that were derived for `family` hold for `other`."""
    return (
        (other.name, other.writes) == (family.name, family.writes)
        and _reads(other) <= _reads(family)
        and other.idle_at_root >= family.idle_at_root
        and other.idle_at_leaf >= family.idle_at_leaf
    )


def _reads(family: Family) -> set[tuple[str, str]]:
    return {(read.variable, read.scope) for read in family.reads}


def _withdrawn(
    result: ModuleResult, other: ModuleResult, minor: int, forks: list[Fork]
) -> ModuleResult:
    first, *rest = forks
    message = (
        f"the proof does not carry over to Python 3.{minor}: "
        f"from 3.{first.minor} on, Python {first.change}"
    )
    causes = [*other.errors, *(d for d in other.diagnostics if d.rule == "assumption")]
    notes = [Note(d.location, f"on Python 3.{minor}: {d.message}") for d in causes[:1]]
    notes += [Note(x.location, f"from 3.{x.minor} on, Python {x.change}") for x in rest[:3]]
    unproved = Diagnostic("unproved", first.location, message, first.fix, tuple(notes))
    kept = [d for d in result.diagnostics if d.rule not in ("not-exclusive", "exclusion-unproved")]
    proved = {family.name for family in other.families if family.correct_alone == "proved"}
    families = tuple(
        family if family.name in proved else replace(family, correct_alone="unknown")
        for family in result.families
    )
    if result.mutually_exclusive == "proved" != other.mutually_exclusive:
        result = replace(result, mutually_exclusive="unknown")
    return finished(replace(result, families=families, bounds=None), [*kept, unproved])
