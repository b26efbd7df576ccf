"""The `in` operator."""

from __future__ import annotations

from treeguard.extract.data import classes, iterables, mutation
from treeguard.extract.data.containers import hashed, hashed_as_element
from treeguard.extract.operations import equality
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import cases
from treeguard.extract.state.findings import NeverEnds
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.seqs import Seq
from treeguard.extract.state.values import Value, boolean
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS, SETS
from treeguard.logic.lattice import join_all
from treeguard.logic.operations import operation
from treeguard.logic.scalars import BOOLEAN, all_texts
from treeguard.logic.shapes import NOTHING
from treeguard.logic.terms import FALSE, TRUE, Term, is_string

_IN_TEXT = operation("str in", class_blind=True)


def among(m: Machine, seq: Seq, wanted: Value) -> Term:
    if seq.term.op != "range" and (values := seq.values()) is not None:
        return f.or_(*(equality.equal(m, value, wanted, inside=True) for value in values))
    if seq.item is NOTHING:
        return FALSE
    return s.exists(seq.term, lambda x: equality.equal(m, Value(x, seq.item), wanted, inside=True))


def contains(m: Machine, container: Value, wanted: Value) -> Term:
    def one(value: Value) -> Value:
        if (result := classes.special(m, value, "__contains__", [wanted])) is not None:
            return boolean(truth(m, result))
        if all_texts(value.shape):
            if not all_texts(wanted.shape):
                m.hazard(f.not_(f.kind(wanted.term, "str")), TypeError, "`in` may need a string")
            if is_string(value.term) and is_string(wanted.term):
                return boolean(TRUE if wanted.term.tag in value.term.tag else FALSE)
            return m.computed(_IN_TEXT, (value, wanted), BOOLEAN)
        if value.shape.compound(*SETS):
            hashed_as_element(m, wanted.shape)
        elif value.shape.compound(*DICTS, "keys"):
            hashed(m, wanted.shape)
        elif value.shape.compound("items"):
            pairs = [a for a in wanted.shape.compounds if a.kind == "tuple"]
            hashed(m, join_all(pair.parts[0] if pair.parts else pair.item for pair in pairs))
        mark = m.log.mark()
        seq = iterables.iterate(m, value, fully=False)
        if seq.endless:
            m.hazard(
                f.not_(among(m, seq, wanted)), NeverEnds, "this search may have no end", exact=False
            )
        return boolean(among(m, seq, mutation.refreshed(m, wanted, mark)))

    return truth(m, cases(m, container, one))
