"""Building containers, and looking into them."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from treeguard.extract.data import mutation, twins
from treeguard.extract.state.dependence import BY_IDENTITY
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.objects import Class
from treeguard.extract.state.seqs import Seq, seq_of
from treeguard.extract.state.values import NO_VALUE, Value, constant, fields_of, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic import ties
from treeguard.logic.kinds import DICTS, MUTABLE, SETS
from treeguard.logic.lattice import fixed
from treeguard.logic.membership import tag_of
from treeguard.logic.operations import operation
from treeguard.logic.paths import START
from treeguard.logic.shapes import NOTHING, Atom, Compound, Process, Shape, Static, shape
from treeguard.logic.terms import PARENT, SELF, TRUE, Term, apply, variable
from treeguard.logic.traits import CUSTOM, IDENTITY, LOOSE, NAN

_LOOKUP = operation("lookup", class_blind=True)


def pack(m: Machine, kind: str, seq: Seq, cls: Static | None = None) -> Value:
    """A new container. For a dictionary, `seq` holds its pairs."""
    if seq.item is NOTHING:
        if seq.low:
            return NO_VALUE
        seq = seq_of([])
    if seq.parts is not None and NOTHING in seq.parts:
        return NO_VALUE
    if kind in SETS:
        seq = _as_set(m, seq)
    elif kind in DICTS:
        seq = _as_table(m, seq)
    origins = frozenset({m.origin()} if kind in MUTABLE else ())
    compound = Compound(kind, seq.item, seq.low, seq.high, seq.parts, origins, cls)
    return Value(cp.compound(tag_of(kind, cls), seq.term), shape(compound))


def _as_set(m: Machine, seq: Seq) -> Seq:
    if hashed(m, seq.item, s.nonempty(seq.term)):
        term = m.fresh_term(seq.term, fragility=BY_IDENTITY)
    elif seq.item.traits & LOOSE:
        term = s.firsts(seq.term)
    else:
        forget = ties.up_to_ties if twins.may_have_twins(seq.item) else s.unordered
        term = forget(seq.term)
    if term.op == "distinct":
        term = term.args[0]
    parts = seq.parts if seq.high <= 1 else None
    return Seq(term, seq.item, min(seq.low, 1), seq.high, parts)


def _as_table(m: Machine, seq: Seq) -> Seq:
    keys = mutation.view_item(Compound("dict", seq.item), "keys")
    if hashed(m, keys, s.nonempty(seq.term)):
        return Seq(
            m.fresh_term(seq.term, fragility=BY_IDENTITY), seq.item, min(seq.low, 1), seq.high
        )
    pairs = seq.values()
    if pairs is not None and not keys.traits & LOOSE:
        terms = [cp.part(pair.term, 0) for pair in pairs]
        if all(term.op == "const" for term in terms):
            table: dict[Hashable, Value] = {}
            for term, pair in zip(terms, pairs, strict=True):
                first = table.setdefault(term.tag, pair)
                table[term.tag] = record("tuple", [pair_parts(first)[0], pair_parts(pair)[1]])
            return seq_of(list(table.values()))
    term = seq.term
    if keys.traits & LOOSE and seq.high > 1:
        # 1 and 1.0 are one key, but not the `same`.
        held, firsts = cp.compound("list", term), s.firsts(s.mapped(term, lambda x: cp.part(x, 0)))
        term = s.mapped(firsts, lambda key: cp.pair(key, apply(_LOOKUP, held, key)))
    return Seq(term, seq.item, min(seq.low, 1), seq.high)


def pair_parts(pair: Value) -> list[Value]:
    """The key and the value of a dictionary's item."""
    table = Compound("dict", pair.shape)
    names = ("keys", "values")
    return [Value(cp.part(pair.term, i), mutation.view_item(table, n)) for i, n in enumerate(names)]


def hashed(m: Machine, of: Shape, when: Term = TRUE) -> bool:
    """Check that such values can be keys. True if terms cannot tell which of them are equal."""
    refuse_custom(m, Value(when, of))
    if not all_hashable(of):
        m.hazard(when, TypeError, "this value may not be hashable", exact=False)
    return bool(of.traits & (NAN | IDENTITY))


def hashed_as_element(m: Machine, of: Shape) -> None:
    """`hashed` for the `x` of `x in some_set`, where Python allows `x` to be a set."""
    hashed(m, shape(*(a for a in of.atoms if not (isinstance(a, Compound) and a.kind == "set"))))


