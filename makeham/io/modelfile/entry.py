"""A table of a model file, read key by key, with each fault tied to its line."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from makeham.formulas.errors import MakehamError, ModelError, Place, Problem, suggestion
from makeham.formulas.phrases import shortened
from makeham.formulas.printer import value_text
from makeham.graph.dimensions import About
from makeham.graph.model import Formula
from makeham.io.modelfile.keys import ABOUT, Keys
from makeham.io.modelfile.limits import MAX_FAULTS, MAX_NESTING
from makeham.io.modelfile.lines import KeyPath, has_deep_key, key_lines

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)$")
# The key that a bare value, and a bare list, was probably meant for.
_MAIN_KEYS = {
    "inputs": ("value", "values"),
    "dimensions": ("", "values"),
    "nodes": ("formula", ""),
    "checks": ("holds", ""),
}
_MISPLACED = {
    ("inputs", "formula"): "a quantity with a formula goes under [nodes]",
    ("inputs", "cases"): "a quantity with cases goes under [nodes]",
    **dict.fromkeys([("nodes", "value"), ("nodes", "values"), ("nodes", "table")], "data go under [inputs]"),
    ("checks", "formula"): "a check's formula is called 'holds'",
}


class TooManyFaults(ModelError):
    """Reading stops, since a longer list would help nobody."""


class Faults:
    """Gathers problems, so that one run reports them all."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    @contextmanager
    def gathered(self, place: Place | None = None) -> Iterator[None]:
        """Carry on after a fault in the block. `place` is for problems that have none."""
        try:
            yield
        except TooManyFaults:
            raise
        except MakehamError as error:
            self.problems += [problem if problem.place else replace(problem, place=place) for problem in error.problems]

        if len(self.problems) > MAX_FAULTS:
            raise TooManyFaults(
                *self._in_order()[:MAX_FAULTS], f"there are more faults; these are the first {MAX_FAULTS}"
            )

    def raise_any(self) -> None:
        if self.problems:
            raise ModelError(*self._in_order())

    def _in_order(self) -> list[Problem]:
        """File by file, from the top."""
        places = {problem: problem.place or Place("") for problem in self.problems}
        files = {file: rank for rank, file in enumerate(dict.fromkeys(place.file for place in places.values()))}
        return sorted(places, key=lambda problem: (files[places[problem].file], places[problem].line or 0))


