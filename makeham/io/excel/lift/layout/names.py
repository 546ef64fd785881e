"""Names for dimensions, inputs and nodes: from defined names, table columns and labels, and last from the address."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from makeham.formulas.tokens import KEYWORDS
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.layout.captions import Captions
from makeham.io.excel.lift.layout.quantities import Axis, Quantity, Role
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.layout.words import Names, identifier, joined
from makeham.io.excel.lift.rectangles import DOWN
from makeham.io.excel.lift.terms import is_fixed
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Reference

_TIME = re.compile(r"year|month|period|time|date|dur|term|quarter|jahr|ann[ée]e|año|^t$|^yr", re.IGNORECASE)
_AGE = re.compile(r"\bage\b|\balter\b|âge|edad|^x$", re.IGNORECASE)


def name_everything(book: Book, surveys: Mapping[str, Survey], quantities: list[Quantity], names: Names) -> None:
    given = _given_names(book)
    named = [quantity for quantity in quantities if quantity.role is not Role.HEADING]
    captions = {quantity: Captions(surveys[quantity.sheet], quantity) for quantity in named}
    for quantity in named:
        quantity.label = captions[quantity].main
        if quantity.role is Role.ORDINARY and (name := given.get((quantity.sheet, quantity.area))):
            quantity.name = names.take(name, joined(quantity.sheet, name))
    _name_scales(named, names)
    seen: dict[str, str] = {}
    for quantity in sorted(named, key=_is_copy):
        if quantity.role is Role.INDEX:
            quantity.name = names.take(f"{quantity.over[0]}_label")
        elif not quantity.name:
            caption = captions[quantity]
            is_local = seen.setdefault(caption.main, quantity.sheet) == quantity.sheet
            quantity.name = names.take(*caption.wishes(is_local))
    for quantity in (quantity for quantity in named if not quantity.is_input and quantity.role is Role.ORDINARY):
        if quantity.typed:
            is_opening = quantity.typed == [quantity.area.corner]
            quantity.given_names[False] = names.take(f"{quantity.name}_{'start' if is_opening else 'given'}")
        if quantity.frozen:
            quantity.given_names[True] = names.take(f"{quantity.name}_frozen")


def _is_copy(quantity: Quantity) -> bool:
    """What only repeats another quantity leaves the plain name to that one."""
    return bool(quantity.blocks) and all(isinstance(block.tree, Reference) for block in quantity.blocks)


def defined_areas(book: Book) -> Iterator[tuple[str, str, Area]]:
    """The name, sheet and area of each defined name that the author gave to some cells."""
    for item in book.workbook.names:
        tree = item.tree
        if isinstance(tree, Reference) and is_fixed(tree) and not (item.hidden or item.name.startswith("_xl")):
            page = book.find(tree.sheet or item.sheet or "")
            if page and not tree.book and not tree.last_sheet:
                yield item.name, page.name, tree.area((1, 1))


def _given_names(book: Book) -> dict[tuple[str, Area], str]:
    found = {}
    for table in book.workbook.tables:
        top, bottom = table.area.top + table.header_rows, table.area.bottom - table.totals_rows
        for column, heading in enumerate(table.columns, table.area.left):
            found[table.sheet, Area(top, column, bottom, column)] = identifier(heading)
    for name, sheet, area in reversed(list(defined_areas(book))):
        word = "".join(c if ("a" + c).isidentifier() else "_" for c in name)
        found[sheet, area] = word if word.isidentifier() and word not in KEYWORDS else identifier(name)
    return found


def _name_scales(quantities: list[Quantity], names: Names) -> None:
    uses = Counter(axis.scale for quantity in quantities for axis in quantity.own_axes)
    axes = {axis.scale: axis for quantity in quantities for axis in quantity.own_axes}
    # A guide that stays a quantity of its own keeps its heading, and its dimension takes a letter.
    in_use = {identifier(quantity.label) for quantity in quantities if quantity.role is Role.ORDINARY}
    for scale, _ in uses.most_common():
        heading = identifier(scale.heading)
        stem = heading if heading and heading not in in_use and len(heading) <= 16 else _short_name(axes[scale])
        wishes = [stem, *(f"{stem}{number}" for number in range(2, 100))]
        scale.name = names.take(*(wish for wish in wishes if wish not in in_use), stem + "_")


def _short_name(axis: Axis) -> str:
    heading = axis.scale.heading
    if not isinstance(axis.scale.labels, range):
        return "item" if axis.direction == DOWN else "column"
    if _AGE.search(heading):
        return "x"
    return "t" if _TIME.search(heading) else "row" if axis.direction == DOWN else "col"
