"""Showing the text of `--debug`, and saving the files of `--dump-smt`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from treeguard.cli.console import CommandError, tell
from treeguard.cli.outputs import save_output
from treeguard.project.batch import Analysed
from treeguard.project.debugging import file_prefix
from treeguard.source.imports import digest


def show_debug(analysed: Sequence[Analysed], *, text: bool) -> None:
    for each in analysed:
        result, debug = each.result, each.debug
        if debug and debug.failure:
            tell(f"treeguard: {result.path}: internal error in the debug output: {debug.failure}")
        elif text:
            lost = "its process was ended" if each.source else "it could not be read"
            body = debug.text if debug else f"nothing was recorded: {lost}"
            limits = "".join(f"\nthe analysis met {limit}" for limit in result.stopped_by)
            tell(f"== {result.path}: {result.verdict}{limits}\n{body}\n")


def prepare_folder(folder: str) -> None:
    """Fail before the work."""
    if not folder:
        raise CommandError("--dump-smt needs the name of a folder")
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise CommandError(f"{folder}: cannot be written: {cause}") from None


def save_queries(analysed: Sequence[Analysed], folder: str) -> list[str]:
    """Replace each module's earlier queries, and say what could not be saved."""
    failures: list[str] = []
    try:
        present = os.listdir(folder)
        for each in analysed:
            prefix = file_prefix(each.result.path)
            for path in (Path(folder, name) for name in present if name.startswith(prefix)):
                if _is_untouched_dump(path):
                    path.unlink()
            failures += _save(each.debug.queries if each.debug else {}, folder)
    except OSError as error:
        failures.append(f"{error.filename or folder}: cannot be written: {error.strerror}")
    except CommandError as error:
        failures.append(str(error))
    return failures


def _save(queries: Mapping[str, str], folder: str) -> Iterator[str]:
    for name, text in queries.items():
        path, data = os.path.join(folder, name), text.encode()
        if os.path.lexists(path):
            yield f"{path} is not replaced, since it is not as treeguard wrote it; move it away"
        else:
            save_output(path, _first_line(name, data) + data)


def _first_line(name: str, rest: bytes) -> bytes:
    """Its checksum no longer fits a dump that the user has edited or renamed."""
    return f"; Saved by treeguard, checksum {digest(os.fsencode(name) + rest)[:16]}\n".encode()


def _is_untouched_dump(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    first, end, rest = path.read_bytes().partition(b"\n")
    return first + end == _first_line(path.name, rest)
