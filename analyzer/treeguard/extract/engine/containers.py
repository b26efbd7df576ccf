"""Building containers, and looking into them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from treeguard.extract.engine import (
    calls,
    classes,
    classing,
    equality,
    iteration,
    mutation,
    operators,
)
from treeguard.extract.engine.branches import cases
from treeguard.extract.engine.findings import NeverEnds
from treeguard.extract.engine.machine import BY_IDENTITY, Machine
from treeguard.extract.engine.values import (
    NO_VALUE,
    Seq,
    Value,
    boolean,
    fields_of,
    listed,
    literal,
    record,
    unwrapped,
    wrapped,
)
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic import ties
from treeguard.logic.lattice import fixed, join_all
from treeguard.logic.membership import tag_of
from treeguard.logic.operations import operation
from treeguard.logic.paths import START
from treeguard.logic.shapes import (
    BOOLEAN,
    DEQUES,
    DICTS,
    IDENTITY,
    LOOSE,
    NAN,
    NOTHING,
    SETS,
    Atom,
    Box,
    Process,
    Shape,
    all_texts,
    shape,
)
from treeguard.logic.terms import FALSE, PARENT, SELF, TRUE, Term, apply, is_string, variable

_LOOKUP = operation("lookup", class_blind=True)
_IN_TEXT = operation("str in", class_blind=True)
MUTABLE = ("list", "set", *DICTS, *DEQUES)


def pack(m: Machine, kind: str, seq: Seq, cls: Any = None) -> Value:
    """A new container. For a dictionary, `seq` holds its pairs."""
    if seq.item is NOTHING:
        if seq.low:
            return NO_VALUE
        seq = listed([])
    if seq.parts is not None and NOTHING in seq.parts:
        return NO_VALUE
    if kind in SETS:
        seq = _as_set(m, seq)
    elif kind in DICTS:
        seq = _as_table(m, seq)
    origins = frozenset({m.origin()} if kind in MUTABLE else ())
    box = Box(kind, seq.item, seq.low, seq.high, seq.parts, origins, cls)
    return Value(bx.box(tag_of(kind, cls), seq.term), shape(box))


def _as_set(m: Machine, seq: Seq) -> Seq:
    if hashed(m, seq.item, s.nonempty(seq.term)):
        term = m.coin(seq.term, fragility=BY_IDENTITY)
    elif seq.item.traits & LOOSE:
        term = s.firsts(seq.term)
    else:
        forget = ties.up_to_ties if classing.may_have_twins(seq.item) else s.unordered
        term = forget(seq.term)
    if term.op == "distinct":
        term = term.args[0]
    parts = seq.parts if seq.high <= 1 else None
    return Seq(term, seq.item, min(seq.low, 1), seq.high, parts)


def _as_table(m: Machine, seq: Seq) -> Seq:
    keys = mutation.view_item(Box("dict", seq.item), "keys")
    if hashed(m, keys, s.nonempty(seq.term)):
        return Seq(m.coin(seq.term, fragility=BY_IDENTITY), seq.item, min(seq.low, 1), seq.high)
    pairs = seq.values()
    if pairs is not None and not keys.traits & LOOSE:
        terms = [bx.part(pair.term, 0) for pair in pairs]
        if all(term.op == "const" for term in terms):
            table: dict[Any, Value] = {}
            for term, pair in zip(terms, pairs, strict=True):
                first = table.setdefault(term.tag, pair)
                table[term.tag] = record("tuple", [halves(first)[0], halves(pair)[1]])
            return listed(list(table.values()))
    term = seq.term
    if keys.traits & LOOSE and seq.high > 1:
        # 1 and 1.0 are one key, but not the `same`.
        held, firsts = bx.box("list", term), s.firsts(s.mapped(term, lambda x: bx.part(x, 0)))
        term = s.mapped(firsts, lambda key: bx.pair(key, apply(_LOOKUP, held, key)))
    return Seq(term, seq.item, min(seq.low, 1), seq.high)


def halves(pair: Value) -> list[Value]:
    """The key and the value of a dictionary's item."""
    table = Box("dict", pair.shape)
    names = ("keys", "values")
    return [Value(bx.part(pair.term, i), mutation.view_item(table, n)) for i, n in enumerate(names)]


