"""The graph of a model as a picture, and in other programs' formats."""

from makeham.io.diagram.formats import FORMATS, graph_text

__all__ = ["FORMATS", "graph_text"]
