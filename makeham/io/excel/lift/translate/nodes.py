"""A quantity's formulas, as the cases of a node."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from makeham.formulas.tree import Expr, Name, Ref
from makeham.io.excel.lift.layout.layout import Layout
from makeham.io.excel.lift.layout.quantities import Quantity, Role
from makeham.io.excel.lift.layout.words import identifier, joined
from makeham.io.excel.lift.rectangles import by_parts, rectangles
from makeham.io.excel.lift.terms import Given, NamedConstant
from makeham.io.excel.lift.translate.conditions import extent_of, selecting
from makeham.io.excel.lift.translate.drafts import Draft, DraftCase
from makeham.io.excel.lift.translate.folding import folded
from makeham.io.excel.lift.translate.formulas import Translator
from makeham.io.excel.lift.translate.merging import Part, merged
from makeham.io.excel.lift.translate.ranges import BLANK, Site
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Expression


class Drafter:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.constants: dict[NamedConstant, str] = {}

    def drafts(self) -> list[Draft]:
        return [self._draft(quantity) for quantity in self.layout.firsts if not quantity.is_input]

    def cases_for(self, quantity: Quantity, tree: Expression) -> list[DraftCase]:
        """Another formula, as it would read in each of the quantity's cells."""
        parts = self._translated(quantity, quantity.area, tree, (True, True))
        return _as_cases([(quantity, ((area, formula, None) for area, formula in parts))])[0]

    def constant_name(self, constant: NamedConstant) -> str:
        if constant not in self.constants:
            wishes = identifier(constant.name), joined(constant.sheet or "", constant.name)
            self.constants[constant] = self.layout.names.take(*wishes)
        return self.constants[constant]

    def _draft(self, quantity: Quantity) -> Draft:
        if quantity.role is Role.INDEX:
            cases = [[_counting(member)] for member in quantity.members]
        else:
            cases = _as_cases([(member, self._parts(member)) for member in quantity.members])
        merged_cases = folded(quantity.family.copies, cases) if quantity.family else cases[0]
        return Draft(quantity.name, quantity.over, merged_cases, extent_of(quantity), quantity, quantity.label)

    def _parts(self, quantity: Quantity) -> Iterator[Part]:
        pieces = list(quantity.pieces())
        reach: dict[object, Area] = {}
        for area, block in pieces:
            reach[block.formula] = area.hull(reach.get(block.formula, area))
        for area, block in pieces:
            if isinstance(block.tree, Given):
                yield area, _given(quantity, True), block
            else:
                fills = reach[block.formula].height > 1, reach[block.formula].width > 1
                yield from (
                    (part, formula, block) for part, formula in self._translated(quantity, area, block.tree, fills)
                )
        yield from ((area, _given(quantity, False), None) for area in rectangles(quantity.typed))
        if len(quantity.typed) + sum(area.size for area, _ in pieces) < quantity.area.size:
            empty = (cell for cell in quantity.area.cells() if cell not in quantity.page.filled)
            yield from ((area, BLANK, None) for area in rectangles(empty))

    def _translated(
        self, quantity: Quantity, area: Area, tree: Expression, fills: tuple[bool, bool]
    ) -> Iterator[tuple[Area, Expr]]:
        site = partial(Site, self.layout, quantity, fills=fills)
        return by_parts(area, lambda part: Translator(site(part), self.constant_name).formula(tree))


def _given(quantity: Quantity, frozen: bool) -> Expr:
    scales = quantity.copy_scales if quantity.has_one_given(frozen) else quantity.scales
    return Ref(quantity.given_names[frozen], tuple(Name(scale.name) for scale in scales))


def _counting(quantity: Quantity) -> DraftCase:
    area, block = max(quantity.pieces(), key=lambda piece: piece[0].size, default=(quantity.area, None))
    return DraftCase(Name(quantity.over[0]), None, [area], block)


def _as_cases(copies: list[tuple[Quantity, Iterator[Part]]]) -> list[list[DraftCase]]:
    """For each copy, a case for each distinct formula. The commonest in all of them comes last, without a condition."""
    found = [_distinct(quantity, parts) for quantity, parts in copies]
    cells: Counter[Expr] = Counter()
    for case in (case for cases in found for case in cases):
        cells[case.formula] += sum(area.size for area in case.areas)
    for (quantity, _), cases in zip(copies, found, strict=True):
        usual = max(reversed(cases), key=lambda case: (case.formula != BLANK, cells[case.formula]))
        cases.sort(key=lambda case: case is usual)
        for case in cases[:-1]:
            case.when = selecting(quantity, case.areas)
    return found


def _distinct(quantity: Quantity, parts: Iterator[Part]) -> list[DraftCase]:
    alike = defaultdict(list)
    for area, formula, block in merged(quantity, sorted(parts, key=lambda part: part[0])):
        alike[formula].append((area, block))
    return [DraftCase(formula, None, [area for area, _ in found], found[0][1]) for formula, found in alike.items()]
