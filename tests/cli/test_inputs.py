"""Modules as people save them, and at the limits of size and depth."""

import sysconfig

import pytest

from tests.samples import ACTION, STATE, TOY, USES_HELPER, rules, verdicts

SAVED = {
    "bom": TOY.encode("utf-8-sig"),
    "latin-1": ("# coding: latin-1\n# é\n" + TOY).encode("latin-1"),
    "crlf": TOY.replace("\n", "\r\n"),
    "cr": TOY.replace("\n", "\r"),
    "tabs": TOY.replace("    ", "\t"),
    "two spaces": TOY.replace("    ", "  "),
    "no last newline": TOY.rstrip(),
    "form feeds": TOY.replace("\ndef ", "\n\x0c\n\x0cdef "),
    "non-ASCII names": TOY.replace("subtree_sum", "größe"),
    "names equal under NFKC": TOY.replace("def guard_", "def \uff47uard_"),
}


def essence(done):
    (module,) = done.json["modules"]
    return {**module, "path": None, "diagnostics": rules(done)}


@pytest.mark.parametrize("name", SAVED)
def test_the_way_it_is_saved_changes_nothing(project, analyze, name):
    project({f"my folder/{name}.py": SAVED[name]})
    done = analyze("my folder")
    assert done.status == 0
    assert essence(done) == essence(analyze("-", stdin=TOY))


def counting(body):
    return f"{STATE}\n\ndef count(p):\n{body}\n{ACTION}"


DEEP = {
    "sum": counting("    return p.id" + " + p.id" * 1000),
    "and": counting("    return p.id" + " and p.id" * 1000),
    "minus": counting("    return " + "-" * 1000 + "p.id"),
    "conditional": counting("    return " + "1 if p.id else " * 1000 + "0"),
    "elif": counting(
        "    if p.id: return 0\n" + "    elif p.id: return 1\n" * 1000 + "    return 2"
    ),
    "strings": counting("    return len(" + "'a' " * 1000 + ")"),
    "f-strings": counting("    return len(" + "f'{p.id}' " * 500 + ")"),
    "methods": counting("    return len('a'" + ".strip()" * 1000 + ")"),
    "brackets": counting("    return " + "(" * 190 + "p.id" + ")" * 190),
    "megabyte": counting("    return 1")
    + "".join(f"def spare{i}(): return [1, 2, {i}]  # {'.' * 60}\n" for i in range(10_000)),
}


@pytest.mark.parametrize("name", DEEP)
def test_input_at_the_limits_is_analysed(analyze, name):
    assert verdicts(analyze("-", stdin=DEEP[name])) == {"<stdin>": "certified"}


def test_input_beyond_the_limits_is_refused(analyze):
    done = analyze("-", stdin=counting("    return p.id" + " and p.id" * 20_000))
    assert (done.status, rules(done)) == (2, ["too-large"])


@pytest.mark.parametrize(
    "body", ["{0}(p, k) + {0}(p, k)", "{0}(p, k + 1) + {0}(p, 2 * k)", "{0}(p, {0}(p, k))"]
)
def test_helpers_that_each_call_the_last_twice_are_not_expanded(analyze, body):
    helpers = "def h0(p, k): return k + sum(q.size for q in p.children)\n" + "".join(
        f"def h{i + 1}(p, k): return {body.format(f'h{i}')}\n" for i in range(40)
    )
    (module,) = analyze("-", stdin=counting("    return h40(p, 1)") + helpers).json["modules"]
    assert (module["verdict"], module["families"][0]["direction"]) == ("certified", "bottom-up")


@pytest.mark.parametrize(
    "helper",
    [
        "from m import count",
        "from helper import count",
        "def count(p): return count(p)",
        "import m\ndef count(p): return m.count(p)",
    ],
)
def test_cycles_end_in_a_message(project, analyze, helper):
    project({"m.py": USES_HELPER, "helper.py": helper})
    done = analyze("m.py")
    assert rules(done)
    assert "internal-error" not in rules(done)


@pytest.mark.parametrize("folder", ["stdlib", "purelib"])
def test_the_standard_library_and_site_packages_have_no_algorithm(cli, folder):
    done = cli("analyze", "--jobs", "1", sysconfig.get_path(folder))
    assert (done.status, done.stdout, done.stderr) == (0, "", "")
