"""Writing a term as an expression of one of four sorts: a value, integer, formula or sequence."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.membership import conforms
from treeguard.logic.terms import (
    TRUE,
    Term,
    in_order,
    instantiate,
    node,
    variable,
)
from treeguard.logic.twins import INTEGERS
from treeguard.prove.smt.prelude import COLLECTION_TAGS, floating, numeral

SEQUENCE_OPS = frozenset(
    {
        "seq",
        "concat",
        "comp",
        "items",
        "range",
        "slice",
        "distinct",
        "firsts",
        "shuffled",
        "sorted",
        "reversed",
    }
)
_TESTERS = {
    "int": "int",
    "float": "flt",
    "str": "str",
    "process": "proc",
    "static": "sym",
    "dict": "dict",
}
_ORDERS = {"number": "below", "rank": "before"}


class Encoder:
    def __init__(self) -> None:
        self.definitions: list[str] = []
        self.met: list[Term] = []
        """Each term for which there may be something more to say, in the order found."""
        self.texts: dict[str, int] = {"": 0}
        self._seen: set[Term] = set()
        self._done: dict[tuple[Term, str], str] = {}
        self._numbers: dict[Any, int] = {tag: i for i, tag in enumerate(COLLECTION_TAGS)}
        self._functions: dict[Any, str] = {}
        self._variables: dict[Term, int] = {}
        self.links: dict[Term, tuple[str, str]] = {}
        """For an uninterpreted term under a quantifier: its name there, and what that equals."""

    def value(self, term: Term) -> str:
        return self._shared(term, "V", self._value)

    def integer(self, term: Term) -> str:
        return self._shared(term, "Int", self._integer)

    def formula(self, term: Term) -> str:
        return self._shared(term, "Bool", self._formula)

    def sequence(self, term: Term) -> str:
        return self._shared(term, "S", self._sequence)

    def number(self, thing: Any) -> int:
        return self._numbers.setdefault(thing, len(self._numbers))

    def function(self, key: Any, arity: int, result: str = "V") -> str:
        if (key, arity) not in self._functions:
            name = self._functions[key, arity] = f"f{len(self._functions)}"
            self.definitions.append(f"(declare-fun {name} ({' V' * arity}) {result})")
        return self._functions[key, arity]

    def field(self, name: str) -> str:
        return self.function(("field", name), 1)

    def name_of(self, var: Term) -> str:
        # Not its serial, which depends on earlier modules: names sway z3's search.
        return f"v{self._variables.setdefault(var, len(self._variables))}"

    def binders(self, term: Term) -> str:
        return " ".join(f"({self.name_of(var)} V)" for var in in_order(term.free))

    def _shared(self, term: Term, sort: str, build: Callable[[Term], str]) -> str:
        if (found := self._done.get((term, sort))) is None:
            found = build(term)
            if len(found) > 60:
                name = f"t{len(self.definitions)}"
                self.definitions.append(
                    f"(define-fun {name} ({self.binders(term)}) {sort} {found})"
                )
                found = call(name, *map(self.name_of, in_order(term.free)))
            self._done[term, sort] = found
            if term not in self._seen:
                self._seen.add(term)
                self.met.append(term)
        return found

    def _choice(self, term: Term, encode: Callable[[Term], str]) -> str:
        condition, then, otherwise = term.args
        return call("ite", self.formula(condition), encode(then), encode(otherwise))

    def _value(self, term: Term) -> str:
        op, args = term.op, term.args
        if op == "const":
            return self._constant(term.tag)
        if op in f.FORMULAS or op in INTEGERS:
            return f"(int {self.integer(term)})"
        if op in SEQUENCE_OPS:
            return f"(compound 0 {self.sequence(term)})"
        match op:
            case "self":
                return "self"
            case "variable":
                return self.name_of(term)
            case "ite":
                return self._choice(term, self.value)
            case "twin":
                return self.value(args[0])
            case "field":
                return call(self.field(term.tag), self.value(args[0]))
            case "compound" if term.tag == "dict":
                return f"(dict {self._uninterpreted(term, 'Int')})"
            case "compound":
                return f"(compound {self.number(term.tag)} {self.sequence(cp.items(term))})"
            case "at":
                return self._named(
                    term, "V", f"(at {self.sequence(args[0])} {self.integer(args[1])})"
                )
            case "part":
                return f"(at (contents {self.value(args[0])}) {term.tag})"
            case "lookup":
                return call("lookup", *map(self.value, args))
        return self._uninterpreted(term, "V")

    def _constant(self, value: Any) -> str:
        if value is None:
            return "none"
        if isinstance(value, int):
            return f"(int {numeral(value)})"
        if isinstance(value, float):
            return floating(value)
        if isinstance(value, str):
            return f"(str {self.texts.setdefault(value, len(self.texts))})"
        return f"(sym {self.number(('constant', value))})"

    def _integer(self, term: Term) -> str:
        op, args = term.op, term.args
        if op == "const" and isinstance(term.tag, int):
            return numeral(term.tag)
        if op in f.FORMULAS:
            return f"(ite {self.formula(term)} 1 0)"
        match op:
            case "ite":
                return self._choice(term, self.integer)
            case "add":
                return call("+", "0", *map(self.integer, args))
            case "mul" | "floordiv" | "mod":
                return call({"mul": "*", "mod": "floormod"}.get(op, op), *map(self.integer, args))
            case "length":
                return self._named(term, "Int", f"(len {self.sequence(args[0])})")
            case "sum":
                return self._uninterpreted(term, "Int")
        return f"(whole {self.value(term)})"

    def _sequence(self, term: Term) -> str:
        if term.op == "ite":
            return self._choice(term, self.sequence)
        if term.op == "items":
            return f"(items {self.value(term.args[0])})"
        if term.op in SEQUENCE_OPS:
            return self._uninterpreted(term, "S")
        return f"(contents {self.value(term)})"

    def _formula(self, term: Term) -> str:
        op, args = term.op, term.args
        match op:
            case "const":
                return "true" if term.tag else "false"
            case "not" | "and" | "or":
                return call(op, *map(self.formula, args))
            case "ite":
                return self._choice(term, self.formula)
            case "same":
                return call("=", *map(self.value, args))
            case "equal":
                return call(term.tag or "equal", *map(self.value, args))
            case "less" if term.tag == "int":
                return call("<", *map(self.integer, args))
            case "less":
                return call(_ORDERS[term.tag], *map(self.value, args))
            case "kind":
                return self.is_kind(self.value(args[0]), term.tag)
            case "shaped":
                return self.formula(conforms(args[0], term.tag, None))
            case "member":
                return self._some(args[0], s.each(lambda x: node("same", x, args[1])), args[1])
            case "some":
                return self._some(args[0], args[1], None)
        return f"(truthy {self.value(args[0] if op == 'truthy' else term)})"

    def is_kind(self, value: str, kind: Any) -> str:
        if kind in _TESTERS:
            return f"((_ is {_TESTERS[kind]}) {value})"
        return f"(and ((_ is compound) {value}) (= (tag {value}) {self.number(kind)}))"

    def _some(self, source: Term, test: Term, wanted: Term | None) -> str:
        x = variable()
        if source.op in ("range", "slice"):
            element = x if source.op == "range" else s.at(source.args[0], x)
            low, high = map(self.integer, source.args[-2:])
            body = self.formula(instantiate(test, element))
            name = self.name_of(x)
            inside = f"(<= {low} i{name}) (< i{name} {high})"
            return f"(exists ((i{name} Int)) (and {inside} (let (({name} (int i{name}))) {body})))"
        if wanted is not None:
            return f"(mem {self.sequence(source)} {self.value(wanted)})"
        if test.args[0] is TRUE:
            return f"(> {self.integer(s.length(source))} 0)"
        body = self.formula(instantiate(test, x))
        name = self.name_of(x)
        return f"(exists (({name} V)) (and (mem {self.sequence(source)} {name}) {body}))"

    def _uninterpreted(self, term: Term, sort: str) -> str:
        """A function of the parts that no lambda of its own binds."""
        if term.fragile:
            key, holes = term, in_order(term.free)
        else:
            key, holes = skeleton(term)
        name = self.function((key, sort), len(holes), sort)
        return self._named(term, sort, call(name, *map(self.value, holes)))

    def _named(self, term: Term, sort: str, expression: str) -> str:
        """Under a quantifier, a name that its facts can use as their trigger."""
        if not term.free:
            return expression
        free = in_order(term.free)
        name = call(self.function(("name", term), len(free), sort), *map(self.name_of, free))
        self.links[term] = (name, expression)
        return name


def call(name: str, *args: str) -> str:
    return f"({name} {' '.join(args)})" if args else name


def _binds(term: Term) -> bool:
    return any(var.op == "bound" for var in term.free)


def skeleton(root: Term) -> tuple[Any, list[Term]]:
    """The term with a numbered hole for each largest part that is not bound inside it."""
    holes: dict[Term, int] = {}
    numbers: dict[Term, int] = {}
    rows: list[Any] = []

    def walk(term: Term) -> int:
        if term not in numbers:
            if term is root or term.op == "lambda" or _binds(term):
                row: Any = (term.op, term.tag, *map(walk, term.args))
            else:
                row = holes.setdefault(term, len(holes))
            numbers[term] = len(rows)
            rows.append(row)
        return numbers[term]

    if any(arg.op == "lambda" for arg in root.args):
        walk(root)
        return tuple(rows), list(holes)
    return (root.op, root.tag), list(root.args)
