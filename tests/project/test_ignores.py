import pytest

from tests.samples import BAD, GOOD, TOY, USES_HELPER, rules, verdicts


def commented(text, line, comment):
    lines = text.split("\n")
    lines[line - 1] += f"  # treeguard: {comment}"
    return "\n".join(lines)


def only_diagnostic(done):
    (diagnostic,) = done.json["modules"][0]["diagnostics"]
    return diagnostic


@pytest.mark.parametrize(
    ("text", "verdict", "status"), [(TOY, "certified", 0), (BAD, "rejected", 1)], ids=["toy", "bad"]
)
def test_ignore_hides_the_message_on_its_line_only(analyze, text, verdict, status):
    found = only_diagnostic(analyze("-", stdin=text))
    comment = f"ignore[{found['rule']}]"
    done = analyze("--strict", "-", stdin=commented(text, found["line"], comment))
    assert (done.status, verdicts(done), rules(done)) == (status, {"<stdin>": verdict}, [])
    elsewhere = analyze("-", stdin=commented(text, 1, comment))
    assert sorted(rules(elsewhere)) == sorted([found["rule"], "unused-comment"])


def test_ignore_works_in_an_imported_module(project, analyze):
    helper = "def count(p):\n    return eval('1')  # treeguard: ignore[opaque-code]\n"
    project({"m.py": USES_HELPER, "helper.py": helper})
    done = analyze("m.py")
    assert (verdicts(done), rules(done)) == ({"m.py": "unknown"}, [])


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("ignore[raises]", "no `raises` message"),
        ("ignore[raise]", "Did you mean `raises`?"),
        ("ignore", "not understood"),
        ("ignore[]", "not understood"),
        ("trust me", "not understood"),
        ("assume correct-alone", "not on the `def` line"),
    ],
)
def test_a_comment_that_does_nothing_is_a_warning(analyze, comment, expected):
    done = analyze("-", stdin=commented(GOOD, 1, comment))
    assert (done.status, rules(done)) == (0, ["unused-comment"])
    assert expected in done.stdout
