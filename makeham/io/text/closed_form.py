"""A closed form as text, as LaTeX and as JSON."""

from __future__ import annotations

from makeham.formulas.tree import Ref, constant
from makeham.graph.closed_form import ClosedForm
from makeham.graph.model import Model
from makeham.graph.notation import notation_of
from makeham.io.text.layout import plain


def closed_form_text(form: ClosedForm) -> str:
    return "".join(plain(line) + "\n" for line in (f"{form.cell} = {form.text}", *_provisos(form)))


def closed_form_latex(model: Model, form: ClosedForm) -> str:
    notation, cell = notation_of(model), Ref(form.cell.name, tuple(map(constant, form.cell.labels)))
    lines = (f"{notation.latex(cell)} = {notation.latex(form.tree)}", *(f"% {line}" for line in _provisos(form)))
    return "".join(plain(line) + "\n" for line in lines)


def closed_form_json(model: Model, form: ClosedForm) -> dict[str, object]:
    forms = {"formula": form.text, "latex": notation_of(model).latex(form.tree)}
    return {"cell": str(form.cell), **forms, "kept": list(form.kept), "fixed": list(form.fixed)}


def _provisos(form: ClosedForm) -> list[str]:
    return [f"at the present values of {', '.join(form.fixed)}, which choose the cells that are read"] * bool(
        form.fixed
    )
