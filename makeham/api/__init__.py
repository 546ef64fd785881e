"""The public Python interface. Everything else in the package may change."""

from makeham.api.answer import Answer
from makeham.api.files import diff, import_workbook, load, verify
from makeham.api.model import Model
from makeham.formulas.errors import MakehamError
from makeham.formulas.values import ErrorValue

__all__ = ["Answer", "ErrorValue", "MakehamError", "Model", "diff", "import_workbook", "load", "verify"]
