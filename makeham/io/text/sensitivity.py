"""Derivatives as readable text."""

from __future__ import annotations

from collections.abc import Iterator

from makeham.formulas.values import ErrorValue
from makeham.graph.grid import Content
from makeham.graph.sensitivity.sensitivity import Sensitivity
from makeham.io.text.layout import aligned, plain, value_text


def sensitivity_text(found: Sensitivity, most: int = 20) -> str:
    if isinstance(found.value, ErrorValue):
        return plain(f"{found.cell} has no derivatives: it is {found.value.explained()}") + "\n"
    blocks = [[plain(f"{found.cell} = {value_text(found.value)}")], _cells(found, most), _inputs(found, most)]
    blocks += [list(_cautions(found, most)), _shocks(found)]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _figure(number: float | None) -> str:
    return "none" if number is None else f"{number:.6g}"


def _cells(found: Sensitivity, most: int) -> list[str]:
    ranked = [one for one in found.ranked(most + 1) if one.derivative != 0]
    rows = [
        [plain(str(one.cell)), *map(_figure, (one.value, one.derivative, one.elasticity)), _mark(found, one.cell.name)]
        for one in ranked[:most]
    ]
    if not rows:
        return ["Every derivative is zero."]
    lines = aligned([["input cell", "value", "derivative", "elasticity", ""], *rows], left={0, 4})
    return [*lines, "... and more; --top N shows them" if len(ranked) > most else "Every other derivative is zero."]


def _mark(found: Sensitivity, name: str) -> str:
    return "step" if name in found.steps else ""


def _inputs(found: Sensitivity, most: int) -> list[str]:
    totals = [(name, elasticity) for name, elasticity in found.by_input().items() if elasticity][:most]
    if not any(found.model.inputs[name].over for name, _ in totals):
        return []
    rows = [[plain(name), _figure(elasticity), _mark(found, name)] for name, elasticity in totals]
    return aligned([["all cells together", "elasticity", ""], *rows], left={0, 2})


def _cautions(found: Sensitivity, most: int) -> Iterator[str]:
    if found.steps:
        yield "The result can jump as these inputs move, and a derivative does not show that:"
        yield from (plain(f"  {name}: in {step.node}, {step.reason}") for name, step in [*found.steps.items()][:most])
        yield from [f"  ... and {len(found.steps) - most:,} more"] * (len(found.steps) > most)
        yield from ["--shock 10% moves each by a finite amount."] * (not found.shocks)
    if found.limits:
        yield plain(f"Found as a numerical limit, across a guarded point: {', '.join(found.limits)}")
    if found.differenced:
        yield f"Differentiated numerically, having no exact rule here: {', '.join(f'{n}()' for n in found.differenced)}"


def _shocks(found: Sensitivity) -> list[str]:
    def change(side: Content) -> str:
        if type(side) is float and isinstance(found.value, float):
            return f"{side - found.value + 0.0:+.6g}"
        return value_text(side) or "undefined"

    rows = [
        [plain(one.name), "1" if one.is_whole else f"{100 * one.size:g}%", change(one.down), change(one.up)]
        for one in found.shocks
    ]
    return aligned([["shock to", "by", "change if down", "change if up"], *rows], left={0}) if rows else []
