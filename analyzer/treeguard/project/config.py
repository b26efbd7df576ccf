"""The `[tool.treeguard]` table of the nearest pyproject.toml."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from treeguard.model.rules import RULES
from treeguard.project.patterns import Patterns
from treeguard.source.wide import wide_encoding

_KEYS = ("exclude", "ignore", "source-roots", "strict")
# What other tools call the same things.
_SYNONYMS = {
    "src": "source-roots",
    "roots": "source-roots",
    "paths": "source-roots",
    "pythonpath": "source-roots",
    "disable": "ignore",
    "skip": "exclude",
}


class ConfigError(Exception):
    """A pyproject.toml that cannot be used."""


@dataclass(frozen=True)
class Config:
    exclude: Patterns | None = None
    ignore: frozenset[str] = frozenset()
    strict: bool = False
    source_roots: tuple[Path, ...] = ()

    def excludes(self, path: str, *, folder: bool = False) -> bool:
        return self.exclude is not None and bool(self.exclude.match(path, folder=folder))


class Configs:
    """Finds the settings of files, looking into each folder once."""

    def __init__(self) -> None:
        self._known: dict[str, Config] = {}

    def of_file(self, path: str) -> Config:
        return self.of_folder(os.path.dirname(os.path.abspath(path)))

    def of_folder(self, folder: str) -> Config:
        """`folder` is absolute. The search goes up to the top of the repository."""
        passed = []
        config = self._known.get(folder)
        while config is None:
            passed.append(folder)
            above = os.path.dirname(folder)
            config = _read(os.path.join(folder, "pyproject.toml"))
            if config is None:
                top = above == folder or os.path.exists(os.path.join(folder, ".git"))
                config = Config() if top else self._known.get(above)
            folder = above
        self._known.update(dict.fromkeys(passed, config))
        return config


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the closest known word, or else all of them."""
    from difflib import get_close_matches

    choices = list(known)
    if close := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean `{close[0]}`?"
    return f"The choices are {', '.join(choices)}."


def rule_named(word: str) -> str | None:
    """The rule that has this name or flake8 code."""
    return next((rule.name for rule in RULES.values() if word in (rule.name, rule.code)), None)


def _read(path: str) -> Config | None:
    if not os.path.isfile(path):
        return None
    try:
        data = Path(path).read_bytes()
        if b"treeguard" not in data.replace(b"\0", b""):
            return None
        if wide := wide_encoding(data):
            raise ValueError(f"it is saved as {wide[:6].upper()}; save it as UTF-8")
        import tomllib

        tools = tomllib.loads(data.decode("utf-8-sig")).get("tool")
        if not isinstance(tools, dict) or "treeguard" not in tools:
            return None
        return _settings(tools["treeguard"], os.path.dirname(path))
    except OSError as error:
        raise ConfigError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except ValueError as error:
        raise ConfigError(f"{path}: {error}") from None


def _settings(table: Any, folder: str) -> Config:
    if not isinstance(table, dict):
        raise ValueError("`tool.treeguard` must be a table")
    for key in table:
        if key not in _KEYS:
            hint = suggestion(_SYNONYMS.get(key) or key, _KEYS)
            raise ValueError(f"unknown key `{key}` in [tool.treeguard]. {hint}")
    strict = table.get("strict", False)
    if not isinstance(strict, bool):
        raise ValueError("`strict` in [tool.treeguard] must be true or false")
    ignore = set()
    for word in _strings(table, "ignore"):
        if (rule := rule_named(word)) is None:
            raise ValueError(f"unknown rule `{word}` in `ignore`. {suggestion(word, RULES)}")
        ignore.add(rule)
    roots = tuple(Path(folder, root) for root in _strings(table, "source-roots"))
    for root in roots:
        if not root.is_dir():
            raise ValueError(f"`source-roots` names {root}, which is not a folder")
    exclude = _strings(table, "exclude")
    return Config(Patterns(folder, exclude) if exclude else None, frozenset(ignore), strict, roots)


def _strings(table: dict[str, Any], key: str) -> list[str]:
    value = table.get(key, [])
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise ValueError(f'`{key}` in [tool.treeguard] must be a list of strings, as in ["..."]')
    return value
