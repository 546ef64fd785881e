"""The reference evaluator: one cell at a time, with all of the rules for values."""
