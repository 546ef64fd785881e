"""Makeham: actuarial models as named formulas in a dependency graph."""
