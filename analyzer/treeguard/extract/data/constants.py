"""Working out an operation by running it, where every argument is a constant."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from treeguard.extract.data import containers
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.seqs import seq_of
from treeguard.extract.state.values import Value, constant, fields_of, literal
from treeguard.logic.shapes import UNBOUND, Static
from treeguard.logic.traits import NAN

_LONGEST = 1024


def concrete(value: Value) -> object:
    """The Python value of a constant scalar, list or tuple; or else `UNBOUND`."""
    compound = value.shape.compound("list", "tuple")
    if compound is None:
        found = literal(value)
        return UNBOUND if isinstance(found, Static) else found
    if compound.parts is None or compound.cls:
        return UNBOUND
    parts = [concrete(part) for part in fields_of(value, compound)]
    if any(part is UNBOUND for part in parts):
        return UNBOUND
    return parts if compound.kind == "list" else tuple(parts)


def folded(
    m: Machine,
    function: Callable[..., object],
    args: Sequence[Value],
    keywords: Mapping[str, Value] | None = None,
) -> Value | None:
    """Constant folding: the result of really calling a pure function, on known arguments."""
    # The result is built anew, so it must not be a list that an argument holds. And in a
    # container it matters which NaN is which.
    items = [compound.item for arg in args if (compound := arg.shape.compound())]
    if any(item.origins or item.traits & NAN for item in items):
        return None
    given = [concrete(arg) for arg in args]
    named = {name: concrete(value) for name, value in (keywords or {}).items()}
    if any(each is UNBOUND for each in (*given, *named.values())):
        return None
    try:
        return _symbolic(m, function(*given, **named))
    except (OverflowError, MemoryError):
        return None
    except (ArithmeticError, ValueError, TypeError, LookupError) as error:
        return m.fail(type(error), f"this raises {type(error).__name__}")


def is_small(*values: Value) -> bool:
    """No constant here makes an operation such as `**` or `factorial` slow."""
    return all(not isinstance(n := literal(v), int) or abs(n) <= _LONGEST for v in values)


def is_latin(*values: Value) -> bool:
    """No constant here has a character whose case or category depends on Python's version."""
    return all(_is_latin(concrete(value)) for value in values)


def _is_latin(known: object) -> bool:
    if isinstance(known, list | tuple):
        return all(map(_is_latin, known))
    return not isinstance(known, str) or max(known, default="") <= "\xff"


def _symbolic(m: Machine, result: object) -> Value | None:
    if isinstance(result, list | tuple) and len(result) <= _LONGEST:
        parts = [part for each in result if (part := _symbolic(m, each))]
        whole = len(parts) == len(result)
        return containers.pack(m, type(result).__name__, seq_of(parts)) if whole else None
    if isinstance(result, int) and result.bit_length() > 900:
        return None
    return constant(result) if result is None or isinstance(result, int | float | str) else None
