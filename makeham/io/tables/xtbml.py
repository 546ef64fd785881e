"""The Society of Actuaries' XTbML tables: aggregate, select and ultimate, and any other of one or two axes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from lxml import etree

from makeham.formulas.errors import LimitError, ModelError
from makeham.formulas.values import Value
from makeham.io.tables.columns import CodedColumn
from makeham.io.tables.limits import MAX_XML_BYTES, require_table_size
from makeham.io.tables.sheet import Address, Body, FileOptions, Sheet, Source


class _Rate(NamedTuple):
    labels: tuple[str, ...]
    text: str
    line: int


@dataclass(frozen=True)
class _Part:
    axes: tuple[str, ...]
    rates: list[_Rate]


def read_xtbml(content: bytes, name: str, options: FileOptions) -> Source:
    root = _root(content, name)
    parts = [_part(table, name) for table in root.iterfind("{*}Table")]
    if not parts:
        raise ModelError(f"{name} holds no table")
    named = {str(number): part for number, part in enumerate(parts, 1)}
    if _is_select_and_ultimate(parts):
        named |= {"select": parts[0], "ultimate": parts[1]}
        if options.part is None:
            if doubt := _other_ages(root, *parts):
                settings = " and ".join(options.setting("part", part) for part in ("select", "ultimate"))
                raise ModelError(f"{name}: {doubt}; read the two as they stand, with {settings}")
            parts = [_joined(parts[0], parts[1], name), parts[1]]
    if options.part is not None:
        if str(options.part).lower() not in named:
            raise ModelError(f"{name} has no part '{options.part}'; it has {', '.join(named)}")
        parts = [named[str(options.part).lower()]]
    return Source(name, [_sheet(part, name, options) for part in parts])


def _root(content: bytes, name: str) -> etree._Element:
    if len(content) > MAX_XML_BYTES:
        raise LimitError(f"{name} has {len(content):,} bytes; the limit for XML is {MAX_XML_BYTES:,}")
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True)
    try:
        root = etree.fromstring(content.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise ModelError(f"{name} is not well-formed XML: {error.msg}") from None
    if etree.QName(root).localname != "XTbML":
        raise ModelError(f"{name} is XML or a web page, but not an XTbML table; save the table as CSV or .xlsx")
    if root.getroottree().docinfo.doctype:
        raise ModelError(f"{name} has an XML document type, which no XTbML table needs")
    return root


def _part(table: etree._Element, name: str) -> _Part:
    scaling = (table.findtext("{*}MetaData/{*}ScalingFactor") or "").strip()
    if scaling.strip("0."):
        raise ModelError(f"{name}, line {table.sourceline}: its ScalingFactor is {scaling[:20]}, and only 0 is read")
    definitions = table.findall("{*}MetaData/{*}AxisDef")
    axes = tuple((axis.findtext("{*}AxisName") or axis.get("id", "")).strip() for axis in definitions)
    rates = []
    for value in table.iterfind("{*}Values//{*}Y"):
        outer = [axis.get("t") for axis in value.iterancestors("{*}Axis") if axis.get("t") is not None]
        rates.append(_Rate((*reversed(outer), value.get("t", "")), value.text or "", value.sourceline))
    depths = {len(rate.labels) for rate in rates}
    if depths != {len(axes)}:
        # An axis with one label, such as the last duration of an ultimate table, may be left out of the values.
        spans = [(axis.findtext("{*}MinScaleValue"), axis.findtext("{*}MaxScaleValue")) for axis in definitions]
        axes = tuple(axis for axis, (low, high) in zip(axes, spans, strict=True) if low != high)
    if depths != {len(axes)}:
        raise ModelError(f"{name}, line {table.sourceline}: the values of this table do not follow its axes")
    return _Part(axes, rates)


def _is_select_and_ultimate(parts: list[_Part]) -> bool:
    axes = [tuple(axis.lower()[:2] for axis in part.axes) for part in parts]
    labels = (label.strip() for part in parts for rate in part.rates for label in rate.labels)
    return axes == [("ag", "du"), ("ag",)] and all(label.isdecimal() and len(label) < 4 for label in labels)


def _other_ages(root: etree._Element, select: _Part, ultimate: _Part) -> str | None:
    """Some published files depart from select rates by age at selection and ultimate rates by attained age."""
    if any("[x-t]" in (text.text or "").replace(" ", "") for text in root.iter("{*}TableDescription")):
        return "its select rates are listed by attained age, not by age at selection"
    if {int(rate.labels[0]) for rate in select.rates} == {int(rate.labels[0]) for rate in ultimate.rates}:
        return "its ultimate rates have the same ages as its select rates, so they may be by age at selection"
    return None


def _joined(select: _Part, ultimate: _Part, name: str) -> _Part:
    """By age at selection and duration. Past the select period, the rate is the ultimate one at the attained age."""
    durations = {int(rate.labels[1]) for rate in select.rates}
    first, last = min(durations), max(durations)
    by_age = defaultdict(list)
    for rate in ultimate.rates:
        by_age[int(rate.labels[0])].append(rate)
    ages = sorted({int(rate.labels[0]) for rate in select.rates})
    require_table_size(name, len(ages) * 100, len(ultimate.rates))
    later = [
        rate._replace(labels=(str(age), str(attained - age + first)))
        for age in ages
        for attained, rates in by_age.items()
        if attained - age + first > last
        for rate in rates
    ]
    return replace(select, rates=select.rates + later)


def _sheet(part: _Part, name: str, options: FileOptions) -> Sheet:
    columns = [CodedColumn.of(entries) for entries in zip(*((*r.labels, r.text) for r in part.rates), strict=True)]
    names: list[Value] = [*part.axes, "value"]
    body = Body(columns, np.array([rate.line for rate in part.rates]))
    sheet = Sheet.named(Address(name, "line"), replace(options, decimal="."), names, body)
    sheet.axes = part.axes
    return sheet
