"""Small modules on which a solver, a search or a symbolic run is apt to explode."""

from textwrap import dedent

from tests.analysis.support import module

FIELDS = (
    "x: int; a: Final[int]; b: Final[int]; c: Final[int]; d: Final[int]; r: Final[float]; "
    "n: Final[Annotated[int, range(2, 1000)]]; m: Final[int | float]"
)
LONG_LOOP = "def g(v):\n    for _ in range(1000):\n        v = v * v + 3\n    return v\n"
NESTING = """
    def h(v):
        for _ in range(abs(v) + 60):
            v = [v, v]
        return v
"""


def compared(step, times, start="p.a", other="p.b", end="v"):
    """Correct-alone hangs on an equation between two results of a repeated step."""
    # Written out, since the analysis takes a long loop for one of any length.
    steps = "".join(f"    i = {i}; {step}\n" for i in range(times))
    helper = f"def h(p, v):\n{steps}    return {end}"
    return asked(f"h(p, {start}) == h(p, {other}) + 7 * p.c * p.c + 2", helper)


def asked(question, before="", fields=FIELDS):
    return module(f"p.x != 0 or {question}", "p.x = 0", before, fields=fields)


def squarings(times):
    return compared("v = v * v + 3", times)


def over_children(question):
    helper = "def h(v):\n    for _ in range(12):\n        v = v * v + 3\n    return v"
    looped = """
        def g(p):
            v = p.a
            for q in p.children:
                v = h(v) + q.a
            return v
    """
    return asked(question, f"{helper}\n{dedent(looped)}")


def many_variables(count, question):
    names = [f"p.v{i}" for i in range(count)]
    fields = "; ".join(["x: int", *(f"v{i}: Final[int]" for i in range(count))])
    return asked(question(names), fields=fields)


def families(count, question):
    fields = "; ".join([FIELDS, *(f"x{i}: int" for i in range(count))])
    pairs = (
        f"def guard_F{i}(p): return p.x{i} != 0 and {question(i)}\ndef action_F{i}(p): p.x{i} = 0"
        for i in range(count)
    )
    return f"from typing import *\nclass Process:\n    {fields}\n" + "\n".join(pairs) + "\n"


def one_family(count, question):
    pairs = (
        f"def guard_F{i}(p): return p.x != 0 and {question(i)}\n"
        f"def action_F{i}(p): p.x = p.x * p.a - p.a * p.x + ({question(i)}) - 1"
        for i in range(count)
    )
    return f"from typing import *\nclass Process:\n    {FIELDS}\n" + "\n".join(pairs) + "\n"


def cubes(k):
    return f"p.a * p.a * p.a + p.b * p.b * p.b + p.c * p.c * p.c == {k}"


def pigeons(names):
    apart = [f"{a} != {b}" for i, a in enumerate(names) for b in names[:i]]
    return " and ".join([*(f"0 < {a} < {len(names)}" for a in names), *apart])


