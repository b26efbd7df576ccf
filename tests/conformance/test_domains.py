"""The shape of a bounded annotation, against the comparisons that its bounds stand for."""

import operator
from math import inf, nan, nextafter

import annotated_types
import pytest

from tests.conformance.agreement import lies_in
from treeguard.extract.declarations import declare
from treeguard.logic.terms import TermScope
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import decode

BOUNDS = {
    **{f"annotated_types.{name}": f"{name}({{}})" for name in ("Ge", "Gt", "Le", "Lt")},
    "annotated_types.Interval": "Interval(gt=-3, le={})",
}
LIMITS = (0, -2, 2.5, 1.0, 2**53 + 1, -(2**53) - 1, 1e300)


def domain_of(annotation):
    text = f"import typing\nfrom annotated_types import *\nclass Process:\n    x: {annotation}\n"
    source = decode(text.encode(), "module.py")
    return declare(source, check(source), Importer([])).machine.declared.domains["x"]


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize("layout", BOUNDS.values())
def test_a_domain_holds_just_what_its_bounds_allow(layout, kind):
    for limit in LIMITS:
        mark = layout.format(limit)
        real = eval(mark, vars(annotated_types))
        sides = {side: getattr(real, side, None) for side in ("ge", "gt", "le", "lt")}
        near = [int(limit) + step for step in (-1, 0, 1)]
        floats = (float(limit), nextafter(limit, inf), nextafter(limit, -inf), -0.0, inf, -inf, nan)
        with TermScope():
            domain = domain_of(f"typing.Annotated[{kind.__name__}, {mark}]")
            for value in (*near, -3, True, *floats):
                tests = (getattr(operator, s)(value, x) for s, x in sides.items() if x is not None)
                expected = isinstance(value, int | kind) and all(tests)
                assert lies_in(value, domain, None) == expected, (mark, value)