def all_hashable(of: Shape) -> bool:
    return all(_is_hashable(atom) for atom in of.compounds)


def _is_hashable(compound: Compound) -> bool:
    if compound.kind in (*MUTABLE, "keys", "items", "slice") or (
        compound.kind == "object" and not compound.cls_as(Class).hashable
    ):
        return False
    inner = compound.item.compounds
    return bool(compound.cls and compound.cls.traits & IDENTITY) or all(map(_is_hashable, inner))


def stored(value: Value) -> Seq:
    """The contents, as `pack` takes them: for a dictionary, its pairs."""
    if (atom := value.shape.compound()) is None:
        return Seq(cp.contents(value.term), NOTHING, 0, 0)
    if atom.kind == "tuple" and atom.parts is not None:
        return seq_of(fields_of(value, atom))
    term = cp.entries(value.term) if atom.kind in DICTS else cp.contents(value.term)
    return Seq(term, atom.item, atom.low, atom.high, None if atom.kind in SETS else atom.parts)


def refill(m: Machine, target: Value, seq: Seq, *, resizes: bool = True) -> Value:
    """Change a container in place, so that it holds `seq`."""
    old = target.shape.compound()
    result = pack(m, old.kind, seq, old.cls) if old else NO_VALUE
    mutation.mutate(m, target, result, resizes=resizes)
    new = result.shape.compound()
    return Value(result.term, shape(new._replace(origins=old.origins))) if old and new else result


def kept(seq: Seq, test: Callable[[Value], Term]) -> Seq:
    """`[x for x in seq if test(x)]`."""
    left = seq.subset(s.filtered(seq.term, lambda x: test(Value(x, seq.item))))
    if not all(isinstance(atom, Process) for atom in seq.item.atoms):
        return left
    # So that `set(p.neighbors) - {p.parent}` is known not to hold the parent.
    roles = [atom for atom in seq.item.atoms if _may_pass(atom, test)]
    return left._replace(item=shape(*roles)) if roles else left


def _may_pass(atom: Atom, test: Callable[[Value], Term]) -> bool:
    term = PARENT if atom == Process("parent") else SELF if atom == Process("self") else variable()
    path = START.assume(test(Value(term, shape(atom))))
    return not path.dead and bool(path.narrow(term, shape(atom)).atoms)


def pair_shape(key: Shape, value: Shape) -> Shape:
    return shape(fixed("tuple", (key, value))) if key.atoms and value.atoms else NOTHING


def value_at(m: Machine, table: Value, compound: Compound, key: Value) -> Value:
    """The value of a key that is there."""
    values = mutation.view_item(compound, "values")
    traits = mutation.view_item(compound, "keys").traits | key.shape.traits
    by_identity = mutation.view_item(compound, "keys").traits & key.shape.traits & (IDENTITY | NAN)
    if by_identity:
        # Two keys with one term may be two objects.
        return Value(m.fresh_term(table.term, key.term, fragility=BY_IDENTITY), values)
    if traits & (LOOSE | IDENTITY):
        return Value(apply(_LOOKUP, table.term, key.term), values)
    if compound.parts is not None and key.term.op == "const":
        for pair in stored(table).values() or ():
            known, value = pair_parts(pair)
            if f.same(known.term, key.term) is TRUE:
                return value
    return Value(cp.lookup(table.term, key.term), values)


def view(m: Machine, table: Value, compound: Compound, which: str) -> Seq:
    """A dictionary's "keys", "values" or "items"."""
    pairs = stored(table).values()
    if pairs is not None:
        return seq_of(
            pairs if which == "items" else [pair_parts(p)[which == "values"] for p in pairs]
        )
    keys = mutation.view_item(compound, "keys")

    def entry(key: Term) -> Term:
        value = value_at(m, table, compound, Value(key, keys)).term
        return value if which == "values" else cp.pair(key, value)

    term = cp.items(table.term)
    term = term if which == "keys" else s.mapped(term, entry)
    return Seq(term, mutation.view_item(compound, which), compound.low, compound.high)


def refuse_custom(m: Machine, *values: Value) -> Value | None:
    """Python would call the user's `__eq__` or `__hash__` here, in ways that are not followed."""
    if any(value.shape.traits & CUSTOM for value in values):
        return m.opaque("a class with its own `__eq__` or `__hash__` inside a container")
    return None


def table_of(m: Machine, entries: dict[str, Value]) -> Value:
    pairs = [record("tuple", [constant(key), value]) for key, value in entries.items()]
    return pack(m, "dict", seq_of(pairs))
