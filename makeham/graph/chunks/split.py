"""Finding a dimension whose labels never read each other, and parting the work around it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import networkx as nx

from makeham.formulas.tree import (
    Binary,
    DimensionCall,
    Expr,
    Name,
    Reduce,
    Ref,
    constant,
    fresh_name,
    map_children,
    references,
    walk,
)
from makeham.graph.dependencies import components, node_references, upstream
from makeham.graph.hoisting import HIDDEN, hidden_node, whole_reference, with_reductions_hoisted, with_trees
from makeham.graph.model import Model, Node
from makeham.graph.scalar.compiler import dimension_call

# A scalar that each chunk is given: how many labels come before its own.
OFFSET = f"{HIDDEN}offset"


@dataclass
class Split:
    """`before` needs no chunk. `inside` is computed chunk by chunk, and `after` from what the chunks give back.

    They give back the `gathered` nodes whole, and each of the `totals`, a hidden node, added up over the chunks.
    The `waiting` nodes of `after` could be computed in chunks too, once those are known.
    """

    dimension: str
    before: list[str] = field(default_factory=list)
    inside: dict[str, Node] = field(default_factory=dict)
    after: dict[str, Node] = field(default_factory=dict)
    totals: dict[str, Node] = field(default_factory=dict)
    gathered: list[str] = field(default_factory=list)
    waiting: set[str] = field(default_factory=set)

    @property
    def given(self) -> list[str]:
        """What the chunks read and do not compute."""
        read = (ref.name for node in (*self.inside.values(), *self.totals.values()) for ref in node_references(node))
        return [name for name in dict.fromkeys(read) if name not in self.inside and name != OFFSET]

    def cells(self, model: Model) -> int:
        return sum(model.size(node.over) for node in self.inside.values())


def best_split(
    model: Model,
    graph: nx.DiGraph,
    needed: Collection[str],
    wanted: Collection[str],
    least_labels: int,
    kept_cells: int,
) -> Split | None:
    """The split that puts the most cells inside, and among equals the one with the most labels."""
    groups = components(graph, needed)
    used = dict.fromkeys(dimension for group in groups for name in group for dimension in model[name].over)
    splits = [_split(model, graph, groups, name) for name in used if len(model.dimensions[name]) >= least_labels]
    best = max(splits, key=lambda split: (split.cells(model), len(model.dimensions[split.dimension])), default=None)
    if best is None or not best.inside:
        return None
    for name, node in best.after.items():
        best.after[name] = with_reductions_hoisted(with_trees(node, _one_loop_sums), partial(_total, model, best))
    _choose_gathered(model, best, wanted, kept_cells)
    # A total may have taken away the only use of a node.
    roots = [*best.gathered, *(ref.name for node in best.totals.values() for ref in node_references(node))]
    used_nodes = upstream(graph, [name for name in roots if name in graph])
    best.inside = {name: node for name, node in best.inside.items() if name in used_nodes}
    return best


def _choose_gathered(model: Model, split: Split, wanted: Collection[str], kept_cells: int) -> None:
    """What only a second round of chunks reads is computed again there, if it is too large to keep."""

    def read_by(readers: Collection[str]) -> set[str]:
        return {ref.name for name in readers for ref in node_references(split.after[name])} & split.inside.keys()

    kept = read_by(split.after.keys() - split.waiting) | set(wanted)
    later = read_by(split.waiting) - kept
    if sum(model.size(model[name].over) for name in later) <= kept_cells:
        kept |= later
    else:
        split.after = {name: model.nodes[name] for name in split.inside if name not in kept} | split.after
    split.gathered = [name for name in split.inside if name in kept]


def _split(model: Model, graph: nx.DiGraph, groups: Sequence[tuple[str, ...]], dimension: str) -> Split:
    split = Split(dimension)
    for group in groups:
        nodes = [model.nodes[name] for name in group]
        reads = {before for name in group for before in graph.predecessors(name)}
        is_local = all(_is_local(model, node, dimension) for node in nodes)
        if reads.isdisjoint(split.after) and is_local:
            split.inside |= {node.name: with_trees(node, partial(_localised, model, dimension)) for node in nodes}
        elif reads.isdisjoint(split.after) and reads.isdisjoint(split.inside):
            split.before += group
        else:
            split.after |= {node.name: node for node in nodes}
            split.waiting.update(group if is_local else ())
    return split


def _is_local(model: Model, node: Node, dimension: str) -> bool:
    return dimension in node.over and all(
        _stays_at(model, formula.tree, dimension, dimension) for formula in node.formulas
    )


def _stays_at(model: Model, tree: Expr, dimension: str, variable: str) -> bool:
    """Whether the tree looks at no label of the dimension but the variable's."""
    for part in walk(tree):
        match part:
            case Ref(name, indices) if dimension in model[name].over:
                if indices[model[name].over.index(dimension)] != Name(variable):
                    return False
            case Reduce(loops=loops) if any(loop.dimension == dimension or loop.variable == variable for loop in loops):
                return False
            case DimensionCall(function, name, argument) if name == dimension and argument is not None:
                if (function, argument) != ("position", Name(variable)):
                    return False
    return True


def _localised(model: Model, dimension: str, tree: Expr) -> Expr:
    """A tree that means the same in a model that has only some of the dimension's labels."""
    if isinstance(tree, DimensionCall) and tree.dimension == dimension:
        if tree.argument is None:
            return constant(dimension_call(tree.function, model.dimensions[dimension], None))
        return Binary("+", tree, Ref(OFFSET))
    return map_children(tree, partial(_localised, model, dimension))


def _one_loop_sums(tree: Expr) -> Expr:
    """Each sum over several loops as sums within sums, so that the one across chunks can be taken out alone."""
    if isinstance(tree, Reduce) and tree.function == "sum" and len(tree.loops) > 1:
        tree = Reduce("sum", replace(tree, loops=tree.loops[1:]), tree.loops[:1])
    return map_children(tree, _one_loop_sums)


def _total(model: Model, split: Split, tree: Reduce, over: tuple[str, ...]) -> Expr | None:
    across, read = tree.loops[0], {ref.name for ref in references(tree)}
    if tree.function not in ("sum", "count", "mean") or across.dimension != split.dimension or split.dimension in over:
        return None
    if read.isdisjoint(split.inside) or not read.isdisjoint(split.after):
        return None
    if not _stays_at(model, replace(tree, loops=tree.loops[1:]), split.dimension, across.variable):
        return None

    def added_up(function: str) -> Ref:
        name = fresh_name(f"{HIDDEN}total", {*split.totals, *model.inputs})
        split.totals[name] = hidden_node(
            name, over, _localised(model, split.dimension, replace(tree, function=function))
        )
        return whole_reference(name, over)

    return Binary("/", added_up("sum"), added_up("count")) if tree.function == "mean" else added_up(tree.function)
