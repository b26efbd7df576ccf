"""Code that would be slow, endless or harmful to run still gets a verdict."""

import pytest

from tests.analysis.support import analyse, follows, module, rules
from treeguard import analyze_source


@pytest.mark.parametrize(
    "costly",
    [
        "9 ** 9 ** 9 ** 9",
        "len([0] * 10 ** 12)",
        "sum(range(10 ** 15))",
        "1 << 10 ** 12",
        "math.factorial(10 ** 9)",
        "len('a'.zfill(10 ** 12))",
        "len(f'{1:1000000000000}')",
        "int(0.5 in range(10 ** 15))",
        "len(list(itertools.permutations(range(30))))",
        "len(set().union(*[range(10 ** 15)]))",
    ],
)
def test_a_huge_computation_is_not_run(costly):
    """Python would take for ever or run out of memory, which is no fault of the algorithm."""
    # Only the public function says what stopped it.
    result = analyze_source(follows(costly))
    # A format that is too wide to try may not fit its value.
    verdict = "unknown" if costly.startswith("len(f'") else "certified"
    assert (result.verdict, result.stopped_by) == (verdict, ())


def test_a_container_that_doubles_for_ever_is_stopped():
    result = analyse(module("p.x", "row = [0]\nwhile row:\n    row.extend(row)\np.x = 0"))
    assert result.verdict != "rejected"


@pytest.mark.parametrize("where", ["guard", "top", "class", "default"])
def test_no_file_is_opened(tmp_path, where):
    call = f"open({str(tmp_path / 'made')!r}, 'w')"
    text = {
        "guard": module(call, "p.x = 0"),
        "top": follows("p.k", before=call),
        "class": follows("p.k", fields=f"x: int; k: int; log = {call}"),
        "default": follows("p.k", fields=f"x: int; k: int = {call}"),
    }[where]
    assert analyse(text).verdict == ("unknown" if where == "guard" else "certified")
    assert not list(tmp_path.iterdir())


def test_a_count_overflows_its_domain_with_hundreds_of_children():
    fields = "x: Annotated[int, range(200)]; up: bool"
    result = analyse(follows("sum(q.up for q in p.children)", fields=fields))
    [fault] = result.diagnostics
    assert (fault.rule, len(fault.witness.processes)) == ("out-of-domain", 201)


@pytest.mark.parametrize(("wanted", "verdict"), [("p.k", "certified"), ("p.k + 1", "rejected")])
def test_forty_helpers_that_each_write_twice(wanted, verdict):
    helpers = "".join(f"def w{i + 1}(p):\n w{i}(p)\n w{i}(p)\n" for i in range(40))
    statement = "if p.k == 7 ** 9: w40(p)\nelse: w2(p)"
    result = analyse(module(f"p.x != {wanted}", statement, f"def w0(p): p.x = p.k\n{helpers}"))
    assert result.verdict == verdict


def test_a_helper_that_writes_is_run_again_in_a_new_state():
    before = "def w(p):\n if p.k: p.x = p.x + 1"
    twice = "p.x = 0\nw(p)\np.x = 0\nw(p)\nw(p)"
    assert analyse(module("p.k and p.x != 2", twice, before), search=False).verdict == "certified"
    assert analyse(module("p.k and p.x != 1", twice, before), search=False).verdict == "unknown"


@pytest.mark.parametrize(("top", "verdict"), [(3000, "certified"), (10, "rejected")])
def test_a_long_table_is_known_by_its_range(top, verdict):
    fields = f"x: Annotated[int, range({top})]; k: int"
    text = follows("T[p.k % 3000]", before=f"T = {list(range(3000))}", fields=fields)
    result = analyse(text)
    assert (result.verdict, result.assumptions) == (verdict, ())


def test_a_long_table_that_changes_is_opaque():
    text = module("p.x != T[0]", "p.x = T[0]\nT[0] += 1", before=f"T = {[0] * 3000}")
    assert rules(analyse(text)) == {"opaque-code"}
