"""Nodes in the making."""

from dataclasses import dataclass, field

from makeham.formulas.tree import Expr
from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.read import Area


@dataclass
class DraftCase:
    """`areas` are the cells it stands for, and `block` holds the first of them, if that is a formula."""

    formula: Expr
    when: Expr | None = None
    areas: list[Area] = field(default_factory=list)
    block: Block | None = None


@dataclass
class Draft:
    """A node. One that has no cells of its own has no quantity; one with copies has the first."""

    name: str
    over: tuple[str, ...]
    cases: list[DraftCase]
    where: Expr | None = None
    quantity: Quantity | None = None
    label: str = ""
    source: str = ""
