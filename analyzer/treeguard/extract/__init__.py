"""What each guard and statement reads, writes and computes, by symbolic execution."""

from treeguard.extract import models  # noqa: F401  (registers them)
