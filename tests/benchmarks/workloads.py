"""The files and environments that the speed benchmark runs on."""

import shutil
import sysconfig
import venv
from importlib.metadata import distribution
from pathlib import Path

from tests.samples import ROOT

CATALOGUE = sorted((ROOT / "fixtures" / "catalogue").glob("*.py"))


def chain(families):
    """Each family reads the one before it; directions alternate."""
    fields = "".join(f"    x{i}: int\n" for i in range(families + 1))
    parts = [f"from __future__ import annotations\n\n\nclass Process:\n{fields}"]
    for i in range(1, families + 1):
        up = f"p.x{i - 1} + sum(q.x{i} for q in p.children)"
        down = f"p.x{i - 1} if p.parent is None else max(p.parent.x{i}, p.x{i - 1})"
        parts += [
            f"def value_{i}(p: Process) -> int:\n    return {up if i % 2 else down}\n",
            f"def guard_F{i}(p: Process) -> bool:\n    return p.x{i} != value_{i}(p)\n",
            f"def action_F{i}(p: Process) -> None:\n    p.x{i} = value_{i}(p)\n",
        ]
    return "\n\n".join(parts)


def copy_unrelated(folder, count):
    """Real modules of 0.5 to 8 kB. Small files are the hard case: flake8 is quick on them."""
    libraries = Path(sysconfig.get_path("purelib"))
    modules = [
        path
        for path in sorted(libraries.rglob("*.py"))
        if 500 <= path.stat().st_size <= 8000
        and "treeguard" not in path.relative_to(libraries).parts
    ]
    if len(modules) < count:
        raise SystemExit(f"only {len(modules)} small modules are installed: install the dev extra")
    folder.mkdir()
    for index in range(count):
        shutil.copy(modules[index * len(modules) // count], folder / f"module_{index}.py")


def copy_algorithms(folder, count):
    """The catalogue over and over; no two files have the same content."""
    folder.mkdir()
    for index in range(count):
        original = CATALOGUE[index % len(CATALOGUE)]
        copy = folder / (original.name if index < len(CATALOGUE) else f"copy_{index}.py")
        copy.write_bytes(original.read_bytes() + f"\n# Copy {index}.\n".encode())


def flake8_python(folder, *, plugin):
    """A Python whose flake8 finds our plugin, or does not, and no other extra plugin.

    flake8 reads the metadata of every installed package as it starts, so the development
    environment would make it look slower than it is.
    """
    venv.create(folder, symlinks=True)
    (site,) = folder.glob("lib/*/site-packages")
    libraries = Path(sysconfig.get_path("purelib"))
    wanted = {"flake8", "pycodestyle", "pyflakes", "mccabe", *(["treeguard"] if plugin else [])}
    described = {
        file.parts[0]
        for name in wanted
        for file in distribution(name).files
        if file.name == "RECORD"
    }
    for entry in libraries.iterdir():
        if entry.suffix not in (".dist-info", ".pth") or entry.name in described:
            (site / entry.name).symlink_to(entry)
    (site / "treeguard.pth").write_text(str(ROOT / "analyzer"))
    return folder / "bin" / "python"
