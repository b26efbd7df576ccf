"""The methods of strings."""

from __future__ import annotations

import re
from functools import partial

from treeguard.extract.data import constants, containers, iterables
from treeguard.extract.models.sequences import computed_seq
from treeguard.extract.operations import strings
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import known, method
from treeguard.extract.state.seqs import as_value
from treeguard.extract.state.values import Value
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed, includes, join
from treeguard.logic.operations import Operation, operation
from treeguard.logic.scalars import (
    BOOLEAN,
    INTEGER,
    NATURAL,
    NONE_ONLY,
    TEXT,
    all_integers,
    all_texts,
)
from treeguard.logic.shapes import Compound, Shape, integers, shape
from treeguard.logic.terms import const

_TESTS = "isalnum isalpha isascii isdecimal isdigit isidentifier islower isnumeric isspace isupper"
_JOIN = operation("str.join", class_blind=True)
_FORMAT = operation("str.format")
_AFFIX = join(TEXT, shape(Compound("tuple", TEXT)))
_OPTIONAL = join(TEXT, NONE_ONLY)
# For each group of methods: the fewest arguments, the shapes of all, and that of the result.
_SIGNATURES: dict[str, tuple[int, tuple[Shape, ...], Shape]] = {
    _TESTS: (0, (), BOOLEAN),
    "lower upper title capitalize casefold swapcase": (0, (), TEXT),
    "strip lstrip rstrip": (0, (_OPTIONAL,), TEXT),
    "removeprefix removesuffix": (1, (TEXT,), TEXT),
    "startswith endswith": (1, (_AFFIX, INTEGER, INTEGER), BOOLEAN),
    "find rfind": (1, (TEXT, INTEGER, INTEGER), integers(-1)),
    "count index rindex": (1, (TEXT, INTEGER, INTEGER), NATURAL),
    "replace": (2, (TEXT, TEXT, INTEGER), TEXT),
    "zfill ljust rjust center": (1, (INTEGER,), TEXT),
    "partition rpartition": (1, (TEXT,), shape(fixed("tuple", [TEXT] * 3))),
    "split rsplit": (0, (_OPTIONAL, INTEGER), TEXT),
    "splitlines": (0, (), TEXT),
}

known("string.ascii_lowercase", "abcdefghijklmnopqrstuvwxyz")
known("string.ascii_uppercase", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
known("string.digits", "0123456789")


def _plain(group: str, how: Operation, m: Machine, text: Value, /, *args: Value) -> Value:
    name = how.name.removeprefix("str.")
    needed, takes, gives = _SIGNATURES[group]
    fits = all(includes(of, arg.shape) for of, arg in zip(takes, args, strict=False))
    # Which non-integers `splitlines` takes, and which characters are letters, vary by version.
    alike = all(all_integers(arg.shape) for arg in args) if name == "splitlines" else True
    alike &= bool(takes) or constants.is_latin(text)
    quick = alike and constants.is_small(*args)
    if quick and (result := constants.folded(m, getattr(str, name), (text, *args))):
        return result
    if not fits or not needed <= len(args) <= len(takes):
        return m.opaque(f"a call of `{name}` with these arguments")
    if "index" in name:
        m.may_raise(ValueError, "the text may be missing")
    separated = bool(args) and all_texts(args[0].shape)
    if args and ("split" in name or "partition" in name):
        m.hazard(f.same(args[0].term, const("")), ValueError, "the separator may be empty")
    if "split" in name:
        return containers.pack(m, "list", computed_seq(m, how, (text, *args), TEXT, int(separated)))
    return m.computed(how, (text, *args), gives)


for _group in _SIGNATURES:
    for _name in _group.split():
        _how = operation(f"str.{_name}", class_blind=True)
        method(("str",), _name)(partial(_plain, _group, _how))


@method(("str",), "join")
def join_(m: Machine, separator: Value, pieces: Value, /) -> Value:
    seq = iterables.iterate(m, pieces)
    if result := constants.folded(m, str.join, (separator, as_value(seq))):
        return result
    if not all_texts(seq.item):
        other = s.exists(seq.term, lambda x: f.not_(f.kind(x, "str")))
        m.hazard(other, TypeError, "`join` may be given something that is not a string")
    return m.computed(_JOIN, (separator, as_value(seq)), TEXT)


@method(("str",), "format")
def format_(m: Machine, template: Value, /, *args: Value, **named: Value) -> Value:
    text = constants.concrete(template)
    if not isinstance(text, str) or re.search(r"\{[^{}:]*[.\[]", text):
        return m.opaque("a format that may read attributes")
    values = [template, *args, *named.values()]

    def run(layout: str, *given: object) -> str:
        return layout.format(
            *given[: len(args)], **dict(zip(named, given[len(args) :], strict=True))
        )

    is_plain = text.count("{}") == text.count("{") == text.count("}") <= len(args)
    trial = None if is_plain else strings.layout_trial(template, run)
    return strings.rendered(m, _FORMAT, values, trial, tuple(named))
