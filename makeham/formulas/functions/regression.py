"""Least squares on several variables: LINEST, TREND and their exponential twins."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from makeham.formulas.arrays import Array, ValueArray, from_matrix
from makeham.formulas.functions.arguments import is_omitted, require, shape
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.matrices import matrix_of
from makeham.formulas.values import NA, NUM, REF, ErrorValue, Value, to_boolean

# A variable is redundant when the others leave less than this share of its length unexplained.
_REDUNDANT = 1e-12


@dataclass(frozen=True)
class _Fit:
    """`slopes` and `errors` are 0 for a redundant variable. `errors` are for residuals of variance 1."""

    slopes: np.ndarray
    constant: float
    errors: np.ndarray
    constant_error: float
    explained: float
    residual: float
    variables: int
    degrees: int


def _independent(xs: np.ndarray, lengths: np.ndarray) -> list[int]:
    kept: list[int] = []
    for column in range(xs.shape[1]):
        _, triangle = np.linalg.qr(xs[:, [*kept, column]])
        if len(kept) < len(triangle) and abs(triangle[-1, -1]) > _REDUNDANT * lengths[column]:
            kept.append(column)
    return kept


def _fit(ys: np.ndarray, xs: np.ndarray, has_constant: bool) -> _Fit:
    """By QR about the means. The normal equations would lose half the digits, as in a cubic in calendar years."""
    mean_y, means = ys.mean() * has_constant, xs.mean(axis=0) * has_constant
    kept = _independent(xs - means, np.linalg.norm(xs, axis=0))
    basis, triangle = np.linalg.qr((xs - means)[:, kept])
    inverse, projected = np.linalg.inv(triangle), basis.T @ (ys - mean_y)
    slopes, errors = np.zeros((2, xs.shape[1]))
    slopes[kept], errors[kept] = np.linalg.solve(triangle, projected), np.linalg.norm(inverse, axis=1)
    degrees = len(ys) - len(kept) - has_constant
    return _Fit(
        slopes,
        float(mean_y - means @ slopes),
        errors,
        float(np.sqrt(1 / len(ys) + np.sum(np.square(means[kept] @ inverse)))),
        float(projected @ projected),
        float(np.sum(np.square(ys - mean_y - (xs - means) @ slopes))) if degrees else 0.0,
        len(kept),
        degrees,
    )


def _given(array: Array | None) -> Array | None:
    return None if array is None or is_omitted(array) else array


def _known(is_exponential: bool, ys: Array, xs: Array | None) -> tuple[np.ndarray, np.ndarray]:
    """The observations, and a row of variables for each."""
    observed = matrix_of(ys).ravel()
    if xs is None:
        variables = np.arange(1.0, ys.size + 1)[:, None]
    elif shape(xs) == shape(ys):
        variables = matrix_of(xs).reshape(-1, 1)
    else:
        variables = matrix_of(xs) if ys.width == 1 else matrix_of(xs).T
        require(1 in shape(ys) and len(variables) == ys.size, "the xs do not line up with the ys", REF)
    require(not is_exponential or bool((observed > 0).all()), "an exponential curve needs values above 0")
    return np.log(observed) if is_exponential else observed, variables


def _ratio(top: float, bottom: float) -> Value:
    return top / bottom if bottom else ErrorValue(NUM, "the fit leaves nothing to test")


@np.errstate(all="ignore")
def _estimates(
    is_exponential: bool, ys: Array, xs: Array | None = None, constant: Value = None, statistics: bool = False
) -> Array:
    has_constant = constant is None or to_boolean(constant)
    fit = _fit(*_known(is_exponential, ys, _given(xs)), has_constant)
    terms = np.append(fit.slopes[::-1], fit.constant)
    first = from_matrix(np.exp(terms) if is_exponential else terms)
    if not statistics:
        return first
    variance = fit.residual / fit.degrees if fit.degrees else 0.0
    error, total, empty = variance**0.5, fit.explained + fit.residual, ErrorValue(NA, "the table has nothing here")
    rows: list[list[Value]] = [
        first.values,
        [*(fit.errors[::-1] * error).tolist(), fit.constant_error * error if has_constant else empty],
        [fit.explained / total if total else 1.0, error],
        [_ratio(fit.explained, fit.variables * variance), float(fit.degrees)],
        [fit.explained, fit.residual],
    ]
    require(bool(np.isfinite([total, *fit.errors]).all()), "the values are too large")
    return ValueArray(5, first.width, [value for row in rows for value in row + [empty] * (first.width - len(row))])


@np.errstate(all="ignore")
def _predictions(
    is_exponential: bool, ys: Array, xs: Array | None = None, new: Array | None = None, constant: Value = None
) -> Array:
    observed, variables = _known(is_exponential, ys, _given(xs))
    fit = _fit(observed, variables, constant is None or to_boolean(constant))
    if (new := _given(new)) is None:
        fitted = (variables @ fit.slopes).reshape(shape(ys))
    elif len(fit.slopes) == 1:
        fitted = matrix_of(new) * fit.slopes[0]
    else:
        points = matrix_of(new) if ys.width == 1 else matrix_of(new).T
        require(points.shape[1] == len(fit.slopes), "the new xs do not have the variables of the known ones", REF)
        fitted = (points @ fit.slopes).reshape((-1, 1) if ys.width == 1 else (1, -1))
    return from_matrix(np.exp(fitted + fit.constant) if is_exponential else fitted + fit.constant)


function("linest", "a?avb")(partial(_estimates, False))
function("logest", "a?avb")(partial(_estimates, True))
function("trend", "a?aav")(partial(_predictions, False))
function("growth", "a?aav")(partial(_predictions, True))
