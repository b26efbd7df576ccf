"""Exceptions as values."""

from __future__ import annotations

import builtins
from collections.abc import Sequence
from typing import cast

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Native
from treeguard.extract.state.values import Value, constant, record

_OF_CODECS = (UnicodeDecodeError, UnicodeEncodeError, UnicodeTranslateError)
_NEED_ARGUMENTS = (*_OF_CODECS, BaseExceptionGroup)
_READ_TWO = (OSError, SyntaxError)


def error_class(value: Value) -> type[BaseException] | None:
    """The Python class that stands for an exception, or for a class of them."""
    compound = value.shape.compound("exception")
    static = compound.cls if compound else value.shape.static()
    if isinstance(static, Class) and static.flavour == "exception":
        return cast("type[BaseException]", static.mirror)
    found = getattr(builtins, static.name, None) if isinstance(static, Native) else None
    return found if isinstance(found, type) and issubclass(found, BaseException) else None


def new_error(m: Machine, cls: Class | Native, args: Sequence[object]) -> Value:
    """An instance, unless making one does more than keep its arguments."""
    error = error_class(constant(cls)) or Exception
    is_single = len(args) < 2 and all(isinstance(arg, Value) for arg in args)
    if issubclass(error, _NEED_ARGUMENTS) or (issubclass(error, _READ_TWO) and not is_single):
        return m.opaque(f"the making of a `{cls.name}` with these arguments")
    return record("exception", [], cls)
