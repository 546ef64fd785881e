"""The patched file: a few parts rewritten, and every other copied as it is."""

from __future__ import annotations

import copy
import posixpath
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from makeham.io.excel.lift.terms import literal
from makeham.io.excel.patch.edits import Edit
from makeham.io.excel.patch.markup import Element, Splice, as_utf8, element, outline, spliced, text
from makeham.io.excel.patch.sheet_xml import SheetChanges, patched_sheet
from makeham.io.excel.read import Workbook, spell
from makeham.io.excel.read.cells import unescaped
from makeham.io.excel.read.package import Package, open_package
from makeham.io.excel.read.workbook import DefinedName

_CONTENT_TYPES = "[Content_Types].xml"
# ECMA-376 part 1, 18.2.27: the children of `workbook` that come before `calcPr`.
_BEFORE_CALCULATION = ("sheets", "functionGroups", "externalReferences", "definedNames")
_NOT_REFRESHED = {
    "xl/pivotcache/": "Its pivot tables show the old figures until they are refreshed.",
    "_xmlsignatures/": "Its digital signature no longer holds.",
}


def write_patched(
    workbook: Workbook, target: Path, sheets: Mapping[str, SheetChanges], names: Mapping[DefinedName, Edit]
) -> list[str]:
    """Gives a note for each thing in the file that does not follow its cells."""
    if not sheets and not names:
        shutil.copyfile(workbook.path, target)
        return []
    with open_package(workbook.path) as package, zipfile.ZipFile(workbook.path) as source:
        parts = _Parts(package, source)
        parts.patch(workbook, sheets, names)
        parts.write(target)
        return [note for start, note in _NOT_REFRESHED.items() if any(name.startswith(start) for name in parts.items)]


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


class _Parts:
    def __init__(self, package: Package, source: zipfile.ZipFile) -> None:
        self._package, self._source = package, source
        self.items = {_key(item.filename): item for item in source.infolist()}
        self._replaced: dict[str, bytes | None] = {}
        self._main = next(iter(package.related("", "officeDocument")), "xl/workbook.xml")

    def patch(self, workbook: Workbook, sheets: Mapping[str, SheetChanges], names: Mapping[DefinedName, Edit]) -> None:
        changed = [(sheet, sheets[sheet.name]) for sheet in workbook.sheets if sheet.name in sheets]
        for sheet, changes in changed:
            with self._package.reading(sheet.part):
                self._replaced[_key(sheet.part)] = patched_sheet(self._read(sheet.part), sheet, changes)
        with self._package.reading(self._main):
            root = outline(data := self._read(self._main), depth=2)
            splices = [*_recalculation(root), *_constants(root, workbook, names)]
            self._replaced[_key(self._main)] = spliced(data, splices)
        edits = ((sheet, cell, edit) for sheet, changes in changed for cell, edit in changes.edits.items())
        if any(edit.formula or cell in sheet.formulas for sheet, cell, edit in edits):
            self._drop_calculation_chain()

    def _read(self, part: str) -> bytes:
        return as_utf8(self._source.read(self.items[_key(part)]))

    def _drop_calculation_chain(self) -> None:
        """Excel calls a file damaged whose chain lists a cell without a formula, and builds a missing chain anew."""
        folder, name = posixpath.split(self._main)
        for chain in self._package.related(self._main, "calcChain"):
            self._replaced[_key(chain)] = None
            self._remove(posixpath.join(folder, "_rels", f"{name}.rels"), "Type", "/calcchain")
            self._remove(_CONTENT_TYPES, "PartName", _key(chain))

    def _remove(self, part: str, attribute: str, ending: str) -> None:
        with self._package.reading(part):
            entries = outline(data := self._read(part), depth=1).children
            gone = (entry for entry in entries if entry.attributes.get(attribute, "").lower().endswith(ending))
            self._replaced[_key(part)] = spliced(data, (entry.removed() for entry in gone))

    def write(self, target: Path) -> None:
        with zipfile.ZipFile(target, "w") as archive:
            archive.comment = self._source.comment
            for key, item in self.items.items():
                with self._package.reading(item.filename):
                    if item.flag_bits & 1:
                        raise ValueError("it has a password")
                    data = self._replaced[key] if key in self._replaced else self._source.read(item)
                if data is not None:
                    entry = copy.copy(item)
                    entry.extra = b""
                    archive.writestr(entry, data)


def _recalculation(root: Element) -> Iterator[Splice]:
    """Excel is to calculate for itself on opening, so that it has the last word on every saved value."""
    asked = {"fullCalcOnLoad": "1"}
    if settings := root.find("calcPr"):
        if settings.attributes.get("fullCalcOnLoad") not in ("1", "true"):
            yield settings.retagged(settings.attributes | asked)
    else:
        place = max(child.end for child in root.children if child.name in _BEFORE_CALCULATION)
        yield place, place, element(f"{root.prefix}calcPr", asked, b"")


def _constants(root: Element, workbook: Workbook, names: Mapping[DefinedName, Edit]) -> Iterator[Splice]:
    values = {(item.name, item.sheet): edit.value for item, edit in names.items()}
    for entry in (entry for group in root.all("definedNames") for entry in group.children):
        scope = entry.attributes.get("localSheetId")
        sheet = workbook.tabs[int(scope)] if scope and int(scope) < len(workbook.tabs) else scope
        if (value := values.get((unescaped(entry.attributes.get("name", "")), sheet))) is not None:
            yield entry.inside, entry.closing, text(spell(literal(value), (1, 1)))
