"""A static analyzer for self-stabilizing algorithms on trees and spanning forests."""

from typing import TYPE_CHECKING

from treeguard.version import __version__ as __version__

if TYPE_CHECKING:
    from treeguard.api import (
        ConfigError,
        Diagnostic,
        ModuleResult,
        Rewrite,
        analyze_path,
        analyze_source,
        rewrite_source,
    )

__all__ = [
    "ConfigError",
    "Diagnostic",
    "ModuleResult",
    "Rewrite",
    "analyze_path",
    "analyze_source",
    "rewrite_source",
]

if not TYPE_CHECKING:  # Type checkers would take any misspelt name for granted.

    def __getattr__(name):
        """Load the API on first use: flake8 imports this package for every project."""
        if name not in __all__:
            raise AttributeError(f"module 'treeguard' has no attribute {name!r}")
        from treeguard import api

        return getattr(api, name)

    def __dir__():
        return sorted({*globals(), *__all__})
