"""What `# treeguard: assume correct-alone` leaves in the result, beside the message."""

from tests.analysis.support import analyse, module


def test_an_unproved_family_is_taken_on_trust_and_listed():
    # True by Fermat's little theorem, which the solver does not know.
    text = module("p.x != pow(p.k, 7, 7)", "p.x = p.k % 7", fields="x: int; k: int")
    comment = "  # treeguard: assume correct-alone"
    result = analyse(text.replace("def guard_A(p):", f"def guard_A(p):{comment}"))
    assert (result.verdict, result.families[0].correct_alone) == ("certified", "assumed")
    assert len(result.assumptions) == 1
