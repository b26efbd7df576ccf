"""What `import treeguard` offers. Nothing here imports or runs the module that it is given."""

from __future__ import annotations

import os
from collections.abc import Sequence

from treeguard.model.diagnostics import Diagnostic
from treeguard.model.results import ModuleResult
from treeguard.project.batch import analyze_all
from treeguard.project.config import ConfigError, Configs
from treeguard.project.files import Target
from treeguard.project.single import invalid
from treeguard.rewrite import Rewrite
from treeguard.rewrite import rewrite_source as _rewrite
from treeguard.source.imports import Importer
from treeguard.source.text import SourceError, decode, encode

__all__ = [
    "ConfigError",
    "Diagnostic",
    "ModuleResult",
    "Rewrite",
    "analyze_path",
    "analyze_source",
    "rewrite_source",
]


def analyze_path(path: str | os.PathLike[str]) -> ModuleResult:
    """Analyse one file, under the settings of the nearest pyproject.toml.

    A file that cannot be read is `invalid`. Only bad settings raise, with ConfigError.
    """
    return _analyze(os.fspath(path), None)


def analyze_source(source: str | bytes, path: str | os.PathLike[str] = "<source>") -> ModuleResult:
    """Analyse a module as if it were saved at `path`, which places its imports and settings."""
    return _analyze(os.fspath(path), source)


def rewrite_source(
    source: str | bytes,
    path: str | os.PathLike[str] = "<source>",
    *,
    order: Sequence[str] | None = None,
    undo: bool = False,
) -> Rewrite:
    """Give the families priorities, in `order` if there is one, or take them out again.

    No file is written. If the module is refused, `refusal` says why.
    """
    name = os.fspath(path)
    importer = Importer(Configs().of_file(name).source_roots)
    try:
        decoded = decode(_as_bytes(source, name), name)
    except SourceError as error:
        return Rewrite(
            path=name,
            data=source.encode(errors="replace") if isinstance(source, str) else source,
            text=source if isinstance(source, str) else source.decode(errors="replace"),
            refusal=error.diagnostic.message,
            analysis=invalid(name, error.diagnostic),
        )
    return _rewrite(decoded, importer, order=order, undo=undo)


def _analyze(path: str, source: str | bytes | None) -> ModuleResult:
    try:
        data = None if source is None else _as_bytes(source, path)
    except SourceError as error:
        return invalid(path, error.diagnostic)
    return analyze_all([Target(path, Configs().of_file(path), data=data)])[0].result


def _as_bytes(source: str | bytes, path: str) -> bytes:
    return encode(source, path) if isinstance(source, str) else source
