"""What each uninterpreted operation stands for, in Python.

The engine knows nothing of these but their laws and the claims that they are registered with.
With a meaning, its terms can be evaluated, and so those laws and claims can be tested.
"""

import bisect
import builtins
import collections
import heapq
import itertools
import math
import operator
from functools import partial

from tests.conformance.cpython import BEYOND
from tests.conformance.objects import Held, UndeterminedError, static
from tests.conformance.states import NAMES
from treeguard.extract.operations.arithmetic import PYTHON

UNSETTLED = ("is", "== by class", "class", "helper", "ends", "intersection", "reaches a limit")
"""These depend on more than terms hold, so only that they are functions is checked."""
_PLAIN_KINDS = ("list", "tuple", "dict", "deque")


def _unsettled(*_):
    raise UndeterminedError


def _text(write, option, *args):
    keywords, classes = option
    # The value of a term does not say whether it is a named tuple, a Counter or a member.
    if any(
        each not in [(kind, None) for kind in _PLAIN_KINDS] for held in classes for each in held
    ):
        raise UndeterminedError
    split = len(args) - len(keywords)
    return write(*args[:split], **dict(zip(keywords, args[split:], strict=True)))


def _ranked(choose, descending, pairs, top=None, has_length=True):
    keyed, descending = descending
    key = operator.itemgetter(0) if keyed else None
    if choose == "best":
        found = [(max if descending else min)(pairs, key=key)]
    elif top is None:
        found = sorted(pairs, key=key, reverse=descending)
    else:
        found = (heapq.nlargest if descending else heapq.nsmallest)(
            top, pairs if has_length else iter(pairs), key=key
        )
        found += pairs[len(found) :]
    if choose == "best":
        found += pairs[1:]
    # Only the first places are ever looked at, but the term has them all.
    return [pair[1] for pair in found] if keyed else found


def _heap(change, extra, top, values):
    heap = list(values)
    taken = change(heap, *[heap.pop()] * extra) if extra else change(heap)
    return taken if top else heap


def _spliced(deleting, values, cut, new):
    values = list(values)
    if deleting:
        del values[cut]
    else:
        values[cut] = new
    return values


def _rotated(values, steps):
    values = collections.deque(values)
    values.rotate(steps)
    return list(values)


def _trimmed(side, values, limit):
    return values[max(0, len(values) - limit) :] if side == "right" else values[:limit]


def _is_instance(cls, value):
    return isinstance(value, NAMES.get(cls.name) or getattr(builtins, cls.name))


def _grouped(pairs):
    groups = itertools.groupby(pairs, operator.itemgetter(0))
    return [(key, Held("group", [value for _, value in group])) for key, group in groups]


def _accumulated(values, combine=None):
    return list(itertools.accumulate(values)) if combine is None else _unsettled(static(combine))


def _merged(runs, ranked, reverse):
    if ranked != [x for run in runs for x in run]:
        raise UndeterminedError
    return list(heapq.merge(*runs, reverse=reverse))


def _listed(function):
    return lambda *args: list(function(*args))


MEANINGS = {
    **PYTHON,
    **{name: getattr(math, name) for name in dir(math) if callable(getattr(math, name))},
    **{f"str.{name}": getattr(str, name) for name in dir(str)},
    **{
        name: partial(_text, getattr(builtins, name))
        for name in ("str", "repr", "ascii", "bin", "hex", "oct", "chr", "format")
    },
    **{
        name: _listed(getattr(itertools, name))
        for name in ("combinations", "permutations", "combinations_with_replacement")
    },
    **{
        name: partial(_heap, getattr(home, name), extra)
        for home, extra, names in (
            (heapq, 0, ("heapify", "heappop")),
            (heapq, 1, ("heappush", "heappushpop", "heapreplace")),
            (bisect, 1, ("insort_left", "insort_right")),
        )
        for name in names
    },
    **dict.fromkeys(UNSETTLED, _unsettled),
    "str.format": partial(_text, str.format),
    "str %": partial(_text, operator.mod),
    "str +": operator.add,
    "str *": operator.mul,
    "str in": operator.contains,
    "str slice": lambda _, letters: "".join(letters),
    "Counter order": lambda op, a, b: (operator.lt if op == "<" else operator.le)(
        collections.Counter(a), collections.Counter(b)
    ),
    "abs": abs,
    "accumulate": _accumulated,
    "best": partial(_ranked, "best"),
    "beyond": lambda: BEYOND,
    "bisect_left": bisect.bisect_left,
    "bisect_right": bisect.bisect_right,
    "bit_count": int.bit_count,
    "bit_length": int.bit_length,
    "dropwhile": lambda values, marks: [
        x for x, _ in itertools.dropwhile(operator.itemgetter(1), zip(values, marks, strict=True))
    ],
    "float": float,
    "gcd": lambda values: math.gcd(*values),
    "groupby": _grouped,
    "is_integer": float.is_integer,
    "isclose": lambda names, a, b, *given: math.isclose(a, b, **dict(zip(names, given))),  # noqa: B905
    "isinstance": _is_instance,
    "lcm": lambda values: math.lcm(*values),
    "lookup": lambda table, key: dict(table)[key],
    "merge": _merged,
    "modular pow": pow,
    "ord": ord,
    "parse": int,
    "parse float": float,
    "range": _listed(range),
    "rotate": _rotated,
    "round": round,
    "round digits": round,
    "sorted": partial(_ranked, "sorted"),
    "splice": _spliced,
    "stride": lambda values, cut: list(values)[cut],
    "sum": sum,
    "trimmed": _trimmed,
    "zip": lambda rows: list(zip(*rows, strict=False)),
    "zip_longest": lambda rows, fill: list(itertools.zip_longest(*rows, fillvalue=fill)),
}