def hashed(m: Machine, of: Shape, when: Term = TRUE) -> bool:
    """Note that such values get hashed. True if terms cannot tell which of them collide."""
    calls.refuse_custom(m, Value(when, of))
    if not all_hashable(of):
        m.hazard(when, TypeError, "this value may not be hashable", exact=False)
    return bool(of.traits & (NAN | IDENTITY))


def hashed_as_element(m: Machine, of: Shape) -> None:
    """The same for a value that is sought in a set, where a set stands for a frozen one."""
    hashed(m, shape(*(a for a in of.atoms if not (isinstance(a, Box) and a.kind == "set"))))


def all_hashable(of: Shape) -> bool:
    return all(_is_hashable(atom) for atom in of.atoms if isinstance(atom, Box))


def _is_hashable(box: Box) -> bool:
    if box.kind in (*MUTABLE, "keys", "items", "slice") or (
        box.kind == "object" and not box.cls.hashable
    ):
        return False
    inner = (atom for atom in box.item.atoms if isinstance(atom, Box))
    return bool(box.cls and box.cls.traits & IDENTITY) or all(map(_is_hashable, inner))


def stored(value: Value) -> Seq:
    """What `pack` would need to build this container again."""
    box = value.shape.box()
    if box is None:
        return Seq(bx.contents(value.term), NOTHING, 0, 0)
    if box.kind == "tuple" and box.parts is not None:
        return listed(fields_of(value, box))
    term = bx.entries(value.term) if box.kind in DICTS else bx.contents(value.term)
    return Seq(term, box.item, box.low, box.high, None if box.kind in SETS else box.parts)


def refill(m: Machine, target: Value, seq: Seq, *, resizes: bool = True) -> Value:
    """Change a container in place, so that it holds `seq`."""
    box = target.shape.box()
    result = pack(m, box.kind, seq, box.cls) if box else NO_VALUE
    mutation.mutate(m, target, result, resizes=resizes)
    new = result.shape.box()
    return Value(result.term, shape(new._replace(origins=box.origins))) if box and new else result


def kept(seq: Seq, test: Callable[[Value], Term]) -> Seq:
    left = seq.subset(s.filtered(seq.term, lambda x: test(Value(x, seq.item))))
    if not all(isinstance(atom, Process) for atom in seq.item.atoms):
        return left
    # So that `set(p.neighbors) - {p.parent}` is known not to hold the parent.
    roles = [atom for atom in seq.item.atoms if _may_pass(atom, test)]
    return left._replace(item=shape(*roles)) if roles else left


def _may_pass(atom: Atom, test: Callable[[Value], Term]) -> bool:
    term = PARENT if atom == Process("parent") else SELF if atom == Process("self") else variable()
    path = START.assume(test(Value(term, shape(atom))))
    return not path.doubt and bool(path.narrow(term, shape(atom)).atoms)


def pair_shape(key: Shape, value: Shape) -> Shape:
    return shape(fixed("tuple", (key, value))) if key.atoms and value.atoms else NOTHING


def value_at(m: Machine, table: Value, box: Box, key: Value) -> Value:
    """The value of a key that is there."""
    values = mutation.view_item(box, "values")
    traits = mutation.view_item(box, "keys").traits | key.shape.traits
    by_identity = mutation.view_item(box, "keys").traits & key.shape.traits & (IDENTITY | NAN)
    if by_identity:
        # Two keys with one term may be two objects.
        return Value(m.coin(table.term, key.term, fragility=BY_IDENTITY), values)
    if traits & (LOOSE | IDENTITY):
        return Value(apply(_LOOKUP, table.term, key.term), values)
    if box.parts is not None and key.term.op == "const":
        for pair in stored(table).values() or ():
            known, value = halves(pair)
            if f.same(known.term, key.term) is TRUE:
                return value
    return Value(bx.lookup(table.term, key.term), values)


