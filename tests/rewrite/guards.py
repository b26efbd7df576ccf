"""Ways to write a guard, each of which has tripped some simpler rewrite."""

from tests.rewrite.support import module

METHODS = """\
from __future__ import annotations

from dataclasses import dataclass


@dataclass{options}
class Base:
    parent: Base | None
    children: list[Base]
    a: int
    b: int

    def guard_a(self) -> bool:
        return self.a != len(self.children)

    def action_a(self) -> None:
        self.a = len(self.children)

    def guard_b(self) -> bool:
        return self.b != self.a

    def action_b(self) -> None:
        self.b = self.a


@dataclass{options}
class Process(Base):
    c: int
"""
C_METHODS = """
    def guard_c(this) -> bool:
        return this.c != 1

    def action_c(this) -> None:
        this.c = 1
"""
C_FUNCTIONS = """

def guard_c(p: Process) -> bool:
    return p.c != 1


def action_c(p: Process) -> None:
    p.c = 1
"""
OWN_OVERRIDE = """
    def guard_b(self) -> bool:
        if self.b == 7:
            return self.a != 7
        return super().guard_b()
"""
LONG = "the_process_whose_guard_this_is"


def body(*lines, returns="bool", name="p"):
    head = f"def guard_c({name}: Process) -> {returns}:"
    return module(guard_c="\n    ".join([head, *lines]))


# Formatted and typed, so that they can also show what formatters and linters make of a result.
TIDY = {
    "plain": module(),
    "or": body("return p.c < 1 or p.c > 1"),
    "and": body("return p.c != 1 and p.id >= 0 and (p.c > 1 or p.c < 1)"),
    "conditional": body("return p.c > 1 if p.c > 0 else True"),
    "not": body("return not (p.c == 1 or p.id < 0)"),
    "trailing comment": body("return p.c != 1 and p.id >= 0  # why"),
    "pragma": body("return p.c != 1 and p.id >= 0  # noqa: SIM300"),
    "comments": body("# before", "return p.c != 1", "# after"),
    "several results": body("if p.c > 1:", "    return True", "return p.c < 1", "# after"),
    "early false": body("if p.c == 1:", "    return False", "return p.id >= 0"),
    "falls off the end": body("if p.c != 1:", "    return True", "return None", returns="object"),
    "number": body("return p.c - 1", returns="int"),
    "list": body("return [p.c] if p.c != 1 else []", returns="list[int]"),
    "finally": body("try:", "    return p.c != 1", "finally:", "    pass"),
    "nested function": body(
        "def off() -> bool:", "    return p.c != 1", "", "return off()"
    ).replace("\n    \n", "\n\n"),
    "rebound parameter": body("off = p.c != 1", "p = p.parent or p", "return off"),
    "shadowed parameter": body("return any(p != 1 for p in [p.c])"),
    "shadowed guard": body("guard_a = p.c", "return guard_a != 1"),
    "long call": body("return all(", f"    [{LONG}.c != 1, {LONG}.id >= 0]", ")", name=LONG),
    "long block": body(
        "return (",
        f"    {LONG}.c != 1",
        f"    and {LONG}.id >= 0",
        f"    and {LONG}.id > -5",
        ")",
        name=LONG,
    ),
    "long or": body(
        "return (",
        f"    {LONG}.c > 1",
        f"    or {LONG}.c < 0",
        f"    or {LONG}.c == 0",
        ")",
        name=LONG,
    ),
    "commented block": body("return (", "    p.c != 1", "    # why", "    and p.id >= 0", ")"),
    "docstring": module(
        guard_b='def guard_b(p: Process) -> bool:\n    """Why."""\n\n    return p.b != p.a'
    ),
    "nested function first": module(
        guard_b="""
        def guard_b(p: Process) -> bool:
            def off() -> bool:
                return p.b != p.a

            return off()
        """
    ),
    "merged": module(
        guard_b="def guard_b(p: Process) -> bool:\n    return p.b < p.a",
        guard_d="def guard_d(p: Process) -> bool:\n    return p.b > p.a",
        action_d="def action_d(p: Process) -> None:\n    p.b = p.a",
    ),
    "called by a guard": module(
        guard_c="def guard_c(p: Process) -> bool:\n    return not guard_b(p) and p.c != 1"
    ),
    "called by a statement": module(
        action_a="""
        def action_a(p: Process) -> None:
            p.a = len(p.children) + (guard_b(p) and p.b == p.a) + (not guard_c(p) and p.c != 1)
        """
    ),
    "called through a table": module(
        guard_c="def guard_c(p: Process) -> bool:\n    return p.c != busy(p)",
        action_c="def action_c(p: Process) -> None:\n    p.c = busy(p)",
        table="GUARDS = (guard_a, guard_b)",
        busy="def busy(p: Process) -> int:\n    return 1 if all(g(p) for g in GUARDS) else 0",
    ),
    "name in use": module(
        guard_c="def guard_c(p: Process) -> int:\n    return wants_c(p) - 1",
        helper="def wants_c(p: Process) -> int:\n    return p.c",
    ),
    "alias of a helper": module(
        guard_c="def off(p: Process) -> bool:\n    return p.c != 1\n\n\nguard_c = off"
    ),
    "lambda": module(guard_c="guard_c = lambda p: p.c < 1 or p.c > 1  # noqa: E731"),
    "methods": METHODS.format(options="") + C_METHODS,
    "methods and functions": METHODS.format(options="") + C_FUNCTIONS,
    "own override": METHODS.format(options="") + OWN_OVERRIDE + C_METHODS,
}
UNTIDY = {
    "one line": module(guard_b="def guard_b(p): return p.b != p.a  # why"),
    "semicolons": module(guard_c="def guard_c(p): x = p.c; return x != 1;"),
    "no result": module(guard_c="def guard_c(p):\n    if p.c != 1:\n        return True"),
    "brackets": body("return (p.c != 1)"),
    "bracketed or": body("return (p.c < 1 or p.c > 1)"),
    "tight": body("return(p.c!=1)and(p.id>=0)"),
    "short block": body("return (", "    p.c != 1", ")"),
    "hanging": body("return (p.c != 1 and", "        p.id >= 0)"),
    "backslash": body("return p.c != 1 \\", "    and p.id >= 0"),
    "walrus": body("return (off := p.c != 1) and off"),
    "trailing blanks": body("return p.c != 1  \t"),
    "redefined": module(again="def guard_c(p):\n    if p.c > 1: return True\n    return p.c < 1"),
    "redefined simply": module(again="def guard_b(p):\n    return not p.b == p.a"),
    "shared": module(guard_d="guard_d = guard_c", action_d="def action_d(p):\n    p.c = 1"),
    "driver": module(main='if __name__ == "__main__":\n    print(guard_b, guard_c)'),
    "unnormalised name": module().replace("_b", "_\N{MICRO SIGN}"),
    "decorated": module(
        "import typing",
        guard_c="@typing.final\ndef guard_c(p):\n    if p.c > 1: return True\n    return p.c < 1",
    ),
}
