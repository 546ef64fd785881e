"""A model's formula for one cell of the owner's sheet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from makeham.formulas.tree import (
    Call,
    Expr,
    Name,
    Reduce,
    Ref,
    Slice,
    constant,
    free_names,
    map_children,
    references,
    substitute,
)
from makeham.graph.model import Case, Formula, Model, Node
from makeham.io.excel.patch.contents import Rule
from makeham.io.excel.patch.placements import Placements
from makeham.io.excel.patch.templates import Hole, own_words, template, without_narrowed_tables
from makeham.io.excel.read import Cell, FormulaSyntaxError, parse_formula, syntax
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.write import Layout, Placement
from makeham.io.excel.write.formulas import DoesNotFit, Facts, FormulaPrinter
from makeham.io.excel.write.formulas.arguments import EITHER_WAY
from makeham.io.excel.write.formulas.arrays import is_array
from makeham.io.excel.write.formulas.trees import is_constant, is_static

_KEPT = "makeham.kept."


class Printed(NamedTuple):
    tree: Expression
    is_array: bool


class Precedent(NamedTuple):
    """A formula of the workbook, and what the import made of it."""

    rule: Rule
    original: Expression


class Printer:
    """The exporter's printer sees each hole as a node in its owner's place, and each kept part as a defined name.

    It knows of no copies, so each copy of a quantity is a node of its own to it.
    """

    def __init__(self, model: Model, placements: Placements, defined: Mapping[str, str]) -> None:
        """`defined` gives the defined name of each constant that has no cell."""
        self._model, self._places = model, placements
        self._nodes = dict(model.nodes)
        self._placements = {name: Placement("", 1, 1, name=word) for name, word in defined.items()}
        self._facts = Facts(replace(model, nodes=self._nodes))
        self._printer = FormulaPrinter(self._facts, Layout(self._placements, blank=placements.blank))
        self._templates: dict[tuple[Rule, Rule | None, int, int], Expression] = {}
        self._holes: dict[Hole, str] = {}
        self._kept: dict[str, Expression] = {}

    def formula(
        self, name: str, rule: Rule, positions: Sequence[int], cell: Cell, precedent: Precedent | None
    ) -> Printed:
        """Raises DoesNotFit."""
        copy, positions = (positions[-1], positions[:-1]) if self._places.homes[name].copies else (0, positions)
        key = rule, precedent and precedent.rule, id(precedent and precedent.original), copy
        if key not in self._templates:
            self._templates[key] = self._template(name, copy, rule, precedent)
        needs_array = False

        def filled(part: Expression) -> Expression:
            nonlocal needs_array
            if not isinstance(part, Hole):
                return syntax.map_children(part, filled)
            printed = self._printed(part, positions, cell)
            needs_array |= printed.is_array
            return printed.tree

        return Printed(filled(self._templates[key]), needs_array)

    def _template(self, name: str, copy: int, rule: Rule, precedent: Precedent | None) -> Expression:
        over, fixed = self._within(name, copy)
        new = self._settled(rule.tree, fixed)
        whole: Expression = Hole(new)
        words: dict[Expr, Expression] = {}
        if precedent:
            old = self._settled(precedent.rule.tree, fixed)
            whole = template(new, old, precedent.original)
            words = dict(reversed(list(own_words(old, precedent.original))))
        for hole in (part for part in syntax.walk(whole) if isinstance(part, Hole)):
            tree = without_narrowed_tables(self._with_kept(hole.tree, words))
            self._refuse_circle(name, tree)
            self._holes[hole] = stand_in = f"{name} {len(self._holes)}"
            self._add(stand_in, over, self._placed(tree), self._places.of(name, copy))
            if loop := self._facts.loops.get(name):
                self._facts.loops[stand_in] = loop | {_copy_name(other, copy) for other in loop}
        return whole

    def _within(self, name: str, copy: int) -> tuple[tuple[str, ...], dict[str, Expr]]:
        """The dimensions that run along a sheet, and the label of the one that does not."""
        over = self._model[name].over
        if not self._places.homes[name].copies:
            return over, {}
        return over[:-1], {over[-1]: constant(self._model.dimensions[over[-1]].value(copy))}

    def _settled(self, tree: Expr, fixed: Mapping[str, Expr]) -> Expr:
        """The formula in one copy, without the choices between copies."""
        if not fixed:
            return tree
        match tree:
            case Call("if" | "choose", (test, *options)) if is_static(test) and free_names(test) == fixed.keys():
                choice = self._facts.constant(substitute(test, fixed))
                keys = (True, False) if tree.function == "if" else range(1, len(options) + 1)
                for key, option in zip(keys, options, strict=False):
                    if key == choice:
                        return self._settled(option, fixed)
        if isinstance(tree, Name | Reduce):
            return substitute(tree, fixed)
        return map_children(tree, lambda part: self._settled(part, fixed))

    def _with_kept(self, tree: Expr, words: Mapping[Expr, Expression], takes_range: bool = False) -> Expr:
        if tree in words and (takes_range or not is_array(tree)):
            name = f"{_KEPT}{len(self._kept)}"
            self._kept[name] = words[tree]
            self._add(name, (), tree, Placement("", 1, 1, name=name))
            return Ref(name)
        if isinstance(tree, Ref | Reduce):
            return tree
        # These take a range whichever way round it lies, as the import had it.
        takes_ranges = isinstance(tree, Call) and tree.function in EITHER_WAY
        return map_children(
            tree, lambda part: self._with_kept(part, words, takes_ranges and _is_range(words.get(part)))
        )

    def _placed(self, tree: Expr) -> Expr:
        """Gives a place to all that the tree reads."""
        tree = map_children(tree, self._placed)
        if not isinstance(tree, Ref) or tree.name not in self._places.homes:
            return tree
        if not self._places.homes[tree.name].copies:
            self._placements[tree.name] = self._places.of(tree.name)
            return tree
        axis, index = self._model.dimensions[self._model[tree.name].over[-1]], tree.indices[-1]
        copy = (
            axis.position(self._facts.constant(index)) if is_constant(index) and not isinstance(index, Slice) else None
        )
        if copy is None:
            raise DoesNotFit(f"the copies of '{tree.name}' do not lie together, so it must name one {axis.name}")
        return Ref(self._copy(tree.name, copy), tree.indices[:-1])

    def _copy(self, name: str, copy: int) -> str:
        over, fixed = self._within(name, copy)
        where = self._model.nodes[name].where if name in self._model.nodes else None
        tree, placement = Ref(name, (*map(Name, over), *fixed.values())), self._places.of(name, copy)
        self._add(_copy_name(name, copy), over, tree, placement, substitute(where.tree, fixed) if where else None)
        return _copy_name(name, copy)

    def _add(
        self, name: str, over: tuple[str, ...], tree: Expr, placement: Placement, where: Expr | None = None
    ) -> None:
        domain = Formula("", where, where) if where else None
        self._nodes[name] = Node(name, over, (Case(Formula("", tree, tree)),), domain)
        self._placements[name] = placement

    def _refuse_circle(self, name: str, tree: Expr) -> None:
        for ref in references(tree):
            if self._facts.in_loop(name, ref.name) and not all(map(is_static, ref.indices)):
                raise DoesNotFit(f"looking up '{ref.name}', which depends on it, would be circular in Excel")

    def _printed(self, hole: Hole, positions: Sequence[int], cell: Cell) -> Printed:
        try:
            found = self._printer.formula(self._holes[hole], positions)
        except DoesNotFit as error:
            raise DoesNotFit(error.problems[0].message.partition(": ")[2]) from None
        try:
            return Printed(self._restored(parse_formula(found.text or "", cell)), found.is_array)
        except FormulaSyntaxError:
            raise DoesNotFit("it reads cells that the sheet does not have") from None

    def _restored(self, tree: Expression) -> Expression:
        if isinstance(tree, syntax.Name) and tree.name in self._kept:
            return self._kept[tree.name]
        return syntax.map_children(tree, self._restored)


def _copy_name(name: str, copy: int) -> str:
    return f"{name} in copy {copy + 1}"


def _is_range(spelling: Expression | None) -> bool:
    return isinstance(spelling, syntax.Reference | syntax.Name | syntax.TableReference)
