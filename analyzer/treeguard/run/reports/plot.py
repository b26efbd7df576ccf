"""Moves and rounds against n, beside their bounds."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import groupby

from treeguard.run.batches import Batch
from treeguard.run.errors import RunError

_FORMATS = ("png", "svg", "pdf")
# Told apart by shape as well as by colour.
_MARKERS = "os^Dv"


def plot_format(path: str) -> str:
    """Raises RunError if the plot cannot be drawn, which is best known before the runs."""
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise RunError(f"--plot takes a name that ends in .png, .svg or .pdf, not {path!r}")
    if find_spec("matplotlib") is None:
        raise RunError(
            "--plot needs matplotlib: install treeguard's `plot` extra, or `pip install matplotlib`"
        )
    return suffix


def draw(batches: Sequence[Batch], title: str, format: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    with rc_context({"text.parse_math": False, "svg.hashsalt": "treeguard"}):
        figure = Figure(figsize=(9, 4), dpi=120, layout="constrained")
        figure.suptitle(title)
        modules = [list(own) for _, own in groupby(batches, key=lambda b: id(b.algorithm))]
        labels = [os.path.basename(own[0].algorithm.path) for own in modules]
        if len(set(labels)) < len(labels):
            labels = [own[0].algorithm.path for own in modules]
        for axes, measure in zip(figure.subplots(1, 2), ("moves", "rounds"), strict=True):
            handles, names = [], []
            for index, (own, label) in enumerate(zip(modules, labels, strict=True)):
                sizes = [len(batch.topology.network) for batch in own]
                bounds = [bound for batch in own if (bound := batch.bound(measure)) is not None]
                colour, marker = f"C{index}", _MARKERS[index % len(_MARKERS)]
                worst = [batch.worst(measure) for batch in own]
                handles += axes.plot(sizes, worst, color=colour, marker=marker, fillstyle="none")
                names.append(f"{label}: worst run" + ("" if bounds else " (no bound)"))
                if bounds:
                    # The dashes are staggered, so that equal bounds do not hide each other.
                    dashes = (index * 5, (4, 5 * len(modules) - 4))
                    handles += axes.plot(sizes, bounds, color=colour, linestyle=dashes)
                    names.append(f"{label}: bound")
            axes.set(xlabel="processes (n)", ylabel=measure, ylim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
            axes.grid(alpha=0.3)
            axes.legend(handles, names, loc="upper left", fontsize="small", handlelength=3)
        picture = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        figure.savefig(picture, format=format, metadata=undated)
    return picture.getvalue()
