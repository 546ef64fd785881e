"""The function table. Each module of this package enters its functions when it is imported."""

from __future__ import annotations

import importlib
import pkgutil
import re
from collections.abc import Mapping
from functools import cache

from makeham.formulas.functions import core, rounding  # noqa: F401
from makeham.formulas.functions.definition import REGISTERED, Function


@cache
def all_functions() -> Mapping[str, Function]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return REGISTERED


def find_function(name: str) -> Function | None:
    # Most models need only the core, and should not wait for the rest to load.
    return REGISTERED.get(name) or all_functions().get(name)


def for_excel(excel_name: str) -> Function | None:
    """The function that Excel spells this way, with or without the `_xlfn.` that files put before newer names."""
    return _by_excel_name().get(_unprefixed(excel_name))


@cache
def _by_excel_name() -> dict[str, Function]:
    return {_unprefixed(function.excel): function for function in reversed(list(all_functions().values()))}


def _unprefixed(excel_name: str) -> str:
    return re.sub(r"^(_XLFN\.|_XLWS\.)+", "", excel_name.upper())
