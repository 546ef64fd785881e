"""What a report is about."""

from __future__ import annotations

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.io.modelfile.bundled import MODEL_FILE
from makeham.io.opening import Opened


@dataclass(frozen=True)
class Subject:
    """`source` is the model or workbook as its user named it, for the commands that the report suggests."""

    evaluation: Evaluation
    source: str = "MODEL"
    opened: Opened | None = None

    @classmethod
    def of(cls, opened: Opened, source: str) -> Subject:
        lifted = opened.lifted
        return cls(lifted.evaluation.changed(opened.model) if lifted else Evaluation(opened.model), source, opened)

    @property
    def model(self) -> Model:
        return self.evaluation.model

    @property
    def is_workbook(self) -> bool:
        return self.opened is not None and self.opened.workbook is not None

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The place of each quantity in the page's list."""
        return {name: number for number, name in enumerate((*self.model.inputs, *self.model.nodes))}

    @property
    def quoted_source(self) -> str:
        return quoted(self.source)

    def place(self, place: object) -> str:
        """A workbook's model was never on disk, so its own lines are no place to send a reader."""
        lifted, text = self.opened and self.opened.lifted, str(place or "")
        file = re.split("[,:]", text)[0]
        return "" if lifted and (file == MODEL_FILE or file in lifted.tables) else text

    @property
    def _folder(self) -> str:
        return quoted(PurePath(self.source).stem if self.is_workbook else self.source)

    @property
    def preparation(self) -> str:
        """What must be run before any other command."""
        return f"makeham import {quoted(self.source)} -o {self._folder}" if self.is_workbook else ""

    def command(self, verb: str, words: Sequence[str] = ()) -> str:
        options = [option.partition(" ") for option in self.model.overrides if option.startswith("--")]
        return " ".join(
            ["makeham", verb, self._folder, *(f"{o} {quoted(v)}" for o, _, v in options), *map(quoted, words)]
        )


def quoted(word: str) -> str:
    """For a shell. Double quotes, where they are safe, suit Windows too."""
    if re.fullmatch(r"[\w./=:+-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]|\\$|\\\\', word) else f'"{word}"'
