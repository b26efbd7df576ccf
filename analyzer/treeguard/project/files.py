"""From the paths of a command line to the modules behind them."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from treeguard.project.config import Config, Configs
from treeguard.project.patterns import Patterns
from treeguard.project.relevance import defines_pair, may_be_algorithm
from treeguard.source.imports import Importer
from treeguard.source.text import MAX_BYTES, read_bytes, unreadable

STDIN = "<stdin>"
# A file over the size limit is searched this far for the names that make it an algorithm.
_SEARCHED_BYTES = 32 * MAX_BYTES
_SKIPPED_FOLDERS = {".git", ".hg", ".svn", ".nox", ".tox", "__pycache__", "node_modules"}
_ENVIRONMENT_MARKS = {"pyvenv.cfg", "conda-meta"}
# What `treeguard example` prints from, in an installed copy: nobody's own algorithms.
_BUNDLED_EXAMPLES = os.path.join(os.sep, "treeguard", "catalogue", "algorithms")


@dataclass(frozen=True)
class Target:
    """A file to look at."""

    path: str
    config: Config
    optional: bool = False
    """Whether it is passed over in silence if it is no algorithm."""
    data: bytes | None = None
    """The content, if it does not come from the disk."""

    def read(self) -> bytes | None:
        """The content, or None if it is optional and plainly unrelated. May raise SourceError."""
        data = read_bytes(self.path, _SEARCHED_BYTES) if self.data is None else self.data
        return data if not self.optional or self._is_related(data) else None

    def _is_related(self, data: bytes) -> bool:
        if not may_be_algorithm(data):
            return False
        if defines_pair(data):
            return True
        # The analysis follows all of a module's imports, which takes long in a large package.
        from treeguard.project.outline import may_bind_actions

        return may_bind_actions(data, self.path, Importer(self.config.source_roots))


def collect(paths: Iterable[str], *, skip_unrelated: bool = False) -> list[Target]:
    """Each file once, in the order given; a folder's files are sorted."""
    configs = Configs()
    targets: dict[str, Target] = {}
    for path in dict.fromkeys(paths):
        for target in _targets(path, configs, skip_unrelated):
            key = os.path.abspath(target.path)
            if key not in targets or not target.optional:
                targets[key] = target
    return list(targets.values())


def _targets(path: str, configs: Configs, optional: bool) -> Iterator[Target]:
    if path == "-":
        try:
            data = sys.stdin.buffer.read(_SEARCHED_BYTES) if sys.stdin else b""
        except OSError as error:
            raise unreadable(STDIN, error) from None
        yield Target(STDIN, configs.of_file(STDIN), optional, data)
    elif os.path.isdir(path):
        yield from _walk(path, configs)
    else:
        config = configs.of_file(path)
        if not (optional and config.excludes(path)):
            yield Target(path, config, optional)


def _walk(top: str, configs: Configs) -> Iterator[Target]:
    """Links to folders are not followed, as in git, so a walk cannot loop."""
    named = os.path.abspath(top)
    start = configs.of_folder(named)
    # A folder that is asked for by name is walked even if the settings leave it out.
    exempt = start if start.excludes(named, folder=True) else None
    pending = [(top, _ignores_above(named))]
    while pending:
        folder, ignores = pending.pop()
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError:
            yield Target(folder, start)  # Reading it fails likewise, and is reported.
            continue
        names = {entry.name for entry in entries}
        absolute = os.path.abspath(folder)
        foreign = names & _ENVIRONMENT_MARKS or absolute.endswith(_BUNDLED_EXAMPLES)
        if foreign and folder is not top:
            continue
        config = configs.of_folder(absolute)
        if ".gitignore" in names:
            ignores = [*ignores, *_ignore_file(absolute, ".gitignore")]
        below = []
        for entry in entries:
            is_folder = entry.is_dir(follow_symlinks=False)
            if entry.name in _SKIPPED_FOLDERS or not (is_folder or _is_module(entry)):
                continue
            path = entry.name if folder == os.curdir else entry.path
            excluded = config is not exempt and config.excludes(path, folder=is_folder)
            if excluded or _ignored(path, is_folder, ignores):
                continue
            if is_folder:
                below.append((path, ignores))
            else:
                yield Target(path, config, optional=True)
        pending += reversed(below)


def _is_module(entry: os.DirEntry[str]) -> bool:
    # Emacs locks a file with a dangling link `.#name`, and macOS keeps metadata in `._name`.
    if not entry.name.endswith(".py") or entry.name.startswith((".#", "._")):
        return False
    try:
        return entry.is_file() or not os.path.exists(entry)  # Not a pipe, which would block.
    except OSError:
        return True


def _ignored(path: str, is_folder: bool, ignores: Sequence[Patterns]) -> bool:
    answers = (patterns.match(path, folder=is_folder) for patterns in reversed(ignores))
    return next((answer for answer in answers if answer is not None), False)


def _ignores_above(folder: str) -> list[Patterns]:
    """The repository's rules for this folder, unless they leave out the folder itself."""
    ignores: list[Patterns] = []
    for above in (Path(folder), *Path(folder).parents):
        if str(above) != folder:
            ignores[:0] = _ignore_file(str(above), ".gitignore")
        if os.path.exists(above / ".git"):
            ignores[:0] = _ignore_file(str(above), ".git/info/exclude")
            return [] if _ignored(folder, True, ignores) else ignores
    return []


def _ignore_file(folder: str, name: str) -> list[Patterns]:
    try:
        text = Path(folder, name).read_text(encoding="utf-8-sig", errors="surrogateescape")
    except OSError:
        return []
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    return [Patterns(folder, lines)] if lines else []
