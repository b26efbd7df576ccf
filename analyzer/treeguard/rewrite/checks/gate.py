"""Check by meaning that an edit adds the clauses to the guards, and changes nothing else.

The engine follows the old source, and the new one with a probe, which is false, for each call in
a clause. All terms must agree. Then only code that reaches a probe can differ, and that may only be
a guard which asks its own process about a family that is not below its own: the old and the new
answer differ only where a higher family is enabled, and there the asking guard is false anyway.
That needs the answer to be a bool, since a clause turns any other true value into True.
"""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence

from treeguard.model.diagnostics import Location
from treeguard.rewrite.checks.meaning import Follower, Meaning, Part
from treeguard.rewrite.checks.probes import probed, unused_name
from treeguard.rewrite.diff import line_in
from treeguard.rewrite.document import Document
from treeguard.rewrite.outcome import UseError
from treeguard.rewrite.recognise import Helper, Marking, Wrapped
from treeguard.source.imports import Importer

_ADVICE = "move the guard's condition to a helper, and use that there"


def check_meaning(
    old: Document, new: Document, marks: Sequence[Marking], importer: Importer
) -> None:
    """Raise `UseError` at the first thing that `new`, which has the `marks`, changes."""
    ranks = {mark.guard: len(mark.higher) for mark in marks if not isinstance(mark, Helper)}
    old_names = {x.original: x.guard for x in marks if isinstance(x, Wrapped) and x.original}
    old_names.update(x.renames for x in marks if isinstance(x, Helper) and x.renames)
    probe = unused_name([old, new])
    follower = Follower(importer, probe, ranks.keys(), old_names)
    before = follower.follow(probed(old, [], probe), edited=False)
    after = follower.follow(probed(new, marks, probe), edited=True)
    for call in after.calls:
        loses_value = call.guard in after.valued and call.caller != call.guard
        if loses_value or not call.is_own or ranks.get(call.caller, 0) < ranks[call.guard]:
            what = f"calls `{call.guard}` for `{call.caller}`"
            raise _error(call.location, new, f"{what}, and a priority would change what it gets")
    for part in _lost(before.data, after.data):
        raise _error(part.location, old, f"binds `{part.name}`, which a priority would change")
    for at in _newly_unseen(before, after, old, new):
        raise _error(at, new, "would not run as before once the guards have priorities")
    for part in _lost(before.code, after.code):
        raise _error(part.location, old, f"defines `{part.name}`, whose meaning would change")


def _lost(before: Sequence[Part], after: Sequence[Part]) -> Iterator[Part]:
    left = Counter(part[:2] for part in after)
    for part in before:
        left[part[:2]] -= 1
        if left[part[:2]] < 0:
            yield part


def _newly_unseen(before: Meaning, after: Meaning, old: Document, new: Document) -> list[Location]:
    if len(after.unseen) <= len(before.unseen):
        return []
    known = {line_in(new.source.lines, old.source.lines, at.line) for at in before.unseen}
    return [at for at in after.unseen if at.line not in known] or after.unseen


def _error(at: Location, module: Document, what: str) -> UseError:
    here = os.path.abspath(at.path) == os.path.abspath(module.source.path)
    lines = module.source.lines if here else None
    return UseError(f"{what}; {_ADVICE}", at.path, at.line, lines)
