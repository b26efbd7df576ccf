"""Graphs, before any process lives on them: their files, and their spanning forests."""
