"""Findings of earlier runs, as JSON files in the user's cache folder."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from treeguard.model import actions, diagnostics, results
from treeguard.project.single import Examined
from treeguard.source.imports import digest, fingerprint
from treeguard.source.text import Source
from treeguard.version import __version__

# Reading an entry can build these classes and no others.
_CLASSES = {
    name: value
    for module in (actions, diagnostics, results)
    for name, value in vars(module).items()
    if isinstance(value, type) and is_dataclass(value)
}
_ENGINES = ("libcst", "networkx", "z3")


class Cache:
    """One entry per module, replaced when that changes. Every failure is only a miss."""

    def load(self, source: Source, roots: Sequence[Path]) -> Examined | None:
        with suppress(OSError, ValueError, TypeError, LookupError, RuntimeError):
            seal, _, body = self._entry(source).read_bytes().partition(b"\n")
            if seal == self._seal(source, roots, body):
                result, consulted = json.loads(body)
                if all(fingerprint(path) == known for path, known in consulted.items()):
                    return Examined(_decode(result), consulted)
        return None

    def store(self, source: Source, roots: Sequence[Path], finding: Examined) -> None:
        rules = {diagnostic.rule for diagnostic in finding.result.diagnostics}
        if "internal-error" in rules or finding.result.stopped_by:
            return  # Another run may fare better.
        body = json.dumps([finding.result, finding.consulted], default=_encode).encode()
        with suppress(OSError, RuntimeError):
            entry = self._entry(source)
            entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A parallel run sees the old entry or the new one, never a part.
            draft = entry.with_suffix(f".{os.getpid()}.tmp")
            try:
                draft.write_bytes(self._seal(source, roots, body) + b"\n" + body)
                draft.replace(entry)
            finally:
                draft.unlink(missing_ok=True)

    def _entry(self, source: Source) -> Path:
        # Results hold paths as they were given, so the current folder is part of the name.
        name = ascii((sys.prefix, os.getcwd(), source.path))
        return self._folder / f"{digest(name.encode())[:32]}.json"

    def _seal(self, source: Source, roots: Sequence[Path], body: bytes) -> bytes:
        """Matches only if the inputs are the same and the entry is undamaged."""
        inputs = (self._build, digest(source.data), os.path.realpath(source.path), roots)
        return digest(ascii(inputs).encode() + body).encode()

    @cached_property
    def _folder(self) -> Path:
        from platformdirs import user_cache_path

        # A relative folder would lie in the checkout, which must not bring its own verdicts.
        for folder in (
            Path(os.environ.get("TREEGUARD_CACHE_DIR", "")),
            user_cache_path("treeguard"),
        ):
            if folder.is_absolute():
                return folder
        return Path.home() / ".cache" / "treeguard"

    @cached_property
    def _build(self) -> str:
        """Changes with treeguard's code, even under one version number, and with its engines."""
        engines = [spec.origin for name in _ENGINES if (spec := find_spec(name)) and spec.origin]
        files = [*_modules(Path(__file__).parents[1]), *engines]
        stamps = [(status.st_mtime_ns, status.st_size) for status in map(os.stat, files)]
        return digest(ascii((__version__, sys.version, stamps)).encode())


def _modules(package: Path) -> Iterator[str]:
    for folder, below, names in os.walk(package):
        below[:] = sorted(name for name in below if name != "__pycache__")
        yield from (os.path.join(folder, name) for name in sorted(names) if name.endswith(".py"))


def _encode(value: Any) -> dict[str, list[Any]]:
    return {type(value).__name__: [getattr(value, field.name) for field in fields(value)]}


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if isinstance(value, dict):
        ((name, parts),) = value.items()
        return _CLASSES[name](*map(_decode, parts))
    return value
