"""Concrete values and processes, for the counterexample search and the simulator."""
