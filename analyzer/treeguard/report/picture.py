"""Turn DOT into a picture, with the system's Graphviz or the one that pygraphviz bundles."""

from __future__ import annotations

import os
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import graphviz

PICTURE_FORMATS = ("svg", "png", "pdf")
_SHARP_DPI = 144


class PictureError(Exception):
    """No engine could draw the picture."""


def draw(dot: str, format: str) -> bytes:
    if format == "png":  # The default of 96 blurs small text on today's screens.
        dot = dot.replace("{", f"{{ dpi={_SHARP_DPI}", 1)
    if not shutil.which("dot"):
        return _with_bundled_engine(dot, format)
    try:
        return bytes(graphviz.pipe("dot", format, dot.encode(), quiet=True))
    except graphviz.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip() or f"exit status {error.returncode}"
        raise PictureError(f"Graphviz's `dot` failed: {cause}") from None


def _with_bundled_engine(dot: str, format: str) -> bytes:
    try:
        import pygraphviz
    except ImportError:
        raise PictureError(
            f"drawing a .{format} file needs Graphviz. Either install it, so that `dot` is on "
            "PATH, or install treeguard's `render` extra: pip install 'treeguard[render]'. "
            "A .dot file needs neither."
        ) from None
    try:
        with _quiet():
            picture = pygraphviz.AGraph(string=dot).draw(format=format, prog="dot")
    except (OSError, ValueError) as error:
        picture, cause = None, f": {error}"
    else:
        cause = ""
    if not picture:
        raise PictureError(
            f"the engine of the `render` extra cannot draw this .{format} file{cause}. "
            "Install Graphviz, so that `dot` is on PATH, or choose another format."
        )
    return bytes(picture)


@contextmanager
def _quiet() -> Iterator[None]:
    """The bundled engine complains about the system's fonts, also from C, and then finds others."""
    with open(os.devnull, "wb") as sink, warnings.catch_warnings(action="ignore"):
        standard_error = os.dup(2)
        try:
            os.dup2(sink.fileno(), 2)
            yield
        finally:
            os.dup2(standard_error, 2)
            os.close(standard_error)
