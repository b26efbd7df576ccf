"""The exhaustive search behind `verify`."""
