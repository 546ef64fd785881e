"""What an exported workbook carries beside its cells, on a hidden sheet. docs/round-trip.md gives the format.

Every format that was ever written must stay readable: add keys freely, and change the meaning of none.
"""

from __future__ import annotations

import base64
import binascii
import json
import zlib
from collections.abc import Iterator
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.io.excel.read import Sheet, Workbook

SHEET = "_makeham"
FORMAT = 1
MAX_BYTES = 400_000_000

_MARK = "Makeham manifest"
_EXPLANATION = "This sheet lets 'makeham import' bring the model back. No formula reads it."
_CHUNK = 30_000
# Without it, a piece that starts with = or + could be taken for a formula.
_LEAD = "z"


def manifest_lines(manifest: dict[str, Any]) -> Iterator[str]:
    """The cells of the sheet's first column."""
    packed = zlib.compress(json.dumps(manifest, separators=(",", ":")).encode(), 6)
    text = base64.b64encode(packed).decode()
    yield from (_MARK, f"format {FORMAT}", _EXPLANATION)
    yield from (_LEAD + text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))


def manifest_sheet(workbook: Workbook) -> Sheet | None:
    return next((sheet for sheet in workbook.sheets if sheet.values.get((1, 1)) == _MARK), None)


def read_manifest(workbook: Workbook) -> dict[str, Any] | None:
    """None for a workbook that was not exported, or has lost its hidden sheet."""
    sheet = manifest_sheet(workbook)
    if sheet is None:
        return None
    lines = [str(value) for (_, column), value in sorted(sheet.values.items()) if column == 1]
    version = lines[1].removeprefix("format ") if len(lines) > 1 else ""
    if version.isdecimal() and version != str(FORMAT):
        raise manifest_fault(workbook, f"is in format {version[:9]}, from a later Makeham; upgrade")
    try:
        unpacker = zlib.decompressobj()
        packed = base64.b64decode("".join(line.removeprefix(_LEAD) for line in lines[3:]), validate=True)
        manifest = json.loads(unpacker.decompress(packed, MAX_BYTES))
    except (binascii.Error, zlib.error, ValueError, RecursionError):
        manifest = None
    if not isinstance(manifest, dict) or not unpacker.eof:
        raise manifest_fault(workbook, "is damaged")
    return manifest


def manifest_fault(workbook: Workbook, what: str) -> MakehamError:
    message = f"the hidden sheet that describes its model {what}, or import it with --plain as any other workbook"
    return MakehamError(Problem(message.replace("damaged, or", "damaged; export again, or"), Place(str(workbook.path))))
