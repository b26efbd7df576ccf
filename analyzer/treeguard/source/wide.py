"""Recognise UTF-16 and UTF-32, in which Windows tools often save text."""

from __future__ import annotations

_MARKS = (
    (b"\xff\xfe\0\0", "utf-32-le"),
    (b"\0\0\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
)
# Without a BOM, which of the first four bytes are not zero.
_SHAPES = {"x...": "utf-32-le", "...x": "utf-32-be", "x.x.": "utf-16-le", ".x.x": "utf-16-be"}


def wide_encoding(data: bytes) -> str | None:
    """The codec that the first bytes point to, if it is one of these."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    return _SHAPES.get("".join("x" if byte else "." for byte in data[:4]))
