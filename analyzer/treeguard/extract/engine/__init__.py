"""Symbolic execution of the small language: each value is a term and a shape.

Expressions, calls and loops contain one another, so these modules import each other as modules.
"""
