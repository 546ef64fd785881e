"""Comparing the import of a stranger's workbook with that of another version, or with a model."""

from __future__ import annotations

import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from makeham.formulas.errors import MakehamError
from makeham.formulas.printer import number_text
from makeham.graph.diff import Change, Diff, compare
from makeham.graph.diff.grids import same_content
from makeham.io.comparing.lines import SheetPair, pair_sheets
from makeham.io.comparing.reimporting import input_numbers, relabelled, respaced, with_frozen_values
from makeham.io.comparing.spacing import Spacing
from makeham.io.comparing.squeezing import squeezing
from makeham.io.excel.homes import Spot, address
from makeham.io.excel.lift import Lifted
from makeham.io.opening import Opened, open_workbook

Move = Callable[[Spot], Spot | None]
Spacings = tuple[Spacing | None, Spacing | None]

_WHAT_IF = re.compile(r"(.*)_whatif[0-9]+")
_MOVING = ("input", "formula", "rearranged")
_COUNTED = (
    "Rows, columns or sheet names changed where formulas count or spell them, as VLOOKUP, INDEX, OFFSET, ROW and"
    " INDIRECT do. That can change results, so the workbooks are compared as they stand."
)


@dataclass(frozen=True)
class Attempt:
    """The imports that were compared. `spacings` tell how each workbook was first moved, if it was."""

    old: Opened
    new: Opened
    diff: Diff
    spacings: Spacings = (None, None)
    warning: str = ""
    sheets: Mapping[str, SheetPair] = field(default_factory=dict)


def compare_workbooks(old: Opened, new: Opened) -> Attempt:
    """Each way of importing them gives a true account. The shortest is taken."""
    old, new = with_frozen_values(old, new), with_frozen_values(new, old)
    assert old.lifted and new.lifted
    pairs = pair_sheets(old.lifted.workbook, new.lifted.workbook)
    best = _attempt(old, new, _mover(pairs))
    spacing = Spacing(old.lifted.workbook, pairs, _owners(old.lifted), _owners(new.lifted))
    if best.diff.changes and spacing.is_needed:
        if (spaced := respaced(old, spacing)) and spaced.workbook:
            found = _attempt(spaced, new, _mover(pair_sheets(spaced.workbook, new.lifted.workbook)), (spacing, None))
            best = min(best, found, key=_length)
        else:
            best = replace(best, warning=_COUNTED)
    if _has_other_labels(best):
        best = min(best, _with_new_labels(best), key=_length)
    if any(_is_about_copies(change, best) for change in best.diff.changes):
        best = min(best, _unfolded(best), key=_length)
    loose = _loose_numbers(pairs, _owners(old.lifted), _owners(new.lifted))
    return replace(best, diff=replace(best.diff, changes=(*best.diff.changes, *loose)), sheets=pairs)


def _loose_numbers(pairs: Mapping[str, SheetPair], old: Collection[Spot], new: Collection[Spot]) -> Iterator[Change]:
    """Numbers that changed in cells which neither import has any use for."""
    for pair in pairs.values():
        for cell, before in pair.old.constants.items():
            there = pair.moved(cell)
            after = there and pair.new.constants.get(there)
            if there and type(before) is float and type(after) is float and not same_content(before, after):
                spot = pair.new.name, there
                if (pair.old.name, cell) not in old and spot not in new:
                    texts = number_text(before), number_text(after)
                    yield Change(address(spot), "description", "model", *texts, note="it is no input of the model")


def compare_with_workbook(old: Opened, new: Opened) -> Attempt:
    """One of the two is a model, or our own export of one."""
    best = Attempt(old, new, compare(old.model, new.model))
    book, other = (old, new) if old.lifted else (new, old)
    if not (best.diff.changes and book.lifted and other.model.excel):
        return best

    def attempt(side: Opened, spacing: Spacing | None) -> Attempt:
        if old.lifted:
            return Attempt(side, new, compare(side.model, new.model), (spacing, None))
        return Attempt(old, side, compare(old.model, side.model), (None, spacing))

    spacing = squeezing(book.lifted, other.model)
    if spacing.is_needed and (squeezed := respaced(book, spacing)):
        best = min(best, attempt(squeezed, spacing), key=_length)
    side, used = (best.old, best.spacings[0]) if old.lifted else (best.new, best.spacings[1])
    if _has_other_labels(best) and (found := relabelled(side, input_numbers(other.model))):
        best = min(best, attempt(replace(side, model=found[1]), used), key=_length)
    return best


def _has_other_labels(attempt: Attempt) -> bool:
    changes = attempt.diff.changes
    return any(c.part == "dimension" for c in changes) and any(c.kind == "input" for c in changes)


