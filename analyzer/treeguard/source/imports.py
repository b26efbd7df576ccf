"""Find the user's own modules as Python would, without importing them."""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Sequence
from importlib.machinery import EXTENSION_SUFFIXES, FrozenImporter
from pathlib import Path

from treeguard.source.text import Source, SourceError, decode, read_bytes

_ABSENT, _FOLDER, _UNREADABLE = "absent", "folder", "unreadable"


class Importer:
    """Resolves the imports of one analysis, and remembers what the answers rest on."""

    def __init__(self, roots: Sequence[Path] = ()) -> None:
        self.roots = tuple(roots)
        self.consulted: dict[str, str] = {}
        """Every path looked at, found or not, with its `fingerprint`."""
        self._sources: dict[str, Source] = {}

    def resolve(self, entry: str, importer: str, module: str, level: int) -> Source | None:
        """The module that `importer` names while `entry` runs; None if it is not the user's.

        A package gives its `__init__.py`, and a namespace package an empty source. One file
        always gives the same object.
        """
        names = module.split(".") if module else []
        if level:
            folder = Path(os.path.abspath(importer)).parent
            folders = [Path(os.path.abspath(folder.joinpath(*[".."] * (level - 1))))]
            found: Path | None = folders[0] / "__init__.py"
        elif not names or _comes_first(names[0]):
            return None
        else:
            folders, found = self._search_path(entry, names[0]), None
        for position, name in enumerate(names):
            standard = not level and not position and name in sys.stdlib_module_names
            found, folders = self._find(name, folders, namespace=not standard)
        return None if found is None else self._load(found, entry)

    def _search_path(self, entry: str, name: str) -> list[Path]:
        folders = []
        for file in dict.fromkeys((os.path.abspath(entry), os.path.realpath(entry))):
            top = beside = Path(file).parent
            while top != top.parent and self._is_file(top / "__init__.py"):
                top = top.parent
            # Inside a package, a sibling does not hide the standard library.
            folders += [top] if name in sys.stdlib_module_names else [beside, top]
        return list(dict.fromkeys([*folders, *(Path(os.path.abspath(r)) for r in self.roots)]))

    def _find(
        self, name: str, folders: Sequence[Path], *, namespace: bool
    ) -> tuple[Path | None, list[Path]]:
        """The module's file, and the folders that hold its submodules."""
        portions = []
        for folder in folders:
            package = folder / name
            is_folder = self._look(package) == _FOLDER
            for stem in (package / "__init__", package) if is_folder else (package,):
                # A compiled module wins over a source of the same name, and cannot be read.
                if any(self._is_file(Path(f"{stem}{suffix}")) for suffix in EXTENSION_SUFFIXES):
                    return None, []
                if self._is_file(file := Path(f"{stem}.py")):
                    return file, [] if stem is package else [package]
            if is_folder and namespace:
                portions.append(package)
        return (portions[0] / "__init__.py" if portions else None), portions

    def _load(self, file: Path, entry: str) -> Source:
        key = str(file)
        if key not in self._sources:
            shown = key if os.path.isabs(entry) else _relative(key)
            if key == os.path.abspath(entry):
                shown = entry
            data = b""
            if self._is_file(file):
                data = read_bytes(shown)
                self.consulted[key] = digest(data)
            self._sources[key] = decode(data, shown)
        return self._sources[key]

    def _is_file(self, path: Path) -> bool:
        return self._look(path) not in (_ABSENT, _FOLDER)

    def _look(self, path: Path) -> str:
        key = str(path)
        if key not in self.consulted:
            self.consulted[key] = fingerprint(key)
        return self.consulted[key]


def fingerprint(path: str) -> str:
    """A text that changes whenever what an import would find at `path` does."""
    if not os.path.isfile(path):
        return _FOLDER if os.path.isdir(path) else _ABSENT
    try:
        return digest(read_bytes(path))
    except SourceError:
        return _UNREADABLE


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _comes_first(name: str) -> bool:
    """Whether the interpreter has the module inside it, so that no file can hide it."""
    return name in sys.builtin_module_names or (
        name in sys.stdlib_module_names and FrozenImporter.find_spec(name) is not None
    )


def _relative(path: str) -> str:
    try:
        return os.path.relpath(path)
    except ValueError:  # On another Windows drive.
        return path
