import pytest

from treeguard.source.comments import directives
from treeguard.source.text import decode


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("x  # treeguard: ignore[a-b, c] as agreed", [("ignore", ("a-b", "c"))]),
        ("x  # noqa #treeguard:assume correct-alone, by Lemma 2", [("assume", ("correct-alone",))]),
        ("x  # treeguard: ignroe[a]", [("unknown", ("ignroe[a]",))]),
        ("x  # treeguard: priority helper", [("priority", ("priority", "helper"))]),
        ("x = '# treeguard: ignore[a]'", []),
        ("x  # treeguard is a tool", []),
    ],
)
def test_kinds(line, expected):
    assert [(d.kind, d.arguments) for d in directives(decode(line.encode(), "m.py"))] == expected


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_location_counts_code_points(end):
    text = f"\x0cx = 1{end}é = 2  # treeguard: ignore[a]{end}"
    (directive,) = directives(decode(text.encode(), "m.py"))
    assert (directive.location.line, directive.location.column) == (2, 8)
