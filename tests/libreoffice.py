"""LibreOffice as an independent calculator: `from tests.libreoffice import recalculate`.

Starting it costs seconds, so give every workbook of a test module to one call.
"""

import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")

_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>
"""
_SAVED_VALUE = re.compile(rb"(</f>|<f\b[^>]*/>)\s*(?:<v>[^<]*</v>|<v\s*/>)")


def require_libreoffice():
    if SOFFICE is None:
        (pytest.fail if os.environ.get("MAKEHAM_REQUIRE_TOOLS") else pytest.skip)("LibreOffice is not installed")


def recalculate(paths, folder, timeout=600, threads=False):
    """Copies of the workbooks in `folder`, in order, recalculated from nothing and saved by LibreOffice."""
    with tempfile.TemporaryDirectory() as scratch:
        bare = [Path(scratch, f"{number}-{Path(path).name}") for number, path in enumerate(paths)]
        for path, copy in zip(paths, bare, strict=True):
            remove_saved_values(path, copy)
        return convert(bare, folder, "xlsx", timeout, threads)


def convert(paths, folder, extension, timeout=600, threads=False):
    """The files saved by LibreOffice in another format, such as `pdf`. Their names must differ."""
    require_libreoffice()
    with tempfile.TemporaryDirectory() as profile:
        Path(profile, "user").mkdir()
        Path(profile, "user", "registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE, "utf-8")
        command = [SOFFICE, f"-env:UserInstallation={Path(profile).as_uri()}", "--headless", "--norestore"]
        command += ["--convert-to", extension, "--outdir", str(folder), *map(str, paths)]
        # In a hard recalculation on several threads, LibreOffice 7.4 can compute a cell before its precedents.
        env = os.environ | ({} if threads else {"SC_NO_THREADED_CALCULATION": "1"})
        finished = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False, env=env)
    saved = [Path(folder, f"{Path(path).stem}.{extension}") for path in paths]
    missing = [path.name for path in saved if not path.exists()]
    assert not missing, f"LibreOffice did not save {missing}: {finished.stderr}"
    return saved


def remove_saved_values(path, copy):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, _SAVED_VALUE.sub(rb"\1", content) if name.startswith("xl/worksheets/") else content)


def saved_values(path):
    """{(sheet, "B7"): value} for each filled cell. Numbers and dates are floats, and an error is its spelling."""
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    try:
        return {
            (sheet.title, cell.coordinate): _plain(cell.value, workbook.epoch)
            for sheet in workbook.worksheets
            for row in sheet.iter_rows()
            for cell in row
            if cell.value is not None
        }
    finally:
        workbook.close()


def _plain(value, epoch):
    if isinstance(value, bool | str):
        return value
    return float(value if isinstance(value, int | float) else to_excel(value, epoch))


def edit(path, copy, changes):
    """Save a copy through openpyxl with {(sheet, "B7"): value or "=formula"} typed in."""
    workbook = openpyxl.load_workbook(path)
    for (sheet, address), content in changes.items():
        workbook[sheet][address] = content
    workbook.save(copy)
    return copy