@dataclass(frozen=True)
class Entry:
    data: dict[str, Any]
    file: str
    lines: dict[KeyPath, int]
    path: KeyPath = ()

    @classmethod
    def parse(cls, text: str, file: str) -> Entry:
        try:
            if has_deep_key(text):
                raise RecursionError
            return cls(tomllib.loads(text), file, key_lines(text))
        except tomllib.TOMLDecodeError as error:
            raise ModelError(_syntax_problem(str(error), text, file)) from None
        except RecursionError:
            raise ModelError(
                Problem(f"its keys or lists nest past the limit of {MAX_NESTING} levels", Place(file))
            ) from None
        except ValueError:
            raise ModelError(Problem("a number in it has thousands of digits", Place(file))) from None

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __getitem__(self, key: str) -> Any:
        if key not in self.data:
            raise self.error(f"needs '{key}'")
        return self.data[key]

    def get(self, key: str, default: Any = None) -> Any:
        return self.data.get(key, default)

    @property
    def title(self) -> str:
        return ".".join(part for part in self.path if isinstance(part, str))

    def place(self, *keys: str | int) -> Place:
        path = self.path + keys
        while path and path not in self.lines:
            path = path[:-1]
        return Place(self.file, self.lines.get(path, 1))

    def problem(self, message: str, *keys: str | int) -> Problem:
        return Problem(f"{self.title}: {message}" if self.path else message, self.place(*keys))

    def error(self, message: str, *keys: str | int) -> ModelError:
        return ModelError(self.problem(message, *keys))

    def child(self, key: str) -> Entry:
        data = self.data.get(key, {})
        if not isinstance(data, dict):
            example = f"[{self.title}.{key}]"
            if inner := _MAIN_KEYS.get(self.title, ("", ""))[isinstance(data, list)]:
                example = f"{key} = {{ {inner} = {'[...]' if isinstance(data, list) else shown(data)} }}"
            raise self.error(f"'{key}' must be a table of keys, such as {example}, not {shown(data)}", key)
        return Entry(data, self.file, self.lines, (*self.path, key))

    def listed(self, key: str) -> list[Entry]:
        return [Entry(data, self.file, self.lines, (*self.path, key, n)) for n, data in enumerate(self.get(key, ()))]

    def checked(self, keys: Keys, faults: Faults) -> Entry:
        """Without its faulty keys, which are reported. A misspelt key is read as the key that was meant."""
        data = {}
        for key, value in self.data.items():
            if key not in keys and len(self.path) == 2 and (advice := _MISPLACED.get((str(self.path[0]), key))):
                faults.problems.append(self.problem(f"unknown key '{key}'; {advice}", key))
            elif key not in keys:
                hint = suggestion(key, keys)
                faults.problems.append(self.problem(f"unknown key '{key}'{hint or _listing(keys)}", key))
                meant = hint.split("'")[1] if hint else None
                if meant and meant not in self.data and keys[meant].kind.accepts(value):
                    data[meant] = value
                    self.lines[*self.path, meant] = self.place(key).line or 1
            elif (kind := keys[key].kind).accepts(value):
                data[key] = value
            else:
                hint = suggestion(value, kind.choices) if isinstance(value, str) else ""
                faults.problems.append(self.problem(f"'{key}' must be {kind.wanted}, not {shown(value)}{hint}", key))
        return Entry(data, self.file, self.lines, self.path)

    def lost_keys(self, original: Entry, keys: Keys) -> bool:
        """Whether checking dropped a key that the rest may depend on."""
        return any(key in keys and key not in ABOUT and key not in self.data for key in original.data)

    def one_of(self, *keys: str) -> str:
        present = [key for key in keys if key in self.data]
        if len(present) > 1:
            raise self.error(f"has both '{present[0]}' and '{present[1]}'; keep one", present[1])
        if not present:
            raise self.error(f"needs {', '.join(map(repr, keys[:-1]))} or '{keys[-1]}'")
        return present[0]

    def formula(self, key: str) -> Formula:
        written = self[key]
        return Formula.parse(written if isinstance(written, str) else value_text(written), self.place(key))

    def optional_formula(self, key: str) -> Formula | None:
        return self.formula(key) if key in self.data else None

    def about(self) -> About:
        return About(**{key: value for key, value in self.data.items() if key in ABOUT})


def shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "this list" if isinstance(value, list) else "a table"
    if isinstance(value, int) and value.bit_length() > 128:
        return "so large a number"
    text = value_text(value) if isinstance(value, str | bool) else str(value)
    return shortened(text, 60)


def _listing(keys: Keys) -> str:
    return f"; the keys here are {', '.join(keys)}"


def _syntax_problem(message: str, text: str, file: str) -> Problem:
    position = _POSITION.search(message)
    cause = _POSITION.sub("", message)
    cause = f"this is not valid TOML: {cause[:1].lower()}{cause[1:200]}"
    if not position or not position[1]:
        return Problem(f"{cause} at the end of the file", Place(file, text.rstrip().count("\n") + 1))
    number, column = int(position[1]), int(position[2])
    line = text.split("\n")[number - 1].rstrip("\r")
    return Problem(cause + _advice(message, line), Place(file, number), line, (column - 1, column))


def _advice(message: str, line: str) -> str:
    if any(character.isspace() and not character.isascii() for character in line):
        return "; this line has a special space, as pasted text often does: type an ordinary one"
    if set(line) & set("“”‘’"):
        return '; use straight quotes ("), not curly ones'
    if "\\" in line and re.search("escape|hex", message, re.IGNORECASE):
        return "; put text that holds a backslash in single quotes"
    if re.search("overwrite|twice", message):
        return "; this name or key is given twice"
    if re.search(r"=\s*-?([\d.]+\s*%|\.\d|\d+,\d)", re.sub(r'"[^"]*"', "", line)):
        return "; write a number plainly, such as 0.04 or 1000"
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in small letters"
    if line.count('"') > 2 and re.match(r"\s*(formula|when|where|holds)\b", line):
        return "; put a formula that holds double quotes in single quotes"
    if not line.partition("=")[0].isascii():
        return '; put a name with letters beyond A to Z in quotes, as in [nodes."θ"]'
    return "; text and formulas go in quotes" if message.startswith("Invalid value") else ""
