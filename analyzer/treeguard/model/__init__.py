"""Frozen data that the other packages exchange."""
