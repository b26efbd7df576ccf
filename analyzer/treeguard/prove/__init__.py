"""Deciding the obligations: proofs by a solver, and refutations by running the code."""
