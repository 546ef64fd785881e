"""Writing a file so that a failure or an interruption leaves the old one whole."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from makeham.formulas.errors import MakehamError, Place, Problem


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place if the block ends well."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{secrets.token_hex(6)}.partial{target.suffix}"
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "it is a folder" if path.is_dir() else "it is not an ordinary file")
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise MakehamError(Problem(f"cannot write this file: {error.strerror or error}", Place(str(path)))) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def refuse_overwriting(sources: Iterable[str], output: Path) -> None:
    """An output must not replace a file that the model was read from."""
    if output.exists() and any(os.path.exists(source) and output.samefile(source) for source in sources):
        raise MakehamError(Problem("the model reads this file; write to another", Place(str(output))))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
