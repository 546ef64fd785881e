"""Derivatives of one result with respect to every input cell, by one reverse pass, and finite shocks."""
