"""The zip file around a workbook, opened so that a stranger's file can do no harm."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias
from urllib.parse import unquote
from xml.parsers import expat

from lxml import etree

from makeham.formulas.errors import MakehamError

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_HELD_BYTES = 50_000_000  # of XML in memory at once: one row of a sheet, or the whole of a part such as the styles

_CHUNK_BYTES = 1 << 14  # so that the elements made from one chunk stay in the cache

_OLE_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_SAVE_AS = "Open it in Excel or LibreOffice, save it as an Excel Workbook (.xlsx), and use that file."
_SAFE = {"resolve_entities": False, "no_network": True, "load_dtd": False, "remove_comments": True, "remove_pis": True}

Element: TypeAlias = etree._Element


class WorkbookError(MakehamError):
    """A file that cannot be read as a workbook."""


class Relation(NamedTuple):
    kind: str  # the last word of its type, such as "worksheet"
    target: str  # a part's name, or an address outside the package


def local_name(element: Element) -> str:
    """A tag without its namespace, which differs between Transitional and Strict files."""
    return element.tag.rpartition("}")[2]


def relation_id(element: Element) -> str:
    return next((value for key, value in element.attrib.items() if key.endswith("}id")), "")


class Package:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path = path
        self._archive = archive
        self._parts = {item.filename.replace("\\", "/").lstrip("/").lower(): item for item in archive.infolist()}
        # zipfile never unpacks more than a part declares, so the declared sizes bound the work.
        size = sum(item.file_size for item in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise self.fault(f"it unpacks to {size:,} bytes, and the limit is {MAX_UNPACKED_BYTES:,}")

    def fault(self, cause: str) -> WorkbookError:
        return WorkbookError(f"{self.path}: {cause}")

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def root(self, part: str) -> Element:
        with self.reading(part):
            item = self._checked(part)
            if item.file_size > MAX_HELD_BYTES:
                raise self.fault(f"its part {part} is larger than the limit of {MAX_HELD_BYTES:,} bytes")
            return etree.fromstring(self._archive.read(item), etree.XMLParser(**_SAFE))

    def stream(self, part: str, *tags: str) -> Iterator[Element]:
        """Each element with one of these names, forgotten once the next is asked for."""
        with self.reading(part), self._archive.open(self._checked(part)) as source:
            parser, held = etree.XMLPullParser(tag=["{*}" + tag for tag in tags], **_SAFE), 0
            while chunk := source.read(_CHUNK_BYTES):
                parser.feed(chunk)
                held += len(chunk)
                for _, element in parser.read_events():
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
                        del element.getparent()[0]
                    held = 0
                if held > MAX_HELD_BYTES:
                    raise self.fault(f"its part {part} has an item larger than the limit of {MAX_HELD_BYTES:,} bytes")
            parser.close()

    def size(self, part: str) -> int:
        return self._parts[part.lower()].file_size if part in self else 0

    def occurrences(self, part: str, marker: bytes) -> int:
        """Nearly exact, and many times quicker than parsing."""
        with self.reading(part), self._archive.open(self._checked(part)) as source:
            return sum(chunk.count(marker) for chunk in iter(lambda: source.read(1 << 22), b""))

    def relations(self, part: str) -> dict[str, Relation]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", name + ".rels")
        found: dict[str, Relation] = {}
        for item in self.root(listing) if listing in self else []:
            target = item.get("Target", "")
            if item.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join("/", folder, target.replace("\\", "/"))).lstrip("/")
            kind = item.get("Type", "").rpartition("/")[2]
            found[item.get("Id", "")] = Relation(kind, target if target in self else unquote(target))
        return found

    def related(self, part: str, kind: str) -> list[str]:
        return [item.target for item in self.relations(part).values() if item.kind == kind and item.target in self]

    @contextmanager
    def reading(self, part: str) -> Iterator[None]:
        """Turns whatever a damaged part raises into one message."""
        try:
            yield
        except (
            etree.LxmlError,
            expat.ExpatError,
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            NotImplementedError,
            OSError,
            OverflowError,
            ValueError,
        ) as error:
            raise self.fault(f"its part {part} is damaged ({error}). Excel's Open and Repair may mend it.") from None

    def _checked(self, part: str) -> zipfile.ZipInfo:
        if part not in self:
            raise self.fault(f"its part {part} is missing. Excel's Open and Repair may mend it.")
        item = self._parts[part.lower()]
        if item.flag_bits & 1:
            raise self.fault("it is a zip file with a password. Unpack it and use the workbook inside.")
        self._refuse_entities(item)
        return item

    def _refuse_entities(self, item: zipfile.ZipInfo) -> None:
        def refuse(*_: object) -> None:
            raise self.fault(f"its part {item.filename} has an XML document type, which no workbook needs")

        opened: list[str] = []
        prolog = expat.ParserCreate()
        prolog.StartDoctypeDeclHandler = refuse
        prolog.StartElementHandler = lambda name, _: opened.append(name)
        with self._archive.open(item) as source:
            while not opened and (chunk := source.read(4096)):
                prolog.Parse(chunk)


@contextmanager
def open_package(path: Path) -> Iterator[Package]:
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise WorkbookError(f"{path}: {_why_not_a_zip(path)}") from None
    except OSError as error:
        raise WorkbookError(f"{path}: cannot be read: {error.strerror}") from None
    with archive:
        package = Package(path, archive)
        if "xl/workbook.bin" in package:
            raise package.fault(f"this is a binary workbook (.xlsb), which Makeham does not read. {_SAVE_AS}")
        if "META-INF/manifest.xml" in package:
            raise package.fault(f"this is an OpenDocument file (.ods), which Makeham does not read. {_SAVE_AS}")
        yield package


def _why_not_a_zip(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(len(_OLE_SIGNATURE))
        if start == _OLE_SIGNATURE:
            marker, tail = "EncryptedPackage".encode("utf-16-le"), b""
            while chunk := file.read(1 << 20):
                if marker in tail + chunk:
                    return "this workbook is encrypted. Open it in Excel, remove the password, and save a copy."
                tail = chunk[-len(marker) :]
            return f"this is an Excel 97-2003 workbook (.xls), which Makeham does not read. {_SAVE_AS}"
    if not start:
        return "the file is empty."
    if path.name.startswith("~$"):
        return "this is the lock file that Excel keeps beside an open workbook. Use the workbook itself."
    if start.startswith(b"PK"):
        return "the file is cut short or damaged. Copy it again, or try Excel's Open and Repair."
    return f"this is not an .xlsx or .xlsm workbook. {_SAVE_AS}"
