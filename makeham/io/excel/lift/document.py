"""The model file of a lifted workbook, as plain data."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import networkx as nx

from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Call, Expr, Name, Ref, references, walk
from makeham.io.excel.lift.inputs import InputDraft, Tables, input_drafts
from makeham.io.excel.lift.layout.layout import Layout
from makeham.io.excel.lift.layout.quantities import Quantity, Scale
from makeham.io.excel.lift.terms import ARRAY_CELL, AS_DISPLAYED, SPILL_CELL, Given
from makeham.io.excel.lift.translate.drafts import Draft, DraftCase
from makeham.io.excel.lift.translate.nodes import Drafter
from makeham.io.excel.lift.translate.what_if import with_what_ifs
from makeham.io.excel.read import Area, qualified

_MOST_RESULTS = 8
_MOST_RANGES = 8

# Excel resumes a loop at every calculation, so what it saved is usually far nearer the limit than its settings ask.
_LEAST_ROUNDS, _LOOSEST_STEP = 1_000, 1e-7

_FUNCTIONS = {
    AS_DISPLAYED: {
        "label": "Rounded to the places of its number format, as the workbook sets precision as displayed",
        "args": ["content", "places"],
        "formula": "if(isnumber(content), round(content, places), content)",
    },
    SPILL_CELL: {
        "label": "One cell of a spilled array, which must not outgrow the cells that it had in the workbook",
        "args": ["array", "row_number", "column_number", "height", "width"],
        "formula": "if(rows(array) > height or columns(array) > width, #SPILL!, if(row_number > rows(array)"
        ' or column_number > columns(array), "", index(array, row_number, column_number)))',
    },
    ARRAY_CELL: {
        "label": "One cell of an array formula. A single row or column repeats",
        "args": ["array", "row_number", "column_number"],
        "formula": "if(rows(array) > 1 and row_number > rows(array) or columns(array) > 1"
        " and column_number > columns(array), #N/A,"
        " index(array, min(row_number, rows(array)), min(column_number, columns(array))))",
    },
}


class Document:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        drafter = Drafter(layout)
        self.nodes = with_what_ifs(drafter, drafter.drafts())
        self.inputs = list(input_drafts(layout.firsts))
        self.computed = [member for draft in self.nodes if draft.quantity for member in draft.quantity.members]
        tables = Tables()
        inputs = {name: {"value": c.value, "source": f"Defined name {c.name}"} for c, name in drafter.constants.items()}
        inputs |= {draft.name: self._input(draft, tables) for draft in self.inputs}
        self.tables = tables.texts()
        self.data = self._heading() | {
            "dimensions": self._dimensions(),
            "inputs": inputs,
            "functions": self._functions(),
            "nodes": {draft.name: self._node(draft) for draft in self.nodes},
        }

    def _heading(self) -> dict[str, Any]:
        workbook = self.layout.book.workbook
        iteration = workbook.iteration and {
            "limit": max(workbook.iteration[0], _LEAST_ROUNDS),
            "tolerance": min(workbook.iteration[1], _LOOSEST_STEP) if workbook.iteration[1] > 0 else _LOOSEST_STEP,
        }
        return {
            "title": workbook.path.stem,
            "source": workbook.path.name,
            "results": self._results(),
            "iteration": iteration,
            "excel": {"file": workbook.path.name, "sha256": workbook.sha256, "date1904": workbook.date1904 or None},
        }

    def _results(self) -> list[str]:
        """The labelled single values that rest on the most."""
        graph = nx.DiGraph()
        graph.add_nodes_from(draft.name for draft in self.nodes)
        graph.add_edges_from((r.name, d.name) for d in self.nodes for case in d.cases for r in references(case.formula))
        condensed = nx.condensation(graph)
        depth: dict[int, int] = {}
        for group in nx.topological_sort(condensed):
            size = len(condensed.nodes[group]["members"])
            depth[group] = size + max((depth[before] for before in condensed.predecessors(group)), default=0)
        singles = [d.name for d in self.nodes if not d.over and _is_figure(d)]
        deepest = set(sorted(singles, key=lambda name: -depth[condensed.graph["mapping"][name]])[:_MOST_RESULTS])
        return [name for name in singles if name in deepest]

    def _dimensions(self) -> dict[str, Any]:
        quantities = [draft.quantity for draft in self.nodes if draft.quantity]
        used = [quantity.scales for quantity in quantities] + [draft.scales for draft in self.inputs]
        scales = dict.fromkeys(scale for own in used for scale in own)
        named = {part.name for part in self._parts() if isinstance(part, Name)}
        scales |= dict.fromkeys(scale for q in self.layout.firsts for scale in q.scales if scale.name in named)
        entries = {scale: _dimension(scale) for scale in scales}
        for copies in {quantity.family.copies for quantity in quantities if quantity.family}:
            entries[copies.scale]["excel"] = {"copies": [list(offset) for offset in copies.offsets]}
        return {scale.name: entry for scale, entry in entries.items()}

    def _parts(self) -> Iterator[Expr]:
        return (part for draft in self.nodes for case in draft.cases for part in walk(case.formula))

    def _functions(self) -> dict[str, Any]:
        called = {part.function for part in self._parts() if isinstance(part, Call)}
        return {name: entry for name, entry in _FUNCTIONS.items() if name in called}

    def _input(self, draft: InputDraft, tables: Tables) -> dict[str, Any]:
        quantity = draft.quantity
        entry = {"over": list(draft.over), **tables.entry(draft), **_about(quantity, draft.name, draft.area(quantity))}
        if draft.is_one_cell:
            entry["excel"]["first"] = None
        if draft.reason:
            entry |= {"basis": "frozen", "note": f"Frozen: {draft.reason}"}
        for cell in quantity.frozen[:1] if draft.of_frozen else ():
            entry["excel"]["formula"] = self.layout.surveys[quantity.sheet].block_at[cell].text(cell)
        return entry

    def _node(self, draft: Draft) -> dict[str, Any]:
        entry: dict[str, Any] = {"over": list(draft.over), "where": _text(draft.where), "label": draft.label}
        if len(draft.cases) == 1:
            entry["formula"] = _text(draft.cases[0].formula)
        else:
            entry["cases"] = [_case(case, draft.quantity.sheet if draft.quantity else None) for case in draft.cases]
        entry["source"] = draft.source
        if quantity := draft.quantity:
            entry |= _about(quantity, draft.name, quantity.area)
            entry["note"] = ". ".join(dict.fromkeys(_notes(quantity)))
            entry["excel"]["bounded"] = _is_bounded(draft, quantity) or None
            if len(draft.cases) == 1:
                entry["excel"]["formula"] = _original(draft.cases[0])
        return entry


def _is_figure(draft: Draft) -> bool:
    """A labelled number that is worked out here, not just linked."""
    is_number = draft.quantity is not None and draft.quantity.is_numeric
    return is_number and any(map(str.isalpha, draft.label)) and not isinstance(draft.cases[0].formula, Ref)


def _notes(quantity: Quantity) -> list[str]:
    blocks = [block for member in quantity.members for block in member.blocks]
    unsaved = [block.frozen for block in blocks if block.frozen and not isinstance(block.tree, Given)]
    notes = [f"#NAME? stands for what cannot be computed and has no saved value: {why}" for why in unsaved]
    return notes + [note for block in blocks for note in block.notes]


def _is_bounded(draft: Draft, quantity: Quantity) -> bool:
    """Whether the node follows the workbook only so far, and is an error beyond."""
    calls = (part.function for case in draft.cases for part in walk(case.formula) if isinstance(part, Call))
    return any(block.notes for member in quantity.members for block in member.blocks) or SPILL_CELL in calls


def _text(tree: Expr | None) -> str | None:
    return None if tree is None else to_formula(tree)


def _original(case: DraftCase) -> str | None:
    return case.block.text(case.areas[0].corner) if case.block else None


def _case(case: DraftCase, sheet: str | None) -> dict[str, Any]:
    areas = case.areas if len(case.areas) <= _MOST_RANGES else [reduce(Area.hull, case.areas)]
    excel = case.block and {
        "sheet": None if case.block.sheet == sheet else case.block.sheet,
        "range": ",".join(map(str, areas)),
        "formula": _original(case),
    }
    return {"when": _text(case.when), "formula": _text(case.formula), "excel": excel}


def _about(quantity: Quantity, name: str, area: Area) -> dict[str, Any]:
    is_offset = any(area[axis.direction] != axis.first for axis in quantity.own_axes)
    formats = quantity.page.sheet.formats
    middle = (area.top + area.bottom + 1) // 2, (area.left + area.right + 1) // 2
    return {
        "label": "" if quantity.label == name else quantity.label,
        "source": qualified(quantity.sheet, area)
        + (f" and {len(quantity.members) - 1} copies" if quantity.family else ""),
        "section": quantity.sheet,
        "format": formats.get(middle) or formats.get(area.corner),
        "excel": {
            "sheet": quantity.sheet,
            "range": str(area),
            "first": list(quantity.labels(area.corner)) if is_offset else None,
        },
    }


def _dimension(scale: Scale) -> dict[str, Any]:
    labels = scale.labels
    about = {"label": "" if scale.heading == scale.name else scale.heading, "source": scale.source}
    if isinstance(labels, range):
        return {"from": labels[0], "to": labels[-1], "step": None if labels.step == 1 else labels.step, **about}
    return {"values": list(labels), **about}