def view(m: Machine, table: Value, box: Box, which: str) -> Seq:
    """A dictionary's "keys", "values" or "items"."""
    pairs = stored(table).values()
    if pairs is not None:
        return listed(pairs if which == "items" else [halves(p)[which == "values"] for p in pairs])
    keys = mutation.view_item(box, "keys")

    def entry(key: Term) -> Term:
        value = value_at(m, table, box, Value(key, keys)).term
        return value if which == "values" else bx.pair(key, value)

    term = bx.items(table.term)
    term = term if which == "keys" else s.mapped(term, entry)
    return Seq(term, mutation.view_item(box, which), box.low, box.high)


def pairs_of(m: Machine, source: Value) -> Seq:
    """What `dict(source)` is built from."""

    def one(value: Value) -> Value:
        if value.shape.box(*DICTS):
            return wrapped(stored(value))
        if classes.defines(m, value, "keys"):
            return m.opaque("a mapping of your own")

        def step(item: Value) -> None:
            iteration.emit_all(m, listed([record("tuple", iteration.unpack(m, item, 2))]))

        return wrapped(iteration.collect(m, iteration.iterate_while(m, value, _are_entries), step))

    return unwrapped(cases(m, source, one))


def _are_entries(seq: Seq) -> bool:
    pairs = [atom.parts if isinstance(atom, Box) else None for atom in seq.item.atoms]
    return all(pair and len(pair) == 2 and all_hashable(pair[0]) for pair in pairs)


def keywords_of(m: Machine, value: Value) -> dict[str, Value] | None:
    pairs = stored(value).values() if value.shape.box(*DICTS) else None
    found = {literal(key): each for key, each in map(halves, pairs or ())}
    return found if pairs is not None and all(isinstance(key, str) for key in found) else None


def among(m: Machine, seq: Seq, wanted: Value) -> Term:
    if seq.term.op != "range" and (values := seq.values()) is not None:
        return f.or_(*(equality.equal(m, value, wanted, inside=True) for value in values))
    if seq.item is NOTHING:
        return FALSE
    return s.exists(seq.term, lambda x: equality.equal(m, Value(x, seq.item), wanted, inside=True))


def contains(m: Machine, container: Value, wanted: Value) -> Term:
    def one(value: Value) -> Value:
        if (result := classes.special(m, value, "__contains__", [wanted])) is not None:
            return boolean(operators.truth(m, result))
        if all_texts(value.shape):
            if not all_texts(wanted.shape):
                m.hazard(f.not_(f.kind(wanted.term, "str")), TypeError, "`in` may need a string")
            if is_string(value.term) and is_string(wanted.term):
                return boolean(TRUE if wanted.term.tag in value.term.tag else FALSE)
            return m.computed(_IN_TEXT, (value, wanted), BOOLEAN)
        if value.shape.box(*SETS):
            hashed_as_element(m, wanted.shape)
        elif value.shape.box(*DICTS, "keys"):
            hashed(m, wanted.shape)
        elif value.shape.box("items"):
            pairs = [a for a in wanted.shape.atoms if isinstance(a, Box) and a.kind == "tuple"]
            hashed(m, join_all(pair.parts[0] if pair.parts else pair.item for pair in pairs))
        mark = len(m.changes)
        seq = iteration.iterate(m, value, fully=False)
        if seq.endless:
            m.hazard(
                f.not_(among(m, seq, wanted)), NeverEnds, "this search may have no end", exact=False
            )
        return boolean(among(m, seq, mutation.refreshed(m, wanted, mark)))

    return operators.truth(m, cases(m, container, one))
