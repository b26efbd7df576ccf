"""How much memory a process holds."""

from __future__ import annotations

import os
import sys


def megabytes(pid: int | None = None) -> float:
    """The resident size on Linux. Other Unixes tell only this process's peak. Otherwise 0."""
    if sys.platform == "win32":
        return 0
    try:
        with open(f"/proc/{pid or 'self'}/statm", "rb") as figures:
            return int(figures.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20
    except OSError:
        import resource

        peak = 0 if pid else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 2**10)
