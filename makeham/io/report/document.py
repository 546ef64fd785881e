"""Putting the page together, with its styles, scripts and data inside it."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.diff.explanation import ORDER
from makeham.io.atomic import replacing
from makeham.io.excel.lift.summary import formula_count, warnings
from makeham.io.report import envelope, holdings
from makeham.io.report.contents import PROOF_SECONDS, Contents
from makeham.io.report.rendering import PAGE, templates
from makeham.io.report.standing import standing
from makeham.io.report.subject import Subject
from makeham.io.text.diff import HEADINGS
from makeham.io.text.reconciliation import allowance, difference, tally

_STYLES = ("base", "tables", "charts", "graph", "print")
# What the terminal's reports say, the page says too.
_WORDS = {"changes": HEADINGS, "order": ORDER, "formulas": formula_count, "warnings": warnings}
_WORDS |= {"tally": tally, "allowance": allowance, "difference": difference}
# They share one scope, and the last starts the page.
_SCRIPTS = (
    "dom",
    "data",
    "numbers",
    "axes",
    "charts",
    "values",
    "equations",
    "diagram",
    "graph",
    "node",
    "cell",
    "sheets",
    "search",
    "main",
)


@dataclass(frozen=True)
class Report:
    """`faults` are what the run found wrong. `omissions` say why each section that is absent could not be made."""

    content: bytes
    faults: list[str]
    omissions: list[str]


def build_report(
    subject: Subject, results: Sequence[str] = (), against: Subject | None = None, proof_seconds: float = PROOF_SECONDS
) -> Report:
    """`results` are nodes or cells to lead with, in place of the model's own. `proof_seconds` is as in an audit."""
    contents = Contents(subject, results, against, proof_seconds)
    style, script = _joined("styles", _STYLES, "css"), _joined("scripts", _SCRIPTS, "js")
    policy = (
        f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; base-uri 'none'; form-action 'none'"
    )
    page = templates().get_template("report.html")
    text = page.render(
        report=contents,
        subject=subject,
        model=subject.model,
        standing=standing(contents),
        limits=holdings,
        words=_WORDS,
        policy=Markup(policy),
        style=Markup(style),
        script=Markup(script),
        checksum=envelope.UNSEALED,
        record=Markup(envelope.record_text(contents.record)),
        data=Markup(envelope.data_text(contents.data)),
    )
    omissions = [f"The report lacks its {section}: {reason}" for section, reason in contents.missing.items()]
    return Report(envelope.sealed(text), contents.faults(), omissions)


def require_html(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise MakehamError(Problem("a report's name must end in .html; for a PDF, print it", Place(str(path))))


def write_report(report: Report, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(report.content)


def _joined(folder: str, names: Sequence[str], ending: str) -> str:
    return "\n".join((PAGE / folder / f"{name}.{ending}").read_text("utf-8") for name in names)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
