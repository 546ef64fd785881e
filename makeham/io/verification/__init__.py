"""A report or an exported workbook, held against today's files."""

from makeham.io.verification.outcome import Verification
from makeham.io.verification.verifying import verify

__all__ = ["Verification", "verify"]
