"""Which part of the new model each part of the old one became.

Any one-to-one matching is safe, since matched parts are then compared in full. A good one makes the list short.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial

from makeham.formulas.tree import Draw, Expr, Ref, children, map_children
from makeham.graph.dependencies import components, dependency_graph, node_references
from makeham.graph.diff.definitions import bound_form, function_form, node_form
from makeham.graph.diff.grids import differing_cells, places_in, same_labels
from makeham.graph.diff.renaming import Names
from makeham.graph.model import Input, Model, Node

_MADE_UP = re.compile(r"_[A-Z]{1,3}[0-9]+(_|$)|_[0-9]+(_start|_given|_frozen)?$|_label$")
_UNKNOWN = "?"

Pairs = Iterable[tuple[str, str]]


def is_made_up(quantity: Input | Node) -> bool:
    """Whether an import named it for its address, or numbered it among its namesakes."""
    return bool(quantity.about.excel) and bool(_MADE_UP.search(quantity.name))


def is_renamed(old: Input | Node, new: Input | Node) -> bool:
    return old.name != new.name and not (is_made_up(old) and is_made_up(new))


def match(old: Model, new: Model, known: Pairs = ()) -> Names:
    """Only matched parts are listed. `known` are quantities that stand in the same cells of two workbooks."""
    return _Matcher(old, new).run(known)


class _Pairing:
    def __init__(self, old: Iterable[str], new: Iterable[str]) -> None:
        self.old, self.new = dict.fromkeys(old), dict.fromkeys(new)  # those still unmatched
        self.pairs: dict[str, str] = {}

    def take(self, pairs: Pairs) -> int:
        count = len(self.pairs)
        for old, new in list(pairs):
            if old in self.old and new in self.new:
                del self.old[old], self.new[new]
                self.pairs[old] = new
        return len(self.pairs) - count

    def take_namesakes(self) -> int:
        return self.take((name, name) for name in self.old)

    def take_unrivalled(self, pairs: Pairs) -> int:
        free = dict.fromkeys((old, new) for old, new in pairs if old in self.old and new in self.new)
        olds, news = Counter(old for old, _ in free), Counter(new for _, new in free)
        return self.take((old, new) for old, new in free if olds[old] == news[new] == 1)

    def take_alike(
        self, old_key: Callable[[str], Hashable], new_key: Callable[[str], Hashable], in_order: bool = False
    ) -> int:
        """Parts that alone have some key, or with `in_order` all that share one."""
        if not (self.old and self.new):
            return 0
        groups: dict[Hashable, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for side, (names, key) in enumerate([(self.old, old_key), (self.new, new_key)]):
            for name in names:
                groups[key(name)][side].append(name)
        fitting = (g for key, g in groups.items() if key is not None and (in_order or len(g[0]) == len(g[1]) == 1))
        return self.take(pair for olds, news in fitting for pair in zip(olds, news, strict=False))


class _Matcher:
    def __init__(self, old: Model, new: Model) -> None:
        self._old, self._new = old, new
        self._quantities = _Pairing([*old.inputs, *old.nodes], [*new.inputs, *new.nodes])
        self._dimensions = _Pairing(old.dimensions, new.dimensions)
        self._functions = _Pairing(old.functions, new.functions)
        self._are_imports = bool(old.excel and new.excel)

    def run(self, known: Pairs) -> Names:
        old, new, quantities = self._old, self._new, self._quantities
        known = [(a, b) for a, b in known if a in old and b in new]
        quantities.take((a, b) for a, b in known if old[a].about.label == new[b].about.label)
        quantities.take((name, name) for name in quantities.old if not is_made_up(old[name]))
        quantities.take(known)
        self._functions.take_namesakes()
        if not self._are_imports:
            self._dimensions.take_namesakes()
        rules = [self._by_use, self._by_definition] if self._are_imports else [self._by_definition, self._by_use]
        rules += [
            self._by_wording,
            self._by_label,
            self._by_shared_cells,
            self._by_order,
            quantities.take_namesakes,
            self._by_place,
        ]
        self._match_dimensions()
        while quantities.old and quantities.new and any(rule() for rule in rules):
            self._match_dimensions()
        self._dimensions.take_alike(lambda d: _labels(old, d), lambda d: _labels(new, d))
        self._dimensions.take_namesakes()
        names = Names(quantities.pairs, self._dimensions.pairs, self._functions.pairs)
        while self._functions.take_alike(
            lambda name: function_form(old.functions[name], names), lambda name: function_form(new.functions[name])
        ):
            pass
        return names

    def _match_dimensions(self) -> None:
        """By the quantities that are over them, the most shared first."""
        overs = ((self._old[old].over, self._new[new].over) for old, new in self._quantities.pairs.items())
        votes = Counter(pair for old, new in overs if len(old) == len(new) for pair in zip(old, new, strict=True))
        self._dimensions.take(pair for pair, _ in votes.most_common())

    def _by_use(self) -> int:
        """What stands in the same place in the formulas of matched nodes."""
        quantities, votes, seen, total = self._quantities, list[tuple[str, str]](), 0, 0
        while True:
            pairs = list(quantities.pairs.items())
            for old, new in pairs[seen:]:
                if old in self._old.nodes and new in self._new.nodes:
                    votes += _side_by_side(self._old.nodes[old].expression, self._new.nodes[new].expression)
            votes = [(a, b) for a, b in votes if a in quantities.old and b in quantities.new and self._may_be(a, b)]
            seen, total = len(pairs), total + (taken := quantities.take_unrivalled(votes))
            if not taken:
                return total

    def _may_be(self, old: str, new: str) -> bool:
        before, after = self._old[old], self._new[new]
        if is_made_up(before) and is_made_up(after):
            return len(before.over) == len(after.over)
        return (
            type(before) is type(after)
            and len(before.over) == len(after.over)
            and before.about.unit == after.about.unit
        )

    def _by_definition(self, in_order: bool = False) -> int:
        seen: dict[Hashable, int] = {}
        quantities, dimensions = self._quantities.pairs, self._dimensions.pairs
        old = _fingerprints(self._old, quantities, dimensions, seen)
        new = _fingerprints(self._new, {n: n for n in quantities.values()}, {n: n for n in dimensions.values()}, seen)
        return self._quantities.take_alike(old.get, new.get, in_order)

    def _by_order(self) -> int:
        return self._by_definition(in_order=True)

    def _by_wording(self) -> int:
        """Nodes that are written alike, though a function that they call has changed."""
        if not self._old.functions:
            return 0

        def key(model: Model, names: Names, name: str) -> Hashable:
            node = model.nodes.get(name)
            return node and (names.over(node.over), node_form(node, names))

        names = Names(self._quantities.pairs, self._dimensions.pairs, self._functions.pairs)
        return self._quantities.take_alike(partial(key, self._old, names), partial(key, self._new, Names()))

    def _by_shared_cells(self) -> int:
        """Tables that agree wherever both have cells, over dimensions whose labels have changed."""
        dimensions, quantities = self._dimensions.pairs, self._quantities
        resized = {
            a for a, b in dimensions.items() if not same_labels(self._old.dimensions[a], self._new.dimensions[b])
        }
        olds = [given for name, given in self._old.inputs.items() if name in quantities.old and resized & {*given.over}]
        news = [given for name, given in self._new.inputs.items() if name in quantities.new]
        alike = ((old, new) for old in olds for new in news if tuple(map(dimensions.get, old.over)) == new.over)
        return quantities.take_unrivalled((old.name, new.name) for old, new in alike if _overlap_agrees(old, new))

    def _by_label(self) -> int:
        old, new = self._old, self._new
        return self._quantities.take_alike(lambda n: old[n].about.label or None, lambda n: new[n].about.label or None)

    def _by_place(self) -> int:
        def place(quantity: Input | Node) -> Hashable:
            excel = quantity.about.excel
            return (str(excel.get("sheet")), str(excel["range"])) if "range" in excel else None

        return self._quantities.take_alike(lambda name: place(self._old[name]), lambda name: place(self._new[name]))


def _overlap_agrees(old: Input, new: Input) -> bool:
    return bool((places_in(old.grid, new.grid.dimensions) >= 0).any()) and not len(
        differing_cells(old.grid, new.grid)[0]
    )


def _labels(model: Model, dimension: str) -> Hashable:
    return tuple(model.dimensions[dimension].labels)


def _side_by_side(old: Expr, new: Expr) -> Iterator[tuple[str, str]]:
    stack = [(old, new)]
    while stack:
        before, after = stack.pop()
        if isinstance(before, Ref) and isinstance(after, Ref):
            yield before.name, after.name
        if _head(before) == _head(after):
            stack += zip(children(before), children(after), strict=True)
        elif not isinstance(before, Ref) and not isinstance(after, Ref):
            # One may be the other with something put around it.
            inner = [(before, part) for part in children(after)] + [(part, after) for part in children(before)]
            stack += [pair for pair in inner if _head(pair[0]) == _head(pair[1])][:1]


def _head(tree: Expr) -> Hashable:
    return type(tree).__name__, getattr(tree, "operator", None), getattr(tree, "function", None), len(children(tree))


def _fingerprints(
    model: Model, matched: Mapping[str, str], dimensions: Mapping[str, str], seen: dict[Hashable, int]
) -> dict[str, str]:
    """For each unmatched quantity, a mark of its definition, and of those of the unmatched ones that it reads."""
    axes = {d: dimensions.get(d) or f"#{seen.setdefault(_labels(model, d), len(seen))}" for d in model.dimensions}
    marks: dict[str, str] = {}
    unmatched = [name for name in [*model.inputs, *model.nodes] if name not in matched]
    for group in components(dependency_graph(model), unmatched):
        found = {}
        for name in group:
            quantity = model[name]
            content: Hashable
            if isinstance(quantity, Input):
                grid = quantity.grid
                content = (grid.kind, grid.data.tobytes(), tuple(grid.texts), tuple(sorted(grid.others.items())))
            else:
                read = {r.name: matched.get(r.name) or marks.get(r.name, _UNKNOWN) for r in node_references(quantity)}
                content = without_streams(bound_form(quantity, Names(read, axes)))
            found[name] = f"#{seen.setdefault((tuple(map(axes.get, quantity.over)), content), len(seen))}"
        marks |= found
    return marks


def without_streams(tree: Expr) -> Expr:
    """Draws take their stream from their node's name."""
    if isinstance(tree, Draw):
        return Draw(tree.distribution, tree.stream.rpartition("#")[2], tree.keys)
    return map_children(tree, without_streams)
