import textwrap

import pytest

from makeham.formulas.errors import MakehamError
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text


def text_of(body):
    return "format = 1\n" + textwrap.dedent(body).lstrip("\n")


def load(body, files=None, **options):
    """The files that end in .toml are given without their first line too."""
    files = {name: text_of(held) if name.endswith(".toml") else held for name, held in (files or {}).items()}
    return load_text(text_of(body), files, **options)


def faults(*arguments, **options):
    with pytest.raises(MakehamError) as caught:
        load(*arguments, **options)
    return [f"{problem.place}: {problem.message}" for problem in caught.value.problems]


def computed(model, name):
    return Evaluation(model).grid(name).contents()
