"""What changed between two models, by meaning, and how much each change moved a result."""

from makeham.graph.diff.changes import CellChange, Change, Explanation, Step
from makeham.graph.diff.comparison import Diff, compare
from makeham.graph.diff.explanation import explain

__all__ = ["CellChange", "Change", "Diff", "Explanation", "Step", "compare", "explain"]
