"""Paths as code-review tools want them."""

from __future__ import annotations

import os


def relative(path: str) -> str:
    """The path from the working directory, which in CI is the repository, with `/` in it."""
    try:
        path = os.path.relpath(path)
    except ValueError:  # on another drive
        path = os.path.abspath(path)
    return path.replace(os.sep, "/")
