"""Terms as text: Python must give the text the value that the term has."""

import ast
from itertools import count

import pytest

import treeguard.extract  # noqa: F401  (registers the operations)
from tests.conformance import objects as o
from tests.conformance.evaluation import Reading
from tests.conformance.states import State
from tests.logic import trees
from tests.logic.trees import AsWritten, Simplified, Trees, field
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import printing, scalars
from treeguard.logic import sequences as s
from treeguard.logic import shapes as sh
from treeguard.logic.operations import OPERATIONS
from treeguard.logic.printing import TermPrinter
from treeguard.logic.shape_printing import shape_text
from treeguard.logic.terms import (
    CHILDREN,
    FALSE,
    NONE,
    ONE,
    PARENT,
    TRUE,
    ZERO,
    TermScope,
    abstract,
    apply,
    const,
    next_serial,
    node,
    unknown,
    variable,
)
from treeguard.logic.twins import twin

STATES = [State(seed) for seed in range(4)]
X, Y, XS = field("int"), field("int2"), node("items", field("ints"))


@pytest.fixture(autouse=True)
def _forget_terms(monkeypatch):
    monkeypatch.setattr(trees, "_Bool", sh.Static("bool"))
    with TermScope():
        yield


def written(term):
    text, definitions = TermPrinter([term]).show(term)
    return "\n".join([*definitions, text])


def evaluated(term, state):
    *definitions, text = written(term).split("\n")
    names = {"p": state.process, "distinct": o.distinct, "count": count}
    exec("\n".join(definitions), names)
    return eval(text, names)


def value(term, state):
    reading = Reading(state.process)
    reading.choosing = False
    return o.python(reading.value(term))


def op(name, *args):
    return apply(OPERATIONS[name], *args)


def of(process, name):
    return node("field", process, tag=name)


def fold(what, source, firsts, iteration):
    variables = [variable() for _ in range(len(firsts) + 1)]
    body = abstract(variables, s.seq(*iteration(*variables)))
    return node("fold", body, source, *firsts, tag=what)


@pytest.mark.parametrize("largest", [3, 60], ids=["many names", "few names"])
@pytest.mark.parametrize("sort", ["integer", "formula", "sequence"])
def test_python_gives_the_text_the_value_of_the_term(sort, largest, monkeypatch):
    monkeypatch.setattr(printing, "_LARGEST", largest)
    compared = 0
    for seed in range(150):
        term = getattr(Trees(seed, Simplified if seed % 2 else AsWritten()), sort)(3)
        for state in STATES[:2]:
            try:
                expected, found = value(term, state), evaluated(term, state)
            # Python works out parts that the value does not need, and `xs[5]` may be one.
            except (o.UndeterminedError, IndexError, ValueError):
                continue
            compared += 1
            assert repr(found) == repr(expected), written(term)
    assert compared > 150


def samples():
    two, three = const(2), const(3)
    by_last_digit = s.better(lambda a, b: f.less(z.mod(b, three), z.mod(a, three)))
    table = cp.compound("dict", s.seq(cp.pair(X, Y)))
    yield from (op("**", op("**", two, three), two), op("**", two, op("**", three, two)))
    yield from (op("**", const(-2), two), z.negative(op("**", X, two)))
    yield from (op("-", X, op("-", Y, ONE)), op("<<", op("&", X, three), op("|", ONE, two)))
    yield from (z.sub(ZERO, z.add(X, Y)), z.sub(X, z.sub(Y, three)), z.larger(X, Y))
    yield from (z.smaller(X, Y), node("same", f.less(X, Y), f.less(Y, two)))
    yield from (s.best(s.concat(XS, s.seq(X)), by_last_digit), node("sorted", XS, by_last_digit))
    yield from (node("slice", s.seq(X, Y, ONE), ONE, three), node("lookup", table, X))
    yield from (node("part", cp.pair(X, Y), tag=1), cp.compound("tuple", s.seq(X)))
    yield from (cp.compound("tuple", XS), node("kind", X, tag="int"), s.member(XS, X))
    yield from (op("str in", const("abc"), const("b")), const(float("-inf")))
    for what in ("last", "left"):
        yield fold(what, XS, [ZERO, X], lambda x, a, b: (a, f.less(three, x), z.sub(b, x), a))
    yield fold("emitted", XS, [Y], lambda x, a: (s.seq(a, x), f.less(three, x), z.add(a, x)))
    yield fold("last", NONE, [ONE], lambda _, a: (a, f.less(const(50), a), z.mul(a, three)))
    yield s.mapped(XS, lambda y: fold("last", XS, [y], lambda x, a: (a, FALSE, z.sub(x, a))))


