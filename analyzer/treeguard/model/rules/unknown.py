"""The rules for a module in which nothing is refuted and something is unproved."""

from treeguard.model.rules.rule import Rule

UNKNOWN = (
    Rule(
        "opaque-code",
        "TGD301",
        "unknown",
        summary="A guard or statement reaches code that cannot be seen through.",
        why="`getattr` with a computed name, `eval`, a call into another package, an unknown "
        "decorator, module state that changes, randomness or a clock could read or write "
        "anything. Treeguard never takes such code for harmless.",
        fix="Say the same in plain Python, in this module or in one of your own.",
        example="""
        - import random
        -
          class Process:
              colour: int

          def guard_recolour(p):
              return p.parent is not None and p.colour == p.parent.colour

          def action_recolour(p):
        -     p.colour += random.choice([1, 2])
        +     p.colour += 1
        """,
    ),
    Rule(
        "unproved",
        "TGD302",
        "unknown",
        summary="An obligation was neither proved nor refuted.",
        why="No proof was found that a family is correct-alone, or that a statement stays in its "
        "domains, and no counterexample either. The algorithm may well be right, for a reason "
        "that the prover does not know.",
        fix="Restate the rule as `p.x != f(p)` with `p.x = f(p)`, or narrow a domain. If you "
        "have proved correct-alone yourself, put `# treeguard: assume correct-alone` on the "
        "guard's `def` line.",
        example="""
          import math

          class Process:
              width: int
              height: int
              tile: int

          def guard_tile(p):
        -     return math.gcd(p.tile, p.width, p.height) != p.tile
        +     return p.tile != math.gcd(p.width, p.height)

          def action_tile(p):
              p.tile = math.gcd(p.width, p.height)
        """,
    ),
)
