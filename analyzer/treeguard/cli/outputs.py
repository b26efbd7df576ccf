"""The files that a command writes: pictures, traces and states."""

from __future__ import annotations

import os
from collections.abc import Sequence

from treeguard.cli.console import CommandError


def check_outputs(outputs: Sequence[str | None], inputs: Sequence[str | None]) -> None:
    """Fail before the work, and never write over what is read."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in (path for path in outputs if path is not None):
        real = os.path.realpath(path)
        if real in taken:
            raise CommandError(f"{path} is already in use by this command; choose another name")
        if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
            cause = "it is a folder" if os.path.isdir(real) else "its folder does not exist"
            raise CommandError(f"{path}: cannot be written: {cause}")
        taken.add(real)


def save_output(path: str, data: bytes) -> None:
    from treeguard.rewrite.saving import save

    try:
        save(path, data)
    except OSError as error:
        raise CommandError(f"{path}: cannot be written: {error.strerror or error}") from None
