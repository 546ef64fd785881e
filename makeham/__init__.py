"""Makeham: actuarial models as named formulas in a dependency graph. Start with `makeham.load`."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from makeham.api import Answer, ErrorValue, MakehamError, Model, diff, import_workbook, load, verify

__version__ = "0.1.0"
__all__ = ["Answer", "ErrorValue", "MakehamError", "Model", "diff", "import_workbook", "load", "verify"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `makeham --help` does not wait for sympy and pandas.
    if name not in __all__:
        raise AttributeError(f"module 'makeham' has no attribute '{name}'")
    return getattr(importlib.import_module("makeham.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
