"""The flake8 plugin. It is loaded for every project, so it imports little until it has work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from treeguard.project.relevance import may_be_algorithm

if TYPE_CHECKING:
    from treeguard.model.diagnostics import Diagnostic

_BAD_SETTINGS = "TGD100"


class Checker:
    """flake8 passes arguments by these names, and calls a plugin that takes `tree` once a file."""

    def __init__(self, tree: object, filename: str, lines: Sequence[str]) -> None:
        self._path = filename
        # Not the file on disk: an editor sends its unsaved buffer under the file's name.
        self._text = "".join(lines)

    def run(self) -> Iterator[tuple[int, int, str, type[Checker]]]:
        if not may_be_algorithm(self._text.encode(errors="replace")):
            return
        from treeguard.model.wording import printable
        from treeguard.project.config import ConfigError

        try:
            messages = [self._message(diagnostic) for diagnostic in self._diagnostics()]
        except ConfigError as error:
            messages = [(1, 1, f"{_BAD_SETTINGS} {error}")]
        for line, column, text in messages:
            # One line, and no escape code from the user's text.
            yield line, column - 1, printable(text), type(self)

    def _diagnostics(self) -> Sequence[Diagnostic]:
        from treeguard.project.batch import analyze_all
        from treeguard.project.cache import Cache
        from treeguard.project.config import Configs
        from treeguard.project.files import Target
        from treeguard.source.text import SourceError, encode

        config = Configs().of_file(self._path)
        if config.excludes(self._path):
            return ()
        try:
            target = Target(self._path, config, optional=True, data=encode(self._text, self._path))
        except SourceError as error:
            return [error.diagnostic]
        return [d for each in analyze_all([target], Cache()) for d in each.result.diagnostics]

    def _message(self, diagnostic: Diagnostic) -> tuple[int, int, str]:
        from treeguard.model.rules import RULES

        place, cause = diagnostic.location, diagnostic.message.strip().partition("\n")[0]
        if place.path != self._path:
            cause = f"in {place.path}:{place.line}: {cause}"
        # flake8 can only point into this file: at the fault, or at what leads to it.
        places = (place, *(note.location for note in diagnostic.notes))
        line, column = next(((p.line, p.column) for p in places if p.path == self._path), (1, 1))
        return line, column, f"{RULES[diagnostic.rule].code} {cause} [{diagnostic.rule}]"
