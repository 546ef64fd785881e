"""Which cell of a pivot table shows which figure."""

from collections.abc import Iterator

from makeham.io.excel.read.address import Area
from makeham.io.excel.read.package import Element, Package, local_name
from makeham.io.excel.read.workbook import Pivot, PivotLine

_DATA_AXIS = -2
_TOTALS_AND_ITEMS = ("data", "default", "grand")

Field = tuple[str, list[float | str | None]]


def read_pivot(package: Package, part: str, sheet: str) -> Pivot:
    root = package.root(part)
    with package.reading(part):
        cache = package.root(package.related(part, "pivotCacheDefinition")[0])
        pairs = zip(root.iterfind("{*}pivotFields/{*}pivotField"), cache.iter("{*}cacheField"), strict=True)
        fields = [_field(shown, cached) for shown, cached in pairs]
        location = root.findall("{*}location")[0]
        area = Area.parse(location.get("ref", ""))
        top, left = area.top + int(location.get("firstDataRow", 0)), area.left + int(location.get("firstDataCol", 0))
        data = root.iterfind("{*}dataFields/{*}dataField")
        measures = tuple((item.get("name", ""), fields[int(item.get("fld", ""))][0]) for item in data)
        rows, columns = tuple(_lines(root, "row", fields, top)), tuple(_lines(root, "col", fields, left))
    return Pivot(sheet, area, measures, rows, columns)


def _field(shown: Element, cached: Element) -> Field:
    """A field's name and items. An item that is neither text nor a number is None."""
    shared = [_item(item) for item in cached.iterfind("{*}sharedItems/*")]
    items = shown.iterfind("{*}items/{*}item")
    known = dict(enumerate(shared if cached.find("{*}fieldGroup") is None else ()))
    values = [item.get("n") or known.get(int(item.get("x", -1))) for item in items]
    return shown.get("name") or cached.get("name", ""), values


def _item(element: Element) -> float | str | None:
    kind = local_name(element)
    return float(element.get("v", "")) if kind == "n" else element.get("v") if kind == "s" else None


def _lines(root: Element, axis: str, fields: list[Field], first: int) -> Iterator[PivotLine]:
    numbers = [int(item.get("x", "")) for item in root.iterfind(f"{{*}}{axis}Fields/{{*}}field")]
    chosen: list[int] = []
    for position, line in enumerate(root.iterfind(f"{{*}}{axis}Items/{{*}}i"), first):
        # Each line repeats the first `r` items of the line before.
        chosen = chosen[: int(line.get("r", 0))] + [int(item.get("v", 0)) for item in line]
        kind = line.get("t", "data")
        places = (
            [] if kind == "grand" else [pair for pair in zip(numbers, chosen, strict=False) if pair[0] != _DATA_AXIS]
        )
        if kind in _TOTALS_AND_ITEMS and all(place < len(fields[number][1]) for number, place in places):
            items = tuple((fields[number][0], fields[number][1][place]) for number, place in places)
            yield PivotLine(position, items, int(line.get("i", 0)) if _DATA_AXIS in numbers else None)
