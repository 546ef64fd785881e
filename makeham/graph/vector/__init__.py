"""The fast evaluator: many cells at a time, in numpy.

It keeps one rule: a cell comes out either right or NaN. Errors, blanks, mixed kinds and numbers on the edge of a
rounding all give NaN, every operation passes NaN on, and the reference evaluator then computes those cells.
"""
