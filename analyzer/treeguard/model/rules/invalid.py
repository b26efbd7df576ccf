"""The rules for a module that cannot be read as an algorithm."""

from treeguard.model.rules.rule import Rule

INVALID = (
    Rule(
        "syntax-error",
        "TGD101",
        "invalid",
        summary="The file is not Python that this interpreter can compile.",
        why="The module, or one that it imports, has a syntax error, uses syntax newer than the "
        "Python that runs treeguard, or is saved in an encoding that Python cannot read.",
        fix="Correct the line, run treeguard on a newer Python, or save the file as UTF-8.",
        example="""
          class Process:
              done: bool

        - def guard_finish(p)
        + def guard_finish(p):
              return not p.done

          def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "not-an-algorithm",
        "TGD102",
        "invalid",
        summary="The file has no guarded command.",
        why="An algorithm has a state class and at least one pair of functions `guard_X` and "
        "`action_X`. A file without them is reported only when it is named on the command line; "
        "in a folder, and under `--skip-unrelated`, it is passed over.",
        fix="Name the functions `guard_X` and `action_X`. `treeguard example` lists modules to "
        "start from.",
        example="""
          class Process:
              done: bool

        - def can_finish(p):
        + def guard_finish(p):
              return not p.done

        - def finish(p):
        + def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "unpaired-action",
        "TGD103",
        "invalid",
        summary="A guard has no statement, or a statement has no guard.",
        why="`guard_X` and `action_X` are the two halves of one guarded command, and are matched "
        "by the name `X`. A half on its own is usually a misspelling, and would silently leave "
        "a rule out of the algorithm.",
        fix="Add the other half or correct the name. Give a mere helper a name that does not "
        "start with `guard_` or `action_`.",
        example="""
          class Process:
              done: bool

          def guard_finish(p):
              return not p.done

        - def action_finnish(p):
        + def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "undeclared-variable",
        "TGD104",
        "invalid",
        summary="A field is used that the state class does not declare.",
        why="A variable's annotation is its domain, and every proof is about the states in the "
        "domains. Only `parent`, `children`, `neighbors` (or `neighbours`) and `id` need none.",
        fix="Correct the spelling, or annotate the field in the state class.",
        example="""
          class Process:
              done: bool

          def guard_finish(p):
        -     return not p.finished
        +     return not p.done

          def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "bad-declaration",
        "TGD105",
        "invalid",
        summary="The network, the state class, a signature or a domain makes no sense.",
        why='`NETWORK` must be `"forest"`, `"tree"`, `"dfs"` or `"bfs"`. There must be one state '
        "class. A guard or statement takes the process as its only parameter. A domain needs at "
        "least one value, or every proof about it would be vacuous.",
        fix="Correct the declaration that the message points at.",
        example="""
        - NETWORK = "ring"
        + NETWORK = "tree"

          class Process:
              done: bool

          def guard_finish(p):
              return not p.done

          def action_finish(p):
              p.done = True
        """,
    ),
    Rule(
        "unreadable-file",
        "TGD106",
        "invalid",
        summary="The file cannot be opened.",
        why="The path does not exist, is a loop of symbolic links, or may not be read. The other "
        "files of the same call are still analysed.",
        fix="Check the path and its permissions.",
        example="""
          treeguard example sum_and_broadcast > total.py
        - treeguard analyze totals.py
        + treeguard analyze total.py
        """,
        language="sh",
    ),
    Rule(
        "too-large",
        "TGD107",
        "invalid",
        summary="The module is beyond the size limits.",
        why="A module may have up to 1 MB, with chains and nesting up to 1,000 deep. Beyond that "
        "the parser could run out of stack, so the file is refused before it is parsed.",
        fix="Move what no action uses to another module, and split a very long expression over "
        "several statements.",
        example="""
          treeguard example sum_and_broadcast > total.py
        - echo "SAMPLES = [$(seq -s, 300000)]" >> total.py
        + echo "SAMPLES = [$(seq -s, 300000)]" > samples.py
          treeguard analyze total.py
        """,
        language="sh",
    ),
    Rule(
        "internal-error",
        "TGD108",
        "invalid",
        summary="Treeguard itself failed on this module.",
        why="The fault is treeguard's, and says nothing about the algorithm. The module is never "
        "certified, and the other files of the same call are still analysed.",
        fix="Run the command again with `TREEGUARD_DEBUG=1` in the environment, and report the "
        "traceback together with the module.",
    ),
)
