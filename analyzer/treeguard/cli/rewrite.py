"""`treeguard rewrite`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import typer

from treeguard.cli.console import CommandError, Status, tell, write
from treeguard.cli.faults import show_faults
from treeguard.cli.options import Paths, SkipUnrelated
from treeguard.project.batch import Analysed, analyze_all
from treeguard.project.cache import Cache
from treeguard.project.files import collect
from treeguard.project.single import internal_error
from treeguard.rewrite import Rewrite, rewrite_source
from treeguard.rewrite.diff import unified_diff
from treeguard.rewrite.markers import PATTERN
from treeguard.rewrite.saving import save
from treeguard.source.imports import Importer
from treeguard.source.text import Source

# With one of these there is nothing to undo either.
_UNREADABLE = {"not-an-algorithm", "syntax-error", "too-large", "unreadable-file"}


def rewrite(
    paths: Paths,
    in_place: Annotated[bool, typer.Option("--in-place", "-i", help="Change the files.")] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Print the changes as a diff.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Only say which files would change.")
    ] = False,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the new source to FILE."),
    ] = None,
    order: Annotated[
        str | None,
        typer.Option(
            "--order",
            metavar="A,B",
            help="Every family, highest priority first; it must follow the causality graph. "
            "By default, ties go by source order.",
        ),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take the priorities out again.")] = False,
    skip_unrelated: SkipUnrelated = False,
) -> None:
    """Add priorities, so that one family at a time is enabled.

    Makes each guard of a certified module yield to the families before it, which bounds the
    rounds by the height of the tree. Run it again after changing the algorithm. With none of
    --in-place, --diff, --check and -o, it prints the new source. The module is never imported.

    \b
    Exit status:
      0  done, or --check found nothing to do
      1  a module was refused, or --check would change one
      2  a module is invalid or cannot be read or written, or the call is wrong
    """
    if in_place + diff + check + (output is not None) > 1:
        raise CommandError("give only one of --in-place, --diff, --check and -o")
    if undo and order is not None:
        raise CommandError("--undo takes no --order")
    if in_place and "-" in paths:
        raise CommandError("standard input cannot be changed in place; leave out --in-place")
    names = None if order is None else [name.strip() for name in order.split(",")]
    if output == "" or (names is not None and not all(names)):
        raise CommandError("-o takes a file's name, and --order names with commas, such as S,R")
    modules = analyze_all(collect(paths, skip_unrelated=skip_unrelated), Cache(), None)
    if len(modules) > 1 and not (in_place or diff or check):
        raise CommandError(
            f"there are {len(modules)} modules and one output; use --in-place, --diff or --check"
        )
    job = _Job(in_place, diff, check, output, names, undo)
    raise typer.Exit(max(map(job.run, _imported_first(modules)), default=Status.OK))


def _imported_first(modules: Sequence[Analysed]) -> list[Analysed]:
    """A module's priorities must agree with those of the modules that it builds on."""
    paths = {os.path.abspath(module.result.path) for module in modules}

    def imports(module: Analysed) -> int:
        return len(paths.intersection(module.consulted) - {os.path.abspath(module.result.path)})

    return sorted(modules, key=imports)


@dataclass
class _Job:
    in_place: bool
    diff: bool
    check: bool
    output: str | None
    order: Sequence[str] | None
    undo: bool
    written: set[str] = field(default_factory=set)

    def run(self, module: Analysed) -> Status:
        source, result = module.source, module.result
        if source is None:
            return show_faults(result, None)
        if os.path.realpath(source.path) in self.written:  # Reached through a link as well.
            return Status.OK
        marked = PATTERN.search(source.text)
        if not marked and any(fault.rule in _UNREADABLE for fault in result.diagnostics):
            return show_faults(result, source)
        if result.stopped_by and result.verdict == "unknown" and not self.undo:
            return show_faults(result, source)
        try:
            if marked or not self._needs_nothing(module):
                importer = Importer(module.config.source_roots)
                done = rewrite_source(source, importer, order=self.order, undo=self.undo)
            else:
                done = Rewrite(source.path, source.data, source.text)
        except Exception as error:
            if os.environ.get("TREEGUARD_DEBUG"):
                raise
            return show_faults(
                internal_error(source.path, f"{type(error).__name__}: {error}"), source
            )
        if done.refusal is None:
            return self._deliver(source, done)
        status = show_faults(done.analysis, source) if done.analysis else Status.FAILED
        tell(f"{source.path}: not rewritten: {done.refusal}")
        return status

    def _needs_nothing(self, module: Analysed) -> bool:
        """Whether the cached analysis of a module without markers settles it."""
        result = module.result
        return self.undo or (
            (result.verdict, result.mutually_exclusive, self.order) == ("certified", "proved", None)
            and self.written.isdisjoint(map(os.path.realpath, module.consulted))
        )

    def _deliver(self, source: Source, done: Rewrite) -> Status:
        target = source.path if self.in_place and done.changed else self.output
        if target not in (None, "-"):
            try:
                save(str(target), done.data, expected=source.data if self.in_place else None)
            except OSError as error:
                tell(f"{target}: cannot be written, and is as it was: {error.strerror or error}")
                return Status.ERROR
            self.written.add(os.path.realpath(str(target)))
        elif self.diff:
            write(unified_diff(source.path, source.data, done.data))
        elif not (self.in_place or self.check):
            write(done.data)
        if self.in_place or self.check or not done.changed or target not in (None, "-"):
            tell(f"{source.path}: {self._summary(done)}")
        return Status.FAILED if self.check and done.changed else Status.OK

    def _summary(self, done: Rewrite) -> str:
        order = ", ".join(done.order)
        if not done.changed:
            why = "it has no priority clauses" if self.undo else "it is already exclusive"
            return f"unchanged: {f'its priorities ({order}) are up to date' if order else why}"
        verb = "would be rewritten" if self.check else "rewritten"
        where = f" to {self.output}" if self.output else ""
        how = f"with the priorities {order}" if order else "without its priority clauses"
        return f"{verb}{where} {how}"
