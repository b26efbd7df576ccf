"""Check, beside the files of a commit, the algorithms that import them."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Sequence
from typing import TYPE_CHECKING

from treeguard.project.batch import Analysed, analyze_all
from treeguard.project.cache import Cache
from treeguard.project.files import Target, collect

if TYPE_CHECKING:
    from treeguard.project.debugging import DebugOptions


def analyze_with_dependents(
    targets: Sequence[Target],
    changed: Sequence[str],
    cache: Cache | None,
    jobs: int | None,
    debug: DebugOptions | None = None,
) -> list[Analysed]:
    """The targets, then each algorithm under the current folder that rests on a changed file."""
    deleted = _git(
        "diff", "--cached", "--relative", "--name-only", "--no-renames", "--diff-filter=D"
    )
    files = [*changed, *(target.path for target in targets), *(deleted or ())]
    touched = {os.path.realpath(path) for path in files if path.endswith(".py")}
    others = _other_modules(targets) if touched else []
    asked = {target.path for target in targets}
    return [
        each
        for each in analyze_all([*targets, *others], cache, jobs, debug)
        if each.result.path in asked or _rests_on(each, touched)
    ]


def _other_modules(targets: Sequence[Target]) -> list[Target]:
    """In a repository only tracked files count: a scratch file must not block a commit."""
    tracked = _git("ls-files", "--", "*.py")
    paths = [os.curdir] if tracked is None else filter(os.path.isfile, tracked)
    known = {os.path.abspath(target.path) for target in targets}
    found = collect(paths, skip_unrelated=True)
    return [target for target in found if os.path.abspath(target.path) not in known]


def _rests_on(analysed: Analysed, touched: set[str]) -> bool:
    for path in analysed.consulted:
        real = os.path.realpath(path)
        # The search for a module stops at the first folder that is gone.
        gone = not os.path.lexists(real)
        if real in touched or (gone and any(file.startswith(real + os.sep) for file in touched)):
            return True
    return False


def _git(command: str, *arguments: str) -> list[str] | None:
    """The paths that git lists; None outside a repository, or without git."""
    try:
        done = subprocess.run(["git", command, "-z", *arguments], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return [os.fsdecode(path) for path in done.stdout.split(b"\0") if path]
