"""Topologies, simulation and exhaustive search: the only package that imports users' modules."""