MODULES = {
    "squarings_3": squarings(3),
    "squarings_10": squarings(10),
    "squarings_16": squarings(16),
    "squarings_60": squarings(60),
    "squarings_of_a_constant": compared("v = v * v + 3", 40, "3", "5"),
    "squarings_in_a_range": compared("v = v * v + 3", 40, "p.n", "p.n + 1"),
    "squarings_of_any_number": compared("v = v * v + 3", 16, "p.m", "p.a"),
    "squarings_of_floats": compared("v = v * v + 3", 40, "p.r", "p.r + 1"),
    "squarings_in_place": compared("v[0] *= v[0] + 1", 40, "[p.a]", "[p.b]", "v[0]"),
    "squarings_in_a_sum": over_children("sum(h(q.a) for q in p.children) == h(p.b) + 2"),
    "squarings_in_any": over_children("any(h(q.a) == h(p.b) + 2 for q in p.children)"),
    "squarings_over_children": over_children("g(p) == h(p.b) + 2"),
    "squarings_by_equations": many_variables(
        24, lambda v: " and ".join([f"{v[0]} > 2", *map("{} == {} * {} + 1".format, v[1:], v, v)])
    ),
    "squarings_modulo": compared("v = (v * v + 3) % 1000003", 30),
    "squarings_in_a_long_loop": compared("v = g(v)", 1) + LONG_LOOP,
    "powers": compared("v = v ** 3 + 1", 20),
    "powers_of_variables": asked("p.a ** p.n + p.b ** p.n == p.c ** p.n + 12345"),
    "library_products": compared("v = math.prod([v, v, 3])", 40),
    "library_multiples": compared("v = math.lcm(v, v + 1)", 40),
    "three_cubes": asked(cubes(33)),
    "fourth_powers": asked("p.a > 0 < p.b and p.a*p.a*p.a*p.a + p.b*p.b*p.b*p.b == p.c*p.c"),
    "pell": asked("p.b > 0 and p.a * p.a - 991 * p.b * p.b == 1"),
    "factoring": asked(f"p.a > 1 < p.b and p.a * p.b == {(2**61 - 1) * (2**89 - 1)}"),
    "many_factors": many_variables(30, lambda v: f"({' + 1) * ('.join(v)}) == 10 ** 9 + 7"),
    "wide_factors": many_variables(
        30, lambda v: f"({'+'.join(v)}) * ({'-'.join(v)}) * ({'+'.join(v[::2])}) == 10 ** 9 + 7"
    ),
    "remainders": compared("v = (v + p.c) % (p.n + i) + v // p.n", 30),
    "quotients": compared("v = p.d // (v * v + 1) + p.c % (v * v + 2)", 12),
    "huge_constants": asked("p.a * 7 ** 3000 + p.b * 11 ** 2500 == p.c * p.c * 13 ** 2000 + 1"),
    "growing_coefficients": compared("v = v * 10 ** 900 + p.d", 60),
    "shifts": compared("v = (v << 200) + (v >> 3)", 60),
    "bit_mixing": compared("v = (v ^ (v << 13) ^ (v >> 7)) & 0xFFFFFFFF | p.n", 30),
    "collatz": compared("v = v // 2 if v % 2 == 0 else 3 * v + 1", 60),
    "nested_choices": compared("v = v + p.c if v < i else v - p.d if v > p.n else -v", 60),
    "pigeons": many_variables(14, pigeons),
    "many_hazards": asked(
        " + ".join(f"1 // (1 - ({cubes(33 + 9 * i)}))" for i in range(30)) + " < 0"
    ),
    "many_divisors": asked(
        " + ".join(f"p.d // (p.a * p.a - {4 * i + 2} * p.b * p.b * p.c - 7)" for i in range(60))
        + " == 10 ** 9"
    ),
    "many_families": families(40, lambda i: cubes(33 + i)),
    "many_linear_families": families(120, lambda i: f"(p.a + p.b) % 127 == {i}"),
    "many_actions": one_family(70, lambda i: f"p.a * p.b == {i}"),
    "many_choices": compared("v = v + i if (v + p.c) % 3 == p.d else v - 1", 300, end="v * 10**6"),
    "many_bits": many_variables(
        40, lambda v: " ^ ".join(map("({} & {} | 5)".format, v, v[1:])) + " == 10 ** 9 + 6"
    ),
    "growing_sets": compared("v = v | {w + i for w in v}", 20, "{p.a}", "{p.b}", "len(v)"),
    "growing_tables": compared("v = {0: v, 1: v}", 40, end="len(str(v))"),
    "joining_text": asked("len(t(t(t(str(p.n))))) == -1", "def t(s): return s.join(s * 25)"),
    "padding_text": asked(
        "len(t('1' * 19000)) == p.a * 0", "def t(s): return s.replace('1', s + '\u20ac')"
    ),
    "table_at_import": asked(
        "T[p.n] < 0", "T = [sum(i * j for j in range(999)) for i in range(1000)]"
    ),
    "branching_recursion": asked(
        "f(p.n, p.a) == -10 ** 9",
        "def f(n, v): return v if n < 2 else f(n - 1, v * v) + f(n - 2, v + 1)",
    ),
    "nested_sorts": compared(
        "v = sorted(w + q.a for w in v for q in p.children)", 8, "[p.a]", "[p.b]", "sum(v)"
    ),
    "nested_sums": compared("v = sum(v + q.a for q in p.children if q.b < v)", 12),
    "nested_extremes": compared("v = max((v + q.a for q in p.children), default=v)", 12),
    "nested_tuples": compared("v = (v, v)", 60, end="int(v == v[::-1] and v in {v})"),
    "nested_lists": asked(
        "h(p.a) == h(p.b + 0) and p.c == 10 ** 9",
        "def h(v):\n    for _ in range(60):\n        v = [v, v]\n    return v",
    ),
    "nested_in_place": asked("h(p.a) == h(p.b) and p.c == 10 ** 9", NESTING),
    "nested_state": asked(
        "len(p.t) == 64 * 10 ** 9 + 64", fields="x: int; t: Final[list[list[list[list[int]]]]]"
    ),
    "many_faults": families(150, lambda i: f"sum(range(p.n * 19)) // (p.a - {i})"),
    "doubling_text": compared("v += v", 60, "str(p.a)", "str(p.b)", "len(v)"),
    "doubling_list": compared("v += v", 60, "[p.a]", "[p.b]", "len(v)"),
    "replacing_text": compared("v = v.replace('1', v)", 9, "'11' + str(p.a)", "'1'", "len(v)"),
    "sorting_in_a_loop": asked(
        "sum(sorted(range(p.n * 19), key=abs)[i] for i in range(4000)) == p.a * p.a + 1"
    ),
    "nested_loops": compared("v += sum(j * k for j in range(60) for k in range(60) if j < v)", 60),
}
