"""From shapes and source text to values that can be drawn."""

from __future__ import annotations

import ast
import collections
from collections.abc import Iterable, Iterator
from math import inf, nan

from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class, Member
from treeguard.logic.kinds import DICTS
from treeguard.logic.lattice import deep_atoms
from treeguard.logic.shapes import Atom, Compound, Exact, Int, Real, Shape, Text
from treeguard.logic.traits import UNKNOWN
from treeguard.model import domains as d
from treeguard.prove.search.sandbox import Sandbox
from treeguard.states.sampling import Pool

_KINDS: dict[str, type] = {
    **{kind.__name__: kind for kind in (list, tuple, set, frozenset, dict)},
    "deque": collections.deque,
    "Counter": collections.Counter,
}
_ODD_FLOATS = (0.0, 0.1, 0.2, 0.5, 1.0, -1.5, 3.0, 1e16, inf, -inf, nan)
_LONGEST = 64
# In their domains, yet odd: `True` is an int, `float(2**54 + 2)` rounds, "ß".upper() is longer.
_RARE = Pool(
    (0, 1, 1, True, False, 2**54 + 2, -(2**54) - 2),
    (0.0, -0.0, -1e-20, 5e-324, 1.0),
    ("", "1", "\N{SUPERSCRIPT TWO}", "\N{LATIN SMALL LETTER SHARP S}", "a b\n"),
    2,
)
SMALL_POOLS = (
    Pool((0, 1), (0.0, 1.0), ("", "a"), 1),
    Pool((-1, 0, 1, 2), _ODD_FLOATS, ("", "a", "b"), 2),
    Pool((-3, -2, -1, 0, 0, 1, 1, 2, 3, 4, 5, 7), _ODD_FLOATS, ("", "a", "b", "ab", " A", "1"), 3),
)


def real_domains(sandbox: Sandbox) -> dict[str, d.Domain]:
    """Each variable's domain over the sandbox's classes, unless its annotation is opaque."""
    declared = sandbox.machine.declared.domains
    return {name: _domain(sandbox, of) for name, of in declared.items() if not of.traits & UNKNOWN}


def _domain(sandbox: Sandbox, of: Shape) -> d.Domain:
    exact = [_value(sandbox, atom.value) for atom in of.atoms if isinstance(atom, Exact)]
    reals = [atom for atom in of.atoms if isinstance(atom, Real)]
    options = [
        _option(sandbox, atom)
        for atom in of.atoms
        if not isinstance(atom, Exact)
        and not (
            isinstance(atom, Int) and any(r.low <= atom.low and atom.high <= r.high for r in reals)
        )
    ]
    options += [d.Members(tuple(exact))] if exact else []
    return d.union(options)


def _value(sandbox: Sandbox, value: object) -> object:
    return (
        getattr(sandbox.real_class(value.cls), value.name) if isinstance(value, Member) else value
    )


def _option(sandbox: Sandbox, atom: Atom) -> d.Domain:
    match atom:
        case Int():
            low, high = (None if abs(end) == inf else int(end) for end in atom)
            return d.Integers(low, high)
        case Real():
            return d.Floats(*atom)
        case Text():
            return d.Strings()
        case Compound(kind=kind, item=item) if kind in DICTS:
            pair = item.compound()
            return d.Mappings(
                _KINDS[kind], *(_domain(sandbox, x) for x in (pair and pair.parts) or ())
            )
        case Compound(parts=None):
            return d.Collections(_KINDS[atom.kind], _domain(sandbox, atom.item))
        case Compound(parts=tuple(parts), cls=cls):
            inner = tuple(_domain(sandbox, part) for part in parts)
            if isinstance(cls, Class):
                return d.Records(sandbox.real_class(cls), inner, cls.layout)
            return d.Records(tuple, inner)
    return d.Pointers()


def literals(m: Machine) -> list[object]:
    """The numbers and strings that the modules write or work out."""
    found: list[object] = []
    for module in m.imports.modules.values():
        nodes = (node for statement in module.followed_statements for node in ast.walk(statement))
        found += [node.value for node in nodes if isinstance(node, ast.Constant)]
    for of in (*(value.shape for value in m.base.values()), *m.declared.domains.values()):
        found += [
            end
            for atom in deep_atoms(of)
            if isinstance(atom, Int)
            for end in atom
            if abs(end) < inf
        ]
    short = (x for x in found if type(x) in (int, float) or (type(x) is str and len(x) < 30))
    return [x for _, x in dict.fromkeys((type(x), x) for x in short)]


def pools_around(values: Iterable[object]) -> Iterator[Pool]:
    """A pool around each constant, for faults at `n - 1` or `n + 1`, and then general ones."""
    given = list(values)
    numbers = [x for x in given if type(x) is int and x.bit_length() < 1000]
    floats = (*_ODD_FLOATS, *(x for x in given if type(x) is float), *map(float, numbers[:20]))
    strings = ("", "a", "b", *(x for x in given if type(x) is str))
    everything = [0, 0, 1, 1, -1, 2]
    for n in numbers[:40]:
        everything += [n - 1, n, n + 1]
        if abs(n) > 3:
            yield Pool((0, 0, 1, n - 1, n, n, n + 1, n - 2, -n, n // 2), floats, strings, 3)
    yield Pool(everything, floats, strings, 3)
    yield Pool(tuple(range(12)), floats, strings, 8)
    if lengths := [n for n in numbers if 8 <= n <= _LONGEST]:
        yield Pool(tuple(range(4 * max(lengths))), floats, strings, 2 * max(lengths))
    yield _RARE
    yield Pool(
        (0, 1, -1, 17, 100, 255, 256, 1000, -1000, 10**6, 2**53 + 1, 2**64), floats, strings, 3
    )
