"""Everything about a function, held in one record."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np

from makeham.formulas.arrays import Array, Result, as_array, elementwise
from makeham.formulas.values import DIV0, NUM, ErrorValue, Failure, Value, finite, to_boolean, to_number, to_text

UnitRule = Literal["same", "first", "branches", "product", "root", "pure", "count", "unknown"]
Implementation = TypeVar("Implementation", bound=Callable[..., Any])


def _not_an_error(value: Value) -> Value:
    if isinstance(value, ErrorValue):
        raise Failure(value)
    return value


_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "n": to_number,
    "t": to_text,
    "b": to_boolean,
    "v": _not_an_error,
    "e": lambda value: value,
    "a": lambda value: as_array(value, literal=True),
    "l": lambda thunk: thunk,
}


@dataclass(frozen=True)
class Function:
    """A function of the language.

    `signature` has a letter for each parameter: `n` number, `t` text, `b` boolean, `v` any value but an error, `e` any
    value, `a` an `Array`, `l` a callable that evaluates the argument. Those after `?` are optional, and those after
    `*` repeat as a group: SUMIFS is `aav*av`. An array given for one of `ntbve` applies the function cell by cell.

    `scalar` takes the converted arguments and raises `Failure` for an error. `vector` takes float arrays or numpy
    scalars in place of numbers; wherever it cannot give the same number as `scalar` it must give NaN or an infinity,
    and `scalar` is then asked. `derivatives` has a formula in `x1`, `x2`... for each argument, `latex` a template in
    `{0}`, `{1}`..., and `sympy` the name of sympy's equivalent.

    The unit of the result is that of all the arguments (`same`), of the `first`, of the `branches` after the first,
    their `product`, the square `root`, none from arguments that have none (`pure`), or none from any (`count`).
    """

    name: str
    signature: str
    scalar: Callable[..., Any]
    excel: str
    vector: Callable[..., Any] | None = None
    units: UnitRule = "unknown"
    derivatives: tuple[str, ...] | None = None
    latex: str | None = None
    sympy: str | None = None
    is_step: bool = False
    in_excel_2016: bool = True

    @cached_property
    def _parameters(self) -> tuple[str, str, str]:
        fixed, _, repeated = self.signature.partition("*")
        required, _, optional = fixed.partition("?")
        return required, optional, repeated

    def kinds(self, count: int) -> str | None:
        """The letter for each of `count` arguments, or None if the function cannot take that many."""
        required, optional, repeated = self._parameters
        extra = count - len(required) - len(optional)
        if count < len(required) or (extra > 0 and (not repeated or extra % len(repeated))):
            return None
        return (required + optional + repeated * max(extra, 0))[:count]

    @property
    def arity(self) -> str:
        required, optional, repeated = self._parameters
        least, most = len(required), len(required) + len(optional)
        if repeated:
            return f"{least} or more" if len(repeated) == 1 else f"{most}, {most + len(repeated)} or so on"
        return str(least) if least == most else f"{least} to {most}"

    def caller(self, count: int) -> Callable[[Sequence[Any]], Result]:
        """The function for `count` evaluated arguments of any kind. It never raises `Failure`."""
        kinds = self.kinds(count) or ""
        conversions = [_CONVERSIONS[kind] for kind in kinds]
        singles = [place for place, kind in enumerate(kinds) if kind not in "al"]
        scalar = self.scalar

        def call(arguments: Sequence[Any]) -> Result:
            for place in singles:
                if isinstance(arguments[place], Array):
                    return elementwise(lambda *cell: call(_replaced(arguments, singles, cell)), _at(arguments, singles))
            try:
                return _normalised(scalar(*[to(argument) for to, argument in zip(conversions, arguments, strict=True)]))
            except Failure as failure:
                return self._with_cause(failure.error)
            except ZeroDivisionError:
                return ErrorValue(DIV0, f"division by zero in {self.name}()")
            except OverflowError:
                return ErrorValue(NUM, f"the result of {self.name}() is too large")

        return call

    def _with_cause(self, error: ErrorValue) -> ErrorValue:
        if error.cause or error.origin:
            return error
        return ErrorValue(error.code, f"{self.name}() has no answer for these arguments")


def _at(arguments: Sequence[Any], places: list[int]) -> list[Any]:
    return [arguments[place] for place in places]


def _replaced(arguments: Sequence[Any], places: list[int], values: Sequence[Value]) -> list[Any]:
    changed = dict(zip(places, values, strict=True))
    return [changed.get(place, argument) for place, argument in enumerate(arguments)]


def _normalised(result: Any) -> Result:
    if type(result) is float:
        return result if math.isfinite(result) else finite(result)
    if isinstance(result, bool | np.bool_):
        return bool(result)
    return finite(float(result)) if isinstance(result, int | np.number) else result


REGISTERED: dict[str, Function] = {}


def function(name: str, signature: str, excel: str = "", **facts: Any) -> Callable[[Implementation], Implementation]:
    """Enter the decorated implementation in the table. Excel's name is the upper-case one unless given."""

    def register(scalar: Implementation) -> Implementation:
        REGISTERED[name] = Function(name, signature, scalar, excel or name.upper(), **facts)
        return scalar

    return register


def numbers_in(arrays: Iterable[Array]) -> list[float]:
    """The numbers that SUM and its kin take from their arguments."""
    found: list[Any] = []
    for array in arrays:
        values = array.values
        if array.literal:
            found.append(to_number(values[0]))
        elif set(map(type, values)) <= {float}:
            found += values
        else:
            found += [value for value in map(_not_an_error, values) if type(value) is float]
    return found
