"""Files as people save them: the rewrite adds its own bytes and keeps all others."""

import ast
import codecs

import pytest

from tests.rewrite.support import attempt, module, rewritten

# One guard of each form: an early return, operands, a wrapper.
TEXT = module(
    guard_c='def guard_c(p: Process) -> bool:\n    return "@" != "" and p.c != 1  # @',
    guard_d="def guard_d(p: Process) -> int:  # @\n    return p.d  # @",
    action_d="def action_d(p: Process) -> None:\n    p.d = 0",
).replace("    c: int\n", "    c: int\n    d: int\n")
PLAIN = TEXT.encode()


def with_cookie(encoding, word):
    return lambda data: f"# coding: {encoding}\n".encode() + data.replace(b"@", word)


# Each of these commutes with the rewrite.
SAVED_AS = {
    "bom": lambda data: codecs.BOM_UTF8 + data,
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "cr": lambda data: data.replace(b"\n", b"\r"),
    "tabs": lambda data: data.replace(b"    ", b"\t"),
    "two spaces": lambda data: data.replace(b"    ", b"  "),
    "no last newline": lambda data: data[:-1],
    "last lone cr": lambda data: data[:-1] + b"\r",
    "last comment with a backslash": lambda data: data + b"# end \\\n",
    "form feed line": lambda data: data.replace(b"\ndef action_", b"\x0c\ndef action_"),
    "form feed before a def": lambda data: data.replace(b"def guard_c", b"\x0cdef guard_c"),
    "space before a colon": lambda data: data + b"try:\n    pass\nexcept OSError :\n    pass\n",
    "refused by libcst": lambda data: data + b"def f():\n    return () if 0 else(lambda:())\n",
    "wide characters": lambda data: data.replace(b"@", "é😀\u2028\x85".encode()),
    "non-ascii names": lambda data: data.replace(b"_d(", "_größe(".encode()),
    "latin-1": with_cookie("latin-1", b"\xe9"),
    "cp932 with two spellings": with_cookie("cp932", b"\x87\x90\x81\xe0\x95\x5c"),
    "iso2022": with_cookie("iso2022_jp", "木".encode("iso2022_jp")),
}


@pytest.fixture(scope="module")
def expected():
    return rewritten(PLAIN)


@pytest.mark.parametrize("name", SAVED_AS)
def test_every_other_byte_is_kept(expected, name):
    save = SAVED_AS[name]
    assert save(PLAIN) != PLAIN
    assert rewritten(save(PLAIN)) == save(expected)
    assert rewritten(save(expected), undo=True) == save(PLAIN)


@pytest.mark.parametrize("last", ["b", "c", "d"])
def test_guard_that_ends_a_file_without_a_newline(last):
    start = TEXT.index(f"def guard_{last}")
    end = TEXT.index(f"def action_{last}")
    original = TEXT[:start] + TEXT[end:] + "\n\n" + TEXT[start:end].rstrip()
    result = rewritten(original, order=["a", "b", "c", "d"])
    assert not result.endswith("\n")
    assert rewritten(result, undo=True) == original


def test_mixed_line_ends_follow_the_line_before(expected):
    def mix(data):
        head, middle, tail = data.partition(b"def guard_c")
        return head.replace(b"\n", b"\r\n") + middle + tail

    assert rewritten(mix(PLAIN)) == mix(expected)


def test_space_before_a_colon_inside_a_guard():
    guard = "def guard_b(p):\n  try:\n    return p.b != p.a\n  except OSError : return False"
    result = rewritten(module(guard_b=guard))
    assert guard.partition("\n")[2] in result
    assert rewritten(result, undo=True) == module(guard_b=guard)


@pytest.mark.parametrize(
    "lines",
    [
        ["return " + " and ".join(["p.c != 1"] * 900)],
        ["return (", "    p.c != 1", *["    and p.c != 1"] * 900, ")"],
        ["return " + "(" * 180 + "p.c != 1" + ")" * 180],
        ["if p.c == 0: return True", *["elif p.c == 0: return True"] * 500, "return p.c != 1"],
    ],
    ids=["chain", "block", "brackets", "elif"],
)
def test_deep_nesting(lines):
    original = module(guard_c="\n    ".join(["def guard_c(p):", *lines]))
    result = rewritten(original)
    assert "and not guard_b(p)" in result
    assert rewritten(result, undo=True) == original


def test_result_over_the_size_limit_is_refused():
    original = module() + "#" * (2**20 - len(module()))
    ast.parse(original)
    done = attempt(original)
    assert "1 MB" in done.refusal
    assert done.text == original
