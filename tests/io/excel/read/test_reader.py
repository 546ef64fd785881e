import datetime as dt
import zipfile

import openpyxl
import pytest
import xlsxwriter

from makeham.formulas.values import ErrorValue
from makeham.io.excel.read import Area, WorkbookError, cells, package, read_workbook
from makeham.io.excel.read.syntax import Unreadable
from makeham.io.excel.read.workbook import ArrayFormula, DataTable

SHEET = "xl/worksheets/sheet1.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def with_rows(path, rows, prolog="", encoding="utf-8"):
    openpyxl.Workbook().save(path)
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    parts[SHEET] = f'{prolog}<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'.encode(encoding)
    with zipfile.ZipFile(path, "w") as new:
        for name, content in parts.items():
            new.writestr(name, content)
    return path


def test_values_formulas_names_and_tables(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet("Données")
        sheet.write_row("A1", [1.5, "a\rb_x0041_", True])
        sheet.write_datetime("D1", dt.date(1904, 1, 3), book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write_formula("A2", "=A1/0", None, "#DIV/0!")
        sheet.write_formula("B2", "=B1/0", None, "text")
        sheet.write_dynamic_array_formula("F1:F2", "=A1:A2")
        sheet.add_table("A5:B7", {"name": "Rates", "columns": [{"header": "age"}, {"header": "q"}]})
        book.add_worksheet("Other").hide()
        book.define_name("rate", "=Données!$A$1")
        book.define_name("Other!rate", "=2")
    workbook = read_workbook(tmp_path / "a.xlsx")
    sheet = workbook.sheet("DONNÉES")
    assert [sheet.values[1, column] for column in (1, 2, 3, 4)] == [1.5, "a\rb_x0041_", True, 2]
    assert (sheet.values[2, 1], sheet.values[2, 2]) == (ErrorValue("#DIV/0!"), "text")
    assert sheet.formulas[2, 1] is sheet.formulas[2, 2]
    assert sheet.formats[1, 4] == "yyyy-mm-dd"
    assert sheet.arrays == {(1, 6): ArrayFormula(Area.parse("F1:F2"), dynamic=True)}
    assert workbook.table("rates").columns == ("age", "q")
    assert [workbook.defined_name("RATE", name).sheet for name in ("Other", "Données")] == ["Other", None]
    assert workbook.date1904
    assert workbook.sheets[1].state == "hidden"


def test_shared_formulas_data_tables_and_cells_without_addresses(tmp_path):
    rows = """<row><c><f t="shared" si="0" ref="A1:A2">B1*$C$1</f></c><c t="inlineStr"><is><t>x</t></is></c></row>
    <row><c><f t="shared" si="0"/><v>4</v></c><c><f>1+</f></c><c t="d"><v>2024-01-01T12:00:00</v></c>
    <c><f t="dataTable" ref="D2:E3" dt2D="1" dtr="1" r1="A9" r2="A8"/></c></row>"""
    sheet = read_workbook(with_rows(tmp_path / "a.xlsx", rows)).sheets[0]
    assert sheet.formulas[2, 1].text((2, 1)) == "=B2*$C$1"
    assert sheet.values == {(1, 2): "x", (2, 1): 4, (2, 3): 45292.5}
    assert isinstance(sheet.formulas[2, 2].tree, Unreadable)
    assert sheet.data_tables == [DataTable(Area.parse("D2:E3"), (9, 1), (8, 1))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(tmp_path, encoding):
    path = with_rows(tmp_path / "a.xlsx", "<row><c><v>&a;</v></c></row>", '<!DOCTYPE x [<!ENTITY a "1">]>', encoding)
    with pytest.raises(WorkbookError, match="document type"):
        read_workbook(path)


@pytest.mark.parametrize(
    "rows", ["<row>", "<row><c><v>x</v></c></row>", '<row><c t="s"><v>9</v></c></row>', '<row r="0"/>']
)
def test_a_damaged_sheet_is_named(tmp_path, rows):
    with pytest.raises(WorkbookError, match=r"a\.xlsx: its part xl/worksheets/sheet1\.xml is damaged"):
        read_workbook(with_rows(tmp_path / "a.xlsx", rows))


def test_limits(tmp_path, monkeypatch):
    path = with_rows(tmp_path / "a.xlsx", '<row><c><f t="array" ref="A1:XFD1048576">1</f></c></row>')
    with pytest.raises(WorkbookError, match=f"more than {cells.MAX_CELLS:,} filled cells"):
        read_workbook(path)
    monkeypatch.setattr(cells, "MAX_CELLS", 10)
    with pytest.raises(WorkbookError, match="more than 10 filled cells"):
        read_workbook(with_rows(path, "<row><c><v>not read</v></c></row>" * 11))
    monkeypatch.setattr(package, "MAX_HELD_BYTES", 100_000)
    with pytest.raises(WorkbookError, match="has an item larger"):
        read_workbook(with_rows(path, "<row>" + "<c/>" * 99_000 + "</row>"))
    monkeypatch.setattr(package, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(WorkbookError, match="unpacks to"):
        read_workbook(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (bytes.fromhex("d0cf11e0a1b11ae1") + b"Workbook", r"\(\.xls\).*save it as"),
        (bytes.fromhex("d0cf11e0a1b11ae1") + "EncryptedPackage".encode("utf-16-le"), "remove the password"),
        ("xl/workbook.bin", r"\(\.xlsb\).*save it as"),
        ("META-INF/manifest.xml", r"\(\.ods\).*save it as"),
        ("word/document.xml", "not an Excel workbook"),
        (b"", "empty"),
        (b"PK\x03\x04 cut", "cut short"),
        (b"a,b\n1,2", "not an .xlsx"),
    ],
)
def test_other_files_are_told_what_to_do(tmp_path, content, message):
    path = tmp_path / "a.xlsx"
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(content, "")
    with pytest.raises(WorkbookError, match=message):
        read_workbook(path)
