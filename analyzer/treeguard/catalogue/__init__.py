"""The example algorithms that ship with treeguard, as text."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

_HERE = Path(__file__).resolve().parent


@dataclass(frozen=True, slots=True)
class Example:
    name: str
    source: str

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return self.source.partition("\n")[0].strip('"')


def examples() -> dict[str, Example]:
    """Every example by name, in alphabetical order."""
    # The build copies the fixtures into the wheel; an editable install reads them in place.
    folder = _HERE / "algorithms"
    if not folder.is_dir():
        folder = _HERE.parents[2] / "fixtures" / "catalogue"
    paths = sorted(folder.glob("*.py"))
    return {path.stem: Example(path.stem, path.read_text(encoding="utf-8")) for path in paths}
