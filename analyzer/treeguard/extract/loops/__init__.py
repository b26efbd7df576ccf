"""A loop of any length, by one iteration that stands for all."""
