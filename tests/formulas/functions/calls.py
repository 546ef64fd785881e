"""Calls of functions, written in the formula language."""

from pathlib import Path

from makeham.graph.binding import bind_formula
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.io.modelfile import load_text

MODEL = load_text('format = 1\n[nodes.unused]\nformula = "0"\n')


def result(text):
    return ScalarCompiler(MODEL, None).compile(bind_formula(MODEL, text).tree, frozenset())({})


def lines_of(name):
    lines = Path(__file__).with_name(name).read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("# ")]


def agree(ours, theirs):
    if type(ours) is float and type(theirs) is float:
        return abs(ours - theirs) <= 1e-9 * abs(theirs) + 1e-13
    return type(ours) is type(theirs) and ours == theirs
