"""Why something could not run, told in terms of the user's file and line."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

Span = tuple[int, int]

_EXCERPT_WIDTH = 100


@dataclass(frozen=True)
class Place:
    """A file, or a command-line option, and a line in it."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


@dataclass(frozen=True)
class Problem:
    """One fault. `span` marks the characters of `formula` that are to blame."""

    message: str
    place: Place | None = None
    formula: str | None = None
    span: Span | None = None

    def __str__(self) -> str:
        heading = f"{self.place}: {self.message}" if self.place else self.message
        return heading if self.formula is None else f"{heading}\n{marked(self.formula, self.span)}"


class MakehamError(Exception):
    """Something could not run. It carries every problem that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class FormulaError(MakehamError):
    """A formula cannot be read."""


class ModelError(MakehamError):
    """A model, its data or an override is at fault."""


class CycleError(ModelError):
    """Cells depend on themselves. `cells` lists the first loop as (node, labels), each reading the next."""

    cells: tuple[tuple[str, tuple[object, ...]], ...] = ()


class LimitError(MakehamError):
    """The work is larger than a stated limit."""


def marked(formula: str, span: Span | None) -> str:
    """The formula on one line, cut to fit, with carets under the span."""
    line = "".join(c if c.isprintable() else " " for c in formula)
    start, end = span or (0, 0)
    left = max(0, start - _EXCERPT_WIDTH // 2) if len(line) > _EXCERPT_WIDTH else 0
    right = left + _EXCERPT_WIDTH
    lead = "    " + ("... " if left else "")
    shown = lead + line[left:right] + (" ..." if right < len(line) else "")
    if span is None:
        return shown
    return f"{shown}\n{' ' * (len(lead) + start - left)}{'^' * max(1, min(end, right) - start)}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A clause naming the closest known name, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean '{by_folded[near[0]]}'?" if near else ""
