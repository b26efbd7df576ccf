"""Read a file and decode it as Python would."""

from __future__ import annotations

import codecs
import os
import re
import tokenize
from dataclasses import dataclass
from functools import cached_property

from treeguard.model.diagnostics import Diagnostic, Location
from treeguard.source.wide import wide_encoding

MAX_BYTES = 1 << 20
LINE_END = re.compile(r"\r\n|\r|\n")
_SAVE_AS_UTF8 = "Save the file as UTF-8."


class SourceError(Exception):
    """A file that cannot be read as a Python module."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return f"{self.diagnostic.location.path}: {self.diagnostic.message}"


@dataclass(frozen=True)
class Source:
    """A module. `text` is `data` decoded, without a BOM, and with its line ends as saved."""

    path: str
    data: bytes
    text: str
    encoding: str
    """`utf-8-sig` where there is a BOM."""

    @cached_property
    def lines(self) -> tuple[str, ...]:
        """The lines as Python counts them, without their ends."""
        lines = LINE_END.split(self.text)
        return tuple(lines if lines[-1] else lines[:-1])


def refusal(
    rule: str, path: str, message: str, fix: str = "", line: int = 1, column: int = 1
) -> SourceError:
    """The error for a fault at one point of a file."""
    location = Location(path, line, column, line, column + 1)
    return SourceError(Diagnostic(rule, location, message, fix))


def read(path: str | os.PathLike[str]) -> Source:
    return decode(read_bytes(path), os.fspath(path))


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """The file's content, cut one byte past `limit` so that a huge file costs nothing."""
    try:
        with open(path, "rb") as file:
            # A buffer of the whole limit is slow to get, and most files are far smaller.
            size = min(os.fstat(file.fileno()).st_size, limit)
            data = file.read(size + 1)
            return data if len(data) <= size else data + file.read(limit - size)
    except OSError as error:
        raise unreadable(os.fspath(path), error) from None


def unreadable(path: str, error: OSError) -> SourceError:
    message = f"cannot be read: {error.strerror or error}"
    close = _similar_module(path) if isinstance(error, FileNotFoundError) else None
    fix = f"Did you mean `{close}`?" if close else "Check the path and its permissions."
    return refusal("unreadable-file", path, message, fix)


def _similar_module(path: str) -> str | None:
    """The name of the module in the same folder that is spelt most like this one."""
    from difflib import get_close_matches

    folder, name = os.path.split(path)
    try:
        stems = [x[:-3] for x in os.listdir(folder or os.curdir) if x.endswith(".py") and x != name]
    except OSError:
        return None
    close = get_close_matches(name.removesuffix(".py"), stems, n=1, cutoff=0.65)
    return f"{close[0]}.py" if close else None


def decode(data: bytes, path: str) -> Source:
    if len(data) > MAX_BYTES:
        message = f"the module is larger than the limit of 1 MB ({MAX_BYTES:,} bytes)"
        raise refusal("too-large", path, message, "Move what no action uses to another module.")
    if wide := wide_encoding(data):
        message = f"the file is saved as {wide[:6].upper()}, which Python cannot read"
        raise refusal("syntax-error", path, message, _SAVE_AS_UTF8)
    encoding = _declared_encoding(data, path)
    try:
        return Source(path, data, data.decode(encoding), encoding)
    except UnicodeDecodeError as error:
        before = LINE_END.split(error.object[: error.start].decode(encoding, "replace"))
        name = encoding.removesuffix("-sig").upper()
        message = f"cannot be decoded: the byte 0x{error.object[error.start]:02x} is not {name}"
        fix = "Save the file as UTF-8, or name its encoding in a first line `# coding: NAME`."
        line, column = len(before), len(before[-1]) + 1
        raise refusal("syntax-error", path, message, fix, line, column) from None
    except (LookupError, UnicodeError):
        message = f"cannot be decoded: {encoding} is not an encoding for source text"
        raise refusal("syntax-error", path, message, _SAVE_AS_UTF8) from None


def encode(text: str, path: str) -> bytes:
    """The bytes that an editor would save: UTF-8, unless a `coding` comment says otherwise."""
    encoding = _declared_encoding(text.encode(errors="replace"), path).removesuffix("-sig")
    try:
        return text.encode(encoding)
    except (LookupError, UnicodeError) as error:
        raise refusal("syntax-error", path, f"cannot be saved as {encoding}: {error}") from None


def _declared_encoding(data: bytes, path: str) -> str:
    # Nulls and bytes outside ASCII are hidden from the detector, which cannot say where they are.
    mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    first = data[len(mark) :].splitlines()[:2]
    head = [re.sub(rb"[\0\x80-\xff]", b"?", x) for x in first] or [b""]
    lines = iter([mark + head[0] + b"\n", *head[1:]])
    try:
        return tokenize.detect_encoding(lambda: next(lines, b""))[0]
    except (SyntaxError, LookupError, UnicodeError) as error:  # Python 3.14 tries the codec.
        cause = "it contradicts the UTF-8 BOM" if mark else str(error).partition(";")[0]
        fix = "Save the file as UTF-8 and remove the comment."
        raise refusal("syntax-error", path, f"bad `coding` comment: {cause}", fix) from None
