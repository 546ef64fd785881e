"""Names for dimensions, inputs and nodes: from defined names, table columns and labels, and last from the address."""

from collections import Counter
from collections.abc import Iterator, Mapping

from makeham.formulas.tokens import KEYWORDS
from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.layout.axes import is_what_if
from makeham.io.excel.lift.layout.captions import Caption, Captions
from makeham.io.excel.lift.layout.quantities import Axis, Quantity, Role
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.layout.words import AGE, TIME, Names, identifier, joined, without_brackets
from makeham.io.excel.lift.rectangles import DOWN
from makeham.io.excel.lift.terms import is_fixed, references, sweep
from makeham.io.excel.read import Area, cell_name
from makeham.io.excel.read.syntax import Call, Reference

_LONGEST_DIMENSION = 16


def name_everything(book: Book, surveys: Mapping[str, Survey], quantities: list[Quantity], names: Names) -> None:
    given = _given_names(book)
    named = [quantity for quantity in quantities if quantity.role is not Role.HEADING]
    finders = {sheet: Captions(survey) for sheet, survey in surveys.items()}
    captions = {quantity: finders[quantity.sheet].of(quantity) for quantity in named}
    _borrow_captions(captions)
    for quantity, caption in captions.items():
        quantity.label = "" if caption.is_heading else caption.text
        if (
            quantity.role is Role.ORDINARY
            and not quantity.family
            and (name := given.get((quantity.sheet, quantity.area)))
        ):
            quantity.name = names.take(name, joined(quantity.sheet, name))
    _name_scales(named, names)
    homes: dict[str, Quantity] = {}
    for quantity in sorted(named, key=lambda quantity: _precedence(quantity, captions[quantity])):
        if quantity.role is Role.INDEX:
            quantity.name = names.take(f"{quantity.over[0]}_label")
        elif not quantity.name:
            caption = captions[quantity]
            label = identifier(without_brackets(caption.text))
            first = quantity if caption.is_heading else homes.setdefault(label, quantity)
            quantity.name = names.take(*_wishes(quantity, caption, first))
    for quantity in (quantity for quantity in named if not quantity.is_input and quantity.role is Role.ORDINARY):
        if any(member.typed for member in quantity.members):
            is_opening = quantity.has_one_given(False) and quantity.typed == [quantity.area.corner]
            quantity.given_names[False] = names.take(f"{quantity.name}_{'start' if is_opening else 'given'}")
        if any(member.frozen for member in quantity.members):
            quantity.given_names[True] = names.take(f"{quantity.name}_frozen")


def _borrow_captions(captions: dict[Quantity, Caption]) -> None:
    """A link without a label, and a what-if table with its corner, are known by what they show."""
    corners = {(quantity.sheet, quantity.area.corner): quantity for quantity in captions}
    for quantity in sorted(captions, key=is_what_if):
        is_result = any(
            table.area.hull(quantity.area).size <= (table.area.height + 1) * (table.area.width + 1)
            for table in quantity.page.sheet.data_tables
        )
        if is_what_if(quantity) or (_is_copy(quantity) and (is_result or not captions[quantity].text)):
            area, block = next(quantity.pieces())
            shown = next(references(block.tree))
            source = corners.get((shown.sheet or "", sweep(shown, area).corner))
            if source and captions[source].text:
                captions[quantity] = Caption(captions[source].text + " table" * is_what_if(quantity))


def _precedence(quantity: Quantity, caption: Caption) -> tuple[bool, bool, bool, int]:
    """What only repeats or totals another quantity, or has more to its label, leaves the plain name to others."""
    size = quantity.area.size if not caption.text else 0
    return _is_copy(quantity), _total_of(quantity) is not None, without_brackets(caption.text) != caption.text, -size


def _is_copy(quantity: Quantity) -> bool:
    return bool(quantity.blocks) and all(isinstance(block.tree, Reference) for block in quantity.blocks)


def _total_of(quantity: Quantity) -> Area | None:
    """The cells of its own sheet that a single cell adds up."""
    match quantity.blocks:
        case [Block(tree=Call("SUM", [Reference() as cells]))] if cells.sheet == quantity.sheet:
            return None if any(quantity.axes) else sweep(cells, quantity.area)
    return None


def _wishes(quantity: Quantity, caption: Caption, first: Quantity) -> list[str]:
    """`first` is the quantity that had the first claim on this label."""
    sheet, text = quantity.sheet.rpartition("]")[2], without_brackets(caption.text)
    if len({member.sheet for member in quantity.members}) > 1:
        sheet = quantity.copy_scales[0].name
    if not any(map(str.isalpha, text)):
        address = f"{joined(sheet) or 'sheet'}_{cell_name(*quantity.area.corner)}"
        return [joined(sheet) if quantity.area.size > 50 and all(quantity.axes) else "", address]
    if caption.is_heading:
        return [f"{identifier(text)}_heading"]
    if first.sheet != quantity.sheet:
        return [identifier(text), joined(sheet, text), joined(sheet, caption.group.lower(), text)]
    if (added := _total_of(quantity)) and first is not quantity and added.overlap(first.area):
        return [f"{first.name}_total"]
    columns, is_same_row = quantity.axes[1], first.area.top == quantity.area.top and first is not quantity
    later = f"from {columns.label(quantity.area.left)}" if columns and columns.guide and is_same_row else ""
    return [identifier(text), identifier(caption.text), joined("", text, later), joined(caption.group, text)]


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
    uses = Counter(scale for quantity in quantities for scale in quantity.scales)
    axes = {axis.scale: axis for quantity in quantities for axis in quantity.own_axes}
    # A guide that stays a quantity of its own keeps its heading, and its dimension takes a letter.
    in_use = {identifier(quantity.label) for quantity in quantities if quantity.role is Role.ORDINARY}
    for scale, _ in uses.most_common():
        heading = "n" if identifier(scale.heading) == "no" else identifier(scale.heading)
        stem = (
            heading
            if heading and len(heading) <= _LONGEST_DIMENSION and (heading not in in_use or heading in "jkmn")
            else _short_name(axes.get(scale))
        )
        wishes = [stem, *(f"{stem}{number}" for number in range(2, 100))]
        scale.name = names.take(*(wish for wish in wishes if wish not in in_use), stem + "_")


def _short_name(axis: Axis | None) -> str:
    if axis is None:
        return "copy"
    heading = axis.scale.heading
    if not isinstance(axis.scale.labels, range):
        return "item" if axis.direction == DOWN else "column"
    if AGE.search(heading):
        return "x"
    return "t" if TIME.search(heading) else "row" if axis.direction == DOWN else "col"
