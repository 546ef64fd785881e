"""Finding the label of a column, a row, a table or a single cell."""

from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.layout.words import identifier, joined
from makeham.io.excel.lift.rectangles import ACROSS, DOWN
from makeham.io.excel.read import Area, Cell, cell_name


class Captions:
    """The texts that could name a quantity: `main`, and a `group` that tells it from others of that name."""

    def __init__(self, survey: Survey, quantity: Quantity) -> None:
        self.survey, self.headings, self.quantity = survey, survey.headings, quantity
        rows, columns = quantity.axes
        corner = quantity.area.corner
        if rows and columns:
            self.main, self.group = self._title((rows.first, columns.first)), ""
        elif rows:
            self.main, self.group = self._column((rows.first, corner[1]))
        elif columns:
            self.main, self.group = self._row((corner[0], columns.first))
        else:
            self.main, self.group = self._single(corner)

    def wishes(self, is_local: bool) -> list[str]:
        sheet = self.quantity.sheet.rpartition("]")[2]
        if not identifier(self.main):
            if self.quantity.area.size > 50 and all(self.quantity.axes):
                return [identifier(sheet), joined(sheet, cell_name(*self.quantity.area.corner))]
            return [joined(sheet, cell_name(*self.quantity.area.corner))]
        plain, grouped, with_sheet = identifier(self.main), joined(self.group, self.main), joined(sheet, self.main)
        if is_local:
            return [plain, grouped]
        return [plain, with_sheet, joined(sheet, self.group, self.main)]

    def _column(self, top: Cell) -> tuple[str, str]:
        at = self.headings.name_cell(top, DOWN, 12)
        number = self.survey.values.get((top[0] - 1, top[1]))
        if isinstance(number, float) and number.is_integer() and (at is None or top[0] - at[0] > 2):
            return f"{self._title((top[0] - 1, top[1]))} {number:.0f}".strip(), ""
        if at is None:
            return "", ""
        return self.headings.texts[at], self._banner(at)

    def _banner(self, heading: Cell) -> str:
        """The text over a group of columns."""
        row, column = heading
        above = self.headings.above(heading, 2)
        return (
            above if above and above != self.headings.texts[heading] else self.headings.left_of((row - 1, column), 12)
        )

    def _row(self, start: Cell) -> tuple[str, str]:
        at = self.headings.name_cell(start, ACROSS)
        if at is None:
            return self.headings.above(start, 1), ""
        text, before = self.headings.texts[at], self.headings.above(at, 1)
        # "% growth" under "Revenue" is the growth of revenue.
        return text, before if text.startswith("%") or text[:1].islower() else self._section(at, start[1]) or before

    def _section(self, label: Cell, column: int) -> str:
        """The nearest label above that has no values beside it."""
        filled = self.survey.page.filled
        for number, at in enumerate(self.headings.before(label, DOWN)):
            if (at[0], column) not in filled or self.survey.is_text((at[0], column)) or number > 40:
                return self.headings.texts[at] if number <= 40 else ""
        return ""

    def _single(self, cell: Cell) -> tuple[str, str]:
        row, column = cell
        filled, headings = self.survey.page.filled, self.headings
        at = headings.name_cell(cell, ACROSS, 40)
        left = headings.texts[at] if at else ""
        others = [c for c in range(at[1] + 1 if at else column, column + 2) if c != column and (row, c) in filled]
        is_alone = all(self.survey.is_text((row, c)) for c in others)
        if at and is_alone and column - at[1] <= 5:
            return left, self._section(at, column)
        above = self._column_label(cell)
        if at and above and (not is_alone or column - at[1] <= 12):
            return f"{left} {above}", ""
        return headings.above(cell, 2) or left or headings.texts.get((row, column + 1), ""), ""

    def _column_label(self, cell: Cell) -> str:
        guide = self.survey.guides.of(Area.of(cell), ACROSS)
        at = self.headings.name_cell(cell, DOWN)
        if guide and guide.line < cell[0] and (at is None or at[0] <= guide.line):
            return str(guide.labels[cell[1] - guide.first])
        return self.headings.texts[at] if at else ""

    def _title(self, corner: Cell) -> str:
        """Text just above a table, or above its labels, that has nothing to its right."""
        top, left = corner
        texts = self.headings.texts
        cells = [(row, column) for row in range(top - 1, top - 6, -1) for column in range(left, left - 4, -1)]
        lone = (c for c in cells if c in texts and texts.get((c[0], c[1] + 1), texts[c]) == texts[c])
        titles = [c for c in lone if (c[0], c[1] + 1) not in self.survey.page.filled]
        return texts[titles[0]] if titles else ""
