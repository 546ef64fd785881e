"""One written formula to a bound tree: names are looked up, user functions expanded and draws numbered."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from makeham.formulas.errors import LimitError, Problem, Span, suggestion
from makeham.formulas.functions import all_functions, find_function, for_excel
from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.tree import (
    MAX_DEPTH,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Loop,
    Name,
    Reduce,
    Ref,
    Slice,
    depth,
    fresh_name,
    map_children,
)
from makeham.graph.model import Formula, Model, UserFunction

MAX_EXPANDED_SIZE = 200_000
MAX_CALL_DEPTH = 50

DIMENSION_FUNCTIONS = {"first": (1,), "last": (1,), "size": (1,), "position": (1, 2), "label": (2,)}
DISTRIBUTIONS = ("normal", "uniform")

_FAULTY = Literal(None)
_OUR_SPELLINGS = {
    **dict.fromkeys(("rand", "random"), "uniform()"),
    **dict.fromkeys(("randn", "gauss"), "normal()"),
    "pow": "a^b",
    "ceil": "ceiling(x)",
}


@dataclass(frozen=True)
class _Meaning:
    """What a local name stands for. An argument `k` can be both the current label and its dimension."""

    value: Expr | None = None
    quantity: str | None = None
    dimension: str | None = None
    size: int = 0


_ANYTHING = _Meaning(_FAULTY)


@dataclass(frozen=True)
class _Scope:
    """`live` is every index variable in force, hidden ones too. `calls` are the functions being expanded."""

    names: Mapping[str, _Meaning] = field(default_factory=dict)
    live: tuple[str, ...] = ()
    calls: tuple[UserFunction, ...] = ()
    call_span: Span | None = None


class Resolver:
    """Binds one formula. `stream` names its draws; what is wrong goes to `problems`."""

    def __init__(self, model: Model, formula: Formula, stream: str, unreadable: Collection[str] = ()) -> None:
        self._model, self._formula, self._stream, self._unreadable = model, formula, stream, unreadable
        self._draws = self._size = 0
        self._has_expanded = self.is_over_limit = False
        self.problems: list[Problem] = []

    def over(self, dimensions: tuple[str, ...]) -> Expr:
        return self._whole(_Scope({name: _Meaning(Name(name), dimension=name) for name in dimensions}, dimensions))

    def as_body_of(self, function: UserFunction) -> Expr:
        return self._whole(_Scope(dict.fromkeys(function.parameters, _ANYTHING), calls=(function,)))

    def _whole(self, scope: _Scope) -> Expr:
        try:
            tree = self._resolve(self._formula.written, scope)
            if self._has_expanded and depth(tree) > MAX_DEPTH:
                raise RecursionError
        except (LimitError, RecursionError):
            self.is_over_limit = True
            limits = f"{MAX_EXPANDED_SIZE:,} terms or {MAX_DEPTH:,} levels"
            return self._fault(f"with its functions expanded, the formula is over {limits}", None, _Scope())
        return tree

    def _fault(self, message: str, span: Span | None, scope: _Scope) -> Expr:
        if scope.call_span:
            message, span = f"in function '{scope.calls[-1].name}': {message}", scope.call_span
        self.problems.append(Problem(message, self._formula.place, self._formula.text, span))
        return _FAULTY

    def _grow(self, size: int) -> None:
        self._size += size
        if self._size > MAX_EXPANDED_SIZE:
            raise LimitError

    def _resolve(self, tree: Expr, scope: _Scope) -> Expr:
        self._grow(1)
        match tree:
            case Name(name):
                bound = self._reference(Ref(name, span=tree.span), scope)
            case Ref():
                bound = self._reference(tree, scope)
            case Call():
                bound = self._call(tree, scope)
            case Reduce():
                bound = self._reduction(tree, scope)
            case _:
                bound = map_children(tree, lambda child: self._resolve(child, scope))
        span = scope.call_span or tree.span
        return bound if bound.span == span or bound is _FAULTY else replace(bound, span=span)

    def _reference(self, written: Ref, scope: _Scope) -> Expr:
        indices = tuple([self._resolve(index, scope) for index in written.indices])
        meaning = scope.names.get(written.name, _Meaning(quantity=written.name))
        self._grow(meaning.size)
        if meaning is _ANYTHING:
            return _FAULTY
        if meaning.value is not None:
            return self._indexed_value(written, meaning.value, indices, scope) if indices else meaning.value
        name = meaning.quantity or meaning.dimension or written.name
        if name in self._unreadable:
            return _FAULTY
        if name not in self._model:
            return self._fault(self._unknown(name, scope), written.span, scope)
        over = self._model[name].over
        if len(indices) != len(over):
            shape = f"write {name}[{', '.join(over)}]" if over else f"write {name} alone"
            return self._fault(
                f"'{name}' takes {_indices(len(over))}, not {len(indices)}: {shape}", written.span, scope
            )
        if sum(isinstance(index, Slice) for index in indices) > 2:
            return self._fault("at most two dimensions can be sliced", written.span, scope)
        return Ref(name, indices, span=written.span)

    def _indexed_value(self, written: Ref, value: Expr, indices: tuple[Expr, ...], scope: _Scope) -> Expr:
        """An argument such as `q[.., sex]`, with its open places filled."""
        if value is _FAULTY:
            return value
        if not isinstance(value, Ref) or not value.is_sliced:
            return self._fault(f"'{written.name}' is a single value here, and takes no index", written.span, scope)
        places = [index for index in value.indices if isinstance(index, Slice)]
        if len(places) != len(indices) or any(place != Slice() for place in places):
            return self._fault(f"'{written.name}' needs exactly {len(indices)} of '..' to fill", written.span, scope)
        filling = iter(indices)
        return Ref(value.name, tuple(next(filling) if isinstance(i, Slice) else i for i in value.indices))

    def _unknown(self, name: str, scope: _Scope) -> str:
        model = self._model
        if name in model.dimensions:
            advice = "pass it as an argument" if scope.calls else f"add it to 'over', or reduce with 'for {name}'"
            return f"dimension '{name}' has no current label here: {advice}"
        labels = (label for d in model.dimensions.values() if d.numbers is None for label in d.labels)
        if constant := {"e": "exp(x) for e^x", "pi": "pi()"}.get(name):
            return f"unknown name '{name}'{suggestion(name, [*model.inputs, *model.nodes]) or f'; write {constant}'}"
        if name in labels:
            return f"unknown name '{name}'; a label is text, and goes in double quotes"
        return f"unknown name '{name}'{suggestion(name, [*scope.names, *model.inputs, *model.nodes, 'true', 'false'])}"

    def _dimension(self, name: str, span: Span | None, scope: _Scope) -> str | None:
        meaning = scope.names.get(name)
        if meaning is _ANYTHING or (meaning is None and name in self._unreadable):
            return None
        dimension = (meaning and meaning.dimension) or name
        if dimension not in self._model.dimensions:
            self._fault(f"'{name}' is not a dimension{suggestion(name, self._model.dimensions)}", span, scope)
            return None
        return dimension

    def _reduction(self, tree: Reduce, scope: _Scope) -> Expr:
        reduction = REDUCTIONS.get(tree.function)
        if reduction is None:
            hint = suggestion(tree.function, REDUCTIONS) or f"; these do: {', '.join(REDUCTIONS)}"
            self._fault(f"'{tree.function}' does not take 'for'{hint}", _name_span(tree, tree.function), scope)
        elif len(tree.arguments) != reduction.arguments:
            self._fault(f"{tree.function}() takes {reduction.arguments} more after its terms", tree.span, scope)
        arguments = tuple(self._resolve(argument, scope) for argument in tree.arguments)
        loops = []
        for loop in tree.loops:
            low, high = (end and self._resolve(end, scope) for end in (loop.low, loop.high))
            dimension = loop.dimension and self._dimension(loop.dimension, loop.span, scope)
            # A fresh name keeps an outer variable in reach of the arguments and draws that use it.
            variable = dimension if dimension and loop.variable == loop.dimension else loop.variable
            if variable in scope.live or variable in self._model:
                variable = fresh_name(variable, {*scope.live, *self._model.inputs, *self._model.nodes})
            names = {**scope.names, loop.variable: _Meaning(Name(variable), dimension=dimension)}
            scope = replace(scope, names=names, live=(*scope.live, variable))
            loops.append(Loop(variable, dimension, low, high, scope.call_span or loop.span))
        body = self._resolve(tree.body, scope)
        return Reduce(
            tree.function, body, tuple(loops), tree.condition and self._resolve(tree.condition, scope), arguments
        )

    def _call(self, tree: Call, scope: _Scope) -> Expr:
        name, count = tree.function, len(tree.arguments)
        if f"{name}()" in self._unreadable or (name in self._unreadable and not find_function(name)):
            return _FAULTY
        if defined := self._user_function(name, scope):
            return self._expand(defined, tree, scope)
        if name in DIMENSION_FUNCTIONS:
            return self._dimension_call(tree, scope)
        arguments = tuple([self._resolve(argument, scope) for argument in tree.arguments])
        if name in DISTRIBUTIONS:
            return self._draw(tree, arguments, scope)
        function = find_function(name)
        if function is None:
            return self._fault(self._unknown_function(name), _name_span(tree, name), scope)
        if function.kinds(count) is None:
            return self._fault(f"{name}() takes {function.arity} argument(s), not {count}", tree.span, scope)
        return Call(name, arguments, span=tree.span)

    def _user_function(self, name: str, scope: _Scope) -> UserFunction | None:
        library = self._model.library
        # The standard library means its own functions, whatever a model hides.
        is_in_library = bool(scope.calls) and library.get(scope.calls[-1].name) is scope.calls[-1]
        return (None if is_in_library else self._model.functions.get(name)) or library.get(name)

    def _unknown_function(self, name: str) -> str:
        if name in REDUCTIONS:
            return f"{name}() needs terms: write {name}(x[d] for d)"
        if name in self._model:
            return f"'{name}' is not a function: its indices go in square brackets"
        if ours := _OUR_SPELLINGS.get(name.lower()):
            return f"unknown function '{name}'; write {ours}"
        if function := for_excel(name):
            return f"unknown function '{name}'; did you mean '{function.name}'?"
        known = [*all_functions(), *self._model.library, *self._model.functions, *DIMENSION_FUNCTIONS, *DISTRIBUTIONS]
        return f"unknown function '{name}'{suggestion(name, known)}"

    def _expand(self, function: UserFunction, call: Call, scope: _Scope) -> Expr:
        if any(function is outer for outer in scope.calls):
            return self._fault(
                f"function '{function.name}' calls itself: write a recursion as a node", call.span, scope
            )
        if len(scope.calls) >= MAX_CALL_DEPTH:
            return self._fault(f"functions call each other more than {MAX_CALL_DEPTH} deep", call.span, scope)
        if len(call.arguments) != len(function.parameters):
            wanted = f"{function.name}({', '.join(function.parameters)})"
            message = f"{wanted} takes {len(function.parameters)} argument(s), not {len(call.arguments)}"
            return self._fault(message, call.span, scope)
        self._has_expanded = True
        names = {p: self._argument(a, scope) for p, a in zip(function.parameters, call.arguments, strict=True)}
        inner = _Scope(names, scope.live, (*scope.calls, function), scope.call_span or call.span or (0, 0))
        return self._resolve(function.formula.written, inner)

    def _argument(self, tree: Expr, scope: _Scope) -> _Meaning:
        if isinstance(tree, Name):
            if tree.name in scope.names:
                return scope.names[tree.name]
            if tree.name in self._unreadable:
                return _ANYTHING
            if tree.name in self._model.dimensions:
                return _Meaning(dimension=tree.name)
            if tree.name in self._model and self._model[tree.name].over:
                return _Meaning(quantity=tree.name)
        before = self._size
        value = self._resolve(tree, scope)
        return _ANYTHING if value is _FAULTY else _Meaning(value, size=self._size - before)

    def _dimension_call(self, tree: Call, scope: _Scope) -> Expr:
        name, arguments = tree.function, tree.arguments
        if len(arguments) not in DIMENSION_FUNCTIONS[name] or not isinstance(arguments[0], Name):
            example = "label(k, 1)" if name == "label" else f"{name}(k)"
            return self._fault(f"{name}() takes the name of a dimension, as in {example}", tree.span, scope)
        dimension = self._dimension(arguments[0].name, arguments[0].span, scope)
        if dimension is None:
            return _FAULTY
        return DimensionCall(
            name, dimension, self._resolve(arguments[-1], scope) if name in ("position", "label") else None
        )

    def _draw(self, tree: Call, arguments: tuple[Expr, ...], scope: _Scope) -> Expr:
        self._draws += 1
        standard = Draw(tree.function, f"{self._stream}#{self._draws}", tuple(map(Name, scope.live)), span=tree.span)
        match arguments:
            case ():
                return standard
            case (mean, deviation) if tree.function == "normal":
                return Binary("+", mean, Binary("*", deviation, standard))
            case (low, high):
                return Binary("+", low, Binary("*", Binary("-", high, low), standard))
        return self._fault(f"{tree.function}() takes no arguments, or two", tree.span, scope)


def _name_span(tree: Expr, name: str) -> Span | None:
    return tree.span and (tree.span[0], tree.span[0] + len(name))


def _indices(count: int) -> str:
    return "1 index" if count == 1 else f"{count} indices"
