"""What a verification found."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from makeham import __version__
from makeham.formulas.phrases import counted
from makeham.io.text.layout import plain

_MOST_LINES = 20


@dataclass(frozen=True)
class Moved:
    """`count` of the recorded cells of a quantity differ today, and `cell` is the first of them."""

    name: str
    count: int
    cell: str
    old: str
    new: str


@dataclass
class Verification:
    """`files` and `definitions` give, by name, `same`, `changed`, `missing` or `new`. `edits` are to the file itself.

    `obstacle` says why today's model does not run, and `limits` what could not be looked at.
    """

    file: str
    model: str
    version: str
    overrides: list[str]
    edits: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)
    moved: list[Moved] = field(default_factory=list)
    compared: int = 0
    obstacle: str = ""
    limits: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        has_other_files = any(state != "same" for state in self.files.values())
        return not (self.edits or has_other_files or self.definitions or self.moved or self.obstacle)

    def as_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}

    def text(self) -> str:
        return "\n".join(map(plain, self._lines())) + "\n"

    def _lines(self) -> Iterator[str]:
        run = " ".join([self.model, *self.overrides])
        yield f"{self.file} {'agrees' if self.ok else 'does not agree'} with {run} as it is today."
        yield from _block("The file itself", self.edits)
        others = [f"{state:<8} {name}" for name, state in self.files.items() if state != "same"]
        yield from _block("Files", others) if others else ["", f"Unchanged: {counted(len(self.files), 'file')}."]
        yield from _block("The model does not run today", self.obstacle.splitlines())
        yield from _block("Definitions", [f"{state:<8} {name}" for name, state in self.definitions.items()])
        yield from _block("Values", [_moved_text(moved) for moved in self.moved])
        if self.compared and not self.moved:
            yield f"Computed again, and the same: {counted(self.compared, 'value')}."
        yield from self.limits
        if self.version != __version__:
            yield f"It was written by Makeham {self.version}, and this is {__version__}."


def _moved_text(moved: Moved) -> str:
    more = f" ({counted(moved.count - 1, 'more cell')} of {moved.name} too)" if moved.count > 1 else ""
    return f"{moved.cell} was {moved.old} and is {moved.new}{more}"


def _block(heading: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield from ("", f"{heading}:", *(f"  {line}" for line in lines[:_MOST_LINES]))
    if len(lines) > _MOST_LINES:
        yield f"  and {len(lines) - _MOST_LINES:,} more, which --format json lists"
