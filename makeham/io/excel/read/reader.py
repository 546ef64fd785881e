"""Reading an .xlsx or .xlsm file. Macros are noted and never opened."""

import hashlib
from contextlib import suppress
from pathlib import Path

from makeham.io.excel.read.address import Area, parse_cell
from makeham.io.excel.read.cells import MAX_CELLS, CellReader, is_set, rich_text, tree_of, unescaped
from makeham.io.excel.read.package import Element, Package, WorkbookError, local_name, open_package, relation_id
from makeham.io.excel.read.pivots import read_pivot
from makeham.io.excel.read.workbook import DefinedName, ExternalLink, Sheet, Table, Workbook

# ECMA-376 part 1, 18.8.30. Importing them from openpyxl would cost a third of a second.
_BUILT_IN_FORMATS = {
    1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 12: "# ?/?",
    13: "# ??/??", 14: "mm-dd-yy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM", 20: "h:mm", 21: "h:mm:ss", 22: "m/d/yy h:mm", 37: "#,##0 ;(#,##0)",
    38: "#,##0 ;[Red](#,##0)", 39: "#,##0.00;(#,##0.00)", 40: "#,##0.00;[Red](#,##0.00)",
    45: "mm:ss", 46: "[h]:mm:ss", 47: "mmss.0", 48: "##0.0E+0", 49: "@",
    41: "#,##0", 42: "#,##0", 43: "#,##0.00", 44: "#,##0.00",  # accounting formats, without their padding
}  # fmt: skip


def read_workbook(path: Path | str) -> Workbook:
    """Raises WorkbookError, with what to do about it, for a file that cannot be read."""
    path = Path(path)
    with open_package(path) as package:
        part = next(iter(package.related("", "officeDocument")), "xl/workbook.xml")
        if part not in package or local_name(root := package.root(part)) != "workbook":
            raise package.fault("this is a zip file, but not an Excel workbook")
        with path.open("rb") as file:
            workbook = Workbook(path, hashlib.file_digest(file, "sha256").hexdigest())
        with package.reading(part):
            _read_settings(workbook, root)
            _read_contents(workbook, package, part, root)
    return workbook


def _read_settings(workbook: Workbook, root: Element) -> None:
    for properties in root.iterfind("{*}workbookPr"):
        workbook.date1904 |= is_set(properties, "date1904")
    for calculation in root.iterfind("{*}calcPr"):
        workbook.manual_calculation = calculation.get("calcMode") == "manual"
        workbook.precision_as_displayed = calculation.get("fullPrecision") in ("0", "false")
        if is_set(calculation, "iterate"):
            workbook.iteration = int(calculation.get("iterateCount", 100)), float(calculation.get("iterateDelta", 1e-3))


def _read_contents(workbook: Workbook, package: Package, part: str, root: Element) -> None:
    relations = package.relations(part)
    workbook.has_macros = any(item.kind in ("vbaProject", "xlMacrosheet") for item in relations.values())
    reader = CellReader(package, _strings(package, part), _formats(package, part), workbook.date1904)
    reader.count_ahead(package.related(part, "worksheet"))
    tabs = workbook.tabs
    for entry in root.iterfind("{*}sheets/{*}sheet"):
        tabs.append(unescaped(entry.get("name", "")))
        relation = relations.get(relation_id(entry))
        # The modules of old macro workbooks are listed as sheets without a part.
        if relation is None and relation_id(entry) and entry.get("state", "visible") == "visible":
            raise ValueError(f"it does not say where the sheet {tabs[-1]!r} is")
        if relation and relation.kind == "worksheet":
            if workbook.sheet(tabs[-1]) or any(sheet.part == relation.target for sheet in workbook.sheets):
                raise ValueError(f"it lists the sheet {tabs[-1]!r} twice")
            sheet = Sheet(tabs[-1], relation.target, entry.get("state", "visible"))
            reader.read(sheet)
            workbook.sheets.append(sheet)
            workbook.tables += [_table(package, table, sheet) for table in package.related(sheet.part, "table")]
    for sheet in workbook.sheets:
        for pivot in package.related(sheet.part, "pivotTable"):
            with suppress(WorkbookError):  # its cells are read regardless; only GETPIVOTDATA needs more
                workbook.pivots.append(read_pivot(package, pivot, sheet.name))
    for entry in root.iterfind("{*}definedNames/{*}definedName"):
        scope = entry.get("localSheetId")
        if scope is None or int(scope) < len(tabs):
            name, tree = unescaped(entry.get("name", "")), tree_of(entry.text or "#REF!", (1, 1))
            workbook.names.append(DefinedName(name, scope and tabs[int(scope)], tree, is_set(entry, "hidden")))
    for entry in root.iterfind("{*}externalReferences/{*}externalReference"):
        relation = relations.get(relation_id(entry))
        workbook.links.append(_link(reader, relation.target if relation else ""))


def _strings(package: Package, workbook_part: str) -> list[str]:
    strings: list[str] = []
    for part in package.related(workbook_part, "sharedStrings")[:1]:
        for item in package.stream(part, "si"):
            strings.append(rich_text(item))
            if len(strings) > MAX_CELLS:
                raise package.fault(f"it has more than {MAX_CELLS:,} pieces of text, which is the limit")
    return strings


def _formats(package: Package, workbook_part: str) -> dict[str, str]:
    for part in package.related(workbook_part, "styles"):
        root = package.root(part)
        codes = {str(number): code for number, code in _BUILT_IN_FORMATS.items()}
        codes |= {item.get("numFmtId"): item.get("formatCode") for item in root.iterfind("{*}numFmts/{*}numFmt")}
        styles = (codes.get(item.get("numFmtId")) for item in root.iterfind("{*}cellXfs/{*}xf"))
        return {str(number): code for number, code in enumerate(styles) if code and code.lower() != "general"}
    return {}


def _table(package: Package, part: str, sheet: Sheet) -> Table:
    root = package.root(part)
    with package.reading(part):
        area = Area.parse(root.get("ref", ""))
        columns = tuple(unescaped(item.get("name", "")) for item in root.iterfind("{*}tableColumns/{*}tableColumn"))
        if root.find("{*}autoFilter/{*}filterColumn/*") is not None:
            sheet.filtered = area.hull(sheet.filtered or area)
        name = unescaped(root.get("displayName") or root.get("name", ""))
        return Table(
            name, sheet.name, area, columns, int(root.get("headerRowCount", 1)), int(root.get("totalsRowCount", 0))
        )


def _link(reader: CellReader, part: str) -> ExternalLink:
    package = reader.package
    if part not in package:
        return ExternalLink("")
    target = next((item.target for item in package.relations(part).values()), "")
    root = package.root(part)
    sheets = tuple(Sheet(item.get("val", "")) for item in root.iter("{*}sheetName"))
    with package.reading(part):
        for data in root.iter("{*}sheetData"):
            sheet = sheets[int(data.get("sheetId", ""))]
            for item in data.iter("{*}cell"):
                kind = "str" if item.get("t") == "s" else item.get("t")
                if item.get("r") and (value := reader.value(kind, item.findtext("{*}v"))) is not None:
                    sheet.values[parse_cell(item.get("r"))] = value
            reader.count(len(sheet.values))
    return ExternalLink(target, sheets)
