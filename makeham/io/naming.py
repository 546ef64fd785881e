"""Cells as users name them: as the model does, or in an imported model by their addresses in its workbook."""

from __future__ import annotations

from makeham.formulas.errors import ModelError
from makeham.graph.cells import Cell, parse_cell, parse_value, split_assignment
from makeham.graph.model import Model


def by_name(model: Model, text: str) -> str:
    """`Summary!B7` as the model's own name for that cell. Any other text is left as it is."""
    if not isinstance(text, str) or "!" not in text.partition("[")[0]:
        return text
    from makeham.io.comparing.addresses import Addresses
    from makeham.io.opening import Opened

    opened = Opened(model)
    return str(Addresses(opened, opened).cell_at(text))


def cell_of(model: Model, text: str) -> Cell:
    return parse_cell(model, by_name(model, text))


def goal_of(model: Model, text: str) -> tuple[Cell, float | Cell]:
    """`fund[2050] = 0`, or with another cell on the right."""
    left, right = split_assignment(text, "the goal", '"CELL = VALUE"')
    right = by_name(model, right.removeprefix("=").strip())
    if type(target := parse_value(right)) is float:
        return cell_of(model, left), target
    if right.partition("[")[0].strip() not in model:
        advice = "; write a number without separators, such as 1500000 or 1.5e6" * right.lstrip("+-")[:1].isdigit()
        raise ModelError(f"the target '{right}' is neither a number nor a cell of the model{advice}")
    return cell_of(model, left), parse_cell(model, right)
