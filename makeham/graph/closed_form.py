"""One cell as a single formula in the inputs, or in chosen nodes."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import reduce

from makeham.formulas.errors import LimitError, ModelError
from makeham.formulas.functions import find_function
from makeham.formulas.printer import to_formula
from makeham.formulas.simplifying import simplified
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    Draw,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    constant,
    free_names,
    map_children,
    references,
    substitute,
    walk,
)
from makeham.formulas.values import REF, ErrorValue, Failure, Value, to_boolean
from makeham.graph.cells import Cell, find_cell
from makeham.graph.dependencies import components, upstream
from makeham.graph.dimensions import Dimension
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED
from makeham.graph.kinds import BLANK, BOOLEAN, NUMBER, KindInference

MAX_SIZE = 2_000
_MAX_NESTING = 400
_WRITTEN_OUT_TERMS = 12
_ZERO, _ONE, _OUTSIDE = Number(0.0), Number(1.0), Literal(ErrorValue(REF))


@dataclass(frozen=True)
class ClosedForm:
    """It is valid while the quantities `fixed` keep their present values, since they choose which cells are read.

    `kept` names the nodes that stand in it: those asked for, and those that make random draws.
    """

    cell: Cell
    tree: Expr
    fixed: tuple[str, ...] = ()
    kept: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return to_formula(self.tree)


def closed_form(
    evaluation: Evaluation, cell: Cell, keep: Collection[str] = (), max_size: int = MAX_SIZE, simplify: bool = False
) -> ClosedForm:
    """`max_size` limits its names, numbers and operations. Nothing is reordered or cancelled, unless to `simplify`."""
    model, cell = evaluation.model, find_cell(evaluation.model, *cell)
    if evaluation.value(cell) is UNDEFINED:
        raise ModelError(f"{cell} is not defined")
    expansion = _Expansion(evaluation, {model[name].name for name in keep}, max_size)
    try:
        tree = expansion.of_cell(cell)
    except (_TooLarge, RecursionError):
        raise LimitError(expansion.advice(cell)) from None
    kept = dict.fromkeys(ref.name for ref in references(tree) if ref.name in model.nodes)
    return ClosedForm(cell, simplified(tree) if simplify else tree, tuple(expansion.fixed), tuple(kept))


class _TooLarge(Exception):
    pass


class _Expansion:
    def __init__(self, evaluation: Evaluation, keep: set[str], max_size: int) -> None:
        self._evaluation, self._model, self._max_size = evaluation, evaluation.model, max_size
        nodes, graph = self._model.nodes, evaluation.graph
        random = {name for name, node in nodes.items() if any(isinstance(p, Draw) for p in walk(node.expression))}
        self._leaves = keep | random | set(self._model.inputs)
        groups = components(graph, nodes.keys() - self._leaves) if nodes.keys() - self._leaves else []
        recursive = [name for group in groups for name in group if len(group) > 1 or graph.has_edge(name, name)]
        # These can be expanded only at known labels.
        self._stepwise = upstream(graph.reverse(copy=False), recursive, self._leaves)
        self._kinds = KindInference(self._model, graph)
        self._path: dict[Ref, None] = {}
        self._steps = 0
        self.fixed: dict[str, None] = {}

    def advice(self, cell: Cell) -> str:
        graph = self._evaluation.graph
        nearest = [name for name in graph.predecessors(cell.name) if name not in self._leaves]
        hint = f"keep some nodes as they are, with {' '.join(f'--keep {name}' for name in nearest[:4])}, or " * bool(
            nearest
        )
        limit = f"{_MAX_NESTING} cells deep" if len(self._path) > _MAX_NESTING else f"{self._max_size:,} terms"
        return f"the formula for {cell} is over {limit}: {hint}raise --max-size"

    def of_cell(self, cell: Cell) -> Expr:
        ref = Ref(cell.name, tuple(map(constant, cell.labels)))
        tree = self._definition(ref) if cell.name in self._model.nodes else ref
        if sum(1 for _ in walk(tree)) > self._max_size:
            raise _TooLarge
        return tree

    def _expanded(self, tree: Expr) -> Expr:
        # Index arithmetic and settled conditions take steps but leave nothing, so the exact size is counted last.
        self._steps += 1
        if self._steps > 10 * self._max_size + 1000 or len(self._path) > _MAX_NESTING:
            raise _TooLarge
        if isinstance(tree, Number | Literal | Name):
            return tree
        if _is_constant(tree):
            value = self._evaluation.at(tree, {})
            if isinstance(value, bool | str) or (type(value) is float and value % 1 == 0 and abs(value) < 1e9):
                return constant(value)
        match tree:
            case Ref():
                return self._reference(tree)
            case Call("if", (condition, *branches)):
                test = self._expanded(condition)
                if isinstance(test, Literal | Number) and (truth := _truth(test)) is not None:
                    return self._expanded([*branches, Literal(False)][0 if truth else 1])
                return Call("if", (test, *map(self._expanded, branches)))
            case Binary("and" | "or" as operator, left, right):
                first = self._expanded(left)
                if first == Literal(operator == "or"):
                    return first
                second = self._expanded(right)
                is_idle = first == Literal(operator == "and") and self._kinds_of(second) <= BOOLEAN
                return second if is_idle else Binary(operator, first, second)
            case Call(name, arguments) if (function := find_function(name)) is not None:
                return Call(name, tuple(map(self._argument, arguments, function.kinds(len(arguments)) or "")))
            case Reduce():
                return self._reduction(tree)
        return self._tidied(map_children(tree, self._expanded))

    def _kinds_of(self, tree: Expr) -> frozenset[str]:
        return self._kinds.of(tree, dict.fromkeys(free_names(tree), NUMBER))

    def _tidied(self, tree: Expr) -> Expr:
        """Without the zeros and ones that empty sums and products leave."""
        match tree:
            case (
                Binary("+" | "-", rest, Number(0))
                | Binary("+", Number(0), rest)
                | Binary("*" | "/", rest, Number(1))
                | Binary("*", Number(1), rest)
            ) if self._kinds_of(rest) <= NUMBER:
                return rest
        return tree

    def _argument(self, tree: Expr, kind: str) -> Expr:
        """An aggregate passes over text and booleans in a cell, though not in a value."""
        expanded = self._expanded(tree)
        is_changed = kind == "a" and isinstance(tree, Ref) and not isinstance(expanded, Ref | ArrayOf)
        return ArrayOf(((expanded,),)) if is_changed and not self._kinds_of(expanded) <= NUMBER else expanded

    def _reference(self, tree: Ref) -> Expr:
        if tree.name in self._leaves:
            return map_children(tree, self._expanded)
        if tree.is_sliced:
            return self._array(tree)
        if tree.name not in self._stepwise and not all(map(_is_constant, tree.indices)):
            return self._definition(tree)
        if free_names(tree):
            return map_children(tree, self._expanded)
        labels = [self._known(index) for index in tree.indices]
        grid = self._evaluation.grid(tree.name)
        cell = None if any(isinstance(label, ErrorValue) for label in labels) else grid.locate(labels)
        if cell is None:
            return _OUTSIDE
        return self._definition(Ref(tree.name, tuple(map(constant, grid.labels(cell)))))

    def _known(self, tree: Expr) -> Value:
        self.fixed |= dict.fromkeys(ref.name for ref in references(tree))
        return self._evaluation.at(tree, {})

    def _definition(self, ref: Ref) -> Expr:
        if ref in self._path:
            raise ModelError(
                f"{to_formula(ref)} rests on itself, so it has no closed form; keep it with --keep {ref.name}"
            )
        node = self._model.nodes[ref.name]
        tree, where = node.expression, node.where
        # The cell asked for is known to be defined. A `where` on a reduction's labels alone would be clutter.
        if where and self._path and (not free_names(ref) or any(references(where.tree))):
            tree = Call("if", (where.tree, tree, _OUTSIDE))
        self._path[ref] = None
        tree = self._expanded(substitute(tree, dict(zip(node.over, ref.indices, strict=True))))
        self._path.popitem()
        # A formula that ends in a blank gives 0.
        kinds = self._kinds_of(tree)
        if kinds & BLANK and tree != Literal(None):
            is_numeric = kinds <= NUMBER | BLANK
            return Binary("+", tree, _ZERO) if is_numeric else Call("if", (Call("isblank", (tree,)), _ZERO, tree))
        return tree

    def _array(self, tree: Ref) -> Expr:
        if free_names(tree):
            return map_children(tree, self._expanded)
        axes = self._model.axes(self._model[tree.name].over)
        runs = [
            (place, self._run(index, axes[place]))
            for place, index in enumerate(tree.indices)
            if isinstance(index, Slice)
        ]
        (down, rows), (across, columns) = runs[0], runs[1] if len(runs) > 1 else (-1, [_ZERO])
        if not rows or not columns:
            return Call("blanks", (Number(float(len(rows))), Number(float(len(columns)))))

        def cell(row: Expr, column: Expr) -> Expr:
            indices = (row if p == down else column if p == across else i for p, i in enumerate(tree.indices))
            return self._expanded(Ref(tree.name, tuple(indices)))

        return ArrayOf(tuple(tuple(cell(row, column) for column in columns) for row in rows))

    def _run(self, index: Slice, dimension: Dimension) -> list[Expr]:
        ends = [
            dimension.value(n) if end is None else self._known(end) for end, n in ((index.low, 0), (index.high, -1))
        ]
        if dimension.start is not None and type(ends[0]) is type(ends[1]) is float and ends[0] > ends[1]:
            return []
        first, last = map(dimension.position, ends)
        return [_OUTSIDE] if first is None or last is None else list(map(constant, dimension.values[first : last + 1]))

    def _reduction(self, tree: Reduce) -> Expr:
        """It stays a reduction, unless it is short or its terms run through a recursion."""
        loop = tree.loops[0]
        if not any(map(free_names, loop.bounds)):
            is_forced = not free_names(tree) and any(self._needs_labels(ref) for ref in references(tree))
            is_fixed = tree.function in ("sum", "prod") and all(map(_is_constant, loop.bounds))
            if is_forced or (is_fixed and len(self._values(loop)) <= _WRITTEN_OUT_TERMS):
                return self._written_out(tree)
        return map_children(tree, self._expanded)

    def _needs_labels(self, ref: Ref) -> bool:
        is_open = ref.name not in self._leaves and bool(free_names(ref))
        return is_open and (ref.name in self._stepwise or ref.is_sliced)

    def _values(self, loop: Loop) -> Collection[float | str]:
        if loop.dimension is not None:
            return self._model.dimensions[loop.dimension].values
        low, high = map(self._known, loop.bounds)
        if type(low) is not float or type(high) is not float or low % 1 or high % 1:
            raise ModelError(
                f"the bounds of {to_formula(loop.bounds[0])}..{to_formula(loop.bounds[1])} are not whole numbers"
            )
        return range(int(low), int(high) + 1)

    def _terms(self, tree: Reduce) -> Iterator[tuple[Expr, Expr]]:
        """Each term and its condition. An inner loop whose bounds are not known stays a reduction."""
        loop, *inner = tree.loops
        for value in self._values(loop):
            rest = substitute(replace(tree, loops=tuple(inner), arguments=()), {loop.variable: constant(value)})
            assert isinstance(rest, Reduce)
            if not inner:
                yield rest.body, rest.condition or Literal(True)
            elif tree.function in ("sum", "prod"):
                yield rest, Literal(True)
            else:
                yield from self._terms(rest)

    def _written_out(self, tree: Reduce) -> Expr:
        is_arithmetic = tree.function in ("sum", "prod")
        neutral: Expr = Literal(None) if not is_arithmetic else _ZERO if tree.function == "sum" else _ONE
        terms = [self._expanded(Call("if", (condition, body, neutral))) for body, condition in self._terms(tree)]
        if is_arithmetic and all(self._kinds_of(term) <= NUMBER for term in terms):
            operator = "+" if tree.function == "sum" else "*"
            return reduce(lambda left, right: self._tidied(Binary(operator, left, right)), [neutral, *terms])
        # One term that is an array gives a reduction all its cells, and blanks among them are passed over.
        column = ArrayOf(tuple((term,) for term in terms or [Literal(None)]))
        arguments = tuple(map(self._expanded, tree.arguments))
        return Reduce(tree.function, column, (Loop("_", None, _ONE, _ONE),), None, arguments)


def _is_constant(tree: Expr) -> bool:
    return not any(isinstance(part, Ref | Draw | Slice | ArrayOf) for part in walk(tree)) and not free_names(tree)


def _truth(test: Literal | Number) -> bool | None:
    try:
        return to_boolean(test.value)
    except Failure:
        return None
