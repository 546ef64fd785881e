"""How Excel's functions take arrays, and what to give them where Excel has no such array."""

from __future__ import annotations

from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Literal, Number, Ref, Slice, joined, map_children
from makeham.formulas.values import VALUE, ErrorValue
from makeham.graph.model import Model
from makeham.io.excel.write.formulas.arrays import Arrays, is_array, is_written_out, parameters
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.intervals import is_whole
from makeham.io.excel.write.formulas.trees import BLANK, ONE, OUTSIDE, ZERO, call, case, total
from makeham.io.excel.write.placement import Layout

# The order of the cells means nothing to these, and they take any number of ranges.
POOLED = frozenset(
    "sum prod mean min max count counta all any median sumsq var var_s varp var_p stdev stdev_s stdevp stdev_p "  # noqa: SIM905
    "geomean harmean avedev devsq".split()
)
EITHER_WAY = POOLED | {"percentile", "percentile_inc", "quartile", "small", "large", "countblank", "rank", "rank_eq"}
# These refuse an array that is not cells of a sheet.
NEED_CELLS = frozenset(
    "sumif sumifs countif countifs averageif averageifs maxifs minifs countblank rank rank_eq rank_avg subtotal "  # noqa: SIM905
    "window aggregate daverage dcount dcounta dget dmax dmin dproduct dstdev dstdevp dsum dvar dvarp".split()
)
# These pair the cells of their arguments, so all may be turned round together.
ALIGNED = frozenset(
    "sumproduct sumif sumifs countif countifs averageif averageifs correl covar slope intercept rsq xnpv xirr".split()  # noqa: SIM905
)

_NOT_ONE_VALUE = Literal(ErrorValue(VALUE, "an array stands where one value is needed"))


def plain_slice(tree: Expr) -> tuple[Ref, bool, bool] | None:
    """A slice, whether it is transposed, and whether its labels are meant and not its cells."""
    match tree:
        case Ref() if tree.is_sliced:
            return tree, False, False
        case Call("transpose", (inner,)) if found := plain_slice(inner):
            return found[0], not found[1], found[2]
        case Call("#labels", (Ref() as ref,)):
            return ref, False, True
    return None


def is_flipped(tree: Expr, layout: Layout) -> bool:
    """Whether the cells of a plain slice lie the other way round from its array."""
    found = plain_slice(tree)
    assert found is not None
    ref, is_transposed, _ = found
    axis = next(axis for axis, index in enumerate(ref.indices) if isinstance(index, Slice))
    placement = layout.placements.get(ref.name)
    return placement is not None and placement.runs_down(axis) == is_transposed


def is_range(ref: Ref, layout: Layout) -> bool:
    """Whether the cells of a slice lie together, in rows and columns that are the slice's own."""
    placement = layout.placements[ref.name]
    steps = [step for step, index in zip(placement.steps, ref.indices, strict=True) if isinstance(index, Slice)]
    return len(set(steps)) == len(steps) and all(sum(step) == 1 for step in steps)


def as_one_value(tree: Expr, model: Model) -> Expr:
    """Excel would show the first cell of an array, where the model has an error."""
    if not is_array(tree):
        return tree
    shape = Arrays(model).shape(tree)
    if shape == (ONE, ONE):
        return tree
    return case(
        joined("and", (Binary("==", size, ONE) for size in shape)), call("#index", tree, ONE, ONE), _NOT_ONE_VALUE
    )


def without_windows(tree: Expr, facts: Facts, owner: str) -> Expr:
    """A window of one cell as a lookup, and one into the owner's own recursion as a slice, which can be limited."""
    tree = map_children(tree, lambda child: without_windows(child, facts, owner))
    if not (isinstance(tree, Call) and tree.function == "window"):
        return tree
    array, row, column, height, width = tree.arguments
    if height == width == ONE:
        return _where_positive([row, column], call("index", array, row, column))
    row, column, height, width = (part if is_whole(part, facts) else call("trunc", part) for part in tree.arguments[1:])
    found = plain_slice(array)
    if found is None or not facts.in_loop(owner, found[0].name):
        return call("window", array, row, column, height, width)
    if found[1]:
        return call("transpose", Arrays(facts.model).window(found[0], (column, row), (width, height)))
    return Arrays(facts.model).window(found[0], (row, column), (height, width))


