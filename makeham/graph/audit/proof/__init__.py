"""Proof by refutation: assume a claim false, then expand definitions and split cases until each is impossible."""
