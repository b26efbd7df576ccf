"""The compounds (lists, sets, records, ...) that hold sequences, and what is in them."""

from __future__ import annotations

from collections.abc import Hashable

from treeguard.logic.formulas import ite, same
from treeguard.logic.sequences import at, distinct, filtered, last, mapped, seq
from treeguard.logic.terms import Term, cached, const, node, simplifies
from treeguard.logic.twins import bare, twin


def compound(tag: Hashable, contents: Term) -> Term:
    """A "dict" holds pairs, of which the last for a key counts; a "set" may hold repeats.

    A repeat is the `same` as an earlier element. The caller drops 1.0 after 1, by `firsts`.
    """
    return node("compound", contents, tag=tag)


def pair(a: Term, b: Term) -> Term:
    return compound("tuple", seq(a, b))


@cached
def items(container: Term) -> Term:
    """What iterating gives; for a set, in no particular order."""
    if container.op == "ite":
        return ite(container.args[0], items(container.args[1]), items(container.args[2]))
    if container.op == "const" and isinstance(container.tag, str) and len(container.tag) < 100:
        return seq(*map(const, container.tag))
    if container.op != "compound":
        return node("items", container)
    if container.tag == "dict":
        return distinct(mapped(container.args[0], lambda entry: part(entry, 0)))
    return distinct(container.args[0]) if container.tag == "set" else container.args[0]


@cached
def contents(container: Term) -> Term:
    """The elements of anything but a dictionary; for a set, perhaps with repeats."""
    if container.op == "ite":
        return ite(container.args[0], contents(container.args[1]), contents(container.args[2]))
    return container.args[0] if container.op == "compound" else items(container)


@cached
def part(record: Term, index: int) -> Term:
    """A field of a record, or of a tuple whose length is known."""
    if record.op == "ite":
        return ite(record.args[0], part(record.args[1], index), part(record.args[2], index))
    if record.op == "twin":
        return twin(part(record.args[0], index), *record.args, way=(record.tag, index))
    if record.op == "compound":
        return at(record.args[0], const(index))
    return node("part", record, tag=index)


@cached
def entries(table: Term) -> Term:
    """Pairs that would build this dictionary."""
    if table.op == "ite":
        return ite(table.args[0], entries(table.args[1]), entries(table.args[2]))
    if table.op == "compound":
        return table.args[0]
    return mapped(items(table), lambda key: pair(key, lookup(table, key)))


@cached
def lookup(table: Term, key: Term) -> Term:
    """The value of a key that is known to be there, where equal keys are the `same`."""
    if table.op == "ite":
        return ite(table.args[0], lookup(table.args[1], key), lookup(table.args[2], key))
    if table.op != "compound":
        return node("lookup", table, bare(key))
    found = filtered(table.args[0], lambda entry: same(part(entry, 0), key))
    return last(mapped(found, lambda entry: part(entry, 1)))


simplifies("items", lambda _, args: items(*args))
simplifies("part", lambda index, args: part(args[0], index))
simplifies("lookup", lambda _, args: lookup(*args))