def _where_positive(numbers: list[Expr], tree: Expr) -> Expr:
    """INDEX takes 0 for a whole row or column."""
    tests = [Binary(">=", n, ONE) for n in dict.fromkeys(numbers) if not (isinstance(n, Number) and n.value >= 1)]
    return call("if", tests[0] if len(tests) == 1 else call("all", *tests), tree, OUTSIDE) if tests else tree


def window_as_range(tree: Call, facts: Facts, layout: Layout) -> Expr:
    """Excel has no function for part of a range, but can name its corners."""
    array, row, column, height, width = tree.arguments
    if plain_slice(array) and is_flipped(array, layout):
        return call("transpose", call("window", call("transpose", array), column, row, width, height))
    last = (total(facts.model.dimensions, start, size, less=ONE) for start, size in ((row, height), (column, width)))
    corners = call("#between", call("#index", array, row, column), call("#index", array, *last))
    return _where_positive([row, column, height, width], corners)


def pooled_pieces(tree: Call) -> Call:
    """`sum([a; b[..]])` as `sum(a, b[..])`, which needs no cells to gather them in."""
    if tree.function not in POOLED and tree.function != "npv":
        return tree
    pieces = [
        piece
        for argument, kind in zip(tree.arguments, parameters(tree), strict=True)
        for piece in (_pieces(argument, tree.function == "npv") if kind == "a" else [argument])
    ]
    return Call(tree.function, tuple(pieces)) if len(pieces) <= 200 and pieces != [*tree.arguments] else tree


def _pieces(tree: Expr, keeps_order: bool) -> list[Expr]:
    if isinstance(tree, Call) and tree.function == "transpose" and isinstance(inner := tree.arguments[0], ArrayOf):
        is_line = len(inner.rows) == 1 or all(len(row) == 1 for row in inner.rows)
        tree = inner if not keeps_order or (is_line and not any(is_array(p) for r in inner.rows for p in r)) else tree
    if not isinstance(tree, ArrayOf) or is_written_out(tree):
        return [tree]
    pieces = [piece for row in tree.rows for piece in row]
    # Typed as an argument, text or a boolean counts, though in an array it does not.
    if not all(is_array(piece) or isinstance(piece, Ref | Number) or piece == BLANK for piece in pieces):
        return [tree]
    is_in_order = all(len(row) == 1 or all(_is_one_row(piece) for piece in row) for row in tree.rows)
    if keeps_order and not is_in_order:
        return [tree]
    filled = [piece for piece in pieces if piece != BLANK and getattr(piece, "function", "") != "blanks"]
    return [inner for piece in filled for inner in _pieces(piece, keeps_order)] or [call("blanks", ONE, ONE)]


def _is_one_row(tree: Expr) -> bool:
    found = plain_slice(tree)
    return not is_array(tree) or bool(found and found[1] and sum(isinstance(i, Slice) for i in found[0].indices) == 1)


def respelt(tree: Call, facts: Facts) -> Expr | None:
    """The call with an empty cell in place of each array that has no cells, if it has any arrays."""
    tree, arrays = pooled_pieces(tree), Arrays(facts.model)
    tests = [
        arrays.emptiness(argument) if kind == "a" else None
        for argument, kind in zip(tree.arguments, parameters(tree), strict=True)
    ]
    if "a" not in parameters(tree) or tree.function == "transpose":
        return None
    if tree.function in POOLED or tree.function == "npv" or not any(tests):
        given = (case(test, BLANK, part) if test else part for test, part in zip(tests, tree.arguments, strict=True))
        return call(f"#{tree.function}", *given)
    # Otherwise the result for no cells is a constant, unless it rests on the other arguments.
    is_empty = joined("or", dict.fromkeys(test for test in tests if test))
    if tree.function in ("rows", "columns"):
        size = arrays.shape(tree.arguments[0])[tree.function == "columns"]
        return case(is_empty, size, call(f"#{tree.function}", *tree.arguments))
    return case(is_empty, _OF_NOTHING.get(tree.function, _no_result(tree)), call(f"#{tree.function}", *tree.arguments))


_OF_NOTHING = dict.fromkeys(("sumproduct", "sumif", "sumifs", "countif", "countifs", "countblank"), ZERO)


def _no_result(tree: Call) -> Expr:
    code = {"index": "#REF!", "averageif": "#DIV/0!", "averageifs": "#DIV/0!"}.get(tree.function)
    is_lookup = tree.function in ("match", "lookup", "vlookup", "hlookup")
    return Literal(ErrorValue(code or ("#N/A" if is_lookup else "#NUM!"), "an array has no cells"))
