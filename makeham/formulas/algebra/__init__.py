"""Exact real algebra for proofs: sympy does the polynomials, and each other rule is stated with its conditions."""
