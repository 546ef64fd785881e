"""Random workbooks, lifted and compared with IronCalc, before and after their inputs change."""

import random

import ironcalc
import openpyxl
import pytest

from makeham.formulas.values import ErrorValue
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.overrides import with_values
from makeham.io.excel.lift import lift_workbook, sheet_cell
from makeham.io.excel.read import Area, column_letters

SIZE = 14
SHEETS = ("Data", "Calc 1", "Out")
WORDS = ("Premium", "Claim", "Year", "Age", "Total", "Rate", "Reserve", "利率", "Fund %", "if")
CELL_FORMS = (
    "{c}+{c}",
    "{c}*0.5-{c}",
    "IF({c}>3,{c}+1,{c})",
    "IFERROR({c}/{c},-1)",
    "{c}",
    "LEFT({c},2)&ISTEXT({c})",
    "SUM({r})+{c}",
    "MAX({r},{c})",
    "COUNT({r})+COUNTA({r})",
    'COUNTIF({r},">2")',
    "IFERROR(AVERAGE({r}),0)",
    "ROW()*2+COLUMN({c})",
    "ROWS({r})",
    "IFERROR(INDEX({r},2,1),-1)",
    "IFERROR(INDEX({r},1,2),-1)",
    "IFERROR(VLOOKUP(ABS({c})+1,{r},2,FALSE),-1)",
    "IFERROR(HLOOKUP(ABS({c})+1,{r},2,FALSE),-1)",
    "OFFSET({c},1,1)",
    "ISBLANK({c})",
    "IF(ISNUMBER({c}),1,0)",
)


class Generator:
    """A sheet reads the sheets before it, or its own earlier rows, so there are no loops."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.cells = {}
        for place, sheet in enumerate(SHEETS):
            for _ in range(7):
                self.constants(sheet)
            for _ in range(8 if place else 0):
                self.block(sheet, SHEETS[:place])
        if seed % 2:
            for column in range(SIZE + 3, SIZE + 12):
                self.block("Out", SHEETS[:2], Area(3, column, 9, column), column > SIZE + 3)
            for (sheet, cell), content in list(self.cells.items()):
                if sheet == "Out":
                    self.cells["Out (2)", cell] = self.cells["Out (3)", cell] = content
            self.constants("Out (3)")
            self.block("Out (2)", SHEETS[:2])
            self.cells["Out (3)", (self.random.randint(2, 9), SIZE + 5)] = 7

    def area(self):
        top, left = self.random.randint(2, SIZE - 2), self.random.randint(2, SIZE - 2)
        height, width = self.random.choice([(1, 1), (9, 1), (6, 1), (1, 8), (1, 4), (6, 2), (3, 5), (5, 5)])
        return Area(top, left, min(top + height - 1, SIZE), min(left + width - 1, SIZE))

    def constants(self, sheet):
        area, kind = self.area(), self.random.choice(["number", "number", "count", "text", "mixed"])
        start = self.random.choice([0, 1, 2020])
        for place, cell in enumerate(area.cells()):
            number, word = self.random.randint(1, 40) / 4, self.random.choice(WORDS) + self.random.choice("ABCDEFG")
            mixed = self.random.choice([number, number, word, None])
            self.cells[sheet, cell] = {"number": number, "count": start + place, "text": word, "mixed": mixed}[kind]
        self.cells[sheet, (area.top - 1, area.left)] = self.random.choice(WORDS)

    def block(self, sheet, sources, area=None, reads_left=False):
        area, pieces = area or self.area(), self.random.choice(CELL_FORMS).replace("}", "{").split("{")
        parts = [self.reference(area, sources, kind == "r") if place % 2 else kind for place, kind in enumerate(pieces)]
        if self.random.random() < 0.25:
            parts = [lambda row, column: f"{column_letters(column)}{row - 1}+", *parts]
        if reads_left:
            parts = [
                lambda row, column: f"COUNT({column_letters(column - 1)}$2:{column_letters(column - 1)}{row})+",
                *parts,
            ]
        for cell in area.cells():
            self.cells[sheet, cell] = "=" + "".join(part if isinstance(part, str) else part(*cell) for part in parts)

    def reference(self, area, sources, is_range):
        sheet = self.random.choice(sources)
        corners = [[(self.random.randint(1, SIZE), self.random.random() < 0.4) for _ in range(2)] for _ in range(2)]
        if self.random.random() < 0.5:
            corners[1][self.random.randrange(2)] = None

        def spelled(*cell):
            ends = []
            for corner in corners[: 1 + is_range]:
                sides = [side or corners[0][axis] for axis, side in enumerate(corner)]
                row, column = (at if fixed else at + cell[a] - area[a] for a, (at, fixed) in enumerate(sides))
                ends.append(f"{'$' * sides[1][1]}{column_letters(column)}{'$' * sides[0][1]}{row}")
            return f"'{sheet}'!" + ":".join(ends)

        return spelled

    def save(self, path):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for (sheet, cell), content in self.cells.items():
            (book[sheet] if sheet in book else book.create_sheet(sheet)).cell(*cell, content)
        book.save(path)
        return path


def differences(lifted, evaluation, oracle):
    oracle.evaluate()
    sheets = [sheet.name for sheet in lifted.workbook.sheets]
    for item in lifted.cell_map:
        expected = oracle.get_cell_value(sheets.index(item.sheet), *item.cell)
        value = evaluation.value(Cell(item.node, item.labels))
        value = str(value) if isinstance(value, ErrorValue) else value
        if value != (pytest.approx(expected, rel=1e-12) if type(expected) is float else expected):
            yield item, expected, value


def check(seed, path):
    generator = Generator(seed)
    lifted = lift_workbook(generator.save(path))
    oracle = ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")
    mapped = {(item.sheet, item.cell) for item in lifted.cell_map}
    assert len(mapped) == len(lifted.cell_map)
    assert mapped >= {at for at, content in generator.cells.items() if str(content).startswith("=")}
    assert all(sheet_cell(lifted.model, item.node, item.labels) == item[:2] for item in lifted.cell_map)
    assert not lifted.reconciliation.frozen
    assert list(differences(lifted, lifted.evaluation, oracle)) == []

    sheets, changes = [sheet.name for sheet in lifted.workbook.sheets], {}
    for item in lifted.cell_map:
        if item.node in lifted.model.inputs and not isinstance(generator.cells.get(item[:2]), str):
            changes[str(Cell(item.node, item.labels))] = number = generator.random.randint(1, 40) / 4
            oracle.update_cell_with_number(sheets.index(item.sheet), *item.cell, number)
    assert list(differences(lifted, Evaluation(with_values(lifted.model, changes)), oracle)) == []


@pytest.mark.parametrize("seed", range(24))
def test_a_generated_workbook_computes_as_in_ironcalc(seed, tmp_path):
    check(seed, tmp_path / "generated.xlsx")
