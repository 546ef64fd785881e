"""The report: one HTML file that works offline, and holds every number that it shows."""

from makeham.io.report.document import Report, build_report, require_html, write_report
from makeham.io.report.subject import Subject

__all__ = ["Report", "Subject", "build_report", "require_html", "write_report"]
