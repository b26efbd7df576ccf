"""Near its step limit z3 is swayed even by names, so its questions must repeat to the letter."""

from tests.evidence.trial import analysis_of, module_of
from treeguard.prove.smt import client


def test_the_solver_is_asked_the_same_whatever_was_analysed_before(monkeypatch):
    asked = []
    ask = client.ask

    def noting(question, budget):
        asked.append(question)
        return ask(question, budget)

    def questions(seed):
        asked.clear()
        _, text, path = module_of(seed)
        analysis_of(text, path)
        return list(asked)

    monkeypatch.setattr(client, "ask", noting)
    seeds = range(20)
    first = {seed: questions(seed) for seed in seeds}
    assert any("(exists" in each.script for asked in first.values() for each in asked)
    assert [seed for seed in reversed(seeds) if questions(seed) != first[seed]] == []
