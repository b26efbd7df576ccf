"""Put one module through the analysis and the rewrite, and compare both with real runs."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from tests.evidence import claims
from tests.evidence.claims import Miss
from tests.evidence.generator import generate
from tests.evidence.live import Algorithm
from tests.evidence.mutants import mutant
from tests.evidence.oracle import observe
from treeguard.analysis import analyze_source
from treeguard.model.rules import RULES
from treeguard.rewrite import rewrite_source
from treeguard.source.imports import Importer
from treeguard.source.stack import with_deep_stack
from treeguard.source.text import decode

NOWHERE = Path(__file__).parent / "absent" / "generated.py"
GROUPS = ("no slip", "one slip", "one slip", "two slips", "mutant")
SLIPS = {"no slip": 0, "one slip": 1, "two slips": 2}


class Module(NamedTuple):
    group: str
    text: str
    path: Path = NOWHERE


@dataclass
class Trial:
    faults: frozenset = frozenset()
    """The rules that runs were seen to break."""
    exceptions: frozenset = frozenset()
    verdict: str = "crashed"
    witnesses: int = 0
    rewritten: bool = False
    misses: list = field(default_factory=list)

    @property
    def errors(self):
        return [miss for miss in self.misses if miss.grade != "undecided"]


def module_of(seed):
    group = GROUPS[seed % len(GROUPS)]
    if group == "mutant":
        return Module(group, *mutant(seed))
    return Module(group, generate(seed, SLIPS[group]))


def try_seed(seed):
    group, text, path = module_of(seed)
    return try_module(text, path, faultless=group == "no slip")


def analysis_of(text, path=NOWHERE, *, search=True):
    source = decode(text.encode(), str(path))
    return with_deep_stack(lambda: analyze_source(source, Importer(), search=search))


def try_module(text, path=NOWHERE, *, faultless=False, rewrite=True, states=24):
    """`faultless` says that the module is known to follow an acyclic strategy."""
    observation = observe(Algorithm(path, text), states)
    trial = Trial(frozenset(observation.faults()), frozenset(observation.exceptions))
    try:
        result = analysis_of(text, path)
        # The search stops a false proof only where it happens to find the state.
        searchless = result if _is_all_proved(result) else _quick_proofs(text, path)
    except Exception as error:
        trial.misses.append(_crash("the analysis", error))
        return trial

    trial.verdict = result.verdict
    trial.witnesses = sum(diagnostic.witness is not None for diagnostic in result.diagnostics)
    misses = [m for each in (result, searchless) for m in claims.false_witnesses(each, observation)]
    misses += [m for each in (result, searchless) for m in claims.false_proofs(each, observation)]
    misses += _shortfalls(result, observation.faults(), faultless)
    if result.verdict == "certified" and not observation.faults():
        misses += claims.broken_bound(result, observation.algorithm)
        if rewrite and result.mutually_exclusive != "proved":
            trial.rewritten = True
            misses += rewrite_misses(text, path, claims.families_of(result).values())
    trial.misses = list({miss[:2]: miss for miss in misses}.values())
    return trial


def rewrite_misses(text, path, families):
    try:
        rewrite = rewrite_source(decode(text.encode(), str(path)), Importer())
        undone = rewrite_source(decode(rewrite.data, str(path)), Importer(), undo=True)
    except Exception as error:
        return [_crash("the rewrite", error)]
    if rewrite.refusal:
        return [Miss("undecided", "the rewrite is refused", rewrite.refusal)]
    if undone.text != text:
        return [Miss("wrong", "undoing the rewrite does not give the original")]
    algorithms = Algorithm(path, text), Algorithm(path, rewrite.text)
    return list(claims.changed_meaning(*algorithms, families))


def _quick_proofs(text, path):
    """Most goals here are false, and the solver would spend its whole budget on each."""
    with patch("treeguard.prove.smt.solver._PER_MODULE", 0):
        return analysis_of(text, path, search=False)


def _is_all_proved(result):
    """Then the search found nothing, and so hid nothing."""
    proved = result.verdict == "certified" and result.mutually_exclusive == "proved"
    return proved and not result.assumptions


def _shortfalls(result, faults, faultless):
    causes = [d for d in result.diagnostics if RULES[d.rule].verdict == result.verdict]
    seen = f"runs show {', '.join(sorted(faults)) or 'no fault'}"
    if result.verdict == "invalid" or (result.verdict == "rejected" and faultless):
        yield Miss("wrong", f"{causes[0].rule}, where {seen}", causes[0].message)
    elif result.verdict == "unknown":
        yield Miss("undecided", f"{causes[0].rule}, where {seen}", causes[0].message)
    elif result.verdict == "certified" and result.assumptions:
        yield Miss("undecided", f"an assumption, where {seen}", result.assumptions[0])
    elif result.verdict == "certified" and result.mutually_exclusive == "unknown":
        yield Miss("undecided", "mutual exclusion")


def _crash(what, error):
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}, {frame.name}"
    return Miss("wrong", f"{what} raises {type(error).__name__} in {place}", str(error)[:300])
