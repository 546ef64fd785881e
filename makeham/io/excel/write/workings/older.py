"""Functions that came after Excel 2016, in terms of those that it has."""

from __future__ import annotations

from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Literal, Number, Ref, Unary, joined, map_children
from makeham.graph.model import Model
from makeham.io.excel.write.formulas.arrays import Arrays, is_array
from makeham.io.excel.write.formulas.trees import BLANK, ONE, ZERO, call

_MOST_JOINED = 100


def for_excel_2016(tree: Expr, model: Model) -> Expr:
    tree = map_children(tree, lambda child: for_excel_2016(child, model))
    return _rewritten(tree, Arrays(model)) or tree if isinstance(tree, Call) else tree


def _rewritten(tree: Call, arrays: Arrays) -> Expr | None:
    match tree.function, tree.arguments:
        case "vstack", pieces:
            return ArrayOf(tuple((piece,) for piece in pieces)) if _all_alike(arrays, pieces, 1) else None
        case "hstack", pieces:
            return ArrayOf((pieces,)) if _all_alike(arrays, pieces, 0) else None
        case "concat", pieces:
            cells = _cells(arrays, pieces)
            return call("concatenate", *cells) if cells else None
        case "textjoin", (separator, Literal(bool(skips)), *pieces) if not is_array(separator):
            cells = _cells(arrays, tuple(pieces))
            return _text_join(separator, skips, cells) if cells else None
        case "xmatch", (wanted, keys, *modes):
            return _position(wanted, keys, modes)
        case "xlookup", (wanted, keys, results, *rest) if ONE in arrays.shape(results):
            return _lookup(_position(wanted, keys, rest[1:]), results, rest[0] if rest else BLANK)
        case "maxifs" | "minifs", (values, *tests):
            return _extreme(tree.function[:3], values, tests)
    return None


def _all_alike(arrays: Arrays, pieces: tuple[Expr, ...], axis: int) -> bool:
    return len({arrays.shape(piece)[axis] for piece in pieces}) == 1


def _cells(arrays: Arrays, pieces: tuple[Expr, ...]) -> list[Expr] | None:
    cells = []
    for piece in pieces:
        height, width = arrays.shape(piece)
        if not (isinstance(height, Number) and isinstance(width, Number)) or height.value * width.value > _MOST_JOINED:
            return None
        places = [(row + 1.0, column + 1.0) for row in range(int(height.value)) for column in range(int(width.value))]
        cells += [arrays.cell(piece, *map(Number, place)) if is_array(piece) else piece for place in places]
    return cells if 0 < len(cells) <= _MOST_JOINED else None


def _text_join(separator: Expr, skips: bool, cells: list[Expr]) -> Expr:
    empty = Literal("")
    parts: list[Expr] = [Binary("&", separator, cell) for cell in cells]
    if skips:
        parts = [call("if", Binary("==", cell, empty), empty, part) for cell, part in zip(cells, parts, strict=True)]
    return call("mid", joined("&", parts), Binary("+", call("len", separator), ONE), Number(32767.0))


def _position(wanted: Expr, keys: Expr, modes: list[Expr]) -> Expr | None:
    mode, direction = (*modes, BLANK, BLANK)[:2]
    if direction not in (BLANK, ONE) or is_array(wanted):
        return None
    if mode == Number(2.0):
        return call("match", wanted, keys, ZERO)
    if mode in (BLANK, ZERO):
        # MATCH alone would take * and ? for wildcards.
        return call(
            "if",
            call("istext", wanted),
            call("match", _literally(wanted), keys, ZERO),
            call("match", wanted, keys, ZERO),
        )
    if mode not in (ONE, Number(-1.0), Unary("-", ONE)):
        return None
    on_side = Binary("*", call("isnumber", keys), Binary(">=" if mode == ONE else "<=", keys, wanted))
    nearest = call("small" if mode == ONE else "large", call("if", on_side, keys, Literal("")), ONE)
    return call("match", call("iferror", nearest, wanted), keys, ZERO)


def _literally(text: Expr) -> Expr:
    for mark in "~*?":
        text = call("substitute", text, Literal(mark), Literal(f"~{mark}"))
    return text


def _lookup(position: Expr | None, results: Expr, otherwise: Expr) -> Expr | None:
    if position is None or is_array(otherwise):
        return None
    found = call("index", results, position)
    return found if otherwise == BLANK else call("if", call("isna", position), otherwise, found)


def _extreme(function: str, values: Expr, tests: list[Expr]) -> Expr | None:
    """Only criteria that are plain values: text may hold an operator or a wildcard."""
    pairs = list(zip(tests[::2], tests[1::2], strict=True))
    if not all(isinstance(wanted, Number) or _is_plain_text(wanted) for _, wanted in pairs):
        return None
    meets = joined("*", [call("isnumber", values), *(Binary("==", cells, wanted) for cells, wanted in pairs)])
    return call(function, call("if", meets, values, Literal(""))) if isinstance(values, Ref) else None


def _is_plain_text(tree: Expr) -> bool:
    return isinstance(tree, Literal) and isinstance(tree.value, str) and tree.value.replace(" ", "").isalpha()
