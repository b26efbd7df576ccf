"""What each guard and statement reads, writes and computes, by symbolic execution."""

from treeguard.extract import library  # noqa: F401  (registers the models)
