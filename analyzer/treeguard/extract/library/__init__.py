"""Models of Python's built-ins and of the pure parts of its library."""

from treeguard.extract.engine import evaluate  # noqa: F401  (loads the engine in a safe order)
from treeguard.extract.library import (  # noqa: F401
    aggregates,
    caches,
    combinatorics,
    declaring,
    extremes,
    functions,
    heaps,
    iterators,
    lists,
    maths,
    reflection,
    scalars,
    sets,
    streams,
    tables,
    texts,
)
