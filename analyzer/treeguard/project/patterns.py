"""Path patterns in the syntax of .gitignore."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec


class Patterns:
    """The lines of one .gitignore or `exclude` setting, and the absolute folder they start from."""

    def __init__(self, folder: str, lines: Sequence[str]) -> None:
        self._prefix = os.path.join(folder, "")
        self._lines = [line.removeprefix("./") for line in lines]

    def match(self, path: str, *, folder: bool = False) -> bool | None:
        """Whether the path is left out; False if a `!` line keeps it, None if no line names it."""
        absolute = os.path.abspath(path)
        if not absolute.startswith(self._prefix):
            return None
        relative = absolute.removeprefix(self._prefix) + ("/" if folder else "")
        return self._spec.check_file(relative).include

    @cached_property
    def _spec(self) -> GitIgnoreSpec:
        from pathspec import GitIgnoreSpec

        def usable(line: str) -> bool:
            try:
                GitIgnoreSpec.from_lines([line])
            except (ValueError, re.error):  # To git, a malformed line matches nothing.
                return False
            return True

        return GitIgnoreSpec.from_lines(filter(usable, self._lines))
