"""A model, one of its quantities or a trace as a fragment of HTML, which needs no script, style sheet or network."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

from markupsafe import Markup

from makeham.formulas.errors import MakehamError
from makeham.graph.dimensions import label_text
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model, Node
from makeham.graph.notation import equation, heading, notation_of
from makeham.graph.trace import Step
from makeham.io.report.numbers import shown
from makeham.io.report.quantities import typeset
from makeham.io.report.register import value_text
from makeham.io.report.rendering import templates

_MOST_QUANTITIES = 60
_MOST_ROWS, _MOST_COLUMNS = 12, 8


def model_html(model: Model) -> str:
    """Nothing is evaluated."""
    return str(_macros().model(model, _typesetter(model), value_text, _MOST_QUANTITIES))


def quantity_html(evaluation: Evaluation, name: str) -> str:
    model, quantity = evaluation.model, evaluation.model[name]
    try:
        table, obstacle = _first_values(evaluation, name), ""
    except MakehamError as error:
        table, obstacle = [], str(error)
    return str(_macros().quantity(quantity, _typesetter(model), table, model.size(quantity.over), obstacle))


def trace_html(model: Model, root: Step) -> str:
    return str(_macros().trace(root, model, _typesetter(model)))


def _macros() -> Any:
    return templates().get_template("notebook.html").module


def _typesetter(model: Model) -> Callable[[str], Markup]:
    notation = notation_of(model)

    def mathematics(name: str) -> Markup:
        quantity = model[name]
        if not isinstance(quantity, Node):
            return _styled(notation.mathml(heading(quantity)))
        text = "; ".join(formula.shown for formula in quantity.formulas)[:500]
        mathml = typeset(notation, equation(quantity), quantity.formulas)
        return _styled(mathml) if mathml else Markup("<code>{} …</code>").format(text)

    return mathematics


def _styled(mathml: str) -> Markup:
    """What the report's style sheet does, in the fragment itself. Users' text in it has no < or quotation mark."""
    fonts = "'STIX Two Math', 'Cambria Math', 'Latin Modern Math', 'DejaVu Math TeX Gyre', math"
    mathml = mathml.replace("<math ", f'<math style="font-family: {fonts}" ')
    return Markup(mathml.replace('<mtd columnalign="left"', '<mtd columnalign="left" style="text-align: -webkit-left"'))


def _first_values(evaluation: Evaluation, name: str) -> list[list[str]]:
    """A heading and some rows. The last of several dimensions runs across."""
    quantity, cells = evaluation.model[name], evaluation.cells(name)
    axes = cells.grid.dimensions
    down, across = (axes[:-1], axes[-1]) if len(axes) > 1 else (axes, None)
    columns = [f"{across.name} = {label_text(x)}" for x in across.labels[:_MOST_COLUMNS]] if across else [name]
    table, width = [[", ".join(axis.name for axis in down), *columns]], len(across) if across else 1
    labels = itertools.product(*(axis.labels[:_MOST_ROWS] for axis in down))
    for row, at in enumerate(itertools.islice(labels, _MOST_ROWS)):
        values = (shown(cells.contents[row * width + n], quantity.about.format) for n in range(len(columns)))
        table.append([", ".join(map(label_text, at)), *values])
    return table
