"""Calls of everything in the registry, found by asking CPython which arguments it accepts.

No table says how to call an operation, so a new model is compared as soon as it is registered.
"""

import inspect
from collections.abc import Iterator
from functools import cache
from random import Random
from typing import NamedTuple

import treeguard.extract  # noqa: F401  (registers the models)
from tests.conformance import cpython
from tests.conformance.operands import EXPLOSIVE, KINDS, MUTABLE, kind_of, operand
from tests.conformance.states import NAMES, State
from tests.conformance.written import WRITTEN
from treeguard.extract.operations.arithmetic import PYTHON, SPECIAL
from treeguard.extract.state.registry import KNOWN, METHODS

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "is", "is not", "in", "not in")
_KEYWORDS = ("who", "x", "rel_tol", "abs_tol")
_SYMBOLS = {
    **{f"__{name}__": f"{{}} {op} {{}}" for op, name in SPECIAL.items()},
    **{f"__i{name}__": f"operator.i{name}({{}}, {{}})" for name in SPECIAL.values()},
    "__pos__": "+{}",
}
CONSUMERS = (
    *("list({})",) * 3,
    "list(itertools.islice({}, 3))",
    "next({}, None)",
    "any(x == p.bit for x in {})",
    "[x for _, x in zip(p.ints, {})]",
)
_TRIES = 2500


class Target(NamedTuple):
    """Something to call: a fixed `layout`, or a `head` whose arguments follow the model's."""

    layout: str = ""
    head: str = ""
    model: object = None
    receiver: str = ""


class Call(NamedTuple):
    layout: str
    """With `{}` for each operand."""
    kinds: tuple
    result: str = ""


def _is_public(name):
    try:
        eval(name, NAMES)
    except (NameError, AttributeError, SyntaxError):
        return False
    return True


@cache
def targets():
    found = {
        name: Target(head=name, model=entry.run)
        for name, entry in KNOWN.items()
        if getattr(entry, "run", None) and _is_public(name)
    }
    for name, models in METHODS.items():
        for kind, model in models.items():
            target = Target(_SYMBOLS.get(name, ""), f"{{}}.{name}", model, kind)
            found[f"{kind}::{name}"] = target
    layouts = [
        *(f"{{}} {op} {{}}" for op in (*PYTHON, *_COMPARISONS, "and", "or")),
        *("-{}", "+{}", "~{}", "not {}", "{}[{}]", "[*{}]", "{{*{}}}", "{{**{}}}"),
        *("{{{}, {}}}", "{{{}: 1, {}: 2}}", "{} if {} else {}", "{} < {} <= {}"),
    ]
    return found | {layout.format(*"abc"): Target(layout) for layout in layouts}


def generated():
    """The targets for which no written case stands in."""
    replaced = {name for each in WRITTEN if each.stands_in for name in each.names}
    return [name for name in targets() if name not in replaced]


def _layout(target, rng):
    if target.layout:
        return target.layout
    parameters = list(inspect.signature(target.model).parameters.values())
    words, by_name = [], False
    for each in parameters[2 if target.receiver else 1 :]:
        if each.kind is each.VAR_POSITIONAL:
            words += rng.choice(([], ["{}"], ["{}"], ["{}"] * 2, ["{}"] * 2, ["{}"] * 3, ["*{}"]))
        elif each.kind is each.VAR_KEYWORD:
            words += [f"{rng.choice(_KEYWORDS)}={{}}"] * (rng.random() < 0.3)
        elif each.default is not each.empty and rng.random() < 0.5:
            by_name = True
        elif each.kind is each.POSITIONAL_ONLY and by_name:
            continue
        else:
            by_name |= each.kind is each.KEYWORD_ONLY
            by_name |= each.kind is each.POSITIONAL_OR_KEYWORD and rng.random() < 0.15
            words.append(f"{each.name}={{}}" if by_name else "{}")
    return f"{target.head}({', '.join(words)})"


def case_of(call, operands, consumer="{}"):
    """The call, which gives its result and each container as the call leaves it."""
    names = [f"a{i}" for i in range(len(operands))]
    lines = [f"{name} = {text}" for name, text in zip(names, operands, strict=True)]
    kept = [name for name, kind in zip(names, call.kinds, strict=True) if kind in MUTABLE]
    lines += [f"result = {consumer.format(call.layout.format(*names))}"]
    lines += [f"return {', '.join(['result', *kept])}, "]
    return "def case(p):\n" + "".join(f"    {line}\n" for line in lines)


def _is_safe(call):
    """Whether CPython will be done with it soon."""
    if "round" in call.layout:
        return "big" not in call.kinds[1:]
    return "big" not in call.kinds or not EXPLOSIVE.search(call.layout)


def _result(call, operands, state):
    """The kind of the result, or None if Python refuses the call."""
    if not _is_safe(call):
        return None
    ran = cpython.run(f"def case(p): return {call.layout.format(*operands)}", state)
    if ran is None or ran.error not in (None, cpython.Spins):
        return None
    return "iterator" if isinstance(ran.value, Iterator) else kind_of(ran.value)


def accepted(name, seed):
    """Calls that Python accepts, with their operands. Each is found near an earlier one."""
    rng, target, found = Random(f"{name} {seed}"), targets()[name], []
    states = [State(f"{seed} {i}") for i in range(4)]
    fixed = (target.receiver,) if target.receiver else ()
    for _ in range(_TRIES):
        layout = _layout(target, rng)
        count = layout.format(*["\0"] * 9).count("\0")
        near = rng.choice(found).kinds if found and rng.random() < 0.6 else ()
        kinds = [*fixed, *(rng.choice(KINDS) for _ in range(count - len(fixed)))]
        if rng.random() < 0.3 and count > 1:
            kinds[1:] = kinds[:1] * (count - 1)
        changed = rng.randrange(count + 1)
        kinds = [near[i] if i < len(near) and i != changed else k for i, k in enumerate(kinds)]
        call, operands = Call(layout, tuple(kinds)), [operand(rng, kind) for kind in kinds]
        if result := _result(call, operands, rng.choice(states)):
            found.append(call._replace(result=result))
            yield found[-1], operands


def cases(name, seed):
    """Those calls as cases, and some with one operand that is extreme or of any kind."""
    rng = Random(f"{name} {seed}")
    for call, operands in accepted(name, seed):
        consumer = "{}"
        if call.result == "iterator":
            consumer = rng.choice(CONSUMERS)
        elif call.result == "function":
            consumer = (
                f"({{}})({operand(rng, rng.choice(KINDS)).replace('{', '{{').replace('}', '}}')})"
            )
        yield case_of(call, operands, consumer)
        first = bool(targets()[name].receiver)
        if len(operands) > first and rng.random() < 0.5:
            place = rng.randrange(first, len(operands))
            kinds, others = list(call.kinds), list(operands)
            extreme = "big" if kinds[place] in ("int", "float") else "endless"
            kinds[place] = rng.choice((extreme, rng.choice(KINDS)))
            others[place] = operand(rng, kinds[place])
            if _is_safe(changed := call._replace(kinds=tuple(kinds))):
                yield case_of(changed, others, consumer)
