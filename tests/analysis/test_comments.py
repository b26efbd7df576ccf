"""`# treeguard: assume correct-alone`."""

from tests.analysis.support import analyse, follows, module, rules

# True by Fermat's little theorem, which the solver does not know.
UNPROVED = module("p.x != pow(p.k, 7, 7)", "p.x = p.k % 7")


def assuming(text, claim="correct-alone"):
    return text.replace("def guard_A(p):", f"def guard_A(p):  # treeguard: assume {claim}")


def test_an_unproved_family_is_taken_on_trust_and_listed():
    assert analyse(UNPROVED).verdict == "unknown"
    result = analyse(assuming(UNPROVED))
    assert (result.verdict, result.families[0].correct_alone) == ("certified", "assumed")
    assert len(result.assumptions) == 1


def test_it_never_overrides_a_counterexample():
    assert analyse(assuming(module("p.x != p.k", "p.x += 1"))).verdict == "rejected"


def test_it_does_not_cover_opaque_code():
    assert analyse(assuming(follows("eval('0')"))).verdict == "unknown"


def test_a_needless_or_misspelt_one_is_reported():
    assert rules(analyse(assuming(follows("p.k")))) == {"unused-comment"}
    assert rules(analyse(assuming(UNPROVED, "correct"))) == {"unused-comment", "unproved"}
