"""What `sum(... for ...)` and its kin do with their terms."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from makeham.formulas.values import DIV0, NA, NUM, Failure


@dataclass(frozen=True)
class Reduction:
    """`scalar` takes the list of terms, then any further arguments, and needs at least `least_terms` of them.

    Where the terms can be folded in any order, `fold` is the ufunc and `identity` its start. Otherwise `scalar` also
    takes an array, and reduces it along the first axis.
    """

    name: str
    scalar: Callable[..., Any]
    excel: str
    fold: np.ufunc | None = None
    identity: float = 0.0
    least_terms: int = 0
    too_few: str = NA
    arguments: int = 0

    def apply(self, terms: Any, arguments: list[float]) -> Any:
        if len(terms) < self.least_terms:
            raise Failure(self.too_few, f"{self.name}() has {'only one term' if len(terms) else 'no terms'}")
        if self.fold is not None:
            return self.scalar(terms)
        with np.errstate(all="ignore"):
            return self.scalar(terms, *arguments)


def _variance(terms: Any) -> np.ndarray:
    return np.var(terms, axis=0, ddof=1)


def _quantile(terms: Any, probability: float) -> np.ndarray:
    if not 0 <= probability <= 1:
        raise Failure(NUM, f"a quantile needs a probability from 0 to 1, not {probability:g}")
    return np.quantile(terms, probability, axis=0)


REDUCTIONS = {
    reduction.name: reduction
    for reduction in (
        Reduction("sum", sum, "SUM", np.add),
        Reduction("prod", math.prod, "PRODUCT", np.multiply, 1.0),
        Reduction("count", len, "COUNT", np.add),
        Reduction("mean", lambda terms: sum(terms) / len(terms), "AVERAGE", np.add, least_terms=1, too_few=DIV0),
        Reduction("min", min, "MIN", np.minimum, math.inf, least_terms=1),
        Reduction("max", max, "MAX", np.maximum, -math.inf, least_terms=1),
        Reduction("any", any, "OR", np.maximum),
        Reduction("all", all, "AND", np.minimum, 1.0),
        Reduction("variance", _variance, "VAR", least_terms=2, too_few=DIV0),
        Reduction("stdev", lambda terms: np.sqrt(_variance(terms)), "STDEV", least_terms=2, too_few=DIV0),
        Reduction("stderr", lambda terms: np.sqrt(_variance(terms) / len(terms)), "STDEV", least_terms=2, too_few=DIV0),
        Reduction("median", lambda terms: np.median(terms, axis=0), "MEDIAN", least_terms=1, too_few=NUM),
        Reduction("quantile", _quantile, "PERCENTILE", least_terms=1, too_few=NUM, arguments=1),
    )
}
