import _thread
import signal
import sys
import threading

import pytest

from treeguard.source.parsing import check, with_deep_stack
from treeguard.source.text import SourceError, decode


def inside(expression):
    return f"class A:\n    def f(x):\n        if x:\n            return int({expression})\n"


CHAINS = {
    "sum": lambda n: inside("x" + " + x" * n),
    "and": lambda n: inside("x" + " and x" * n),
    "power": lambda n: inside("x" + "**x" * n),
    "minus": lambda n: inside("-" * n + "x"),
    "not": lambda n: inside("not " * n + "x"),
    "comparison": lambda n: inside("x" + " < x" * n),
    "conditional": lambda n: inside("x if x else " * n + "x"),
    "lambda": lambda n: inside("lambda: " * n + "x"),
    "attribute": lambda n: inside("x" + ".a" * n),
    "method": lambda n: inside("x" + ".a()" * n),
    "subscript": lambda n: inside("x" + "[0]" * n),
    "strings": lambda n: inside("'a' " * n),
    "f-strings": lambda n: inside("f'{x}'\n" * n),
    "comprehension": lambda n: inside("x" + " for x in x" * n),
    "elif": lambda n: "if x: pass\n" + "elif x: pass\n" * n,
    "import": lambda n: "import a" + ".a" * n,
    "decorator": lambda n: "@x" + " + x" * n + "\ndef f(): pass",
}


def refused(text):
    with pytest.raises(SourceError) as caught:
        check(decode(text.encode(), "m.py"))
    return caught.value.diagnostic


@pytest.mark.parametrize("kind", [kind for kind in CHAINS if kind != "comprehension"])
def test_a_chain_of_1000_is_accepted(kind):
    assert len(check(decode(CHAINS[kind](1000).encode(), "m.py")).body) == 1


@pytest.mark.parametrize("length", [1100, 10_000])
@pytest.mark.parametrize("kind", CHAINS)
def test_a_longer_chain_is_refused(kind, length):
    diagnostic = refused(CHAINS[kind](length))
    assert diagnostic.rule == "too-large"
    assert "1,000" in diagnostic.message


def test_a_chain_that_fills_the_size_limit_is_refused():
    assert refused("x" + "+x" * 500_000).rule == "too-large"


def test_width_is_not_depth():
    text = "x = [" + "'a', " * 5000 + "]\ny = '''" + "'a' " * 5000 + "'''\n" + "z = 1\n" * 5000
    assert len(check(decode(text.encode(), "m.py")).body) == 5002


@pytest.mark.parametrize(
    ("text", "line"),
    [("x = 1\nreturn\n", 2), ("def f(a, a): pass", 1), ("x = 1\r\ry = (\r", 3), ("\n\nx\0", 3)],
)
def test_what_compile_refuses_is_a_syntax_error(text, line):
    diagnostic = refused(text)
    assert (diagnostic.rule, diagnostic.location.line) == ("syntax-error", line)


@pytest.mark.parametrize(
    ("text", "version"),
    [
        ("type Size = int", (3, 12)),
        ("def first[T](items: list[T]): pass", (3, 12)),
        ('x = f"{table["key"]}"', (3, 12)),
        ("class Compound[T = int]: pass", (3, 13)),
        ("x = t'{y}'", (3, 14)),
        ("try: pass\nexcept KeyError, ValueError: pass", (3, 14)),
    ],
)
def test_newer_syntax_names_its_version(text, version):
    if sys.version_info >= version:
        assert check(decode(text.encode(), "m.py")).body
    else:
        assert "needs Python {}.{}".format(*version) in refused(text).message


def test_the_compilers_warnings_are_not_shown(recwarn):
    check(decode(b"x = '\\d' is 1", "m.py"))
    assert not recwarn.list


def test_the_deep_stack_is_reentrant_and_restores_the_limit():
    def depth(n):
        return n and 1 + sum(depth(k) for k in [n - 1])

    before = sys.getrecursionlimit()
    assert with_deep_stack(with_deep_stack, depth, 10_000 if sys.version_info < (3, 12) else 400)
    with pytest.raises(RecursionError):
        with_deep_stack(depth, -1)
    assert sys.getrecursionlimit() == before


def test_ctrl_c_stops_the_work(request):
    stopped = threading.Event()

    def spin():
        try:
            _thread.interrupt_main()
            while True:
                stopped.is_set()
        finally:
            stopped.set()

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread receives Ctrl-C")
    # A shell's background job ignores the signal, and would spin for ever.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt):
        with_deep_stack(spin)
    assert stopped.wait(30)
