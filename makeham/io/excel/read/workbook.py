"""What a workbook holds, as read from its file."""

from dataclasses import dataclass, field
from pathlib import Path

from makeham.formulas.values import ErrorValue
from makeham.io.excel.read.address import Area, Cell
from makeham.io.excel.read.spelling import spell
from makeham.io.excel.read.syntax import Expression

CellValue = float | str | bool | ErrorValue
"""Dates are serial numbers, in the workbook's own date system."""


@dataclass(frozen=True, slots=True, eq=False)
class Formula:
    """Cells whose formulas are copies of one another share one object, so compare with `is`."""

    tree: Expression

    def text(self, cell: Cell) -> str:
        return "=" + spell(self.tree, cell)


@dataclass(frozen=True, slots=True)
class ArrayFormula:
    """Entered with Ctrl+Shift+Enter or, when `dynamic`, spilled. Its formula is that of the area's first cell."""

    area: Area
    dynamic: bool


@dataclass(frozen=True, slots=True)
class DataTable:
    """A what-if table. The values in the row above `area` go into `row_input`, those to its left into the other."""

    area: Area
    row_input: Cell | None
    column_input: Cell | None


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    sheet: str
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


@dataclass(frozen=True, slots=True)
class PivotLine:
    """A row or column of a pivot table's figures: its items by field, and its measure if those run this way."""

    position: int
    items: tuple[tuple[str, float | str | None], ...]
    measure: int | None


@dataclass(frozen=True, slots=True)
class Pivot:
    sheet: str
    area: Area
    measures: tuple[tuple[str, str], ...]  # each one's caption, and its field
    rows: tuple[PivotLine, ...]
    columns: tuple[PivotLine, ...]


@dataclass(frozen=True, slots=True)
class DefinedName:
    """The relative references of `tree` are as seen from A1."""

    name: str
    sheet: str | None  # its scope; None for the whole workbook
    tree: Expression
    hidden: bool = False


@dataclass(eq=False)
class Sheet:
    name: str
    part: str = ""  # its file in the package
    state: str = "visible"  # or "hidden", "veryHidden"
    values: dict[Cell, CellValue] = field(default_factory=dict, repr=False)  # constants, and formulas' saved results
    formulas: dict[Cell, Formula] = field(default_factory=dict, repr=False)
    formats: dict[Cell, str] = field(default_factory=dict, repr=False)  # number formats other than General
    arrays: dict[Cell, ArrayFormula] = field(default_factory=dict, repr=False)  # by first cell
    data_tables: list[DataTable] = field(default_factory=list, repr=False)
    merged: list[Area] = field(default_factory=list, repr=False)
    hidden_rows: set[int] = field(default_factory=set, repr=False)
    hidden_columns: set[int] = field(default_factory=set, repr=False)
    filtered: Area | None = None  # the range of its AutoFilter, when that hides something


@dataclass(frozen=True)
class ExternalLink:
    """Another workbook, with the values that Excel remembers from it."""

    target: str
    sheets: tuple[Sheet, ...] = ()


@dataclass(eq=False)
class Workbook:
    path: Path
    sha256: str
    sheets: list[Sheet] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)  # the names of all sheets, charts too
    names: list[DefinedName] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    pivots: list[Pivot] = field(default_factory=list)
    links: list[ExternalLink] = field(default_factory=list)  # `[1]` in a formula is links[0]
    date1904: bool = False
    iteration: tuple[int, float] | None = None  # the most rounds, and the change at which to stop
    manual_calculation: bool = False
    precision_as_displayed: bool = False
    has_macros: bool = False

    def sheet(self, name: str) -> Sheet | None:
        folded = name.casefold()
        return next((sheet for sheet in self.sheets if sheet.name.casefold() == folded), None)

    def defined_name(self, name: str, sheet: str | None = None) -> DefinedName | None:
        """What `name` means on `sheet`: the sheet's own name if it has one, else the workbook's."""
        folded = name.casefold()
        scopes = {(item.sheet or "").casefold(): item for item in self.names if item.name.casefold() == folded}
        return scopes.get((sheet or "").casefold()) or scopes.get("")

    def table(self, name: str) -> Table | None:
        folded = name.casefold()
        return next((table for table in self.tables if table.name.casefold() == folded), None)
