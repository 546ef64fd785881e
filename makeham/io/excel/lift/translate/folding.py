"""The cases of every copy in a family, as the cases of one node."""

from collections import defaultdict
from dataclasses import replace

from makeham.formulas.tree import Expr
from makeham.io.excel.lift.layout.quantities import Copies
from makeham.io.excel.lift.translate.conditions import all_of, among
from makeham.io.excel.lift.translate.drafts import DraftCase


def folded(copies: Copies, cases_by_copy: list[list[DraftCase]]) -> list[DraftCase]:
    """What all copies share is written once. A case that only some have says which."""
    alike: dict[tuple[Expr | None, Expr], list[tuple[int, DraftCase]]] = defaultdict(list)
    for number, cases in enumerate(cases_by_copy):
        for case in cases:
            alike[case.when, case.formula].append((number, case))
    exceptions = [found for (when, _), found in alike.items() if when is not None]
    *defaults, usual = sorted((found for (when, _), found in alike.items() if when is None), key=len)
    limited = [
        replace(found[0][1], when=all_of([among(copies, [number for number, _ in found]), found[0][1].when]))
        for found in exceptions + defaults
    ]
    return [*limited, usual[0][1]]
