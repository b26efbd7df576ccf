"""Containers, iterators, classes and processes: building them and looking inside."""
