"""Making a failing state simple, and writing it down."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from treeguard.model.diagnostics import Witness, WitnessProcess
from treeguard.prove.search.configurations import Configuration
from treeguard.prove.search.trials import RunnableAction, Trials, Violation
from treeguard.states.sampling import Pool, sample
from treeguard.states.values import copied, shortest_first, shown

_PLAINEST = (
    Pool((0,), (0.0,), ("",), 0),
    Pool((1,), (1.0,), ("a",), 1),
    Pool((2,), (0.5,), ("b",), 1),
)
_MOST_ATTEMPTS = 120


class _PoolFirst(Random):
    """Makes `sample` take the pool's value wherever the domain allows it."""

    def random(self) -> float:
        return 0.0

    def getrandbits(self, k: int, /) -> int:
        # Defined here, or `choice` would use `random` and always take the first.
        return super().getrandbits(k)


def shrink(
    trials: Trials,
    actions: Sequence[RunnableAction],
    configuration: Configuration,
    found: Violation,
    stop: int,
) -> Violation | None:
    """Replace values by plainer ones while the fault stays. None if it does not show twice.

    `stop` is the total of steps past which nothing more is tried.
    """

    def again() -> Violation | None:
        return next(
            (v for v in trials.violations(actions, configuration) if v.key == found.key), None
        )

    _rebuild_as_shown(configuration)
    best, attempts = again(), 0
    if best is None:
        return None
    ids = configuration.ids
    for new_ids in (range(len(ids)), [sorted(ids).index(each) for each in ids], ids):
        for index, each in enumerate(new_ids):
            configuration.set(index, {"id": each})
        if again():
            break
    accessed = {name for action in actions for name in action.accessed}
    for index, state in enumerate(configuration.states):
        for name, domain in configuration.domains.items():
            old = state[name]
            may_try = attempts < _MOST_ATTEMPTS and trials.sandbox.limits.total < stop
            for pool in _PLAINEST if may_try or name not in accessed else ():
                configuration.set(
                    index, {name: sample(domain, _PoolFirst(0), pool, configuration.near[index])}
                )
                attempts += name in accessed
                if name not in accessed or again():
                    break
                configuration.set(index, {name: old})
    return again()


def _rebuild_as_shown(configuration: Configuration) -> None:
    """Fill each set in the order in which it is printed.

    What `s.pop()` takes depends on that order, and a reader has only the printed witness.
    """
    text, cls = _printer(configuration), type(configuration.process)
    for index, state in enumerate(configuration.states):
        for name in configuration.domains:
            value = copied(state[name], cls, lambda item: shortest_first(text(item)))
            configuration.set(index, {name: value})


def _printer(configuration: Configuration) -> Callable[[object], str]:
    names = {id(process): f"p{i}" for i, process in enumerate(configuration.processes)}
    return lambda value: shown(value, lambda x: names.get(id(x)))


def witness(
    configuration: Configuration, found: Violation, actions: Sequence[RunnableAction]
) -> Witness:
    network, text = configuration.network, _printer(configuration)
    ids = configuration.ids
    processes = tuple(
        WitnessProcess(
            f"p{i}",
            ids[i],
            None if network.parent[i] is None else f"p{network.parent[i]}",
            tuple(f"p{q}" for q in network.children[i]),
            tuple(f"p{q}" for q in network.neighbors(i)),
            tuple((name, text(state[name])) for name in configuration.domains),
        )
        for i, state in enumerate(configuration.states)
    )
    after = tuple((name, text(value)) for name, value in found.after)
    involved = [action for action in actions if action.name in (found.move, *found.enabled)]
    relevant = tuple(
        n for n in configuration.domains if any(n in action.accessed for action in involved)
    )
    where = f"p{configuration.focus}"
    raised = found.subject[2] if found.rule == "raises" else None
    reason = _reason(found, where, dict(after))
    return Witness(processes, where, found.move, after, found.enabled, raised, reason, relevant)


def _reason(found: Violation, where: str, after: dict[str, str]) -> str:
    guards = " and ".join(f"guard_{name}" for name in found.enabled)
    runs = f"action_{found.move}" if found.move else guards
    match found.rule:
        case "raises":
            return f"At {where}, {runs} raises {found.subject[2]}."
        case "out-of-domain":
            name = found.subject[1]
            return f"At {where}, {runs} sets {name} to {after[name]}, which is outside its domain."
        case "not-correct-alone":
            verb = "holds" if len(found.enabled) == 1 else "hold"
            return (
                f"After {where} runs {runs}, {guards} {verb} there, though "
                "no other process has moved."
            )
        case "not-exclusive":
            return f"At {where}, {guards} both hold."
    return f"At {where}, {runs} had not ended when it was stopped."
