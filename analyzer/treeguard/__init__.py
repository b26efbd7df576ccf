"""A static analyzer for self-stabilizing algorithms on trees and spanning forests."""

__version__ = "0.1.0"
