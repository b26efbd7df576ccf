"""The rules that leave the verdict alone. They fail a run only under `--strict`."""

from treeguard.model.rules.rule import Rule

WARNINGS = (
    Rule(
        "not-exclusive",
        "TGD401",
        None,
        summary="Two families can be enabled at one process.",
        why="The bound on moves holds all the same, but there is none on rounds in terms of the "
        "height: the daemon may keep choosing the later family, and put the earlier one off.",
        fix="Run `treeguard rewrite --in-place FILE`, which makes each family yield to those "
        "before it, or write the priorities yourself.",
        example="""
          class Process:
              demand: int
              request: int
              grant: int

          def guard_ask(p):
              return p.request != p.demand

          def action_ask(p):
              p.request = p.demand

          def guard_give(p):
        -     return p.grant != p.request
        +     return p.grant != p.request and not guard_ask(p)

          def action_give(p):
              p.grant = p.request
        """,
    ),
    Rule(
        "assumption",
        "TGD402",
        None,
        summary="The certificate rests on something that was not proved.",
        why="There are two kinds: your own `# treeguard: assume correct-alone`, and that an "
        "operation returns normally, or a loop ends, where neither a proof of that nor a failing "
        "state was found. The bounds hold if the assumption does.",
        fix="Check it yourself, or restate the code so that it plainly holds: give a loop a "
        "range, a lookup a default, a divisor a domain without zero.",
        example="""
          class Process:
              seed: int
              hops: int

          def hops(x):
              count = 0
        -     while x > 1:
        -         x = 3 * x + 1 if x % 2 else x // 2
        -         count += 1
        +     for _ in range(1000):
        +         if x > 1:
        +             x = 3 * x + 1 if x % 2 else x // 2
        +             count += 1
              return count

          def guard_hops(p):
              return p.hops != hops(p.seed)

          def action_hops(p):
              p.hops = hops(p.seed)
        """,
    ),
    Rule(
        "unused-comment",
        "TGD403",
        None,
        summary="A `# treeguard:` comment has no effect.",
        why="It is misspelt, or ignores a message that its line does not have, or assumes what "
        "needs no assuming. Left in place, it could hide a later fault.",
        fix="Remove the comment, or move it to the line that it is meant for.",
        example="""
          class Process:
              done: bool

          def guard_finish(p):
        -     return not p.done  # treeguard: ignore[raises]
        +     return not p.done

          def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "stale-priorities",
        "TGD404",
        None,
        summary="Clauses that `treeguard rewrite` added are the cause of a fault.",
        why="The priorities followed the causality graph as it was then. Since then a family was "
        "renamed or removed, or a dependency reversed. The fault itself is reported too, and "
        "sets the verdict.",
        fix="Run `treeguard rewrite --in-place FILE` again to derive the priorities afresh.",
        example="""
          class Process:
              request: int
              grant: int

          def guard_ask(p):
        +     # treeguard: priority clause
        +     if guard_give(p):
        +         return False
              return p.request != p.grant

          def action_ask(p):
              p.request = p.grant

          def guard_give(p):
        -     # treeguard: priority clause
        -     if guard_ask(p):
        -         return False
              return p.grant < 0

          def action_give(p):
              p.grant = 0
        """,
    ),
    Rule(
        "exclusion-unproved",
        "TGD405",
        None,
        summary="Two families were neither proved exclusive nor found enabled together.",
        why="The bound on moves holds all the same. The bound on rounds needs a proof that at "
        "most one family is enabled at a process, so none is given.",
        fix="Run `treeguard rewrite --in-place FILE`, or write the priorities yourself. If the "
        "families were exclusive already, that changes no execution.",
        example="""
          class Process:
              name: str
              loud: bool
              quiet: bool

          def guard_loud(p):
              return p.name.isupper() and not p.loud

          def action_loud(p):
              p.loud = True

          def guard_quiet(p):
        -     return p.name.islower() and not p.quiet
        +     return p.name.islower() and not p.quiet and not guard_loud(p)

          def action_quiet(p):
              p.quiet = True
        """,
    ),
    Rule(
        "import-fails",
        "TGD406",
        None,
        summary="The Python that runs treeguard cannot import the module.",
        why="The verdict is about the actions, so it stands. But on this Python the module cannot "
        "be used, and `simulate` and `verify` refuse it. The usual causes are a name that this "
        "version's library lacks and, before Python 3.14, an annotation that names a class before "
        "it exists.",
        fix="Import what this version has, start the file with `from __future__ import "
        "annotations`, or run treeguard under the Python that the module is written for.",
        example="""
        - from collections import Sequence
        + from collections.abc import Sequence

          class Process:
              size: int

          def size(children: Sequence[Process]):
              return 1 + sum(q.size for q in children)

          def guard_size(p):
              return p.size != size(p.children)

          def action_size(p):
              p.size = size(p.children)
        """,
    ),
)
