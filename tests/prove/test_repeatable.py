"""Near its step limit z3 is swayed even by names, so its questions must repeat to the letter."""

import z3

from tests.evidence.trial import analysis_of, module_of


def test_the_solver_is_asked_the_same_whatever_was_analysed_before(monkeypatch):
    asked = []
    parse = z3.parse_smt2_string

    def noting(text, **options):
        asked.append(text)
        return parse(text, **options)

    def questions(seed):
        asked.clear()
        _, text, path = module_of(seed)
        analysis_of(text, path)
        return list(asked)

    monkeypatch.setattr(z3, "parse_smt2_string", noting)
    seeds = range(20)
    first = {seed: questions(seed) for seed in seeds}
    assert any("(exists" in text for texts in first.values() for text in texts)
    assert [seed for seed in reversed(seeds) if questions(seed) != first[seed]] == []
