"""Statements, expressions, calls, classes and exceptions."""
