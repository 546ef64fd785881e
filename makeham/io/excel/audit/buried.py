"""Assumptions typed inside formulas, where nobody will think to change them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from makeham.formulas.phrases import counted
from makeham.formulas.values import to_text
from makeham.io.excel.audit.findings import Finding, Location, clipped
from makeham.io.excel.audit.survey import Block, Survey, word_of
from makeham.io.excel.read import syntax
from makeham.io.excel.read.syntax import Binary, Call, Expression, Number, Unary

# Arithmetic and the calendar, in any position.
_PLAIN = frozenset({0, 0.5, 1, 2, 12})
# Changes of unit, as a factor or a divisor.
_SCALES = frozenset({4, 7, 24, 52, 60, 360, 365, 365.25, 366, 3600, 100, 1e3, 1e4, 1e6, 1e9})
# The first argument, from 0, of those that say where or how and not how much.
_STRUCTURAL_FROM = {
    **dict.fromkeys(("ADDRESS", "TIME", "SUBTOTAL", "AGGREGATE", "CHAR", "SEQUENCE"), 0),
    **dict.fromkeys(("INDEX", "OFFSET", "ROUND", "ROUNDUP", "ROUNDDOWN", "TRUNC", "LEFT", "RIGHT", "MID"), 1),
    **dict.fromkeys(("DATE", "LARGE", "SMALL", "QUARTILE", "WEEKDAY", "REPLACE", "REPT", "TAKE", "DROP"), 1),
    **dict.fromkeys(("VLOOKUP", "HLOOKUP", "MATCH", "XMATCH", "YEARFRAC", "FIND", "SEARCH"), 2),
    "XLOOKUP": 4,
}
_TOLERANCE = 1e-5


Role = tuple[object, int, float]


class _Operand(NamedTuple):
    tree: Expression
    parent: Expression | None
    place: int


def _is_structural(parent: Expression | None, place: int) -> bool:
    return isinstance(parent, Call) and place >= _STRUCTURAL_FROM.get(parent.name, place + 1)


def _literal(tree: Expression) -> float | None:
    match tree:
        case Number(value):
            return value
        case Unary(operator, operand) if (size := _literal(operand)) is not None:
            return size / 100 if operator == "%" else size
        case Binary("^", Number(10), Number(power)) if power < 300:
            return 10**power
    return None


def _is_plain(value: float, parent: Expression | None, place: int) -> bool:
    match parent:
        case Binary("*" | "/"):
            return value in _PLAIN or value in _SCALES
        case Binary("<" | "<=" | ">" | ">=") if value <= _TOLERANCE:
            return True
        case Call() if _is_structural(parent, place):
            return value.is_integer()
    return value in _PLAIN


def _operands(tree: Expression, parent: Expression | None = None, place: int = 0) -> Iterator[_Operand]:
    """The leaves of a formula. Arithmetic inside a structural argument is structural too."""
    items = [item for row in tree.rows for item in row] if isinstance(tree, syntax.ArrayConstant) else None
    children = items or syntax.children(tree)
    if not children or _literal(tree) is not None:
        yield _Operand(tree, parent, place)
        return
    inherits = _is_structural(parent, place) and not isinstance(tree, Call)
    for position, child in enumerate(children):
        yield from _operands(child, parent, place) if inherits else _operands(child, tree, position)


def _role(operand: _Operand, value: float) -> Role:
    is_symmetric = isinstance(operand.parent, Binary) and operand.parent.operator in "+*"
    return operand.parent and word_of(operand.parent), 0 if is_symmetric else operand.place, value


def _inputs_by_role(survey: Survey) -> dict[Role, Location]:
    """The input cells that formulas hold fixed, by what is done with them and their values."""
    inputs: dict[Role, Location] = {}
    for block in survey.blocks:
        for operand in _operands(block.formula.tree):
            reference = operand.tree
            if isinstance(reference, syntax.Name):
                name = survey.workbook.defined_name(reference.name, reference.sheet or block.sheet.name)
                reference = name.tree if name else reference
            if (
                isinstance(reference, syntax.Reference)
                and reference.is_cell
                and reference.top.fixed
                and reference.left.fixed
            ):
                sheet, area = survey.target(block.sheet, reference), reference.area(block.area.corner)
                value = sheet.values.get(area.corner) if sheet and survey.is_typed(sheet, area.corner) else None
                if (
                    sheet
                    and type(value) is float
                    and value not in (0, 1)
                    and word_of(operand.parent or reference) != "="
                ):
                    inputs.setdefault(_role(operand, value), Location(sheet.name, area))
    return inputs


def _assumptions(tree: Expression, inputs: dict[Role, Location]) -> dict[float, Location | None]:
    """Even a plain number counts if other formulas take that number, in that role, from an input cell."""
    found: dict[float, Location | None] = {}
    for operand in _operands(tree):
        if (value := _literal(operand.tree)) is not None:
            twin = inputs.get(_role(operand, value))
            if twin or not _is_plain(value, operand.parent, operand.place):
                found[value] = found.get(value) or twin
    return found


def _reads_nothing(tree: Expression) -> bool:
    return not any(
        isinstance(part, syntax.Reference | syntax.Name | syntax.TableReference) for part in syntax.walk(tree)
    )


def _finding(blocks: list[Block], numbers: tuple[float, ...], twin: Location | None) -> Finding:
    cells, example = sum(block.area.size for block in blocks), clipped(blocks[0].formula.text(blocks[0].area.corner))
    typed = clipped(", ".join(map(to_text, numbers))) or "data"
    message = f"{typed} typed into {counted(cells, 'formula')}, as in {example}"
    message += f"; the input {twin} holds the same number" if twin else ""
    is_rate = any(not number.is_integer() for number in numbers)
    locations = tuple(Location(block.sheet.name, block.area) for block in blocks)
    return Finding("buried_assumption", "warning" if is_rate or twin else "note", locations, message, cells)


def buried_assumptions(survey: Survey) -> Iterator[Finding]:
    """One finding for each set of numbers, wherever it is used, and one for all formulas of numbers alone."""
    inputs = _inputs_by_role(survey)
    users: dict[tuple[tuple[float, ...], Location | None], list[Block]] = defaultdict(list)
    for block in survey.blocks:
        if found := _assumptions(block.formula.tree, inputs):
            twin = next(filter(None, found.values()), None)
            users[((), None) if _reads_nothing(block.formula.tree) else (tuple(sorted(found)), twin)].append(block)
    return (_finding(blocks, *key) for key, blocks in users.items())
