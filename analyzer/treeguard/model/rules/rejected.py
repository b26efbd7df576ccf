"""The rules for a module that breaks the model, or a condition of an acyclic strategy."""

from treeguard.model.rules.rule import Rule

REJECTED = (
    Rule(
        "nonlocal-read",
        "TGD201",
        "rejected",
        summary="A field is read at a process that may not be a neighbour.",
        why="A process sees only its own variables and its neighbours'. A grandparent, a "
        "grandchild and a sibling are out of reach, also through a recursive helper.",
        fix="Let the neighbour in between keep the value in a variable, and read that.",
        example="""
          class Process:
              size: int

          def subtree_size(p):
        -     return 1 + sum(subtree_size(q) for q in p.children)
        +     return 1 + sum(q.size for q in p.children)

          def guard_size(p):
              return p.size != subtree_size(p)

          def action_size(p):
              p.size = subtree_size(p)
        """,
    ),
    Rule(
        "foreign-write",
        "TGD202",
        "rejected",
        summary="Another process's state is changed.",
        why="A move writes only the variables of the process that makes it. Changing a "
        "neighbour's list, set or dict in place is a write too, also through a local alias.",
        fix="Let each process fetch the value for itself. Copy a neighbour's container before "
        "changing it.",
        example="""
          class Process:
              awake: bool

          def guard_wake(p):
        -     return p.awake and any(not q.awake for q in p.children)
        +     return not p.awake and p.parent is not None and p.parent.awake

          def action_wake(p):
        -     for q in p.children:
        -         q.awake = True
        +     p.awake = True
        """,
    ),
    Rule(
        "constant-write",
        "TGD203",
        "rejected",
        summary="A built-in or `Final` field is written.",
        why="`parent`, `children`, `neighbors` and `id` describe the network, which stays fixed "
        "during an execution. A `Final` field is an input. Changing one in place counts too.",
        fix="Keep the result in a variable of its own, or remove `Final`.",
        example="""
          from typing import Final

          class Process:
              weight: Final[int]
        +     load: int

          def guard_clamp(p):
        -     return p.weight < 0
        +     return p.load != max(p.weight, 0)

          def action_clamp(p):
        -     p.weight = 0
        +     p.load = max(p.weight, 0)
        """,
    ),
    Rule(
        "impure-guard",
        "TGD204",
        "rejected",
        summary="A guard changes state.",
        why="A guard is a predicate: the daemon may evaluate it at any time and any number of "
        "times. `sort`, `pop` or `setdefault` on a variable changes it, also inside a helper.",
        fix="Work on a copy, or move the change to the statement.",
        example="""
          class Process:
              offers: list[int]
              ranking: list[int]

          def guard_rank(p):
        -     p.offers.sort()
        -     return p.ranking != p.offers
        +     return p.ranking != sorted(p.offers)

          def action_rank(p):
              p.ranking = sorted(p.offers)
        """,
    ),
    Rule(
        "raises",
        "TGD205",
        "rejected",
        summary="A guard, or an enabled statement, raises an exception in some state.",
        why="An execution may start from any state in the domains, on any network. The usual "
        "causes are a root's missing parent, a leaf's lack of children, a zero divisor and a "
        "missing key. The message shows a state in which it happens.",
        fix="Handle the case, or narrow the domain so that it cannot occur.",
        example="""
          class Process:
              height: int

          def height(p):
        -     return 1 + max(q.height for q in p.children)
        +     return 1 + max((q.height for q in p.children), default=-1)

          def guard_height(p):
              return p.height != height(p)

          def action_height(p):
              p.height = height(p)
        """,
    ),
    Rule(
        "out-of-domain",
        "TGD206",
        "rejected",
        summary="A statement gives a variable a value outside its domain.",
        why="The proofs cover the states in the declared domains, so they hold only if no move "
        "leaves them. Membership is `isinstance`: `4 / 2` is no `int`, and `0` is no `bool`.",
        fix="Keep the value in the domain, or widen the annotation.",
        example="""
          from typing import Annotated

          class Process:
              colour: Annotated[int, range(3)]

          def guard_recolour(p):
              return p.parent is not None and p.colour == p.parent.colour

          def action_recolour(p):
        -     p.colour = p.colour + 1
        +     p.colour = (p.colour + 1) % 3
        """,
    ),
    Rule(
        "undirected-family",
        "TGD207",
        "rejected",
        summary="A family is neither top-down nor bottom-up.",
        why="Besides at the process itself, a family's guards may read the variables that it "
        "writes at the parent (top-down) or at the children (bottom-up), but not at both, and at "
        "no other neighbour. Otherwise two processes could enable each other in turn. Constants "
        "and other families' variables may be read at any neighbour.",
        fix="Follow one direction. Where information must travel both ways, gather it in one "
        "variable and hand it down in another.",
        example="""
          class Process:
              alarm: bool

          def guard_spread(p):
        -     return not p.alarm and any(q.alarm for q in p.neighbors)
        +     return not p.alarm and any(q.alarm for q in p.children)

          def action_spread(p):
              p.alarm = True
        """,
    ),
    Rule(
        "causality-cycle",
        "TGD208",
        "rejected",
        summary="The causality graph has a cycle.",
        why="There is an edge from A to another family B when A writes a variable that a guard of "
        "B reads, at any process. On a cycle, the families could enable each other in turn. A read "
        "counts even in a branch that is never taken; a read by a statement alone makes no edge.",
        fix="Remove one of the reads, or compute the variables in one action. "
        "`treeguard graph` draws the cycle.",
        example="""
          class Process:
              demand: int
              request: int
              grant: int

          def guard_ask(p):
        -     return p.request != p.demand and p.grant != p.demand
        +     return p.request != p.demand

          def action_ask(p):
              p.request = p.demand

          def guard_give(p):
              return p.request == p.demand and p.grant != p.request

          def action_give(p):
              p.grant = p.request
        """,
    ),
    Rule(
        "not-correct-alone",
        "TGD209",
        "rejected",
        summary="After a move of a family, one of its actions is still enabled.",
        why="The bounds count on one move being enough until something else changes. Actions "
        "that write a common variable are one family, so a move must disable them all. The "
        "message shows a state in which it does not.",
        fix="Make the statement reach its goal in one move. The form `p.x != f(p)` with "
        "`p.x = f(p)` does, if `f` does not read `p.x` and its value equals itself.",
        example="""
          class Process:
              level: int

          def guard_level(p):
              return p.parent is not None and p.level <= p.parent.level

          def action_level(p):
        -     p.level += 1
        +     p.level = p.parent.level + 1
        """,
    ),
)
