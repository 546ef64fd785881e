"""Shorter ways to write a call that mean exactly the same."""

from makeham.formulas.tree import ArrayOf, Call, Expr, Literal, Name, Number, Ref, Slice

# These take any number of ranges, heed neither their shape nor their blanks, and pass over their text.
_AGGREGATES = {
    "sum",
    "prod",
    "mean",
    "min",
    "max",
    "count",
    "median",
    "sumsq",
    "stdev",
    "stdev_s",
    "stdev_p",
    "all",
    "any",
}

# Turning all of these arguments from rows to columns changes nothing.
_ANY_WAY_ROUND: dict[str, slice] = {
    **dict.fromkeys(("sumproduct", "correl", "slope", "intercept", "counta", "countblank"), slice(None)),
    **dict.fromkeys(("match", "xmatch"), slice(1, 2)),
    **dict.fromkeys(("irr", "large", "small", "countif", "percentile", "percentile_inc", "quartile"), slice(0, 1)),
    **dict.fromkeys(("npv", "xnpv", "lookup"), slice(1, None)),
    **dict.fromkeys(("sumif", "averageif", "countifs"), slice(0, None, 2)),
}


def tidied(call: Call) -> Expr:
    name, args = call.function, list(call.arguments)
    if name in _AGGREGATES:
        return Call(name, tuple(part for arg in args for part in _members(arg)) or (ArrayOf(((Literal(None),),)),))
    if name == "transpose" and (column := _as_column(args[0])):
        return column
    if name == "index":
        return _indexed(args)
    if name in _ANY_WAY_ROUND and all(columns := [_as_column(arg) for arg in args[_ANY_WAY_ROUND[name]]]):
        args[_ANY_WAY_ROUND[name]] = [column for column in columns if column]
    return Call(name, tuple(args))


def _as_column(tree: Expr) -> Expr | None:
    """The column that a row is the transpose of."""
    match tree:
        case Call("transpose", [Ref() as cells]) if _slices(cells) == 1:
            return cells
    return None


def _slices(tree: Expr) -> int:
    return sum(isinstance(index, Slice) for index in tree.indices) if isinstance(tree, Ref) else 0


def _members(tree: Expr) -> list[Expr]:
    if not isinstance(tree, ArrayOf):
        return [_as_column(tree) or tree]
    members: list[Expr] = []
    for piece in (piece for row in tree.rows for piece in row):
        match piece:
            case Literal(None | str()) | Call("blanks"):
                pass
            case Ref() | ArrayOf() | Call("transpose") | Number() | Name():
                members += _members(piece)
            case _:
                members.append(ArrayOf(((piece,),)))
    return members


def _indexed(args: list[Expr]) -> Expr:
    match args:
        case [row, Literal(None) | Number(1.0), place] | [row, place] if column := _as_column(row):
            return Call("index", (column, place))
    return Call("index", tuple(args))
