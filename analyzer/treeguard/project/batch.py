"""Analyse many files: pass over the unrelated, reuse the cached, and share out the rest."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from treeguard.model.results import ModuleResult
from treeguard.project.cache import Cache
from treeguard.project.config import Config
from treeguard.project.files import Target
from treeguard.project.relevance import names_both_halves
from treeguard.project.single import Examined, invalid
from treeguard.project.workers import examine_all
from treeguard.source.text import Source, SourceError, decode

if TYPE_CHECKING:
    from treeguard.project.debugging import DebugOptions, DebugOutput


@dataclass(frozen=True)
class Analysed:
    result: ModuleResult
    source: Source | None
    """None if the file could not be read or decoded."""
    config: Config
    consulted: Collection[str]
    """The absolute paths at which its imports were looked for."""
    debug: DebugOutput | None = None
    """None if it was not asked for, the file was not read, or its worker was ended."""


def analyze_all(
    targets: Sequence[Target],
    cache: Cache | None = None,
    jobs: int | None = 1,
    debug: DebugOptions | None = None,
) -> list[Analysed]:
    """One entry per target that is an algorithm or must be one, in order."""
    contents: dict[int, bytes] = {}
    sources: dict[int, Source] = {}
    findings: dict[int, Examined] = {}
    for index, target in enumerate(targets):
        try:
            if (data := target.read()) is None:
                continue
            contents[index] = data
            source = sources[index] = decode(data, target.path)
            if cache and (cached := cache.load(source, target.config.source_roots)):
                findings[index] = cached
        except SourceError as error:
            findings[index] = Examined(invalid(target.path, error.diagnostic))

    missing = [index for index in sources if index not in findings]
    work = [(sources[index], targets[index].config.source_roots, debug) for index in missing]
    # The API uses no cache and asks for no workers: its caller does not expect a fork.
    may_fork = cache is not None or debug is not None or jobs != 1
    for position, finding in examine_all(work, jobs, may_fork=may_fork):
        findings[missing[position]] = finding
        if cache:
            cache.store(*work[position][:2], finding)

    analysed = []
    for index, finding in sorted(findings.items()):
        target, result = targets[index], finding.result
        if not (target.optional and index in contents and _unrelated(result, contents[index])):
            shown = tuple(d for d in result.diagnostics if d.rule not in target.config.ignore)
            result = replace(result, diagnostics=shown)
            analysed.append(
                Analysed(
                    result, sources.get(index), target.config, finding.consulted, finding.debug
                )
            )
    return analysed


def _unrelated(result: ModuleResult, data: bytes) -> bool:
    rules = {diagnostic.rule for diagnostic in result.diagnostics}
    unparsed = bool(rules & {"syntax-error", "too-large"})
    return "not-an-algorithm" in rules or (unparsed and not names_both_halves(data))
