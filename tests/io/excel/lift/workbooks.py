"""Small workbooks for the import's tests."""

import zipfile

import openpyxl
from openpyxl.formula.translate import Translator
from openpyxl.workbook.defined_name import DefinedName

from makeham.formulas.values import ErrorValue
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.overrides import with_values
from makeham.io.excel.read import Area, cell_name


def build(path, cells, names=None, prepare=None):
    """`cells` maps "B2", "Other!B2" or "B2:B9" to a value, a formula to fill, or a list in reading order."""
    book = openpyxl.Workbook()
    book.active.title = "S"
    for address, content in cells.items():
        title, area = locate(address)
        sheet = book[title] if title in book else book.create_sheet(title)
        for place, cell in enumerate(area.cells()):
            if isinstance(content, str) and content.startswith("="):
                sheet.cell(*cell, Translator(content, cell_name(*area.corner)).translate_formula(cell_name(*cell)))
            else:
                sheet.cell(*cell, content[place] if isinstance(content, list) else content)
    for name, meaning in (names or {}).items():
        title, _, name = name.rpartition("!")
        (book[title] if title else book).defined_names[name] = DefinedName(name, attr_text=meaning)
    if prepare:
        prepare(book)
    book.save(path)
    return path


def locate(address):
    title, _, area = address.rpartition("!")
    return title or "S", Area.parse(area)


def rewrite(path, changes):
    """Replace text in parts of the package, given as {part: (old, new)}, or add parts, given as {part: text}."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name, change in changes.items():
        assert isinstance(change, str) or change[0] in parts[name]
        parts[name] = change if isinstance(change, str) else parts[name].replace(*change)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def values(lifted, changes=None):
    """{(sheet, "B2"): value} from the model, after typing into the inputs that some cells became."""
    cells = {(item.sheet, cell_name(*item.cell)): Cell(item.node, item.labels) for item in lifted.cell_map}
    typed = {cells[locate(address)[0], address.rpartition("!")[2]]: value for address, value in (changes or {}).items()}
    assert all(cell.name in lifted.model.inputs for cell in typed)
    evaluation = Evaluation(with_values(lifted.model, {str(cell): value for cell, value in typed.items()}))
    found = {address: evaluation.value(cell) for address, cell in cells.items()}
    return {address: str(value) if isinstance(value, ErrorValue) else value for address, value in found.items()}


def formulas(lifted):
    """Each node as one line, such as `fund[t] = t == 0: start | fund[t-1] * 2`."""
    return [
        f"{name}{'[' + ', '.join(node.over) + ']' if node.over else ''} = "
        + " | ".join((f"{case.when.text}: " if case.when else "") + case.formula.text for case in node.cases)
        for name, node in lifted.model.nodes.items()
    ]
