"""What `treeguard analyze` does, once its command line is read."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from treeguard.cli.console import CommandError, Status, status_of, tell, use_colour, write
from treeguard.model.results import ModuleResult
from treeguard.project.batch import Analysed, analyze_all
from treeguard.project.cache import Cache
from treeguard.project.files import collect
from treeguard.report import FORMATS, render

if TYPE_CHECKING:
    from treeguard.project.debugging import DebugOptions


@dataclass(frozen=True)
class Request:
    paths: Sequence[str]
    format: str = "text"
    topology: str | None = None
    root: str | None = None
    strict: bool = False
    skip_unrelated: bool = False
    dependents: bool = False
    no_cache: bool = False
    jobs: int | None = None
    debug: bool = False
    dump_smt: str | None = None

    def run(self) -> Status:
        self._validate()
        targets = collect(self.paths, skip_unrelated=self.skip_unrelated)
        debug = self._prepare_debug()
        cache = None if self.no_cache or debug else Cache()
        if self.dependents:
            from treeguard.project.dependents import analyze_with_dependents

            analysed = analyze_with_dependents(targets, self.paths, cache, self.jobs, debug)
        else:
            analysed = analyze_all(targets, cache, self.jobs, debug)
        failures = self._deliver_debug(analysed) if debug else []
        results = [each.result for each in analysed]
        statuses = [status_of(x.result, strict=self.strict or x.config.strict) for x in analysed]
        failures += self._add_network_bounds(results)

        if results or self.format != "text":
            sources = {each.source.path: each.source for each in analysed if each.source}
            colour, encoding = use_colour(), sys.stdout.encoding
            write(render(results, self.format, colour=colour, sources=sources, encoding=encoding))
        for failure in failures:
            tell(f"treeguard: {failure}")
        return Status.ERROR if failures else max(statuses, default=Status.OK)

    def _validate(self) -> None:
        if not self.paths and not self.dependents:
            raise CommandError("give a PATH: a file, a folder such as `.`, or - for standard input")
        if self.format not in FORMATS:
            raise CommandError(f"--format is one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.root is not None and self.topology is None:
            raise CommandError("--root needs --topology")

    def _prepare_debug(self) -> DebugOptions | None:
        if not self.debug and self.dump_smt is None:
            return None
        from treeguard.cli.debugging import prepare_folder
        from treeguard.project.debugging import DebugOptions

        if self.dump_smt is not None:
            prepare_folder(self.dump_smt)
        return DebugOptions(text=self.debug, queries=self.dump_smt is not None)

    def _deliver_debug(self, analysed: Sequence[Analysed]) -> list[str]:
        """Show the text and save the queries, and say what could not be saved."""
        from treeguard.cli.debugging import save_queries, show_debug

        show_debug(analysed, text=self.debug)
        return save_queries(analysed, self.dump_smt) if self.dump_smt else []

    def _add_network_bounds(self, results: list[ModuleResult]) -> list[str]:
        """Fill in `on_network`, and say why the topology cannot be used where it cannot."""
        if self.topology is None:
            return []
        from treeguard.run.topology import TopologyError, load_network
        from treeguard.strategy import on_network

        misfits = []
        # With nothing certified the topology is still read, so that a mistake in it is reported.
        kinds = [r.network for r in results if r.verdict == "certified"] or ["forest"]
        for kind in dict.fromkeys(kinds):
            try:
                network = load_network(self.topology, kind, self.root).network
            except TopologyError as error:
                misfits.append(str(error))
                continue
            for index, result in enumerate(results):
                if result.verdict == "certified" and result.network == kind:
                    results[index] = replace(result, on_network=on_network(result, network))
        return list(dict.fromkeys(misfits))
