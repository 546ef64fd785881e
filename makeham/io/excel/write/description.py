"""The manifest of one workbook: its model's files, and its cells as they were written."""

from __future__ import annotations

import base64
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from makeham.formulas.printer import to_formula
from makeham.graph.model import Input, Node
from makeham.io.excel.read.address import column_number
from makeham.io.excel.source import library_texts
from makeham.io.excel.write.design import Design
from makeham.io.excel.write.formulas import CellFormula
from makeham.io.excel.write.plan import Block
from makeham.io.excel.write.record import run_record

EMPTY, UNDEFINED = -1, -2

# Text, a quoted sheet, or an address that is not wholly fixed. The printer writes no defined name that looks like one.
_MOVING = re.compile(r"""("[^"]*"|'[^']*'|(?<![\w.$])(?:[A-Z]{1,3}\$?|\$[A-Z]{1,3})[0-9]+(?![\w.(!]))""")


class Description:
    """Hears each formula as it is written, and keeps one of each family that fills down or across."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._checks = {node: check for check, node in design.expanded.checks.items()}
        self._families: dict[str, dict[object, int]] = defaultdict(dict)
        self._formulas: dict[str, list[list[Any]]] = defaultdict(list)
        self._runs: dict[str, list[list[int]]] = defaultdict(list)

    def hear(self, block: Block, row: int, column: int, formula: CellFormula) -> None:
        if formula.text is None:
            family = UNDEFINED if formula.is_undefined else EMPTY
        else:
            families, examples = self._families[block.name], self._formulas[block.name]
            family = families.setdefault((_family(formula.text, row, column), formula.is_array), len(examples))
            if family == len(examples):
                examples.append([formula.text, row, column, formula.is_array])
        runs = self._runs[block.name]
        if runs and runs[-1][0] == family:
            runs[-1][1] += 1
        else:
            runs.append([family, 1])

    def manifest(self, files: Mapping[str, bytes], texts: Iterable[str], cover_formulas: list[str]) -> dict[str, Any]:
        """`texts` are all that the sheets say. Whatever else they come to say was typed later."""
        design = self._design
        used = dict.fromkeys(name for block in design.plan.blocks for name in block.arrangement.over)
        return {
            "record": run_record(design.given),
            "files": [[name, base64.b64encode(content).decode()] for name, content in files.items()],
            "library": library_texts(design.given),
            "dimensions": {name: _labels(design.model.dimensions[name].labels) for name in used},
            "blocks": [self._block(block) for block in design.plan.blocks],
            "texts": list(texts),
            "cover": cover_formulas,
        }

    def _block(self, block: Block) -> dict[str, Any]:
        design, shape = self._design, block.arrangement
        placement, quantity = design.plan.placements[block.name], design.model[block.name]
        described: dict[str, Any] = {
            "name": block.name,
            "role": str(block.role),
            "over": shape.over,
            "down": shape.down,
            "across": shape.across,
            "place": [placement.sheet, placement.row, placement.column],
            "defined_name": placement.name,
            "headings": design.headings(block),
        }
        if block.name in self._checks:
            described["check"] = self._checks[block.name]
        if isinstance(quantity, Node):
            described |= {"formulas": self._formulas[block.name], "runs": self._runs[block.name]}
            if quantity is not design.given.nodes.get(block.name):
                described["rewritten"] = _entry(quantity)
        elif block.name not in design.given:
            described["values"] = _draws(quantity)
        return described


def _family(text: str, row: int, column: int) -> tuple[object, ...]:
    """Equal for two formulas if one is the other, filled into another cell."""
    parts: list[Any] = _MOVING.split(text)
    for place in range(1, len(parts), 2):
        if parts[place][0] not in "\"'":
            at_row, at_column, row_moves, column_moves = _address(parts[place])
            parts[place] = at_row - row * row_moves, at_column - column * column_moves, row_moves, column_moves
    return tuple(parts)


@lru_cache(maxsize=100_000)
def _address(text: str) -> tuple[int, int, bool, bool]:
    letters = text.rstrip("0123456789")
    return int(text[len(letters) :]), column_number(letters.strip("$")), letters[-1] != "$", letters[0] != "$"


def _labels(labels: Any) -> Any:
    return {"from": labels.start, "step": labels.step, "count": len(labels)} if isinstance(labels, range) else [*labels]


def _entry(node: Node) -> dict[str, Any]:
    cases = [[case.when and to_formula(case.when.tree), to_formula(case.formula.tree)] for case in node.cases]
    return {"where": node.where and to_formula(node.where.tree), "cases": cases}


def _draws(draws: Input) -> str:
    return base64.b64encode(draws.grid.data.astype("<f8").tobytes()).decode()
