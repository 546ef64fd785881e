"""The exported model with the workbook's edits made to it."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.errors import MakehamError, Problem
from makeham.formulas.tree import Call, Expr, Name, Ref, fresh_name, map_children, walk
from makeham.graph.dimensions import About
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Case, Check, Input, Model, Node, SingleOrigin
from makeham.io.excel.read import Area, Workbook, qualified
from makeham.io.excel.restore.atlas import Atlas
from makeham.io.excel.restore.comparing import Comparer
from makeham.io.excel.restore.edits import Edits, Typed, edits_of
from makeham.io.excel.restore.exported import Block, Exported, Positions
from makeham.io.excel.restore.extras import Extras
from makeham.io.excel.restore.intersecting import intersected
from makeham.io.excel.restore.locating import Found, Locator, fault
from makeham.io.excel.restore.notes import Notes
from makeham.io.excel.restore.patching import Patcher
from makeham.io.excel.restore.reading import Reader, written
from makeham.io.excel.restore.rewriting import Rewriter, labels_at
from makeham.io.excel.restore.rules import Rules, as_tree, formula_of
from makeham.io.excel.restore.translation import GAP, Translator, unreadable_part
from makeham.io.excel.write.formulas import Facts
from makeham.io.excel.write.formulas.trees import BLANK, is_constant
from makeham.io.excel.write.workings.additions import Role

_ADDED = (Role.WORKING, Role.DRAW)
_DESCRIBED = {"Label": "label", "Unit": "unit", "Source": "source"}
_BASES = ("", "published", "assumed", "calibrated", "frozen")


class Rebuilder:
    def __init__(self, workbook: Workbook, exported: Exported) -> None:
        self._workbook, self._exported, self._base = workbook, exported, exported.model
        self.atlas = Atlas(workbook, exported, Locator(workbook, exported).find())
        self.notes = Notes()
        self._comparer = Comparer(self.atlas)
        self._taken = {*exported.blocks, *exported.dimensions, *self._base.dimensions}
        self._parts: dict[str, Input | Node] = {**self._base.inputs, **self._base.nodes}
        self._checks = dict(self._base.checks)
        self._problems: list[Problem] = []
        self._added = {
            name: part for name, b in exported.blocks.items() if b.role in _ADDED and (part := b.draws or b.rewritten)
        }

    def _fresh(self, wish: str) -> str:
        self._taken.add(name := fresh_name(wish.replace(".", "_"), self._taken))
        return name

    def model(self) -> Model:
        """Unbound: it is for writing down."""
        self.extras = extras = Extras(self.atlas, self._comparer, self._fresh)
        edits = {
            name: edits_of(found, self._comparer, self._values(found.block)) for name, found in self.atlas.found.items()
        }
        formulas = [
            (self.atlas.found[n].sheet, t.cell) for n, e in edits.items() for t in e.cells.values() if t.has_formula
        ]
        extras.gather([area for sheet, cell in formulas for area in extras.areas(sheet, cell)])
        for found in extras.found:
            edits[found.block.name] = edits_of(found, self._comparer, None, is_new=True)
            self._parts[found.block.name] = _placeholder(found.block)
        self._require_single_cells()
        self._apply({name: each for name, each in edits.items() if each.cells or each.headings or each.unbraced})
        self._remove_missing()
        if self._problems:
            raise MakehamError(*self._problems[:20])
        return self._assembled(self._with_workings())

    def _values(self, block: Block) -> Grid | None:
        given = block.draws or (self._base.inputs[block.name] if block.role == Role.INPUT else None)
        return given.grid if given else None

    def _require_single_cells(self) -> None:
        for sheet in self._workbook.sheets:
            for area in (
                *(each.area for each in sheet.arrays.values() if each.area.size > 1),
                *(t.area for t in sheet.data_tables),
            ):
                advice = "give each cell a formula of its own"
                raise fault(self._workbook, sheet, area.corner, f"one formula fills {area}; {advice}")

    def _assembled(self, parts: dict[str, Input | Node]) -> Model:
        used = {name for part in parts.values() for name in part.over}
        dimensions = {**self._base.dimensions, **{n: d for n, d in self._exported.dimensions.items() if n in used}}
        inputs = {name: part for name, part in parts.items() if isinstance(part, Input)}
        nodes = {name: part for name, part in parts.items() if isinstance(part, Node)}
        return replace(self._base, dimensions=dimensions, inputs=inputs, nodes=nodes, checks=self._checks)

    def _apply(self, edits: dict[str, Edits]) -> None:
        if not edits:
            return
        self._scope = self._assembled(self._parts | self._added)
        self._facts = Facts(replace(self._scope, inputs={}, nodes={}))
        self._show_workings({name for name, each in edits.items() if name in self._added and each.cells})
        for name, each in edits.items():
            found = self.atlas.found[name]
            self.notes.unbraced(found, each.unbraced)
            if each.cells:
                self._change(found, each.cells)
            self._describe(found, each.headings)

    def _show_workings(self, edited: set[str]) -> None:
        """A node whose workings were changed must now be computed from them."""
        blocks = [block for block in self._exported.blocks.values() if block.rewritten]
        while readers := {b.name for b in blocks if b.rewritten and _names(b.rewritten) & edited} - edited:
            edited |= readers
        for block in blocks:
            if block.name in edited and block.rewritten and block.name not in self._added:
                self._store(block, replace(self._rule(block), cases=block.rewritten.cases, where=block.rewritten.where))
                self.notes.tell(block.name, "formula", "now reads its workings or draws, which were changed")

    def _rule(self, block: Block) -> Node:
        if block.check:
            check = self._checks[block.check]
            return Node(check.name, check.over, (Case(check.holds),), check.where, check.about)
        part = self._parts.get(block.name) or self._added.get(block.name) or block.rewritten
        assert isinstance(part, Node)
        return part

    def _store(self, block: Block, part: Input | Node) -> None:
        if block.check and isinstance(part, Node):
            holds = part.cases[0].formula if len(part.cases) == 1 else formula_of(as_tree(replace(part, where=None)))
            self._checks[block.check] = replace(
                self._checks[block.check], holds=holds, where=part.where, about=part.about
            )
        elif block.role != Role.CHECK:
            (self._added if block.name in self._added else self._parts)[block.name] = part

    def _change(self, found: Found, cells: dict[Positions, Typed]) -> None:
        block = found.block
        rules, is_new = Rules(self._scope, self._facts, block.over), found in self.extras.found
        old = self._added.get(block.name) or self._parts.get(block.name) or self._rule(block)
        if isinstance(old, Input):
            self._change_input(found, old, cells, rules, is_new)
            return
        if block.role == Role.NODE and (given := self._pasted_values(found, old, cells)) and not is_new:
            self._parts[block.name] = given
            self.notes.typed_over(found, cells, "it is now an input")
            return
        if block.rewritten and any(case.when and rules.has_draw(case.when.written) for case in old.cases):
            # The draws of a condition depend on its place among the cases.
            old = replace(old, cases=block.rewritten.cases, where=block.rewritten.where)
        trees = {at: self._tree(found, old, at, typed, rules, is_new) for at, typed in cells.items()}
        if not self._problems:
            self._rewrite(found, old, trees, cells, rules, is_new)

    def _rewrite(
        self,
        found: Found,
        old: Node,
        trees: dict[Positions, Expr],
        cells: dict[Positions, Typed],
        rules: Rules,
        is_new: bool,
    ) -> None:
        result = Rewriter(found.block, old, trees, rules, self._fresh).rewritten()
        self._store(found.block, result.node)
        if result.table:
            self._parts[result.table.name] = result.table
        self.notes.rewritten(found, old, result, cells, is_new)

    def _pasted_values(self, found: Found, old: Node, cells: dict[Positions, Typed]) -> Input | None:
        """The node as an input, if none of its formulas is left."""
        block, contents = found.block, []
        for number, (at, _, _) in enumerate(block.cells()):
            if at in cells and not cells[at].has_formula:
                contents.append(cells[at].content)
            elif at in cells or block.families[number] >= 0:
                return None
            else:
                contents.append(None if block.families[number] == -1 else UNDEFINED)
        if sum(typed.template is not None for typed in cells.values()) < 2:
            return None
        return Input(old.name, old.over, Grid.of_values(block.axes, contents), SingleOrigin("typed"), about=old.about)

    def _translated(self, found: Found, at: Positions, typed: Typed, is_old: bool = False) -> Expr:
        reader = Reader(self.atlas, found.block, at, found.sheet, typed.cell, typed.home if is_old else None)
        source = typed.template.tree if is_old and typed.template else found.sheet.formulas[typed.cell].tree
        tree = self._comparer.plain(source, None if is_old else found.sheet)
        if not is_old and typed.cell not in found.sheet.arrays:
            tree = intersected(tree, typed.cell)
        return Translator(reader, self._base).translate(tree)

    def _tree(self, found: Found, node: Node | None, at: Positions, typed: Typed, rules: Rules, is_new: bool) -> Expr:
        if not typed.has_formula:
            return GAP if typed.content is UNDEFINED or (is_new and typed.content is None) else written(typed.content)  # type: ignore[arg-type]
        tree = self._translated(found, at, typed)
        if node is not None and typed.template is not None:
            # A check is printed with its tolerance, so none of its parts stands for itself.
            ours = Call("#check", (as_tree(node),)) if found.block.check else as_tree(node)
            old = self._translated(found, at, typed, is_old=True)
            tree = Patcher(rules, labels_at(found.block, at)).patched(ours, old, tree)
            tree = _unwrapped(tree)
        if reason := unreadable_part(tree):
            message = f"cannot bring this formula back: {reason}"
            is_first = not any(reason in problem.message for problem in self._problems)
            self._problems += fault(self._workbook, found.sheet, typed.cell, message).problems if is_first else ()
        return tree

    def _change_input(
        self, found: Found, old: Input, cells: dict[Positions, Typed], rules: Rules, is_new: bool
    ) -> None:
        block, contents, formulas = found.block, old.grid.contents(), {}
        for number, (at, _, _) in enumerate(block.cells()):
            if at not in cells:
                continue
            content: Content = cells[at].content
            if cells[at].has_formula:
                tree = self._tree(found, None, at, cells[at], rules, is_new)
                if (bound := rules.bound(tree)) is None or not is_constant(bound):
                    formulas[at] = tree
                    continue
                content = Evaluation(self._facts.model).at(bound, {})
            contents[number] = content
        given = replace(old, grid=Grid.of_values(block.axes, contents))
        self._store(block, given)
        self.notes.values(found, old, given, is_new)
        if formulas and not self._problems:
            self._computed_input(found, given, formulas, cells, rules)

    def _computed_input(
        self, found: Found, given: Input, formulas: dict[Positions, Expr], cells: dict[Positions, Typed], rules: Rules
    ) -> None:
        """An input with formulas in it is a node, which reads the values that are left from a new input."""
        rest: Expr = BLANK
        if len(formulas) < given.grid.size:
            name = self._fresh(f"{given.name}_given")
            self._parts[name], rest = replace(given, name=name), Ref(name, tuple(map(Name, given.over)))
        old = Node(given.name, given.over, (Case(formula_of(rest)),), about=given.about)
        self._rewrite(found, old, formulas, cells, rules, is_new=False)

    def _describe(self, found: Found, headings: dict[str, str]) -> None:
        block = found.block
        for caption, text in headings.items():
            part: Input | Node | Check | None = (
                self._checks[block.check] if block.check else self._parts.get(block.name)
            )
            if part is not None and caption in _DESCRIBED:
                part = replace(part, about=replace(part.about, **{_DESCRIBED[caption]: text}))  # type: ignore[arg-type]
            elif isinstance(part, Input) and caption == "Basis" and text.lower() in _BASES:
                part = replace(part, basis=text.lower())
            else:
                self.notes.unread(
                    found.sheet, found.headings[caption], f"the {caption.lower()} of {block.name} now reads {text!r}"
                )
                continue
            if isinstance(part, Check):
                self._checks[block.check] = part
            else:
                self._parts[block.name] = part
            self.notes.tell(block.name, "description", f"{caption.lower()} is now {text!r}")

    def _remove_missing(self) -> None:
        for name, block in self._exported.blocks.items():
            if name not in self.atlas.found and (block.check or name in self._parts):
                del (self._checks if block.check else self._parts)[block.check or name]
                was = qualified(block.sheet, Area.of(block.corner))
                self.notes.tell(name, "removed", f"is no longer in the workbook; it was at {was}", is_flagged=True)

    def _with_workings(self) -> dict[str, Input | Node]:
        """The model's parts, and the workings and draws that any of them now reads."""
        parts = dict(self._parts)
        rules = [Node("", (), (Case(check.holds),), check.where) for check in self._checks.values()]
        pending = [part for part in (*parts.values(), *rules) if isinstance(part, Node)]
        for node in pending:
            for name in sorted(_names(node) & self._added.keys() - parts.keys()):
                parts[name] = part = self._added[name]
                pending += [part] if isinstance(part, Node) else []
                self.notes.tell(name, "added", "was a working of the workbook, and is now part of the model")
        return parts


def _names(node: Node) -> set[str]:
    return {part.name for formula in node.formulas for part in walk(formula.written) if isinstance(part, Name | Ref)}


def _unwrapped(tree: Expr) -> Expr:
    return tree.arguments[0] if isinstance(tree, Call) and tree.function == "#check" else map_children(tree, _unwrapped)


def _placeholder(block: Block) -> Input | Node:
    about = About(**{key: block.headings.get(caption, "") for caption, key in _DESCRIBED.items()})  # type: ignore[arg-type]
    if block.role == Role.NODE:
        return Node(block.name, block.over, (Case(formula_of(Call("na"))),), about=about)
    return Input(block.name, block.over, Grid.filled(block.axes, None), SingleOrigin("typed"), about=about)
