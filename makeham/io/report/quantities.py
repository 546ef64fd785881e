"""Each input and node, as the page's script reads it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from makeham.formulas.notation import Equation, Notation
from makeham.formulas.tree import Call, Name, Reduce, depth, walk
from makeham.graph.dimensions import Dimension, label_text
from makeham.graph.model import Case, Formula, Input, Node, UserFunction
from makeham.graph.notation import equation, heading, notation_of
from makeham.io.excel.lift import sheet_cell
from makeham.io.report.explanations import Explanations, differences
from makeham.io.report.holdings import Holdings
from makeham.io.report.numbers import style_of
from makeham.io.report.subject import Subject

_LONGEST_TYPESET = 3_000
_DEEPEST_TYPESET = 100
_MOST_LABELS = 20_000


class Quantities:
    def __init__(self, subject: Subject, holdings: Holdings, explanations: Explanations, units: Mapping[str, str]):
        self._subject, self._model = subject, subject.model
        self._holdings, self._explanations, self._units = holdings, explanations, units
        self._notation = notation_of(self._model)
        self._functions: dict[str, UserFunction] = {}
        self._positions: dict[str, set[int]] = {name: set() for name in self._model.dimensions}

    def document(self) -> dict[str, Any]:
        quantities = [self._quantity(self._model[name]) for name in self._subject.numbers]
        return {
            "quantities": quantities,
            "functions": {name: self._function(function) for name, function in self._functions.items()},
            "dimensions": {name: self._dimension(axis) for name, axis in self._model.dimensions.items()},
            "templates": self._explanations.templates(),
        }

    def _quantity(self, quantity: Input | Node) -> dict[str, Any]:
        name, about = quantity.name, quantity.about
        cells = sorted({*self._holdings.cells(name), *self._explanations.needed.get(name, ())})
        self._note_positions(name, cells)
        entry = {
            "name": name,
            "over": quantity.over,
            **{key: text for key in ("label", "note", "source", "section") if (text := getattr(about, key))},
            "unit": about.unit or self._units.get(name, ""),
            "unitInferred": not about.unit,
            "place": self._subject.place(quantity.place),
            "style": style_of(about.format),
            "symbol": self._notation.mathml(heading(quantity), is_block=False),
            "shape": self._holdings.shapes[name],
            "cells": differences(cells),
            "values": self._holdings.values(name, cells),
            "summary": self._holdings.summary(name),
            "sheet": self._sheet(name, cells),
            "original": _original(about.excel),
        }
        return entry | (self._input(quantity, cells) if isinstance(quantity, Input) else self._node(quantity))

    def _input(self, given: Input, cells: Sequence[int]) -> dict[str, Any]:
        is_original = self._subject.is_workbook and not self._model.overrides and given.about.excel
        origins = [""] if is_original else [self._subject.place(given.origins.describe(cell)) for cell in cells]
        return {
            "kind": "input",
            "basis": given.basis,
            "range": [given.minimum, given.maximum],
            "origins": origins[:1] if len(set(origins)) == 1 else origins,
        }

    def _node(self, node: Node) -> dict[str, Any]:
        return {
            "kind": "node",
            "math": typeset(self._notation, equation(node), node.formulas),
            "where": node.where.shown if node.where else "",
            "cases": [self._case(case) for case in node.cases],
            "calls": self._called(node.formulas),
            "workings": self._explanations.packed(node.name),
        }

    def _case(self, case: Case) -> dict[str, Any]:
        when = case.when.shown if case.when else ""
        place = self._subject.place(case.formula.place)
        return {"formula": case.formula.shown, "when": when, "place": place, "original": _original(case.excel)}

    def _called(self, formulas: Sequence[Formula]) -> list[str]:
        """The model's own functions that the formulas call, and those that they call in turn."""
        found: dict[str, UserFunction] = {}
        pending = list(formulas)
        while pending:
            for part in walk(pending.pop(0).written):
                if isinstance(part, Call | Reduce) and part.function not in found:
                    function = self._model.functions.get(part.function) or self._model.library.get(part.function)
                    if function:
                        found[part.function] = function
                        pending.append(function.formula)
        self._functions |= found
        return list(found)

    def _function(self, function: UserFunction) -> dict[str, Any]:
        # A parameter hides any quantity of its name.
        symbols = {name: s for name, s in self._notation.symbols.items() if name not in function.parameters}
        call = Call(function.name, tuple(map(Name, function.parameters)))
        return {
            "text": f"{call.function}({', '.join(function.parameters)}) = {function.formula.shown}",
            "label": function.about.label,
            "math": typeset(Notation(symbols, self._notation.functions), equation(function), [function.formula]),
        }

    def _sheet(self, name: str, cells: Sequence[int]) -> dict[str, Any] | None:
        """Where each held cell of an imported quantity stood. A row of 0 is nowhere."""
        if "sheet" not in self._model[name].about.excel:
            return None
        grid = self._subject.evaluation.cells(name).grid
        whole = itertools.product(*(axis.labels for axis in grid.dimensions))
        labels = whole if len(cells) == grid.size else map(grid.labels, cells)
        places = [sheet_cell(self._model, name, at) or ("", (0, 0)) for at in labels]
        names = {sheet: number for number, sheet in enumerate(dict.fromkeys(sheet for sheet, _ in places))}
        sheets, rows, columns = map(differences, zip(*((names[sheet], *cell) for sheet, cell in places), strict=True))
        return {"names": list(names), "sheets": sheets, "rows": rows, "columns": columns}

    def _note_positions(self, name: str, cells: Sequence[int]) -> None:
        grid = self._subject.evaluation.cells(name).grid
        for place, axis in enumerate(grid.dimensions):
            if len(axis) > _MOST_LABELS and not isinstance(axis.labels, range):
                self._positions[axis.name].update(grid.positions(cell)[place] for cell in cells)

    def _dimension(self, axis: Dimension) -> dict[str, Any]:
        """A very long list of labels is cut to those of the held cells."""
        entry = {
            "label": axis.about.label,
            "size": len(axis),
            "paths": axis.is_paths,
            "numeric": axis.numbers is not None,
        }
        if isinstance(axis.labels, range):
            return entry | {"start": axis.labels.start, "step": axis.labels.step}
        positions = sorted(self._positions[axis.name]) if len(axis) > _MOST_LABELS else range(len(axis))
        return entry | {"labels": {position: label_text(axis.labels[position]) for position in positions}}


def _original(excel: Mapping[str, Any]) -> list[str] | None:
    """The range and formula that an imported quantity or case had."""
    return [str(excel.get("range", "")), str(excel["formula"])] if "formula" in excel else None


def typeset(notation: Notation, defined: Equation, formulas: Sequence[Formula]) -> str:
    """Nothing for a formula too long to read as mathematics."""
    if sum(len(formula.text) for formula in formulas) > _LONGEST_TYPESET:
        return ""
    return "" if any(depth(f.written) > _DEEPEST_TYPESET for f in formulas) else notation.mathml(defined)
