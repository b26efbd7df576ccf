"""What a module declares, as the analysis reads it and as a run does, in one comparable form."""

import math
from enum import Enum

from treeguard.extract.declarations import declare
from treeguard.logic.terms import TermScope
from treeguard.model import domains as d
from treeguard.prove.search.domains import real_domains
from treeguard.prove.search.sandbox import Sandbox, UnusableError
from treeguard.run.declarations import read_declarations
from treeguard.run.errors import RunError
from treeguard.run.importing import import_module
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import SourceError, read


def differences(path, *, strict=False):
    """Each part that the readings differ in, with both; None if the module cannot be compared.

    A variable whose domain is opaque to the analysis is compared only by name, since a run
    understands more annotations. With `strict`, there may be no such variable.
    """
    try:
        source = read(str(path))
        tree = check(source)
        if not (found := _static(source, tree)):
            return None
        imported = import_module(source, tree)
    except (SourceError, UnusableError, RunError):
        return None
    static, opaque = found
    if strict and opaque:
        return {"opaque": opaque}
    try:
        real = _at_run_time(imported, opaque)
    except RunError as error:
        return None if any(f"`{name}`" in str(error) for name in opaque) else {"error": str(error)}
    return {part: (static[part], real[part]) for part in static if static[part] != real[part]}


def _static(source, tree):
    """The reading and its opaque variables; None if the analysis refuses the declarations."""
    with TermScope():
        program = declare(source, tree, Importer([]))
        declared = program.machine.declared
        if program.diagnostics or not program.pairs or not declared.state_class:
            return None
        domains = real_domains(Sandbox(program))
    opaque = declared.domains.keys() - domains.keys()
    return {
        "network": declared.network,
        "state class": declared.state_class.name,
        "actions": [pair.name for pair in program.pairs],
        "variables": set(declared.domains),
        "final": declared.final - opaque,
        "domains": [(name, meaning(domain)) for name, domain in domains.items()],
    }, opaque


def _at_run_time(imported, opaque):
    declared = read_declarations(imported)
    return {
        "network": declared.network,
        "state class": declared.state_class.__name__,
        "actions": [action.name for action in declared.actions],
        "variables": set(declared.domains),
        "final": declared.final - opaque,
        "domains": [(n, meaning(x)) for n, x in declared.domains.items() if n not in opaque],
    }


def meaning(domain):
    """The same for domains with the same values, however they are put together.

    Classes go by name, since each reading has made its own.
    """
    spans, rest = [], set()
    for option in _options(domain):
        match option:
            case d.Integers(low, high, 1):
                spans.append(
                    (-math.inf if low is None else low, math.inf if high is None else high)
                )
            case d.Integers(low, high, step):
                spans += [(n, n) for n in range(low, high + 1, step)]
            case d.Floats(low, high, nan):
                rest.add(("float", low, high, nan))
                spans.append((_rounded(math.ceil, low), _rounded(math.floor, high)))
            case d.Members(values):
                spans += [(x, x) for x in values if type(x) is int]
                rest.update(_member(x) for x in values if type(x) is not int)
            case d.Collections(kind, item):
                rest.add((kind.__name__, meaning(item)))
            case d.Mappings(kind, key, value):
                rest.add((kind.__name__, meaning(key), meaning(value)))
            case d.Records(kind, items, names):
                rest.add((kind.__name__, tuple(names), *map(meaning, items)))
            case d.Strings() | d.Pointers():
                rest.add(option)
    spans = _merged(spans)
    # `True` is in `int`, and "a" in `str`, whether or not they are named too.
    rest -= {_member(x) for x in (False, True) if any(low <= x <= high for low, high in spans)}
    if d.Strings() in rest:
        rest = {x for x in rest if not (isinstance(x, tuple) and x[0] == "str")}
    return frozenset(rest | {("int", *span) for span in spans})


def _options(domain):
    if isinstance(domain, d.Either):
        return [inner for option in domain.options for inner in _options(option)]
    return [domain]


def _member(value):
    return type(value).__name__, value.name if isinstance(value, Enum) else value


def _rounded(how, bound):
    return bound if math.isinf(bound) else how(bound)


def _merged(spans):
    merged = []
    for low, high in sorted(span for span in spans if span[0] <= span[1]):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
