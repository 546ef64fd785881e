"""Comparing what is on disk: models, workbooks, or one of each."""

from makeham.io.comparing.comparison import Comparison, compare_opened

__all__ = ["Comparison", "compare_opened"]
