"""The supported versions of Python, by minor number, and how their libraries differ."""

from __future__ import annotations

import sys

RUNNING = sys.version_info.minor
SUPPORTED = (11, 12, 13, 14)

_ADDED = {
    12: "collections.abc.Buffer itertools.batched math.sumprod sys.monitoring "
    "types.get_original_bases typing.TypeAliasType typing.override",
    13: "builtins.PythonFinalizationError copy.replace enum.EnumDict math.fma statistics.kde "
    "statistics.kde_random types.CapsuleType typing.NoDefault typing.ReadOnly typing.TypeIs "
    "typing.get_protocol_members typing.is_protocol warnings.deprecated",
    14: "annotationlib compression functools.Placeholder heapq.heapify_max heapq.heappop_max "
    "heapq.heappush_max heapq.heappushpop_max heapq.heapreplace_max operator.is_none "
    "operator.is_not_none typing.evaluate_forward_ref",
}
# Without distutils, which setuptools brings back.
_REMOVED = {
    12: "asynchat asyncore imp smtpd",
    13: "aifc audioop cgi cgitb chunk crypt imghdr lib2to3 mailcap msilib nis nntplib "
    "ossaudiodev pipes sndhdr spwd sunau telnetlib uu xdrlib",
}
ADDED = {name: minor for minor, names in _ADDED.items() for name in names.split()}
"""The first version that has each dotted name."""
REMOVED = {name: minor for minor, names in _REMOVED.items() for name in names.split()}
"""The first version that lacks it."""


def added_to(package: str) -> list[str]:
    """The names that only some versions have in this module."""
    return [name.rpartition(".")[2] for name in ADDED if name.rpartition(".")[0] == package]
