"""Options that name one thing. Given twice, the last would silently win, though both were meant."""

from __future__ import annotations

from typing import Any

from typer.core import TyperCommand

from makeham.formulas.errors import MakehamError

_NAMING_ONE = ("--scenario", "--old-scenario", "--new-scenario", "--for", "--around", "--explain", "--against")


class WithoutRepeats(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = [word.partition("=")[0] for word in args]
        for option in (option for parameter in self.params if not parameter.multiple for option in parameter.opts):
            if option in _NAMING_ONE and given.count(option) > 1:
                raise MakehamError(f"{option} is given more than once, and this command takes one")
        return super().parse_args(ctx, args)
