"""Reading one input from one table."""

import pytest

from makeham.formulas.errors import ModelError
from makeham.io.modelfile import load_text

DIMENSIONS = """
age = { from = 60, to = 62 }
year = { from = 2025, to = 2026 }
sex = { values = ["male", "female"] }
"""


def model_of(table, keys="", over=("age",), dimensions=DIMENSIONS, **options):
    text = f'format = 1\n[dimensions]\n{dimensions}\n[inputs.q]\nover = {list(over)}\ntable = "t"\n{keys}'
    return load_text(text, {"t": table}, **options)


def read(*arguments, **options):
    return model_of(*arguments, **options).inputs["q"].grid.contents()


def refusal(*arguments, **options):
    with pytest.raises(ModelError) as caught:
        model_of(*arguments, **options)
    return str(caught.value)


def column(*entries, delimiter=","):
    """A table of ages from 60, with each entry quoted."""
    return f"age{delimiter}q\n" + "".join(f'{age}{delimiter}"{entry}"\n' for age, entry in enumerate(entries, 60))
