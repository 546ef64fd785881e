"""Finding the label of a column, a row, a table or a single cell."""

import re
from dataclasses import dataclass

from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.rectangles import ACROSS, DOWN
from makeham.io.excel.read import Area, Cell

_LONGEST_SECTION = 20
_LONGEST_LABEL = 90
_FURTHEST_VALUE = 8
_DEEPEST_STACK = 8
_RATIO = re.compile(r"(?:%|as a? ?%|y/?o/?y) ?(?:of \w+|growth|margin|change)", re.IGNORECASE)


@dataclass(frozen=True)
class Caption:
    """`group` tells it from others with the same text. `is_heading` marks a cell that is itself a label."""

    text: str = ""
    group: str = ""
    is_heading: bool = False


class Captions:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.headings, self.filled = survey, survey.headings, survey.page.filled
        self.texts = survey.headings.texts
        named = (row for (row, column), text in self.texts.items() if column == 1 and text == "Name")
        self._name_rows = sorted(row for row in named if self.texts.get((row + 1, 1)) == "Unit")

    def of(self, quantity: Quantity) -> Caption:
        (rows, columns), (top, left) = quantity.axes, quantity.area.corner
        if rows and (name := self._declared(top, left)):
            return Caption(name)
        if rows and columns:
            return Caption(self._title((rows.first, columns.first), {rows.scale.heading, columns.scale.heading}))
        if rows:
            return self._column((top, left), rows.first)
        return self._row((top, left)) if columns else self._single((top, left))

    def _declared(self, top: int, left: int) -> str:
        """From a stack of headings whose rows the first column calls Name, Unit and so on, as in our own exports."""
        row = next((row for row in reversed(self._name_rows) if row < top), None)
        if row is None or not all((line, left) in self.filled for line in range(row + _DEEPEST_STACK, top)):
            return ""
        at = next(self.headings.before((row, left + 1), ACROSS))
        return self.texts[at].partition("[")[0] if at[1] > 1 else ""

    def _column(self, top: Cell, first: int) -> Caption:
        at = self.headings.name_cell(top, DOWN, top[0] - first + 8)
        number = self.survey.values.get((first - 1, top[1]))
        if isinstance(number, float) and number.is_integer() and (at is None or first - at[0] > 2):
            return Caption(f"{self._banner((first - 1, top[1])) or self.survey.page.name} {number:.0f}")
        at = at or self._far_heading(top)
        return Caption(self.texts[at], self._banner(at)) if at else Caption()

    def _far_heading(self, top: Cell) -> Cell | None:
        """A later part of a long column has the heading of the first."""
        at = self.headings.name_cell(top, DOWN)
        if at is None or not self.headings.is_in_a_row(at):
            return None
        rows = range(at[0] + 1, top[0])
        return at if 2 * sum((row, top[1]) in self.filled for row in rows) > len(rows) else None

    def _banner(self, heading: Cell) -> str:
        """The text over a group of columns."""
        for row in range(heading[0] - 1, heading[0] - 6, -1):
            at = self.headings.name_cell((row, heading[1] + 1), ACROSS, 12)
            if at and self.texts[at] != self.texts.get(heading) and not self._is_value((row, at[1] + 1)):
                return self.texts[at]
        return ""

    def _row(self, start: Cell) -> Caption:
        at = self.headings.name_cell(start, ACROSS)
        return self._line_item(at, start[1]) if at else Caption()

    def _line_item(self, label: Cell, column: int) -> Caption:
        """A label such as "% growth", which comes back under line after line, belongs to the line above."""
        text, above = self.texts[label], (label[0] - 1, label[1])
        is_ratio = _RATIO.fullmatch(text) and not _RATIO.fullmatch(self.texts.get(above, ""))
        if above in self.texts and (is_ratio or self.headings.count(label) > 2 * self.headings.count(above)):
            text = f"{self.texts[above]} {text}"
        return Caption(text, self._section(label, column))

    def _section(self, label: Cell, column: int) -> str:
        """The nearest label above, or above and to the left, that has no values beside it."""
        for row in range(label[0] - 1, label[0] - _LONGEST_SECTION, -1):
            at = self.headings.name_cell((row, label[1] + 1), ACROSS, 3)
            if at and not any(self._is_value((row, column + step)) for step in range(_FURTHEST_VALUE // 2)):
                return "" if self.headings.is_in_a_row(at) else self.texts[at]
        return ""

    def _single(self, cell: Cell) -> Caption:
        row, column = cell
        at = self.headings.name_cell(cell, ACROSS, 40)
        at = at if at and len(self.texts[at]) <= _LONGEST_LABEL else None
        is_beside = at is not None and column - at[1] <= 5
        if cell in self.texts and (self._labels_something(cell) or not (is_beside or self.headings.above(cell, 1))):
            return Caption(self.texts[cell], is_heading=True)
        between = ((row, c) for c in range(at[1] + 1 if at else column, column + 2) if c != column)
        is_alone = not any(other in self.filled and not self.survey.is_text(other) for other in between)
        item, above = self._line_item(at, column) if at else Caption(), self._column_label(cell)
        if at and is_beside and (is_alone or not above):
            return item
        if at and above and (not is_alone or column - at[1] <= 12):
            return Caption(f"{item.text} {above}", item.group)
        return Caption(self.headings.above(cell, 2) or item.text or above or self.texts.get((row, column + 1), ""))

    def _labels_something(self, cell: Cell) -> bool:
        """Whether it heads a column, or starts a row of values, rather than being a value that is text."""
        row, column = cell
        left, right = (row, column - 1), (row, column + 1)
        if left not in self.texts:
            is_first = self.headings.name_cell(cell, ACROSS) is None
            beside = ((row, column + step) for step in range(1, _FURTHEST_VALUE if is_first else 2))
            return any(map(self._is_value, beside)) or self._is_value((row + 1, column))
        return self._is_value((row + 1, column)) and (right in self.texts or self._is_value((row + 1, column - 1)))

    def _is_value(self, cell: Cell) -> bool:
        return cell in self.filled and not self.survey.is_text(cell)

    def _column_label(self, cell: Cell) -> str:
        """The heading of the table that a cell is in, or is the total of."""
        guide = self.survey.guides.of(Area.of(cell), ACROSS)
        at = self.headings.name_cell(cell, DOWN)
        if guide and guide.line < cell[0] and (at is None or at[0] <= guide.line):
            return str(guide.labels[cell[1] - guide.first])
        if at and (cell[0] - at[0] == 1 or self.headings.is_in_a_row(at)):
            return self.texts[at]
        below = ((row, cell[1]) for row in range(cell[0] + 1, cell[0] + 5))
        return next((self.texts[other] for other in below if self.headings.is_in_a_row(other)), "")

    def _title(self, corner: Cell, headings: set[str]) -> str:
        """Text that stands alone just above a table, or above its labels."""
        top, left = corner
        cells = ((row, column) for row in range(top - 1, top - 6, -1) for column in range(left, left - 3, -1))
        for row, column in (cell for cell in cells if cell in self.texts and self.texts[cell] not in headings):
            is_listed = column < left and all((above, column) in self.texts for above in (row - 1, row - 2))
            if not is_listed and not self.headings.is_in_a_row((row, column)) and (row, column + 1) not in self.filled:
                return self.texts[row, column]
        return ""
