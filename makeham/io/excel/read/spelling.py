"""A formula's tree back to the text that Excel shows."""

import re

from makeham.io.excel.read import syntax
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW, Cell, column_letters, quoted_sheet
from makeham.io.excel.read.parser import BINDING, PERCENT, SIGN
from makeham.io.excel.read.syntax import Edge, Expression

_ALL_ROWS = Edge(1, True), Edge(MAX_ROW, True)
_ALL_COLUMNS = Edge(1, True), Edge(MAX_COLUMN, True)


def spell(tree: Expression, cell: Cell, floor: int = 0) -> str:
    """The formula in A1 notation as it reads in `cell`, without the `=`."""
    match tree:
        case syntax.Binary(",", left, right):
            return f"({spell(left, cell)},{spell(right, cell)})"
        case syntax.Binary(operator, left, right):
            binding = BINDING[operator]
            text = spell(left, cell, binding) + operator + spell(right, cell, binding + 1)
        case syntax.Unary("%", operand):
            binding, text = PERCENT, spell(operand, cell, PERCENT) + "%"
        case syntax.Unary(operator, operand):
            binding, text = SIGN, operator + spell(operand, cell, SIGN)
        case _:
            return _operand(tree, cell)
    return f"({text})" if binding < floor else text


def _operand(tree: Expression, cell: Cell) -> str:
    match tree:
        case syntax.Reference():
            return _place(tree.sheet, tree.last_sheet, tree.book) + _area(tree, cell)
        case syntax.Call(name, args):
            return f"{name}({','.join(spell(arg, cell) for arg in args)})"
        case syntax.Invocation(callee, args):
            head = spell(callee, cell)
            head = head if isinstance(callee, syntax.Call | syntax.Invocation) else f"({head})"
            return f"{head}({','.join(spell(arg, cell) for arg in args)})"
        case syntax.Number(value):
            return repr(value).removesuffix(".0").upper()
        case syntax.Text(value):
            return '"' + value.replace('"', '""') + '"'
        case syntax.Boolean(value):
            return "TRUE" if value else "FALSE"
        case syntax.Error(text) | syntax.Unreadable(text):
            return text
        case syntax.Name(name, sheet, book):
            return _place(sheet, None, book) + name
        case syntax.ArrayConstant(rows):
            return "{" + ";".join(",".join(spell(item, cell) for item in row) for row in rows) + "}"
        case syntax.TableReference():
            return _place(None, None, tree.book) + _table(tree)
    return ""


def _place(sheet: str | None, last_sheet: str | None, book: str | None) -> str:
    sheets = [name for name in (sheet, last_sheet) if name]
    text = (f"[{book}]" if book else "") + ":".join(sheets)
    if any(quoted_sheet(name) != name for name in sheets):
        text = "'" + text.replace("'", "''") + "'"
    return text and text + "!"


def _area(reference: syntax.Reference, cell: Cell) -> str:
    rows = ["$" * edge.fixed + str(edge.at(cell[0], MAX_ROW)) for edge in (reference.top, reference.bottom)]
    columns = [
        "$" * edge.fixed + column_letters(edge.at(cell[1], MAX_COLUMN)) for edge in (reference.left, reference.right)
    ]
    if (reference.top, reference.bottom) == _ALL_ROWS:
        return ":".join(columns)
    if (reference.left, reference.right) == _ALL_COLUMNS:
        return ":".join(rows)
    return columns[0] + rows[0] + ("" if reference.is_cell else f":{columns[1]}{rows[1]}")


def _table(reference: syntax.TableReference) -> str:
    names = dict.fromkeys(name for name in (reference.first_column, reference.last_column) if name)
    columns = ":".join("[" + re.sub(r"([\[\]#'@])", r"'\1", name) + "]" for name in names)
    items = [f"[#{part.title()}]" for part in reference.parts] + ([columns] if columns else [])
    single = len(reference.parts) + len(names) == 1
    return (reference.table or "") + (items[0] if single else f"[{','.join(items)}]")