def _with_new_labels(attempt: Attempt) -> Attempt:
    old, new = attempt.old, attempt.new
    assert old.lifted and new.lifted
    move, numbers = _mover(pair_sheets(old.lifted.workbook, new.lifted.workbook)), input_numbers(new.lifted.model)
    moved = ((spot, move(spot)) for spot in input_numbers(old.lifted.model))
    if not (found := relabelled(old, {spot: numbers[there] for spot, there in moved if there in numbers})):
        return attempt
    lifted, model = found
    diff = _attempt(replace(old, model=model, lifted=lifted), new, move).diff
    return replace(attempt, old=replace(old, model=model), diff=diff)


def _length(attempt: Attempt) -> tuple[int, int]:
    return len(attempt.diff.changes), sum(change.cell_count for change in attempt.diff.changes)


def _mover(pairs: Mapping[str, SheetPair]) -> Move:
    def move(spot: Spot) -> Spot | None:
        pair = pairs.get(spot[0])
        cell = pair and pair.moved(spot[1])
        return (pair.new.name, cell) if pair and cell else None

    return move


def _attempt(old: Opened, new: Opened, move: Move, spacings: Spacings = (None, None)) -> Attempt:
    assert old.lifted and new.lifted
    diff = compare(old.model, new.model, _in_the_same_cells(old.lifted, new.lifted, move))
    changes = tuple(change for change in diff.changes if not _is_our_naming(change, diff))
    return Attempt(old, new, _without_echoes(replace(diff, changes=changes)), spacings)


def _without_echoes(diff: Diff) -> Diff:
    """An import copies nodes into each data table that needs them, and so copies their changes too."""
    moved = {change.name for change in diff.changes if change.kind in _MOVING}
    changes, echoes = [], defaultdict(list)
    for change in diff.changes:
        copy = _WHAT_IF.fullmatch(change.name) if change.part == "node" else None
        side = diff.sides.original if change.kind == "removed" else diff.sides.new
        if not copy or side[change.name].about.excel or (change.kind in _MOVING and copy[1] not in moved):
            changes.append(change)
        elif change.kind in _MOVING:
            echoes[copy[1]].append(change.name)
    return replace(diff, changes=tuple(changes), echoes=echoes)


def _is_our_naming(change: Change, diff: Diff) -> bool:
    """An import may find another name for the same label. Only a defined name is its owner's choice."""
    if change.kind != "renamed" or change.part not in ("input", "node"):
        return False
    return diff.sides.old[change.name].about.label == diff.sides.new[change.name].about.label != ""


def _owners(lifted: Lifted) -> dict[Spot, str]:
    return {(item.sheet, item.cell): item.node for item in lifted.cell_map}


def _in_the_same_cells(old: Lifted, new: Lifted, move: Move) -> list[tuple[str, str]]:
    """Quantities that have at least half of their cells in common, those with most first."""
    before, after = _owners(old), _owners(new)
    shared = Counter((name, after[there]) for spot, name in before.items() if (there := move(spot)) and there in after)
    old_sizes, new_sizes = Counter(before.values()), Counter(after.values())
    return [(a, b) for (a, b), count in shared.most_common() if 2 * count >= max(old_sizes[a], new_sizes[b])]


def _is_about_copies(change: Change, attempt: Attempt) -> bool:
    """An edit to one of several copied sheets may stop them from sharing their nodes."""
    models = (attempt.old.model, attempt.new.model)
    has_copies = any("copies" in axis.about.excel for model in models for axis in model.dimensions.values())
    return has_copies and change.kind in ("removed", "dimension")


def _unfolded(attempt: Attempt) -> Attempt:
    assert attempt.old.workbook and attempt.new.workbook
    workbooks = attempt.old.workbook, attempt.new.workbook
    try:
        old, new = (
            open_workbook(w, fold=False, **s.overrides)
            for w, s in zip(workbooks, (attempt.old, attempt.new), strict=True)
        )
    except MakehamError:
        return attempt
    return _attempt(old, new, _mover(pair_sheets(*workbooks)), attempt.spacings)


def have_same_macros(old: Opened, new: Opened) -> bool:
    return not (old.workbook and new.workbook) or _macros(old) == _macros(new)


def _macros(side: Opened) -> list[tuple[int, int]]:
    if not (side.workbook and side.workbook.has_macros):
        return []
    with zipfile.ZipFile(side.workbook.path) as package:
        return [(item.CRC, item.file_size) for item in package.infolist() if item.filename.endswith("vbaProject.bin")]
