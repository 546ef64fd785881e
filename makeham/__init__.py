"""Makeham: actuarial models as named formulas in a dependency graph."""

__version__ = "0.1.0"
