"""What a report carries for programs: its run record, its data, and a checksum of the whole file.

Every format that was ever written must stay readable: add keys freely, and change the meaning of none.
"""

from __future__ import annotations

import base64
import binascii
import hashlib
import json
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem

FORMAT = 1
UNSEALED = "0" * 64

_MOST_BYTES = 400_000_000
_SEAL = re.compile(rb'(?<=<meta name="makeham-checksum" content=")[0-9a-f]{64}(?=")')
_RECORD = re.compile(rb'<script type="application/json" id="record-data">([^<]*)</script>')
_DATA = re.compile(rb'<script type="text/plain" id="page-data">([^<]*)</script>')


@dataclass(frozen=True)
class Envelope:
    record: dict[str, Any]
    data: dict[str, Any]
    is_intact: bool


def record_text(record: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **record}).replace("<", "\\u003c")


def data_text(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 6)).decode()


def sealed(page: str) -> bytes:
    content = page.replace("\r\n", "\n").replace("\r", "\n").encode(errors="replace")
    return _SEAL.sub(_checksum(content), content, count=1)


def _checksum(content: bytes) -> bytes:
    """Of the file with zeros in the checksum's place. Line endings do not count, since version control changes them."""
    blank = _SEAL.sub(UNSEALED.encode(), content.replace(b"\r\n", b"\n"), count=1)
    return hashlib.sha256(blank).hexdigest().encode()


def read_envelope(path: Path) -> Envelope:
    def fault(message: str) -> MakehamError:
        return MakehamError(Problem(message, Place(str(path))))

    if path.stat().st_size > _MOST_BYTES:
        raise fault("this file is too large to be a report")
    content = path.read_bytes()
    seal, record_part, data_part = (pattern.search(content) for pattern in (_SEAL, _RECORD, _DATA))
    if not (seal or record_part):
        raise fault("this is neither a report nor a workbook written by Makeham")
    try:
        record = json.loads(record_part[1] if record_part else b"")
        if isinstance(record, dict) and isinstance(record.get("format"), int) and record["format"] > FORMAT:
            raise fault(f"this report is in format {record['format']}, from a later Makeham; upgrade")
        data = json.loads(
            zlib.decompressobj().decompress(base64.b64decode(data_part[1] if data_part else b""), _MOST_BYTES)
        )
    except (binascii.Error, zlib.error, ValueError, RecursionError):
        record = data = None
    if not isinstance(record, dict) or not isinstance(data, dict):
        raise fault("this report is damaged: its run record or its values cannot be read")
    return Envelope(record, data, seal is not None and seal[0] == _checksum(content))