def test_operators_containers_and_loops_keep_their_meaning():
    for term in samples():
        for state in STATES:
            assert repr(evaluated(term, state)) == repr(value(term, state)), written(term)


def test_every_kind_of_term_that_has_a_meaning_can_be_written():
    terms = [
        *samples(),
        *(Trees(seed, AsWritten()).formula(3) for seed in range(60)),
        *(unknown([variable()]), twin(X, Y, way=1), f.equal(X, Y), s.firsts(XS)),
        *(node("shuffled", XS), node("shaped", X, tag=scalars.NATURAL)),
    ]
    met, pending = set(), list(terms)
    while pending:
        met.add((term := pending.pop()).op)
        pending += term.args
    for term in terms:
        ast.parse(written(term))
    helpers = {"guess", "free", "holds", "python", "integer", "row", "inside", "settles"}
    meant = {name[1:] for name in vars(Reading) if name[0] == "_" != name[1]} - helpers
    assert meant <= met


def test_terms_read_as_their_author_would_write_them():
    total = z.add(ONE, s.total(s.mapped(CHILDREN, lambda q: of(q, "x"))))
    lowest = s.best(CHILDREN, s.better(lambda a, b: f.less(of(a, "x"), of(b, "x"))))
    for term, text in (
        (f.not_(f.same(total, field("x"))), "p.x != 1 + sum([q.x for q in p.children])"),
        (f.ite(f.is_none(PARENT), ZERO, of(PARENT, "x")), "0 if p.parent is None else p.parent.x"),
        (
            s.forall(CHILDREN, lambda q: f.less(ZERO, of(q, "x"))),
            "all(q.x > 0 for q in p.children)",
        ),
        (lowest, "min(p.children, key=lambda q: q.x)"),
        (f.not_(f.less(X, Y, "number")), "not p.int < p.int2"),
    ):
        assert written(term) == text


def test_different_things_look_different_whatever_their_serials():
    first, second = unknown(), unknown()
    helpers = [apply(OPERATIONS["helper"].of(next_serial()), X) for _ in range(2)]
    assert written(s.seq(second, first, second)) == "[unknown1, unknown2, unknown1]"
    assert written(s.seq(*helpers)) == "[helper(p.int), helper_2(p.int)]"


def test_an_order_that_is_not_by_one_key_is_not_called_min():
    skewed = s.better(lambda a, b: f.less(of(a, "x"), of(b, "y")))
    assert written(s.best(CHILDREN, skewed)) == "best(p.children, beats=lambda q, r: q.x < r.y)"


def test_shared_and_deep_terms_stay_linear_also_under_a_lambda():
    def doubled(term):
        for _ in range(200):
            term = node("add", term, term)
        return term

    deep = X
    for _ in range(5000):
        deep = node("mod", deep, const(7))
    assert evaluated(doubled(X), STATES[0]) == STATES[0].process.int * 2**200
    assert evaluated(deep, STATES[0]) == STATES[0].process.int % 7
    assert len(written(node("comp", XS, s.each(lambda x: s.seq(doubled(x)))))) < 200 * 50


def test_an_integer_with_more_digits_than_repr_allows():
    assert evaluated(const(-(7**9000)), STATES[0]) == -(7**9000)


def test_printing_builds_no_term():
    terms = [*samples(), s.nonempty(XS), f.not_(s.exists(XS, lambda _: TRUE))]
    before = next_serial()
    for term in terms:
        written(term)
    assert next_serial() == before + 1


def test_shapes_in_words():
    pair = sh.shape(sh.Compound("tuple", scalars.INTEGER, 2, 2, (scalars.TEXT, scalars.NATURAL)))
    for shape, text in (
        (scalars.NATURAL, "int >= 0"),
        (sh.integers(-1, 3), "int -1..3"),
        (scalars.BOOLEAN, "bool"),
        (sh.NOTHING, "nothing"),
        (sh.shape(sh.Real(-sh.INF, 1.0, nan=True)), "float <= 1.0 | nan"),
        (sh.shape(sh.Process("parent"), sh.Exact(None)), "None | parent"),
        (sh.shape(sh.Compound("list", scalars.INTEGER)), "list[int]"),
        (sh.shape(sh.Compound("set", scalars.TEXT, 1)), "set[str] of length >= 1"),
        (pair, "tuple[str, int >= 0]"),
        (sh.shape(sh.Compound("dict", pair)), "dict[str, int >= 0]"),
    ):
        assert shape_text(shape) == text


def test_a_shape_that_doubles_at_each_level_stays_short():
    shape = scalars.INTEGER
    for _ in range(100):
        shape = sh.shape(sh.Compound("tuple", shape, 2, 2, (shape, shape)))
    assert len(shape_text(shape)) < 1000
